//! Follows recipes: computes the rows and registers of a reading, and asks its guards.

use super::routines::Runner;
use crate::report::Span;
use crate::session::Session;
use crate::syntax::Token;
use crate::syntax::recipes::{Load, Recipe};
use crate::value::{Heap, Value};

/// Where a row, or a value for each register, begins in [`Slice::kept`].
pub(super) type Row = u32;

/// A point of a stack: what the parser knows after one symbol or mark.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    /// The code of the `Shift` or `ShiftReduce` that leads here. The LR parser knows only the row
    /// of a state's gotos, which is given as a `Reduce`.
    pub entry: u32,
    pub mark: u32,
    pub registers: Row,
    /// The number of tokens before it.
    pub level: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Holds,
    /// An ordinary error has left a guard undecided.
    Doubt,
    Fails,
    FailsWithElse,
}

/// What a recipe gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Made {
    pub verdict: Verdict,
    pub row: Row,
    pub registers: Row,
}

pub(super) struct Slice<'p, 'a> {
    /// `None` in a grammar that has no guards, and so nothing to compute.
    means: Option<(&'p mut Session<'a>, Runner<'p>)>,
    /// With the end marker.
    pub tokens: &'p [Token],
    registers: usize,
    kept: Vec<Value>,
    /// The values of the recipe that is being followed.
    pub values: Vec<Value>,
    /// Past this level nothing is computed, and every guard holds.
    guarded_until: Option<u32>,
    /// Whether a predicate has reached a limit, which the session will report.
    pub has_run_away: bool,
}

const HOLDS: Value = Value::small_int(1).unwrap();

impl<'p, 'a> Slice<'p, 'a> {
    pub(super) fn new(
        session: &'p mut Session<'a>,
        tokens: &'p [Token],
        runner: Runner<'p>,
        registers: u32,
        guarded_until: Option<u32>,
    ) -> Self {
        let registers = registers as usize;
        let kept = vec![Value::UNKNOWN; registers];
        Self {
            means: Some((session, runner)),
            registers,
            kept,
            guarded_until,
            ..Self::empty(tokens)
        }
    }

    pub(super) fn empty(tokens: &'p [Token]) -> Self {
        let (means, registers, kept, values, guarded_until, has_run_away) = Default::default();
        Self { means, tokens, registers, kept, values, guarded_until, has_run_away }
    }

    #[inline]
    pub(super) fn heap(&mut self) -> &mut Heap<'a> {
        &mut self.means.as_mut().expect("only guards need values").0.heap
    }

    /// How many values the rows and registers so far take.
    pub(super) fn size(&self) -> usize {
        self.kept.len()
    }

    pub(super) fn is_guarded(&self, level: u32) -> bool {
        Some(level) <= self.guarded_until
    }

    /// `row` is that of the symbol or the mark that ends at `point`.
    #[inline]
    pub(super) fn load(&mut self, load: Load, point: &Point, row: Row) -> Value {
        let level = point.level as usize;
        let at = |position| Value::span(Span { start: position, end: position });
        match load {
            Load::Register(index) => self.kept[(point.registers + index) as usize],
            Load::Row(index) => self.kept[(row + index) as usize],
            Load::Text => {
                let span = self.tokens[level - 1].span;
                self.heap().token_text(span)
            }
            Load::Start => at(self.tokens[level].span.start),
            Load::End => at(level.checked_sub(1).map_or(0, |last| self.tokens[last].span.end)),
        }
    }

    /// Follows a recipe whose loads are in `values`. `registers` are those that it starts from.
    #[inline]
    pub(super) fn make(&mut self, recipe: &Recipe, mut registers: Row, level: u32) -> Made {
        if !self.is_guarded(level) {
            let row = self.kept.len() as Row;
            self.kept.resize(self.kept.len() + recipe.row.len(), Value::UNKNOWN);
            return Made { verdict: Verdict::Holds, row, registers: 0 };
        }
        for &[start, end] in &recipe.joins {
            let ends =
                self.values[start as usize].as_span().zip(self.values[end as usize].as_span());
            let span = ends.map(|(a, b)| Span { start: a.start, end: b.end.max(a.start) });
            self.values.push(span.map_or(Value::UNKNOWN, Value::span));
        }
        if let Some(routine) = recipe.routine {
            self.run(routine, level);
        }
        let Self { kept, values, .. } = self;
        let judge = |&(index, has_else): &(u32, bool)| match values[index as usize] {
            HOLDS => Verdict::Holds,
            Value::UNKNOWN => Verdict::Doubt,
            _ if has_else => Verdict::FailsWithElse,
            _ => Verdict::Fails,
        };
        let verdict = recipe.guards.iter().map(judge).max().unwrap_or(Verdict::Holds);
        let row = kept.len() as Row;
        recipe.row.iter().for_each(|&index| kept.push(values[index as usize]));
        let changes =
            |&[to, from]: &[u32; 2]| kept[(registers + to) as usize] != values[from as usize];
        if recipe.writes.iter().any(changes) {
            let (old, new) = (registers as usize, kept.len());
            kept.extend_from_within(old..old + self.registers);
            for &[to, from] in &recipe.writes {
                kept[new + to as usize] = values[from as usize];
            }
            registers = new as Row;
        }
        Made { verdict, row, registers }
    }

    /// Forgets what a recipe has just made.
    pub(super) fn discard(&mut self, made: Made) {
        self.kept.truncate(made.row as usize);
    }

    fn run(&mut self, routine: u32, level: u32) {
        let Some((session, runner)) = &mut self.means else { return };
        session.refuel();
        runner.run(session, routine, &mut self.values);
        // Links for an editor are made in pass two.
        session.roll_back(0);
        if session.is_unsettled() {
            let last = self.tokens[level.saturating_sub(1) as usize];
            session.settle(0, Value::span(last.span));
            (self.has_run_away, self.guarded_until) = (true, None);
        }
    }

    pub(super) fn row(&self, row: Row, width: usize) -> &[Value] {
        &self.kept[row as usize..][..width]
    }

    /// The value of a register, in its canonical word.
    pub(super) fn register(&mut self, registers: Row, index: u32) -> Value {
        self.tighten(registers + index, 1);
        self.kept[(registers + index) as usize]
    }

    /// The registers of `base`, with some taken from `other`.
    pub(super) fn overlay(&mut self, base: Row, other: Row, taken: &[u32]) -> Row {
        if taken.is_empty() {
            return base;
        }
        let new = self.kept.len();
        self.kept.extend_from_within(base as usize..base as usize + self.registers);
        for &index in taken {
            self.kept[new + index as usize] = self.kept[(other + index) as usize];
        }
        new as Row
    }

    /// Gives equal values of a row equal words, by which readings are merged.
    #[inline]
    pub(super) fn tighten(&mut self, row: Row, width: usize) {
        let Some((session, _)) = &mut self.means else { return };
        for value in &mut self.kept[row as usize..][..width] {
            *value = session.heap.canonical(*value);
        }
    }

    pub(super) fn same_registers(&mut self, a: Row, b: Row) -> bool {
        a == b || {
            [a, b].into_iter().for_each(|row| self.tighten(row, self.registers));
            self.row(a, self.registers) == self.row(b, self.registers)
        }
    }
}
