//! Pass one: each reduction of the parser adds an instance of its production's template to the
//! graph, and joins its cells with those of its children. No tree is built.

use std::sync::atomic::{AtomicBool, Ordering};

use super::instances::{Graph, NO_RING, Ring};
use super::machine::Machine;
use super::template::{Port, Source, Template, Templates};
use crate::ids::ProductionId;
use crate::limits;
use crate::report::Span;
use crate::syntax::{Builder, Entry, Token};
use crate::value::{Heap, Value};

/// A nonterminal on the parser's stack: where the rings of its positions are.
pub(super) type Stacked = u32;

struct Reduction<'r> {
    children: &'r [Entry<Stacked>],
    span: Span,
}

pub(super) struct PassOne<'p, 'a> {
    pub graph: Graph,
    pub positions: Positions,
    pub templates: &'p Templates,
    pub machine: &'p Machine<'p>,
    pub heap: &'p mut Heap<'a>,
    /// For each production, whether it was used. Empty unless that is asked for.
    pub covered: &'p [AtomicBool],
}

/// The rings at the positions of the symbols on the parser's stack. Each symbol has a row, after
/// a word that leads to the next free row of its length.
pub(super) struct Positions {
    rings: Vec<Ring>,
    free: Vec<Stacked>,
}

impl Positions {
    pub(super) fn new(templates: &Templates) -> Self {
        let longest = templates.productions.iter().map(|template| template.positions).max();
        Self { rings: vec![NO_RING], free: vec![0; longest.unwrap_or(0) as usize + 1] }
    }

    #[inline]
    fn allocate(&mut self, length: u32) -> Stacked {
        let row = self.free[length as usize];
        if row != 0 {
            self.free[length as usize] = self.rings[row as usize - 1];
            self.rings[row as usize..][..length as usize].fill(NO_RING);
            return row;
        }
        self.rings.resize(self.rings.len() + 1 + length as usize, NO_RING);
        self.rings.len() as u32 - length
    }

    #[inline]
    fn release(&mut self, row: Stacked, length: u32) {
        self.rings[row as usize - 1] = std::mem::replace(&mut self.free[length as usize], row);
    }

    #[inline]
    pub(super) fn ring(&self, symbol: Stacked, position: u32) -> Ring {
        self.rings[(symbol + position) as usize]
    }
}

impl Builder for PassOne<'_, '_> {
    type Item = Stacked;

    #[inline]
    fn token(&mut self, _: Token) -> Stacked {
        0
    }

    #[inline]
    fn reduce(
        &mut self,
        production: ProductionId,
        children: &[Entry<Stacked>],
        span: Span,
    ) -> Stacked {
        let template = &self.templates.productions[production.index()];
        if let Some(covered) = self.covered.get(production.index()) {
            covered.store(true, Ordering::Relaxed);
        }
        match template.chain {
            Some(child) => children[child as usize].item,
            None if self.is_too_large() => 0,
            None => self.connect(template, &Reduction { children, span }),
        }
    }
}

impl PassOne<'_, '_> {
    /// Once it is, the rest of the input is only parsed.
    pub(super) fn is_too_large(&self) -> bool {
        self.graph.cells.len() > limits::GRAPH_CELLS
    }

    fn connect(&mut self, template: &Template, reduction: &Reduction<'_>) -> Stacked {
        let instance = if template.has_instance() { self.graph.instantiate(template) } else { 0 };
        let symbol =
            if template.positions > 0 { self.positions.allocate(template.positions) } else { 0 };
        let (wiring, graph, rings) =
            (&template.wiring, &mut self.graph, &mut self.positions.rings[..]);
        let row = |of: u32| reduction.children.get(of as usize).map_or(symbol, |child| child.item);
        let at = |port: Port| (row(port.symbol) + port.position) as usize;
        for &(home, other) in &wiring.shares {
            rings[at(home)] = graph.join(rings[at(home)], rings[at(other)]);
        }
        for &(home, offset) in &wiring.cells {
            rings[at(home)] = graph.join(rings[at(home)], instance + offset);
        }
        for &home in &wiring.relays {
            if rings[at(home)] == NO_RING {
                rings[at(home)] = graph.relay();
            }
        }
        for &(home, position) in &wiring.exports {
            rings[(symbol + position) as usize] = rings[at(home)];
        }
        for &(home, source) in &wiring.feeds {
            let ring = self.positions.rings[at(home)];
            if ring != NO_RING {
                let value = self.value(source, reduction);
                self.graph.terminal.push((ring, value));
            }
        }
        for &(offset, source) in &wiring.fills {
            let value = self.value(source, reduction);
            self.graph.fill(instance + offset, value);
        }
        for &(child, length) in &template.children {
            self.positions.release(row(child), length);
        }
        symbol
    }

    #[inline]
    fn value(&mut self, source: Source, reduction: &Reduction<'_>) -> Value {
        match source {
            Source::Constant(index) => self.machine.constant(index),
            Source::Text { child } => {
                self.heap.token_text(reduction.children[child as usize].span())
            }
            Source::Span { child } => Value::span(reduction.children[child as usize].span()),
            Source::ProductionSpan => Value::span(reduction.span),
        }
    }
}
