//! Makes a sentence of a text with lexical or syntax errors, so that all its errors are found.
//!
//! A *hole* is text that a lexical error has spoilt. A *fault* is a token that the parser refuses.
//! A *repair* puts other tokens in place of one run of them, after which the parser goes on; the
//! other repairs of the same fault are its *rivals*. The best repair is the likeliest single mistake
//! that explains the most, and the less sure it is, the less the semantics may say. Nothing here
//! depends on a clock, on the order of a hash, or on a language.

mod blame;
mod edits;
mod faults;
mod fix;
mod flaws;
mod indentation;
#[cfg(feature = "lsp")]
pub(crate) mod outlook;
mod parser;
mod phrases;
mod roles;
mod scan;
mod search;
mod semantics;
mod text;
mod unclosed;
mod wording;

use std::ops::Range;

use self::edits::Cost;
use self::faults::{Ending, Fault};
use self::fix::Mending;
use self::roles::Roles;
use self::scan::Scanned;
use self::text::Text;
use crate::ids::TerminalId;
use crate::limits;
use crate::report::{Kind, Report, Span};
use crate::session::Findings;
use crate::sorting::Arrange;
use crate::syntax::{Input, NotASentence, Tables, Token};

/// What is fewer tokens apart may be one mistake.
const CLOSE: usize = 4;
/// A fix inserts and removes no more tokens than this.
const LONGEST_FIX: usize = 12;

/// Runs the static semantics over one reading of a text.
pub(crate) type Evaluate<'a> = dyn FnMut(&str, Input<'_>) -> Result<Findings, NotASentence> + 'a;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Repair {
    /// Indices of tokens.
    removed: Range<usize>,
    inserted: Vec<Token>,
    cost: Cost,
    mistake: Mistake,
}

/// What a repair takes the mistake to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mistake {
    Other,
    /// Brackets stand around nothing, where there should be none.
    EmptyBrackets,
    Misspelt,
    /// A keyword is used as a name.
    Reserved,
    /// The indentation shows that a bracket lacks its partner.
    Unmatched,
    /// The phrase at `from` belongs earlier, where it `joins` one of its kind or not.
    Misplaced {
        from: usize,
        joins: bool,
    },
}

impl Repair {
    fn new(removed: Range<usize>, inserted: Vec<Token>, cost: Cost) -> Self {
        Self { removed, inserted, cost, mistake: Mistake::Other }
    }

    fn because(self, mistake: Mistake) -> Self {
        Self { mistake, ..self }
    }

    /// Whether it is one edit: of one token, or of two that were swapped, split, joined or dropped
    /// as a pair.
    fn is_single(&self) -> bool {
        match (self.removed.len(), self.inserted.len()) {
            (0..=1, 0..=1) => true,
            (1..=2, 2) => self.inserted.iter().all(|token| !token.repaired),
            (2, 1) => self.cost <= edits::TYPO + CLOSE as Cost,
            _ => self.mistake == Mistake::EmptyBrackets,
        }
    }

    /// How many more brackets are open after it than without it.
    fn opened(&self, text: &Text<'_>) -> i32 {
        let effect = |token: &Token| {
            let role = text.roles.of(token.terminal);
            i32::from(role.opens) - i32::from(role.closes)
        };
        let sum = |tokens: &[Token]| tokens.iter().map(effect).sum::<i32>();
        sum(&self.inserted) - sum(&text.tokens[self.removed.clone()])
    }

    /// Whether it is likely not just what was meant. Closing what is open is no guess.
    fn is_guess(&self, text: &Text<'_>) -> bool {
        let ends = |token: &Token| {
            let role = text.roles.of(token.terminal);
            role.separates || !role.openers.is_empty()
        };
        self.mistake == Mistake::Other
            && !self.is_single()
            && !(self.removed.is_empty() && self.inserted.iter().all(ends))
    }
}

/// A token that is not in the text. It gets its place when the repair is applied.
fn made_up(terminal: TerminalId) -> Token {
    Token::repaired(terminal, Span::default())
}

/// The tokens after `repairs`. `None` if those overlap.
fn apply<'r>(text: &Text<'_>, repairs: impl Iterator<Item = &'r Repair>) -> Option<Vec<Token>> {
    let mut repairs: Vec<&Repair> = repairs.collect();
    repairs.arrange_by_key(|repair| repair.removed.start);
    let (mut tokens, mut next) = (Vec::with_capacity(text.tokens.len() + repairs.len()), 0);
    for Repair { removed, inserted, .. } in repairs {
        tokens.extend(text.tokens.get(next..removed.start)?);
        // Strictly between its neighbours if there is room, so that a span shows whether it is in.
        let around = text.surroundings(removed.clone());
        let start =
            (text.text.ceil_char_boundary(around.start as usize + 1) as u32).min(around.end);
        tokens.extend(inserted.iter().map(|token| match *token == made_up(token.terminal) {
            true => Token::repaired(token.terminal, Span { start, end: start }),
            false => *token,
        }));
        next = removed.end;
    }
    tokens.extend(&text.tokens[next..]);
    Some(tokens)
}

/// A text with all its faults.
struct Reading<'a> {
    text: Text<'a>,
    faults: Vec<Fault>,
    ending: Ending,
}

/// Finds all the errors of a text that is not a sentence.
pub(crate) fn recover(tables: &Tables, text: &str, evaluate: &mut Evaluate<'_>) -> Findings {
    let roles = &Roles::new(tables);
    let reading = Reading::of(tables, roles, text);
    if !reading.may_lack_newline() {
        return reading.findings(evaluate);
    }
    let ended = format!("{text}\n");
    if let Ok(findings) = evaluate(&ended, Input::Text(&ended)) {
        return findings;
    }
    let other = Reading::of(tables, roles, &ended);
    let errors = |reading: &Reading<'_>| reading.text.reports.len() + reading.faults.len();
    if errors(&other) < errors(&reading) { other } else { reading }.findings(evaluate)
}

impl<'a> Reading<'a> {
    fn of(tables: &'a Tables, roles: &'a Roles<'a>, text: &'a str) -> Self {
        let reading = Self::new(Text::new(scan::scan(tables, text, &[]), roles));
        let openings = reading.text.openings.iter().copied();
        let confirmed: Vec<u32> = openings.filter(|start| reading.fails_after(*start)).collect();
        if confirmed.is_empty() {
            return reading;
        }
        drop(reading);
        Self::new(Text::new(scan::scan(tables, text, &confirmed), roles))
    }

    fn new(text: Text<'a>) -> Self {
        // The tokens of a picture are in no order that a parser could find fault with.
        let is_picture = text.tables.general.as_ref().is_some_and(|it| it.picture.is_some());
        let (faults, ending) = match text.abandoned || is_picture {
            true => (Vec::new(), Ending::Stuck),
            false => faults::find(&text),
        };
        Self { text, faults, ending }
    }

    /// Whether an error just after a doubtful opening shows that a comment was meant.
    fn fails_after(&self, offset: u32) -> bool {
        let tokens = &self.text.tokens;
        let first = tokens.partition_point(|token| token.span.start < offset);
        let near = first..tokens.len().min(first + 2 * CLOSE);
        let fault = self.faults.get(self.faults.partition_point(|fault| fault.error < first));
        fault.is_some_and(|fault| fault.error <= near.end) || self.text.hole_at(near).is_some()
    }

    /// Whether the last line has no line feed, and an error that may come of that.
    fn may_lack_newline(&self) -> bool {
        let Scanned { text, holes, openings, tokens, .. } = &*self.text;
        let last_line = text.rfind('\n').map_or(0, |end| end + 1) as u32;
        (last_line as usize) < text.len()
            && self.ending == Ending::Sentence
            && self.text.knows("\n")
            && (self.faults.last().is_some_and(|fault| fault.error == tokens.len())
                || holes.last().is_some_and(|hole| hole.span.end as usize == text.len())
                || openings.last().is_some_and(|start| *start >= last_line))
    }

    fn findings(mut self, evaluate: &mut Evaluate<'_>) -> Findings {
        let mut findings = match self.ending {
            Ending::Sentence => semantics::run(&self.text, &mut self.faults, evaluate),
            _ => Findings::default(),
        };
        let limit = self.limit_reached();
        let lexical = std::mem::take(&mut self.text.scanned.reports);
        let mut reports = fix::verified(&self.text, self.mendings(lexical));
        reports.extend(limit);
        if reports.is_empty() {
            // The evaluator's parser has refused what this one has not: its limit is on depth.
            reports.push(too_deep(Span::default()));
        }
        reports.append(&mut findings.reports);
        reports.arrange_by_key(|report| report.span.start);
        Findings { reports, ..findings }
    }

    /// A fault at a hole has no report: it is part of that lexical error.
    fn mendings(&self, mut lexical: Vec<Report>) -> Vec<Mending<'_>> {
        let text = &self.text;
        // Junk that begins with a syntax error, such as a comment of another language, is that error.
        let junk = |fault: &Fault| {
            let removed = fault.repairs.first().filter(|r| r.removed.len() > 1)?.removed.clone();
            let is_own = removed.start <= fault.error
                && !fault.follows_on
                && text.hole_at(removed.start..text.tokens.len().min(fault.error + 1)).is_none();
            is_own.then(|| text.surroundings(removed)).filter(|span| span.end <= text.horizon)
        };
        let spans: Vec<Span> = self.faults.iter().filter_map(junk).collect();
        lexical.retain(|report| {
            let after = spans.partition_point(|span| span.start <= report.span.start);
            spans[..after].last().is_none_or(|span| span.end <= report.span.start)
        });
        let mut all: Vec<_> = lexical.into_iter().map(|r| Mending::new(text, r, None)).collect();
        let lexical = all.len();
        for fault in &self.faults {
            let is_short = |r: &&Repair| r.removed.len() + r.inserted.len() <= LONGEST_FIX;
            let repair = fault.repairs.first().filter(is_short);
            let hole = repair.and_then(|repair| text.hole_at(repair.removed.clone()));
            if let Some(hole) = hole
                .or_else(|| text.hole_at(fault.error..fault.error))
                .filter(|_| junk(fault).is_none())
            {
                let after =
                    all[..lexical].partition_point(|m| m.report.span.start <= hole.span.end);
                all[..after]
                    .last_mut()
                    .into_iter()
                    .for_each(|m| m.repairs.extend(fault.repairs.first()));
            } else if fault.follows_on {
                // Then the fix before it mends only half of the mistake.
                let is_habit = repair.is_some_and(|repair| repair.mistake == Mistake::Reserved);
                all[lexical..]
                    .last_mut()
                    .filter(|_| !is_habit)
                    .into_iter()
                    .for_each(|m| m.report.fix.clear());
            } else if wording::place(text, fault.error).start < text.horizon {
                let is_edit = |r: &&Repair| {
                    !matches!(r.mistake, Mistake::Reserved | Mistake::Misplaced { .. })
                };
                all.push(Mending::new(text, wording::report(text, fault), repair.filter(is_edit)));
            }
        }
        all
    }

    fn limit_reached(&self) -> Option<Report> {
        let (place, reports) = (|index| wording::place(&self.text, index), &self.text.reports);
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
