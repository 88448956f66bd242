//! Looks for directions that every clause allows.
//!
//! Most directions follow from others: a clause that allows only one for a position sets it, and
//! the other clauses with that position are asked again. Where a choice is left, both directions
//! are tried out, and the positions at which one is plainly cheaper are settled first.

use std::collections::{BTreeSet, VecDeque};

use affix_runtime::program::Direction;

use super::demands::Judge;
use super::outline::Outline;

/// `out` comes first, and wins a tie.
const DIRECTIONS: [Direction; 2] = [Direction::Out, Direction::In];

/// Directions that are not all to be chosen together.
pub(super) type Exclusion = Vec<(usize, Direction)>;

pub(super) struct Search<'s> {
    clauses: &'s [Outline],
    exclusions: &'s [Exclusion],
    in_order: bool,
    fuel: &'s mut u64,
    /// For each position, the constraints on it. Clauses are numbered before exclusions.
    constraints: Vec<Vec<usize>>,
    directions: Vec<Option<Direction>>,
    /// The positions that have a direction, oldest first.
    trail: Vec<usize>,
    /// The choices that can be taken back: the trail's length then, and the other direction.
    choices: Vec<(usize, usize, Direction)>,
}

impl<'s> Search<'s> {
    /// If `in_order`, only left-to-right directions are allowed.
    pub(super) fn new(
        positions: usize,
        clauses: &'s [Outline],
        exclusions: &'s [Exclusion],
        in_order: bool,
        fuel: &'s mut u64,
    ) -> Self {
        let (directions, trail, choices) = (vec![None; positions], Vec::new(), Vec::new());
        let constraints = vec![Vec::new(); positions];
        let mut search =
            Self { clauses, exclusions, in_order, fuel, constraints, directions, trail, choices };
        for constraint in 0..clauses.len() + exclusions.len() {
            for position in search.positions(constraint) {
                search.constraints[position].push(constraint);
            }
        }
        search
    }

    /// `None` if there are none, or the fuel runs out.
    pub(super) fn run(mut self) -> Option<Vec<Direction>> {
        if !self.propagate((0..self.clauses.len() + self.exclusions.len()).collect()) {
            return None;
        }
        let mut promising: VecDeque<_> = (0..self.directions.len()).collect();
        let mut first_free = 0;
        while *self.fuel > 0 {
            let suggested = promising.pop_front();
            while self.directions.get(first_free).is_some_and(Option::is_some) {
                first_free += 1;
            }
            if first_free == self.directions.len() {
                return self.directions.into_iter().collect();
            }
            let (position, length) = (suggested.unwrap_or(first_free), self.trail.len());
            if self.directions[position].is_some() {
                continue;
            }
            match DIRECTIONS.map(|direction| self.try_out(position, direction)) {
                [None, None] => {
                    self.take_back()?;
                    first_free = 0;
                    promising.push_front(position);
                    continue;
                }
                [Some(out), Some(inward)] if out == inward && suggested.is_some() => continue,
                [Some(out), Some(inward)] => {
                    let best = usize::from(inward < out);
                    self.choices.push((length, position, DIRECTIONS[1 - best]));
                    self.choose(position, DIRECTIONS[best]);
                }
                [out, _] => _ = self.choose(position, DIRECTIONS[usize::from(out.is_none())]),
            }
            let touched = self.touched(length);
            promising.extend(
                touched.into_iter().flat_map(|c| self.positions(c)).collect::<BTreeSet<_>>(),
            );
        }
        None
    }

    /// Replaces the last choice by its other direction.
    fn take_back(&mut self) -> Option<()> {
        let (length, position, direction) = self.choices.pop()?;
        self.undo(length);
        self.choose(position, direction);
        Some(())
    }

    /// What a direction and all that follows from it would add to the cost, if it is allowed.
    fn try_out(&mut self, position: usize, direction: Direction) -> Option<i64> {
        let length = self.trail.len();
        let touched = self.choose(position, direction).then(|| self.touched(length));
        let after = touched.as_ref().map(|touched| self.cost(touched));
        self.undo(length);
        Some(after? - self.cost(&touched?))
    }

    fn cost(&mut self, constraints: &BTreeSet<usize>) -> i64 {
        let mut judge = Judge { directions: &self.directions, fuel: self.fuel };
        constraints
            .range(..self.clauses.len())
            .map(|clause| judge.cost(&self.clauses[*clause]))
            .sum()
    }

    /// The constraints on the positions that were set since the trail had this length.
    fn touched(&self, length: usize) -> BTreeSet<usize> {
        self.trail[length..]
            .iter()
            .flat_map(|position| &self.constraints[*position])
            .copied()
            .collect()
    }

    fn choose(&mut self, position: usize, direction: Direction) -> bool {
        self.set(position, direction);
        self.propagate(self.constraints[position].iter().copied().collect())
    }

    /// Sets every direction that is the only one allowed. `false` if some position has none.
    fn propagate(&mut self, mut pending: BTreeSet<usize>) -> bool {
        while let Some(constraint) = pending.pop_first() {
            if !self.holds(constraint) {
                return false;
            }
            for position in self.positions(constraint) {
                if self.directions[position].is_some() {
                    continue;
                }
                let allowed = DIRECTIONS.map(|direction| {
                    self.directions[position] = Some(direction);
                    self.holds(constraint)
                });
                self.directions[position] = None;
                if allowed != [true, true] {
                    self.set(position, DIRECTIONS[usize::from(allowed[1])]);
                    pending.extend(&self.constraints[position]);
                }
            }
        }
        true
    }

    fn holds(&mut self, constraint: usize) -> bool {
        if let Some(clause) = self.clauses.get(constraint) {
            return Judge { directions: &self.directions, fuel: self.fuel }
                .allows(clause, self.in_order);
        }
        let exclusion = &self.exclusions[constraint - self.clauses.len()];
        *self.fuel = self.fuel.saturating_sub(1 + exclusion.len() as u64 / 16);
        exclusion.iter().any(|(position, direction)| self.directions[*position] != Some(*direction))
    }

    fn positions(&self, constraint: usize) -> Vec<usize> {
        match self.clauses.get(constraint) {
            Some(clause) => clause.positions.clone(),
            None => {
                self.exclusions[constraint - self.clauses.len()].iter().map(|(at, _)| *at).collect()
            }
        }
    }

    fn set(&mut self, position: usize, direction: Direction) {
        self.directions[position] = Some(direction);
        self.trail.push(position);
    }

    fn undo(&mut self, length: usize) {
        for position in self.trail.drain(length..) {
            self.directions[position] = None;
        }
    }
}
