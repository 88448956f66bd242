//! The conditions on the variables of an alternative: section 4 of `specs/eag.md`.

use rustc_hash::FxHashSet;

use super::bnf::{Affix, Alternative, Member};
use super::meta::Domains;
use super::tree::Variable;
use crate::common::diagnostic::Diagnostic;

pub(super) fn check(
    alternative: &Alternative,
    domains: &Domains,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let defining = alternative.affixes().filter(|affix| affix.defining);
    let defined: FxHashSet<_> = defining.flat_map(Affix::variables).map(Variable::key).collect();
    let mut seen = FxHashSet::default();
    for variable in alternative.affixes().flat_map(Affix::variables) {
        let (name, number, _) = variable.key();
        if !seen.insert(variable.key())
            || domains.find(&variable.domain, diagnostics).is_none()
            || alternative.faulty
        {
            continue;
        }
        let error = |message| Diagnostic::error("undefined_variable", variable.location, message);
        if !defined.contains(&variable.key()) {
            diagnostics.push(error(format!("`{variable}` has no defining occurrence")).with_help(
                "a variable gets its value at an input formal or an output actual of its own \
                 alternative; the alternatives of an operator see nothing of the enclosing one",
            ));
        } else if variable.unequal && !defined.contains(&(name, number, false)) {
            diagnostics.push(
                error(format!("`{variable}` has no `{name}{number}` to differ from"))
                    .with_help("both must be defined in the same alternative"),
            );
        }
    }
}

/// Each `!X`, with the number of members after which both it and `X` are defined.
pub(super) fn inequalities<'f>(alternative: &Alternative<'f>) -> Vec<(usize, &'f Variable)> {
    let lists = [&alternative.head[..]].into_iter();
    let lists = lists.chain(alternative.members.iter().map(Member::actuals));
    let (mut defined, mut waiting, mut ready) = (FxHashSet::default(), Vec::new(), Vec::new());
    for (read, affixes) in lists.enumerate() {
        for variable in affixes.iter().filter(|affix| affix.defining).flat_map(Affix::variables) {
            if defined.insert(variable.key()) && variable.unequal {
                waiting.push(variable);
            }
        }
        let paired = waiting.extract_if(.., |variable| {
            let (name, number, _) = variable.key();
            defined.contains(&(name, number, false))
        });
        ready.extend(paired.map(|variable| (read, variable)));
    }
    ready
}
