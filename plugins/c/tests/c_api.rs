//! The header, and programs in C that use it with the shared library.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn compiler(folder: &TempDir) -> Command {
    let mut command = Command::new("cc");
    command
        .current_dir(folder)
        .args(["-Wall", "-Wextra", "-Werror", "-pedantic", "-I"])
        .arg(source("include"));
    command
}

/// Builds a program with the shared library, which Cargo puts beside this test, and gives its output.
fn build_and_run(folder: &TempDir, program: &Path) -> String {
    let libraries = env::current_exe().unwrap().parent().unwrap().to_owned();
    run(compiler(folder)
        .args(["-std=c99", "-o", "program"])
        .arg(program)
        .args(["-lstrandz_c", "-L"])
        .arg(&libraries));
    let search_path = if cfg!(target_os = "macos") { "DYLD_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };
    run(Command::new(folder.path().join("program")).current_dir(folder).env(search_path, libraries))
}

/// The manual's blocks of code in `language`.
fn examples(language: &str) -> Vec<String> {
    let page = fs::read_to_string(source("../../docs/plugins.md")).unwrap();
    let fence = format!("```{language}\n");
    page.split(&fence).skip(1).map(|rest| rest.split("```").next().unwrap().into()).collect()
}

#[test]
fn the_header_is_current() {
    let config = cbindgen::Config::from_file(source("cbindgen.toml")).unwrap();
    let mut header = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(source("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut header);
    if env::var_os("STRANDZ_WRITE_HEADER").is_some() {
        fs::write(source("include/strandz.h"), &header).unwrap();
    }
    assert!(
        fs::read(source("include/strandz.h")).unwrap() == header,
        "run this test with STRANDZ_WRITE_HEADER=1"
    );
}

#[test]
fn a_program_in_c_gets_its_data_back_and_errors_for_wrong_calls() {
    let folder = TempDir::new().unwrap();
    run(compiler(&folder).args(["-shared", "-fPIC", "-o", "pcap.so"]).arg(source("../pcap/pcap.c")));
    assert_eq!(build_and_run(&folder, &source("tests/program.c")), concat!(env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn the_manuals_code_runs_or_is_from_the_example_plugins() {
    let (programs, excerpts): (Vec<_>, Vec<_>) =
        examples("c").into_iter().partition(|code| code.contains("int main("));
    for (excerpts, file) in [(excerpts, "../pcap/pcap.c"), (examples("rust"), "../wav/src/lib.rs")] {
        let plugin = fs::read_to_string(source(file)).unwrap();
        assert!(plugin.lines().count() < 150, "{file} is too long for an example");
        assert!(!excerpts.is_empty());
        excerpts.iter().for_each(|excerpt| assert!(plugin.contains(excerpt), "{file} lacks:\n{excerpt}"));
    }
    let ([program], folder) = (&programs[..], TempDir::new().unwrap()) else {
        panic!("the manual has one program")
    };
    fs::write(folder.path().join("example.c"), program).unwrap();
    assert!(build_and_run(&folder, Path::new("example.c")).starts_with("80000 bytes in "));
}
