use super::*;
use crate::codec::examples::{Example, Random};

/// Any numbers, or floats whose rows and columns have scales and whose columns lean to a sign.
pub fn example(random: &mut Random) -> Example {
    let (exponent_bits, row_length) = (random.choose(&[4, 5, 7]), random.choose(&[0, 1, 33, 100]));
    if random.one_in(2) {
        let (width, count) = (random.width(), 1 + random.count());
        return Example::new(
            Weights::new(exponent_bits).in_rows(row_length),
            random.numbers_of(width, count),
        );
    }
    let (count, zeros) = (1 + random.below(3 * BLOCK), random.below(24));
    let value = |index: usize| {
        let (row, column) = (index / row_length.max(1), index % row_length.max(1));
        let exponent = if random.one_in(500) { random.below(256) } else { 100 + row % 5 + column % 7 };
        let is_negative = random.below(4) < column % 5;
        u32::from(is_negative) << 31 | (exponent as u32) << 23 | random.next() as u32 >> 9 >> zeros << zeros
    };
    let values: Vec<u32> = (0..count).map(value).collect();
    Example::new(Weights::new(8).in_rows(row_length), Numbers::from(values))
}

#[test]
fn noise_of_every_length_takes_just_its_bits() {
    let mut random = Random(1);
    for zeros in 0..=50 {
        let values: Vec<u64> = (0..BLOCK + 96).map(|_| random.next() >> zeros << zeros).collect();
        let outputs = Example::new(Weights::new(11), Numbers::from(values)).round_trip().outputs;
        assert_eq!(outputs[1].len(), (BLOCK + 96) * (50 - zeros) / 8);
    }
}
