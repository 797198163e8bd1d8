//! Each type, encoding and nesting gives the values that the crate reads.

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96, Int96Type,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use strandz_tests::{Random, round_trip};

use crate::oracle::check;
use crate::writer::{PAGE_ROWS, ROWS, VERSIONS, file, optional, plain, times, trips, write};

const DICTIONARY: Encoding = Encoding::RLE_DICTIONARY;
const INTEGERS: &[Encoding] =
    &[Encoding::PLAIN, DICTIONARY, Encoding::DELTA_BINARY_PACKED, Encoding::BYTE_STREAM_SPLIT];
const FLOATS: &[Encoding] = &[Encoding::PLAIN, DICTIONARY, Encoding::BYTE_STREAM_SPLIT];
const STRINGS: &[Encoding] =
    &[Encoding::PLAIN, DICTIONARY, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY];
const FIXED: &[Encoding] =
    &[Encoding::PLAIN, DICTIONARY, Encoding::DELTA_BYTE_ARRAY, Encoding::BYTE_STREAM_SPLIT];

fn encodings(file: &[u8]) -> Vec<Encoding> {
    let reader = SerializedFileReader::new(bytes::Bytes::copy_from_slice(file)).unwrap();
    let chunk = reader.get_row_group(0).unwrap().get_column_page_reader(0).unwrap();
    chunk.map(Result::unwrap).filter(|page| page.is_data_page()).map(|page| page.encoding()).collect()
}

/// Checks a type in both kinds of page, without nulls and with them: alone, in runs, and a whole page.
fn check_type<T: DataType>(field: &str, wanted: &[Encoding], value: impl Fn(&mut Random) -> T::T) {
    let (fields, rows) = (format!("required {field}; optional {};", field.replace("value", "sparse")), 2500);
    for (version, &encoding) in
        VERSIONS.iter().flat_map(|&version| wanted.iter().map(move |one| (version, one)))
    {
        let properties = plain().set_writer_version(version).set_compression(Compression::SNAPPY);
        let properties = match encoding {
            DICTIONARY => properties.set_dictionary_enabled(true),
            _ => properties.set_encoding(encoding),
        };
        let mut random = Random::new(2);
        let bytes = file(&fields, properties, 2, |group| {
            write::<T>(group, (0..rows).map(|_| value(&mut random)), None, None);
            let is_null = |row| row % 13 == 0 || row % 300 < 40 || row / PAGE_ROWS == 1;
            optional::<T>(group, rows, is_null, |_| value(&mut random));
        });
        assert!(encodings(&bytes).contains(&encoding), "{field}: {encoding}");
        check(&bytes, (field, version, encoding));
    }
}

fn signed(random: &mut Random) -> i64 {
    (random.below(601) as i64 - 300).pow(3)
}

#[test]
fn booleans_are_read() {
    check_type::<BoolType>("boolean value", &[Encoding::PLAIN, Encoding::RLE], |random| random.below(9) == 0);
}

#[test]
fn integers_are_read_even_where_their_differences_overflow() {
    check_type::<Int32Type>("int32 value", INTEGERS, |random| match random.below(200) {
        0 => i32::MIN,
        1 => i32::MAX,
        _ => signed(random) as i32,
    });
    check_type::<Int64Type>("int64 value", INTEGERS, |random| match random.below(200) {
        0 => i64::MIN,
        1 => i64::MAX,
        _ => signed(random),
    });
}

#[test]
fn floats_are_read_with_their_nans_and_signed_zeros() {
    let float = |random: &mut Random| match random.below(50) as usize {
        odd @ 0..4 => [f64::NAN, f64::NEG_INFINITY, 0.0, -0.0][odd],
        _ => signed(random) as f64 / 100.0,
    };
    check_type::<FloatType>("float value", FLOATS, |random| float(random) as f32);
    check_type::<DoubleType>("double value", FLOATS, float);
    check_type::<FixedLenByteArrayType>("fixed_len_byte_array(2) value (FLOAT16)", FIXED, |random| {
        (random.below(500) as u16 * 131).to_le_bytes().to_vec().into()
    });
}

#[test]
fn byte_arrays_are_read() {
    check_type::<ByteArrayType>("binary value (UTF8)", STRINGS, |random| {
        ["", "north", "south", "south-west"][random.below(4) as usize]
            .repeat(random.below(4) as usize)
            .as_str()
            .into()
    });
    check_type::<FixedLenByteArrayType>("fixed_len_byte_array(3) value", FIXED, |random| {
        vec![b'A', random.below(2) as u8, random.below(50) as u8].into()
    });
}

#[test]
fn int96_times_become_nanoseconds() {
    check_type::<Int96Type>("int96 value", &[Encoding::PLAIN, DICTIONARY], |random| {
        Int96::from(vec![random.below(9) as u32, random.below(9) as u32, 2_440_585 + random.below(9) as u32])
    });
}

#[test]
fn decimals_become_numbers_if_they_fit_64_bits() {
    for (size, precision, shift) in [(5, 11, 0), (16, 38, 0), (16, 38, 70)] {
        let field = format!("fixed_len_byte_array({size}) value (DECIMAL({precision}, 2))");
        check_type::<FixedLenByteArrayType>(&field, FIXED, |random| {
            (i128::from(signed(random)) << shift).to_be_bytes()[16 - size..].to_vec().into()
        });
    }
    check_type::<ByteArrayType>("binary value (DECIMAL(18, 2))", STRINGS, |random| {
        let number = signed(random);
        let spare_bits = (number ^ number >> 63).leading_zeros() - 1;
        number.to_be_bytes()[spare_bits as usize / 8..].to_vec().into()
    });
}

#[test]
fn a_full_dictionary_and_its_fallback_give_one_column() {
    for version in VERSIONS {
        for fallback in [Encoding::PLAIN, Encoding::DELTA_BYTE_ARRAY] {
            let properties = plain().set_writer_version(version).set_encoding(fallback);
            let properties = properties.set_dictionary_enabled(true).set_dictionary_page_size_limit(8000);
            let bytes = file("optional binary name;", properties, 2, |group| {
                let name = |row| format!("station {}", row / 3).as_str().into();
                optional::<ByteArrayType>(group, ROWS, |row| row % 11 == 0, name);
            });
            assert!([DICTIONARY, fallback].iter().all(|encoding| encodings(&bytes).contains(encoding)));
            check(&bytes, (version, fallback));
        }
    }
}

#[test]
fn lists_of_lists_keep_their_levels() {
    let fields =
        "optional group route { repeated group legs { repeated group stops { optional int32 id; } } }";
    for version in VERSIONS {
        let (mut random, mut definitions, mut repetitions) = (Random::new(6), vec![4], vec![0]);
        for _ in 0..ROWS {
            // Only a list that has an element can have another.
            let depth = (definitions[definitions.len() - 1] - 1i16).clamp(0, 2);
            let repetition = random.below(depth as u64 + 1) as i16;
            repetitions.push(repetition);
            definitions.push((random.below(8) as i16).clamp([0, 2, 3][repetition as usize], 4));
        }
        let count = definitions.iter().filter(|&&level| level == 4).count() as i32;
        let properties = plain().set_writer_version(version).set_dictionary_enabled(true);
        let bytes = file(fields, properties.set_compression(Compression::SNAPPY), 2, |group| {
            write::<Int32Type>(group, (0..count).map(|id| id % 77), Some(&definitions), Some(&repetitions));
        });
        check(&bytes, version);
    }
}

#[test]
fn nulls_are_left_out_of_the_values() {
    for version in VERSIONS {
        let (bytes, present) = trips(plain().set_writer_version(version), 2);
        let compressed = round_trip(&bytes);
        assert_eq!(compressed.column("time").rows, 2 * ROWS as u64);
        assert_eq!(compressed.column("paid").rows, present);
        let decoded_levels = compressed.chunks[0].rest.steps.iter().filter(|step| step.codec == "hybrid");
        assert_eq!(decoded_levels.count(), 1, "a column without nulls has no presence");
    }
}

#[test]
fn nested_columns_have_their_path_and_their_levels() {
    let fields = "optional group route { repeated group stops { required int64 time; } }";
    let mut random = Random::new(3);
    // In turn: three stops, no route, and a route without stops.
    let (definitions, repetitions) = ([2, 2, 2, 0, 1].repeat(ROWS), [0, 1, 1, 0, 0].repeat(ROWS));
    let compressed = round_trip(&file(fields, plain(), 1, |group| {
        write::<Int64Type>(group, times(&mut random).take(3 * ROWS), Some(&definitions), Some(&repetitions));
    }));
    assert_eq!(compressed.column("route.stops.time").rows, 3 * ROWS as u64);
    assert_eq!(compressed.column("route.stops.time (levels of nulls)").rows, 2 * ROWS as u64);
    assert_eq!(compressed.column("route.stops.time (repetition levels)").rows, 5 * ROWS as u64);
}
