//! Keeps what the shared stages say of an `.eag` grammar within the terms of `.eag`.

use crate::common::diagnostic::Diagnostic;

pub(crate) fn adapt(diagnostics: &mut Vec<Diagnostic>) {
    // The notation allows ambiguous meta rules, and says which tree a form has.
    diagnostics.retain(|found| !["domain_not_lr", "ambiguous_domain"].contains(&found.code));
    for Diagnostic { code, help, notation_help, .. } in diagnostics {
        match *code {
            "predicate_termination" => {
                *help = vec![
                    "it is known to end if some input is always passed on as a part of what it was"
                        .to_owned(),
                ];
            }
            "conflict" if !notation_help.is_empty() => {
                notation_help.drain(..).rev().for_each(|index| _ = help.remove(index));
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
