//! Looks further ahead in one contested cell: LALR(k), for that cell alone.
//!
//! Each move is tried on all stacks at once, as a GLR parser would, with the automaton itself as the
//! bottom of the graph of stacks: any path into the cell's state may be what was read. The search
//! goes deeper only along the strings that more than one move survives.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, StateId};
use super::contests::{Cell, Move};
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

#[derive(Clone, Debug)]
pub(in crate::middle::syntax) enum Decision {
    Take(Move),
    /// By one more terminal. Sorted.
    Look(Vec<(SymbolId, Decision)>),
}

/// Terminals that several moves of a state can be followed by.
#[derive(Clone, Debug)]
pub(in crate::middle::syntax) struct Tie {
    pub(in crate::middle::syntax) state: StateId,
    pub(in crate::middle::syntax) string: Vec<SymbolId>,
    pub(in crate::middle::syntax) moves: Vec<Move>,
}

/// A state of the automaton, or the number of states + an index into [`Stacks::nodes`].
type Node = u32;
/// The nodes that stand on top after some terminals.
type Level = Range<usize>;

struct Stacks<'a> {
    cfg: &'a Cfg,
    automaton: &'a Automaton,
    budget: &'a mut Budget,
    /// A state, and the nodes beneath it.
    nodes: Vec<(StateId, Vec<Node>)>,
    k: usize,
    state: StateId,
    string: Vec<SymbolId>,
    on_tie: &'a mut OnTie<'a>,
    stopped: bool,
}

/// Hears of a tie, and says whether to stop.
type OnTie<'a> = dyn FnMut(Tie, &mut Budget) -> Result<bool, Exhausted> + 'a;

/// The level that is being made.
#[derive(Default)]
struct Top {
    nodes: FxHashMap<StateId, usize>,
    edges: FxHashSet<(usize, Node)>,
    /// The nodes that have gained an edge since they were last reduced.
    queue: VecDeque<usize>,
    /// The nodes that stand on others of this level, by an empty production.
    stacked: Vec<usize>,
}

/// Decides between `moves` with `k` tokens. The decision is right only if there is no tie.
pub(super) fn decide<'a>(
    cfg: &'a Cfg,
    automaton: &'a Automaton,
    (state, terminal): Cell,
    moves: &[Move],
    k: u32,
    budget: &'a mut Budget,
    on_tie: &'a mut OnTie<'a>,
) -> Result<Decision, Exhausted> {
    if k == 1 || terminal == cfg.end {
        on_tie(Tie { state, string: vec![terminal], moves: moves.to_vec() }, budget)?;
        return Ok(Decision::Look(Vec::new()));
    }
    let (nodes, string, k) = (Vec::new(), vec![terminal], k as usize);
    let mut stacks =
        Stacks { cfg, automaton, budget, nodes, k, state, string, on_tie, stopped: false };
    let mut runners = Vec::new();
    for &rival in moves {
        let first = stacks.nodes.len();
        match rival {
            Move::Shift => stacks.nodes.push((state, automaton.state(state).predecessors.clone())),
            Move::Reduce(production) => {
                let mut top = Top::default();
                stacks.reduce(&mut top, state, production)?;
                stacks.close(top)?;
            }
        }
        runners.push((rival, first..stacks.nodes.len()));
    }
    stacks.race(&runners)
}

impl Stacks<'_> {
    /// Goes on with moves whose levels can all shift the last terminal of `self.string`.
    fn race(&mut self, runners: &[(Move, Level)]) -> Result<Decision, Exhausted> {
        let terminal = self.string[self.string.len() - 1];
        if runners.len() == 1 {
            return Ok(Decision::Take(runners[0].0));
        }
        if self.string.len() == self.k || terminal == self.cfg.end {
            self.budget.spend(16 + self.k)?;
            let moves = runners.iter().map(|&(rival, _)| rival).collect();
            let tie = Tie { state: self.state, string: self.string.clone(), moves };
            self.stopped = (self.on_tie)(tie, self.budget)?;
            return Ok(Decision::Look(Vec::new()));
        }
        let mark = self.nodes.len();
        let mut survivors: BTreeMap<SymbolId, Vec<(Move, Level)>> = BTreeMap::new();
        for (rival, level) in runners {
            let level = self.shift(level.clone(), terminal)?;
            for (state, _) in &self.nodes[level.clone()] {
                let [shifts, _] = self.automaton.state(*state).shifts_and_gotos(self.cfg);
                self.budget.spend(shifts.len())?;
                for &(next, _) in shifts {
                    let survivors = survivors.entry(next).or_default();
                    if survivors.last().is_none_or(|(last, _)| last != rival) {
                        survivors.push((*rival, level.clone()));
                    }
                }
            }
        }
        let mut branches = Vec::new();
        // The end comes first: no larger k can break a tie that has it.
        for (next, survivors) in survivors.remove_entry(&self.cfg.end).into_iter().chain(survivors)
        {
            self.string.push(next);
            branches.push((next, self.race(&survivors)?));
            self.string.pop();
            if self.stopped {
                break;
            }
        }
        branches.sort_by_key(|branch| branch.0);
        self.nodes.truncate(mark);
        Ok(Decision::Look(branches))
    }

    fn shift(&mut self, level: Level, terminal: SymbolId) -> Result<Level, Exhausted> {
        let (first, mut top) = (self.nodes.len(), Top::default());
        for index in level {
            self.push(&mut top, self.node(index), terminal);
        }
        self.close(top)?;
        Ok(first..self.nodes.len())
    }

    /// Makes every reduction, whatever may come next.
    fn close(&mut self, mut top: Top) -> Result<(), Exhausted> {
        while let Some(index) = top.queue.pop_front() {
            for &production in &self.automaton.state(self.nodes[index].0).reductions {
                self.reduce(&mut top, self.node(index), production)?;
            }
        }
        Ok(())
    }

    fn reduce(&mut self, top: &mut Top, node: Node, production: u32) -> Result<(), Exhausted> {
        let production = self.cfg.production(production);
        let mut bottoms = vec![node];
        for _ in 0..production.length {
            bottoms = bottoms.iter().flat_map(|&node| self.parts(node).1).copied().collect();
            self.budget.spend(4 + bottoms.len())?;
            bottoms.sort_unstable();
            bottoms.dedup();
        }
        self.budget.spend(bottoms.len() * (4 + top.queue.len() / 8 + top.stacked.len()))?;
        for bottom in bottoms {
            self.push(top, bottom, production.left);
        }
        Ok(())
    }

    /// Puts `symbol` on the stacks that end in `below`, if they can take it.
    fn push(&mut self, top: &mut Top, below: Node, symbol: SymbolId) {
        let below_state = self.parts(below).0;
        let Some(target) = self.automaton.state(below_state).target(symbol) else { return };
        let index = *top.nodes.entry(target).or_insert(self.nodes.len());
        if index == self.nodes.len() {
            self.nodes.push((target, Vec::new()));
        }
        if !top.edges.insert((index, below)) {
            return;
        }
        self.nodes[index].1.push(below);
        let same_level = top.nodes.get(&below_state).is_some_and(|&i| self.node(i) == below);
        if same_level && !top.stacked.contains(&index) {
            top.stacked.push(index);
        }
        for &changed in top.stacked.iter().chain([&index]) {
            if !top.queue.contains(&changed) {
                top.queue.push_back(changed);
            }
        }
    }

    fn node(&self, index: usize) -> Node {
        (self.automaton.states.len() + index) as Node
    }

    fn parts(&self, node: Node) -> (StateId, &[Node]) {
        match (node as usize).checked_sub(self.automaton.states.len()) {
            Some(index) => (self.nodes[index].0, &self.nodes[index].1),
            None => (node, &self.automaton.state(node).predecessors),
        }
    }
}
