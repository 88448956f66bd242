//! All that a checker made by affixc needs at run time.
//!
//! A crate that compiles a grammar from its `build.rs` depends on this one. [`include_module!`]
//! declares the generated module, whose `check` gives a [`Checked`]: the [`Report`]s, and the
//! start symbol's values as Rust types built from [`Node`] and [`Span`].
//!
//! The hidden modules serve affixc and the code that it generates. They are tied to one exact
//! version and may change in any release.

#![deny(unsafe_code)]
#![deny(unreachable_pub)]

mod checked;
mod escape;
mod node;
mod reading;
mod real;
mod sorting;
#[cfg(feature = "programs")]
mod sources;

pub use checked::{Checked, Report};
pub use node::Node;
/// A value of the domain `Integer`.
#[cfg(feature = "integers")]
pub use num_bigint::BigInt as Integer;
pub use real::Real;
pub use report::Span;
#[cfg(feature = "programs")]
pub use sources::Sources;

#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod digraph;
#[doc(hidden)]
pub mod disk;
#[doc(hidden)]
pub mod encoding;
#[doc(hidden)]
pub mod evaluator;
#[doc(hidden)]
pub mod flow;
#[cfg(not(feature = "no-graph"))]
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod ids;
#[doc(hidden)]
pub mod language;
#[doc(hidden)]
pub mod limits;
#[cfg(feature = "lsp")]
#[doc(hidden)]
pub mod lsp;
#[doc(hidden)]
pub mod native;
#[doc(hidden)]
pub mod nearness;
#[doc(hidden)]
pub mod pages;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod project;
#[doc(hidden)]
pub mod regex;
#[doc(hidden)]
pub mod render;
#[doc(hidden)]
pub mod repair;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod schema;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod syntax;
mod terminals;
#[doc(hidden)]
pub mod typed;
#[doc(hidden)]
pub mod value;
