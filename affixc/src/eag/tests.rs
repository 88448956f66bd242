//! Faulty and awkward `.eag` files.
