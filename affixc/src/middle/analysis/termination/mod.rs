//! Shows that predicates end: by descent into a tree, a map or a text, or by a counter that runs
//! towards a bound.
//!
//! `walk` finds what holds at each call, `measure` turns that into changes of size, and `change`
//! judges the cycles. Most recursions yield to a quick first try. The second also measures pairs
//! of inputs, uses what callees promise of their outputs, and follows calls clause by clause.

mod built_ins;
mod change;
mod linear;
mod measure;
mod walk;

use std::ops::Range;

use affix_runtime::ids::PredicateId;
use affix_runtime::program::{Call, Direction, Predicate};
use affix_runtime::schema::{INT, SPAN};
use rustc_hash::FxHashMap;

use self::change::{Edge, Verdict};
use self::measure::Measure;
use self::walk::{Promise, Walk, World};
use super::clauses;
use crate::common::diagnostic::Diagnostic;
use crate::common::digraph::Digraph;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use crate::middle::facts::failures::Fallibility;
use crate::middle::facts::patterns;

/// The pairs of a call and a clause that the second try looks at, and those of them that may meet.
const PAIRS: usize = 5_000_000;
const EDGES: usize = 100_000;
/// The positions of one predicate that it makes promises about.
const PROMISING_POSITIONS: usize = 16;
/// The calls that are shown of one cycle.
const CYCLE_NOTES: usize = 6;

/// Where an edge is written: the predicate, the clause, the call and its callee.
type Origin<'a> = (usize, usize, &'a Call, PredicateId);

pub(super) fn check(grammar: &Grammar, normal: &Normal) -> Vec<Diagnostic> {
    let fallibility = &Fallibility::without_arithmetic(&grammar.schema, &normal.program);
    let world = World { schema: &grammar.schema, program: &normal.program, fallibility };
    let calls = crate::middle::facts::predicate_calls(world.program);
    let mut hard = calls.components().members;
    hard.retain(|members| {
        world.program.predicates[members[0]].recursive
            && !matches!(judge(world, &[], members, false).0, Verdict::Ends)
    });
    if hard.is_empty() {
        return Vec::new();
    }
    let promises = promises(world, &calls, &calls.reach(hard.iter().map(|members| members[0])));
    let warn = |members: &Vec<usize>| match judge(world, &promises, members, true) {
        (Verdict::Ends, _) => None,
        (Verdict::Cycle(cycle), origins) => {
            Some(warning(grammar, normal, cycle.into_iter().map(|edge| origins[edge]).collect()))
        }
        (Verdict::OutOfBudget, origins) => Some(
            warning(grammar, normal, origins.into_iter().take(1).collect())
                .with_help("the search for a proof ran out of budget"),
        ),
    };
    hard.iter().filter_map(warn).collect()
}

/// Judges predicates that call one another. If `thorough`, a node is a clause, else a predicate.
fn judge<'a>(
    world: World<'a>,
    promises: &[Vec<Promise>],
    members: &[usize],
    thorough: bool,
) -> (Verdict, Vec<Origin<'a>>) {
    let predicates = &world.program.predicates;
    let mut nodes: FxHashMap<usize, (Range<usize>, Vec<Measure>)> = FxHashMap::default();
    let mut count = 0;
    for &member in members {
        let first = count;
        count += if thorough { predicates[member].clauses.len() } else { 1 };
        nodes.insert(
            member,
            (first..count, Measure::of(world.schema, &predicates[member], thorough)),
        );
    }
    let (mut edges, mut origins, mut pairs) = (Vec::new(), Vec::new(), 0);
    for &member in members {
        let (own, before) = &nodes[&member];
        for clause in 0..predicates[member].clauses.len() {
            let walk = Walk::clause(world, promises, &predicates[member], clause);
            for site in &walk.calls {
                let Some((targets, after)) = nodes.get(&site.callee.index()) else { continue };
                let change = measure::change(before, &walk.inputs, after, site);
                let from = own.start + if thorough { clause } else { 0 };
                for (to, head) in targets.clone().zip(&predicates[site.callee.index()].clauses) {
                    if !thorough || patterns::all_may_fit(&head.inputs, &site.call.inputs) {
                        edges.push(Edge { from, to, change: change.clone() });
                        origins.push((member, clause, site.call, site.callee));
                    }
                }
                pairs += targets.len();
                if thorough && (edges.len() > EDGES || pairs > PAIRS) {
                    return (Verdict::OutOfBudget, vec![(member, clause, site.call, site.callee)]);
                }
            }
        }
    }
    (change::judge(&edges), origins)
}

/// For each predicate that is `wanted`, the promises that all its clauses keep, given that their
/// calls do. It starts from every promise and strikes out the broken ones.
fn promises(world: World, calls: &Digraph, wanted: &[bool]) -> Vec<Vec<Promise>> {
    let predicates = &world.program.predicates;
    let possible =
        |(predicate, wanted): (_, &bool)| if *wanted { possible(predicate) } else { Vec::new() };
    let mut promises: Vec<Vec<Promise>> = predicates.iter().zip(wanted).map(possible).collect();
    calls.fixed_point(|id| {
        let (predicate, mut kept) = (&predicates[id], promises[id].clone());
        for (index, clause) in predicate.clauses.iter().enumerate() {
            if kept.is_empty() {
                break;
            }
            let mut walk = Walk::clause(world, &promises, predicate, index);
            let mut sizes = walk.inputs.clone();
            let outputs = clause.outputs.iter().zip(walk::domains(predicate, Direction::Out));
            sizes.extend(outputs.map(|(output, domain)| walk.size(output, domain)));
            kept.retain(|promise| promise.margin(&sizes).is_at_least(0, &walk.known.facts));
        }
        let shrinks = kept.len() < promises[id].len();
        promises[id] = kept;
        shrinks
    });
    promises
}

fn possible(predicate: &Predicate) -> Vec<Promise> {
    let mut domains: Vec<_> = walk::domains(predicate, Direction::In).collect();
    let inputs = domains.len();
    domains.extend(walk::domains(predicate, Direction::Out));
    domains.truncate(PROMISING_POSITIONS);
    let mut pairs = Vec::new();
    for (left, &larger) in domains.iter().enumerate() {
        pairs.extend((larger == INT).then_some((left, None)));
        for (right, &smaller) in domains.iter().enumerate().filter(|(right, _)| *right != left) {
            let are_sized = ![larger, smaller].iter().any(|domain| [INT, SPAN].contains(domain));
            if (larger, smaller) == (INT, INT) || (are_sized && left < inputs && right >= inputs) {
                pairs.push((left, Some(right)));
            }
        }
    }
    pairs
        .into_iter()
        .flat_map(|(left, right)| [1, 0].map(|by| Promise { left, right, by }))
        .collect()
}

fn warning(grammar: &Grammar, normal: &Normal, cycle: Vec<Origin>) -> Diagnostic {
    let name = |predicate: usize| &normal.program.predicates[predicate].name;
    let mut calls: Vec<_> = (cycle.into_iter())
        .map(|(caller, clause, call, callee)| {
            (clauses::call_location(grammar, normal, caller, clause, call), caller, callee.index())
        })
        .collect();
    let first = (0..calls.len()).min_by_key(|index| calls[*index]).unwrap_or(0);
    calls.rotate_left(first);
    let (location, caller, _) = calls[0];
    let message = format!(
        "predicate `{}` may not end: no input is shown to shrink towards an end through this call",
        name(caller)
    );
    let mut warning = Diagnostic::warning("predicate_termination", location, message);
    for (location, caller, callee) in calls.into_iter().skip(1).take(CYCLE_NOTES) {
        if location != warning.location && warning.notes.iter().all(|(at, _)| *at != location) {
            let note = format!("then `{}` calls `{}`", name(caller), name(callee));
            warning = warning.with_note(location, note);
        }
    }
    warning.with_help(
        "pass on a part of an input tree, the rest of a map from `pop`, or a counter with a \
         guard, such as `N > 0` with `N - 1`, or `I < Last` with `I + 1`",
    )
}
