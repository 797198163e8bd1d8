//! A scratch directory to run the binary in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_strandz");

/// About 50 KB of CSV.
pub fn table() -> Vec<u8> {
    let rows = (0..3000)
        .map(|row| format!("{row},{}.{:02},{}\n", row * 37 % 500, row % 100, ["red", "green"][row % 2]));
    format!("id,price,colour\n{}", rows.collect::<String>()).into_bytes()
}

/// Bytes that do not compress.
pub fn noise(length: usize) -> Vec<u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    std::iter::successors(Some(1), step).map(|state| (state >> 56) as u8).take(length).collect()
}

/// A frame of many small chunks.
pub fn frame(contents: &[u8]) -> Vec<u8> {
    strandz::Compressor::new().chunk_size(4096).compress(contents).unwrap()
}

pub fn wait_until(mut condition: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if condition() {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("the condition never held");
}

pub struct Sandbox(TempDir);

impl Sandbox {
    /// Holds [`table`] in the file `a`.
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("a", &table());
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn decoded(&self, name: impl AsRef<Path>) -> Vec<u8> {
        strandz::decompress(&self.read(name)).unwrap()
    }

    pub fn link(&self, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
    }

    /// All but the directories, hidden files included, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(self.0.path()).sort_by_file_name().into_iter().flatten();
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        files.map(|file| file.path().strip_prefix(self.0.path()).unwrap().to_string_lossy().into()).collect()
    }

    fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    /// A shell script, with the binary in `$STRANDZ`.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = self.program("sh");
        command.args(["-c", script]).env("STRANDZ", BINARY);
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).outcome()
    }

    pub fn filter(&self, arguments: &str, input: &[u8]) -> Outcome {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || pipe.write_all(input));
            child.outcome()
        })
    }

    /// Starts `command`, and returns once it has its temporary file and is waiting for input.
    pub fn stall(&self, command: &mut Command) -> Child {
        let child = command.stdin(Stdio::piped()).spawn().unwrap();
        wait_until(|| self.names().iter().any(|name| name.ends_with(".partial")));
        child
    }
}

pub trait Finish {
    fn outcome(self) -> Outcome;
}

impl Finish for &mut Command {
    fn outcome(self) -> Outcome {
        Outcome(self.output().unwrap())
    }
}

impl Finish for Child {
    fn outcome(self) -> Outcome {
        Outcome(self.wait_with_output().unwrap())
    }
}

pub struct Outcome(pub Output);

impl Outcome {
    pub fn messages(&self) -> String {
        String::from_utf8(self.0.stderr.clone()).unwrap()
    }

    /// Asserts success, and returns standard output.
    #[track_caller]
    pub fn succeeds(&self) -> &[u8] {
        assert_eq!(self.0.status.code(), Some(0), "{}", self.messages());
        &self.0.stdout
    }

    #[track_caller]
    pub fn text(&self) -> String {
        String::from_utf8(self.succeeds().to_vec()).unwrap()
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(self.succeeds()).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, code: i32, saying: &str) {
        assert_eq!(self.0.status.code(), Some(code), "{}", self.messages());
        assert!(self.messages().contains(saying), "{}", self.messages());
    }
}
