//! Reads a `.ag` file, and those that it imports, into an [`ast::Grammar`].
//!
//! `ag.l` and `ag.y` define the notation's syntax. Nothing here looks a name up.

pub(crate) mod ast;
mod builder;
pub(crate) mod explain;
mod imports;
pub(crate) mod lexical;
pub(crate) mod library;
pub(crate) mod limits;
#[allow(unreachable_pub, reason = "it holds code from grmtools")]
mod parse;
mod strings;
#[allow(unreachable_pub, reason = "it holds code from grmtools")]
pub(crate) mod tokens;

pub(crate) use imports::{Loader, read};
pub(crate) use imports::{beside, identity, imported_by};

use crate::common::diagnostic::{Diagnostic, FileId};

/// What is wrong with the text of one file, its imports aside.
pub(crate) fn syntax_errors(text: &str) -> Vec<Diagnostic> {
    parse::parse(FileId(0), text, false).diagnostics
}
