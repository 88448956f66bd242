//! Runs the steps of recipes on the machine of the graph evaluator, also in a generated checker.

use crate::graph::assembler::{UNKNOWN, registers_from};
use crate::graph::code::{Code, Label};
use crate::graph::compile::{Compiler, Frame};
use crate::graph::machine::Machine;
use crate::program::{Action, Program};
use crate::session::Session;
use crate::syntax::recipes::Routine;
use crate::value::{Heap, Value};

pub(super) struct Compiled {
    code: Code,
    entries: Vec<Label>,
}

pub(super) struct Runner<'c> {
    entries: &'c [Label],
    machine: Machine<'c>,
}

impl Compiled {
    /// `program` has the predicates that the routines call.
    pub(super) fn new(program: &Program, routines: &[Routine]) -> Self {
        let mut compiler = Compiler::new(program, false);
        let entry = |routine: &Routine| {
            let mut variables = registers_from(0, routine.inputs as usize);
            variables.resize(routine.variables as usize, UNKNOWN);
            let frame = Frame { cells: routine.inputs as usize, variables, anchors: Vec::new() };
            let (alternatives, outputs) = (vec![routine.steps.clone()], routine.outputs.clone());
            let action = Action::Choice { alternatives, outputs };
            compiler.action_node(&frame, &action, &routine.outputs)
        };
        let entries = routines.iter().map(entry).collect();
        Self { code: compiler.out.finish(), entries }
    }

    pub(super) fn runner(&self, heap: &mut Heap<'_>) -> Runner<'_> {
        Runner { entries: &self.entries, machine: Machine::new(&self.code, &[], heap) }
    }
}

impl Runner<'_> {
    /// Runs a routine on `values`, and appends its outputs to them.
    pub(super) fn run(&mut self, session: &mut Session<'_>, routine: u32, values: &mut Vec<Value>) {
        self.machine.load(values.iter().copied().enumerate());
        self.machine.run(session, self.entries[routine as usize]);
        values.extend_from_slice(&self.machine.row);
    }
}
