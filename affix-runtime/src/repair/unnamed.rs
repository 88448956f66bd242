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
use crate::vocabulary::Class;

/// `findings` come from the first repairs. If one name is inserted and it is clear which was
/// meant, that repair is given its text.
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
    let least = names.get(places.len() - 1).map_or(0, |(uses, _)| *uses);
    let (meant, others) = names.split_at(names.partition_point(|(uses, _)| *uses >= least));
    set_text(
        faults,
        &places,
        match (meant, places.len()) {
            ([(_, reports)], 1) => reports[0].span,
            _ => Span::default(),
        },
    );
    others.iter().flat_map(|(_, reports)| reports).map(|report| (*report).clone()).collect()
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

/// For each name that reports point at: how often it occurs, and those reports. Most used first.
fn ranked_names<'r>(
    scanned: &Scanned<'_>,
    reports: &[&'r Report],
) -> Vec<(usize, Vec<&'r Report>)> {
    let mut names: BTreeMap<String, (usize, Vec<&Report>)> = BTreeMap::new();
    for report in reports {
        let index = scanned.tokens.binary_search_by_key(&report.span, |token| token.span);
        if let Some(index) = index.ok().filter(|index| scanned.class(*index) == Class::Name) {
            names.entry(scanned.word(index).to_lowercase()).or_default().1.push(report);
        }
    }
    for index in (0..scanned.tokens.len()).filter(|index| scanned.class(*index) == Class::Name) {
        names.entry(scanned.word(index).to_lowercase()).and_modify(|(uses, _)| *uses += 1);
    }
    let mut names: Vec<_> = names.into_values().collect();
    names.sort_by_key(|(uses, _)| Reverse(*uses));
    names
}
