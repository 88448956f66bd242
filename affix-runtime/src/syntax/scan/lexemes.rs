//! The lexemes of a text, whichever scanner a grammar has.

use super::{Dfa, Lexeme, Role, Scanner};
use crate::report::Span;
use crate::syntax::spelled::WordScanner;
use crate::syntax::{Tables, Token, Vocabulary};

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

    /// The table by which the last lexeme was cut.
    pub fn dfa(&self) -> Option<&'a Dfa> {
        if let Kind::Patterns(scanner) = &self.0 { Some(scanner.dfa()) } else { None }
    }

    /// What the last lexeme is for, if it is a skip.
    pub fn role(&self) -> Role {
        if let Kind::Patterns(scanner) = &self.0 { scanner.role } else { Role::Plain }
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
