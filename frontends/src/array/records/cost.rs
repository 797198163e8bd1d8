//! Estimates what a field would cost from a sample of its values. All sums are in integers, so that
//! every machine finds the same fields.

use strandz::frontend::Meaning;

use crate::array::element::Element;
use crate::array::raw::guess;

/// One bit for each record, in the unit of costs.
pub const BIT: i64 = 256;
/// The sample is runs of this many records in a row.
pub const RUN: usize = 16;
/// Sorted values are taken to be spread evenly within bins of this many.
const BIN: usize = 8;
/// A value that occurs this often gets a bin of its own.
const FREQUENT: usize = 3;

/// The likeliest meaning of `values`, their cost, and whether they are floats beyond much doubt.
pub fn weigh(element: Element, values: &[u64]) -> (Element, i64, bool) {
    let element = Element { meaning: guess::meaning(element, values.iter().copied()), ..element };
    let integer =
        |&bits: &u64| if element.meaning == Meaning::Unsigned { bits as i64 } else { element.signed(bits) };
    let mut cost = series(values.iter().map(integer).collect()).min(8 * element.size as i64 * BIT);
    if element.meaning != Meaning::Float {
        return (element, cost, false);
    }
    let float = |&bits: &u64| {
        if element.size == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    };
    let floats: Vec<f64> = values.iter().map(float).collect();
    if let Some(integers) = decimals(&floats, element.size) {
        cost = cost.min(series(integers));
    }
    let odd = floats.iter().filter(|&&float| float != 0.0 && !(1e-12..1e12).contains(&float.abs())).count();
    // Letters pass for exponents. What tells floats from them is the byte at the top of the mantissa.
    let tops = || values.iter().map(|bits| (bits >> (8 * element.size - 16)) as u8);
    let is_coherent = tops().min() != tops().max() && !tops().all(|top| top.is_ascii_alphanumeric());
    (element, cost, is_coherent && 32 * odd < floats.len())
}

/// The floats as multiples of a power of ten, if they all are.
fn decimals(floats: &[f64], size: usize) -> Option<Vec<i64>> {
    [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7].into_iter().find_map(|scale| {
        let whole = |&float: &f64| {
            let integer = (float * scale).round();
            let back = if size == 4 { f64::from((integer / scale) as f32) } else { integer / scale };
            (back == float && integer.abs() < 1e15).then_some(integer as i64)
        };
        floats.iter().map(whole).collect()
    })
}

/// The cheaper of the values and their differences.
fn series(values: Vec<i64>) -> i64 {
    let pairs = values.chunks(RUN).flat_map(|run| run.windows(2));
    entropy(pairs.map(|pair| pair[1].wrapping_sub(pair[0])).collect()).min(entropy(values))
}

fn entropy(mut values: Vec<i64>) -> i64 {
    values.sort_unstable();
    let count = values.len();
    let is_frequent = |at: usize| values.get(at + FREQUENT - 1) == Some(&values[at]);
    let (mut start, mut total) = (0, 0);
    while start < count {
        let (end, width) = if is_frequent(start) {
            (start + values[start..].partition_point(|&value| value == values[start]), 1)
        } else {
            let limit = count.min(start + BIN);
            let end = (start + 1..limit).find(|&at| is_frequent(at)).unwrap_or(limit);
            (end, values[end.min(count - 1)].abs_diff(values[start]).max(1))
        };
        total += (end - start) as i64 * (log2(count as u64) - log2((end - start) as u64) + log2(width));
        start = end;
    }
    total / count as i64
}

/// A parabola between the powers of two.
fn log2(value: u64) -> i64 {
    let fraction = (value << value.leading_zeros() >> 55) as i64 - BIT;
    i64::from(value.ilog2()) * BIT + fraction + fraction * (BIT - fraction) / (3 * BIT)
}
