//! Fields are predicted from their neighbours and from each other, whatever their frontend.

use strandz::codec::{Layout, Ranges};
use strandz::frontend::{Column, Cut, Cutter, Frontend, Input, Meaning, Registry, Window};
use strandz::stream::{StreamType, Width};
use strandz::{Decompressor, Level, Result};
use strandz_tests::{Compressed, Random, compressor, round_trip_with};

const ROW: usize = 400;

/// Fields of 16-bit points, each behind one byte of presence for each point of its grid.
#[derive(Clone, Copy)]
struct Fields {
    points: usize,
}

impl Frontend for Fields {
    fn name(&self) -> &str {
        "fields"
    }

    fn summary(&self) -> &str {
        "fields for tests"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(*self))
    }
}

impl Cutter for Fields {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let points = self.points;
        Ok(Cut::parse(window.bytes.len(), move |chunk| {
            let (bytes, mut ranges, mut start, mut parts) = (chunk.bytes(), Ranges::new(), 0, Vec::new());
            while start < bytes.len() {
                let present = bytes[start..start + points].iter().filter(|&&present| present == 1).count();
                for (width, size) in [(Width::W8, points), (Width::W16, 2 * present)] {
                    parts.push(ranges.add_part(StreamType::Numeric(width)));
                    ranges.push(parts[parts.len() - 1], size);
                    start += size;
                }
            }
            let edges = chunk.builder().apply(&ranges, &[chunk.input()], &[])?;
            let column = |(index, pair): (usize, &[usize])| {
                let column = Column::new(index.to_string(), edges[pair[1]].clone(), Meaning::Unsigned)
                    .on_grid(Layout::rectangle(ROW));
                if edges[pair[1]].stream().len() < points {
                    column.with_presence(edges[pair[0]].clone())
                } else {
                    column
                }
            };
            chunk.add_table(parts.chunks(2).enumerate().map(column).collect());
            Ok(())
        }))
    }
}

/// `value` gives a point from its field, its column and its row.
fn compress(fields: usize, rows: usize, value: impl Fn(usize, usize, usize) -> Option<u64>) -> Compressed {
    compress_at(Level::DEFAULT, fields, rows, value)
}

fn compress_at(
    level: Level,
    fields: usize,
    rows: usize,
    value: impl Fn(usize, usize, usize) -> Option<u64>,
) -> Compressed {
    let (mut input, mut registry) = (Vec::new(), Registry::new());
    for field in 0..fields {
        let points: Vec<_> = (0..ROW * rows).map(|point| value(field, point % ROW, point / ROW)).collect();
        input.extend(points.iter().map(|point| u8::from(point.is_some())));
        input.extend(points.iter().flatten().flat_map(|&point| (point as u16).to_le_bytes()));
    }
    registry.register(Fields { points: ROW * rows }).unwrap();
    let compressor = compressor().frontends(registry).level(level);
    let compressed = round_trip_with(&compressor, &input);
    assert!(compressor.threads(2).compress(&input).unwrap() == compressed.frame);
    assert!(Decompressor::new().threads(2).decompress(&compressed.frame).unwrap() == input);
    compressed
}

fn noise(seed: usize, x: usize, y: usize, limit: u64) -> u64 {
    let mut random = Random::new((seed << 40 | y << 20 | x) as u64);
    random.bits();
    random.below(limit)
}

fn hills(x: usize, y: usize) -> u64 {
    (600.0 + 500.0 * (x as f64 / 37.0).sin() * (y as f64 / 23.0).cos()) as u64
}

fn bits(compressed: &Compressed, name: &str, points: usize) -> f64 {
    8.0 * compressed.column(name).bytes as f64 / points as f64
}

#[test]
fn a_field_is_predicted_from_the_earlier_one_that_it_resembles() {
    let compressed = compress(3, 200, |field, x, y| {
        Some(hills(x, y) + noise(field % 2, x, y, 256) + noise(9 + field, x, y, 2))
    });
    let reads =
        |name| compressed.column(name).steps.iter().flat_map(|step| step.reads.clone()).collect::<Vec<_>>();
    assert_eq!([reads("0"), reads("1"), reads("2")], [vec![], vec![], vec![0]]);
    assert!(bits(&compressed, "2", 80_000) < 2.8, "{}", bits(&compressed, "2", 80_000));
}

#[test]
fn a_sparse_set_of_values_costs_what_its_ranks_do() {
    let size = |spread: fn(u64) -> u64| compress(1, 400, |_, x, y| Some(spread(hills(x, y)))).frame.len();
    let (dense, sparse) = (size(|value| value), size(|value| 50 * value + noise(1, value as usize, 0, 49)));
    assert!(sparse < dense + 1500, "{sparse} against {dense}");
}

#[test]
fn missing_points_are_skipped_and_a_shared_coast_is_stored_once() {
    let is_sea = |x, y| hills(x + 9, 2 * y) > 600;
    let compressed =
        compress(2, 200, |field, x, y| is_sea(x, y).then(|| hills(x, y) + noise(field, x, y, 16)));
    assert!(compressed.codecs("1").contains(&"copy"), "{:?}", compressed.codecs("1"));
    let sea = (0..80_000).filter(|point| is_sea(point % ROW, point / ROW)).count();
    assert!(bits(&compressed, "0", sea) < 5.3, "{}", bits(&compressed, "0", sea));
}

#[test]
fn flat_areas_of_a_large_field_cost_almost_nothing() {
    let shower = |x: usize, y: usize| (100..164).contains(&x) && (1500..1564).contains(&y);
    let compressed =
        compress(1, 2400, |_, x, y| Some(if shower(x, y) { hills(x, y) + noise(0, x, y, 16) } else { 0 }));
    assert!(compressed.frame.len() < 64 * 64 + 600, "{}", compressed.frame.len());
}

#[test]
fn the_best_level_mixes_a_field_with_gaps_given_two_earlier_ones() {
    let value = |field, x, y| {
        let (first, second) = (noise(0, x, y, 64), noise(1, x, y, 64));
        (hills(x + 9, 2 * y) > 400).then(|| hills(x, y) + [first, second, first + second][field])
    };
    let (usual, best) = (compress(3, 30, value), compress_at(Level::BEST, 3, 30, value));
    let step = best.column("2").steps.iter().find(|step| step.codec == "grid_mix");
    assert_eq!(step.map(|step| step.reads.len()), Some(2), "{:?}", best.codecs("2"));
    let [usual, best] = [usual, best].map(|compressed| compressed.column("2").bytes);
    assert!(best < usual * 3 / 4, "{best} against {usual}");
}
