//! Normalises hyperproductions.
