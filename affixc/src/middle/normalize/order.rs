//! Orders the members of a predicate's clause or of a choice so that each one's inputs are known.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affix_runtime::ids::VarId;
use affix_runtime::program::{Step, Variable};
use rustc_hash::FxHashMap;

use super::split;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;

/// The members that are shown of one knot.
const KNOT_NOTES: usize = 12;

/// The steps in running order: the written one wherever data flow leaves a choice.
pub(super) fn running_order(
    mut steps: Vec<(Step, Location)>,
    cells: &mut Vec<Variable>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Step> {
    let mut needs = Needs::new(&steps);
    if needs.order().len() < steps.len() {
        untie(&mut steps, &needs, cells);
        needs = Needs::new(&steps);
    }
    let order = needs.order();
    if order.len() < steps.len() {
        diagnostics.extend(needs.knots(&steps, cells));
        return steps.into_iter().map(|(step, _)| step).collect();
    }
    let mut steps: Vec<_> = steps.into_iter().map(|(step, _)| Some(step)).collect();
    order.into_iter().filter_map(|index| steps[index].take()).collect()
}

/// Moves each comparison that lies on a cycle into a step of its own.
fn untie(steps: &mut Vec<(Step, Location)>, needs: &Needs, cells: &mut Vec<Variable>) {
    let component = needs.graph().components().of;
    for (index, waits) in needs.0.iter().enumerate().rev() {
        let tied =
            |cell| waits.iter().any(|(c, by)| *c == cell && component[*by] == component[index]);
        if let Some(test) = split::detach(&mut steps[index].0, cells, tied) {
            steps.insert(index + 1, (test, steps[index].1));
        }
    }
}

/// For each step, the cells that it reads and that some step defines, with that step.
struct Needs(Vec<Vec<(VarId, usize)>>);

impl Needs {
    fn new(steps: &[(Step, Location)]) -> Self {
        let flows: Vec<_> = steps.iter().map(|(step, _)| step.flow()).collect();
        let mut definers = FxHashMap::default();
        for (index, flow) in flows.iter().enumerate() {
            definers.extend(flow.defines.iter().map(|cell| (*cell, index)));
        }
        let needs = steps.iter().zip(&flows).map(|((step, _), flow)| {
            let printed = step.failure.reports().flat_map(|report| report.flow().reads);
            let printed = printed.filter(|cell| !flow.defines.contains(cell));
            let reads = flow.reads.iter().copied().chain(printed);
            reads.filter_map(|cell| Some((cell, *definers.get(&cell)?))).collect()
        });
        Self(needs.collect())
    }

    fn graph(&self) -> Digraph {
        let definers = |needs: &Vec<(VarId, usize)>| needs.iter().map(|(_, by)| *by).collect();
        Digraph { edges: self.0.iter().map(definers).collect() }
    }

    /// Leaves out the steps that wait for ever.
    fn order(&self) -> Vec<usize> {
        let users = self.graph().reversed();
        let mut waiting: Vec<usize> = self.0.iter().map(Vec::len).collect();
        let mut ready: BinaryHeap<_> =
            (0..waiting.len()).filter(|step| waiting[*step] == 0).map(Reverse).collect();
        let mut order = Vec::new();
        while let Some(Reverse(step)) = ready.pop() {
            order.push(step);
            for &user in &users.edges[step] {
                waiting[user] -= 1;
                ready.extend((waiting[user] == 0).then_some(Reverse(user)));
            }
        }
        order
    }

    /// One report for each set of steps that wait for one another.
    fn knots(&self, steps: &[(Step, Location)], cells: &[Variable]) -> Vec<Diagnostic> {
        let graph = self.graph();
        let on_cycle = graph.on_cycle();
        let firsts = graph.components().members.into_iter().filter_map(|m| m.into_iter().min());
        let cycles = firsts.filter(|first| on_cycle[*first]).filter_map(|s| graph.path(s, s));
        let name = |pair: &[usize]| {
            let need = self.0[pair[0]].iter().find(|(_, by)| *by == pair[1]);
            need.map_or("", |(cell, _)| &cells[cell.index()].name)
        };
        let report = |cycle: Vec<usize>| {
            let names: Vec<&str> = cycle.windows(2).map(name).collect();
            let message = match names[..] {
                [only] => format!("this member needs `{only}`, which it defines itself"),
                _ => format!("no order of these members works: this one waits for `{}`", names[0]),
            };
            let mut error = Diagnostic::error("predicate_order", steps[cycle[0]].1, message);
            for (pair, step) in names.windows(2).zip(&cycle[1..]).take(KNOT_NOTES) {
                let note = format!("this member defines `{}`, but needs `{}`", pair[0], pair[1]);
                error = error.with_note(steps[*step].1, note);
            }
            error.with_help(
                "a member's outputs wait for all its inputs; if an old and a new value are \
                 meant, give them different names, such as `N` and `N1`",
            )
        };
        cycles.map(report).collect()
    }
}
