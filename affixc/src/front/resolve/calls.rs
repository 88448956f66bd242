//! Resolves heads and calls: the symbol that each names, and a form for each of its positions.

use affix_runtime::program::Direction;
use affix_runtime::schema::TEXT;

use super::clause::{ClauseResolver, Stance};
use super::forms::Slot;
use super::symbols::Declared;
use super::{Scope, scanning};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::counted;
use crate::front::notation::ast::{self, Call, Word};
use crate::ir::model::{
    Definition, DefinitionId, DefinitionKind, Form, FormKind, Member, MemberKind, Occurrence,
    Target,
};

/// The definition that a head with this name adds a clause to.
pub(super) fn defined(scope: &mut Scope, name: &Word) -> Option<DefinitionId> {
    // A head is no use of its name, so the link's owner is the name itself.
    scope.findings.owner = Some(name.location);
    let (what, declaration) = match scope.symbols.lookup(name, &mut scope.findings) {
        Declared::Definition(id) => match scope.symbols.definition(id) {
            Definition { kind: DefinitionKind::Extern, location, .. } => {
                ("written in Rust", *location)
            }
            _ => return Some(id),
        },
        Declared::Token(id) => ("a token", scope.terminals.lexicon.terminals[id.index()].location),
        Declared::Skip(_) => ("a `skip`", scope.symbols.location(&name.text)?),
        Declared::BuiltIn | Declared::Faulty => return None,
    };
    let message = format!("`{}` is {what}, so it cannot have clauses", name.text);
    let error = Diagnostic::error("duplicate", name.location, message);
    scope.findings.report(error.with_note(declaration, "declared here"));
    None
}

pub(super) fn wrong_arity(call: &Call, positions: usize) -> Diagnostic {
    let (name, given) = (&call.name.text, counted(call.forms.len(), "form"));
    let message = format!("`{name}` has {}, but is given {given}", counted(positions, "position"));
    Diagnostic::error("arity", call.location, message)
}

fn stand_in(variables: Vec<Occurrence>, location: Location) -> Member {
    Member::plain(MemberKind::Invalid(variables), location)
}

impl<'a> ClauseResolver<'_, 'a> {
    /// The forms of a head. If they do not fit its signature, a member stands in to define their
    /// variables.
    pub(super) fn head(
        &mut self,
        head: &'a Call,
        id: Option<DefinitionId>,
    ) -> (Vec<Form>, Option<Member>) {
        if let Some(forms) = id.and_then(|id| self.forms(head, id, Direction::In)) {
            return (forms, None);
        }
        let count = id.map_or(0, |id| self.scope.symbols.definition(id).parameters.len());
        let invalid = Form { kind: FormKind::Invalid(Vec::new()), location: head.location };
        (vec![invalid; count], Some(stand_in(self.skip_forms(&head.forms), head.location)))
    }

    pub(super) fn literal(&mut self, text: &Word, caseless: bool) -> MemberKind {
        if !self.may_derive_text(text, "a literal") {
            return MemberKind::Invalid(Vec::new());
        }
        MemberKind::Terminal(self.scope.terminals.literal(text, caseless), None)
    }

    pub(super) fn call(&mut self, call: &'a Call) -> MemberKind {
        let symbol = self.scope.symbols.lookup(&call.name, &mut self.scope.findings);
        let allowed =
            self.text_noun(symbol).is_none_or(|noun| self.may_derive_text(&call.name, noun));
        let member = if allowed { self.apply(symbol, call) } else { None };
        member.unwrap_or_else(|| MemberKind::Invalid(self.skip_forms(&call.forms)))
    }

    /// `not call`.
    pub(super) fn negated(&mut self, call: &'a Call) -> MemberKind {
        let symbol = self.scope.symbols.lookup(&call.name, &mut self.scope.findings);
        if let Some(noun) = self.text_noun(symbol) {
            let message = format!("`not` takes a predicate, but `{}` is {noun}", call.name.text);
            self.report(Diagnostic::error("misplaced", call.name.location, message));
        } else if let Some(MemberKind::Call(target, forms)) = self.apply(symbol, call) {
            return MemberKind::Not(target, forms);
        }
        MemberKind::Invalid(self.skip_forms(&call.forms))
    }

    /// Whether the member derives text, or might but for an error.
    pub(super) fn derives_text(&self, member: &MemberKind) -> bool {
        match member {
            MemberKind::Terminal(..) | MemberKind::Invalid(_) => true,
            MemberKind::Call(Target::Definition(id), _) => {
                self.text_noun(Declared::Definition(*id)).is_some()
            }
            MemberKind::Group(_, alternatives) => alternatives
                .iter()
                .flat_map(|one| &one.members)
                .any(|one| self.derives_text(&one.kind)),
            _ => false,
        }
    }

    /// What `symbol` is, if it derives text.
    fn text_noun(&self, symbol: Declared) -> Option<&'static str> {
        match symbol {
            Declared::Token(_) => Some("a token"),
            Declared::Definition(id)
                if self.scope.symbols.definition(id).kind == DefinitionKind::Rule =>
            {
                Some("a rule")
            }
            _ => None,
        }
    }

    fn may_derive_text(&mut self, name: &Word, noun: &str) -> bool {
        let Some(predicate) = self.predicate else { return true };
        let message = format!("a predicate derives no text, but `{}` is {noun}", name.text);
        let error = Diagnostic::error("text_in_predicate", name.location, message);
        self.report(
            error.with_help(format!("to parse text here, declare `{predicate}` with `rule`")),
        );
        false
    }

    /// `None` if the forms have not been looked at, because of an error.
    fn apply(&mut self, symbol: Declared, call: &'a Call) -> Option<MemberKind> {
        match symbol {
            Declared::Token(id)
                if !call.forms.is_empty()
                    && self.scope.terminals.lexicon.terminals[id.index()].is_layout =>
            {
                self.report(wrong_arity(call, 0).with_help("a token of the layout has no text"));
                None
            }
            Declared::Skip(rank) => {
                let predicate = scanning::predicate(self.scope, &call.name, rank)?;
                self.apply(Declared::Definition(predicate), call)
            }
            Declared::Token(id) if call.forms.len() <= 1 => {
                let slot = Slot::new(Some(TEXT), Stance::Defining);
                Some(MemberKind::Terminal(id, call.forms.first().map(|form| self.form(form, slot))))
            }
            Declared::Token(_) => {
                self.report(
                    wrong_arity(call, 1)
                        .with_help("a token gives its `Text`; `@Span` gives its place"),
                );
                None
            }
            Declared::Definition(id) => Some(MemberKind::Call(
                Target::Definition(id),
                self.forms(call, id, Direction::Out)?,
            )),
            Declared::BuiltIn => self.built_in(call),
            Declared::Faulty => None,
        }
    }

    /// The forms at the positions of a definition. Those in the direction `defining` are patterns.
    fn forms(
        &mut self,
        call: &'a Call,
        id: DefinitionId,
        defining: Direction,
    ) -> Option<Vec<Form>> {
        let Definition { parameters, location, .. } = self.scope.symbols.definition(id);
        if parameters.len() != call.forms.len() {
            let mut error =
                wrong_arity(call, parameters.len()).with_note(*location, "declared here");
            let help =
                "the empty form is `()`, as in `list(())`; a value that is not needed is `_`";
            error.help.extend(call.forms.is_empty().then(|| help.to_owned()));
            self.report(error);
            return None;
        }
        let form = |(index, form): (usize, &'a ast::Form)| {
            let parameter = &self.scope.symbols.definition(id).parameters[index];
            let stance = match parameter.direction {
                None => Stance::Either,
                Some(direction) if direction == defining => Stance::Defining,
                Some(_) => Stance::Applied,
            };
            self.form(
                form,
                Slot { domain: parameter.domain, stance, declaration: Some(parameter.location) },
            )
        };
        Some(call.forms.iter().enumerate().map(form).collect())
    }
}
