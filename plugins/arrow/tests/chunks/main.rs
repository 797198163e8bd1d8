//! Arrays and record batches as frames.

mod damage;
mod gathering;
mod nulls;
mod plans;
mod random;
mod round_trip;
mod sizes;
