//! Settles the forks of a grammar that has no guards, as the LR parser comes to them.
//!
//! With no slice to compute, the text between forks needs no pass of its own. At a fork the general
//! parser goes ahead from the LR parser's stack until one reading is left, and tells it the way.

use std::sync::atomic::{AtomicBool, Ordering};

use super::forks::{Ending, Forks, Graph};
use super::single::{Single, Slot};
use super::slice::{Point, Slice};
use crate::syntax::recipes::General;
use crate::syntax::{Action, Advice, Guide, Scout, Tables, Token};

/// How much of the stack is copied at first. It is doubled while that is too little.
const DEPTH: usize = 16;

pub(super) struct Scouts<'p> {
    pub tables: &'p Tables,
    pub general: &'p General,
    pub is_ambiguous: AtomicBool,
    pub is_exhausted: AtomicBool,
}

struct Ahead<'p> {
    scouts: &'p Scouts<'p>,
    single: Single<'p>,
    graph: Graph<'p>,
    /// How many of the choices the LR parser has been told.
    told: usize,
}

impl General {
    /// Left to itself, the LR parser could go round a cycle of rules for ever.
    pub(super) fn needs_first_pass(&self) -> bool {
        self.picture.is_some() || !self.routines.is_empty() || self.is_cyclic
    }
}

impl Guide for Scouts<'_> {
    fn scout(&self) -> Box<dyn Scout + '_> {
        let single = Single::bare(self.tables, self.general);
        Box::new(Ahead { scouts: self, single, graph: Graph::default(), told: 0 })
    }
}

impl Scout for Ahead<'_> {
    fn advise(&mut self, fork: u32, rows: &[u32], tokens: &[Token]) -> Advice {
        let mut depth = DEPTH;
        while self.told == self.single.choices.codes.len() {
            let cut = rows.len().saturating_sub(depth);
            let ending = self.explore(fork, &rows[cut..], tokens);
            if cut > 0 && self.graph.has_met_bottom {
                depth *= 2;
            } else if let Some(advice) = self.setback(&ending) {
                self.single.choices.codes.truncate(self.told);
                return advice;
            } else {
                break;
            }
            self.single.choices.codes.truncate(self.told);
        }
        self.told += 1;
        Advice::Take(self.single.choices.codes[self.told - 1])
    }
}

impl Ahead<'_> {
    fn explore(&mut self, fork: u32, rows: &[u32], tokens: &[Token]) -> Ending {
        let Self { single, graph, .. } = self;
        // Levels count from the fork.
        let slot = |&row: &u32| {
            let point = Point { entry: Action::Reduce(row).encode(), ..Point::default() };
            Slot { point, ..Slot::default() }
        };
        single.slots.clear();
        single.slots.extend(rows.iter().map(slot));
        (single.height, self.told) = (rows.len(), 0);
        single.choices.codes.clear();
        single.choices.ambiguities.clear();
        graph.tokens_before = tokens[0].span.start;
        let slice = &mut Slice::empty(tokens);
        Forks { graph, single, slice }.run(Some(Action::Decide(fork)))
    }

    fn setback(&self, ending: &Ending) -> Option<Advice> {
        match ending {
            Ending::Starved => return Some(Advice::ReadOn),
            Ending::Dead(_) => return Some(Advice::Refuse),
            Ending::Exhausted(_) => {
                self.scouts.is_exhausted.store(true, Ordering::Relaxed);
                return Some(Advice::Refuse);
            }
            Ending::Joined | Ending::Accepted => {}
        }
        let is_ambiguous = !self.single.choices.ambiguities.is_empty();
        self.scouts.is_ambiguous.fetch_or(is_ambiguous, Ordering::Relaxed);
        None
    }
}

/// Tells the LR parser the choices that a first pass has made.
#[derive(Clone, Copy)]
pub(super) struct Replay<'c>(pub &'c [u32]);

impl Guide for Replay<'_> {
    fn scout(&self) -> Box<dyn Scout + '_> {
        Box::new(*self)
    }
}

impl Scout for Replay<'_> {
    fn advise(&mut self, _: u32, _: &[u32], _: &[Token]) -> Advice {
        self.0.split_off_first().map_or(Advice::Refuse, |code| Advice::Take(*code))
    }
}
