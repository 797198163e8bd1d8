//! Gathers small batches into row groups, and cuts large ones.

use arrow_array::RecordBatch;

use super::{join, size};

/// So many batches are joined at once, since the arrays of a short one outweigh its values.
const MAX_LOOSE: usize = 256;

/// The rows of the row group that is being filled.
pub struct Gatherer {
    max_rows: usize,
    max_bytes: usize,
    rows: usize,
    bytes: usize,
    joined: Vec<RecordBatch>,
    loose: Vec<RecordBatch>,
}

impl Gatherer {
    pub fn new(max_rows: usize, max_bytes: usize) -> Self {
        Self { max_rows, max_bytes, rows: 0, bytes: 0, joined: Vec::new(), loose: Vec::new() }
    }

    /// Takes the rows that fit from the front of `batch`, and says whether the row group is full.
    pub fn fill(&mut self, batch: &mut RecordBatch) -> bool {
        let (rows, bytes) = self.fitting(batch);
        if rows > 0 {
            self.loose.push(batch.slice(0, rows));
            *batch = batch.slice(rows, batch.num_rows() - rows);
            (self.rows, self.bytes) = (self.rows + rows, self.bytes + bytes);
        }
        if self.loose.len() == MAX_LOOSE {
            self.joined.extend(join::batches(&std::mem::take(&mut self.loose)));
        }
        batch.num_rows() > 0 || self.rows == self.max_rows
    }

    /// Empties it. There is one row group, unless there are no rows or one batch cannot hold them.
    pub fn take(&mut self) -> Vec<RecordBatch> {
        let Self { mut joined, loose, .. } =
            std::mem::replace(self, Self::new(self.max_rows, self.max_bytes));
        joined.extend(loose);
        join::batches(&joined)
    }

    /// How many rows fit, and their bytes. An empty row group has room for one row of any size.
    fn fitting(&self, batch: &RecordBatch) -> (usize, usize) {
        let size = |rows| size::of_batch(&batch.slice(0, rows));
        let room = self.max_bytes.saturating_sub(self.bytes);
        let mut too_many = batch.num_rows().min(self.max_rows - self.rows);
        let bytes = size(too_many);
        if bytes <= room {
            return (too_many, bytes);
        }
        let mut rows = usize::from(self.rows == 0);
        while rows + 1 < too_many {
            let middle = rows.midpoint(too_many);
            if size(middle) <= room { rows = middle } else { too_many = middle }
        }
        (rows, size(rows))
    }
}
