//! What a lexicon asks of the scanner beyond one DFA. All of it is empty for a plain lexicon.

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::{Dfa, Match};
use crate::ids::TerminalId;
use crate::regex::Groups;
use crate::report::Span;
use crate::source::Encodings;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ScanRules {
    /// The modes from 1 on. Mode 0 has [`Tables::dfa`](crate::syntax::Tables::dfa).
    pub modes: Vec<Mode>,
    /// For each [`Match::Choice`], what its text can be, the winner of a tie first.
    pub choices: Vec<Vec<Candidate>>,
    /// The trailing contexts.
    pub contexts: Vec<Dfa>,
    pub closers: Vec<Closer>,
    pub layout: Option<Layout>,
    /// The number of each `place`, with one of its patterns.
    pub places: Vec<(u32, Groups)>,
    pub encodings: Encodings,
    /// Whether any terminal is contextual.
    pub listens: bool,
    /// The contextual tokens that are no literals: at most 64.
    pub unbounded: Vec<TerminalId>,
}

impl ScanRules {
    /// What a match gives if all goes well for its first candidate.
    pub fn outcome(&self, matched: Match) -> Match {
        match matched {
            Match::Choice(choice) => self.choices[choice as usize][0].gives,
            sure => sure,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mode {
    pub dfa: Dfa,
    /// The first terminal that pops it.
    pub closer: Option<TerminalId>,
}

/// One pattern that matches a text, with its conditions and its consequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Candidate {
    /// No `Choice`.
    pub gives: Match,
    /// It counts only where the parser can read its terminal.
    pub contextual: bool,
    /// It counts only if no more than blanks stand before it on its line.
    pub starts_line: bool,
    pub context: Option<Context>,
    /// An index into [`ScanRules::closers`].
    pub closer: Option<u32>,
    pub role: Role,
    pub then: Move,
}

impl Candidate {
    pub fn plain(gives: Match) -> Self {
        let (role, then) = (Role::Plain, Move::Stay);
        Self {
            gives,
            contextual: false,
            starts_line: false,
            context: None,
            closer: None,
            role,
            then,
        }
    }

    /// Whether it counts wherever its pattern matches.
    pub fn is_sure(self) -> bool {
        !self.contextual && !self.starts_line && self.context.is_none()
    }
}

/// What must or must not follow a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Context {
    /// An index into [`ScanRules::contexts`].
    pub index: u32,
    pub wanted: bool,
}

/// What a skip is for.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Role {
    #[default]
    Plain,
    /// Its line breaks do not count.
    Join,
    /// A rule can ask for it by this number.
    Comment(u32),
    /// It declares the place of the next line, and a rule can ask for it by this number.
    Place(u32),
}

/// What a lexeme does to the stack of modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Move {
    #[default]
    Stay,
    Push(u32),
    Switch(u32),
    Pop,
}

/// The text that ends a lexeme, which may repeat parts of its opener.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Closer {
    pub opener: Groups,
    /// Each text is followed by that of a group, if it names one.
    pub pieces: Vec<(String, Option<String>)>,
    pub reach: Reach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reach {
    /// The lexeme runs to the first closer.
    Text,
    /// It runs to the first closer that stands alone on a line.
    Line,
    /// It is only the opener. The lines below its own are skipped, up to such a closer.
    Below,
}

impl Closer {
    /// What closes the lexeme that begins with `opener`.
    pub fn text(&self, opener: &str) -> String {
        let found = self.opener.whole(opener);
        let group = |name: &Option<String>| found.as_ref()?.get(name.as_ref()?);
        self.pieces.iter().flat_map(|(text, name)| [text, group(name).unwrap_or("")]).collect()
    }

    /// The shortest text that completes the lexeme after `opener`.
    pub fn ending(&self, opener: &str) -> String {
        match self.reach {
            Reach::Text => self.text(opener),
            Reach::Line => format!("\n{}", self.text(opener)),
            Reach::Below => String::new(),
        }
    }

    /// Where the first closer from `from` on ends.
    pub(super) fn find(&self, text: &str, opener: Span, from: usize) -> Option<usize> {
        let closer = self.text(&text[opener.start as usize..opener.end as usize]);
        if self.reach == Reach::Text {
            let found = memmem::find(&text.as_bytes()[from..], closer.as_bytes())?;
            return Some(from + found + closer.len());
        }
        let mut end = from;
        let mut lines = text[from..].split('\n').map(|line| {
            end += line.len() + 1;
            (line, end - 1)
        });
        if !text[..from].ends_with('\n') {
            lines.next();
        }
        lines.find(|(line, _)| line.trim_matches([' ', '\t']) == closer).map(|(_, end)| end)
    }
}

/// The tokens that line breaks and indentation give.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    pub newline: TerminalId,
    /// A line break counts only where the parser can read `newline`.
    pub contextual: bool,
    /// For each terminal.
    pub manners: Vec<Manner>,
    pub indentation: Option<Indentation>,
}

/// How a terminal bears on the line breaks around it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Manner {
    pub ends_line: bool,
    pub begins_line: bool,
    /// For an opening bracket: its closer, and whether line breaks count between the two.
    pub opens: Option<(TerminalId, bool)>,
    pub closes: bool,
}

impl Manner {
    pub const ORDINARY: Self =
        Self { ends_line: true, begins_line: true, opens: None, closes: false };
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Indentation {
    pub indent: TerminalId,
    pub dedent: TerminalId,
    /// Two indentations must compare alike with both widths of a tab.
    pub tabs: [u32; 2],
}
