//! Finds the best repairs of one syntax error.
//!
//! Candidates are tried in order of cost, as in CPCT+ (Diekmann and Tratt, "Don't Panic!", 2020),
//! and may lie before the error, as with Burke and Fisher. Each is followed to the next error or to
//! the end of the text, however far that is, since a wrong repair often shows only where its block
//! ends. Most candidates soon lead to the same stacks, so the text is read about once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashSet};

use super::edits::{Cost, Edits, SLIP};
use super::parser::{Parser, Stacks};
use super::{CLOSE, Mistake, Repair, indentation};
use crate::limits;
use crate::sorting::Arrange;
use crate::terminals::Class;

/// The tokens that the parser must read after a repair.
const CONFIRMING: usize = 2;
/// How many tokens before the error any one edit may lie.
const NEAR: usize = 60;
/// The most tokens that the search takes to be missing at one place.
const MISSING: usize = 4;
/// What it is worth to mend a second error beside the first. One far from it is worth twice that,
/// since it is hardly mended by chance.
const SECOND_ERROR: Cost = 2 * SLIP + 2;
/// Repairs that cost this much more than the best are kept, for the semantics to choose from.
const SLACK: Cost = SLIP + 4;

/// A repair, and the parser just after it.
#[derive(Clone)]
pub(super) struct Candidate {
    pub repair: Repair,
    pub stacks: Stacks,
}

pub(super) struct Search<'a> {
    pub parser: &'a Parser<'a>,
    edits: &'a Edits<'a>,
    /// The stacks before each token, up to the one that was refused.
    pub history: &'a [Stacks],
    /// The index of that token.
    pub error: usize,
    /// An earlier repair has settled the tokens before this one.
    pub earliest: usize,
    /// If not, the first repair that is confirmed will do.
    thorough: bool,
    /// The count of steps at which the search gives up.
    pub stop: u64,
    /// Each with whether more tokens may be inserted after it.
    candidates: Vec<(Candidate, bool)>,
    /// By cost, and then by age.
    queue: BinaryHeap<Reverse<(Cost, usize)>>,
    /// How far the parser gets from an index with the stacks of this hash.
    reaches: HashMap<(usize, u64), usize, FixedState>,
    /// The confirmed repairs, and how far the parser gets after each.
    found: Vec<(Repair, usize)>,
    /// No repair that costs more can be kept.
    bound: Cost,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        parser: &'a Parser<'a>,
        edits: &'a Edits<'a>,
        history: &'a [Stacks],
        earliest: usize,
        thorough: bool,
    ) -> Self {
        let steps = if thorough { limits::SEARCH_STEPS } else { limits::QUICK_SEARCH_STEPS };
        let (error, stop, bound) = (history.len() - 1, parser.steps() + steps, Cost::MAX);
        let (candidates, queue, reaches, found) = Default::default();
        Self {
            parser,
            edits,
            history,
            error,
            earliest,
            thorough,
            stop,
            candidates,
            queue,
            reaches,
            found,
            bound,
        }
    }

    /// The best repair and its rivals, best first, and whether the text has no further error then.
    pub(super) fn run(mut self) -> (Vec<Repair>, bool) {
        if self.thorough {
            self.edit_widely();
        } else {
            self.edit_at(self.error, 0, true);
        }
        self.try_candidates();
        if self.thorough {
            self.offer_phrases();
        }
        if self.found.is_empty() {
            return (Vec::from_iter(self.resynchronise(self.thorough)), false);
        }
        self.ranked()
    }

    /// One edit may lie anywhere near the error, or where the indentation points. More may be
    /// missing there, at the error, and where a phrase begins a line: a whole line may be lost.
    fn edit_widely(&mut self) {
        let (text, error, earliest) = (self.parser.text, self.error, self.earliest);
        let (hints, mut places) = indentation::hints(self.parser, self.history, earliest);
        hints.into_iter().for_each(|hint| self.add_repair(hint));
        let starts = self.parser.symbols(self.history[error]).map(|(start, _)| start);
        let starts = starts.take(2 * MISSING).filter(|start| text.starts_line(*start));
        places.extend(starts.chain([error, text.line_around(error).start]));
        let near = error.saturating_sub(NEAR)..error;
        let mut all: Vec<usize> = near.chain(places.iter().copied()).collect();
        all.arrange();
        all.dedup();
        for place in all.into_iter().rev().take_while(|place| *place >= earliest) {
            let distance =
                2 * Cost::from(place < error) + 2 * Cost::from(place + CLOSE + 1 < error);
            self.edit_at(place, distance, places.contains(&place));
        }
    }

    /// `extra` is added to the cost of each edit.
    fn edit_at(&mut self, place: usize, extra: Cost, grows: bool) {
        let (edits, dearer) = (self.edits, |r: Repair| Repair { cost: r.cost + extra, ..r });
        edits.rereadings(place).into_iter().for_each(|repair| self.add_repair(dearer(repair)));
        let (successors, roles) =
            (self.parser.successors(self.history[place], place), self.parser.text.roles);
        let takes_name =
            successors.iter().any(|(token, _)| roles.of(token.terminal).class == Class::Name);
        for (token, stacks) in successors {
            if let Some(repair) = edits.replacement(place, token, place < self.error) {
                self.add(Candidate { repair: dearer(repair), stacks }, false);
            }
            // Where a name may stand, a sign such as `...` is an operand, and a rarer one.
            let role = roles.of(token.terminal);
            let is_rare = takes_name
                && role.class == Class::Punctuation
                && !(role.separates || role.opens || role.closes);
            let cost = edits.insertion(place, &[], token) + 2 * Cost::from(is_rare);
            let repair = Repair::new(place..place, vec![token], cost);
            self.add(Candidate { repair: dearer(repair), stacks }, grows);
        }
    }

    fn add_repair(&mut self, repair: Repair) {
        let (parser, place) = (self.parser, repair.removed.start);
        let step = |stacks, token: &_| parser.step(stacks, *token, place);
        if let Some(stacks) = repair.inserted.iter().try_fold(self.history[place], step) {
            self.add(Candidate { repair, stacks }, false);
        }
    }

    fn add(&mut self, candidate: Candidate, grows: bool) {
        if self.wants(candidate.repair.cost) {
            self.parser.charge(1);
            self.queue.push(Reverse((candidate.repair.cost, self.candidates.len())));
            self.candidates.push((candidate, grows));
        }
    }

    pub(super) fn wants(&self, cost: Cost) -> bool {
        cost <= self.bound
    }

    fn try_candidates(&mut self) {
        let mut grown = HashSet::with_hasher(FixedState::default());
        while let Some(Reverse((cost, index))) = self.queue.pop()
            && self.wants(cost)
            && self.parser.steps() < self.stop
        {
            let (candidate, grows) = self.candidates[index].clone();
            self.offer(&candidate);
            let key = (candidate.repair.removed.start, self.parser.hash(candidate.stacks));
            if grows && self.wants(cost + 2) && grown.insert(key) {
                self.grow(candidate);
            }
        }
    }

    /// Inserts one more token. At the error, what is inserted may also stand for a token or two.
    fn grow(&mut self, Candidate { repair, stacks }: Candidate) {
        let (place, inserted) = (repair.removed.start, &repair.inserted);
        if inserted.len() < MISSING {
            for (token, stacks) in self.parser.successors(stacks, place) {
                let cost = repair.cost + self.edits.insertion(place, inserted, token);
                let repair = Repair::new(place..place, [inserted, &[token][..]].concat(), cost);
                self.add(Candidate { repair, stacks }, true);
            }
        }
        let mut cost = repair.cost;
        let most = if place == self.error { 2 } else { 0 };
        for index in (place..self.parser.text.tokens.len()).take(most) {
            cost += self.edits.deletion(index);
            let repair = Repair::new(place..index + 1, inserted.clone(), cost);
            self.add(Candidate { repair, stacks }, false);
        }
    }

    /// Keeps a repair if the parser gets past the error with it.
    pub(super) fn offer(&mut self, Candidate { repair, stacks }: &Candidate) {
        let (text, next) = (self.parser.text, repair.removed.end);
        // A keyword that is taken for a name may come again at once.
        let recurs = |at: usize| {
            repair.mistake == Mistake::Reserved
                && text
                    .tokens
                    .get(at)
                    .is_some_and(|token| token.terminal == text.tokens[next - 1].terminal)
        };
        if !self.wants(repair.cost) || !(self.confirms(*stacks, next) || recurs(next + 1)) {
            return;
        }
        let needed = self.confirmed_at(next.max(self.error));
        // It can be no more than a rival then, and a rival soon leads to the same stacks.
        let limit = if self.is_settled(repair.cost) { needed + 10 * NEAR } else { usize::MAX };
        let reach = if self.thorough { self.follow(*stacks, next, limit) } else { needed };
        if reach < needed && !(reach > self.error && recurs(reach)) {
            return;
        }
        self.parser.charge(self.found.len() / 8);
        let margin = match repair.mistake {
            _ if reach <= text.tokens.len() => 2 * SECOND_ERROR,
            Mistake::Unmatched => 0,
            _ => SLACK,
        };
        self.bound = self.bound.min(if self.thorough { repair.cost + margin } else { 0 });
        let is_same =
            |other: &Repair| other.removed == repair.removed && other.inserted == repair.inserted;
        match self.found.iter_mut().find(|(other, _)| is_same(other)) {
            Some((other, _)) => other.cost = other.cost.min(repair.cost),
            None => self.found.push((repair.clone(), reach)),
        }
    }

    /// Whether a repair for no more than `cost` leaves no further error.
    pub(super) fn is_settled(&self, cost: Cost) -> bool {
        self.found
            .iter()
            .any(|(repair, reach)| repair.cost <= cost && *reach > self.parser.text.tokens.len())
    }

    /// Whether the parser reads a few tokens from `next` on.
    pub(super) fn confirms(&self, stacks: Stacks, next: usize) -> bool {
        let needed = self.confirmed_at(next);
        self.parser.trying(|| self.parser.reach(stacks, next, needed)) == needed
    }

    fn confirmed_at(&self, index: usize) -> usize {
        (index + CONFIRMING).min(self.parser.text.tokens.len() + 1)
    }

    /// The index of the first token that is refused. Past the end marker or `limit`, if none is.
    fn follow(&mut self, mut stacks: Stacks, mut index: usize, limit: usize) -> usize {
        let (parser, before, mut passed) = (self.parser, self.parser.steps(), Vec::new());
        // The error must be mended, and not turned into one that the grammar names.
        let strict = self.error..self.confirmed_at(self.error);
        parser.trying(|| {
            while index <= parser.text.tokens.len().min(limit)
                && let Some(next) =
                    parser.advance(stacks, parser.token(index), index, strict.contains(&index))
            {
                (stacks, index) = (next, index + 1);
                if index.is_multiple_of(16) {
                    let key = (index, parser.hash(stacks));
                    if let Some(reach) = self.reaches.get(&key) {
                        return index = *reach;
                    }
                    passed.push(key);
                }
            }
        });
        if index != limit.saturating_add(1) {
            self.reaches.extend(passed.into_iter().map(|key| (key, index)));
        }
        // However long the text is, the search may follow as many candidates.
        self.stop += (parser.steps() - before).saturating_sub(limits::SEARCH_STEPS / 50);
        index
    }

    fn ranked(mut self) -> (Vec<Repair>, bool) {
        let text = self.parser.text;
        self.found.arrange_by_key(|(repair, reach)| (repair.cost, Reverse(*reach)));
        let overtakes = |(other, its_reach): &(Repair, usize), (best, reach): &(Repair, usize)| {
            let worth = match *reach > other.removed.end.max(self.error) + CLOSE {
                true => 2 * SECOND_ERROR * Cost::from(indentation::allows(text, other)),
                false => SECOND_ERROR,
            };
            *its_reach > (reach + CLOSE).min(text.tokens.len()).max(*reach)
                && other.cost < best.cost + worth
        };
        let best = self
            .found
            .iter()
            .reduce(|best, other| if overtakes(other, best) { other } else { best });
        let Some((best, reach)) = best else { return (Vec::new(), false) };
        let is_rival = |(rival, its_reach): &&(Repair, usize)| {
            its_reach == reach
                && (best.cost..=best.cost + SLACK).contains(&rival.cost)
                && rival != best
        };
        let rivals = self.found.iter().filter(is_rival).map(|(rival, _)| rival);
        let all = [best].into_iter().chain(rivals).take(limits::RIVALS).cloned().collect();
        (all, self.thorough && *reach > text.tokens.len())
    }
}
