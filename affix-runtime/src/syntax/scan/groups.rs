//! Finds the named groups of a regular expression in a short text.
//!
//! The constructor takes the automaton from regex-automata. That crate is not used here, because
//! every checker would have to compile it.

use std::ops::Range;

use foldhash::fast::FixedState;
use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

/// A Thompson automaton over bytes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Groups {
    pub states: Vec<GroupState>,
    pub start: u32,
    /// Of each group; empty if it has none.
    pub names: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GroupState {
    /// The first byte, the last, and the next state.
    Bytes(Vec<(u8, u8, u32)>),
    /// The preferred state first.
    Either(Vec<u32>),
    /// Group `slot / 2` starts here if `slot` is even, and else ends.
    Mark {
        slot: u32,
        next: u32,
    },
    Match,
}

/// The groups of one match.
#[derive(Default)]
pub struct Found<'a> {
    text: &'a str,
    names: &'a [String],
    /// The slots that were passed, and where.
    marks: Vec<(u32, usize)>,
}

impl<'a> Found<'a> {
    pub fn range(&self, name: &str) -> Option<Range<usize>> {
        let group = self.names.iter().position(|other| other == name)? as u32;
        let mark = |slot| Some(self.marks.iter().rfind(|mark| mark.0 == slot)?.1);
        Some(mark(2 * group)?..mark(2 * group + 1)?)
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.text.get(self.range(name)?)
    }
}

impl Groups {
    /// The preferred match of all of `text`.
    pub fn whole<'a>(&'a self, text: &'a str) -> Option<Found<'a>> {
        self.search(text, text.len())
    }

    /// The preferred match at the start of `text`.
    pub fn prefix<'a>(&'a self, text: &'a str) -> Option<Found<'a>> {
        self.search(text, 0)
    }

    /// Backtracks, but tries no choice twice at one position, and so takes linear time.
    fn search<'a>(&'a self, text: &'a str, least: usize) -> Option<Found<'a>> {
        let (mut pending, mut marks) = (vec![(self.start, 0, 0)], Vec::new());
        let mut tried = HashSet::with_hasher(FixedState::default());
        while let Some((state, at, kept)) = pending.pop() {
            marks.truncate(kept);
            match self.states.get(state as usize)? {
                GroupState::Bytes(ranges) => {
                    let Some(byte) = text.as_bytes().get(at) else { continue };
                    let range = ranges.iter().find(|range| (range.0..=range.1).contains(byte));
                    pending.extend(range.map(|range| (range.2, at + 1, kept)));
                }
                GroupState::Either(states) if tried.insert((state, at)) => {
                    pending.extend(states.iter().rev().map(|&next| (next, at, kept)));
                }
                GroupState::Mark { slot, next } => {
                    marks.push((*slot, at));
                    pending.push((*next, at, kept + 1));
                }
                GroupState::Match if at >= least => {
                    return Some(Found { text, names: &self.names, marks });
                }
                GroupState::Either(_) | GroupState::Match => {}
            }
        }
        None
    }
}
