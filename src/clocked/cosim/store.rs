//! The cache of builds. Each is one file, named for a hash of all that went into it.
//!
//! A build is made in a scratch folder beside them and renamed into place, so no one ever sees half
//! of one, and any of them may be deleted at any time between runs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{FlockOperation, flock};
use tempfile::TempDir;
use xxhash_rust::xxh3::Xxh3;

use crate::Error;
use crate::clocked::{RtlError, tool};

const SCRATCH_PREFIX: &str = ".building-";

/// A scratch folder this old was left by a run that was interrupted.
const ABANDONED: Duration = Duration::from_secs(24 * 60 * 60);

pub(super) struct Store {
    folder: PathBuf,
    /// The folder itself, for a user who has nowhere to keep one.
    _temporary: Option<TempDir>,
}

impl Store {
    pub(super) fn open(chosen: Option<&Path>) -> Result<Self, Error> {
        let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        if let Some(folder) = chosen.map(Path::to_owned).or_else(|| variable("SETWAY_CACHE")) {
            let action = format!("keep builds in {}", folder.display());
            return Self::at(&folder).map_err(Error::io(action));
        }
        let caches = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
        if let Some(store) = caches.and_then(|caches| Self::at(&caches.join("setway")).ok()) {
            return Ok(store);
        }
        let temporary = tool::scratch(tempfile::tempdir())?;
        Ok(Self { folder: temporary.path().to_owned(), _temporary: Some(temporary) })
    }

    fn at(folder: &Path) -> std::io::Result<Self> {
        fs::create_dir_all(folder)?;
        rustix::fs::access(folder, rustix::fs::Access::WRITE_OK)?;
        Ok(Self { folder: std::path::absolute(folder)?, _temporary: None })
    }

    /// A folder to build in, which goes when it is dropped.
    pub(super) fn scratch(&self) -> Result<TempDir, Error> {
        self.remove_abandoned();
        TempDir::with_prefix_in(SCRATCH_PREFIX, &self.folder).map_err(self.failure())
    }

    fn remove_abandoned(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            if entry.file_name().to_string_lossy().starts_with(SCRATCH_PREFIX)
                && age().is_some_and(|age| age > ABANDONED)
            {
                // Another run may be removing it too.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }

    /// The path of the build that is made from `inputs`, which may not exist yet.
    pub(super) fn path<'a>(&self, kind: &str, inputs: impl Iterator<Item = &'a [u8]>) -> PathBuf {
        let mut hash = Xxh3::new();
        for input in inputs {
            hash.update(&input.len().to_le_bytes());
            hash.update(input);
        }
        self.folder.join(format!("{kind}-{:032x}", hash.digest128()))
    }

    /// Makes sure that `path` exists, and returns whether it did already. `make` returns the file
    /// that it made in a scratch folder. Runs that want the same build wait for one to make it.
    pub(super) fn ensure(
        &self,
        path: &Path,
        make: impl FnOnce() -> Result<PathBuf, RtlError>,
    ) -> Result<bool, RtlError> {
        if path.exists() {
            return Ok(true);
        }
        let lock_path = path.with_extension("lock");
        let lock = File::create(&lock_path).map_err(self.failure())?;
        // The lock only saves work, so a file system that has none will do.
        let _ = flock(&lock, FlockOperation::LockExclusive);
        let cached = path.exists();
        let keep = |made: PathBuf| {
            let settle = File::open(&made).and_then(|file| file.sync_all());
            Ok(settle.and_then(|()| fs::rename(made, path)).map_err(self.failure())?)
        };
        let result = if cached { Ok(()) } else { make().and_then(keep) };
        let _ = fs::remove_file(lock_path);
        result.map(|()| cached)
    }

    fn failure(&self) -> impl FnOnce(std::io::Error) -> Error {
        Error::io(format!("keep builds in {}", self.folder.display()))
    }
}
