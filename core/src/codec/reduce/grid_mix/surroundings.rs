//! The contexts of a point's decisions: where its neighbours lie from the threshold.
//!
//! Each context is a key, plus the decision's kind, plus either the threshold itself or the distances of
//! four *marks* from it, in steps from -4 to 3. All eight are worked out side by side.

use crate::codec::regression::decisions::{CONTEXTS, Contexts, Question};

pub struct Surroundings {
    pub marks: [[i32; CONTEXTS]; 4],
    pub keys: [i32; CONTEXTS],
}

#[inline(always)]
pub fn hash(first: i32, second: i32) -> i32 {
    (first.wrapping_mul(0x2f0b_4c47).rotate_left(13) ^ second).wrapping_mul(0x2c1b_3c6d)
}

impl Contexts for Surroundings {
    #[inline(always)]
    fn of(&self, Question { kind, side, threshold, shift }: Question) -> [u32; CONTEXTS] {
        // The first context has neither.
        const HAS_MARKS: [i32; CONTEXTS] = [0, -1, -1, -1, -1, 0, 0, 0];
        const HAS_THRESHOLD: [i32; CONTEXTS] = [0, 0, 0, 0, 0, -1, -1, -1];
        let (mut steps, negation, shift) = ([0; CONTEXTS], side >> 1, shift.min(31));
        let start = threshold.wrapping_add(negation);
        for marks in &self.marks {
            for lane in 0..CONTEXTS {
                steps[lane] =
                    8 * steps[lane] + ((marks[lane] ^ negation).wrapping_sub(start) >> shift).clamp(-4, 3);
            }
        }
        let (exact, mut contexts) = (hash(threshold, shift as i32 ^ negation), [0; CONTEXTS]);
        for lane in 0..CONTEXTS {
            let part = (steps[lane] << 3 & HAS_MARKS[lane]) | (exact & HAS_THRESHOLD[lane]);
            contexts[lane] = (part.wrapping_add(self.keys[lane]) as u32).wrapping_add(kind);
        }
        contexts
    }
}
