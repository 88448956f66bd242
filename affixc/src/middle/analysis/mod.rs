//! What can be proved of a normalised grammar: that no sentence has a loop, its class, and that
//! its rules and predicates are of use.

mod clauses;
mod exact;
mod loops;
mod lost_reports;
mod sources;
mod termination;
#[cfg(test)]
mod tests;
mod witness;

use crate::common::diagnostic::Diagnostic;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use crate::middle::facts::failures::Fallibility;
use crate::middle::facts::{Class, Dependencies};

pub(crate) fn analyse(grammar: &Grammar, normal: &Normal) -> (Class, Vec<Diagnostic>) {
    let dependencies = Dependencies::new(&normal.program);
    let (class, mut diagnostics) = classify(grammar, normal, &dependencies);
    diagnostics.extend(dependencies.useful.diagnostics(normal, grammar.default_start));
    if !normal.is_faulty {
        let fallibility = Fallibility::new(&grammar.schema, &normal.program);
        diagnostics.extend(termination::check(grammar, normal));
        diagnostics.extend(clauses::never_chosen(&grammar.schema, normal, &fallibility));
        diagnostics.extend(lost_reports::check(grammar));
        diagnostics.extend(sources::impossible_patterns(grammar, normal));
    }
    (class, diagnostics)
}

/// The loop test alone, and the class.
pub(crate) fn classify(
    grammar: &Grammar,
    normal: &Normal,
    dependencies: &Dependencies,
) -> (Class, Vec<Diagnostic>) {
    let loops =
        (!dependencies.passes()).then(|| loops::find(grammar, normal, dependencies, exact::BUDGET));
    (Class::of(normal, dependencies), loops.unwrap_or_default())
}

/// Orders the reports of loops, among their places in the list, by the length of their witnesses.
pub(crate) fn shortest_loops_first(diagnostics: &mut [Diagnostic]) {
    let is_loop = |diagnostic: &Diagnostic| diagnostic.code == "loop";
    let mut loops: Vec<_> = diagnostics.iter().filter(|found| is_loop(found)).cloned().collect();
    loops.sort_by_key(|found| found.witness.as_ref().map(Vec::len));
    let places = diagnostics.iter_mut().filter(|found| is_loop(found));
    places.zip(loops).for_each(|(place, found)| *place = found);
}
