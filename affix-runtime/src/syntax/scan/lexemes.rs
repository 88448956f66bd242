//! The lexemes of a text, whichever scanner a grammar has.

use super::listener::Listener;
use super::{Dfa, Lexeme, Match, Scanner};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::syntax::spelled::WordScanner;
use crate::syntax::{Tables, Token, Vocabulary};

/// The tokens after a soft keyword that are read to tell what it is.
const SOFT_WINDOW: usize = 64;

/// The dropped and the faulty lexemes are among them. With a [`Vocabulary`] they are units, which
/// the parser reads only when they are spelled out.
pub struct Lexemes<'a>(Kind<'a>);

enum Kind<'a> {
    Patterns(Box<Scanner<'a>>),
    /// The units of the text from the offset on.
    Words(&'a Vocabulary, &'a str, u32, Box<dyn Iterator<Item = Lexeme> + 'a>),
}

impl Tables {
    /// The lexemes of a whole source, as the parser gets them. It may have errors.
    pub fn scan<'a>(&'a self, text: &'a str) -> Lexemes<'a> {
        self.lexemes_by(Scanner::tolerant, text)
    }

    /// The lexemes of a piece of text out of its context: there is no layout, and no contextual
    /// terminal is refused.
    pub fn lexemes<'a>(&'a self, text: &'a str) -> Lexemes<'a> {
        self.lexemes_by(Scanner::bare, text)
    }

    /// The same on a stack of `modes`.
    pub fn lexemes_in<'a>(&'a self, modes: &[u32], text: &'a str) -> Lexemes<'a> {
        let mut lexemes = self.lexemes(text);
        if let (Kind::Patterns(scanner), Some((top, below))) = (&mut lexemes.0, modes.split_last())
        {
            scanner.modes.extend(below.iter().map(|&mode| (mode, Span::default())));
            scanner.cutter.restart(0, *top);
        }
        lexemes
    }

    fn lexemes_by<'a>(
        &'a self,
        scanner: fn(&'a Self, &'a str) -> Scanner<'a>,
        text: &'a str,
    ) -> Lexemes<'a> {
        Lexemes(match &self.vocabulary {
            Some(vocabulary) => words(vocabulary, text, 0),
            None => Kind::Patterns(Box::new(scanner(self, text))),
        })
    }

    /// Turns each soft keyword among the tokens of a source into its token, unless the parser gets
    /// further with the keyword. For highlighting, which must not wait for a whole sentence.
    pub fn settle_soft_keywords(&self, terminals: &mut [TerminalId]) {
        if self.terminals.iter().all(|terminal| terminal.soft.is_none()) {
            return;
        }
        let mut listener = Listener::new(self, true);
        for index in 0..terminals.len() {
            let keyword = terminals[index];
            if let Some(token) = self.terminals[keyword.index()].soft {
                let rest =
                    terminals[index + 1..].iter().copied().chain([self.end()]).take(SOFT_WINDOW);
                let reach = |first| listener.reach([first].into_iter().chain(rest.clone()));
                terminals[index] = if reach(token) >= reach(keyword) { token } else { keyword };
            }
            listener.hear(keyword);
        }
    }

    /// Whether a mode is for the inside of a string: one that skips no blank, and is not `main`.
    pub(super) fn is_string(&self, mode: u32) -> bool {
        let dfa = self.dfa_of(mode);
        let blank =
            || dfa.next(dfa.start, b' ').map(|state| self.scanning.outcome(dfa.matched(state)));
        mode != 0 && blank() != Some(Match::Skip)
    }

    pub(super) fn dfa_of(&self, mode: u32) -> &Dfa {
        (mode as usize).checked_sub(1).map_or(&self.dfa, |index| &self.scanning.modes[index].dfa)
    }
}

fn words<'a>(vocabulary: &'a Vocabulary, text: &'a str, offset: u32) -> Kind<'a> {
    let units = WordScanner::new(vocabulary, &text[offset as usize..]).units();
    Kind::Words(vocabulary, text, offset, Box::new(units))
}

impl<'a> Lexemes<'a> {
    /// Goes on at `offset`, as if the text from the last lexeme up to there had been `tokens`.
    pub fn resume(&mut self, offset: u32, tokens: &[Token]) {
        match &mut self.0 {
            Kind::Patterns(scanner) => scanner.resume(offset, tokens),
            Kind::Words(vocabulary, text, ..) => self.0 = words(vocabulary, text, offset),
        }
    }

    /// Whether the last lexeme stands in the mode of a string, or enters one.
    pub fn is_in_string(&self) -> bool {
        let Kind::Patterns(scanner) = &self.0 else { return false };
        [scanner.mode, scanner.cutter.mode()].into_iter().any(|mode| scanner.tables.is_string(mode))
    }

    /// The table by which the last lexeme was cut.
    pub fn dfa(&self) -> Option<&'a Dfa> {
        if let Kind::Patterns(scanner) = &self.0 { Some(scanner.dfa()) } else { None }
    }
}

impl Iterator for Lexemes<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        match &mut self.0 {
            Kind::Patterns(scanner) => scanner.next(),
            Kind::Words(_, _, offset, units) => units.next().map(|unit| {
                let span = Span { start: unit.span.start + *offset, end: unit.span.end + *offset };
                Lexeme { span, ..unit }
            }),
        }
    }
}
