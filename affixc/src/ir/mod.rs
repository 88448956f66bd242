//! The two forms in which the stages pass a grammar on: the `model`, with all that was written,
//! and the `normal` form that the evaluators run. A `cfg` is either of them without its affixes.

pub(crate) mod cfg;
pub(crate) mod lexicon;
pub(crate) mod listing;
pub(crate) mod model;
pub(crate) mod normal;
pub(crate) mod regex;
mod supplied;
pub(crate) mod written;
