//! The speed of each hot codec alone: `cargo bench -p strandz [NAME]`.
//!
//! Times include the frame's checksums and copies, which the row `store` shows alone. Run it again
//! with `STRANDZ_SIMD=avx2` or `off` to compare the kernels. The best of some runs needs no statistics,
//! and so no benchmark crate.

use std::hint::black_box;
use std::time::{Duration, Instant};

use strandz::codec::unstable::{Grid, Lookup, Mix, Surround, Weights};
use strandz::codec::{
    Bins, BitPack, Codec, Delimited, Delta, Dialect, Layout, Offset, Rans, RunLength, Text, Tokenize, Unpack,
};
use strandz::graph::Graph;
use strandz::stream::{Numbers, Stream, Strings};
use strandz::{Compressor, Decompressor, Result};

const ROW: usize = 512;
const COUNT: usize = ROW * ROW;
const ENOUGH_TIME: Duration = Duration::from_millis(200);

/// Nanoseconds for each element, at the best.
fn best_time<T>(work: impl Fn() -> Result<T>) -> Result<f64> {
    let (started, mut best) = (Instant::now(), Duration::MAX);
    while started.elapsed() < ENOUGH_TIME {
        let run = Instant::now();
        black_box(work()?);
        best = best.min(run.elapsed());
    }
    Ok(best.as_secs_f64() * 1e9 / COUNT as f64)
}

/// Runs `codec` on the first stream, given the others, and stores all that is left.
fn alone(codec: impl Codec + 'static) -> Graph {
    Graph::function(move |builder, edges| {
        let outputs = builder.apply(&codec, &edges[..1], &edges[1..])?;
        outputs.iter().chain(&edges[1..]).try_for_each(|edge| match edge.stream() {
            // A frame cannot store strings as they are, so the planner takes them.
            Stream::Strings(_) => Ok(()),
            _ => builder.store(edge),
        })
    })
}

fn numbers<T>(value: impl FnMut(usize) -> T) -> Stream
where
    Numbers: From<Vec<T>>,
{
    Numbers::from((0..COUNT).map(value).collect::<Vec<T>>()).into()
}

fn main() -> Result<()> {
    let noise = |index: usize| twox_hash::XxHash3_64::oneshot(&index.to_le_bytes());
    let skewed = |index| (noise(index) & 0xfff) >> (noise(index) >> 61);
    let (symbols, keys) = (numbers(|at| (skewed(at) >> 6) as u8), numbers(|at| (noise(at) >> 58) as u8));
    let residuals = numbers(|at| skewed(at) as u16);
    let field = numbers(|at| (at / ROW * 7 + at % ROW * 3) as u16 + (noise(at) & 15) as u16);
    let floats = numbers(|at| (skewed(at) as f32 / 3e4).to_bits() | (noise(at) as u32) << 31);
    let cells: Strings = (0..COUNT).map(|at| format!("{}.{:02}", skewed(at), at % 100)).collect();
    let words: Strings = (0..COUNT).map(|at| format!("w{}", skewed(at))).collect();
    let packed = Stream::Bytes((0..COUNT / 8 * 11).map(|at| noise(at) as u8).collect::<Vec<_>>().into());
    let lines = Stream::Bytes("17,north,2.50,x\n".repeat(COUNT / 4).into_bytes().into());
    let text = Text::detect(&cells).expect("the cells are numbers");

    let cases = [
        ("store", Graph::store(), vec![residuals.clone()]),
        ("delimited, planned", alone(Delimited::new(Dialect::new(b','), 4)), vec![lines]),
        ("text", alone(text), vec![cells.into()]),
        ("tokenize", alone(Tokenize::new()), vec![words.into()]),
        ("unpack", alone(Unpack::high_bit_first(11, [COUNT])), vec![packed]),
        ("offset", alone(Offset::unsigned()), vec![field.clone()]),
        ("delta", alone(Delta::new(1)), vec![field.clone()]),
        ("run_length", alone(RunLength::default()), vec![numbers(|at| (at / 11) as u16)]),
        ("lookup", alone(Lookup::recent()), vec![symbols.clone(), keys.clone()]),
        ("grid", alone(Grid::new(Layout::rectangle(ROW))), vec![field]),
        ("surround", alone(Surround::new(Layout::rectangle(ROW))), vec![residuals.clone()]),
        ("bit_pack", alone(BitPack::default()), vec![residuals.clone()]),
        ("bins", alone(Bins::new()), vec![residuals]),
        ("rans", alone(Rans::new()), vec![symbols.clone()]),
        ("rans in context", alone(Rans::new()), vec![symbols.clone(), keys.clone()]),
        ("weights", alone(Weights::new(8)), vec![floats]),
        ("mix", alone(Mix::default()), vec![symbols, keys]),
    ];
    let wanted = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let (compressor, decompressor) = (Compressor::new().verify(false), Decompressor::new());
    println!("{:20}{:>8}{:>8}  ns an element", "", "encode", "decode");
    for (name, graph, streams) in cases.iter().filter(|case| case.0.contains(&wanted)) {
        let frame = compressor.compress_with_graph(streams, graph)?;
        assert!(decompressor.decompress_streams(&frame)? == *streams, "{name} gave other streams back");
        let encode = best_time(|| compressor.compress_with_graph(streams, graph))?;
        let decode = best_time(|| decompressor.decompress_streams(&frame))?;
        println!("{name:20}{encode:8.2}{decode:8.2}");
    }
    Ok(())
}
