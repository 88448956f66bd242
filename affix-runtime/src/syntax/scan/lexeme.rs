//! What the scanner finds in a text, sound or not.

use super::Match;
use crate::ids::TerminalId;
use crate::report::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    pub kind: LexemeKind,
    pub span: Span,
}

impl Lexeme {
    pub(super) fn flawed(flaw: Flaw, span: Span) -> Self {
        Self { kind: LexemeKind::Flawed(flaw), span }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexemeKind {
    /// A token of the layout has an empty span, and comes after the skips that give it.
    Token(TerminalId),
    Skip,
    /// An index into [`Tables::rejects`](crate::syntax::Tables::rejects).
    Rejected(u32),
    /// A nested skip that runs to the end of the text.
    Unclosed {
        /// The bytes of the text that opens it.
        opening: u32,
        /// An index into [`Dfa::closers`](super::Dfa::closers).
        closer: u32,
    },
    /// One character at which nothing matches.
    Stray {
        /// The DFA read on up to this character boundary: far, for an unclosed string or comment.
        reach: u32,
        /// What the text up to `reach` is the beginning of. `Nothing` if that text is empty.
        unfinished: Match,
    },
    Flawed(Flaw),
}

/// A fault of the layout, of a mode or of a closer. The scanner goes on as if it were mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// This indentation is that of no open block.
    Unaligned,
    /// How it compares with that of its block depends on the width of a tab.
    MixedTabs,
    /// It begins a block where none can begin.
    Indented,
    /// It begins no block where one must begin.
    NotIndented,
    /// The statement ends here, with a bracket open.
    Open { opener: Span, closer: TerminalId },
    /// The line or the input ends here, in a mode. The scanner takes `closer` as read.
    Unfinished { opener: Span, closer: TerminalId },
    /// The lexeme runs to the end of the text. `closer` is an index into
    /// [`ScanRules::closers`](super::ScanRules::closers).
    Unclosed { opener: Span, closer: u32, gives: Match },
}
