//! The LR(k) construction: the least k, for every LR(k) grammar, at about the size of LALR(1).
//!
//! It starts from LALR(1). Only a cell that several moves claim costs more: for k = 1, 2, … the
//! strings of k terminals that leave it open (its *ties*) are listed. A tie that some left context
//! makes real is a conflict of the canonical LR(k) automaton. At the first k with no real tie,
//! states are split until the other ties are gone.
//!
//! lrtable builds the tables of the notation itself, and is an oracle in the tests. It does not
//! serve here: it has one token of lookahead, merges states without regard to precedence, and
//! took 41 s on a chain of 10,000 nonterminals.

mod automaton;
mod contests;
mod contexts;
mod decision;
mod examine;
mod inquiry;
mod lookaheads;
mod paths;
mod split;
mod strings;

use std::collections::BTreeMap;

pub(super) use self::automaton::{Automaton, StateId};
#[cfg(test)]
pub(super) use self::contests::settle;
pub(super) use self::contests::{Cell, Move, Table};
pub(super) use self::decision::Decision;
use self::decision::Tie;
use self::examine::{CELL_STEPS, CoreCell, Examiner, Outcome};
use super::budget::{Budget, Exhausted};
use crate::common::bits::BitRows;
use crate::ir::cfg::{Cfg, Item, SymbolId};

/// The steps for the automaton with one token of lookahead.
const AUTOMATON_STEPS: usize = 200_000_000;
/// The steps for all deeper lookahead. Once a conflict is certain, a tenth of them.
pub(super) const LOOKAHEAD_STEPS: usize = 600_000_000;
/// The steps for trying whether deeper lookahead spares a general grammar all its forks.
const SPARING_STEPS: usize = 3_000_000;

pub(super) struct Parser {
    pub(super) table: Table,
    /// For each reachable cell that one token and precedence do not settle, unless it has a conflict.
    pub(super) decisions: BTreeMap<Cell, Decision>,
    pub(super) k: u32,
    /// One for each cell of the LR(0) automaton that is left open.
    pub(super) conflicts: Vec<Conflict>,
    /// The same for those that are left to run time.
    pub(super) forks: Vec<Conflict>,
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
    /// The productions that take part: those that are reduced, then those that shift.
    pub(super) fn parties<'a>(&'a self, cfg: &'a Cfg) -> impl Iterator<Item = u32> + 'a {
        let shifting = self.shifting.iter().filter(|_| self.moves.contains(&Move::Shift));
        let written = shifting.filter(|item| **item < cfg.goal().first);
        self.reductions().chain(written.map(|&item| cfg.owner(item)))
    }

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
    /// Longer strings were not tried, since other conflicts had taken the steps. It may be none.
    Untried,
    /// Precedence chooses a reduction that leads back to itself.
    Endless,
}

/// What has become of the cells that precedence leaves open.
#[derive(Default)]
struct Findings {
    /// The k that settles a cell.
    settled: BTreeMap<CoreCell, u32>,
    /// The ties of those cells, none of them real.
    spurious: Vec<Tie>,
    conflicts: BTreeMap<CoreCell, Conflict>,
}

/// Tries k up to `deepest`, with `steps` for all k over 1. It fails if the automaton is too large.
pub(super) fn construct(cfg: &Cfg, deepest: u32, steps: usize) -> Result<Parser, Exhausted> {
    construct_general(cfg, deepest, steps, &[])
}

/// The same, where `forking` marks the productions whose conflicts are left to run time.
pub(super) fn construct_general(
    cfg: &Cfg,
    deepest: u32,
    steps: usize,
    forking: &[bool],
) -> Result<Parser, Exhausted> {
    let mut budget = Budget(AUTOMATON_STEPS);
    budget.spend((cfg.symbols.len() + cfg.symbol_count()) * (cfg.end as usize / 64))?;
    let firsts = cfg.first_sets();
    let mut table = Table::new(cfg, &firsts, Automaton::lr0(cfg, &mut budget)?, &mut budget)?;
    let ties = ties_of_precedence(cfg, &table);
    refine(cfg, &firsts, &mut table, &ties, &mut budget)?;

    let mut findings = Findings::default();
    let mut examiner = Examiner::new(cfg, &table);
    findings.use_one_token(&mut examiner, &table, &mut Budget(AUTOMATON_STEPS));
    let forks = findings.take_forks(cfg, &mut examiner, deepest, forking);
    findings.use_more_tokens(cfg, &mut examiner, deepest, steps)?;

    let Findings { settled, spurious, mut conflicts } = findings;
    let mut decisions = BTreeMap::new();
    let decided = refine(cfg, &firsts, &mut table, &spurious, &mut budget)
        .and_then(|()| decide(cfg, &table, &settled, &mut decisions, &mut Budget(steps)));
    // The conflicts say more than the limit would.
    if conflicts.is_empty() {
        decided?;
    }
    if let Some(endless) = find_endless_reductions(cfg, &table, !forks.is_empty()) {
        conflicts.entry((endless.core, endless.string[0])).or_insert(endless);
    }
    let k = settled.into_values().max().unwrap_or(1);
    Ok(Parser { table, decisions, k, conflicts: conflicts.into_values().collect(), forks })
}

/// The least k up to `deepest` that settles all these conflicts, if the budget is enough to find it.
pub(super) fn enough_lookahead(
    cfg: &Cfg,
    table: &Table,
    conflicts: &[&Conflict],
    deepest: u32,
    budget: &mut Budget,
) -> Option<u32> {
    let mut examiner = Examiner::new(cfg, table);
    conflicts.iter().try_fold(0, |most, conflict| {
        for k in conflict.string.len() as u32 + 1..=deepest {
            let outcome = examiner.examine((conflict.core, conflict.string[0]), k, budget).ok()?;
            if let Outcome::Settled(_) = outcome {
                return Some(most.max(k));
            }
        }
        None
    })
}

/// The cells in which a move has lost to a reduction, which not every left context may have.
/// Merged contexts do no harm where the shift has won: it is the same in all of them.
fn ties_of_precedence(cfg: &Cfg, table: &Table) -> Vec<Tie> {
    let tie = |(&(state, terminal), left): (&Cell, &Vec<Move>)| {
        let moves = table.rivals((state, terminal));
        let is_eager =
            |rival: &Move| matches!(*rival, Move::Reduce(it) if cfg.production(it).eager);
        ((!left.contains(&Move::Shift) || left.iter().any(is_eager)) && *left != moves)
            .then(|| Tie { state, string: vec![terminal], moves })
    };
    table.contests.iter().filter_map(tie).collect()
}

fn refine(
    cfg: &Cfg,
    firsts: &BitRows,
    table: &mut Table,
    ties: &[Tie],
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    if let Some(finer) = split::split(cfg, &table.automaton, ties, budget)? {
        *table = Table::new(cfg, firsts, finer, budget)?;
    }
    Ok(())
}

fn decide(
    cfg: &Cfg,
    table: &Table,
    settled: &BTreeMap<CoreCell, u32>,
    decisions: &mut BTreeMap<Cell, Decision>,
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    let (automaton, reachable) = (&table.automaton, table.reachable());
    for (&cell, left) in &table.contests {
        if let Some(&k) = settled.get(&(automaton.state(cell.0).core, cell.1))
            && left.len() > 1
            && reachable[cell.0 as usize]
        {
            let no_tie = &mut |_, _: &mut Budget| Err(Exhausted);
            decisions
                .insert(cell, decision::decide(cfg, automaton, cell, left, k, budget, no_tie)?);
        }
    }
    Ok(())
}

fn find_endless_reductions(cfg: &Cfg, table: &Table, forks: bool) -> Option<Conflict> {
    let reachable = table.reachable();
    let mut contests = table.contests.iter().filter(|(cell, _)| reachable[cell.0 as usize]);
    let (&cell, _) = contests.find(|&(&cell, left)| {
        matches!(left[..], [Move::Reduce(_)]) && table.never_shifts(cfg, cell, forks)
    })?;
    Some(Examiner::new(cfg, table).presume(cell, table.rivals(cell), Cause::Endless))
}

impl Findings {
    fn use_one_token(&mut self, examiner: &mut Examiner<'_>, table: &Table, budget: &mut Budget) {
        for (cell, copies) in examiner.cells.clone() {
            let outcome = examiner.examine(cell, 1, budget).unwrap_or_else(|Exhausted| {
                let nearest = (copies[0], cell.1);
                let moves = table.contests[&nearest].clone();
                Outcome::Open(examiner.presume(nearest, moves, Cause::Budget))
            });
            self.note(cell, 1, outcome);
        }
    }

    /// Takes out the conflicts that are left to run time. A fork soon ends where a few more tokens
    /// decide, so those are worth their tables only if they leave no fork at all.
    fn take_forks(
        &mut self,
        cfg: &Cfg,
        examiner: &mut Examiner<'_>,
        deepest: u32,
        forking: &[bool],
    ) -> Vec<Conflict> {
        let forks = |_: &CoreCell, conflict: &mut Conflict| {
            conflict.parties(cfg).any(|production| forking.get(production as usize) == Some(&true))
        };
        let forks: Vec<_> = self.conflicts.extract_if(.., forks).collect();
        let mut budget = Budget(SPARING_STEPS);
        let settle = |&(cell, _): &(CoreCell, Conflict)| {
            (2..=deepest).find_map(|k| match examiner.examine(cell, k, &mut budget) {
                Ok(outcome @ Outcome::Settled(_)) => Some((cell, k, outcome)),
                _ => None,
            })
        };
        let Some(settled) = forks.iter().map(settle).collect::<Option<Vec<_>>>() else {
            return forks.into_iter().map(|(_, conflict)| conflict).collect();
        };
        settled.into_iter().for_each(|(cell, k, outcome)| self.note(cell, k, outcome));
        Vec::new()
    }

    /// Each cell has steps of its own, so a costly one is never the cause of another's conflict.
    /// Cheap cells go first, so that few are left untried.
    fn use_more_tokens(
        &mut self,
        cfg: &Cfg,
        examiner: &mut Examiner<'_>,
        deepest: u32,
        steps: usize,
    ) -> Result<(), Exhausted> {
        let is_final = |conflict: &Conflict| {
            conflict.string.len() as u32 >= deepest || conflict.string.last() == Some(&cfg.end)
        };
        let (mut total, mut is_certain) = (Budget(steps), self.conflicts.values().any(is_final));
        let mut open: Vec<_> = self.conflicts.keys().copied().collect();
        for (own, is_last) in [(CELL_STEPS / 50, false), (CELL_STEPS, true)] {
            for cell in std::mem::take(&mut open) {
                while let Some(conflict) = self.conflicts.get_mut(&cell) {
                    if is_final(conflict) {
                        is_certain = true;
                        break;
                    } else if is_certain && total.0 < steps - steps / 10 {
                        conflict.cause = Cause::Untried;
                        break;
                    }
                    let (k, own) = (conflict.string.len() as u32 + 1, own.min(steps / 2));
                    let mut budget = Budget(own);
                    let outcome = examiner.examine(cell, k, &mut budget);
                    total.spend(own - budget.0).or_else(|e| is_certain.then_some(()).ok_or(e))?;
                    match outcome {
                        Ok(outcome) => self.note(cell, k, outcome),
                        Err(Exhausted) => {
                            conflict.cause = Cause::Budget;
                            is_certain |= is_last;
                            open.push(cell);
                            break;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn note(&mut self, cell: CoreCell, k: u32, outcome: Outcome) {
        match outcome {
            Outcome::Open(conflict) => _ = self.conflicts.insert(cell, conflict),
            Outcome::Settled(ties) => {
                self.conflicts.remove(&cell);
                self.settled.insert(cell, k);
                self.spurious.extend(ties);
            }
        }
    }
}
