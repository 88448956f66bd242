//! From the text of a grammar to its model.

pub(crate) mod allowances;
pub(crate) mod eag;
pub(crate) mod notation;
pub(crate) mod resolve;
pub(crate) mod soft;
pub(crate) mod spelled;
