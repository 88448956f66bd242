//! Lists and their built-in predicates. A list is a [rope](super::rope) of values.

use std::ops::Range;

use bumpalo::Bump;

use super::rope::{Piece, Rope};
use super::{Growth, Heap, LOOSE, Miss, Outcome, Value};
use crate::limits;
use crate::sorting::Arrange;

/// From this bit on, the low half of a list's word says how many items to drop from its rope. So to
/// walk a short list takes no memory.
const DROPPED_SHIFT: u32 = 10;

/// Its weight counts the items that hold an unknown.
pub(super) type ListRope<'a> = Rope<'a, &'a [Value]>;

impl<'a> Piece<'a> for &'a [Value] {
    const LONGEST: u32 = 16;

    fn length(self) -> u32 {
        self.len() as u32
    }

    fn units(self) -> u32 {
        self.len() as u32
    }

    fn weight(self) -> u32 {
        self.iter().filter(|item| !item.is_known()).count() as u32
    }

    fn part(self, range: Range<u32>) -> Self {
        &self[range.start as usize..range.end as usize]
    }

    fn joined(self, other: Self, arena: &'a Bump) -> Self {
        let item = |index: usize| *self.get(index).unwrap_or_else(|| &other[index - self.len()]);
        arena.alloc_slice_fill_with(self.len() + other.len(), item)
    }
}

impl<'a> Heap<'a> {
    pub fn list(&mut self, items: &[Value]) -> Value {
        const LONGEST: usize = <&[Value]>::LONGEST as usize;
        if let [only] = items {
            return self.list_word(self.single(*only));
        }
        if items.len() > limits::LIST_ITEMS {
            return self.exhaust(Growth::OneList);
        }
        if !self.has_room(Growth::Lists, size_of_val(items)) {
            return Value::UNKNOWN;
        }
        let items: &[Value] = self.arena.alloc_slice_copy(items);
        self.list_word(match items.len() {
            ..=LONGEST => Rope::of_piece(items),
            _ => Rope::of_pieces(&items.chunks(LONGEST).collect::<Vec<_>>(), self.arena),
        })
    }

    #[inline(always)]
    fn single(&self, item: Value) -> ListRope<'a> {
        Rope::of_piece(std::slice::from_ref(self.arena.alloc(item)))
    }

    #[inline(always)]
    fn list_word(&mut self, rope: ListRope<'a>) -> Value {
        if rope.length == 0 {
            return Value::EMPTY_LIST;
        }
        if !self.has_room(Growth::Lists, 0) {
            return Value::UNKNOWN;
        }
        self.lists.push(rope);
        let low = Value::EMPTY_LIST.0 | LOOSE | u64::from(rope.weight > 0);
        Value::indexed(low, self.lists.len() as u32 - 1)
    }

    #[inline(always)]
    pub(super) fn rope(&self, list: Value) -> Outcome<ListRope<'a>> {
        let (stored, dropped) = self.stored(list)?;
        Ok(if dropped == 0 { *stored } else { stored.without_first(dropped) })
    }

    #[inline(always)]
    fn stored(&self, list: Value) -> Outcome<(&ListRope<'a>, u32)> {
        let stored = list.is_list().then(|| &self.lists[list.index() as usize]);
        Ok((stored.ok_or(Miss::Undecided)?, list.0 as u32 >> DROPPED_SHIFT))
    }

    #[inline(always)]
    pub(super) fn list_length(&self, list: Value) -> Outcome<u32> {
        self.stored(list).map(|(stored, dropped)| stored.length - dropped)
    }

    /// The items of a list; none of an unknown.
    pub fn items(&self, list: Value) -> impl Iterator<Item = Value> + use<'a> {
        self.rope(list).unwrap_or_default().pieces_from(0).flatten().copied()
    }

    /// The items of a list that holds no unknown.
    fn known_items(&self, list: Value) -> Outcome<Vec<Value>> {
        if list.is_known() { Ok(self.items(list).collect()) } else { Err(Miss::Undecided) }
    }

    /// Unknown if one of the lists is.
    pub(super) fn concatenation(&mut self, lists: &[Value]) -> Value {
        if let [Value::EMPTY_LIST, only] | [only, Value::EMPTY_LIST] = *lists
            && only.is_list()
        {
            return only;
        }
        let mut whole = ListRope::default();
        for list in lists {
            let Ok(rope) = self.rope(*list) else { return Value::UNKNOWN };
            if (whole.length + rope.length) as usize > limits::LIST_ITEMS {
                return self.exhaust(Growth::OneList);
            }
            whole = whole.concatenate(rope, self.arena);
        }
        self.list_word(whole)
    }

    /// `[..list, item]`, or `[item, ..list]` if it goes `first`, with no list made of the item.
    pub fn extended(&mut self, list: Value, item: Value, first: bool) -> Value {
        let Ok(rope) = self.rope(list) else { return Value::UNKNOWN };
        if rope.length as usize >= limits::LIST_ITEMS {
            return self.exhaust(Growth::OneList);
        }
        let item = self.single(item);
        let (front, back) = if first { (item, rope) } else { (rope, item) };
        self.list_word(front.concatenate(back, self.arena))
    }

    /// `index` must be that of an item.
    #[inline(never)]
    pub(super) fn item(&self, list: Value, index: u32) -> Outcome<Value> {
        let (stored, dropped) = self.stored(list)?;
        let (piece, start) = stored.find(dropped + index);
        Ok(piece[(dropped + index - start) as usize])
    }

    /// `range` must lie within the list.
    pub(super) fn sublist(&mut self, list: Value, range: Range<u32>) -> Outcome<Value> {
        let (stored, dropped) = self.stored(list)?;
        if range.is_empty() {
            return Ok(Value::EMPTY_LIST);
        }
        if dropped + range.end == stored.length && list.is_known() && stored.only_piece().is_some()
        {
            return Ok(Value((list.0 | LOOSE) + u64::from(range.start << DROPPED_SHIFT)));
        }
        let part = stored.slice(dropped + range.start..dropped + range.end, self.arena);
        Ok(self.list_word(part))
    }

    fn index_within(&self, list: Value, index: Value) -> Outcome<u32> {
        let (length, index) = (self.list_length(list)?, self.as_int(index)?);
        u32::try_from(index).ok().filter(|index| *index < length).ok_or(Miss::Fails)
    }

    pub fn list_size(&mut self, list: Value) -> Outcome<Value> {
        Ok(self.int(i64::from(self.list_length(list)?)))
    }

    pub fn list_get(&mut self, list: Value, index: Value) -> Outcome<Value> {
        self.item(list, self.index_within(list, index)?)
    }

    pub fn list_put(&mut self, list: Value, index: Value, item: Value) -> Outcome<Value> {
        let (index, length) = (self.index_within(list, index)?, self.list_length(list)?);
        let parts = [
            self.sublist(list, 0..index)?,
            self.list(&[item]),
            self.sublist(list, index + 1..length)?,
        ];
        Ok(self.concatenation(&parts))
    }

    pub fn list_slice(&mut self, list: Value, from: Value, to: Value) -> Outcome<Value> {
        self.sublist(list, self.range_within(from, to, self.list_length(list)?)?)
    }

    pub fn list_has(&mut self, list: Value, wanted: Value) -> Outcome {
        let mut miss = self.rope(list).map(|_| Miss::Fails)?;
        for item in self.items(list) {
            match self.equal(item, wanted) {
                Ok(()) => return Ok(()),
                Err(Miss::Undecided) => miss = Miss::Undecided,
                Err(Miss::Fails) => {}
            }
        }
        Err(miss)
    }

    pub fn index_of(&mut self, list: Value, wanted: Value) -> Outcome<Value> {
        self.rope(list)?;
        for (index, item) in (0..).zip(self.items(list)) {
            match self.equal(item, wanted) {
                Err(Miss::Fails) => {}
                outcome => return outcome.map(|()| self.int(index)),
            }
        }
        Err(Miss::Fails)
    }

    pub fn reverse(&mut self, list: Value) -> Outcome<Value> {
        self.rope(list)?;
        let mut items: Vec<Value> = self.items(list).collect();
        items.reverse();
        Ok(self.list(&items))
    }

    pub fn sort(&mut self, list: Value) -> Outcome<Value> {
        let mut items = self.known_items(list)?;
        items.arrange_by(|a, b| self.order_known(*a, *b));
        Ok(self.list(&items))
    }

    pub fn range(&mut self, from: Value, to: Value) -> Outcome<Value> {
        let numbers = (self.as_int(from)?..self.as_int(to)?).take(limits::LIST_ITEMS + 1);
        let items: Vec<Value> = numbers.map(|number| self.int(number)).collect();
        Ok(self.list(&items))
    }

    pub fn zip(&mut self, keys: Value, values: Value) -> Outcome<Value> {
        super::decide(self.list_length(keys)? == self.list_length(values)?)?;
        let mut entries = self.items(keys).zip(self.items(values));
        entries.try_fold(Value::EMPTY_MAP, |map, (key, value)| self.put(map, key, value))
    }

    pub fn list_to_set(&mut self, list: Value) -> Outcome<Value> {
        self.rope(list)?;
        self.items(list).try_fold(Value::EMPTY_MAP, |set, item| self.insert(set, item))
    }

    pub fn keys(&mut self, map: Value) -> Outcome<Value> {
        self.listed(map, |(key, _)| key)
    }

    pub fn values(&mut self, map: Value) -> Outcome<Value> {
        self.listed(map, |(_, value)| value)
    }

    fn listed(&mut self, map: Value, part: fn((Value, Value)) -> Value) -> Outcome<Value> {
        map.closed_map()?;
        let items: Vec<Value> = self.entries(map).into_iter().map(part).collect();
        Ok(self.list(&items))
    }
}
