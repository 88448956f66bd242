//! The LR(0) automaton, and the shape that it keeps when its states are split.

use rustc_hash::FxHashMap;

use crate::ir::cfg::{Cfg, Item, STOP, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

/// An index into [`Automaton::states`]. The first state is 0.
pub(in crate::middle::syntax) type StateId = u32;

#[derive(Clone, Debug, Default)]
pub(in crate::middle::syntax) struct State {
    /// The LR(0) state that it is a copy of.
    pub(in crate::middle::syntax) core: StateId,
    /// Sorted.
    pub(in crate::middle::syntax) kernel: Vec<Item>,
    /// Sorted by symbol, so terminals come first.
    pub(in crate::middle::syntax) transitions: Vec<(SymbolId, StateId)>,
    /// The productions of its finished items, sorted.
    pub(in crate::middle::syntax) reductions: Vec<u32>,
    pub(in crate::middle::syntax) predecessors: Vec<StateId>,
}

#[derive(Clone, Debug)]
pub(in crate::middle::syntax) struct Automaton {
    pub(in crate::middle::syntax) states: Vec<State>,
}

impl State {
    pub(in crate::middle::syntax) fn position(&self, symbol: SymbolId) -> Option<usize> {
        self.transitions.binary_search_by_key(&symbol, |&(symbol, _)| symbol).ok()
    }

    pub(in crate::middle::syntax) fn target(&self, symbol: SymbolId) -> Option<StateId> {
        self.position(symbol).map(|position| self.transitions[position].1)
    }

    /// The transitions on terminals, and those on nonterminals.
    pub(in crate::middle::syntax) fn shifts_and_gotos(
        &self,
        cfg: &Cfg,
    ) -> [&[(SymbolId, StateId)]; 2] {
        let shifts = self.transitions.partition_point(|&(symbol, _)| cfg.is_terminal(symbol));
        self.transitions.split_at(shifts).into()
    }

    /// The production, if reducing by it is all that the state can do.
    pub(in crate::middle::syntax) fn only_reduction(&self) -> Option<u32> {
        match (&self.transitions[..], &self.reductions[..]) {
            ([], &[production]) => Some(production),
            _ => None,
        }
    }
}

impl Automaton {
    pub(in crate::middle::syntax) fn lr0(
        cfg: &Cfg,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let mut states = vec![State { kernel: vec![cfg.goal().first], ..State::default() }];
        let mut known: FxHashMap<Vec<Item>, StateId> = FxHashMap::default();
        let mut expanded_in = vec![StateId::MAX; cfg.symbol_count()];
        let mut current = 0;
        while current < states.len() {
            let mut items = states[current].kernel.clone();
            close(cfg, &mut items, current as StateId, &mut expanded_in);
            budget.spend(4 * items.len())?;
            items.sort_unstable_by_key(|&item| (cfg.next(item), item));
            for group in items.chunk_by(|&a, &b| cfg.next(a) == cfg.next(b)) {
                let symbol = cfg.next(group[0]);
                if symbol == STOP {
                    states[current].reductions = group.iter().map(|&i| cfg.owner(i)).collect();
                    continue;
                }
                let kernel = group.iter().map(|item| item + 1).collect();
                let target = *known.entry(kernel).or_insert_with_key(|kernel| {
                    let core = states.len() as StateId;
                    states.push(State { core, kernel: kernel.clone(), ..State::default() });
                    core
                });
                states[current].transitions.push((symbol, target));
            }
            current += 1;
        }
        Ok(Self::linked(states))
    }

    /// Fills in the predecessors.
    pub(super) fn linked(mut states: Vec<State>) -> Self {
        for from in 0..states.len() {
            for position in 0..states[from].transitions.len() {
                let to = states[from].transitions[position].1;
                states[to as usize].predecessors.push(from as StateId);
            }
        }
        Self { states }
    }

    pub(in crate::middle::syntax) fn state(&self, id: StateId) -> &State {
        &self.states[id as usize]
    }

    /// The items of a state, closure included, that have their dot before `symbol`.
    pub(in crate::middle::syntax) fn items_before(
        &self,
        state: StateId,
        symbol: SymbolId,
    ) -> impl Iterator<Item = Item> + '_ {
        let kernel = self.state(state).target(symbol).map(|target| &self.state(target).kernel);
        kernel.into_iter().flatten().map(|item| item - 1)
    }
}

fn close(cfg: &Cfg, items: &mut Vec<Item>, state: StateId, expanded_in: &mut [StateId]) {
    let mut done = 0;
    while let Some(&item) = items.get(done) {
        let symbol = cfg.next(item);
        if cfg.is_nonterminal(symbol)
            && std::mem::replace(&mut expanded_in[symbol as usize], state) != state
        {
            items.extend(cfg.alternatives(symbol).iter().map(|&p| cfg.production(p).first));
        }
        done += 1;
    }
}
