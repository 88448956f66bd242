//! The skipped text that a rule can ask for: comments, and the markers of declared places.
//!
//! The parser never sees it. Unless all tokens are scanned beforehand, it is found by scanning once
//! more, and only when something asks.

use super::{Role, Scanner};
use crate::report::Span;
use crate::sorting::Arrange;
use crate::syntax::window::{Fed, Feed};
use crate::syntax::{NotASentence, Tables, Token};

#[derive(Clone, Copy, Debug)]
struct Aside {
    role: Role,
    span: Span,
    /// Where the next token with some text starts.
    next: u32,
}

/// Sorted by role, and then by place.
#[derive(Clone, Debug, Default)]
pub struct Asides(Vec<Aside>);

impl Asides {
    /// `text` may have errors.
    pub fn of(tables: &Tables, text: &str) -> Self {
        Self::gather(Scanner::whole(tables, text, true), None).unwrap_or_default()
    }

    /// All tokens of a text as [`Tables::tokens`] gives them, and what lies between.
    pub(crate) fn with_tokens(
        tables: &Tables,
        text: &str,
    ) -> Result<(Self, Vec<Token>), NotASentence> {
        let (mut tokens, end) = (Vec::new(), text.len() as u32);
        let asides = Self::gather(Scanner::strict(tables, text), Some(&mut tokens))?;
        tokens.push(Token::new(tables.end(), Span { start: end, end }));
        Ok((asides, tokens))
    }

    /// It stops at an error only if the tokens are to be `kept`.
    fn gather(
        mut scanner: Scanner<'_>,
        kept: Option<&mut Vec<Token>>,
    ) -> Result<Self, NotASentence> {
        let (keeps, mut dropped) = (kept.is_some(), Vec::new());
        let (tokens, end) = (kept.unwrap_or(&mut dropped), scanner.text.len() as u32);
        let (mut asides, mut waiting) = (Vec::<Aside>::new(), 0);
        loop {
            let old = tokens.len();
            match scanner.feed(tokens) {
                Ok(Fed::End(_)) => break,
                Err(error) if keeps => return Err(error),
                _ => scanner.ready.clear(),
            }
            // A feed ends with the one lexeme that it has not cut in its fast loop.
            if let Some(next) = tokens[old..].iter().find(|token| token.span.start < token.span.end)
            {
                asides[waiting..].iter_mut().for_each(|aside| aside.next = next.span.start);
                waiting = asides.len();
            }
            asides.extend(scanner.aside.take().map(|(role, span)| Aside { role, span, next: end }));
            tokens.truncate(if keeps { tokens.len() } else { 0 });
        }
        asides.arrange_by_key(|aside| aside.role);
        Ok(Self(asides))
    }

    /// What the skip with this number gives for a span that starts at `start`: the comments
    /// directly before it, or the last marker before it.
    pub fn before(&self, number: u32, start: u32) -> impl Iterator<Item = Span> {
        let with = |role| {
            let from = self.0.partition_point(|aside| aside.role < role);
            let earlier = |aside: &Aside| aside.role == role && aside.span.end <= start;
            &self.0[from..from + self.0[from..].partition_point(earlier)]
        };
        let comments = with(Role::Comment(number));
        let near = &comments[comments.partition_point(|aside| aside.next < start)..];
        near.iter().chain(with(Role::Place(number)).last()).map(|aside| aside.span)
    }

    /// Each marker, with the number of its `place`.
    pub fn markers(&self) -> impl Iterator<Item = (u32, Span)> {
        self.0.iter().filter_map(|aside| match aside.role {
            Role::Place(number) => Some((number, aside.span)),
            _ => None,
        })
    }
}
