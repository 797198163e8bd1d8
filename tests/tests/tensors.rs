//! The coding of tensors, through `Column::as_tensor`.

use std::io::Cursor;

use strandz::codec::Ranges;
use strandz::frontend::{Chunk, Column, Cut, Cutter, Frontend, Input, Meaning, Registry, Tensor, Window};
use strandz::stream::{StreamType, Width};
use strandz::{Base, Compressor, Decompressor, Level, Result};

const ROW: usize = 200;
const COUNT: usize = 500 * ROW;

/// A file that is nothing but tensors of one type and length.
#[derive(Clone)]
struct Tensors {
    width: Width,
    meaning: Meaning,
    tensor: Tensor,
    length: usize,
    base: Option<Base>,
    level: Level,
}

impl Frontend for Tensors {
    fn name(&self) -> &str {
        "tensors"
    }

    fn summary(&self) -> &str {
        "Bare tensors"
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, _: &mut Input) -> Result<Box<dyn Cutter>> {
        Ok(Box::new(self.clone()))
    }
}

impl Cutter for Tensors {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let tensors = self.clone();
        Ok(Cut::parse(window.bytes.len(), move |chunk| tensors.parse(chunk)))
    }
}

impl Tensors {
    fn floats(width: Width) -> Self {
        Self {
            width,
            meaning: Meaning::Float,
            tensor: Tensor::new(ROW),
            length: COUNT,
            base: None,
            level: Level::DEFAULT,
        }
    }

    fn parse(&self, chunk: &mut Chunk) -> Result<()> {
        let (stream_type, size) = (StreamType::Numeric(self.width), self.length * self.width.bytes());
        let mut ranges = Ranges::new();
        for _ in 0..chunk.bytes().len() / size {
            let part = ranges.add_part(stream_type);
            ranges.push(part, size);
        }
        let (parts, mut columns) = (chunk.builder().apply(&ranges, &[chunk.input()], &[])?, Vec::new());
        for (index, part) in parts[Ranges::FIRST_PART..].iter().enumerate() {
            let mut tensor = self.tensor.clone();
            if let Some(base) = &self.base {
                tensor = tensor.against(chunk.builder().excerpt(
                    base,
                    (index * size) as u64,
                    size,
                    stream_type,
                )?);
            }
            columns.push(Column::new(format!("t{index}"), part.clone(), self.meaning).as_tensor(tensor));
        }
        chunk.add_table(columns);
        Ok(())
    }

    fn frame(&self, file: &[u8]) -> Vec<u8> {
        let mut registry = Registry::new();
        registry.register(self.clone()).unwrap();
        let (mut compressor, mut decompressor) =
            (Compressor::new().frontends(registry).level(self.level), Decompressor::new());
        if let Some(base) = &self.base {
            (compressor, decompressor) = (compressor.base(base.clone()), decompressor.base(base.clone()));
        }
        let frame = compressor.compress(file).unwrap();
        assert!(decompressor.decompress(&frame).unwrap() == file);
        frame
    }

    #[track_caller]
    fn assert_bits(&self, file: &[u8], most: f64) {
        let bits = (self.frame(file).len() * self.width.bits() as usize) as f64 / file.len() as f64;
        assert!(bits < most, "{bits} bits for each value");
    }
}

/// Nearly normal values. Their sign, exponent and top two bits of mantissa hold 5.47 bits.
fn normal(mut seed: u64) -> impl Iterator<Item = f64> {
    let mut uniform = move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 11) as f64 / (1u64 << 53) as f64
    };
    (0..COUNT).map(move |_| (0..12).map(|_| uniform()).sum::<f64>() - 6.0)
}

fn singles(values: impl Iterator<Item = f64>) -> Vec<u8> {
    values.flat_map(|value| (value as f32).to_le_bytes()).collect()
}

fn base(bytes: Vec<u8>) -> Option<Base> {
    Some(Base::new(Cursor::new(bytes)).unwrap())
}

#[test]
fn weights_of_every_width_come_near_their_entropy() {
    let file = singles(normal(1));
    Tensors::floats(Width::W32).assert_bits(&file, 21.0 + 5.55);
    let doubles: Vec<u8> = normal(1).flat_map(|value| (value / 3.0).to_le_bytes()).collect();
    Tensors::floats(Width::W64).assert_bits(&doubles, 50.0 + 5.55);
    let halves: Vec<u8> = file.chunks(4).flat_map(|bytes| [bytes[2], bytes[3]]).collect();
    Tensors { tensor: Tensor::new(ROW).exponent_bits(8), ..Tensors::floats(Width::W16) }
        .assert_bits(&halves, 5.0 + 5.55);
    let byte = |bits: u32| (bits >> 24 & 0x80 | (bits >> 21 & 0x3ff).saturating_sub(112 << 2)) as u8;
    let bytes: Vec<u8> = normal(1).map(|value| byte((value as f32).to_bits())).collect();
    Tensors { tensor: Tensor::new(ROW).exponent_bits(5), ..Tensors::floats(Width::W8) }
        .assert_bits(&bytes, 5.55);
}

#[test]
fn low_bits_that_are_always_zero_cost_nothing() {
    let file: Vec<u8> =
        normal(2).flat_map(|value| ((value as f32).to_bits() >> 13 << 13).to_le_bytes()).collect();
    Tensors::floats(Width::W32).assert_bits(&file, 8.0 + 5.55);
}

#[test]
fn scales_of_rows_and_columns_cost_little() {
    let scale = |index: usize| f64::from(1 << (index / ROW * 7 % 9 + index % ROW * 5 % 11));
    let file = singles(normal(3).enumerate().map(|(index, value)| value * scale(index)));
    Tensors::floats(Width::W32).assert_bits(&file, 21.0 + 5.65);
}

#[test]
fn columns_that_keep_their_sign_do_not_pay_for_it() {
    let file =
        singles(normal(4).enumerate().map(|(index, value)| value.abs() * [1.0, -1.0][index % ROW % 3 % 2]));
    Tensors::floats(Width::W32).assert_bits(&file, 21.0 + 4.65);
}

#[test]
fn pruned_weights_cost_only_their_places() {
    let file = singles(normal(5).zip(normal(6)).map(|(value, mask)| value * f64::from(mask > 0.0)));
    Tensors::floats(Width::W32).assert_bits(&file, 1.5 + 26.5 / 2.0 + 0.3);
}

#[test]
fn quantised_weights_cost_only_their_steps() {
    let file = singles(normal(7).map(|value| ((value * 4.0).floor() + 0.5) * 0.012_345_678_9));
    Tensors::floats(Width::W32).assert_bits(&file, 4.3);
}

#[test]
fn infinities_nans_and_subnormals_come_back() {
    let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e-42, -0.0, 3e38];
    let value = |(index, value)| if index % 211 == 0 { odd[index % odd.len()] } else { value };
    Tensors::floats(Width::W32).assert_bits(&singles(normal(8).enumerate().map(value)), 21.0 + 5.7);
}

#[test]
fn short_tensors_share_a_table() {
    Tensors { length: 250, ..Tensors::floats(Width::W32) }.assert_bits(&singles(normal(9)), 21.0 + 5.8);
}

#[test]
fn integers_and_smooth_floats_keep_the_usual_planner() {
    let positions: Vec<u8> = (0..COUNT as i64).flat_map(i64::to_le_bytes).collect();
    Tensors { meaning: Meaning::Signed, ..Tensors::floats(Width::W64) }.assert_bits(&positions, 0.05);
    Tensors::floats(Width::W32)
        .assert_bits(&singles((0..COUNT).map(|index| (1.0 + index as f64).sqrt())), 8.0);
}

#[test]
fn small_changes_to_a_base_are_cheap_and_unchanged_rows_free() {
    let tensors = Tensors { base: base(singles(normal(10))), ..Tensors::floats(Width::W32) };
    let tuned = |every: usize| {
        let change = move |(index, change): (usize, f64)| {
            change * 1e-4 * f64::from((index / ROW).is_multiple_of(every))
        };
        singles(normal(10).zip(normal(11).enumerate().map(change)).map(|(value, change)| value + change))
    };
    tensors.assert_bits(&tuned(1), 14.4);
    tensors.assert_bits(&tuned(4), 14.8 / 4.0);
    tensors.assert_bits(&singles(normal(10)), 0.05);
}

#[test]
fn a_base_that_does_not_help_is_not_needed() {
    let file = singles(normal(12));
    let frame = Tensors { base: base(singles(normal(13))), ..Tensors::floats(Width::W32) }.frame(&file);
    assert!(strandz::decompress(&frame).unwrap() == file);
}

#[test]
fn the_best_level_gains_from_neighbours_that_are_alike() {
    let length = 50 * ROW;
    let levels = normal(1).flat_map(|level| [level; 8]);
    let file = singles(levels.zip(normal(2)).map(|(level, own)| level + own / 4.0).take(length));
    Tensors { length, level: Level::BEST, ..Tensors::floats(Width::W32) }.assert_bits(&file, 21.0 + 4.8);
}
