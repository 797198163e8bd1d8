//! The one file of a use case that changes. It names the current plan, those before it, and the candidate.

use serde::{Deserialize, Serialize};

use crate::checksum::Checksum;
use crate::disk::{self, Lock};
use crate::error::{Error, Result, if_present};
use crate::store::{UseCase, write_json};

pub const POINTER: &str = "pointer.json";
const LARGEST_POINTER: u64 = 1 << 20;
/// Every handle reads the pointer again and again, so it must stay small.
const LONGEST_HISTORY: usize = 16;

#[derive(Default, Serialize, Deserialize)]
pub struct Pointer {
    /// The current plan first. With none, the planner is in use.
    pub history: Vec<Promotion>,
    pub candidate: Option<Trained>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Trained {
    pub plan: Checksum,
    /// The samples that would flatter it.
    pub trained_on: Vec<Checksum>,
}

#[derive(Serialize, Deserialize)]
pub struct Promotion {
    #[serde(flatten)]
    pub trained: Trained,
    /// In seconds since 1970.
    pub promoted_at: u64,
    /// The size of the held-out samples, and of the frames that the plan made of them.
    pub bytes: u64,
    pub compressed: u64,
}

impl UseCase {
    pub(crate) fn read_pointer(&self) -> Result<Pointer> {
        let path = self.folder().join(POINTER);
        serde_json::from_slice(&disk::read(&path, LARGEST_POINTER)?)
            .map_err(|cause| Error::damaged(&path, cause))
    }

    /// There is no file until the first training.
    pub(crate) fn pointer(&self) -> Result<Pointer> {
        self.check()?;
        Ok(if_present(self.read_pointer())?.unwrap_or_default())
    }

    /// Runs `change` while no one else can. If it fails, the pointer stays as it was.
    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut Pointer) -> Result<T>) -> Result<T> {
        self.check()?;
        let _lock = Lock::wait(&self.folder())?;
        let mut pointer = self.pointer()?;
        let result = change(&mut pointer)?;
        pointer.history.truncate(LONGEST_HISTORY);
        write_json(&self.folder().join(POINTER), &pointer)?;
        Ok(result)
    }
}
