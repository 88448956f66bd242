//! Takes comparisons out of a step's pattern, where waiting for them would close a cycle.
//!
//! A variable with a value that stands in an output pattern is compared there, so that a
//! difference leaves the member's other outputs unknown. That makes the outputs wait for the
//! variable, which the method does not: it adds an equality test that blocks nothing.

use affix_runtime::ids::VarId;
use affix_runtime::program::{Action, Failure, Site, Step, Structure, Variable};

use crate::ir::normal::Normal;
use crate::middle::facts::Dependencies;
use crate::middle::facts::blocking::Node;

/// Detaches each comparison of a production that could lie on a loop.
pub(super) fn untie_productions(normal: &mut Normal) {
    let mut steps = normal.program.productions.iter().flat_map(|production| &production.steps);
    if !steps.any(compares_and_defines) {
        return;
    }
    let dependencies = Dependencies::new(&normal.program);
    if dependencies.passes() {
        return;
    }
    let critical = dependencies.critical(&normal.program);
    for (id, production) in normal.program.productions.iter_mut().enumerate() {
        let knots = dependencies.knots(id, &critical[production.rule.index()]);
        let (blocking, locations) = (&dependencies.blocking[id], &mut normal.productions[id].steps);
        for (node, kind) in blocking.nodes.iter().enumerate().rev() {
            let Node::Step(index) = *kind else { continue };
            let tied = |variable| {
                let mut arrows = blocking.arrows.iter();
                arrows.any(|arrow| arrow.variable == variable && knots[arrow.from] == knots[node])
            };
            if let Some(test) =
                detach(&mut production.steps[index], &mut production.variables, tied)
            {
                production.steps.insert(index + 1, test);
                locations.insert(index + 1, locations[index]);
            }
        }
    }
}

fn compares_and_defines(step: &Step) -> bool {
    let patterns = match &step.action {
        Action::Match { pattern, .. } => std::slice::from_ref(pattern),
        Action::Call(call) => &call.outputs,
        _ => return false,
    };
    let flows: Vec<_> = patterns.iter().map(Structure::flow).collect();
    flows.iter().any(|flow| !flow.reads.is_empty())
        && flows.iter().any(|flow| !flow.defines.is_empty())
}

/// Replaces each compared variable that is `tied` by a new one, and returns the step that tests it.
pub(super) fn detach(
    step: &mut Step,
    variables: &mut Vec<Variable>,
    tied: impl Fn(VarId) -> bool,
) -> Option<Step> {
    let own = step.flow().defines;
    let mut open: Vec<&mut Structure> = match &mut step.action {
        Action::Match { pattern, .. } if !own.is_empty() => vec![pattern],
        Action::Call(call) if !own.is_empty() => call.outputs.iter_mut().rev().collect(),
        _ => return None,
    };
    let mut tests = Vec::new();
    while let Some(pattern) = open.pop() {
        match pattern {
            Structure::Tree(_, parts) => open.extend(parts.iter_mut().rev()),
            Structure::Var(compared) if !own.contains(compared) && tied(*compared) => {
                let found = VarId::new(variables.len());
                variables.push(variables[compared.index()].clone());
                let pattern = std::mem::replace(pattern, Structure::Define(found));
                tests.push(Action::Match { value: Structure::Var(found), pattern });
            }
            _ => {}
        }
    }
    let action = if tests.len() > 1 {
        let inner = |action| Step { action, failure: Failure::Clause, site: None };
        let alternatives = vec![tests.into_iter().map(inner).collect()];
        Action::Choice { alternatives, outputs: Vec::new() }
    } else {
        tests.pop()?
    };
    let site = step.site.map(|site| Site { order: site.order + 1, ..site });
    Some(Step { action, failure: step.failure.clone(), site })
}
