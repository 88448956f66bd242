//! The loader for grammars on disk. The stages themselves read only through a loader.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use affix_runtime::limits;

/// Stops just past the limit on a source, which the reader then
/// reports, so an endless file does no harm.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
