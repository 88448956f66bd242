//! Keeps what the shared stages say of an `.eag` grammar within the terms of `.eag`.

use crate::common::diagnostic::Diagnostic;

pub(crate) fn adapt(diagnostics: &mut Vec<Diagnostic>) {
    // The notation allows ambiguous meta rules, and says which tree a form has.
    diagnostics.retain(|found| !["domain_not_lr", "ambiguous_domain"].contains(&found.code));
    for Diagnostic { code, help, .. } in diagnostics {
        match *code {
            "predicate_termination" => {
                *help = vec![
                    "it is known to end if some input is always passed on as a part of what it was"
                        .to_owned(),
                ];
            }
            "conflict" if help.iter().any(|text| needs_ag(text)) => {
                help.retain(|text| !needs_ag(text));
                help.push(
                    "rewrite these rules so that each input has one derivation; for precedence \
                     or more lookahead, the grammar must be written in `.ag`"
                        .to_owned(),
                );
            }
            _ => {}
        }
    }
}

/// Whether a help quotes an `.ag` declaration or member. One with a `•` shows an input instead.
fn needs_ag(help: &str) -> bool {
    !help.contains('•') && (help.contains(";`") || help.contains("`prec`"))
}
