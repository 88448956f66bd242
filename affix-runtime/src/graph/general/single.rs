//! The parser while there is one reading: an LR parser on a plain stack.
//!
//! It stops wherever the answer may lie with another reading, and [`super::forks`] takes over.

use super::forest::Choices;
use super::slice::{Made, Point, Row, Slice, Verdict};
use crate::ids::TerminalId;
use crate::syntax::recipes::{General, Load, Recipe, UNMARKED};
use crate::syntax::{Action, Lr, Tables};

/// The forks that guards may settle before one token. A cycle of rules could go on for ever.
const SETTLED_FORKS: usize = 64;
const ARRIVALS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    pub point: Point,
    /// Of the symbol or the mark that ends here.
    pub row: Row,
    /// The marks on the stack, up to and with this slot.
    pub marks: u32,
}

/// A reduction, as far as it can be made without its recipe.
#[derive(Clone, Copy)]
struct Shortcut {
    length: u32,
    nonterminal: u32,
    /// The depth of the symbol whose row it takes over; `None` if the recipe must be followed.
    row: Option<u32>,
}

pub(super) struct Single<'p> {
    pub tables: &'p Tables,
    pub lr: &'p Lr,
    pub general: &'p General,
    shortcuts: Vec<Shortcut>,
    /// A state, a nonterminal and a terminal, and the entry that the goto comes to in the end.
    arrivals: Vec<[u32; 4]>,
    /// The slots from `height` on are not in use.
    pub slots: Vec<Slot>,
    pub height: usize,
    pub choices: Choices,
    /// Whether a guard has ruled a reading out, and whether one was undecided.
    pub has_failure: bool,
    pub has_doubt: bool,
    /// The slots that were overwritten since guards last settled a fork.
    overwritten: Vec<(usize, Slot)>,
}

/// Where guards settled the first fork before a token. If the reading that they left dies before
/// that token too, it may have been none to begin with, and one of theirs was the last.
struct Settled {
    level: u32,
    height: usize,
    choices: usize,
    count: usize,
}

impl Shortcut {
    fn new(recipe: &Recipe) -> Self {
        let depth = recipe.loads.first().map_or(0, |load| load.0);
        let passes = |(rank, index): (u32, &u32)| {
            recipe.loads.get(*index as usize) == Some(&(depth, Load::Row(rank)))
        };
        let is_plain = recipe.nonterminal.is_some()
            && recipe.after == UNMARKED
            && recipe.routine.is_none()
            && !recipe.restores
            && recipe.writes.is_empty()
            && recipe.contest.is_none_or(|contest| !contest.is_cyclic)
            && (0..).zip(&recipe.row).all(passes);
        let nonterminal = recipe.nonterminal.unwrap_or_default();
        Self { length: recipe.length, nonterminal, row: is_plain.then_some(depth) }
    }
}

impl<'p> Single<'p> {
    pub(super) fn new(tables: &'p Tables, general: &'p General) -> Self {
        let shortcuts = general.recipes.iter().map(Shortcut::new).collect();
        Self { shortcuts, arrivals: vec![[0; 4]; ARRIVALS], ..Self::bare(tables, general) }
    }

    /// Only a stack for forks to stand on, which cannot be run.
    pub(super) fn bare(tables: &'p Tables, general: &'p General) -> Self {
        let start = Point { entry: Action::Shift(Lr::START).encode(), ..Point::default() };
        Self {
            tables,
            lr: &tables.lr,
            general,
            shortcuts: Vec::new(),
            arrivals: Vec::new(),
            slots: vec![Slot { point: start, ..Slot::default() }],
            height: 1,
            choices: Choices::default(),
            has_failure: false,
            has_doubt: false,
            overwritten: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, slot: Slot) {
        match self.slots.get_mut(self.height) {
            Some(free) => *free = slot,
            None => self.slots.push(slot),
        }
        self.height += 1;
    }

    /// What the tables say at a point, with all the lookahead that they use.
    #[inline(always)]
    pub(super) fn action(&self, point: &Point, slice: &Slice<'_, '_>) -> Action {
        let (tokens, level) = (slice.tokens, point.level as usize);
        match Action::decode(point.entry) {
            Action::Shift(state) => {
                self.lr.decide(self.lr.action(state, tokens[level].terminal), |n| {
                    tokens[(level + n).min(tokens.len() - 1)].terminal
                })
            }
            Action::ShiftReduce(index) => Action::Reduce(index),
            _ => Action::Error,
        }
    }

    /// Parses on, and says whether the text is accepted.
    pub(super) fn run(&mut self, slice: &mut Slice<'_, '_>) -> bool {
        let mut settled = Settled { level: u32::MAX, height: 0, choices: 0, count: 0 };
        let mut top = self.slots[self.height - 1];
        loop {
            let (mut action, mut made) = (self.action(&top.point, slice), None);
            let level = top.point.level;
            if let Action::Decide(fork) = action {
                if settled.level != level {
                    let choices = self.choices.codes.len();
                    settled = Settled { level, height: self.height, choices, count: 0 };
                    self.overwritten.clear();
                }
                settled.count += 1;
                let only = (settled.count <= SETTLED_FORKS).then(|| self.only_move(fork, slice));
                let Some(only) = only.flatten() else { break };
                (action, made) = only;
            }
            top = match action {
                Action::Shift(_) | Action::ShiftReduce(_) => {
                    let (entry, level) = (action.encode(), level + 1);
                    Slot { point: Point { entry, mark: UNMARKED, level, ..top.point }, ..top }
                }
                Action::Reduce(index) => {
                    let Some(slot) = self.reduce(index, &top, made, slice) else { break };
                    if settled.level == level {
                        let old = self.slots.get(self.height).copied().unwrap_or_default();
                        self.overwritten.push((self.height, old));
                    }
                    slot
                }
                Action::Accept if self.height == 2 => return true,
                _ => break,
            };
            self.push(top);
        }
        if settled.level == top.point.level {
            for (index, slot) in self.overwritten.drain(..).rev() {
                self.slots[index] = slot;
            }
            self.height = settled.height;
            self.choices.codes.truncate(settled.choices);
        }
        false
    }

    /// The move of a fork that its guards leave, if they leave just one.
    #[inline(never)]
    fn only_move(
        &mut self,
        fork: u32,
        slice: &mut Slice<'_, '_>,
    ) -> Option<(Action, Option<Made>)> {
        let (mut only, mark) = (None, self.slots[self.height - 1].point.mark);
        for action in self.lr.moves(fork, mark) {
            let mut made = None;
            if let Action::Reduce(index) = action
                && !self.general.recipes[index as usize].guards.is_empty()
            {
                let found = self.follow(index, slice)?;
                if found.verdict >= Verdict::Fails {
                    slice.discard(found);
                    self.has_failure = true;
                    continue;
                }
                made = Some(found);
            }
            if only.replace((action, made)).is_some() {
                return None;
            }
        }
        if let Some(code) = self.choice(fork, only?.0) {
            self.choices.codes.push(code);
        }
        only
    }

    /// What the LR parser must be told of a move in a fork.
    pub(super) fn choice(&self, fork: u32, action: Action) -> Option<u32> {
        let is_mark = matches!(action, Action::Reduce(index)
            if self.general.recipes[index as usize].nonterminal.is_none());
        (!is_mark && self.lr.only_candidate(fork).is_none()).then(|| action.encode())
    }

    /// Pops the right side and gives the slot of the left, or leaves all as it is.
    #[inline(always)]
    fn reduce(
        &mut self,
        index: u32,
        top: &Slot,
        made: Option<Made>,
        slice: &mut Slice<'_, '_>,
    ) -> Option<Slot> {
        let Shortcut { length, nonterminal, row } = self.shortcuts[index as usize];
        let Some(depth) = row else { return self.reduce_by_recipe(index, made, slice) };
        let row = self.slots[self.height - 1 - depth as usize].row;
        let below = &self.slots[self.height.checked_sub(1 + length as usize)?];
        if below.marks != top.marks {
            return None;
        }
        let terminal = slice.tokens[top.point.level as usize].terminal;
        let entry = self.arrive(below.point.entry, nonterminal, terminal);
        self.height -= length as usize;
        Some(Slot { point: Point { entry, mark: UNMARKED, ..top.point }, row, marks: top.marks })
    }

    #[inline(never)]
    fn reduce_by_recipe(
        &mut self,
        index: u32,
        made: Option<Made>,
        slice: &mut Slice<'_, '_>,
    ) -> Option<Slot> {
        let recipe = &self.general.recipes[index as usize];
        let made = made.or_else(|| self.follow(index, slice))?;
        if made.verdict >= Verdict::Fails || recipe.contest.is_some_and(|own| own.is_cyclic) {
            return None;
        }
        self.has_doubt |= made.verdict == Verdict::Doubt;
        let top = self.slots[self.height - 1].point;
        self.height -= recipe.depth() as usize;
        let below = self.slots[self.height - 1];
        let terminal = slice.tokens[top.level as usize].terminal;
        let (entry, mark) = match recipe.nonterminal {
            Some(nonterminal) => (self.arrive(below.point.entry, nonterminal, terminal), UNMARKED),
            None => (top.entry, index),
        };
        let point = Point { entry, mark, registers: made.registers, level: top.level };
        Some(Slot { point, row: made.row, marks: below.marks + u32::from(mark != UNMARKED) })
    }

    /// `None` if the marks on the stack are not those of the recipe's clause.
    fn follow(&self, index: u32, slice: &mut Slice<'_, '_>) -> Option<Made> {
        let recipe = &self.general.recipes[index as usize];
        let slots = &self.slots[self.height.checked_sub(1 + recipe.depth() as usize)?..self.height];
        let at = |depth: u32| &slots[slots.len() - 1 - depth as usize];
        let (top, under) = (at(0), at(recipe.length));
        if top.marks != under.marks
            || (recipe.after != UNMARKED && under.point.mark != recipe.after)
        {
            return None;
        }
        slice.values.clear();
        for &(depth, load) in &recipe.loads {
            let value = slice.load(load, &at(depth).point, at(depth).row);
            slice.values.push(value);
        }
        let registers = if recipe.restores { &slots[0] } else { top }.point.registers;
        Some(slice.make(recipe, registers, top.point.level))
    }

    /// Takes a goto, and then the reductions of one symbol that compute nothing. Unlike the cache
    /// of the LR parser, this one keeps whole states, from which the parser can fork.
    #[inline(always)]
    fn arrive(&mut self, below: u32, nonterminal: u32, terminal: TerminalId) -> u32 {
        let key = (u64::from(below) << 32 | u64::from(nonterminal) << 12) ^ u64::from(terminal.0);
        let index = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - ARRIVALS.ilog2())) as usize;
        let known = self.arrivals[index];
        if (known[0], known[1], known[2]) == (below, nonterminal, terminal.0) {
            return known[3];
        }
        let entry = self.follow_chain(below, nonterminal, terminal);
        self.arrivals[index] = [below, nonterminal, terminal.0, entry];
        entry
    }

    #[cold]
    fn follow_chain(&self, below: u32, mut nonterminal: u32, terminal: TerminalId) -> u32 {
        loop {
            let entry = self.goto(below, nonterminal);
            let next = match Action::decode(entry) {
                Action::Shift(state) => self.lr.action(state, terminal),
                Action::ShiftReduce(index) => Action::Reduce(index),
                _ => Action::Error,
            };
            let Action::Reduce(index) = next else { return entry };
            match self.shortcuts[index as usize] {
                Shortcut { length: 1, row: Some(0), nonterminal: left } => nonterminal = left,
                _ => return entry,
            }
        }
    }

    pub(super) fn goto(&self, below: u32, nonterminal: u32) -> u32 {
        match Action::decode(below) {
            Action::Shift(state) => self.lr.goto(state, nonterminal).encode(),
            Action::Reduce(row) => self.lr.gotos[(row + nonterminal) as usize],
            _ => Action::Error.encode(),
        }
    }
}
