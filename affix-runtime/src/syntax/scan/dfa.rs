//! The scanner's table: one DFA for all the tokens, skips and rejects of a mode.

use serde::{Deserialize, Serialize};

use crate::ids::TerminalId;
use crate::syntax::Words;

/// A dense DFA over byte classes, in which a state is the index of its row's first cell.
///
/// It runs from one lexeme into the next without a branch. Where a token or a plain skip cannot go
/// on, the transition is the one that `start` has on the same byte. The states that `start` leads
/// to are entered in no other way and come first, so `state < first_inner` says that a lexeme has
/// just begun. All that is rarer (backing up, a choice, an error) leads to [`Dfa::TRAP`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Dfa {
    /// The column of each of the 256 bytes.
    pub columns: Words,
    /// A row has [`Dfa::MATCH`], [`Dfa::NEAREST`] and then the next state for each byte class.
    pub cells: Words,
    /// Its match is `Skip`, for the empty text before the first lexeme.
    pub start: u32,
    pub first_inner: u32,
    /// The text that closes each nested skip.
    pub closers: Vec<String>,
    pub ignore_case: bool,
}

impl Dfa {
    pub const TRAP: u32 = 0;
    /// The column for what the text so far matches.
    pub const MATCH: usize = 0;
    /// The column for what the fewest further bytes would make it match.
    pub const NEAREST: usize = 1;
    pub const FIRST_CLASS: usize = 2;

    /// The state after one more byte of the same lexeme.
    #[inline]
    pub fn next(&self, state: u32, byte: u8) -> Option<u32> {
        let next = self.cells[(state + self.columns[usize::from(byte)]) as usize];
        (next >= self.first_inner || (state == self.start && next != Self::TRAP)).then_some(next)
    }

    #[inline]
    pub fn matched(&self, state: u32) -> Match {
        Match::decode(self.cells[state as usize + Self::MATCH])
    }

    pub(super) fn nearest(&self, state: u32) -> Match {
        Match::decode(self.cells[state as usize + Self::NEAREST])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Match {
    Nothing,
    Token(TerminalId),
    Skip,
    /// The opening of a nested skip: an index into [`Dfa::closers`].
    Open(u32),
    /// An index into [`Tables::rejects`](crate::syntax::Tables::rejects).
    Reject(u32),
    /// More than the text decides: an index into [`ScanRules::choices`](super::ScanRules::choices).
    Choice(u32),
}

impl Match {
    /// Set in the code of a token, and in no other.
    pub(super) const TOKEN_BIT: u32 = 1;
    pub(super) const TAG_BITS: u32 = 4;

    pub fn encode(self) -> u32 {
        let (tag, index) = match self {
            Self::Nothing => (0, 0),
            Self::Token(terminal) => (Self::TOKEN_BIT, terminal.0),
            Self::Skip => (2, 0),
            Self::Open(index) => (4, index),
            Self::Reject(index) => (6, index),
            Self::Choice(index) => (8, index),
        };
        index << Self::TAG_BITS | tag
    }

    #[inline]
    fn decode(code: u32) -> Self {
        let index = code >> Self::TAG_BITS;
        match code - (index << Self::TAG_BITS) {
            0 => Self::Nothing,
            2 => Self::Skip,
            4 => Self::Open(index),
            6 => Self::Reject(index),
            8 => Self::Choice(index),
            _ => Self::Token(TerminalId(index)),
        }
    }
}
