//! Words the report that a variable has no defining occurrence.

use affix_runtime::nearness;

use super::binding::Name;
use super::lowering::Lowering;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::model::{AmbientId, DefinitionId, GroupKind, Member, MemberKind, Occurrence};
use crate::ir::written;

const CODE: &str = "undefined_variable";

impl Lowering<'_, '_> {
    pub(super) fn undefined_variable(&self, name: Name, occurrence: Occurrence) -> Diagnostic {
        let text = self.declaration(name).0;
        let error = |message: String| Diagnostic::error(CODE, occurrence.location, message);
        if matches!(name, Name::Next(_)) {
            return error(format!("`{text}'` is read, but it can only be defined"))
                .with_help(format!("`{text}` reads the value of the thread so far"));
        }
        let error = match name {
            Name::Ambient(_) => error(undefined_global(text)),
            _ => error(format!("variable `{text}` is never given a value")),
        };
        if let Some((location, note, help)) = self.out_of_reach(name, occurrence.location) {
            return error.with_note(location, note).with_help(help);
        }
        let error = match self.likely_meant(name) {
            Some(other) => error.with_suggestion(text, other),
            None => error,
        };
        error.with_help(
            "a variable is defined at an `in` position of the head, at an `out` position of a \
             member, or by an equation; in a test, `_` stands for any value",
        )
    }

    /// Reports that the start rule calls `callee`, which reads a global that has no value here.
    pub(super) fn missing_global(
        &mut self,
        global: AmbientId,
        callee: DefinitionId,
        call: Location,
    ) {
        let name = Name::Ambient(global);
        if self.undefined.insert(name) {
            let text = self.declaration(name).0;
            let (read, path) = self.shared.ambients.path_from(global, callee, call);
            let mut error = Diagnostic::error(CODE, call, undefined_global(text));
            error.notes.extend(path.into_iter().skip(1));
            let help = format!("write `{text}` at an `out` position of a member, or `{text} = …`");
            self.report(error.with_note(read, "it is read here").with_help(help));
        }
    }

    /// A member that defines the name, but only for itself.
    fn out_of_reach(&self, name: Name, read: Location) -> Option<(Location, String, String)> {
        let text = self.declaration(name).0;
        let mut found = None;
        written::each_member(&self.binder.clause.body.members, &mut |member| {
            let (span, place) = (member.location.span, read.span);
            if found.is_some() || (span.start <= place.start && place.end <= span.end) {
                return;
            }
            let (note, help) = match &member.kind {
                MemberKind::Not(..) => (
                    "is not defined by a `not`",
                    "`not` holds when the call fails, and then there are no outputs",
                ),
                MemberKind::Group(GroupKind::Choice, _) => (
                    "is not defined in every alternative of this group",
                    "a variable is defined outside `( … )` when every alternative defines it",
                ),
                MemberKind::Group(GroupKind::Option, _) => (
                    "is local to this option",
                    "write `( … | … )`, with a value for it in the alternative that is empty",
                ),
                MemberKind::Group(GroupKind::Repetition, _) => (
                    "is local to one round of this repetition",
                    "to gather the values of all rounds, write `NameList += Name` inside it",
                ),
                _ => return,
            };
            if self.could_define(member, name) {
                found = Some((member.location, format!("`{text}` {note}"), help.to_owned()));
            }
        });
        found
    }

    fn could_define(&self, member: &Member, name: Name) -> bool {
        let mut found = false;
        written::each_member(std::slice::from_ref(member), &mut |member| {
            let mut occurrences = Vec::new();
            if matches!(member.kind, MemberKind::Equal(..) | MemberKind::Not(..)) {
                written::in_member(member, &mut occurrences);
            }
            found |= self.binder.names(&occurrences).contains(&name)
                || self.binder.by_call(member).contains(&name);
        });
        found
    }

    /// A variable with a value whose name is near, and that is otherwise unused if there is one.
    fn likely_meant(&self, name: Name) -> Option<&str> {
        let (text, domain) = self.declaration(name);
        let rank = |other: &Name| {
            let (other_text, other_domain) = self.declaration(*other);
            let used = !matches!(other, Name::Local(id) if self.mentions[id.index()] == 1);
            let distance = nearness::distance(text, other_text, usize::MAX)?;
            (other_domain == domain && (distance <= text.len().div_ceil(3) || !used))
                .then_some((used, distance, other_text))
        };
        self.bindings.keys().filter_map(rank).min().map(|(.., text)| text)
    }
}

fn undefined_global(name: &str) -> String {
    format!("global `{name}` is not given a value in this clause of the start rule")
}
