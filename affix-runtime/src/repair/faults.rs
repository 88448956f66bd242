//! Parses all the tokens, and repairs each syntax error on the way.

use super::edits::Edits;
use super::parser::{Parser, Stacks};
use super::search::Search;
use super::text::Text;
use super::{CLOSE, Repair};
use crate::ids::TerminalId;
use crate::limits;

/// A syntax error.
pub(super) struct Fault {
    /// The index of the token that was refused.
    pub error: usize,
    pub expected: Vec<TerminalId>,
    /// The one in force is first. There is none if the parser could not go on.
    pub repairs: Vec<Repair>,
    /// A token that the best repair inserts, and the index of the one that it closes.
    pub closes: Option<(TerminalId, usize)>,
    /// The first token of the phrase that was read last, or of the one that is closed.
    pub phrase: usize,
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

pub(super) fn find(text: &Text<'_>) -> (Vec<Fault>, Ending) {
    let (parser, edits) = (&Parser::new(text), &Edits::new(text));
    // The stacks before each token. A token that a repair has removed has those after the repair.
    let mut history = vec![Stacks::START];
    let (mut faults, mut spent) = (Vec::<Fault>::new(), 0);
    // Each search reads on to the next error, so a longer text needs more steps.
    let reading = limits::STEPS_PER_TOKEN * text.tokens.len() as u64;
    while history.len() <= text.tokens.len() + 1 {
        let (index, steps) = (history.len() - 1, parser.steps());
        if let Some(stacks) = parser.read(history[index], index) {
            if parser.depth(stacks) >= limits::PARSER_DEPTH {
                return (faults, Ending::TooDeep(index));
            }
            history.push(stacks);
            continue;
        }
        // An alternative that names a mistake has not fitted, so the error is where it was entered.
        let earliest = faults.last().map_or(0, |fault| fault.repairs[0].removed.end);
        if index > earliest && parser.reach(history[index - 1], index - 1, index) < index {
            history.pop();
        }
        if spent > limits::REPAIR_STEPS + reading || faults.len() >= limits::SYNTAX_ERRORS {
            return (faults, Ending::TooManyErrors(index));
        }
        let thorough = spent < limits::THOROUGH_STEPS + reading;
        let (fault, is_last) =
            parser.trying(|| examine(parser, edits, &history, faults.last(), thorough));
        let resumed = fault.repairs.first().and_then(|Repair { removed, inserted, .. }| {
            Some((
                removed.clone(),
                parser.read_all(history[removed.start], inserted, removed.start)?,
            ))
        });
        spent += parser.steps() - steps;
        faults.push(fault);
        let Some((removed, stacks)) = resumed else { return (faults, Ending::Stuck) };
        if is_last && text.tokens.len() < limits::PARSER_DEPTH / 2 {
            break;
        }
        history.truncate(removed.start);
        history.resize(removed.end + 1, stacks);
    }
    (faults, Ending::Sentence)
}

/// Also says whether the text has no further error.
fn examine(
    parser: &Parser<'_>,
    edits: &Edits<'_>,
    history: &[Stacks],
    previous: Option<&Fault>,
    thorough: bool,
) -> (Fault, bool) {
    let (text, error) = (parser.text, history.len() - 1);
    let expected = parser.expected(history[error], error);
    let previous = previous.and_then(|fault| fault.repairs.first());
    let earliest = previous.map_or(0, |repair| repair.removed.end);
    let (mut repairs, is_last) = Search::new(parser, edits, history, earliest, thorough).run();
    let best = repairs.first();
    let mut follows_on = previous.is_some_and(|previous| {
        !(previous.is_single() && best.is_some_and(Repair::is_single))
            && error < earliest + CLOSE
            && (earliest + 1..error).all(|index| !text.starts_line(index))
    });
    let closes = best.and_then(|Repair { removed, inserted, .. }| {
        let closer = inserted.first()?.terminal;
        let (opener, index) = parser.opener(history[removed.start], closer, removed.start)?;
        // It is no mistake of the text that it does not close what a repair has opened.
        let is_written = text.tokens.get(index).is_some_and(|token| token.terminal == opener);
        follows_on |= !is_written;
        is_written.then_some((closer, index))
    });
    if best.is_some_and(|best| edits.learn(best)) {
        follows_on = true;
        repairs.truncate(1);
    }
    let starts = parser.symbols(history[error]).take(2).map(|(start, _)| start);
    let phrase = starts.chain(closes.map(|(_, opener)| opener)).min().unwrap_or(error);
    (Fault { error, expected, repairs, closes, phrase, follows_on }, is_last)
}
