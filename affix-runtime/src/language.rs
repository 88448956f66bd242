//! What both evaluators know of a grammar.

use serde::{Deserialize, Serialize};

use crate::encoding::OnDemand;
use crate::report::Severity;
use crate::schema::Schema;
use crate::syntax::Tables;

/// All of a grammar but its hyperproductions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Language {
    /// The grammar's name: its file's stem.
    pub name: String,
    /// The start symbol's name.
    pub start: String,
    pub tables: Tables,
    pub schema: Schema,
    pub wordings: OnDemand<Vec<Wording>>,
    /// The name of each predicate, for the report that one does not end.
    pub predicates: OnDemand<Vec<String>>,
    pub files: FileRules,
}

/// What a grammar says about the files of its language.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FileRules {
    /// Without their dots.
    pub extensions: Vec<String>,
    /// Whether the files of a run are one program.
    pub is_program: bool,
    pub import_cycles: bool,
    /// For each export, whether a built-in predicate reads it in all files at once.
    pub gathered: Vec<bool>,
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

impl Language {
    /// How its sources are decoded.
    pub fn encodings(&self) -> &crate::source::Encodings {
        &self.tables.scanning.encodings
    }
}

/// The index among `starts` of the one that is `wanted`, by default the first; or why it is none.
pub fn choose_start<'s>(
    starts: impl Iterator<Item = &'s str>,
    wanted: Option<&str>,
) -> Result<usize, String> {
    let (starts, Some(wanted)) = (Vec::from_iter(starts), wanted) else { return Ok(0) };
    starts.iter().position(|start| *start == wanted).ok_or_else(|| {
        format!(
            "`{wanted}` is no start symbol; the grammar's `start` lists `{}`",
            starts.join("`, `")
        )
    })
}
