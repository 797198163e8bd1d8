//! Small frames that ask for much time or memory.

use strandz::codec::{Constant, Delta};
use strandz::graph::Graph;
use strandz::stream::{Numbers, Stream};
use strandz::{Compressor, Decompressor, Error};
use strandz_tests::fuzz::{pieces, sketch};

/// The step that gives `count` zeros of 8 bits.
fn zeros(count: u64) -> Vec<u8> {
    let mut step = vec![97, 1, 0, 0, 2];
    sketch::put(&mut step, count);
    [step, vec![1, 0]].concat()
}

#[track_caller]
fn refusal(steps: &[Vec<u8>]) -> String {
    match Decompressor::new().check(&sketch::to_frame(&pieces::join(steps))[..]) {
        Err(Error::Limit(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_stream_is_refused_before_it_is_made() {
    assert!(refusal(&[zeros(1 << 31)]).contains("does not fit the memory limit"));
    assert!(refusal(&[zeros(700 << 20)]).contains("takes more time"));
}

#[test]
fn rows_are_paid_for() {
    // `grid` on residuals and an empty presence, with rows of one point.
    let grid = vec![78, 1, 2, 3, 2, 0, 0, 0, 1, 0];
    assert!(refusal(&[zeros(16 << 20), zeros(0), grid]).contains("takes more time"));
}

/// A frame whose one stream goes through `delta` so many times.
fn deltas(stream: &Stream, count: usize, verify: bool) -> Vec<u8> {
    let graph = Graph::function(move |builder, inputs| {
        let mut edge = inputs[0].clone();
        for _ in 0..count {
            [edge] = builder.split(&Delta::new(1), &edge)?;
        }
        builder.apply(&Constant::default(), &[edge], &[]).map(drop)
    });
    Compressor::new().verify(verify).compress_with_graph(std::slice::from_ref(stream), &graph).unwrap()
}

#[test]
fn the_writer_pads_a_chunk_that_would_take_too_long_for_its_size() {
    let stream = Stream::from(Numbers::from(vec![0u8; 1 << 20]));
    assert!(deltas(&stream, 100, false).len() < 200);

    let frame = deltas(&stream, 220, false);
    assert!((2000..20_000).contains(&frame.len()), "{}", frame.len());
    assert!(frame == deltas(&stream, 220, true));
    assert!(Decompressor::new().decompress_streams(&frame).unwrap() == [stream]);
    let error = Decompressor::new().memory_limit(256 << 20).check(&frame[..]).unwrap_err();
    assert!(matches!(error, Error::Limit(_)), "{error}");
}

#[test]
fn a_small_chunk_that_needs_more_than_its_share_of_memory_runs_to_its_end() {
    let mut step = vec![97, 1, 0, 0, 5];
    sketch::put(&mut step, 40 << 20);
    let frame = sketch::to_frame(&[&step[..], &[8], &[0; 8]].concat());
    let error = Decompressor::new().threads(2).check(&frame[..]).unwrap_err();
    assert!(error.to_string().contains("it decodes to the wrong size"), "{error}");
}
