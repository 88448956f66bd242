//! Builds the scanner's DFA and the parser's LR(k) tables, or says why there are none.
//!
//! Affixes and predicates play no part here, but for the guards of a `general` grammar.

mod base;
mod budget;
mod choices;
mod conflicts;
mod domains;
mod encode;
mod error_productions;
mod examples;
mod general;
mod lr;
mod scanner;
mod sets;
#[cfg(test)]
mod tests;

use affix_runtime::syntax::Tables;
use affix_runtime::syntax::recipes::General;

use self::base::Base;
pub(crate) use self::choices::open_choices;
pub(crate) use self::scanner::entrants;
pub(crate) use self::sets::describe;
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// The tables may be run only if neither this stage nor an earlier one has found an error.
/// Guards are followed to their sources only if the earlier ones `found_none`.
pub(crate) fn tables(
    grammar: &Grammar,
    normal: &Normal,
    found_none: bool,
) -> (Tables, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let mut tables = scanner::scanner(&grammar.lexicon, &mut diagnostics);
    tables.error_productions = error_productions::find(normal);
    diagnostics.extend(domains::check(grammar, normal));
    let start = normal.rules.get(normal.program.start.index());
    let Some(start) = start.filter(|_| grammar.start.is_some()) else {
        return (tables, diagnostics);
    };
    let base = Base::new(grammar, normal);
    if !base.cfg.has_sentence() {
        return (tables, diagnostics);
    }
    let subject = conflicts::Subject { grammar, normal, base: &base };
    let forking = general::forking(&subject);
    let has_guards = normal.productions.iter().any(|origin| !origin.guards.is_empty());
    let prepared = (found_none && (has_guards || !forking.is_empty()))
        .then(|| general::prepare(&subject).map_err(|late| diagnostics.extend(late)).ok());
    match lr::construct_general(&base.cfg, grammar.lookahead, lr::LOOKAHEAD_STEPS, &forking) {
        Ok(parser) if parser.conflicts.is_empty() => {
            if !grammar.unordered {
                diagnostics.extend(conflicts::left_to_run_time(&subject, &parser.forks));
            }
            // With no fork there is one reading at most, and its guards are members like any other.
            let is_general = grammar.unordered || !parser.forks.is_empty();
            let (general, marks) = prepared.flatten().filter(|_| is_general).unzip();
            let barred;
            (tables.lr, tables.completions, barred) =
                encode::encode(&base.cfg, &base.origins, &parser, &marks.unwrap_or_default());
            tables.general = general.map(|general| General { barred, ..general });
        }
        Ok(parser) => diagnostics.extend(conflicts::report(&subject, &parser)),
        Err(budget::Exhausted) => diagnostics.push(Diagnostic::error(
            "limit",
            start.location,
            "the parser's automaton for this grammar is too large to build",
        )),
    }
    (tables, diagnostics)
}

/// Whether [`tables`] would report a conflict. It looks for no examples.
pub(crate) fn has_conflicts(grammar: &Grammar, normal: &Normal) -> bool {
    let cfg =
        grammar.start.map(|_| Base::new(grammar, normal).cfg).filter(|cfg| cfg.has_sentence());
    let parser =
        cfg.and_then(|cfg| lr::construct(&cfg, grammar.lookahead, lr::LOOKAHEAD_STEPS).ok());
    parser.is_some_and(|parser| !parser.conflicts.is_empty())
}
