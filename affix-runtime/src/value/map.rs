//! Persistent maps and their built-in predicates.
//!
//! A map is a [log](super::log) while it can be. What a log does badly goes to the search trees of
//! [`ordered`](super::ordered): key order, removal, and a look-up that takes too long. A third
//! form is a [merge](super::merge) that was put off. Keys are [canonical](super::canonical), and a
//! set is a map whose values are all [`Value::MEMBER`].
//!
//! A map is *open* once something was put under an unknown key. Looking up a key that an open map
//! lacks is undecided, and so are its size and its least key.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use hashbrown::HashTable;

use super::canonical::Table;
use super::fingerprint::Fingerprint;
use super::index::NONE;
use super::log::{Binding, Logs};
use super::merge::Merges;
use super::ordered::{Ordered, Trees};
use super::{Growth, Heap, LOOSE, MAP, Miss, Outcome, TAINTED, Value, mix};
use crate::limits;
use crate::sorting::Arrange;

pub(super) const OPEN: u64 = 1 << 5;
const ORDERED: u64 = 1 << 6;
/// With [`ORDERED`], so that one bit tells a log.
pub(super) const LAYERED: u64 = 1 << 8 | ORDERED;
/// A log of no more keys than this is sorted each time that it is listed.
const FEW: u32 = 16;

#[derive(Default)]
pub(super) struct Maps {
    logs: Logs,
    /// For a log with unknowns in its values, how many of them have one.
    tainted_values: HashMap<u32, u32>,
    /// The search trees that were made from logs.
    as_tree: RefCell<Table<u32, u32>>,
    /// The tables of which a version has been sorted from scratch.
    sorted: RefCell<HashSet<u32>>,
    /// The fingerprints of the versions of logs, and of the nodes of search trees.
    log_fingerprints: Table<u32, Fingerprint>,
    pub(super) tree_fingerprints: Table<u32, Fingerprint>,
    pub(super) merges: Merges,
    ordered: Vec<Ordered>,
    pub(super) trees: Trees,
}

/// The entries of a map that are still to come.
#[derive(Default)]
pub(super) struct Cursor {
    /// The next one last.
    few: Vec<(Value, Value)>,
    /// The first that has a key counts.
    layers: Vec<Ordered>,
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

pub(super) fn opened(map: Value) -> Value {
    Value(map.0 | OPEN | LOOSE | TAINTED)
}

impl Value {
    pub(super) fn is_open_map(self) -> bool {
        self.0 & OPEN != 0
    }

    /// Undecided unless all the keys of this map are known.
    pub(super) fn closed_map(self) -> Outcome {
        if self.is_unknown() || self.is_open_map() { Err(Miss::Undecided) } else { Ok(()) }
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
        let key = self.canonical(key);
        self.lookup(map, key).ok_or(if map.is_open_map() { Miss::Undecided } else { Miss::Fails })
    }

    /// `key` must be canonical.
    pub(super) fn lookup(&mut self, map: Value, key: Value) -> Option<Value> {
        if let Some(layers) = self.layers(map) {
            return self.lookup(layers.above, key).or_else(|| self.lookup(layers.below, key));
        }
        if map.is_log()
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
        let key = self.canonical(key);
        if self.layers(map).is_some() {
            return self.put_above(map, key, value);
        }
        self.maps.merges.tainted_keys.extend((!value.is_known()).then_some(key));
        let found = map.is_log().then(|| self.maps.logs.find_patiently(map.index(), key));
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
        let key = self.canonical(key);
        if self.lookup(map, key).is_none() {
            return Ok(map);
        }
        let map = self.flat(map);
        let ordered = self.ordered(map);
        let ordered = self.ordered_remove(ordered, key);
        Ok(self.ordered_word(map, ordered))
    }

    /// The built-in `add`.
    #[inline]
    pub fn insert(&mut self, set: Value, item: Value) -> Outcome<Value> {
        self.put(set, item, Value::MEMBER)
    }

    /// The least member of a set, and the rest.
    pub fn set_pop(&mut self, set: Value) -> Outcome<(Value, Value)> {
        self.pop(set).map(|(least, _, rest)| (least, rest))
    }

    pub fn size(&mut self, map: Value) -> Outcome<Value> {
        map.closed_map()?;
        let map = self.flat(map);
        Ok(self.int(i64::from(self.count(map))))
    }

    /// The least key, its value and the rest.
    pub fn pop(&mut self, map: Value) -> Outcome<(Value, Value, Value)> {
        self.check_room(map)?;
        map.closed_map()?;
        let map = self.flat(map);
        let ordered = self.ordered(map);
        let (key, value, rest) = self.maps.trees.pop(ordered).ok_or(Miss::Fails)?;
        Ok((key, value, self.ordered_word(map, rest)))
    }

    /// The entries of a map in key order.
    pub fn entries(&self, map: Value) -> Vec<(Value, Value)> {
        let mut cursor = self.cursor(map);
        std::iter::from_fn(|| self.next_entry(&mut cursor)).collect()
    }

    /// Lists a map in key order, at a cost in proportion to the entries that are asked for.
    pub(super) fn cursor(&self, map: Value) -> Cursor {
        let map = self.flat_if_done(map);
        let mut cursor = Cursor::default();
        if map.is_log() && self.count(map) <= FEW {
            cursor.few = self.unsorted_entries(map);
            cursor.few.arrange_by(|a, b| self.order_known(b.0, a.0));
            return cursor;
        }
        let mut open = vec![map];
        while let Some(map) = open.pop() {
            match self.layers(map) {
                Some(layers) => open.extend([layers.below, layers.above]),
                None => cursor.layers.push(self.ordered(map)),
            }
        }
        cursor
    }

    pub(super) fn next_entry(&self, cursor: &mut Cursor) -> Option<(Value, Value)> {
        let trees = &self.maps.trees;
        let firsts = cursor.layers.iter().filter_map(|layer| trees.pop(*layer));
        let Some((key, value, _)) = firsts.min_by(|a, b| self.order_known(a.0, b.0)) else {
            return cursor.few.pop();
        };
        for layer in &mut cursor.layers {
            *layer =
                trees.pop(*layer).filter(|first| first.0 == key).map_or(*layer, |first| first.2);
        }
        Some((key, value))
    }

    /// Cursors for two maps, past the entries that they are known to begin with alike.
    pub(super) fn cursors_apart(&self, maps: [Value; 2]) -> [Cursor; 2] {
        let mut cursors = maps.map(|map| self.cursor(map));
        let keys = self.changed_keys(maps[0], maps[1], 256).filter(|_| maps[0].is_known());
        let least = keys.and_then(|keys| keys.into_iter().min_by(|a, b| self.order_known(*a, *b)));
        if let (Some(key), [[first], [second]]) =
            (least, cursors.each_mut().map(|c| &mut c.layers[..]))
        {
            for layer in [first, second] {
                layer.skipped = layer.skipped.max(self.search(layer.root, key).0);
            }
        }
        cursors
    }

    /// Whether a map's values are [`Value::MEMBER`].
    pub(super) fn is_set(&self, map: Value) -> bool {
        let value = match self.layers(map) {
            Some(layers) => return self.is_set(layers.above),
            None if map.is_log() => Some(self.maps.logs.binding(map.index()).value),
            None => self.maps.trees.pop(self.ordered(map)).map(|(_, value, _)| value),
        };
        value == Some(Value::MEMBER)
    }

    /// Some keys, under all others of which two maps agree, if `budget` steps find them.
    pub(super) fn changed_keys(
        &self,
        first: Value,
        second: Value,
        budget: u32,
    ) -> Option<Vec<Value>> {
        if self.layers(first).or(self.layers(second)).is_some() {
            return None;
        }
        if !first.is_log() || !second.is_log() {
            let is_worth_it = budget > FEW;
            let (first, second) =
                is_worth_it.then(|| (self.ordered(first), self.ordered(second)))?;
            return self.changed_in_trees(first, second, budget);
        }
        let (mut newer, mut older, mut keys) = (first.index(), second.index(), Vec::new());
        while newer != older {
            (newer, older) = (newer.max(older), newer.min(older));
            let binding = (keys.len() < budget as usize).then(|| self.maps.logs.binding(newer))?;
            keys.push(binding.key);
            newer = binding.previous;
        }
        Some(keys)
    }

    /// The map must be [flat](Heap::flat), and hold no unknown.
    pub(super) fn map_fingerprint(&mut self, map: Value) -> Fingerprint {
        if !map.is_log() {
            return self.ordered_fingerprint(self.ordered(map));
        }
        let Maps { logs, log_fingerprints: known, .. } = &self.maps;
        let missing: Vec<u32> =
            logs.history(map.index()).take_while(|index| !known.contains_key(index)).collect();
        let start = missing.last().map_or(map.index(), |index| logs.binding(*index).previous);
        let mut sum = known.get(&start).copied().unwrap_or_default();
        for index in missing.into_iter().rev() {
            let Binding { key, value, previous, size, .. } = *self.maps.logs.binding(index);
            if size == self.maps.logs.binding(previous).size {
                let old = self.lookup(map_word(0, 0, previous), key).unwrap_or_default();
                sum = sum.minus(self.entry_fingerprint(key, old));
            }
            sum = sum.plus(self.entry_fingerprint(key, value));
            self.maps.log_fingerprints.insert(index, sum);
        }
        sum
    }

    pub(super) fn unsorted_entries(&self, map: Value) -> Vec<(Value, Value)> {
        if !map.is_log() {
            return self.entries(map);
        }
        // Most of a log may be bindings that were replaced.
        let recent = self.logged_entries(map, 4 * self.count(map) as usize + 32);
        recent.unwrap_or_else(|| self.maps.trees.entries(self.ordered(map)))
    }

    /// The entries of a log, if its newest `bindings` have them all.
    fn logged_entries(&self, map: Value, bindings: usize) -> Option<Vec<(Value, Value)>> {
        let size = self.count(map) as usize;
        let mut entries: Vec<(Value, Value)> = Vec::with_capacity(size);
        let mut seen: HashTable<Value> = HashTable::new();
        for index in self.maps.logs.history(map.index()).take(bindings) {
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
        (entries.len() == size).then_some(entries)
    }

    /// The map must be [flat](Heap::flat).
    pub(super) fn count(&self, map: Value) -> u32 {
        if map.is_log() {
            self.maps.logs.binding(map.index()).size
        } else {
            self.maps.trees.count(self.maps.ordered[map.index() as usize])
        }
    }

    /// The memory of all maps, in units of 32 bytes.
    #[inline]
    pub(super) fn map_cells(&self) -> usize {
        let Maps { logs, trees, ordered, merges, .. } = &self.maps;
        logs.len() + trees.nodes() + ordered.len() / 2 + 2 * merges.layers.len()
    }

    #[inline]
    pub(super) fn check_room(&mut self, map: Value) -> Outcome {
        if self.map_cells() > limits::MAP_CELLS {
            self.exhaust(Growth::Maps);
        }
        if self.is_exhausted() || map.is_unknown() { Err(Miss::Undecided) } else { Ok(()) }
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
    fn ordered(&self, map: Value) -> Ordered {
        if !map.is_log() {
            return self.maps.ordered[map.index() as usize];
        }
        let (version, maps) = (map.index(), &self.maps);
        let missing: Vec<u32> = maps
            .logs
            .history(version)
            .take_while(|index| !maps.as_tree.borrow().contains_key(index))
            .collect();
        let table =
            missing.iter().map(|index| maps.logs.binding(*index).table).find(|t| *t != NONE);
        let far = missing.len() > maps.logs.binding(version).size as usize / 4;
        let root = if far && table.is_none_or(|table| !maps.sorted.borrow().contains(&table)) {
            maps.sorted.borrow_mut().extend(table);
            let mut entries = self.logged_entries(map, usize::MAX).unwrap_or_default();
            entries.arrange_by(|a, b| self.order_known(a.0, b.0));
            let root = self.maps.trees.balanced(&entries);
            maps.as_tree.borrow_mut().insert(version, root);
            root
        } else {
            let start = missing.last().map_or(version, |index| maps.logs.binding(*index).previous);
            let mut root = maps.as_tree.borrow().get(&start).map_or(0, |root| *root);
            for index in missing.into_iter().rev() {
                let Binding { key, value, .. } = *self.maps.logs.binding(index);
                root = self.tree_put(root, key, value);
                maps.as_tree.borrow_mut().insert(index, root);
            }
            root
        };
        Ordered { root, skipped: 0, tainted_values: self.maps.tainted_values(map) }
    }
}
