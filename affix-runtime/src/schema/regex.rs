//! The automaton of a regular expression that a built-in predicate is given.

use serde::{Deserialize, Serialize};

use crate::ids::TextId;

/// A Thompson automaton over bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regex {
    /// How it is written. That text stands for it as a value.
    pub source: TextId,
    pub states: Vec<State>,
    pub start: u32,
    /// The number of groups, with the whole match as the first.
    pub groups: u32,
    /// The number of choices.
    pub choices: u32,
    /// Missing where it would be large, or cannot tell an assertion.
    pub recogniser: Option<Recogniser>,
}

/// A DFA that says whether a whole text matches. A state is the index of its row's first cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recogniser {
    /// The column of each of the 256 bytes.
    pub columns: Vec<u8>,
    /// The first row leads nowhere, and the second is the start. The last column holds 1 if a text
    /// can end in that state.
    pub cells: Vec<u16>,
    pub width: u16,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum State {
    /// Ranges of bytes in rising order, each with the next state.
    Bytes(Vec<(u8, u8, u32)>),
    /// Its number, and the next states from the best to the worst.
    Choice(u32, Vec<u32>),
    /// Notes the place in a slot: two for each group.
    Save(u32, u32),
    Look(Look, u32),
    Match,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Look {
    Start,
    End,
    LineStart,
    LineEnd,
    /// `\b` or `\B`.
    Boundary {
        wanted: bool,
        ascii: bool,
    },
}
