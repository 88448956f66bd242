//! The parser over persistent stacks, so that trying a repair costs nothing to undo.

use std::cell::Cell;
use std::iter;
use std::ops::Range;
use std::rc::Rc;

use super::edits::made_up;
use crate::ids::TerminalId;
use crate::syntax::{self, Action, Lr, State, Step, Tables, Token};
use crate::terminals;

/// Steps through tokens, and counts the work for the budgets.
pub(super) struct Parser<'a> {
    tables: &'a Tables,
    text: &'a str,
    tokens: &'a [Token],
    steps: Cell<u64>,
}

/// What the parser has read. There are forks only while a decision waits for more lookahead.
#[derive(Clone)]
pub(super) struct Stacks {
    first: Stack,
    forks: Vec<Stack>,
}

#[derive(Clone)]
struct Stack {
    /// Kept out of the list, so that reducing by one symbol allocates nothing.
    top: Option<State>,
    below: Option<Rc<Node>>,
    /// The index of the token that is being read.
    index: u32,
}

struct Node {
    state: State,
    /// The index of the first token of the symbol above this state.
    index: u32,
    depth: u32,
    /// Of this state and all below it.
    hash: u64,
    below: Option<Rc<Node>>,
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut below = self.below.take();
        while let Some(mut node) = below.and_then(Rc::into_inner) {
            below = node.below.take();
        }
    }
}

fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ (word + 1)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Stack {
    fn depth(&self) -> u32 {
        self.below.as_ref().map_or(0, |node| node.depth) + u32::from(self.top.is_some())
    }

    fn hash(&self) -> u64 {
        let below = self.below.as_ref().map_or(0, |node| node.hash);
        self.top.map_or(below, |state| mix(below, state.0.into()))
    }

    fn nodes(&self) -> impl Iterator<Item = &Rc<Node>> {
        iter::successors(self.below.as_ref(), |node| node.below.as_ref())
    }
}

impl syntax::Stack for Stack {
    fn top(&self) -> State {
        self.top.or(self.below.as_ref().map(|node| node.state)).unwrap_or(Lr::START)
    }

    fn pop(&mut self, mut count: usize) {
        if count > 0 && self.top.take().is_some() {
            count -= 1;
        }
        if count > 0 {
            let rest = self.nodes().nth(count).cloned();
            self.below = rest;
        }
    }

    fn push(&mut self, state: State) {
        if let Some(top) = self.top {
            let (index, depth, hash) = (self.index, self.depth(), self.hash());
            let node = Node { state: top, index, depth, hash, below: self.below.take() };
            self.below = Some(Rc::new(node));
        }
        self.top = Some(state);
    }
}

/// A stack that notes what is popped between one push and the next.
#[derive(Clone)]
struct Traced {
    stack: Stack,
    /// For each pop, the tokens of each symbol, from the top.
    popped: Vec<Vec<Range<usize>>>,
    pushed: bool,
}

impl Traced {
    fn begin(&mut self) {
        if std::mem::take(&mut self.pushed) {
            self.popped.clear();
        }
    }
}

impl syntax::Stack for Traced {
    fn top(&self) -> State {
        self.stack.top()
    }

    fn pop(&mut self, count: usize) {
        self.begin();
        let above = self.popped.iter().rev().find_map(|symbols| symbols.last());
        let mut end = above.map_or(self.stack.index as usize, |symbol| symbol.start);
        let nodes = self.stack.nodes().skip(usize::from(self.stack.top.is_none())).take(count);
        let symbols =
            nodes.map(|node| node.index as usize..std::mem::replace(&mut end, node.index as usize));
        self.popped.push(symbols.collect());
        self.stack.pop(count);
    }

    fn push(&mut self, state: State) {
        self.begin();
        self.stack.push(state);
        self.pushed = true;
    }
}

impl Stacks {
    pub(super) fn start() -> Self {
        Self { first: Stack { top: Some(Lr::START), below: None, index: 0 }, forks: Vec::new() }
    }

    pub(super) fn depth(&self) -> usize {
        self.first.depth() as usize
    }

    /// Equal stacks have equal hashes. A collision can only make a repair less good.
    pub(super) fn hash(&self) -> u64 {
        self.forks.iter().fold(self.first.hash(), |hash, fork| hash.wrapping_add(fork.hash()))
    }

    /// The states of one of the stacks, from the bottom.
    pub(super) fn states(&self) -> Vec<State> {
        let below = self.first.nodes().map(|node| node.state);
        let mut states: Vec<_> = self.first.top.into_iter().chain(below).collect();
        states.reverse();
        states
    }

    /// For each symbol on the stack, from the top: its first token, and the stack under it.
    pub(super) fn beginnings(&self) -> impl Iterator<Item = (usize, Self)> {
        self.first.nodes().map(|node| {
            let first = Stack { top: None, below: Some(node.clone()), index: node.index };
            (node.index as usize, Self { first, forks: Vec::new() })
        })
    }
}

impl<'a> Parser<'a> {
    pub(super) fn new(tables: &'a Tables, text: &'a str, tokens: &'a [Token]) -> Self {
        Self { tables, text, tokens, steps: Cell::new(0) }
    }

    /// The tokens shifted and the states popped so far.
    pub(super) fn steps(&self) -> u64 {
        self.steps.get()
    }

    pub(super) fn charge(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    /// Reads the token at `index`. Just past the last token stands the end marker.
    pub(super) fn read(&self, stacks: &Stacks, index: usize) -> Option<Stacks> {
        let token = self.tokens.get(index).copied().unwrap_or(made_up(self.tables.end()));
        self.step(stacks, token, index)
    }

    /// Reads `token` as if it stood at `index`. `None` if no sentence goes on with it.
    pub(super) fn step(&self, stacks: &Stacks, token: Token, index: usize) -> Option<Stacks> {
        let Some(vocabulary) = &self.tables.vocabulary else {
            return self.shift(stacks, token.terminal, index);
        };
        self.charge((token.span.end - token.span.start) as usize / 4);
        let shift = |stacks, part: Token| self.shift(&stacks, part.terminal, index);
        vocabulary.spell_out(token, self.text).into_iter().try_fold(stacks.clone(), shift)
    }

    fn shift(&self, stacks: &Stacks, terminal: TerminalId, index: usize) -> Option<Stacks> {
        let (mut first, mut forks) = (None, Vec::new());
        for old in iter::once(&stacks.first).chain(&stacks.forks) {
            if self.tables.lr.action(syntax::Stack::top(old), terminal) == Action::Error {
                continue;
            }
            let mut stack = Stack { index: index as u32, ..old.clone() };
            let step = self.tables.lr.step(&mut stack, terminal, &mut forks);
            self.charge(1 + old.depth().saturating_sub(stack.depth()) as usize);
            if step != Step::Refused {
                forks.extend(first.replace(stack));
            }
        }
        Some(Stacks { first: first?, forks })
    }

    /// The tokens that stand by themselves in the productions that `terminal` ends, if it is read at
    /// `index`: those of the innermost production first, and each production's from the left.
    pub(super) fn partners(
        &self,
        stacks: &Stacks,
        terminal: TerminalId,
        index: usize,
    ) -> Vec<usize> {
        let stack = Stack { index: index as u32, ..stacks.first.clone() };
        let mut traced = Traced { stack, popped: Vec::new(), pushed: false };
        let step = self.tables.lr.step(&mut traced, terminal, &mut Vec::new());
        self.charge(2 + stacks.first.depth().saturating_sub(traced.stack.depth()) as usize);
        let productions = traced.popped.into_iter().filter(|_| step == Step::Shifted);
        let symbols = productions.flat_map(|symbols| symbols.into_iter().rev());
        symbols.filter(|symbol| symbol.len() == 1).map(|symbol| symbol.start).collect()
    }

    /// Each terminal that can come next, with what reading it gives. The end marker is last.
    pub(super) fn successors(
        &self,
        stacks: &Stacks,
        index: usize,
    ) -> impl Iterator<Item = (TerminalId, Stacks)> {
        let step = move |terminal| Some((terminal, self.step(stacks, made_up(terminal), index)?));
        self.scannable().filter_map(step)
    }

    /// The terminals that can come next. With `option words`, the units that can begin there.
    pub(super) fn expected(&self, stacks: &Stacks, index: usize) -> Vec<TerminalId> {
        self.scannable().filter(|terminal| self.shift(stacks, *terminal, index).is_some()).collect()
    }

    fn scannable(&self) -> impl Iterator<Item = TerminalId> {
        self.charge(self.tables.terminals.len() / 16);
        let terminals = (0..self.tables.end().0).map(TerminalId);
        let terminals = terminals.filter(|id| !terminals::spelling(self.tables, *id).is_empty());
        terminals.chain([self.tables.end()])
    }

    /// The index of the first token from `index` on that is refused, or `limit` if it comes first.
    pub(super) fn reach(&self, stacks: &Stacks, mut index: usize, limit: usize) -> usize {
        let mut stacks = stacks.clone();
        while index < limit
            && let Some(next) = self.read(&stacks, index)
        {
            (stacks, index) = (next, index + 1);
        }
        index
    }

    /// The index that a parse must reach from `index` to confirm a repair.
    pub(super) fn confirmed_at(&self, index: usize) -> usize {
        (index + super::CONFIRMING).min(self.tokens.len() + 1)
    }
}
