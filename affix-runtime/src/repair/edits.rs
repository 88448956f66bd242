//! The repairs of one token or two, and what each costs: the likelier the slip, the less.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::text::Text;
use super::{Mistake, Repair, made_up};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::syntax::Token;
use crate::terminals::{self, Class};

pub(super) type Cost = u32;

/// What an ordinary slip costs, such as a missing mark. The other costs are written by it.
pub(super) const SLIP: Cost = 10;
/// Of a repair that the text itself points to: a word that is no name, or a gap at a bad character.
const EVIDENT: Cost = SLIP / 2;
/// Of a slip of the fingers: a token twice, a space too many or too few.
pub(super) const TYPO: Cost = SLIP - 2;
/// Of a token in place of an unlike one.
const REPLACE: Cost = SLIP + 6;

pub(super) struct Edits<'a> {
    text: &'a Text<'a>,
    /// The words that earlier repairs have taken for another kind of token.
    habits: RefCell<BTreeSet<(String, TerminalId)>>,
}

impl<'a> Edits<'a> {
    pub(super) fn new(text: &'a Text<'a>) -> Self {
        Self { text, habits: RefCell::default() }
    }

    /// Notes a repair that takes a word for a name or a constant. Says whether one has before:
    /// then this is the same mistake again.
    pub(super) fn learn(&self, repair: &Repair) -> bool {
        let (1, &[new]) = (repair.removed.len(), &repair.inserted[..]) else { return false };
        let (text, index) = (self.text, repair.removed.start);
        let classes = (text.role(index).class, text.roles.of(new.terminal).class);
        (repair.mistake == Mistake::Reserved || classes == (Class::Name, Class::Constant))
            && !self.habits.borrow_mut().insert((text.key(text.word(index)).into(), new.terminal))
    }

    fn is_habit(&self, index: usize, terminal: TerminalId) -> bool {
        let habits = self.habits.borrow();
        !habits.is_empty()
            && habits.contains(&(self.text.key(self.text.word(index)).into(), terminal))
    }

    /// Of `token` at `index`, after the same repair has put in `earlier`: those are one slip.
    pub(super) fn insertion(&self, index: usize, earlier: &[Token], token: Token) -> Cost {
        let role = self.text.roles.of(token.terminal);
        let inner = &earlier[..earlier.len().saturating_sub(1)];
        if role.closes && inner.iter().any(|opener| role.openers.contains(&opener.terminal)) {
            return 2;
        }
        let base = match earlier {
            _ if self.text.hole_at(index..index).is_some() => EVIDENT,
            [] => SLIP - 1,
            _ => SLIP - 3,
        };
        let is_soft = self.text.tables.terminals[token.terminal.index()].soft.is_some();
        base + match role.class {
            _ if is_soft => SLIP,
            Class::Punctuation => Cost::from(!role.separates),
            Class::Name => 2,
            Class::Keyword | Class::Constant => 3,
        }
    }

    pub(super) fn deletion(&self, index: usize) -> Cost {
        let (text, token) = (self.text, self.text.tokens[index]);
        let is_loose = text.hole_at(index..index + 1).is_some_and(|hole| {
            hole.loose && (hole.span.start..hole.span.end).contains(&token.span.start)
        });
        let is_doubled = index > 0
            && text.tokens[index - 1].terminal == token.terminal
            && text.word(index - 1) == text.word(index)
            && text.indent(index - 1) == text.indent(index);
        match text.role(index).class {
            _ if is_loose => 1,
            _ if is_doubled => TYPO - 1,
            Class::Punctuation => SLIP + 1,
            // The line before is likelier at fault than a word that begins one.
            Class::Name | Class::Keyword if text.starts_line(index) => SLIP + 7,
            Class::Keyword => SLIP + 4,
            _ => SLIP + 3,
        }
    }

    /// Puts `new` in place of the token at `index`, which `is_early` if it lies before the error.
    pub(super) fn replacement(&self, index: usize, new: Token, is_early: bool) -> Option<Repair> {
        let text = self.text;
        let old = text.tokens.get(index).filter(|old| old.terminal != new.terminal)?;
        let written = text.word(index);
        let is_near =
            || terminals::is_near(written, terminals::spelling(text.tables, new.terminal));
        let repair = |cost| Repair::new(index..index + 1, vec![new], cost);
        Some(match [old, &new].map(|token| text.roles.of(token.terminal).class) {
            [Class::Name, Class::Keyword] if is_near() => {
                // A word that stands nowhere else is hardly a name.
                let is_unique = written.len() > 1 && text.mentions(written).count == 1;
                repair(if is_unique { EVIDENT } else { REPLACE - 2 }).because(Mistake::Misspelt)
            }
            // It makes another phrase of what was read well so far.
            [Class::Keyword | Class::Punctuation, Class::Keyword] if is_early && !is_near() => {
                repair(REPLACE + 5)
            }
            [old, new] if old == new && !old.has_value() => {
                repair(if is_near() { SLIP + 2 } else { REPLACE - 1 })
            }
            [Class::Name | Class::Keyword, Class::Punctuation] if text.starts_line(index) => {
                repair(REPLACE + 8)
            }
            [_, Class::Constant] if self.is_habit(index, new.terminal) => repair(EVIDENT),
            [_, Class::Constant | Class::Keyword] => repair(REPLACE + 1),
            _ => repair(REPLACE),
        })
    }

    /// The repairs at `index` that drop a token, or read the text in another way.
    pub(super) fn rereadings(&self, index: usize) -> Vec<Repair> {
        if index >= self.text.tokens.len() {
            return Vec::new();
        }
        let deletion = Repair::new(index..index + 1, Vec::new(), self.deletion(index));
        let others = [self.as_name(index), self.swap(index), self.join(index), self.empty(index)];
        [deletion]
            .into_iter()
            .chain(others.into_iter().flatten())
            .chain(self.splits(index))
            .collect()
    }

    fn as_name(&self, index: usize) -> Option<Repair> {
        if self.text.role(index).class != Class::Keyword {
            return None;
        }
        let terminal = terminals::name_like(self.text.tables, self.text.word(index))?;
        let cost = if self.is_habit(index, terminal) { EVIDENT } else { SLIP + 2 };
        let name = Token { terminal, ..self.text.tokens[index] };
        Some(Repair::new(index..index + 1, vec![name], cost).because(Mistake::Reserved))
    }

    fn swap(&self, index: usize) -> Option<Repair> {
        let &[first, second] = self.text.tokens[index..].first_chunk()?;
        let is_written = |token: Token| token.span.start < token.span.end;
        (first.terminal != second.terminal && is_written(first) && is_written(second))
            .then(|| Repair::new(index..index + 2, vec![second, first], REPLACE - 2))
    }

    /// `f()` for `f`.
    fn empty(&self, index: usize) -> Option<Repair> {
        let [first, second] = self.text.tokens[index..].first_chunk()?;
        let role = self.text.roles.of(second.terminal);
        (role.class == Class::Punctuation && role.closes && role.openers.contains(&first.terminal))
            .then(|| {
                Repair::new(index..index + 2, Vec::new(), TYPO).because(Mistake::EmptyBrackets)
            })
    }

    /// `: =` for `:=`, `=<` for `<=`.
    fn join(&self, index: usize) -> Option<Repair> {
        let pair = self.text.tokens[index..].first_chunk::<2>()?;
        let [first, second] = pair.map(|token| self.text.slice(token.span));
        if first.is_empty() || second.is_empty() {
            return None;
        }
        let terminal = self.text.tables.terminals.iter().position(|terminal| {
            let literal = terminal.literal.as_deref().unwrap_or_default();
            literal.strip_prefix(first) == Some(second)
                || literal.strip_prefix(second) == Some(first)
        })?;
        Some(Repair::new(index..index + 2, vec![made_up(TerminalId::new(terminal))], TYPO))
    }

    /// `thenx` for `then x`.
    fn splits(&self, index: usize) -> Vec<Repair> {
        let (text, word, whole) = (self.text, self.text.word(index), self.text.tokens[index].span);
        if text.role(index).class != Class::Name {
            return Vec::new();
        }
        let class = |terminal| text.roles.of(terminal).class;
        let part = |span| {
            let terminal = terminals::scan_whole(text.tables, text.slice(span))?;
            let is_new =
                class(terminal) == Class::Name && text.mentions(text.slice(span)).count == 0;
            (!is_new).then_some(Token::new(terminal, span))
        };
        let keywords =
            (0..text.tables.end().0).map(TerminalId).filter(|id| class(*id) == Class::Keyword);
        let (key, mut middles) = (text.key(word), BTreeSet::new());
        for keyword in keywords.map(|id| text.key(terminals::spelling(text.tables, id))) {
            middles.extend(key.starts_with(&*keyword).then_some(keyword.len()));
            middles.extend(key.strip_suffix(&*keyword).map(str::len));
        }
        let split = |middle: usize| {
            (word.is_char_boundary(middle) && text.mentions(word).count == 1).then_some(())?;
            let at = whole.start + middle as u32;
            let pair = vec![part(Span { end: at, ..whole })?, part(Span { start: at, ..whole })?];
            Some(Repair::new(index..index + 1, pair, TYPO))
        };
        middles.into_iter().filter_map(split).collect()
    }
}
