//! The interface that the two evaluators share.

use crate::language::Language;
use crate::session::{Externs, Session};
use crate::syntax::{Input, NotASentence};
use crate::value::Value;

/// The graph evaluator, or the code generated for one grammar.
pub trait Evaluator: Sync {
    fn language(&self) -> &Language;

    /// The grammar's `extern pred`s, new for each evaluation.
    fn externs(&self) -> Option<Box<dyn Externs + '_>> {
        None
    }

    /// Parses `input`, a reading of the session's source, and runs the static semantics. Reports
    /// go to `session`; the values are those of the start symbol's `out` positions.
    ///
    /// On [`NotASentence`] the caller repairs the tokens and calls again with a new session.
    fn evaluate(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence>;
}
