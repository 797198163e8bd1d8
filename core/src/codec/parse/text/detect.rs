//! Chooses a column's notation and decimals by trying candidates on a sample.

use super::digits::MAX_DECIMALS;
use super::hex::{self, Hex};
use super::number::{MAX_AFFIX, Number, starts_with};
use super::pattern::{Field, Pattern};
use super::reading::{self, MAX_CELL};
use super::{Notation, Text};
use crate::stream::{Span, Strings, Word, each_width};

/// The cells that decide the notation. More would see rarer forms, but tables can be very wide.
const SAMPLE: usize = 48;
/// The cells that decide the decimals once the first choice has lost many.
const SECOND_SAMPLE: usize = 1024;
/// How many cells are looked at for each one sampled, to get past missing values.
const LOOKS: usize = 32;
/// How many distinct strings may stand for missing values.
const MARKERS: usize = 3;
/// Beside those, one distinct odd cell is allowed for this many that fit.
const FITS_PER_ODD: usize = 8;
/// An odd cell is taken to cost as much as this many digits. It is more than its length, since it
/// also hides a value from the codecs that follow.
const ODD_COST: usize = 60;

struct Sample<'a> {
    data: &'a [u8],
    cells: Vec<Span>,
}

/// A notation and how it did on the sample.
struct Trial {
    text: Text,
    odd: Vec<Span>,
}

pub fn detect(strings: &Strings) -> Option<Text> {
    let sample = Sample::new(strings, SAMPLE);
    let numeric: Vec<&[u8]> =
        sample.texts().filter(|cell| has_digit(cell) && cell.len() <= MAX_CELL).collect();
    let models = [numeric.get(numeric.len() / 2)?, numeric[..].first()?, numeric.last()?];
    let wordy = sample.cells.iter().filter(|cell| !has_digit(&sample.data[cell.range()]));
    if sample.distinct(wordy) > MARKERS + sample.cells.len() / 2 {
        return None;
    }
    let unavoidable = sample.cells.len() - numeric.len();
    let mut best = sample.fit(Notation::default());
    if best.odd.len() == unavoidable {
        if let Some(dates) = compact_dates(&sample, &numeric).filter(|dates| dates.odd.len() == unavoidable) {
            best = dates;
        }
    } else {
        let mut tried = vec![Notation::default()];
        for notation in
            [times, numbers, hexes].iter().flat_map(|guess| models.iter().flat_map(move |cell| guess(cell)))
        {
            if best.odd.len() > unavoidable && !tried.contains(&notation) {
                tried.push(notation.clone());
                best = std::cmp::min_by_key(best, sample.fit(notation), |trial| trial.odd.len());
            }
        }
    }
    let (fits, odd) = (sample.cells.len() - best.odd.len(), sample.distinct(best.odd.iter()));
    let few = odd <= MARKERS + fits / FITS_PER_ODD && odd <= fits * MARKERS;
    (fits > 0 && few).then_some(best.text)
}

/// Other decimals for a column that has lost many numbers with those of `text`.
pub fn reconsider(text: &Text, strings: &Strings, odd: &[Span]) -> Option<Text> {
    let stride = odd.len().div_ceil(SECOND_SAMPLE).max(1);
    let lost = odd.iter().step_by(stride).filter(|cell| has_digit(&strings.data()[cell.range()])).count();
    if lost * stride * ODD_COST <= strings.len() - odd.len() {
        return None;
    }
    let better = Sample::new(strings, SECOND_SAMPLE).fit(text.notation.clone()).text;
    (better.decimals != text.decimals).then_some(better)
}

fn has_digit(cell: &[u8]) -> bool {
    cell.iter().take(MAX_CELL).any(u8::is_ascii_digit)
}

impl<'a> Sample<'a> {
    /// A cell from each of `size` stretches of the column, passing over markers already seen.
    fn new(strings: &'a Strings, size: usize) -> Self {
        let (data, (spans, picks), rows) = (&strings.data()[..], strings.parts(), strings.len());
        let span =
            |row: usize| spans[picks.map_or(row, |picks| each_width!(picks, picks => picks[row].index()))];
        let (size, mut markers) = (size.min(rows), Vec::new());
        let mut is_news = |cell: &Span| {
            let text = &data[cell.range()];
            let known =
                markers.iter().any(|marker: &&[u8]| marker.len() == text.len() && starts_with(text, marker));
            if !known && markers.len() < MARKERS && !has_digit(text) {
                markers.push(text);
            }
            !known
        };
        let mut cells = Vec::with_capacity(size);
        for stretch in 0..size {
            let [start, end] =
                [stretch, stretch + 1].map(|at| (at as u64 * rows as u64 / size as u64) as usize);
            // The varying phase keeps the sample out of step with any period in the rows.
            let step = (end - start).div_ceil(LOOKS);
            let middle = start + (stretch * stretch * 7 + stretch * 31) % (end - start);
            let looks = (middle..end).step_by(step).chain((start..middle).step_by(step));
            cells.extend(looks.map(span).find(&mut is_news));
        }
        Self { data, cells }
    }

    fn texts(&self) -> impl Iterator<Item = &'a [u8]> {
        self.cells.iter().map(|cell| &self.data[cell.range()])
    }

    fn distinct<'b>(&self, cells: impl Iterator<Item = &'b Span>) -> usize {
        let mut texts: Vec<_> = cells.map(|cell| &self.data[cell.range()]).collect();
        texts.sort_unstable();
        texts.dedup();
        texts.len()
    }

    /// Tries a notation with each number of decimals that the sample shows, and keeps the cheapest.
    fn fit(&self, notation: Notation) -> Trial {
        let point = match &notation {
            Notation::Number(number) => Some(number.point),
            Notation::Time(pattern) => {
                pattern.0.iter().find(|token| token.0 == Field::Fraction).map(|token| token.1)
            }
            Notation::Hex(_) => None,
        };
        let places = |cell: &[u8]| {
            let runs = cell[..cell.len().min(MAX_CELL)].split(|&byte| Some(byte) == point).skip(1);
            let lengths = runs.map(|run| run.iter().take_while(|byte| byte.is_ascii_digit()).count());
            lengths.fold(0u32, |seen, length| seen | 1 << length.min(MAX_DECIMALS))
        };
        let seen = self.texts().fold(1, |seen, cell| seen | places(cell));
        let trials = (0..=MAX_DECIMALS as u32).filter(|decimals| seen >> decimals & 1 == 1);
        let trials =
            trials.map(|decimals| (decimals, reading::read(&notation, decimals, self.data, &self.cells).odd));
        let cost = |(decimals, odd): &(u32, Vec<Span>)| {
            odd.len() * ODD_COST + (self.cells.len() - odd.len()) * *decimals as usize
        };
        let (decimals, odd) = trials.min_by_key(cost).unwrap_or_default();
        Trial { text: Text { notation, decimals }, odd }
    }
}

/// Integers such as 20240131 are better taken as dates, which have no holes between months.
fn compact_dates(sample: &Sample, numeric: &[&[u8]]) -> Option<Trial> {
    let plausible = |cell: &&[u8]| matches!(cell.len(), 8 | 12 | 14) && matches!(&cell[..2], b"19" | b"20");
    numeric.iter().all(plausible).then(|| times(numeric[0]).into_iter().next())?.map(|time| sample.fit(time))
}

fn times(cell: &[u8]) -> Vec<Notation> {
    Pattern::guesses(cell).into_iter().map(Notation::Time).collect()
}

/// What comes before the first byte of a kind, from there to the last one, and after it.
fn frame(cell: &[u8], inside: fn(&u8) -> bool) -> Option<[&[u8]; 3]> {
    let (start, end) = (cell.iter().position(inside)?, cell.iter().rposition(inside)? + 1);
    (start <= MAX_AFFIX && cell.len() - end <= MAX_AFFIX)
        .then(|| [&cell[..start], &cell[start..end], &cell[end..]])
}

fn numbers(cell: &[u8]) -> Vec<Notation> {
    const MARKS: [(u8, u8); 7] =
        [(b'.', 0), (b'.', b','), (b',', 0), (b',', b'.'), (b',', b' '), (b'.', b' '), (b'.', b'\'')];
    let Some([before, body, suffix]) = frame(cell, u8::is_ascii_digit) else { return Vec::new() };
    let mut fronts: Vec<(&[u8], &[u8])> = match before {
        [] | [b'+' | b'-'] => vec![(b"", b"")],
        [b'+' | b'-', infix @ ..] => vec![(b"", infix), (before, b"")],
        // After a letter, a minus is more often a hyphen.
        [prefix @ .., b'+' | b'-'] => vec![(before, b""), (prefix, b"")],
        _ => vec![(before, b""), (b"", before)],
    };
    fronts.dedup();
    let explains = |&(point, separator): &(u8, u8)| {
        body.iter().all(|&byte| byte.is_ascii_digit() || byte == point || byte == separator)
    };
    let number = |(point, separator), &(prefix, infix): &(&[u8], &[u8])| {
        let (prefix, infix, suffix) = (prefix.to_vec(), infix.to_vec(), suffix.to_vec());
        Notation::Number(Number { point, separator, prefix, infix, suffix })
    };
    MARKS
        .into_iter()
        .filter(explains)
        .flat_map(|marks| fronts.iter().map(move |front| number(marks, front)))
        .collect()
}

fn hexes(cell: &[u8]) -> Vec<Notation> {
    let marked = cell.windows(2).position(|pair| matches!(pair, b"0x" | b"0X")).map_or(0, |at| at + 2);
    let Some([before, body, suffix]) = frame(&cell[marked..], u8::is_ascii_hexdigit) else {
        return Vec::new();
    };
    let (prefix, suffix) = (cell[..marked + before.len()].to_vec(), suffix.to_vec());
    let group = body.iter().rev().position(|byte| !byte.is_ascii_hexdigit()).unwrap_or(0);
    let separator = if group == 0 { 0 } else { body[body.len() - 1 - group] };
    let valid = prefix.len() <= MAX_AFFIX && group <= hex::MAX_DIGITS && !separator.is_ascii_alphabetic();
    Vec::from_iter(valid.then_some(Notation::Hex(Hex { group, separator, prefix, suffix })))
}
