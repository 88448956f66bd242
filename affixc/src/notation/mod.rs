//! Reads `.ag` files.
