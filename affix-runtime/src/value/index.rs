//! From the keys of a map to the numbers of their bindings.
//!
//! Texts are numbered as they first appear, and numbers that serve as keys are mostly small. Where
//! such keys are dense, a plain array beats a hash table: it takes one memory access instead of
//! three, and names that are near each other in the source are near each other in it.

use hashbrown::HashTable;

use super::{PAYLOAD_SHIFT, SMALL_INT, TEXT, Value, mix};

/// The number for a key that has no binding.
pub(super) const NONE: u32 = 0;
/// An array has at most this many cells for each key that was ever in it.
const SPARSEST: usize = 32;

#[derive(Default)]
pub(super) struct Index {
    /// The bindings of the keys whose ordinal is less than its length.
    dense: Vec<u32>,
    hashed: HashTable<(Value, u32)>,
    keys: usize,
}

/// The keys of one map have one domain, so no two have the same ordinal.
#[inline(always)]
fn ordinal(key: Value) -> usize {
    match key.kind() {
        TEXT => key.index() as usize,
        SMALL_INT => usize::try_from(key.0 >> PAYLOAD_SHIFT).unwrap_or(usize::MAX),
        _ => usize::MAX,
    }
}

/// Spans are mostly looked up in the order of the text, so those of about one length that start in
/// the same 512 bytes get 64 neighbouring buckets. The table takes the bucket from the low bits,
/// and tells its keys apart by the highest seven.
#[inline(always)]
fn hash(key: Value) -> u64 {
    const TAG: u64 = 0x7F << 57;
    let Some(span) = key.as_span() else { return mix(key.0) };
    let (start, length) = (u64::from(span.start), u64::from(span.end.wrapping_sub(span.start)));
    let bucket = (mix((length / 16) << 32 | (start / 512)) >> 8) + start % 512 / 8;
    mix(key.0) & TAG | bucket
}

impl Index {
    #[inline(always)]
    pub(super) fn get(&self, key: Value) -> u32 {
        match self.dense.get(ordinal(key)) {
            Some(binding) => *binding,
            None if self.hashed.is_empty() => NONE,
            None => self.get_hashed(key),
        }
    }

    #[inline(never)]
    fn get_hashed(&self, key: Value) -> u32 {
        self.hashed.find(hash(key), |entry| entry.0 == key).map_or(NONE, |entry| entry.1)
    }

    /// Gives the number that `key` had.
    #[inline(always)]
    pub(super) fn replace(&mut self, key: Value, binding: u32) -> u32 {
        let old = match self.dense.get_mut(ordinal(key)) {
            Some(cell) => std::mem::replace(cell, binding),
            None => self.replace_hashed(key, binding),
        };
        self.keys += usize::from(old == NONE);
        old
    }

    #[inline(never)]
    fn replace_hashed(&mut self, key: Value, binding: u32) -> u32 {
        if self.hashed.len() == self.hashed.capacity() && ordinal(key) < self.keys * SPARSEST / 2 {
            self.widen(2 * ordinal(key) + 1);
            return std::mem::replace(&mut self.dense[ordinal(key)], binding);
        }
        if self.hashed.capacity() == 0 && self.dense.is_empty() {
            self.hashed.reserve(14, |entry| hash(entry.0));
        }
        let entry = self.hashed.entry(hash(key), |entry| entry.0 == key, |entry| hash(entry.0));
        std::mem::replace(&mut entry.or_insert((key, NONE)).get_mut().1, binding)
    }

    fn widen(&mut self, length: usize) {
        self.dense.resize(length, NONE);
        self.hashed.retain(|(key, binding)| {
            self.dense.get_mut(ordinal(*key)).map(|cell| *cell = *binding).is_none()
        });
        self.hashed.shrink_to_fit(|entry| hash(entry.0));
    }
}
