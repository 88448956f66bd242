//! Where files come from: memory, and then the disk. The only part of a project that does I/O.
//!
//! A file's *real* path is absolute and has no link, `.` or `..`, so each file has just one.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use foldhash::fast::FixedState;

/// Why an import finds no file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    Missing,
    Folder,
    Special,
    Outside,
    Unreadable(String),
}

/// A folder as the user named it, and its real path.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Folder {
    pub name: PathBuf,
    pub real: PathBuf,
}

#[derive(Clone, Default)]
pub(super) struct Store {
    pub has_disk: bool,
    /// By real path.
    pub memory: HashMap<PathBuf, Arc<str>, FixedState>,
    /// Where imports are sought, in order.
    pub search: Vec<Folder>,
    /// All that may be read lies in these: by real path, the name.
    pub bounds: HashMap<PathBuf, PathBuf, FixedState>,
    /// The real paths of inputs, which may be read wherever a link has put them.
    pub inputs: HashSet<PathBuf, FixedState>,
    /// Finding a real path takes a system call for each of its parts, so those of folders are kept.
    pub folders: HashMap<PathBuf, PathBuf, FixedState>,
}

impl Store {
    /// The real path of a folder, or what it would be.
    pub(super) fn folder(&mut self, path: &Path) -> Folder {
        let real = self.real_folder(path).unwrap_or_else(|_| self.tidied(path));
        Folder { name: path.to_owned(), real }
    }

    /// The real path of a file, or what it would be, and whether it is a regular file.
    pub(super) fn place(&mut self, path: &Path) -> (PathBuf, Result<(), Refusal>) {
        let name = path.file_name();
        let folder = self.real_folder(name.and(path.parent()).unwrap_or(path));
        let mut real = match &folder {
            Ok(folder) => folder.join(name.unwrap_or_default()),
            Err(_) => self.tidied(path),
        };
        if self.memory.contains_key(&real) {
            return (real, Ok(()));
        }
        let mut kind = folder.and_then(|_| fs::symlink_metadata(&real));
        if kind.as_ref().is_ok_and(|found| found.is_symlink()) {
            kind = fs::canonicalize(&real).and_then(|target| {
                real = target;
                fs::metadata(&real)
            });
        }
        let verdict = match kind {
            Ok(found) if found.is_file() => Ok(()),
            Ok(found) if found.is_dir() => Err(Refusal::Folder),
            Ok(_) => Err(Refusal::Special),
            Err(problem) => Err(match problem.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory => Refusal::Missing,
                _ => Refusal::Unreadable(problem.to_string()),
            }),
        };
        (real, verdict)
    }

    /// The real path of the file that `importer` means by `path`. A refusal tells nothing of what
    /// is out of bounds.
    pub(super) fn seek(&mut self, importer: &Path, path: &str) -> Result<PathBuf, Refusal> {
        let candidates: Vec<PathBuf> = match is_relative(path) {
            true => importer.parent().map(|folder| folder.join(path)).into_iter().collect(),
            false => self.search.iter().map(|folder| folder.real.join(path)).collect(),
        };
        let mut refusal = Refusal::Missing;
        for candidate in candidates {
            let place = self.allows(&self.tidied(&candidate)).then(|| self.place(&candidate));
            let reason = match place.filter(|(real, _)| self.allows(real)) {
                Some((_, Ok(()))) if path.ends_with('/') => Refusal::Missing,
                Some((real, Ok(()))) => return Ok(real),
                Some((_, Err(reason))) => reason,
                None => Refusal::Outside,
            };
            if refusal == Refusal::Missing {
                refusal = reason;
            }
        }
        Err(refusal)
    }

    /// What reports call the file at `real`, and its path from the first search folder that holds
    /// it, or else from an input's folder. Neither depends on how an import has spelt it.
    pub(super) fn names(&self, real: &Path) -> (String, String) {
        let searched = self.search.iter().find(|folder| real.starts_with(&folder.real));
        let bound = || real.ancestors().filter_map(|up| self.bounds.get_key_value(up)).last();
        let holder = searched.map(|folder| (&folder.real, &folder.name)).or_else(bound);
        let (folder, rest) = holder
            .and_then(|(folder, name)| Some((name.as_path(), real.strip_prefix(folder).ok()?)))
            .unwrap_or((Path::new(""), real));
        let name = folder.join(rest).to_string_lossy().into_owned();
        (name, rest.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
    }

    fn allows(&self, real: &Path) -> bool {
        real.ancestors().any(|up| self.bounds.contains_key(up)) || self.inputs.contains(real)
    }

    fn real_folder(&mut self, path: &Path) -> io::Result<PathBuf> {
        if !self.has_disk {
            return Err(ErrorKind::NotFound.into());
        }
        if let Some(real) = self.folders.get(path) {
            return Ok(real.clone());
        }
        let real = fs::canonicalize(Path::new(".").join(path))?;
        self.folders.insert(path.to_owned(), real.clone());
        Ok(real)
    }

    /// `path` made absolute, with `.` and `..` worked out by the spelling alone.
    fn tidied(&self, path: &Path) -> PathBuf {
        let is_on_disk = self.has_disk && !path.is_absolute();
        let start = is_on_disk.then(std::env::current_dir).and_then(Result::ok);
        let mut tidy = start.unwrap_or_else(|| "/".into());
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => _ = tidy.pop(),
                other => tidy.push(other),
            }
        }
        tidy
    }
}

/// Whether an import of `path` starts from its importer's folder.
pub(super) fn is_relative(path: &str) -> bool {
    path.starts_with("./") || path.starts_with("../")
}
