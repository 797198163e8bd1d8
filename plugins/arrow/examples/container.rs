//! A container of one's own around strandz's column chunks: a log to which pages of named columns
//! are appended, and from which one column is read without decoding the others.
//!
//! Each entry is a name and a frame, both after their length as 32 bits, little-endian.

use std::collections::HashMap;
use std::error::Error;
use std::io::Write;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, TimestampSecondArray};
use strandz_arrow::{Decoder, Encoder};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct LogWriter<W> {
    output: W,
    /// One for each column, so that its later pages reuse the plan of its first.
    encoders: HashMap<String, Encoder>,
}

impl<W: Write> LogWriter<W> {
    fn append(&mut self, name: &str, page: &dyn Array) -> Result<()> {
        let frame = self.encoders.entry(name.into()).or_default().encode_array(page)?;
        for part in [name.as_bytes(), &frame] {
            self.output.write_all(&u32::try_from(part.len())?.to_le_bytes())?;
            self.output.write_all(part)?;
        }
        Ok(())
    }
}

fn read_column(mut log: &[u8], wanted: &str) -> Result<Vec<ArrayRef>> {
    let (decoder, mut pages) = (Decoder::default(), Vec::new());
    while !log.is_empty() {
        let (name, frame) = (next_part(&mut log)?, next_part(&mut log)?);
        if name == wanted.as_bytes() {
            pages.push(decoder.decode_array(frame)?);
        }
    }
    Ok(pages)
}

fn next_part<'a>(log: &mut &'a [u8]) -> Result<&'a [u8]> {
    let length = log.split_off(..4).ok_or("the log is cut short")?;
    let length = u32::from_le_bytes(length.try_into()?) as usize;
    Ok(log.split_off(..length).ok_or("the log is cut short")?)
}

fn main() -> Result<()> {
    let mut writer = LogWriter { output: Vec::new(), encoders: HashMap::new() };
    let mut written = Vec::new();
    for day in 0..7 {
        let minutes = day * 1440..(day + 1) * 1440;
        let times = TimestampSecondArray::from_iter_values(minutes.clone().map(|minute| 60 * minute));
        let reading = |minute| {
            (minute % 97 != 0).then(|| (150.0 + 80.0 * (minute as f64 / 229.0).sin()).round() / 10.0)
        };
        let temperatures: ArrayRef = Arc::new(Float64Array::from_iter(minutes.map(reading)));
        writer.append("time", &times)?;
        writer.append("temperature", &temperatures)?;
        written.push(temperatures);
    }
    assert_eq!(read_column(&writer.output, "temperature")?, written);
    println!("{} readings in {} bytes", 7 * 1440, writer.output.len());
    Ok(())
}

#[test]
fn a_column_comes_back_from_the_log() -> Result<()> {
    main()
}
