//! Where the values of each domain are first compared or matched.

use affix_runtime::ids::DomainId;
use affix_runtime::program::{
    Action, Affix, Direction, Position, Step, Structure, Symbol, Variable,
};
use affix_runtime::schema::{DomainKind, Schema};

use crate::common::diagnostic::Location;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    /// As a whole, with another value or as the key of a map.
    pub(super) compared: Option<Location>,
    /// With a form that has one of its productions in it.
    pub(super) matched: Option<Location>,
}

struct Finder<'a> {
    schema: &'a Schema,
    variables: &'a [Variable],
    uses: Vec<Use>,
}

/// One for each domain.
pub(super) fn uses(grammar: &Grammar, normal: &Normal) -> Vec<Use> {
    let (schema, program) = (&grammar.schema, &normal.program);
    let mut finder =
        Finder { schema, variables: &[], uses: vec![Use::default(); schema.domains.len()] };
    for (production, origin) in program.productions.iter().zip(&normal.productions) {
        finder.variables = &production.variables;
        let positions = &program.rules[production.rule.index()].positions;
        finder.affixes(&production.head, positions, Direction::In, origin.head);
        for (child, &at) in production.children.iter().zip(&origin.children) {
            if let Symbol::Rule(rule) = child.symbol {
                finder.affixes(
                    &child.affixes,
                    &program.rules[rule.index()].positions,
                    Direction::Out,
                    at,
                );
            }
        }
        for (step, &at) in production.steps.iter().zip(&origin.steps) {
            finder.step(step, at);
        }
    }
    for (predicate, origin) in program.predicates.iter().zip(&normal.predicates) {
        for (clause, &at) in predicate.clauses.iter().zip(&origin.clauses) {
            finder.variables = &clause.variables;
            clause.inputs.iter().for_each(|pattern| finder.pattern(pattern, at));
            clause.steps.iter().for_each(|step| finder.step(step, at));
        }
    }
    for (domain, at) in schema.domains.iter().zip(&grammar.domain_locations) {
        if let (DomainKind::Map { key, .. } | DomainKind::Set(key), Some(at)) = (&domain.kind, at) {
            finder.compared(*key, *at);
        }
    }
    finder.uses
}

impl Finder<'_> {
    fn affixes(
        &mut self,
        affixes: &[Affix],
        positions: &[Position],
        defining: Direction,
        at: Location,
    ) {
        for (affix, _) in affixes.iter().zip(positions).filter(|(_, p)| p.direction == defining) {
            self.pattern(&affix.structure, at);
        }
    }

    fn step(&mut self, step: &Step, at: Location) {
        match &step.action {
            Action::Match { pattern, .. } | Action::Differ { pattern, .. } => {
                self.pattern(pattern, at)
            }
            Action::Compare(_, left, _) => self.pattern(left, at),
            Action::Call(call) | Action::Not(call) => {
                call.outputs.iter().for_each(|pattern| self.pattern(pattern, at));
            }
            Action::Choice { alternatives, .. } => {
                alternatives.iter().flatten().for_each(|step| self.step(step, at));
            }
            Action::Report(_) => {}
        }
    }

    fn pattern(&mut self, pattern: &Structure, at: Location) {
        pattern.walk(&mut |part| match part {
            Structure::Var(variable) => self.compared(self.variables[variable.index()].domain, at),
            Structure::Tree(constructor, _) => {
                let domain = self.schema.constructor(*constructor).domain;
                self.uses[domain.index()].matched.get_or_insert(at);
            }
            _ => {}
        });
    }

    fn compared(&mut self, domain: DomainId, at: Location) {
        if let Some(found) = self.uses.get_mut(domain.index()) {
            found.compared.get_or_insert(at);
        }
    }
}
