//! GRIB 2's PNG packing, on images from a small writer here.

#[expect(dead_code, reason = "only its framing is needed here")]
#[path = "grib/writer.rs"]
mod writer;

use std::io::Write;

use flate2::write::ZlibEncoder;
use strandz_tests::Compressed;
use writer::{COLUMNS, Field, POINTS, ROWS, message, octets, pack, section};

const NAME: &str = "TMP 2 m (PNG)";

/// Behind fields that gain much from being opened, since a small chunk that does not is kept generic.
fn round_trip(messages: &[u8]) -> Compressed {
    let others = [11, 13, 15, 17].map(|bit_width| Field::new(bit_width, bit_width as u64).edition2());
    strandz_tests::round_trip(&[&others.concat(), messages].concat())
}

fn chunk(kind: &[u8], data: &[u8]) -> Vec<u8> {
    let (body, mut checksum) = ([kind, data].concat(), flate2::Crc::new());
    checksum.update(&body);
    [octets(data.len(), 4), body, octets(checksum.sum() as usize, 4)].concat()
}

/// Rows that take the five filters in turn.
fn filtered(values: &[u64], width: usize, bits: usize) -> Vec<u8> {
    let rows: Vec<_> = values.chunks(width).map(|row| pack(row, bits)).collect();
    let byte =
        |row: Option<usize>, at: Option<usize>| row.zip(at).map_or(0, |(row, at)| i32::from(rows[row][at]));
    let mut image = Vec::new();
    for row in 0..rows.len() {
        image.push(row as u8 % 5);
        for (at, own) in rows[row].iter().enumerate() {
            let (up, back) = (row.checked_sub(1), at.checked_sub(bits.div_ceil(8)));
            let near @ [left, above, corner] = [byte(Some(row), back), byte(up, Some(at)), byte(up, back)];
            let paeth = near.into_iter().min_by_key(|byte| (left + above - corner - byte).abs()).unwrap();
            image.push(own.wrapping_sub([0, left, above, (left + above) / 2, paeth][row % 5] as u8));
        }
    }
    image
}

fn deflated(image: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(image).unwrap();
    encoder.finish().unwrap()
}

/// `kind` is the bit depth, the colour type and the interlace method.
fn file(width: usize, height: usize, [depth, colour, interlace]: [u8; 3], stored: &[u8]) -> Vec<u8> {
    let header = [octets(width, 4), octets(height, 4), vec![depth, colour, 0, 0, interlace]].concat();
    let data = stored.chunks(1000).flat_map(|data| chunk(b"IDAT", data)).collect();
    [
        b"\x89PNG\r\n\x1a\n".to_vec(),
        chunk(b"IHDR", &header),
        chunk(b"tEXt", b"a\0b"),
        data,
        chunk(b"IEND", &[]),
    ]
    .concat()
}

fn png(field: &Field, width: usize) -> Vec<u8> {
    let kind = match field.bit_width {
        24 => [8, 2, 0],
        32 => [8, 6, 0],
        bits => [bits as u8, 0, 0],
    };
    file(width, field.values.len() / width, kind, &deflated(&filtered(&field.values, width, field.bit_width)))
}

/// The field's message, with `data` in place of its packed values.
fn with_data(field: &Field, data: &[u8]) -> Vec<u8> {
    let mut sections = Field { template: 41, ..field.clone() }.sections();
    sections.truncate(sections.len() - 5 - pack(&field.values, field.bit_width).len());
    message(&[sections, section(4, &[&[7], data])].concat())
}

#[test]
fn a_field_of_any_depth_costs_little_more_than_with_simple_packing() {
    for bits in [1, 2, 4, 8, 16, 24, 32] {
        let mut field = Field::new(bits, 1);
        field.values.iter_mut().for_each(|value| *value += (1 << bits >> 8) * 3 / 4 * 77);
        let (opened, simple) =
            (round_trip(&with_data(&field, &png(&field, COLUMNS))), round_trip(&field.edition2()));
        assert_eq!(opened.column(NAME).rows, POINTS as u64);
        let sizes = [opened.frame.len(), simple.frame.len()];
        assert!(sizes[0] < sizes[1] + 350, "{bits} bits: {sizes:?}");
    }
}

#[test]
fn a_field_with_a_bitmap_is_one_row_and_may_have_padding() {
    let field = Field::new(16, 2).with_bitmap();
    let compressed = round_trip(&with_data(&field, &[png(&field, field.values.len()), vec![0; 3]].concat()));
    assert_eq!((compressed.names().contains(&NAME), compressed.notes().as_str()), (true, ""));
}

#[test]
fn level_1_leaves_the_image_closed() {
    let field = Field::new(16, 2);
    let input = [Field::new(11, 11).edition2().repeat(4), with_data(&field, &png(&field, COLUMNS))].concat();
    let fast = strandz_tests::compressor().level(strandz::Level::FAST);
    assert!(strandz_tests::round_trip_with(&fast, &input).notes().contains("level 1 does not open PNG"));
}

#[test]
fn an_odd_image_passes_through_alone() {
    let (field, grey) = (Field::new(8, 3), [8, 0, 0]);
    let (good, image) = (png(&field, COLUMNS), filtered(&field.values, COLUMNS, 8));
    let stored = deflated(&image);
    let cases = [
        (good[..good.len() / 2].to_vec(), "cut short"),
        ([&good[..good.len() - 1], &[0]].concat(), "wrong checksum"),
        (good[1..].to_vec(), "no PNG header"),
        (file(COLUMNS, ROWS, [8, 0, 1], &stored), "interlaced"),
        (file(COLUMNS, ROWS, [8, 3, 0], &stored), "not grey"),
        (file(u32::MAX as usize, u32::MAX as usize, grey, &stored), "a pixel for each value"),
        (file(COLUMNS, ROWS, grey, &stored[..stored.len() - 9]), "zlib stream"),
        (file(COLUMNS, ROWS, grey, &deflated(&image[1..])), "zlib stream"),
        (file(COLUMNS, ROWS, grey, &deflated(&[&[5], &image[1..]].concat())), "unknown filter"),
    ];
    for (bad, reason) in cases {
        let compressed = round_trip(&[with_data(&field, &bad), with_data(&field, &good)].concat());
        assert!(
            compressed.chunks[0]
                .columns
                .iter()
                .any(|column| column.name == NAME && column.rows == POINTS as u64)
        );
        assert!(compressed.notes().contains(reason), "{reason}: {}", compressed.notes());
    }
}

#[test]
fn a_small_message_cannot_declare_a_huge_image() {
    let mut message = with_data(&Field::new(8, 4), &file(3000, 3000, [8, 6, 0], &deflated(&[0; 99])));
    for at in 0..message.len() - 4 {
        if message[at..at + 4] == octets(POINTS, 4) {
            message[at..at + 4].copy_from_slice(&octets(3000 * 3000, 4));
        }
    }
    assert!(round_trip(&message).notes().contains("too short for its size"));
}
