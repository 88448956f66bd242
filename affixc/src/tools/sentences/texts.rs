//! The texts of tokens, and of sentences that scan back to their tokens.

use std::ops::Range;

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{LexemeKind, Match, Tables};
use fastrand::Rng;
use regex_syntax::hir::{Class, Hir, HirKind};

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
    patterns: Vec<Vec<Hir>>,
    /// What may stand between two tokens, the best first.
    separators: Vec<String>,
}

/// A sentence, and the bytes of each token in it.
#[derive(Default)]
pub(super) struct Text {
    pub(super) text: String,
    pub(super) tokens: Vec<Range<usize>>,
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
                    patterns[id.index()].push(entrant.hir);
                }
                Match::Skip => separators.push(random_text(&entrant.hir, rng)),
                _ => {}
            }
        }
        let mut spelling = Self { lexicon, tables, patterns, separators: Vec::new() };
        separators.retain(|separator| spelling.scans_as(separator, &[]));
        separators.insert(separators.len().min(1), String::new());
        spelling.separators = separators;
        spelling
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
        let mut texts =
            (0..TRIES).map(|_| random_text(&patterns[rng.usize(..patterns.len())], rng));
        let found = texts.find(|text| self.terminal(text) == Some(terminal));
        found.unwrap_or_else(|| self.tables.terminals[terminal as usize].sample.clone())
    }

    /// The terminal, if all of `text` is one token.
    pub(super) fn terminal(&self, text: &str) -> Option<SymbolId> {
        let first = self.tables.lexemes(text).next()?;
        match first.kind {
            LexemeKind::Token(terminal) if first.span.end as usize == text.len() => {
                Some(terminal.0)
            }
            _ => None,
        }
    }

    /// Joins tokens. It fails with the index of the first that does not scan back.
    pub(super) fn join(&self, tokens: &[(SymbolId, &str)]) -> Result<Text, usize> {
        if self.lexicon.words.is_some() {
            return spelled::join(self.lexicon, self.tables, tokens);
        }
        self.join_with(tokens, |_| &self.separators[0]).or_else(|_| {
            self.join_with(tokens, |[(first, left), (second, right)]| {
                let parts = |separator| {
                    self.scans_as(&format!("{left}{separator}{right}"), &[*first, *second])
                };
                self.separators
                    .iter()
                    .find(|&separator| parts(separator))
                    .map_or("", String::as_str)
            })
        })
    }

    fn join_with<'s>(
        &self,
        tokens: &[(SymbolId, &str)],
        separator: impl Fn(&[(SymbolId, &str); 2]) -> &'s str,
    ) -> Result<Text, usize> {
        let mut joined = Text::default();
        for (index, (_, text)) in tokens.iter().enumerate() {
            joined.tokens.push(joined.text.len()..joined.text.len() + text.len());
            joined.text += text;
            joined.text += tokens[index..].first_chunk().map_or("", &separator);
        }
        match self.first_difference(&joined, tokens) {
            Some(index) => Err(index),
            None => Ok(joined),
        }
    }

    fn first_difference(&self, joined: &Text, tokens: &[(SymbolId, &str)]) -> Option<usize> {
        let mut found = self.tables.lexemes(&joined.text).filter(|l| l.kind != LexemeKind::Skip);
        tokens.iter().zip(&joined.tokens).position(|(&(terminal, _), bytes)| {
            found.next().is_none_or(|lexeme| {
                lexeme.kind != LexemeKind::Token(TerminalId(terminal))
                    || (lexeme.span.start as usize..lexeme.span.end as usize) != *bytes
            })
        })
    }

    /// Whether a line end after `text` would be dropped.
    pub(super) fn may_end_line(&self, text: &str) -> bool {
        let line = format!("{text}\n");
        let kept =
            |text| self.tables.lexemes(text).filter(|lexeme| lexeme.kind != LexemeKind::Skip);
        kept(text).eq(kept(&line))
    }

    fn scans_as(&self, text: &str, terminals: &[SymbolId]) -> bool {
        let kinds = self.tables.lexemes(text).map(|lexeme| lexeme.kind);
        let expected = terminals.iter().map(|&terminal| LexemeKind::Token(TerminalId(terminal)));
        kinds.filter(|&kind| kind != LexemeKind::Skip).eq(expected)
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
