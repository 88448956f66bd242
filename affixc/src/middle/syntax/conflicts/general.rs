//! Says which conflicts are left to run time, and how to leave others there.

use super::{REPORTS, Subject, causes, clip};
use crate::common::diagnostic::Diagnostic;
use crate::middle::syntax::lr::Conflict;
use affix_runtime::report::Severity;

/// A note for each cause.
pub(in crate::middle::syntax) fn left_to_run_time(
    subject: &Subject<'_>,
    forks: &[Conflict],
) -> Vec<Diagnostic> {
    let note = |cause: Vec<&Conflict>| {
        let mut ahead: Vec<_> = cause.iter().map(|conflict| conflict.string[0]).collect();
        ahead.sort_unstable();
        ahead.dedup();
        let ahead = clip(ahead.into_iter().map(|next| subject.member(next)).collect(), ", ");
        let message = format!(
            "it is left to run time to decide {}, before {ahead}",
            subject.rivals(cause[0])
        );
        let own = subject.clause(cause[0].moves[1]).unwrap_or_default();
        let other = subject.clause(cause[0].moves[0]).filter(|other| *other != own);
        let notes = other.map(|other| (other, "the parser follows this clause too".to_owned()));
        let note = Diagnostic::new(Severity::Note, "general_conflict", own, message);
        Diagnostic { notes: notes.into_iter().collect(), ..note }
    };
    causes::by_cause(subject, forks).into_iter().take(REPORTS).map(note).collect()
}

/// Adds the declaration that would leave all conflicts of a cause to run time.
pub(super) fn offer(report: Diagnostic, subject: &Subject<'_>, cause: &[&Conflict]) -> Diagnostic {
    let Subject { grammar, normal, base } = subject;
    let name = |production| {
        let definition = normal.rules[subject.rule_of(production).index()].definition;
        grammar.definitions[definition.index()].name.as_str()
    };
    // The rules that stand for gaps and soft keywords are in no file.
    let is_written = |name: &&str| {
        name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
            && grammar.lexicon.terminals.iter().all(|token| token.is_literal || token.name != *name)
    };
    let mut names = Vec::new();
    for conflict in cause {
        let parties: Vec<&str> = conflict.parties(&base.cfg).map(name).filter(is_written).collect();
        match parties.first() {
            None => return report,
            Some(_) if parties.iter().any(|party| names.contains(party)) => {}
            Some(first) => names.push(*first),
        }
    }
    let names = names.join(", ");
    report.with_notation_help(format!(
        "or declare `general {names};` to follow every reading, and let `when` and `prefer` choose"
    ))
}
