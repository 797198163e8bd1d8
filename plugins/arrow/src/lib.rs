//! Compressed Arrow arrays and record batches.
