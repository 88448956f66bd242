//! The derivations of the readings that are open.
//!
//! A derivation is kept only as the actions that it takes in the cells where the parser forks:
//! with those, the LR parser can make it again. Of the derivations that are merged, two are kept.

use std::ops::Range;

use crate::limits;

/// A row of choices: [`NOTHING`], one choice, or an index into the forest.
pub(super) type Trace = u32;

pub(super) const NOTHING: Trace = u32::MAX;
/// Marks a trace that is the code of one action.
const CHOICE: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Pair {
    first: Trace,
    second: Trace,
    /// Another derivation of the same.
    other: Trace,
}

#[derive(Default)]
pub(super) struct Forest {
    pairs: Vec<Pair>,
}

/// The derivation of the text that has only one reading left.
#[derive(Default)]
pub(super) struct Choices {
    pub codes: Vec<u32>,
    /// Innermost places at which another derivation parts from it, and that one's choices.
    pub ambiguities: Vec<(Range<usize>, Vec<u32>)>,
}

enum Visit {
    Enter(Trace),
    /// Of an ambiguous pair: its other derivation, and the choices and ambiguities before it.
    Leave(Trace, usize, usize),
}

pub(super) fn choice(code: u32) -> Trace {
    code | CHOICE
}

impl Forest {
    pub(super) fn len(&self) -> usize {
        self.pairs.len()
    }

    pub(super) fn clear(&mut self) {
        self.pairs.clear();
    }

    /// One after the other, as a trace that [`Forest::merge`] can add to.
    #[inline]
    pub(super) fn pair(&mut self, first: Trace, second: Trace) -> Trace {
        self.pairs.push(Pair { first, second, other: NOTHING });
        self.pairs.len() as Trace - 1
    }

    /// Says that `first` and then `second` derive the same as `pair` does.
    #[inline]
    pub(super) fn merge(&mut self, pair: Trace, first: Trace, second: Trace) {
        if self.pairs[pair as usize].other == NOTHING {
            self.pairs[pair as usize].other = self.pair(first, second);
        }
    }

    /// Appends the first derivation of `trace`, and notes where there are others.
    pub(super) fn spell(&self, trace: Trace, choices: &mut Choices) {
        self.walk(trace, choices, limits::AMBIGUITIES);
    }

    fn walk(&self, trace: Trace, choices: &mut Choices, most: usize) {
        let (mut pending, mut next) = (Vec::new(), Some(Visit::Enter(trace)));
        while let Some(visit) = next.take().or_else(|| pending.pop()) {
            let (length, found) = (choices.codes.len(), choices.ambiguities.len());
            match visit {
                Visit::Enter(NOTHING) => {}
                Visit::Enter(trace) if trace >= CHOICE => choices.codes.push(trace - CHOICE),
                Visit::Enter(trace) => {
                    let Pair { first, second, other } = self.pairs[trace as usize];
                    if other != NOTHING && found < most {
                        pending.push(Visit::Leave(other, length, found));
                    }
                    pending.extend((second != NOTHING).then_some(Visit::Enter(second)));
                    next = Some(Visit::Enter(first));
                }
                Visit::Leave(other, start, before) if before == found => {
                    let mut rival = Choices::default();
                    self.walk(other, &mut rival, 0);
                    choices.ambiguities.push((start..length, rival.codes));
                }
                Visit::Leave(..) => {}
            }
        }
    }
}
