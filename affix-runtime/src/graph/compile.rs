//! Turns predicates, steps and applied forms into [`Code`](super::code::Code).

use std::collections::BTreeSet;
use std::slice::from_ref;

use super::assembler::{Assembler, UNKNOWN, registers_from};
use super::code::{Cause, Exits, Instruction, Label, Operand, Register};
use super::failure::failure_report;
use crate::ids::{PredicateId, VarId};
use crate::program::{
    Action, Anchor, Call, Callee, Clause, Complaint, Direction, Failure, Place, Program, Step,
    Structure,
};
use crate::value::Miss;

/// With fewer different roots than this, trying the clauses in turn is as fast as a table.
const SELECTED_ROOTS: usize = 3;

pub(super) struct Compiler<'p> {
    pub out: Assembler,
    program: &'p Program,
    /// In a node, the span of each child and then that of the production.
    anchors: Vec<Operand>,
}

/// Where a step goes for each reason not to hold.
#[derive(Clone, Copy)]
struct Misses {
    exits: Exits,
    mismatch: Label,
    arithmetic: Label,
}

impl Misses {
    fn alike(exits: Exits) -> Self {
        Self { exits, mismatch: exits.fails, arithmetic: exits.fails }
    }

    fn causes(self) -> [(Cause, Label); 3] {
        [
            (Cause::Fails, self.exits.fails),
            (Cause::Mismatch, self.mismatch),
            (Cause::Arithmetic, self.arithmetic),
        ]
    }
}

/// The registers of a node's frame that hold the cells of its instance.
pub(super) struct Frame {
    pub cells: usize,
    pub variables: Vec<Operand>,
    /// The span of each child, then that of the production.
    pub anchors: Vec<Operand>,
}

impl<'p> Compiler<'p> {
    /// Compiles every predicate. With `coverage`, the clauses are numbered through all of them.
    pub(super) fn new(program: &'p Program, coverage: bool) -> Self {
        let out = Assembler::new(program.predicates.len());
        let mut compiler = Self { out, program, anchors: Vec::new() };
        let mut numbers = 0..;
        let undecided = compiler.out.detour(&[Instruction::Miss(Miss::Undecided)]);
        for (id, predicate) in program.predicates.iter().enumerate() {
            compiler.out.begin(predicate.positions.len(), Vec::new());
            compiler.out.place(Label::new(id));
            let entries: Vec<_> =
                (0..=predicate.clauses.len()).map(|_| compiler.out.label()).collect();
            compiler.select(&predicate.clauses, &entries);
            for (rank, clause) in predicate.clauses.iter().enumerate() {
                compiler.out.place(entries[rank]);
                let exits = Exits { fails: compiler.out.label(), undecided };
                let is_last = rank + 1 == predicate.clauses.len();
                let number = numbers.next().filter(|_| coverage);
                compiler.clause(clause, exits, is_last && !coverage, number);
                compiler.out.place(exits.fails);
                if !is_last && can_report(&clause.steps) {
                    compiler.out.emit(Instruction::Retry);
                }
            }
            compiler.out.place(entries[predicate.clauses.len()]);
            compiler.out.emit(Instruction::Miss(Miss::Fails));
        }
        compiler
    }

    /// Skips the first clauses, where the root of one input rules enough of them out.
    fn select(&mut self, clauses: &[Clause], entries: &[Label]) {
        let Some(first_clause) = clauses.first() else { return };
        let roots = |input: usize| {
            clauses.iter().map_while(move |clause| match clause.inputs[input] {
                Structure::Tree(constructor, _) => Some(constructor),
                _ => None,
            })
        };
        let kinds = |input: &usize| roots(*input).collect::<BTreeSet<_>>().len();
        let inputs = (0..first_clause.inputs.len()).filter(|input| kinds(input) >= SELECTED_ROOTS);
        let Some(input) = inputs.max_by_key(kinds) else { return };
        let (first, last) =
            (roots(input).min().unwrap_or_default(), roots(input).max().unwrap_or_default());
        let mut targets = vec![entries[roots(input).count()]; last.index() - first.index() + 1];
        for (root, entry) in roots(input).zip(entries).collect::<Vec<_>>().into_iter().rev() {
            targets[root.index() - first.index()] = *entry;
        }
        self.out.select(
            Operand::register((first_clause.outputs.len() + input) as u32),
            first,
            targets,
        );
    }

    fn clause(&mut self, clause: &Clause, exits: Exits, is_last: bool, number: Option<u32>) {
        let (outputs, inputs) = (clause.outputs.len(), clause.inputs.len());
        self.out.begin(outputs + inputs, vec![UNKNOWN; clause.variables.len()]);
        self.out.compute(&clause.inputs, exits.fails);
        self.out.matching(&registers_from(outputs as u32, inputs), &clause.inputs, exits);
        if let Some((callee, call)) = tail_call(clause).filter(|_| is_last) {
            self.steps(&clause.steps[..clause.steps.len() - 1], exits);
            self.out.compute(&call.inputs, exits.fails);
            let inputs = self.out.build_row(&call.inputs);
            return self.out.emit(Instruction::TailCall {
                callee,
                recursive: self.program.predicates[callee.index()].recursive,
                outputs: outputs as u32,
                inputs,
                undecided: exits.undecided,
            });
        }
        self.steps(&clause.steps, exits);
        self.out.compute(&clause.outputs, exits.fails);
        let outputs = self.out.build_row(&clause.outputs);
        if clause.gives_unknown() {
            self.out.emit(Instruction::Confirm);
        }
        if let Some(number) = number {
            self.out.emit(Instruction::Cover(number));
        }
        self.out.emit(Instruction::Return { outputs });
    }

    /// The code of a node that runs `action` and gives the values of `defines`.
    pub(super) fn action_node(
        &mut self,
        frame: &Frame,
        action: &Action,
        defines: &[VarId],
    ) -> Label {
        let (entry, misses) = self.begin_node(frame);
        let found = self.action(action, misses);
        let values: Vec<_> = defines.iter().map(|variable| self.out.variable(*variable)).collect();
        self.end_node(&values, &found, misses);
        entry
    }

    /// The code of a node that builds the form at an applied position.
    pub(super) fn form_node(&mut self, frame: &Frame, structure: &Structure) -> Label {
        let (entry, misses) = self.begin_node(frame);
        self.out.compute([structure], misses.arithmetic);
        let value = self.out.build(structure);
        self.end_node(&[value], &[], misses);
        entry
    }

    fn begin_node(&mut self, frame: &Frame) -> (Label, Misses) {
        self.out.begin(frame.cells, frame.variables.clone());
        self.anchors.clone_from(&frame.anchors);
        let entry = self.out.label();
        self.out.place(entry);
        (entry, self.misses())
    }

    fn end_node(&mut self, values: &[Operand], found: &[Operand], misses: Misses) {
        let values = self.out.row(values);
        self.out.emit(Instruction::NodeHolds { values });
        self.out.set_aside(true);
        for (cause, label) in misses.causes() {
            let found = self.out.row(if cause == Cause::Mismatch { found } else { &[] });
            self.out.place(label);
            self.out.emit(Instruction::NodeFails { cause, found });
        }
        self.out.place(misses.exits.undecided);
        self.out.emit(Instruction::NodeUndecided);
        self.out.set_aside(false);
    }

    fn misses(&mut self) -> Misses {
        let exits = Exits { fails: self.out.label(), undecided: self.out.label() };
        Misses { exits, mismatch: self.out.label(), arithmetic: self.out.label() }
    }

    /// The steps of a clause that is left by `exits`.
    fn steps(&mut self, steps: &[Step], exits: Exits) {
        for step in steps {
            match step.failure {
                Failure::Clause => drop(self.action(&step.action, Misses::alike(exits))),
                _ => self.reporting_step(step),
            }
        }
    }

    /// A step in a clause that reports its failure and goes on.
    fn reporting_step(&mut self, step: &Step) {
        let defines = step.flow().defines;
        let (misses, after, first_new) = (self.misses(), self.out.label(), self.out.top);
        let found = self.action(&step.action, misses);
        let mut defined = Vec::new();
        for variable in defines {
            let register = self.own_register(self.out.variable(variable), first_new);
            self.out.bindings[variable.index()] = UNKNOWN;
            defined.push((variable, register));
        }
        self.out.place(after);
        self.out.set_aside(true);
        for (cause, label) in misses.causes() {
            let top = self.out.top;
            self.out.place(label);
            if let Some((report, shows_found)) = failure_report(&step.failure, cause) {
                self.report(report, if shows_found { &found } else { &[] });
                self.out.emit(Instruction::Confirm);
            }
            self.out.emit(Instruction::Jump(misses.exits.undecided));
            self.out.top = top;
        }
        self.out.place(misses.exits.undecided);
        for (variable, to) in defined {
            self.out.emit(Instruction::Move { to, from: UNKNOWN });
            self.out.bindings[variable.index()] = Operand::register(to);
        }
        self.out.emit(Instruction::Jump(after));
        self.out.set_aside(false);
    }

    /// A register that holds `value` and that nothing before `first_new` shares.
    fn own_register(&mut self, value: Operand, first_new: Register) -> Register {
        value.as_register().filter(|register| *register >= first_new).unwrap_or_else(|| {
            let to = self.out.registers(1);
            self.out.emit(Instruction::Move { to, from: value });
            to
        })
    }

    /// Gives the values that were found, for the report of a mismatch.
    fn action(&mut self, action: &Action, misses: Misses) -> Vec<Operand> {
        let Misses { exits, mismatch, arithmetic } = misses;
        match action {
            Action::Match { value, pattern } => {
                self.out.compute([value, pattern], arithmetic);
                let found = vec![self.out.build(value)];
                self.out.matching(&found, from_ref(pattern), exits.failing_to(mismatch));
                return found;
            }
            Action::Call(call) => {
                self.out.compute(call.inputs.iter().chain(&call.outputs), arithmetic);
                let found = self.call(call, exits);
                self.out.matching(&found, &call.outputs, exits.failing_to(mismatch));
                return found;
            }
            Action::Differ { value, pattern } => {
                self.out.compute([value, pattern], arithmetic);
                let (value, holds) = (self.out.build(value), self.out.label());
                let bindings = self.out.bindings.clone();
                self.out.matching(&[value], from_ref(pattern), exits.failing_to(holds));
                self.out.bindings = bindings;
                self.out.emit(Instruction::Jump(exits.fails));
                self.out.place(holds);
            }
            Action::Compare(relation, left, right) => {
                self.out.compute([left, right], arithmetic);
                let (left, right) = (self.out.build(left), self.out.build(right));
                self.out.emit(Instruction::Compare { relation: *relation, left, right, exits });
            }
            Action::Not(call) => self.not(call, misses),
            Action::Report(report) => self.report(report, &[]),
            Action::Choice { alternatives, outputs } => self.choice(alternatives, outputs, exits),
        }
        Vec::new()
    }

    /// Gives the registers of the outputs.
    fn call(&mut self, call: &Call, exits: Exits) -> Vec<Operand> {
        let operands = self.out.build_all(&call.inputs);
        let inputs = self.out.row(&operands);
        let outputs = match call.callee {
            Callee::Predicate(id) => {
                let positions = &self.program.predicates[id.index()].positions;
                positions.iter().filter(|position| position.direction == Direction::Out).count()
            }
            Callee::BuiltIn(which) => which.outputs(),
            Callee::Extern(_) => call.outputs.len(),
        };
        let (to, count) = (self.out.registers(outputs), outputs as u32);
        self.out.emit(match call.callee {
            Callee::Predicate(callee) => {
                let recursive = self.program.predicates[callee.index()].recursive;
                Instruction::Call { callee, recursive, frame: to, outputs: count, inputs, exits }
            }
            Callee::BuiltIn(which) => {
                let inputs =
                    std::array::from_fn(|rank| operands.get(rank).copied().unwrap_or(UNKNOWN));
                Instruction::BuiltIn { which, to, inputs, exits }
            }
            Callee::Extern(callee) => {
                Instruction::Extern { callee, to, outputs: count, inputs, exits }
            }
        });
        registers_from(to, outputs)
    }

    fn not(&mut self, call: &Call, misses: Misses) {
        self.out.compute(call.inputs.iter().chain(&call.outputs), misses.arithmetic);
        let (top, bindings) = (self.out.top, self.out.bindings.clone());
        let mark = self.mark(call_can_report(call));
        let holds = self.out.label();
        let exits = Exits {
            fails: self.rolling_back(mark, holds),
            undecided: mark.map_or(misses.exits.undecided, |mark| {
                self.out.detour(&[
                    Instruction::Discard { mark },
                    Instruction::Jump(misses.exits.undecided),
                ])
            }),
        };
        let found = self.call(call, exits);
        self.out.matching(&found, &call.outputs, exits);
        let fails = self.rolling_back(mark, misses.exits.fails);
        self.out.emit(Instruction::Jump(fails));
        self.out.place(holds);
        (self.out.top, self.out.bindings) = (top, bindings);
    }

    fn choice(&mut self, alternatives: &[Vec<Step>], outputs: &[VarId], exits: Exits) {
        let first_output = self.out.registers(outputs.len());
        let (top, bindings) = (self.out.top, self.out.bindings.clone());
        let mark = self.mark(alternatives.iter().any(|steps| can_report(steps)));
        let (first_local, chosen) = (self.out.top, self.out.label());
        let undecided = mark.map_or(exits.undecided, |mark| {
            self.out.detour(&[Instruction::Withdraw { mark }, Instruction::Jump(exits.undecided)])
        });
        for steps in alternatives {
            let next = self.out.label();
            self.steps(steps, Exits { fails: next, undecided });
            for (to, output) in (first_output..).zip(outputs) {
                self.out.emit(Instruction::Move { to, from: self.out.variable(*output) });
            }
            self.out.emit(Instruction::Jump(chosen));
            self.out.place(next);
            if let Some(mark) = mark.filter(|_| can_report(steps)) {
                self.out.emit(Instruction::RollBack { mark });
            }
            self.out.top = first_local;
            self.out.bindings.clone_from(&bindings);
        }
        if alternatives.last().is_none_or(|steps| !steps.is_empty()) {
            self.out.emit(Instruction::Jump(exits.fails));
        }
        self.out.place(chosen);
        self.out.top = top;
        for (register, output) in (first_output..).zip(outputs) {
            self.out.bindings[output.index()] = Operand::register(register);
        }
    }

    fn mark(&mut self, is_needed: bool) -> Option<Register> {
        let to = is_needed.then(|| self.out.registers(1))?;
        self.out.emit(Instruction::Mark { to });
        Some(to)
    }

    /// A label that rolls back to `mark` on its way to `target`.
    fn rolling_back(&mut self, mark: Option<Register>, target: Label) -> Label {
        match mark {
            Some(mark) => {
                self.out.detour(&[Instruction::RollBack { mark }, Instruction::Jump(target)])
            }
            None => target,
        }
    }

    fn report(&mut self, report: &Complaint, found: &[Operand]) {
        let top = self.out.top;
        let mut operands = self.out.build_all(&report.arguments);
        operands.extend(found);
        operands.extend(report.places.iter().map(|place| self.place(*place)));
        let operands = self.out.row(&operands);
        self.out.emit(Instruction::Report { wording: report.wording, operands });
        self.out.top = top;
    }

    fn place(&mut self, place: Place) -> Operand {
        let second = match place.anchor {
            Anchor::Child(child) => self.anchors[child as usize],
            Anchor::Production => self.anchors[self.anchors.len() - 1],
            Anchor::Caller => UNKNOWN,
        };
        let Some(span) = place.span else { return second };
        let to = self.out.registers(1);
        self.out.emit(Instruction::Either { to, first: self.out.variable(span), second });
        Operand::register(to)
    }
}

/// The clause's last step, if it calls a predicate whose outcome and outputs are the clause's.
fn tail_call(clause: &Clause) -> Option<(PredicateId, &Call)> {
    let Step { action: Action::Call(call), failure: Failure::Clause, .. } = clause.steps.last()?
    else {
        return None;
    };
    let Callee::Predicate(callee) = call.callee else { return None };
    let passes_on = |pair| matches!(pair, (&Structure::Define(a), &Structure::Var(b)) if a == b);
    let same_outputs = call.outputs.len() == clause.outputs.len()
        && call.outputs.iter().zip(&clause.outputs).all(passes_on);
    same_outputs.then_some((callee, call))
}

/// Whether the steps may leave something in the session that a failure has to take back.
fn can_report(steps: &[Step]) -> bool {
    steps.iter().any(|step| match &step.action {
        _ if !matches!(step.failure, Failure::Clause) => true,
        Action::Report(_) => true,
        Action::Call(call) | Action::Not(call) => call_can_report(call),
        Action::Choice { alternatives, .. } => alternatives.iter().any(|steps| can_report(steps)),
        Action::Match { .. } | Action::Differ { .. } | Action::Compare(..) => false,
    })
}

fn call_can_report(call: &Call) -> bool {
    match call.callee {
        Callee::BuiltIn(which) => which.makes_link(),
        callee => matches!(callee, Callee::Predicate(_)),
    }
}
