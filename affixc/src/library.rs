//! affixc from Rust: in a build script, and at run time.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fmt, fs, io};

use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::language::choose_start;
use affix_runtime::render::{Format, Page, Style};
use affix_runtime::report::Severity;
use affix_runtime::source::Source;
use affix_runtime::{Checked, Report, Sources, check};

use crate::back::package::{self, predicates};
use crate::back::typed;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::construct::{self, Constructed, Construction};

/// Why a grammar cannot be used.
///
/// It displays as all the grammar's errors, each with an excerpt. So does its `Debug` form, which
/// is what `unwrap` and a failing `main` show.
#[derive(Clone, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    text: String,
    reports: Vec<Report>,
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Error {
    /// The grammar's errors, sorted by place. There are none if the cause is another, such as a
    /// file that cannot be read.
    ///
    /// ```
    /// let error = affixc::Grammar::from_text("g.ag", "top -> missing;").unwrap_err();
    /// let report = &error.reports()[0];
    /// assert_eq!((report.code(), report.file()), (Some("undefined_symbol"), "g.ag"));
    /// assert_eq!(report.position(), (1, 8));
    /// ```
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    fn new(text: String) -> Self {
        Self { text, reports: Vec::new() }
    }

    fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::new(format!("cannot {verb} `{}`: {error}", path.display()))
    }

    fn of(sources: &[Source], diagnostics: &[Diagnostic]) -> Self {
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let shared: Vec<_> = sources.iter().cloned().map(Arc::new).collect();
        let place = |at: Location| (shared[at.file.index()].clone(), at.span);
        let reports = errors.clone().map(|error| {
            let notes = error.notes.iter().map(|(at, note)| (place(*at), note.clone()));
            Report::about_grammar(place(error.location), error.code, &error.message, notes)
        });
        let (name, errors) = (sources[0].name(), lay_out(Format::Human, sources, errors));
        let text = format!("cannot use the grammar `{name}`\n\n{}", errors.trim_end());
        Self { text, reports: reports.collect() }
    }
}

/// A grammar loaded at run time. It checks texts with the graph evaluator, as `affixc run` does.
///
/// ```
/// let grammar = affixc::Grammar::from_text("count.ag", r#"
///     rule marks(out Int);
///     marks(0);
///     marks(Int + 1) -> marks(Int), "|";
/// "#)?;
///
/// assert_eq!(grammar.check("three", "|||").into_results().unwrap(), ["3"]);
/// assert!(grammar.check("typo", "|!|").reports()[0].is_error());
/// # Ok::<(), affixc::Error>(())
/// ```
pub struct Grammar {
    /// One for each start symbol.
    evaluators: Arc<[GraphEvaluator]>,
    start: usize,
}

impl Grammar {
    /// Loads an `.ag` or `.eag` file, and the files that it imports.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or the grammar is not well defined or has an `extern pred`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(path.as_ref(), &mut construct::read_file)
    }

    /// Loads `text` as if it were the file `path`. Imports are read from disk.
    ///
    /// # Errors
    ///
    /// As for [`Grammar::load`].
    pub fn from_text(path: impl AsRef<Path>, text: &str) -> Result<Self, Error> {
        let root = path.as_ref();
        Self::new(root, &mut |path| {
            if path == root { Ok(text.into()) } else { construct::read_file(path) }
        })
    }

    /// Checks `text`, which reports call `name`. The results are the start symbol's values, each
    /// as it prints.
    pub fn check(&self, name: &str, text: &str) -> Checked<Vec<String>> {
        if self.evaluator().language().files.is_program {
            return Sources::check_alone(name, text, |sources| self.check_program(sources));
        }
        let source = Source::new(name, text);
        let checked = check::check(self.evaluator(), &source);
        Checked::new(source, checked.reports, checked.results)
    }

    /// Checks files as one program. Gives what was found in each, imported ones first. They have
    /// results only if none has an error.
    ///
    /// ```
    /// let grammar = affixc::Grammar::from_text("sum.ag", r#"
    ///     token word = r"[a-z]+";
    ///     export Total: Int;
    ///     rule file(out Int);
    ///     file(Total) -> "1", Total = 1;
    ///     file(Total) ->
    ///         word(Text)@Span, import(Text, Span, FileSpan), exported(FileSpan, Total, Int),
    ///         Total = Int + 1;
    /// "#)?;
    /// let sources = affixc::Sources::in_memory().text("a", "b").text("b", "1").input("a");
    /// let files = grammar.check_program(&sources);
    ///
    /// assert_eq!((files[1].name(), files[1].results()), ("a", Some(&vec!["2".to_owned()])));
    /// # Ok::<(), affixc::Error>(())
    /// ```
    pub fn check_program(&self, sources: &Sources) -> Vec<Checked<Vec<String>>> {
        sources.check(self.evaluator(), &check::print, &check::too_long())
    }

    /// The same grammar from another of the symbols that its `start` lists.
    ///
    /// ```
    /// let text = r#"start list, item; list -> item, item; item -> "x";"#;
    /// let grammar = affixc::Grammar::from_text("g.ag", text)?;
    /// assert!(grammar.check("one", "x").results().is_none());
    /// assert!(grammar.starting_at("item")?.check("one", "x").results().is_some());
    /// # Ok::<(), affixc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it lists no such symbol.
    pub fn starting_at(&self, symbol: &str) -> Result<Self, Error> {
        let starts = self.evaluators.iter().map(|it| it.language().start.as_str());
        let start = choose_start(starts, Some(symbol)).map_err(Error::new)?;
        Ok(Self { evaluators: self.evaluators.clone(), start })
    }

    fn new(path: &Path, load: &mut dyn FnMut(&Path) -> io::Result<Vec<u8>>) -> Result<Self, Error> {
        let (sources, _, mut constructed) = well_defined(path, load)?;
        let errors = predicates::not_runnable(&constructed);
        if !errors.is_empty() {
            return Err(Error::of(&sources, &errors));
        }
        let others = std::mem::take(&mut constructed.others);
        let starts = [constructed].into_iter().chain(others);
        let evaluators = starts.map(|it| GraphEvaluator::new(it.language, it.normal.program));
        Ok(Self { evaluators: evaluators.collect(), start: 0 })
    }

    fn evaluator(&self) -> &GraphEvaluator {
        &self.evaluators[self.start]
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Grammar").finish_non_exhaustive()
    }
}

/// Compiles `grammar` to Rust from a build script, for `affix_runtime::include_module!(module)`.
///
/// Cargo runs the script again when the grammar or a file that it imports changes, and shows the
/// grammar's warnings.
///
/// ```no_run
/// // build.rs
/// fn main() -> Result<(), affixc::Error> {
///     affixc::generate_module("calc", "src/calc.ag")
/// }
/// ```
///
/// # Errors
///
/// If the grammar cannot be read or is not well defined, if `module` is not a Rust identifier, or
/// if this is not called from a build script.
pub fn generate_module(module: &str, grammar: impl AsRef<Path>) -> Result<(), Error> {
    if !syn::parse_str::<syn::Ident>(module).is_ok_and(|ident| ident == module) {
        return Err(Error::new(format!("`{module}` cannot be the name of a Rust module")));
    }
    let out = env::var("OUT_DIR").map_err(|error| {
        Error::new(format!("`generate_module` is for build scripts; OUT_DIR: {error}"))
    })?;
    let folder = PathBuf::from(out).join("affixc").join(module);

    let mut load = |path: &Path| {
        // A line break would begin another instruction to cargo.
        println!("cargo::rerun-if-changed={}", path.to_string_lossy().replace(['\n', '\r'], " "));
        construct::read_file(path)
    };
    let (sources, warnings, constructed) = well_defined(grammar.as_ref(), &mut load)?;
    let warnings = warnings.iter().filter(|found| found.severity == Severity::Warning);
    for line in lay_out(Format::Short, &sources, warnings).lines() {
        println!("cargo::warning={line}");
    }

    let files = construct::on_large_stack(|| {
        let module = typed::for_library(&constructed, &folder.to_string_lossy());
        let mut files = package::evaluator(&constructed);
        files.push(("mod.rs".to_owned(), module.into_bytes()));
        files
    });
    files.into_iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        let made = fs::create_dir_all(path.parent().unwrap_or(&folder));
        made.and_then(|()| fs::write(&path, bytes))
            .map_err(|error| Error::io("write", &path, &error))
    })
}

fn well_defined(
    path: &Path,
    load: &mut dyn FnMut(&Path) -> io::Result<Vec<u8>>,
) -> Result<(Vec<Source>, Vec<Diagnostic>, Constructed), Error> {
    let Construction { sources, diagnostics, constructed } =
        construct::construct(path, load).map_err(|error| Error::io("read", path, &error))?;
    let constructed = constructed.ok_or_else(|| Error::of(&sources, &diagnostics))?;
    Ok((sources, diagnostics, constructed))
}

fn lay_out<'d>(
    format: Format,
    sources: &[Source],
    diagnostics: impl Iterator<Item = &'d Diagnostic>,
) -> String {
    let mut page = Page::new(Style { format, ..Style::default() });
    diagnostics.for_each(|diagnostic| construct::write_diagnostic(&mut page, sources, diagnostic));
    page.stderr
}
