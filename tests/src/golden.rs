//! The files of `tests/golden`.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use strandz::{Base, Decompressor, Dictionary};

/// Where a golden file or folder is.
pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("golden").join(name)
}

/// The names and the bytes of the files in a folder, by name.
pub fn files(folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = fs::read_dir(path(folder)).unwrap().map(Result::unwrap);
    let mut files: Vec<_> = entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()))
        .collect();
    files.sort();
    files
}

/// A decompressor with the base and the dictionary that some of the frames need.
pub fn decompressor() -> Decompressor {
    let base = Base::new(Cursor::new(fs::read(path("base.safetensors")).unwrap())).unwrap();
    let dictionary = Dictionary::from_bytes(&fs::read(path("messages.dictionary")).unwrap()).unwrap();
    Decompressor::new().base(base).dictionary(dictionary)
}
