//! Where `when` and `prefer` may stand: only where there are readings of a text to choose among.

use super::clause::ClauseResolver;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::Number;
use crate::ir::model::MemberKind;

impl ClauseResolver<'_, '_> {
    pub(super) fn preference(&mut self, negative: bool, number: Number) -> Option<i32> {
        let rank = i32::try_from(number.value).ok();
        if rank.is_none() {
            let message = format!("a preference is from -{0} to {0}", i32::MAX);
            self.report(Diagnostic::error("limit", number.location, message));
        }
        rank.map(|rank| if negative { -rank } else { rank })
    }

    /// Checks a member that is written as a guard, or a group that holds some. Says whether the
    /// member is a guard.
    pub(super) fn place_guards(
        &mut self,
        is_written: bool,
        kind: &MemberKind,
        at: Location,
    ) -> bool {
        let misplaced = |at, message: &str, help: &str| {
            Diagnostic::error("misplaced", at, message).with_help(help)
        };
        match kind {
            _ if is_written && self.predicate.is_some() => self.report(misplaced(
                at,
                "`when` has no meaning in a predicate",
                "any member that fails makes the predicate try its next clause; leave `when` out",
            )),
            MemberKind::Call(..) | MemberKind::Terminal(..)
                if is_written && self.derives_text(kind) =>
            {
                self.report(misplaced(
                    at,
                    "a guard cannot derive text",
                    "`when` takes a predicate call, a `not`, a match or a test",
                ))
            }
            MemberKind::Group(_, alternatives)
                if self.predicate.is_none() && !self.derives_text(kind) =>
            {
                for alternative in alternatives {
                    let guards = alternative.members.iter().filter(|member| member.is_guard);
                    let guards = guards.map(|guard| ("when", guard.location));
                    let preference = alternative.preference.map(|(_, at)| ("prefer", at));
                    for (keyword, at) in guards.chain(preference) {
                        self.report(misplaced(
                            at,
                            &format!("`{keyword}` has no meaning in a group that derives no text"),
                            "its alternatives are tried in their written order; to guard by all \
                             of them, make them a predicate and call it after `when`",
                        ));
                    }
                }
            }
            _ => return is_written,
        }
        false
    }
}
