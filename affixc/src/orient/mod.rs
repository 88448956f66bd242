//! Finds directions for unoriented positions.
