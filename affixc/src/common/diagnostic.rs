//! Findings about a grammar. Every stage returns these beside its result.

use affix_runtime::report::{Edit, Severity, Span};

affix_runtime::ids! {
    /// One of the files that make up a grammar. The root file is 0.
    FileId,
}

/// A place in a grammar's source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub span: Span,
}

impl Location {
    /// These bytes of the root file.
    pub fn in_root(bytes: std::ops::Range<usize>) -> Self {
        Self { file: FileId(0), span: Span { start: bytes.start as u32, end: bytes.end as u32 } }
    }
}

/// What a reader gives that stops at its first error.
pub(crate) type Read<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub location: Location,
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    /// Other places that matter, each shown with an excerpt.
    pub notes: Vec<(Location, String)>,
    /// Explanations and what to do. A text may have several lines.
    pub help: Vec<String>,
    /// Which of those say what to write in `.ag`, and so do not serve for another notation.
    pub notation_help: Vec<usize>,
    /// Edits of the file of `location` that would mend it.
    pub fix: Vec<Edit>,
    /// The tokens of a shortest sentence that shows a loop or a conflict.
    pub witness: Option<Vec<String>>,
}

impl Diagnostic {
    pub fn error(code: &'static str, location: Location, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, location, message)
    }

    pub fn warning(code: &'static str, location: Location, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, location, message)
    }

    pub fn new(
        severity: Severity,
        code: &'static str,
        location: Location,
        message: impl Into<String>,
    ) -> Self {
        Self {
            location,
            severity,
            code,
            message: message.into(),
            notes: Vec::new(),
            help: Vec::new(),
            notation_help: Vec::new(),
            fix: Vec::new(),
            witness: None,
        }
    }

    pub fn with_note(mut self, location: Location, message: impl Into<String>) -> Self {
        self.notes.push((location, message.into()));
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// A help that quotes a declaration or a member of `.ag`.
    pub fn with_notation_help(mut self, help: impl Into<String>) -> Self {
        self.notation_help.push(self.help.len());
        self.with_help(help)
    }

    /// Asks whether `meant` is meant for `written`. If that is all its place, it is also the fix.
    pub fn with_suggestion(mut self, written: &str, meant: &str) -> Self {
        let span = self.location.span;
        let is_whole = (span.end - span.start) as usize == written.len();
        self.fix.extend(is_whole.then(|| Edit { span, text: meant.to_owned() }));
        self.with_help(format!("did you mean `{meant}`?"))
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The result of a stage, once its findings are added to `diagnostics`.
pub(crate) fn keep<T>(
    (value, found): (T, Vec<Diagnostic>),
    diagnostics: &mut Vec<Diagnostic>,
) -> T {
    diagnostics.extend(found);
    value
}
