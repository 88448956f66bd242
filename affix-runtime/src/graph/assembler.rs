//! Writes [`Code`]: labels, registers, constants, and the instructions that build and match forms.

use std::collections::HashMap;

use super::code::{Code, Exits, Instruction, Label, Operand, Operands, Register, Test};
use super::written::is_constant;
use crate::ids::{ConstructorId, VarId};
use crate::program::Structure;

/// The first constant.
pub(super) const UNKNOWN: Operand = Operand::constant(0);
/// Marks the address of a label among the instructions that are set aside.
const ASIDE: u32 = 1 << 31;

pub(super) struct Assembler {
    code: Code,
    /// What runs only after a failure. It goes after all the rest.
    aside: Vec<Instruction>,
    writes_aside: bool,
    constants: HashMap<Structure, usize>,
    /// The first free register.
    pub top: Register,
    /// Where each variable's value is; [`UNKNOWN`] if it has none.
    pub bindings: Vec<Operand>,
    /// The results of the arithmetic of the current step.
    computed: HashMap<Structure, Operand>,
}

impl Assembler {
    /// The first `labels` labels are the caller's to place.
    pub(super) fn new(labels: usize) -> Self {
        Self {
            code: Code {
                labels: vec![0; labels],
                constants: vec![Structure::Unknown],
                ..Code::default()
            },
            aside: Vec::new(),
            writes_aside: false,
            constants: HashMap::new(),
            top: 0,
            bindings: Vec::new(),
            computed: HashMap::new(),
        }
    }

    pub(super) fn finish(mut self) -> Code {
        let length = self.code.instructions.len() as u32;
        for address in self.code.labels.iter_mut().filter(|address| **address >= ASIDE) {
            *address = *address - ASIDE + length;
        }
        self.code.instructions.append(&mut self.aside);
        self.code
    }

    /// Begins a frame whose first `taken` registers are in use.
    pub(super) fn begin(&mut self, taken: usize, bindings: Vec<Operand>) {
        self.top = 0;
        self.registers(taken);
        self.bindings = bindings;
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        match self.writes_aside {
            true => self.aside.push(instruction),
            false => self.code.instructions.push(instruction),
        }
    }

    pub(super) fn set_aside(&mut self, aside: bool) {
        self.writes_aside = aside;
    }

    pub(super) fn label(&mut self) -> Label {
        self.code.labels.push(0);
        Label::new(self.code.labels.len() - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.code.labels[label.index()] = match self.writes_aside {
            true => self.aside.len() as u32 + ASIDE,
            false => self.code.instructions.len() as u32,
        };
    }

    /// A new label for `instructions`, which are set aside.
    pub(super) fn detour(&mut self, instructions: &[Instruction]) -> Label {
        self.code.labels.push(self.aside.len() as u32 + ASIDE);
        self.aside.extend(instructions);
        Label::new(self.code.labels.len() - 1)
    }

    /// The first of `count` new registers.
    pub(super) fn registers(&mut self, count: usize) -> Register {
        let first = self.top;
        self.top += count as u32;
        self.code.frame = self.code.frame.max(self.top as usize);
        first
    }

    pub(super) fn row(&mut self, operands: &[Operand]) -> Operands {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(operands);
        Operands { start, count: operands.len() as u32 }
    }

    /// Jumps by the root of `value`: to `targets[0]` for the constructor `first`, and so on.
    pub(super) fn select(&mut self, value: Operand, first: ConstructorId, targets: Vec<Label>) {
        self.emit(Instruction::Select { value, selection: self.code.selections.len() as u32 });
        self.code.selections.push((first, targets));
    }

    /// The index of a constant.
    pub(super) fn constant(&mut self, structure: &Structure) -> usize {
        *self.constants.entry(structure.clone()).or_insert_with(|| {
            self.code.constants.push(structure.clone());
            self.code.constants.len() - 1
        })
    }

    pub(super) fn variable(&self, variable: VarId) -> Operand {
        self.bindings[variable.index()]
    }

    /// Computes all the arithmetic in `structures`, for [`Assembler::build`] to find.
    pub(super) fn compute<'s>(
        &mut self,
        structures: impl IntoIterator<Item = &'s Structure>,
        fails: Label,
    ) {
        self.computed.clear();
        structures.into_iter().for_each(|structure| self.compute_in(structure, fails));
    }

    fn compute_in(&mut self, structure: &Structure, fails: Label) {
        structure.parts().iter().for_each(|part| self.compute_in(part, fails));
        if let Structure::Arithmetic(operator, operands) = structure {
            let (left, right) = (self.build(&operands[0]), self.build(&operands[1]));
            let to = self.registers(1);
            self.emit(Instruction::Arithmetic { to, operator: *operator, left, right, fails });
            self.computed.insert(structure.clone(), Operand::register(to));
        }
    }

    pub(super) fn build(&mut self, structure: &Structure) -> Operand {
        match structure {
            Structure::Any | Structure::Unknown => UNKNOWN,
            Structure::Define(variable) | Structure::Var(variable) => self.variable(*variable),
            Structure::Arithmetic(..) => self.computed.get(structure).copied().unwrap_or(UNKNOWN),
            _ if is_constant(structure) => Operand::constant(self.constant(structure)),
            _ => {
                let parts = self.build_row(structure.parts());
                let to = self.registers(1);
                self.emit(match *structure {
                    Structure::Tree(constructor, _) => {
                        Instruction::Tree { to, constructor, children: parts }
                    }
                    Structure::Collection(collection, _) => {
                        Instruction::Collect { to, collection, parts }
                    }
                    _ => Instruction::Format { to, parts },
                });
                Operand::register(to)
            }
        }
    }

    pub(super) fn build_all(&mut self, structures: &[Structure]) -> Vec<Operand> {
        structures.iter().map(|structure| self.build(structure)).collect()
    }

    pub(super) fn build_row(&mut self, structures: &[Structure]) -> Operands {
        let operands = self.build_all(structures);
        self.row(&operands)
    }

    /// Matches `values` against `patterns`, as one pattern.
    pub(super) fn matching(&mut self, values: &[Operand], patterns: &[Structure], exits: Exits) {
        let start = self.code.instructions.len();
        for (value, pattern) in values.iter().zip(patterns) {
            self.test(*value, pattern, Test { exits, last: false });
        }
        if let Some(
            Instruction::Unpack { test, .. }
            | Instruction::Probe { test, .. }
            | Instruction::Equal { test, .. },
        ) = self.code.instructions[start..].last_mut()
        {
            test.last = true;
        }
    }

    fn test(&mut self, value: Operand, pattern: &Structure, test: Test) {
        match pattern {
            Structure::Any => {}
            Structure::Define(variable) => self.bindings[variable.index()] = value,
            Structure::Tree(constructor, parts) => {
                let (to, arity) = (self.registers(parts.len()), parts.len() as u32);
                self.emit(Instruction::Unpack {
                    value,
                    constructor: *constructor,
                    to,
                    arity,
                    test,
                });
                for (child, part) in (to..).zip(parts) {
                    self.test(Operand::register(child), part, test);
                }
            }
            _ if let Some(probes) = pattern.probes() => {
                for (probe, operand, part) in probes {
                    let (operand, to) = (self.build(&operand), self.registers(1));
                    self.emit(Instruction::Probe { probe, value, operand, to, test });
                    self.test(Operand::register(to), part, test);
                }
            }
            _ => {
                let right = self.build(pattern);
                self.emit(Instruction::Equal { left: value, right, test });
            }
        }
    }
}

/// `count` registers in a row.
pub(super) fn registers_from(first: Register, count: usize) -> Vec<Operand> {
    (first..).take(count).map(Operand::register).collect()
}
