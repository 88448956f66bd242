//! The LR(k) construction: the least k, for every LR(k) grammar, at about the size of LALR(1).
//!
//! It starts from LALR(1). Only a cell that several moves claim costs more: for k = 1, 2, … the
//! strings of k terminals that leave it open (its *ties*) are listed, and states are split by what
//! their left context says of those strings. A tie that survives is a conflict of the canonical
//! LR(k) automaton.
//!
//! lrtable builds the tables of the notation itself, and is an oracle in the tests. It does not
//! serve here: it has one token of lookahead, merges states without regard to precedence, and
//! took 41 s on a chain of 10,000 nonterminals.

mod automaton;
mod contests;
mod decision;
mod lookaheads;
mod paths;
mod split;
mod strings;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use self::automaton::{Automaton, StateId};
#[cfg(test)]
pub(super) use self::contests::settle;
pub(super) use self::contests::{Cell, Move, Table};
pub(super) use self::decision::Decision;
use self::decision::Tie;
use self::paths::Paths;
use super::bits::BitRows;
use super::budget::{Budget, Exhausted};
use super::cfg::{Cfg, Item, SymbolId};

/// The steps for the automaton with one token of lookahead.
const AUTOMATON_STEPS: usize = 200_000_000;
/// The steps for all deeper lookahead.
pub(super) const LOOKAHEAD_STEPS: usize = 60_000_000;
/// The steps for deeper lookahead in one cell, at one k.
const CELL_STEPS: usize = 5_000_000;

pub(super) struct Parser {
    pub(super) table: Table,
    /// For each reachable cell that one token and precedence do not settle.
    pub(super) decisions: BTreeMap<Cell, Decision>,
    pub(super) k: u32,
    /// The k that each of those cells takes.
    pub(super) settled: BTreeMap<CoreCell, u32>,
    /// If there are any, the rest must not be made into tables.
    pub(super) conflicts: Vec<Conflict>,
}

/// Moves that the same input leaves open.
#[derive(Clone, Debug)]
pub(super) struct Conflict {
    /// The LR(0) state.
    pub(super) core: StateId,
    /// Symbols with a shortest text that lead to the conflict.
    pub(super) prefix: Vec<SymbolId>,
    /// What can follow the prefix after each of the moves.
    pub(super) string: Vec<SymbolId>,
    /// At least two, sorted.
    pub(super) moves: Vec<Move>,
    /// The items that would shift the string's first terminal.
    pub(super) shifting: Vec<Item>,
    pub(super) cause: Cause,
}

impl Conflict {
    pub(super) fn reductions(&self) -> impl Iterator<Item = u32> + '_ {
        self.moves.iter().filter_map(|rival| match *rival {
            Move::Shift => None,
            Move::Reduce(production) => Some(production),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// The string is as long as the grammar allows, or ends the input.
    Tie,
    /// Longer strings were too costly to try.
    Budget,
    /// Precedence chooses a reduction that leads back to itself.
    Endless,
}

/// A cell of the LR(0) automaton. All its copies share one conflict.
type CoreCell = (StateId, SymbolId);

struct Construction<'a> {
    cfg: &'a Cfg,
    firsts: BitRows,
    table: Table,
    budget: Budget,
    decisions: BTreeMap<Cell, Decision>,
    /// What the last k that was tried leaves open.
    conflicts: BTreeMap<CoreCell, Conflict>,
    /// The conflicts for which no larger k is tried.
    given_up: BTreeSet<CoreCell>,
}

/// Tries k up to `deepest`, with `steps` for all k over 1. It fails if even the LR(1) automaton is too large.
pub(super) fn construct(cfg: &Cfg, deepest: u32, steps: usize) -> Result<Parser, Exhausted> {
    let mut budget = Budget(AUTOMATON_STEPS);
    budget.spend((cfg.symbols.len() + cfg.symbol_count()) * (cfg.end as usize / 64))?;
    let firsts = cfg.first_sets();
    let table = Table::new(cfg, &firsts, Automaton::lr0(cfg, &mut budget)?, &mut budget)?;
    let (decisions, conflicts, given_up) = Default::default();
    let mut construction =
        Construction { cfg, firsts, table, budget, decisions, conflicts, given_up };
    construction.use_one_token()?;
    construction.budget = Budget(steps);
    let (mut k, mut settled) = (1, BTreeMap::new());
    while k < deepest && construction.conflicts.len() > construction.given_up.len() {
        k += 1;
        let open: Vec<_> = construction.conflicts.keys().copied().collect();
        if construction.use_tokens(k as usize).is_err() {
            open.iter().for_each(|&cell| construction.give_up(cell));
        }
        let closed = open.into_iter().filter(|cell| !construction.conflicts.contains_key(cell));
        settled.extend(closed.map(|cell| (cell, k)));
    }
    let Construction { table, decisions, conflicts, .. } = construction;
    Ok(Parser { table, decisions, k, settled, conflicts: conflicts.into_values().collect() })
}

impl Construction<'_> {
    fn use_one_token(&mut self) -> Result<(), Exhausted> {
        // Merged contexts do no harm where the shift wins: it is the same in all of them.
        let contests = self.table.contests.iter().filter(|(_, left)| **left != [Move::Shift]);
        let ties: Vec<_> = contests.map(|(&cell, _)| tie(cell, self.table.rivals(cell))).collect();
        self.split(&ties)?;
        let ties = self.open_cells().into_iter().map(|(cell, left)| tie(cell, left)).collect();
        self.record(ties, Cause::Tie);
        self.find_endless_reductions();
        Ok(())
    }

    fn find_endless_reductions(&mut self) {
        let (table, reachable) = (&self.table, self.table.reachable());
        let mut contests = table.contests.iter().filter(|(cell, _)| reachable[cell.0 as usize]);
        let endless = contests.find(|&(&cell, left)| {
            matches!(left[..], [Move::Reduce(_)]) && table.never_shifts(self.cfg, cell)
        });
        if let Some((&cell, _)) = endless {
            self.record(vec![tie(cell, self.table.rivals(cell))], Cause::Endless);
        }
    }

    fn use_tokens(&mut self, k: usize) -> Result<(), Exhausted> {
        let mut ties = self.decide(k)?;
        if self.split(&ties)? {
            ties = self.decide(k)?;
        }
        self.conflicts.retain(|cell, _| self.given_up.contains(cell));
        self.record(ties, Cause::Tie);
        Ok(())
    }

    fn split(&mut self, ties: &[Tie]) -> Result<bool, Exhausted> {
        let finer = split::split(self.cfg, &self.table.automaton, ties, &mut self.budget)?;
        let Some(automaton) = finer else { return Ok(false) };
        self.table = Table::new(self.cfg, &self.firsts, automaton, &mut self.budget)?;
        Ok(true)
    }

    /// Makes the decisions, and returns the ties in them.
    fn decide(&mut self, k: usize) -> Result<Vec<Tie>, Exhausted> {
        self.decisions.clear();
        let mut all_ties = Vec::new();
        for (cell, moves) in self.open_cells() {
            if self.given_up.contains(&self.core(cell)) {
                continue;
            }
            let mut budget = Budget(CELL_STEPS);
            let decided =
                decision::decide(self.cfg, &self.table.automaton, cell, &moves, k, &mut budget);
            self.budget.spend(CELL_STEPS - budget.0)?;
            match decided {
                Ok((decision, ties)) => {
                    self.decisions.insert(cell, decision);
                    all_ties.extend(ties);
                }
                Err(Exhausted) if self.conflicts.contains_key(&self.core(cell)) => {
                    self.give_up(self.core(cell));
                }
                Err(Exhausted) => return Err(Exhausted),
            }
        }
        all_ties.retain(|tie| !self.given_up.contains(&self.core((tie.state, tie.string[0]))));
        Ok(all_ties)
    }

    /// The reachable cells in which precedence leaves several moves.
    fn open_cells(&self) -> Vec<(Cell, Vec<Move>)> {
        let reachable = self.table.reachable();
        let contests = self.table.contests.iter();
        let open = contests.filter(|(cell, left)| left.len() > 1 && reachable[cell.0 as usize]);
        open.map(|(&cell, left)| (cell, left.clone())).collect()
    }

    fn core(&self, (state, terminal): Cell) -> CoreCell {
        (self.table.automaton.state(state).core, terminal)
    }

    fn give_up(&mut self, cell: CoreCell) {
        if self.given_up.insert(cell)
            && let Some(conflict) = self.conflicts.get_mut(&cell)
        {
            conflict.cause = Cause::Budget;
        }
    }

    /// Keeps one tie for each cell: one that no lookahead can break, or else one that is soon met.
    fn record(&mut self, mut ties: Vec<Tie>, cause: Cause) {
        if ties.is_empty() {
            return;
        }
        let paths = Paths::new(self.cfg, &self.table);
        let ends = |tie: &Tie| tie.string.last() == Some(&self.cfg.end);
        ties.sort_by_key(|tie| (!ends(tie), paths.length(tie.state), tie.string.len()));
        for tie in ties {
            let cell = self.core((tie.state, tie.string[0]));
            if ends(&tie) || cause == Cause::Endless {
                self.given_up.insert(cell);
            }
            let Tie { state, string, moves } = tie;
            let conflict = || {
                let shifting = self.table.automaton.items_before(state, cell.1).collect();
                Conflict { core: cell.0, prefix: paths.to(state), string, moves, shifting, cause }
            };
            self.conflicts.entry(cell).or_insert_with(conflict);
        }
    }
}

fn tie((state, terminal): Cell, moves: Vec<Move>) -> Tie {
    Tie { state, string: vec![terminal], moves }
}
