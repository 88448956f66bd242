//! The parser over persistent stacks, so that trying a repair costs nothing to undo.
//!
//! All stacks share their nodes in one vector, and so a configuration is three words that can be
//! kept for every token.

use std::cell::{Cell, RefCell};
use std::iter;

use super::made_up;
use super::text::Text;
use crate::ids::TerminalId;
use crate::sorting::Arrange;
use crate::syntax::{self, Action, Lr, State, Step, Token};
use crate::{limits, terminals};

const NONE: u32 = u32::MAX;
/// The symbols among which an opener is sought.
const LONGEST_CLAUSE: usize = 20;

/// Steps through tokens, and counts the work for the budgets.
pub(super) struct Parser<'a> {
    pub text: &'a Text<'a>,
    /// The terminals that a text can have.
    terminals: Vec<TerminalId>,
    nodes: RefCell<Vec<Node>>,
    forks: RefCell<Vec<Stacks>>,
    steps: Cell<u64>,
}

/// What the parser has read: one stack, and a list of others where the tables leave a choice.
#[derive(Clone, Copy)]
pub(super) struct Stacks {
    /// Kept out of the nodes, so that reducing by one symbol makes none.
    top: u32,
    below: u32,
    others: u32,
}

#[derive(Clone, Copy)]
struct Node {
    state: State,
    /// The index of the first token of the symbol above this state.
    index: u32,
    below: u32,
    depth: u32,
    /// Of this state and all below it.
    hash: u64,
}

/// One stack, while it reads the token at `index`.
#[derive(Clone)]
struct Moving<'a> {
    parser: &'a Parser<'a>,
    stack: Stacks,
    index: u32,
    /// Whether it keeps out of the alternatives that only name a mistake.
    is_strict: bool,
    /// The stack that the token was shifted onto.
    shifted_onto: Stacks,
}

fn mix(hash: u64, state: u32) -> u64 {
    (hash.rotate_left(29) ^ (u64::from(state) + 1)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl syntax::Stack for Moving<'_> {
    fn top(&self) -> State {
        self.parser.top(self.stack)
    }

    fn pop(&mut self, mut count: usize) {
        if count > 0 && std::mem::replace(&mut self.stack.top, NONE) != NONE {
            count -= 1;
        }
        self.parser.charge(count);
        for _ in 0..count {
            self.stack.below = self.parser.nodes.borrow()[self.stack.below as usize].below;
        }
    }

    fn push(&mut self, state: State) {
        let Stacks { top, below, .. } = self.stack;
        if top != NONE {
            let nodes = &mut *self.parser.nodes.borrow_mut();
            let (depth, hash) = nodes.get(below as usize).map_or((0, 0), |n| (n.depth, n.hash));
            let (depth, hash) = (depth + 1, mix(hash, top));
            self.stack.below = nodes.len() as u32;
            nodes.push(Node { state: State(top), index: self.index, below, depth, hash });
        }
        self.stack.top = state.0;
    }

    fn shifting(&mut self, action: Action) -> bool {
        self.shifted_onto = self.stack;
        !(self.is_strict && self.parser.text.roles.enters_error(self.top(), action))
    }
}

impl Moving<'_> {
    /// The token may also have ended a sound rule, with which only such an alternative goes on.
    fn is_allowed(&self) -> bool {
        let (parser, top) = (self.parser, Action::Shift(self.parser.top(self.stack)));
        let under = Stacks { top: NONE, ..self.stack };
        let enters = |from| parser.text.roles.enters_error(parser.top(from), top);
        !(self.is_strict && enters(under) && enters(self.shifted_onto))
    }
}

impl Stacks {
    pub(super) const START: Self = Self { top: Lr::START.0, below: NONE, others: NONE };
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a Text<'a>) -> Self {
        let all = (0..text.tables.end().0).map(TerminalId);
        let terminals =
            all.filter(|id| !terminals::spelling(text.tables, *id).is_empty()).collect();
        let (nodes, forks, steps) = Default::default();
        Self { text, terminals, nodes, forks, steps }
    }

    /// The tokens shifted and the states popped so far.
    pub(super) fn steps(&self) -> u64 {
        self.steps.get()
    }

    pub(super) fn charge(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    /// Frees the stacks that `trial` makes. It must let none of them out.
    pub(super) fn trying<T>(&self, trial: impl FnOnce() -> T) -> T {
        let (nodes, forks) = (self.nodes.borrow().len(), self.forks.borrow().len());
        let outcome = trial();
        self.nodes.borrow_mut().truncate(nodes);
        self.forks.borrow_mut().truncate(forks);
        outcome
    }

    /// Reads the token at `index`. Just past the last token stands the end marker.
    pub(super) fn read(&self, stacks: Stacks, index: usize) -> Option<Stacks> {
        self.advance(stacks, self.token(index), index, false)
    }

    /// The index of the first token from `index` on that is refused, or `limit` if it comes first.
    /// A repair has come before, so this is as strict as [`Self::step`].
    pub(super) fn reach(&self, mut stacks: Stacks, mut index: usize, limit: usize) -> usize {
        while index < limit
            && let Some(next) = self.step(stacks, self.token(index), index)
        {
            (stacks, index) = (next, index + 1);
        }
        index
    }

    /// Reads a repair's `token` as if it stood at `index`. `None` if no sentence goes on with it,
    /// or only one that the grammar reports.
    pub(super) fn step(&self, stacks: Stacks, token: Token, index: usize) -> Option<Stacks> {
        self.advance(stacks, token, index, true)
    }

    /// Reads `tokens` as if they stood at `index`.
    pub(super) fn read_all(
        &self,
        stacks: Stacks,
        tokens: &[Token],
        index: usize,
    ) -> Option<Stacks> {
        tokens.iter().try_fold(stacks, |stacks, token| self.advance(stacks, *token, index, false))
    }

    pub(super) fn token(&self, index: usize) -> Token {
        self.text.tokens.get(index).copied().unwrap_or(made_up(self.text.tables.end()))
    }

    pub(super) fn advance(
        &self,
        stacks: Stacks,
        token: Token,
        index: usize,
        strict: bool,
    ) -> Option<Stacks> {
        let Some(vocabulary) = &self.text.tables.vocabulary else {
            return self.shift(stacks, token.terminal, index, strict);
        };
        self.charge((token.span.end - token.span.start) as usize / 4);
        let shift = |stacks, part: Token| self.shift(stacks, part.terminal, index, strict);
        vocabulary.spell_out(token, self.text.text).into_iter().try_fold(stacks, shift)
    }

    fn shift(&self, all: Stacks, terminal: TerminalId, at: usize, strict: bool) -> Option<Stacks> {
        let (lr, mut first, mut forks) = (&self.text.tables.lr, None, Vec::new());
        for stack in self.each(all) {
            if lr.action(self.top(stack), terminal) != Action::Error {
                self.charge(1);
                let mut moving = self.moving(stack, at, strict);
                if lr.step(&mut moving, terminal, &mut forks) != Step::Refused {
                    forks.extend(first.replace(moving));
                }
            }
        }
        let first = first?;
        if forks.is_empty() {
            return first.is_allowed().then_some(first.stack);
        }
        self.join(
            forks
                .into_iter()
                .chain([first])
                .filter(Moving::is_allowed)
                .map(|fork| fork.stack)
                .collect(),
        )
    }

    /// Equal stacks become one. Of too many, those with the fewest unfinished symbols stay.
    fn join(&self, mut stacks: Vec<Stacks>) -> Option<Stacks> {
        self.charge(stacks.len());
        stacks.arrange_by_key(|stack| (self.depth(*stack), self.hash(*stack)));
        stacks.dedup_by_key(|stack| self.hash(*stack));
        stacks.truncate(limits::REPAIR_READINGS);
        let forks = &mut *self.forks.borrow_mut();
        let link = |others, stack| {
            forks.push(others);
            Stacks { others: forks.len() as u32 - 1, ..stack }
        };
        stacks.into_iter().rev().reduce(link)
    }

    fn moving(&self, stack: Stacks, index: usize, is_strict: bool) -> Moving<'_> {
        let stack = Stacks { others: NONE, ..stack };
        Moving { parser: self, stack, index: index as u32, is_strict, shifted_onto: stack }
    }

    fn each(&self, stacks: Stacks) -> impl Iterator<Item = Stacks> {
        let next = |stack: &Stacks| self.forks.borrow().get(stack.others as usize).copied();
        iter::successors(Some(stacks), next)
    }

    fn node(&self, node: u32) -> Option<Node> {
        self.nodes.borrow().get(node as usize).copied()
    }

    fn top(&self, stack: Stacks) -> State {
        match stack.top {
            NONE => self.node(stack.below).map_or(Lr::START, |node| node.state),
            top => State(top),
        }
    }

    pub(super) fn depth(&self, stack: Stacks) -> usize {
        self.node(stack.below).map_or(0, |node| node.depth as usize)
            + usize::from(stack.top != NONE)
    }

    /// Equal stacks have equal hashes. A collision can only make a repair less good.
    pub(super) fn hash(&self, stacks: Stacks) -> u64 {
        let hash = |stack: Stacks| {
            let below = self.node(stack.below).map_or(0, |node| node.hash);
            if stack.top == NONE { below } else { mix(below, stack.top) }
        };
        self.each(stacks).map(hash).fold(0, u64::wrapping_add)
    }

    /// For each symbol on the first stack, from the top: its first token, and the state after it.
    pub(super) fn symbols(&self, stack: Stacks) -> impl Iterator<Item = (usize, State)> {
        let nodes = iter::successors(self.node(stack.below), |node| self.node(node.below));
        let symbols = nodes.scan(stack.top, |above, node| {
            Some((node.index as usize, std::mem::replace(above, node.state.0)))
        });
        symbols.filter(|(_, state)| *state != NONE).map(|(index, state)| (index, State(state)))
    }

    /// The shortest text that finishes the first stack, if it is not too deep.
    pub(super) fn completion(&self, stack: Stacks) -> Option<Vec<Token>> {
        if self.depth(stack) > limits::FINISHED_SYMBOLS {
            return None;
        }
        self.charge(8 * self.depth(stack));
        let mut states: Vec<State> = self.symbols(stack).map(|(_, state)| state).collect();
        states.push(Lr::START);
        states.reverse();
        let terminals = self.text.tables.completion(&states, 10 * limits::FINISHED_SYMBOLS)?;
        Some(terminals.into_iter().map(made_up).collect())
    }

    /// The opener that `closer` answers if it is read at `index`, and where that stands.
    pub(super) fn opener(
        &self,
        stacks: Stacks,
        closer: TerminalId,
        index: usize,
    ) -> Option<(TerminalId, usize)> {
        let (roles, lr) = (self.text.roles, &self.text.tables.lr);
        if roles.of(closer).openers.is_empty() {
            return None;
        }
        self.charge(1);
        let onto = self.each(stacks).find_map(|stack| {
            let mut moving = self.moving(stack, index, false);
            let step = lr.step(&mut moving, closer, &mut Vec::new());
            (step == Step::Shifted).then_some(moving.shifted_onto)
        })?;
        self.symbols(onto).take(LONGEST_CLAUSE).find_map(|(index, state)| {
            let symbol = TerminalId(roles.symbol_before(state)?);
            roles.are_pair(symbol, closer).then_some((symbol, index))
        })
    }

    /// Each terminal that a repair may put next, with what reading it gives.
    pub(super) fn successors(&self, stacks: Stacks, index: usize) -> Vec<(Token, Stacks)> {
        self.charge(self.terminals.len() / 16);
        let step = |id: &TerminalId| Some((made_up(*id), self.step(stacks, made_up(*id), index)?));
        self.terminals.iter().filter_map(step).collect()
    }

    /// The terminals that can come next. With `option words`, the units that can begin there.
    pub(super) fn expected(&self, stacks: Stacks, index: usize) -> Vec<TerminalId> {
        self.charge(self.terminals.len() / 16);
        let all = self.terminals.iter().copied().chain([self.text.tables.end()]);
        let those = |strict| -> Vec<TerminalId> {
            let fits = |id: &TerminalId| self.shift(stacks, *id, index, strict).is_some();
            let as_name = |id: &TerminalId| self.text.tables.terminals.get(id.index())?.soft;
            all.clone()
                .filter(|id| fits(id) && !as_name(id).is_some_and(|name| fits(&name)))
                .collect()
        };
        Some(those(true)).filter(|sound| !sound.is_empty()).unwrap_or_else(|| those(false))
    }
}
