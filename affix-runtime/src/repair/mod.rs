//! Makes a sentence of a text with lexical or syntax errors, so that all its errors are found.
//!
//! A *hole* is text that a lexical error has spoilt. A *fault* is a token that the parser refuses.
//! A *repair* is a set of *splices* of the tokens after which the parser goes on; the other repairs
//! of the same fault are its *rivals*. Nothing here depends on a clock or on the order of a hash.

mod balance;
mod blame;
mod edits;
mod fallback;
mod faults;
mod fix;
mod flaws;
mod parser;
mod scan;
mod search;
mod semantics;
mod unclosed;
mod unnamed;
mod wording;

use std::ops::Range;

use self::edits::{Cost, Mistake};
use self::faults::{Ending, Fault};
use self::scan::Scanned;
use crate::limits;
use crate::report::{Kind, Report, Span};
use crate::session::Findings;
use crate::syntax::{Input, NotASentence, Tables, Token};
use crate::terminals::Class;

/// The tokens that the parser must read after a repair.
const CONFIRMING: usize = 2;
/// Errors that are fewer tokens apart may be one mistake.
const CLOSE: usize = 4;
/// An error this many tokens after a doubtful opening shows that a comment was meant.
const AFTER_OPENING: usize = 8;

/// Runs the static semantics over one reading of a text.
pub(crate) type Evaluate<'a> = dyn FnMut(&str, Input<'_>) -> Result<Findings, NotASentence> + 'a;

#[derive(Clone, Debug)]
struct Repair {
    /// In the order of the text.
    splices: Vec<Splice>,
    cost: Cost,
    mistake: Mistake,
}

impl Repair {
    /// Whether it is one edit: of one token, or of two that were swapped, split, joined or dropped
    /// as a pair.
    fn is_single(&self) -> bool {
        let [Splice { removed, inserted }] = &self.splices[..] else { return false };
        removed.len().max(inserted.len()) == 1
            || !removed.is_empty() && !inserted.is_empty() && self.cost <= edits::ONE_EDIT
            || (removed.len(), inserted.len(), self.mistake) == (2, 0, Mistake::EmptyBrackets)
    }

    /// Whether it is likely not just what was meant. Closing what is open is no guess.
    fn is_guess(&self, tables: &Tables) -> bool {
        let is_literal = |token: &Token| !Class::of(tables, token.terminal).has_value();
        let only_closes =
            |splice: &Splice| splice.removed.is_empty() && splice.inserted.iter().all(is_literal);
        !self.is_single()
            && self.mistake != Mistake::Reserved
            && !self.splices.iter().all(only_closes)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Splice {
    /// Indices of tokens.
    removed: Range<usize>,
    inserted: Vec<Token>,
}

/// A text with all its faults.
struct Reading<'a> {
    scanned: Scanned<'a>,
    faults: Vec<Fault>,
    ending: Ending,
}

/// Finds all the errors of a text that is not a sentence.
pub(crate) fn recover(tables: &Tables, text: &str, evaluate: &mut Evaluate<'_>) -> Findings {
    let reading = Reading::of(tables, text);
    if !reading.may_lack_newline() {
        return reading.findings(evaluate);
    }
    let ended = format!("{text}\n");
    if let Ok(findings) = evaluate(&ended, Input::Text(&ended)) {
        return findings;
    }
    let other = Reading::of(tables, &ended);
    let errors = |reading: &Reading<'_>| reading.scanned.reports.len() + reading.faults.len();
    if errors(&other) < errors(&reading) { other } else { reading }.findings(evaluate)
}

impl<'a> Reading<'a> {
    fn of(tables: &'a Tables, text: &'a str) -> Self {
        let reading = Self::new(scan::scan(tables, text, &[]));
        let openings = reading.scanned.openings.iter().copied();
        let confirmed: Vec<u32> = openings.filter(|start| reading.fails_after(*start)).collect();
        if confirmed.is_empty() {
            return reading;
        }
        drop(reading);
        Self::new(scan::scan(tables, text, &confirmed))
    }

    fn new(scanned: Scanned<'a>) -> Self {
        let (faults, ending) = match scanned.abandoned {
            true => (Vec::new(), Ending::Stuck),
            false => faults::find(&scanned),
        };
        Self { scanned, faults, ending }
    }

    fn fails_after(&self, offset: u32) -> bool {
        let tokens = &self.scanned.tokens;
        let first = tokens.partition_point(|token| token.span.start < offset);
        let near = first..tokens.len().min(first + AFTER_OPENING);
        let fault = self.faults.get(self.faults.partition_point(|fault| fault.error < first));
        fault.is_some_and(|fault| fault.error <= near.end) || self.scanned.hole_at(near).is_some()
    }

    /// Whether the last line has no line feed, and an error that may come of that.
    fn may_lack_newline(&self) -> bool {
        let Scanned { text, holes, openings, tokens, .. } = &self.scanned;
        let last_line = text.rfind('\n').map_or(0, |end| end + 1) as u32;
        (last_line as usize) < text.len()
            && self.ending == Ending::Sentence
            && self.scanned.knows("\n")
            && (self.faults.last().is_some_and(|fault| fault.error == tokens.len())
                || holes.last().is_some_and(|hole| hole.span.end as usize == text.len())
                || openings.last().is_some_and(|start| *start >= last_line))
    }

    fn findings(mut self, evaluate: &mut Evaluate<'_>) -> Findings {
        let mut findings = match self.ending {
            Ending::Sentence => semantics::run(&self.scanned, &mut self.faults, evaluate),
            _ => Findings::default(),
        };
        let syntax = self.faults.iter().filter_map(|fault| wording::report(&self.scanned, fault));
        let mut reports: Vec<Report> = syntax.chain(self.limit_reached()).collect();
        reports.append(&mut self.scanned.reports);
        if reports.is_empty() {
            // The evaluator's parser has refused what this one has not: its limit is on depth.
            reports.push(too_deep(Span::default()));
        }
        reports.append(&mut findings.reports);
        reports.sort_by_key(|report| report.span.start);
        Findings { reports, ..findings }
    }

    fn limit_reached(&self) -> Option<Report> {
        let (place, reports) =
            (|index| wording::place(&self.scanned, index), &self.scanned.reports);
        let span = match self.ending {
            Ending::TooDeep(index) => return Some(too_deep(place(index))),
            Ending::TooManyErrors(index) => place(index),
            _ => {
                let end = reports.get(limits::SYNTAX_ERRORS - 1)?.span.end;
                Span { start: end, end }
            }
        };
        let message = "too many errors: the rest of the file is not checked";
        Some(Report::error(Kind::Limit, span, message).with_code("error_limit"))
    }
}

fn too_deep(span: Span) -> Report {
    let most = limits::PARSER_DEPTH;
    let message = format!("nested too deeply: more than {most} symbols are unfinished");
    Report::error(Kind::Limit, span, message).with_code("depth_limit")
}
