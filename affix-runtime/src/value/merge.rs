//! What is done with two maps or two sets at once.
//!
//! The work is in proportion to the smaller one, or to their difference if both come from one
//! ancestor. Two large maps may not even be merged until something needs more than a look-up: a scope
//! that opens a wide record reads a few fields of it.

use super::canonical::Table;
use super::map::{LAYERED, OPEN, opened};
use super::{Heap, LOOSE, MAP, Miss, Outcome, Value};

/// A merge that would move more entries than this is large. It is put off once large merges have
/// made half of all bindings, which keeps their cost in proportion to the rest of the work.
const LARGE: u32 = 32;
/// The most maps that a look-up in a merge that was put off may try.
const MOST_LAYERS: u32 = 8;

/// A merge that was put off.
#[derive(Clone, Copy)]
pub(super) struct Layers {
    pub(super) below: Value,
    pub(super) above: Value,
    count: u32,
    /// The layers in which a key was put to make these, with the key and the value. Doing the
    /// merge by that way shares the work with all other versions.
    origin: Option<[Value; 3]>,
    merged: Option<Value>,
}

#[derive(Default)]
pub(super) struct Merges {
    pub(super) layers: Vec<Layers>,
    known: Table<(Value, Value), Value>,
    /// The entries that large merges have moved at once.
    moved: usize,
    /// The keys that have had a value with an unknown in it.
    pub(super) tainted_keys: Vec<Value>,
}

impl Heap<'_> {
    pub fn merge(&mut self, first: Value, second: Value) -> Outcome<Value> {
        self.check_room(first)?;
        self.check_room(second)?;
        let (first, second) = (self.flat_if_done(first), self.flat_if_done(second));
        let smaller = self.least_count(first).min(self.least_count(second));
        if smaller <= LARGE {
            return self.move_entries(first, second);
        }
        if let Some(merged) = self.maps.merges.known.get(&(first, second)) {
            return Ok(*merged);
        }
        let moved = self.maps.merges.moved + smaller as usize;
        let is_affordable =
            2 * moved <= self.map_cells() && self.layers(first).or(self.layers(second)).is_none();
        let merged = match self.changed_keys(first, second, 8 * LARGE) {
            Some(keys) => self.fill_in(first, second, keys)?,
            None if is_affordable => {
                self.maps.merges.moved = moved;
                self.move_entries(first, second)?
            }
            None => self.put_off(first, second, smaller)?,
        };
        self.maps.merges.known.insert((first, second), merged);
        Ok(merged)
    }

    /// Merges by putting the entries of the smaller map in the larger.
    fn move_entries(&mut self, first: Value, second: Value) -> Outcome<Value> {
        let into_first = self.least_count(second) <= self.least_count(first);
        let (mut merged, small) = if into_first { (first, second) } else { (second, first) };
        for (key, value) in self.unsorted_entries(small) {
            if into_first || self.lookup(merged, key).is_none() {
                merged = self.put(merged, key, value)?;
            }
        }
        Ok(if small.is_open_map() { opened(merged) } else { merged })
    }

    /// `second`, with what only `first` has under `keys`.
    fn fill_in(&mut self, first: Value, mut second: Value, keys: Vec<Value>) -> Outcome<Value> {
        for key in keys {
            if let (None, Some(value)) = (self.lookup(second, key), self.lookup(first, key)) {
                second = self.put(second, key, value)?;
            }
        }
        Ok(if first.is_open_map() { opened(second) } else { second })
    }

    fn put_off(&mut self, mut below: Value, mut above: Value, budget: u32) -> Outcome<Value> {
        if self.layer_count(below) + self.layer_count(above) > MOST_LAYERS {
            (below, above) = (self.flat(below), self.flat(above));
        }
        let open = (below.0 | above.0) & OPEN;
        let is_tainted = open != 0 || !above.is_known() || self.shows_through(below, above, budget);
        if !is_tainted && !below.is_known() {
            return self.merge_now(below, above);
        }
        let count = self.layer_count(below) + self.layer_count(above);
        let layers = Layers { below, above, count, origin: None, merged: None };
        Ok(self.layers_word(layers, open | u64::from(is_tainted)))
    }

    /// Whether one of the latest unknowns is in `below`, under a key that `above` lacks.
    fn shows_through(&mut self, below: Value, above: Value, budget: u32) -> bool {
        let candidates = (0..self.maps.merges.tainted_keys.len()).rev().take(budget as usize);
        !below.is_known()
            && candidates.into_iter().any(|index| {
                let key = self.maps.merges.tainted_keys[index];
                self.lookup(below, key).is_some_and(|value| !value.is_known())
                    && self.lookup(above, key).is_none()
            })
    }

    fn layers_word(&mut self, layers: Layers, flags: u64) -> Value {
        self.maps.merges.layers.push(layers);
        Value::indexed(MAP | LOOSE | LAYERED | flags, self.maps.merges.layers.len() as u32 - 1)
    }

    pub(super) fn layers(&self, map: Value) -> Option<Layers> {
        (map.0 & LAYERED == LAYERED).then(|| self.maps.merges.layers[map.index() as usize])
    }

    fn layer_count(&self, map: Value) -> u32 {
        self.layers(map).map_or(1, |layers| layers.count)
    }

    /// The map has at least so many keys.
    pub(super) fn least_count(&self, map: Value) -> u32 {
        match self.layers(map) {
            Some(layers) => self.least_count(layers.below).max(self.least_count(layers.above)),
            None => self.count(map),
        }
    }

    /// `put` in a merge that was put off, under a canonical key.
    pub(super) fn put_above(&mut self, map: Value, key: Value, value: Value) -> Outcome<Value> {
        let layers = self.maps.merges.layers[map.index() as usize];
        // Only the whole map tells whether the last unknown is being replaced.
        if layers.merged.is_some() || self.lookup(map, key).is_some_and(|old| !old.is_known()) {
            let flat = self.flat(map);
            return self.put(flat, key, value);
        }
        let (above, origin) = (self.put(layers.above, key, value)?, Some([map, key, value]));
        let flags = map.0 & OPEN | u64::from(!map.is_known() || !value.is_known());
        Ok(self.layers_word(Layers { above, origin, ..layers }, flags))
    }

    pub(super) fn flat_if_done(&self, map: Value) -> Value {
        let merged = self.layers(map).and_then(|layers| layers.merged);
        merged.map_or(map, |merged| if map.is_open_map() { opened(merged) } else { merged })
    }

    /// The same map, with no merge put off. It is empty if a limit is reached on the way.
    #[inline]
    pub(super) fn flat(&mut self, map: Value) -> Value {
        if self.layers(map).is_some() { self.flatten(map) } else { map }
    }

    fn flatten(&mut self, map: Value) -> Value {
        let mut undone = Vec::new();
        let mut next = Some(map);
        while let Some(version) = next {
            let layers = self.maps.merges.layers[version.index() as usize];
            undone.extend(layers.merged.is_none().then_some((version, layers)));
            next = layers.origin.filter(|_| layers.merged.is_none()).map(|[before, ..]| before);
        }
        for (version, layers) in undone.into_iter().rev() {
            let merged = match layers.origin {
                Some([before, key, value]) => self.put(self.flat_if_done(before), key, value),
                None => self.merge_now(layers.below, layers.above),
            };
            let merged = Some(merged.unwrap_or(Value::EMPTY_MAP));
            self.maps.merges.layers[version.index() as usize].merged = merged;
        }
        self.flat_if_done(map)
    }

    fn merge_now(&mut self, first: Value, second: Value) -> Outcome<Value> {
        let (first, second) = (self.flat(first), self.flat(second));
        match self.changed_keys(first, second, self.count(first).min(self.count(second))) {
            Some(keys) => self.fill_in(first, second, keys),
            None => self.move_entries(first, second),
        }
    }

    fn keys_to_try(&mut self, first: Value, second: Value) -> Outcome<Candidates> {
        self.check_room(first)?;
        self.check_room(second)?;
        first.closed_map().and(second.closed_map())?;
        let (first, second) = (self.flat(first), self.flat(second));
        let (sizes, maps) = ([self.count(first), self.count(second)], [first, second]);
        let smaller = usize::from(sizes[1] < sizes[0]);
        Ok(match self.changed_keys(first, second, sizes[smaller]) {
            Some(keys) => Candidates::Changed(keys),
            None => {
                let keys = self.unsorted_entries(maps[smaller]).into_iter().map(|(key, _)| key);
                [Candidates::OfFirst, Candidates::OfSecond][smaller](keys.collect())
            }
        })
    }

    /// The entries of `from` under those of `keys` that `other` has, or lacks.
    fn selected(
        &mut self,
        from: Value,
        keys: Vec<Value>,
        other: Value,
        has: bool,
    ) -> Outcome<Value> {
        keys.into_iter().try_fold(Value::EMPTY_MAP, |map, key| match self.lookup(from, key) {
            Some(value) if self.lookup(other, key).is_some() == has => self.put(map, key, value),
            _ => Ok(map),
        })
    }

    /// The entries of the first under the keys of the second.
    pub fn intersection(&mut self, first: Value, second: Value) -> Outcome<Value> {
        match self.keys_to_try(first, second)? {
            Candidates::Changed(keys) => keys.into_iter().try_fold(first, |map, key| {
                if self.lookup(second, key).is_some() { Ok(map) } else { self.remove(map, key) }
            }),
            Candidates::OfFirst(keys) | Candidates::OfSecond(keys) => {
                self.selected(first, keys, second, true)
            }
        }
    }

    /// The entries of the first under the keys that the second lacks.
    pub fn difference(&mut self, first: Value, second: Value) -> Outcome<Value> {
        match self.keys_to_try(first, second)? {
            Candidates::Changed(keys) | Candidates::OfFirst(keys) => {
                self.selected(first, keys, second, false)
            }
            Candidates::OfSecond(keys) => {
                keys.into_iter().try_fold(first, |map, key| self.remove(map, key))
            }
        }
    }

    pub fn subset(&mut self, first: Value, second: Value) -> Outcome {
        let (Candidates::Changed(keys) | Candidates::OfFirst(keys)) =
            self.keys_to_try(first, second)?
        else {
            return Err(Miss::Fails);
        };
        let mut keys = keys.into_iter();
        super::decide(
            keys.all(|key| self.lookup(first, key).is_none() || self.lookup(second, key).is_some()),
        )
    }
}

/// The keys that must be looked at to compare two maps.
enum Candidates {
    /// Under all others they agree.
    Changed(Vec<Value>),
    /// All those of the smaller map.
    OfFirst(Vec<Value>),
    OfSecond(Vec<Value>),
}
