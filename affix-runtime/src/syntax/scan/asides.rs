//! The skipped text that a rule can ask for: comments, and the markers of declared places.
//!
//! The parser never sees it. It is found by scanning once more, and only when something asks.

use super::{Role, Scanner};
use crate::report::Span;
use crate::syntax::Tables;
use crate::syntax::window::{Fed, Feed};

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
        let mut scanner = Scanner::whole(tables, text, true);
        let (mut asides, mut tokens, mut waiting) = (Vec::<Aside>::new(), Vec::new(), 0);
        while !matches!(scanner.feed(&mut tokens), Ok(Fed::End(_))) {
            // A feed ends with the one lexeme that it has not cut in its fast loop.
            if let Some(next) = tokens.drain(..).find(|token| token.span.start < token.span.end) {
                asides[waiting..].iter_mut().for_each(|aside| aside.next = next.span.start);
                waiting = asides.len();
            }
            let aside = |(role, span)| Aside { role, span, next: text.len() as u32 };
            asides.extend(scanner.aside.take().map(aside));
            scanner.ready.clear();
        }
        asides.sort_by_key(|aside| aside.role);
        Self(asides)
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
