//! `dispatch`: each element goes to the stream that its tag names.
//!
//! It reads a numeric stream with a tag for each element. Output `t` has the input's type and the
//! elements whose tag is `t`, in order. The last output is that of the largest tag. No header.

use super::concatenate::join;
use crate::codec::{Budget, Decoding, Encode, Encoded, Ports, Spec, Types};
use crate::error::{Result, check, require};
use crate::stream::{Numbers, Span, Stream, Strings, Word, each_width};

/// Each tag up to the largest becomes a stream, and a frame pays for each stream.
const MAX_TAGS: u64 = 4096;

/// Sorts the elements of a stream by the tags of another.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dispatch;

pub(crate) static SPEC: Spec = Spec {
    id: 7,
    name: "dispatch",
    since: 1,
    inputs: Ports::exactly(&[Types::ANY]),
    context: Ports::exactly(&[Types::NUMERIC]),
    outputs: Ports::then_any_number(&[Types::ANY], Types::ANY),
    decode,
    #[cfg(test)]
    example: tests::example,
};

impl Encode for Dispatch {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], context: &[Stream]) -> Result<Encoded> {
        let (input, tags) = (&inputs[0], context[0].numbers()?);
        let largest = tags.bounds().1;
        require(tags.len() == input.len(), "each element needs a tag")?;
        require(largest < MAX_TAGS, "a tag is too large")?;
        let counts = histogram(tags, largest as usize + 1);
        let outputs = match input {
            Stream::Numbers(numbers) => each_width!(numbers, values => {
                deal(values, 1, tags, &counts).map(|part| Numbers::from(part).into()).collect()
            }),
            Stream::Strings(strings) => deal(&strings.spans(), 1, tags, &counts)
                .map(|spans| Strings::from_spans(strings.data().clone(), spans).into())
                .collect(),
            _ => {
                let size = input.stream_type().element_size().unwrap_or(1);
                let parts = deal(input.as_bytes().unwrap_or_default(), size, tags, &counts);
                parts
                    .map(|part| Stream::from_bytes(input.stream_type(), part.into()))
                    .collect::<Result<_>>()?
            }
        };
        Ok(Encoded { header: Vec::new(), outputs })
    }
}

/// Every tag is below `kinds`.
fn histogram(tags: &Numbers, kinds: usize) -> Vec<usize> {
    let mut counts = vec![0; kinds];
    each_width!(tags, tags => tags.iter().for_each(|tag| counts[tag.index()] += 1));
    counts
}

/// Each element is `size` items.
fn deal<T: Copy>(items: &[T], size: usize, tags: &Numbers, counts: &[usize]) -> std::vec::IntoIter<Vec<T>> {
    let mut parts: Vec<Vec<T>> = counts.iter().map(|count| Vec::with_capacity(count * size)).collect();
    each_width!(tags, tags => if size == 1 {
        tags.iter().zip(items).for_each(|(tag, &item)| parts[tag.index()].push(item));
    } else {
        tags.iter().zip(items.chunks(size)).for_each(|(tag, element)| parts[tag.index()].extend_from_slice(element));
    });
    parts.into_iter()
}

fn decode(decoding: Decoding) -> Result<Vec<Stream>> {
    let (parts, tags) = (&decoding.outputs, decoding.context[0].numbers()?);
    check(tags.bounds().1 < parts.len() as u64, "a tag has no stream")?;
    let counts = histogram(tags, parts.len());
    check(parts.iter().map(Stream::len).eq(counts.iter().copied()), "the streams do not match the tags")?;
    Ok(vec![merge(&join(parts, decoding.budget)?, tags, &counts, decoding.budget)?])
}

fn merge(sorted: &Stream, tags: &Numbers, counts: &[usize], budget: &Budget) -> Result<Stream> {
    let size = sorted.stream_type().element_size().unwrap_or(size_of::<Span>());
    budget.claim(sorted.len(), size)?;
    Ok(match sorted {
        Stream::Numbers(numbers) => {
            each_width!(numbers, values => Numbers::from(gather(values, 1, tags, counts))).into()
        }
        Stream::Strings(strings) => {
            Strings::from_spans(strings.data().clone(), gather(&strings.spans(), 1, tags, counts)).into()
        }
        _ => Stream::from_bytes(
            sorted.stream_type(),
            gather(sorted.as_bytes().unwrap_or_default(), size, tags, counts).into(),
        )?,
    })
}

/// Undoes [`deal`], given its parts back to back.
fn gather<T: Copy>(sorted: &[T], size: usize, tags: &Numbers, counts: &[usize]) -> Vec<T> {
    let mut cursors: Vec<usize> =
        counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count * size))).collect();
    let mut next = |tag: usize| {
        cursors[tag] += size;
        cursors[tag] - size
    };
    each_width!(tags, tags => if size == 1 {
        tags.iter().map(|tag| sorted[next(tag.index())]).collect()
    } else {
        let mut items = Vec::with_capacity(sorted.len());
        tags.iter().for_each(|tag| items.extend_from_slice(&sorted[next(tag.index())..][..size]));
        items
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::examples::{Example, Random};

    pub fn example(random: &mut Random) -> Example {
        let (input, kinds) = (random.stream(), random.choose(&[1, 3, 300]));
        let tags: Vec<u32> = (0..input.len()).map(|_| random.below(kinds) as u32).collect();
        Example::new(Dispatch, input).reading(vec![Numbers::narrowest(&tags).into()])
    }

    #[test]
    fn an_unused_tag_gets_an_empty_stream() {
        let tags = Numbers::from(vec![2u8, 0, 2]).into();
        let encoded =
            Example::new(Dispatch, Strings::from_iter(["a", "b", "c"])).reading(vec![tags]).round_trip();
        assert_eq!(
            encoded.outputs,
            [&["b"][..], &[], &["a", "c"]].map(|part| Strings::from_iter(part).into())
        );
    }
}
