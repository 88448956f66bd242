//! Values: derivation trees of the domains, each one machine word that may index a [`Heap`].
//!
//! Nothing is freed before the heap is, and no value is walked by recursion.

mod canonical;
mod closest;
mod collection;
mod compare;
mod fingerprint;
pub(crate) mod frozen;
mod heap;
mod index;
#[cfg(feature = "integers")]
mod integer;
mod interner;
mod list;
mod log;
mod map;
mod merge;
mod number;
mod ordered;
mod print;
mod ranks;
mod regex;
mod rope;
mod spans;
mod strings;
#[cfg(test)]
mod tests;
mod text;

use std::borrow::Cow;

/// Holds the texts and the lists that a grammar computes.
pub use bumpalo::Bump as Arena;
pub use heap::{Growth, Heap};

use crate::ids::{ConstructorId, TextId};
use crate::report::Span;

/// Why a match, a test or a call does not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)] // As wide as a value, so that an `Outcome<Value>` is returned in two registers.
pub enum Miss {
    Fails,
    /// The known parts do not settle it.
    Undecided,
}

/// What a match, a test or a call gives.
pub type Outcome<T = ()> = Result<T, Miss>;

/// Holds or fails.
#[inline]
pub fn decide(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(Miss::Fails) }
}

/// Swaps holding and failing.
#[inline]
pub fn negate<T>(outcome: Outcome<T>) -> Outcome {
    match outcome {
        Ok(_) => Err(Miss::Fails),
        Err(Miss::Fails) => Ok(()),
        Err(Miss::Undecided) => Err(Miss::Undecided),
    }
}

/// A value of some domain. `==` compares the words; [`Heap::equal`] compares the values.
///
/// | Bits | |
/// |---|---|
/// | 0 | There is an unknown in it. |
/// | 1 | It is *loose*: an equal value may have another word. |
/// | 2–4 | The kind. |
/// | 5–63 | A small `Int`, or the two ends of a `Span`. |
/// | 5–9 | Which kind of large number or of collection it is, and how it is stored. |
/// | 8–31 | A tree's constructor. |
/// | 10–31 | The items that a list has dropped. |
/// | 32–63 | An index into the heap. |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u64);

const TAINTED: u64 = 1;
const LOOSE: u64 = 2;
const KIND: u64 = 7 << 2;
const TREE: u64 = 0;
const SMALL_INT: u64 = 1 << 2;
const BIG_INT: u64 = 2 << 2;
const TEXT: u64 = 3 << 2;
const SPAN: u64 = 4 << 2;
const MAP: u64 = 5 << 2;
const UNKNOWN: u64 = 6 << 2;
const DEFERRED: u64 = 7 << 2;
/// With `MAP`.
const LIST: u64 = 1 << 7;
/// With `BIG_INT`: the index is that of its decimal text.
const WIDE: u64 = 1 << 5;
/// With `BIG_INT`: the number at the index has its bits.
const REAL: u64 = 1 << 6;
const PAYLOAD_SHIFT: u32 = 5;
const OFFSET_BITS: u32 = 29;

/// What [`Value::constructor`] gives for an unknown.
pub const NO_CONSTRUCTOR: u32 = 0xFF_FFFF;

/// A value, taken apart.
#[derive(Clone, Debug, PartialEq)]
pub enum View<'h> {
    Unknown,
    /// Also an `Integer` that fits, and a `Real` that is a whole number of up to 53 bits.
    Int(i64),
    /// Any other `Integer`, in decimal.
    Integer(Cow<'h, str>),
    Real(f64),
    Text(Cow<'h, str>),
    Span(Span),
    /// [`Heap::items`] lists it.
    List,
    /// [`Heap::entries`] lists it. The empty set is one too.
    Map,
    /// The same, with [`Value::MEMBER`] for each value.
    Set,
    Tree(ConstructorId, &'h [Value]),
}

impl Default for Value {
    fn default() -> Self {
        Self::UNKNOWN
    }
}

impl Value {
    pub const UNKNOWN: Self = Self((NO_CONSTRUCTOR as u64) << 8 | UNKNOWN | LOOSE | TAINTED);
    pub const EMPTY_MAP: Self = Self(MAP);
    pub const EMPTY_LIST: Self = Self(MAP | LIST);
    /// What a set has under each key.
    pub const MEMBER: Self = Self(MAP | 1 << 9);

    /// The tree of a constructor that has no children.
    #[inline]
    pub const fn leaf(constructor: ConstructorId) -> Self {
        Self((constructor.0 as u64) << 8 | TREE)
    }

    /// A text literal of the grammar.
    #[inline]
    pub const fn literal(text: TextId) -> Self {
        Self::indexed(TEXT, text.0)
    }

    /// An `Integer` that is no `Int`, from its decimal text among the literals.
    #[inline]
    pub const fn wide(text: TextId) -> Self {
        Self::indexed(BIG_INT | WIDE, text.0)
    }

    #[inline]
    pub const fn span(span: Span) -> Self {
        Self(((span.start as u64) << OFFSET_BITS | span.end as u64) << PAYLOAD_SHIFT | SPAN)
    }

    /// An `Int` that needs no heap, if `number` is small enough.
    #[inline]
    pub const fn small_int(number: i64) -> Option<Self> {
        let shifted = number << PAYLOAD_SHIFT;
        if shifted >> PAYLOAD_SHIFT == number {
            Some(Self(shifted as u64 | SMALL_INT))
        } else {
            None
        }
    }

    /// Stands for a place that is looked up only if a report points at it. `part` has 24 bits.
    #[inline]
    pub const fn deferred_place(node: u32, part: u32) -> Self {
        Self::indexed((part as u64) << 8 | DEFERRED, node)
    }

    #[inline]
    pub const fn from_word(word: u64) -> Self {
        Self(word)
    }

    #[inline]
    pub const fn word(self) -> u64 {
        self.0
    }

    /// Whether the whole value is unknown.
    #[inline]
    pub const fn is_unknown(self) -> bool {
        self.0 == Self::UNKNOWN.0
    }

    /// Whether there is no unknown anywhere in it.
    #[inline]
    pub const fn is_known(self) -> bool {
        self.0 & TAINTED == 0
    }

    /// This value, or `other` if it is unknown.
    #[inline]
    pub const fn or(self, other: Self) -> Self {
        if self.is_unknown() { other } else { self }
    }

    /// The number of a tree's constructor, or [`NO_CONSTRUCTOR`].
    #[inline]
    pub const fn constructor(self) -> u32 {
        self.0 as u32 >> 8
    }

    /// Matches the root of a tree.
    #[inline]
    pub const fn is(self, constructor: ConstructorId) -> Outcome {
        match self.constructor() {
            found if found == constructor.0 => Ok(()),
            NO_CONSTRUCTOR => Err(Miss::Undecided),
            _ => Err(Miss::Fails),
        }
    }

    /// Compares two values of `Text`, `Int` or `Span`, which have one word each.
    #[inline]
    pub const fn same_atom(self, other: Self) -> Outcome {
        if (self.0 | other.0) & TAINTED != 0 {
            Err(Miss::Undecided)
        } else if self.0 == other.0 {
            Ok(())
        } else {
            Err(Miss::Fails)
        }
    }

    pub const fn as_span(self) -> Option<Span> {
        if self.kind() != SPAN {
            return None;
        }
        let ends = self.0 >> PAYLOAD_SHIFT;
        Some(Span {
            start: (ends >> OFFSET_BITS) as u32,
            end: (ends & ((1 << OFFSET_BITS) - 1)) as u32,
        })
    }

    pub const fn as_deferred_place(self) -> Option<(u32, u32)> {
        if self.kind() == DEFERRED { Some((self.index(), self.constructor())) } else { None }
    }

    #[inline]
    const fn indexed(low: u64, index: u32) -> Self {
        Self((index as u64) << 32 | low)
    }

    #[inline]
    const fn kind(self) -> u64 {
        self.0 & KIND
    }

    #[inline]
    const fn index(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    const fn is_list(self) -> bool {
        self.0 & (KIND | LIST) == MAP | LIST
    }

    #[inline]
    const fn is_loose(self) -> bool {
        self.0 & LOOSE != 0
    }
}

/// Spreads the bits of a word for a hash table.
#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}
