//! Orders the columns so that the links which point backwards save the most.
//!
//! Adding links one by one by their gain lets an early link block several that together save
//! more. So each column in turn moves to its best place given the others, from several starts.

use super::{Link, lowest};

/// Passes over all columns. The order rarely changes after the third.
const PASSES: usize = 5;

/// `own` is what each column costs alone, and its `links` are sorted by cost.
pub fn places(own: &[f32], links: &[Vec<Link>]) -> Vec<usize> {
    let count = own.len();
    let mut children = vec![Vec::new(); count];
    for (child, links) in links.iter().enumerate() {
        for &parent in links.iter().flat_map(|link| &link.parents) {
            if children[parent].last() != Some(&child) {
                children[parent].push(child);
            }
        }
    }
    let gain = |column: usize| links[column].first().map_or(0.0, |link| own[column] - link.bits);
    let by = |score: &dyn Fn(usize) -> f32| lowest((0..count).map(|column| (column, score(column))), count);
    let starts =
        [by(&|column| column as f32), by(&|column| -own[column]), by(&gain), by(&|column| own[column])];
    let search = Search { own, links, children };
    let improved = starts.map(|order| search.improve(order));
    improved.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(places, _)| places).unwrap_or_default()
}

struct Search<'a> {
    own: &'a [f32],
    links: &'a [Vec<Link>],
    children: Vec<Vec<usize>>,
}

impl Search<'_> {
    fn cost(&self, column: usize, is_before: impl Fn(usize) -> bool) -> f32 {
        let allowed =
            self.links[column].iter().find(|link| link.parents.iter().all(|&parent| is_before(parent)));
        allowed.map_or(self.own[column], |link| link.bits)
    }

    /// Each column's place, and the cost of all.
    fn improve(&self, mut order: Vec<usize>) -> (Vec<usize>, f32) {
        let mut places = vec![0; order.len()];
        let renumber = |order: &[usize], places: &mut [usize]| {
            order.iter().enumerate().for_each(|(place, &column)| places[column] = place)
        };
        for _ in 0..PASSES {
            let mut moved = false;
            for column in 0..order.len() {
                let from = order.iter().position(|&other| other == column).unwrap_or(0);
                order.remove(from);
                renumber(&order, &mut places);
                let costs = self.costs_by_place(column, &places);
                let best = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
                let gains = costs[best] < costs[from] - 1e-4;
                order.insert(if gains { best } else { from }, column);
                moved |= gains;
            }
            if !moved {
                break;
            }
        }
        renumber(&order, &mut places);
        let total =
            (0..order.len()).map(|column| self.cost(column, |parent| places[parent] < places[column])).sum();
        (places, total)
    }

    /// What the column, and its children beyond their best, cost with the column put before each place.
    fn costs_by_place(&self, column: usize, places: &[usize]) -> Vec<f32> {
        let mut costs = vec![self.own[column]; places.len()];
        for link in &self.links[column] {
            let earliest = link.parents.iter().map(|&parent| places[parent] + 1).max().unwrap_or(0);
            costs[earliest] = costs[earliest].min(link.bits);
        }
        let mut losses = vec![0.0; places.len()];
        for &child in &self.children[column] {
            let cost = |with: bool| {
                self.cost(
                    child,
                    |parent| if parent == column { with } else { places[parent] < places[child] },
                )
            };
            losses[places[child] + 1] += cost(false) - cost(true);
        }
        let (mut least, mut lost) = (f32::MAX, 0.0);
        for (cost, loss) in costs.iter_mut().zip(losses) {
            (least, lost) = (least.min(*cost), lost + loss);
            *cost = least + lost;
        }
        costs
    }
}
