//! The terminals that can follow each reduction: LALR(1), on any automaton.
//!
//! After DeRemer and Pennello, "Efficient computation of LALR(1) look-ahead sets" (1982), with
//! FIRST sets in place of their relation `reads`.

use super::automaton::{Automaton, StateId};
use crate::common::bits::BitRows;
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

pub(in crate::middle::syntax) struct Lookaheads {
    /// For each state: a row for each of its reductions, then one for each of its gotos.
    sets: BitRows,
    first_rows: Vec<usize>,
}

impl Lookaheads {
    pub(super) fn new(
        cfg: &Cfg,
        firsts: &BitRows,
        automaton: &Automaton,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let (mut first_rows, mut rows) = (Vec::new(), 0);
        for state in &automaton.states {
            first_rows.push(rows);
            rows += state.reductions.len() + state.shifts_and_gotos(cfg)[1].len();
        }
        let width = firsts.row(0).len();
        budget.spend(rows * (8 + width))?;
        let mut sets = BitRows::new(rows, cfg.end as usize + 1);
        let mut flows = vec![Vec::new(); rows];
        let goto_row = |state: StateId, position: usize| {
            let next_state_row = first_rows.get(state as usize + 1).copied().unwrap_or(rows);
            next_state_row + position - automaton.state(state).transitions.len()
        };
        let mut walk = |from: Option<usize>, mut at: StateId, production: u32| {
            let first = cfg.production(production).first;
            for (item, &symbol) in (first..).zip(cfg.right(production)) {
                let position = automaton.state(at).position(symbol)?;
                if cfg.is_nonterminal(symbol) {
                    let row = goto_row(at, position);
                    sets.add(row, firsts.row(item as usize + 1));
                    if cfg.rest_is_nullable(item + 1) {
                        flows[from?].push(row as u32);
                    }
                }
                at = automaton.state(at).transitions[position].1;
            }
            let reduction = automaton.state(at).reductions.binary_search(&production).ok()?;
            flows[from?].push((first_rows[at as usize] + reduction) as u32);
            Some(())
        };
        walk(None, 0, cfg.owner(cfg.goal().first));
        for (id, state) in (0..).zip(&automaton.states) {
            for (position, &(symbol, _)) in state.transitions.iter().enumerate() {
                for &production in cfg.alternatives(symbol) {
                    budget.spend((1 + cfg.right(production).len()) * (1 + width / 8))?;
                    walk(Some(goto_row(id, position)), id, production);
                }
            }
        }
        sets.propagate(&flows);
        Ok(Self { sets, first_rows })
    }

    /// The terminals after a state's reduction with this index.
    pub(in crate::middle::syntax) fn after(
        &self,
        state: StateId,
        reduction: usize,
    ) -> impl Iterator<Item = SymbolId> + '_ {
        self.sets.members(self.first_rows[state as usize] + reduction)
    }

    pub(super) fn allows(&self, state: StateId, reduction: usize, terminal: SymbolId) -> bool {
        self.sets.contains(self.first_rows[state as usize] + reduction, terminal)
    }
}
