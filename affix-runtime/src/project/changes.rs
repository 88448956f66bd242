//! What has changed in a project, and whom it may concern.
//!
//! Holding every record against the present would give the same result. This only spares that: in
//! a program of thousands of files it takes longer than evaluating the one that was edited.

use std::collections::BTreeSet;

use crate::ids::FileId;

/// The tables are indexed by file.
#[derive(Default)]
pub(super) struct Changes {
    /// Whether its record may be out of date.
    doubts: Vec<bool>,
    /// The files that have read its text or an export, now or earlier.
    readers: Vec<BTreeSet<FileId>>,
    /// The files that have asked for a key of all files, or for all keys.
    askers: BTreeSet<FileId>,
    /// Whether the inputs, or the files that some file imports, differ from the last survey's.
    pub is_reshaped: bool,
    /// The files whose exports have changed since the registers were updated.
    pub exporters: Vec<FileId>,
}

impl Changes {
    pub(super) fn add_file(&mut self) {
        self.doubts.push(true);
        self.readers.push(BTreeSet::new());
    }

    pub(super) fn add_reader(&mut self, file: FileId, reader: FileId) {
        self.readers[file.index()].insert(reader);
    }

    pub(super) fn add_asker(&mut self, file: FileId) {
        self.askers.insert(file);
    }

    pub(super) fn is_doubted(&self, file: FileId) -> bool {
        self.doubts[file.index()]
    }

    pub(super) fn trust(&mut self, file: FileId) {
        self.doubts[file.index()] = false;
    }

    pub(super) fn doubt(&mut self, file: FileId) {
        self.doubts[file.index()] = true;
    }

    pub(super) fn doubt_readers(&mut self, file: FileId) {
        self.readers[file.index()].iter().for_each(|reader| self.doubts[reader.index()] = true);
    }

    pub(super) fn doubt_askers(&mut self) {
        self.askers.iter().for_each(|asker| self.doubts[asker.index()] = true);
    }

    pub(super) fn doubt_all(&mut self) {
        self.doubts.fill(true);
    }
}
