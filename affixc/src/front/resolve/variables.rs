//! Gives a variable its domain, which comes from its name.

use std::collections::BTreeSet;

use affix_runtime::ids::DomainId;
use rustc_hash::FxHashMap;

use super::domains::{Domains, Named};
use super::findings::Findings;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind, Word};
use crate::ir::model::{Ambient, AmbientId, AmbientKind};

#[derive(Default)]
pub(super) struct Variables<'a> {
    pub ambients: Vec<Ambient>,
    declared: FxHashMap<&'a str, (Named, Option<AmbientId>)>,
    /// The lengths of the domains' names: the only suffixes that need looking up.
    lengths: BTreeSet<usize>,
}

impl<'a> Variables<'a> {
    pub(super) fn declare(
        grammar: &'a ast::Grammar,
        domains: &mut Domains,
        findings: &mut Findings,
    ) -> Self {
        let lengths = domains.names.keys().map(|name| name.len()).collect();
        let mut variables = Self { lengths, ..Self::default() };
        for declaration in &grammar.declarations {
            let DeclarationKind::Variables { kind, names, domain, .. } = &declaration.kind else {
                continue;
            };
            let domain = domains.lookup(domain, findings);
            for name in names {
                let earlier = variables.declared.get(name.text.as_str());
                if let Some(first) = earlier.and_then(|(first, _)| first.declaration) {
                    findings.duplicate(name, first);
                    continue;
                }
                let ambient = kind.map(|kind| {
                    variables.ambients.push(Ambient {
                        name: name.text.clone(),
                        kind,
                        domain: domain.unwrap_or_default(),
                        location: name.location,
                    });
                    AmbientId::new(variables.ambients.len() - 1)
                });
                let named = Named { domain, declaration: Some(name.location) };
                variables.declared.insert(&name.text, (named, ambient));
            }
        }
        variables
    }

    /// The thread behind the variables of this name that gather, in whichever clause.
    pub(super) fn gatherer(
        &mut self,
        name: &str,
        domain: DomainId,
        location: Location,
    ) -> AmbientId {
        let kind = AmbientKind::Gatherer;
        let known = self.ambients.iter().position(|one| one.kind == kind && one.name == name);
        AmbientId::new(known.unwrap_or_else(|| {
            self.ambients.push(Ambient { name: name.to_owned(), kind, domain, location });
            self.ambients.len() - 1
        }))
    }

    /// The global, context or thread that has exactly this name.
    pub(super) fn ambient(&self, name: &str) -> Option<(AmbientId, &Ambient)> {
        let id = self.declared.get(name)?.1?;
        Some((id, &self.ambients[id.index()]))
    }

    pub(super) fn names_of(&self, kind: AmbientKind) -> impl Iterator<Item = &str> {
        let of_kind = self.ambients.iter().filter(move |ambient| ambient.kind == kind);
        of_kind.map(|ambient| ambient.name.as_str())
    }

    /// The domain of the variable or position `name`, and the declaration that it comes from.
    pub(super) fn lookup(
        &self,
        name: &str,
        at: Location,
        domains: &mut Domains,
        findings: &mut Findings,
    ) -> Named {
        const UNKNOWN: Named = Named { domain: None, declaration: None };
        if name.ends_with('>') {
            let domain = domains.lookup(&Word { text: name.to_owned(), location: at }, findings);
            return Named { domain, declaration: None };
        }
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let declared = |name: &str| self.declared.get(name).map(|(named, _)| *named);
        if let Some(named) = declared(name).or_else(|| declared(stem)) {
            return named;
        }
        // A declaration that was not read could give it another domain.
        if !findings.all_read && tails(stem).any(|tail| findings.is_uncertain(tail)) {
            return UNKNOWN;
        }
        // The name of a domain or of a `var` may end in digits itself.
        let mut stems = (stem.len()..=name.len()).map(|length| &name[..length]);
        let found = stems.find_map(|stem| declared(stem).or_else(|| self.suffix(stem, domains)));
        // What a name implies counts last, so that a grammar's own names win.
        let base = |domains: &mut Domains, stem: &str| {
            declared(stem)
                .or_else(|| self.suffix(stem, domains))
                .or_else(|| domains.number_at_end(stem))
        };
        found.or_else(|| domains.with_suffixes(stem, base)).unwrap_or_else(|| {
            self.report_unknown(name, stem, at, domains, findings);
            UNKNOWN
        })
    }

    /// The longest domain name that `stem` ends in.
    fn suffix(&self, stem: &str, domains: &Domains) -> Option<Named> {
        let mut lengths = self.lengths.range(..=stem.len()).rev();
        lengths.find_map(|length| domains.names.get(stem.get(stem.len() - length..)?).copied())
    }

    fn report_unknown(
        &self,
        name: &str,
        stem: &str,
        at: Location,
        domains: &Domains,
        findings: &mut Findings,
    ) {
        let known = || self.declared.keys().chain(domains.names.keys()).copied();
        let meant = findings.suggest(stem, known()).map(str::to_owned).or_else(|| {
            tails(stem).skip(1).find_map(|tail| {
                let domain = findings.suggest(tail, domains.names.keys().copied())?;
                Some(format!("{}{domain}", &stem[..stem.len() - tail.len()]))
            })
        });
        let error = Diagnostic::error("undefined_domain", at, format!("`{name}` has no domain"));
        findings.report(match meant {
            Some(meant) => error.with_suggestion(name, &format!("{meant}{}", &name[stem.len()..])),
            None => error.with_help(format!(
                "a variable's name ends in that of its domain, or is declared: `var {stem}: Int;`"
            )),
        });
    }
}

/// `OuterEnv` and `Env`. Only the first few words are tried.
fn tails(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices(char::is_uppercase).take(8).map(|(offset, _)| &name[offset..])
}
