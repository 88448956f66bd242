//! affixc turns one affix grammar into a compiler front end.
//!
//! An *affix grammar* is a context-free grammar whose symbols carry values, so it states a
//! language's static semantics as well as its syntax. Besides the `affixc` command there are two
//! ways to use one from Rust:
//!
//! - [`generate_module`], in `build.rs`, compiles it into your crate. Its values become Rust
//!   types, and its `extern pred`s a trait that you implement.
//! - [`Grammar`] loads it at run time, and gives its values as text.
//!
//! The hidden modules serve the command, and may change in any release.

#![forbid(unsafe_code)]

mod library;
mod typed;

pub use affix_runtime::{Checked, Report, Span};
pub use library::{Error, Grammar, generate_module};

#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod construct;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod draw;
#[doc(hidden)]
pub mod eag;
#[doc(hidden)]
pub mod editor;
#[doc(hidden)]
pub mod emit;
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod listing;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod normal;
#[doc(hidden)]
pub mod normalize;
#[doc(hidden)]
pub mod notation;
#[doc(hidden)]
pub mod orient;
#[doc(hidden)]
pub mod package;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod resolve;
#[doc(hidden)]
pub mod spelling;
#[doc(hidden)]
pub mod syntax;
mod words;
