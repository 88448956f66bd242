//! Orders the tasks of one production, given the visits that its parent makes.
//!
//! A visit other than the last computes only what its outputs need. A child is visited once, with
//! all its inputs, wherever the dependencies allow; otherwise it gets an early visit for just the
//! outputs that unblock the rest. An input is passed again at each visit that may read it, so a
//! node keeps only the values that it computed itself.

use affix_runtime::ids::RuleId;
use affix_runtime::program::{Production, Symbol};

use super::progress::Progress;
use super::tasks::{Origin, Slot, Tasks};
use super::{Facts, Op, Visit};

/// The operations of each visit of the head, and the visits that each child gets.
pub(super) struct Schedule {
    pub ops: Vec<Vec<Op>>,
    pub child_visits: Vec<Vec<Visit>>,
}

struct Scheduler<'a, 'p> {
    facts: &'a Facts<'p>,
    production: &'p Production,
    tasks: &'a Tasks<'p>,
    /// For each child that is visited, its rule.
    visited: Vec<Option<RuleId>>,
    progress: Progress<'a, 'p>,
    /// Which children have had their last visit, or get none.
    finished: Vec<bool>,
    child_visits: Vec<Vec<Visit>>,
}

/// `None` if the production has a loop, which the merged test rules out.
pub(super) fn schedule<'p>(
    facts: &Facts<'p>,
    production: &'p Production,
    tasks: &Tasks<'p>,
    visits: &[Visit],
) -> Option<Schedule> {
    let visited: Vec<Option<RuleId>> = (production.children.iter())
        .map(|child| match child.symbol {
            Symbol::Rule(rule) if !facts.closed[rule.index()] => Some(rule),
            _ => None,
        })
        .collect();
    let available = tasks.origins.iter().map(|origin| match origin {
        Origin::Span { .. } | Origin::TokenText { .. } | Origin::Constant(_) => true,
        Origin::Output { child, .. } => visited[*child].is_none(),
        Origin::Input(_) | Origin::Task(_) | Origin::Inner => false,
    });
    let mut scheduler = Scheduler {
        facts,
        production,
        tasks,
        progress: Progress::new(tasks, available.collect()),
        finished: visited.iter().map(Option::is_none).collect(),
        child_visits: vec![Vec::new(); visited.len()],
        visited,
    };
    let mut ops = Vec::new();
    for (index, visit) in visits.iter().enumerate() {
        scheduler.visit(visit, index + 1 == visits.len())?;
        ops.push(std::mem::take(&mut scheduler.progress.ops));
    }
    Some(Schedule { ops, child_visits: scheduler.child_visits })
}

impl Scheduler<'_, '_> {
    fn visit(&mut self, visit: &Visit, last: bool) -> Option<()> {
        for (slot, origin) in self.tasks.origins.iter().enumerate() {
            if let Origin::Input(position) = origin {
                self.progress.available[slot] = visit.inputs.contains(position);
            }
        }
        let goals: Vec<Slot> = visit.outputs.iter().map(|out| self.tasks.head[*out]).collect();
        let needed = if last {
            vec![true; self.progress.available.len()]
        } else {
            self.sources(&goals, false)
        };
        if let Some(orders) = &self.facts.orders {
            self.follow(orders, &needed, last);
        } else {
            if last && self.is_left_recursive() && self.progress.has(&self.inputs(0)) {
                self.finish_child(0);
            }
            while self.run_task(&needed, last, false)
                || self.complete_child(&needed, last)
                || self.run_task(&needed, last, true)
                || self.visit_early(&needed)
            {}
        }
        if last {
            self.progress.keep_promises();
        }
        let complete = self.progress.is_complete() && self.finished.iter().all(|done| *done);
        (self.progress.has(&goals) && (complete || !last)).then_some(())
    }

    /// Does what is needed, where each child has its visits fixed.
    fn follow(&mut self, orders: &[Vec<Visit>], needed: &[bool], last: bool) {
        if self.is_left_recursive() {
            self.visit_next(0, orders, needed, last);
        }
        while self.run_task(needed, last, false)
            || (0..self.visited.len()).any(|child| self.visit_next(child, orders, needed, last))
            || self.run_task(needed, last, true)
        {}
    }

    fn visit_next(
        &mut self,
        child: usize,
        orders: &[Vec<Visit>],
        needed: &[bool],
        last: bool,
    ) -> bool {
        let Some(rule) = self.visited[child] else { return false };
        let [visit, later @ ..] = &orders[rule.index()][self.child_visits[child].len()..] else {
            return false;
        };
        let is_due = (last || !self.wanted(child, needed).is_empty())
            && self.progress.has(&self.slots(child, &visit.inputs));
        if is_due {
            self.finished[child] = later.is_empty();
            self.visit_child(child, visit.clone());
        }
        is_due
    }

    /// Such a child goes first, so that a list can become a loop.
    fn is_left_recursive(&self) -> bool {
        self.visited.first() == Some(&Some(self.production.rule)) && !self.finished[0]
    }

    fn slots(&self, child: usize, positions: &[usize]) -> Vec<Slot> {
        positions.iter().map(|position| self.tasks.children[child][*position]).collect()
    }

    fn inputs(&self, child: usize) -> Vec<Slot> {
        self.visited[child].map_or(Vec::new(), |rule| self.slots(child, &self.facts.inputs(rule)))
    }

    /// The inputs of a child that one of its outputs may depend on.
    fn needs(&self, child: usize, position: usize) -> &[usize] {
        self.visited[child].map_or(&[], |rule| &self.facts.needs[rule.index()][position])
    }

    /// Marks the slots without a value that `goals` wait for, and those among `goals`. If `coarse`,
    /// each output of a child waits for all its inputs.
    fn sources(&self, goals: &[Slot], coarse: bool) -> Vec<bool> {
        let mut marked = vec![false; self.progress.available.len()];
        let mut stack = goals.to_vec();
        while let Some(slot) = stack.pop() {
            if self.progress.available[slot.index()]
                || std::mem::replace(&mut marked[slot.index()], true)
            {
                continue;
            }
            match *self.tasks.origin(slot) {
                Origin::Task(task) => stack.extend(&self.tasks.tasks[task].reads),
                Origin::Output { child, .. } if coarse => stack.extend(self.inputs(child)),
                Origin::Output { child, position } => {
                    stack.extend(self.slots(child, self.needs(child, position)));
                }
                _ => {}
            }
        }
        marked
    }

    fn run_task(&mut self, needed: &[bool], last: bool, hasty: bool) -> bool {
        self.progress
            .run(|task| last || task.defines.iter().any(|slot| needed[slot.index()]), hasty)
    }

    /// The outputs of a child that are marked and have no value yet.
    fn wanted(&self, child: usize, marked: &[bool]) -> Vec<usize> {
        let outputs = self.visited[child].map_or(Vec::new(), |rule| self.facts.outputs(rule));
        let wanted = |position: &usize| {
            let slot = self.tasks.children[child][*position].index();
            marked[slot] && !self.progress.available[slot]
        };
        outputs.into_iter().filter(wanted).collect()
    }

    /// Makes the last visit of a needed child whose inputs take only tasks to compute.
    fn complete_child(&mut self, needed: &[bool], last: bool) -> bool {
        for child in 0..self.visited.len() {
            if self.finished[child] || (!last && self.wanted(child, needed).is_empty()) {
                continue;
            }
            let inputs = self.inputs(child);
            let missing = self.sources(&inputs, false);
            let mut origins = self.tasks.origins.iter().zip(&missing);
            if origins.all(|(origin, missing)| !missing || matches!(origin, Origin::Task(_))) {
                while self.run_task(&missing, false, true) {}
                if self.progress.has(&inputs) {
                    self.finish_child(child);
                    return true;
                }
            }
        }
        false
    }

    fn finish_child(&mut self, child: usize) {
        if let Some(rule) = self.visited[child] {
            let outputs = self.wanted(child, &vec![true; self.progress.available.len()]);
            self.finished[child] = true;
            self.visit_child(child, Visit { inputs: self.facts.inputs(rule), outputs });
        }
    }

    /// Visits a child for some of its outputs: by choice one that its own inputs wait for, since
    /// that child needs two visits in any order.
    fn visit_early(&mut self, needed: &[bool]) -> bool {
        let ready = |child: usize, marked: &[bool]| {
            let mut outputs = self.wanted(child, marked);
            outputs.retain(|&position| {
                needed[self.tasks.children[child][position].index()]
                    && self.progress.has(&self.slots(child, self.needs(child, position)))
            });
            (!outputs.is_empty()).then_some((child, outputs))
        };
        let children = || (0..self.visited.len()).filter(|child| !self.finished[*child]);
        let blocks_itself = |child: usize| ready(child, &self.sources(&self.inputs(child), true));
        let in_last_visit = needed.iter().all(|needed| *needed);
        let choice = in_last_visit
            .then(|| children().find_map(blocks_itself))
            .flatten()
            .or_else(|| children().find_map(|child| ready(child, needed)));
        let Some((child, outputs)) = choice else {
            return false;
        };
        let mut inputs: Vec<usize> =
            outputs.iter().flat_map(|output| self.needs(child, *output)).copied().collect();
        inputs.sort_unstable();
        inputs.dedup();
        self.visit_child(child, Visit { inputs, outputs });
        true
    }

    fn visit_child(&mut self, child: usize, visit: Visit) {
        self.progress.provide(&self.slots(child, &visit.outputs));
        self.progress.ops.push(Op::Visit { child, visit: self.child_visits[child].len() });
        self.child_visits[child].push(visit);
    }
}
