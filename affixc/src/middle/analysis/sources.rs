//! Finds the patterns that no clause can ever produce a value for.
//!
//! It follows a value back through plain copies to the forms that build it. Whatever comes in
//! through a head, or out of a part of another value, could be anything.

use affix_runtime::program::{
    Action, Call, Callee, Direction, Position, Production, Program, Step, Structure, Symbol,
    Variable,
};

use super::clauses;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::listing::Printer;
use crate::ir::model::Grammar;
use crate::ir::normal::{Normal, ProductionOrigin};
use crate::middle::facts::patterns;

/// The copies and forms that are looked at for one grammar.
const BUDGET: usize = 5_000_000;
/// The forms that a report lists.
const LISTED: usize = 6;

/// A position or a variable. One that nothing is known to define could be anything.
#[derive(Clone, Default)]
struct Node<'a> {
    copies: Vec<usize>,
    built: Vec<(&'a Structure, &'a [Variable])>,
}

/// A pattern, and the node whose values it meets.
struct Demand<'a> {
    node: usize,
    pattern: &'a Structure,
    variables: &'a [Variable],
    /// The rule or the predicate, or the variable, that gives the value.
    giver: &'a str,
    place: Place<'a>,
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Head(Location),
    Member(Location),
    /// A predicate, a clause of it, and a call there.
    Call(usize, usize, Option<&'a Call>),
}

/// A production or a clause: its variables, and the node of the first.
#[derive(Clone, Copy)]
struct Scope<'a>(&'a [Variable], usize);

struct Sources<'a> {
    program: &'a Program,
    nodes: Vec<Node<'a>>,
    /// The node of the first position of each rule, and of each predicate.
    rules: Vec<usize>,
    predicates: Vec<usize>,
    demands: Vec<Demand<'a>>,
}

pub(super) fn impossible_patterns(grammar: &Grammar, normal: &Normal) -> Vec<Diagnostic> {
    let sources = Sources::new(normal);
    let (mut budget, mut visited) = (BUDGET, vec![usize::MAX; sources.nodes.len()]);
    let mut found = Vec::new();
    'demands: for (id, demand) in sources.demands.iter().enumerate() {
        let (mut open, mut built) = (vec![demand.node], Vec::<&(&Structure, &[Variable])>::new());
        while let Some(index) = open.pop() {
            if std::mem::replace(&mut visited[index], id) == id {
                continue;
            }
            let node = &sources.nodes[index];
            let Some(left) = budget.checked_sub(1 + node.copies.len() + node.built.len()) else {
                return found;
            };
            budget = left;
            let is_open = node.copies.is_empty() && node.built.is_empty();
            if is_open || node.built.iter().any(|(form, _)| patterns::may_fit(demand.pattern, form))
            {
                continue 'demands;
            }
            built.extend(&node.built);
            open.extend(node.copies.iter().rev());
        }
        let print = |(form, variables): &(&Structure, &[Variable])| {
            format!("`{}`", Printer::as_written(&grammar.schema, variables).structure(form))
        };
        if !built.is_empty() {
            found.push(warning(grammar, normal, demand, built.into_iter().map(print)));
        }
    }
    found
}

fn warning(
    grammar: &Grammar,
    normal: &Normal,
    demand: &Demand,
    built: impl Iterator<Item = String>,
) -> Diagnostic {
    let pattern = Printer::as_written(&grammar.schema, demand.variables).structure(demand.pattern);
    let giver = demand.giver;
    let location = match demand.place {
        Place::Head(location) | Place::Member(location) => location,
        Place::Call(predicate, clause, None) => normal.predicates[predicate].clauses[clause],
        Place::Call(predicate, clause, Some(call)) => {
            clauses::call_location(grammar, normal, predicate, clause, call)
        }
    };
    let message = match demand.place {
        Place::Head(_) => format!("no clause gives `{giver}` a value that fits `{pattern}`"),
        _ => format!("no clause makes `{giver}` give a value that fits `{pattern}`"),
    };
    let mut forms: Vec<String> = Vec::new();
    for form in built {
        if forms.len() == LISTED {
            forms.push("…".to_owned());
            break;
        }
        if !forms.contains(&form) {
            forms.push(form);
        }
    }
    Diagnostic::warning("impossible_pattern", location, message)
        .with_help(format!("the clauses build only {}", forms.join(", ")))
        .with_help("correct the pattern, or add the clause that is missing")
}

impl<'a> Sources<'a> {
    fn new(normal: &'a Normal) -> Self {
        let program = &normal.program;
        let (nodes, demands) = (Vec::new(), Vec::new());
        let mut this = Self { program, nodes, rules: Vec::new(), predicates: Vec::new(), demands };
        this.rules = program.rules.iter().map(|rule| this.add(rule.positions.len())).collect();
        this.predicates = program.predicates.iter().map(|p| this.add(p.positions.len())).collect();
        for (production, origin) in program.productions.iter().zip(&normal.productions) {
            this.production(production, origin);
        }
        for (id, predicate) in program.predicates.iter().enumerate() {
            for (index, clause) in predicate.clauses.iter().enumerate() {
                let scope = Scope(&clause.variables, this.add(clause.variables.len()));
                for (position, form) in outputs(&predicate.positions).zip(&clause.outputs) {
                    this.build(this.predicates[id] + position, form, scope);
                }
                clause.steps.iter().for_each(|s| this.step(s, scope, Place::Call(id, index, None)));
            }
        }
        this
    }

    fn add(&mut self, nodes: usize) -> usize {
        self.nodes.resize(self.nodes.len() + nodes, Node::default());
        self.nodes.len() - nodes
    }

    fn production(&mut self, production: &'a Production, origin: &ProductionOrigin) {
        let scope = Scope(&production.variables, self.add(production.variables.len()));
        let head = (Symbol::Rule(production.rule), &production.head, Place::Head(origin.head));
        let children = (production.children.iter().zip(&origin.children))
            .map(|(child, location)| (child.symbol, &child.affixes, Place::Member(*location)));
        for (symbol, affixes, place) in children.chain([head]) {
            let Symbol::Rule(id) = symbol else { continue };
            let (rule, is_head) =
                (&self.program.rules[id.index()], matches!(place, Place::Head(_)));
            for (index, (position, affix)) in rule.positions.iter().zip(affixes).enumerate() {
                let (node, form) = (self.rules[id.index()] + index, &affix.structure);
                match (position.direction, is_head, form) {
                    _ if position.unoriented => {}
                    (Direction::Out, true, _) | (Direction::In, false, _) => {
                        self.build(node, form, scope)
                    }
                    (Direction::In, true, Structure::Define(_)) => {}
                    _ => self.meet(node, form, scope, &rule.name, place),
                }
            }
        }
        for (step, location) in production.steps.iter().zip(&origin.steps) {
            self.step(step, scope, Place::Member(*location));
        }
    }

    fn step(&mut self, step: &'a Step, scope: Scope<'a>, place: Place<'a>) {
        match &step.action {
            Action::Match { value, pattern: Structure::Define(id) } => {
                self.build(scope.1 + id.index(), value, scope);
            }
            Action::Match { value: Structure::Var(id), pattern } => {
                self.meet(scope.1 + id.index(), pattern, scope, &scope.0[id.index()].name, place);
            }
            Action::Call(call @ Call { callee: Callee::Predicate(id), .. }) => {
                let place = match place {
                    Place::Call(predicate, clause, _) => Place::Call(predicate, clause, Some(call)),
                    _ => place,
                };
                let callee = &self.program.predicates[id.index()];
                for (position, pattern) in outputs(&callee.positions).zip(&call.outputs) {
                    self.meet(
                        self.predicates[id.index()] + position,
                        pattern,
                        scope,
                        &callee.name,
                        place,
                    );
                }
            }
            Action::Call(call) => call.outputs.iter().for_each(|pattern| self.open(pattern, scope)),
            Action::Match { pattern, .. } => self.open(pattern, scope),
            Action::Choice { alternatives, .. } => {
                alternatives.iter().flatten().for_each(|step| self.step(step, scope, place));
            }
            _ => {}
        }
    }

    fn build(&mut self, node: usize, form: &'a Structure, Scope(variables, first): Scope<'a>) {
        match form {
            Structure::Var(id) => self.nodes[node].copies.push(first + id.index()),
            Structure::Unknown => {}
            _ => self.nodes[node].built.push((form, variables)),
        }
    }

    /// The values of `node` meet a pattern.
    fn meet(
        &mut self,
        node: usize,
        pattern: &'a Structure,
        scope: Scope<'a>,
        giver: &'a str,
        place: Place<'a>,
    ) {
        if let Structure::Define(id) = pattern {
            self.nodes[scope.1 + id.index()].copies.push(node);
        } else if patterns::has_shape(pattern) {
            self.open(pattern, scope);
            self.demands.push(Demand { node, pattern, variables: scope.0, giver, place });
        }
    }

    /// The variables of the pattern could be anything, whatever other alternatives give them.
    fn open(&mut self, pattern: &'a Structure, scope: Scope<'a>) {
        pattern.walk(&mut |part| {
            if let Structure::Define(id) = part {
                self.build(scope.1 + id.index(), &Structure::Any, scope);
            }
        });
    }
}

fn outputs(positions: &[Position]) -> impl Iterator<Item = usize> {
    (0..positions.len()).filter(|index| positions[*index].direction == Direction::Out)
}
