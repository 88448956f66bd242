//! Equality and order of values.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::map::Cursor;
use super::{Heap, LOOSE, MAP, Miss, Outcome, SMALL_INT, SPAN, TEXT, TREE, Value, View, decide};
use crate::program::Relation;

/// After this many pairs a walk remembers them, since shared subtrees can make a tree
/// exponentially larger than its cells.
const FORGETFUL_PAIRS: usize = 4096;
/// After this many pairs, known values are compared by their [canonical](Heap::canonical) words,
/// and known trees are put in order by their [ranks](super::ranks).
const WALKED_PAIRS: usize = 32;

/// The pairs of values that a walk has met.
#[derive(Default)]
struct Seen {
    count: usize,
    pairs: Option<HashSet<(Value, Value)>>,
}

impl Seen {
    fn is_new(&mut self, pair: (Value, Value)) -> bool {
        self.count += 1;
        self.count < FORGETFUL_PAIRS || self.pairs.get_or_insert_default().insert(pair)
    }
}

/// What is still to be put in order.
enum Task {
    Values(Value, Value),
    /// Two lists from an index on.
    Items([Value; 2], u32),
    Entries(Box<[Cursor; 2]>),
}

impl Heap<'_> {
    /// Fails if known parts differ; otherwise undecided if there is an unknown.
    #[inline]
    pub fn equal(&mut self, left: Value, right: Value) -> Outcome {
        if (left.0 | right.0) & LOOSE == 0 || (left == right && left.is_known()) {
            decide(left == right)
        } else if self.differ(left, right) {
            Err(Miss::Fails)
        } else if left.is_known() && right.is_known() {
            Ok(())
        } else {
            Err(Miss::Undecided)
        }
    }

    /// Whether known parts differ.
    #[inline(never)]
    fn differ(&mut self, left: Value, right: Value) -> bool {
        let (mut pairs, mut seen) = (Vec::new(), Seen::default());
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let differs = match differ_at_root(left, right) {
                Some(differs) => differs,
                None if !seen.is_new((left, right)) => false,
                None if seen.count > WALKED_PAIRS && left.is_known() && right.is_known() => {
                    self.canonical(left) != self.canonical(right)
                }
                None if left.kind() == TREE => {
                    let children = self.children(left).iter().zip(self.children(right));
                    any_differ(children.map(|(a, b)| (*a, *b)), &mut pairs)
                }
                None if left.is_list() => self.lists_differ(left, right, &mut pairs),
                None => self.maps_differ(left, right, &mut pairs),
            };
            if differs {
                return true;
            }
            next = pairs.pop();
        }
        false
    }

    /// Leaves in `pairs` what it does not settle.
    fn lists_differ(&mut self, left: Value, right: Value, pairs: &mut Vec<(Value, Value)>) -> bool {
        let [a, b] = [left, right].map(|list| self.rope(list).unwrap_or_default());
        if a.length != b.length {
            return true;
        }
        if a.length as usize > WALKED_PAIRS && left.is_known() && right.is_known() {
            return self.canonical(left) != self.canonical(right);
        }
        let shared = a.shared_start(&b, |a, b| a == b);
        let [a, b] = [a, b].map(|rope| rope.pieces_from(shared).flatten().copied());
        any_differ(a.zip(b), pairs)
    }

    fn maps_differ(&mut self, left: Value, right: Value, pairs: &mut Vec<(Value, Value)>) -> bool {
        if left.is_open_map() || right.is_open_map() {
            return false;
        }
        if left == Value::EMPTY_MAP || right == Value::EMPTY_MAP {
            return true;
        }
        let (left, right) = (self.flat(left), self.flat(right));
        let count = self.count(left);
        if count != self.count(right) {
            return true;
        }
        let is_known = left.is_known() && right.is_known();
        let budget = if is_known { WALKED_PAIRS as u32 } else { count };
        let keys = match self.changed_keys(left, right, budget) {
            Some(keys) => keys,
            None if is_known && count > budget => {
                return self.canonical(left) != self.canonical(right);
            }
            None => self.unsorted_entries(left).into_iter().map(|(key, _)| key).collect(),
        };
        keys.into_iter().any(|key| match (self.lookup(left, key), self.lookup(right, key)) {
            (Some(a), Some(b)) => any_differ([(a, b)].into_iter(), pairs),
            (a, b) => a != b,
        })
    }

    /// Undecided if an unknown comes before the first difference.
    pub fn order(&self, left: Value, right: Value) -> Outcome<Ordering> {
        let (mut tasks, mut seen) = (Vec::new(), Seen::default());
        let mut next = Some(Task::Values(left, right));
        while let Some(task) = next {
            // Of two collections that agree as far as both go, the shorter is less.
            let ordering = match task {
                Task::Values(left, right) if left == right && left.is_known() => Ordering::Equal,
                Task::Values(left, right) if !seen.is_new((left, right)) => Ordering::Equal,
                Task::Values(left, right)
                    if seen.count > WALKED_PAIRS
                        && let Some(order) = self.order_by_rank(left, right) =>
                {
                    order
                }
                Task::Values(left, right) => self.order_roots(left, right, &mut tasks)?,
                Task::Items(lists @ [left, right], index) => {
                    let goes_on =
                        [index < self.list_length(left)?, index < self.list_length(right)?];
                    if goes_on == [true; 2] {
                        let items = Task::Values(self.item(left, index)?, self.item(right, index)?);
                        tasks.extend([Task::Items(lists, index + 1), items]);
                    }
                    goes_on[0].cmp(&goes_on[1])
                }
                Task::Entries(mut cursors) => {
                    let [a, b] = cursors.each_mut().map(|cursor| self.next_entry(cursor));
                    if let (Some(a), Some(b)) = (a, b) {
                        tasks.push(Task::Entries(cursors));
                        tasks.extend([Task::Values(a.1, b.1), Task::Values(a.0, b.0)]);
                    }
                    a.is_some().cmp(&b.is_some())
                }
            };
            if ordering != Ordering::Equal {
                return Ok(ordering);
            }
            next = tasks.pop();
        }
        Ok(Ordering::Equal)
    }

    /// Leaves tasks for the parts, if the roots are equal.
    fn order_roots(&self, left: Value, right: Value, tasks: &mut Vec<Task>) -> Outcome<Ordering> {
        if left.kind() == TEXT || right.kind() == TEXT {
            return Ok(self.texts.order(left.text_index()?, right.text_index()?));
        }
        match (self.view(left), self.view(right)) {
            (View::Int(a), View::Int(b)) => return Ok(a.cmp(&b)),
            (View::Span(a), View::Span(b)) => return Ok(self.map.order(a, b)),
            (View::Tree(a, _), View::Tree(b, _)) if a != b => return Ok(a.cmp(&b)),
            (View::Tree(_, first), View::Tree(_, second)) => {
                tasks.extend(first.iter().zip(second).rev().map(|(a, b)| Task::Values(*a, *b)));
            }
            (View::List, View::List) => {
                let shared = self.rope(left)?.shared_start(&self.rope(right)?, |a, b| a == b);
                tasks.push(Task::Items([left, right], if left.is_known() { shared } else { 0 }));
            }
            (View::Map | View::Set, View::Map | View::Set) => {
                left.closed_map().and(right.closed_map())?;
                tasks.push(Task::Entries(Box::new(self.cursors_apart([left, right]))));
            }
            _ => return self.order_numbers(left, right),
        }
        Ok(Ordering::Equal)
    }

    /// The order of two values with no unknown in them.
    #[inline]
    pub(super) fn order_known(&self, left: Value, right: Value) -> Ordering {
        self.ordering(left, right).unwrap_or(Ordering::Equal)
    }

    #[inline]
    fn ordering(&self, left: Value, right: Value) -> Outcome<Ordering> {
        match (left.kind(), right.kind()) {
            // The words of spans and of small numbers are in the order of their values.
            (SMALL_INT, SMALL_INT) => Ok((left.0 as i64).cmp(&(right.0 as i64))),
            (SPAN, SPAN) if self.map.locations.is_empty() => Ok(left.0.cmp(&right.0)),
            (TEXT, TEXT) if left != right => Ok(self.texts.order(left.index(), right.index())),
            _ => self.order(left, right),
        }
    }

    #[inline]
    pub fn relate(&self, relation: Relation, left: Value, right: Value) -> Outcome {
        let ordering = self.ordering(left, right)?;
        decide(match relation {
            Relation::Less => ordering.is_lt(),
            Relation::LessOrEqual => ordering.is_le(),
            Relation::Greater => ordering.is_gt(),
            Relation::GreaterOrEqual => ordering.is_ge(),
        })
    }
}

/// Whether the words of some pair tell that it differs. Those that tell nothing go to `open`.
#[inline]
fn any_differ(
    mut pairs: impl Iterator<Item = (Value, Value)>,
    open: &mut Vec<(Value, Value)>,
) -> bool {
    pairs.any(|(left, right)| {
        differ_at_root(left, right).unwrap_or_else(|| {
            open.push((left, right));
            false
        })
    })
}

/// Whether known parts differ, if the words alone tell.
#[inline]
fn differ_at_root(left: Value, right: Value) -> Option<bool> {
    if left == right || left.is_unknown() || right.is_unknown() {
        Some(false)
    } else if (left.0 | right.0) & LOOSE == 0 {
        Some(true)
    } else if left.kind() == MAP || left.constructor() == right.constructor() {
        None
    } else {
        Some(true)
    }
}
