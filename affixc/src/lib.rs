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
//! The default feature `cli` builds the command. A build script can do without it. The hidden items
//! serve the command and its tests, and may change in any release.

#![forbid(unsafe_code)]
#![deny(unreachable_pub)]
// Much that the stages can tell is asked only by the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod back;
#[cfg(feature = "cli")]
mod command;
mod common;
#[doc(hidden)]
pub mod construct;
mod front;
mod ir;
mod library;
mod middle;
#[cfg(feature = "cli")]
mod tools;

pub use affix_runtime::{Checked, Report, Sources, Span};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command::main as run_command;
pub use library::{Error, Grammar, generate_module};
