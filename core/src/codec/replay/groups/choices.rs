//! The groups that a writer chose, as corrections to what the codes suggest.
//!
//! First comes the `minimum` of [`Glahn`]'s method, or 0. If it is 0, the number of groups follows,
//! then a list of the stored lengths of all but the last, or just one of them if they are equal. Otherwise
//! there follow the method's `maximum`; and a list of the gaps between the points where just one of
//! the method and the writer ends a group. The method is stopped after one group for every two points.
//!
//! Then a flag: whether a group of equal codes has no width although values may be missing. Then three
//! lists for the groups that differ from [`expected`]: the gaps between their indices, what to take
//! from their references, and what to add to their widths, both modulo 2^32.

use super::extent::Extent;
use super::glahn::{Glahn, MINIMUMS};
use super::lists::{Reader, Writer};
use super::packing::Packing;
use super::{Group, OVERRUN, PRIMARY, SECONDARY};
use crate::cpu::vectorized;
use crate::error::{Result, check};
use crate::wire::Put;

/// The minimum lengths that NCEP and the NDFD use.
const USUAL_MINIMUMS: [usize; 2] = [10, 14];
/// Groups with a width on which a minimum is tried. More tell better, and slow down short fields.
const TRIAL_GROUPS: usize = 24;

/// `codes` has its overrun, here and below.
pub fn write(packing: &Packing, groups: &[Group], codes: &[u32], models_lengths: bool, writer: &mut Writer) {
    write_lengths(packing, groups, codes, models_lengths, writer);
    let is_real = |group: &Group| group.reference < packing.missing_reference().saturating_sub(1);
    let flat = packing.missing_kinds > 0 && groups.iter().any(|group| group.width == 0 && is_real(group));
    writer.header.put(flat.into());
    let (mut indices, mut references, mut widths, mut start) = (Vec::new(), Vec::new(), Vec::new(), 0);
    vectorized!(for (index, group) in groups.iter().enumerate() {
        let expected = expected(packing, flat, &codes[start..], group.length);
        if expected != *group {
            indices.push(index as u32);
            references.push(expected.reference.wrapping_sub(group.reference));
            widths.push(group.width.wrapping_sub(expected.width));
        }
        start += group.length as usize;
    });
    [gaps(indices), references, widths].iter().for_each(|list| writer.list(list));
}

/// The groups cover the codes exactly, and are at most 32 bits wide.
pub fn read(packing: &Packing, codes: &[u32], reader: &mut Reader) -> Result<Vec<Group>> {
    let ends = read_ends(packing, codes, reader)?;
    let covered = ends.is_sorted() && ends.last() == Some(&((codes.len() - OVERRUN) as u32));
    check(covered, "the groups do not cover the points")?;
    let flat = reader.header.flag()?;
    reader.budget.claim(ends.len(), size_of::<Group>())?;
    let (mut groups, mut start) = (Vec::with_capacity(ends.len()), 0);
    vectorized!(for &end in &ends {
        groups.push(expected(packing, flat, &codes[start as usize..], end - start));
        start = end;
    });
    let (indices, references, widths) = (sums(reader.list()?), reader.list()?, reader.list()?);
    for ((index, reference), width) in indices.into_iter().zip(references).zip(widths) {
        check((index as usize) < groups.len(), "a correction has no group")?;
        let group = &mut groups[index as usize];
        group.reference = group.reference.wrapping_sub(reference);
        group.width = group.width.wrapping_add(width);
        check(group.width <= 32, "a group is too wide")?;
    }
    Ok(groups)
}

/// The tightest group for the first `length` codes. If they are all missing, it has no width and
/// the reference that says so; or if they are of both kinds, a reference of 0 and a width of 2.
#[inline(always)]
fn expected(packing: &Packing, flat: bool, codes: &[u32], length: u32) -> Group {
    let extent = Extent::of(codes, length as usize);
    let all_are = |code| codes[..length as usize].iter().all(|&other| other == code);
    let (reference, width) = match extent.low {
        PRIMARY => (packing.missing_reference(), 0),
        SECONDARY if all_are(SECONDARY) => (packing.missing_reference().wrapping_sub(1), 0),
        SECONDARY => (0, 2),
        low if flat && low == extent.high as u32 && all_are(low) => (low, 0),
        low => (low, extent.width(packing.missing_kinds)),
    };
    Group { reference, width, length }
}

fn write_lengths(
    packing: &Packing,
    groups: &[Group],
    codes: &[u32],
    models_lengths: bool,
    writer: &mut Writer,
) {
    let others = &groups[..groups.len() - 1];
    let fixed = others.iter().all(|group| group.length == groups[0].length);
    if models_lengths
        && !fixed
        && let Some((glahn, disputed)) = fit(packing, groups, codes)
    {
        writer.header.put_size(glahn.minimum);
        writer.header.put_size(glahn.maximum);
        return writer.list(&gaps(disputed));
    }
    writer.header.put(0);
    writer.header.put_size(groups.len());
    let listed = if fixed { &groups[..1] } else { others };
    writer.list(&listed.iter().map(|group| packing.stored_length(group.length)).collect::<Vec<_>>());
}

fn read_ends(packing: &Packing, codes: &[u32], reader: &mut Reader) -> Result<Vec<u32>> {
    let points = codes.len() - OVERRUN;
    let (minimum, size) = (reader.header.size()?, reader.header.at_most(points)?);
    let mut list = reader.list()?;
    check(size > 0, "no groups")?;
    if minimum == 0 {
        reader.budget.claim(size, size_of::<u32>())?;
        list.resize(size - 1, list.first().copied().unwrap_or(0));
        let mut ends = sums(list.into_iter().map(|stored| packing.length(stored)).collect());
        ends.push(points as u32);
        return Ok(ends);
    }
    check(MINIMUMS.contains(&minimum), "unknown minimum length")?;
    reader.budget.claim(points + list.len(), size_of::<u32>())?;
    let glahn = Glahn { minimum, maximum: size, missing_kinds: packing.missing_kinds };
    Ok(in_just_one(&glahn.ends(codes, points / 2), &sums(list)))
}

/// The method's parameters and the ends that it gets wrong, if these are cheaper than the lengths.
fn fit(packing: &Packing, groups: &[Group], codes: &[u32]) -> Option<(Glahn, Vec<u32>)> {
    let lengths: Vec<u32> = groups.iter().map(|group| group.length).collect();
    if lengths.contains(&0) {
        return None;
    }
    let maximum = *lengths.iter().max()? as usize;
    let ends = sums(lengths);
    let mut wide = groups.iter().enumerate().filter(|(_, group)| group.width > 0);
    let trial = &ends[..wide.nth(TRIAL_GROUPS).map_or(ends.len(), |(index, _)| index)];
    let candidates = USUAL_MINIMUMS.into_iter().chain(std::iter::once_with(|| commonest_length(groups)));
    candidates.map(|minimum| Glahn { minimum, maximum, missing_kinds: packing.missing_kinds }).find_map(
        |glahn| {
            if in_just_one(&glahn.ends(codes, trial.len()), trial).len() > TRIAL_GROUPS / 2 {
                return None;
            }
            let disputed = in_just_one(&glahn.ends(codes, (codes.len() - OVERRUN) / 2), &ends);
            (disputed.len() < ends.len() / 2).then_some((glahn, disputed))
        },
    )
}

/// Among those that could be a minimum. The method leaves many groups at its minimum.
fn commonest_length(groups: &[Group]) -> usize {
    let mut counts = [0u32; *MINIMUMS.end() + 2];
    groups.iter().for_each(|group| counts[(group.length as usize).min(MINIMUMS.end() + 1)] += 1);
    MINIMUMS.max_by_key(|&length| counts[length]).unwrap_or(USUAL_MINIMUMS[0])
}

/// The symmetric difference of two ascending lists.
fn in_just_one(mut left: &[u32], mut right: &[u32]) -> Vec<u32> {
    let mut merged = Vec::new();
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        if a != b {
            merged.push(*a.min(b));
        }
        (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    merged.extend_from_slice(left);
    merged.extend_from_slice(right);
    merged
}

fn gaps(mut ascending: Vec<u32>) -> Vec<u32> {
    ascending.iter_mut().fold(0, |previous, number| std::mem::replace(number, *number - previous));
    ascending
}

fn sums(mut gaps: Vec<u32>) -> Vec<u32> {
    gaps.iter_mut().fold(0u32, |sum, number| {
        *number = sum.saturating_add(*number);
        *number
    });
    gaps
}
