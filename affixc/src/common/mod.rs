//! What every stage needs, and no stage owns.

pub(crate) mod bits;
pub(crate) mod diagnostic;
pub(crate) mod phrasing;

pub(crate) use affix_runtime::digraph;
