//! Which finished readings go on: by preference, by foresight, and after a failed guard.

use super::{Finished, Foresight, Forks, NodeId, Turn, Verdict, hash};

/// The failed readings that are tried before one token. A guard may be all that ends a cycle.
const REVIVALS: u32 = 32;

impl Forks<'_, '_, '_, '_> {
    /// Takes the next contender, if there is one. It goes on unless a higher one has.
    pub(super) fn decide_contest(&mut self) -> bool {
        let Some(Turn { below, nonterminal, preference, index, .. }) = self.graph.contests.pop()
        else {
            return false;
        };
        let key = |winner: &(NodeId, u32, i32)| hash((winner.0, winner.1), &[]);
        let own = (below, nonterminal, preference);
        let is_rival = |winner: &(NodeId, u32, i32)| (winner.0, winner.1) == (below, nonterminal);
        if self.graph.winners.entry(key(&own), is_rival, key).or_insert(own).get().2 <= preference {
            self.admit(self.graph.contenders[index.0 as usize]);
        }
        true
    }

    /// If no reading takes the next token, goes on with the last one that failed a guard, or
    /// rather one with an `else`. Pass two will find the failure again, and word it.
    pub(super) fn revive(&mut self, level: u32) -> bool {
        let graph = &mut *self.graph;
        if !graph.shifts.is_empty() || graph.failed.is_empty() && graph.doomed.is_empty() {
            return false;
        }
        // The doomed readings have yet to come to the guard that is to blame.
        if !std::mem::replace(&mut graph.is_blind, true) {
            std::mem::take(&mut graph.doomed).into_iter().for_each(|doomed| self.arrive(doomed));
            return true;
        }
        graph.revived += 1;
        if graph.revived > REVIVALS {
            return false;
        }
        graph.steps += graph.failed.len() as u64;
        let has_else = |failed: &Finished| failed.made.verdict == Verdict::FailsWithElse;
        let last = graph.failed.iter().rposition(has_else).unwrap_or(graph.failed.len() - 1);
        let failed = graph.failed.remove(last);
        if graph.revivals.last() != Some(&level) {
            graph.revivals.push(level);
        }
        self.arrive(failed);
        true
    }

    /// Lets a finished symbol or mark arrive, unless it is seen to lead nowhere.
    pub(super) fn admit(&mut self, finished: Finished) {
        let (recipe, below) = (self.recipe(finished.course.recipe), finished.course.node);
        if let Some(nonterminal) = recipe.nonterminal
            && self.graph.is_crowded
            && self.slice.is_guarded(self.level())
            && !recipe.row.is_empty()
            && !(self.graph.is_blind || self.graph.forgoes_foresight)
            && self.point(below).level < self.level()
        {
            let new = || Foresight::new(self.single.tables, self.single.general);
            let mut foresight = self.graph.foresight.take().unwrap_or_else(|| new().into());
            self.slice.tighten(finished.made.row, recipe.row.len());
            let row = self.slice.row(finished.made.row, recipe.row.len()).to_vec();
            let may_last = foresight.may_last(self, (below, nonterminal, row), self.level());
            self.graph.foresight = Some(foresight);
            if !may_last {
                self.single.has_failure = true;
                return self.graph.doomed.push(finished);
            }
        }
        self.arrive(finished);
    }
}
