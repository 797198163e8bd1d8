//! The `strandz` program, with the built-in frontends.

mod address_space;

use std::process::ExitCode;

// The system's allocator unmaps each large buffer, so every chunk would fault its pages in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Options of `mimalloc.h` for which the bindings have no constant.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;

fn main() -> ExitCode {
    // The next chunk needs the pages that the last one freed, so they are never given back.
    // SAFETY: setting an option is sound while no other thread runs.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, -1) };
    // Arenas reserve ever larger ranges, which would use up a small address space half empty.
    if address_space::cap().is_some_and(|cap| cap < 4 << 30) {
        // SAFETY: as above.
        unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, 0) };
    }
    strandz_cli::run(strandz_frontends::registry())
}
