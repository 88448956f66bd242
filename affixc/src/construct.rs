//! The constructor: every stage, in order.
