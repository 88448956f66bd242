//! Warns of the tokens, precedences, domains and predicates that no rule needs, directly or not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Findings, Link};
use super::lexicon::Terminals;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind};
use crate::ir::model::DefinitionKind;

pub(super) fn report(grammar: &ast::Grammar, terminals: &Terminals<'_>, findings: &mut Findings) {
    if !findings.is_sound() {
        return;
    }
    terminals.report_unused_precedence(findings);
    let used = needed(&findings.links);
    for declaration in &grammar.declarations {
        let (name, code, noun, help) = match &declaration.kind {
            DeclarationKind::Token { name, .. } => (
                name,
                "unused_token",
                "token",
                "its text is a syntax error wherever it stands; to drop it, use `skip`",
            ),
            DeclarationKind::Domain { name, .. } => (name, "unused_domain", "domain", "remove it"),
            DeclarationKind::Signature { kind, name, .. } if *kind != DefinitionKind::Rule => {
                (name, "unused_predicate", "predicate", "call it from a rule, or remove it")
            }
            _ => continue,
        };
        if !used.contains(&name.location) {
            let message = format!("the {noun} `{}` is never used", name.text);
            findings.report(Diagnostic::warning(code, name.location, message).with_help(help));
        }
    }
}

/// The declarations that are reached from the links without an owner.
fn needed(links: &[Link]) -> FxHashSet<Location> {
    let mut targets: FxHashMap<Option<Location>, Vec<Location>> = FxHashMap::default();
    for link in links {
        targets.entry(link.owner).or_default().extend(link.declaration);
    }
    let mut pending = targets.remove(&None).unwrap_or_default();
    let mut used = FxHashSet::default();
    while let Some(declaration) = pending.pop() {
        used.insert(declaration);
        pending.extend(targets.remove(&Some(declaration)).unwrap_or_default());
    }
    used
}
