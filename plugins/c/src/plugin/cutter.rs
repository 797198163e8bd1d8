//! A plugin's work on one input, from `open` to `close`.

use std::ffi::{CString, c_void};
use std::ptr::{null, null_mut};
use std::sync::{Arc, Once};

use strandz::frontend::{Chunk, Cut, Cutter, Input, Window};
use strandz::{Error, Result};

use super::host::Host;
use super::{Listener, text};
use crate::interface::{
    STRANDZ_CUT_GENERIC, STRANDZ_CUT_NEED, STRANDZ_CUT_PARSE, StrandzCut, StrandzPlugin, StrandzWindow,
};

/// Shared by the cutter and its chunks, so that `close` comes after the last of them.
struct Opened {
    table: &'static StrandzPlugin,
    state: *mut c_void,
    listener: Option<Listener>,
    first_warning: Once,
}

// SAFETY: the interface lets any thread call with the state.
unsafe impl Send for Opened {}
// SAFETY: threads share only `parse`, which the interface lets run at once. `cut` needs the one cutter.
unsafe impl Sync for Opened {}

struct PluginCutter(Arc<Opened>);

pub fn open(
    table: &'static StrandzPlugin,
    listener: Option<Listener>,
    input: &Input,
) -> Result<Box<dyn Cutter>> {
    let (head, mut state) = (input.head(), null_mut());
    let arguments = CString::new(input.arguments())
        .map_err(|_| Error::Invalid("the format's arguments hold a zero byte".into()))?;
    let refusal = match table.open {
        // SAFETY: the arguments outlive the call, and its result is null or a string.
        Some(open) => unsafe { text(open(head.as_ptr(), head.len(), arguments.as_ptr(), &mut state)) },
        None => (!arguments.is_empty()).then(|| "the format takes no arguments".into()),
    };
    match refusal {
        // The compressor stops for this only if the user gave arguments.
        Some(reason) => Err(Error::Invalid(reason)),
        None => Ok(Box::new(PluginCutter(Arc::new(Opened {
            table,
            state,
            listener,
            first_warning: Once::new(),
        })))),
    }
}

impl Cutter for PluginCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (size, offset) = (window.bytes.len(), window.offset);
        let window = StrandzWindow { bytes: window.bytes.as_ptr(), size, offset, is_last: window.is_last };
        let StrandzCut { action, length, context, reason } = match self.0.table.cut {
            // SAFETY: the state is this input's, the window outlives the call, and no other cut runs.
            Some(cut) => unsafe { cut(self.0.state, &window) },
            None => StrandzCut { action: STRANDZ_CUT_PARSE, length: size, context: 0, reason: null() },
        };
        let fits = (1..=size).contains(&length);
        Ok(match action {
            STRANDZ_CUT_PARSE if fits => {
                let (parser, watcher) = (self.0.clone(), self.0.clone());
                Cut::parse(length, move |chunk| parser.parse(chunk, offset, context)).inspect(
                    move |_, notes| {
                        notes
                            .iter()
                            .filter(|note| note.starts_with("warning:"))
                            .for_each(|note| watcher.warn(note));
                    },
                )
            }
            STRANDZ_CUT_GENERIC if fits => {
                // SAFETY: the reason is null or a string.
                Cut::generic(length, unsafe { text(reason) }.unwrap_or_else(|| "not parsed".into()))
            }
            STRANDZ_CUT_NEED if length > size => Cut::need(length),
            _ => {
                let warning = format!(
                    "warning: a cut (action {action}, {length} bytes) does not fit its window of {size} bytes"
                );
                self.0.warn(&warning);
                Cut::generic(size, warning)
            }
        })
    }
}

impl Opened {
    fn parse(&self, chunk: &mut Chunk, offset: u64, context: u64) -> Result<()> {
        let parse = self.table.parse.expect("a plugin without `parse` is not loaded");
        let (bytes, mut host) = (chunk.bytes(), Host::new(chunk));
        let offer = host.offer(&bytes, offset, context);
        // SAFETY: the state is this input's, the bytes and the host outlive the call and are not
        // otherwise used during it, and its result is null or a string.
        match unsafe { text(parse(self.state, &offer)) } {
            Some(reason) => Err(Error::Refused(reason)),
            None => host.finish(chunk),
        }
    }

    fn warn(&self, warning: &str) {
        if let Some(listener) = &self.listener {
            self.first_warning.call_once(|| listener(warning));
        }
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        if let Some(close) = self.table.close {
            // SAFETY: `open` succeeded, and nothing else has the state any more.
            unsafe { close(self.state) };
        }
    }
}
