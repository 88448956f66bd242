//! A *project*: a program of many files, and the work done on it. `specs/programs.md` defines it.
//!
//! Each file is evaluated by itself, in a heap of its own. Its *record* holds its reports, its
//! frozen exports, and every answer that it got about the other files. A project goes in *rounds*
//! until all those answers are true. The loop test has shown that only one such state exists, so a
//! first run, a run after an edit and a run on any number of threads all end in it.

// Without that feature, a project only serves the language server, and its files stand alone.
#![cfg_attr(not(feature = "programs"), allow(dead_code, unused_imports))]

mod changes;
mod files;
mod findings;
mod inquiry;
mod register;
mod round;
mod store;
mod survey;

use std::any::Any;
use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use self::files::{File, Files, Role};
pub use self::findings::{Placed, Reports, print};
use self::inquiry::Inquiry;
use self::register::Register;
use self::round::{Round, Seat};
use self::survey::Survey;
use crate::check::Judged;
use crate::disk::{self, Input, Unreadable};
use crate::evaluator::Evaluator;
use crate::ids::FileId;
use crate::language::{FileRules, Language};
use crate::limits;
use crate::report::Span;
use crate::session::Neighbours;
use crate::source::{Encoding, Location, Source};
use crate::value::{Heap, Value};

#[derive(Clone, Default)]
pub struct Settings {
    /// Where imports are sought. If there is none, the inputs' folders are.
    pub search: Vec<PathBuf>,
    /// Whether a file that was not supplied is read from the disk.
    pub has_disk: bool,
    pub encoding: Option<Encoding>,
    pub jobs: Option<NonZeroUsize>,
    /// Keeps links, and tracks each key that a file looks up, so that an edit redoes less.
    pub editing: bool,
}

/// Makes something lasting of the start symbol's values.
pub type Take<'a> = dyn Fn(&Heap<'_>, &[Value]) -> Box<dyn Any + Send> + Sync + 'a;

/// How files are evaluated. Only `progress` may differ between the updates of a project.
pub struct Work<'a> {
    pub evaluator: &'a dyn Evaluator,
    /// Called for each file that has no error of its own.
    pub results: Option<&'a Take<'a>>,
    /// Told the evaluations of this round so far, and the files that are known.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

impl<'a> Work<'a> {
    pub fn new(evaluator: &'a dyn Evaluator) -> Self {
        Self { evaluator, results: None, progress: &|_, _| {} }
    }
}

#[derive(Default)]
pub struct Project {
    settings: Settings,
    files: Files,
    inputs: Vec<FileId>,
    survey: Survey,
    /// By export. Those that no file asks about stay empty.
    registers: Vec<Register>,
    /// A file that was still out of date after the last round allowed.
    unsettled: Option<FileId>,
}

impl Project {
    pub fn new(settings: Settings) -> Self {
        let mut project = Self { settings, ..Self::default() };
        project.files.store.has_disk = project.settings.has_disk;
        project
    }

    /// Checks a text. It may import the files beside it if `has_disk`.
    pub fn of(evaluator: &dyn Evaluator, source: &Source, has_disk: bool) -> (Self, FileId) {
        let mut project = Self::new(Settings { has_disk, ..Settings::default() });
        let file = project.supply(source.name().as_ref(), Some(source.text()));
        project.set_inputs(&[Input::file(source.name())]);
        project.update(&Work::new(evaluator));
        (project, file)
    }

    /// Gives a file its text from memory, or with `None` takes that away.
    pub fn supply(&mut self, path: &Path, text: Option<&str>) -> FileId {
        let (real, before) = self.files.store.place(path);
        let file = self.files.add(real.clone());
        match text {
            Some(text) => self.files.store.memory.insert(real, text.into()),
            None => self.files.store.memory.remove(&real),
        };
        if before != self.files.store.place(path).1 {
            self.files.forget_paths();
        }
        if self.files[file].source().is_none_or(|old| Some(old.text()) != text) {
            self.files.forget_text(file);
        }
        file
    }

    /// Reads a file from the disk again, and says whether it has changed.
    pub fn reread(&mut self, file: FileId, language: &Language) -> bool {
        let File { real, text, .. } = &self.files[file];
        let is_read = self.settings.has_disk && !self.files.store.memory.contains_key(real);
        let Some(old) = text.get().filter(|_| is_read) else { return false };
        let new = disk::decode(
            "",
            disk::read_regular_file(real),
            language.encodings(),
            self.settings.encoding,
        );
        let has_changed = old.as_ref().map(|old| old.text()) != new.as_ref().map(Source::text);
        if has_changed {
            self.files.forget_text(file);
        }
        has_changed
    }

    /// Says that files or folders have appeared or gone.
    pub fn forget_paths(&mut self) {
        self.files.forget_paths();
    }

    /// A file that is named twice, however it is spelt, counts where it is named first.
    pub fn set_inputs(&mut self, inputs: &[Input]) {
        let store = &mut self.files.store;
        let mut search: Vec<_> = self.settings.search.iter().map(|one| store.folder(one)).collect();
        let mut bounds = HashMap::default();
        for folder in &search {
            bounds.entry(folder.real.clone()).or_insert_with(|| folder.name.clone());
        }
        let places: Vec<_> = inputs.iter().map(|input| store.place(&input.path)).collect();
        // A pipe makes no folder readable.
        for (input, _) in inputs.iter().zip(&places).filter(|(_, (_, verdict))| verdict.is_ok()) {
            let folder = store.folder(&input.folder);
            bounds.entry(folder.real.clone()).or_insert_with(|| {
                search.extend(self.settings.search.is_empty().then(|| folder.clone()));
                folder.name
            });
        }
        let reals = places.iter().map(|(real, _)| real.clone()).collect();
        if (&search, &bounds, &reals) != (&store.search, &store.bounds, &store.inputs) {
            (store.search, store.bounds, store.inputs) = (search, bounds, reals);
            self.files.forget_paths();
        }

        self.files.all.iter_mut().for_each(|file| file.role = Role::Imported);
        self.inputs.clear();
        let mut names = HashMap::new();
        for (input, (real, _)) in inputs.iter().zip(places) {
            let file = self.files.add(real);
            if std::mem::replace(&mut self.files[file].role, Role::Input) == Role::Imported {
                names.insert(file.index(), input.path.to_string_lossy().into_owned());
                self.inputs.push(file);
            }
        }
        self.inputs.last().into_iter().for_each(|last| self.files[*last].role = Role::LastInput);
        let mut is_renamed = false;
        for (index, file) in self.files.all.iter_mut().enumerate() {
            let (name, path) = self.files.store.names(&file.real);
            let name = names.remove(&index).unwrap_or(name);
            is_renamed |= file.text.get().is_some() && (&name, &path) != (&file.name, &file.path);
            (file.name, file.path) = (name, path);
        }
        // Any file may have seen a path, or sorted spans by the names.
        if is_renamed {
            (0..self.files.all.len()).for_each(|index| self.files.forget_text(FileId::new(index)));
        }
        self.files.changes.is_reshaped = true;
        self.files.changes.doubt_all();
    }

    /// Brings all records up to date. Gives the number of evaluations that it took.
    pub fn update(&mut self, work: &Work<'_>) -> usize {
        let language = &work.evaluator.language().files;
        self.registers.resize_with(language.gathered.len(), Register::default);
        let (mut evaluations, mut rounds, mut most_files) = (0, 0, 0);
        loop {
            self.take_stock(language);
            if self.survey.order.len() > most_files {
                (rounds, most_files) = (0, self.survey.order.len());
            }
            let Self { settings, files, survey, registers, .. } = self;
            let round = Round::new(work, settings, files, survey, registers);
            self.unsettled = round.first();
            if self.unsettled.is_none() || rounds == language.gathered.len() + limits::SPARE_ROUNDS
            {
                break;
            }
            evaluations += round.run();
            rounds += 1;
        }
        for file in (0..self.files.all.len()).map(FileId::new) {
            if self.survey.rank(file).is_none() && self.files[file].text.get().is_some() {
                self.files[file].record = None;
                self.files.forget_text(file);
            }
        }
        evaluations
    }

    /// Brings the survey and the registers up to the records.
    fn take_stock(&mut self, rules: &FileRules) {
        let Self { files, survey, .. } = self;
        let mut changed = std::mem::take(&mut files.changes.exporters);
        if std::mem::take(&mut files.changes.is_reshaped) {
            let old =
                std::mem::replace(survey, Survey::new(files, &self.inputs, rules.import_cycles));
            if !old.cycles.is_empty() || !survey.cycles.is_empty() {
                files.changes.doubt_all();
            }
            changed = (0..files.all.len()).map(FileId::new).collect();
        }
        for (export, register) in self.registers.iter_mut().enumerate() {
            if cfg!(feature = "programs") && rules.gathered[export] && !changed.is_empty() {
                register.update(export, &changed, files, survey);
            }
        }
    }

    /// Lends the other files as `file` sees them, to evaluate it once more after an update.
    #[cfg(feature = "programs")]
    pub fn attend<R>(
        &mut self,
        evaluator: &dyn Evaluator,
        file: FileId,
        evaluate: impl FnOnce(&Source, &mut dyn Neighbours) -> R,
    ) -> Option<R> {
        let (source, work) = (self.source(file).ok()?.clone(), Work::new(evaluator));
        let Self { settings, files, survey, registers, .. } = self;
        let round = Round::new(&work, settings, files, survey, registers);
        let is_settled = round.first().is_none();
        is_settled.then(|| evaluate(&source, &mut Inquiry::new(&round, file, Seat::default())))
    }

    /// The files of the program: each after what it imports, and otherwise as they are named.
    pub fn order(&self) -> &[FileId] {
        &self.survey.order
    }

    pub fn inputs(&self) -> &[FileId] {
        &self.inputs
    }

    pub fn is_input(&self, file: FileId) -> bool {
        self.files[file].role != Role::Imported
    }

    /// The file of the program that `path` names.
    pub fn find(&mut self, path: &Path) -> Option<FileId> {
        let (real, _) = self.files.store.place(path);
        self.files.by_real.get(&real).copied().filter(|file| self.survey.rank(*file).is_some())
    }

    /// What reports call a file.
    pub fn name(&self, file: FileId) -> &str {
        &self.files[file].name
    }

    /// What `file_path` gives.
    pub fn path(&self, file: FileId) -> &str {
        &self.files[file].path
    }

    pub fn real_path(&self, file: FileId) -> &Path {
        &self.files[file].real
    }

    pub fn source(&self, file: FileId) -> Result<&Arc<Source>, &Unreadable> {
        static UNREAD: LazyLock<Unreadable> =
            LazyLock::new(|| Unreadable::Other("it was not reached".to_owned()));
        self.files[file].text.get().map_or(Err(&UNREAD), Result::as_ref)
    }

    /// The source of a file, which is empty if it cannot be read.
    pub fn text(&self, file: FileId) -> &Source {
        self.source(file).map_or_else(|_| self.files[file].blank(), Arc::as_ref)
    }

    /// What the evaluation of a file gave. [`Project::locate`] explains its spans.
    pub fn judged(&self, file: FileId) -> Option<&Judged<Box<dyn Any + Send>>> {
        self.files[file].record.as_ref().map(|record| &record.judged)
    }

    /// Where a span of the evaluation of `file` lies.
    pub fn locate(&self, file: FileId, span: Span) -> Location {
        let record = self.files[file].record.as_ref();
        record.map_or(Location { file, span }, |record| record.locate(file, span))
    }

    /// What [`Work::results`] has made of a file's values.
    fn take_results<T: 'static>(&mut self, file: FileId) -> Option<T> {
        let results = self.files[file].record.as_mut()?.judged.results.take()?;
        results.downcast().ok().map(|results| *results)
    }

    /// What the foreign spans of the evaluation of `file` stand for, by their numbers.
    pub fn locations(&self, file: FileId) -> &[Location] {
        self.files[file].record.as_ref().map_or(&[], |record| &record.locations)
    }
}
