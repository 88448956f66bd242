//! Runs the static semantics over the repaired tokens.
//!
//! Syntax seldom tells which of several repairs was meant: `1 2` may lack any operator. So rivals
//! are evaluated too, and the one that makes the most sense wins. Then the reports are dropped
//! that the repairs themselves may have caused.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::blame::Blame;
use super::edits::{Cost, SLIP};
use super::faults::Fault;
use super::text::Text;
use super::{CLOSE, Evaluate, Repair, apply, made_up};
use crate::limits;
use crate::report::{Kind, Report, Severity, Span};
use crate::session::Findings;
use crate::sorting::Arrange;
use crate::syntax::{Input, Token};
use crate::terminals::Class;

/// What a semantic error adds to the cost of a repair.
const SEMANTIC_ERROR: Cost = SLIP - 3;

struct Trial<'a, 'b> {
    text: &'a Text<'a>,
    evaluate: &'a mut Evaluate<'b>,
    /// The evaluations that may still be made.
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
    fn of(text: &Text<'_>, near: Span, repair: &Repair, findings: &Findings) -> Self {
        let errors: BTreeSet<Span> = errors(findings).map(|report| report.span).collect();
        let is_suspect =
            |error: Span| overlap(error, near) && !text.starts_line(text.tokens_in(error).start);
        let weight: Cost = errors.iter().map(|error| 1 + Cost::from(is_suspect(*error))).sum();
        let removed = text.values(repair.removed.clone()).map(|index| text.tokens[index].span);
        let score = prior(text, repair) + SEMANTIC_ERROR * weight;
        Self { score, is_plain: is_plain(text, repair), errors, removed: removed.collect() }
    }

    /// Whether it lacks an error, and not just because the error's place is gone.
    fn mends(&self, error: Span) -> bool {
        !self.errors.contains(&error) && !self.removed.iter().any(|span| overlap(*span, error))
    }
}

fn overlap(first: Span, second: Span) -> bool {
    first.start < second.end && second.start < first.end
}

/// Puts the repair that wins first in each fault.
pub(super) fn run(text: &Text<'_>, faults: &mut [Fault], evaluate: &mut Evaluate<'_>) -> Findings {
    let budget = (limits::RIVAL_TOKENS / text.tokens.len().max(1)).min(5 * limits::RIVALS);
    let mut trial = Trial { text, evaluate, budget, doubted: BTreeSet::new() };
    let Some(mut findings) = trial.evaluate(faults) else { return Findings::default() };
    if findings.reports.iter().any(|report| report.kind == Kind::Limit) {
        trial.budget = 0;
    }
    for index in 0..faults.len() {
        findings = trial.choose(faults, index, findings);
    }
    let blame = Blame::new(text, faults);
    let hidden = trial.hidden_errors(faults, &findings);
    findings.reports.extend(hidden.unwrap_or_default());
    let count = findings.reports.len();
    findings.reports.retain(|report| !trial.doubted.contains(&report.span));
    blame.sift(&mut findings.reports);
    if findings.reports.len() < count {
        // It is not known which wordings went with them, and none may be counted that was not shown.
        findings.wordings.clear();
    }
    findings
}

/// Whether a repair is one edit, and puts no unknown in place of a token.
fn is_plain(text: &Text<'_>, repair: &Repair) -> bool {
    let is_unknown =
        |token: &Token| token.repaired && text.roles.of(token.terminal).class.has_value();
    repair.is_single() && (repair.removed.is_empty() || !repair.inserted.iter().any(is_unknown))
}

/// The score before errors are counted. What is not plain can explain away more, and so has to.
fn prior(text: &Text<'_>, repair: &Repair) -> Cost {
    let skipped = text.values(repair.removed.clone()).filter(|_| repair.is_guess(text)).count();
    repair.cost + SLIP / 2 * Cost::from(!is_plain(text, repair)) + SEMANTIC_ERROR * skipped as Cost
}

fn errors(findings: &Findings) -> impl Iterator<Item = &Report> {
    findings.reports.iter().filter(|report| report.severity == Severity::Error)
}

impl Trial<'_, '_> {
    /// `first` is what the first repair of the fault at `index` gives.
    fn choose(&mut self, faults: &mut [Fault], index: usize, first: Findings) -> Findings {
        let (text, error) = (self.text, faults[index].error);
        if faults[index].repairs.len() < 2 || self.budget == 0 {
            return first;
        }
        let near = text.surroundings(
            (error + 1).saturating_sub(CLOSE)..text.tokens.len().min(error + CLOSE - 1),
        );
        let mut tried = vec![Outcome::of(text, near, &faults[index].repairs[0], &first)];
        let (mut winner, mut best, mut findings) = (0, 0, first);
        for rival in 1..faults[index].repairs.len() {
            let can_matter = prior(text, &faults[index].repairs[rival]) <= tried[best].score
                || tried[best].errors.iter().any(|error| overlap(*error, near));
            if self.budget == 0 || tried[best].errors.is_empty() || !can_matter {
                continue;
            }
            self.budget -= 1;
            faults[index].repairs.swap(0, rival);
            let found = self.evaluate(faults);
            faults[index].repairs.swap(0, rival);
            let Some(found) = found else { continue };
            tried.push(Outcome::of(text, near, &faults[index].repairs[rival], &found));
            if tried[tried.len() - 1].score < tried[best].score {
                (winner, best, findings) = (rival, tried.len() - 1, found);
            }
        }
        let is_doubted = |error: &&Span| {
            let is_as_likely = |other: &Outcome| other.score <= tried[best].score + 2;
            let is_credible =
                |o: &&Outcome| is_as_likely(o) || o.is_plain && overlap(**error, near);
            tried.iter().filter(is_credible).any(|other| other.mends(**error))
        };
        self.doubted.extend(tried[best].errors.iter().filter(is_doubted));
        faults[index].repairs[..=winner].rotate_right(1);
        findings
    }

    /// An inserted name is unknown. In a declaration it may be any name, so that no undeclared name
    /// is reported. Yet it can be only one of them, presumably that which is used most: its repair
    /// is given that text, and the errors at the others are returned.
    fn hidden_errors(&mut self, faults: &mut [Fault], known: &Findings) -> Option<Vec<Report>> {
        let text = self.text;
        let is_name =
            |token: &Token| token.repaired && text.roles.of(token.terminal).class == Class::Name;
        let mut naming =
            (0..faults.len()).filter(|at| faults[*at].repairs[0].inserted.iter().any(is_name));
        let (fault, None, 1..) = (naming.next()?, naming.next(), self.budget) else { return None };
        let [Token { terminal, .. }] = faults[fault].repairs[0].inserted[..] else { return None };
        // The text of a keyword or a mark is a name that nothing else has.
        let is_literal =
            |at: &usize| !text.role(*at).class.has_value() && !text.word(*at).is_empty();
        let stranger = text.tokens[(0..text.tokens.len()).find(is_literal)?].span;
        faults[fault].repairs[0].inserted[0] = Token::new(terminal, stranger);
        let strict = self.evaluate(faults).unwrap_or_default();
        let known: BTreeSet<Span> = errors(known).map(|report| report.span).collect();
        let named = |report: &Report| {
            let tokens = text.tokens_in(report.span);
            let is_name = tokens.len() == 1 && text.role(tokens.start).class == Class::Name;
            (is_name && !known.contains(&report.span))
                .then(|| text.mentions(text.word(tokens.start)))
        };
        // An undeclared name has a report where it first occurs.
        let is_first = |report: &&Report| {
            named(report).is_some_and(|name| text.tokens[name.first].span == report.span)
        };
        let mut names: Vec<_> = errors(&strict).filter(is_first).filter_map(named).collect();
        names.arrange_by_key(|name| (Reverse(name.count), name.first));
        let meant = names.first().map(|name| Token::new(terminal, text.tokens[name.first].span));
        faults[fault].repairs[0].inserted[0] = meant.unwrap_or(made_up(terminal));
        let others: BTreeSet<usize> =
            names.iter().map(|name| name.first).filter(|first| *first != names[0].first).collect();
        let is_other =
            |report: &&Report| named(report).is_some_and(|name| others.contains(&name.first));
        Some(errors(&strict).filter(is_other).cloned().collect())
    }

    /// `None` if the first repairs do not fit together.
    fn evaluate(&mut self, faults: &[Fault]) -> Option<Findings> {
        let text = self.text;
        let mut tokens = apply(text, faults.iter().filter_map(|fault| fault.repairs.first()))?;
        if let Some(vocabulary) = &text.tables.vocabulary {
            tokens =
                tokens.into_iter().flat_map(|unit| vocabulary.spell_out(unit, text.text)).collect();
        }
        (self.evaluate)(text.text, Input::Tokens(&tokens)).ok()
    }
}
