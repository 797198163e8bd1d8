//! Plan files, which never change once they are written.

use std::fs;
use std::path::PathBuf;

use strandz::{Compressor, Plan};

use crate::checksum::Checksum;
use crate::disk::{self, Readers};
use crate::error::{Error, Result};
use crate::pointer::{Pointer, Promotion};
use crate::store::UseCase;

pub const PLANS: &str = "plans";
const LARGEST_PLAN: u64 = 64 << 20;

impl UseCase {
    /// Where `plan` is kept. It is an ordinary plan file.
    pub(crate) fn plan_path(&self, plan: Checksum) -> PathBuf {
        self.folder().join(PLANS).join(format!("{plan}.plan"))
    }

    pub(crate) fn write_plan(&self, plan: &Plan) -> Result<Checksum> {
        let (text, folder) = (plan.to_string(), self.folder().join(PLANS));
        let checksum = Checksum::of(text.as_bytes());
        if self.read_plan(checksum).is_err() {
            fs::create_dir_all(&folder).map_err(Error::at(&folder))?;
            disk::replace(&self.plan_path(checksum), text.as_bytes(), Readers::Anyone)?;
        }
        Ok(checksum)
    }

    pub(crate) fn read_plan(&self, plan: Checksum) -> Result<Plan> {
        let path = self.plan_path(plan);
        let text = disk::read_checked(&path, LARGEST_PLAN, plan)?;
        String::from_utf8_lossy(&text).parse().map_err(|cause| Error::damaged(&path, cause))
    }

    /// The newest promotion whose plan can be read, and `planner` with that plan: what a new handle
    /// would use. Each plan that is passed over adds to `problems`.
    pub(crate) fn plan_in_use<'a>(
        &self,
        pointer: &'a Pointer,
        planner: &Compressor,
        problems: &mut Vec<Error>,
    ) -> (Option<&'a Promotion>, Compressor) {
        for promotion in &pointer.history {
            match self.read_plan(promotion.trained.plan) {
                Ok(plan) => return (Some(promotion), planner.clone().plan(plan)),
                Err(problem) => problems.push(problem),
            }
        }
        (None, planner.clone())
    }
}
