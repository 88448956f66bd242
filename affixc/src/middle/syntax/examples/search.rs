//! A* over pairs of parsers that make different moves in one cell and then read the same tokens.
//!
//! Their common stack is not chosen beforehand: it grows downwards as reductions need it. Once the
//! two stacks are equal the input is ambiguous, and they go on as one to the end of the sentence.
//! The idea is from Isradisaikul and Myers, "Finding counterexamples from parsing conflicts" (2015).
//! Here the cost is the length of the whole sentence, so that the example is a shortest one, and
//! both parsers obey precedence.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::estimate::Estimates;
use super::pool::{Id, Pool};
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};
use crate::middle::syntax::lr::{Move, StateId, Table};

/// The steps that one configuration is charged, for its memory.
const CONFIGURATION: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Configuration {
    /// Both begin with the same state.
    stacks: [Id; 2],
    /// The move that each must make next.
    due: [Option<Move>; 2],
    /// The terminals that may come next.
    ahead: Id,
    /// The terminals that must come after that one.
    then: Id,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The seed with this index.
    Begin(usize),
    /// This symbol lies beneath all that was known of the stacks.
    Beneath(SymbolId),
    Shift(SymbolId),
    /// By a production, on the stacks that are marked.
    Reduce(u32, [bool; 2]),
}

/// Where a search may begin. With the same move twice, it looks for one sentence only.
pub(super) struct Seed {
    pub(super) stack: Vec<StateId>,
    pub(super) moves: [Move; 2],
    pub(super) string: Vec<SymbolId>,
}

struct Node {
    configuration: Configuration,
    /// The tokens that the events so far stand for.
    tokens: u64,
    event: Event,
    previous: usize,
}

pub(super) struct Search<'a> {
    cfg: &'a Cfg,
    table: &'a Table,
    estimates: &'a Estimates<'a>,
    budget: &'a mut Budget,
    stacks: Pool<StateId>,
    terminals: Pool<SymbolId>,
    /// The estimate for each stack.
    arounds: Vec<u64>,
    /// What is left of a set of terminals for a move in a state.
    allowed: FxHashMap<(Id, StateId, Move), Id>,
    nodes: Vec<Node>,
    done: FxHashSet<Configuration>,
    /// By the estimated sentence; then those that have merged, and those nearest to the end.
    queue: BinaryHeap<Reverse<(u64, bool, u64, usize)>>,
}

impl Configuration {
    fn is_merged(self) -> bool {
        self.stacks[0] == self.stacks[1] && self.due[0] == self.due[1]
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(
        cfg: &'a Cfg,
        table: &'a Table,
        estimates: &'a Estimates<'a>,
        budget: &'a mut Budget,
    ) -> Self {
        let (stacks, terminals) = (Pool::new(), Pool::new());
        let (arounds, allowed, nodes, done, queue) = Default::default();
        Self {
            cfg,
            table,
            estimates,
            budget,
            stacks,
            terminals,
            arounds,
            allowed,
            nodes,
            done,
            queue,
        }
    }

    /// The events that lead to a shortest sentence, or `None` if there is no sentence at all.
    pub(super) fn run(mut self, seeds: &[Seed]) -> Result<Option<Vec<Event>>, Exhausted> {
        let everything = self.terminals.id(&Vec::from_iter(0..=self.cfg.end));
        for (index, Seed { stack, moves, string }) in seeds.iter().enumerate() {
            let (ahead, then) = (self.terminals.id(&string[..1]), self.terminals.id(&string[1..]));
            let stacks = [self.stack(stack)?; 2];
            let configuration = Configuration { stacks, due: moves.map(Some), ahead, then };
            self.add(usize::MAX, Event::Begin(index), configuration)?;
        }
        while let Some(Reverse((.., node))) = self.queue.pop() {
            let configuration = self.nodes[node].configuration;
            if !self.done.insert(configuration) {
                continue;
            }
            let is_due = |side: &usize| matches!(configuration.due[*side], Some(Move::Reduce(_)));
            if let Some(side) = (0..2).find(is_due) {
                self.reductions(node, side)?;
                continue;
            }
            if self.shifts(node, everything)? {
                return Ok(Some(self.events(node)));
            }
            for side in 0..if configuration.is_merged() { 1 } else { 2 } {
                self.reductions(node, side)?;
            }
        }
        Ok(None)
    }

    /// Returns whether the sentence can end here.
    fn shifts(&mut self, node: usize, everything: Id) -> Result<bool, Exhausted> {
        let from = self.nodes[node].configuration;
        let stacks = from.stacks.map(|stack| self.stacks.get(stack));
        let tops = stacks.each_ref().map(|stack| stack[stack.len() - 1]);
        let ahead = self.allow(from.ahead, tops[0], Move::Shift)?;
        let ahead = self.allow(ahead, tops[1], Move::Shift)?;
        let terminals = self.terminals.get(ahead);
        if terminals.last() == Some(&self.cfg.end) {
            if stacks[0][0] == 0 {
                return Ok(true);
            }
            self.deepen(node, from)?;
        }
        let (ahead, then) = match &*self.terminals.get(from.then) {
            [] => (everything, from.then),
            [next, then @ ..] => (self.terminals.id(&[*next]), self.terminals.id(then)),
        };
        for &terminal in terminals.iter().filter(|&&terminal| terminal != self.cfg.end) {
            if let (Some(first), Some(second)) =
                (self.push(&stacks[0], terminal)?, self.push(&stacks[1], terminal)?)
            {
                let to = Configuration { stacks: [first, second], due: [None; 2], ahead, then };
                self.add(node, Event::Shift(terminal), to)?;
            }
        }
        Ok(false)
    }

    fn reductions(&mut self, node: usize, side: usize) -> Result<(), Exhausted> {
        let from = self.nodes[node].configuration;
        let stack = self.stacks.get(from.stacks[side]);
        let top = stack[stack.len() - 1];
        let sides = [0, 1].map(|other| other == side || from.is_merged());
        for &production in &self.table.automaton.state(top).reductions {
            let reduce = Move::Reduce(production);
            let ahead = match from.due[side] {
                None => self.allow(from.ahead, top, reduce)?,
                Some(due) if due == reduce => from.ahead,
                Some(_) => continue,
            };
            if self.terminals.get(ahead).is_empty() {
                continue;
            }
            let with_due =
                |due| [0, 1].map(|other| if sides[other] { due } else { from.due[other] });
            let kept = stack.len().saturating_sub(self.cfg.right(production).len());
            if kept == 0 {
                self.deepen(node, Configuration { due: with_due(Some(reduce)), ahead, ..from })?;
            } else if let Some(new) =
                self.push(&stack[..kept], self.cfg.production(production).left)?
            {
                let stacks =
                    [0, 1].map(|other| if sides[other] { new } else { from.stacks[other] });
                let to = Configuration { stacks, due: with_due(None), ahead, ..from };
                self.add(node, Event::Reduce(production, sides), to)?;
            }
        }
        Ok(())
    }

    /// Tries each state that can lie beneath the stacks.
    fn deepen(&mut self, node: usize, from: Configuration) -> Result<(), Exhausted> {
        let [first, second] = from.stacks.map(|stack| self.stacks.get(stack));
        let symbol = self.symbol(first[0]);
        for &below in &self.table.automaton.state(first[0]).predecessors {
            let deeper = [&first, &second].map(|stack| [&[below], &stack[..]].concat());
            if self.table.allows((below, symbol), Move::Shift)
                && !deeper.iter().any(|stack| self.idles(stack.iter()))
            {
                let stacks = [self.stack(&deeper[0])?, self.stack(&deeper[1])?];
                self.add(node, Event::Beneath(symbol), Configuration { stacks, ..from })?;
            }
        }
        Ok(())
    }

    /// The symbol that leads to a state other than the first.
    fn symbol(&self, state: StateId) -> SymbolId {
        self.cfg.next(self.table.automaton.state(state).kernel[0] - 1)
    }

    /// Whether the first state comes twice more over symbols that may be empty. Such stacks can
    /// grow for ever at no cost, and would keep the search from all longer sentences.
    fn idles<'s>(&self, states: impl Iterator<Item = &'s StateId>) -> bool {
        let mut empty = states.take_while(|&&s| s != 0 && self.cfg.is_nullable(self.symbol(s)));
        empty.next().is_some_and(|first| empty.filter(|&state| state == first).count() >= 2)
    }

    fn push(&mut self, stack: &[StateId], symbol: SymbolId) -> Result<Option<Id>, Exhausted> {
        let target = self.table.automaton.state(stack[stack.len() - 1]).target(symbol);
        let higher = target.map(|target| [stack, &[target]].concat());
        higher.filter(|stack| !self.idles(stack.iter().rev())).map(|s| self.stack(&s)).transpose()
    }

    fn stack(&mut self, states: &[StateId]) -> Result<Id, Exhausted> {
        self.budget.spend(1 + states.len() / 4)?;
        let id = self.stacks.id(states);
        if id as usize == self.arounds.len() {
            self.arounds.push(self.estimates.around(states, self.budget)?);
        }
        Ok(id)
    }

    /// The terminals of a set on which the table makes a move.
    fn allow(&mut self, set: Id, state: StateId, chosen: Move) -> Result<Id, Exhausted> {
        if let Some(&known) = self.allowed.get(&(set, state, chosen)) {
            return Ok(known);
        }
        let mut terminals = self.terminals.get(set).to_vec();
        self.budget.spend(terminals.len())?;
        terminals.retain(|&terminal| self.table.allows((state, terminal), chosen));
        let id = self.terminals.id(&terminals);
        self.allowed.insert((set, state, chosen), id);
        Ok(id)
    }

    fn add(&mut self, previous: usize, event: Event, to: Configuration) -> Result<(), Exhausted> {
        if self.done.contains(&to) {
            return Ok(());
        }
        self.budget.spend(CONFIGURATION)?;
        let tokens = self.nodes.get(previous).map_or(0, |node| node.tokens)
            + match event {
                Event::Beneath(symbol) | Event::Shift(symbol) => u64::from(self.cfg.length(symbol)),
                Event::Begin(_) | Event::Reduce(..) => 0,
            };
        let [first, second] = to.stacks.map(|stack| self.arounds[stack as usize]);
        let around = first.max(second);
        self.queue.push(Reverse((tokens + around, !to.is_merged(), around, self.nodes.len())));
        self.nodes.push(Node { configuration: to, tokens, event, previous });
        Ok(())
    }

    fn events(&self, last: usize) -> Vec<Event> {
        let nodes =
            std::iter::successors(self.nodes.get(last), |node| self.nodes.get(node.previous));
        let mut events: Vec<_> = nodes.map(|node| node.event).collect();
        events.reverse();
        events
    }
}
