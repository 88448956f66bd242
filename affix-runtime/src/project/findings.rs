//! The reports on a whole program, each under the file that it points into.

use std::any::Any;
use std::collections::{BTreeMap, HashSet};

use super::Project;
use super::files::Import;
use super::store::Refusal;
use super::survey::Edge;
use crate::check;
use crate::disk::Unreadable;
use crate::escape::quoted;
use crate::ids::FileId;
use crate::render::Finding;
use crate::report::{Kind, Note, Report, Severity, Span};
use crate::sorting::Arrange;
use crate::source::Location;
use crate::value::{Heap, Value};

/// The imports of a chain that get a note.
const CHAIN_NOTES: usize = 8;

/// A report whose spans are all those of their own files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placed {
    pub report: Report,
    /// The file of each note.
    pub note_files: Vec<FileId>,
}

/// Only the files that have a report.
pub type Reports = BTreeMap<FileId, Vec<Placed>>;

impl Project {
    /// Each file's reports are sorted by position.
    pub fn reports(&self) -> Reports {
        let mut reports = Reports::new();
        let mut add = |(file, placed)| reports.entry(file).or_default().push(placed);
        let own = |file, report| (file, Placed { report, note_files: Vec::new() });
        self.cycles().for_each(&mut add);
        self.unsettled.into_iter().for_each(|file| add(own(file, unsettled())));
        let loud = || self.order().iter().filter(|file| !self.files[**file].is_quiet);
        let lacks_text = loud().any(|file| self.source(*file).is_err());
        for &file in self.order().iter().filter(|file| lacks_text || !self.files[**file].is_quiet) {
            if self.is_input(file) && self.source(file).err() == Some(&Unreadable::TooLarge) {
                add(own(file, check::too_large()));
            }
            let Some(record) = &self.files[file].record else { continue };
            record.imports.iter().filter_map(|one| self.missing(file, one)).for_each(&mut add);
            for report in &record.judged.reports {
                let notes = report.notes.iter();
                let notes =
                    notes.map(|note| (record.locate(file, note.span), note.message.clone()));
                add(placed(report.clone(), record.locate(file, report.span), notes));
            }
        }
        // The error that accounts for an unknown may be in another file.
        let is_unaccounted =
            |one: &Placed| one.report.code.as_deref() == Some(crate::session::UNREPORTED_UNKNOWN);
        let accounts =
            |one: &Placed| one.report.severity == Severity::Error && !is_unaccounted(one);
        let is_accounted = lacks_text || reports.values().flatten().any(accounts);
        reports.retain(|_, reports| {
            reports.retain(|one| !(is_accounted && is_unaccounted(one)));
            reports.arrange_by_key(|one| one.report.span.start);
            !reports.is_empty()
        });
        reports
    }

    /// The reports and, if the program is accepted, the results of each file. They were made as
    /// `Option<T>`, and `refusal` is the error for a `None`.
    pub fn conclude<T: 'static>(
        &mut self,
        refusal: &Report,
    ) -> (Reports, Option<BTreeMap<FileId, T>>) {
        let (mut reports, mut results) = (self.reports(), BTreeMap::new());
        let is_error = |one: &Placed| one.report.severity == Severity::Error;
        if reports.values().flatten().any(is_error)
            || self.order().iter().any(|file| self.source(*file).is_err())
        {
            return (reports, None);
        }
        for file in self.order().to_vec() {
            match self.take_results::<Option<T>>(file).flatten() {
                Some(values) => _ = results.insert(file, values),
                None => {
                    let placed = Placed { report: refusal.clone(), note_files: Vec::new() };
                    reports.entry(file).or_default().insert(0, placed);
                }
            }
        }
        (reports, (results.len() == self.order().len()).then_some(results))
    }

    /// [`Project::conclude`] after an update with [`print`]. Only inputs have results.
    pub fn printed(&mut self) -> (Reports, Option<BTreeMap<FileId, Vec<String>>>) {
        let (reports, mut results) = self.conclude(&check::too_long());
        results.iter_mut().for_each(|all| all.retain(|file, _| self.is_input(*file)));
        (reports, results)
    }

    /// A report of `file`, to be laid out.
    pub fn finding<'a>(&'a self, file: FileId, placed: &'a Placed) -> Finding<'a> {
        let mut finding = Finding::of(&placed.report, self.text(file));
        for ((place, _), file) in finding.notes.iter_mut().zip(&placed.note_files) {
            place.source = self.text(*file);
        }
        finding
    }

    fn import(&self, (file, index): Edge) -> &Import {
        &self.files[file].imports()[index]
    }

    /// The imports by which `file` was reached, from the last back to that of an input.
    fn chain(&self, file: FileId) -> impl Iterator<Item = Edge> {
        let parent = |file: FileId| self.survey.parents[file.index()];
        std::iter::successors(parent(file), move |(importer, _)| parent(*importer))
    }

    fn link(&self, edge: Edge) -> (Location, String) {
        let (importer, import) = (&self.files[edge.0].path, self.import(edge));
        (import.at, format!("{} imports {} here", quoted(importer), quoted(&import.path)))
    }

    fn missing(&self, file: FileId, import: &Import) -> Option<(FileId, Placed)> {
        let reason = match &import.target {
            Ok(target) if self.is_input(*target) => return None,
            Ok(target) => self.source(*target).err()?.to_string(),
            Err(Refusal::Missing) => "there is no such file".to_owned(),
            Err(Refusal::Folder) => "it is a folder".to_owned(),
            Err(Refusal::Special) => "it is not a regular file".to_owned(),
            Err(Refusal::Outside) => {
                "it lies outside the search path and the inputs' folders".to_owned()
            }
            Err(Refusal::Unreadable(problem)) => problem.clone(),
        };
        let message = format!("cannot import {}: {reason}", quoted(&import.path));
        let notes = self.chain(file).take(CHAIN_NOTES).map(|edge| self.link(edge));
        Some(placed(error("missing_import", message), import.at, notes))
    }

    /// One error for each import that is the first of a cycle.
    fn cycles(&self) -> impl Iterator<Item = (FileId, Placed)> {
        let mut seen = HashSet::new();
        let cycles = self.survey.cycles.iter().filter(move |[first, _]| seen.insert(*first));
        cycles.map(|&[first, last]| {
            let back = std::iter::once(last).chain(self.chain(last.0));
            let mut rest: Vec<Edge> = back.take_while(|edge| *edge != first).collect();
            rest.reverse();
            let path = |(file, _): &Edge| quoted(&self.files[*file].path);
            let mut through: Vec<String> = rest.iter().take(CHAIN_NOTES).map(path).collect();
            if rest.len() > CHAIN_NOTES {
                through.push(format!("{} more", rest.len() - CHAIN_NOTES));
            }
            let through = through.join(", then ");
            let comma = if rest.is_empty() { "" } else { ", through " };
            let message = format!("{} imports itself{comma}{through}", path(&first));
            let notes = rest.iter().take(CHAIN_NOTES).map(|edge| self.link(*edge));
            placed(error("import_cycle", message), self.import(first).at, notes)
        })
    }
}

fn placed(
    report: Report,
    at: Location,
    notes: impl Iterator<Item = (Location, String)>,
) -> (FileId, Placed) {
    let note = |(at, message): (Location, _)| (at.file, Note { span: at.span, message });
    let (note_files, notes) = notes.map(note).unzip();
    (at.file, Placed { report: Report { span: at.span, notes, ..report }, note_files })
}

fn error(code: &str, message: String) -> Report {
    Report::error(Kind::Semantic, Span::default(), message).with_code(code)
}

fn unsettled() -> Report {
    let message = "the files do not settle: which are imported depends on what all of them export";
    Report::error(Kind::Limit, Span::default(), message).with_code("round_limit")
}

/// The [`Work::results`](super::Work::results) for [`Project::printed`].
pub fn print(heap: &Heap<'_>, values: &[Value]) -> Box<dyn Any + Send> {
    Box::new(check::print(heap, values))
}
