//! A closing keyword or bracket that is missing, or one too many, far before the error.
//!
//! The parser notices it only where the outermost phrase ends. As in rustc, indentation tells where
//! it belongs.

use std::collections::VecDeque;

use super::edits::{Cost, Mistake, UNIT, made_up};
use super::fallback::Stuck;
use super::parser::Stacks;
use super::scan::Scanned;
use super::search::{Candidate, NEAR, Search};
use super::{Repair, Splice};
use crate::syntax::Token;
use crate::terminals::{self, Class};

/// Less than any other insertion.
const INDENTED: Cost = UNIT - 2;
/// More than any one edit near the error.
const FAR: Cost = 2 * UNIT;
const STEPS: u64 = 100_000;
/// The bytes of a line in which its start is sought.
const LINE: usize = 200;

impl Stuck<'_> {
    /// `history` has the stacks before the refused token, before the one ahead of that, and so on.
    pub(super) fn offer_balances(&self, search: &mut Search<'_>, history: &VecDeque<Stacks>) {
        let stop = self.parser.steps() + STEPS;
        let line_starts = history
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(back, _)| self.scanned.starts_line(self.error - back));
        let mut line_starts = line_starts.map(|(back, stacks)| (self.error - back, stacks));
        self.parser.charge(history.len() / 4);
        for (index, stacks) in line_starts.clone().rev().take_while(|_| self.parser.steps() < stop)
        {
            let closer = made_up(self.scanned.tokens[index].terminal);
            if self
                .opener(stacks, closer, index)
                .is_some_and(|opener| self.indent(opener) > self.indent(index))
                && self.offer_edit(search, stacks, index, Some(closer), INDENTED)
            {
                break;
            }
        }
        while let Some((index, stacks)) = line_starts.next()
            && !search.has_single()
            && self.parser.steps() < stop
        {
            if index + NEAR < self.error {
                self.offer_far_edits(search, stacks, index);
            }
        }
    }

    /// The index of the keyword or bracket whose phrase `closer` would end at `index`.
    pub(super) fn opener(&self, stacks: &Stacks, closer: Token, index: usize) -> Option<usize> {
        let is_opener: fn(&Scanned<'_>, usize) -> bool =
            match Class::of(self.scanned.tables, closer.terminal) {
                Class::Keyword => |scanned, index| scanned.class(index) == Class::Keyword,
                _ if terminals::spelling(self.scanned.tables, closer.terminal)
                    .ends_with([')', ']', '}']) =>
                {
                    |scanned, index| scanned.word(index).starts_with(['(', '[', '{'])
                }
                _ => return None,
            };
        self.parser
            .partners(stacks, closer.terminal, index)
            .into_iter()
            .find(|partner| is_opener(self.scanned, *partner))
    }

    fn offer_far_edits(&self, search: &mut Search<'_>, stacks: &Stacks, index: usize) {
        let is_literal = |terminal| !Class::of(self.scanned.tables, terminal).has_value();
        if is_literal(self.scanned.tokens[index].terminal) {
            self.offer_edit(search, stacks, index, None, FAR);
        }
        for terminal in self.parser.expected(stacks, index) {
            if terminal != self.scanned.tables.end() && is_literal(terminal) {
                self.offer_edit(search, stacks, index, Some(made_up(terminal)), FAR);
            }
        }
    }

    /// Offers to insert a token at `index`, or else to delete the one there.
    fn offer_edit(
        &self,
        search: &mut Search<'_>,
        stacks: &Stacks,
        index: usize,
        inserted: Option<Token>,
        cost: Cost,
    ) -> bool {
        let (after, next) = match inserted {
            Some(token) => (self.parser.step(stacks, token, index), index),
            None => (Some(stacks.clone()), index + 1),
        };
        let splices = vec![Splice { removed: index..next, inserted: Vec::from_iter(inserted) }];
        let repair = Repair { splices, cost, mistake: Mistake::Other };
        after.is_some_and(|stacks| search.offer(Candidate { repair, stacks, next }))
    }

    /// The blanks at the start of the line of the token at `index`.
    fn indent(&self, index: usize) -> usize {
        let (text, start) = (self.scanned.text, self.scanned.tokens[index].span.start as usize);
        let before = &text[text.ceil_char_boundary(start.saturating_sub(LINE))..start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        line.len() - line.trim_start().len()
    }
}
