//! The files as the editor sees them: an open buffer hides what is on the disk.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use affix_runtime::lsp::{Document, Documents, protocol};

use crate::construct;
use crate::front::notation::identity;

/// Changes whenever what a path holds does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stamp {
    Open { revision: u64 },
    OnDisk { modified: Option<SystemTime>, length: u64 },
    Missing,
}

impl Stamp {
    pub(super) fn on_disk(path: &Path) -> Self {
        match path.metadata() {
            Ok(file) if file.is_file() => {
                Self::OnDisk { modified: file.modified().ok(), length: file.len() }
            }
            _ => Self::Missing,
        }
    }
}

pub(super) struct Files<'a> {
    /// By their identities, each with the path that the editor knows it by.
    open: BTreeMap<PathBuf, (PathBuf, &'a Document)>,
}

impl<'a> Files<'a> {
    /// A buffer that is no file has its URI for a path.
    pub(super) fn new(documents: &'a Documents) -> Self {
        let entry = |(uri, document): (&str, &'a Document)| {
            let path = protocol::path_of_uri(uri).unwrap_or_else(|| uri.into());
            (identity(&path), (path, document))
        };
        Self { open: documents.iter().map(entry).collect() }
    }

    pub(super) fn open_paths(&self) -> impl Iterator<Item = &Path> {
        self.open.values().map(|(path, _)| path.as_path())
    }

    /// Only plain files are read: a pipe or a terminal would make the server wait.
    pub(super) fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.document(path) {
            Some(document) => Ok(document.source.text().into()),
            None if path.metadata()?.is_file() => construct::read_file(path),
            None => Err(io::Error::other("it is not a plain file")),
        }
    }

    pub(super) fn stamp(&self, path: &Path) -> Stamp {
        let open = self.document(path).map(|document| Stamp::Open { revision: document.revision });
        open.unwrap_or_else(|| Stamp::on_disk(path))
    }

    /// An open file keeps the editor's own spelling of its URI.
    pub(super) fn uri(&self, path: &Path) -> String {
        let open = self.document(path).map(|document| document.source.name().to_owned());
        open.unwrap_or_else(|| protocol::uri_of_path(path))
    }

    fn document(&self, path: &Path) -> Option<&Document> {
        self.open.get(&identity(path)).map(|(_, document)| *document)
    }
}
