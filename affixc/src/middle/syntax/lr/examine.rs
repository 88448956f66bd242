//! Finds for each open cell, by itself, the least k that settles it.

use std::collections::BTreeMap;

use super::automaton::StateId;
use super::contests::{Cell, Move, Table};
use super::contexts::{Context, Contexts};
use super::decision::{self, Tie};
use super::{Cause, Conflict};
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

/// The steps for one cell, at one k.
pub(super) const CELL_STEPS: usize = 10_000_000;

/// A cell of the LR(0) automaton. All its copies share one conflict.
pub(super) type CoreCell = (StateId, SymbolId);

/// What k tokens make of a cell.
pub(super) enum Outcome {
    /// They settle it, once states are split by these ties.
    Settled(Vec<Tie>),
    Open(Conflict),
}

pub(super) struct Examiner<'a> {
    cfg: &'a Cfg,
    table: &'a Table,
    contexts: Contexts<'a>,
    /// The reachable copies in which precedence leaves several moves, the nearest first.
    pub(super) cells: BTreeMap<CoreCell, Vec<StateId>>,
}

impl<'a> Examiner<'a> {
    pub(super) fn new(cfg: &'a Cfg, table: &'a Table) -> Self {
        let contexts = Contexts::new(cfg, table);
        let mut cells: BTreeMap<CoreCell, Vec<StateId>> = BTreeMap::new();
        for (&(state, terminal), left) in &table.contests {
            if left.len() > 1 && contexts.paths.length(state).is_some() {
                cells.entry((table.automaton.state(state).core, terminal)).or_default().push(state);
            }
        }
        cells.values_mut().for_each(|copies| copies.sort_by_key(|&s| contexts.paths.length(s)));
        Self { cfg, table, contexts, cells }
    }

    /// It stops at the first real tie, so a conflict costs little however many strings show it.
    pub(super) fn examine(
        &mut self,
        cell: CoreCell,
        k: u32,
        budget: &mut Budget,
    ) -> Result<Outcome, Exhausted> {
        let (mut spurious, mut real) = (Vec::new(), None);
        for &state in &self.cells[&cell] {
            let (copy, automaton) = ((state, cell.1), &self.table.automaton);
            let moves = &self.table.contests[&copy];
            decision::decide(self.cfg, automaton, copy, moves, k, budget, &mut |tie, budget| {
                match self.contexts.find(&tie, budget)? {
                    Some(context) => real = Some((tie.string, context)),
                    None => spurious.push(tie),
                }
                Ok(real.is_some())
            })?;
            if let Some((string, context)) = real {
                return Ok(Outcome::Open(self.conflict(copy, string, context, Cause::Tie)));
            }
        }
        Ok(Outcome::Settled(spurious))
    }

    /// A conflict of these moves on one token, in the nearest context of the state.
    pub(super) fn presume(&self, cell: Cell, moves: Vec<Move>, cause: Cause) -> Conflict {
        let states = self.contexts.paths.to(cell.0);
        let prefix = states[1..].iter().map(|&state| self.contexts.symbol(state)).collect();
        self.conflict(cell, vec![cell.1], Context { prefix, moves }, cause)
    }

    fn conflict(
        &self,
        (state, terminal): Cell,
        string: Vec<SymbolId>,
        Context { prefix, moves }: Context,
        cause: Cause,
    ) -> Conflict {
        let automaton = &self.table.automaton;
        let shifting = automaton.items_before(state, terminal).collect();
        Conflict { core: automaton.state(state).core, prefix, string, moves, shifting, cause }
    }
}
