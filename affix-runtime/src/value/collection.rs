//! Builds and matches the forms `[…]` and `{…}`.

use super::{Heap, Miss, Outcome, Value, decide};
use crate::program::{Collection, Probe};

impl Heap<'_> {
    /// Unknown if a part after `..` is.
    pub fn collect(&mut self, collection: Collection, parts: &[Value]) -> Value {
        let empty = Value::EMPTY_MAP;
        let map = match collection {
            Collection::List => return self.list(parts),
            Collection::Concatenation => return self.concatenation(parts),
            Collection::Set => parts.iter().try_fold(empty, |set, item| self.insert(set, *item)),
            Collection::Map => {
                parts.chunks(2).try_fold(empty, |map, entry| self.put(map, entry[0], entry[1]))
            }
            Collection::Union => parts.iter().try_fold(empty, |map, part| self.merge(map, *part)),
        };
        map.unwrap_or_default()
    }

    /// One step of a match. The steps before it have not failed.
    #[inline(always)]
    pub fn probe(&mut self, probe: Probe, value: Value, operand: Value) -> Outcome<Value> {
        let length = |heap: &Self| heap.list_length(value);
        match probe {
            Probe::Length(count) => decide(length(self)? == count).map(|()| value),
            Probe::AtLeast(count) => decide(length(self)? >= count).map(|()| value),
            Probe::Item(index) => self.item(value, index),
            Probe::FromEnd(count) => self.item(value, length(self)? - count),
            Probe::Between(front, back) => self.sublist(value, front..length(self)? - back),
            Probe::Get => self.get(value, operand),
            Probe::SameSize => self.size(value)?.same_atom(self.size(operand)?).map(|()| value),
            Probe::Without if operand.is_known() => self.difference(value, operand),
            Probe::Without => Err(Miss::Undecided),
        }
    }
}
