//! Gives each distinct text a number.
//!
//! Nearly every text is a short name, and looking one up is the commonest thing a checker does. So
//! a short text is packed into the words of its table entry, and found without reading it again.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::mix;

/// The longest text that fits in a [`Packed`] beside its length.
const SHORT: usize = 11;
/// A table of no more slots than this is likely to be in the cache already.
const CACHED_SLOTS: usize = 1 << 16;

/// A short text and its length; all zero for no text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C, packed(4))]
struct Packed(u64, u32);

impl Packed {
    #[inline(always)]
    fn hash(self) -> usize {
        mix(self.0 ^ u64::from(self.1).wrapping_mul(0x2545_F491_4F6C_DD1D)) as usize
    }
}

pub(super) struct Interner<'a> {
    texts: Vec<&'a str>,
    /// Open addressing, at most half full, so that a look-up mostly reads one cache line. The
    /// length is a power of two.
    short: Vec<(Packed, u32)>,
    long: HashTable<u32>,
}

/// For each length, the bits of the text in a [`Packed`].
const MASKS: [(u64, u32); SHORT + 1] = {
    let (mut masks, mut length) = ([(0, 0); SHORT + 1], 0);
    while length <= SHORT {
        let mask = (1_u128 << (8 * length)) - 1;
        masks[length] = (mask as u64, (mask >> 64) as u32);
        length += 1;
    }
    masks
};

/// The first `length` of `bytes`, if that is few enough.
#[inline(always)]
fn pack(bytes: &[u8; 16], length: usize) -> Option<Packed> {
    let (word, (low, high)) = (u128::from_le_bytes(*bytes), *MASKS.get(length)?);
    Some(Packed(word as u64 & low, (word >> 64) as u32 & high | (length as u32 + 1) << 24))
}

fn pack_text(text: &str) -> Option<Packed> {
    let mut bytes = [0; 16];
    bytes.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    pack(&bytes, text.len())
}

/// The slot that holds `packed`, or the free one where it belongs.
#[inline(always)]
fn probe(slots: &[(Packed, u32)], packed: Packed) -> Result<u32, usize> {
    let mut slot = packed.hash();
    loop {
        slot &= slots.len() - 1;
        match slots[slot] {
            (found, number) if found == packed => return Ok(number),
            (Packed(_, 0), _) => return Err(slot),
            _ => slot += 1,
        }
    }
}

fn insert(slots: &mut [(Packed, u32)], entry: (Packed, u32)) {
    if let Err(slot) = probe(slots, entry.0) {
        slots[slot] = entry;
    }
}

fn hash_long(text: &str) -> u64 {
    foldhash::fast::FixedState::default().hash_one(text)
}

impl<'a> Interner<'a> {
    pub(super) fn with_capacity(count: usize) -> Self {
        let short = vec![Default::default(); (2 * count).next_power_of_two()];
        Self { texts: Vec::with_capacity(count), short, long: HashTable::with_capacity(count / 2) }
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &'a str {
        self.texts[number as usize]
    }

    pub(super) fn find(&self, text: &str) -> Option<u32> {
        match pack_text(text) {
            Some(packed) => probe(&self.short, packed).ok(),
            None => self.long.find(hash_long(text), |number| self.get(*number) == text).copied(),
        }
    }

    /// Finds the first `length` bytes of `rest` quickly, or not at all.
    #[inline(always)]
    pub(super) fn find_prefix(&self, rest: &[u8], length: usize) -> Option<u32> {
        probe(&self.short, pack(rest.first_chunk().filter(|_| length > 0)?, length)?).ok()
    }

    /// Reads the first slot of each prefix. The processor overlaps these misses, whereas look-ups
    /// would wait for them one by one.
    pub(super) fn read_ahead<'t>(&self, prefixes: impl Iterator<Item = (&'t [u8], usize)>) {
        if self.short.len() > CACHED_SLOTS {
            let texts = prefixes.filter_map(|(rest, length)| pack(rest.first_chunk()?, length));
            let slots = texts.map(|packed| self.short[packed.hash() & (self.short.len() - 1)].1);
            std::hint::black_box(slots.fold(0, |all, number| all ^ number));
        }
    }

    /// Gives a number to a text that [`Interner::find`] need not know.
    pub(super) fn add_unlisted(&mut self, text: &'a str) -> u32 {
        self.texts.push(text);
        self.texts.len() as u32 - 1
    }

    /// Adds a text that is not there yet.
    pub(super) fn add(&mut self, text: &'a str) -> u32 {
        let number = self.texts.len() as u32;
        self.texts.push(text);
        if let Some(packed) = pack_text(text) {
            if 2 * self.texts.len() > self.short.len() {
                let mut wider =
                    vec![Default::default(); (2 * self.texts.len()).next_power_of_two()];
                let used = self.short.iter().filter(|(packed, _)| *packed != Packed::default());
                used.for_each(|entry| insert(&mut wider, *entry));
                self.short = wider;
            }
            insert(&mut self.short, (packed, number));
        } else {
            self.long
                .insert_unique(hash_long(text), number, |at| hash_long(self.texts[*at as usize]));
        }
        number
    }
}
