//! Follows recipes: computes the rows and registers of a reading, and asks its guards.

use super::routines::Runner;
use crate::report::Span;
use crate::session::Session;
use crate::syntax::Token;
use crate::syntax::recipes::{Load, Recipe};
use crate::value::Value;

/// Where a row, or a value for each register, begins in [`Slice::kept`].
pub(super) type Row = u32;

/// A point of a stack: what the parser knows after one symbol or mark.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    /// The code of the `Shift` or `ShiftReduce` that leads here.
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
    pub session: &'p mut Session<'a>,
    /// With the end marker.
    pub tokens: &'p [Token],
    runner: Runner<'p>,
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
        let (kept, values) = (vec![Value::UNKNOWN; registers], Vec::new());
        Self {
            session,
            tokens,
            runner,
            registers,
            kept,
            values,
            guarded_until,
            has_run_away: false,
        }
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
            Load::Text => self.session.heap.token_text(self.tokens[level - 1].span),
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
        kept.extend(recipe.row.iter().map(|&index| values[index as usize]));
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
        self.session.refuel();
        self.runner.run(self.session, routine, &mut self.values);
        // Links for an editor are made in pass two.
        self.session.roll_back(0);
        if self.session.is_unsettled() {
            let last = self.tokens[level.saturating_sub(1) as usize];
            self.session.settle(0, Value::span(last.span));
            (self.has_run_away, self.guarded_until) = (true, None);
        }
    }

    pub(super) fn row(&self, row: Row, width: usize) -> &[Value] {
        &self.kept[row as usize..][..width]
    }

    /// Gives equal values of a row equal words, by which readings are merged.
    #[inline]
    pub(super) fn tighten(&mut self, row: Row, width: usize) {
        for value in &mut self.kept[row as usize..][..width] {
            *value = self.session.heap.canonical(*value);
        }
    }

    pub(super) fn same_registers(&mut self, a: Row, b: Row) -> bool {
        a == b || {
            [a, b].into_iter().for_each(|row| self.tighten(row, self.registers));
            self.row(a, self.registers) == self.row(b, self.registers)
        }
    }
}
