//! The command line as a library, with a frontend that is not ours.

use std::process::{Command, ExitCode};

use strandz::frontend::{Cutter, Frontend, Input, Registry};

use crate::sandbox::{Finish, Sandbox, table};

struct Panicking;

impl Frontend for Panicking {
    fn name(&self) -> &str {
        "panicking"
    }

    fn summary(&self) -> &str {
        ""
    }

    fn detect(&self, _: &[u8]) -> bool {
        true
    }

    fn open(&self, _: &mut Input) -> strandz::Result<Box<dyn Cutter>> {
        panic!("a fault in the frontend")
    }
}

/// `run` takes over its process, so the test starts itself again. The one argument there is both
/// the harness's filter and the name of the file to compress.
#[test]
fn a_panic_in_a_frontend_is_only_a_note() {
    const NAME: &str = "a_panic_in_a_frontend_is_only_a_note";
    if std::env::var_os(NAME).is_some() {
        let mut registry = Registry::new();
        registry.register(Panicking).unwrap();
        return assert_eq!(strandz_cli::run(registry), ExitCode::SUCCESS);
    }
    let sandbox = Sandbox::new();
    sandbox.write(NAME, &table());
    let outcome = Command::new(std::env::current_exe().unwrap())
        .arg(NAME)
        .envs([(NAME, "1"), ("RUST_TEST_NOCAPTURE", "1"), ("RUST_BACKTRACE", "1")])
        .current_dir(sandbox.path("."))
        .outcome();
    outcome.succeeds();
    assert_eq!(outcome.messages().lines().count(), 1, "{}", outcome.messages());
    assert_eq!(sandbox.decoded(format!("{NAME}.stz")), table());
    assert!(sandbox.run(&format!("explain {NAME}.stz")).text().contains("a fault in the frontend"));
}
