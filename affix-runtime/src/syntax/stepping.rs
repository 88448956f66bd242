//! The parser one token at a time, over a bare stack of states: what a repair searches with.
//!
//! It never looks past the token that it is given. Where the tables would, it follows every action
//! that they could choose. The grammar is LR(k), so all but one of those stacks are refused within
//! k tokens, and a token is refused by all of them exactly when no sentence goes on with it.
//!
//! In a general grammar it follows every fork and asks no guard. The stacks may then be endlessly
//! many, so it leaves out those past a bound.

use std::collections::HashSet;

use super::{Action, Lr, State};
use crate::ids::TerminalId;

/// The forks that one step follows in a general grammar.
const FORKS: usize = 500;
/// How often one step may pile up the same state, as hidden left recursion does without end.
const REPEATS: usize = 3;

/// A stack of states, with [`Lr::START`] at the bottom. It is cloned only if k is more than 1.
pub trait Stack: Clone {
    fn top(&self) -> State;
    fn pop(&mut self, count: usize);
    fn push(&mut self, state: State);
    /// Told of the terminal's shift, after the reductions before it. May forbid it.
    fn shifting(&mut self, _action: Action) -> bool {
        true
    }
    /// Asked before each reduction that the terminal calls for. May forbid it.
    fn reducing(&mut self, _action: Action) -> bool {
        true
    }
}

impl Stack for Vec<State> {
    fn top(&self) -> State {
        self[self.len() - 1]
    }

    fn pop(&mut self, count: usize) {
        self.truncate(self.len() - count);
    }

    fn push(&mut self, state: State) {
        Vec::push(self, state);
    }
}

/// A stack that knows how it differs from the one that a step began with.
#[derive(Clone)]
struct Changed<S> {
    stack: S,
    popped: usize,
    pushed: Vec<State>,
}

impl<S: Stack> Stack for Changed<S> {
    fn top(&self) -> State {
        self.stack.top()
    }

    fn pop(&mut self, count: usize) {
        self.stack.pop(count);
        self.popped += count.saturating_sub(self.pushed.len());
        self.pushed.truncate(self.pushed.len().saturating_sub(count));
    }

    fn push(&mut self, state: State) {
        self.stack.push(state);
        self.pushed.push(state);
    }

    fn shifting(&mut self, action: Action) -> bool {
        self.stack.shifting(action)
    }

    fn reducing(&mut self, action: Action) -> bool {
        self.stack.reducing(action)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Shifted,
    /// The terminal is the end marker, and ends a sentence.
    Accepted,
    /// The stack may have been reduced by then, and is of no further use.
    Refused,
}

impl Lr {
    /// Makes the reductions that `terminal` calls for, and shifts it. If that can be done in
    /// several ways, `stack` takes one, and the others are appended to `forks`.
    pub fn step<S: Stack>(&self, stack: &mut S, terminal: TerminalId, forks: &mut Vec<S>) -> Step {
        let mut pending = Vec::new();
        let first = self.action(stack.top(), terminal);
        let mut step = self.run(stack, first, terminal, &mut pending);
        let mut keep = |outcome, fork| match (outcome, step) {
            (Step::Refused, _) => {}
            (_, Step::Refused) => (*stack, step) = (fork, outcome),
            _ => forks.push(fork),
        };
        if self.forks && !pending.is_empty() {
            self.follow_forks(pending, terminal, &mut keep);
            return step;
        }
        while let Some((mut fork, action)) = pending.pop() {
            keep(self.run(&mut fork, action, terminal, &mut pending), fork);
        }
        step
    }

    /// Says whether it got as far as the shift. If not, `stack` has had the reductions before the
    /// first choice or the error.
    #[inline]
    pub(super) fn step_surely(&self, stack: &mut Vec<State>, terminal: TerminalId) -> bool {
        let first = self.action(stack.top(), terminal);
        self.run_with(stack, first, terminal, |_, _| {}) == Step::Shifted
    }

    #[cold]
    fn follow_forks<S: Stack>(
        &self,
        first: Vec<(S, Action)>,
        terminal: TerminalId,
        keep: &mut dyn FnMut(Step, S),
    ) {
        let unchanged =
            |(stack, action)| (Changed { stack, popped: 0, pushed: Vec::new() }, action);
        let (mut pending, mut seen) =
            (Vec::from_iter(first.into_iter().map(unchanged)), HashSet::new());
        while let Some((mut fork, action)) = pending.pop() {
            let repeats = fork.pushed.iter().filter(|state| **state == fork.top()).count();
            let may_fork = seen.len() < FORKS || !matches!(action, Action::Reduce(_));
            if may_fork
                && repeats <= REPEATS
                && seen.insert((fork.popped, fork.pushed.clone(), action))
            {
                keep(self.run(&mut fork, action, terminal, &mut pending), fork.stack);
            }
        }
    }

    /// The terminals that `stack` does not refuse, in order, from all up to the marker `end`.
    pub fn expected<S: Stack>(&self, stack: &S, end: TerminalId) -> Vec<TerminalId> {
        let possible = |&terminal: &TerminalId| {
            self.action(stack.top(), terminal) != Action::Error
                && self.step(&mut stack.clone(), terminal, &mut Vec::new()) != Step::Refused
        };
        (0..=end.0).map(TerminalId).filter(possible).collect()
    }

    fn run<S: Stack>(
        &self,
        stack: &mut S,
        action: Action,
        terminal: TerminalId,
        pending: &mut Vec<(S, Action)>,
    ) -> Step {
        self.run_with(stack, action, terminal, |stack, node| {
            pending.extend(self.candidates(node).map(|action| (stack.clone(), action)));
        })
    }

    /// A decision ends it, after a call of `fork`.
    #[inline]
    fn run_with<S: Stack>(
        &self,
        stack: &mut S,
        mut action: Action,
        terminal: TerminalId,
        fork: impl FnOnce(&S, u32),
    ) -> Step {
        loop {
            match action {
                Action::Error => return Step::Refused,
                Action::Accept => return Step::Accepted,
                Action::Decide(node) => {
                    fork(stack, node);
                    return Step::Refused;
                }
                Action::Shift(_) | Action::ShiftReduce(_) => {
                    if !stack.shifting(action) {
                        return Step::Refused;
                    }
                    self.enter(stack, action, |_, _| true);
                    return Step::Shifted;
                }
                Action::Reduce(_) if !stack.reducing(action) => return Step::Refused,
                Action::Reduce(index) => {
                    let reduction = self.reduction(index);
                    stack.pop(reduction.length as usize);
                    let goto = self.goto(stack.top(), reduction.nonterminal);
                    if !self.enter(stack, goto, S::reducing) {
                        return Step::Refused;
                    }
                    action = self.action(stack.top(), terminal);
                }
            }
        }
    }

    /// Pushes a symbol, and makes the reductions that need no lookahead, unless one is not `allowed`.
    fn enter<S: Stack>(
        &self,
        stack: &mut S,
        mut action: Action,
        allowed: impl Fn(&mut S, Action) -> bool,
    ) -> bool {
        while let Action::ShiftReduce(index) = action {
            if !allowed(stack, action) {
                return false;
            }
            let reduction = self.reduction(index);
            stack.pop(reduction.length as usize - 1);
            action = self.goto(stack.top(), reduction.nonterminal);
        }
        if let Action::Shift(state) = action {
            stack.push(state);
        }
        true
    }
}
