//! For each state, the way to it that takes the fewest tokens.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::automaton::StateId;
use super::contests::Table;
use crate::ir::cfg::{Cfg, SymbolId};

pub(in crate::middle::syntax) struct Paths {
    /// The tokens, the state before, and the symbol between.
    steps: Vec<Option<(u64, StateId, SymbolId)>>,
}

impl Paths {
    pub(in crate::middle::syntax) fn new(cfg: &Cfg, table: &Table) -> Self {
        let mut steps = vec![None; table.automaton.states.len()];
        let mut queue = BinaryHeap::from([Reverse(((0, 0, 0), 0))]);
        while let Some(Reverse((step, state))) = queue.pop() {
            if steps[state as usize].is_some() {
                continue;
            }
            steps[state as usize] = Some(step);
            for (symbol, target) in table.transitions(state) {
                if steps[target as usize].is_none() {
                    let length = step.0 + u64::from(cfg.length(symbol));
                    queue.push(Reverse(((length, state, symbol), target)));
                }
            }
        }
        Self { steps }
    }

    pub(in crate::middle::syntax) fn length(&self, state: StateId) -> Option<u64> {
        self.steps[state as usize].map(|step| step.0)
    }

    /// The states on the way, the first and this one included.
    pub(super) fn to(&self, state: StateId) -> Vec<StateId> {
        let before = |&state: &StateId| Some(self.steps[state as usize].filter(|_| state != 0)?.1);
        let mut states: Vec<_> = std::iter::successors(Some(state), before).collect();
        states.reverse();
        states
    }
}
