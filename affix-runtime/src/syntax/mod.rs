//! The scanner and the LR(k) parser, both driven by tables.

mod ahead;
mod completion;
mod cursor;
mod gotos;
mod lr;
mod numbers;
mod parser;
pub mod recipes;
mod scan;
mod spelled;
mod stacks;
mod stepping;
mod window;

use serde::{Deserialize, Serialize};

pub use self::completion::Completions;
pub use self::cursor::Cursor;
pub use self::lr::{Action, Lr, Reduction, State};
pub use self::numbers::Words;
pub use self::parser::{Reducer, parse, parse_with};
use self::scan::Scanner;
pub use self::scan::*;
use self::spelled::WordScanner;
pub use self::spelled::{Letter, Vocabulary};
pub use self::stacks::Stacks;
pub use self::stepping::{Stack, Step};
use self::window::Feed;
use crate::ids::{ProductionId, TerminalId};
use crate::report::Span;

/// The scanner's DFA and the parser's tables. The default ones belong to a faulty grammar, and
/// must not be run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tables {
    /// Indexed by `TerminalId`. The end marker is not among them.
    pub terminals: Vec<Terminal>,
    pub rejects: Vec<Reject>,
    /// That of the mode `main`.
    pub dfa: Dfa,
    pub scanning: ScanRules,
    /// With `option words`, this scans instead of `dfa`, of which only `closers` counts.
    pub vocabulary: Option<Vocabulary>,
    pub lr: Lr,
    /// Present if the parser forks anywhere.
    pub general: Option<recipes::General>,
    pub completions: Completions,
    /// The productions that always report an error, sorted. No repair is made of them.
    pub error_productions: Words,
}

/// What messages need to know of a terminal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Terminal {
    /// A token's name, or a literal's text.
    pub name: String,
    /// From `token ident = r"…" as "a name";`.
    pub description: Option<String>,
    /// Its text, if it has just one, letter case aside.
    pub literal: Option<String>,
    /// A short text that scans as this terminal. Empty if other terminals hide it.
    pub sample: String,
    /// Whether its literal matches in either letter case.
    pub ignores_case: bool,
    /// For a soft keyword, the token that it may stand for.
    pub soft: Option<TerminalId>,
    /// Whether line breaks or indentation give it, with an empty span.
    pub is_layout: bool,
}

/// The report of a `reject` declaration.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reject {
    pub code: Option<String>,
    pub message: String,
}

impl Tables {
    /// The terminal that stands for the end of the input.
    pub fn end(&self) -> TerminalId {
        TerminalId::new(self.terminals.len())
    }

    /// All tokens of `input`, and the end marker.
    pub fn tokens(&self, input: Input<'_>) -> Result<Vec<Token>, NotASentence> {
        let mut window = window::Window::new(self.feed(input), self.end());
        window.slide(0, usize::MAX)?;
        Ok(window.tokens)
    }

    fn feed<'a>(&'a self, input: Input<'a>) -> Box<dyn Feed + 'a> {
        match (input, &self.vocabulary) {
            (Input::Text(text), Some(vocabulary)) => Box::new(WordScanner::new(vocabulary, text)),
            (Input::Text(text), None) => Box::new(Scanner::strict(self, text)),
            (Input::Tokens(tokens), _) => Box::new(window::Given::new(tokens)),
            (Input::Guided((input, _)), _) => self.feed(*input),
            (Input::Chosen(chosen), _) => Box::new(window::Given::ended(chosen.tokens)),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub terminal: TerminalId,
    /// Empty for a token of the layout, and for one that a repair made.
    pub span: Span,
    /// Whether a repair made it, so that its text is unknown.
    pub repaired: bool,
}

impl Token {
    #[inline(always)]
    pub fn new(terminal: TerminalId, span: Span) -> Self {
        Self { terminal, span, repaired: false }
    }

    /// A token that the source lacks. Its span is empty.
    pub fn repaired(terminal: TerminalId, span: Span) -> Self {
        Self { terminal, span, repaired: true }
    }
}

/// What the parser reads.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// Scanned as the parser goes; the tokens are not kept.
    Text(&'a str),
    /// Tokens that a repair has made a sentence, without an end marker.
    Tokens(&'a [Token]),
    /// One reading of a sentence, which is all that the LR parser takes of a general grammar.
    Chosen(&'a Chosen<'a>),
    /// A text or tokens, and whom to ask at each fork.
    Guided(&'a (Input<'a>, &'a dyn Guide)),
}

pub trait Guide: Sync {
    /// One for each run of the parser.
    fn scout(&self) -> Box<dyn Scout + '_>;
}

pub trait Scout {
    /// `rows` has the row in [`Lr::gotos`] of each state on the stack; `tokens` begins with the next.
    fn advise(&mut self, fork: u32, rows: &[u32], tokens: &[Token]) -> Advice;
}

pub enum Advice {
    /// The action with this code.
    Take(u32),
    /// Ask again with more tokens.
    ReadOn,
    Refuse,
}

/// A derivation, as what the LR parser needs to make it again.
#[derive(Clone, Copy, Debug)]
pub struct Chosen<'a> {
    /// With the end marker.
    pub tokens: &'a [Token],
    /// The code of its action at each fork that has several candidates.
    pub choices: &'a [u32],
}

/// The input has a lexical or a syntax error, or nests deeper than the parser's limit. Only the
/// repair says which, and where.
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
