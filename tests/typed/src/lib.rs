//! Modules generated from a build script. They are public so that every lint looks at them.

#![warn(missing_docs, clippy::pedantic)]

affix_runtime::include_module!(pub names);
affix_runtime::include_module!(pub plain);
affix_runtime::include_module!(pub values);

#[cfg(test)]
mod tests;
