//! Chooses the domains whose equal trees are stored once.
//!
//! That makes building a tree dearer and comparing it one instruction. It pays for keys, and for
//! compared trees of any size, unless they can hold a span or a collection: those are seldom built twice.

use affix_runtime::program::{Action, Program, Step, Structure, Variable};
use affix_runtime::schema::{DomainKind, Schema};

use crate::common::digraph::Digraph;
use crate::middle::facts::walk;

/// Sets `Domain::shared`.
pub(super) fn share_compared_domains(schema: &mut Schema, program: &Program) {
    let mut compared = Vec::new();
    let mut note = |pattern: &Structure, variables: &[Variable]| {
        pattern.walk(&mut |part| {
            if let Structure::Var(variable) = part {
                compared.push(variables[variable.index()].domain.index());
            }
        });
    };
    for production in &program.productions {
        for pattern in patterns(&production.steps) {
            note(pattern, &production.variables);
        }
    }
    for clause in program.predicates.iter().flat_map(|predicate| &predicate.clauses) {
        for pattern in clause.inputs.iter().chain(patterns(&clause.steps)) {
            note(pattern, &clause.variables);
        }
    }
    let mut parts = Digraph::new(schema.domains.len());
    for constructor in &schema.constructors {
        parts.edges[constructor.domain.index()]
            .extend(constructor.children().map(|child| child.index()));
    }
    let is_unique = |domain: &usize| {
        let kind = &schema.domains[*domain].kind;
        *kind == DomainKind::Span || kind.is_collection()
    };
    let seldom_equal = parts.reversed().reach((0..schema.domains.len()).filter(is_unique));
    let on_cycle = parts.on_cycle();
    let unbounded =
        parts.reversed().reach((0..schema.domains.len()).filter(|domain| on_cycle[*domain]));
    compared.retain(|domain| unbounded[*domain] && !seldom_equal[*domain]);
    for domain in &schema.domains {
        if let DomainKind::Map { key, .. } | DomainKind::Set(key) = domain.kind {
            compared.push(key.index());
        }
    }
    for (domain, shared) in schema.domains.iter_mut().zip(parts.reach(compared)) {
        domain.shared = shared;
    }
}

fn patterns(steps: &[Step]) -> Vec<&Structure> {
    let mut patterns = Vec::new();
    for step in steps {
        walk(step, &mut |step| match &step.action {
            Action::Match { pattern, .. } | Action::Differ { pattern, .. } => {
                patterns.push(pattern)
            }
            Action::Call(call) | Action::Not(call) => patterns.extend(&call.outputs),
            _ => {}
        });
    }
    patterns
}
