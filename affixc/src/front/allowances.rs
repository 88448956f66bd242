//! `allow[code] name;`: drops the warnings and notes that an author has switched off.

use affix_runtime::source::Source;

use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind, Word};
use crate::front::notation::library;

/// One name of an `allow`, with the places of its declaration and its clauses.
struct Allowance {
    code: String,
    name: Word,
    places: Vec<Location>,
}

#[derive(Default)]
pub(crate) struct Allowances(Vec<Allowance>);

impl Allowances {
    pub(crate) fn new(grammar: &ast::Grammar) -> Self {
        let places = |wanted: &Word| {
            let named = grammar.declarations.iter().filter(|declaration| match &declaration.kind {
                DeclarationKind::Token { name, .. }
                | DeclarationKind::Domain { name, .. }
                | DeclarationKind::Signature { name, .. }
                | DeclarationKind::Hyperproduction { head: ast::Call { name, .. }, .. } => {
                    name.text == wanted.text
                }
                _ => false,
            });
            named.map(|declaration| declaration.location).collect()
        };
        let mut all = Vec::new();
        for declaration in &grammar.declarations {
            let DeclarationKind::Allow { code, names } = &declaration.kind else { continue };
            let allowance = |name: &Word| Allowance {
                code: code.text.clone(),
                name: name.clone(),
                places: places(name),
            };
            all.extend(names.iter().map(allowance));
        }
        Self(all)
    }

    /// Also drops what is said of the bundled library, which no author can change. An allowance
    /// that drops nothing is a warning, so a misspelt code or name shows.
    pub(crate) fn apply(&self, sources: &[Source], diagnostics: &mut Vec<Diagnostic>) {
        let is_whole = !diagnostics.iter().any(Diagnostic::is_error);
        let idle = self
            .0
            .iter()
            .filter(|one| is_whole && !diagnostics.iter().any(|found| one.covers(found)));
        let idle: Vec<_> = idle.map(Allowance::unused).collect();
        diagnostics.retain(|found| {
            let is_bundled = library::file(sources[found.location.file.index()].name()).is_some();
            found.is_error() || !is_bundled && !self.0.iter().any(|one| one.covers(found))
        });
        diagnostics.extend(idle);
    }
}

impl Allowance {
    fn covers(&self, diagnostic: &Diagnostic) -> bool {
        let Location { file, span } = diagnostic.location;
        let holds = |place: &Location| {
            place.file == file && (place.span.start..place.span.end).contains(&span.start)
        };
        diagnostic.code == self.code && self.places.iter().any(holds)
    }

    fn unused(&self) -> Diagnostic {
        let (code, name) = (&self.code, &self.name.text);
        let message = match self.places[..] {
            [] => format!("there is no rule, predicate, token or domain `{name}`"),
            _ => format!("`{name}` has no warning `{code}` to switch off"),
        };
        Diagnostic::warning("unused_allow", self.name.location, message)
    }
}
