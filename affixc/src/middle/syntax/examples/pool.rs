//! The stacks and the sets of terminals that a search meets, each stored once.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

/// An index into a [`Pool`].
pub(super) type Id = u32;

pub(super) struct Pool<T> {
    ids: FxHashMap<Rc<[T]>, Id>,
    rows: Vec<Rc<[T]>>,
}

impl<T: Clone + Eq + Hash> Pool<T> {
    pub(super) fn new() -> Self {
        Self { ids: FxHashMap::default(), rows: Vec::new() }
    }

    pub(super) fn id(&mut self, row: &[T]) -> Id {
        self.ids.get(row).copied().unwrap_or_else(|| {
            let (id, row) = (self.rows.len() as Id, Rc::<[T]>::from(row));
            self.ids.insert(row.clone(), id);
            self.rows.push(row);
            id
        })
    }

    pub(super) fn get(&self, id: Id) -> Rc<[T]> {
        self.rows[id as usize].clone()
    }
}
