//! Finds the places that reports point at.
//!
//! A node holds no span unless the grammar asks for one. A report names a node and a part of it
//! instead, and only then is the input parsed once more, to see where that part stands.

use super::CHAIN;
use crate::ids::ProductionId;
use crate::report::Span;
use crate::session::Session;
use crate::syntax::{self, Builder, Entry, Input, NotASentence, Tables, Token};
use crate::value::Value;

/// Part 0 is the whole node, and part `i + 1` its child `i`.
fn span_of_part(part: u32, children: &[Entry<()>], whole: Span) -> Span {
    part.checked_sub(1).and_then(|child| children.get(child as usize)).map_or(whole, Entry::span)
}

struct Locator<'a> {
    node_words: &'a [u32],
    next_node: u32,
    /// The nodes and parts, sorted.
    wanted: &'a [(u32, u32)],
    found: Vec<Span>,
}

impl Builder for Locator<'_> {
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
pub(super) fn in_tree(
    session: &mut Session<'_>,
    tables: &Tables,
    input: Input<'_>,
    node_words: &[u32],
) -> Result<(), NotASentence> {
    resolve(session, |wanted| {
        let mut locator = Locator { node_words, next_node: 0, wanted, found: Vec::new() };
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
    wanted.sort_unstable();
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
