//! An open output.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};

use super::temporary::Temporary;
use super::{Source, folder_of, platform};
use crate::display;

/// Where an output should go.
pub enum Target {
    Standard,
    /// The user's own words, so a symbolic link there is followed.
    Named(PathBuf),
    /// A name made from the source's. A link there is replaced: nobody asked to change its target.
    Derived(PathBuf),
}

/// How a finished temporary file becomes the output.
struct Rename {
    temporary: Temporary,
    path: PathBuf,
    overwrite: bool,
    /// The file whose mode and times it takes.
    model: Option<Metadata>,
}

/// An output. If it is a regular file, nothing shows under its name before [`Self::commit`].
pub struct Destination {
    file: File,
    name: String,
    written: u64,
    /// Whether the run has no other output, so that a closed pipe can end it and skip nothing.
    is_only: bool,
    rename: Option<Rename>,
}

impl Destination {
    pub fn open(target: &Target, source: &Source, overwrite: bool) -> Result<Self> {
        Self::open_for(target, Some(source), overwrite)
    }

    /// An output that stands for no one input, and so takes nobody's mode or times.
    pub fn create(target: &Target, overwrite: bool) -> Result<Self> {
        Self::open_for(target, None, overwrite)
    }

    fn open_for(target: &Target, source: Option<&Source>, overwrite: bool) -> Result<Self> {
        let (Target::Named(path) | Target::Derived(path)) = target else { return Self::standard(source) };
        let (name, is_named) = (display::name(path), matches!(target, Target::Named(_)));
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            ensure!(!existing.is_dir(), "{name} is a directory: name a file with -o");
            check_distinct(source, existing, &name)?;
            if is_named && path.is_symlink() && is_standard_output(existing) {
                return Self::standard(source);
            }
            if !existing.is_file() {
                ensure!(
                    overwrite || !platform::is_disk(existing),
                    "{name} is a disk: pass -f to overwrite it"
                );
                let file =
                    File::options().write(true).open(path).with_context(|| format!("cannot open {name}"))?;
                ensure!(!file.metadata()?.is_file(), "{name} was replaced while it was being opened");
                return Ok(Self { file, name, written: 0, is_only: is_named, rename: None });
            }
        }
        ensure!(overwrite || fs::symlink_metadata(path).is_err(), already_exists(&name));
        let path = if is_named && existing.is_some() { fs::canonicalize(path)? } else { path.clone() };
        let (file, temporary) = Temporary::beside(&path, first_mode(source, existing.as_ref()))
            .with_context(|| format!("cannot create {name}"))?;
        let model = source
            .and_then(|source| source.path().map(|_| source.metadata().clone()))
            .filter(Metadata::is_file);
        let rename = Some(Rename { temporary, path, overwrite, model });
        Ok(Self { file, name, written: 0, is_only: false, rename })
    }

    fn standard(source: Option<&Source>) -> Result<Self> {
        let name = "standard output";
        let file = platform::duplicate(io::stdout()).context("cannot open standard output")?;
        check_distinct(source, &file.metadata()?, name)?;
        Ok(Self { file, name: name.into(), written: 0, is_only: true, rename: None })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn is_regular(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    /// Whether this is a file of our own making, which can stand in for its source.
    pub fn is_new_file(&self) -> bool {
        self.rename.is_some()
    }

    /// All that was written to a new file.
    pub fn read_back(&mut self) -> io::Result<&File> {
        self.file.rewind().map(|()| &self.file)
    }

    /// Gives a new file its name. If `durable`, contents and name are on disk when this returns.
    pub fn commit(self, durable: bool) -> Result<()> {
        let Self { file, name, rename, .. } = self;
        let Some(Rename { temporary, path, overwrite, model }) = rename else { return Ok(()) };
        if let Some(model) = model {
            // Some file systems have no modes or times, which is no reason to withhold the contents.
            let _ = platform::copy_permissions(&model, &file);
            let _ = copy_times(&model, &file);
        }
        // A crash must not leave an empty file in the place of one that had contents.
        if durable || (overwrite && path.exists()) {
            file.sync_all().with_context(|| format!("cannot write {name}"))?;
        }
        platform::close(file).with_context(|| format!("cannot write {name}"))?;
        temporary.rename(&path, overwrite).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => anyhow!(already_exists(&name)),
            _ => anyhow!("cannot create {name}: {error}"),
        })?;
        if durable {
            platform::sync_folder(folder_of(&path)).with_context(|| {
                format!("the source is kept, since the directory of {name} cannot be synced")
            })?;
        }
        Ok(())
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let amount = self.file.write(bytes).map_err(|error| {
            let kind = match error.kind() {
                ErrorKind::BrokenPipe if !self.is_only => ErrorKind::Other,
                kind => kind,
            };
            io::Error::new(kind, format!("cannot write {}: {error}", self.name))
        })?;
        self.written += amount as u64;
        Ok(amount)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The mode of the temporary file, which is no more open than the source or the file it replaces.
fn first_mode(source: Option<&Source>, replaced: Option<&Metadata>) -> u32 {
    let Some(source) = source else { return replaced.map_or(0o666, platform::mode) };
    let source_mode = platform::mode(source.metadata());
    match source.path() {
        // Private until it has the source's group.
        Some(_) if source.metadata().is_file() => source_mode & 0o600,
        Some(_) => source_mode & replaced.map_or(0o666, platform::mode),
        None => replaced.map_or(0o666, platform::mode),
    }
}

fn already_exists(name: &str) -> String {
    format!("{name} already exists: pass -f to overwrite it")
}

/// A terminal or a socket may well be both input and output. What stores its contents may not.
pub(super) fn check_distinct(source: Option<&Source>, output: &Metadata, name: &str) -> Result<()> {
    let stores = output.is_file() || platform::is_disk(output);
    ensure!(
        !(stores && source.is_some_and(|source| platform::is_same_file(source.metadata(), output))),
        "the output, {name}, is the input itself: choose another"
    );
    Ok(())
}

/// As `/dev/stdout` is. Replacing that file would take it from under the shell that opened it.
fn is_standard_output(file: &Metadata) -> bool {
    let output = platform::duplicate(io::stdout()).and_then(|output| output.metadata());
    output.is_ok_and(|output| platform::is_same_file(&output, file))
}

fn copy_times(model: &Metadata, file: &File) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?))
}
