//! Collects the diagnostics of this stage, and what each name was taken to mean.

use affix_runtime::ids::DomainId;
use affix_runtime::program::BuiltIn;
use affix_runtime::report::Severity;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::closest;
use crate::front::notation::ast::{self, DeclarationKind, Word};

/// Each suggestion looks at every name, so only this many are made.
const SUGGESTIONS: usize = 200;

/// One use of a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub location: Location,
    pub meaning: Meaning,
    /// The name that it refers to, or that gives a variable its domain. `None` if it is built in.
    pub declaration: Option<Location>,
    /// The name of the domain or predicate in whose declaration or clause it stands.
    pub(super) owner: Option<Location>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    /// A token, a rule, a predicate or a precedence level.
    Symbol,
    BuiltIn(BuiltIn),
    Domain,
    /// A variable or a position. A local variable has its defining occurrence.
    Variable {
        domain: DomainId,
        definition: Option<Location>,
    },
}

pub(super) struct Findings<'a> {
    diagnostics: Vec<Diagnostic>,
    pub links: Vec<Link>,
    /// The owner of the links that are being made.
    pub owner: Option<Location>,
    /// The names that a declaration with a syntax error may declare.
    uncertain: FxHashSet<&'a str>,
    /// Whether any name may be declared in text that could not be read.
    incomplete: bool,
    /// Whether every declaration was read.
    pub all_read: bool,
    suggestions: usize,
}

impl<'a> Findings<'a> {
    pub(super) fn new(grammar: &'a ast::Grammar) -> Self {
        let mut uncertain = FxHashSet::default();
        let mut all_read = !grammar.incomplete;
        for declaration in &grammar.declarations {
            if let DeclarationKind::Invalid(names) = &declaration.kind {
                uncertain.extend(names.iter().map(|name| name.text.as_str()));
                all_read = false;
            }
        }
        Self {
            diagnostics: Vec::new(),
            links: Vec::new(),
            owner: None,
            uncertain,
            incomplete: grammar.incomplete,
            all_read,
            suggestions: 0,
        }
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub(super) fn link(
        &mut self,
        location: Location,
        meaning: Meaning,
        declaration: Option<Location>,
    ) {
        self.links.push(Link { location, meaning, declaration, owner: self.owner });
    }

    /// Whether `name` may have a declaration that was not read. Nothing is then said against it.
    pub(super) fn is_uncertain(&self, name: &str) -> bool {
        self.incomplete || self.uncertain.contains(name)
    }

    /// The candidate that was probably meant.
    pub(super) fn suggest<'b>(
        &mut self,
        name: &str,
        candidates: impl IntoIterator<Item = &'b str>,
    ) -> Option<&'b str> {
        self.suggestions += 1;
        if self.suggestions > SUGGESTIONS { None } else { closest(name, candidates) }
    }

    /// Reports `error` about a name that is not among the `candidates`. A suggestion replaces its
    /// help.
    pub(super) fn undefined<'b>(
        &mut self,
        name: &str,
        mut error: Diagnostic,
        candidates: impl IntoIterator<Item = &'b str>,
    ) {
        if self.is_uncertain(name) {
            return;
        }
        let declared = self.suggest(name, candidates);
        let unread = self.uncertain.iter().copied().filter(|other| same_case(other, name));
        if let Some(meant) = declared.or_else(|| closest(name, unread)) {
            error.help.clear();
            error = error.with_suggestion(name, meant);
        }
        self.report(error);
    }

    pub(super) fn duplicate(&mut self, name: &Word, first: Location) {
        let message = format!("`{}` is declared twice", name.text);
        let error = Diagnostic::error("duplicate", name.location, message);
        self.report(error.with_note(first, "first declared here"));
    }

    pub(super) fn require_distinct<'w>(&mut self, names: impl Iterator<Item = &'w Word>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.location) {
                self.duplicate(name, first);
            }
        }
    }

    /// Whether the grammar is sound enough for advice about it to be true.
    pub(super) fn is_sound(&self) -> bool {
        self.all_read && !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub(super) fn finish(mut self) -> (Vec<Diagnostic>, Vec<Link>) {
        if !self.is_sound() {
            self.diagnostics.retain(|diagnostic| diagnostic.severity != Severity::Note);
        }
        // The head of `a -> b | c` is resolved once for each alternative.
        self.diagnostics.sort();
        self.diagnostics.dedup();
        (self.diagnostics, self.links)
    }
}

/// Whether both names are those of symbols, or both those of domains or variables.
fn same_case(one: &str, other: &str) -> bool {
    one.starts_with(char::is_uppercase) == other.starts_with(char::is_uppercase)
}
