//! Learns how large an error to expect.
//!
//! The *spread* is the log of the mean absolute error in sixteenths. It is a first guess, plus a bias
//! for that guess's octave, plus a weighted sum of *signs*: logs that tell for or against a large error,
//! each less its running mean. All follow the gradient of a Laplace distribution's likelihood.

use super::{log, power};

pub const SIGNS: usize = 8;
/// An error of a sixteenth, and one of 2^31.
const RANGE: (i32, i32) = (0, 35 << 8);

pub struct Spread {
    /// These three have 16 fractional bits.
    weights: [i32; SIGNS],
    biases: [i32; 36],
    means: [i32; SIGNS],
    seen: i32,
    octave: usize,
    /// Those of the last estimate, less their means.
    pub signs: [i32; SIGNS],
}

impl Spread {
    /// The weights to start with, in 256ths.
    pub fn new(weights: [i32; SIGNS]) -> Self {
        let weights = weights.map(|weight| weight << 8);
        Self { weights, biases: [0; 36], means: [0; SIGNS], seen: 0, octave: 0, signs: [0; SIGNS] }
    }

    /// The signs lie within 2^14 of 0.
    #[inline(always)]
    pub fn estimate(&mut self, guess: i32, signs: [i32; SIGNS]) -> i32 {
        let (memory, mut sum) = ((self.seen + 1).ilog2().min(10), 0);
        for index in 0..SIGNS {
            self.means[index] += ((signs[index] << 15) - self.means[index]) >> memory;
            self.signs[index] = (signs[index] - (self.means[index] >> 15)).clamp(-1023, 1023);
            sum += self.signs[index] * self.weights[index];
        }
        self.octave = (guess.clamp(RANGE.0, RANGE.1) >> 8) as usize;
        (guess + (sum >> 16) + (self.biases[self.octave] >> 8)).clamp(RANGE.0, RANGE.1)
    }

    /// Learns from the `error`, in sixteenths, that followed the last estimate, `spread`.
    #[inline(always)]
    pub fn learn(&mut self, spread: i32, error: u64) {
        let excess = power((log(4 * error + 4) - spread + 6 * 256).clamp(0, 2816)) as i32 - 256;
        let step = excess * (4 + 60000 / (self.seen + 1000));
        for index in 0..SIGNS {
            let moved = self.weights[index] + ((self.signs[index] * step + (1 << 12)) >> 13);
            self.weights[index] = moved.clamp(-1 << 17, 1 << 17);
        }
        self.biases[self.octave] = (self.biases[self.octave] + ((step + 8) >> 4)).clamp(-1 << 18, 1 << 18);
        self.seen += i32::from(self.seen < 1 << 20);
    }
}
