//! What follows a reduction, remembered.
//!
//! After a reduction the parser takes a goto and looks up its next action. That is often a chain
//! reduction with nothing to build, and then another: an operand becomes a factor, a term and an
//! expression. All of it depends only on the state below, the nonterminal and the next token, so a
//! small cache gives the end of the chain in one step.

use std::sync::Mutex;

use super::{Action, Lr};

/// The state that a goto leads to, as its row in [`Lr::gotos`], and the code of its action.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub(super) row: u32,
    pub(super) code: u32,
}

const SLOTS: usize = 1 << 13;
/// Enough for a nonterminal or a column of any table that can be built, and leaves 24 for a row.
const SYMBOL_BITS: u32 = 20;

/// A key, which is never 0, and the two halves of its arrival.
type Cache = Box<[[u64; 2]; SLOTS]>;
/// Tells the reductions that can be left out.
type IsChain = fn(u32) -> bool;

/// The caches of parses that have ended, each with the address of its [`IsChain`]. A short file
/// would otherwise spend much of its time filling one.
#[derive(Debug, Default)]
pub struct SpareCaches(Mutex<Vec<(usize, Cache)>>);

impl Clone for SpareCaches {
    fn clone(&self) -> Self {
        Self::default()
    }
}

pub(super) struct Gotos<'a> {
    lr: &'a Lr,
    is_chain: IsChain,
    cache: Cache,
}

impl<'a> Gotos<'a> {
    pub(super) fn new(lr: &'a Lr, is_chain: IsChain) -> Self {
        let spare = lr.spare_caches.0.lock().ok().and_then(|mut spare| {
            let index = spare.iter().rposition(|(owner, _)| *owner == is_chain as usize)?;
            Some(spare.remove(index).1)
        });
        // As a vector of zeros, it takes no memory until it is used.
        let new = || vec![[0; 2]; SLOTS].try_into().expect("the lengths are the same");
        Self { lr, is_chain, cache: spare.unwrap_or_else(new) }
    }

    /// Leaves the cache to the next parse.
    pub(super) fn finish(self) {
        if let Ok(mut spare) = self.lr.spare_caches.0.lock() {
            spare.push((self.is_chain as usize, self.cache));
        }
    }

    /// `column` is that of the next token, from 1.
    #[inline(always)]
    pub(super) fn arrive(&mut self, row: u32, nonterminal: u32, column: u32) -> Arrival {
        let key = (u64::from(row) << SYMBOL_BITS | u64::from(nonterminal)) << SYMBOL_BITS
            | u64::from(column);
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOTS.ilog2());
        let index = hash as usize;
        if self.cache[index][0] != key {
            std::hint::cold_path();
            // Two keys with one hash take turns, and the other waits in the slot beside it.
            self.cache.swap(index, index ^ 1);
            if self.cache[index][0] != key {
                let Arrival { row, code } =
                    follow(self.lr, row, nonterminal, column, self.is_chain);
                self.cache[index] = [key, u64::from(row) << 32 | u64::from(code)];
            }
        }
        let slot = self.cache[index];
        Arrival { row: (slot[1] >> 32) as u32, code: slot[1] as u32 }
    }
}

#[cold]
#[inline(never)]
fn follow(lr: &Lr, below: u32, mut nonterminal: u32, column: u32, is_chain: IsChain) -> Arrival {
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
