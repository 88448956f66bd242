//! Reports laid out for people and programs.
