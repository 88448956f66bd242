//! The build cache: one cargo target folder for all checkers, so that dependencies compile once.
//!
//! ```text
//! lock                        held for the whole of a build
//! builds/runtime-HASH/        the runtime's source, by its content
//! builds/NAME-check-HASH/     the package of one grammar, by its path
//! builds/target/
//! ```

use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, io};

use super::{Failure, files, progress};

/// A cache that has outgrown this is emptied before the next build.
const MOST_BYTES: u64 = 1 << 30;
/// Backup tools skip a folder with this file, and affixc empties no folder without it.
const TAG: (&str, &str) =
    ("CACHEDIR.TAG", "Signature: 8a477f597d28d172789f06886806bc55\n# The build cache of affixc.\n");

/// The cache, for this process alone until it is dropped.
pub(super) struct Cache {
    pub folder: PathBuf,
    _lock: File,
}

impl Cache {
    pub(super) fn open(quiet: bool) -> Result<Self, Failure> {
        let root = location();
        Self::open_at(&root, MOST_BYTES, quiet).map_err(|error| {
            Failure::new(format!("cannot use the build cache `{}`: {error}", root.display()))
                .with_help("set AFFIXC_CACHE to a folder that you can write to")
        })
    }

    fn open_at(root: &Path, most_bytes: u64, quiet: bool) -> io::Result<Self> {
        let progress = |verb, what| {
            if !quiet {
                progress(verb, what)
            }
        };
        fs::create_dir_all(root)?;
        let lock = File::options().create(true).append(true).open(root.join("lock"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                progress("Waiting", "for another build in the same cache");
                lock.lock()?;
            }
            // Some network file systems have no locks. Cargo goes on without them too.
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => {}
            other => other?,
        }
        let folder = std::path::absolute(root.join("builds"))?;
        if files::holds_anything(&folder) {
            if !folder.join(TAG.0).exists() {
                return Err(io::Error::other("its folder `builds` is not from affixc"));
            }
            if size(&folder) > most_bytes {
                progress("Emptying", "the build cache, which is full");
                empty(&folder)?;
            }
        }
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(TAG.0), TAG.1)?;
        Ok(Self { folder, _lock: lock })
    }
}

/// A name for one thing in the cache.
pub(super) fn entry(name: &str, key: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    format!("{name}-{:016x}", hasher.finish())
}

fn location() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = || {
        variable("XDG_CACHE_HOME")
            .filter(|path| path.is_absolute())
            .or_else(|| variable("LOCALAPPDATA"))
            .or_else(|| Some(env::home_dir()?.join(".cache")))
    };
    variable("AFFIXC_CACHE")
        .or_else(|| Some(shared()?.join("affixc")))
        .unwrap_or_else(|| ".affixc-cache".into())
}

/// Leaves the tag, so that the folder is still ours if this is interrupted.
fn empty(folder: &Path) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            fs::remove_dir_all(entry.path())?;
        }
    }
    Ok(())
}

fn size(folder: &Path) -> u64 {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let sizes = entries.map(|entry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => size(&entry.path()),
        Ok(metadata) => metadata.len(),
        Err(_) => 0,
    });
    sizes.sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_full_cache_is_emptied() {
        let root = tempfile::tempdir().unwrap();
        let file = Cache::open_at(root.path(), 2000, true).unwrap().folder.join("target/a");
        fs::create_dir(file.parent().unwrap()).unwrap();
        for (bytes, stays) in [(1000, true), (3000, false)] {
            fs::write(&file, vec![0; bytes]).unwrap();
            Cache::open_at(root.path(), 2000, true).unwrap();
            assert_eq!(file.exists(), stays);
        }
    }

    #[test]
    fn a_folder_of_the_users_is_left_alone() {
        let root = tempfile::tempdir().unwrap();
        let theirs = root.path().join("builds/mine");
        fs::create_dir_all(&theirs).unwrap();
        assert!(Cache::open_at(root.path(), 0, true).is_err());
        assert!(theirs.exists());
    }
}
