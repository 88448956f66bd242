//! Turns the `domain` declarations into a [`Schema`], with aliases resolved away.

use affix_runtime::ids::{ConstructorId, DomainId, TextId};
use affix_runtime::schema::{Constructor, Domain, DomainKind, Item, Schema, TEXT};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Findings, Meaning};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{
    self, AffixProduction, DeclarationKind, DomainBody, Mention, Word,
};

const BUILT_IN: [&str; 3] = ["Text", "Int", "Span"];

/// What the name of a domain or of a declared variable stands for.
#[derive(Clone, Copy)]
pub(super) struct Named {
    /// `None` after an error.
    pub domain: Option<DomainId>,
    /// `None` for a built-in domain.
    pub declaration: Option<Location>,
}

#[derive(Default)]
pub(super) struct Domains<'a> {
    pub schema: Schema,
    pub locations: Vec<Option<Location>>,
    pub names: FxHashMap<&'a str, Named>,
    /// The domains that lack a part because of an error.
    pub faulty: FxHashSet<DomainId>,
    texts: FxHashMap<String, TextId>,
}

#[derive(Clone, Copy)]
struct Written<'a> {
    name: &'a Word,
    joined: bool,
    body: &'a DomainBody,
}

impl<'a> Written<'a> {
    /// The domain that is its only production.
    fn only_child(self) -> Option<&'a Word> {
        let DomainBody::Productions(productions) = self.body else { return None };
        let [AffixProduction { symbols }] = &productions[..] else { return None };
        let [symbol] = &symbols[..] else { return None };
        child(symbol)
    }
}

fn child(symbol: &Mention) -> Option<&Word> {
    match symbol {
        Mention::Name(name) if name.text.starts_with(char::is_uppercase) => Some(name),
        _ => None,
    }
}

impl<'a> Domains<'a> {
    pub(super) fn declare(grammar: &'a ast::Grammar, findings: &mut Findings) -> Self {
        let mut domains = Self::default();
        for (index, name) in BUILT_IN.into_iter().enumerate() {
            domains
                .names
                .insert(name, Named { domain: Some(DomainId::new(index)), declaration: None });
            domains.locations.push(None);
        }
        let written = domains.collect(grammar, findings);
        let (aliases, proper): (Vec<Written>, Vec<Written>) =
            written.iter().partition(|domain| domain.only_child().is_some());
        let mut defined: Vec<_> = proper.into_iter().map(|new| (domains.add(new), new)).collect();
        defined.extend(domains.resolve_aliases(&aliases, findings));
        for (id, domain) in defined {
            findings.owner = Some(domain.name.location);
            domains.schema.domains[id.index()].kind = domains.kind(id, domain.body, findings);
        }
        findings.owner = None;
        domains
    }

    /// The domain that `name` names.
    pub(super) fn lookup(&self, name: &Word, findings: &mut Findings) -> Option<DomainId> {
        let Some(named) = self.names.get(name.text.as_str()) else {
            let message = format!("there is no domain `{}`", name.text);
            let error = Diagnostic::error("undefined_domain", name.location, message).with_help(
                "the built-in domains are `Text`, `Int` and `Span`; `domain` declares others",
            );
            findings.undefined(&name.text, error, self.names.keys().copied());
            return None;
        };
        findings.link(name.location, Meaning::Domain, named.declaration);
        named.domain
    }

    pub(super) fn name(&self, domain: DomainId) -> &str {
        &self.schema.domain(domain).name
    }

    pub(super) fn intern(&mut self, text: &str) -> TextId {
        if let Some(id) = self.texts.get(text) {
            return *id;
        }
        let id = TextId::new(self.schema.texts.len());
        self.schema.texts.push(text.to_owned());
        self.texts.insert(text.to_owned(), id);
        id
    }

    /// Enters the names, with no domain yet.
    fn collect(&mut self, grammar: &'a ast::Grammar, findings: &mut Findings) -> Vec<Written<'a>> {
        let mut written = Vec::new();
        for declaration in &grammar.declarations {
            let DeclarationKind::Domain { name, joined, body } = &declaration.kind else {
                continue;
            };
            match self.names.get(name.text.as_str()).map(|first| first.declaration) {
                Some(Some(first)) => findings.duplicate(name, first),
                Some(None) => {
                    let message = format!("`{}` is a built-in domain", name.text);
                    let error = Diagnostic::error("duplicate", name.location, message);
                    findings.report(error.with_help("choose another name"));
                }
                None => {
                    let named = Named { domain: None, declaration: Some(name.location) };
                    self.names.insert(&name.text, named);
                    written.push(Written { name, joined: *joined, body });
                }
            }
        }
        written
    }

    fn add(&mut self, Written { name, joined, .. }: Written<'a>) -> DomainId {
        let id = DomainId::new(self.schema.domains.len());
        let kind = DomainKind::Tree(Vec::new());
        self.schema.domains.push(Domain { name: name.text.clone(), kind, joined, shared: false });
        self.locations.push(Some(name.location));
        self.names.insert(&name.text, Named { domain: Some(id), declaration: Some(name.location) });
        id
    }

    /// Gives each alias its target's domain. `joined` makes it a domain of its own, since it then
    /// prints differently; those are returned.
    fn resolve_aliases(
        &mut self,
        aliases: &[Written<'a>],
        findings: &mut Findings,
    ) -> Vec<(DomainId, Written<'a>)> {
        let mut pending: FxHashMap<&str, Written> =
            aliases.iter().map(|alias| (alias.name.text.as_str(), *alias)).collect();
        let mut added = Vec::new();
        for first in aliases {
            let (mut chain, mut next) = (Vec::new(), first.name);
            while let Some(alias) = pending.remove(next.text.as_str()) {
                next = alias.only_child().unwrap_or(next);
                chain.push((alias, next));
            }
            if chain.iter().any(|(alias, _)| alias.name.text == next.text) {
                let message = format!("`{}` is an alias of itself", next.text);
                let error = Diagnostic::error("cyclic_alias", next.location, message);
                findings.report(
                    error.with_help("one domain on the cycle needs productions of its own"),
                );
            }
            for (alias, target) in chain.into_iter().rev() {
                findings.owner = Some(alias.name.location);
                let domain = self.lookup(target, findings);
                if alias.joined && domain.is_some_and(|id| id.index() >= BUILT_IN.len()) {
                    added.push((self.add(alias), alias));
                } else {
                    let declaration = Some(alias.name.location);
                    self.names.insert(&alias.name.text, Named { domain, declaration });
                }
            }
        }
        added
    }

    fn kind(&mut self, id: DomainId, body: &DomainBody, findings: &mut Findings) -> DomainKind {
        match body {
            DomainBody::Map { key, value } => DomainKind::Map {
                key: self.part(id, key, findings),
                value: self.part(id, value, findings),
            },
            DomainBody::Wrapper(inner) => {
                let symbols = vec![Mention::Name(inner.clone())];
                let production = AffixProduction { symbols };
                DomainKind::Tree(vec![self.constructor(id, &production, findings)])
            }
            DomainBody::Productions(productions) => DomainKind::Tree(
                productions.iter().map(|one| self.constructor(id, one, findings)).collect(),
            ),
        }
    }

    /// The domain of a part of `whole`. If there is none, `whole` is faulty and `Text` stands in.
    fn part(&mut self, whole: DomainId, name: &Word, findings: &mut Findings) -> DomainId {
        self.lookup(name, findings).unwrap_or_else(|| {
            self.faulty.insert(whole);
            TEXT
        })
    }

    fn constructor(
        &mut self,
        domain: DomainId,
        production: &AffixProduction,
        findings: &mut Findings,
    ) -> ConstructorId {
        let item = |symbol: &Mention| match child(symbol) {
            Some(name) => Item::Child(self.part(domain, name, findings)),
            None => Item::Word(symbol.word().text.clone()),
        };
        let items = production.symbols.iter().map(item).collect();
        self.schema.constructors.push(Constructor { domain, items });
        ConstructorId::new(self.schema.constructors.len() - 1)
    }
}
