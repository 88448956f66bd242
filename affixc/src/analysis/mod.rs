//! Proves a grammar well defined.
