//! Gives equal values one word, on demand.
//!
//! That is what makes any value a quick key, and a second comparison of large values free. A tree
//! is looked up by the words of its children; a list or a map by its fingerprint. What is found is
//! kept for each part, so a changed copy of a value costs only as much as the change.

use std::cell::RefCell;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::fingerprint::Fingerprint;
use super::ranks::Ranks;
use super::{Heap, LOOSE, TREE, Value};
use crate::ids::ConstructorId;
use crate::node::with_room;

pub(super) type Table<K, V> = HashMap<K, V, FixedState>;

#[derive(Default)]
pub(super) struct Canon {
    words: Table<Value, Value>,
    /// The first list or map with each fingerprint and length. That of a map counts as 0.
    collections: Table<(Fingerprint, u32), Value>,
    /// Ordering two values changes neither, so it does not borrow the heap to write.
    pub(super) ranks: RefCell<Ranks>,
}

impl Heap<'_> {
    /// An equal value that is not loose. A value with an unknown in it stays as it is.
    #[inline]
    pub fn canonical(&mut self, value: Value) -> Value {
        if value.is_loose() && value.is_known() { self.tighten(value) } else { value }
    }

    /// The canonical word, if it is at hand.
    pub(super) fn tightened(&self, value: Value) -> Option<Value> {
        if value.is_loose() { self.canon.words.get(&value).copied() } else { Some(value) }
    }

    #[inline(never)]
    fn tighten(&mut self, root: Value) -> Value {
        let (mut open, mut children) = (vec![root], Vec::new());
        while let Some(&value) = open.last() {
            if self.tightened(value).is_some() {
                open.pop();
                continue;
            }
            let word = if value.kind() == TREE {
                children.clear();
                for child in self.children(value) {
                    self.tightened(*child)
                        .map_or_else(|| open.push(*child), |word| children.push(word));
                }
                if open.last() != Some(&value) {
                    continue;
                }
                self.unique_tree(ConstructorId(value.constructor()), &children)
            } else {
                with_room(|| self.tighten_collection(value))
            };
            self.canon.words.insert(value, word);
        }
        self.tightened(root).unwrap_or_default()
    }

    fn tighten_collection(&mut self, value: Value) -> Value {
        let (value, key) = match self.rope(value) {
            Ok(rope) => {
                let of_piece = &mut |piece: &[Value]| {
                    let words = piece.iter().map(|item| self.canonical(*item).0);
                    words.fold(Fingerprint::default(), Fingerprint::then_word)
                };
                (value, (rope.fingerprint(of_piece, |length, _| length), rope.length))
            }
            Err(_) => {
                let map = self.flat(value);
                if !map.is_loose() || !map.is_known() {
                    return map;
                }
                (map, (self.map_fingerprint(map), 0))
            }
        };
        *self.canon.collections.entry(key).or_insert(Value(value.0 & !LOOSE))
    }

    /// The part of a map's fingerprint that one entry makes. Keys are canonical already.
    pub(super) fn entry_fingerprint(&mut self, key: Value, value: Value) -> Fingerprint {
        Fingerprint::of_entry(key.0, self.canonical(value).0)
    }
}
