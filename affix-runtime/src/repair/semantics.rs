//! Runs the static semantics over the repaired tokens.
//!
//! Syntax seldom tells which of several repairs was meant: `1 2` may lack any operator. So rivals
//! are evaluated too, and the one that makes the most sense wins. Then the reports are dropped
//! that the repairs themselves may have caused.

use std::collections::BTreeSet;

use super::blame::Blame;
use super::edits::{Cost, UNIT};
use super::faults::Fault;
use super::scan::Scanned;
use super::{Evaluate, Repair, Splice, unnamed};
use crate::limits;
use crate::report::{Kind, Report, Severity, Span};
use crate::session::Findings;
use crate::syntax::{Input, Tables, Token};
use crate::terminals::Class;

/// What a semantic error adds to the cost of a repair.
const SEMANTIC_ERROR: Cost = UNIT - 3;
/// The tokens on each side of a fault that are near it.
const NEARBY: usize = 3;
/// A rival this close to the best is as likely to be what was meant.
const AS_LIKELY: Cost = 2;
/// An evaluation counts as at least this many tokens.
const SHORTEST: usize = 5000;

struct Trial<'a, 'b> {
    scanned: &'a Scanned<'a>,
    evaluate: &'a mut Evaluate<'b>,
    /// The tokens that may still be evaluated for rivals.
    budget: usize,
    /// The places of errors that a credible rival does not have.
    doubted: BTreeSet<Span>,
}

/// What one repair leads to.
struct Outcome {
    score: Cost,
    is_plain: bool,
    errors: BTreeSet<Span>,
    /// The names and constants that the repair removes.
    removed: Vec<Span>,
}

impl Outcome {
    /// An error `near` the fault may well come of a wrong repair, unless a new line begins with it.
    fn of(scanned: &Scanned<'_>, near: Span, repair: &Repair, findings: &Findings) -> Self {
        let errors: BTreeSet<Span> = errors(findings).map(|report| report.span).collect();
        let starts_line = |error: Span| {
            scanned.text[..error.start as usize].trim_end_matches([' ', '\t']).ends_with('\n')
        };
        let weight = |error: &Span| 1 + Cost::from(overlap(*error, near) && !starts_line(*error));
        let score = prior(scanned.tables, repair)
            + SEMANTIC_ERROR * errors.iter().map(weight).sum::<Cost>();
        let removed = repair.splices.iter().flat_map(|splice| splice.removed.clone());
        let removed = removed
            .filter(|index| scanned.class(*index).has_value())
            .map(|index| scanned.tokens[index].span);
        Self {
            score,
            is_plain: is_plain(scanned.tables, repair),
            errors,
            removed: removed.collect(),
        }
    }

    /// Whether an error is gone only because its place is.
    fn takes_away(&self, error: Span) -> bool {
        self.removed.iter().any(|span| overlap(*span, error))
    }
}

fn overlap(first: Span, second: Span) -> bool {
    first.start < second.end && second.start < first.end
}

/// Puts the repair that wins first in each fault.
pub(super) fn run(
    scanned: &Scanned<'_>,
    faults: &mut [Fault],
    evaluate: &mut Evaluate<'_>,
) -> Findings {
    let mut trial =
        Trial { scanned, evaluate, budget: limits::RIVAL_TOKENS, doubted: BTreeSet::new() };
    let Some(mut findings) = trial.evaluate(faults) else { return Findings::default() };
    for index in 0..faults.len() {
        findings = trial.choose(faults, index, findings);
    }
    let blame = Blame::new(scanned, faults);
    if trial.budget >= scanned.tokens.len() {
        let hidden = unnamed::hidden_errors(scanned, faults, &findings, &mut |faults| {
            trial.evaluate(faults)
        });
        findings.reports.extend(hidden);
    }
    let count = findings.reports.len();
    findings
        .reports
        .retain(|report| !trial.doubted.contains(&report.span) && !blame.explains(report));
    if findings.reports.len() < count {
        // It is not known which wordings went with them, and none may be counted that was not shown.
        findings.wordings.clear();
    }
    findings
}

/// Whether a repair is one edit, and puts no unknown in place of a token.
fn is_plain(tables: &Tables, repair: &Repair) -> bool {
    let is_unknown = |token: &Token| {
        token.span == Span::default() && Class::of(tables, token.terminal).has_value()
    };
    let Splice { removed, inserted } = &repair.splices[0];
    repair.is_single() && (removed.is_empty() || !inserted.iter().any(is_unknown))
}

/// The score before errors are counted. What is not plain can explain away more, and so has to.
fn prior(tables: &Tables, repair: &Repair) -> Cost {
    repair.cost + if is_plain(tables, repair) { 0 } else { UNIT / 2 }
}

pub(super) fn errors(findings: &Findings) -> impl Iterator<Item = &Report> {
    findings.reports.iter().filter(|report| report.severity == Severity::Error)
}

impl Trial<'_, '_> {
    /// `first` is what the first repair of the fault at `index` gives.
    fn choose(&mut self, faults: &mut [Fault], index: usize, first: Findings) -> Findings {
        let (scanned, error) = (self.scanned, faults[index].error);
        let price = scanned.tokens.len().max(SHORTEST);
        if faults[index].repairs.len() < 2 || self.budget < price {
            return first;
        }
        if first.reports.iter().any(|report| report.kind == Kind::Limit) {
            self.budget = 0;
        }
        let near = scanned
            .surroundings(error.saturating_sub(NEARBY)..scanned.tokens.len().min(error + NEARBY));
        let mut tried = vec![Outcome::of(scanned, near, &faults[index].repairs[0], &first)];
        let (mut winner, mut best, mut findings) = (0, 0, first);
        for rival in 1..faults[index].repairs.len() {
            let can_matter = prior(scanned.tables, &faults[index].repairs[rival])
                <= tried[best].score
                || tried[best].errors.iter().any(|error| overlap(*error, near));
            if self.budget < price || tried[best].errors.is_empty() || !can_matter {
                continue;
            }
            self.budget -= price;
            faults[index].repairs.swap(0, rival);
            let found = self.evaluate(faults);
            faults[index].repairs.swap(0, rival);
            let Some(found) = found else { continue };
            tried.push(Outcome::of(scanned, near, &faults[index].repairs[rival], &found));
            if tried[tried.len() - 1].score < tried[best].score {
                (winner, best, findings) = (rival, tried.len() - 1, found);
            }
        }
        let is_doubted = |error: &&Span| {
            tried.iter().any(|other| {
                let is_credible = other.score <= tried[best].score + AS_LIKELY
                    || other.is_plain && overlap(**error, near);
                is_credible && !other.errors.contains(error) && !other.takes_away(**error)
            })
        };
        self.doubted.extend(tried[best].errors.iter().filter(is_doubted));
        faults[index].repairs[..=winner].rotate_right(1);
        findings
    }

    /// `None` if the first repairs do not fit together.
    fn evaluate(&mut self, faults: &[Fault]) -> Option<Findings> {
        let (Scanned { tables, text, .. }, mut tokens) =
            (self.scanned, apply(self.scanned, faults)?);
        if let Some(vocabulary) = &tables.vocabulary {
            tokens = tokens.into_iter().flat_map(|unit| vocabulary.spell_out(unit, text)).collect();
        }
        (self.evaluate)(self.scanned.text, Input::Tokens(&tokens)).ok()
    }
}

/// The tokens after the first repair of each fault.
fn apply(scanned: &Scanned<'_>, faults: &[Fault]) -> Option<Vec<Token>> {
    let repairs = faults.iter().filter_map(|fault| fault.repairs.first());
    let mut splices: Vec<&Splice> = repairs.flat_map(|repair| &repair.splices).collect();
    splices.sort_by_key(|splice| splice.removed.start);
    let (mut tokens, mut next) = (Vec::with_capacity(scanned.tokens.len() + faults.len()), 0);
    for Splice { removed, inserted } in splices {
        tokens.extend(scanned.tokens.get(next..removed.start)?);
        // Strictly between its neighbours if there is room, so that a span shows whether it is in.
        let around = scanned.surroundings(removed.clone());
        let start =
            (scanned.text.ceil_char_boundary(around.start as usize + 1) as u32).min(around.end);
        tokens.extend(inserted.iter().map(|token| match token.span {
            span if span == Span::default() => Token { span: Span { start, end: start }, ..*token },
            _ => *token,
        }));
        next = removed.end;
    }
    tokens.extend(&scanned.tokens[next..]);
    Some(tokens)
}
