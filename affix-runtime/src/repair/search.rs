//! Finds the cheapest repairs of one syntax error.
//!
//! The search is that of CPCT+ (Diekmann and Tratt, "Don't Panic!", 2020): sequences of edits in
//! order of cost, until the parser reads a few more tokens. It departs from it in four ways. Edits
//! differ in cost. One edit may also lie before the error, as with Burke and Fisher. A repair after
//! which the parser gets further may beat a cheaper one. And the order is total and the budget is
//! counted in steps, so the same input always gives the same repair.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashSet};

use super::edits::{CLOSER, Cost, Edit, Edits, UNIT};
use super::parser::{Parser, Stacks};
use super::{Repair, Splice};
use crate::ids::TerminalId;

/// Added for the further error that a repair runs into, if another repair does not.
const FURTHER_ERROR: Cost = 2 * UNIT + 2;
/// Repairs that cost this much more than the best are kept, for the semantics to choose from.
const SLACK: Cost = UNIT + 4;
/// The most repairs that are kept.
const RIVALS: usize = 40;
/// Added for an edit before the error.
const ELSEWHERE: Cost = 2;
/// Added for a second place of edits, which is nearly a further error.
const SECOND_PLACE: Cost = UNIT + 1;
/// How many tokens before the error an edit may lie.
pub(super) const NEAR: usize = 60;
/// For so many different stacks at the next error, a search of so many steps is made there.
const GROUPS: usize = 12;
const NEXT_SEARCH: u64 = 2000;
/// A repair is followed for this many tokens.
const HORIZON: usize = 2000;

/// A repair, and the parser just after it.
pub(super) struct Candidate {
    pub repair: Repair,
    pub stacks: Stacks,
    /// The index of the next token.
    pub next: usize,
}

pub(super) struct Search<'a> {
    parser: &'a Parser<'a>,
    edits: &'a Edits<'a>,
    /// The index of the token that was refused.
    error: usize,
    /// If not, the first repair that is confirmed will do.
    thorough: bool,
    horizon: usize,
    nodes: Vec<Node>,
    /// By cost, and then by age.
    queue: BinaryHeap<Reverse<(Cost, usize)>>,
    expanded: HashSet<(usize, u64), FixedState>,
    /// How far the parser gets from an index with the stacks of this hash.
    reaches: HashMap<(usize, u64), usize, FixedState>,
    found: Vec<(Candidate, usize)>,
    /// No repair that costs more can be kept.
    bound: Cost,
}

#[derive(Clone)]
struct Node {
    stacks: Stacks,
    next: usize,
    cost: Cost,
    parent: Option<usize>,
    /// What led here from the parent. With none, the parser has only read on.
    edit: Option<Edit>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        parser: &'a Parser<'a>,
        edits: &'a Edits<'a>,
        error: usize,
        thorough: bool,
    ) -> Self {
        let end = parser.confirmed_at(usize::MAX / 2);
        Self {
            parser,
            edits,
            error,
            thorough,
            horizon: end.min(error + HORIZON),
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
            expanded: HashSet::default(),
            reaches: HashMap::default(),
            found: Vec::new(),
            bound: Cost::MAX,
        }
    }

    /// `history` has the stacks before the refused token, before the one ahead of that, and so on.
    pub(super) fn run<'h>(&mut self, history: impl Iterator<Item = &'h Stacks>, budget: u64) {
        let stop = self.parser.steps() + budget;
        for (back, stacks) in history.take(if self.thorough { NEAR + 1 } else { 1 }).enumerate() {
            let cost = ELSEWHERE * Cost::from(back > 0) + ELSEWHERE * Cost::from(back > 5);
            let next = self.error - back;
            self.nodes.push(Node { stacks: stacks.clone(), next, cost, parent: None, edit: None });
            self.expand(self.nodes.len() - 1, stop);
        }
        while let Some(Reverse((cost, index))) = self.queue.pop()
            && cost <= self.bound
            && self.parser.steps() < stop
        {
            let Node { ref stacks, next, edit, .. } = self.nodes[index];
            let key = (next, stacks.hash());
            let is_confirmed = edit.is_some() && self.try_node(index);
            let is_early = edit.is_some_and(|edit| edit.index < self.error);
            if is_early || cost + 1 > self.bound || !self.expanded.insert(key) {
                continue;
            }
            self.expand(index, stop);
            if !is_confirmed {
                self.read_on(index);
            }
        }
    }

    /// Considers a repair that was found in another way. Says whether the parser confirms it.
    pub(super) fn offer(&mut self, candidate: Candidate) -> bool {
        let reach = self.confirm(&candidate.stacks, candidate.next);
        reach.map(|reach| self.keep(candidate, reach)).is_some()
    }

    /// Whether a repair is known that leaves no further error in sight.
    pub(super) fn is_settled(&self) -> bool {
        self.found.iter().any(|(_, reach)| *reach >= self.horizon)
    }

    /// Whether one edit is known to do that, or to get as far as any repair does.
    pub(super) fn has_single(&self) -> bool {
        let furthest = self.furthest();
        self.found.iter().any(|(found, reach)| *reach == furthest && found.repair.is_single())
    }

    fn furthest(&self) -> usize {
        self.found.iter().map(|(_, reach)| *reach).max().unwrap_or(0)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// The best repair and its rivals, best first.
    pub(super) fn ranked(mut self) -> Vec<Candidate> {
        self.found.sort_by_key(|(candidate, reach)| (candidate.repair.cost, Reverse(*reach)));
        let best = self.found.iter().reduce(|best, other| {
            let gets_further =
                other.1 > best.1 + super::CLOSE || other.1 >= self.horizon && other.1 > best.1;
            if gets_further && other.0.repair.cost < best.0.repair.cost + FURTHER_ERROR {
                other
            } else {
                best
            }
        });
        let Some((cost, reach)) = best.map(|(best, reach)| (best.repair.cost, *reach)) else {
            return Vec::new();
        };
        let is_rival = |(rival, its_reach): &(Candidate, usize)| {
            *its_reach == reach && (cost..=cost + SLACK).contains(&rival.repair.cost)
        };
        let rivals = std::mem::take(&mut self.found).into_iter().filter(is_rival);
        let rivals: Vec<Candidate> = rivals.map(|(rival, _)| rival).take(RIVALS).collect();
        if self.thorough && reach < self.horizon {
            self.best_for_next_error(rivals, reach)
        } else {
            rivals
        }
    }

    /// Rivals that meet the next error with other stacks may need other repairs there. Puts those
    /// first with which both repairs together are cheapest.
    fn best_for_next_error(&self, rivals: Vec<Candidate>, error: usize) -> Vec<Candidate> {
        let mut groups: Vec<(Stacks, Vec<Candidate>)> = Vec::new();
        for rival in rivals {
            let read = |stacks, index| self.parser.read(&stacks, index);
            let Some(stacks) = (rival.next..error).try_fold(rival.stacks.clone(), read) else {
                continue;
            };
            match groups.iter_mut().find(|group| group.0.hash() == stacks.hash()) {
                Some(group) => group.1.push(rival),
                None => groups.push((stacks, vec![rival])),
            }
        }

        if groups.len() > 1 {
            let both = |(stacks, group): &(Stacks, Vec<Candidate>)| {
                let mut next = Search::new(self.parser, self.edits, error, true);
                next.run([stacks].into_iter(), NEXT_SEARCH);
                next.found
                    .iter()
                    .map(|(found, reach)| (*reach, group[0].repair.cost + found.repair.cost))
                    .collect::<Vec<_>>()
            };
            let outcomes: Vec<_> = groups.iter().take(GROUPS).map(both).collect();
            let furthest = outcomes.iter().flatten().map(|(reach, _)| *reach).max().unwrap_or(0);
            let total = |(reach, cost): &(usize, Cost)| {
                cost + FURTHER_ERROR * Cost::from(*reach < furthest)
            };
            let best = (0..outcomes.len())
                .min_by_key(|index| outcomes[*index].iter().map(total).min().unwrap_or(Cost::MAX));
            groups.swap(0, best.unwrap_or(0));
        }
        groups.into_iter().flat_map(|(_, group)| group).collect()
    }

    fn expand(&mut self, parent: usize, stop: u64) {
        let (parser, edits) = (self.parser, self.edits);
        let Node { stacks, next, cost, edit, .. } = self.nodes[parent].clone();
        if let Some(edit) = edits.delete(next) {
            self.push(parent, edit, stacks.clone());
        }
        if cost + UNIT / 2 > self.bound {
            return;
        }
        for (terminal, after) in parser.successors(&stacks, next) {
            if edit.is_none()
                && self.thorough
                && let Some(edit) = edits.replace(next, terminal, next < self.error)
            {
                self.push(parent, edit, after.clone());
            }
            if let Some(mut edit) = edits.insert(next, terminal) {
                if self.closes_inserted(parent, terminal) {
                    edit.cost = CLOSER;
                }
                self.push(parent, edit, after);
            }
            if parser.steps() > stop {
                return;
            }
        }
        for edit in
            if edit.is_none() && self.thorough { edits.rereadings(next) } else { Vec::new() }
        {
            let step = |stacks: Stacks, token| parser.step(&stacks, token, next);
            if let Some(after) = edit.inserted.into_iter().flatten().try_fold(stacks.clone(), step)
            {
                self.push(parent, edit, after);
            }
        }
    }

    /// Whether the edits that lead to a node have put in the partner of `closer`, and more after it.
    fn closes_inserted(&self, node: usize, closer: TerminalId) -> bool {
        let path = std::iter::successors(Some(node), |node| self.nodes[*node].parent);
        let edits = path.map_while(|node| self.nodes[node].edit);
        let mut earlier = edits.flat_map(|edit| edit.inserted).flatten().skip(1);
        earlier.any(|opener| self.edits.are_brackets(opener.terminal, closer))
    }

    fn push(&mut self, parent: usize, edit: Edit, stacks: Stacks) {
        let (next, cost) = (edit.index + edit.removed, self.nodes[parent].cost + edit.cost);
        self.add(Node { stacks, next, cost, parent: Some(parent), edit: Some(edit) });
    }

    fn read_on(&mut self, parent: usize) {
        let Node { ref stacks, next, cost, edit, .. } = self.nodes[parent];
        if let Some(stacks) = self.parser.read(stacks, next) {
            let cost = cost + SECOND_PLACE * Cost::from(edit.is_some());
            self.add(Node { stacks, next: next + 1, cost, parent: Some(parent), edit: None });
        }
    }

    fn add(&mut self, node: Node) {
        if node.cost <= self.bound {
            self.parser.charge(1);
            self.queue.push(Reverse((node.cost, self.nodes.len())));
            self.nodes.push(node);
        }
    }

    /// Keeps the repair that ends at a node, if the parser confirms it.
    fn try_node(&mut self, index: usize) -> bool {
        let Node { stacks, next, cost, .. } = self.nodes[index].clone();
        let Some(reach) = self.confirm(&stacks, next) else { return false };
        let path = std::iter::successors(Some(&self.nodes[index]), |node| {
            node.parent.map(|parent| &self.nodes[parent])
        });
        let edits: Vec<Edit> = path.filter_map(|node| node.edit).collect();
        let mistake = edits.iter().map(|edit| edit.mistake).max().unwrap_or_default();
        let mut splices: Vec<Splice> = Vec::new();
        for edit in edits.iter().rev() {
            let (end, inserted) = (edit.index + edit.removed, edit.inserted.into_iter().flatten());
            match splices.last_mut().filter(|last| last.removed.end == edit.index) {
                Some(last) => {
                    last.removed.end = end;
                    last.inserted.extend(inserted);
                }
                None => {
                    splices.push(Splice { removed: edit.index..end, inserted: inserted.collect() })
                }
            }
        }
        self.keep(Candidate { repair: Repair { splices, cost, mistake }, stacks, next }, reach);
        true
    }

    fn keep(&mut self, candidate: Candidate, reach: usize) {
        let margin = if reach >= self.horizon { SLACK } else { FURTHER_ERROR };
        let bound = if self.thorough { candidate.repair.cost + margin } else { 0 };
        self.bound = self.bound.min(bound);
        self.parser.charge(self.found.len() / 8);
        match self
            .found
            .iter_mut()
            .find(|(other, _)| other.repair.splices == candidate.repair.splices)
        {
            Some((other, _)) => other.repair.cost = other.repair.cost.min(candidate.repair.cost),
            None => self.found.push((candidate, reach)),
        }
    }

    /// How far the parser gets, if that is far enough.
    fn confirm(&mut self, stacks: &Stacks, next: usize) -> Option<usize> {
        let needed = self.parser.confirmed_at(next.max(self.error));
        let reach = if self.thorough && needed < self.horizon {
            self.reach(stacks, next)
        } else {
            self.parser.reach(stacks, next, needed)
        };
        (reach >= needed).then_some(reach)
    }

    /// Most repairs soon lead to the same stacks, from where the answer is known.
    fn reach(&mut self, stacks: &Stacks, mut index: usize) -> usize {
        let (mut stacks, mut passed) = (stacks.clone(), Vec::new());
        while index < self.horizon
            && let Some(next) = self.parser.read(&stacks, index)
        {
            (stacks, index) = (next, index + 1);
            if index.is_multiple_of(4) {
                let key = (index, stacks.hash());
                if let Some(reach) = self.reaches.get(&key) {
                    index = *reach;
                    break;
                }
                passed.push(key);
            }
        }
        self.reaches.extend(passed.into_iter().map(|key| (key, index)));
        index
    }
}
