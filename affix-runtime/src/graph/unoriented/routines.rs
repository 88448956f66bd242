//! The steps of an unoriented grammar's productions, compiled so that their results can be added.

use crate::graph::code::{Code, Label, Operand};
use crate::graph::compile::{Compiler, Frame};
use crate::ids::VarId;
use crate::program::{Action, Production, Program, Step, Structure};

pub(in crate::graph) struct Routines {
    pub code: Code,
    /// One for each step of each production.
    pub(super) steps: Vec<Vec<Routine>>,
}

pub(super) struct Routine {
    /// Its frame has the variables, each child's span and the production's span.
    pub entry: Label,
    pub reads: Vec<VarId>,
    /// The forms that the values it gives are added to.
    pub results: Vec<Structure>,
}

impl Routines {
    pub(in crate::graph) fn new(program: &Program, coverage: bool) -> Self {
        let mut compiler = Compiler::new(program, coverage);
        let routines = |production: &Production| {
            production.steps.iter().map(|step| routine(&mut compiler, production, step)).collect()
        };
        let steps = program.productions.iter().map(routines).collect();
        Self { code: compiler.out.finish(), steps }
    }
}

/// Whether it takes a collection apart, which no sum can: it then runs once the value is terminal.
pub(super) fn takes_apart(action: &Action) -> bool {
    match action {
        Action::Match { pattern, .. } => pattern.takes_apart(),
        Action::Call(call) => call.outputs.iter().any(Structure::takes_apart),
        _ => false,
    }
}

/// A call does not match its outputs, which may hold values that are still open. It gives them.
fn routine(compiler: &mut Compiler<'_>, production: &Production, step: &Step) -> Routine {
    let (mut step, variables) = (step.clone(), production.variables.len());
    let defines = step.flow().defines;
    let results = match &mut step.action {
        action if takes_apart(action) => defines.into_iter().map(Structure::Var).collect(),
        Action::Call(call) => {
            let fresh =
                (variables..).take(call.outputs.len()).map(VarId::new).map(Structure::Define);
            std::mem::replace(&mut call.outputs, fresh.collect())
        }
        Action::Choice { outputs, .. } => outputs.iter().copied().map(Structure::Var).collect(),
        _ => Vec::new(),
    };
    let cells = variables + production.children.len() + 1;
    let registers =
        |range: std::ops::Range<usize>| range.map(|cell| Operand::register(cell as u32));
    let frame = Frame {
        cells,
        variables: registers(0..variables + results.len()).collect(),
        anchors: registers(variables..cells).collect(),
    };
    let flow = step.flow();
    let entry = compiler.action_node(&frame, &step.action, &flow.defines);
    Routine { entry, reads: flow.reads, results }
}
