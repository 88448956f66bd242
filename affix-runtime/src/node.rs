//! The pointer inside recursive typed values.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

/// A shared subtree in the Rust type of a recursive domain. It dereferences to the subtree.
///
/// Cloning takes constant time. Unlike with a `Box`, a value of any depth can be dropped,
/// compared, hashed and printed without overflowing the stack.
///
/// ```
/// use affix_runtime::Node;
///
/// // What `domain List = () | List Int;` becomes.
/// enum List {
///     Empty,
///     ListInt(Node<List>, i64),
/// }
///
/// let list = (0..100_000).fold(List::Empty, |rest, n| List::ListInt(Node::new(rest), n));
/// let List::ListInt(rest, last) = &list else { unreachable!() };
/// assert_eq!(*last, 99_999);
/// assert!(matches!(**rest, List::ListInt(_, 99_998)));
/// ```
pub struct Node<T>(
    /// `None` only while it is dropped.
    Option<Arc<T>>,
);

impl<T> Node<T> {
    /// Moves a value to the heap.
    pub fn new(value: T) -> Self {
        Self(Some(Arc::new(value)))
    }
}

/// Runs one level of a recursion, on a new piece of stack if this one is nearly used up.
pub(crate) fn with_room<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 8 << 20, level)
}

impl<T> From<T> for Node<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T> Deref for Node<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes the value")
    }
}

impl<T> AsRef<T> for Node<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T> Clone for Node<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Node<T> {
    fn drop(&mut self) {
        with_room(|| self.0 = None);
    }
}

impl<T: Eq> PartialEq for Node<T> {
    fn eq(&self, other: &Self) -> bool {
        with_room(|| self.0 == other.0)
    }
}

impl<T: Eq> Eq for Node<T> {}

impl<T: Ord> PartialOrd for Node<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> Ord for Node<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        with_room(|| T::cmp(self, other))
    }
}

impl<T: Hash> Hash for Node<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        with_room(|| T::hash(self, state));
    }
}

impl<T: fmt::Debug> fmt::Debug for Node<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_room(|| T::fmt(self, formatter))
    }
}
