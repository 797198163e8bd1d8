//! Links by context: another column's value says how this one's residuals are distributed.

use super::{Link, Node, lowest};
use crate::codec::Rans;
use crate::parallel;
use crate::planner::estimate::{Classes, Estimate};
use crate::planner::predictor::Predictor;
use crate::planner::reduce::CONTEXT_TOLL;
use crate::planner::sample::Sample;

/// How many of the best single contexts are kept, and tried as a second.
const SHORTLIST: usize = 5;

/// A context must also save this share of a column's bits, since larger tables are slower. A further
/// context takes two more passes, and must save twice as much.
const TOLL_SHARE: f32 = 0.008;

pub fn search(nodes: &[Node], sample: &Sample) -> Vec<(usize, Link)> {
    let links = |child: usize| {
        let (node, mut links) = (&nodes[child], Vec::new());
        // A context rarely saves more than half.
        let hopeful = node.own.iter().enumerate().filter(|(rank, choice)| {
            (*rank == 0 || choice.predictor == Predictor::None) && choice.bits < 3.0 * node.bar()
        });
        for (choice, estimate) in hopeful.filter_map(|(_, choice)| Some((choice, choice.residuals.as_ref()?)))
        {
            let gain = |parent: usize| {
                if parent == child {
                    0.0
                } else {
                    estimate.classes.gain_from(nodes[parent].classes(), sample.total)
                }
            };
            let gains: Vec<f32> = (0..nodes.len()).map(gain).collect();
            let best = lowest(
                gains.iter().map(|gain| -gain).enumerate().filter(|(_, gain)| -gain > CONTEXT_TOLL),
                SHORTLIST,
            );
            // The row before and a context tell partly the same.
            let mut link = |parents: Vec<usize>, gain: f32| {
                let left = 1.0 - choice.follows / estimate.bits;
                let more = (gain - choice.follows).max(gain * left * left);
                links.push((
                    child,
                    Link {
                        parents,
                        predictor: choice.predictor.clone(),
                        bits: choice.bits - more + CONTEXT_TOLL,
                    },
                ));
            };
            best.iter().for_each(|&parent| link(vec![parent], gains[parent]));
            for (first, second) in
                [(0, 1), (0, 2), (1, 2)].into_iter().filter(|&(_, second)| second < best.len())
            {
                let (first, second) = (best[first], best[second]);
                let more = estimate.classes.gain_beyond(
                    nodes[first].classes(),
                    nodes[second].classes(),
                    sample.total,
                );
                if more > CONTEXT_TOLL {
                    link(vec![first, second], gains[first] + more - CONTEXT_TOLL);
                }
            }
        }
        links
    };
    parallel::map((0..nodes.len()).collect(), links).concat()
}

/// Chooses among `views`, of which the first is the row before, those to code `residuals` in.
pub fn choose(estimate: &Estimate, views: &[&Classes], total: usize) -> Vec<usize> {
    let (residuals, toll) = (&estimate.classes, CONTEXT_TOLL + TOLL_SHARE * estimate.bits);
    let gains: Vec<f32> = views.iter().map(|view| residuals.gain_from(view, total)).collect();
    let mut shortlist =
        lowest(gains.iter().map(|gain| -gain).enumerate().filter(|(_, gain)| *gain < 0.0), SHORTLIST + 2);
    if shortlist.first().is_none_or(|&best| gains[best] < toll) {
        return Vec::new();
    }
    let mut chosen = vec![shortlist.remove(0)];
    let mut given = views[chosen[0]].clone();
    while chosen.len() <= Rans::MAX_CONTEXTS {
        let has_room = chosen.iter().filter(|&&view| view > 0).count() < Rans::MAX_CONTEXTS;
        let allowed = shortlist.iter().filter(|&view| !chosen.contains(view) && (has_room || *view == 0));
        let more = allowed.map(|&view| (view, residuals.gain_beyond(&given, views[view], total)));
        let Some((view, _)) = more.filter(|(_, gain)| *gain > 2.0 * toll).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            break;
        };
        given = given.crossed(views[view]).1;
        chosen.push(view);
    }
    chosen
}

/// Adds to the `chosen` views, without the row before, until there are `most`.
pub fn widen(
    mut chosen: Vec<usize>,
    most: usize,
    estimate: &Estimate,
    views: &[&Classes],
    total: usize,
) -> Vec<usize> {
    chosen.retain(|&view| view > 0);
    let residuals = &estimate.classes;
    let gain = |view: usize| {
        let beyond =
            chosen.first().map_or(0.0, |&first| residuals.gain_beyond(views[first], views[view], total));
        (view, -(0.3 * residuals.gain_from(views[view], total) + beyond.max(0.0)))
    };
    let others =
        (1..views.len()).filter(|view| !chosen.contains(view)).map(gain).filter(|(_, gain)| *gain < 0.0);
    chosen.extend(lowest(others, most.saturating_sub(chosen.len())));
    chosen
}
