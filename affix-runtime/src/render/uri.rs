//! Paths as URIs, for SARIF and for editors.

use std::fmt::Write;
use std::path::{self, Component, Path, PathBuf};

/// The same file with no `.` or `..` in its path. Only the disk knows where `..` leads from a link.
/// A relative path stays so, unless it leaves the working folder.
pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => {
                if plain.as_os_str().is_empty() || plain.is_symlink() {
                    let here = Path::new(".").join(&plain);
                    plain = here.canonicalize().or_else(|_| path::absolute(here)).unwrap_or(plain);
                }
                plain.pop();
            }
            part => plain.push(part),
        }
    }
    plain
}

/// A relative path gives a relative reference.
pub(crate) fn of_path(path: &str) -> String {
    let plain = without_dots(Path::new(path));
    let (is_absolute, path) = (plain.is_absolute(), plain.to_string_lossy());
    let scheme = if path.starts_with('/') { "file://" } else { "file:///" };
    let mut uri = if is_absolute { scheme } else { "" }.to_owned();
    for byte in path.bytes() {
        match byte {
            b'\\' if cfg!(windows) => uri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => uri.push(byte.into()),
            _ => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri
}
