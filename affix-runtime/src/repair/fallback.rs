//! Repairs of many tokens, which the search by cost would take too long to reach.

use super::edits::{Cost, Mistake, UNIT, made_up};
use super::parser::{Parser, Stacks};
use super::scan::Scanned;
use super::search::{Candidate, Search};
use super::{Repair, Splice};
use crate::ids::TerminalId;
use crate::syntax::Token;
use crate::terminals::Class;

/// For each token of a run after the first.
const RUN: Cost = 8;
/// It may be a comment as another language writes it.
const REST_OF_LINE: Cost = 3 * UNIT + 4;
const MOVE: Cost = 2 * UNIT + 5;
/// The unfinished symbols that may be finished to go on, and that a phrase may be moved over.
const NEARBY: usize = 30;
/// The tokens in a phrase that is moved, and in what it is moved over.
const PHRASE: usize = 20_000;
/// A deeper stack is not finished: that would only make a huge tree of unknowns.
const DEEPEST: usize = 100_000;

/// The parser, at a token that it has refused.
pub(super) struct Stuck<'a> {
    pub scanned: &'a Scanned<'a>,
    pub parser: &'a Parser<'a>,
    pub stacks: &'a Stacks,
    pub error: usize,
}

impl Stuck<'_> {
    /// Offers to skip a few tokens, after finishing some of what is unfinished.
    pub(super) fn offer_skips(&self, search: &mut Search<'_>) {
        let mut rest =
            self.error + 1..=(self.error + NEARBY).min(self.scanned.tokens.len().saturating_sub(1));
        if let Some(next) = rest.find(|next| self.scanned.starts_line(*next)) {
            let mut candidate = self.skip(&[], self.stacks.clone(), next);
            candidate.repair.cost = candidate.repair.cost.min(REST_OF_LINE);
            search.offer(candidate);
        }
        let anchors = self.anchors(true);
        for next in self.error..=(self.error + NEARBY).min(self.scanned.tokens.len()) {
            for (closers, stacks) in &anchors {
                if self.is_confirmed(stacks, next) {
                    search.offer(self.skip(closers, stacks.clone(), next));
                }
            }
        }
    }

    /// Skips to the first place where parsing can go on, or else to the end, and finishes the
    /// sentence there (Röhrich, 1980). `None` if even that fails.
    pub(super) fn resynchronise(&self, thorough: bool) -> Option<Candidate> {
        let (anchors, end) = (self.anchors(thorough), self.scanned.tokens.len());
        let found = (self.error..end).find_map(|next| {
            let (closers, stacks) =
                anchors.iter().find(|anchor| self.is_confirmed(&anchor.1, next))?;
            Some(self.skip(closers, stacks.clone(), next))
        });
        found.or_else(|| {
            let closers = self.completion()?;
            let step =
                |stacks, terminal: &TerminalId| self.parser.step(&stacks, made_up(*terminal), end);
            let stacks = closers.iter().try_fold(self.stacks.clone(), step)?;
            self.is_confirmed(&stacks, end).then(|| self.skip(&closers, stacks, end))
        })
    }

    /// Offers to move the phrase that the refused keyword begins to where it may stand, but not to
    /// before the token at `earliest`. If there is such a phrase already, it is joined to that.
    pub(super) fn offer_moves(&self, search: &mut Search<'_>, earliest: usize) {
        if self.error == self.scanned.tokens.len()
            || self.scanned.class(self.error) != Class::Keyword
        {
            return;
        }
        let earliest = earliest.max(self.error.saturating_sub(PHRASE));
        let stop = self.parser.steps() + 20 * PHRASE as u64;
        for (target, stacks) in self.stacks.beginnings().take(NEARBY) {
            if (earliest..self.error).contains(&target) {
                for first in [self.error, self.error + 1] {
                    self.offer_moves_to(search, target, &stacks, first, stop);
                }
            }
        }
    }

    fn offer_moves_to(
        &self,
        search: &mut Search<'_>,
        target: usize,
        stacks: &Stacks,
        first: usize,
        stop: u64,
    ) {
        let (parser, tokens) = (self.parser, &self.scanned.tokens);
        let joins = first > self.error;
        let keyword = tokens[self.error].terminal;
        if joins && !stacks.beginnings().take(3).any(|(at, _)| tokens[at].terminal == keyword) {
            return;
        }
        let mut stacks = stacks.clone();
        for next in first + 1..=tokens.len().min(first + PHRASE) {
            let Some(after) = parser.read(&stacks, next - 1).filter(|_| parser.steps() < stop)
            else {
                return;
            };
            stacks = after;
            // The phrase ends only where the parser could go on without it.
            if next < first + 2 || !self.is_confirmed(self.stacks, next) {
                continue;
            }
            let read = |stacks, index| parser.read(&stacks, index);
            if let Some(stacks) = (target..self.error).try_fold(stacks.clone(), read) {
                let splices = vec![
                    Splice { removed: target..target, inserted: tokens[first..next].to_vec() },
                    Splice { removed: self.error..next, inserted: Vec::new() },
                ];
                let repair = Repair { splices, cost: MOVE, mistake: Mistake::Misplaced };
                search.offer(Candidate { repair, stacks, next });
            }
        }
    }

    fn is_confirmed(&self, stacks: &Stacks, next: usize) -> bool {
        let needed = self.parser.confirmed_at(next);
        self.parser.reach(stacks, next, needed) == needed
    }

    fn skip(&self, closers: &[TerminalId], stacks: Stacks, next: usize) -> Candidate {
        let inserted: Vec<Token> = closers.iter().copied().map(made_up).collect();
        let cost = UNIT * closers.len() as Cost + RUN * (next - self.error).min(1000) as Cost + RUN;
        let splices = vec![Splice { removed: self.error..next, inserted }];
        Candidate { repair: Repair { splices, cost, mistake: Mistake::Other }, stacks, next }
    }

    fn completion(&self) -> Option<Vec<TerminalId>> {
        if self.stacks.depth() > DEEPEST {
            return None;
        }
        self.parser.charge(8 * self.stacks.depth());
        self.scanned.tables.completion(&self.stacks.states(), 10 * DEEPEST)
    }

    /// The beginnings of the shortest completion, each with the stacks after it.
    fn anchors(&self, thorough: bool) -> Vec<(Vec<TerminalId>, Stacks)> {
        let mut anchors = vec![(Vec::new(), self.stacks.clone())];
        let completion = (thorough || self.stacks.depth() < NEARBY).then(|| self.completion());
        for terminal in completion.flatten().unwrap_or_default().into_iter().take(NEARBY) {
            let (closers, stacks) = &anchors[anchors.len() - 1];
            let Some(stacks) = self.parser.step(stacks, made_up(terminal), self.error) else {
                break;
            };
            anchors.push(([closers, &[terminal][..]].concat(), stacks));
        }
        anchors
    }
}
