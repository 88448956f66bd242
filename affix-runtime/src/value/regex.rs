//! The built-in predicates that take a regular expression.
//!
//! The constructor compiles the expression with regex-automata, and only the automaton comes here:
//! that crate would double the time to build a checker. The search backtracks, but never tries a
//! choice twice at one place, so it takes linear time.

use std::ops::Range;

use super::{Growth, Heap, Miss, Outcome, Value};
use crate::limits;
use crate::schema::{Look, Regex, State};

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

struct Search<'s> {
    regex: &'s Regex,
    text: &'s str,
    /// A bit for each place and choice that has been tried.
    tried: Vec<u64>,
    retreats: Vec<Retreat>,
    slots: Vec<u32>,
    /// It has reached its limit, so what it found means nothing.
    gave_up: bool,
}

impl<'s> Search<'s> {
    fn new(regex: &'s Regex, text: &'s str) -> Self {
        let bits = (text.len() + 1) * regex.choices as usize;
        let gave_up = bits / 8 > limits::SEARCH_BYTES;
        let tried = vec![0; if gave_up { 0 } else { bits.div_ceil(64) }];
        let slots = vec![0; 2 * regex.groups as usize];
        Self { regex, text, tried, retreats: Vec::new(), slots, gave_up }
    }

    /// The end of the best match that starts at `start`, and ends with the text if it is `whole`.
    fn run(&mut self, start: usize, whole: bool) -> Option<usize> {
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
    fn all(&mut self) -> Vec<Range<usize>> {
        let (mut found, mut start) = (Vec::<Range<usize>>::new(), 0);
        while start <= self.text.len() && !self.gave_up {
            let end = self.text.is_char_boundary(start).then(|| self.run(start, false)).flatten();
            if let Some(end) = end {
                if end > start || found.last().is_none_or(|last| last.end < end) {
                    found.push(start..end);
                }
                // All that was tried further on has failed, but not all that was tried here.
                let choices = self.regex.choices as usize;
                (end * choices..(end + 1) * choices)
                    .for_each(|bit| self.tried[bit / 64] &= !(1 << (bit % 64)));
            }
            start = end.unwrap_or(0).max(start + 1);
        }
        found
    }
}

impl<'a> Heap<'a> {
    fn searching<T>(
        &mut self,
        text: Value,
        regex: Value,
        work: impl FnOnce(&mut Self, &mut Search<'_>) -> Option<T>,
    ) -> Outcome<T> {
        let (text, regexes): (_, &'a [Regex]) = (self.as_text(text)?, &self.schema.regexes);
        let regex = regexes.iter().find(|one| Value::literal(one.source) == regex);
        let mut search = Search::new(regex.ok_or(Miss::Undecided)?, &text);
        let result = work(self, &mut search);
        if search.gave_up {
            self.exhaust(Growth::Search);
            return Err(Miss::Undecided);
        }
        result.ok_or(Miss::Fails)
    }

    pub fn matches(&mut self, text: Value, regex: Value) -> Outcome {
        self.searching(text, regex, |_, search| search.run(0, true).map(drop))
    }

    pub fn captures(&mut self, text: Value, regex: Value) -> Outcome<Value> {
        self.searching(text, regex, |heap, search| {
            search.run(0, true)?;
            let group =
                |ends: &[u32]| search.text.get(ends[0] as usize..ends[1] as usize).unwrap_or("");
            Some(heap.text_list(search.slots.chunks(2).skip(1).map(group)))
        })
    }

    pub fn find_all(&mut self, text: Value, regex: Value) -> Outcome<Value> {
        self.searching(text, regex, |heap, search| {
            Some(heap.text_list(search.all().into_iter().map(|found| &search.text[found])))
        })
    }

    pub fn replace_all(&mut self, value: Value, regex: Value, new: Value) -> Outcome<Value> {
        new.text_index()?;
        self.searching(value, regex, |heap, search| {
            let (mut parts, mut kept) = (Vec::new(), 0);
            for found in search.all() {
                parts.extend([heap.text(&search.text[kept..found.start]), new]);
                kept = found.end;
            }
            parts.push(heap.text(&search.text[kept..]));
            Some(heap.format(&parts))
        })
    }
}
