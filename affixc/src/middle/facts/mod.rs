//! What holds of a normal form: what depends on what, what can fail, and what is of use. The
//! normaliser, the proofs and the planner all ask.

pub(crate) mod blocking;
mod class;
pub(crate) mod failures;
pub(crate) mod merged;
pub(crate) mod patterns;
pub(crate) mod useful;

use affix_runtime::program::{Action, Call, Callee, Program, Step};

pub use self::class::Class;
pub(crate) use self::merged::Dependencies;
use crate::common::digraph::Digraph;

/// Visits the steps, and those inside choices, in order.
pub(crate) fn each_step<'a>(steps: &'a [Step], visit: &mut impl FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        if let Action::Choice { alternatives, .. } = &step.action {
            alternatives.iter().for_each(|steps| each_step(steps, visit));
        }
    }
}

/// Which predicates each predicate calls.
pub(crate) fn predicate_calls(program: &Program) -> Digraph {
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

/// Visits a step, and every step inside it.
pub(crate) fn walk<'a>(step: &'a Step, visit: &mut impl FnMut(&'a Step)) {
    each_step(std::slice::from_ref(step), visit);
}
