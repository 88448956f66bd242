//! A checker's command line.
