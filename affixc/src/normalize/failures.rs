//! Decides what can fail, and why. What cannot fail loses its check; the rest gets its wordings.

use affix_runtime::program::{
    Action, Affix, Call, Callee, Clause, Direction, Failure, Production, Program, Step, Structure,
    Symbol,
};
use affix_runtime::schema::Schema;

use super::wording::{Subject, Wordings};
use crate::analysis::{self, patterns};
use crate::model::Grammar;
use crate::normal::Normal;

/// The ways in which something can fail, as in `Failure::Default`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Causes {
    pub fails: bool,
    pub mismatch: bool,
    pub arithmetic: bool,
}

pub struct Fallibility<'a> {
    schema: &'a Schema,
    /// Whether each predicate can fail.
    predicates: Vec<bool>,
}

impl<'a> Fallibility<'a> {
    pub fn new(schema: &'a Schema, program: &Program) -> Self {
        let mut this = Self { schema, predicates: vec![false; program.predicates.len()] };
        analysis::predicate_calls(program).fixed_point(|index| {
            let clauses = program.predicates[index].clauses.iter();
            let sure = clauses.filter(|clause| this.is_sure(clause));
            let rows: Vec<_> = sure.map(|clause| &clause.inputs[..]).collect();
            let newly = !this.predicates[index] && !patterns::covers(schema, &rows, None);
            this.predicates[index] |= newly;
            newly
        });
        this
    }

    /// Whether the clause gives the outputs for all inputs of the shape that its head shows.
    pub fn is_sure(&self, clause: &Clause) -> bool {
        clause.inputs.iter().all(patterns::is_plain)
            && self.all_hold(&clause.steps)
            && !clause.outputs.iter().any(Structure::has_arithmetic)
    }

    /// Whether no step can fail the clause or the alternative that they make up.
    pub fn all_hold(&self, steps: &[Step]) -> bool {
        steps.iter().all(|step| {
            !matches!(step.failure, Failure::Clause)
                || self.causes(&step.action) == Causes::default()
        })
    }

    fn causes(&self, action: &Action) -> Causes {
        let computes =
            |call: &Call| call.inputs.iter().chain(&call.outputs).any(Structure::has_arithmetic);
        let (fails, mismatch, arithmetic) = match action {
            Action::Match { value, pattern } => {
                (false, !self.fits(pattern), value.has_arithmetic() || pattern.has_arithmetic())
            }
            Action::Differ { value, pattern } | Action::Compare(_, value, pattern) => {
                (true, false, value.has_arithmetic() || pattern.has_arithmetic())
            }
            Action::Call(call) => {
                let fails = match call.callee {
                    Callee::Predicate(id) => self.predicates[id.index()],
                    Callee::BuiltIn(built_in) => built_in.can_fail(),
                    Callee::Extern(_) => true,
                };
                (fails, !call.outputs.iter().all(|pattern| self.fits(pattern)), computes(call))
            }
            Action::Not(call) => (true, false, computes(call)),
            Action::Report(_) => (false, false, false),
            Action::Choice { alternatives, .. } => {
                (!alternatives.iter().any(|steps| self.all_hold(steps)), false, false)
            }
        };
        Causes { fails, mismatch, arithmetic }
    }

    fn fits(&self, pattern: &Structure) -> bool {
        patterns::always_fits(self.schema, pattern)
    }
}

pub fn settle(grammar: &Grammar, normal: &mut Normal) {
    let fallibility = Fallibility::new(&grammar.schema, &normal.program);
    let mut productions = std::mem::take(&mut normal.program.productions);
    let mut wordings = Wordings::new(grammar, normal);
    for production in &mut productions {
        settle_production(production, &fallibility, &mut wordings);
    }
    let made = wordings.finish();
    normal.wordings.extend(made);
    normal.wording_locations.resize(normal.wordings.len(), None);
    normal.program.productions = productions;
}

fn settle_production(production: &mut Production, judge: &Fallibility, wordings: &mut Wordings) {
    let Production { rule, variables, head, children, steps } = production;
    let mut settle_affixes = |affixes: &mut [Affix], symbol: Symbol, defining: Direction| {
        for (index, Affix { structure, check }) in affixes.iter_mut().enumerate() {
            let is_pattern = match symbol {
                Symbol::Rule(rule) => {
                    let position = wordings.position(rule, index);
                    position.unoriented || position.direction == defining
                }
                Symbol::Terminal(_) => true,
            };
            let mismatch = is_pattern && !judge.fits(structure);
            let causes = Causes { fails: false, mismatch, arithmetic: structure.has_arithmetic() };
            match check {
                _ if causes == Causes::default() => *check = None,
                Some((_, failure @ Failure::Default { .. })) => {
                    let subject = Subject::Affix(symbol, index, structure);
                    *failure = wordings.failure(subject, causes, variables);
                }
                _ => {}
            }
        }
    };
    settle_affixes(head, Symbol::Rule(*rule), Direction::In);
    for child in children {
        settle_affixes(&mut child.affixes, child.symbol, Direction::Out);
    }
    for step in steps {
        let causes = judge.causes(&step.action);
        if causes == Causes::default() {
            step.failure = Failure::Clause;
        } else if matches!(step.failure, Failure::Default { .. }) {
            step.failure = wordings.failure(Subject::Step(step), causes, variables);
        }
    }
}
