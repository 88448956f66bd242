//! Tells a real tie from one that only merged states have, without splitting any.
//!
//! A tie is real if one left context lets its string follow two of its moves. An answer is a
//! disjunction, so it is enough to follow pairs of questions backwards: that is polynomial.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::StateId;
use super::contests::{Move, Table};
use super::decision::Tie;
use super::inquiry::{Answer, Inquiry};
use super::paths::Paths;
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

/// A state, and two of its questions that must both hold. `None` is one that does.
type Pair = (StateId, [Option<usize>; 2]);

pub(super) struct Contexts<'a> {
    cfg: &'a Cfg,
    table: &'a Table,
    pub(super) paths: Paths,
    inquiry: Inquiry<'a>,
    /// The pairs that no left context satisfies.
    hopeless: FxHashSet<Pair>,
}

/// A left context in which a tie is real.
pub(super) struct Context {
    /// Symbols with a shortest text.
    pub(super) prefix: Vec<SymbolId>,
    /// The moves that the string can follow there: at least two.
    pub(super) moves: Vec<Move>,
}

impl<'a> Contexts<'a> {
    pub(super) fn new(cfg: &'a Cfg, table: &'a Table) -> Self {
        let (paths, inquiry) = (Paths::new(cfg, table), Inquiry::new(cfg, &table.automaton));
        Self { cfg, table, paths, inquiry, hopeless: FxHashSet::default() }
    }

    pub(super) fn find(
        &mut self,
        tie: &Tie,
        budget: &mut Budget,
    ) -> Result<Option<Context>, Exhausted> {
        let answers = self.inquiry.about(tie, budget)?;
        let Some(states) = self.search(tie.state, &answers, budget)? else { return Ok(None) };
        let mut moves = Vec::new();
        for (&rival, answer) in tie.moves.iter().zip(answers) {
            if self.holds(answer, &states, budget)? {
                moves.push(rival);
            }
        }
        let prefix = states[1..].iter().map(|&state| self.symbol(state)).collect();
        Ok(Some(Context { prefix, moves }))
    }

    /// A* from `top` down: the states of a shortest stack on which two of the answers are yes.
    fn search(
        &mut self,
        top: StateId,
        answers: &[Answer],
        budget: &mut Budget,
    ) -> Result<Option<Vec<StateId>>, Exhausted> {
        // By the estimated stack; then those that are nearest to the start.
        let mut queue = BinaryHeap::new();
        let below = self.paths.length(top).unwrap_or(0);
        for (index, second) in answers.iter().enumerate() {
            for questions in answers[..index].iter().flat_map(|first| pairs(first, second)) {
                budget.spend(4)?;
                queue.push(Reverse((below, below, (top, questions), None)));
            }
        }
        let mut above: FxHashMap<Pair, Option<Pair>> = FxHashMap::default();
        while let Some(Reverse((whole, below, pair, parent))) = queue.pop() {
            if self.hopeless.contains(&pair) || above.contains_key(&pair) {
                continue;
            }
            above.insert(pair, parent);
            let (state, questions) = pair;
            if questions == [None; 2] {
                let rest = std::iter::successors(parent, |pair| above[pair]).map(|pair| pair.0);
                return Ok(Some(self.paths.to(state).into_iter().chain(rest).collect()));
            }
            let mut ask = |question: Option<usize>| {
                question
                    .map(|index| self.inquiry.ask_predecessors(state, index, budget))
                    .transpose()
            };
            let asked = [ask(questions[0])?, ask(questions[1])?];
            let symbol = self.symbol(state);
            let tokens = whole - below + u64::from(self.cfg.length(symbol));
            let predecessors = &self.table.automaton.state(state).predecessors;
            for (position, &before) in predecessors.iter().enumerate() {
                let is_open = self.table.allows((before, symbol), Move::Shift);
                let Some(below) = self.paths.length(before).filter(|_| is_open) else { continue };
                let [first, second] =
                    asked.each_ref().map(|all| all.as_ref().map_or(&Answer::Yes, |a| &a[position]));
                for questions in pairs(first, second) {
                    budget.spend(4)?;
                    queue.push(Reverse((tokens + below, below, (before, questions), Some(pair))));
                }
            }
        }
        self.hopeless.extend(above.into_keys());
        Ok(None)
    }

    /// What the answer of the last of `states` comes to on that stack.
    fn holds(
        &mut self,
        answer: Answer,
        states: &[StateId],
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let Answer::AnyOf(mut open) = answer else { return Ok(true) };
        for step in states.windows(2).rev() {
            let predecessors = &self.table.automaton.state(step[1]).predecessors;
            let position = predecessors.partition_point(|&before| before < step[0]);
            for question in std::mem::take(&mut open) {
                match &self.inquiry.ask_predecessors(step[1], question, budget)?[position] {
                    Answer::Yes => return Ok(true),
                    Answer::AnyOf(questions) => open.extend(questions),
                }
            }
            open.sort_unstable();
            open.dedup();
        }
        Ok(false)
    }

    /// The symbol that leads to a state other than the first.
    pub(super) fn symbol(&self, state: StateId) -> SymbolId {
        self.cfg.next(self.table.automaton.state(state).kernel[0] - 1)
    }
}

/// The ways in which both answers can be yes.
fn pairs<'a>(first: &'a Answer, second: &'a Answer) -> impl Iterator<Item = [Option<usize>; 2]> {
    let ways = |answer: &'a Answer| {
        let (yes, questions) = match answer {
            Answer::Yes => (Some(None), &[][..]),
            Answer::AnyOf(questions) => (None, &questions[..]),
        };
        yes.into_iter().chain(questions.iter().copied().map(Some))
    };
    ways(first).flat_map(move |a| ways(second).map(move |b| [a.min(b), a.max(b)]))
}
