//! All that the scanner is made from, with every name resolved.

use std::collections::BTreeMap;

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Layout, Move, Reach, Role};

use super::model::Precedence;
use crate::common::diagnostic::Location;

#[derive(Clone, Debug, Default)]
pub struct Lexicon {
    /// Indexed by `TerminalId`: the quoted literals of rules and the named tokens.
    pub terminals: Vec<Terminal>,
    pub skips: Vec<Skip>,
    pub rejects: Vec<Reject>,
    pub ignore_case: bool,
    /// The first is `main`. Empty if there is only that one, with every pattern in it.
    pub modes: Vec<Mode>,
    pub layout: Option<Layout>,
    pub encodings: Encodings,
    /// Where `option words;` stands.
    pub words: Option<Location>,
    /// For each terminal but the gap. Empty if no rule is spelled.
    pub spelling: Vec<Spelling>,
}

/// The part that a terminal has in spelled rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spelling {
    Never,
    Occurs,
    /// It is one character, stands only in tokens, and can begin those with these names.
    Begins(Vec<String>),
}

impl Lexicon {
    /// The terminal that `front::spelled` adds for white space between spelled tokens.
    pub fn gap(&self) -> Option<TerminalId> {
        (!self.spelling.is_empty()).then_some(TerminalId::new(self.spelling.len()))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Terminal {
    /// A token's name, or a literal's text without its quotes.
    pub name: String,
    /// What messages call a token: `token ident = r"…" as "a name";`.
    pub description: Option<String>,
    pub is_literal: bool,
    pub patterns: Vec<Pattern>,
    pub precedence: Option<Precedence>,
    /// It is scanned only where the parser can read it.
    pub contextual: bool,
    /// The token that it may stand for, and where that is said.
    pub soft: Option<(TerminalId, Location)>,
    /// `lines` or `indentation` names it, so it may have no text.
    pub is_layout: bool,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    /// The lower rank wins a tie: 0 for a rule's literal, then the order of declaration.
    pub rank: u32,
    /// It was written `i"…"`.
    pub caseless: bool,
    /// `at line start`.
    pub starts_line: bool,
    /// What must follow it, or with `false` must not.
    pub context: Option<(bool, Box<Pattern>)>,
    pub closer: Option<Closer>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Literal(String),
    /// Not checked yet: the scanner's construction reports a faulty one.
    Regex(String),
}

/// `until "]{Level}]"`.
#[derive(Clone, Debug)]
pub struct Closer {
    pub reach: Reach,
    /// Each text is followed by that of a group of the pattern, if it names one.
    pub pieces: Vec<(String, Option<String>)>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Skip {
    pub pattern: Pattern,
    /// For `skip nested`, the text that closes it.
    pub nested: Option<String>,
    /// Its number, if it has one, is the rank of the pattern.
    pub role: Role,
}

/// `reject r"…" else[code] "…";`: text that competes like a token and is a lexical error.
#[derive(Clone, Debug)]
pub struct Reject {
    pub patterns: Vec<Pattern>,
    pub code: Option<String>,
    pub message: String,
}

/// The `encoding` declarations. No name in them has been checked yet.
#[derive(Clone, Debug, Default)]
pub struct Encodings {
    pub default: Option<(String, Location)>,
    pub spares_skips: bool,
    pub declaration: Option<Pattern>,
    /// Further names, each with the one that it stands for.
    pub aliases: Vec<(String, (String, Location))>,
}

/// The patterns of a mode, those of the modes that it lists included.
pub(crate) type Mode = BTreeMap<Owner, Admission>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Terminal(TerminalId),
    /// The `skip` or `reject` whose patterns have this rank.
    Dropped(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Admission {
    pub then: Move,
    /// Through how many other modes it comes. The nearer wins a tie.
    pub distance: u32,
}
