//! Gives each distinct text a number.
//!
//! Nearly every text is a short name, and looking one up is the commonest thing a checker does. So
//! a short text is packed into the words of its table entry, and found without reading it again.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::mix;

/// The longest text that fits in a [`Packed`] beside its length.
const SHORT: usize = 11;

type Packed = [u32; 3];

#[derive(Default)]
pub(super) struct Interner<'a> {
    texts: Vec<&'a str>,
    short: HashTable<(Packed, u32)>,
    long: HashTable<u32>,
}

/// The first `length` of `bytes`, and the length in the last byte.
#[inline(always)]
fn pack(bytes: &[u8; 16], length: usize) -> Packed {
    let word = u128::from_le_bytes(*bytes) & ((1 << (8 * length)) - 1);
    [word as u32, (word >> 32) as u32, (word >> 64) as u32 | (length as u32) << 24]
}

fn pack_text(text: &str) -> Option<Packed> {
    (text.len() <= SHORT).then(|| {
        let mut bytes = [0; 16];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        pack(&bytes, text.len())
    })
}

#[inline(always)]
fn hash_short([a, b, c]: Packed) -> u64 {
    mix((u64::from(a) | u64::from(b) << 32) ^ u64::from(c).wrapping_mul(0x2545_F491_4F6C_DD1D))
}

fn hash_long(text: &str) -> u64 {
    foldhash::fast::FixedState::default().hash_one(text)
}

impl<'a> Interner<'a> {
    pub(super) fn with_capacity(count: usize) -> Self {
        Self {
            texts: Vec::with_capacity(count),
            short: HashTable::with_capacity(count),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &'a str {
        self.texts[number as usize]
    }

    #[inline(always)]
    fn find_short(&self, packed: Packed) -> Option<u32> {
        self.short.find(hash_short(packed), |entry| entry.0 == packed).map(|entry| entry.1)
    }

    pub(super) fn find(&self, text: &str) -> Option<u32> {
        match pack_text(text) {
            Some(packed) => self.find_short(packed),
            None => self.long.find(hash_long(text), |number| self.get(*number) == text).copied(),
        }
    }

    /// Finds the first `length` bytes of `rest` quickly, or not at all.
    #[inline(always)]
    pub(super) fn find_prefix(&self, rest: &[u8], length: usize) -> Option<u32> {
        let bytes = rest.first_chunk().filter(|_| (1..=SHORT).contains(&length))?;
        self.find_short(pack(bytes, length))
    }

    /// Adds a text that is not there yet.
    pub(super) fn add(&mut self, text: &'a str) -> u32 {
        let number = self.texts.len() as u32;
        self.texts.push(text);
        if let Some(packed) = pack_text(text) {
            self.short
                .insert_unique(hash_short(packed), (packed, number), |entry| hash_short(entry.0));
        } else {
            self.long
                .insert_unique(hash_long(text), number, |at| hash_long(self.texts[*at as usize]));
        }
        number
    }
}
