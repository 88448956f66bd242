//! Equality and order of values.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::{Heap, LOOSE, MAP, Miss, Outcome, SMALL_INT, SPAN, TREE, Value, View, decide};
use crate::program::Relation;

/// After this many pairs a walk remembers them, since shared subtrees can make a tree
/// exponentially larger than its cells.
const FORGETFUL_PAIRS: usize = 4096;

/// Pairs of values that are still to be compared, the next one last.
#[derive(Default)]
struct Pairs {
    stack: Vec<(Value, Value)>,
    count: usize,
    seen: Option<HashSet<(Value, Value)>>,
}

impl Pairs {
    fn next(&mut self) -> Option<(Value, Value)> {
        loop {
            let pair = self.stack.pop()?;
            self.count += 1;
            if self.count < FORGETFUL_PAIRS || self.seen.get_or_insert_default().insert(pair) {
                return Some(pair);
            }
        }
    }

    fn push_entries(&mut self, left: &[(Value, Value)], right: &[(Value, Value)]) {
        for (a, b) in left.iter().zip(right).rev() {
            self.stack.extend([(a.1, b.1), (a.0, b.0)]);
        }
    }
}

impl Heap<'_> {
    /// Fails if known parts differ; otherwise undecided if there is an unknown.
    #[inline]
    pub fn equal(&self, left: Value, right: Value) -> Outcome {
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
    fn differ(&self, left: Value, right: Value) -> bool {
        let mut pairs = Pairs::default();
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            match differ_at_root(left, right) {
                Some(true) => return true,
                Some(false) => {}
                None if left.kind() == TREE => {
                    for (&a, &b) in self.children(left).iter().zip(self.children(right)) {
                        match differ_at_root(a, b) {
                            Some(true) => return true,
                            Some(false) => {}
                            None => pairs.stack.push((a, b)),
                        }
                    }
                }
                None if left.is_open_map() || right.is_open_map() => {}
                None if self.count(left) != self.count(right) => return true,
                None => pairs.push_entries(&self.entries(left), &self.entries(right)),
            }
            next = pairs.next();
        }
        false
    }

    /// Undecided if an unknown comes before the first difference.
    pub fn order(&self, left: Value, right: Value) -> Outcome<Ordering> {
        let mut pairs = Pairs::default();
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let ordering = match (self.view(left), self.view(right)) {
                _ if left == right && left.is_known() => Ordering::Equal,
                (View::Int(a), View::Int(b)) => a.cmp(&b),
                (View::Text(a), View::Text(b)) => a.cmp(b),
                (View::Span(a), View::Span(b)) => a.cmp(&b),
                (View::Tree(a, first), View::Tree(b, second)) => {
                    if a == b {
                        pairs.stack.extend(first.iter().copied().zip(second.iter().copied()).rev());
                    }
                    a.cmp(&b)
                }
                (View::Map, View::Map) if !left.is_open_map() && !right.is_open_map() => {
                    // Of two maps that agree as far as both go, the shorter is less.
                    let size =
                        |map| Value::small_int(i64::from(self.count(map))).unwrap_or_default();
                    pairs.stack.push((size(left), size(right)));
                    pairs.push_entries(&self.entries(left), &self.entries(right));
                    Ordering::Equal
                }
                _ => return Err(Miss::Undecided),
            };
            if ordering != Ordering::Equal {
                return Ok(ordering);
            }
            next = pairs.next();
        }
        Ok(Ordering::Equal)
    }

    /// The order of two values with no unknown in them.
    #[inline]
    pub(super) fn order_known(&self, left: Value, right: Value) -> Ordering {
        match (self.as_text(left), self.as_text(right)) {
            (Ok(left), Ok(right)) => left.cmp(right),
            _ => self.ordering(left, right).unwrap_or(Ordering::Equal),
        }
    }

    #[inline]
    fn ordering(&self, left: Value, right: Value) -> Outcome<Ordering> {
        // The words of spans and of small numbers are in the order of their values.
        if left.kind() == right.kind() && matches!(left.kind(), SMALL_INT | SPAN) {
            Ok((left.0 as i64).cmp(&(right.0 as i64)))
        } else {
            self.order(left, right)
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
