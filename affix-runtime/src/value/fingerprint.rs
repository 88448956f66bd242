//! Fingerprints, by which long texts, lists and maps are recognised without being read again.
//!
//! That of a sequence is its value as a polynomial modulo the prime 2^127 - 1 (Karp and Rabin,
//! 1987), so that of a concatenation follows from those of its parts. The point is drawn at random
//! in each process and never shows, so no source can aim at a collision: two different sequences
//! of n items agree with a chance of at most n / 2^127.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

const PRIME: u128 = (1 << 127) - 1;
/// So many bytes are summed before one reduction.
const BLOCK: usize = 64;

struct Secret {
    keys: RandomState,
    /// The point to the powers 0 to `BLOCK`.
    low: [u128; BLOCK + 1],
    /// The point to the powers of two.
    squares: [u128; 32],
}

static SECRET: LazyLock<Secret> = LazyLock::new(|| {
    let keys = RandomState::new();
    let point = draw(&keys, (0, 0));
    let (mut low, mut squares) = ([1; BLOCK + 1], [point; 32]);
    (1..low.len()).for_each(|index| low[index] = multiply(low[index - 1], point));
    for index in 1..squares.len() {
        squares[index] = multiply(squares[index - 1], squares[index - 1]);
    }
    Secret { keys, low, squares }
});

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint(u128);

impl Fingerprint {
    pub(super) fn of_bytes(bytes: &[u8]) -> Self {
        let low = &SECRET.low;
        Self(bytes.chunks(BLOCK).fold(0, |before, block| {
            let (mut lower, mut upper) = (0, 0);
            for (byte, power) in block.iter().rev().zip(low) {
                lower += u128::from(*byte) * u128::from(*power as u64);
                upper += u128::from(*byte) * (*power >> 64);
            }
            add(add(multiply(before, low[block.len()]), lower), shifted(upper))
        }))
    }

    /// That of this sequence with one more item.
    pub(super) fn then_word(self, word: u64) -> Self {
        Self(add(multiply(self.0, SECRET.low[1]), u128::from(word)))
    }

    /// That of this sequence followed by one of `length` items.
    pub(super) fn then(self, rest: Self, length: u32) -> Self {
        let Secret { low, squares, .. } = &*SECRET;
        let mut moved = multiply(self.0, low[length as usize % BLOCK]);
        let mut bits = length - length % BLOCK as u32;
        while bits != 0 {
            moved = multiply(moved, squares[bits.trailing_zeros() as usize]);
            bits &= bits - 1;
        }
        Self(add(moved, rest.0))
    }

    /// That of a map with one entry. A map's is the sum over its entries, whatever their order.
    pub(super) fn of_entry(key: u64, value: u64) -> Self {
        Self(draw(&SECRET.keys, (u128::from(key) << 64 | u128::from(value), 2)))
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self(add(self.0, other.0))
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self(add(self.0, PRIME - other.0))
    }
}

/// A number that looks random to all who lack the keys. Each purpose has its own two tags.
fn draw(keys: &RandomState, (input, tag): (u128, u8)) -> u128 {
    let half = |tag: u8| u128::from(keys.hash_one((input, tag)));
    reduce(half(tag) << 64 | half(tag + 1))
}

fn reduce(number: u128) -> u128 {
    let folded = (number & PRIME) + (number >> 127);
    if folded >= PRIME { folded - PRIME } else { folded }
}

fn add(left: u128, right: u128) -> u128 {
    reduce(left + right)
}

/// `number` times 2^64, where 2^128 is 2.
fn shifted(number: u128) -> u128 {
    add(reduce(number << 64), (number >> 64) << 1)
}

fn multiply(left: u128, right: u128) -> u128 {
    let halves = |number: u128| (u128::from(number as u64), number >> 64);
    let ((a, b), (c, d)) = (halves(left), halves(right));
    add(add(reduce(a * c), shifted(a * d + b * c)), reduce((b * d) << 1))
}
