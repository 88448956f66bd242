//! Reads sources, and finds those under a folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::language::Language;
use crate::limits;
use crate::sorting::Arrange;
use crate::source::{DecodeError, Encoding, Encodings, Source};

/// Why a file gives no source.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    #[error("{}", DecodeError::TooLarge)]
    TooLarge,
    #[error("{0}")]
    Other(String),
}

/// A file to check, and the folder that it makes readable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    pub path: PathBuf,
    pub folder: PathBuf,
}

impl Input {
    /// A file that is named by itself.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { folder: path.parent().unwrap_or(&path).to_owned(), path }
    }
}

pub(crate) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    read(file, length)
}

/// [`read_file`] where a pipe or a device must not be waited for.
pub(crate) fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    if fs::metadata(path)?.is_file() {
        read_file(path)
    } else {
        Err(io::Error::other("it is not a regular file"))
    }
}

/// Stops one byte past the limit, since a stream may have no end.
pub(crate) fn read(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let most = limits::SOURCE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(expected.min(most) as usize + 1);
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn decode(
    name: &str,
    bytes: io::Result<Vec<u8>>,
    encodings: &Encodings,
    asked: Option<Encoding>,
) -> Result<Source, Unreadable> {
    let bytes = bytes.map_err(|problem| Unreadable::Other(problem.to_string()))?;
    encodings.read(name, bytes, asked).map_err(|problem| match problem {
        DecodeError::TooLarge => Unreadable::TooLarge,
        other => Unreadable::Other(other.to_string()),
    })
}

/// The files that `paths` mean, and what is wrong with the folders among them.
pub(crate) fn inputs(
    paths: &[PathBuf],
    language: &Language,
) -> (Vec<Input>, Vec<(PathBuf, String)>) {
    let extensions = &language.files.extensions;
    let (mut inputs, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        if path.as_os_str() == "-" || !path.is_dir() {
            inputs.push(Input::file(path));
        } else if extensions.is_empty() {
            let problem = "it is a folder, and the grammar declares no `extension`";
            problems.push((path.clone(), problem.to_owned()));
        } else {
            let Listing { files, unreadable } =
                files_under(path, &|file| has_extension(file, extensions), &|_| true);
            if files.is_empty() && unreadable.is_empty() {
                let problem = format!("it holds no file `*.{}`", extensions.join("` or `*."));
                problems.push((path.clone(), problem));
            }
            problems.extend(unreadable.into_iter().map(|(path, why)| (path, why.to_string())));
            inputs.extend(files.into_iter().map(|file| Input { path: file, folder: path.clone() }));
        }
    }
    (inputs, problems)
}

/// Whether the name of `path` ends in a dot and one of `extensions`.
pub fn has_extension(path: &Path, extensions: &[String]) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let stem = |extension: &String| name.strip_suffix(extension.as_bytes());
    extensions.iter().filter_map(stem).any(|stem| stem.ends_with(b"."))
}

pub fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// What a walk has found, each in the order of the paths.
#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
}

/// The regular files under `folder` that are sources, as far as `is_shown` holds for each part of the path.
/// A link to a file counts. A link to
/// a folder is not followed, so none can loop. walkdir would lengthen every checker's build.
pub fn files_under(
    folder: &Path,
    is_source: &dyn Fn(&Path) -> bool,
    is_shown: &dyn Fn(&Path) -> bool,
) -> Listing {
    let mut listing = Listing::default();
    let mut pending = vec![(folder.to_owned(), true)];
    while let Some((path, is_folder)) = pending.pop() {
        if !is_folder {
            listing.files.push(path);
            continue;
        }
        let first = pending.len();
        let listed = fs::read_dir(&path).and_then(|mut entries| {
            entries.try_for_each(|entry| {
                let entry = entry?;
                let (path, kind) = (entry.path(), entry.file_type()?);
                let is_source = || is_source(&path) && (kind.is_file() || path.is_file());
                if is_shown(&path) && (kind.is_dir() || is_source()) {
                    pending.push((path, kind.is_dir()));
                }
                Ok(())
            })
        });
        pending[first..].arrange_by(|a, b| b.0.as_os_str().cmp(a.0.as_os_str()));
        listing.unreadable.extend(listed.err().map(|problem| (path, problem)));
    }
    listing
}
