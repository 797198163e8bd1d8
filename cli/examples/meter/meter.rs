//! A frontend for the log of some electricity meters.

use strandz::Result;
use strandz::frontend::{Chunk, Cut, Cutter, Endian, Frontend, Input, ValueType, Window};

pub struct Meter;

impl Frontend for Meter {
    fn name(&self) -> &str {
        "meter"
    }

    fn summary(&self) -> &str {
        "readings of electricity meters"
    }

    fn detect(&self, head: &[u8]) -> bool {
        head.starts_with(b"MTR1")
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(|window: &Window| Ok(Cut::records(window, record_length, parse))))
    }
}

pub fn record_length(bytes: &[u8]) -> Option<usize> {
    Some(15 + usize::from(*bytes.get(14)?))
}

fn parse(chunk: &mut Chunk) -> Result<()> {
    let (bytes, mut spans, mut at) = (chunk.bytes(), chunk.spans(), 0);
    let time = spans.column("time", ValueType::Unsigned(4, Endian::Big));
    let meter = spans.column("meter", ValueType::Unsigned(2, Endian::Big));
    let energy = spans.column("energy", ValueType::Unsigned(4, Endian::Big));
    let status = spans.column("status", ValueType::PrefixedText(1, Endian::Big));
    while let Some(end) = record_length(&bytes[at..]).map(|length| at + length) {
        if end > bytes.len() {
            break;
        }
        spans.value(time, at + 4..at + 8);
        spans.value(meter, at + 8..at + 10);
        spans.value(energy, at + 10..at + 14);
        spans.value(status, at + 14..end);
        spans.end_record(end);
        at = end;
    }
    spans.finish(chunk)
}
