//! Generates Rust.
