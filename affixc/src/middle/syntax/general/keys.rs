//! Finds the equation in a guard, by whose two sides the parts of a picture can be looked up.

use affix_runtime::ids::VarId;
use affix_runtime::program::{Action, Callee, Failure, Program, Step, Structure};

use super::steps::{self, GOES_ON};
use crate::middle::normalize::Visit;

/// For each equation that a guard needs to hold, two steps that each put one side into `key`. The
/// guard is such an equation, or calls a predicate of one clause that has some. No variable from
/// `key` on is in use.
pub(super) fn equations(program: &Program, guard: &Step, key: VarId) -> Vec<[Step; 2]> {
    let guard = Step { failure: Failure::Clause, ..steps::silent(program, guard) };
    let steps = inlined(program, &guard, key).unwrap_or_else(|| vec![guard]);
    let sides = |(index, step): (usize, &Step)| match (&step.action, &step.failure) {
        (Action::Match { value, pattern }, Failure::Clause) if is_built(pattern) => {
            Some([value, pattern].map(|form| side(&steps[..index], form, key)))
        }
        _ => None,
    };
    steps.iter().enumerate().filter_map(sides).collect()
}

fn inlined(program: &Program, guard: &Step, last_used: VarId) -> Option<Vec<Step>> {
    let Action::Call(call) = &guard.action else { return None };
    let Callee::Predicate(id) = call.callee else { return None };
    let [clause] = &program.predicates[id.index()].clauses[..] else { return None };
    let mut clause = clause.clone();
    clause.rename(&mut |variable| VarId(variable.0 + last_used.0 + 1));
    let pass =
        |(value, pattern)| Step { failure: Failure::Clause, ..steps::matching(value, pattern) };
    let inputs = call.inputs.iter().cloned().zip(clause.inputs).map(pass);
    Some(inputs.chain(steps::all_silent(program, &clause.steps)).collect())
}

/// Whether only one value fits a pattern, which building it gives.
fn is_built(pattern: &Structure) -> bool {
    match pattern {
        Structure::Var(_) | Structure::Arithmetic(..) | Structure::Format(_) => true,
        Structure::Tree(_, parts) => parts.iter().all(is_built),
        _ => matches!(pattern, Structure::Int(_) | Structure::Text(_)),
    }
}

/// Builds `form`, after those of the `earlier` steps that it needs.
fn side(earlier: &[Step], form: &Structure, key: VarId) -> Step {
    let mut kept = vec![steps::matching(form.clone(), Structure::Define(key))];
    let mut needed = form.flow().reads;
    for step in earlier.iter().rev() {
        if step.flow().defines.iter().any(|defined| needed.contains(defined)) {
            needed.extend(step.flow().reads);
            kept.insert(0, step.clone());
        }
    }
    let action = Action::Choice { alternatives: vec![kept], outputs: vec![key] };
    Step { action, failure: GOES_ON, site: None }
}
