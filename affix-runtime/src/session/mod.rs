//! The state of one evaluation: its values, its reports and its budget.
//!
//! Both evaluators go through it, and it words and sorts the reports, so they cannot disagree on
//! either. To run a [`Site`](crate::program::Site), an evaluator calls [`Session::refuel`], runs
//! the step, and calls [`Session::settle`] if the session [is unsettled](Session::is_unsettled).

mod built_ins;
mod editing;
mod findings;
mod neighbours;

use std::collections::HashMap;
use std::ops::Range;

use bumpalo::Bump;

pub use self::editing::Link;
#[cfg(feature = "lsp")]
pub(crate) use self::editing::{PROBE, has_probe};
pub use self::findings::{Findings, UNREPORTED_UNKNOWN};
pub use self::neighbours::Neighbours;
use crate::ids::{ExternId, FileId, PredicateId, WordingId};
use crate::language::Language;
use crate::limits;
use crate::report::{Note, Report, Severity};
use crate::syntax::{Asides, Input, NotASentence, Token};
use crate::value::{Heap, Miss, Outcome, Value};

/// The place of a report that points where its site does.
pub const CALLER: Value = Value::UNKNOWN;

/// Runs the `extern pred`s of a grammar.
pub trait Externs {
    /// `inputs` hold no unknown. On success, every one of `outputs` is set.
    fn call(
        &mut self,
        predicate: ExternId,
        heap: &mut Heap<'_>,
        inputs: &[Value],
        outputs: &mut [Value],
    ) -> bool;
}

pub struct Session<'a> {
    pub heap: Heap<'a>,
    /// Whether an editor wants [`Link`]s.
    pub editing: bool,
    pub externs: Option<&'a mut dyn Externs>,
    pub neighbours: Option<&'a mut dyn Neighbours>,
    language: &'a Language,
    source: &'a str,
    /// Found when a rule first asks for skipped text, of this file or of another.
    asides: HashMap<Option<FileId>, Asides>,
    /// What the running site has said so far. A clause that fails takes its part back.
    pending: Vec<Event>,
    /// How many of `pending` an undecided call leaves standing.
    confirmed: usize,
    /// The arguments and then the places of every report.
    operands: Vec<Value>,
    settled: Vec<Settled>,
    links: Vec<Link>,
    depth: u32,
    fuel: u32,
    /// What a site starts with: nothing, once too many have reached a limit.
    full_fuel: u32,
    /// The predicate at which the running site reached a limit.
    runaway: Option<PredicateId>,
    runaways: Vec<(PredicateId, Value)>,
    /// The place of each site that made an unknown and reported no error.
    unexplained: Vec<Value>,
    /// Why the evaluator could not go on.
    abandoned: Option<Report>,
    reservation: Option<Reservation>,
    /// The reports that no wording of the grammar makes.
    added: Vec<Report>,
    /// Notes for the failure that is at this index of `settled`.
    annotations: HashMap<usize, Vec<Note>>,
}

/// What a general parser holds against the derivation that it hands on.
pub struct Reservation {
    /// The derivation is arbitrary after this position, so reports that reach further are dropped.
    pub horizon: u32,
    /// They are the findings, unless the evaluation finds an error that accounts for them.
    pub reports: Vec<Report>,
}

enum Event {
    Report(Said),
    Link(Link),
    /// An unknown was made. Only a clause that fails takes this back, since the unknown goes with it.
    Unknown,
}

struct Said {
    wording: WordingId,
    operands: Range<u32>,
}

struct Settled {
    said: Said,
    order: u32,
    /// Orders the reports of one site.
    sequence: u32,
    caller: Value,
    /// For the failure of a site, its node and its member.
    failure: Option<(u32, u32)>,
}

impl<'a> Session<'a> {
    pub fn new(language: &'a Language, source: &'a str, arena: &'a Bump) -> Self {
        Self {
            heap: Heap::new(&language.schema, source, arena),
            editing: false,
            externs: None,
            neighbours: None,
            language,
            source,
            asides: HashMap::new(),
            pending: Vec::new(),
            confirmed: 0,
            operands: Vec::new(),
            settled: Vec::new(),
            links: Vec::new(),
            depth: 0,
            fuel: limits::PREDICATE_CALLS,
            full_fuel: limits::PREDICATE_CALLS,
            runaway: None,
            runaways: Vec::new(),
            unexplained: Vec::new(),
            abandoned: None,
            reservation: None,
            added: Vec::new(),
            annotations: HashMap::new(),
        }
    }

    pub fn language(&self) -> &'a Language {
        self.language
    }

    /// All tokens of `input`, and the end marker.
    pub(crate) fn tokens(&mut self, input: Input<'_>) -> Result<Vec<Token>, NotASentence> {
        let tables = &self.language.tables;
        let (Input::Text(text), None) = (input, &tables.vocabulary) else {
            return tables.tokens(input);
        };
        let (asides, tokens) = Asides::with_tokens(tables, text)?;
        self.asides.insert(None, asides);
        Ok(tokens)
    }

    /// Gives the next site its budget of calls.
    #[inline]
    pub fn refuel(&mut self) {
        self.fuel = self.full_fuel;
    }

    /// Begins a call of a recursive predicate. Past a limit, it and all further ones under the
    /// same site are undecided. The caller restores [`Session::depth`] when the call returns.
    #[inline]
    pub fn enter(&mut self, predicate: PredicateId) -> Outcome {
        if self.fuel == 0 || self.depth >= limits::PREDICATE_DEPTH {
            self.fuel = 0;
            self.runaway.get_or_insert(predicate);
            return Err(Miss::Undecided);
        }
        self.fuel -= 1;
        self.depth += 1;
        Ok(())
    }

    #[inline]
    pub fn depth(&self) -> u32 {
        self.depth
    }

    #[inline]
    pub fn restore_depth(&mut self, depth: u32) {
        self.depth = depth;
    }

    /// A point to [roll back](Session::roll_back) to.
    #[inline]
    pub fn mark(&self) -> usize {
        self.pending.len()
    }

    /// Drops what was said since `mark`.
    #[inline]
    pub fn roll_back(&mut self, mark: usize) {
        if self.pending.len() > mark {
            self.drop_pending(mark);
        }
    }

    /// Drops what an undecided call has said since `mark`, unless it is confirmed.
    #[inline]
    pub fn withdraw(&mut self, mark: usize) {
        self.discard(mark.max(self.confirmed));
    }

    /// Drops what an undecided call has said since `mark`, but not that it made an unknown.
    #[inline]
    pub fn discard(&mut self, mark: usize) {
        if self.pending.len() > mark {
            let has_unknown =
                self.pending[mark..].iter().any(|event| matches!(event, Event::Unknown));
            self.drop_pending(mark);
            self.pending.extend(has_unknown.then_some(Event::Unknown));
        }
    }

    /// Ends a `not`, whose call began at `mark` and had this outcome.
    #[inline]
    pub fn end_negation(&mut self, mark: usize, outcome: Outcome) {
        if outcome == Err(Miss::Undecided) { self.discard(mark) } else { self.roll_back(mark) }
    }

    /// Says that an unknown is being made. What was said so far accounts for it, and must outlast
    /// the calls that it leaves undecided: else a wrong program would be accepted.
    #[inline]
    pub fn confirm(&mut self) {
        self.pending.push(Event::Unknown);
        self.confirmed = self.pending.len();
    }

    #[cold]
    fn drop_pending(&mut self, mark: usize) {
        self.confirmed = self.confirmed.min(mark);
        let first = self.pending.drain(mark..).find_map(|event| match event {
            Event::Report(said) => Some(said.operands.start),
            Event::Link(_) | Event::Unknown => None,
        });
        if let Some(start) = first {
            self.operands.truncate(start as usize);
        }
    }

    /// Makes a report under the running site. `operands` are its arguments and then its places,
    /// each a span or [`CALLER`].
    #[cold]
    pub fn report(&mut self, wording: WordingId, operands: &[Value]) {
        let said = self.say(wording, operands);
        self.pending.push(Event::Report(said));
    }

    /// Reports the failure of a site, at any time when no site is running. `node` tells the nodes
    /// of the derivation apart.
    #[cold]
    pub fn fail(
        &mut self,
        (order, member): (u32, u32),
        node: u32,
        caller: Value,
        wording: WordingId,
        operands: &[Value],
    ) {
        let said = self.say(wording, operands);
        let failure = Some((node, member));
        self.settled.push(Settled { said, order, sequence: u32::MAX, caller, failure });
    }

    fn say(&mut self, wording: WordingId, operands: &[Value]) -> Said {
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        Said { wording, operands: start..self.operands.len() as u32 }
    }

    #[inline]
    pub fn is_unsettled(&self) -> bool {
        !self.pending.is_empty() || self.runaway.is_some()
    }

    /// Ends a site, whose place is `caller`: what was said under it is final.
    #[cold]
    pub fn settle(&mut self, order: u32, caller: Value) {
        self.confirmed = 0;
        if let Some(predicate) = self.runaway.take() {
            self.pending.clear();
            if self.runaways.len() <= limits::RUNAWAY_MEMBERS {
                self.runaways.push((predicate, caller));
            }
            if self.runaways.len() > limits::RUNAWAY_MEMBERS {
                self.full_fuel = 0;
            }
        }
        let (mut has_unknown, mut has_error) = (false, false);
        for (sequence, event) in (0..).zip(self.pending.drain(..)) {
            match event {
                Event::Link(link) => self.links.push(link),
                Event::Unknown => has_unknown = true,
                Event::Report(said) => {
                    has_error |=
                        self.language.wordings[said.wording.index()].severity == Severity::Error;
                    self.settled.push(Settled { said, order, sequence, caller, failure: None });
                }
            }
        }
        self.unexplained.extend((has_unknown && !has_error).then_some(caller));
    }

    /// Every operand and place that the reports use, for an evaluator that has deferred some.
    pub fn operands(&mut self) -> impl Iterator<Item = &mut Value> {
        let (language, operands) = (self.language, &self.operands);
        let callers = self.settled.iter_mut().filter(|settled| {
            let places = language.wordings[settled.said.wording.index()].notes.len() + 1;
            operands[..settled.said.operands.end as usize]
                .iter()
                .rev()
                .take(places)
                .any(|place| *place == CALLER || place.as_deferred_place().is_some())
        });
        let callers: Vec<&mut Value> = callers.map(|settled| &mut settled.caller).collect();
        let runaways = self.runaways.iter_mut().map(|(_, caller)| caller);
        self.operands.iter_mut().chain(callers).chain(runaways).chain(&mut self.unexplained)
    }

    /// Makes a report in the evaluator's own words.
    pub fn add(&mut self, report: Report) {
        self.added.push(report);
    }

    /// Adds notes to the report of the last call of [`Session::fail`].
    pub fn annotate(&mut self, notes: Vec<Note>) {
        self.annotations.insert(self.settled.len().wrapping_sub(1), notes);
    }

    pub fn reserve(&mut self, reservation: Reservation) {
        self.reservation = Some(reservation);
    }

    /// Ends the evaluation, with `report` as its only finding.
    pub fn abandon(&mut self, report: Report) {
        self.abandoned = Some(report);
    }
}
