//! What can fail on known values, and why.

use affix_runtime::program::{Action, Call, Callee, Clause, Failure, Program, Step, Structure};
use affix_runtime::schema::Schema;

use super::patterns;

/// The ways in which something can fail, as in `Failure::Default`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Causes {
    pub fails: bool,
    pub mismatch: bool,
    pub arithmetic: bool,
}

pub(crate) struct Fallibility<'a> {
    schema: &'a Schema,
    /// Whether each predicate can fail.
    predicates: Vec<bool>,
    /// Whether arithmetic can.
    arithmetic: bool,
}

impl<'a> Fallibility<'a> {
    pub(crate) fn new(schema: &'a Schema, program: &Program) -> Self {
        Self::solve(schema, program, true)
    }

    /// Takes it that nothing overflows or divides by zero.
    pub(crate) fn without_arithmetic(schema: &'a Schema, program: &Program) -> Self {
        Self::solve(schema, program, false)
    }

    fn solve(schema: &'a Schema, program: &Program, arithmetic: bool) -> Self {
        let predicates = vec![false; program.predicates.len()];
        let mut this = Self { schema, predicates, arithmetic };
        super::predicate_calls(program).fixed_point(|index| {
            let clauses = program.predicates[index].clauses.iter();
            let sure = clauses.filter(|clause| {
                clause.inputs.iter().all(patterns::is_plain) && this.holds_once_matched(clause)
            });
            let rows: Vec<_> = sure.map(|clause| &clause.inputs[..]).collect();
            let newly = !this.predicates[index] && !patterns::covers(schema, &rows, None);
            this.predicates[index] |= newly;
            newly
        });
        this
    }

    /// Takes it that every predicate can fail.
    pub(crate) fn without_predicates(schema: &'a Schema) -> Self {
        Self { schema, predicates: Vec::new(), arithmetic: true }
    }

    /// Whether the clause gives the outputs for all inputs that fit its head.
    pub(crate) fn holds_once_matched(&self, clause: &Clause) -> bool {
        self.all_hold(&clause.steps)
            && !(self.arithmetic && clause.outputs.iter().any(Structure::has_arithmetic))
    }

    /// Whether no step can fail the clause or the alternative that they make up.
    pub(crate) fn all_hold(&self, steps: &[Step]) -> bool {
        steps.iter().all(|step| {
            !matches!(step.failure, Failure::Clause)
                || self.causes(&step.action) == Causes::default()
        })
    }

    pub(crate) fn can_fail(&self, callee: Callee) -> bool {
        match callee {
            Callee::Predicate(id) => self.predicates.get(id.index()).is_none_or(|fails| *fails),
            Callee::BuiltIn(built_in) => built_in.can_fail(),
            Callee::Extern(_) => true,
        }
    }

    pub(crate) fn causes(&self, action: &Action) -> Causes {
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
                let fails = self.can_fail(call.callee);
                (fails, !call.outputs.iter().all(|pattern| self.fits(pattern)), computes(call))
            }
            Action::Not(call) => (true, false, computes(call)),
            Action::Report(_) => (false, false, false),
            Action::Choice { alternatives, .. } => {
                (!alternatives.iter().any(|steps| self.all_hold(steps)), false, false)
            }
        };
        Causes { fails, mismatch, arithmetic: arithmetic && self.arithmetic }
    }

    pub(crate) fn fits(&self, pattern: &Structure) -> bool {
        patterns::always_fits(self.schema, pattern)
    }
}
