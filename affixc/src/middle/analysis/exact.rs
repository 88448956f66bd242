//! The exact loop test of D. Knuth, *Semantics of context-free languages* (1968, corrected 1971).
//!
//! It gathers for each rule the summaries that its subtrees really have, each with a subtree that
//! shows it. Unlike the paper it keeps only the critical part of each summary, and drops a summary
//! that another one contains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affix_runtime::program::Program;
use rustc_hash::FxHashMap;

use crate::middle::facts::blocking::Summary;
use crate::middle::facts::merged::Dependencies;
use crate::middle::facts::useful::Length;

/// The nodes and arrows that one search may join, and the summaries that it may compare.
pub(super) const BUDGET: u64 = 20_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Only the maximal summaries are kept.
    Decide,
    /// A summary is also kept if its subtree is shorter than those of all that contain it.
    ShortestWitness,
}

/// A subtree: a production, and an index into [`Search::subtrees`] for each child that is a rule.
#[derive(Clone, Debug)]
pub(super) struct Subtree {
    pub production: usize,
    pub children: Vec<usize>,
    pub length: Length,
    pub summary: Summary,
}

/// A subtree with a cycle that closes at its root.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub root: Subtree,
    /// The nodes of the root's blocking graph that wait for one another.
    pub knot: Vec<usize>,
}

pub(super) struct Search<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    critical: &'a [Summary],
    goal: Goal,
    pub subtrees: Vec<Subtree>,
    /// The subtrees in use for each rule.
    kept: Vec<Vec<usize>>,
    /// The subtrees that wait to be used, the best first.
    queue: BinaryHeap<Reverse<(u32, Length, usize)>>,
    /// The least length that has been queued for each rule and summary.
    queued: FxHashMap<(usize, Summary), Length>,
    /// The shortest subtree for each production and knot.
    loops: FxHashMap<(usize, Vec<usize>), Subtree>,
    /// `None` once it is spent.
    budget: Option<u64>,
}

impl<'a> Search<'a> {
    pub(super) fn run(
        program: &'a Program,
        dependencies: &'a Dependencies,
        critical: &'a [Summary],
        goal: Goal,
        budget: u64,
    ) -> Self {
        // Every grammar may be passed over a few times, however large it is.
        let size =
            dependencies.blocking.iter().map(|b| (b.nodes.len() + b.arrows.len() + 1) as u64);
        let mut search = Self {
            program,
            dependencies,
            critical,
            goal,
            subtrees: Vec::new(),
            kept: vec![Vec::new(); program.rules.len()],
            queue: BinaryHeap::new(),
            queued: FxHashMap::default(),
            loops: FxHashMap::default(),
            budget: Some(budget + 8 * size.sum::<u64>()),
        };
        search.saturate();
        search
    }

    /// Whether the search came to its end within the budget.
    pub(super) fn is_complete(&self) -> bool {
        self.budget.is_some()
    }

    /// The loops that share no node, the shortest sentence first.
    pub(super) fn loops(&self) -> Vec<Loop> {
        let mut all: Vec<_> = self.loops.iter().collect();
        all.sort_by_key(|(key, root)| (self.sentence_length(root), *key));
        let mut taken = rustc_hash::FxHashSet::default();
        all.retain(|((production, knot), _)| {
            let is_new = knot.iter().all(|node| !taken.contains(&(*production, *node)));
            taken.extend(knot.iter().map(|node| (*production, *node)));
            is_new
        });
        let found = |((_, knot), root): (&(usize, Vec<usize>), &Subtree)| Loop {
            root: root.clone(),
            knot: knot.clone(),
        };
        all.into_iter().map(found).collect()
    }

    pub(super) fn sentence_length(&self, root: &Subtree) -> Length {
        let around = self.dependencies.useful.around[self.rule(root.production)];
        root.length.saturating_add(around.map_or(0, |around| around.length))
    }

    fn rule(&self, production: usize) -> usize {
        self.program.productions[production].rule.index()
    }

    fn spend(&mut self, cost: usize) -> Option<()> {
        self.budget = self.budget?.checked_sub(cost as u64);
        self.budget.map(|_| ())
    }

    fn saturate(&mut self) -> Option<()> {
        let Dependencies { useful, blocking, .. } = self.dependencies;
        let mut users = vec![Vec::new(); self.kept.len()];
        // The children of each production that have no subtree yet.
        let mut waiting: Vec<usize> = blocking.iter().map(|b| b.children.len()).collect();
        for production in (0..blocking.len()).filter(|id| useful.productions[*id]) {
            for (index, slot) in blocking[production].children.iter().enumerate() {
                users[slot.rule.index()].push((production, index));
            }
            if waiting[production] == 0 {
                self.join(production, Vec::new())?;
            }
        }
        while let Some(Reverse((.., id))) = self.queue.pop() {
            let rule = self.rule(self.subtrees[id].production);
            self.spend(self.kept[rule].len())?;
            let Self { kept, subtrees, .. } = self;
            let (summary, is_first) = (&subtrees[id].summary, kept[rule].is_empty());
            if kept[rule].iter().any(|other| subtrees[*other].summary.contains(summary)) {
                continue;
            }
            if self.goal == Goal::Decide {
                kept[rule].retain(|other| !summary.contains(&subtrees[*other].summary));
            }
            kept[rule].push(id);
            for (production, _) in users[rule].iter().filter(|_| is_first) {
                waiting[*production] -= 1;
            }
            for &(production, index) in users[rule].iter().filter(|(p, _)| waiting[*p] == 0) {
                self.combine(production, index, id)?;
            }
        }
        Some(())
    }

    /// Tries every choice of children in which the subtree `new` first stands at `index`.
    fn combine(&mut self, production: usize, index: usize, new: usize) -> Option<()> {
        let mut choices: Vec<Vec<usize>> = Vec::new();
        for (other, slot) in self.dependencies.blocking[production].children.iter().enumerate() {
            let kept = self.kept[slot.rule.index()].iter().copied();
            let allowed = kept
                .filter(|id| if other == index { *id == new } else { other > index || *id != new });
            choices.push(allowed.collect());
            self.spend(1)?;
            if choices[other].is_empty() {
                return Some(());
            }
        }
        let mut digits = vec![0; choices.len()];
        loop {
            let children = choices.iter().zip(&digits).map(|(ids, digit)| ids[*digit]).collect();
            self.join(production, children)?;
            let Some(last) = (0..digits.len()).rfind(|i| digits[*i] + 1 < choices[*i].len()) else {
                return Some(());
            };
            digits[last] += 1;
            digits[last + 1..].fill(0);
        }
    }

    fn join(&mut self, production: usize, children: Vec<usize>) -> Option<()> {
        let (blocking, rule) = (&self.dependencies.blocking[production], self.rule(production));
        let below = || children.iter().map(|id| &self.subtrees[*id]);
        let graph = blocking.joined(below().map(|child| &child.summary));
        let tokens = self.program.productions[production].children.len() - children.len();
        let length = below().fold(tokens as Length, |sum, child| sum.saturating_add(child.length));
        let (mut summary, has_cycle) = blocking.summarise(&graph);
        summary.keep_only(&self.critical[rule]);
        let subtree = Subtree { production, children, length, summary };
        if has_cycle {
            let on_cycle = graph.on_cycle();
            for mut knot in graph.components().members.into_iter().filter(|m| on_cycle[m[0]]) {
                knot.sort_unstable();
                let best = self.loops.entry((production, knot)).or_insert_with(|| subtree.clone());
                if length < best.length {
                    best.clone_from(&subtree);
                }
            }
        }
        let key = (rule, subtree.summary.clone());
        if self.queued.get(&key).is_none_or(|least| length < *least) {
            self.queued.insert(key, length);
            let rank = if self.goal == Goal::Decide { !subtree.summary.count() } else { 0 };
            self.queue.push(Reverse((rank, length, self.subtrees.len())));
            self.subtrees.push(subtree);
        }
        let size = graph.edges.iter().map(|targets| 1 + targets.len()).sum::<usize>();
        self.spend(if has_cycle { 4 * size } else { 1 + size })
    }
}
