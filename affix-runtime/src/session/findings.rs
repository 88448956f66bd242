//! Words and sorts what a session was told.

use std::collections::HashMap;
use std::ops::Range;

use super::{Link, Session, Settled};
use crate::ids::{PredicateId, WordingId};
use crate::language::Piece;
use crate::report::{Edit, Kind, Note, Report, Severity, Span};
use crate::sorting::Arrange;
use crate::value::{Growth, Value};
use crate::{limits, nearness};

/// The code of [`Session::unreported_unknown`].
pub const UNREPORTED_UNKNOWN: &str = "unreported_unknown";

/// What is left of a session.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Sorted by position.
    pub reports: Vec<Report>,
    /// The wordings of those reports that the grammar made.
    pub wordings: Vec<WordingId>,
    /// Sorted.
    pub links: Vec<Link>,
    /// How the file's [`Neighbours`](super::Neighbours) know this evaluation.
    pub evaluation: Option<usize>,
}

impl Session<'_> {
    /// Words and sorts the reports. The heap stays, for the results.
    pub fn finish(&mut self) -> Findings {
        if let Some(report) = self.abandoned.take() {
            return Findings { reports: vec![report], ..Findings::default() };
        }
        if let Some(message) = self.reason_to_give_up() {
            let reports = vec![limit(Span::default(), "evaluation_limit", message)];
            return Findings { reports, ..Findings::default() };
        }
        let horizon = self.reservation.as_ref().map_or(u32::MAX, |held| held.horizon);
        let mut first_failures: HashMap<(u32, u32), u32> = HashMap::new();
        for settled in &self.settled {
            if let Some(failure) = settled.failure {
                let first = first_failures.entry(failure).or_insert(settled.order);
                *first = settled.order.min(*first);
            }
        }
        let mut findings =
            Findings { links: std::mem::take(&mut self.links), ..Findings::default() };
        let mut reports = Vec::new();
        reports.extend(self.added.drain(..).map(|report| (report.span, 0, 0, report)));
        for (index, settled) in self.settled.iter().enumerate() {
            let first = settled.failure.is_none_or(|key| first_failures[&key] == settled.order);
            if first
                && let Some(mut report) = self.word(settled)
                && report.span.end <= horizon
            {
                report.notes.extend(self.annotations.remove(&index).unwrap_or_default());
                findings.wordings.push(settled.said.wording);
                reports.push((report.span, settled.order, settled.sequence, report));
            }
        }
        for (predicate, caller) in &self.runaways {
            let span = caller.as_span().unwrap_or_default();
            reports.push((span, 0, 0, limit(span, "predicate_limit", self.not_ending(*predicate))));
        }
        if let Some(reservation) = self.reservation.take()
            && reports.iter().all(|(.., report)| report.severity != Severity::Error)
        {
            reports.extend(reservation.reports.into_iter().map(|it| (it.span, 0, 0, it)));
        }
        reports.arrange();
        findings.reports = reports.into_iter().map(|(.., report)| report).collect();
        findings.links.arrange();
        findings.links.dedup();
        findings
    }

    /// The error for an evaluation that has found none, if it left something unchecked all the same:
    /// it made an unknown, or had an error whose message would have printed one.
    pub fn unreported_unknown(&self) -> Option<Report> {
        let lost = self.settled.iter().filter_map(|settled| {
            let wording = &self.language.wordings[settled.said.wording.index()];
            let place = self.operands[settled.said.operands.end as usize - wording.notes.len() - 1];
            (wording.severity == Severity::Error).then(|| place.or(settled.caller))
        });
        let first = |places: &mut dyn Iterator<Item = Value>| {
            places.map(|place| place.as_span().unwrap_or_default()).min()
        };
        let span = first(&mut self.unexplained.iter().copied()).or_else(|| first(&mut { lost }))?;
        let message = "this cannot be checked: the grammar leaves a value unknown here, and reports no error for it";
        Some(Report::error(Kind::Semantic, span, message).with_code(UNREPORTED_UNKNOWN))
    }

    /// What was found before giving up depends on the order of evaluation, so none of it is shown.
    fn reason_to_give_up(&self) -> Option<String> {
        if let Some(growth) = self.heap.outgrown() {
            return Some(outgrown(growth));
        }
        let predicate = self.runaways.iter().map(|(predicate, _)| *predicate).min()?;
        (self.runaways.len() > limits::RUNAWAY_MEMBERS).then(|| {
            let places = limits::RUNAWAY_MEMBERS;
            format!("{}, at more than {places} places in this file", self.not_ending(predicate))
        })
    }

    fn not_ending(&self, predicate: PredicateId) -> String {
        format!(
            "predicate `{}` does not end within {} calls, or {} calls deep",
            self.language.predicates[predicate.index()],
            limits::PREDICATE_CALLS,
            limits::PREDICATE_DEPTH,
        )
    }

    fn word(&self, settled: &Settled) -> Option<Report> {
        let wording = &self.language.wordings[settled.said.wording.index()];
        let Range { start, end } = settled.said.operands;
        let operands = &self.operands[start as usize..end as usize];
        let (arguments, places) = operands.split_at(operands.len() - wording.notes.len() - 1);
        let span = |place: &Value| place.or(settled.caller).as_span().unwrap_or_default();
        let notes = wording.notes.iter().zip(&places[1..]).filter_map(|(pieces, place)| {
            Some(Note { span: span(place), message: self.fill(pieces, arguments)? })
        });
        let mut report = Report {
            span: span(&places[0]),
            severity: wording.severity,
            kind: Kind::Semantic,
            code: wording.code.clone(),
            message: self.fill(&wording.message, arguments)?,
            notes: notes.collect(),
            fix: Vec::new(),
        };
        report.fix.extend(self.suggested(&report));
        Some(report)
    }

    /// If a report is at a name, and its words have what `closest` gave for that name, then that is
    /// its fix, as the report spells it.
    fn suggested(&self, report: &Report) -> Option<Edit> {
        let Span { start, end } = report.span;
        let written = self.heap.source().get(start as usize..end as usize)?;
        let name = Some(written).filter(|it| it.len() <= 4 * nearness::LONGEST)?.to_lowercase();
        let answers = self.heap.suggestions.range((name.clone(), String::new())..);
        let texts =
            || [&report.message].into_iter().chain(report.notes.iter().map(|it| &it.message));
        let is_apart = |c: char| !c.is_alphanumeric() && c != '_' && !written.contains(c);
        let meant = answers.take_while(|answer| answer.0 == name).find_map(|(_, meant)| {
            let mut words = texts().flat_map(|text| text.rsplit(is_apart));
            words.find(|word| *word != written && word.to_lowercase() == *meant)
        })?;
        Some(Edit { span: report.span, text: meant.to_owned() })
    }

    /// `None` if it would print an unknown.
    fn fill(&self, pieces: &[Piece], arguments: &[Value]) -> Option<String> {
        let mut message = String::new();
        for piece in pieces {
            match piece {
                Piece::Text(text) => message.push_str(text),
                Piece::Argument(index) => {
                    let value = arguments.get(*index as usize).filter(|value| value.is_known())?;
                    message.push_str(&self.heap.print(*value, limits::MESSAGE_VALUE_BYTES));
                }
            }
        }
        Some(message)
    }
}

fn outgrown(growth: Growth) -> String {
    let (what, limit, unit) = match growth {
        Growth::Trees => {
            ("the trees computed for this file outgrow", limits::TREE_CELLS, "subtrees")
        }
        Growth::Maps => {
            ("the maps and sets computed for this file outgrow", limits::MAP_CELLS, "entries")
        }
        Growth::Texts => {
            ("the texts computed for this file outgrow", limits::TEXT_BYTES >> 20, "MiB")
        }
        Growth::Lists => {
            ("the lists computed for this file outgrow", limits::TEXT_BYTES >> 20, "MiB")
        }
        Growth::OneText => {
            ("a text computed for this file outgrows", limits::PRINTED_BYTES >> 20, "MiB")
        }
        Growth::OneList => ("a list computed for this file outgrows", limits::LIST_ITEMS, "items"),
        Growth::Search => {
            ("the search for a regular expression outgrows", limits::SEARCH_BYTES >> 20, "MiB")
        }
    };
    format!("{what} the limit of {limit} {unit}")
}

fn limit(span: Span, code: &str, message: String) -> Report {
    Report { code: Some(code.to_owned()), ..Report::error(Kind::Limit, span, message) }
}
