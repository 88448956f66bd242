//! How the scanner hears from the parser: a recogniser of its own, one token behind.
//!
//! The parser that builds the derivation may be many tokens behind, on another core, or generated
//! code with no states at all. It therefore tells the scanner nothing, and needs no hook.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::mem::take;

use crate::ids::TerminalId;
use crate::limits;
use crate::syntax::{Action, Lr, Stack, State, Step, Tables};

/// The tokens after an error, by which the best guess at its repair has shown itself.
const SETTLING: u32 = 12;
/// After this many errors the listener gives up, and takes every terminal for possible.
const ERRORS: u32 = 2000;
/// The states that are dropped at most to get past an error.
const DROPPED: usize = 32;
/// A terminal that is refused after it has reduced more states than this leaves dead ends.
const SHALLOW: usize = 16;

/// A height in the base, the one state above it, the next terminal, and the reduction that is due.
type Waypoint = (usize, State, TerminalId, Action);

/// They keep a terminal from reducing a long list again and again, only to be refused.
#[derive(Default)]
struct DeadEnds {
    known: BTreeSet<Waypoint>,
    /// What the present step has passed.
    passed: Vec<Waypoint>,
}

/// A stack: the first `height` states of the base, and then its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Head {
    height: usize,
    own: Vec<State>,
}

#[derive(Clone)]
struct View<'a> {
    base: &'a [State],
    head: Head,
    next: TerminalId,
    dead_ends: &'a RefCell<DeadEnds>,
}

impl Stack for View<'_> {
    fn top(&self) -> State {
        self.head.own.last().copied().unwrap_or_else(|| self.base[self.head.height - 1])
    }

    fn pop(&mut self, count: usize) {
        let own = count.min(self.head.own.len());
        self.head.own.truncate(self.head.own.len() - own);
        self.head.height -= count - own;
    }

    /// Equal stacks get equal heads.
    fn push(&mut self, state: State) {
        if self.head.own.is_empty() && self.base.get(self.head.height) == Some(&state) {
            self.head.height += 1;
        } else {
            self.head.own.push(state);
        }
    }

    #[inline]
    fn reducing(&mut self, action: Action) -> bool {
        let Head { height, own } = &self.head;
        if self.base.len() - height <= SHALLOW || own.len() > 1 {
            return true;
        }
        let waypoint = (height + own.len() - 1, self.top(), self.next, action);
        let mut dead_ends = self.dead_ends.borrow_mut();
        dead_ends.passed.push(waypoint);
        !dead_ends.known.contains(&waypoint)
    }
}

pub(super) struct Listener<'a> {
    lr: &'a Lr,
    end: TerminalId,
    base: Vec<State>,
    /// The stacks that the parser may have, if they are not just `base`.
    heads: Vec<Head>,
    spare: Vec<State>,
    dead_ends: RefCell<DeadEnds>,
    /// How many tokens it has refused.
    pub errors: u32,
    /// How many more tokens it takes to settle on one repair.
    unsettled: u32,
    /// Whether it goes on after an error.
    tolerant: bool,
}

impl<'a> Listener<'a> {
    pub(super) fn new(tables: &'a Tables, tolerant: bool) -> Self {
        let (base, heads, spare) = (vec![Lr::START], Vec::new(), Vec::new());
        let (lr, end) = (&tables.lr, tables.end());
        Self {
            lr,
            end,
            base,
            heads,
            spare,
            dead_ends: RefCell::default(),
            errors: 0,
            unsettled: 0,
            tolerant,
        }
    }

    fn is_deaf(&self) -> bool {
        self.errors > if self.tolerant { ERRORS } else { 0 }
            || self.base.len() > limits::PARSER_DEPTH
    }

    /// Whether some sentence goes on with `terminals`.
    pub(super) fn accepts(&mut self, terminals: &[TerminalId]) -> bool {
        if self.is_deaf() {
            return true;
        }
        if let ([terminal], []) = (terminals, &self.heads[..]) {
            let (step, head, _) = self.step_base(*terminal);
            self.spare = head.own;
            return step != Step::Refused;
        }
        let step = |heads: Vec<Head>, &terminal| self.after(heads, terminal);
        !terminals.iter().fold(self.all_heads(), step).is_empty()
    }

    /// How many of `terminals` some sentence goes on with.
    pub(super) fn reach(&self, terminals: impl Iterator<Item = TerminalId>) -> usize {
        let mut heads = self.all_heads();
        let goes_on = |&terminal: &TerminalId| {
            heads = self.after(take(&mut heads), terminal);
            !heads.is_empty()
        };
        terminals.take_while(goes_on).count()
    }

    pub(super) fn hear(&mut self, terminal: TerminalId) {
        if self.is_deaf() {
            return;
        }
        // Only a tolerant listener needs its stack back after an error.
        let is_plain = self.heads.is_empty() && self.dead_ends.get_mut().known.is_empty();
        if is_plain && !self.tolerant && self.lr.step_surely(&mut self.base, terminal) {
            return;
        }
        if self.heads.is_empty()
            && let (Step::Shifted, mut head, false) = self.step_base(terminal)
        {
            self.truncate(head.height);
            self.base.append(&mut head.own);
            self.spare = head.own;
            return;
        }
        let mut heads = self.after(self.all_heads(), terminal);
        if heads.is_empty() {
            (self.errors, self.unsettled) = (self.errors + 1, SETTLING);
            heads = self.repaired(terminal);
        } else if self.unsettled > 0 {
            self.unsettled -= 1;
            if self.unsettled == 0 {
                // With no choice in the tables, several stacks can only be rival repairs.
                heads.truncate(if self.lr.decisions.is_empty() { 1 } else { 4 });
            }
        }
        self.keep(heads);
    }

    /// The step of the only stack, with no allocation. Also says whether it forks.
    fn step_base(&mut self, terminal: TerminalId) -> (Step, Head, bool) {
        self.spare.clear();
        let head = Head { height: self.base.len(), own: take(&mut self.spare) };
        let mut forks = Vec::new();
        let (step, view) = self.step(head, terminal, &mut forks);
        (step, view.head, !forks.is_empty())
    }

    #[inline]
    fn step<'s>(
        &'s self,
        head: Head,
        next: TerminalId,
        forks: &mut Vec<View<'s>>,
    ) -> (Step, View<'s>) {
        let mut view = View { base: &self.base, head, next, dead_ends: &self.dead_ends };
        let step = self.lr.step(&mut view, next, forks);
        let DeadEnds { known, passed } = &mut *self.dead_ends.borrow_mut();
        if step == Step::Refused {
            known.extend(&*passed);
        }
        passed.clear();
        (step, view)
    }

    fn truncate(&mut self, height: usize) {
        self.base.truncate(height);
        let known = &mut self.dead_ends.get_mut().known;
        while known.last().is_some_and(|waypoint| waypoint.0 > height) {
            known.pop_last();
        }
    }

    fn all_heads(&self) -> Vec<Head> {
        match self.heads.is_empty() {
            true => vec![Head { height: self.base.len(), own: Vec::new() }],
            false => self.heads.clone(),
        }
    }

    fn after(&self, heads: Vec<Head>, terminal: TerminalId) -> Vec<Head> {
        let mut views = Vec::new();
        for head in heads {
            let (step, view) = self.step(head, terminal, &mut views);
            views.extend((step != Step::Refused).then_some(view));
        }
        distinct(views.into_iter().map(|view| view.head))
    }

    /// The stacks after each small repair for a refused terminal, the likeliest first.
    fn repaired(&self, terminal: TerminalId) -> Vec<Head> {
        let mut heads = self.all_heads();
        heads.truncate(2);
        let others = (0..self.end.0).flat_map(|other| self.after(heads.clone(), TerminalId(other)));
        let replaced: Vec<Head> = others.collect();
        let inserted = self.after(replaced.clone(), terminal);
        let mut view = View {
            base: &self.base,
            head: heads[0].clone(),
            next: terminal,
            dead_ends: &self.dead_ends,
        };
        let depth = view.head.height + view.head.own.len();
        let dropped = (1..depth.min(DROPPED)).find_map(|_| {
            view.pop(1);
            self.after(vec![view.head.clone()], terminal).pop()
        });
        distinct(inserted.into_iter().chain(heads).chain(dropped).chain(replaced))
    }

    /// Moves into the base what all of `heads` begin with, so that they stay short.
    fn keep(&mut self, mut heads: Vec<Head>) {
        let Some(Head { height, own }) = heads.first().cloned() else { return };
        if heads.iter().all(|head| head.height == height) {
            let shared =
                |head: &Head| head.own.iter().zip(&own).take_while(|(a, b)| a == b).count();
            let shared = heads.iter().map(shared).min().unwrap_or(0);
            self.truncate(height);
            self.base.extend(&own[..shared]);
            for head in &mut heads {
                head.height += shared;
                head.own.drain(..shared);
            }
        }
        if heads.len() == 1 {
            heads.clear();
        }
        self.heads = heads;
    }
}

fn distinct(heads: impl Iterator<Item = Head>) -> Vec<Head> {
    let mut kept = Vec::new();
    for head in heads {
        if kept.len() < limits::LISTENED_STACKS && !kept.contains(&head) {
            kept.push(head);
        }
    }
    kept
}
