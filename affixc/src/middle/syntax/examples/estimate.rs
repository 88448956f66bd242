//! The length of the shortest sentence in which some states stand on top of the parser's stack.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Cfg, Item, STOP, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};
use crate::middle::syntax::lr::{Automaton, StateId};

pub(super) struct Estimates<'a> {
    cfg: &'a Cfg,
    automaton: &'a Automaton,
    /// The fewest tokens before the state, together with those after the item's production.
    around_items: FxHashMap<(StateId, Item), u64>,
    /// The same around a nonterminal that begins in the state.
    around_gotos: FxHashMap<(StateId, SymbolId), u64>,
}

impl<'a> Estimates<'a> {
    pub(super) fn new(
        cfg: &'a Cfg,
        automaton: &'a Automaton,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let (mut around_items, mut around_gotos) = (FxHashMap::default(), FxHashMap::default());
        // The flag says that the entry is for the nonterminal after the item's dot.
        let mut queue = BinaryHeap::from([Reverse((0, 0, cfg.goal().first, false))]);
        while let Some(Reverse((tokens, state, item, enters))) = queue.pop() {
            budget.spend(4)?;
            let symbol = cfg.next(item);
            if enters && !around_gotos.contains_key(&(state, symbol)) {
                around_gotos.insert((state, symbol), tokens);
                let firsts = cfg.alternatives(symbol).iter().map(|&p| cfg.production(p).first);
                queue.extend(firsts.map(|first| Reverse((tokens, state, first, false))));
            } else if !enters && !around_items.contains_key(&(state, item)) {
                around_items.insert((state, item), tokens);
                let Some(target) = automaton.state(state).target(symbol) else { continue };
                queue.push(Reverse((
                    tokens + u64::from(cfg.length(symbol)),
                    target,
                    item + 1,
                    false,
                )));
                if cfg.is_nonterminal(symbol) {
                    queue.push(Reverse((
                        tokens + u64::from(cfg.rest_length(item + 1)),
                        state,
                        item,
                        true,
                    )));
                }
            }
        }
        Ok(Self { cfg, automaton, around_items, around_gotos })
    }

    /// The fewest tokens up to the first of `states`, together with those after the last.
    pub(super) fn around(&self, states: &[StateId], budget: &mut Budget) -> Result<u64, Exhausted> {
        // An entry is a nonterminal that begins in the state at an index, or `STOP` for a sentence.
        let mut queue = BinaryHeap::new();
        let mut seen = FxHashSet::default();
        let (mut tokens, mut top, mut index) = (0, states[states.len() - 1], states.len() - 1);
        loop {
            let kernel = &self.automaton.state(top).kernel;
            budget.spend(2 * kernel.len())?;
            for &item in kernel {
                let tokens = tokens + u64::from(self.cfg.rest_length(item));
                let left = self.cfg.left(item);
                queue.push(Reverse(match index.checked_sub(self.cfg.dot(item) as usize) {
                    _ if left == self.cfg.goal().left && states[0] == 0 => (tokens, 0, STOP),
                    None => {
                        (tokens + self.around_items[&(states[0], item - index as u32)], 0, STOP)
                    }
                    Some(0) => (tokens + self.around_gotos[&(states[0], left)], 0, STOP),
                    Some(begin) => (tokens, begin, left),
                }));
            }
            let mut entries = std::iter::from_fn(|| queue.pop().map(|entry| entry.0));
            let entry = entries.find(|&(_, begin, left)| seen.insert((begin, left)));
            let (sum, begin, left) = entry.ok_or(Exhausted)?;
            let Some(target) = self.automaton.state(states[begin]).target(left) else {
                return Ok(sum);
            };
            (tokens, top, index) = (sum, target, begin + 1);
        }
    }
}
