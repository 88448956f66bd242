//! What to do about an ambiguity between a shift and a reduction.

use std::collections::BTreeSet;

use super::Subject;
use crate::common::diagnostic::Diagnostic;
use crate::ir::cfg::SymbolId;
use crate::middle::syntax::lr::{Conflict, Move};

const GENERAL: &str = "no lookahead can settle this: change the clauses so that only one of the two \
                       derivations is left";

pub(super) fn for_ambiguity(
    report: Diagnostic,
    subject: &Subject<'_>,
    cause: &[&Conflict],
) -> Diagnostic {
    let with_shift = cause.iter().filter(|conflict| conflict.moves.contains(&Move::Shift));
    let clashes: Vec<(&Conflict, u32)> = with_shift
        .flat_map(|&conflict| conflict.reductions().map(move |p| (conflict, p)))
        .collect();
    let dangling =
        clashes.iter().find(|(conflict, production)| is_cut_short(subject, conflict, *production));
    let remedy = match dangling {
        _ if clashes.is_empty() => None,
        Some((conflict, production)) => dangling_else(subject, conflict.string[0], *production),
        None => list(subject, &clashes).or_else(|| operators(subject, &clashes)),
    };
    match remedy {
        Some(remedy) => report.with_notation_help(remedy),
        None => report.with_help(GENERAL),
    }
}

/// Whether the shift goes on with a longer form of the reduced clause, which has its own rule inside.
fn is_cut_short(subject: &Subject<'_>, conflict: &Conflict, production: u32) -> bool {
    let cfg = &subject.base.cfg;
    let goes_on = |&item: &u32| {
        let read = &cfg.right(cfg.owner(item))[..cfg.dot(item) as usize];
        cfg.left(item) == cfg.production(production).left && read == cfg.right(production)
    };
    subject.base.origins[production as usize].ends_in_rule && conflict.shifting.iter().any(goes_on)
}

fn dangling_else(subject: &Subject<'_>, terminal: SymbolId, production: u32) -> Option<String> {
    let cfg = &subject.base.cfg;
    let (token, text) = (subject.member(terminal), subject.text(&[terminal]));
    let fix = match subject.base.origins[production as usize].last_terminal {
        _ if cfg.production(production).precedence.is_some() => {
            format!("declare `right {token};` after the precedence line of the shorter clause")
        }
        Some(last) if cfg.precedences.get(terminal as usize)?.is_some() => {
            format!(
                "declare `right {};` before the precedence line of {token}",
                subject.member(last)
            )
        }
        Some(last) if last != terminal => {
            format!("declare `right {} {token};`", subject.member(last))
        }
        Some(_) => format!("declare `right {token};`"),
        None => format!("declare `right {token};`, and add `prec {token}` to the shorter clause"),
    };
    Some(format!(
        "this is the dangling else. To give `{text}` to the nearest clause that can take it, {fix}"
    ))
}

/// For `e -> e, e`.
fn list(subject: &Subject<'_>, clashes: &[(&Conflict, u32)]) -> Option<String> {
    let cfg = &subject.base.cfg;
    let (_, doubled) =
        clashes.iter().find(|&&(_, p)| cfg.right(p) == [cfg.production(p).left; 2])?;
    let name = &subject.rule(subject.rule_of(*doubled)).name;
    Some(format!(
        "let the list grow at one end only: write `{name} -> {name}, item | item;`, with a new rule \
         `item` for the other clauses"
    ))
}

fn operators(subject: &Subject<'_>, clashes: &[(&Conflict, u32)]) -> Option<String> {
    let cfg = &subject.base.cfg;
    let (mut unranked, mut nameless) = (BTreeSet::new(), false);
    for &(conflict, production) in clashes {
        let origin = subject.base.origins[production as usize];
        if !origin.ends_in_rule {
            return None;
        }
        if cfg.precedences.get(conflict.string[0] as usize)?.is_none() {
            unranked.insert(conflict.string[0]);
        }
        if cfg.production(production).precedence.is_none() {
            unranked.extend(origin.last_terminal);
            nameless |= origin.last_terminal.is_none();
        }
    }
    let tokens = super::clip(unranked.iter().map(|&token| subject.member(token)).collect(), " ");
    let declare = format!(
        "say how tightly the operators bind: declare `left {tokens};`, or `right` or `nonassoc`. \
         A later line binds tighter"
    );
    let name = "a clause has the precedence of its last token, and one of these has no token: write \
                its operators into it, as in `(\"+\" | \"*\")`, or give it a `prec`";
    match (unranked.is_empty(), nameless) {
        (true, false) => None,
        (true, true) => Some(name.to_owned()),
        (false, false) => Some(declare),
        (false, true) => Some(format!("{declare}.\nAlso, {name}")),
    }
}
