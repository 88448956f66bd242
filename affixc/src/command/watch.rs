//! The grammar behind `affixc run GRAMMAR --lsp`, constructed anew whenever one of its files changes.

use std::path::{Path, PathBuf};

use crate::back::package::predicates;
use crate::common::diagnostic::Diagnostic;
use crate::construct::{self, Construction};
use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::lsp::{self, Diagnostics, protocol};
use affix_runtime::source::Source;

/// While the grammar has errors, its last good form stays in use.
pub(super) struct Watched {
    root: PathBuf,
    start: Option<String>,
    evaluator: GraphEvaluator,
    /// Each file that the grammar asked for, with what it held if it could be read. Times of
    /// change would miss a second edit within one tick of the clock.
    files: Vec<(PathBuf, Option<Vec<u8>>)>,
    errors: Diagnostics,
}

impl Watched {
    /// `evaluator` was constructed from `sources`.
    pub(super) fn new(
        root: PathBuf,
        start: Option<String>,
        sources: &[Source],
        evaluator: GraphEvaluator,
    ) -> Self {
        let unchanged = |source: &Source| {
            let bytes = construct::read_file(source.name().as_ref()).ok()?;
            (Source::decode("", bytes.clone(), None).ok()?.text() == source.text()).then_some(bytes)
        };
        let files = sources.iter().map(|source| (source.name().into(), unchanged(source)));
        Self { root, start, evaluator, files: files.collect(), errors: Diagnostics::new() }
    }

    fn adopt(&mut self, Construction { sources, mut diagnostics, constructed }: Construction) {
        diagnostics.extend(constructed.iter().flat_map(predicates::not_runnable));
        diagnostics.retain(Diagnostic::is_error);
        self.errors.clear();
        let uri_of = |source: &Source| protocol::uri_of_path(source.name().as_ref());
        for diagnostic in &diagnostics {
            let finding = construct::finding(&sources, diagnostic);
            let errors = self.errors.entry(uri_of(finding.place.source)).or_default();
            errors.push(protocol::diagnostic(&finding, "affixc", &uri_of));
        }
        if let Some(constructed) = constructed.filter(|_| diagnostics.is_empty())
            && let Ok(constructed) = constructed.starting_at(self.start.as_deref())
        {
            self.evaluator = GraphEvaluator::new(constructed.language, constructed.normal.program);
        }
    }
}

impl lsp::Grammar for Watched {
    fn evaluator(&self) -> &dyn Evaluator {
        &self.evaluator
    }

    fn reload(&mut self) -> bool {
        if self.files.iter().all(|(path, bytes)| construct::read_file(path).ok() == *bytes) {
            return false;
        }
        let mut files = Vec::new();
        let construction = construct::construct(&self.root, &mut |path: &Path| {
            let read = construct::read_file(path);
            files.push((path.to_owned(), read.as_ref().ok().cloned()));
            read
        });
        self.files = files;
        // An editor that saves by renaming leaves no file there for a moment.
        construction.map(|construction| self.adopt(construction)).is_ok()
    }

    fn diagnostics(&self) -> Diagnostics {
        self.errors.clone()
    }
}
