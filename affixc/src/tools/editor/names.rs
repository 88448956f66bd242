//! The names of a grammar by their places: what each refers to, and how it is described.

use std::collections::BTreeMap;

use affix_runtime::ids::DomainId;
use affix_runtime::report::Span;
use affix_runtime::schema::{Constructor, Item};
use affix_runtime::source::Source;

use crate::common::diagnostic::Location;
use crate::front::eag::names::is_plain_terminal;
use crate::front::notation::ast::{self, DeclarationKind, Word};
use crate::front::resolve::{self, Meaning};
use crate::ir::model::{DefinitionKind, Grammar};

/// A longer declaration or comment is cut in a description.
const LINES_SHOWN: usize = 30;

/// The protocol's numbers for the kinds of symbol.
#[derive(Clone, Copy)]
pub(super) enum SymbolKind {
    Rule = 5,
    Domain = 10,
    Predicate = 12,
    Variable = 13,
    Token = 14,
}

pub(super) struct Declared {
    pub name: Word,
    pub kind: SymbolKind,
    /// The whole declaration. `None` for a rule without a signature.
    text: Option<Location>,
}

/// One occurrence of a name.
pub(super) struct Name {
    pub location: Location,
    /// Where "go to definition" leads.
    pub target: Option<Location>,
    pub meaning: Meaning,
    pub declaration: Option<Location>,
}

#[derive(Default)]
pub(super) struct Names {
    occurrences: BTreeMap<Location, Name>,
    /// By the place of the name.
    declared: BTreeMap<Location, Declared>,
    imports: Vec<Word>,
    domains: Vec<String>,
    /// The affix terminals that are plain words, each with its domain.
    affix_terminals: Vec<(String, DomainId)>,
    declarations: Vec<Location>,
}

impl Names {
    pub(super) fn new(grammar: &ast::Grammar) -> Self {
        let (model, _, links) = resolve::resolve_with_links(grammar);
        let mut names = Self::default();
        for link in links {
            let (location, meaning, declaration) = (link.location, link.meaning, link.declaration);
            let target = match meaning {
                Meaning::Variable { definition, .. } => definition.or(declaration),
                _ => declaration,
            };
            names.occurrences.entry(location).or_insert(Name {
                location,
                target,
                meaning,
                declaration,
            });
        }
        grammar.declarations.iter().for_each(|declaration| names.add_declaration(declaration));
        names.declarations = grammar.declarations.iter().map(|it| it.location).collect();
        names.add_model(model);
        names
    }

    /// The name that the cursor is in, or just after.
    pub(super) fn at(&self, cursor: Location) -> Option<&Name> {
        let last = Location { span: Span { end: u32::MAX, ..cursor.span }, ..cursor };
        let (_, name) = self.occurrences.range(..=last).next_back()?;
        touches(cursor, name.location).then_some(name)
    }

    pub(super) fn import_at(&self, cursor: Location) -> Option<&Word> {
        self.imports.iter().find(|path| touches(cursor, path.location))
    }

    pub(super) fn uses(&self, target: Location) -> impl Iterator<Item = Location> {
        self.occurrences
            .values()
            .filter(move |name| name.target == Some(target))
            .map(|name| name.location)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Name> {
        self.occurrences.values()
    }

    pub(super) fn within(&self, whole: Location) -> impl Iterator<Item = &Name> {
        self.all().filter(move |name| touches(name.location, whole))
    }

    pub(super) fn declaration_around(&self, name: Location) -> Option<Location> {
        self.declarations.iter().copied().find(|whole| touches(name, *whole))
    }

    /// What each occurrence means, by the numbers of occurrences. A sound rename changes none.
    pub(super) fn structure(&self) -> Vec<(Option<usize>, Option<DomainId>)> {
        let places: Vec<_> = self.occurrences.keys().collect();
        let meaning = |name: &Name| {
            let domain = if let Meaning::Variable { domain, .. } = name.meaning {
                Some(domain)
            } else {
                None
            };
            (name.target.and_then(|target| places.binary_search(&&target).ok()), domain)
        };
        self.all().map(meaning).collect()
    }

    pub(super) fn affix_terminals(&self) -> impl Iterator<Item = (&str, &str)> {
        self.affix_terminals.iter().map(|(word, domain)| (&**word, &*self.domains[domain.index()]))
    }

    pub(super) fn declared(&self) -> impl Iterator<Item = &Declared> {
        self.declared.values()
    }

    /// A variable's domain, and the declaration that the name refers to.
    pub(super) fn description(&self, name: &Name, sources: &[Source]) -> String {
        let spelling = sources[name.location.file.index()].slice(name.location.span);
        let declared = name.declaration.and_then(|location| self.declared.get(&location));
        let declaration = declared.map(|declared| declared.shown(sources));
        match (name.meaning, declaration) {
            (Meaning::Variable { domain, .. }, declaration) => {
                let origin = declaration.map(|text| format!("\n\n{text}")).unwrap_or_default();
                format!("{spelling}: {}{origin}", self.domains[domain.index()])
            }
            (Meaning::BuiltIn(built_in), _) => {
                format!(
                    "// Built in.\npred {};",
                    resolve::built_in_signature(built_in).replace('\n', ";\npred ")
                )
            }
            (_, Some(declaration)) => declaration,
            (Meaning::Domain, None) => format!("// Built in.\ndomain {spelling};"),
            (Meaning::Symbol, None) => format!("// A precedence level.\nprec {spelling}"),
        }
    }

    fn add_declaration(&mut self, declaration: &ast::Declaration) {
        let (names, kind) = match &declaration.kind {
            DeclarationKind::Import(path) => return self.imports.push(path.clone()),
            DeclarationKind::Variables { names, .. } => (&names[..], SymbolKind::Variable),
            DeclarationKind::Token { name, .. } => (std::slice::from_ref(name), SymbolKind::Token),
            DeclarationKind::Lexical(lexical) => {
                for name in lexical.names() {
                    let (kind, text) = (SymbolKind::Token, Some(declaration.location));
                    self.declare(Declared { name: name.clone(), kind, text });
                }
                return;
            }
            DeclarationKind::Domain { name, .. } => {
                (std::slice::from_ref(name), SymbolKind::Domain)
            }
            DeclarationKind::Signature { kind, name, .. } => {
                let is_rule = *kind == DefinitionKind::Rule;
                (
                    std::slice::from_ref(name),
                    if is_rule { SymbolKind::Rule } else { SymbolKind::Predicate },
                )
            }
            _ => return,
        };
        for name in names {
            self.declare(Declared { name: name.clone(), kind, text: Some(declaration.location) });
        }
    }

    fn add_model(&mut self, model: Grammar) {
        for Constructor { domain, items } in model.schema.constructors {
            self.affix_terminals.extend(items.into_iter().filter_map(|item| match item {
                Item::Word(word) if is_plain_terminal(&word) => Some((word, domain)),
                _ => None,
            }));
        }
        self.domains = model.schema.domains.into_iter().map(|domain| domain.name).collect();
        for definition in model.definitions {
            let name = Word { text: definition.name, location: definition.location };
            self.declare(Declared { name, kind: SymbolKind::Rule, text: None });
        }
    }

    /// A declared name refers to itself. Its first declaration counts.
    fn declare(&mut self, declared: Declared) {
        let location = declared.name.location;
        let (target, declaration) = (Some(location), Some(location));
        let name = Name { location, target, meaning: Meaning::Symbol, declaration };
        self.occurrences.entry(location).or_insert(name);
        self.declared.entry(location).or_insert(declared);
    }
}

impl Declared {
    pub(super) fn first_line<'s>(&self, sources: &'s [Source]) -> &'s str {
        let text = self.text.map(|at| sources[at.file.index()].slice(at.span));
        text.and_then(|text| text.lines().next()).unwrap_or_default()
    }

    /// The declaration as it is written, under the `//` lines just above it.
    fn shown(&self, sources: &[Source]) -> String {
        let source = &sources[self.name.location.file.index()];
        let start = self.text.unwrap_or(self.name.location).span.start;
        let above = (1..source.position(start).line)
            .rev()
            .map(|line| source.slice(source.line(line)).trim());
        let mut lines: Vec<_> =
            above.take_while(|line| line.starts_with("//")).take(LINES_SHOWN).collect();
        lines.reverse();
        let implied = format!("rule {};", self.name.text);
        let mut text = self.text.map_or(&*implied, |text| source.slice(text.span)).lines();
        lines.extend(text.by_ref().take(LINES_SHOWN));
        lines.extend(text.next().map(|_| "    …"));
        lines.join("\n")
    }
}

fn touches(cursor: Location, name: Location) -> bool {
    cursor.file == name.file && (name.span.start..=name.span.end).contains(&cursor.span.start)
}
