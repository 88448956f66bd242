//! The one name space of tokens, rules and predicates.

use affix_runtime::ids::TerminalId;
use affix_runtime::program::BuiltIn;
use rustc_hash::{FxHashMap, FxHashSet};

use super::domains::Domains;
use super::findings::{Findings, Meaning};
use super::lexicon::Terminals;
use super::variables::Variables;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::counted;
use crate::front::notation::ast::{self, Call, DeclarationKind, Manner, Position, Word};
use crate::front::notation::lexical::Lexical;
use crate::front::notation::library::PREFIX;
use crate::ir::model::{Definition, DefinitionId, DefinitionKind, Parameter};

#[derive(Clone, Copy)]
pub(super) enum Declared {
    Token(TerminalId),
    /// A named `skip`, by the rank of its patterns.
    Skip(u32),
    Definition(DefinitionId),
    /// Which one of that name, the forms of the call decide.
    BuiltIn,
    /// Its signature is missing or was not read, which has been reported.
    Faulty,
}

#[derive(Default)]
pub(super) struct Symbols<'a> {
    pub definitions: Vec<Definition>,
    names: FxHashMap<&'a str, (Declared, Location)>,
}

impl<'a> Symbols<'a> {
    pub(super) fn declare(
        grammar: &'a ast::Grammar,
        domains: &mut Domains,
        variables: &Variables,
        terminals: &mut Terminals,
        findings: &mut Findings,
    ) -> Self {
        let mut symbols = Self::default();
        for declaration in &grammar.declarations {
            match &declaration.kind {
                DeclarationKind::Token { name, patterns, description }
                    if symbols.is_new(name, findings) =>
                {
                    let id = terminals.token(name, patterns, description.as_ref(), findings);
                    symbols.names.insert(&name.text, (Declared::Token(id), name.location));
                }
                DeclarationKind::Signature { kind, name, positions } => {
                    findings.owner = (*kind != DefinitionKind::Rule).then_some(name.location);
                    let resolve =
                        |position| parameter(position, *kind, domains, variables, findings);
                    let parameters = positions.iter().map(resolve).collect();
                    if symbols.is_new(name, findings) {
                        symbols.define(name, *kind, parameters);
                    }
                }
                DeclarationKind::Lexical(lexical) => {
                    symbols.declare_lexical(lexical, terminals, findings)
                }
                _ => {}
            }
        }
        findings.owner = None;
        symbols.declare_implied_rules(grammar, findings);
        symbols
    }

    fn declare_lexical(
        &mut self,
        lexical: &'a Lexical,
        terminals: &mut Terminals,
        findings: &mut Findings,
    ) {
        let (given, usual) = match lexical {
            Lexical::Lines { description, .. } => (description.as_ref(), &["a line break"][..]),
            Lexical::Indentation { .. } => {
                (None, &["an indented block", "the end of the block"][..])
            }
            Lexical::Mode { .. } => return,
            _ => (None, &[][..]),
        };
        let rank = terminals.declare_dropped(lexical, findings);
        for (index, name) in lexical.names().into_iter().enumerate() {
            if self.is_new(name, findings) {
                let declared = match usual.get(index) {
                    Some(usual) => Declared::Token(
                        terminals.layout_token(name, given.map_or(usual, |word| &word.text)),
                    ),
                    None => Declared::Skip(rank),
                };
                self.names.insert(&name.text, (declared, name.location));
            }
        }
    }

    pub(super) fn declare_manners(&mut self, grammar: &ast::Grammar, findings: &mut Findings) {
        for declaration in &grammar.declarations {
            let DeclarationKind::Manner(manner, names) = &declaration.kind else { continue };
            for name in names {
                match self.lookup(name, findings) {
                    Declared::Definition(id)
                        if self.definition(id).kind == DefinitionKind::Rule =>
                    {
                        let rule = &mut self.definitions[id.index()];
                        rule.spelled |= *manner == Manner::Spelled;
                        rule.greedy |= *manner == Manner::Greedy;
                        rule.eager |= *manner == Manner::Eager;
                        rule.general |= *manner == Manner::General;
                    }
                    Declared::Faulty => {}
                    _ => {
                        let message = match manner {
                            Manner::General => "only a rule can be general",
                            Manner::Eager => "only a rule can be eager",
                            _ => "only a rule can be spelled or greedy",
                        };
                        findings.report(Diagnostic::error("not_a_rule", name.location, message));
                    }
                }
            }
        }
    }

    /// What the grammar itself declares under `name`.
    pub(super) fn get(&self, name: &str) -> Option<Declared> {
        self.names.get(name).map(|(symbol, _)| *symbol)
    }

    pub(super) fn location(&self, name: &str) -> Option<Location> {
        self.names.get(name).map(|(_, location)| *location)
    }

    pub(super) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.index()]
    }

    pub(super) fn lookup(&self, name: &Word, findings: &mut Findings) -> Declared {
        if let Some((symbol, declaration)) = self.names.get(name.text.as_str()) {
            findings.link(name.location, Meaning::Symbol, Some(*declaration));
            return *symbol;
        }
        let bundled = self.names.get(format!("{PREFIX}{}", name.text).as_str());
        if let Some((symbol, _)) = bundled.filter(|_| !findings.is_uncertain(&name.text)) {
            // Its declaration is in no file that an editor could open.
            findings.link(name.location, Meaning::Symbol, None);
            return *symbol;
        }
        let plain = name.text.trim_start_matches(PREFIX);
        let built_in = BuiltIn::ALL.iter().copied().find(|built_in| built_in.name() == plain);
        if let Some(built_in) = built_in.filter(|_| !findings.is_uncertain(&name.text)) {
            findings.link(name.location, Meaning::BuiltIn(built_in), None);
            return Declared::BuiltIn;
        }
        let message = format!("there is no rule, predicate or token `{}`", name.text);
        let error = Diagnostic::error("undefined_symbol", name.location, message)
            .with_help(format!("declare it, or write `\"{}\"` for the word itself", name.text));
        let candidates = self
            .names
            .keys()
            .map(|name| name.trim_start_matches(PREFIX))
            .chain(BuiltIn::ALL.iter().map(|one| one.name()));
        findings.undefined(&name.text, error, candidates);
        Declared::Faulty
    }

    /// Reports the rules and predicates that are used and have only a signature.
    pub(super) fn require_clauses(&self, findings: &mut Findings) {
        let used: FxHashSet<Location> =
            findings.links.iter().filter_map(|link| link.declaration).collect();
        for Definition { name, kind, clauses, location, .. } in &self.definitions {
            if clauses.is_empty() && *kind != DefinitionKind::Extern && used.contains(location) {
                let error = Diagnostic::error(
                    "undefined_symbol",
                    *location,
                    format!("`{name}` has no clauses"),
                )
                .with_help(format!("a signature only gives the positions; add `{name}(…) -> …;`"));
                findings.undefined(name, error, []);
            }
        }
    }

    fn is_new(&self, name: &Word, findings: &mut Findings) -> bool {
        let earlier = self.names.get(name.text.as_str());
        earlier.inspect(|(_, first)| findings.duplicate(name, *first)).is_none()
    }

    fn define(&mut self, name: &'a Word, kind: DefinitionKind, parameters: Vec<Parameter>) {
        let id = DefinitionId::new(self.definitions.len());
        let (text, location) = (name.text.clone(), name.location);
        self.definitions.push(Definition {
            name: text,
            kind,
            parameters,
            clauses: Vec::new(),
            spelled: false,
            greedy: false,
            eager: false,
            general: false,
            location,
        });
        self.names.insert(&name.text, (Declared::Definition(id), location));
    }

    /// A name with clauses and no signature is a rule with no positions.
    fn declare_implied_rules(&mut self, grammar: &'a ast::Grammar, findings: &mut Findings) {
        let signatures = self.definitions.len();
        for declaration in &grammar.declarations {
            let DeclarationKind::Hyperproduction { head, .. } = &declaration.kind else { continue };
            let name = &head.name;
            if self.names.contains_key(name.text.as_str()) {
                continue;
            }
            if head.forms.is_empty() && !findings.is_uncertain(&name.text) {
                self.define(name, DefinitionKind::Rule, Vec::new());
            } else {
                let declared = self.definitions[..signatures].iter().map(|one| one.name.as_str());
                findings.undefined(&name.text, no_signature(head), declared);
                self.names.insert(&name.text, (Declared::Faulty, name.location));
            }
        }
    }
}

fn no_signature(head: &Call) -> Diagnostic {
    let (name, forms) = (&head.name.text, counted(head.forms.len(), "form"));
    Diagnostic::error(
        "arity",
        head.location,
        format!("`{name}` is given {forms}, but has no signature"),
    )
    .with_help(format!("declare its positions: `rule {name}(in …, out …);` or `pred {name}(…);`"))
}

fn parameter(
    Position { direction, name }: &Position,
    kind: DefinitionKind,
    domains: &mut Domains,
    variables: &Variables,
    findings: &mut Findings,
) -> Parameter {
    let named = variables.lookup(&name.text, name.location, domains, findings);
    if let Some(domain) = named.domain {
        let meaning = Meaning::Variable { domain, definition: None };
        findings.link(name.location, meaning, named.declaration);
    }
    let mut direction = *direction;
    if direction.is_none() && kind != DefinitionKind::Rule {
        let message = "a predicate's position needs a direction";
        let error = Diagnostic::error("missing_direction", name.location, message);
        findings.report(error.with_help(format!("write `in {0}` or `out {0}`", name.text)));
        direction = Some(affix_runtime::program::Direction::In);
        return Parameter {
            name: name.text.clone(),
            direction,
            domain: None,
            location: name.location,
        };
    }
    Parameter { name: name.text.clone(), direction, domain: named.domain, location: name.location }
}
