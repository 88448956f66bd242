//! The scanner and the LR(k) parser, both driven by tables.

use serde::{Deserialize, Serialize};

use crate::ids::{ProductionId, TerminalId};
use crate::report::Span;

/// The scanner's DFA and the parser's tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tables {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub terminal: TerminalId,
    /// Empty exactly when a repair inserted the token.
    pub span: Span,
}

/// What the parser reads.
#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    /// Scanned as the parser goes; the tokens are not kept.
    Text(&'a str),
    /// Tokens that a repair has made a sentence, without an end marker.
    Tokens(&'a [Token]),
}

/// The input has a lexical or a syntax error. Only the repair says which, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotASentence;

/// A symbol on the parser's stack.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry<T> {
    pub item: T,
    /// Where the first token at or after the symbol's left edge starts.
    pub start: u32,
    /// Where the last token at or before its right edge ends: not after `start`, if it is empty.
    pub end: u32,
}

impl<T> Entry<T> {
    /// The symbol's text. That of an empty symbol is empty, and just before the next token.
    #[inline]
    pub fn span(&self) -> Span {
        Span { start: self.start, end: self.end.max(self.start) }
    }
}

/// Receives a derivation bottom-up. Children come before their parent, but the groups of one
/// production may come from right to left.
pub trait Builder {
    type Item: Copy + Default;

    fn token(&mut self, token: Token) -> Self::Item;

    /// `children` has one entry for each of the production's children; `span` covers them.
    fn reduce(
        &mut self,
        production: ProductionId,
        children: &[Entry<Self::Item>],
        span: Span,
    ) -> Self::Item;
}
