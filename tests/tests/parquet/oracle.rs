//! Compares the columns that the frontend hands over with what the `parquet` crate reads.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType, Int96};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use strandz::Result;
use strandz::frontend::{Cut, Cutter, Frontend, Input, Registry, Window};
use strandz::stream::Stream;
use strandz_tests::{Compressed, compressor, round_trip_with};

/// The bytes of each value, by the column's name. Numbers are little-endian.
pub type Columns = BTreeMap<String, Vec<Vec<u8>>>;

/// What the frontend made of one chunk.
#[derive(Default)]
pub struct Parsed {
    pub columns: Columns,
    pub notes: Vec<String>,
}

type Log = Arc<Mutex<BTreeMap<u64, Parsed>>>;

/// The Parquet frontend or its cutter, with a log of each chunk by its offset.
struct Watched<T>(T, Log);

impl Frontend for Watched<Registry> {
    fn name(&self) -> &str {
        "parquet"
    }

    fn summary(&self) -> &str {
        "Parquet, with a log of its columns"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn needs_random_access(&self) -> bool {
        true
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let parquet = self.0.iter().find(|frontend| frontend.name() == "parquet").unwrap();
        Ok(Box::new(Watched(parquet.open(input)?, self.1.clone())))
    }
}

impl Cutter for Watched<Box<dyn Cutter>> {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (log, offset) = (self.1.clone(), window.offset);
        Ok(self.0.cut(window)?.inspect(move |columns, notes| {
            let mut parsed = Parsed { notes: notes.to_vec(), ..Parsed::default() };
            // Names in brackets are the file's metadata.
            for column in columns.iter().filter(|column| !column.name.starts_with('(')) {
                parsed.columns.insert(column.name.clone(), elements(column.values.stream()));
                if let Some(presence) = &column.presence {
                    parsed.columns.insert(format!("{} (presence)", column.name), elements(presence.stream()));
                }
            }
            log.lock().unwrap().insert(offset, parsed);
        }))
    }
}

fn elements(stream: &Stream) -> Vec<Vec<u8>> {
    match stream {
        Stream::Strings(strings) => strings.iter().map(Vec::from).collect(),
        _ if stream.is_empty() => Vec::new(),
        _ => {
            let bytes = stream.as_bytes().unwrap();
            bytes.chunks(bytes.len() / stream.len()).map(Vec::from).collect()
        }
    }
}

/// Checks the round trip, and returns the frame and what each chunk was parsed into.
#[track_caller]
pub fn parse(file: &[u8]) -> (Compressed, Vec<Parsed>) {
    let (log, mut registry) = (Log::default(), Registry::new());
    registry.register(Watched(strandz_frontends::registry(), log.clone())).unwrap();
    let compressed = round_trip_with(&compressor().frontends(registry), file);
    let chunks = std::mem::take(&mut *log.lock().unwrap());
    (compressed, chunks.into_values().collect())
}

/// Asserts that every page is opened, and that the values and levels are those the crate reads.
#[track_caller]
pub fn check(file: &[u8], case: impl std::fmt::Debug) -> (Compressed, Vec<Parsed>) {
    let ((compressed, chunks), mut found, expected) = (parse(file), Columns::new(), read(file));
    for Parsed { columns, notes } in &chunks {
        assert!(notes.is_empty(), "{case:?}: {notes:?}");
        for (name, values) in columns {
            found.entry(name.clone()).or_default().extend_from_slice(values);
        }
    }
    found.retain(|_, values| !values.is_empty());
    assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(expected.keys()), "{case:?}");
    for (name, values) in &expected {
        assert_eq!(found[name].len(), values.len(), "{case:?}: the length of {name}");
        let wrong = found[name].iter().zip(values).enumerate().find(|(_, (ours, theirs))| ours != theirs);
        assert_eq!(wrong, None, "{case:?}: {name}");
    }
    (compressed, chunks)
}

/// The columns that the frontend should give, by the crate's reader.
pub fn read(file: &[u8]) -> Columns {
    let reader = SerializedFileReader::new(bytes::Bytes::copy_from_slice(file)).unwrap();
    let mut columns = Columns::new();
    for (index, leaf) in reader.metadata().file_metadata().schema_descr().columns().iter().enumerate() {
        let mut all = Leaf::default();
        for row_group in 0..reader.num_row_groups() {
            match reader.get_row_group(row_group).unwrap().get_column_reader(index).unwrap() {
                ColumnReader::BoolColumnReader(reader) => all.append(reader),
                ColumnReader::Int32ColumnReader(reader) => all.append(reader),
                ColumnReader::Int64ColumnReader(reader) => all.append(reader),
                ColumnReader::Int96ColumnReader(reader) => all.append(reader),
                ColumnReader::FloatColumnReader(reader) => all.append(reader),
                ColumnReader::DoubleColumnReader(reader) => all.append(reader),
                ColumnReader::ByteArrayColumnReader(reader) => all.append(reader),
                ColumnReader::FixedLenByteArrayColumnReader(reader) => all.append(reader),
            }
        }
        let (name, max) = (leaf.path().string(), leaf.max_def_level());
        let mut add = |kind: &str, levels: Vec<i16>| {
            columns
                .insert(format!("{name} ({kind})"), levels.iter().map(|&level| vec![level as u8]).collect());
        };
        if all.values.len() < all.definitions.len() {
            if !all.values.is_empty() {
                add("presence", all.definitions.iter().map(|&level| (level == max).into()).collect());
            }
            add(
                "levels of nulls",
                all.definitions.into_iter().filter(|&level| max > 1 && level < max).collect(),
            );
        }
        add("repetition levels", all.repetitions);
        let numbers: Option<Vec<_>> = all.values.iter().map(|value| number(leaf, value)).collect();
        columns.insert(name, numbers.unwrap_or(all.values));
    }
    columns.retain(|_, values| !values.is_empty());
    columns
}

#[derive(Default)]
struct Leaf {
    values: Vec<Vec<u8>>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Leaf {
    fn append<T: DataType>(&mut self, mut reader: ColumnReaderImpl<T>) {
        let mut values = Vec::new();
        reader
            .read_records(1 << 24, Some(&mut self.definitions), Some(&mut self.repetitions), &mut values)
            .unwrap();
        self.values.extend(values.iter().map(|value| value.as_bytes().to_vec()));
    }
}

/// An INT96 time, or a decimal in a byte array, as 64 bits if it fits them.
fn number(leaf: &ColumnDescriptor, value: &[u8]) -> Option<Vec<u8>> {
    let number = match (leaf.physical_type(), leaf.converted_type()) {
        (Type::INT96, _) => {
            let words = value.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word));
            Int96::from(words.collect::<Vec<_>>()).to_nanos()
        }
        (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, ConvertedType::DECIMAL) => {
            let sign = i128::from(value[0] as i8 >> 7);
            value.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte)).try_into().ok()?
        }
        _ => return None,
    };
    Some(number.to_le_bytes().to_vec())
}
