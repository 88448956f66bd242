//! Reads a `.ag` file, and those that it imports, into an [`ast::Grammar`].
//!
//! `ag.l` and `ag.y` define the notation's syntax. Nothing here looks a name up.

pub mod ast;
mod builder;
mod explain;
mod imports;
pub(crate) mod limits;
mod parse;
mod strings;
pub(crate) mod tokens;

pub use imports::{Loader, read};
pub(crate) use imports::{beside, identity, imported_by};
