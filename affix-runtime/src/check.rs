//! Checks one source.
