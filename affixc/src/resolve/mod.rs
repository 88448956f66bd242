//! Resolves names and parses forms.
