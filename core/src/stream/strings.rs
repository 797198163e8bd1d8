//! String streams.
//!
//! A string is a span of a shared buffer, so splitting text into fields copies nothing. A stream
//! may also pick its strings from a dictionary by index, so undoing `tokenize` copies nothing
//! either: the bytes move once, when a codec finally joins them.

use std::fmt;
use std::ops::Range;

use super::{Buffer, Numbers, Word, each_width};
use crate::error::{Error, Result, check};

/// Where a string lies in its stream's data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Span {
    pub start: u32,
    pub length: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, length: usize) -> Self {
        Self { start: start as u32, length: length as u32 }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// A sequence of byte strings, of less than 4 GiB in all.
#[derive(Clone, Default)]
pub struct Strings {
    data: Buffer<u8>,
    spans: Buffer<Span>,
    /// If present, string `i` is `spans[picks[i]]`.
    picks: Option<Numbers>,
}

impl Strings {
    /// How many strings there are.
    pub fn len(&self) -> usize {
        self.picks.as_ref().map_or(self.spans.len(), Numbers::len)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The string at `index`.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        let entry = self.picks.as_ref().map_or(index, |picks| picks.get(index) as usize);
        &self.data[self.spans[entry].range()]
    }

    /// The strings in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        let (data, spans) = (&self.data[..], self.spans());
        (0..self.len()).map(move |index| &data[spans[index].range()])
    }

    /// The strings that lie at these ranges of `data`, which is shared, not copied.
    pub fn from_ranges(data: Buffer<u8>, ranges: impl IntoIterator<Item = Range<usize>>) -> Result<Self> {
        let (size, mut fits) = (data.len(), data.len() <= u32::MAX as usize);
        let span = |Range { start, end }: Range<usize>| {
            fits &= start <= end && end <= size;
            Span::new(start, end.wrapping_sub(start))
        };
        let spans = ranges.into_iter().map(span).collect();
        match fits {
            true => Ok(Self::from_spans(data, spans)),
            false => Err(Error::invalid("a string lies outside its data, or that holds 4 GiB or more")),
        }
    }

    /// The strings back to back, and where each starts, followed by their end. Fails at 4 GiB.
    pub fn join(&self) -> Result<(Vec<u8>, Vec<u32>)> {
        /// Most strings are copied in one move of this size, which the next overwrites in part.
        const MOVE: usize = 16;
        let total = u32::try_from(self.total_length())
            .map_err(|_| Error::refused("the strings hold 4 GiB or more"))?;
        let (mut bytes, mut offsets) = (vec![0; total as usize + MOVE], vec![0; self.len() + 1]);
        let (data, entries, target, mut end) = (&self.data[..], &self.spans[..], &mut bytes[..], 0);
        let mut append = |(span, offset): (Span, &mut u32)| {
            match data[span.start as usize..].first_chunk::<MOVE>() {
                Some(block) if span.length as usize <= MOVE => target[end..end + MOVE].copy_from_slice(block),
                _ => target[end..end + span.length as usize].copy_from_slice(&data[span.range()]),
            }
            end += span.length as usize;
            *offset = end as u32;
        };
        let ends = offsets[1..].iter_mut();
        match &self.picks {
            None => entries.iter().copied().zip(ends).for_each(append),
            Some(picks) => {
                each_width!(picks, picks => picks.iter().map(|i| entries[i.index()]).zip(ends).for_each(&mut append))
            }
        }
        bytes.truncate(total as usize);
        Ok((bytes, offsets))
    }

    /// Every span must lie within `data`.
    pub(crate) fn from_spans(data: Buffer<u8>, spans: Vec<Span>) -> Self {
        debug_assert!(spans.iter().all(|span| span.range().end <= data.len()));
        Self { data, spans: spans.into(), picks: None }
    }

    /// Copies of a few strings, with spare bytes behind them for kernels that copy whole vectors.
    pub(crate) fn padded<'a>(strings: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let all: Self = strings.into_iter().chain([&[0; 32][..]]).collect();
        all.slice(0..all.len() - 1)
    }

    /// Strings that lie back to back and fill `data`.
    pub(crate) fn from_lengths(data: Buffer<u8>, lengths: &Numbers) -> Result<Self> {
        let mut end = 0usize;
        let spans = each_width!(lengths, lengths => lengths.iter().map(|length| {
            let span = Span::new(end, length.index());
            end = end.saturating_add(length.index());
            span
        }).collect());
        check(end == data.len() && end <= u32::MAX as usize, "string lengths do not add up")?;
        Ok(Self::from_spans(data, spans))
    }

    /// The strings at `indices`, sharing this stream's memory.
    pub(crate) fn pick(&self, indices: Numbers) -> Result<Self> {
        let in_range = indices.is_empty() || indices.bounds().1 < self.len() as u64;
        check(in_range, "an index lies outside its dictionary")?;
        Ok(Self { data: self.data.clone(), spans: self.spans(), picks: Some(indices) })
    }

    /// The buffer that the spans point into.
    pub(crate) fn data(&self) -> &Buffer<u8> {
        &self.data
    }

    /// The dictionary's spans and the index of each string, or each string's span and `None`.
    pub(crate) fn parts(&self) -> (&[Span], Option<&Numbers>) {
        (&self.spans, self.picks.as_ref())
    }

    /// The span of each string. Free unless the strings are picked from a dictionary.
    pub(crate) fn spans(&self) -> Buffer<Span> {
        let entries = &self.spans[..];
        match &self.picks {
            None => self.spans.clone(),
            Some(picks) => {
                each_width!(picks, picks => picks.iter().map(|i| entries[i.index()]).collect::<Vec<_>>().into())
            }
        }
    }

    /// At least [`Self::total_length`], and quicker: short strings that are picked count as their longest.
    pub(crate) fn most_length(&self) -> u64 {
        const SHORT: u32 = 64;
        let longest = |_| self.spans.iter().map(|span| span.length).max().filter(|&longest| longest <= SHORT);
        match self.picks.as_ref().and_then(longest) {
            Some(longest) => self.len() as u64 * u64::from(longest),
            None => self.total_length(),
        }
    }

    /// The sum of the strings' lengths. It can far exceed the memory that the stream holds.
    pub(crate) fn total_length(&self) -> u64 {
        let entries = &self.spans[..];
        match &self.picks {
            None => entries.iter().map(|span| u64::from(span.length)).sum(),
            // Codes and dates have one length, and need no pass over the rows.
            Some(picks) if entries.windows(2).all(|pair| pair[0].length == pair[1].length) => {
                picks.len() as u64 * entries.first().map_or(0, |span| u64::from(span.length))
            }
            Some(picks) => {
                each_width!(picks, picks => picks.iter().map(|i| u64::from(entries[i.index()].length)).sum())
            }
        }
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        match &self.picks {
            None => Self { data: self.data.clone(), spans: self.spans.slice(range), picks: None },
            Some(picks) => Self { picks: Some(picks.slice(range)), ..self.clone() },
        }
    }

    pub(super) fn footprint(&self) -> usize {
        let picks = self.picks.as_ref().map_or(0, |picks| picks.as_bytes().len());
        self.data.len() + size_of_val(&*self.spans) + picks
    }
}

impl<S: AsRef<[u8]>> FromIterator<S> for Strings {
    /// # Panics
    /// If the strings hold 4 GiB or more.
    fn from_iter<I: IntoIterator<Item = S>>(strings: I) -> Self {
        let mut data = Vec::new();
        let append = |string: S| {
            let span = Span::new(data.len(), string.as_ref().len());
            data.extend_from_slice(string.as_ref());
            span
        };
        let spans = strings.into_iter().map(append).collect();
        assert!(data.len() <= u32::MAX as usize, "a string stream holds less than 4 GiB");
        Self::from_spans(data.into(), spans)
    }
}

impl PartialEq for Strings {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Strings {}

impl fmt::Debug for Strings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.iter().map(String::from_utf8_lossy)).finish()
    }
}
