//! Puts deep trees in order without walking them again.
//!
//! Two trees can be alike for as far as they are deep, so a sorted map of such keys would take
//! quadratic time. Instead each subtree is entered once in one sorted row, where its place follows
//! from the places of its children. The row is cut into blocks, so an entry moves few others.

use std::cmp::Ordering;

use super::canonical::Table;
use super::{Heap, MAP, TREE, Value};

const BLOCK: usize = 256;

#[derive(Default)]
pub(super) struct Ranks {
    /// An index into `entries`, or `None` for a tree that holds a collection.
    numbers: Table<Value, Option<u32>>,
    entries: Vec<Entry>,
    /// In order. None is empty.
    blocks: Vec<Block>,
    /// Where in `blocks` the block with each name is.
    block_places: Vec<u32>,
}

/// One for all equal trees.
struct Entry {
    tree: Value,
    block: u32,
    place: u32,
}

struct Block {
    name: u32,
    entries: Vec<u32>,
}

impl Ranks {
    fn rank(&self, tree: Value) -> Option<(u32, u32)> {
        let entry = &self.entries[(*self.numbers.get(&tree)?)? as usize];
        Some((self.block_places[entry.block as usize], entry.place))
    }

    /// `order` compares the new tree with one that is there. Gives its entry.
    fn enter(&mut self, tree: Value, order: impl Fn(&Self, Value) -> Ordering) -> u32 {
        let against = |number: &u32| order(self, self.entries[*number as usize].tree).reverse();
        let after = self.blocks.partition_point(|block| against(&block.entries[0]).is_le());
        let index = after.saturating_sub(1);
        let place =
            match self.blocks.get(index).map(|block| block.entries.binary_search_by(against)) {
                Some(Ok(place)) => return self.blocks[index].entries[place],
                Some(Err(place)) => place,
                None => 0,
            };
        if self.blocks.is_empty() {
            self.add_block(0, Vec::new());
        }
        let number = self.entries.len() as u32;
        self.entries.push(Entry { tree, block: 0, place: 0 });
        self.blocks[index].entries.insert(place, number);
        self.renumber(index, place);
        if self.blocks[index].entries.len() > BLOCK {
            let upper = self.blocks[index].entries.split_off(BLOCK / 2);
            self.add_block(index + 1, upper);
        }
        number
    }

    fn add_block(&mut self, index: usize, entries: Vec<u32>) {
        self.blocks.insert(index, Block { name: self.blocks.len() as u32, entries });
        self.block_places.push(0);
        for (place, block) in self.blocks.iter().enumerate().skip(index) {
            self.block_places[block.name as usize] = place as u32;
        }
        self.renumber(index, 0);
    }

    fn renumber(&mut self, index: usize, from: usize) {
        let block = &self.blocks[index];
        for (place, number) in block.entries.iter().enumerate().skip(from) {
            let entry = &mut self.entries[*number as usize];
            (entry.block, entry.place) = (block.name, place as u32);
        }
    }
}

impl Heap<'_> {
    /// The order of two trees, unless one holds an unknown or a collection.
    pub(super) fn order_by_rank(&self, left: Value, right: Value) -> Option<Ordering> {
        if [left, right].iter().any(|tree| tree.kind() != TREE || !tree.is_known()) {
            return None;
        }
        let ranks = &mut *self.canon.ranks.borrow_mut();
        let mut open = vec![left, right];
        while let Some(&tree) = open.last() {
            let mut subtrees = self.children(tree).iter().filter(|child| child.kind() == TREE);
            if let Some(child) = subtrees.clone().find(|child| !ranks.numbers.contains_key(*child))
            {
                open.push(*child);
                continue;
            }
            open.pop();
            if !ranks.numbers.contains_key(&tree) {
                let is_plain = self.children(tree).iter().all(|child| child.kind() != MAP)
                    && subtrees.all(|child| ranks.rank(*child).is_some());
                let order = |ranks: &Ranks, other| self.order_of_roots(ranks, tree, other);
                let number = is_plain.then(|| ranks.enter(tree, order));
                ranks.numbers.insert(tree, number);
            }
        }
        Some(ranks.rank(left)?.cmp(&ranks.rank(right)?))
    }

    /// Their subtrees have ranks.
    fn order_of_roots(&self, ranks: &Ranks, left: Value, right: Value) -> Ordering {
        left.constructor().cmp(&right.constructor()).then_with(|| {
            let mut orders = self.children(left).iter().zip(self.children(right)).map(|(a, b)| {
                if a.kind() == TREE {
                    ranks.rank(*a).cmp(&ranks.rank(*b))
                } else {
                    self.order_known(*a, *b)
                }
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}
