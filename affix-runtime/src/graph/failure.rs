//! The report for a member of a production that does not hold. It is made with final values.

use super::code::Cause;
use super::written;
use crate::ids::VarId;
use crate::program::{Anchor, Complaint, Failure, Place, Site};
use crate::session::{CALLER, Session};
use crate::value::Value;

/// The values of one use of a production.
pub(super) trait Applied {
    fn variable(&self, variable: VarId) -> Value;

    fn child_span(&self, child: u32) -> Value;

    fn span(&self) -> Value;

    fn place(&self, place: Place) -> Value {
        let anchor = match place.anchor {
            Anchor::Child(child) => self.child_span(child),
            Anchor::Production => self.span(),
            Anchor::Caller => CALLER,
        };
        place.span.map_or(anchor, |span| self.variable(span).or(anchor))
    }
}

pub(super) struct Failed<'f> {
    pub site: Site,
    pub failure: &'f Failure,
    pub cause: Cause,
    /// The values that did not fit a pattern.
    pub found: &'f [Value],
}

impl Failed<'_> {
    /// `node` tells the uses of productions apart.
    pub(super) fn report(&self, session: &mut Session<'_>, node: u32, applied: &impl Applied) {
        let Some((report, shows_found)) = failure_report(self.failure, self.cause) else { return };
        let build = |argument| {
            written::build(&mut session.heap, argument, &|id| applied.variable(id))
                .unwrap_or_default()
        };
        let mut operands: Vec<_> = report.arguments.iter().map(build).collect();
        operands.extend(self.found.iter().filter(|_| shows_found));
        operands.extend(report.places.iter().map(|place| applied.place(*place)));
        let (member, caller) =
            ((self.site.order, self.site.member), applied.place(self.site.place));
        session.fail(member, node, caller, report.wording, &operands);
    }
}

/// The report that a failure makes, and whether the values found follow its arguments.
pub(super) fn failure_report(failure: &Failure, cause: Cause) -> Option<(&Complaint, bool)> {
    match (failure, cause) {
        (Failure::Clause, _) => None,
        (Failure::Written(report), _) => Some((report, false)),
        (Failure::Default { fails, .. }, Cause::Fails) => Some((fails.as_ref()?, false)),
        (Failure::Default { mismatch, .. }, Cause::Mismatch) => Some((mismatch.as_ref()?, true)),
        (Failure::Default { arithmetic, .. }, Cause::Arithmetic) => {
            Some((arithmetic.as_ref()?, false))
        }
    }
}
