//! The files that a project has met, and what the last evaluation of each has left.

use std::any::Any;
use std::collections::{HashMap, HashSet};
use std::ops::{Index, IndexMut};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use foldhash::fast::FixedState;

use super::changes::Changes;
use super::register::{Question, Topic};
use super::store::{self, Refusal, Store};
use crate::check::Judged;
use crate::disk::Unreadable;
use crate::ids::FileId;
use crate::report::Span;
use crate::source::{Location, Source};
use crate::value::frozen::{Digest, Frozen};

/// The export of a file that has none yet, or that could not be evaluated.
static UNKNOWN: LazyLock<Arc<Frozen>> = LazyLock::new(Arc::default);

/// One version of a file's text, read when it is first needed.
pub(super) type Text = OnceLock<Result<Arc<Source>, Unreadable>>;

pub(super) struct File {
    pub real: PathBuf,
    /// What reports call it.
    pub name: String,
    /// What `file_path` gives.
    pub path: String,
    pub text: Arc<Text>,
    /// Counts the versions of its text.
    pub revision: u64,
    pub role: Role,
    pub record: Option<Box<Record>>,
    /// Whether it can be read, finds all its imports and has no report.
    pub is_quiet: bool,
    /// Stands in for a text that cannot be read.
    blank: OnceLock<Source>,
}

/// What `is_input` and `last_file` say.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    #[default]
    Imported,
    Input,
    LastInput,
}

#[derive(Default)]
pub(super) struct Record {
    pub judged: Judged<Box<dyn Any + Send>>,
    /// What the foreign spans in `judged` stand for.
    pub locations: Vec<Location>,
    /// In the order of the text.
    pub imports: Vec<Import>,
    pub exports: Vec<Arc<Frozen>>,
    pub inputs: Inputs,
}

#[derive(Clone)]
pub(super) struct Import {
    pub at: Location,
    pub path: String,
    pub target: Result<FileId, Refusal>,
    /// It was known to be on a forbidden cycle, and gave an unknown file.
    pub is_cut: bool,
}

/// All that an evaluation has learnt from outside. While it stays true, so does the record.
#[derive(Default)]
pub(super) struct Inputs {
    /// The revisions of the texts that it has read, its own among them.
    pub texts: Vec<(FileId, u64)>,
    /// Its role, and whether it has asked for `is_input` and for `last_file`.
    pub role: (Role, [bool; 2]),
    /// The paths that it has sought, as of this [`Files::epoch`].
    pub epoch: u64,
    pub sought: Vec<(String, Result<FileId, Refusal>)>,
    pub readings: Vec<Reading>,
    /// The keys that it has looked up in the readings, if they are tracked.
    pub keys: Option<HashSet<Digest, FixedState>>,
    pub answers: HashMap<Question, Digest, FixedState>,
}

/// An export of another file, as it was read.
pub(super) struct Reading {
    pub file: FileId,
    pub export: usize,
    pub value: Arc<Frozen>,
    pub is_whole: bool,
}

#[derive(Default)]
pub(super) struct Files {
    pub store: Store,
    pub all: Vec<File>,
    pub changes: Changes,
    pub by_real: HashMap<PathBuf, FileId, FixedState>,
    /// What the search folders have given for each path.
    found: HashMap<String, FileId, FixedState>,
    /// Counts the times that a path may have come to mean another file.
    pub epoch: u64,
}

impl Files {
    pub(super) fn add(&mut self, real: PathBuf) -> FileId {
        *self.by_real.entry(real).or_insert_with_key(|real| {
            let (name, path) = self.store.names(real);
            let (real, (text, revision, role, record, blank)) = (real.clone(), Default::default());
            self.all.push(File {
                real,
                name,
                path,
                text,
                revision,
                role,
                record,
                is_quiet: false,
                blank,
            });
            self.changes.add_file();
            FileId::new(self.all.len() - 1)
        })
    }

    pub(super) fn seek(&mut self, importer: FileId, path: &str) -> Result<FileId, Refusal> {
        if let Some(file) = self.found.get(path) {
            return Ok(*file);
        }
        let importer: &Path = &self.all[importer.index()].real;
        let file = self.store.seek(importer, path).map(|real| self.add(real))?;
        if !store::is_relative(path) {
            self.found.insert(path.to_owned(), file);
        }
        Ok(file)
    }

    pub(super) fn forget_paths(&mut self) {
        self.found.clear();
        self.store.folders.clear();
        self.epoch += 1;
        self.changes.doubt_all();
    }

    pub(super) fn forget_text(&mut self, file: FileId) {
        (self[file].text, self[file].revision) = (Arc::default(), self[file].revision + 1);
        self.changes.doubt(file);
        self.changes.doubt_readers(file);
    }

    /// Gives a file a new record, which the next round holds against what has changed meanwhile.
    pub(super) fn keep(&mut self, file: FileId, record: Record) -> Option<Box<Record>> {
        let (Inputs { texts, readings, answers, .. }, changes) =
            (&record.inputs, &mut self.changes);
        let read = texts.iter().map(|(other, _)| *other).chain(readings.iter().map(|one| one.file));
        read.for_each(|other| changes.add_reader(other, file));
        if answers.keys().any(|(_, topic)| *topic != Topic::Clashes) {
            changes.add_asker(file);
        }
        changes.doubt(file);
        let old = &mut self.all[file.index()];
        let targets = record.imports.iter().map(|import| &import.target);
        changes.is_reshaped |= !targets.eq(old.imports().iter().map(|import| &import.target));
        let digests = |record: &Record| Vec::from_iter(record.exports.iter().map(|one| one.digest));
        if old.record.as_deref().map(digests) != Some(digests(&record)) {
            changes.exporters.push(file);
        }
        // Also those whose keys are as they were, so that they let go of the old exports.
        changes.doubt_readers(file);
        old.is_quiet = old.source().is_some()
            && record.judged.reports.is_empty()
            && record.imports.iter().all(|import| import.target.is_ok());
        old.record.replace(Box::new(record))
    }
}

impl File {
    pub(super) fn export(&self, number: usize) -> &Arc<Frozen> {
        self.record.as_ref().and_then(|record| record.exports.get(number)).unwrap_or(&UNKNOWN)
    }

    pub(super) fn imports(&self) -> &[Import] {
        self.record.as_ref().map_or(&[], |record| &record.imports)
    }

    pub(super) fn source(&self) -> Option<&Arc<Source>> {
        self.text.get()?.as_ref().ok()
    }

    pub(super) fn blank(&self) -> &Source {
        self.blank.get_or_init(|| Source::new(&self.name, ""))
    }
}

impl Record {
    /// Where a span of the evaluation of `file` lies.
    pub(super) fn locate(&self, file: FileId, span: Span) -> Location {
        let foreign = span.foreign().and_then(|number| self.locations.get(number));
        foreign.copied().unwrap_or(Location { file, span })
    }
}

impl Index<FileId> for Files {
    type Output = File;

    fn index(&self, file: FileId) -> &File {
        &self.all[file.index()]
    }
}

impl IndexMut<FileId> for Files {
    fn index_mut(&mut self, file: FileId) -> &mut File {
        &mut self.all[file.index()]
    }
}
