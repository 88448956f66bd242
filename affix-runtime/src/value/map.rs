//! Persistent maps and their built-in predicates.
//!
//! A symbol table grows at its newest version and is read far more often than it is listed. So a
//! map is a *log*: its newest binding, which points at the one before. `put` appends one binding
//! and copies nothing. A run of bindings longer than [`LIST`] gets a hash table that all its
//! versions share; a version ignores the bindings that are newer than itself.
//!
//! What a log does badly goes to the search trees of [`ordered`](super::ordered): key order,
//! removal, keys that do not compare as words, and a look-up that takes more than [`HOPS`] steps.
//! No persistent map crate offers a `put` that neither allocates nor counts references.
//!
//! A map is *open* once something was put under an unknown key. Looking up a key that an open map
//! lacks is undecided, and so are its size and its least key.

use hashbrown::HashTable;

use super::ordered::{Ordered, Trees};
use super::{Heap, LOOSE, MAP, Miss, Outcome, TAINTED, Value, mix};
use crate::limits;

const OPEN: u64 = 1 << 5;
const ORDERED: u64 = 1 << 6;
/// Binding 0 is the empty map, and table 0 is no table.
const NONE: u32 = 0;
const LIST: usize = 6;
const HOPS: usize = 48;
/// The longest run of bindings that is moved out of a table to let another branch in.
const EVICTION: usize = 128;

#[derive(Clone, Copy, Default)]
struct Binding {
    key: Value,
    value: Value,
    previous: u32,
    table: u32,
    /// The binding of the same key that this one replaced in its table.
    shadowed: u32,
    size: u32,
}

/// The index of a run of bindings, each the `previous` of the next.
#[derive(Default)]
struct Table {
    newest_of_key: HashTable<u32>,
    newest: u32,
    /// The binding before the run.
    base: u32,
    /// Whether a version has been sorted from scratch already.
    sorted: bool,
}

pub(super) struct Maps {
    bindings: Vec<Binding>,
    tables: Vec<Table>,
    /// For a log with unknowns in its values, how many of them have one.
    tainted_values: std::collections::HashMap<u32, u32>,
    /// The search trees that were made from logs.
    as_tree: std::collections::HashMap<u32, u32>,
    ordered: Vec<Ordered>,
    pub(super) trees: Trees,
}

impl Default for Maps {
    fn default() -> Self {
        Self {
            bindings: vec![Binding::default()],
            tables: vec![Table::default()],
            tainted_values: Default::default(),
            as_tree: Default::default(),
            ordered: Vec::new(),
            trees: Trees::default(),
        }
    }
}

/// A look-up in a log took too long.
struct TooDeep;

impl Maps {
    #[inline]
    fn binding(&self, index: u32) -> &Binding {
        &self.bindings[index as usize]
    }

    #[inline]
    fn find(&self, mut version: u32, key: Value) -> Result<Option<Value>, TooDeep> {
        for _ in 0..HOPS {
            if version == NONE {
                return Ok(None);
            }
            let binding = self.binding(version);
            if binding.table == NONE {
                if binding.key == key {
                    return Ok(Some(binding.value));
                }
                version = binding.previous;
                continue;
            }
            let table = &self.tables[binding.table as usize];
            let same = |index: &u32| self.binding(*index).key == key;
            if let Some(&newest) = table.newest_of_key.find(mix(key.0), same) {
                let visible = if newest <= version { newest } else { self.older(newest, version)? };
                if visible != NONE {
                    return Ok(Some(self.binding(visible).value));
                }
            }
            version = table.base;
        }
        Err(TooDeep)
    }

    fn older(&self, newest: u32, version: u32) -> Result<u32, TooDeep> {
        std::iter::successors(Some(newest), |index| Some(self.binding(*index).shadowed))
            .take(HOPS)
            .find(|index| *index <= version)
            .ok_or(TooDeep)
    }

    /// The bindings of a version from the newest back, shadowed ones included.
    fn history(&self, version: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(version), |index| Some(self.binding(*index).previous))
            .take_while(|index| *index != NONE)
    }

    fn append(&mut self, previous: u32, key: Value, value: Value, is_new: bool) -> u32 {
        let index = self.bindings.len() as u32;
        let before = *self.binding(previous);
        let size = before.size + u32::from(is_new);
        self.bindings.push(Binding { key, value, previous, table: NONE, shadowed: NONE, size });
        if before.table != NONE && self.tables[before.table as usize].newest == previous {
            self.enter(before.table, index);
        } else if self.list(index).nth(LIST).is_some() {
            self.index_list(index);
        }
        index
    }

    /// The newest bindings of a version, as far as they are in no table.
    fn list(&self, version: u32) -> impl Iterator<Item = u32> + '_ {
        self.history(version).take_while(|index| self.binding(*index).table == NONE)
    }

    /// Puts a list into a table: that of the bindings before it, if it can be freed cheaply. So a
    /// growing scope keeps one table, though each inner scope in turn extends it first.
    fn index_list(&mut self, version: u32) {
        let list: Vec<u32> = self.list(version).collect();
        let base = self.binding(list[list.len() - 1]).previous;
        let table =
            if self.evict_after(base) { self.binding(base).table } else { self.table(base) };
        for index in list.into_iter().rev() {
            self.enter(table, index);
        }
    }

    fn table(&mut self, base: u32) -> u32 {
        self.tables.push(Table { base, ..Table::default() });
        self.tables.len() as u32 - 1
    }

    /// Makes `base` the newest binding of its table, unless that takes too long.
    fn evict_after(&mut self, base: u32) -> bool {
        let table = self.binding(base).table as usize;
        if table == NONE as usize {
            return false;
        }
        let newer = self.history(self.tables[table].newest).take_while(|index| *index != base);
        let evicted: Vec<u32> = newer.take(EVICTION).collect();
        if evicted.len() == EVICTION {
            return false;
        }
        self.tables[table].newest = base;
        for &index in &evicted {
            let Binding { key, shadowed, .. } = *self.binding(index);
            let keys = &mut self.tables[table].newest_of_key;
            if let Ok(mut entry) = keys.find_entry(mix(key.0), |found| *found == index) {
                match shadowed {
                    NONE => drop(entry.remove()),
                    _ => *entry.get_mut() = shadowed,
                }
            }
            self.bindings[index as usize].table = NONE;
        }
        if evicted.len() > LIST {
            let own = self.table(base);
            for index in evicted.into_iter().rev() {
                self.enter(own, index);
            }
        }
        true
    }

    fn enter(&mut self, table: u32, index: u32) {
        let (bindings, owner) = (&self.bindings, &mut self.tables[table as usize]);
        let key_of = |index: &u32| bindings[*index as usize].key;
        let key = key_of(&index);
        let slot = owner
            .newest_of_key
            .entry(mix(key.0), |found| key_of(found) == key, |found| mix(key_of(found).0))
            .or_insert(NONE)
            .into_mut();
        let shadowed = std::mem::replace(slot, index);
        owner.newest = index;
        let binding = &mut self.bindings[index as usize];
        (binding.table, binding.shadowed) = (table, shadowed);
    }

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
    #[inline]
    pub fn get(&mut self, map: Value, key: Value) -> Outcome<Value> {
        if map.is_log()
            && map.is_known()
            && !key.is_loose()
            && let Ok(found) = self.maps.find(map.index(), key)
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
            && let Ok(found) = self.maps.find(map.index(), key)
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

    pub fn put(&mut self, map: Value, key: Value, value: Value) -> Outcome<Value> {
        self.check_room(map)?;
        if !key.is_known() {
            return Ok(opened(map));
        }
        let found = (map.is_log() && !key.is_loose()).then(|| self.maps.find(map.index(), key));
        let Some(Ok(old)) = found else {
            let ordered = self.ordered(map);
            let ordered = self.ordered_put(ordered, key, value);
            return Ok(self.ordered_word(map, ordered));
        };
        if old == Some(value) {
            return Ok(map);
        }
        let index = self.maps.append(map.index(), key, value, old.is_none());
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
        for (key, value) in self.unsorted_entries(small) {
            if into_first || self.lookup(merged, key).is_none() {
                merged = self.put(merged, key, value)?;
            }
        }
        Ok(if small.is_open_map() { opened(merged) } else { merged })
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
        for index in self.maps.history(map.index()) {
            let Binding { key, value, previous, size: count, .. } = *self.maps.binding(index);
            let was_seen = !seen.is_empty() && seen.find(mix(key.0), |seen| *seen == key).is_some();
            if !was_seen {
                entries.push((key, value));
                if count == self.maps.binding(previous).size {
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
            self.maps.binding(map.index()).size
        } else {
            self.maps.trees.count(self.maps.ordered[map.index() as usize])
        }
    }

    #[inline]
    fn check_room(&mut self, map: Value) -> Outcome {
        let cells =
            self.maps.bindings.len() + self.maps.trees.nodes() + self.maps.ordered.len() / 2;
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
        let missing: Vec<u32> =
            maps.history(version).take_while(|index| !maps.as_tree.contains_key(index)).collect();
        let table = missing.iter().map(|index| maps.binding(*index).table).find(|t| *t != NONE);
        let far = missing.len() > maps.binding(version).size as usize / 4;
        let root = if far && table.is_none_or(|table| !maps.tables[table as usize].sorted) {
            self.maps.tables[table.unwrap_or(NONE) as usize].sorted = true;
            let entries = self.entries(map);
            let root = self.maps.trees.balanced(&entries);
            self.maps.as_tree.insert(version, root);
            root
        } else {
            let start = missing.last().map_or(version, |index| maps.binding(*index).previous);
            let mut root = maps.as_tree.get(&start).map_or(0, |root| *root);
            for index in missing.into_iter().rev() {
                let Binding { key, value, .. } = *self.maps.binding(index);
                root = self.tree_put(root, key, value);
                self.maps.as_tree.insert(index, root);
            }
            root
        };
        Ordered { root, skipped: 0, tainted_values: self.maps.tainted_values(map) }
    }
}
