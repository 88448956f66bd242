//! What a checker says about a text, before it is laid out for a person or a program.

use serde::{Deserialize, Serialize};

/// A range of bytes in a decoded source text. The end is exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
    /// Advice about a grammar. It never changes an exit status.
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Lexical,
    Syntax,
    Semantic,
    Limit,
    Grammar,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lexical => "lexical",
            Self::Syntax => "syntax",
            Self::Semantic => "semantic",
            Self::Limit => "limit",
            Self::Grammar => "grammar",
        }
    }
}

/// One finding in one source text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Report {
    pub span: Span,
    pub severity: Severity,
    pub kind: Kind,
    pub code: Option<String>,
    pub message: String,
    pub notes: Vec<Note>,
    /// The edits that together mend a syntax error.
    pub fix: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub span: Span,
    pub message: String,
}

/// Replaces `span` by `text`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Report {
    pub fn error(kind: Kind, span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            severity: Severity::Error,
            kind,
            code: None,
            message: message.into(),
            notes: Vec::new(),
            fix: Vec::new(),
        }
    }

    pub fn with_code(self, code: &str) -> Self {
        Self { code: Some(code.to_owned()), ..self }
    }
}
