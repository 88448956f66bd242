//! The size-change principle of C. S. Lee, N. D. Jones and A. M. Ben-Amram (2001): every endless
//! chain of calls would make some measure shrink for ever.
//!
//! It departs from the paper in two ways. A measure need not be a natural number, so an arrow also
//! says whether it is bounded below. And only the paths from one node are composed; that node is
//! then removed, which keeps a long ring of predicates linear.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::common::digraph::Digraph;

/// The later measure is less than the earlier one.
pub(super) const SHRINKS: u8 = 1;
/// The earlier measure is above some constant.
pub(super) const BOUNDED: u8 = 2;

/// The arrows that may be composed for one set of predicates that call one another.
const BUDGET: usize = 5_000_000;

/// For each pair of measures of which the later is no greater, what else is known. Sorted.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Change(Vec<(usize, usize, u8)>);

impl Change {
    pub(super) fn new(mut arrows: Vec<(usize, usize, u8)>) -> Self {
        arrows.sort_unstable();
        arrows.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 |= if is_same { next.2 } else { 0 };
            is_same
        });
        Self(arrows)
    }

    fn then(&self, next: &Self) -> Self {
        let onwards = self.0.iter().flat_map(|&(from, middle, first)| {
            let rest = &next.0[next.0.partition_point(|arrow| arrow.0 < middle)..];
            let rest = rest.iter().take_while(move |arrow| arrow.0 == middle);
            rest.map(move |&(_, to, second)| (from, to, first | second))
        });
        Self::new(onwards.collect())
    }

    fn can_repeat_for_ever(&self) -> bool {
        let ends =
            |&(from, to, known): &(usize, usize, u8)| from == to && known == SHRINKS | BOUNDED;
        !self.0.iter().any(ends) && self.then(self) == *self
    }
}

/// A call.
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub change: Change,
}

pub(super) enum Verdict {
    Ends,
    /// A cycle of edges on which nothing is shown to shrink.
    Cycle(Vec<usize>),
    OutOfBudget,
}

pub(super) fn judge(edges: &[Edge]) -> Verdict {
    let mut budget = BUDGET;
    let mut parts = cycles(edges, (0..edges.len()).collect());
    while let Some(mut part) = parts.pop() {
        let pivot = edges[part[part.len() / 2]].from;
        match from_pivot(edges, &part, pivot, &mut budget) {
            Verdict::Ends => part.retain(|id| edges[*id].from != pivot),
            verdict => return verdict,
        }
        parts.extend(cycles(edges, part));
    }
    Verdict::Ends
}

/// The edges within each strongly connected component.
fn cycles(edges: &[Edge], ids: Vec<usize>) -> Vec<Vec<usize>> {
    let mut numbers = FxHashMap::default();
    let mut number = |node| {
        let next = numbers.len();
        *numbers.entry(node).or_insert(next)
    };
    let ends: Vec<_> =
        ids.iter().map(|id| (number(edges[*id].from), number(edges[*id].to))).collect();
    let mut graph = Digraph::new(numbers.len());
    ends.iter().for_each(|(from, to)| graph.add(*from, *to));
    let components = graph.components();
    let mut parts = vec![Vec::new(); components.members.len()];
    for (id, (from, to)) in ids.into_iter().zip(ends) {
        if components.of[from] == components.of[to] {
            parts[components.of[from]].push(id);
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Judges the chains of calls that come back to `pivot` again and again.
fn from_pivot(edges: &[Edge], part: &[usize], pivot: usize, budget: &mut usize) -> Verdict {
    let mut leaving: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    part.iter().for_each(|id| leaving.entry(edges[*id].from).or_default().push(*id));
    // Each path is its last edge and the path before it.
    let mut paths: Vec<(usize, Option<usize>)> = Vec::new();
    let mut seen = FxHashSet::default();
    let mut queue: VecDeque<_> =
        leaving[&pivot].iter().map(|id| (*id, None, edges[*id].change.clone())).collect();
    while let Some((last, before, change)) = queue.pop_front() {
        let end = edges[last].to;
        if !seen.insert((end, change.clone())) {
            continue;
        }
        paths.push((last, before));
        if end == pivot && change.can_repeat_for_ever() {
            let back = std::iter::successors(paths.last(), |(_, before)| Some(&paths[(*before)?]));
            let mut cycle: Vec<_> = back.map(|(edge, _)| *edge).collect();
            cycle.reverse();
            return Verdict::Cycle(cycle);
        }
        for &next in &leaving[&end] {
            let longer = change.then(&edges[next].change);
            let Some(left) = budget.checked_sub(4 + change.0.len() + longer.0.len()) else {
                return Verdict::OutOfBudget;
            };
            *budget = left;
            queue.push_back((next, Some(paths.len() - 1), longer));
        }
    }
    Verdict::Ends
}
