//! How a Rust program names the files of a program to check.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use crate::checked::{Checked, Texts};
use crate::disk::{self, Input, Unreadable};
use crate::evaluator::Evaluator;
use crate::ids::FileId;
use crate::project::{Placed, Project, Settings, Work};
use crate::report::{Kind, Report, Span};
use crate::source::{Location, Source};
use crate::value::{Heap, Value};

/// The files of a program: which are to be checked, and where imports come from.
///
/// ```
/// let sources = affix_runtime::Sources::in_memory()
///     .search("lib")
///     .text("lib/shapes.m", "class Shape {}")
///     .text("main.m", "use shapes;")
///     .input("main.m");
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sources {
    has_disk: bool,
    search: Vec<PathBuf>,
    texts: Vec<(PathBuf, String)>,
    inputs: Vec<PathBuf>,
}

impl Sources {
    /// There are no files but those given by [`Sources::text`].
    pub fn in_memory() -> Self {
        Self { has_disk: false, search: Vec::new(), texts: Vec::new(), inputs: Vec::new() }
    }

    /// A file that is not given by [`Sources::text`] is read from the disk. No import reaches
    /// outside the search path and the inputs' folders.
    pub fn on_disk() -> Self {
        Self { has_disk: true, ..Self::in_memory() }
    }

    /// Adds a folder to the search path, as `-I` does. With none, it is the inputs' folders.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.search.push(folder.into());
        self
    }

    /// Says what a file holds. It is checked only if it is an input or is imported.
    pub fn text(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.texts.push((path.into(), text.into()));
        self
    }

    /// Adds a file to check, or all files with the grammar's `extension` under a folder on disk.
    pub fn input(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(path.into());
        self
    }

    /// Checks a text as a program that has no other file.
    #[doc(hidden)]
    pub fn check_alone<T>(
        name: &str,
        text: &str,
        check: impl FnOnce(&Self) -> Vec<Checked<T>>,
    ) -> Checked<T> {
        check(&Self::in_memory().text(name, text).input(name)).swap_remove(0)
    }

    /// `read` makes the results of a file, and `refusal` is the error if it cannot.
    #[doc(hidden)]
    pub fn check<T: Send + 'static>(
        &self,
        evaluator: &dyn Evaluator,
        read: &(dyn Fn(&Heap<'_>, &[Value]) -> Option<T> + Sync),
        refusal: &Report,
    ) -> Vec<Checked<T>> {
        let (search, has_disk) = (self.search.clone(), self.has_disk);
        let mut project = Project::new(Settings { search, has_disk, ..Settings::default() });
        self.texts.iter().for_each(|(path, text)| _ = project.supply(path, Some(text)));
        let (inputs, problems) = match has_disk {
            true => disk::inputs(&self.inputs, evaluator.language()),
            false => (self.inputs.iter().map(Input::file).collect(), Vec::new()),
        };
        project.set_inputs(&inputs);
        let take = |heap: &Heap<'_>, values: &[Value]| -> Box<dyn Any + Send> {
            Box::new(read(heap, values))
        };
        project.update(&Work { results: Some(&take), ..Work::new(evaluator) });
        let (mut reports, results) = project.conclude(refusal);
        let mut results = results.filter(|_| problems.is_empty()).unwrap_or_default();
        let mut all: Vec<_> =
            problems.iter().map(|(path, why)| unreadable(&path.to_string_lossy(), why)).collect();
        for &file in project.order() {
            all.push(match project.source(file) {
                Err(Unreadable::Other(why)) if project.is_input(file) => {
                    unreadable(project.name(file), why)
                }
                _ => checked(&project, file, reports.remove(&file), results.remove(&file)),
            });
        }
        all
    }
}

fn unreadable<T>(name: &str, why: &str) -> Checked<T> {
    let report =
        Report::error(Kind::Limit, Span::default(), format!("cannot read `{name}`: {why}"));
    Checked::new(Source::new(name, ""), vec![report.with_code("unreadable")], None)
}

/// The foreign spans in `results` keep their numbers, and those of notes get the next.
fn checked<T>(
    project: &Project,
    file: FileId,
    reports: Option<Vec<Placed>>,
    results: Option<T>,
) -> Checked<T> {
    let source = |file| {
        project.source(file).cloned().unwrap_or_else(|_| Arc::new(project.text(file).clone()))
    };
    let place = |at: &Location| (source(at.file), at.span);
    let mut foreign: Vec<_> = project.locations(file).iter().map(place).collect();
    let report = |Placed { mut report, note_files }| {
        for (note, other) in report.notes.iter_mut().zip(note_files).filter(|(_, one)| *one != file)
        {
            foreign.push((source(other), note.span));
            note.span = Span::numbered(foreign.len() - 1);
        }
        report
    };
    let reports = reports.into_iter().flatten().map(report).collect();
    Checked::of(Texts { own: source(file), foreign }, reports, results)
}
