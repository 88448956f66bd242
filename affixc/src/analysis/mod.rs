//! What can be proved of a normalised grammar: that no sentence has a loop, its class, and that
//! its rules and predicates are of use.

pub mod blocking;
mod class;
mod clauses;
pub mod digraph;
mod exact;
pub(crate) mod failures;
mod loops;
mod merged;
pub mod patterns;
mod sources;
mod termination;
#[cfg(test)]
mod tests;
pub mod useful;
mod witness;

use affix_runtime::program::{Action, Call, Callee, Program, Step};

pub use self::class::Class;
use self::digraph::Digraph;
use self::failures::Fallibility;
pub use self::merged::Dependencies;
use crate::diagnostic::Diagnostic;
use crate::model::Grammar;
use crate::normal::Normal;

pub fn analyse(grammar: &Grammar, normal: &Normal) -> (Class, Vec<Diagnostic>) {
    let dependencies = Dependencies::new(&normal.program);
    let (class, mut diagnostics) = classify(grammar, normal, &dependencies);
    diagnostics.extend(dependencies.useful.diagnostics(normal));
    if !normal.is_faulty {
        let fallibility = Fallibility::new(&grammar.schema, &normal.program);
        diagnostics.extend(termination::check(grammar, normal));
        diagnostics.extend(clauses::never_chosen(&grammar.schema, normal, &fallibility));
        diagnostics.extend(sources::impossible_patterns(grammar, normal));
    }
    (class, diagnostics)
}

/// The loop test alone, and the class.
pub fn classify(
    grammar: &Grammar,
    normal: &Normal,
    dependencies: &Dependencies,
) -> (Class, Vec<Diagnostic>) {
    let loops =
        (!dependencies.passes()).then(|| loops::find(grammar, normal, dependencies, exact::BUDGET));
    (Class::of(normal, dependencies), loops.unwrap_or_default())
}

/// Orders the reports of loops, among their places in the list, by the length of their witnesses.
pub fn shortest_loops_first(diagnostics: &mut [Diagnostic]) {
    let is_loop = |diagnostic: &Diagnostic| diagnostic.code == "loop";
    let mut loops: Vec<_> = diagnostics.iter().filter(|found| is_loop(found)).cloned().collect();
    loops.sort_by_key(|found| found.witness.as_ref().map(Vec::len));
    let places = diagnostics.iter_mut().filter(|found| is_loop(found));
    places.zip(loops).for_each(|(place, found)| *place = found);
}

/// Visits the steps, and those inside choices, in order.
pub fn each_step<'a>(steps: &'a [Step], visit: &mut impl FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        if let Action::Choice { alternatives, .. } = &step.action {
            alternatives.iter().for_each(|steps| each_step(steps, visit));
        }
    }
}

/// Which predicates each predicate calls.
pub fn predicate_calls(program: &Program) -> Digraph {
    let mut graph = Digraph::new(program.predicates.len());
    for (caller, predicate) in program.predicates.iter().enumerate() {
        for clause in &predicate.clauses {
            each_step(&clause.steps, &mut |step| {
                if let Action::Call(call) | Action::Not(call) = &step.action
                    && let Call { callee: Callee::Predicate(callee), .. } = call
                {
                    graph.add(caller, callee.index());
                }
            });
        }
    }
    graph
}
