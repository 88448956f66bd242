//! Finds the alternatives that a grammar has only to name a mistake.

use affix_runtime::program::{Action, Step};
use affix_runtime::report::Severity;
use affix_runtime::syntax::Words;

use crate::ir::normal::Normal;

/// The productions with an `error` member that no condition guards.
pub(super) fn find(normal: &Normal) -> Words {
    let is_error = |step: &Step| {
        matches!(&step.action, Action::Report(complaint)
            if normal.wordings[complaint.wording.index()].severity == Severity::Error)
    };
    let productions = (0..).zip(&normal.program.productions);
    let found = productions.filter(|(_, production)| production.steps.iter().any(is_error));
    Words(found.map(|(id, _)| id).collect())
}
