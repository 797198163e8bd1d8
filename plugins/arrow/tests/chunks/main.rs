//! Arrays and record batches as frames.

mod damage;
mod random;
mod round_trip;
mod sizes;
