//! Graphs built by hand.

use std::slice::from_ref;

use strandz::codec::unstable::Mix;
use strandz::codec::{Bins, Concatenate, Delta, Lengths, Rans, Tokenize, Zstd};
use strandz::graph::Graph;
use strandz::stream::{Numbers, Stream};
use strandz::{Compressor, Decompressor, Result};
use strandz_tests::{Compressed, Random};

fn run(graph: &Graph, streams: &[Stream]) -> Result<Compressed> {
    let frame = Compressor::new().verify(false).compress_with_graph(streams, graph)?;
    assert_eq!(Decompressor::new().decompress_streams(&frame)?, streams);
    Ok(Compressed::inspect(frame))
}

fn noise() -> Stream {
    Numbers::from(Random::new(1).bytes(20_000).iter().map(|byte| byte % 16).collect::<Vec<_>>()).into()
}

#[test]
fn the_frame_holds_the_codecs_that_a_selector_chose() {
    let entropy =
        Graph::codec(Bins::new(), [Graph::codec(Rans::new(), [Graph::store()]).unwrap(), Graph::store()])
            .unwrap();
    let graph = Graph::selector(move |stream| match stream {
        Stream::Numbers(_) => Graph::codec(Delta::new(1), [entropy.clone()]),
        _ => Graph::codec(Zstd::new(1), [Graph::store()]),
    });
    let compressed = run(&graph, &[noise(), Stream::Bytes(vec![7; 99].into())]).unwrap();
    let codecs: Vec<_> = compressed.chunks[0].rest.steps.iter().map(|step| step.codec).collect();
    assert_eq!(codecs, ["delta", "bins", "rans", "store", "store", "zstd", "store"]);
}

#[test]
fn types_are_checked_when_a_graph_is_built_and_when_it_runs() {
    let delta = || Graph::codec(Delta::new(1), [Graph::auto()]).unwrap();
    let message = |graph: Result<Graph>| graph.err().unwrap().to_string();
    assert_eq!(
        message(Graph::codec(Lengths::default(), [delta(), delta()])),
        "lengths gives (bytes, numeric): successor 0 takes numeric"
    );
    assert!(message(Graph::codec(Tokenize::new(), [delta()])).ends_with("each needs a successor"));
    let error = run(&delta(), &[Stream::Strings(["a"].iter().collect())]).unwrap_err();
    assert_eq!(error.to_string(), "delta must take (numeric), not (string)");
}

#[test]
fn a_function_graph_can_join_streams() {
    let graph = Graph::function(|builder, inputs| {
        let joined = builder.apply(&Concatenate::default(), inputs, &[])?;
        Graph::codec(Zstd::new(3), [Graph::store()])?.run(builder, &joined)
    });
    assert!(run(&graph, &[noise(), noise()]).unwrap().frame.len() < 11_500);
}

#[test]
fn a_context_edge_codes_one_stream_given_another_in_either_order() {
    for (parent, child) in [(0, 1), (1, 0)] {
        let graph = Graph::function(move |builder, inputs| {
            builder.name(&inputs[parent], "parent");
            builder.name(&inputs[child], "child");
            builder
                .store(&builder.split_given::<1>(&Rans::new(), &inputs[child], from_ref(&inputs[parent]))?[0])
        });
        let compressed = run(&graph, &[noise(), noise()]).unwrap();
        assert_eq!(compressed.column("child").steps[0].reads, [parent]);
        assert!(compressed.column("child").bytes < 300);
    }
}

#[test]
fn a_cycle_of_context_edges_is_an_error() {
    let graph = Graph::function(|builder, inputs| {
        builder.apply(&Rans::new(), &inputs[..1], &inputs[1..])?;
        builder.apply(&Rans::new(), &inputs[1..], &inputs[..1]).map(drop)
    });
    assert_eq!(run(&graph, &[noise(), noise()]).unwrap_err().to_string(), "context edges form a cycle");
}

#[test]
fn what_mixing_gives_is_stored_as_it_is() {
    let text = [Numbers::from(b"to and fro, ".repeat(50)).into()];
    let mixed = |next| Graph::codec(Mix::default(), [next]).unwrap();
    let compressed = run(&mixed(Graph::auto()), &text).unwrap();
    let codecs: Vec<_> = compressed.chunks[0].rest.steps.iter().map(|step| step.codec).collect();
    assert_eq!(codecs, ["mix", "store"]);
    let error = run(&mixed(Graph::codec(Zstd::new(1), [Graph::store()]).unwrap()), &text).unwrap_err();
    assert_eq!(error.to_string(), "no codec may consume what mix gives");
}
