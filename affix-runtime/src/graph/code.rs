//! The flat code of predicates and of the steps of productions.
//!
//! It works on the registers of one frame. A predicate's frame starts with its outputs and then
//! its inputs; a node's starts with the cells of its instance.

use crate::ids::{ConstructorId, ExternId, PredicateId, WordingId};
use crate::program::{BuiltIn, Collection, Operator, Probe, Relation, Structure};
use crate::value::{Miss, Outcome};

crate::ids! {
    /// An index into [`Code::labels`].
    Label,
}

#[derive(Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// Where each label is. Predicate `n` begins at label `n`.
    pub labels: Vec<u32>,
    pub operands: Vec<Operand>,
    /// A domain's first constructor, and a label for it and for each of those after it.
    pub selections: Vec<(ConstructorId, Vec<Label>)>,
    /// Built once for each file, below the first frame.
    pub constants: Vec<Structure>,
    /// The registers of the largest frame.
    pub frame: usize,
}

pub(super) type Register = u32;

/// A register or, if negative, a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operand(i32);

/// A row of [`Code::operands`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Operands {
    pub start: u32,
    pub count: u32,
}

/// Where to go on when something does not hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exits {
    pub fails: Label,
    pub undecided: Label,
}

/// One test of a pattern. A later test may still fail, so an undecided one only leaves a doubt,
/// and the last one settles it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Test {
    pub exits: Exits,
    pub last: bool,
}

/// Why a step does not hold: which of its default wordings applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Fails,
    Mismatch,
    Arithmetic,
}

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(super) enum Instruction {
    Move { to: Register, from: Operand },
    /// The first of two operands, unless it is unknown.
    Either { to: Register, first: Operand, second: Operand },
    Tree { to: Register, constructor: ConstructorId, children: Operands },
    Collect { to: Register, collection: Collection, parts: Operands },
    Format { to: Register, parts: Operands },
    Arithmetic { to: Register, operator: Operator, left: Operand, right: Operand, fails: Label },
    /// Tests the root of a tree, and puts its `arity` children in the registers from `to` on.
    Unpack { value: Operand, constructor: ConstructorId, to: Register, arity: u32, test: Test },
    /// One step in matching a collection. What it gives is unknown if it is undecided.
    Probe { probe: Probe, value: Operand, operand: Operand, to: Register, test: Test },
    /// Goes to the first clause that a tree's root does not rule out: see [`Code::selections`].
    Select { value: Operand, selection: u32 },
    Equal { left: Operand, right: Operand, test: Test },
    Compare { relation: Relation, left: Operand, right: Operand, exits: Exits },
    /// The callee's frame begins at `frame`, so its outputs are found there.
    Call { callee: PredicateId, recursive: bool, frame: Register, outputs: u32, inputs: Operands, exits: Exits },
    /// A call whose outcome is the caller's. It takes over the frame.
    TailCall { callee: PredicateId, recursive: bool, outputs: u32, inputs: Operands, undecided: Label },
    BuiltIn { which: BuiltIn, to: Register, inputs: [Operand; 3], exits: Exits },
    Extern { callee: ExternId, to: Register, outputs: u32, inputs: Operands, exits: Exits },
    Report { wording: WordingId, operands: Operands },
    Mark { to: Register },
    RollBack { mark: Register },
    Discard { mark: Register },
    Withdraw { mark: Register },
    Confirm,
    /// Drops what the running call has said.
    Retry,
    Jump(Label),
    /// Notes that a clause was chosen.
    Cover(u32),
    Return { outputs: Operands },
    /// Ends a call that does not hold.
    Miss(Miss),
    /// Ends a node with the values that it defines.
    NodeHolds { values: Operands },
    NodeUndecided,
    NodeFails { cause: Cause, found: Operands },
}

impl Operand {
    pub(super) const fn register(register: Register) -> Self {
        Self(register as i32)
    }

    pub(super) const fn constant(index: usize) -> Self {
        Self(!(index as i32))
    }

    pub(super) fn as_register(self) -> Option<Register> {
        u32::try_from(self.0).ok()
    }

    /// Its place on the stack, in the frame that begins at `base`.
    #[inline(always)]
    pub(super) fn place(self, base: usize) -> usize {
        if self.0 < 0 { !self.0 as usize } else { base + self.0 as usize }
    }
}

impl Exits {
    #[inline(always)]
    pub(super) fn unless(self, outcome: Outcome) -> Option<Label> {
        outcome.err().map(|miss| self.after(miss))
    }

    pub(super) fn failing_to(self, fails: Label) -> Self {
        Self { fails, ..self }
    }

    #[inline(always)]
    pub(super) fn after(self, miss: Miss) -> Label {
        match miss {
            Miss::Fails => self.fails,
            Miss::Undecided => self.undecided,
        }
    }
}

impl Code {
    #[inline(always)]
    pub(super) fn row(&self, operands: Operands) -> &[Operand] {
        &self.operands[operands.start as usize..][..operands.count as usize]
    }

    #[inline(always)]
    pub(super) fn address(&self, label: Label) -> usize {
        self.labels[label.index()] as usize
    }
}
