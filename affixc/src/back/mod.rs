//! From a well-defined grammar to Rust, in memory.

pub(crate) mod emit;
pub(crate) mod package;
pub(crate) mod plan;
pub(crate) mod typed;
