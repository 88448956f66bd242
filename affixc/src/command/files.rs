//! Writes files so that a failure, or a slip of the user's, loses nothing.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::back::package::File;

use super::Failure;

/// Writes `files` under `folder`. Those that are there already keep their dates, which tells
/// cargo that they need no compiling.
pub(super) fn write_all(folder: &Path, files: &[File]) -> Result<(), Failure> {
    for (name, bytes) in files {
        let path = folder.join(name);
        if !holds(&path, bytes) {
            replace(&path, bytes, None)?;
        }
    }
    Ok(())
}

/// Writes `files` under `folder`, or none of them if one would replace other content.
pub(super) fn write_new(folder: &Path, files: &[File]) -> Result<(), Failure> {
    for (name, bytes) in files {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok() && !holds(&path, bytes) {
            return Err(Failure::new(format!("`{}` exists already", path.display()))
                .with_help("move it away, or choose another folder"));
        }
    }
    write_all(folder, files)
}

/// Puts a whole file in place at one stroke, and makes the folders above it.
pub(super) fn replace(
    path: &Path,
    bytes: &[u8],
    permissions: Option<fs::Permissions>,
) -> Result<(), Failure> {
    let write = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A device such as /dev/null is written to, never replaced.
            return fs::write(path, bytes);
        }
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder)?;
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        file.write_all(bytes)?;
        if let Some(permissions) = permissions.or(existing.map(|found| found.permissions())) {
            file.as_file().set_permissions(permissions)?;
        }
        Ok(file.into_temp_path().persist(path)?)
    };
    write().map_err(|error| Failure::io("write", path, error))
}

/// Refuses an output that is one of the `inputs`, under any name.
pub(super) fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let Ok(real) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        let message = format!("`{}` is an input, so it cannot be the output", output.display());
        return Err(Failure::new(message).with_help("give `-o` another path"));
    }
    Ok(())
}

pub(super) fn holds(path: &Path, bytes: &[u8]) -> bool {
    path.is_file() && fs::read(path).is_ok_and(|found| found == bytes)
}

/// Whether `folder` is one, and is not empty.
pub(super) fn holds_anything(folder: &Path) -> bool {
    folder.read_dir().is_ok_and(|mut entries| entries.next().is_some())
}
