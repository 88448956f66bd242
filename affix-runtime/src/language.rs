//! What both evaluators know of a grammar, and the interface that they share.

use serde::{Deserialize, Serialize};

use crate::encoding::OnDemand;
use crate::report::Severity;
use crate::schema::Schema;
use crate::session::{Externs, Session};
use crate::syntax::{Input, NotASentence, Tables};
use crate::value::Value;

/// All of a grammar but its hyperproductions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Language {
    /// The grammar's name: its file's stem.
    pub name: String,
    pub tables: Tables,
    pub schema: Schema,
    pub wordings: OnDemand<Vec<Wording>>,
    /// The name of each predicate, for the report that one does not end.
    pub predicates: OnDemand<Vec<String>>,
}

/// The text of a report, with gaps for values.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Wording {
    pub severity: Severity,
    pub code: Option<String>,
    pub message: Vec<Piece>,
    pub notes: Vec<Vec<Piece>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Piece {
    Text(String),
    /// Prints the report's argument with this index.
    Argument(u32),
}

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
