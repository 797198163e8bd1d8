//! The decoder's memory limit.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Effort;
use crate::error::{Error, Result};

/// What one codec may still allocate, and the effort that its chunk has left.
#[derive(Debug)]
pub struct Budget {
    available: u64,
    claimed: AtomicU64,
    effort: Option<Effort>,
}

impl Budget {
    pub fn new(available: u64) -> Self {
        Self { available, claimed: AtomicU64::new(0), effort: None }
    }

    /// A budget that limits time as well.
    pub fn with_effort(available: u64, effort: &Effort) -> Self {
        Self { effort: Some(effort.clone()), ..Self::new(available) }
    }

    /// Asks for `count` elements of `size` bytes, before they are allocated.
    pub fn claim(&self, count: usize, size: usize) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64);
        // Streams count their elements and bytes in 32 bits.
        let fits = bytes <= self.available.min(u32::MAX.into());
        if fits && self.claimed.fetch_add(bytes, Relaxed) + bytes <= self.available {
            return self.effort.as_ref().map_or(Ok(()), |effort| effort.allocate(count, bytes));
        }
        Err(Error::Limit(format!("a stream of {bytes} bytes does not fit the memory limit")))
    }

    /// Pays `price` for each of `count` pieces of work that the sizes of the streams do not show.
    pub fn pay(&self, count: usize, price: u64) -> Result<()> {
        self.effort.as_ref().map_or(Ok(()), |effort| effort.spend(price * count as u64))
    }

    /// What is left, for work whose memory is freed before more is asked for.
    pub fn rest(&self) -> Self {
        Self { effort: self.effort.clone(), ..Self::new(self.available.saturating_sub(self.claimed())) }
    }

    /// The bytes granted so far.
    pub fn claimed(&self) -> u64 {
        self.claimed.load(Relaxed)
    }
}
