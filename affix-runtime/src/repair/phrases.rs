//! Repairs of many tokens, which the search by cost would take too long to reach.

use std::ops::Range;

use super::edits::{Cost, SLIP, TYPO};
use super::parser::Stacks;
use super::search::{Candidate, Search};
use super::{Mistake, Repair};
use crate::limits;
use crate::syntax::Token;
use crate::terminals::Class;

/// Of one mistake with a whole line or phrase: it is out of place, or the text is cut off in it.
const PHRASE: Cost = 2 * SLIP + 5;
/// The tokens that may be skipped, and the unfinished symbols that may be finished or moved over.
const NEARBY: usize = 30;

impl Search<'_> {
    pub(super) fn offer_phrases(&mut self) {
        if !self.wants(2 * SLIP) {
            return;
        }
        let (text, error) = (self.parser.text, self.error);
        let anchors = self.anchors(true);
        for next in error..=text.tokens.len().min(error + NEARBY) {
            anchors.iter().for_each(|anchor| self.offer(&skip(anchor, error..next)));
        }
        if error == text.tokens.len() {
            if let Some(Candidate { repair, stacks }) = self.finish() {
                self.offer(&Candidate {
                    repair: Repair { cost: repair.cost.min(PHRASE), ..repair },
                    stacks,
                });
            }
            return;
        }
        // It may be a comment as another language writes it.
        let line = text.line_around(error);
        for (extra, start) in (0..).zip([error, line.start.max(self.earliest)]) {
            let repair = Repair::new(start..line.end, Vec::new(), PHRASE + SLIP - 1 - extra);
            self.offer(&Candidate { repair, stacks: self.history[start] });
        }
        if self.wants(PHRASE) {
            self.offer_swapped_lines();
            self.offer_moves();
        }
    }

    /// Skips to the first place where parsing can go on, or else to the end, and finishes the
    /// sentence there (Röhrich, 1980). `None` if even that fails.
    pub(super) fn resynchronise(&self, thorough: bool) -> Option<Repair> {
        let anchors = self.anchors(thorough);
        let found = (self.error..self.parser.text.tokens.len()).find_map(|next| {
            let anchor = anchors.iter().find(|(_, stacks)| self.confirms(*stacks, next))?;
            Some(skip(anchor, self.error..next))
        });
        found.or_else(|| self.finish()).map(|candidate| candidate.repair)
    }

    /// Drops the rest of the text, and ends the sentence.
    fn finish(&self) -> Option<Candidate> {
        let (parser, end) = (self.parser, self.parser.text.tokens.len());
        let closers = parser.completion(self.history[self.error])?;
        let stacks = parser.read_all(self.history[self.error], &closers, end)?;
        self.confirms(stacks, end).then(|| skip(&(closers, stacks), self.error..end))
    }

    /// The beginnings of the shortest completion, each with the stacks after it.
    fn anchors(&self, thorough: bool) -> Vec<(Vec<Token>, Stacks)> {
        let (parser, mut stacks) = (self.parser, self.history[self.error]);
        let mut anchors = vec![(Vec::new(), stacks)];
        let completion =
            (thorough || parser.depth(stacks) < NEARBY).then(|| parser.completion(stacks));
        let completion = completion.flatten().unwrap_or_default();
        for length in 1..=completion.len().min(NEARBY) {
            let Some(next) = parser.step(stacks, completion[length - 1], self.error) else { break };
            stacks = next;
            anchors.push((completion[..length].to_vec(), stacks));
        }
        anchors
    }

    /// The first of the two may be the error's line, or either of those before it.
    fn offer_swapped_lines(&mut self) {
        let (text, line) = (self.parser.text, self.parser.text.line_of(self.error));
        for lines in text.lines()[line.saturating_sub(2)..].windows(3).take(line.min(2) + 1) {
            let [target, first, next] = [0, 1, 2].map(|index| lines[index].first);
            if target >= self.earliest
                && let Some(stacks) = self.read(self.history[target], first..next)
            {
                self.offer_move(stacks, target..first, first..next);
            }
        }
    }

    /// Offers to move the phrase that the refused keyword begins to where it may stand. If such a
    /// phrase is there already, it is joined to that, without the keyword.
    fn offer_moves(&mut self) {
        let (parser, error, tokens) = (self.parser, self.error, &self.parser.text.tokens);
        if parser.text.role(error).class != Class::Keyword {
            return;
        }
        // Beside a cheaper repair that mends all, only a short move is worth the search.
        let steps = if self.is_settled(PHRASE) {
            limits::SEARCH_STEPS / 20
        } else {
            4 * limits::SEARCH_STEPS
        };
        self.stop = parser.steps() + steps;
        let mut targets: Vec<usize> =
            parser.symbols(self.history[error]).take(NEARBY).map(|(at, _)| at).collect();
        targets.dedup();
        for (index, &target) in targets.iter().enumerate() {
            let mut before = targets[index + 1..].iter().take(3);
            let joins = before.any(|start| tokens[*start].terminal == tokens[error].terminal);
            let firsts = [error, error + 1].into_iter().take(1 + usize::from(joins));
            for first in
                firsts.filter(|_| (self.earliest..error).contains(&target)).collect::<Vec<_>>()
            {
                let mut stacks = self.history[target];
                for next in first + 1..=tokens.len() {
                    let after =
                        parser.read(stacks, next - 1).filter(|_| parser.steps() < self.stop);
                    let Some(after) = after else { break };
                    stacks = after;
                    // The phrase ends only where the parser could go on without it.
                    if next > first + 1 && self.confirms(self.history[error], next) {
                        self.offer_move(stacks, target..error, first..next);
                    }
                }
            }
        }
    }

    /// `stacks` have read `moved` where `passed` begins.
    fn offer_move(&mut self, stacks: Stacks, passed: Range<usize>, moved: Range<usize>) {
        let tokens = &self.parser.text.tokens;
        if let Some(stacks) = self.read(stacks, passed.clone()) {
            self.parser.charge(moved.len() / 4);
            let inserted = [&tokens[moved.clone()], &tokens[passed.clone()]].concat();
            let mistake = Mistake::Misplaced { from: passed.end, joins: passed.end < moved.start };
            let repair = Repair::new(passed.start..moved.end, inserted, PHRASE).because(mistake);
            self.offer(&Candidate { repair, stacks });
        }
    }

    fn read(&self, stacks: Stacks, mut tokens: Range<usize>) -> Option<Stacks> {
        tokens.try_fold(stacks, |stacks, index| self.parser.read(stacks, index))
    }
}

fn skip((closers, stacks): &(Vec<Token>, Stacks), skipped: Range<usize>) -> Candidate {
    // What is skipped was likely meant for what is put in its place.
    let cost = (SLIP * closers.len() as Cost).saturating_sub(SLIP / 2)
        + TYPO * (1 + skipped.len() as Cost);
    Candidate { repair: Repair::new(skipped, closers.clone(), cost), stacks: *stacks }
}
