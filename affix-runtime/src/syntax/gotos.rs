//! What follows a reduction, remembered.
//!
//! After a reduction the parser takes a goto and looks up its next action. That is often a chain
//! reduction with nothing to build, and then another: an operand becomes a factor, a term and an
//! expression. All of it depends only on the state below, the nonterminal and the next token, so a
//! small cache gives the end of the chain in one step.

use super::{Action, Lr};

/// The state that a goto leads to, as its row in [`Lr::gotos`], and the code of its action.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub(super) row: u32,
    pub(super) code: u32,
}

pub(super) struct Gotos<'a> {
    lr: &'a Lr,
    /// Each with its key, which is never 0. Their number is a power of two.
    cache: Vec<(u64, Arrival)>,
}

impl<'a> Gotos<'a> {
    /// `length` is roughly that of the input.
    pub(super) fn new(lr: &'a Lr, length: usize) -> Self {
        Self {
            lr,
            cache: vec![Default::default(); (length / 16).clamp(1, 4096).next_power_of_two()],
        }
    }

    /// `column` is that of the next token, from 1. `is_chain` tells the reductions that can be left out.
    #[inline(always)]
    pub(super) fn arrive(
        &mut self,
        row: u32,
        nonterminal: u32,
        column: u32,
        is_chain: fn(u32) -> bool,
    ) -> Arrival {
        let key = u64::from(row) << 32 | u64::from(nonterminal * self.lr.columns + column);
        let slot =
            (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize & (self.cache.len() - 1);
        match self.cache.get(slot) {
            Some((found, arrival)) if *found == key => *arrival,
            _ => {
                let arrival = follow(self.lr, row, nonterminal, column, is_chain);
                self.cache[slot] = (key, arrival);
                arrival
            }
        }
    }
}

#[cold]
#[inline(never)]
fn follow(
    lr: &Lr,
    below: u32,
    mut nonterminal: u32,
    column: u32,
    is_chain: fn(u32) -> bool,
) -> Arrival {
    loop {
        let arrival = match Action::decode(lr.gotos[(below + nonterminal) as usize]) {
            Action::Shift(state) => Arrival {
                row: lr.actions[state.0 as usize],
                code: lr.actions[(state.0 + column) as usize],
            },
            Action::ShiftReduce(index) => Arrival { row: 0, code: Action::Reduce(index).encode() },
            _ => Arrival::default(),
        };
        match Action::decode(arrival.code) {
            Action::Reduce(index) if is_chain(index) => {
                nonterminal = lr.reduction(index).nonterminal
            }
            _ => return arrival,
        }
    }
}
