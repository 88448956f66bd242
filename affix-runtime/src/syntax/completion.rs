//! The shortest way to finish a sentence from any stack: the repair that is always possible.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use serde::{Deserialize, Serialize};

use super::{Action, State, Tables, Words};
use crate::ids::TerminalId;

/// The kernel items of the parser's states, and the shortest text of every nonterminal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Completions {
    /// The right sides of the reductions, each followed by [`Completions::STOP`]. A symbol is a
    /// terminal, or the number of the end marker + 1 + a nonterminal. An *item* is an index here.
    pub symbols: Words,
    /// For each nonterminal, the first item of the production that gives its shortest text; or a
    /// `STOP` item, if that text is empty.
    pub shortest: Words,
    /// For each state, where its items start in `kernels`; and then where the last ones end.
    pub kernel_starts: Words,
    /// For each kernel item: the item; the length of the shortest text after its dot; the symbols
    /// before its dot; and its nonterminal, or `STOP` if it ends the sentence.
    pub kernels: Words,
}

impl Completions {
    pub const STOP: u32 = u32::MAX;
}

/// Part of a completion: the rest of one item, and the index of the part before it.
#[derive(Clone, Copy)]
struct Part {
    item: u32,
    previous: u32,
}

/// How many terminals it takes to reach a point, and the last part of them.
type Route = (u64, u32);

/// Finds shortest routes to "this nonterminal stands on the stack's first `height` states", from
/// the greatest height down.
struct Search<'a> {
    tables: &'a Tables,
    parts: Vec<Part>,
    /// By height, and then cheapest first.
    queue: BinaryHeap<(usize, Reverse<(Route, u32)>)>,
}

impl Tables {
    /// The fewest terminals that make a sentence of what `stack` has read, or `None` if that takes
    /// more than `limit`. They come from the grammar alone, so where precedence forbids some
    /// sentences, the parser may refuse them.
    pub fn completion(&self, stack: &[State], limit: usize) -> Option<Vec<TerminalId>> {
        let mut search = Search { tables: self, parts: Vec::new(), queue: BinaryHeap::new() };
        search.finish_items(*stack.last()?, stack.len(), (0, Completions::STOP));
        let mut settled = BTreeMap::new();
        while let Some((height, Reverse((route, nonterminal)))) = search.queue.pop() {
            if nonterminal == Completions::STOP {
                return (route.0 <= limit as u64).then(|| search.spell(route.1));
            }
            if settled.insert(nonterminal, height) == Some(height) {
                continue;
            }
            match self.lr.goto(stack[height - 1], nonterminal) {
                Action::ShiftReduce(index) => {
                    let reduction = self.lr.reduction(index);
                    let below = height + 1 - reduction.length as usize;
                    search.queue.push((below, Reverse((route, reduction.nonterminal))));
                }
                Action::Shift(state) => search.finish_items(state, height + 1, route),
                _ => return None,
            }
        }
        None
    }
}

impl Search<'_> {
    /// Goes on from `state`, which is the top of a stack of `height` states.
    fn finish_items(&mut self, state: State, height: usize, (cost, previous): Route) {
        let Tables { completions, lr, .. } = self.tables;
        let number = lr.number(state);
        let [from, to] = [number, number + 1].map(|n| completions.kernel_starts[n] as usize);
        for &[item, length, dot, nonterminal] in &completions.kernels.as_chunks().0[from..to] {
            let mut last = previous;
            if length > 0 {
                last = self.parts.len() as u32;
                self.parts.push(Part { item, previous });
            }
            let route = (cost + u64::from(length), last);
            self.queue.push((height - dot as usize, Reverse((route, nonterminal))));
        }
    }

    fn spell(&self, mut last: u32) -> Vec<TerminalId> {
        let (completions, end) = (&self.tables.completions, self.tables.end().0);
        let mut items = Vec::new();
        while let Some(part) = self.parts.get(last as usize) {
            items.push(part.item);
            last = part.previous;
        }
        let mut terminals = Vec::new();
        while let Some(item) = items.pop() {
            let symbol = completions.symbols[item as usize];
            if symbol == Completions::STOP || symbol == end {
                continue;
            }
            items.push(item + 1);
            match symbol.checked_sub(end + 1) {
                Some(nonterminal) => items.push(completions.shortest[nonterminal as usize]),
                None => terminals.push(TerminalId(symbol)),
            }
        }
        terminals
    }
}
