//! Persistent maps and their built-in predicates.
//!
//! A map is a [log](super::log) while it can be. What a log does badly goes to the search trees of
//! [`ordered`](super::ordered): key order, removal, keys that do not compare as words, and a
//! look-up that takes too long.
//!
//! A map is *open* once something was put under an unknown key. Looking up a key that an open map
//! lacks is undecided, and so are its size and its least key.

use std::collections::{HashMap, HashSet};

use hashbrown::HashTable;

use super::index::NONE;
use super::log::{Binding, Logs};
use super::ordered::{Ordered, Trees};
use super::{Heap, LOOSE, MAP, Miss, Outcome, TAINTED, Value, mix};
use crate::limits;

const OPEN: u64 = 1 << 5;
const ORDERED: u64 = 1 << 6;
/// A merge that moves more entries than this is remembered.
const LARGE_MERGE: u32 = 16;

#[derive(Default)]
pub(super) struct Maps {
    logs: Logs,
    /// For a log with unknowns in its values, how many of them have one.
    tainted_values: HashMap<u32, u32>,
    /// The search trees that were made from logs.
    as_tree: HashMap<u32, u32>,
    /// The tables of which a version has been sorted from scratch.
    sorted: HashSet<u32>,
    merges: HashMap<(Value, Value), Value>,
    ordered: Vec<Ordered>,
    pub(super) trees: Trees,
}

impl Maps {
    #[inline]
    fn tainted_values(&self, log: Value) -> u32 {
        if log.is_known() { 0 } else { self.tainted_values.get(&log.index()).map_or(0, |n| *n) }
    }
}

fn map_word(flags: u64, tainted_values: u32, index: u32) -> Value {
    let tainted = tainted_values > 0 || flags & OPEN != 0;
    Value::indexed(MAP | LOOSE | flags | u64::from(tainted), index)
}

fn opened(map: Value) -> Value {
    Value(map.0 | OPEN | LOOSE | TAINTED)
}

impl Value {
    pub(super) fn is_open_map(self) -> bool {
        self.0 & OPEN != 0
    }

    fn is_log(self) -> bool {
        self.0 & ORDERED == 0
    }
}

impl Heap<'_> {
    #[inline(never)]
    pub fn get(&mut self, map: Value, key: Value) -> Outcome<Value> {
        if map.is_log()
            && map.is_known()
            && !key.is_loose()
            && let Ok(found) = self.maps.logs.find(map.index(), key)
        {
            return found.ok_or(Miss::Fails);
        }
        self.get_slowly(map, key)
    }

    #[inline(never)]
    fn get_slowly(&mut self, map: Value, key: Value) -> Outcome<Value> {
        if map.is_unknown() || !key.is_known() {
            return Err(Miss::Undecided);
        }
        self.lookup(map, key).ok_or(if map.is_open_map() { Miss::Undecided } else { Miss::Fails })
    }

    fn lookup(&mut self, map: Value, key: Value) -> Option<Value> {
        if map.is_log()
            && !key.is_loose()
            && let Ok(found) = self.maps.logs.find_patiently(map.index(), key)
        {
            return found;
        }
        let ordered = self.ordered(map);
        self.ordered_get(ordered, key)
    }

    #[inline]
    pub fn has(&mut self, map: Value, key: Value) -> Outcome {
        self.get(map, key).map(drop)
    }

    #[inline(never)]
    pub fn put(&mut self, map: Value, key: Value, value: Value) -> Outcome<Value> {
        let is_plain = map.is_log() && map.is_known() && value.is_known() && !key.is_loose();
        let logs = &mut self.maps.logs;
        if is_plain
            && logs.len() < limits::MAP_CELLS / 2
            && let Ok(old) = logs.find(map.index(), key)
        {
            return Ok(match old {
                Some(old) if old == value => map,
                _ => map_word(0, 0, logs.append(map.index(), key, value, old.is_none())),
            });
        }
        self.put_slowly(map, key, value)
    }

    #[inline(never)]
    fn put_slowly(&mut self, map: Value, key: Value, value: Value) -> Outcome<Value> {
        self.check_room(map)?;
        if !key.is_known() {
            return Ok(opened(map));
        }
        let found = (map.is_log() && !key.is_loose())
            .then(|| self.maps.logs.find_patiently(map.index(), key));
        let Some(Ok(old)) = found else {
            let ordered = self.ordered(map);
            let ordered = self.ordered_put(ordered, key, value);
            return Ok(self.ordered_word(map, ordered));
        };
        if old == Some(value) {
            return Ok(map);
        }
        let index = self.maps.logs.append(map.index(), key, value, old.is_none());
        let tainted = self.maps.tainted_values(map) + u32::from(!value.is_known())
            - u32::from(old.is_some_and(|old| !old.is_known()));
        if tainted > 0 {
            self.maps.tainted_values.insert(index, tainted);
        }
        Ok(map_word(map.0 & OPEN, tainted, index))
    }

    pub fn remove(&mut self, map: Value, key: Value) -> Outcome<Value> {
        self.check_room(map)?;
        if !key.is_known() {
            return Err(Miss::Undecided);
        }
        if self.lookup(map, key).is_none() {
            return Ok(map);
        }
        let ordered = self.ordered(map);
        let ordered = self.ordered_remove(ordered, key);
        Ok(self.ordered_word(map, ordered))
    }

    /// Takes time in proportion to the smaller map.
    pub fn merge(&mut self, first: Value, second: Value) -> Outcome<Value> {
        self.check_room(first)?;
        self.check_room(second)?;
        let into_first = self.count(second) <= self.count(first);
        let (mut merged, small) = if into_first { (first, second) } else { (second, first) };
        let is_large = self.count(small) > LARGE_MERGE;
        if is_large && let Some(merged) = self.maps.merges.get(&(first, second)) {
            return Ok(*merged);
        }
        for (key, value) in self.unsorted_entries(small) {
            if into_first || self.lookup(merged, key).is_none() {
                merged = self.put(merged, key, value)?;
            }
        }
        let merged = if small.is_open_map() { opened(merged) } else { merged };
        if is_large {
            self.maps.merges.insert((first, second), merged);
        }
        Ok(merged)
    }

    pub fn size(&mut self, map: Value) -> Outcome<Value> {
        if map.is_unknown() || map.is_open_map() {
            return Err(Miss::Undecided);
        }
        Ok(self.int(i64::from(self.count(map))))
    }

    /// The least key, its value and the rest.
    pub fn pop(&mut self, map: Value) -> Outcome<(Value, Value, Value)> {
        self.check_room(map)?;
        if map.is_open_map() {
            return Err(Miss::Undecided);
        }
        let ordered = self.ordered(map);
        let (key, value, rest) = self.maps.trees.pop(ordered).ok_or(Miss::Fails)?;
        Ok((key, value, self.ordered_word(map, rest)))
    }

    /// The entries of a map in key order.
    pub fn entries(&self, map: Value) -> Vec<(Value, Value)> {
        let mut entries = self.unsorted_entries(map);
        if map.is_log() {
            entries.sort_unstable_by(|a, b| self.order_known(a.0, b.0));
        }
        entries
    }

    pub(super) fn unsorted_entries(&self, map: Value) -> Vec<(Value, Value)> {
        if !map.is_log() {
            return self.maps.trees.entries(self.maps.ordered[map.index() as usize]);
        }
        let size = self.count(map) as usize;
        let mut entries: Vec<(Value, Value)> = Vec::with_capacity(size);
        let mut seen: HashTable<Value> = HashTable::new();
        for index in self.maps.logs.history(map.index()) {
            let Binding { key, value, previous, size: count, .. } = *self.maps.logs.binding(index);
            let was_seen = !seen.is_empty() && seen.find(mix(key.0), |seen| *seen == key).is_some();
            if !was_seen {
                entries.push((key, value));
                if count == self.maps.logs.binding(previous).size {
                    seen.insert_unique(mix(key.0), key, |key| mix(key.0));
                }
            }
            if entries.len() == size {
                break;
            }
        }
        entries
    }

    pub(super) fn count(&self, map: Value) -> u32 {
        if map.is_log() {
            self.maps.logs.binding(map.index()).size
        } else {
            self.maps.trees.count(self.maps.ordered[map.index() as usize])
        }
    }

    #[inline]
    fn check_room(&mut self, map: Value) -> Outcome {
        let cells = self.maps.logs.len() + self.maps.trees.nodes() + self.maps.ordered.len() / 2;
        self.exhausted |= cells > limits::MAP_CELLS;
        if self.exhausted || map.is_unknown() { Err(Miss::Undecided) } else { Ok(()) }
    }

    /// The word for a changed version of `old`.
    fn ordered_word(&mut self, old: Value, ordered: Ordered) -> Value {
        if self.maps.trees.count(ordered) == 0 {
            return if old.is_open_map() { opened(Value::EMPTY_MAP) } else { Value::EMPTY_MAP };
        }
        self.maps.ordered.push(ordered);
        map_word(old.0 & OPEN | ORDERED, ordered.tainted_values, self.maps.ordered.len() as u32 - 1)
    }

    /// The map as a search tree. A table is sorted from scratch once at most; after that, each
    /// binding is added to the tree of the one before, and the result is kept.
    fn ordered(&mut self, map: Value) -> Ordered {
        if !map.is_log() {
            return self.maps.ordered[map.index() as usize];
        }
        let (version, maps) = (map.index(), &self.maps);
        let missing: Vec<u32> = maps
            .logs
            .history(version)
            .take_while(|index| !maps.as_tree.contains_key(index))
            .collect();
        let table =
            missing.iter().map(|index| maps.logs.binding(*index).table).find(|t| *t != NONE);
        let far = missing.len() > maps.logs.binding(version).size as usize / 4;
        let root = if far && table.is_none_or(|table| !maps.sorted.contains(&table)) {
            self.maps.sorted.extend(table);
            let entries = self.entries(map);
            let root = self.maps.trees.balanced(&entries);
            self.maps.as_tree.insert(version, root);
            root
        } else {
            let start = missing.last().map_or(version, |index| maps.logs.binding(*index).previous);
            let mut root = maps.as_tree.get(&start).map_or(0, |root| *root);
            for index in missing.into_iter().rev() {
                let Binding { key, value, .. } = *self.maps.logs.binding(index);
                root = self.tree_put(root, key, value);
                self.maps.as_tree.insert(index, root);
            }
            root
        };
        Ordered { root, skipped: 0, tainted_values: self.maps.tainted_values(map) }
    }
}
