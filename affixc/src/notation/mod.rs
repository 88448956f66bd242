//! Reads `.ag` files into an [`ast::Grammar`].

pub mod ast;
