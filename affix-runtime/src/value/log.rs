//! Maps as logs of bindings.
//!
//! A symbol table grows at its newest version and is read far more often than it is listed. So a
//! map is its newest binding, which points at the one before: `put` appends one binding and copies
//! nothing. A run of bindings longer than [`LIST`] gets a table that all its versions share; a
//! version ignores the bindings that are newer than itself. No persistent map crate offers a `put`
//! that neither allocates nor counts references.

use super::Value;
use super::index::{Index, NONE};

const LIST: usize = 6;
/// The most tables, and the most newer bindings of one key, that a look-up passes.
const HOPS: usize = 24;
/// The longest run of bindings that is taken out of a table to let another branch in.
const EVICTION: usize = 128;

#[derive(Clone, Copy, Default)]
pub(super) struct Binding {
    pub(super) key: Value,
    pub(super) value: Value,
    pub(super) previous: u32,
    pub(super) table: u32,
    /// The binding of the same key that this one replaced in its table.
    shadowed: u32,
    /// The number of keys in the map that ends here.
    pub(super) size: u32,
}

/// The index of a run of bindings, each the `previous` of the next.
#[derive(Default)]
struct Table {
    newest_of_key: Index,
    newest: u32,
    /// The binding before the run.
    base: u32,
}

/// Binding 0 is the empty map, and table 0 is no table.
pub(super) struct Logs {
    bindings: Vec<Binding>,
    tables: Vec<Table>,
    /// The bindings of a list on their way into a table.
    moving: Vec<u32>,
}

impl Default for Logs {
    fn default() -> Self {
        let mut bindings = Vec::with_capacity(1024);
        bindings.push(Binding::default());
        Self { bindings, tables: vec![Table::default()], moving: Vec::new() }
    }
}

/// A look-up took too long.
pub(super) struct TooDeep;

impl Logs {
    pub(super) fn len(&self) -> usize {
        self.bindings.len()
    }

    #[inline(always)]
    pub(super) fn binding(&self, index: u32) -> &Binding {
        &self.bindings[index as usize]
    }

    /// Finds a key that compares as a word.
    #[inline(always)]
    pub(super) fn find(&self, mut version: u32, key: Value) -> Result<Option<Value>, TooDeep> {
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
            let newest = table.newest_of_key.get(key);
            let visible = if newest <= version { newest } else { self.older(newest, version)? };
            if visible != NONE {
                return Ok(Some(self.binding(visible).value));
            }
            version = table.base;
        }
        Err(TooDeep)
    }

    /// [`Logs::find`], once more after indexing what an eviction has left as a long list.
    pub(super) fn find_patiently(
        &mut self,
        version: u32,
        key: Value,
    ) -> Result<Option<Value>, TooDeep> {
        self.find(version, key).or_else(|TooDeep| {
            let mut run = version;
            for _ in 0..HOPS {
                if self.is_long_list(run) {
                    self.index_list(run, false);
                }
                let base = self.list(run).last().map_or(run, |last| self.binding(last).previous);
                run = self.tables[self.binding(base).table as usize].base;
            }
            self.find(version, key)
        })
    }

    fn older(&self, newest: u32, version: u32) -> Result<u32, TooDeep> {
        std::iter::successors(Some(newest), |index| Some(self.binding(*index).shadowed))
            .take(HOPS)
            .find(|index| *index <= version)
            .ok_or(TooDeep)
    }

    /// The bindings of a version from the newest back, shadowed ones included.
    #[inline]
    pub(super) fn history(&self, version: u32) -> impl Iterator<Item = u32> + '_ {
        std::iter::successors(Some(version), |index| Some(self.binding(*index).previous))
            .take_while(|index| *index != NONE)
    }

    /// The newest bindings of a version, as far as they are in no table.
    #[inline]
    fn list(&self, version: u32) -> impl Iterator<Item = u32> + '_ {
        self.history(version).take_while(|index| self.binding(*index).table == NONE)
    }

    /// Whether [`Logs::list`] has more than [`LIST`] bindings.
    #[inline(always)]
    fn is_long_list(&self, mut version: u32) -> bool {
        for _ in 0..=LIST {
            let binding = self.binding(version);
            if version == NONE || binding.table != NONE {
                return false;
            }
            version = binding.previous;
        }
        true
    }

    #[inline(always)]
    pub(super) fn append(&mut self, previous: u32, key: Value, value: Value, is_new: bool) -> u32 {
        let index = self.bindings.len() as u32;
        let Binding { table, size, .. } = *self.binding(previous);
        let size = size + u32::from(is_new);
        let mut binding = Binding { key, value, previous, table: NONE, shadowed: NONE, size };
        let owner = &mut self.tables[table as usize];
        if table != NONE && owner.newest == previous {
            owner.newest = index;
            (binding.table, binding.shadowed) = (table, owner.newest_of_key.replace(key, index));
        }
        self.bindings.push(binding);
        if table == NONE && self.is_long_list(index) {
            self.index_list(index, true);
        } else if table != NONE && binding.table == NONE && size > 8 * LIST as u32 {
            self.take_over(index);
        }
        index
    }

    /// Lets a new branch of a large map have its table, if the bindings in the way are few. So a
    /// growing scope keeps one table, though each inner scope in turn extends it first.
    #[inline(never)]
    fn take_over(&mut self, first: u32) {
        let base = self.binding(first).previous;
        if self.evict_after(base) {
            self.enter(self.binding(base).table, first);
        }
    }

    /// Puts a list into a table: if it `evicts`, by choice that of the bindings before it.
    #[inline(never)]
    fn index_list(&mut self, version: u32, evicts: bool) {
        let mut list = std::mem::take(&mut self.moving);
        list.extend(self.list(version));
        let base = list.last().map_or(version, |last| self.binding(*last).previous);
        let table = if evicts && self.evict_after(base) {
            self.binding(base).table
        } else {
            self.tables.push(Table { base, ..Table::default() });
            self.tables.len() as u32 - 1
        };
        while let Some(index) = list.pop() {
            self.enter(table, index);
        }
        self.moving = list;
    }

    /// Makes `base` the newest binding of its table, unless that takes too long. The bindings that
    /// came after it are a list again.
    fn evict_after(&mut self, base: u32) -> bool {
        let table = self.binding(base).table as usize;
        let newest = self.tables[table].newest;
        if table == NONE as usize || !self.history(newest).take(EVICTION).any(|index| index == base)
        {
            return false;
        }
        let owner = &mut self.tables[table];
        while owner.newest != base {
            let binding = &mut self.bindings[owner.newest as usize];
            owner.newest_of_key.replace(binding.key, binding.shadowed);
            (binding.table, owner.newest) = (NONE, binding.previous);
        }
        true
    }

    fn enter(&mut self, table: u32, index: u32) {
        let (binding, owner) =
            (&mut self.bindings[index as usize], &mut self.tables[table as usize]);
        (binding.table, owner.newest) = (table, index);
        binding.shadowed = owner.newest_of_key.replace(binding.key, index);
    }
}
