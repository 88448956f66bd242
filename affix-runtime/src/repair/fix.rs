//! Turns repairs into changes of the text, and keeps only those that mend it.
//!
//! Tokens that are put side by side may scan as others, and white space may be a token itself. So
//! the fixed text is scanned, and must give the repaired tokens.

use std::ops::Range;

use super::text::Text;
use super::{CLOSE, Repair, apply, scan};
use crate::limits;
use crate::report::{Edit, Kind, Report, Span};
use crate::sorting::Arrange;
use crate::syntax::{LexemeKind, ScanRules, Token};
use crate::terminals::{self, Class};

/// A report, with the repairs that its fix must amount to.
pub(super) struct Mending<'a> {
    pub report: Report,
    pub repairs: Vec<&'a Repair>,
    spacing: Spacing,
}

/// In the order in which they are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spacing {
    Usual,
    Wide,
    Tight,
}

impl<'a> Mending<'a> {
    /// A syntax error gets the fix of its repair. A lexical one has its own.
    pub(super) fn new(text: &Text<'_>, mut report: Report, repair: Option<&'a Repair>) -> Self {
        report.fix.extend(repair.map(|repair| edit(text, repair, Spacing::Usual)));
        Self { report, repairs: Vec::from_iter(repair), spacing: Spacing::Usual }
    }

    /// What its fix bears on.
    fn extent(&self) -> Span {
        match (self.report.fix.first(), self.report.span) {
            (Some(edit), _) if self.report.kind == Kind::Syntax => edit.span,
            (Some(edit), span) => Span { start: span.start.min(edit.span.start), ..edit.span },
            (None, span) => span,
        }
    }

    fn try_next(&mut self, text: &Text<'_>) {
        self.report.fix.clear();
        if self.report.kind == Kind::Syntax && self.spacing != Spacing::Tight {
            self.spacing =
                if self.spacing == Spacing::Usual { Spacing::Wide } else { Spacing::Tight };
            self.report.fix.push(edit(text, self.repairs[0], self.spacing));
        }
    }
}

pub(super) fn verified(text: &Text<'_>, mut all: Vec<Mending<'_>>) -> Vec<Report> {
    all.arrange_by_key(Mending::extent);
    let mut attempts = 0..limits::FIX_ATTEMPTS;
    while let Some(failed) = first_failure(text, &all) {
        if attempts.next().is_some() && !all[failed].report.fix.is_empty() {
            all[failed].try_next(text);
        } else {
            all[failed..].iter_mut().for_each(|mending| mending.report.fix.clear());
            break;
        }
    }
    all.into_iter().map(|mending| mending.report).collect()
}

/// The one that is nearest to where the fixed text first scans in another way than it should.
fn first_failure(text: &Text<'_>, all: &[Mending<'_>]) -> Option<usize> {
    let has_fix = |mending: &&Mending<'_>| !mending.report.fix.is_empty();
    all.iter().find(has_fix)?;
    let window = window(text, all);
    let offset = |index: usize| {
        text.tokens.get(index).map_or(text.text.len(), |token| token.span.start as usize)
    };
    let (mut fixed, mut extents) = (String::new(), Vec::new());
    let mut copied = if window.start == 0 { 0 } else { offset(window.start) };
    for (index, mending) in all.iter().enumerate() {
        let extent = mending.extent();
        let start = (fixed.len() + extent.start as usize).saturating_sub(copied);
        for Edit { span, text: new } in &mending.report.fix {
            let Some(between) = text.text.get(copied..span.start as usize) else {
                return Some(index);
            };
            fixed.extend([between, new]);
            copied = span.end as usize;
        }
        extents.push(start..(fixed.len() + extent.end as usize).saturating_sub(copied));
    }
    fixed.push_str(&text.text[copied..offset(window.end)]);
    let nearest = |offset: u32| {
        let (offset, after) =
            (offset as usize, extents.partition_point(|e| e.start <= offset as usize));
        let distance = |index: &usize| {
            offset.abs_diff(offset.max(extents[*index].start).min(extents[*index].end))
        };
        (after.saturating_sub(1)..extents.len().min(after + 1)).min_by_key(distance).unwrap_or(0)
    };
    let scanned = scan::scan(text.tables, &fixed, &[]);
    let repairs = all.iter().filter(has_fix).flat_map(|mending| mending.repairs.iter().copied());
    let wanted = apply(text, repairs).unwrap_or_default();
    let end = (wanted.len() + window.end).saturating_sub(text.tokens.len());
    let wanted = wanted.get(window.start..end).unwrap_or_default();
    let terminal = |tokens: &[Token], index: usize| tokens.get(index).map(|token| token.terminal);
    let differs = |index: &usize| terminal(&scanned.tokens, *index) != terminal(wanted, *index);
    let place =
        |index| scanned.tokens.get(index).map_or(fixed.len() as u32, |t: &Token| t.span.start);
    let unlike = (0..=wanted.len()).find(differs).map(|index| nearest(place(index)));
    let mut spoilt = scanned.reports.iter().map(|report| nearest(report.span.start));
    unlike.into_iter().chain(spoilt.find(|index| has_fix(&&all[*index]))).min()
}

/// The tokens to scan again: all, unless the scanner knows nothing of what is around a token.
fn window(text: &Text<'_>, all: &[Mending<'_>]) -> Range<usize> {
    let ScanRules { modes, choices, layout, listens, .. } = &text.tables.scanning;
    if !(modes.len() < 2
        && choices.is_empty()
        && layout.is_none()
        && !listens
        && text.holes.is_empty())
    {
        return 0..text.tokens.len();
    }
    let end = all.iter().map(|mending| mending.extent().end).max().unwrap_or_default();
    let tokens = text.tokens_in(Span { end, ..all[0].extent() });
    tokens.start.saturating_sub(CLOSE)..text.tokens.len().min(tokens.end + 50 * CLOSE)
}

fn edit(text: &Text<'_>, repair: &Repair, spacing: Spacing) -> Edit {
    let (removed, around) = (&repair.removed, text.surroundings(repair.removed.clone()));
    let mut span = match &text.tokens[removed.clone()] {
        [] if follows_previous(text, repair) => Span { end: around.start, ..around },
        [] => Span { start: around.end, ..around },
        [first, .., last] | [first @ last] => Span { start: first.span.start, end: last.span.end },
    };
    // What is left of a line keeps its indentation.
    let begins_line = text.line_around(removed.start).start == removed.start;
    let after = text.slice(Span { start: span.end, ..around });
    if repair.inserted.is_empty() && begins_line && after.trim_start_matches(' ').is_empty() {
        span.end = around.end;
    }
    let previous = removed.start.checked_sub(1).filter(|_| span.start == around.start);
    let mut previous = previous.map(|index| text.tokens[index]);
    let next = text.tokens.get(removed.end).filter(|_| span.end == around.end);
    let mut new = String::new();
    for (index, token) in repair.inserted.iter().chain(next).enumerate() {
        let is_spaced =
            previous.replace(*token).is_some_and(|left| is_spaced(text, left, *token, spacing));
        new.extend(is_spaced.then_some(' '));
        new.extend((index < repair.inserted.len()).then(|| spelling(text, *token)));
    }
    // A line that the fix begins is indented as the one that it parts from.
    let rest = text.slice(Span { start: span.end, ..around });
    if new.ends_with('\n')
        && removed.end < text.tokens.len()
        && rest.trim_start_matches(' ').is_empty()
    {
        span.end = around.end;
        new.extend(
            text.tables.scanning.layout.as_ref().map(|_| " ".repeat(text.indent(removed.end))),
        );
    }
    Edit { span, text: new }
}

fn spelling<'a>(text: &Text<'a>, token: Token) -> &'a str {
    match token.repaired {
        true => terminals::spelling(text.tables, token.terminal),
        false => text.slice(token.span),
    }
}

/// Whether an insertion ends what is before it, and does not begin what follows.
fn follows_previous(text: &Text<'_>, repair: &Repair) -> bool {
    let (index, Some(first)) = (repair.removed.start, repair.inserted.first()) else { return true };
    if index == 0 || index == text.tokens.len() {
        return index > 0 || text.tokens.is_empty();
    }
    let (new, previous) = (text.roles.of(first.terminal), text.role(index - 1));
    match new.class {
        _ if text.word(index - 1).trim().is_empty() => false,
        _ if new.opens && text.starts_line(index) => !previous.separates,
        Class::Punctuation => !new.opens,
        Class::Keyword => !new.openers.is_empty() || previous.class.has_value() || previous.closes,
        Class::Name | Class::Constant => !previous.separates,
    }
}

fn is_spaced(text: &Text<'_>, left: Token, right: Token, spacing: Spacing) -> bool {
    let [before, after] = [left, right].map(|token| text.roles.of(token.terminal));
    let [left, right] = [left, right].map(|token| spelling(text, token));
    let first = |sample: &str| text.tables.lexemes(sample).next();
    let is_tight = after.class == Class::Punctuation
        && (after.separates || after.closes || after.opens && before.class == Class::Name)
        || before.class == Class::Punctuation && before.opens;
    let stays_apart =
        || first(&[left, right].concat()).is_some_and(|l| l.span.end as usize == left.len());
    match spacing {
        _ if left.trim().is_empty() || right.trim().is_empty() => false,
        Spacing::Usual if is_tight => !stays_apart(),
        Spacing::Usual => first(" ").is_some_and(|lexeme| lexeme.kind == LexemeKind::Skip),
        _ => spacing == Spacing::Wide,
    }
}
