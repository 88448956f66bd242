//! Parses all the tokens, and repairs each syntax error on the way.

use std::collections::VecDeque;

use super::edits::{Edits, made_up};
use super::fallback::Stuck;
use super::parser::{Parser, Stacks};
use super::scan::Scanned;
use super::search::{Candidate, Search};
use super::{CLOSE, Repair};
use crate::ids::TerminalId;
use crate::limits;
use crate::vocabulary::Class;

/// How many tokens before an error an edit may lie.
const HISTORY: usize = 60;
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
            && self.resumed.is_some_and(|resumed| error < resumed + CLOSE);
        let mut fault = Fault { error, expected, repairs: Vec::new(), closes: None, follows_on };
        let Some(best) = candidates.first() else { return (fault, None) };
        fault.closes = self.closes(error, &best.repair);
        fault.follows_on |= self.edits.learn(&best.repair);
        self.history.clear();
        self.history.push_front(best.stacks.clone());
        self.resumed = Some(best.next);
        fault.repairs = candidates.into_iter().map(|candidate| candidate.repair).collect();
        (fault, self.resumed)
    }

    fn candidates(&self, error: usize) -> Vec<Candidate> {
        let thorough = self.spent < limits::THOROUGH_STEPS;
        let mut search = Search::new(self.parser, self.edits, error, thorough);
        search.run(self.history.iter(), if thorough { THOROUGH_SEARCH } else { QUICK_SEARCH });
        let (scanned, parser) = (self.scanned, self.parser);
        let stuck = Stuck { scanned, parser, stacks: &self.history[0], error };
        if thorough {
            stuck.offer_moves(&mut search, self.resumed.map_or(0, |resumed| resumed + 1));
            if !search.is_settled() {
                stuck.offer_skips(&mut search);
            }
        }
        if search.is_empty() {
            return stuck.resynchronise(thorough).into_iter().collect();
        }
        search.ranked()
    }

    /// If `repair` begins by ending a phrase that a bracket or a keyword opened, that pair.
    fn closes(&self, error: usize, repair: &Repair) -> Option<(TerminalId, usize)> {
        let splice = repair.splices.first().filter(|splice| splice.removed.start == error)?;
        let closer = splice.inserted.first()?.terminal;
        let (opener, _) =
            self.parser.step(&self.history[0], made_up(closer), error)?.beginnings().next()?;
        let is_pair = opener < error
            && match Class::of(self.scanned.tables, closer) {
                Class::Keyword => self.scanned.class(opener) == Class::Keyword,
                _ => matches!(self.scanned.word(opener), "(" | "[" | "{"),
            };
        is_pair.then_some((closer, opener))
    }
}
