//! Modules generated from a build script. They are public so that every lint looks at them.

#![warn(missing_docs, clippy::pedantic, clippy::nursery)]
#![deny(rust_2018_idioms, future_incompatible, nonstandard_style, let_underscore, unused)]
#![deny(missing_copy_implementations, missing_debug_implementations, single_use_lifetimes)]
#![deny(trivial_casts, trivial_numeric_casts, unnameable_types, unreachable_pub)]
#![deny(unused_import_braces, unused_lifetimes, unused_qualifications, unused_results)]
#![deny(meta_variable_misuse, non_ascii_idents, redundant_lifetimes, variant_size_differences)]
#![forbid(unsafe_code)]

affix_runtime::include_module!(pub labelled);
affix_runtime::include_module!(pub collections);
affix_runtime::include_module!(pub names);
affix_runtime::include_module!(pub plain);
affix_runtime::include_module!(pub values);

#[cfg(test)]
mod collection_tests;
#[cfg(test)]
mod tests;
