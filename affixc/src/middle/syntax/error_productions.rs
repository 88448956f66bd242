//! Finds the alternatives that a grammar has only to name a mistake.

use affix_runtime::program::{Action, Call, Callee, Step};
use affix_runtime::report::Severity;
use affix_runtime::syntax::Words;

use crate::ir::normal::Normal;

/// The productions with an `error` member that no condition guards, or with a call of a predicate
/// that has one in every clause.
pub(super) fn find(normal: &Normal) -> Words {
    let is_error = |step: &Step| {
        matches!(&step.action, Action::Report(complaint)
            if normal.wordings[complaint.wording.index()].severity == Severity::Error)
    };
    let always_reports = |step: &Step| match &step.action {
        Action::Call(Call { callee: Callee::Predicate(id), .. }) => {
            let clauses = &normal.program.predicates[id.index()].clauses;
            !clauses.is_empty() && clauses.iter().all(|clause| clause.steps.iter().any(is_error))
        }
        _ => is_error(step),
    };
    let productions = (0..).zip(&normal.program.productions);
    let found = productions.filter(|(_, production)| production.steps.iter().any(always_reports));
    Words(found.map(|(id, _)| id).collect())
}
