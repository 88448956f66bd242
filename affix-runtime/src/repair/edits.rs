//! The edits that a repair is made of, and what each costs: the likelier the slip, the less.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap};

use super::scan::Scanned;
use super::{Repair, Splice};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::syntax::Token;
use crate::terminals::{self, Class};

pub(super) type Cost = u32;

/// Inserting one punctuation mark. The other costs are relative to it.
pub(super) const UNIT: Cost = 10;
const REPLACE: Cost = 16;
/// The most that a swap, a split or a join costs, wherever it is.
pub(super) const ONE_EDIT: Cost = REPLACE + 2;
/// Replacing a token before the error by an unlike keyword, which makes another phrase of it.
const OTHER_PHRASE: Cost = REPLACE + 5;
/// Replacing a token by one that is spelt much like it.
const REPLACE_NEAR: Cost = 12;
/// The same, of a word that stands nowhere else and so is hardly a name.
const MISSPELT: Cost = 5;
const RESERVED: Cost = 12;
const SWAP: Cost = 14;
/// Adding or dropping a space.
const RESPACE: Cost = 8;
const DOUBLED: Cost = 7;
const EMPTY_BRACKETS: Cost = 8;
/// Closing a bracket around what was just inserted with it: all of that is one slip.
pub(super) const CLOSER: Cost = 2;
/// Added for doing away with a word that begins a line: the line before is likelier at fault.
const LINE_START: Cost = 4;
/// Any edit where a lexical error has dropped text.
const AT_HOLE: Cost = 5;
const IN_LOOSE_HOLE: Cost = 1;

/// What a repair takes the mistake to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mistake {
    #[default]
    Other,
    /// Brackets stand around nothing, where there should be none.
    EmptyBrackets,
    Misspelt,
    /// A keyword is used as a name.
    Reserved,
    /// A phrase belongs earlier.
    Misplaced,
}

/// Replaces `removed` tokens from `index` on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edit {
    pub index: usize,
    pub removed: usize,
    pub inserted: [Option<Token>; 2],
    pub cost: Cost,
    pub mistake: Mistake,
}

pub(super) struct Edits<'a> {
    scanned: &'a Scanned<'a>,
    classes: Vec<Class>,
    /// How often each name occurs, in lower case.
    counts: OnceCell<HashMap<String, u32>>,
    /// The words, in lower case, that earlier repairs have taken for another kind of token.
    habits: RefCell<BTreeSet<(String, TerminalId)>>,
}

/// A token that is not in the text. It gets its place when the repair is applied.
pub(super) fn made_up(terminal: TerminalId) -> Token {
    Token::repaired(terminal, Span::default())
}

impl Edit {
    fn new(index: usize, removed: usize, inserted: &[Token], cost: Cost) -> Self {
        let inserted = [inserted.first().copied(), inserted.get(1).copied()];
        Self { index, removed, inserted, cost, mistake: Mistake::Other }
    }

    fn because(self, mistake: Mistake) -> Self {
        Self { mistake, ..self }
    }
}

impl<'a> Edits<'a> {
    pub(super) fn new(scanned: &'a Scanned<'a>) -> Self {
        let terminals = (0..scanned.tables.end().0).map(TerminalId);
        let classes = terminals.map(|terminal| Class::of(scanned.tables, terminal)).collect();
        Self { scanned, classes, counts: OnceCell::new(), habits: RefCell::default() }
    }

    /// Notes a repair that takes a word for a name or a constant. Says whether one has before:
    /// then this is the same mistake again.
    pub(super) fn learn(&self, repair: &Repair) -> bool {
        let habits = repair.splices.iter().filter_map(|Splice { removed, inserted }| {
            let (1, &[new]) = (removed.len(), &inserted[..]) else { return None };
            let is_habit =
                match (self.scanned.class(removed.start), self.classes[new.terminal.index()]) {
                    (Class::Keyword, Class::Name) => repair.mistake == Mistake::Reserved,
                    classes => classes == (Class::Name, Class::Constant),
                };
            is_habit.then(|| (self.scanned.word(removed.start).to_lowercase(), new.terminal))
        });
        let known: Vec<bool> =
            habits.map(|habit| !self.habits.borrow_mut().insert(habit)).collect();
        known.len() == repair.splices.len() && known[0]
    }

    fn is_habit(&self, index: usize, terminal: TerminalId) -> bool {
        let habits = self.habits.borrow();
        !habits.is_empty() && habits.contains(&(self.scanned.word(index).to_lowercase(), terminal))
    }

    pub(super) fn insert(&self, index: usize, terminal: TerminalId) -> Option<Edit> {
        let class = self.classes.get(terminal.index())?;
        let spelling = terminals::spelling(self.scanned.tables, terminal);
        let extra = match class {
            Class::Punctuation if matches!(spelling, "," | ";" | "\n") => 0,
            Class::Punctuation => 1,
            Class::Name => 2,
            Class::Keyword | Class::Constant => 3,
        };
        let base = if self.scanned.hole_at(index..index).is_some() { AT_HOLE } else { UNIT - 1 };
        (!spelling.is_empty()).then(|| Edit::new(index, 0, &[made_up(terminal)], base + extra))
    }

    pub(super) fn delete(&self, index: usize) -> Option<Edit> {
        let (scanned, token) = (self.scanned, self.scanned.tokens.get(index)?);
        let is_loose = scanned.hole_at(index..index + 1).is_some_and(|hole| {
            hole.loose && (hole.span.start..hole.span.end).contains(&token.span.start)
        });
        let cost = match self.classes[token.terminal.index()] {
            _ if is_loose => IN_LOOSE_HOLE,
            _ if index > 0 && scanned.word(index - 1) == scanned.word(index) => DOUBLED,
            Class::Punctuation => UNIT + 1,
            Class::Name | Class::Keyword if scanned.starts_line(index) => UNIT + 3 + LINE_START,
            Class::Keyword => UNIT + 4,
            _ => UNIT + 3,
        };
        Some(Edit::new(index, 1, &[], cost))
    }

    /// `is_early` if the token lies before the error.
    pub(super) fn replace(
        &self,
        index: usize,
        terminal: TerminalId,
        is_early: bool,
    ) -> Option<Edit> {
        let (old, new) = (self.scanned.tokens.get(index)?, self.insert(index, terminal)?);
        let written = self.scanned.word(index);
        let meant = terminals::spelling(self.scanned.tables, terminal);
        let edit = |cost| Edit { removed: 1, cost, ..new };
        Some(match (self.classes[old.terminal.index()], self.classes[terminal.index()]) {
            _ if old.terminal == terminal => return None,
            (Class::Name, Class::Keyword) if terminals::is_near(written, meant) => {
                let is_unique = written.len() > 1 && self.count(written) == 1;
                edit(if is_unique { MISSPELT } else { REPLACE_NEAR + 2 }).because(Mistake::Misspelt)
            }
            (Class::Keyword | Class::Punctuation, Class::Keyword)
                if is_early && !terminals::is_near(written, meant) =>
            {
                edit(OTHER_PHRASE)
            }
            (old, new) if old == new && !old.has_value() => {
                edit(if terminals::is_near(written, meant) { REPLACE_NEAR } else { REPLACE - 1 })
            }
            (Class::Name | Class::Keyword, Class::Punctuation)
                if self.scanned.starts_line(index) =>
            {
                edit(REPLACE + 2 * LINE_START)
            }
            (_, Class::Constant) if self.is_habit(index, terminal) => edit(MISSPELT),
            (_, Class::Constant) => edit(REPLACE + 1),
            (_, Class::Keyword) => edit(REPLACE + 1),
            _ => edit(REPLACE),
        })
    }

    pub(super) fn are_brackets(&self, opener: TerminalId, closer: TerminalId) -> bool {
        let pair = [opener, closer].map(|id| terminals::spelling(self.scanned.tables, id));
        matches!(pair, ["(", ")"] | ["[", "]"] | ["{", "}"])
    }

    /// The edits at `index` that read the text in another way.
    pub(super) fn rereadings(&self, index: usize) -> Vec<Edit> {
        if index >= self.scanned.tokens.len() {
            return Vec::new();
        }
        let others = [self.as_name(index), self.swap(index), self.merge(index), self.empty(index)];
        others.into_iter().flatten().chain(self.splits(index)).collect()
    }

    fn as_name(&self, index: usize) -> Option<Edit> {
        let old = self.scanned.tokens[index];
        if self.classes[old.terminal.index()] != Class::Keyword {
            return None;
        }
        let terminal = terminals::name_like(self.scanned.tables, self.scanned.word(index))?;
        let cost = if self.is_habit(index, terminal) { MISSPELT } else { RESERVED };
        Some(Edit::new(index, 1, &[Token { terminal, ..old }], cost).because(Mistake::Reserved))
    }

    fn swap(&self, index: usize) -> Option<Edit> {
        let &[first, second] = self.scanned.tokens[index..].first_chunk()?;
        (first.terminal != second.terminal).then(|| Edit::new(index, 2, &[second, first], SWAP))
    }

    /// `f()` for `f`.
    fn empty(&self, index: usize) -> Option<Edit> {
        let [first, second] = self.scanned.tokens[index..].first_chunk()?;
        self.are_brackets(first.terminal, second.terminal)
            .then(|| Edit::new(index, 2, &[], EMPTY_BRACKETS).because(Mistake::EmptyBrackets))
    }

    /// `: =` for `:=`, `=<` for `<=`.
    fn merge(&self, index: usize) -> Option<Edit> {
        let pair = self.scanned.tokens[index..].first_chunk::<2>()?;
        let [first, second] = pair.map(|token| self.scanned.slice(token.span));
        let makes = |literal: &str, left: &str, right: &str| {
            literal.len() == left.len() + right.len()
                && literal.starts_with(left)
                && literal.ends_with(right)
        };
        let terminal = self.scanned.tables.terminals.iter().position(|terminal| {
            let literal = terminal.literal.as_deref().unwrap_or_default();
            !literal.is_empty() && (makes(literal, first, second) || makes(literal, second, first))
        })?;
        Some(Edit::new(index, 2, &[made_up(TerminalId::new(terminal))], RESPACE))
    }

    /// `thenx` for `then x`.
    fn splits(&self, index: usize) -> Vec<Edit> {
        let (word, Span { start, end }) =
            (self.scanned.word(index), self.scanned.tokens[index].span);
        if self.scanned.class(index) != Class::Name || word.len() > 40 || self.count(word) > 1 {
            return Vec::new();
        }
        let split = |(middle, _): (usize, char)| {
            let parts = [
                Span { start, end: start + middle as u32 },
                Span { start: start + middle as u32, end },
            ];
            let [first, second] = parts.map(|span| {
                let word = self.scanned.slice(span);
                let terminal = terminals::scan_whole(self.scanned.tables, word)?;
                let is_new = self.classes[terminal.index()] == Class::Name && self.count(word) == 0;
                (!is_new).then_some(Token::new(terminal, span))
            });
            let pair = [first?, second?];
            let is_keyword = |token: &Token| self.classes[token.terminal.index()] == Class::Keyword;
            pair.iter().any(is_keyword).then(|| Edit::new(index, 1, &pair, RESPACE))
        };
        word.char_indices().skip(1).filter_map(split).collect()
    }

    fn count(&self, word: &str) -> u32 {
        let counts = self.counts.get_or_init(|| {
            let mut counts = HashMap::new();
            for token in &self.scanned.tokens {
                if self.classes[token.terminal.index()] == Class::Name {
                    *counts.entry(self.scanned.slice(token.span).to_lowercase()).or_default() += 1;
                }
            }
            counts
        });
        counts.get(&word.to_lowercase()).copied().unwrap_or(0)
    }
}
