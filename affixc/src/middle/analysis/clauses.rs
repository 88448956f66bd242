//! Finds the clauses of predicates that can never be chosen.

use affix_runtime::program::{Action, Call, Callee, Clause, Structure};
use affix_runtime::schema::Schema;

use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::model::{Grammar, MemberKind, Target};
use crate::ir::normal::Normal;
use crate::ir::written;
use crate::middle::facts::failures::Fallibility;
use crate::middle::facts::patterns;

/// The earlier clauses that each clause is held against.
const EARLIER_CLAUSES: usize = 1000;
/// The clauses that are shown as its cause.
const CAUSE_NOTES: usize = 4;

pub(super) fn never_chosen(
    schema: &Schema,
    normal: &Normal,
    fallibility: &Fallibility,
) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (predicate, origin) in normal.program.predicates.iter().zip(&normal.predicates) {
        let mut sure: Vec<(&Clause, Location)> = Vec::new();
        for (clause, &location) in predicate.clauses.iter().zip(&origin.clauses) {
            let causes = causes(schema, &sure, clause);
            if !causes.is_empty() {
                found.push(warning(&predicate.name, location, &causes));
            } else if sure.len() < EARLIER_CLAUSES && fallibility.holds_once_matched(clause) {
                sure.push((clause, location));
            }
        }
    }
    found
}

/// The `sure` clauses that between them take all inputs of `clause`; none if some are left.
fn causes(schema: &Schema, sure: &[(&Clause, Location)], clause: &Clause) -> Vec<Location> {
    let overlaps = |(earlier, _): &&(&Clause, Location)| {
        patterns::all_may_fit(&earlier.inputs, &clause.inputs)
    };
    let mut rivals: Vec<_> = sure.iter().filter(overlaps).collect();
    if let Some((_, location)) = rivals.iter().find(|(rival, _)| subsumes(rival, clause)) {
        return vec![*location];
    }
    rivals.retain(|(rival, _)| rival.inputs.iter().all(patterns::is_plain));
    let rows: Vec<_> = rivals.iter().map(|(rival, _)| &rival.inputs[..]).collect();
    let is_covered = patterns::covers(schema, &rows, Some(&clause.inputs));
    rivals.into_iter().filter(|_| is_covered).map(|(_, location)| *location).collect()
}

/// Whether the inputs of `special` are an instance of those of `general`.
fn subsumes(general: &Clause, special: &Clause) -> bool {
    let mut values = vec![None; general.variables.len()];
    let mut pairs: Vec<_> = general.inputs.iter().zip(&special.inputs).rev().collect();
    while let Some((pattern, instance)) = pairs.pop() {
        match pattern {
            Structure::Any => {}
            Structure::Define(id) => values[id.index()] = Some(instance),
            Structure::Var(id) if values[id.index()].is_some_and(|v| are_equal(v, instance)) => {}
            _ if patterns::has_shape(pattern) && patterns::same_shape(pattern, instance) => {
                pairs.extend(pattern.parts().iter().zip(instance.parts()).rev());
            }
            _ => return false,
        }
    }
    true
}

/// Whether two parts of one pattern can only match equal values.
fn are_equal(first: &Structure, second: &Structure) -> bool {
    match (first, second) {
        (Structure::Define(a) | Structure::Var(a), Structure::Var(b)) => a == b,
        _ => {
            patterns::has_shape(first)
                && patterns::same_shape(first, second)
                && first.parts().iter().zip(second.parts()).all(|(a, b)| are_equal(a, b))
        }
    }
}

fn warning(predicate: &str, location: Location, causes: &[Location]) -> Diagnostic {
    let message = format!("this clause of `{predicate}` can never be chosen");
    let note = match causes {
        [_] => "this earlier clause takes all its inputs, and always holds",
        _ => "this earlier clause takes some of its inputs, and always holds",
    };
    let mut warning = Diagnostic::warning("never_chosen", location, message);
    warning.notes.extend(causes.iter().take(CAUSE_NOTES).map(|cause| (*cause, note.to_owned())));
    warning.with_help(
        "clauses are tried in order, and only their `in` positions choose; put the more special \
         clause first, or remove this one",
    )
}

/// Where a call in a clause of a predicate is written. Of several calls of one predicate, the n-th
/// to run is taken for the n-th that is written.
pub(super) fn call_location(
    grammar: &Grammar,
    normal: &Normal,
    predicate: usize,
    clause: usize,
    call: &Call,
) -> Location {
    let mut rivals = Vec::new();
    crate::middle::facts::each_step(
        &normal.program.predicates[predicate].clauses[clause].steps,
        &mut |step| {
            if let Action::Call(other) | Action::Not(other) = &step.action {
                rivals.extend((other.callee == call.callee).then_some(other));
            }
        },
    );
    let definition = &grammar.definitions[normal.predicates[predicate].definition.index()];
    let mut locations = Vec::new();
    written::each_member(&definition.clauses[clause].body.members, &mut |member| {
        if let MemberKind::Call(target, _) | MemberKind::Not(target, _) = member.kind
            && let Callee::Predicate(callee) = call.callee
            && target == Target::Definition(normal.predicates[callee.index()].definition)
        {
            locations.push(member.location);
        }
    });
    let rank = rivals.iter().position(|other| std::ptr::eq(*other, call));
    *rank.and_then(|rank| locations.get(rank)).unwrap_or(&definition.clauses[clause].head_location)
}
