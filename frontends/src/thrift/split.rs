//! Splits a chunk of records into columns.

use strandz::codec::FrameLengths;
use strandz::frontend::{Chunk, Endian, Spans, ValueType};
use strandz::{Error, Result};

use super::idl::Description;
use super::layout::{FRAME, Layout};
use super::names::Names;
use super::paths::Paths;
use super::scan::{Piece, Scanner};
use super::walk::Walker;
use crate::thrift_wire::{Fault, MAX_DEPTH, MAX_ELEMENTS, Wire};

/// So many records, from all over the chunk, decide how its containers are split.
const SURVEYED_RECORDS: usize = 512;

pub fn split(layout: Layout, description: Option<&Description>, chunk: &mut Chunk) -> Result<()> {
    let pieces: Vec<Piece> = Scanner::new(layout, &chunk.bytes()).collect();
    if pieces.iter().all(|piece| piece.fault.is_some()) {
        return Err(refusal(pieces.first().and_then(|piece| piece.fault).unwrap_or(Fault::Malformed)));
    }
    match layout.is_compact {
        true => split_records::<true>(layout, description, &pieces, chunk),
        false => split_records::<false>(layout, description, &pieces, chunk),
    }
}

fn split_records<const COMPACT: bool>(
    layout: Layout,
    description: Option<&Description>,
    pieces: &[Piece],
    chunk: &mut Chunk,
) -> Result<()> {
    let (bytes, sound) = (chunk.bytes(), pieces.iter().filter(|piece| piece.fault.is_none()));
    let mut survey = Walker::<COMPACT> { wire: Wire::new(&bytes, 0), paths: Paths::new(None), output: None };
    // Runs of neighbours see the kinds of records that take turns, which a stride could miss.
    let runs = pieces.chunks(8).step_by(pieces.len().div_ceil(SURVEYED_RECORDS));
    for piece in runs.flatten().filter(|piece| piece.fault.is_none()) {
        survey.record(piece.range().start + layout.body(), layout.has_messages).map_err(refusal)?;
    }

    let blanked = layout.is_framed.then(|| {
        let codec = FrameLengths::new(sound.map(|piece| piece.range().start).collect(), true);
        chunk.builder().split(&codec, &chunk.input())
    });
    let (mut spans, mut lengths, mut unparsed) = (chunk.spans(), None, None);
    match blanked {
        Some(Ok([marked, _excesses])) => spans = Spans::of(&marked)?,
        Some(Err(_)) => {
            lengths = Some(spans.column("(frame length)", ValueType::Unsigned(FRAME, Endian::Big)))
        }
        None => {}
    }
    let output = Some((&mut spans, Names::new(description, &survey.paths)));
    let mut walker = Walker { wire: survey.wire, paths: Paths::new(Some(survey.paths)), output };
    for piece in pieces {
        let (range, Some((spans, _))) = (piece.range(), &mut walker.output) else { break };
        if let Some(fault) = piece.fault {
            // They join the next record, so that the columns get no gap.
            let column = *unparsed.get_or_insert_with(|| spans.column("(unparsed)", ValueType::Text));
            spans.value(column, range);
            chunk.note(format!("thrift: {}, and was kept as bytes", refusal(fault)));
            continue;
        }
        if let Some(lengths) = lengths {
            spans.value(lengths, range.start..range.start + FRAME);
        }
        walker.record(range.start + layout.body(), layout.has_messages).map_err(refusal)?;
        walker.output.iter_mut().for_each(|(spans, _)| spans.end_record(range.end));
    }
    if walker.paths.is_full {
        chunk.note("thrift: there are too many field paths, so the values of some were kept as bytes");
    }
    spans.finish(chunk)
}

fn refusal(fault: Fault) -> Error {
    Error::refused(match fault {
        Fault::CutShort => "a record is cut short".into(),
        Fault::Malformed => "a record is damaged".into(),
        Fault::TooDeep => format!("a record nests more than {MAX_DEPTH} deep"),
        Fault::TooLarge => format!("a record has a container of more than {MAX_ELEMENTS} elements"),
    })
}
