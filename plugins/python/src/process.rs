//! State that must stay in the process that made it.
//!
//! A forked child has none of its parent's threads. It would wait for ever for their jobs, and even
//! dropping their pool takes locks that they may have held.

use std::sync::Mutex;

pub struct ProcessBound<T> {
    process: u32,
    /// `None` once it has been taken.
    value: Mutex<Option<T>>,
}

impl<T> ProcessBound<T> {
    pub fn new(value: T) -> Self {
        Self { process: std::process::id(), value: Mutex::new(Some(value)) }
    }

    /// Runs `work` on the value. Call it without the GIL, which the lock's holder may need.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> strandz::Result<R> {
        self.with_slot(|slot| slot.as_mut().map(work))
    }

    pub fn take(&self) -> strandz::Result<T> {
        self.with_slot(Option::take)
    }

    fn with_slot<R>(&self, work: impl FnOnce(&mut Option<T>) -> Option<R>) -> strandz::Result<R> {
        let refusal = |reason: &str| strandz::Error::refused(reason);
        if self.process != std::process::id() {
            return Err(refusal("the stream was opened before a fork: open it in the process that uses it"));
        }
        let mut slot = self.value.lock().map_err(|_| refusal("the stream has had an internal error"))?;
        work(&mut slot).ok_or_else(|| refusal("the stream is finished"))
    }
}

impl<T> Drop for ProcessBound<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(std::mem::replace(&mut self.value, Mutex::new(None)));
        }
    }
}
