//! Frames, messages, chunks, batches and detection.

use strandz::Decompressor;
use strandz_tests::{Compressed, Random, compressor, round_trip, round_trip_with};
use thrift::protocol::{TMessageIdentifier, TMessageType};

use crate::writer::{PROTOCOLS, Protocol, Value, framed, order};

#[test]
fn frame_lengths_cost_next_to_nothing() {
    for records in PROTOCOLS.map(|protocol| protocol.records(3000, order)) {
        let (bare, framed) = (round_trip(&records.concat()), round_trip(&framed(&records).concat()));
        assert!(framed.frame.len() < bare.frame.len() + 40, "{} {}", framed.frame.len(), bare.frame.len());
    }
}

#[test]
fn messages_have_columns_by_method_and_purpose() {
    for protocol in [Protocol::Compact, Protocol::Binary, Protocol::OldBinary] {
        let mut random = Random::new(1);
        let message = |index: i32| {
            let purpose = [TMessageType::Call, TMessageType::Reply][index as usize % 2];
            let header = TMessageIdentifier::new("place", purpose, index / 2);
            protocol.write(Some(header), &Value::Struct(order(&mut random)))
        };
        let messages: Vec<_> = (0..2000).map(message).collect();
        for input in [messages.concat(), framed(&messages).concat()] {
            let compressed = round_trip(&input);
            let rows =
                ["(sequence id)", "place.call.1", "place.reply.3"].map(|name| compressed.column(name).rows);
            assert_eq!(rows, [2000, 1000, 1000], "{protocol:?}");
        }
    }
}

#[test]
fn chunks_end_where_records_do() {
    for records in PROTOCOLS.map(|protocol| protocol.records(30_000, order)) {
        for (input, chunk_size) in
            [(records.concat(), 140_001), (framed(&records).concat(), 140_001), (records.concat(), 60_000)]
        {
            let compressed = round_trip_with(&compressor().chunk_size(chunk_size), &input);
            let columns = compressed.chunks.iter().flat_map(|chunk| &chunk.columns);
            let rows: u64 = columns.filter(|column| column.name == "1").map(|column| column.rows).sum();
            assert!(compressed.chunks.len() > 3 && compressed.notes().is_empty(), "{}", compressed.notes());
            assert_eq!(rows, 30_000);
        }
    }
}

#[test]
fn a_record_longer_than_the_head_and_the_chunk_is_parsed() {
    let list = |random: &mut Random| {
        vec![(1, Value::List((0..20_000).map(|_| Value::Struct(order(random))).collect()))]
    };
    for protocol in PROTOCOLS {
        let compressed =
            round_trip_with(&compressor().chunk_size(50_000), &protocol.records(1, list).concat());
        assert_eq!(compressed.column("1[].2").rows, 20_000);
    }
}

#[test]
fn a_batch_gives_each_message_back() {
    for mut messages in PROTOCOLS.map(|protocol| protocol.records(2000, order)) {
        (messages[0], messages[9], messages[1999]) = (b"not Thrift".to_vec(), Vec::new(), vec![0xff; 9]);
        let frame = compressor().compress_batch(&messages).unwrap();
        assert!(Decompressor::new().decompress_batch(&frame).unwrap().iter().eq(&messages));
        assert_eq!(Compressed::inspect(frame).column("1").rows, 1997);
    }
    let empty = compressor().compress_batch(&[b""; 0]).unwrap();
    assert!(Decompressor::new().decompress_batch(&empty).unwrap().is_empty());
    let error = Decompressor::new().decompress_batch(&strandz::compress(b"a file").unwrap()).unwrap_err();
    assert!(error.to_string().contains("not a batch"), "{error}");
}

#[test]
fn arrays_and_noise_are_not_thrift() {
    let (registry, mut random) = (strandz_frontends::registry(), Random::new(3));
    let thrift = registry.iter().find(|frontend| frontend.name() == "thrift").unwrap();
    for (width, limit) in [1, 2, 4, 8]
        .into_iter()
        .flat_map(|width| [1, 2, 4, 13, 30, 256, 6000, u64::MAX].map(|limit| (width, limit)))
    {
        let values: Vec<_> = (0..20_000).map(|_| random.below(limit)).collect();
        let little: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect();
        let big: Vec<_> = little.iter().rev().copied().collect();
        assert!(!thrift.detect(&little) && !thrift.detect(&big), "{width} bytes below {limit}");
    }
}

#[test]
fn a_named_layout_is_used_and_a_wrong_name_is_an_error() {
    let input = [vec![0xff; 5000], framed(&Protocol::Binary.records(2000, order)).concat()].concat();
    let compressed = round_trip_with(&compressor().format("thrift:binary,framed").unwrap(), &input);
    assert_eq!(compressed.column("1").rows, 2000);
    let error = compressor().format("thrift:json").unwrap().compress(&input).unwrap_err();
    assert!(error.to_string().contains("compact or binary"), "{error}");
}
