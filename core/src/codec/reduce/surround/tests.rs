use super::*;
use crate::codec::examples::{Example, Random};

pub fn example(random: &mut Random) -> Example {
    let ((layout, count), width) = (Layout::example(random), random.choose(&Width::ALL[..3]));
    let residuals = random.numbers_of(width, count);
    if random.one_in(2) {
        return Example::new(Surround::new(layout), residuals);
    }
    let presence: Vec<u8> = random.bytes_of(count).iter().map(|byte| byte & 1).collect();
    let masked = |start: usize, block: &mut [u64]| {
        (start..)
            .zip(block)
            .for_each(|(point, value)| *value = residuals.get(point) * u64::from(presence[point]))
    };
    Example::new(Surround::new(layout), Numbers::from_blocks(width, count, masked))
        .reading(vec![Numbers::from(presence).into()])
}

#[test]
fn calm_and_rough_areas_each_cost_their_own_entropy_and_flat_ones_nothing() {
    // Squares of 0, 3 and 9 bits of noise, in two bands. One table for all would take 5.3 bits a point.
    let mut random = Random(5);
    let mut residual =
        |point: usize| random.below([1, 8, 512][(point % 1152 / 192 + point / 1152 / 128) % 3]) as u16;
    let residuals = Numbers::from((0..1152 * 768).map(&mut residual).collect::<Vec<_>>());
    let outputs = Example::new(Surround::new(Layout::rectangle(1152)), residuals).round_trip().outputs;
    let bits = 8.0 * outputs[1].len() as f64 / (1152.0 * 768.0);
    assert!(bits < 4.06, "{bits}");
    assert_eq!(outputs[0].as_bytes().unwrap().iter().filter(|&&flag| flag == 0).count(), 6 * 768);
}
