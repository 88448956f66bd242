//! What a call can do beside giving outputs, so that code for the rest can be left out.

use affix_runtime::program::{Action, Call, Callee, Clause, Failure, Program, Step, Structure};

use crate::common::digraph::Digraph;
use crate::middle::facts::walk;

/// One flag of each kind for each predicate.
pub(crate) struct Effects {
    says: Vec<bool>,
    recurses: Vec<bool>,
    fails: Vec<bool>,
    /// Whether each clause ends in an error if it holds.
    complains: Vec<bool>,
}

pub(crate) fn callee(step: &Step) -> Option<Callee> {
    match &step.action {
        Action::Call(call) | Action::Not(call) => Some(call.callee),
        _ => None,
    }
}

impl Effects {
    pub(crate) fn new(program: &Program) -> Self {
        let count = program.predicates.len();
        let mut callers = Digraph::new(count);
        for (caller, predicate) in program.predicates.iter().enumerate() {
            for step in predicate.clauses.iter().flat_map(|clause| &clause.steps) {
                walk(step, &mut |step| {
                    if let Some(Callee::Predicate(id)) = callee(step) {
                        callers.add(id.index(), caller);
                    }
                });
            }
        }
        let recursive = (0..count).filter(|index| program.predicates[*index].recursive);
        let mut this = Self {
            says: vec![false; count],
            recurses: callers.reach(recursive),
            fails: vec![false; count],
            complains: vec![false; count],
        };
        this.says = callers.reach((0..count).filter(|index| {
            program.predicates[*index]
                .clauses
                .iter()
                .any(|clause| clause.gives_unknown() || this.any_says(&clause.steps))
        }));
        let mut stack: Vec<usize> = (0..count).collect();
        while let Some(index) = stack.pop() {
            let clauses = &program.predicates[index].clauses;
            if !this.fails[index] && !clauses.iter().any(|clause| this.always_holds(clause)) {
                this.fails[index] = true;
                stack.extend(&callers.edges[index]);
            }
            if !this.complains[index] && clauses.iter().all(|clause| this.complains(clause)) {
                this.complains[index] = true;
                stack.extend(&callers.edges[index]);
            }
        }
        this
    }

    /// Whether the action can make a report, a link or an unknown that outlasts it.
    pub(crate) fn says(&self, action: &Action) -> bool {
        match action {
            Action::Report(_) => true,
            Action::Call(call) | Action::Not(call) => self.callee_says(call.callee),
            Action::Choice { alternatives, .. } => {
                alternatives.iter().any(|steps| self.any_says(steps))
            }
            _ => false,
        }
    }

    pub(crate) fn callee_says(&self, callee: Callee) -> bool {
        match callee {
            Callee::Predicate(id) => self.says[id.index()],
            Callee::BuiltIn(which) => which.makes_link(),
            Callee::Extern(_) => false,
        }
    }

    /// The same for the steps of a clause, with their failures.
    pub(crate) fn any_says(&self, steps: &[Step]) -> bool {
        steps.iter().any(|step| self.says(&step.action) || step.failure.reports().next().is_some())
    }

    /// Whether the step can reach a recursive predicate, and so a limit.
    pub(crate) fn recurses(&self, step: &Step) -> bool {
        let mut recurses = false;
        walk(step, &mut |step| {
            recurses |=
                matches!(callee(step), Some(Callee::Predicate(id)) if self.recurses[id.index()]);
        });
        recurses
    }

    /// `false` only if no call can fail. It may still be undecided.
    pub(crate) fn can_fail(&self, callee: Callee) -> bool {
        match callee {
            Callee::Predicate(id) => self.fails[id.index()],
            Callee::BuiltIn(which) => which.can_fail(),
            Callee::Extern(_) => true,
        }
    }

    /// Whether a clause is there to report a mistake, and so is seldom taken.
    pub(crate) fn complains(&self, clause: &Clause) -> bool {
        clause.gives_unknown() || self.all_complain(&clause.steps)
    }

    fn all_complain(&self, steps: &[Step]) -> bool {
        steps.iter().any(|step| match &step.action {
            Action::Report(_) => true,
            Action::Call(Call { callee: Callee::Predicate(id), .. }) => self.complains[id.index()],
            Action::Choice { alternatives, .. } => {
                alternatives.iter().all(|steps| self.all_complain(steps))
            }
            _ => false,
        })
    }

    fn always_holds(&self, clause: &Clause) -> bool {
        clause.inputs.iter().all(fits_all)
            && !clause.outputs.iter().any(Structure::has_arithmetic)
            && clause.steps.iter().all(|step| self.never_fails_clause(step))
    }

    fn never_fails_clause(&self, step: &Step) -> bool {
        !matches!(step.failure, Failure::Clause)
            || match &step.action {
                Action::Report(_) => true,
                Action::Match { value, pattern } => !value.has_arithmetic() && fits_all(pattern),
                Action::Call(call) => {
                    !self.can_fail(call.callee)
                        && !call.inputs.iter().any(Structure::has_arithmetic)
                        && call.outputs.iter().all(fits_all)
                }
                Action::Choice { alternatives, .. } => (alternatives.iter())
                    .any(|steps| steps.iter().all(|step| self.never_fails_clause(step))),
                Action::Differ { .. } | Action::Compare(..) | Action::Not(_) => false,
            }
    }
}

pub(crate) fn fits_all(pattern: &Structure) -> bool {
    matches!(pattern, Structure::Any | Structure::Define(_))
}
