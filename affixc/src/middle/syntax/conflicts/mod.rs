//! Words the conflicts of the base grammar: one report for each cause, with an example.

mod advice;
mod causes;
mod derivation;
mod general;
mod subject;

use std::collections::BTreeSet;

use affix_runtime::ids::ProductionId;

use self::derivation::Derivation;
pub(super) use self::general::left_to_run_time;
pub(super) use self::subject::{Subject, clip};
use super::budget::Budget;
use super::examples::{Examples, Run};
use super::lr::{self, Cause, Conflict, Move, Parser};
use crate::common::diagnostic::{Diagnostic, Location};

/// The steps for the distances that guide all searches for examples.
const ESTIMATE_STEPS: usize = 400_000_000;
/// The steps that the causes share for each kind of search. Each may take half of what is left.
const SHARED_STEPS: usize = 20_000_000;
/// The steps that one search may take in any case.
const LEAST_STEPS: usize = 500_000;
/// How far past `option lookahead` a k is sought, to suggest it.
const FURTHER_TOKENS: u32 = 5;
/// The most causes that are reported.
const REPORTS: usize = 200;
/// The most clauses that a report points at beside the two in its example.
const OTHER_CLAUSES: usize = 4;

#[derive(Clone, Copy)]
enum Search {
    Ambiguity,
    Lookalikes,
    Lookahead,
}

struct Reporter<'a> {
    subject: &'a Subject<'a>,
    examples: Option<Examples<'a>>,
    parser: &'a Parser,
    /// What is left of [`SHARED_STEPS`], by [`Search`].
    shared: [usize; 3],
    /// The pairs of clauses that have been shown to derive one text.
    shown: BTreeSet<[Option<ProductionId>; 2]>,
}

pub(super) fn report(subject: &Subject<'_>, parser: &Parser) -> Vec<Diagnostic> {
    let examples =
        Examples::new(&subject.base.cfg, &parser.table, &mut Budget(ESTIMATE_STEPS)).ok();
    let (untried, certain): (Vec<_>, Vec<_>) =
        parser.conflicts.iter().cloned().partition(|conflict| conflict.cause == Cause::Untried);
    let mut causes = causes::by_cause(subject, &certain);
    causes.sort_by_cached_key(|cause| subject.clause(cause[0].moves[1]));
    let unreported = causes.len().saturating_sub(REPORTS);
    let shared = [SHARED_STEPS / (1 + causes.len().max(1).ilog2() as usize); 3];
    let mut reporter = Reporter { subject, examples, parser, shared, shown: BTreeSet::new() };
    let mut reports: Vec<_> =
        causes.iter().take(REPORTS).filter_map(|c| reporter.report(c)).collect();
    if let Some(last) = reports.last_mut().filter(|_| unreported > 0) {
        last.help.push(format!("conflicts with {unreported} more causes are not shown"));
    }
    if let Some(last) = reports.last_mut().filter(|_| !untried.is_empty()) {
        last.help.push("once these conflicts are mended, others may show".to_owned());
    }
    reports
}

impl Reporter<'_> {
    fn report(&mut self, cause: &[&Conflict]) -> Option<Diagnostic> {
        if let Some(endless) = cause.iter().find(|conflict| conflict.cause == Cause::Endless) {
            return Some(self.endless(endless));
        }
        let ambiguity = self.search(Search::Ambiguity, |own, budget| {
            own.examples.as_ref()?.ambiguity(cause, budget)
        });
        let runs = ambiguity.or_else(|| {
            self.search(Search::Lookalikes, |own, budget| {
                own.examples.as_ref()?.lookalikes(cause[0], budget)
            })
        });
        let mut report = match runs {
            Some(runs) if runs[0].sentence() == runs[1].sentence() => {
                self.ambiguous(cause, &runs)?
            }
            runs => self.undecided(cause, runs.as_ref()),
        };
        let clauses = cause.iter().flat_map(|conflict| &conflict.moves);
        let mut others: BTreeSet<_> =
            clauses.filter_map(|&rival| self.subject.clause(rival)).collect();
        for shown in report.notes.iter().map(|note| note.0).chain([report.location]) {
            others.retain(|other| !overlap(*other, shown));
        }
        let note = |other| (other, "this clause has a conflict with the same cause".to_owned());
        report.notes.extend(others.into_iter().take(OTHER_CLAUSES).map(note));
        Some(general::offer(report, self.subject, cause))
    }

    fn search<T>(
        &mut self,
        kind: Search,
        search: impl FnOnce(&Self, &mut Budget) -> Option<T>,
    ) -> Option<T> {
        let left = self.shared[kind as usize];
        let share = (left / 2).max(LEAST_STEPS);
        let mut budget = Budget(share);
        let found = search(self, &mut budget);
        self.shared[kind as usize] = left.saturating_sub(share - budget.0);
        found
    }

    fn ambiguous(&mut self, cause: &[&Conflict], runs: &[Run; 2]) -> Option<Diagnostic> {
        let trees = runs.each_ref().map(|run| Derivation::new(self.subject, run));
        let roots = trees[0].parting(&trees[1]);
        let mut clauses = [0, 1].map(|side| trees[side].production(roots[side]));
        clauses.sort_unstable();
        if clauses[0] != clauses[1] && !self.shown.insert(clauses) {
            return None;
        }
        let name = trees[0].name(roots[0]).unwrap_or_default();
        let text = match trees[0].text(roots[0]) {
            text if text.is_empty() => "the empty text".to_owned(),
            text => format!("`{text}`"),
        };
        let message = format!("the grammar is ambiguous: `{name}` derives {text} in two ways");
        let report = self.with_example(message, runs, &trees);
        Some(advice::for_ambiguity(report, self.subject, cause))
    }

    fn undecided(&mut self, cause: &[&Conflict], runs: Option<&[Run; 2]>) -> Diagnostic {
        let (conflict, limit) = (cause[0], self.subject.grammar.lookahead);
        let (k, ahead) = (conflict.string.len(), self.subject.text(&conflict.string));
        let (rivals, enough) = (self.subject.rivals(conflict), self.enough_lookahead(cause));
        let ends = conflict.string.last() == Some(&self.subject.base.cfg.end);
        let message = match enough {
            _ if ends => {
                format!("the grammar is ambiguous: at the end of a text, nothing decides {rivals}")
            }
            Some(enough) => format!(
                "the grammar needs more lookahead: it takes {enough} tokens to decide {rivals}, and the limit is {limit}"
            ),
            None => format!(
                "the grammar is not LR({k}): the lookahead `{ahead}` does not decide {rivals}"
            ),
        };
        let report = match runs {
            Some(runs) => {
                let trees = runs.each_ref().map(|run| Derivation::new(self.subject, run));
                self.with_example(message, runs, &trees)
            }
            None => self.at_clauses(message, [conflict.moves[0], conflict.moves[1]], None),
        };
        match (enough, conflict.cause) {
            _ if ends => advice::for_ambiguity(report, self.subject, cause),
            (Some(enough), _) => report.with_notation_help(format!("add `option lookahead = {enough};`")),
            (None, Cause::Budget) => report.with_help(format!(
                "whether more than {k} tokens would do was not decided: there are too many ways to \
                 go on. {POSTPONE}"
            )),
            (None, _) => report.with_help(format!(
                "no ambiguity was found, but it needs more lookahead, perhaps without bound. {POSTPONE}"
            )),
        }
    }

    /// The k that settles all these conflicts, if there is a small one.
    fn enough_lookahead(&mut self, cause: &[&Conflict]) -> Option<u32> {
        if cause.iter().any(|conflict| conflict.cause != Cause::Tie) {
            return None;
        }
        let deepest = self.subject.grammar.lookahead.saturating_add(FURTHER_TOKENS);
        self.search(Search::Lookahead, |own, budget| {
            lr::enough_lookahead(&own.subject.base.cfg, &own.parser.table, cause, deepest, budget)
        })
    }

    fn endless(&self, conflict: &Conflict) -> Diagnostic {
        let message = format!(
            "precedence makes the parser finish this clause for ever when `{}` is next",
            self.subject.text(&conflict.string)
        );
        let mut report = self.at_clauses(message, [conflict.moves[0], conflict.moves[1]], None);
        if let Some(runs) =
            self.examples.as_ref().and_then(|e| e.lookalikes(conflict, &mut Budget(LEAST_STEPS)))
        {
            report.witness = Some(self.subject.words(&runs[0].sentence()));
        }
        report.with_help(
            "a rule comes back to itself without taking a token: remove that cycle, or let the \
             token bind tighter than the clause",
        )
    }

    fn with_example(
        &self,
        message: String,
        runs: &[Run; 2],
        trees: &[Derivation<'_>; 2],
    ) -> Diagnostic {
        let moves = runs.each_ref().map(|run| run.chosen);
        let mut report = self.at_clauses(message, moves, trees[0].shifted_member());
        let shortest =
            trees.iter().map(|tree| &tree.sentence).min_by_key(|sentence| sentence.len());
        report.witness = shortest.map(|sentence| self.subject.words(sentence));
        let roots = trees[0].parting(&trees[1]);
        let lines = [0, 1].map(|side| trees[side].lines(roots[side], &trees[1 - side]));
        let width = lines.iter().flatten().map(|line| line.0.chars().count()).max().unwrap_or(0);
        for ((run, tree), lines) in runs.iter().zip(trees).zip(lines) {
            let (before, after) = tree.sentence.split_at(run.position);
            let marked = format!("{} • {}", self.subject.text(before), self.subject.text(after));
            let doing = match run.chosen {
                Move::Shift if after.is_empty() => "accepting".to_owned(),
                chosen => self.subject.doing(chosen),
            };
            let mut help = format!("{doing} at `{}`:", marked.trim());
            for (clause, text) in lines {
                help += format!("\n{clause:width$}    {text}").trim_end();
            }
            report.help.push(help);
        }
        report
    }

    /// The second move is always a reduction.
    fn at_clauses(
        &self,
        message: String,
        moves: [Move; 2],
        shifted: Option<Location>,
    ) -> Diagnostic {
        let clause = self.subject.clause(moves[1]).unwrap_or_default();
        let mut report = Diagnostic::error("conflict", clause, message);
        report.notes.extend(match moves[0] {
            Move::Shift => shifted.map(|at| (at, "the parser could also read on here".to_owned())),
            reduce => (self.subject.clause(reduce))
                .map(|at| (at, "the parser could also finish this clause".to_owned())),
        });
        report
    }
}

const POSTPONE: &str = "Let the parser choose later: use one rule for the text that both \
                        begin with, or write that text into the clauses that use it";

fn overlap(a: Location, b: Location) -> bool {
    a.file == b.file && a.span.start < b.span.end && b.span.start < a.span.end
}
