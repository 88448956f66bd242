//! Finds the sentences that show a conflict. It knows plain grammars only, and words nothing.

mod estimate;
mod pool;
mod search;

use self::estimate::Estimates;
use self::search::{Event, Search, Seed};
use super::budget::{Budget, Exhausted};
use super::lr::{Conflict, Move, Table};
use crate::ir::cfg::{Cfg, SymbolId};

/// The most shifts and reductions in an example.
const LONGEST: usize = 200_000;
/// The moves of one cell that are tried in pairs.
const RIVALS: usize = 6;

/// What a parser does on a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) steps: Vec<Step>,
    /// Its move in the conflict, and the number of tokens before that.
    pub(super) chosen: Move,
    pub(super) position: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Shift(SymbolId),
    Reduce(u32),
}

impl Run {
    pub(super) fn sentence(&self) -> Vec<SymbolId> {
        let token =
            |step: &Step| if let Step::Shift(terminal) = *step { Some(terminal) } else { None };
        self.steps.iter().filter_map(token).collect()
    }
}

pub(super) struct Examples<'a> {
    cfg: &'a Cfg,
    table: &'a Table,
    estimates: Estimates<'a>,
}

impl<'a> Examples<'a> {
    pub(super) fn new(
        cfg: &'a Cfg,
        table: &'a Table,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        Ok(Self { cfg, table, estimates: Estimates::new(cfg, &table.automaton, budget)? })
    }

    /// Two runs on a shortest sentence that part at one of these conflicts, if any are found.
    pub(super) fn ambiguity(
        &self,
        conflicts: &[&Conflict],
        budget: &mut Budget,
    ) -> Option<[Run; 2]> {
        let mut cells: Vec<_> = conflicts.iter().map(|c| (c.core, c.string[0])).collect();
        cells.sort_unstable();
        let mut seeds = Vec::new();
        for (&(state, terminal), left) in &self.table.contests {
            if cells.binary_search(&(self.table.automaton.state(state).core, terminal)).is_ok() {
                let left = &left[..left.len().min(RIVALS)];
                let pairs = (0..left.len()).flat_map(|j| (0..j).map(move |i| [left[i], left[j]]));
                seeds.extend(pairs.map(|moves| Seed {
                    stack: vec![state],
                    moves,
                    string: vec![terminal],
                }));
            }
        }
        self.runs(&seeds, &[], budget)
    }

    /// For two moves of a conflict, a shortest sentence each. They agree as far as its string goes.
    pub(super) fn lookalikes(&self, conflict: &Conflict, budget: &mut Budget) -> Option<[Run; 2]> {
        let mut stack = vec![0];
        for &symbol in &conflict.prefix {
            stack.push(self.table.automaton.state(*stack.last()?).target(symbol)?);
        }
        let mut run = |chosen: Move| {
            let seed =
                Seed { stack: stack.clone(), moves: [chosen; 2], string: conflict.string.clone() };
            self.runs(&[seed], &conflict.prefix, budget).map(|[run, _]| run)
        };
        Some([run(conflict.moves[0])?, run(conflict.moves[1])?])
    }

    /// `prefix` has the symbols of the seeds' stack, above its first state.
    fn runs(&self, seeds: &[Seed], prefix: &[SymbolId], budget: &mut Budget) -> Option<[Run; 2]> {
        let events =
            Search::new(self.cfg, self.table, &self.estimates, budget).run(seeds).ok()??;
        let Event::Begin(seed) = events[0] else { return None };
        let beneath = events.iter().rev().filter_map(|event| match *event {
            Event::Beneath(symbol) => Some(symbol),
            _ => None,
        });
        let before = self.shortest_steps(beneath.chain(prefix.iter().copied()))?;
        let position = before.iter().filter(|step| matches!(step, Step::Shift(_))).count();
        Some([0, 1].map(|side| {
            let after = events.iter().filter_map(|event| match *event {
                Event::Shift(terminal) => Some(Step::Shift(terminal)),
                Event::Reduce(production, sides) if sides[side] => Some(Step::Reduce(production)),
                _ => None,
            });
            let steps = before.iter().copied().chain(after).collect();
            Run { steps, chosen: seeds[seed].moves[side], position }
        }))
    }

    /// The steps that read the shortest text of these symbols, unless they are too many.
    fn shortest_steps(&self, symbols: impl Iterator<Item = SymbolId>) -> Option<Vec<Step>> {
        let (mut pending, mut steps) = (Vec::from_iter(symbols), Vec::new());
        while let Some(symbol) = pending.pop() {
            if steps.len() > LONGEST {
                return None;
            } else if self.cfg.is_terminal(symbol) {
                steps.push(Step::Shift(symbol));
            } else {
                steps.push(Step::Reduce(self.cfg.shortest_production(symbol)));
                pending.extend(self.cfg.right(self.cfg.shortest_production(symbol)));
            }
        }
        steps.reverse();
        Some(steps)
    }
}
