//! Finds the fields of a record, as the cheapest way to cover it, and the header before the first.

use strandz::frontend::Meaning;

use super::cost::{self, BIT, RUN};
use crate::array::element::Element;
use crate::array::raw::rows::scatter;

/// The sample holds about this many bytes, in so many runs of records.
const SAMPLE_SIZE: usize = 32 << 10;
const RUNS: std::ops::RangeInclusive<usize> = 3..=32;
/// Noise costs the same however it is cut, so each field is charged a little: wide ones win ties.
const FIELD_COST: i64 = 3 * BIT / 4;
/// Sound exponents are evidence of a float where costs say nothing. One of 8 bytes must outweigh
/// its upper half, which also reads as a float, and not two floats of 4.
const FLOAT_CREDIT: i64 = 4 * BIT;
const DOUBLE_CREDIT: i64 = 6 * BIT;
/// Fewer characters do as well as a number.
const SHORTEST_TEXT: usize = 5;
/// A header may take up this part of the head. The sample comes from the rest.
const HEADER_SHARE: usize = 8;

pub struct Layout {
    pub header: usize,
    pub length: usize,
    pub fields: Vec<Element>,
    /// For each kibibyte.
    pub cost: i64,
}

/// A field that may start at some place in the record.
#[derive(Clone, Copy)]
struct Choice {
    element: Element,
    cost: i64,
    /// The cost, with what speaks for and against the field.
    score: i64,
}

/// Pairs of records, so that a field may run over the end of one. Where records start is yet unknown:
/// these start at multiples of the length.
struct Sample<'a> {
    rows: Vec<&'a [u8]>,
    length: usize,
}

impl Layout {
    /// `None` if the head has too few records.
    pub fn find(head: &[u8], length: usize) -> Option<Self> {
        let sample = Sample::new(head, length)?;
        let covers = [false, true].into_iter().flat_map(|big_endian| {
            let choices = sample.choices(big_endian);
            // Some number starts within any eight bytes, and text may be cut anywhere.
            (0..length.min(8)).map(move |start| (cover(&choices, start), start))
        });
        let (choices, mut header) =
            covers.min_by_key(|(choices, _)| choices.iter().map(|choice| choice.score).sum::<i64>())?;
        let cost = 1024 * choices.iter().map(|choice| choice.cost + FIELD_COST).sum::<i64>() / length as i64;
        let mut fields: Vec<_> = choices.iter().map(|choice| choice.element).collect();
        let irregular = sample.irregular_length(&head[..head.len() / HEADER_SHARE]);
        let mut passed = 0;
        while header < irregular {
            header += fields[passed].size;
            passed = (passed + 1) % fields.len();
        }
        fields.rotate_left(passed);
        Some(Self { header, length, fields, cost })
    }
}

impl<'a> Sample<'a> {
    fn new(head: &'a [u8], length: usize) -> Option<Self> {
        let first = (head.len() / HEADER_SHARE).div_ceil(length);
        let available = (head.len() / length).checked_sub(first + 1)? / RUN;
        let wanted = (SAMPLE_SIZE / length / RUN).clamp(*RUNS.start(), *RUNS.end());
        // A run that came twice would make its values look frequent.
        let mut runs: Vec<_> =
            if available > wanted { scatter(available, wanted).collect() } else { (0..available).collect() };
        runs.sort_unstable();
        runs.dedup();
        let records = runs.iter().flat_map(|run| first + run * RUN..first + (run + 1) * RUN);
        let rows: Vec<_> = records.map(|record| &head[record * length..][..2 * length]).collect();
        (!rows.is_empty()).then_some(Self { rows, length })
    }

    fn lane(&self, offset: usize) -> impl Iterator<Item = u8> {
        self.rows.iter().map(move |row| row[offset])
    }

    fn number(&self, offset: usize, element: Element) -> Choice {
        let values: Vec<_> = self.rows.iter().map(|row| element.read(&row[offset..], 0)).collect();
        let (element, cost, is_float) = cost::weigh(element, &values);
        let credit = if element.size == 8 { DOUBLE_CREDIT } else { FLOAT_CREDIT } * i64::from(is_float);
        // Where nothing else decides, fields lie at multiples of their size.
        let misfit = i64::from(!offset.is_multiple_of(element.size.min(4))) * BIT / 4;
        Choice { element, cost, score: cost + FIELD_COST + misfit - credit }
    }

    /// The fields that may start at each offset. The first is a single byte.
    fn choices(&self, big_endian: bool) -> Vec<Vec<Choice>> {
        let numbers = |offset| {
            let sizes = [1, 2, 4, 8].into_iter().filter(|&size| size <= self.length);
            sizes.map(|size| self.number(offset, Element::new(Meaning::Unsigned, size, big_endian))).collect()
        };
        let mut choices: Vec<Vec<Choice>> = (0..self.length).map(numbers).collect();
        let (mut size, mut lanes_cost) = (0, 0);
        for offset in (0..self.length).rev() {
            let is_text = self.lane(offset).all(|byte| matches!(byte, 0 | b' '..=b'~'));
            (size, lanes_cost) =
                if is_text { (size + 1, lanes_cost + choices[offset][0].cost) } else { (0, 0) };
            if size >= SHORTEST_TEXT && (offset..offset + 3).all(|at| self.lane(at).any(|byte| byte != 0)) {
                // Characters say much about their neighbours.
                let cost = lanes_cost * 3 / 4;
                choices[offset].push(Choice {
                    element: Element::opaque(size),
                    cost,
                    score: cost + FIELD_COST,
                });
            }
        }
        choices
    }

    /// How far into `bytes` the lanes that are constant in the sample often have other values.
    fn irregular_length(&self, bytes: &[u8]) -> usize {
        let constant =
            |offset| Some(self.rows[0][offset]).filter(|&own| self.lane(offset).all(|byte| byte == own));
        let constants: Vec<_> = (0..self.length).map(constant).collect();
        let (mut evidence, mut most, mut end) = (0, 0, 0);
        for (at, (&byte, constant)) in bytes.iter().zip(constants.iter().cycle()).enumerate() {
            evidence += constant.map_or(0, |constant| if constant == byte { -1 } else { 2 });
            if evidence > most {
                (most, end) = (evidence, at + 1);
            }
        }
        end
    }
}

/// The fields of the least score that cover one record's length from `start` on.
fn cover(choices: &[Vec<Choice>], start: usize) -> Vec<Choice> {
    let length = choices.len();
    let mut best = vec![(0, choices[0][0]); length + 1];
    for at in (0..length).rev() {
        let fitting =
            choices[(start + at) % length].iter().filter(|choice| at + choice.element.size <= length);
        let scored = fitting.map(|&choice| (choice.score + best[at + choice.element.size].0, choice));
        best[at] = scored.min_by_key(|&(score, _)| score).unwrap_or(best[at]);
    }
    let places =
        std::iter::successors(Some(0), |&at| Some(at + best[at].1.element.size).filter(|&at| at < length));
    places.map(|at| best[at].1).collect()
}
