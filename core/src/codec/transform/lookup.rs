//! `lookup`: predicts a value from the last few seen under the same [key](crate::codec::keys).
//!
//! It stores no table, and follows drift. Each key has a list of 1 or 8 values, the latest first.
//! A row's *rank* is its value's place in that list; or the list's length, for the next of the
//! *misses*; or one more, for a *fresh* value, one above all so far, as first-seen dictionaries
//! give them. The value then moves to the front, and without a hit the last one drops out. A key's
//! first row has rank 0 and takes a miss, which fills its list: so a function of the key has no
//! other rank.
//!
//! Header: the input's width, at most 32 bits; the lists' length; and 0, or the number of possible
//! values if the key is the row before's value (0 for the first row). Outputs: the ranks, of 8
//! bits; the misses, at the input's width.

use std::hint::select_unpredictable;

use crate::codec::keys::Slots;
use crate::codec::{Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::cpu::{Inline, vectorized};
use crate::error::{Error, Result, check, require};
use crate::stream::{Numbers, Stream, Width, Word, each_width, with_word};
use crate::wire::Put;

const DEEP: usize = 8;
/// The most values of a stream that is its own key.
const MAX_OWN_KEYS: usize = 1 << 16;

/// Codes numbers of up to 32 bits given up to three streams that it reads. With none, it predicts
/// from the rows just before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lookup {
    depth: usize,
    own_key: bool,
}

impl Lookup {
    /// Remembers the last value under each key.
    pub fn last() -> Self {
        Self { depth: 1, own_key: false }
    }

    /// Remembers the last eight distinct values under each key.
    pub fn recent() -> Self {
        Self { depth: DEEP, own_key: false }
    }

    /// Takes the stream's own value in the row before as the key, and reads nothing.
    pub fn after_previous(self) -> Self {
        Self { own_key: true, ..self }
    }
}

pub(crate) static SPEC: Spec = Spec {
    id: 75,
    name: "lookup",
    since: 1,
    inputs: Ports::exactly(&[Types::NUMERIC]),
    context: Ports::then_any_number(&[], Types::NUMERIC),
    outputs: Ports::exactly(&[Types::NUMERIC, Types::NUMERIC]),
    decode,
    #[cfg(test)]
    example: |random| {
        let (own_key, rows) = (random.one_in(4), random.count());
        let width = random.choose(&Width::ALL[..if own_key { 2 } else { 3 }]);
        let keys = if own_key { Vec::new() } else { crate::codec::keys::example(random, rows, 0) };
        let codec = Lookup { depth: random.choose(&[1, DEEP]), own_key };
        crate::codec::examples::Example::new(codec, random.numbers_of(width, rows)).reading(keys)
    },
};

/// What both directions remember.
struct Memory<'a, const DEPTH: usize> {
    /// Each row's slot; empty if the key is the previous value.
    slots: &'a [u32],
    lists: Vec<[u32; DEPTH]>,
    seen: Vec<bool>,
    previous: u32,
    fresh: u32,
}

impl<'a, const DEPTH: usize> Memory<'a, DEPTH> {
    fn new(slots: &'a Slots) -> Self {
        Self {
            slots: &slots.of,
            lists: vec![[0; DEPTH]; slots.count],
            seen: vec![false; slots.count],
            previous: 0,
            fresh: 0,
        }
    }

    #[inline(always)]
    fn slot(&self, row: usize) -> usize {
        (self.slots.get(row).copied().unwrap_or(self.previous) as usize).min(self.lists.len() - 1)
    }

    #[inline(always)]
    fn start(&mut self, slot: usize, value: u32) {
        (self.seen[slot], self.lists[slot]) = (true, [value; DEPTH]);
    }

    #[inline(always)]
    fn promote(&mut self, slot: usize, rank: u32, value: u32) {
        let list = self.lists[slot];
        let moved: [u32; DEPTH] =
            std::array::from_fn(|place| if place == 0 { value } else { list[place - 1] });
        self.lists[slot] = std::array::from_fn(|place| {
            select_unpredictable(place as u32 <= rank, moved[place], list[place])
        });
        self.previous = value;
        self.fresh = self.fresh.max(value.wrapping_add(1));
    }
}

#[inline(always)]
fn rank_values<const DEPTH: usize>(values: &mut Vec<u32>, slots: &Slots) -> Vec<u8> {
    let (mut memory, mut ranks, mut misses) = (Memory::<DEPTH>::new(slots), vec![0; values.len()], 0);
    for (row, rank) in ranks.iter_mut().enumerate() {
        let (value, slot) = (values[row], memory.slot(row));
        // The misses take the place of the values that have been read.
        values[misses] = value;
        if !memory.seen[slot] {
            memory.start(slot, value);
            misses += 1;
        }
        let hits = memory.lists[slot]
            .iter()
            .enumerate()
            .fold(0, |hits, (place, &other)| hits | u32::from(other == value) << place);
        *rank = (hits | 1 << (DEPTH as u32 + u32::from(value == memory.fresh))).trailing_zeros() as u8;
        misses += usize::from(usize::from(*rank) == DEPTH);
        memory.promote(slot, u32::from(*rank), value);
    }
    values.truncate(misses);
    ranks
}

/// Returns how many misses were taken, which may exceed those there are.
#[inline(always)]
fn restore_values<const DEPTH: usize>(
    ranks: &[u8],
    misses: &[u32],
    slots: &Slots,
    values: &mut [u32],
) -> usize {
    let (mut memory, mut taken) = (Memory::<DEPTH>::new(slots), 0);
    for (row, (value, &rank)) in values.iter_mut().zip(ranks).enumerate() {
        let (slot, place, miss) =
            (memory.slot(row), usize::from(rank), misses.get(taken).copied().unwrap_or(0));
        if !memory.seen[slot] {
            memory.start(slot, miss);
            taken += 1;
        }
        let unlisted = select_unpredictable(place == DEPTH, miss, memory.fresh);
        *value = select_unpredictable(place < DEPTH, memory.lists[slot][place % DEPTH], unlisted);
        taken += usize::from(place == DEPTH);
        memory.promote(slot, rank.into(), *value);
    }
    taken
}

fn widen(numbers: &Numbers) -> Vec<u32> {
    each_width!(numbers, values => vectorized!(values.iter().map(|value| value.widen() as u32).into_vec()))
}

fn narrow(values: Vec<u32>, width: Width) -> Stream {
    match width {
        Width::W32 => Numbers::from(values).into(),
        _ => {
            with_word!(width, T => Numbers::from(vectorized!(values.iter().map(|&value| T::narrow(value.into())).into_vec())).into())
        }
    }
}

fn slots(context: &[Stream], rows: usize, own_keys: usize) -> Option<Slots> {
    match own_keys {
        0 if context.is_empty() => Some(Slots { of: Vec::new(), count: 1 }),
        0 => Slots::new(context, rows),
        count => (context.is_empty() && count <= MAX_OWN_KEYS).then_some(Slots { of: Vec::new(), count }),
    }
}

impl Encode for Lookup {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], context: &[Stream]) -> Result<Encoded> {
        let numbers = inputs[0].numbers()?;
        require(numbers.width() <= Width::W32, "lookup takes numbers of up to 32 bits")?;
        let own_keys = if self.own_key { numbers.bounds().1 as usize + 1 } else { 0 };
        let slots =
            slots(context, numbers.len(), own_keys).ok_or_else(|| Error::refused("the keys do not fit"))?;
        let mut misses = widen(numbers);
        let ranks = vectorized!(match self.depth {
            1 => rank_values::<1>(&mut misses, &slots),
            _ => rank_values::<DEEP>(&mut misses, &slots),
        });
        let mut header = vec![numbers.width() as u8, self.depth as u8];
        header.put_size(own_keys);
        Ok(Encoded { header, outputs: vec![Numbers::from(ranks).into(), narrow(misses, numbers.width())] })
    }
}

fn decode(mut decoding: Decoding) -> Result<Vec<Stream>> {
    let [Stream::Numbers(Numbers::U8(ranks)), Stream::Numbers(misses)] = decoding.take()? else {
        return Err(Error::damaged("ranks must have 8 bits"));
    };
    let header = &mut decoding.header;
    let (width, depth, own_keys) = (Width::read(header)?, header.size()?, header.size()?);
    check(width <= Width::W32 && [1, DEEP].contains(&depth), "the header is impossible")?;
    decoding.budget.claim(ranks.len() + misses.len(), 6)?;
    Slots::claim(
        decoding.budget,
        if decoding.context.is_empty() { own_keys } else { ranks.len() },
        4 * depth + 1,
    )?;
    let slots = slots(decoding.context, ranks.len(), own_keys)
        .ok_or_else(|| Error::damaged("the keys do not fit"))?;
    let (misses, mut values) = (widen(&misses), vec![0; ranks.len()]);
    let taken = vectorized!(match depth {
        1 => restore_values::<1>(&ranks, &misses, &slots, &mut values),
        _ => restore_values::<DEEP>(&ranks, &misses, &slots, &mut values),
    });
    check(taken == misses.len(), "the misses do not match the ranks")?;
    Ok(vec![narrow(values, width)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::Example;

    #[test]
    fn ranks_tell_hits_misses_and_fresh_values() {
        let stream = |values: &[u8]| Stream::from(Numbers::from(values.to_vec()));
        let example = Example::new(Lookup::recent(), stream(&[50, 20, 50, 7, 50, 51, 20]));
        let outputs = example.reading(vec![stream(&[1, 2, 1, 1, 1, 2, 2])]).round_trip().outputs;
        assert_eq!(outputs, [stream(&[0, 0, 0, 8, 1, 9, 1]), stream(&[50, 20, 7])]);
    }
}
