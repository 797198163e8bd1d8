//! The GRIB frontend, on messages built here and read back by `gribberish`.

use strandz_tests::{Random, compressor, round_trip, round_trip_with};

const COLUMNS: usize = 91;
const ROWS: usize = 61;
const POINTS: usize = COLUMNS * ROWS;

/// The names of temperature at 2 m in each edition.
const NAME_1: &str = "2.11 at 105:2";
const NAME_2: &str = "0.0.0 at 103:2";

#[derive(Clone)]
struct Field {
    bit_width: usize,
    values: Vec<u64>,
    /// One flag for each point.
    bitmap: Option<Vec<u64>>,
    template: u16,
}

fn pack(values: &[u64], bit_width: usize) -> Vec<u8> {
    let mut bytes = vec![0; (values.len() * bit_width).div_ceil(8)];
    for at in 0..values.len() * bit_width {
        let bit = values[at / bit_width] >> (bit_width - 1 - at % bit_width) & 1;
        bytes[at / 8] |= (bit as u8) << (7 - at % 8);
    }
    bytes
}

fn octets(value: usize, count: usize) -> Vec<u8> {
    (value as u64).to_be_bytes()[8 - count..].to_vec()
}

/// A section of `parts`, behind its length.
fn section(length_octets: usize, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [octets(length_octets + body.len(), length_octets), body].concat()
}

impl Field {
    /// A slope with a little noise.
    fn new(bit_width: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let value = |point: usize| (point % COLUMNS + point / COLUMNS) as u64 / 8 + random.below(4);
        let values = (0..POINTS).map(value).map(|value| value % (1 << bit_width)).collect();
        Self { bit_width, values, bitmap: None, template: 0 }
    }

    fn with_bitmap(mut self) -> Self {
        self.values.truncate(POINTS - POINTS.div_ceil(3));
        Self { bitmap: Some((0..POINTS).map(|point| (point % 3 > 0).into()).collect()), ..self }
    }

    fn edition1(&self) -> Vec<u8> {
        let flags = if self.bitmap.is_some() { 0xc0 } else { 0x80 };
        let product = [2, 98, 1, 255, flags, 11, 105, 0, 2, 24, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 21, 0, 0, 0];
        let size = [octets(COLUMNS, 2), octets(ROWS, 2)].concat();
        let corners = [octets(0, 6), vec![0x80], octets(60_000, 3), octets(90_000, 3)].concat();
        let grid = section(3, &[&[0, 255, 0], &size, &corners, &[3, 232, 3, 232, 0x40, 0, 0, 0, 0]]);
        let unused = |bits: usize| (bits.next_multiple_of(8) - bits) as u8;
        let bitmap =
            self.bitmap.as_ref().map(|flags| section(3, &[&[unused(POINTS), 0, 0], &pack(flags, 1)]));
        let start = [unused(self.values.len() * self.bit_width), 0, 0, 0, 0, 0, 0, self.bit_width as u8];
        let data = section(3, &[&start, &pack(&self.values, self.bit_width)]);
        let body = [section(3, &[&product]), grid, bitmap.unwrap_or_default(), data].concat();
        [b"GRIB", &octets(body.len() + 12, 3)[..], &[1], &body, b"7777"].concat()
    }

    /// Sections 4 to 7.
    fn sections(&self) -> Vec<u8> {
        let product =
            [4, 0, 0, 0, 0, 0, 0, 2, 0, 96, 0, 0, 0, 1, 0, 0, 0, 0, 103, 0, 0, 0, 0, 2, 255, 0, 0, 0, 0, 0];
        let (count, template) = (octets(self.values.len(), 4), self.template.to_be_bytes());
        let representation = section(4, &[&[5], &count, &template, &[0; 8], &[self.bit_width as u8, 0]]);
        let bitmap = match &self.bitmap {
            Some(flags) => section(4, &[&[6, 0], &pack(flags, 1)]),
            None => section(4, &[&[6, 255]]),
        };
        let data = section(4, &[&[7], &pack(&self.values, self.bit_width)]);
        [section(4, &[&product]), representation, bitmap, data].concat()
    }

    fn edition2(&self) -> Vec<u8> {
        message(&self.sections())
    }
}

/// A message of edition 2 around the sections of its fields.
fn message(fields: &[u8]) -> Vec<u8> {
    let identification = section(4, &[&[1, 0, 7, 0, 0, 2, 1, 1, 7, 232, 1, 1, 0, 0, 0, 0, 1]]);
    let words = |words: &[usize]| words.iter().flat_map(|&word| octets(word, 4)).collect::<Vec<_>>();
    let (start, end) =
        (words(&[COLUMNS, ROWS, 0, 0, 0, 0]), words(&[60_000_000, 90_000_000, 1_000_000, 1_000_000]));
    let grid =
        section(4, &[&[3, 0], &octets(POINTS, 4), &[0, 0, 0, 0, 6], &[0; 15], &start, &[48], &end, &[0x40]]);
    let body = [&identification, &grid, fields].concat();
    [b"GRIB\0\0\0\x02", &octets(body.len() + 20, 8)[..], &body, b"7777"].concat()
}

/// The number of values in each field of each chunk.
fn fields_found(compressed: &strandz_tests::Compressed) -> Vec<Vec<usize>> {
    let fields = |chunk: &strandz::report::ChunkReport| {
        let fields = chunk.columns.iter().filter(|column| !column.name.starts_with('('));
        fields.map(|column| column.rows as usize).collect()
    };
    compressed.chunks.iter().map(fields).collect()
}

#[test]
fn another_reader_finds_the_values_in_these_messages() {
    for field in [Field::new(11, 1), Field::new(16, 2), Field::new(13, 3).with_bitmap()] {
        for bytes in [field.edition1(), field.edition2()] {
            let read = gribberish::message::read_message(&bytes, 0).unwrap().data().unwrap();
            let read: Vec<_> =
                read.into_iter().filter(|value| !value.is_nan()).map(|value| value as u64).collect();
            assert!(read == field.values, "edition {}, {} bits", bytes[7], field.bit_width);
        }
    }
}

#[test]
fn simple_packing_becomes_integers_in_both_editions() {
    for bit_width in [7, 9, 10, 13, 17, 23, 31] {
        let field = Field::new(bit_width, 1);
        for (bytes, name) in [(field.edition1(), NAME_1), (field.edition2(), NAME_2)] {
            assert_eq!(round_trip(&bytes).column(name).rows, POINTS as u64, "{bit_width} bits");
        }
    }
}

#[test]
fn a_field_with_a_bitmap_has_only_the_points_present() {
    let field = Field::new(11, 1).with_bitmap();
    for (bytes, name) in [(field.edition1(), NAME_1), (field.edition2(), NAME_2)] {
        let compressed = round_trip(&bytes);
        assert_eq!(compressed.column(name).rows, field.values.len() as u64);
        assert_eq!(compressed.column("(bitmaps)").rows, POINTS.div_ceil(8) as u64);
    }
}

#[test]
fn editions_mix_and_bytes_between_messages_are_kept() {
    let two_fields = message(&[Field::new(11, 1).sections(), Field::new(13, 2).sections()].concat());
    let parts: [&[u8]; 5] = [
        b"YEUZ98 KWBN\r\r\n",
        &two_fields,
        b"\0\0GRIB, but no message",
        &Field::new(15, 3).edition1(),
        b"GRI",
    ];
    let compressed = round_trip(&parts.concat());
    assert_eq!((fields_found(&compressed), compressed.notes()), (vec![vec![POINTS; 3]], String::new()));
}

#[test]
fn chunks_hold_whole_messages() {
    let bytes: Vec<u8> = (0..5).flat_map(|seed| Field::new(11, seed).edition2()).collect();
    let found = |size| fields_found(&round_trip_with(&compressor().chunk_size(size), &bytes));
    assert_eq!(found(bytes.len() / 2), [2, 2, 1].map(|count| vec![POINTS; count]));
    assert_eq!(found(1024), [[POINTS]; 5]);
}

#[test]
fn small_fields_share_a_column() {
    let field = Field::new(11, 1);
    let bitmap = Some((0..POINTS).map(|point| (point < COLUMNS).into()).collect());
    let row =
        |row: &[u64]| Field { values: row.to_vec(), bitmap: bitmap.clone(), ..field.clone() }.edition2();
    let bytes: Vec<u8> = field.values.chunks(COLUMNS).flat_map(row).collect();
    assert_eq!(round_trip(&bytes).column("small 11-bit fields").rows, POINTS as u64);
}

#[test]
fn what_cannot_be_opened_passes_through_alone() {
    let good = Field::new(11, 1);
    let other = Field::new(11, 2);
    let too_few = Field { values: other.values[1..].to_vec(), ..other.clone() }.edition2();
    let too_short = message(&other.sections()[..1000]);
    let cases = [
        (Field { template: 40, ..other.clone() }.edition2(), "JPEG 2000"),
        (too_few, "counts disagree"),
        (too_short, "lengths disagree"),
        (other.edition1()[..1000].to_vec(), "does not end where it says"),
    ];
    for (bad, reason) in cases {
        let compressed = round_trip(&[good.edition2(), bad, Field::new(13, 3).edition1()].concat());
        assert_eq!(fields_found(&compressed), [[POINTS; 2]], "{reason}");
        assert!(compressed.notes().contains(reason), "{}", compressed.notes());
    }
}

#[test]
fn billions_of_declared_points_become_no_column() {
    /// Where a message from here has the number of points, and the number of values.
    const COUNTS: [usize; 2] = [43, 148];
    for bit_width in [0, 8] {
        let mut huge = Field { values: vec![0; 3], ..Field::new(bit_width, 1) }.edition2();
        assert_eq!(COUNTS.map(|at| huge[at..at + 4].to_vec()), [octets(POINTS, 4), octets(3, 4)]);
        COUNTS.iter().for_each(|&at| huge[at..at + 4].fill(0xff));
        let compressed = round_trip(&[huge, Field::new(11, 1).edition2()].concat());
        assert_eq!(fields_found(&compressed), [[POINTS]]);
        assert_eq!(compressed.notes().contains("counts disagree"), bit_width > 0);
    }
}

#[test]
fn damage_to_any_header_byte_still_round_trips() {
    let (field, mut random) = (Field::new(2, 1), Random::new(1));
    for bytes in [field.edition1(), field.edition2()] {
        for at in 0..bytes.len() - 2 * POINTS / 8 {
            for byte in [0, 0xff, bytes[at] ^ 1 << random.below(8)] {
                let mut damaged = bytes.clone();
                damaged[at] = byte;
                round_trip(&damaged);
            }
            round_trip(&bytes[..at]);
        }
    }
}
