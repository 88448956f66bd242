//! Turns the `domain` declarations into a [`Schema`], with aliases resolved away.

use affix_runtime::ids::{ConstructorId, DomainId, TextId};
use affix_runtime::schema::{Constructor, Domain, DomainKind, Item, Schema, TEXT};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Findings, Meaning};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{
    self, AffixProduction, DeclarationKind, DomainBody, Mention, Word,
};
use crate::ir::model::Labels;

const BUILT_IN: [&str; 3] = ["Text", "Int", "Span"];
/// These give way to a grammar's own domains of the same names.
const NUMBERS: [(&str, DomainKind); 2] =
    [("Integer", DomainKind::Integer), ("Real", DomainKind::Real)];
/// The most times that a name may end in `List` or `Set`.
const NESTING: usize = 100;
const LONGEST_NAME: usize = 200;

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
    pub labels: Vec<Labels>,
    pub names: FxHashMap<&'a str, Named>,
    /// The domains that lack a part because of an error.
    pub faulty: FxHashSet<DomainId>,
    texts: FxHashMap<String, TextId>,
    instances: FxHashMap<DomainKind, DomainId>,
    /// The aliases that are not resolved yet, and those that are being resolved.
    aliases: FxHashMap<&'a str, Written<'a>>,
    resolving: FxHashSet<&'a str>,
    /// The domains that have a number and as yet no productions.
    undefined: Vec<(DomainId, Written<'a>)>,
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
        let [production] = &productions[..] else { return None };
        let [symbol] = &production.symbols[..] else { return None };
        child(symbol).filter(|_| !production.has_labels())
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
        proper.into_iter().for_each(|new| domains.add(new));
        domains.aliases.extend(aliases.iter().map(|alias| (alias.name.text.as_str(), *alias)));
        aliases.iter().for_each(|alias| domains.resolve_alias(&alias.name.text, findings));
        for (id, domain) in std::mem::take(&mut domains.undefined) {
            findings.owner = Some(domain.name.location);
            domains.schema.domains[id.index()].kind = domains.kind(id, domain.body, findings);
        }
        findings.owner = None;
        domains
    }

    /// The domain that `name` names.
    pub(super) fn lookup(&mut self, name: &Word, findings: &mut Findings) -> Option<DomainId> {
        if let Some((head, arguments)) = name.applied() {
            return self.apply(&head, &arguments, findings);
        }
        if self.resolving.contains(name.text.as_str()) {
            let message = format!("`{}` is an alias of itself", name.text);
            let error = Diagnostic::error("cyclic_alias", name.location, message);
            findings
                .report(error.with_help("one domain on the cycle needs productions of its own"));
        }
        let Some(named) = self.exactly(&name.text, findings) else {
            let message = format!("there is no domain `{}`", name.text);
            let error = Diagnostic::error("undefined_domain", name.location, message).with_help(
                "`Text`, `Int`, `Integer`, `Real`, `Span`, `List<…>`, `Set<…>` and `Map<…, …>` are built in; `domain` declares others",
            );
            findings.undefined(&name.text, error, self.names.keys().copied());
            return None;
        };
        findings.link(name.location, Meaning::Domain, named.declaration);
        named.domain
    }

    /// The domain that is declared as `name`, or else implied by it: `Real`, `NameSetList`.
    fn exactly(&mut self, name: &str, findings: &mut Findings) -> Option<Named> {
        let declared = |this: &mut Self, stem: &str| {
            this.resolve_alias(stem, findings);
            let implied =
                || NUMBERS.into_iter().find(|(number, _)| *number == stem).map(|(_, kind)| kind);
            this.names.get(stem).copied().or_else(|| Some(this.implied(implied()?)))
        };
        self.with_suffixes(name, declared)
    }

    /// What `base` makes of `name`, or of what is left without `List` and `Set` at its end.
    pub(super) fn with_suffixes(
        &mut self,
        mut name: &str,
        mut base: impl FnMut(&mut Self, &str) -> Option<Named>,
    ) -> Option<Named> {
        let mut wrappers: Vec<fn(DomainId) -> DomainKind> = Vec::new();
        while wrappers.len() <= NESTING {
            if let Some(Named { domain, declaration }) = base(self, name) {
                let wrap = |item| {
                    wrappers.iter().rfold(item, |item, wrapper| self.instance(wrapper(item)))
                };
                return Some(Named { domain: domain.map(wrap), declaration });
            }
            let list = name.strip_suffix("List");
            wrappers.push(if list.is_some() { DomainKind::List } else { DomainKind::Set });
            name = list.or(name.strip_suffix("Set"))?;
        }
        None
    }

    /// `Integer` or `Real`, if the name ends so.
    pub(super) fn number_at_end(&mut self, name: &str) -> Option<Named> {
        let (_, kind) = NUMBERS.into_iter().find(|(number, _)| name.ends_with(number))?;
        Some(self.implied(kind))
    }

    fn implied(&mut self, kind: DomainKind) -> Named {
        Named { domain: Some(self.instance(kind)), declaration: None }
    }

    /// `List<Name>`.
    fn apply(
        &mut self,
        head: &Word,
        arguments: &[Word],
        findings: &mut Findings,
    ) -> Option<DomainId> {
        let arguments: Vec<_> =
            arguments.iter().map(|argument| self.lookup(argument, findings)).collect();
        let kind = match (head.text.as_str(), &arguments[..]) {
            ("List", [item]) => DomainKind::List((*item)?),
            ("Set", [item]) => DomainKind::Set((*item)?),
            ("Map", [key, value]) => DomainKind::Map { key: (*key)?, value: (*value)? },
            _ => return None,
        };
        Some(self.instance(kind))
    }

    /// The one domain of this kind that has no declaration. It is made when it is first needed.
    pub(super) fn instance(&mut self, kind: DomainKind) -> DomainId {
        if let Some(id) = self.existing(&kind) {
            return id;
        }
        let name = match kind {
            DomainKind::List(item) => format!("List<{}>", self.name(item)),
            DomainKind::Set(item) => format!("Set<{}>", self.name(item)),
            DomainKind::Map { key, value } => {
                format!("Map<{}, {}>", self.name(key), self.name(value))
            }
            _ => format!("{kind:?}"),
        };
        // Aliases can double a name at each step.
        let name = if name.len() > LONGEST_NAME {
            format!("{}<…>", name.split('<').next().unwrap_or_default())
        } else {
            name
        };
        let id = DomainId::new(self.schema.domains.len());
        self.instances.insert(kind.clone(), id);
        self.schema.domains.push(Domain { name, kind, joined: false, shared: false });
        self.locations.push(None);
        id
    }

    pub(super) fn existing(&self, kind: &DomainKind) -> Option<DomainId> {
        self.instances.get(kind).copied()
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

    fn add(&mut self, written @ Written { name, joined, .. }: Written<'a>) {
        let id = DomainId::new(self.schema.domains.len());
        let kind = DomainKind::Tree(Vec::new());
        self.schema.domains.push(Domain { name: name.text.clone(), kind, joined, shared: false });
        self.locations.push(Some(name.location));
        self.names.insert(&name.text, Named { domain: Some(id), declaration: Some(name.location) });
        self.undefined.push((id, written));
    }

    /// Gives an alias its target's domain. `joined` makes it a domain of its own, since it then
    /// prints differently.
    fn resolve_alias(&mut self, name: &str, findings: &mut Findings) {
        let Some(alias) = self.aliases.remove(name) else { return };
        let outer = findings.owner.replace(alias.name.location);
        self.resolving.insert(&alias.name.text);
        // A chain of aliases may be as long as the grammar.
        let target =
            |target| stacker::maybe_grow(1 << 16, 1 << 20, || self.lookup(target, findings));
        let domain = alias.only_child().and_then(target);
        self.resolving.remove(name);
        findings.owner = outer;
        let has_parts = |id: DomainId| {
            let kind = &self.schema.domain(id).kind;
            kind.is_collection() || matches!(kind, DomainKind::Tree(_))
        };
        if alias.joined && domain.is_some_and(has_parts) {
            self.add(alias);
        } else {
            self.names
                .insert(&alias.name.text, Named { domain, declaration: Some(alias.name.location) });
        }
    }

    fn kind(&mut self, id: DomainId, body: &DomainBody, findings: &mut Findings) -> DomainKind {
        match body {
            DomainBody::Map { key, value } => DomainKind::Map {
                key: self.part(id, key, findings),
                value: self.part(id, value, findings),
            },
            DomainBody::Wrapper(inner) => {
                let symbols = vec![Mention::Name(inner.clone())];
                let production = AffixProduction::of(symbols);
                DomainKind::Tree(vec![self.constructor(id, &production, findings)])
            }
            DomainBody::Productions(productions) => {
                findings.require_distinct(productions.iter().flat_map(|one| &one.variant));
                DomainKind::Tree(
                    productions.iter().map(|one| self.constructor(id, one, findings)).collect(),
                )
            }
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
        findings.require_distinct(production.fields.iter().map(|field| &field.1));
        let children = production.symbols.iter().enumerate().filter(|it| child(it.1).is_some());
        let mut named = production.fields.iter().peekable();
        let fields = children.map(|(at, _)| Some(named.next_if(|it| it.0 == at)?.1.text.clone()));
        let variant = production.variant.as_ref().map(|name| name.text.clone());
        self.labels.push(Labels { variant, fields: fields.collect() });
        self.schema.constructors.push(Constructor { domain, items });
        ConstructorId::new(self.schema.constructors.len() - 1)
    }
}
