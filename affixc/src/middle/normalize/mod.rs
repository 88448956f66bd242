//! Turns a grammar as it was written into the [`Program`](affix_runtime::program::Program) that
//! both evaluators run, and checks that every variable has a value.
//!
//! 1. `ambients` and `signature` add positions for contexts, globals and threads.
//! 2. `lowering` translates each clause. `binding` says which member defines each variable, and
//!    `order` puts the members of predicates in running order.
//! 3. `checks` keeps a check only where something can fail, and `wording` gives it a message.
//! 4. `tidy` removes copies, and `prune` the inputs of groups that nothing needs.
//!
//! A faulty grammar gives a program too, fit to be analysed but not to be run.

mod ambients;
mod binding;
mod checks;
mod forms;
mod groups;
mod lowering;
mod members;
mod order;
mod places;
mod prune;
mod signature;
mod split;
#[cfg(test)]
mod tests;
mod tidy;
mod undefined;
mod visit;
mod wording;

use affix_runtime::ids::{ProductionId, RuleId, VarId};
use affix_runtime::program::{Child, Direction, Production, Rule, Structure, Symbol, Variable};

use self::ambients::Ambients;
use self::groups::unchecked;
use self::lowering::{Lowering, Shared};
use self::signature::Lowered;
pub(crate) use self::signature::PLACE;
pub(crate) use self::visit::Visit;
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::{DefinitionId, Grammar};
use crate::ir::normal::{Normal, ProductionOrigin};

pub(crate) fn normalize(grammar: &Grammar) -> (Normal, Vec<Diagnostic>) {
    let (mut normal, mut diagnostics) = (Normal::default(), Vec::new());
    let calls = ambients::call_graph(grammar);
    let ambients = &Ambients::new(grammar, &calls, &mut diagnostics);
    let signatures = &signature::declare(grammar, ambients, &calls, &mut normal);
    let mut shared =
        Shared { grammar, ambients, signatures, normal, diagnostics, order: 0, groups: 0 };
    for (index, definition) in grammar.definitions.iter().enumerate() {
        shared.groups = 0;
        for clause in &definition.clauses {
            Lowering::clause(&mut shared, DefinitionId::new(index), clause);
        }
    }
    let Shared { mut normal, mut diagnostics, .. } = shared;
    match grammar.start.map(|start| signatures[start.index()].id) {
        Some(Lowered::Rule(start)) => normal.program.start = close_start(&mut normal, start),
        _ => normal.incomplete = true,
    }
    split::untie_productions(&mut normal);
    checks::settle(grammar, &mut normal);
    prune::productions(&mut normal);
    normal.program.predicates.iter_mut().flat_map(|p| &mut p.clauses).for_each(tidy::clause);
    normal.is_faulty |= normal.incomplete || diagnostics.iter().any(Diagnostic::is_error);
    diagnostics.retain(|found| !normal.is_faulty || found.code != "never_chosen");
    diagnostics.sort();
    diagnostics.dedup();
    (normal, diagnostics)
}

/// A start rule that calls itself may have added positions. It then gets a rule above it that
/// has only the results.
fn close_start(normal: &mut Normal, start: RuleId) -> RuleId {
    let program = &mut normal.program;
    let inner = &program.rules[start.index()];
    if inner.positions.len() == inner.written as usize {
        return start;
    }
    let (mut positions, mut variables, mut head) = (Vec::new(), Vec::new(), Vec::new());
    let affixes = inner.positions.iter().enumerate().map(|(index, position)| {
        unchecked(match position.direction {
            Direction::In => Structure::Unknown,
            Direction::Out if index >= inner.written as usize => Structure::Any,
            Direction::Out => {
                let id = VarId::new(variables.len());
                variables.push(Variable { name: position.name.clone(), domain: position.domain });
                positions.push(position.clone());
                head.push(unchecked(Structure::Var(id)));
                Structure::Define(id)
            }
        })
    });
    let children =
        vec![Child { symbol: Symbol::Rule(start), affixes: affixes.collect(), span: None }];
    let (rule, name) = (RuleId::new(program.rules.len()), format!("{}#0", inner.name));
    let productions = vec![ProductionId::new(program.productions.len())];
    let written = positions.len() as u32;
    program.rules.push(Rule { name, positions, productions, written, anonymous: true });
    program.productions.push(Production { rule, variables, head, children, steps: Vec::new() });
    let origin = normal.rules[start.index()].clone();
    normal.productions.push(ProductionOrigin {
        head: origin.location,
        body: origin.location,
        children: vec![origin.location],
        steps: Vec::new(),
        precedence: None,
        weight: None,
        yields: false,
        preference: 0,
        guards: Vec::new(),
    });
    normal.rules.push(origin);
    rule
}
