//! Matches a regular expression and finds its groups, for predicates and for the scanner.
//!
//! The constructor compiles the expression with regex-automata, and only the automaton comes here:
//! that crate would double the time to build a checker. The search backtracks, but never tries a
//! choice twice at one place, so it takes linear time.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::limits;
use crate::schema::{Look, Recogniser, Regex, State};

/// A regular expression whose groups are sought by name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Groups {
    pub regex: Regex,
    /// Of each group; empty if it has none.
    pub names: Vec<String>,
}

/// The groups of one match.
pub struct Found<'a> {
    search: Search<'a>,
    names: &'a [String],
}

impl Groups {
    /// The best match of all of `text`.
    pub fn whole<'a>(&'a self, text: &'a str) -> Option<Found<'a>> {
        self.find(text, true)
    }

    /// The best match at the start of `text`.
    pub(crate) fn prefix<'a>(&'a self, text: &'a str) -> Option<Found<'a>> {
        self.find(text, false)
    }

    fn find<'a>(&'a self, text: &'a str, whole: bool) -> Option<Found<'a>> {
        let mut search = Search::new(&self.regex, text);
        search.run(0, whole).map(|_| Found { search, names: &self.names })
    }
}

impl<'a> Found<'a> {
    /// `None` if the group has no text.
    pub(crate) fn range(&self, name: &str) -> Option<Range<usize>> {
        let group = self.names.iter().position(|other| other == name)?;
        let [start, end] = [0, 1].map(|side| self.search.slots[2 * group + side] as usize);
        (start < end).then_some(start..end)
    }

    pub(crate) fn get(&self, name: &str) -> Option<&'a str> {
        self.search.text.get(self.range(name)?)
    }
}

impl Recogniser {
    pub fn accepts(&self, text: &str) -> bool {
        let step = |state: u16, byte: u8| {
            let next =
                self.cells[usize::from(state) + usize::from(self.columns[usize::from(byte)])];
            (next != 0).then_some(next)
        };
        let last = text.bytes().try_fold(self.width, step);
        last.is_some_and(|state| self.cells[usize::from(state + self.width) - 1] == 1)
    }
}

impl Look {
    fn holds(self, text: &str, at: usize) -> bool {
        let Some((before, after)) = text.split_at_checked(at) else { return false };
        match self {
            Self::Start => before.is_empty(),
            Self::End => after.is_empty(),
            Self::LineStart => before.is_empty() || before.ends_with('\n'),
            Self::LineEnd => after.is_empty() || after.starts_with('\n'),
            Self::Boundary { wanted, ascii } => {
                let is_word = |c: char| c == '_' || c.is_alphanumeric() && (!ascii || c.is_ascii());
                (before.ends_with(is_word) != after.starts_with(is_word)) == wanted
            }
        }
    }
}

/// What to do when a path of the search fails.
enum Retreat {
    /// Go on in this state, at this place.
    Try(u32, u32),
    /// Give a slot its old value.
    Restore(u32, u32),
}

pub(crate) struct Search<'s> {
    regex: &'s Regex,
    pub(crate) text: &'s str,
    /// A bit for each place and choice that has been tried.
    tried: Vec<u64>,
    retreats: Vec<Retreat>,
    pub(crate) slots: Vec<u32>,
    /// It has reached its limit, so what it found means nothing.
    pub(crate) gave_up: bool,
}

impl<'s> Search<'s> {
    pub(crate) fn new(regex: &'s Regex, text: &'s str) -> Self {
        let bits = (text.len() + 1) * regex.choices as usize;
        let gave_up = bits / 8 > limits::SEARCH_BYTES;
        let slots = vec![0; 2 * regex.groups as usize];
        Self { regex, text, tried: Vec::new(), retreats: Vec::new(), slots, gave_up }
    }

    /// The end of the best match that starts at `start`, and ends with the text if it is `whole`.
    pub(crate) fn run(&mut self, start: usize, whole: bool) -> Option<usize> {
        self.retreats.clear();
        let mut next = Some(Retreat::Try(self.regex.start, start as u32));
        while let Some(retreat) = next.filter(|_| !self.gave_up) {
            match retreat {
                Retreat::Restore(slot, old) => self.slots[slot as usize] = old,
                Retreat::Try(state, at) => match self.follow(state, at as usize) {
                    Some(end) if !whole || end == self.text.len() => return Some(end),
                    _ => {}
                },
            }
            next = self.retreats.pop();
        }
        None
    }

    /// Takes the best way at each choice.
    fn follow(&mut self, mut state: u32, mut at: usize) -> Option<usize> {
        loop {
            state = match &self.regex.states[state as usize] {
                State::Match => return Some(at),
                State::Bytes(ranges) => {
                    let byte = *self.text.as_bytes().get(at)?;
                    at += 1;
                    ranges.iter().find(|range| byte <= range.1).filter(|range| range.0 <= byte)?.2
                }
                State::Look(look, next) => look.holds(self.text, at).then_some(*next)?,
                State::Save(slot, next) => {
                    let old = std::mem::replace(&mut self.slots[*slot as usize], at as u32);
                    self.retreats.push(Retreat::Restore(*slot, old));
                    *next
                }
                State::Choice(number, ways) => {
                    let bit = at * self.regex.choices as usize + *number as usize;
                    self.gave_up |= size_of_val(&self.retreats[..]) > limits::SEARCH_BYTES;
                    if self.tried.len() <= bit / 64 {
                        self.tried.resize(bit / 64 + 16, 0);
                    }
                    if self.gave_up || self.tried[bit / 64] >> (bit % 64) & 1 != 0 {
                        return None;
                    }
                    self.tried[bit / 64] |= 1 << (bit % 64);
                    let (best, others) = ways.split_first()?;
                    // Most other ways fail at the next byte, and need not be remembered.
                    let byte = self.text.as_bytes().get(at);
                    let may_go_on = |way: &&u32| match &self.regex.states[**way as usize] {
                        State::Bytes(ranges) => byte
                            .is_some_and(|byte| ranges.iter().any(|r| (r.0..=r.1).contains(byte))),
                        _ => true,
                    };
                    let others = others.iter().rev().filter(may_go_on);
                    self.retreats.extend(others.map(|way| Retreat::Try(*way, at as u32)));
                    *best
                }
            };
        }
    }

    /// The matches from left to right. An empty one does not count where another ends.
    pub(crate) fn all(&mut self) -> Vec<Range<usize>> {
        let (mut found, mut start) = (Vec::<Range<usize>>::new(), 0);
        while start <= self.text.len() && !self.gave_up {
            let end = self.text.is_char_boundary(start).then(|| self.run(start, false)).flatten();
            if let Some(end) = end {
                if end > start || found.last().is_none_or(|last| last.end < end) {
                    found.push(start..end);
                }
                // All that was tried further on has failed, but not all that was tried here.
                let choices = self.regex.choices as usize;
                (end * choices..((end + 1) * choices).min(64 * self.tried.len()))
                    .for_each(|bit| self.tried[bit / 64] &= !(1 << (bit % 64)));
            }
            start = end.unwrap_or(0).max(start + 1);
        }
        found
    }
}
