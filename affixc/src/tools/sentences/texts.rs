//! The texts of tokens.

use affix_runtime::syntax::{Candidate, LexemeKind, Match, Tables};
use fastrand::Rng;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::joining::{Joiner, Spelt, Text};
use super::{pick, spelled};
use crate::ir::cfg::SymbolId;
use crate::ir::model::Lexicon;
use crate::middle::syntax::entrants;

/// The random texts that are tried for a token before its sample is taken.
const TRIES: usize = 20;

pub(super) struct Spelling<'a> {
    lexicon: &'a Lexicon,
    tables: &'a Tables,
    /// For each terminal, its patterns. A literal has none.
    patterns: Vec<Vec<(Hir, Candidate)>>,
    pub(super) joiner: Joiner<'a>,
}

impl<'a> Spelling<'a> {
    pub(super) fn new(lexicon: &'a Lexicon, tables: &'a Tables, rng: &mut Rng) -> Self {
        let mut patterns = vec![Vec::new(); tables.terminals.len()];
        let mut separators = [" ", "\t", "\n"].map(str::to_owned).to_vec();
        for entrant in entrants(lexicon, &mut Default::default(), &mut Vec::new()) {
            match entrant.gives() {
                Match::Token(id)
                    if lexicon.words.is_none()
                        && tables.terminals[id.index()].literal.is_none() =>
                {
                    patterns[id.index()].push((entrant.hir, entrant.candidate));
                }
                Match::Skip => separators.push(random_text(&entrant.hir, rng)),
                _ => {}
            }
        }
        Self { lexicon, tables, patterns, joiner: Joiner::new(lexicon, tables, &separators) }
    }

    /// The terminal's text, if it has just one.
    pub(super) fn fixed(&self, terminal: SymbolId) -> Option<&'a str> {
        if self.lexicon.words.is_some() {
            let terminal = &self.lexicon.terminals[terminal as usize];
            return Some(if terminal.is_literal { &terminal.name } else { "" });
        }
        let sample = &self.tables.terminals[terminal as usize].sample;
        self.patterns[terminal as usize].is_empty().then_some(sample)
    }

    /// A new text from the terminal's patterns.
    pub(super) fn invent(&self, terminal: SymbolId, rng: &mut Rng) -> String {
        let patterns = &self.patterns[terminal as usize];
        let found = (0..TRIES).find_map(|_| {
            let (pattern, candidate) = &patterns[rng.usize(..patterns.len())];
            let mut text = random_text(pattern, rng);
            let closer =
                candidate.closer.map(|index| &self.tables.scanning.closers[index as usize]);
            text += &closer.map(|closer| closer.ending(&text)).unwrap_or_default();
            // With no text after it, one that wants a trailing context cannot be tried.
            let is_untried = candidate.context.is_some_and(|context| context.wanted);
            (is_untried || self.terminals(&text).any(|found| found == terminal)).then_some(text)
        });
        found.unwrap_or_else(|| self.tables.terminals[terminal as usize].sample.clone())
    }

    /// The terminal, if all of `text` is one token.
    pub(super) fn terminal(&self, text: &str) -> Option<SymbolId> {
        self.terminals(text).next()
    }

    /// The same in each mode.
    fn terminals(&self, text: &str) -> impl Iterator<Item = SymbolId> {
        (0..self.lexicon.modes.len().max(1) as u32).filter_map(|mode| {
            let first = self.tables.lexemes_in(&[mode], text).next()?;
            let LexemeKind::Token(terminal) = first.kind else { return None };
            (first.span.end as usize == text.len()).then_some(terminal.0)
        })
    }

    /// Joins tokens. It fails with the index of the first that does not scan back.
    pub(super) fn join(&self, tokens: &[Spelt]) -> Result<Text, usize> {
        match self.lexicon.words {
            Some(_) => spelled::join(self.lexicon, self.tables, tokens),
            None => self.joiner.join(tokens),
        }
    }
}

/// A short text that the pattern matches.
fn random_text(pattern: &Hir, rng: &mut Rng) -> String {
    let (mut text, mut pending) = (String::new(), vec![pattern]);
    while let Some(hir) = pending.pop() {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => text += &String::from_utf8_lossy(&literal.0),
            HirKind::Class(class) => text.extend(random_character(class, rng)),
            HirKind::Capture(capture) => pending.push(&capture.sub),
            HirKind::Concat(parts) => pending.extend(parts.iter().rev()),
            HirKind::Alternation(parts) => pending.push(&parts[rng.usize(..parts.len())]),
            HirKind::Repetition(repetition) => {
                let mut count = repetition.min;
                while repetition.max.is_none_or(|max| count < max)
                    && text.len() < 20
                    && rng.u32(0..5) < 2
                {
                    count += 1;
                }
                pending.extend(std::iter::repeat_n(&*repetition.sub, count as usize));
            }
        }
    }
    text
}

/// Mostly a small letter or a digit, and visible ASCII wherever the class has any.
fn random_character(class: &Class, rng: &mut Rng) -> Option<char> {
    let ranges: Vec<(char, char)> = match class {
        Class::Unicode(class) => class.iter().map(|range| (range.start(), range.end())).collect(),
        Class::Bytes(class) => class.iter().map(|r| (r.start().into(), r.end().into())).collect(),
    };
    let ascii = ranges.iter().flat_map(|&(first, last)| first.max(' ')..=last.min('~'));
    let liking = |c: char| if c.is_ascii_lowercase() || c.is_ascii_digit() { 8.0 } else { 1.0 };
    pick(rng, ascii.map(|c| (c, liking(c)))).or_else(|| {
        let &(first, last) = rng.choice(&ranges)?;
        Some(rng.char(first..=last))
    })
}
