//! The `strandz` program, with the built-in frontends.

use std::process::ExitCode;

// The system's allocator unmaps each large buffer, so every chunk would fault its pages in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    strandz_cli::run(strandz_frontends::registry())
}
