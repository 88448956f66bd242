//! Changing a copy of a large value costs about as much as the change.
//!
//! The measure is the memory that a heap has filled, since it frees none. Nearly every shortcut
//! here keeps what it has worked out, so a walk over the whole value would show in it too.

use super::*;
use crate::program::Collection;

fn filled(heap: &Heap<'_>) -> usize {
    let arena = heap.arena.allocated_bytes() - heap.arena.chunk_capacity();
    arena + 32 * (heap.map_cells() + heap.lists.len() + heap.maps.tree_fingerprints.len())
}

/// `step` takes the value so far and a new number. `start` is given the number of steps.
fn grows_in_step(
    start: impl Fn(&mut Heap<'_>, i64) -> Value,
    step: impl Fn(&mut Heap<'_>, Value, Value) -> Value,
) {
    let [small, large] = [500, 4000].map(|steps| {
        let (schema, arena) = (schema(false), Arena::new());
        let heap = &mut Heap::new(&schema, "", &arena);
        let mut value = start(heap, steps);
        for number in 0..steps {
            let number = heap.int(number);
            value = step(heap, value, number);
        }
        assert!(value.is_known());
        filled(heap)
    });
    assert!(large < 16 * small, "eight times the steps fill {large} bytes, against {small}");
}

fn numbers(heap: &mut Heap<'_>, from: i64, to: i64) -> Value {
    let (from, to) = (heap.int(from), heap.int(to));
    heap.range(from, to).unwrap()
}

#[test]
fn texts_grow_and_shrink_at_both_ends() {
    grows_in_step(|heap, _| heap.text(""), |heap, text, new| heap.format(&[new, text, new]));
    grows_in_step(
        |heap, steps| heap.text(&"żx".repeat(steps as usize)),
        |heap, text, _| {
            let length = heap.length(text).and_then(|length| heap.as_int(length)).unwrap();
            let (from, to) = (heap.int(1), heap.int(length - 1));
            heap.slice(text, from, to).unwrap()
        },
    );
}

#[test]
fn lists_grow_at_both_ends_and_serve_as_keys() {
    grows_in_step(
        |_, _| Value::EMPTY_LIST,
        |heap, list, new| {
            heap.insert(Value::EMPTY_MAP, list).unwrap();
            let new = heap.list(&[new]);
            heap.collect(Collection::Concatenation, &[new, list, new])
        },
    );
}

#[test]
fn near_copies_of_a_map_are_merged_and_compared_by_their_difference() {
    for removes in [false, true] {
        grows_in_step(
            |_, _| Value::EMPTY_MAP,
            |heap, set, new| {
                let other = heap.int(-1 - heap.as_int(new).unwrap());
                let [mut left, right] = [new, other].map(|item| heap.insert(set, item).unwrap());
                if removes {
                    left = heap.remove(left, new).unwrap();
                }
                assert!(heap.changed_keys(left, right, 32).is_some_and(|keys| keys.len() <= 2));
                assert_eq!(heap.equal(left, right), Err(Miss::Fails));
                heap.intersection(left, right).unwrap();
                heap.print(left, 20);
                heap.merge(left, right).unwrap()
            },
        );
    }
}

#[test]
fn a_growing_scope_opens_a_wide_record_at_each_step() {
    for has_unknown in [false, true] {
        grows_in_step(
            |heap, steps| {
                let fields = numbers(heap, -steps, 0);
                let fields = heap.zip(fields, fields).unwrap();
                let scope = heap.put(Value::EMPTY_MAP, Value::leaf(LEAF), fields).unwrap();
                heap.list(&[scope])
            },
            |heap, state, new| {
                let scope = heap.item(state, 0).unwrap();
                let fields = heap.get(scope, Value::leaf(LEAF)).unwrap();
                let scope = heap.put(scope, new, new).unwrap();
                let (last, extra) = (heap.int(-1), heap.int(i64::MAX));
                let outer = if has_unknown {
                    heap.put(scope, extra, Value::UNKNOWN).unwrap()
                } else {
                    scope
                };
                let inner = heap.merge(outer, fields).unwrap();
                assert_eq!((heap.get(inner, last), heap.get(inner, new)), (Ok(last), Ok(new)));
                heap.list(&[scope])
            },
        );
    }
}
