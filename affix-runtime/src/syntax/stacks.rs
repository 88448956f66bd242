//! The parser's two stacks.
//!
//! Both are vectors with a separate height, so that the heights stay in registers. Generated code
//! calls the methods with constants, and so gets a few straight instructions for each reduction.

use super::{Entry, Reduction};
use crate::report::Span;

pub struct Stacks<'v, T> {
    /// The builder's stack. An empty entry lies at the bottom.
    pub(super) entries: &'v mut Vec<Entry<T>>,
    pub(super) height: usize,
    /// The index of the top state.
    pub(super) top: usize,
    /// Where the next token starts.
    pub(super) next_start: u32,
}

impl<T: Copy + Default> Stacks<'_, T> {
    #[inline(always)]
    pub(super) fn shift(&mut self, entry: Entry<T>) {
        match self.entries.get_mut(self.height) {
            Some(cell) => *cell = entry,
            None => {
                grow(self.entries);
                self.entries[self.height] = entry;
            }
        }
        (self.height, self.top) = (self.height + 1, self.top + 1);
    }

    /// The `count` entries under the top `keep`, and the span of them all.
    #[inline(always)]
    pub fn children(&self, count: usize, keep: usize) -> (&[Entry<T>], Span) {
        let Entry { start, end, .. } = self.extent(count, keep);
        let first = self.height - keep - count;
        (&self.entries[first..first + count], Span { start, end: end.max(start) })
    }

    #[inline(always)]
    fn extent(&self, count: usize, keep: usize) -> Entry<()> {
        let first = self.height - keep - count;
        let start = if count + keep > 0 { self.entries[first].start } else { self.next_start };
        Entry { item: (), start, end: self.entries[first + count - 1].end }
    }

    /// Puts `item` in the place of those children.
    #[inline(always)]
    pub fn replace(&mut self, count: usize, keep: usize, item: T) {
        let Entry { start, end, .. } = self.extent(count, keep);
        let first = self.height - keep - count;
        if count == 0 && self.height >= self.entries.len() {
            grow(self.entries);
        }
        if keep > 0 && count != 1 {
            move_kept(self.entries, first + count..self.height, first + 1);
        }
        self.entries[first] = Entry { item, start, end };
        self.height = first + 1 + keep;
    }

    /// Ends a reduction: pops the states of its right side, and gives its left side.
    #[inline(always)]
    pub fn pop(&mut self, length: usize, nonterminal: u32) -> u32 {
        self.top -= length;
        nonterminal
    }

    /// A whole reduction, with `build` to make the parent.
    #[inline(always)]
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        build: impl FnOnce(&[Entry<T>], Span) -> T,
    ) -> u32 {
        let (count, keep) = (reduction.children as usize, reduction.keep as usize);
        let (children, span) = self.children(count, keep);
        let item = build(children, span);
        self.replace(count, keep, item);
        self.pop(reduction.length as usize, reduction.nonterminal)
    }
}

#[inline(never)]
fn move_kept<T: Copy>(entries: &mut [T], kept: std::ops::Range<usize>, to: usize) {
    entries.copy_within(kept, to);
}

#[cold]
#[inline(never)]
pub(super) fn grow<T: Copy + Default>(stack: &mut Vec<T>) {
    stack.resize(stack.len() + 4096, T::default());
}
