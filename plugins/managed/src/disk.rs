//! Bounded reads, atomic writes and locks.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use crate::checksum::Checksum;
use crate::error::{Error, Result, if_present};

/// How the name of a file starts until it is whole.
pub const UNFINISHED: &str = ".partial-";
const LOCK: &str = ".lock";

/// Who may read a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Readers {
    Owner,
    /// Whoever the umask allows.
    Anyone,
}

/// The time since 1970.
pub fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    // Opening a named pipe would wait for ever.
    let metadata = fs::metadata(path).map_err(Error::at(path))?;
    if !metadata.is_file() || metadata.len() > limit {
        return Err(Error::damaged(path, format_args!("not a regular file of up to {limit} bytes")));
    }
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)).map_err(Error::at(path))?;
    Ok(bytes)
}

pub fn read_checked(path: &Path, limit: u64, checksum: Checksum) -> Result<Vec<u8>> {
    let bytes = read(path, limit)?;
    if Checksum::of(&bytes) == checksum { Ok(bytes) } else { Err(Error::damaged(path, "checksum mismatch")) }
}

/// The names in `folder`, in order. A missing folder has none.
pub fn names(folder: &Path) -> Result<Vec<String>> {
    let entries = if_present(fs::read_dir(folder).map_err(Error::at(folder)))?.into_iter().flatten();
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<_> = names.collect::<Result<_, _>>().map_err(Error::at(folder))?;
    names.sort();
    Ok(names)
}

/// Readers see the old file or the new one, and never a part.
pub fn replace(path: &Path, bytes: &[u8], readers: Readers) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    if readers == Readers::Anyone {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let write = |builder: &tempfile::Builder| {
        let mut file = builder.tempfile_in(folder)?;
        file.write_all(bytes)?;
        // Samples are written while a caller waits, and one that a power cut spoils is merely skipped.
        let is_durable = readers == Readers::Anyone;
        if is_durable {
            file.as_file().sync_all()?;
        }
        file.persist(path)?;
        if is_durable {
            // Not every file system can sync a folder, and the file is in place either way.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    };
    write(builder.prefix(UNFINISHED)).map_err(Error::at(path))
}

/// Makes `folder`, and closes it to all but its owner. A sync tool may have made it with another mode.
pub fn create_private(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::at(folder))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(folder).map_err(Error::at(folder))?.permissions().mode();
        if mode & 0o077 != 0 {
            fs::set_permissions(folder, PermissionsExt::from_mode(mode & 0o700))
                .map_err(Error::at(folder))?;
        }
    }
    Ok(())
}

/// The right to write in a folder, until it is dropped or its process ends.
pub struct Lock(File);

impl Lock {
    pub fn wait(folder: &Path) -> Result<Self> {
        let file = Self::open(folder)?;
        file.lock().map_err(Error::at(folder))?;
        Ok(Self(file))
    }

    pub fn if_free(folder: &Path) -> Result<Option<Self>> {
        let file = Self::open(folder)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(Error::at(folder)(cause)),
        }
    }

    fn open(folder: &Path) -> Result<File> {
        let path = folder.join(LOCK);
        let writable = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        // Another user's lock file can still be locked through a handle that only reads.
        writable.or_else(|refusal| File::open(&path).map_err(|_| refusal)).map_err(Error::at(&path))
    }
}

impl Drop for Lock {
    /// Closing is not enough if a child that was forked meanwhile still shares the file.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
