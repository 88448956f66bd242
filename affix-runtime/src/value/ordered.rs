//! Persistent search trees: treaps (Seidel and Aragon, 1996) whose nodes know their size.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::fingerprint::Fingerprint;
use super::{Heap, Value, mix};

/// A tree without its `skipped` least entries. So `pop` makes no node.
#[derive(Clone, Copy)]
pub(super) struct Ordered {
    pub(super) root: u32,
    pub(super) skipped: u32,
    pub(super) tainted_values: u32,
}

#[derive(Clone, Copy, Default)]
struct Node {
    key: Value,
    value: Value,
    left: u32,
    right: u32,
    size: u32,
    priority: u32,
}

const EMPTY: u32 = 0;

/// Printing a map makes its tree, and changes no value.
pub(super) struct Trees(RefCell<Vec<Node>>);

impl Default for Trees {
    fn default() -> Self {
        Self(RefCell::new(vec![Node::default()]))
    }
}

impl Trees {
    pub(super) fn nodes(&self) -> usize {
        self.0.borrow().len()
    }

    pub(super) fn count(&self, ordered: Ordered) -> u32 {
        self.node(ordered.root).size - ordered.skipped
    }

    fn node(&self, index: u32) -> Node {
        self.0.borrow()[index as usize]
    }

    fn make(&self, node: Node, left: u32, right: u32) -> u32 {
        let size = self.node(left).size + self.node(right).size + 1;
        self.0.borrow_mut().push(Node { left, right, size, ..node });
        self.0.borrow().len() as u32 - 1
    }

    /// A balanced tree, with the priorities that random ones would have on average.
    pub(super) fn balanced(&self, entries: &[(Value, Value)]) -> u32 {
        let middle = entries.len() / 2;
        let Some(&(key, value)) = entries.get(middle) else {
            return EMPTY;
        };
        let left = self.balanced(&entries[..middle]);
        let right = self.balanced(&entries[middle + 1..]);
        let priority = u32::MAX - u32::MAX / (entries.len() as u32 + 1);
        self.make(Node { key, value, priority, ..Node::default() }, left, right)
    }

    /// The first `count` entries, or all but those.
    fn cut(&self, root: u32, count: u32, keep_first: bool) -> u32 {
        let node = self.node(root);
        if count == 0 || count == node.size {
            return if keep_first == (count == 0) { EMPTY } else { root };
        }
        match count.checked_sub(self.node(node.left).size + 1) {
            None => {
                let left = self.cut(node.left, count, keep_first);
                if keep_first { left } else { self.make(node, left, node.right) }
            }
            Some(rest) => {
                let right = self.cut(node.right, rest, keep_first);
                if keep_first { self.make(node, node.left, right) } else { right }
            }
        }
    }

    fn join(&self, first: u32, second: u32) -> u32 {
        if first == EMPTY || second == EMPTY {
            return first.max(second);
        }
        let (a, b) = (self.node(first), self.node(second));
        if a.priority >= b.priority {
            let right = self.join(a.right, second);
            self.make(a, a.left, right)
        } else {
            let left = self.join(first, b.left);
            self.make(b, left, b.right)
        }
    }

    /// Puts `new` at `rank`, in place of the entry there if `replaces`.
    fn insert(&self, root: u32, rank: u32, new: Node, replaces: bool) -> u32 {
        let node = self.node(root);
        let before = self.node(node.left).size;
        if replaces && rank == before {
            self.make(Node { value: new.value, ..node }, node.left, node.right)
        } else if !replaces && (root == EMPTY || new.priority > node.priority) {
            let (left, right) = (self.cut(root, rank, true), self.cut(root, rank, false));
            self.make(new, left, right)
        } else if rank <= before {
            let left = self.insert(node.left, rank, new, replaces);
            self.make(node, left, node.right)
        } else {
            let right = self.insert(node.right, rank - before - 1, new, replaces);
            self.make(node, node.left, right)
        }
    }

    fn delete(&self, root: u32, rank: u32) -> u32 {
        let node = self.node(root);
        let before = self.node(node.left).size;
        let (left, right) = match rank.cmp(&before) {
            Ordering::Equal => return self.join(node.left, node.right),
            Ordering::Less => (self.delete(node.left, rank), node.right),
            Ordering::Greater => (node.left, self.delete(node.right, rank - before - 1)),
        };
        self.make(node, left, right)
    }

    pub(super) fn pop(&self, ordered: Ordered) -> Option<(Value, Value, Ordered)> {
        let (mut root, mut rank) = (ordered.root, ordered.skipped);
        while root != EMPTY {
            let node = self.node(root);
            let before = self.node(node.left).size;
            match rank.cmp(&before) {
                Ordering::Less => root = node.left,
                Ordering::Greater => (root, rank) = (node.right, rank - before - 1),
                Ordering::Equal => {
                    let rest = Ordered {
                        root: ordered.root,
                        skipped: ordered.skipped + 1,
                        tainted_values: ordered.tainted_values - u32::from(!node.value.is_known()),
                    };
                    return Some((node.key, node.value, rest));
                }
            }
        }
        None
    }

    pub(super) fn entries(&self, mut ordered: Ordered) -> Vec<(Value, Value)> {
        let mut entries = Vec::with_capacity(self.count(ordered) as usize);
        while let Some((key, value, rest)) = self.pop(ordered) {
            entries.push((key, value));
            ordered = rest;
        }
        entries
    }
}

impl Heap<'_> {
    /// How many keys are less than `key`, and its value.
    pub(super) fn search(&self, mut root: u32, key: Value) -> (u32, Option<Value>) {
        let trees = &self.maps.trees;
        let mut rank = 0;
        while root != EMPTY {
            let node = trees.node(root);
            let before = trees.node(node.left).size;
            match self.order_known(key, node.key) {
                Ordering::Less => root = node.left,
                Ordering::Equal => return (rank + before, Some(node.value)),
                Ordering::Greater => (root, rank) = (node.right, rank + before + 1),
            }
        }
        (rank, None)
    }

    pub(super) fn ordered_get(&self, ordered: Ordered, key: Value) -> Option<Value> {
        let (rank, value) = self.search(ordered.root, key);
        value.filter(|_| rank >= ordered.skipped)
    }

    pub(super) fn tree_put(&self, root: u32, key: Value, value: Value) -> u32 {
        let (rank, old) = self.search(root, key);
        let priority = mix(mix(self.maps.trees.nodes() as u64)) as u32;
        let new = Node { key, value, priority, ..Node::default() };
        self.maps.trees.insert(root, rank, new, old.is_some())
    }

    pub(super) fn ordered_put(&self, ordered: Ordered, key: Value, value: Value) -> Ordered {
        let (root, others) = self.prepare_change(ordered, key);
        let tainted_values = others + u32::from(!value.is_known());
        Ordered { root: self.tree_put(root, key, value), skipped: 0, tainted_values }
    }

    /// `key` must be present.
    pub(super) fn ordered_remove(&self, ordered: Ordered, key: Value) -> Ordered {
        let (root, tainted_values) = self.prepare_change(ordered, key);
        let (rank, _) = self.search(root, key);
        Ordered { root: self.maps.trees.delete(root, rank), skipped: 0, tainted_values }
    }

    /// [`Heap::changed_keys`]: both trees are read in order, past the subtrees that they share.
    pub(super) fn changed_in_trees(
        &self,
        first: Ordered,
        second: Ordered,
        budget: u32,
    ) -> Option<Vec<Value>> {
        let trees = &self.maps.trees;
        // A subtree, or with `true` its root alone. The next is last.
        let mut stacks =
            [first, second].map(|tree| vec![(trees.cut(tree.root, tree.skipped, false), false)]);
        let mut keys = Vec::new();
        // Each change opens a path of nodes.
        for _ in 0..8 * budget {
            let tops = stacks.each_ref().map(|stack| stack.last().copied());
            let size =
                |side: usize| tops[side].filter(|top| !top.1).map(|top| trees.node(top.0).size);
            let larger = usize::from(size(1) > size(0));
            let order = match tops {
                [None, None] => return Some(keys),
                [a, b] if a == b => Ordering::Equal,
                _ if size(larger).is_some() => {
                    let (root, _) = stacks[larger].pop()?;
                    let Node { left, right, .. } = trees.node(root);
                    let parts = [(right, false), (root, true), (left, false)];
                    stacks[larger].extend(parts.into_iter().filter(|part| part.0 != EMPTY));
                    continue;
                }
                _ => {
                    let [a, b] = tops.map(|top| top.map(|top| trees.node(top.0)));
                    let order = match (a, b) {
                        (Some(a), Some(b)) => self.order_known(a.key, b.key),
                        _ => b.is_some().cmp(&a.is_some()),
                    };
                    if order.is_ne() || a?.value != b?.value {
                        keys.push(if order.is_le() { a?.key } else { b?.key });
                    }
                    order
                }
            };
            for (stack, is_passed) in stacks.iter_mut().zip([order.is_le(), order.is_ge()]) {
                stack.truncate(stack.len() - usize::from(is_passed));
            }
        }
        None
    }

    pub(super) fn ordered_fingerprint(&mut self, ordered: Ordered) -> Fingerprint {
        self.tree_fingerprint(self.maps.trees.cut(ordered.root, ordered.skipped, false))
    }

    fn tree_fingerprint(&mut self, root: u32) -> Fingerprint {
        if root == EMPTY {
            return Fingerprint::default();
        }
        if let Some(known) = self.maps.tree_fingerprints.get(&root) {
            return *known;
        }
        let Node { key, value, left, right, .. } = self.maps.trees.node(root);
        let sum = self.tree_fingerprint(left).plus(self.tree_fingerprint(right));
        let sum = sum.plus(self.entry_fingerprint(key, value));
        self.maps.tree_fingerprints.insert(root, sum);
        sum
    }

    /// The tree without the skipped entries, and the tainted values under keys other than `key`.
    fn prepare_change(&self, ordered: Ordered, key: Value) -> (u32, u32) {
        let replaced = ordered.tainted_values > 0
            && self.ordered_get(ordered, key).is_some_and(|old| !old.is_known());
        let root = self.maps.trees.cut(ordered.root, ordered.skipped, false);
        (root, ordered.tainted_values - u32::from(replaced))
    }
}
