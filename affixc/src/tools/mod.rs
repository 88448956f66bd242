//! What the command does with a grammar besides checking sources.

pub(crate) mod convert;
pub(crate) mod draw;
pub(crate) mod editor;
pub(crate) mod format;
pub(crate) mod polygen;
pub(crate) mod sentences;
