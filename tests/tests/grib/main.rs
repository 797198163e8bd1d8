//! The GRIB frontend, on messages built here and read back by `gribberish`.

mod writer;

use strandz_tests::{Random, compressor, round_trip, round_trip_with};
use writer::{COLUMNS, COMPLEX, Field, IEEE, POINTS, ROWS, message, octets, pack, section};

const NAME: &str = "TMP 2 m (simple)";

/// Where a message of edition 2 has its grid section.
const GRID: usize = 37;
/// Where it has the number of points, and the number of values.
const COUNTS: [usize; 2] = [43, 148];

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
    for bit_width in 5..=32 {
        let field = Field::new(bit_width, 1);
        for bytes in [field.edition1(), field.edition2()] {
            let compressed = round_trip(&bytes);
            let column = compressed.column(NAME);
            // The noise has two bits. Values read at a wrong place or width would take more.
            assert!(
                column.rows == POINTS as u64 && column.bytes < POINTS as u64 * 7 / 16,
                "{bit_width} bits: {column:?}"
            );
        }
    }
}

#[test]
fn a_field_with_a_bitmap_has_only_the_points_present() {
    let field = Field::new(11, 1).with_bitmap();
    for bytes in [field.edition1(), field.edition2()] {
        let compressed = round_trip(&bytes);
        assert_eq!(compressed.column(NAME).rows, field.values.len() as u64);
        assert!(!compressed.names().contains(&"(bitmaps)"));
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

#[test]
fn ieee_fields_become_floats() {
    let field = Field::new(11, 1);
    let single = field.values.iter().map(|&value| (value as f32).to_bits().into()).collect();
    let double = field.values.iter().map(|&value| (value as f64).to_bits()).collect();
    for (bit_width, values) in [(32, single), (64, double)] {
        let compressed = round_trip(&Field { bit_width, values, template: IEEE, ..field.clone() }.edition2());
        assert!(compressed.column("TMP 2 m (IEEE)").bytes < POINTS as u64 / 2, "{bit_width} bits");
    }
}

#[test]
fn a_bitmap_serves_the_later_fields_of_its_message() {
    let field =
        |bit_width, seed, reuses_bitmap| Field { reuses_bitmap, ..Field::new(bit_width, seed).with_bitmap() };
    // The field that gives the bitmap is constant, and has no column.
    let fields = [field(0, 1, false), field(11, 2, true), field(13, 3, true)];
    let compressed = round_trip(&message(&fields.each_ref().map(Field::sections).concat()));
    assert_eq!(fields_found(&compressed), [[fields[1].values.len(); 2]]);
    assert!(!compressed.names().contains(&"(bitmaps)"));
    assert_eq!(compressed.notes(), "");
}

#[test]
fn a_large_message_of_edition_1_counts_its_length_in_blocks() {
    /// Where a message from here has its data section.
    const DATA: usize = 8 + 28 + 32;
    let mut bytes = Field::new(11, 1).edition1();
    let blocks = (bytes.len() - 4).div_ceil(120);
    let excess = blocks * 120 + 4 - bytes.len();
    bytes[4..7].copy_from_slice(&octets(1 << 23 | blocks, 3));
    bytes[DATA..DATA + 3].copy_from_slice(&octets(excess, 3));
    bytes.extend(Field::new(13, 2).edition1());
    assert_eq!(fields_found(&round_trip(&bytes)), [[POINTS; 2]]);
}

#[test]
fn a_last_message_cut_short_leaves_the_others_their_columns() {
    let bytes = [Field::new(11, 1).edition2(), Field::new(11, 2).edition2()].concat();
    let compressed = round_trip(&bytes[..bytes.len() - 2000]);
    assert_eq!(fields_found(&compressed), [[POINTS]]);
    assert!(compressed.notes().contains("does not end where it says"));
}

#[test]
fn a_closed_packing_grows_by_less_than_a_thousandth() {
    let values = Random::new(1).bytes(200_000).into_iter().map(u64::from).collect();
    let bytes = Field { values, template: 40, ..Field::new(8, 1) }.edition2();
    let compressed = round_trip(&bytes);
    assert!(compressed.frame.len() < bytes.len() + bytes.len() / 1000);
    assert!(compressed.notes().contains("JPEG 2000"));
}

#[test]
fn chunks_are_cut_by_points_even_inside_a_message() {
    // Its packing cannot be opened, so it counts for the cut without taking the memory.
    let large = |points: usize| {
        let mut bytes = Field { values: vec![0; 3], template: 42, ..Field::new(8, 1) }.edition2();
        COUNTS.iter().for_each(|&at| bytes[at..at + 4].copy_from_slice(&octets(points, 4)));
        bytes[GRID..bytes.len() - 4].to_vec()
    };
    let small = |seed| Field::new(11, seed).edition2();
    let sections = |seed| small(seed)[GRID..].strip_suffix(b"7777").unwrap().to_vec();
    let parts = [sections(1), large(10 << 20), sections(2), large(10 << 20), sections(3), large(1 << 31)];
    let compressed = round_trip(&[message(&parts.concat()), small(4)].concat());
    let opened = |fields: Vec<usize>| fields.iter().filter(|&&rows| rows == POINTS).count();
    assert_eq!(fields_found(&compressed).into_iter().map(opened).collect::<Vec<_>>(), [2, 2]);
    assert!(compressed.notes().contains("too many points"));
}

#[test]
fn a_field_may_have_both_a_bitmap_and_missing_values() {
    let mut field = Field { template: COMPLEX, ..Field::new(11, 1).with_bitmap() };
    field.values[100..400].fill((1 << 11) - 1);
    let compressed = round_trip(&field.edition2());
    assert_eq!(compressed.column("TMP 2 m (complex)").rows, field.values.len() as u64 - 300);
    assert_eq!(compressed.notes(), "");
}

#[test]
fn groups_that_are_rows_need_no_lengths() {
    let field = Field::new(8, 1);
    let groups = [&octets(ROWS, 4)[..], &[8, 0], &[0; 10]].concat();
    let representation =
        section(4, &[&[5], &octets(POINTS, 4), &[0, 2], &[0; 8], &[8, 0, 0, 0], &[0; 8], &groups]);
    let data = section(4, &[&[7], &[0; ROWS], &pack(&field.values, 8)]);
    let parts = [&field.sections()[..34], &representation, &section(4, &[&[6, 255]]), &data];
    let compressed = round_trip(&message(&parts.concat()));
    let column = compressed.column("TMP 2 m (complex)");
    assert!(column.rows == POINTS as u64 && column.bytes < POINTS as u64 * 7 / 16, "{column:?}");
}

#[test]
fn each_product_template_has_its_level_in_its_own_place() {
    let sections = Field::new(11, 1).sections();
    for (template, octet) in
        [(8, 23), (40, 25), (76, 26), (70, 28), (55, 29), (45, 36), (82, 37), (48, 47), (80, 48)]
    {
        let (before, level) = (vec![0; octet - 10], &sections[22..34]);
        let product = section(4, &[&[4, 0, 0], &octets(template, 2), &before, level]);
        let compressed = round_trip(&message(&[&product, &sections[34..]].concat()));
        assert!(compressed.names().contains(&NAME), "4.{template}: {:?}", compressed.names());
    }
}
