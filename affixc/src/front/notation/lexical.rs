//! The declarations that only the scanner needs, as they were written.

use affix_runtime::syntax::Reach;

use super::ast::{Mention, Message, Number, Word};

#[derive(Clone, Debug)]
pub(crate) enum Lexical {
    /// `skip name = patterns in modes;`, and the same with `join` or `place`.
    Skip {
        kind: SkipKind,
        name: Option<Word>,
        text: Skipped,
        modes: Vec<Word>,
    },
    Reject {
        patterns: Vec<Pattern>,
        modes: Vec<Word>,
        message: Message,
    },
    Mode {
        name: Word,
        entries: Vec<Entry>,
    },
    /// `soft "match", "case" as name;`
    Soft {
        keywords: Vec<Mention>,
        token: Word,
    },
    Contextual(Vec<Mention>),
    Lines {
        terminal: Mention,
        description: Option<Word>,
        terms: Vec<LineTerm>,
    },
    Indentation {
        indent: Word,
        dedent: Word,
        tabs: Vec<Number>,
    },
    /// `encoding "utf-8" outside skip;`
    DefaultEncoding {
        name: Word,
        spares_skips: bool,
    },
    /// `encoding r"…(?<Name>…)";`
    DeclaredEncoding(Word),
    /// `encoding "latin-1" as "l1";`
    EncodingNames {
        name: Word,
        aliases: Vec<Word>,
    },
}

impl Lexical {
    /// The names that it declares.
    pub(crate) fn names(&self) -> Vec<&Word> {
        match self {
            Self::Skip { name: Some(name), .. }
            | Self::Mode { name, .. }
            | Self::Lines { terminal: Mention::Name(name), .. } => vec![name],
            Self::Indentation { indent, dedent, .. } => vec![indent, dedent],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SkipKind {
    Skip,
    Join,
    Place,
}

#[derive(Clone, Debug)]
pub(crate) enum Skipped {
    Patterns(Vec<Pattern>),
    Nested { open: Word, close: Word },
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub text: PatternText,
    /// `at line start`.
    pub starts_line: bool,
    /// `before …` with `true`, `not before …` with `false`.
    pub context: Option<(bool, PatternText)>,
    /// `until "…"`, `until line "…"` or `below "…"`.
    pub closer: Option<(Reach, Message)>,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternText {
    Literal(Word),
    /// `i"select"`.
    Caseless(Word),
    Regex(Word),
}

/// What a mode lists: a terminal, a named skip or another mode.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub subject: Mention,
    pub effect: Effect,
}

#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Stay,
    Push(Word),
    Switch(Word),
    Pop,
    /// `not …`.
    Exclude,
}

#[derive(Clone, Debug)]
pub(crate) enum LineTerm {
    /// With `false`, `not after`.
    After(bool, Vec<Mention>),
    Before(bool, Vec<Mention>),
    /// `inside` with `true`, `outside` with `false`.
    Brackets(bool, Vec<[Mention; 2]>),
}
