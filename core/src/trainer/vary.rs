//! Random changes to a column's coding. Any reducer fits below any step, so all of them are well typed.

use super::effort::Random;
use crate::codec::Lookup;
use crate::planner::{Coding, Measure, Predictor, Reducer, Step, View};

/// The most steps in a reducer. Larger ones fit the samples rather than the data.
const LARGEST_REDUCER: usize = 7;

/// Another predictor: one of `proposals`, or a neighbour of the present one. `others` may be read.
pub fn predictor(
    present: &Predictor,
    proposals: &[Predictor],
    others: &[usize],
    random: &mut Random,
) -> Predictor {
    let depth = *random.choose(&[Lookup::last(), Lookup::recent()]);
    match (random.below(8), present.clone()) {
        (0..3, _) => random.choose(proposals).clone(),
        (3, _) => {
            let lags: &[&[usize]] = &[&[1], &[1, 1], &[2], &[3], &[4], &[7], &[12], &[24]];
            let delta = Predictor::Delta { lags: random.choose(lags).to_vec(), ranked: random.one_in(2) };
            let alone = |codec| Predictor::Lookup { codec, keys: Vec::new() };
            random
                .choose(&[
                    delta,
                    Predictor::None,
                    Predictor::Runs,
                    alone(depth),
                    alone(depth.after_previous()),
                ])
                .clone()
        }
        _ if others.is_empty() => random.choose(proposals).clone(),
        (4..7, Predictor::Lookup { mut keys, .. }) if !keys.is_empty() => {
            edit(&mut keys, *random.choose(others), 3, random);
            Predictor::Lookup { codec: depth, keys }
        }
        (4..7, Predictor::Linear { mut terms, then_delta }) => {
            match random.below(terms.len() + 1) {
                term if term < terms.len() && terms.len() > 1 && random.one_in(3) => drop(terms.remove(term)),
                term if term < terms.len() => terms[term].weight *= *random.choose(&[0.5, 0.875, 1.125, 2.0]),
                _ => return Predictor::Linear { terms, then_delta: !then_delta },
            }
            Predictor::Linear { terms, then_delta }
        }
        (4, _) => Predictor::KeyedDelta { key: *random.choose(others) },
        _ => Predictor::Lookup { codec: depth, keys: vec![*random.choose(others)] },
    }
}

/// Adds, replaces or removes a context, up to `most`, or changes whether the row before is one.
pub fn contexts(coding: &mut Coding<usize>, views: &[View<usize>], most: usize, random: &mut Random) {
    match random.below(8) {
        0 if most <= 2 => coding.follows = !coding.follows,
        0 if coding.contexts.len() > 1 => {
            let other = 1 + random.below(coding.contexts.len() - 1);
            coding.contexts.swap(0, other);
        }
        _ if views.is_empty() => coding.follows = !coding.follows,
        _ => edit(&mut coding.contexts, random.choose(views).clone(), most, random),
    }
    coding.contexts.truncate(most);
}

fn edit<T: PartialEq>(items: &mut Vec<T>, new: T, most: usize, random: &mut Random) {
    if !items.is_empty() && (items.len() >= most || random.one_in(2)) {
        let place = random.below(items.len());
        items.remove(place);
        if random.one_in(3) || items.contains(&new) {
            return;
        }
        items.insert(place, new);
    } else if !items.contains(&new) {
        items.push(new);
    }
}

fn step(random: &mut Random) -> Step {
    let (effort, lag) = (*random.choose(&[1, 3, 9]), *random.choose(&[1, 1, 1, 2, 3, 24]));
    let selectors = [
        Step::Select(Measure::Changes, 30),
        Step::Select(Measure::Largest, 256),
        Step::Select(Measure::Rows, 1000),
    ];
    let (plain, selector) = (
        [Step::Entropy, Step::Mix, Step::Auto, Step::Store, Step::BitPack, Step::Huffman],
        *random.choose(&selectors),
    );
    let others = [
        Step::Zstd(effort),
        Step::Transpose(effort),
        Step::Delta(lag),
        Step::Tokenize,
        Step::Runs,
        Step::Sparse,
        Step::Repeats,
        selector,
    ];
    *random.choose(&[&plain[..], &others].concat())
}

fn size(reducer: &Reducer) -> usize {
    1 + reducer.children.iter().map(size).sum::<usize>()
}

/// The subgraph with this number, counting depth first.
fn part(reducer: &mut Reducer, mut number: usize) -> &mut Reducer {
    if number == 0 {
        return reducer;
    }
    number -= 1;
    let mut child = 0;
    while number >= size(&reducer.children[child]) {
        number -= size(&reducer.children[child]);
        child += 1;
    }
    part(&mut reducer.children[child], number)
}

/// Replaces a random subgraph: with one of `donor`'s, or with a new step, which may keep it below itself.
pub fn reducer(reducer: &mut Reducer, donor: Option<&Reducer>, random: &mut Random) {
    let mut varied = reducer.clone();
    let target = part(&mut varied, random.below(size(reducer)));
    let mut new = match donor {
        Some(donor) => part(&mut donor.clone(), random.below(size(donor))).clone(),
        None => step(random).into(),
    };
    if donor.is_none() && !new.children.is_empty() {
        let below = random.below(new.children.len());
        match new.children.len() == target.children.len() && random.one_in(2) {
            true => new.children = target.children.clone(),
            false => new.children[below] = target.clone(),
        }
    }
    *target = new;
    if size(&varied) <= LARGEST_REDUCER {
        *reducer = varied;
    }
}
