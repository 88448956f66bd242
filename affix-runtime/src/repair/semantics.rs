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
use crate::syntax::{Input, Token};

/// What a semantic error adds to the cost of a repair.
const SEMANTIC_ERROR: Cost = UNIT - 3;
/// A rival this close to the best is as likely to be what was meant.
const AS_LIKELY: Cost = 2;
/// An evaluation counts as at least this many tokens.
const SHORTEST: usize = 5000;

struct Trial<'a, 'b> {
    scanned: &'a Scanned<'a>,
    evaluate: &'a mut Evaluate<'b>,
    /// The tokens that may still be evaluated for rivals.
    budget: usize,
    /// Errors that a rival as likely as the best does not have.
    doubted: BTreeSet<Report>,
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
    findings.reports.retain(|report| !trial.doubted.contains(report) && !blame.explains(report));
    findings
}

/// More edits can explain away more, and so have to.
fn prior(repair: &Repair) -> Cost {
    repair.cost + if repair.is_single() { 0 } else { UNIT / 2 }
}

pub(super) fn errors(findings: &Findings) -> impl Iterator<Item = &Report> {
    findings.reports.iter().filter(|report| report.severity == Severity::Error)
}

impl Trial<'_, '_> {
    /// `first` is what the first repair of the fault at `index` gives.
    fn choose(&mut self, faults: &mut [Fault], index: usize, first: Findings) -> Findings {
        let price = self.scanned.tokens.len().max(SHORTEST);
        if faults[index].repairs.len() < 2 || self.budget < price {
            return first;
        }
        if first.reports.iter().any(|report| report.kind == Kind::Limit) {
            self.budget = 0;
        }
        let score = |cost: Cost, findings: &Findings| {
            cost + SEMANTIC_ERROR * errors(findings).count() as Cost
        };
        let mut tried = vec![(score(prior(&faults[index].repairs[0]), &first), 0, first)];
        for rival in 1..faults[index].repairs.len() {
            let cost = prior(&faults[index].repairs[rival]);
            let (best, _, findings) = &tried[0];
            if self.budget < price || errors(findings).next().is_none() {
                break;
            }
            if cost > *best {
                continue;
            }
            self.budget -= price;
            faults[index].repairs.swap(0, rival);
            tried.extend(
                self.evaluate(faults).map(|findings| (score(cost, &findings), rival, findings)),
            );
            faults[index].repairs.swap(0, rival);
            tried.sort_by_key(|(score, rival, _)| (*score, *rival));
            let most = tried[0].0 + AS_LIKELY;
            tried.retain(|(score, ..)| *score <= most);
        }
        let (_, winner, findings) = tried.swap_remove(0);
        for (_, _, other) in &tried {
            let spans: BTreeSet<Span> = errors(other).map(|report| report.span).collect();
            self.doubted
                .extend(errors(&findings).filter(|report| !spans.contains(&report.span)).cloned());
        }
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
