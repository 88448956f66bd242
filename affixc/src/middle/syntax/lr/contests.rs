//! The cells of the action table that one token leaves open, and what precedence makes of them.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::automaton::{Automaton, StateId};
use super::lookaheads::Lookaheads;
use crate::common::bits::BitRows;
use crate::ir::cfg::{Cfg, SymbolId};
use crate::ir::model::Associativity;
use crate::middle::syntax::budget::{Budget, Exhausted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::middle::syntax) enum Move {
    Shift,
    /// By this production.
    Reduce(u32),
}

/// A state, and the next terminal.
pub(in crate::middle::syntax) type Cell = (StateId, SymbolId);

/// An automaton with one token of lookahead.
pub(in crate::middle::syntax) struct Table {
    pub(in crate::middle::syntax) automaton: Automaton,
    pub(in crate::middle::syntax) lookaheads: Lookaheads,
    /// For each cell that several moves claim, those that precedence leaves.
    pub(in crate::middle::syntax) contests: BTreeMap<Cell, Vec<Move>>,
}

impl Table {
    pub(super) fn new(
        cfg: &Cfg,
        firsts: &BitRows,
        automaton: Automaton,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let lookaheads = Lookaheads::new(cfg, firsts, &automaton, budget)?;
        let mut contests = BTreeMap::new();
        for (id, state) in (0..).zip(&automaton.states) {
            if state.reductions.is_empty() || state.only_reduction().is_some() {
                continue;
            }
            let [shifts, _] = state.shifts_and_gotos(cfg);
            let mut claims: Vec<_> = shifts.iter().map(|&(t, _)| (t, Move::Shift)).collect();
            for (index, &production) in state.reductions.iter().enumerate() {
                claims.extend(lookaheads.after(id, index).map(|t| (t, Move::Reduce(production))));
            }
            budget.spend(4 * claims.len())?;
            claims.sort_unstable();
            for rivals in claims.chunk_by(|a, b| a.0 == b.0).filter(|rivals| rivals.len() > 1) {
                let moves = rivals.iter().map(|&(_, rival)| rival).collect();
                let terminal = rivals[0].0;
                let moves = enter_greedily(cfg, firsts, terminal, settle(cfg, terminal, moves));
                contests.insert((id, terminal), finish_eagerly(cfg, moves));
            }
        }
        Ok(Self { automaton, lookaheads, contests })
    }

    /// The moves that claim a cell, precedence aside.
    pub(in crate::middle::syntax) fn rivals(&self, (id, terminal): Cell) -> Vec<Move> {
        let state = self.automaton.state(id);
        let reductions = state.reductions.iter().enumerate().filter(|&(index, _)| {
            state.only_reduction().is_some() || self.lookaheads.allows(id, index, terminal)
        });
        let shift = state.target(terminal).map(|_| Move::Shift);
        shift.into_iter().chain(reductions.map(|(_, &p)| Move::Reduce(p))).collect()
    }

    /// Whether the table makes a move in a cell, or may with more lookahead. A goto is a shift.
    pub(in crate::middle::syntax) fn allows(&self, (id, symbol): Cell, chosen: Move) -> bool {
        let state = self.automaton.state(id);
        match (self.contests.get(&(id, symbol)), chosen) {
            (Some(left), _) => left.contains(&chosen),
            (None, Move::Shift) => state.position(symbol).is_some(),
            (None, Move::Reduce(production)) => (state.reductions.binary_search(&production))
                .is_ok_and(|index| self.lookaheads.allows(id, index, symbol)),
        }
    }

    /// The transitions of a state that precedence has not taken away.
    pub(in crate::middle::syntax) fn transitions(
        &self,
        id: StateId,
    ) -> impl Iterator<Item = (SymbolId, StateId)> + '_ {
        self.automaton.state(id).transitions.iter().copied().filter(move |&(symbol, _)| {
            self.contests.get(&(id, symbol)).is_none_or(|left| left.contains(&Move::Shift))
        })
    }

    /// For each state, whether such transitions lead to it.
    pub(in crate::middle::syntax) fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.automaton.states.len()];
        let mut pending = vec![0];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id as usize], true) {
                pending.extend(self.transitions(id).map(|(_, target)| target));
            }
        }
        reached
    }

    /// Whether precedence makes the parser reduce for ever once it is in this cell. It can, where a
    /// nonterminal derives itself, or begins with itself after symbols that derive no text.
    ///
    /// A parser that `forks` gets out of any loop that passes a cell with several moves.
    pub(super) fn never_shifts(&self, cfg: &Cfg, (id, terminal): Cell, forks: bool) -> bool {
        let bound = 1000 + 4 * cfg.symbols.len();
        let predecessors = &self.automaton.state(id).predecessors;
        let mut bottoms = predecessors.iter().map(|&below| vec![below, id]).chain([vec![id]]);
        bottoms.any(|bottom| {
            let mut stacks = vec![bottom];
            for _ in 0..bound {
                let Some(stack) = stacks.pop() else { return false };
                let moves = self.contests.get(&(stack[stack.len() - 1], terminal));
                if !(forks && moves.is_some_and(|moves| moves.len() > 1)) {
                    stacks.extend(self.reductions_of(cfg, stack, terminal));
                }
            }
            true
        })
    }

    /// What the reductions under `terminal` make of the top of a stack, if they stay within it.
    fn reductions_of(
        &self,
        cfg: &Cfg,
        stack: Vec<StateId>,
        terminal: SymbolId,
    ) -> Vec<Vec<StateId>> {
        let cell = (stack[stack.len() - 1], terminal);
        let moves = self.contests.get(&cell).cloned().unwrap_or_else(|| self.rivals(cell));
        let reduce = |(rival, mut stack): (Move, Vec<StateId>)| {
            let Move::Reduce(production) = rival else { return None };
            let production = cfg.production(production);
            stack.truncate(stack.len().checked_sub(production.length as usize)?);
            stack.push(self.automaton.state(*stack.last()?).target(production.left)?);
            Some(stack)
        };
        let stacks = std::iter::repeat_n(stack, moves.len());
        moves.into_iter().zip(stacks).filter_map(reduce).collect()
    }
}

/// A greedy rule is not left empty before a terminal that can begin it, even where beginning it
/// takes another reduction first, as in `{ [ "_" ], letter }`.
fn enter_greedily(cfg: &Cfg, firsts: &BitRows, terminal: SymbolId, moves: Vec<Move>) -> Vec<Move> {
    let leaves = |rival: &Move| {
        let Move::Reduce(production) = *rival else { return false };
        let production = cfg.production(production);
        let row = cfg.symbols.len() + production.left as usize;
        production.yields && production.length == 0 && firsts.contains(row, terminal)
    };
    let entering: Vec<Move> = moves.iter().copied().filter(|rival| !leaves(rival)).collect();
    if entering.is_empty() { moves } else { entering }
}

/// The reduction of an eager rule puts out those that are written after it.
fn finish_eagerly(cfg: &Cfg, mut moves: Vec<Move>) -> Vec<Move> {
    let production = |rival: &Move| match *rival {
        Move::Shift => None,
        Move::Reduce(production) => Some(cfg.production(production)),
    };
    let eager = moves.iter().filter_map(production).filter(|it| it.eager);
    if let Some(first) = eager.map(|it| it.written).min() {
        moves.retain(|rival| production(rival).is_none_or(|it| it.written <= first));
    }
    moves
}

/// Yacc's rule, applied between the shift and each reduction. A loser drops out; under `nonassoc`
/// both do.
pub(in crate::middle::syntax) fn settle(
    cfg: &Cfg,
    terminal: SymbolId,
    mut moves: Vec<Move>,
) -> Vec<Move> {
    if !moves.contains(&Move::Shift) {
        return moves;
    }
    let token = cfg.precedences.get(terminal as usize).copied().flatten();
    let mut shifts = true;
    moves.retain(|&rival| {
        let Move::Reduce(production) = rival else { return true };
        let production = cfg.production(production);
        let yields = production.yields && cfg.gap != Some(terminal);
        let (Some(token), Some(own), false) = (token, production.precedence, yields) else {
            return !yields;
        };
        let (shift, reduce) = match (token.level.cmp(&own.level), token.associativity) {
            (Ordering::Greater, _) | (Ordering::Equal, Associativity::Right) => (true, false),
            (Ordering::Less, _) | (Ordering::Equal, Associativity::Left) => (false, true),
            (Ordering::Equal, Associativity::None) => (false, false),
        };
        shifts &= shift;
        reduce
    });
    moves.retain(|&rival| shifts || rival != Move::Shift);
    moves
}
