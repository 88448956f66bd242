//! Repairs lexical and syntax errors.
