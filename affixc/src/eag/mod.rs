//! Reads `.eag` files.
