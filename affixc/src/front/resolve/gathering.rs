//! Resolves `+=`.
//!
//! A variable that gathers becomes a thread that never leaves its clause: it is set to the empty
//! value first, each `+=` sets it anew, and the variable is equated with it last.

use affix_runtime::ids::{DomainId, VarId};
use affix_runtime::program::Operator;
use affix_runtime::schema::{DomainKind, INT};

use super::clause::{ClauseResolver, Stance};
use super::forms::Slot;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{Element, Word};
use crate::ir::model::{
    AmbientId, AmbientKind, Form, FormKind, Member, MemberKind, Occurrence, Role, Sequence,
    Variable,
};

/// A variable with `+=`, at the first of them, and its thread's value so far and next value.
#[derive(Clone, Copy)]
pub(super) struct Gatherer {
    written: Occurrence,
    domain: DomainId,
    current: VarId,
    next: VarId,
}

impl<'a> ClauseResolver<'_, 'a> {
    pub(super) fn gather(&mut self, name: &'a Word, element: &'a Element) -> MemberKind {
        let (first, written) = (self.mark(), self.named(name, Stance::Equated));
        let Some(domain) = self
            .domain(written.variable)
            .filter(|domain| self.can_gather(written, *domain, element))
        else {
            element.forms().for_each(|form| _ = self.skip_forms(std::slice::from_ref(form)));
            return MemberKind::Invalid(self.since(first));
        };
        let location = name.location;
        let (current, next) = self.thread_of(written, domain);
        let before = Form { kind: FormKind::Variable(current), location };
        let kind = match (self.scope.domains.schema.domain(domain).kind.clone(), element) {
            (DomainKind::List(_) | DomainKind::Set(_) | DomainKind::Map { .. }, _)
            | (_, Element::Entry(..)) => self.collection(
                Some(before),
                std::slice::from_ref(element),
                (domain, Stance::Applied),
                location,
            ),
            (kind, Element::Item(form) | Element::Spread(form)) => {
                let both = [before, self.form(form, Slot::new(Some(domain), Stance::Applied))];
                match kind {
                    DomainKind::Text => FormKind::Format(both.into()),
                    DomainKind::Integer => {
                        FormKind::Arithmetic(Operator::IntegerAdd, Box::new(both))
                    }
                    DomainKind::Real => FormKind::Arithmetic(Operator::RealAdd, Box::new(both)),
                    _ => FormKind::Arithmetic(Operator::Add, Box::new(both)),
                }
            }
        };
        MemberKind::Equal(Occurrence { variable: next, location }, Form { kind, location })
    }

    fn can_gather(&mut self, written: Occurrence, domain: DomainId, element: &Element) -> bool {
        let Variable { name, role, .. } = &self.variables[written.variable.index()];
        let kind = |id: &AmbientId| self.scope.variables.ambients[id.index()].kind;
        let found = self.scope.domains.name(domain);
        let fault = match (role, &self.scope.domains.schema.domain(domain).kind, element) {
            (Role::Next(_), ..) => "`+=` sets a thread by itself, so it takes no prime".to_owned(),
            (Role::Ambient(id), ..) if kind(id) == AmbientKind::Context => {
                format!("`{name}` is a context, which only `with` changes")
            }
            (_, DomainKind::Span | DomainKind::Tree(_), _) => {
                format!(
                    "`+=` gathers a list, a set, a map, a text or a number, but `{name}` is `{found}`"
                )
            }
            (_, DomainKind::Map { .. }, Element::Item(_)) => {
                format!("`{name}` is a map, so it gathers `Key: Value` or `..Map`")
            }
            (_, DomainKind::Map { .. }, _)
            | (_, _, Element::Item(_))
            | (_, DomainKind::List(_) | DomainKind::Set(_), Element::Spread(_)) => return true,
            (_, _, Element::Entry(..)) => {
                format!("only a map gathers `Key: Value`, but `{name}` is `{found}`")
            }
            _ => format!("`..` spreads a list, a set or a map, but `{name}` is `{found}`"),
        };
        self.report(Diagnostic::error("bad_form", written.location, fault));
        false
    }

    /// The variables for the value so far and the next.
    fn thread_of(&mut self, written: Occurrence, domain: DomainId) -> (VarId, VarId) {
        if let Some(known) =
            self.gatherers.iter().find(|one| one.written.variable == written.variable)
        {
            return (known.current, known.next);
        }
        let Variable { name, role, .. } = self.variables[written.variable.index()].clone();
        let mut add = |role| {
            self.variables.push(Variable { name: name.clone(), domain: Some(domain), role });
            self.declarations.push(None);
            VarId::new(self.variables.len() - 1)
        };
        if let Role::Ambient(id) = role
            && self.scope.variables.ambients[id.index()].kind == AmbientKind::Thread
        {
            return (written.variable, add(Role::Next(id)));
        }
        let id = self.scope.variables.gatherer(&name, domain, written.location);
        let (current, next) = (add(Role::Ambient(id)), add(Role::Next(id)));
        self.gatherers.push(Gatherer { written, domain, current, next });
        (current, next)
    }

    /// Starts and ends the threads of the clause's gatherers.
    pub(super) fn enclose_gatherers(&mut self, body: &mut Sequence) {
        for Gatherer { written, domain, current, next } in std::mem::take(&mut self.gatherers) {
            if let Some(other) = self.defining(written.variable) {
                let message = format!(
                    "`{}` gathers, so nothing else can define it",
                    self.variables[current.index()].name
                );
                let error = Diagnostic::error("duplicate", other, message)
                    .with_note(written.location, "it gathers here");
                self.report(
                    error.with_help("define another variable here, and add that with `+= ..`"),
                );
            }
            let empty = match self.scope.domains.schema.domain(domain).kind {
                DomainKind::Text => FormKind::Text(self.scope.domains.intern("")),
                _ if domain == INT || self.is_wide(domain) => FormKind::Int(0),
                _ => self.empty(domain),
            };
            body.members.insert(0, equation(next, empty, written.location));
            body.members.push(equation(
                written.variable,
                FormKind::Variable(current),
                written.location,
            ));
        }
    }
}

fn equation(variable: VarId, kind: FormKind, location: Location) -> Member {
    Member::plain(
        MemberKind::Equal(Occurrence { variable, location }, Form { kind, location }),
        location,
    )
}
