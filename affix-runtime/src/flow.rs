//! Which variables each part of a hyperproduction reads and defines: the blocking relation.

use crate::ids::VarId;
use crate::program::{Action, Complaint, Failure, Step, Structure};

/// The variables that something waits for and those that it gives a value, each listed once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flow {
    pub reads: Vec<VarId>,
    pub defines: Vec<VarId>,
}

impl Flow {
    fn read(&mut self, variable: VarId) {
        if !self.defines.contains(&variable) && !self.reads.contains(&variable) {
            self.reads.push(variable);
        }
    }

    fn structure(&mut self, structure: &Structure) {
        structure.walk(&mut |part| match part {
            Structure::Var(variable) => self.read(*variable),
            Structure::Define(variable) if !self.defines.contains(variable) => {
                self.defines.push(*variable);
            }
            _ => {}
        });
    }

    fn report(&mut self, report: &Complaint) {
        for argument in &report.arguments {
            self.structure(argument);
        }
        for span in report.places.iter().filter_map(|place| place.span) {
            self.read(span);
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Match { value, pattern }
            | Action::Differ { value, pattern }
            | Action::Compare(_, value, pattern) => {
                self.structure(value);
                self.structure(pattern);
            }
            Action::Call(call) | Action::Not(call) => {
                for structure in call.inputs.iter().chain(&call.outputs) {
                    self.structure(structure);
                }
            }
            Action::Report(report) => self.report(report),
            Action::Choice { alternatives, outputs } => {
                for steps in alternatives {
                    let mut inner = Flow::default();
                    for step in steps {
                        inner.action(&step.action);
                        step.failure.reports().for_each(|report| inner.report(report));
                    }
                    inner.reads.into_iter().for_each(|variable| self.read(variable));
                }
                self.defines.extend(outputs);
            }
        }
    }
}

impl Structure {
    pub fn flow(&self) -> Flow {
        let mut flow = Flow::default();
        flow.structure(self);
        flow
    }
}

impl Complaint {
    pub fn flow(&self) -> Flow {
        let mut flow = Flow::default();
        flow.report(self);
        flow
    }
}

impl Step {
    /// The flow of the action. The step's own failure and site block nothing.
    pub fn flow(&self) -> Flow {
        let mut flow = Flow::default();
        flow.action(&self.action);
        flow
    }
}

impl Failure {
    pub fn reports(&self) -> impl Iterator<Item = &Complaint> {
        let reports = match self {
            Self::Clause => [None, None, None],
            Self::Written(report) => [Some(report), None, None],
            Self::Default { fails, mismatch, arithmetic } => {
                [fails.as_ref(), mismatch.as_ref(), arithmetic.as_ref()]
            }
        };
        reports.into_iter().flatten()
    }
}
