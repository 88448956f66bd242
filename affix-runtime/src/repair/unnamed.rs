//! Finds the errors that an inserted name hides.
//!
//! An inserted name is unknown. If it stands in a declaration, it may be any name, so no use of an
//! undeclared name is reported. Yet it can be only one of them: presumably that which is used most.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::faults::Fault;
use super::scan::Scanned;
use super::semantics::errors;
use crate::report::{Report, Span};
use crate::session::Findings;
use crate::syntax::Token;
use crate::terminals::Class;

const LONGEST_NAME: u32 = 200;

/// `findings` come from the first repairs. If one name is inserted and an undeclared one is
/// found, that repair is given its text.
pub(super) fn hidden_errors(
    scanned: &Scanned<'_>,
    faults: &mut [Fault],
    findings: &Findings,
    evaluate: &mut dyn FnMut(&[Fault]) -> Option<Findings>,
) -> Vec<Report> {
    let places = inserted_names(scanned, faults);
    // The text of a keyword or a mark is a name that nothing else has.
    let is_literal = |token: &&Token| !Class::of(scanned.tables, token.terminal).has_value();
    let Some(stranger) = scanned.tokens.iter().find(is_literal).filter(|_| !places.is_empty())
    else {
        return Vec::new();
    };
    set_text(faults, &places, stranger.span);
    let strict = evaluate(faults).unwrap_or_default();
    let known: BTreeSet<Span> = errors(findings).map(|report| report.span).collect();
    let new: Vec<&Report> =
        errors(&strict).filter(|report| !known.contains(&report.span)).collect();
    let names = ranked_names(scanned, &new);
    let (meant, others) = names.split_at(places.len().min(names.len()));
    set_text(
        faults,
        &places,
        match (meant, places.len()) {
            ([reports], 1) => reports[0].span,
            _ => Span::default(),
        },
    );
    others.iter().flatten().map(|report| (*report).clone()).collect()
}

/// The indices of the fault, the splice and the token.
fn inserted_names(scanned: &Scanned<'_>, faults: &[Fault]) -> Vec<[usize; 3]> {
    let mut places = Vec::new();
    for (fault, Fault { repairs, .. }) in faults.iter().enumerate() {
        for (index, splice) in repairs[0].splices.iter().enumerate() {
            let names = splice.inserted.iter().enumerate().filter(|(_, token)| {
                token.span == Span::default()
                    && Class::of(scanned.tables, token.terminal) == Class::Name
            });
            places.extend(names.map(|(token, _)| [fault, index, token]));
        }
    }
    places
}

fn set_text(faults: &mut [Fault], places: &[[usize; 3]], span: Span) {
    for &[fault, splice, token] in places {
        faults[fault].repairs[0].splices[splice].inserted[token].span = span;
    }
}

/// For each name that has a report where it first occurs, the reports at it. The name that occurs
/// most is first, and then the earliest.
fn ranked_names<'r>(scanned: &Scanned<'_>, reports: &[&'r Report]) -> Vec<Vec<&'r Report>> {
    let mut names: BTreeMap<String, Vec<&Report>> = BTreeMap::new();
    for report in
        reports.iter().filter(|report| report.span.end - report.span.start <= LONGEST_NAME)
    {
        names.entry(scanned.slice(report.span).to_lowercase()).or_default().push(report);
    }
    let mut occurrences: BTreeMap<String, (Reverse<usize>, Span)> = BTreeMap::new();
    for index in (0..scanned.tokens.len()).filter(|index| scanned.class(*index) == Class::Name) {
        let name = scanned.word(index).to_lowercase();
        if names.contains_key(&name) {
            occurrences.entry(name).or_insert((Reverse(0), scanned.tokens[index].span)).0.0 += 1;
        }
    }
    let ranks =
        occurrences.into_iter().filter_map(|(name, rank)| Some((rank, names.remove(&name)?)));
    let ranked: BTreeMap<_, _> =
        ranks.filter(|((_, first), reports)| reports[0].span == *first).collect();
    ranked.into_values().collect()
}
