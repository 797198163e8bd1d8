//! Arrays of numbers: NumPy's `.npy` and `.npz`, and arrays with no header.
//!
//! Each format only says where its arrays lie and what shape they have. One cutter takes whole
//! rows of them, and one parser turns those into columns. `records`, for rows of mixed fields in an
//! unknown file, shares only the guesswork.

mod cut;
mod element;
mod numpy;
mod raw;
mod records;
mod shape;
mod split;

pub use numpy::{Npy, Npz};
pub use raw::Raw;
pub use records::FixedRecords;
