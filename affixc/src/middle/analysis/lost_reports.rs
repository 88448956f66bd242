//! Finds each `not` whose predicate can make a report, which `not` always drops.

use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;
use crate::ir::model::{Grammar, MemberKind, Target};
use crate::ir::written;

pub(super) fn check(grammar: &Grammar) -> Vec<Diagnostic> {
    let mut calls = Digraph::new(grammar.definitions.len());
    let mut reports: Vec<Option<Location>> = vec![None; grammar.definitions.len()];
    let mut negations = Vec::new();
    for (index, definition) in grammar.definitions.iter().enumerate() {
        for clause in &definition.clauses {
            written::each_member(&clause.body.members, &mut |member| {
                let mut message = member.otherwise.as_ref();
                match &member.kind {
                    MemberKind::Call(Target::Definition(callee), _) => {
                        calls.add(index, callee.index())
                    }
                    MemberKind::Not(Target::Definition(callee), _) => {
                        negations.push((callee.index(), member.location))
                    }
                    MemberKind::Report(_, own) => message = Some(own),
                    _ => {}
                }
                reports[index] = reports[index].or(message.map(|message| message.location));
            });
        }
    }
    // Each definition learns of one report that it can reach.
    let (callers, mut open) = (calls.reversed(), Vec::from_iter(0..reports.len()));
    while let Some(index) = open.pop() {
        for &caller in &callers.edges[index] {
            if reports[caller].is_none() && reports[index].is_some() {
                reports[caller] = reports[index];
                open.push(caller);
            }
        }
    }
    let warning = |(callee, location): (usize, Location)| {
        let message =
            format!("`not` drops the reports that `{}` makes", grammar.definitions[callee].name);
        let help = "call it without `not` and test its outputs, or negate a predicate that reports nothing";
        let warning = Diagnostic::warning("lost_report", location, message);
        Some(
            warning
                .with_note(reports[callee]?, "this one is never shown from there")
                .with_help(help),
        )
    };
    negations.into_iter().filter_map(warning).collect()
}
