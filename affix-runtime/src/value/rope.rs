//! Persistent sequences, for lists and for long texts.
//!
//! A rope is a balanced tree of short pieces (Boehm, Atkinson and Plass, 1995), with a piece kept
//! apart at each end, so that most changes there touch no node. The crates for this count
//! references and have no place for a fingerprint; here all lives in the heap's arena.

use std::cell::Cell;
use std::ops::Range;

use bumpalo::Bump;

use super::fingerprint::Fingerprint;

/// A short run of items.
pub(super) trait Piece<'a>: Copy + Default {
    /// The greatest [`Piece::units`].
    const LONGEST: u32;

    /// The number of items.
    fn length(self) -> u32;
    /// What it takes to store them.
    fn units(self) -> u32;
    /// A count that is summed over the rope.
    fn weight(self) -> u32;
    fn part(self, range: Range<u32>) -> Self;
    fn joined(self, other: Self, arena: &'a Bump) -> Self;
}

type Tree<'a, P> = Option<&'a Node<'a, P>>;

/// The heights of a pair's halves differ by one at most.
pub(super) struct Node<'a, P> {
    shape: Shape<'a, P>,
    length: u32,
    weight: u32,
    height: u8,
    is_printed: Cell<bool>,
    fingerprint: Cell<Fingerprint>,
}

#[derive(Clone, Copy)]
enum Shape<'a, P> {
    Leaf(P),
    Pair(&'a Node<'a, P>, &'a Node<'a, P>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Rope<'a, P> {
    front: P,
    middle: Tree<'a, P>,
    back: P,
    pub(super) length: u32,
    pub(super) weight: u32,
}

impl<'a, P: Piece<'a>> Node<'a, P> {
    fn new(shape: Shape<'a, P>, arena: &'a Bump) -> &'a Self {
        let (length, weight, height) = match shape {
            Shape::Leaf(piece) => (piece.length(), piece.weight(), 0),
            Shape::Pair(a, b) => {
                (a.length + b.length, a.weight + b.weight, a.height.max(b.height) + 1)
            }
        };
        let (is_printed, fingerprint) = Default::default();
        arena.alloc(Self { shape, length, weight, height, is_printed, fingerprint })
    }

    fn leaf(piece: P, arena: &'a Bump) -> Tree<'a, P> {
        (piece.units() > 0).then(|| Self::new(Shape::Leaf(piece), arena))
    }

    fn balanced(pieces: &[P], arena: &'a Bump) -> Tree<'a, P> {
        if let [] | [_] = pieces {
            return Self::leaf(*pieces.first()?, arena);
        }
        let (left, right) = pieces.split_at(pieces.len() / 2);
        Self::join(Self::balanced(left, arena), Self::balanced(right, arena), arena)
    }

    fn join(left: Tree<'a, P>, right: Tree<'a, P>, arena: &'a Bump) -> Tree<'a, P> {
        left.zip(right).map(|(left, right)| Self::link(left, right, arena)).or(left).or(right)
    }

    fn link(left: &'a Self, right: &'a Self, arena: &'a Bump) -> &'a Self {
        match (left.shape, right.shape) {
            (Shape::Pair(a, b), _) if left.height > right.height + 1 => {
                Self::rotated(a, Self::link(b, right, arena), arena)
            }
            (_, Shape::Pair(a, b)) if right.height > left.height + 1 => {
                Self::rotated(Self::link(left, a, arena), b, arena)
            }
            _ => Self::new(Shape::Pair(left, right), arena),
        }
    }

    /// The pair of two trees whose heights differ by two at most.
    fn rotated(left: &'a Self, right: &'a Self, arena: &'a Bump) -> &'a Self {
        let pair = |left, right| Self::new(Shape::Pair(left, right), arena);
        match (left.shape, right.shape) {
            (Shape::Pair(a, b), _) if left.height > right.height + 1 => match b.shape {
                Shape::Pair(c, d) if b.height > a.height => pair(pair(a, c), pair(d, right)),
                _ => pair(a, pair(b, right)),
            },
            (_, Shape::Pair(a, b)) if right.height > left.height + 1 => match a.shape {
                Shape::Pair(c, d) if a.height > b.height => pair(pair(left, c), pair(d, b)),
                _ => pair(pair(left, a), b),
            },
            _ => pair(left, right),
        }
    }

    /// The piece that has the item at `index`, and the index of its first.
    fn find(&self, index: u32) -> (P, u32) {
        let (mut node, mut start) = (self, 0);
        loop {
            match node.shape {
                Shape::Leaf(piece) => return (piece, start),
                Shape::Pair(left, _) if index < start + left.length => node = left,
                Shape::Pair(left, right) => (node, start) = (right, start + left.length),
            }
        }
    }

    /// The pieces in `range`, which cuts none.
    fn cut(&'a self, range: Range<u32>, arena: &'a Bump) -> Tree<'a, P> {
        match self.shape {
            _ if range.is_empty() => None,
            Shape::Pair(left, right) if range != (0..self.length) => {
                let (first, second) =
                    (within(&range, 0, left.length), within(&range, left.length, right.length));
                Self::join(left.cut(first, arena), right.cut(second, arena), arena)
            }
            _ => Some(self),
        }
    }
}

/// What `range` covers of the `length` items from `start` on, counted from there.
fn within(range: &Range<u32>, start: u32, length: u32) -> Range<u32> {
    let clamp = |index: u32| index.saturating_sub(start).min(length);
    clamp(range.start)..clamp(range.end)
}

impl<'a, P: Piece<'a>> Rope<'a, P> {
    fn new(front: P, middle: Tree<'a, P>, back: P) -> Self {
        let (length, weight) = middle.map_or((0, 0), |node| (node.length, node.weight));
        let length = front.length() + length + back.length();
        Self { front, middle, back, length, weight: front.weight() + weight + back.weight() }
    }

    pub(super) fn of_piece(piece: P) -> Self {
        Self::new(piece, None, P::default())
    }

    pub(super) fn of_pieces(pieces: &[P], arena: &'a Bump) -> Self {
        match *pieces {
            [] => Self::default(),
            [only] => Self::of_piece(only),
            [front, ref middle @ .., back] => Self::new(front, Node::balanced(middle, arena), back),
        }
    }

    #[inline(always)]
    pub(super) fn only_piece(&self) -> Option<P> {
        (self.middle.is_none() && self.back.units() == 0).then_some(self.front)
    }

    /// It must be one piece, with no weight.
    #[inline(always)]
    pub(super) fn without_first(&self, count: u32) -> Self {
        Self { front: self.front.part(count..self.length), length: self.length - count, ..*self }
    }

    /// The caller sees to it that the sums fit.
    pub(super) fn concatenate(self, other: Self, arena: &'a Bump) -> Self {
        if self.length == 0 || other.length == 0 {
            return if self.length == 0 { other } else { self };
        }
        if let (Some(first), Some(second)) = (self.only_piece(), other.only_piece())
            && first.units() + second.units() <= P::LONGEST
        {
            let (length, weight) = (self.length + other.length, self.weight + other.weight);
            return Self { front: first.joined(second, arena), length, weight, ..self };
        }
        // The loose pieces are packed, and only those that cannot be an end go into the tree.
        let (mut pieces, mut count) = ([P::default(); 4], 0);
        let (left_is_tree, right_is_tree) = (self.middle.is_some(), other.middle.is_some());
        let loose = [
            (!left_is_tree).then_some(self.front),
            Some(self.back),
            Some(other.front),
            (!right_is_tree).then_some(other.back),
        ];
        for piece in loose.into_iter().flatten().filter(|piece| piece.units() > 0) {
            if count > 0 && pieces[count - 1].units() + piece.units() <= P::LONGEST {
                pieces[count - 1] = pieces[count - 1].joined(piece, arena);
            } else {
                (pieces[count], count) = (piece, count + 1);
            }
        }
        let mut inner = &pieces[..count];
        let front = if left_is_tree { Some(&self.front) } else { inner.split_off_first() };
        let back = if right_is_tree { Some(&other.back) } else { inner.split_off_last() };
        let middle = Node::join(self.middle, Node::balanced(inner, arena), arena);
        Self {
            front: front.copied().unwrap_or_default(),
            middle: Node::join(middle, other.middle, arena),
            back: back.copied().unwrap_or_default(),
            length: self.length + other.length,
            weight: self.weight + other.weight,
        }
    }

    /// The piece that has the item at `index`, and the index of its first.
    #[inline]
    pub(super) fn find(&self, index: u32) -> (P, u32) {
        let before = self.front.length();
        match self.middle {
            _ if index < before => (self.front, 0),
            Some(node) if index < before + node.length => {
                let (piece, start) = node.find(index - before);
                (piece, before + start)
            }
            middle => (self.back, before + middle.map_or(0, |node| node.length)),
        }
    }

    /// `range` must lie within it.
    pub(super) fn slice(&self, range: Range<u32>, arena: &'a Bump) -> Self {
        if range.is_empty() {
            return Self::default();
        }
        let (first, start) = self.find(range.start);
        let after_first = start + first.length();
        let front = first.part(within(&range, start, after_first - start));
        if range.end <= after_first {
            return Self::of_piece(front);
        }
        let (last, start) = self.find(range.end - 1);
        let middle = self.middle.and_then(|node| {
            node.cut(within(&(after_first..start), self.front.length(), node.length), arena)
        });
        Self::new(front, middle, last.part(0..range.end - start))
    }

    /// `of_piece` is asked once for each piece in a tree, and `size` gives the items that a
    /// fingerprint covers from a length and a weight.
    pub(super) fn fingerprint(
        &self,
        of_piece: &mut impl FnMut(P) -> Fingerprint,
        size: fn(u32, u32) -> u32,
    ) -> Fingerprint {
        let mut whole = of_piece(self.front);
        if let Some(node) = self.middle {
            whole = whole.then(node.fingerprint(of_piece, size), size(node.length, node.weight));
        }
        whole.then(of_piece(self.back), size(self.back.length(), self.back.weight()))
    }

    /// How many items at the start of both are sure to be the same, because they are shared.
    pub(super) fn shared_start(&self, other: &Self, same: impl Fn(P, P) -> bool) -> u32 {
        if !same(self.front, other.front) {
            return 0;
        }
        let mut shared = self.front.length();
        let (mut left, mut right) = (Vec::from_iter(self.middle), Vec::from_iter(other.middle));
        while let (Some(&a), Some(&b)) = (left.last(), right.last()) {
            let is_same = std::ptr::eq(a, b)
                || matches!((a.shape, b.shape), (Shape::Leaf(a), Shape::Leaf(b)) if same(a, b));
            if is_same {
                shared += a.length;
                left.pop().zip(right.pop());
                continue;
            }
            let (stack, node) = if a.height >= b.height { (&mut left, a) } else { (&mut right, b) };
            let Shape::Pair(first, second) = node.shape else { break };
            stack.pop();
            stack.extend([second, first]);
        }
        shared
    }

    /// The pieces from the item at `index` on.
    pub(super) fn pieces_from(self, mut index: u32) -> impl Iterator<Item = P> {
        std::iter::from_fn(move || {
            let (piece, start) = (index < self.length).then(|| self.find(index))?;
            let rest = piece.part(index - start..piece.length());
            index = start + piece.length();
            Some(rest)
        })
    }
}

impl<'a, P: Piece<'a>> Node<'a, P> {
    fn fingerprint(
        &self,
        of_piece: &mut impl FnMut(P) -> Fingerprint,
        size: fn(u32, u32) -> u32,
    ) -> Fingerprint {
        if !self.is_printed.get() {
            self.fingerprint.set(match self.shape {
                Shape::Leaf(piece) => of_piece(piece),
                Shape::Pair(left, right) => (left.fingerprint(of_piece, size))
                    .then(right.fingerprint(of_piece, size), size(right.length, right.weight)),
            });
            self.is_printed.set(true);
        }
        self.fingerprint.get()
    }
}
