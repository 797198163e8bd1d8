//! Imports point one way: a module uses only those that `lib.rs` declares before it.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|extension| extension != "rs") => Vec::new(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The name after each `crate::` outside comments. That of a group in braces is empty.
fn imports(source: &str) -> impl Iterator<Item = &str> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next())
}

#[test]
fn no_module_imports_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let declarations = fs::read_to_string(root.join("lib.rs")).unwrap();
    let modules: Vec<_> = declarations
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let layers =
        ["stream", "codec", "graph", "frame", "planner", "recovery", "frontend", "compressor", "trainer"];
    assert_eq!(modules.iter().copied().filter(|name| layers.contains(name)).collect::<Vec<_>>(), layers);

    for (place, module) in modules.iter().enumerate() {
        for file in sources(&root.join(module)) {
            // The root's re-exports count as later, since they would hide where an item lives.
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                assert!(modules[..=place].contains(&name), "{} uses crate::{name}", file.display());
            }
        }
    }
}
