//! Finds the places that reports point at.
//!
//! A node holds no span unless the grammar asks for one. A report names a node and a part of it
//! instead, and only then is the input parsed once more, to see where that part stands.

use super::CHAIN;
use crate::ids::ProductionId;
use crate::report::Span;
use crate::session::Session;
use crate::sorting::Arrange;
use crate::syntax::{self, Builder, Entry, Input, NotASentence, Token};
use crate::value::Value;

/// Part 0 is the whole node, and part `i + 1` its child `i`.
fn span_of_part<T>(part: u32, children: &[Entry<T>], whole: Span) -> Span {
    part.checked_sub(1).and_then(|child| children.get(child as usize)).map_or(whole, Entry::span)
}

struct NodeLocator<'a> {
    node_words: &'a [u32],
    next_node: u32,
    /// The nodes and parts, sorted.
    wanted: &'a [(u32, u32)],
    found: Vec<Span>,
}

impl Builder for NodeLocator<'_> {
    type Item = ();

    fn token(&mut self, _: Token) {}

    fn reduce(&mut self, production: ProductionId, children: &[Entry<()>], span: Span) {
        let words = self.node_words[production.index()];
        if words == 0 || words == CHAIN {
            return;
        }
        while let Some(&(node, part)) = self.wanted.get(self.found.len())
            && node == self.next_node
        {
            self.found.push(span_of_part(part, children, span));
        }
        self.next_node += words;
    }
}

/// Replaces each deferred place, which names a node by its index.
pub(super) fn by_node(
    session: &mut Session<'_>,
    input: Input<'_>,
    node_words: &[u32],
) -> Result<(), NotASentence> {
    let tables = &session.language().tables;
    resolve(session, |wanted| {
        let mut locator = NodeLocator { node_words, next_node: 0, wanted, found: Vec::new() };
        syntax::parse(tables, input, &mut locator)?;
        Ok(locator.found)
    })
}

struct TokenLocator<'a> {
    parts: &'a [(u32, bool)],
    tokens: u32,
    /// The tokens and parts, sorted.
    wanted: &'a [(u32, u32)],
    /// How many of those have a token that has been read.
    reached: usize,
    found: Vec<Span>,
}

impl Builder for TokenLocator<'_> {
    /// The index of a symbol's first token, if it has any.
    type Item = Option<u32>;

    fn token(&mut self, token: Token) -> Option<u32> {
        // This stands for the productions that derive no token, which `reduce` cannot place.
        while self.wanted.get(self.reached).is_some_and(|(index, _)| *index == self.tokens) {
            self.found[self.reached] = Span { start: token.span.start, end: token.span.start };
            self.reached += 1;
        }
        self.tokens += 1;
        Some(self.tokens - 1)
    }

    fn reduce(
        &mut self,
        production: ProductionId,
        children: &[Entry<Option<u32>>],
        span: Span,
    ) -> Option<u32> {
        let (first_part, is_left_recursive) = self.parts[production.index()];
        let first_token =
            |skipped: usize| children.iter().skip(skipped).find_map(|child| child.item);
        if let Some(token) = first_token(usize::from(is_left_recursive)) {
            let from = self.wanted.partition_point(|wanted| *wanted < (token, first_part));
            let last = (token, first_part + children.len() as u32);
            let wanted = self.wanted[from..].iter().take_while(|wanted| **wanted <= last);
            for (found, (_, part)) in self.found[from..].iter_mut().zip(wanted) {
                *found = span_of_part(part - first_part, children, span);
            }
        }
        first_token(0)
    }
}

/// Replaces each deferred place, which names a node by the token that chose its production. The
/// input ends at `end`.
pub(super) fn by_token(
    session: &mut Session<'_>,
    input: Input<'_>,
    parts: &[(u32, bool)],
    end: u32,
) -> Result<(), NotASentence> {
    let tables = &session.language().tables;
    resolve(session, |wanted| {
        let found = vec![Span { start: end, end }; wanted.len()];
        let mut locator = TokenLocator { parts, tokens: 0, wanted, reached: 0, found };
        syntax::parse(tables, input, &mut locator)?;
        Ok(locator.found)
    })
}

fn resolve(
    session: &mut Session<'_>,
    find: impl FnOnce(&[(u32, u32)]) -> Result<Vec<Span>, NotASentence>,
) -> Result<(), NotASentence> {
    let mut wanted: Vec<(u32, u32)> =
        session.operands().filter_map(|operand| operand.as_deferred_place()).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    wanted.arrange();
    wanted.dedup();
    let found = find(&wanted)?;
    for operand in session.operands() {
        let index = operand.as_deferred_place().and_then(|place| wanted.binary_search(&place).ok());
        if let Some(span) = index.and_then(|index| found.get(index)) {
            *operand = Value::span(*span);
        }
    }
    Ok(())
}
