//! What a Rust program gets when it checks a text.

use std::fmt;
use std::sync::Arc;

use crate::render::{Finding, Format, Page, Place, Style};
use crate::report::{self, Severity, Span};
use crate::source::Source;

/// The reports on one text and, if none is an error, the start symbol's values.
///
/// It displays as its reports, each with an excerpt.
///
/// ```
/// use affix_runtime::Checked;
///
/// fn sum_of(checked: Checked<i64>) -> Option<i64> {
///     eprint!("{checked}");
///     checked.into_results()
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Checked<T> {
    texts: Arc<Texts>,
    reports: Vec<Report>,
    results: Option<T>,
}

/// A file's text, and what the spans of other files that it has met stand for.
#[derive(Debug)]
pub(crate) struct Texts {
    pub own: Arc<Source>,
    pub foreign: Vec<(Arc<Source>, Span)>,
}

impl Texts {
    fn place(&self, span: Span) -> Place<'_> {
        let foreign = span.foreign().and_then(|number| self.foreign.get(number));
        let (source, span) = foreign.map_or((&self.own, span), |(source, span)| (source, *span));
        Place { source, span }
    }
}

impl<T> Checked<T> {
    #[doc(hidden)]
    pub fn new(source: Source, reports: Vec<report::Report>, results: Option<T>) -> Self {
        Self::of(Texts { own: Arc::new(source), foreign: Vec::new() }, reports, results)
    }

    pub(crate) fn of(texts: Texts, reports: Vec<report::Report>, results: Option<T>) -> Self {
        let texts = Arc::new(texts);
        let reports = reports.into_iter().map(|report| Report { texts: texts.clone(), report });
        Self { reports: reports.collect(), texts, results }
    }

    /// What reports call the text.
    pub fn name(&self) -> &str {
        self.texts.own.name()
    }

    /// The errors and warnings, sorted by position.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The values of the start symbol's `out` positions, or `None` if there is an error.
    pub fn results(&self) -> Option<&T> {
        self.results.as_ref()
    }

    /// [`Checked::results`], by value.
    pub fn into_results(self) -> Option<T> {
        self.results
    }

    /// The text that a [`Span`] indexes: that which was checked, with LF for each line's end, and
    /// with no byte-order mark or final Ctrl-Z.
    pub fn text(&self) -> &str {
        self.texts.own.text()
    }

    /// The name and the text of the file that `span` lies in, and its range there.
    ///
    /// In a program of many files, a span in a note or in the results may lie in another file. It
    /// then does not index [`Checked::text`].
    pub fn locate(&self, span: Span) -> (&str, &str, Span) {
        let Place { source, span } = self.texts.place(span);
        (source.name(), source.text(), span)
    }

    /// The line and the column where `span` starts. Both count from 1, the column in characters.
    pub fn position(&self, span: Span) -> (u32, u32) {
        let Place { source, span } = self.texts.place(span);
        let position = source.position(span.start);
        (position.line, position.column)
    }
}

impl<T> fmt::Display for Checked<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reports
            .iter()
            .try_for_each(|report| formatter.write_str(&report.laid_out(Format::Human)))
    }
}

/// An error or a warning about a text.
///
/// It displays as one line: `name:line:column: severity: message`.
///
/// ```
/// use affix_runtime::Report;
///
/// fn undeclared_names(reports: &[Report]) -> usize {
///     reports.iter().filter(|report| report.code() == Some("undeclared")).count()
/// }
/// ```
#[derive(Clone)]
pub struct Report {
    texts: Arc<Texts>,
    report: report::Report,
}

impl Report {
    #[doc(hidden)]
    pub fn about_grammar(
        (own, span): (Arc<Source>, Span),
        code: &str,
        message: &str,
        notes: impl Iterator<Item = ((Arc<Source>, Span), String)>,
    ) -> Self {
        let mut report =
            report::Report::error(report::Kind::Grammar, span, message).with_code(code);
        let mut texts = Texts { own, foreign: Vec::new() };
        for ((source, mut span), message) in notes {
            if !Arc::ptr_eq(&source, &texts.own) {
                texts.foreign.push((source, span));
                span = Span::numbered(texts.foreign.len() - 1);
            }
            report.notes.push(report::Note { span, message });
        }
        Self { texts: Arc::new(texts), report }
    }

    /// The name of the text that it is about.
    pub fn file(&self) -> &str {
        self.texts.own.name()
    }

    /// The line and the column where it points, as [`Checked::position`] gives them.
    pub fn position(&self) -> (u32, u32) {
        let position = self.texts.own.position(self.report.span.start);
        (position.line, position.column)
    }

    /// Whether it is an error and not a warning.
    pub fn is_error(&self) -> bool {
        self.report.severity == Severity::Error
    }

    /// The code, such as that of `error[code]` or `else[code]` in the grammar.
    pub fn code(&self) -> Option<&str> {
        self.report.code.as_deref()
    }

    /// What it says.
    pub fn message(&self) -> &str {
        &self.report.message
    }

    /// Where it points. [`Checked::position`] gives the line and the column.
    pub fn span(&self) -> Span {
        self.report.span
    }

    /// The place and the message of each note.
    pub fn notes(&self) -> impl Iterator<Item = (Span, &str)> {
        self.report.notes.iter().map(|note| (note.span, note.message.as_str()))
    }

    fn laid_out(&self, format: Format) -> String {
        let mut page = Page::new(Style { format, ..Style::default() });
        let mut finding = Finding::of(&self.report, &self.texts.own);
        finding.notes.iter_mut().for_each(|(place, _)| *place = self.texts.place(place.span));
        page.finding(&finding);
        page.stderr
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.laid_out(Format::Short).trim_end())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(formatter)
    }
}

/// Declares the module that `affixc::generate_module` has written from `build.rs`.
///
/// The module has a function `check`, the type `Results` that it gives in a [`Checked`], a type
/// for each domain in them, and the trait `Predicates` if the grammar has an `extern pred`.
///
/// ```ignore
/// affix_runtime::include_module!(pub calc);
///
/// let checked = calc::check("input", "1 + 2");
/// assert_eq!(checked.results(), Some(&3));
/// ```
#[macro_export]
macro_rules! include_module {
    ($(#[$attribute:meta])* $visibility:vis $name:ident) => {
        $(#[$attribute])*
        /// Generated from a grammar by affixc.
        #[allow(unused, unreachable_pub, nonstandard_style, rust_2018_idioms, let_underscore)]
        #[allow(missing_copy_implementations, missing_debug_implementations, single_use_lifetimes)]
        #[allow(trivial_casts, trivial_numeric_casts, unnameable_types, variant_size_differences)]
        #[allow(unused_import_braces, unused_lifetimes, unused_qualifications, unused_results)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        $visibility mod $name {
            ::core::include!(::core::concat!(
                ::core::env!("OUT_DIR", "call `affixc::generate_module` in build.rs"),
                "/affixc/",
                ::core::stringify!($name),
                "/mod.rs"
            ));
        }
    };
}
