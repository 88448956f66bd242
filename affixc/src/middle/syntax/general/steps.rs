//! Rewrites steps for pass one, which reports nothing and so needs nothing that only a report reads.

use affix_runtime::ids::VarId;
use affix_runtime::program::{
    Action, Call, Callee, Direction, Failure, Predicate, Program, Step, Structure,
};
use affix_runtime::syntax::recipes::Routine;

use crate::middle::facts::failures::Fallibility;
use crate::middle::facts::{each_step, predicate_calls};
use crate::middle::normalize::PLACE;

/// Leaves what the step defines unknown, and goes on.
pub(super) const GOES_ON: Failure =
    Failure::Default { fails: None, mismatch: None, arithmetic: None };

pub(super) fn matching(value: Structure, pattern: Structure) -> Step {
    Step { action: Action::Match { value, pattern }, failure: GOES_ON, site: None }
}

/// The variable that a step only gives another name.
pub(super) fn copied(step: &Step) -> Option<VarId> {
    match step.action {
        Action::Match { value: Structure::Var(original), pattern: Structure::Define(_) } => {
            Some(original)
        }
        _ => None,
    }
}

/// A step of a production, as far as it takes to define `wanted`.
pub(super) fn defining(
    program: &Program,
    fallibility: &Fallibility<'_>,
    step: &Step,
    wanted: Option<VarId>,
) -> Step {
    let mut step = Step { failure: GOES_ON, ..silent(program, step) };
    narrow(fallibility, &mut step, wanted.as_slice());
    step
}

/// Drops from a choice all that bears neither on `wanted` nor on the alternative that is taken.
fn narrow(fallibility: &Fallibility<'_>, step: &mut Step, wanted: &[VarId]) {
    let Action::Choice { alternatives, outputs } = &mut step.action else { return };
    outputs.retain(|output| wanted.contains(output));
    for steps in alternatives {
        let mut needed = outputs.clone();
        for mut step in std::mem::take(steps).into_iter().rev() {
            let decides = !fallibility.all_hold(std::slice::from_ref(&step));
            if decides || step.flow().defines.iter().any(|defined| needed.contains(defined)) {
                narrow(fallibility, &mut step, &needed);
                needed.extend(step.flow().reads);
                steps.insert(0, step);
            }
        }
    }
}

/// Sets `status` to 1 if the step holds and to 0 if it fails. It is unknown if the step is undecided.
pub(super) fn guard(program: &Program, step: &Step, status: VarId) -> Step {
    let set = |value, variable| Step {
        failure: Failure::Clause,
        ..matching(value, Structure::Define(variable))
    };
    let mut outputs = step.flow().defines;
    let mut fails: Vec<Step> =
        outputs.iter().map(|output| set(Structure::Unknown, *output)).collect();
    fails.push(set(Structure::Int(0), status));
    outputs.push(status);
    let holds = vec![
        Step { failure: Failure::Clause, ..silent(program, step) },
        set(Structure::Int(1), status),
    ];
    let action = Action::Choice { alternatives: vec![holds, fails], outputs };
    Step { action, failure: GOES_ON, site: None }
}

pub(super) fn silent(program: &Program, step: &Step) -> Step {
    let mut action = step.action.clone();
    match &mut action {
        Action::Call(Call { callee: Callee::Predicate(id), inputs, .. })
        | Action::Not(Call { callee: Callee::Predicate(id), inputs, .. }) => {
            let positions = program.predicates[id.index()].positions.iter();
            for (position, input) in positions.filter(|p| p.direction == Direction::In).zip(inputs)
            {
                if position.name == PLACE {
                    *input = Structure::Unknown;
                }
            }
        }
        Action::Choice { alternatives, .. } => {
            alternatives.iter_mut().for_each(|steps| *steps = all_silent(program, steps));
        }
        _ => {}
    }
    let failure = if matches!(step.failure, Failure::Clause) { Failure::Clause } else { GOES_ON };
    Step { action, failure, site: None }
}

pub(super) fn all_silent(program: &Program, steps: &[Step]) -> Vec<Step> {
    let kept = steps.iter().filter(|step| !matches!(step.action, Action::Report(_)));
    kept.map(|step| silent(program, step)).collect()
}

/// A program with just the predicates that the routines need, under their own numbers.
pub(super) fn predicates(program: &Program, routines: &[Routine]) -> Program {
    let mut called = Vec::new();
    for routine in routines {
        each_step(&routine.steps, &mut |step| {
            if let Action::Call(call) | Action::Not(call) = &step.action
                && let Callee::Predicate(id) = call.callee
            {
                called.push(id.index());
            }
        });
    }
    let needed = predicate_calls(program).reach(called);
    let count = needed.iter().rposition(|is_needed| *is_needed).map_or(0, |last| last + 1);
    let keep = |(predicate, is_needed): (&Predicate, bool)| {
        let mut predicate = Predicate { name: String::new(), ..predicate.clone() };
        predicate.positions.retain(|_| is_needed);
        predicate.clauses.retain(|_| is_needed);
        for clause in &mut predicate.clauses {
            clause.steps = all_silent(program, &clause.steps);
        }
        predicate
    };
    let predicates = program.predicates[..count].iter().zip(needed).map(keep).collect();
    Program { predicates, ..Program::default() }
}
