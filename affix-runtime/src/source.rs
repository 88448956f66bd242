//! Source files, decoded.
