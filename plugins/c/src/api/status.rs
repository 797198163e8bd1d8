//! Turns errors and panics into a status and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use strandz::{Error, Result};

/// How a call ended. Later versions may add failures, so compare with `STRANDZ_STATUS_OK`.
#[repr(C)]
pub enum StrandzStatus {
    /// The call succeeded.
    Ok = 0,
    /// A pointer is null, or the call asks for something impossible, such as an unknown format.
    Argument = 1,
    /// The input is damaged, is cut short, or was not written by strandz.
    Damaged = 2,
    /// The frame needs a newer version of strandz, or a base.
    Unsupported = 3,
    /// Decoding would take more memory or give more output than the options allow.
    Limit = 4,
    /// A callback failed, or a file could not be used.
    Io = 5,
    /// A fault in strandz itself.
    Internal = 6,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Why this thread's last failing call failed, in UTF-8. It is never null, and is valid until the
/// thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn strandz_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an exported function.
pub fn guard(work: impl FnOnce() -> Result<()>) -> StrandzStatus {
    let (status, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return StrandzStatus::Ok,
        Ok(Err(error)) => (status_of(&error), error.to_string()),
        Err(panic) => {
            let cause =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            (StrandzStatus::Internal, format!("internal error in strandz: {}", cause.unwrap_or("no message")))
        }
    };
    let message = CString::new(message.replace('\0', "\\0")).unwrap_or_default();
    // A call from a thread's destructor may find the slot gone. It still gets its status.
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    status
}

/// Frees an object of the caller's, who has no use for a failure.
pub fn release<T>(object: T) {
    drop(catch_unwind(AssertUnwindSafe(|| drop(object))));
}

fn status_of(error: &Error) -> StrandzStatus {
    match error {
        Error::Invalid(_) => StrandzStatus::Argument,
        Error::NotAFrame { .. } | Error::Truncated { .. } | Error::Damaged(_) => StrandzStatus::Damaged,
        Error::Version { .. } | Error::Base { .. } | Error::Dictionary { .. } => StrandzStatus::Unsupported,
        Error::Limit(_) => StrandzStatus::Limit,
        Error::Io(_) => StrandzStatus::Io,
        _ => StrandzStatus::Internal,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert!(matches!(guard(|| panic!("zero\0byte")), StrandzStatus::Internal));
        assert_eq!(LAST_ERROR.take().to_str(), Ok("internal error in strandz: zero\\0byte"));
    }
}
