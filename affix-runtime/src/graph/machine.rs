//! Runs [`Code`]. Calls go on a stack of its own, so predicates may recurse millions deep.

use std::sync::atomic::{AtomicBool, Ordering};

use super::code::{Cause, Code, Instruction, Label, Operands, Test};
use super::written;
use crate::session::Session;
use crate::value::{Heap, Miss, Outcome, Value};

pub(super) struct Machine<'c> {
    code: &'c Code,
    /// For each clause, whether it was chosen. Empty unless the code asks for it.
    covered: &'c [AtomicBool],
    /// The constants, then the frames.
    stack: Vec<Value>,
    calls: Vec<Caller>,
    /// The values of a row of operands.
    pub row: Vec<Value>,
}

/// What a call restores when it ends.
struct Caller {
    /// The instruction after the call.
    next: u32,
    base: u32,
    /// What was said before the call, and before its last tail call.
    mark: u32,
    tail_mark: u32,
    depth: u32,
}

/// How a node ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// [`Machine::row`] has the values that it defines.
    Holds,
    Undecided,
    /// [`Machine::row`] has the values that did not fit.
    Fails(Cause),
}

impl Ending {
    pub(super) fn outcome(self) -> Outcome {
        match self {
            Self::Holds => Ok(()),
            Self::Undecided => Err(Miss::Undecided),
            Self::Fails(_) => Err(Miss::Fails),
        }
    }
}

impl<'c> Machine<'c> {
    pub(super) fn new(code: &'c Code, covered: &'c [AtomicBool], heap: &mut Heap<'_>) -> Self {
        let constants = code.constants.iter().map(|structure| written::constant(heap, structure));
        let mut stack: Vec<_> = constants.map(Option::unwrap_or_default).collect();
        stack.resize(stack.len() + code.frame, Value::UNKNOWN);
        Self { code, covered, stack, calls: Vec::new(), row: Vec::new() }
    }

    pub(super) fn constant(&self, index: u32) -> Value {
        self.stack[index as usize]
    }

    /// Runs a node, whose instance has these `cells`.
    pub(super) fn run(
        &mut self,
        session: &mut Session<'_>,
        entry: Label,
        cells: &[Value],
    ) -> Ending {
        let code = self.code;
        let mut base = code.constants.len();
        self.stack[base..][..cells.len()].copy_from_slice(cells);
        let mut next = code.address(entry);
        let mut doubt = false;
        loop {
            let instruction = &code.instructions[next];
            next += 1;
            let jump = match *instruction {
                Instruction::Unpack { value, constructor, to, arity, test } => {
                    let value = self.stack[value.place(base)];
                    let outcome = value.is(constructor);
                    if arity > 0 && outcome != Err(Miss::Fails) {
                        self.unpack(&session.heap, value, base + to as usize, arity as usize);
                    }
                    settle(test, outcome, &mut doubt)
                }
                Instruction::Equal { left, right, test } => {
                    let (left, right) =
                        (self.stack[left.place(base)], self.stack[right.place(base)]);
                    settle(test, session.heap.equal(left, right), &mut doubt)
                }
                Instruction::Call { callee, recursive, frame, outputs, inputs, exits } => {
                    let depth = session.depth();
                    if recursive && session.enter(callee).is_err() {
                        Some(exits.undecided)
                    } else {
                        let mark = session.mark() as u32;
                        let (next, caller_base) = (next as u32, base as u32);
                        self.calls.push(Caller {
                            next,
                            base: caller_base,
                            mark,
                            tail_mark: mark,
                            depth,
                        });
                        let frame = base + frame as usize;
                        if self.stack.len() < frame + code.frame {
                            self.stack.resize(frame + 2 * code.frame, Value::UNKNOWN);
                        }
                        self.copy(inputs, base, frame + outputs as usize);
                        base = frame;
                        Some(Label(callee.0))
                    }
                }
                Instruction::TailCall { callee, recursive, outputs, inputs, undecided } => {
                    if recursive && session.enter(callee).is_err() {
                        Some(undecided)
                    } else {
                        self.tail_call(session, inputs, base, base + outputs as usize);
                        Some(Label(callee.0))
                    }
                }
                Instruction::Return { outputs } => {
                    self.copy(outputs, base, base);
                    let caller = self.leave(session);
                    (next, base) = (caller.next as usize, caller.base as usize);
                    continue;
                }
                Instruction::Miss(miss) => {
                    let caller = self.leave(session);
                    match miss {
                        Miss::Fails => session.roll_back(caller.mark as usize),
                        Miss::Undecided => session.withdraw(caller.mark as usize),
                    }
                    base = caller.base as usize;
                    match code.instructions[caller.next as usize - 1] {
                        Instruction::Call { exits, .. } => Some(exits.after(miss)),
                        _ => unreachable!("only a call has a caller"),
                    }
                }
                Instruction::Jump(label) => Some(label),
                Instruction::NodeHolds { values } => {
                    self.load(values, base);
                    return Ending::Holds;
                }
                Instruction::NodeUndecided => return Ending::Undecided,
                Instruction::NodeFails { cause, found } => {
                    self.load(found, base);
                    return Ending::Fails(cause);
                }
                _ => self.operate(session, instruction, base),
            };
            if let Some(label) = jump {
                next = code.address(label);
            }
        }
    }

    /// Runs an instruction that stays in its frame. Gives the label to go to, if any.
    #[inline(always)]
    fn operate(
        &mut self,
        session: &mut Session<'_>,
        instruction: &Instruction,
        base: usize,
    ) -> Option<Label> {
        let stack = &self.stack;
        let (to, value) = match *instruction {
            Instruction::Move { to, from } => (to, stack[from.place(base)]),
            Instruction::Either { to, first, second } => {
                (to, stack[first.place(base)].or(stack[second.place(base)]))
            }
            Instruction::Tree { to, constructor, children } => {
                (to, session.heap.tree(constructor, self.load(children, base)))
            }
            Instruction::Format { to, parts } => (to, session.heap.format(self.load(parts, base))),
            Instruction::Arithmetic { to, operator, left, right, fails } => {
                let (left, right) = (stack[left.place(base)], stack[right.place(base)]);
                match session.heap.arithmetic(operator, left, right) {
                    Some(value) => (to, value),
                    None => return Some(fails),
                }
            }
            Instruction::Mark { to } => (to, Value::from_word(session.mark() as u64)),
            Instruction::Compare { relation, left, right, exits } => {
                let (left, right) = (stack[left.place(base)], stack[right.place(base)]);
                return session.heap.relate(relation, left, right).err().map(|m| exits.after(m));
            }
            Instruction::BuiltIn { which, to, inputs, exits } => {
                self.load(inputs, base);
                let outputs = &mut self.stack[base + to as usize..];
                return session.built_in(which, &self.row, outputs).err().map(|m| exits.after(m));
            }
            Instruction::Extern { callee, to, outputs, inputs, exits } => {
                self.load(inputs, base);
                let outputs = &mut self.stack[base + to as usize..][..outputs as usize];
                return session
                    .call_extern(callee, &self.row, outputs)
                    .err()
                    .map(|m| exits.after(m));
            }
            _ => {
                self.record(session, instruction, base);
                return None;
            }
        };
        self.stack[base + to as usize] = value;
        None
    }

    /// Runs an instruction that only says something or takes it back.
    #[inline(always)]
    fn record(&mut self, session: &mut Session<'_>, instruction: &Instruction, base: usize) {
        match *instruction {
            Instruction::Report { wording, operands } => {
                session.report(wording, self.load(operands, base));
            }
            Instruction::RollBack { mark } => {
                session.roll_back(self.stack[base + mark as usize].word() as usize);
            }
            Instruction::Withdraw { mark } => {
                session.withdraw(self.stack[base + mark as usize].word() as usize);
            }
            Instruction::Confirm => session.confirm(),
            Instruction::Retry => {
                session.roll_back(self.calls.last().map_or(0, |caller| caller.tail_mark as usize));
            }
            Instruction::Cover(clause) => {
                self.covered[clause as usize].store(true, Ordering::Relaxed)
            }
            _ => unreachable!("the callers run the other instructions"),
        }
    }

    #[inline(always)]
    fn unpack(&mut self, heap: &Heap<'_>, tree: Value, to: usize, arity: usize) {
        for (child, register) in self.stack[to..][..arity].iter_mut().enumerate() {
            *register = if tree.is_unknown() { tree } else { heap.child(tree, child) };
        }
    }

    /// Puts the inputs of a tail call in place of the caller's own.
    #[inline(always)]
    fn tail_call(&mut self, session: &Session<'_>, inputs: Operands, base: usize, to: usize) {
        if let Some(caller) = self.calls.last_mut() {
            caller.tail_mark = session.mark() as u32;
        }
        self.load(inputs, base);
        for (register, value) in self.stack[to..].iter_mut().zip(&self.row) {
            *register = *value;
        }
    }

    #[inline(always)]
    fn leave(&mut self, session: &mut Session<'_>) -> Caller {
        let caller = self.calls.pop().expect("a predicate's code runs only in a call");
        session.restore_depth(caller.depth);
        caller
    }

    #[inline(always)]
    fn load(&mut self, operands: Operands, base: usize) -> &[Value] {
        self.row.clear();
        self.row.extend(self.code.row(operands).iter().map(|from| self.stack[from.place(base)]));
        &self.row
    }

    #[inline(always)]
    fn copy(&mut self, operands: Operands, base: usize, to: usize) {
        for (to, from) in (to..).zip(self.code.row(operands)) {
            self.stack[to] = self.stack[from.place(base)];
        }
    }
}

/// Where a pattern goes after a test with this outcome, unless to its next instruction.
#[inline(always)]
fn settle(test: Test, outcome: Outcome, doubt: &mut bool) -> Option<Label> {
    match outcome {
        Ok(()) if !*doubt => None,
        Err(Miss::Fails) => {
            *doubt = false;
            Some(test.exits.fails)
        }
        _ => {
            *doubt = !test.last;
            test.last.then_some(test.exits.undecided)
        }
    }
}
