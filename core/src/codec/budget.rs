//! The decoder's memory limit.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// What one codec may still allocate.
#[derive(Debug)]
pub struct Budget {
    available: u64,
    claimed: AtomicU64,
}

impl Budget {
    pub fn new(available: u64) -> Self {
        Self { available, claimed: AtomicU64::new(0) }
    }

    /// Asks for `count` elements of `size` bytes, before they are allocated.
    pub fn claim(&self, count: usize, size: usize) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        // Streams count their elements and bytes in 32 bits.
        let fits = bytes <= self.available.min(u32::MAX.into());
        if fits && self.claimed.fetch_add(bytes, Relaxed) + bytes <= self.available {
            return Ok(());
        }
        Err(Error::Limit(format!("a stream of {bytes} bytes does not fit the memory limit")))
    }

    /// What is left, for work whose memory is freed before more is asked for.
    pub fn rest(&self) -> Self {
        Self::new(self.available.saturating_sub(self.claimed()))
    }

    /// The bytes granted so far.
    pub fn claimed(&self) -> u64 {
        self.claimed.load(Relaxed)
    }
}
