//! The `strandz` program, with the built-in frontends.

use std::process::ExitCode;

// The system's allocator unmaps each large buffer, so every chunk would fault its pages in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` of `mimalloc.h`, for which the bindings have no constant.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

fn main() -> ExitCode {
    // The next chunk needs the pages that the last one freed, so they are never given back.
    // SAFETY: setting an option is sound while no other thread runs.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, -1) };
    strandz_cli::run(strandz_frontends::registry())
}
