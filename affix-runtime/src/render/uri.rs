//! Paths as URIs, for SARIF and for editors.

use std::fmt::Write;
use std::path::Path;

/// A relative path stays a relative reference.
pub(crate) fn of_path(path: &str) -> String {
    let is_absolute = Path::new(path).is_absolute();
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
