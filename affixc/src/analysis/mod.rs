//! What can be proved of a normalised grammar.

pub mod digraph;
pub mod patterns;

use affix_runtime::program::{Action, Call, Callee, Program, Step};

use self::digraph::Digraph;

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
