//! Loads a plugin, and makes a [`Frontend`] of its table.

mod cutter;
mod host;

use std::error::Error as _;
use std::ffi::{CStr, c_char};
use std::path::Path;
use std::sync::Arc;

use libloading::Library;
use strandz::frontend::{Cutter, Frontend, Input};
use strandz::{Error, Result};

use crate::interface::{STRANDZ_PLUGIN_VERSION, StrandzPlugin};

type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// A frontend from a shared library.
pub struct Plugin {
    table: &'static StrandzPlugin,
    name: String,
    summary: String,
    listener: Option<Listener>,
}

impl Plugin {
    /// Loads the file at `path`. The system's library path is never searched, even for a bare name.
    ///
    /// The library is never unloaded: it may have left destructors on threads that outlive any use of it.
    ///
    /// # Safety
    /// The library's code runs in this process. It must keep the rules of [`crate::interface`].
    pub unsafe fn load(path: &Path) -> Result<Self> {
        let path = std::path::absolute(path)?;
        // The system's loader would blame the library for these in words of its own.
        if !path.metadata()?.is_file() {
            return Err(Error::Invalid("a plugin must be a file".into()));
        }
        // SAFETY: the caller vouches for the library's initialisers.
        let library = unsafe { open(&path) }.map_err(|error| {
            let cause = error.source().map_or_else(|| error.to_string(), ToString::to_string);
            Error::Invalid(format!("cannot load the plugin: {cause}"))
        })?;
        let library: &'static Library = Box::leak(Box::new(library));
        // SAFETY: the entry point has this type in every version.
        let entry =
            unsafe { library.get::<unsafe extern "C" fn() -> *const StrandzPlugin>("strandz_plugin") }
                .map_err(|_| Error::Invalid("not a plugin: it exports no function strandz_plugin".into()))?;
        // SAFETY: the caller vouches for the entry point and its table, and the library stays loaded.
        unsafe { Self::from_table(entry()) }
    }

    /// Calls `listener`, on any thread, with the first warning that each input gives about the plugin:
    /// a span or a cut that is out of place. The frame keeps all of them for `explain` in any case.
    pub fn on_warning(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// # Safety
    /// `table` is null, or points for ever to a table of the version that it starts with.
    unsafe fn from_table(table: *const StrandzPlugin) -> Result<Self> {
        let lacks = |part| Error::Invalid(format!("the plugin has no {part}"));
        // SAFETY: a table of another version may be shorter, but all start with their version.
        let version = *unsafe { table.cast::<u32>().as_ref() }.ok_or_else(|| lacks("table"))?;
        if version != STRANDZ_PLUGIN_VERSION {
            return Err(Error::Invalid(format!(
                "the plugin has interface version {version}, and this strandz has version \
                 {STRANDZ_PLUGIN_VERSION}: build it against this version's strandz.h"
            )));
        }
        // SAFETY: the table is of our version, so these are its strings.
        let (table, name, summary) = unsafe { (&*table, text((*table).name), text((*table).summary)) };
        table.parse.ok_or_else(|| lacks("parse function"))?;
        let name = name.ok_or_else(|| lacks("name"))?;
        Ok(Self { table, name, summary: summary.unwrap_or_default(), listener: None })
    }
}

impl Frontend for Plugin {
    fn name(&self) -> &str {
        &self.name
    }

    fn summary(&self) -> &str {
        &self.summary
    }

    fn priority(&self) -> i32 {
        self.table.priority
    }

    fn detect(&self, head: &[u8]) -> bool {
        // SAFETY: the head outlives the call.
        self.table.detect.is_some_and(|detect| unsafe { detect(head.as_ptr(), head.len()) })
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        cutter::open(self.table, self.listener.clone(), input)
    }
}

/// # Safety
/// As for [`Library::new`].
unsafe fn open(path: &Path) -> Result<Library, libloading::Error> {
    // Bound lazily, a symbol that the library lacks would end the process in the middle of a file.
    #[cfg(unix)]
    {
        use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};
        // SAFETY: passed on to the caller.
        unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Library::from)
    }
    #[cfg(not(unix))]
    // SAFETY: passed on to the caller.
    unsafe {
        Library::new(path)
    }
}

/// Copies a plugin's string.
///
/// # Safety
/// `pointer` is null, or points to bytes that end in a zero.
unsafe fn text(pointer: *const c_char) -> Option<String> {
    // SAFETY: passed on to the caller.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into())
}
