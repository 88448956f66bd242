//! Parses all the tokens, and repairs each syntax error on the way.

use std::collections::VecDeque;

use super::edits::Edits;
use super::fallback::Stuck;
use super::parser::{Parser, Stacks};
use super::scan::Scanned;
use super::search::{Candidate, Search};
use super::{CLOSE, Repair, Splice};
use crate::ids::TerminalId;
use crate::limits;

/// How many tokens before an error a missing closer is sought.
const HISTORY: usize = 2000;
/// The steps of one search while [`limits::THOROUGH_STEPS`] last, and after that.
const THOROUGH_SEARCH: u64 = 200_000;
const QUICK_SEARCH: u64 = 300;

/// A syntax error.
pub(super) struct Fault {
    /// The index of the token that was refused.
    pub error: usize,
    pub expected: Vec<TerminalId>,
    /// The one in force is first. There is none if the parser could not go on.
    pub repairs: Vec<Repair>,
    /// A token that the best repair inserts, and the index of the one that it closes.
    pub closes: Option<(TerminalId, usize)>,
    /// Whether it only continues the mistake that an earlier fault reports.
    pub follows_on: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Sentence,
    /// The last fault has no repair.
    Stuck,
    /// At the token with this index.
    TooDeep(usize),
    TooManyErrors(usize),
}

struct Run<'a> {
    scanned: &'a Scanned<'a>,
    parser: &'a Parser<'a>,
    edits: &'a Edits<'a>,
    /// The stacks before the next token, and before those read since the last repair.
    history: VecDeque<Stacks>,
    /// Where reading went on after the last repair.
    resumed: Option<usize>,
    /// Whether the last repair took several edits.
    was_large: bool,
    /// The steps that all repairs have taken.
    spent: u64,
}

pub(super) fn find(scanned: &Scanned<'_>) -> (Vec<Fault>, Ending) {
    let (parser, edits) =
        (&Parser::new(scanned.tables, scanned.text, &scanned.tokens), &Edits::new(scanned));
    let history = VecDeque::from([Stacks::start()]);
    let mut run =
        Run { scanned, parser, edits, history, resumed: None, was_large: false, spent: 0 };
    let (mut faults, mut index) = (Vec::new(), 0);
    while index <= scanned.tokens.len() {
        let steps = parser.steps();
        if let Some(stacks) = parser.read(&run.history[0], index) {
            if stacks.depth() >= limits::PARSER_DEPTH {
                return (faults, Ending::TooDeep(index));
            }
            run.history.truncate(HISTORY);
            run.history.push_front(stacks);
            index += 1;
            continue;
        }
        if run.spent > limits::REPAIR_STEPS || faults.len() >= limits::SYNTAX_ERRORS {
            return (faults, Ending::TooManyErrors(index));
        }
        let (fault, next) = run.repair(index);
        run.spent += parser.steps() - steps;
        faults.push(fault);
        let Some(next) = next else { return (faults, Ending::Stuck) };
        index = next;
    }
    (faults, Ending::Sentence)
}

impl Run<'_> {
    /// Also gives the index to go on from.
    fn repair(&mut self, error: usize) -> (Fault, Option<usize>) {
        let expected = self.parser.expected(&self.history[0], error);
        let candidates = self.candidates(error);
        let was_large = candidates.first().is_none_or(|best| !best.repair.is_single());
        let follows_on = (std::mem::replace(&mut self.was_large, was_large) || was_large)
            && self.resumed.is_some_and(|resumed| {
                error < resumed + CLOSE
                    && (resumed + 1..error).all(|index| !self.scanned.starts_line(index))
            });
        let mut fault = Fault { error, expected, repairs: Vec::new(), closes: None, follows_on };
        let Some(best) = candidates.first() else { return (fault, None) };
        fault.closes = self.closes(error, &best.repair);
        let is_habit = self.edits.learn(&best.repair);
        fault.follows_on |= is_habit;
        self.history.clear();
        self.history.push_front(best.stacks.clone());
        self.resumed = Some(best.next);
        let kept = candidates.into_iter().take(if is_habit { 1 } else { usize::MAX });
        fault.repairs = kept.map(|candidate| candidate.repair).collect();
        (fault, self.resumed)
    }

    fn candidates(&self, error: usize) -> Vec<Candidate> {
        let thorough = self.spent < limits::THOROUGH_STEPS;
        let mut search = Search::new(self.parser, self.edits, error, thorough);
        search.run(self.history.iter(), if thorough { THOROUGH_SEARCH } else { QUICK_SEARCH });
        let stuck = self.stuck(error);
        if thorough {
            stuck.offer_balances(&mut search, &self.history);
            stuck.offer_moves(&mut search, self.resumed.map_or(0, |resumed| resumed + 1));
            if !search.has_single() || !search.is_settled() {
                stuck.offer_skips(&mut search);
            }
        }
        if search.is_empty() {
            return stuck.resynchronise(thorough).into_iter().collect();
        }
        search.ranked()
    }

    fn stuck(&self, error: usize) -> Stuck<'_> {
        Stuck { scanned: self.scanned, parser: self.parser, stacks: &self.history[0], error }
    }

    /// If `repair` begins by ending a phrase that a bracket or a keyword opened, that pair.
    fn closes(&self, error: usize, repair: &Repair) -> Option<(TerminalId, usize)> {
        let Splice { removed, inserted } = repair.splices.first()?;
        let (stacks, closer) = (self.history.get(error - removed.start)?, *inserted.first()?);
        Some((closer.terminal, self.stuck(error).opener(stacks, closer, removed.start)?))
    }
}
