//! Runs [`Code`]. Calls go on a stack of its own, so predicates may recurse millions deep.

use std::sync::atomic::{AtomicBool, Ordering};

use super::code::{Cause, Code, Instruction, Label, Operand, Operands, Register, Test};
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

    /// Sets registers of the node that is run next.
    #[inline]
    pub(super) fn load(&mut self, registers: impl Iterator<Item = (usize, Value)>) {
        let frame = &mut self.stack[self.code.constants.len()..];
        registers.for_each(|(register, value)| frame[register] = value);
    }

    /// Runs a node. This loop moves between frames; [`Frame::run`] does the rest.
    pub(super) fn run(&mut self, session: &mut Session<'_>, entry: Label) -> Ending {
        let Self { code, covered, stack, calls, row } = self;
        let mut frame = Frame { code, stack, base: code.constants.len(), doubt: false };
        let mut next = code.address(entry);
        loop {
            let instruction = &code.instructions[next];
            next += 1;
            let jump = match *instruction {
                Instruction::Call { callee, recursive, frame: first, outputs, inputs, exits } => {
                    let (depth, mark, base) = (session.depth(), session.mark() as u32, frame.base);
                    if recursive && session.enter(callee).is_err() {
                        exits.undecided
                    } else {
                        calls.push(Caller {
                            next: next as u32,
                            base: base as u32,
                            mark,
                            tail_mark: mark,
                            depth,
                        });
                        if frame.stack.len() < base + 2 * code.frame {
                            stack.resize(base + 3 * code.frame, Value::UNKNOWN);
                            frame = Frame { code, stack, base, doubt: false };
                        }
                        frame.copy(inputs, first + outputs);
                        frame.base += first as usize;
                        Label(callee.0)
                    }
                }
                Instruction::TailCall { callee, recursive, outputs, inputs, undecided } => {
                    if recursive && session.enter(callee).is_err() {
                        undecided
                    } else {
                        if let Some(caller) = calls.last_mut() {
                            caller.tail_mark = session.mark() as u32;
                        }
                        frame
                            .read(inputs, row)
                            .iter()
                            .zip(outputs..)
                            .for_each(|(input, to)| frame.set(to, *input));
                        Label(callee.0)
                    }
                }
                Instruction::Return { outputs } => {
                    frame.copy(outputs, 0);
                    let caller = leave(calls, session);
                    (next, frame.base) = (caller.next as usize, caller.base as usize);
                    continue;
                }
                Instruction::Miss(miss) => {
                    let caller = leave(calls, session);
                    match miss {
                        Miss::Fails => session.roll_back(caller.mark as usize),
                        Miss::Undecided => session.withdraw(caller.mark as usize),
                    }
                    frame.base = caller.base as usize;
                    match code.instructions[caller.next as usize - 1] {
                        Instruction::Call { exits, .. } => exits.after(miss),
                        _ => unreachable!("only a call has a caller"),
                    }
                }
                Instruction::Retry => {
                    session.roll_back(calls.last().map_or(0, |caller| caller.tail_mark as usize));
                    continue;
                }
                Instruction::Cover(clause) => {
                    covered[clause as usize].store(true, Ordering::Relaxed);
                    continue;
                }
                Instruction::NodeHolds { values } => {
                    frame.read(values, row);
                    return Ending::Holds;
                }
                Instruction::NodeUndecided => return Ending::Undecided,
                Instruction::NodeFails { cause, found } => {
                    frame.read(found, row);
                    return Ending::Fails(cause);
                }
                _ => match frame.run(session, instruction, row) {
                    Some(label) => label,
                    None => continue,
                },
            };
            next = code.address(jump);
        }
    }
}

#[inline(always)]
fn leave(calls: &mut Vec<Caller>, session: &mut Session<'_>) -> Caller {
    let caller = calls.pop().expect("a predicate's code runs only in a call");
    session.restore_depth(caller.depth);
    caller
}

/// The registers of the running call or node.
struct Frame<'f> {
    code: &'f Code,
    stack: &'f mut [Value],
    base: usize,
    /// Whether a test of the pattern that is being matched was undecided.
    doubt: bool,
}

impl Frame<'_> {
    /// Runs an instruction that stays in its frame. Gives the label to go to, if any.
    #[inline(always)]
    fn run(
        &mut self,
        session: &mut Session<'_>,
        instruction: &Instruction,
        row: &mut Vec<Value>,
    ) -> Option<Label> {
        let heap = &mut session.heap;
        match *instruction {
            Instruction::Jump(label) => return Some(label),
            Instruction::Select { value, selection } => {
                let (first, targets) = &self.code.selections[selection as usize];
                return targets
                    .get(self.get(value).constructor().wrapping_sub(first.0) as usize)
                    .copied();
            }
            Instruction::Unpack { value, constructor, to, arity, test } => {
                let tree = self.get(value);
                let outcome = tree.is(constructor);
                for child in (0..arity).take_while(|_| outcome != Err(Miss::Fails)) {
                    self.set(
                        to + child,
                        outcome.map_or(tree, |()| heap.child(tree, child as usize)),
                    );
                }
                return self.settle(test, outcome);
            }
            Instruction::Probe { probe, value, operand, to, test } => {
                let outcome = heap.probe(probe, self.get(value), self.get(operand));
                self.set(to, outcome.unwrap_or_default());
                return self.settle(test, outcome.map(drop));
            }
            Instruction::Collect { to, collection, parts } => {
                self.set(to, heap.collect(collection, self.read(parts, row)))
            }
            Instruction::Equal { left, right, test } => {
                return self.settle(test, heap.equal(self.get(left), self.get(right)));
            }
            Instruction::Compare { relation, left, right, exits } => {
                return exits.unless(heap.relate(relation, self.get(left), self.get(right)));
            }
            Instruction::BuiltIn { which, to, inputs, exits } => {
                let inputs = inputs.map(|input| self.get(input));
                let outputs = &mut self.stack[self.base + to as usize..];
                return exits.unless(session.built_in(which, inputs, outputs));
            }
            Instruction::Extern { callee, to, outputs, inputs, exits } => {
                let inputs = self.read(inputs, row);
                let outputs = &mut self.stack[self.base + to as usize..][..outputs as usize];
                return exits.unless(session.call_extern(callee, inputs, outputs));
            }
            Instruction::Arithmetic { to, operator, left, right, fails } => {
                let Some(value) = heap.arithmetic(operator, self.get(left), self.get(right)) else {
                    return Some(fails);
                };
                self.set(to, value);
            }
            Instruction::Move { to, from } => self.set(to, self.get(from)),
            Instruction::Either { to, first, second } => {
                self.set(to, self.get(first).or(self.get(second)))
            }
            Instruction::Tree { to, constructor, children } => {
                self.set(to, heap.tree(constructor, self.read(children, row)))
            }
            Instruction::Format { to, parts } => self.set(to, heap.format(self.read(parts, row))),
            Instruction::Report { wording, operands } => {
                session.report(wording, self.read(operands, row))
            }
            Instruction::Mark { to } => self.set(to, Value::from_word(session.mark() as u64)),
            Instruction::RollBack { mark } => {
                session.roll_back(self.get(Operand::register(mark)).word() as usize)
            }
            Instruction::Discard { mark } => {
                session.discard(self.get(Operand::register(mark)).word() as usize)
            }
            Instruction::Withdraw { mark } => {
                session.withdraw(self.get(Operand::register(mark)).word() as usize)
            }
            Instruction::Confirm => session.confirm(),
            _ => unreachable!("the machine runs the other instructions"),
        }
        None
    }

    /// Where a pattern goes after a test with this outcome, unless to its next instruction.
    #[inline(always)]
    fn settle(&mut self, test: Test, outcome: Outcome) -> Option<Label> {
        match outcome {
            Ok(()) if !self.doubt => None,
            Err(Miss::Fails) => {
                self.doubt = false;
                Some(test.exits.fails)
            }
            _ => {
                self.doubt = !test.last;
                test.last.then_some(test.exits.undecided)
            }
        }
    }

    #[inline(always)]
    fn get(&self, operand: Operand) -> Value {
        self.stack[operand.place(self.base)]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Value) {
        self.stack[self.base + register as usize] = value;
    }

    #[inline(always)]
    fn read<'r>(&self, operands: Operands, row: &'r mut Vec<Value>) -> &'r [Value] {
        row.clear();
        for operand in self.code.row(operands) {
            row.push(self.get(*operand));
        }
        row
    }

    /// None of `operands` may be among the registers that are written.
    #[inline(always)]
    fn copy(&mut self, operands: Operands, first: Register) {
        for (to, from) in (self.base + first as usize..).zip(self.code.row(operands)) {
            self.stack[to] = self.get(*from);
        }
    }
}
