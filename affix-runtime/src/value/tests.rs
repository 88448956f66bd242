mod growth;
mod models;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::*;
use crate::ids::DomainId;
use crate::program::Operator;
use crate::schema::{Constructor, Domain, DomainKind, INT, Item, Schema};

const LEAF: ConstructorId = ConstructorId(0);
const PAIR: ConstructorId = ConstructorId(1);
const WRAP: ConstructorId = ConstructorId(2);
const GLUE: ConstructorId = ConstructorId(3);

/// `Tree = leaf | Tree Tree | "<" Word ">" Int` and `joined Word = "#" Tree`.
fn schema(shared: bool) -> Schema {
    let (tree, word) = (DomainId(3), DomainId(4));
    let mark = |text: &str| Item::Word(text.to_owned());
    let mut schema = Schema::default();
    for (joined, constructors) in [(false, vec![LEAF, PAIR, WRAP]), (true, vec![GLUE])] {
        let kind = DomainKind::Tree(constructors);
        schema.domains.push(Domain { name: String::new(), kind, joined, shared });
    }
    schema.constructors = [
        (tree, vec![mark("leaf")]),
        (tree, vec![Item::Child(tree), Item::Child(tree)]),
        (tree, vec![mark("<"), Item::Child(word), mark(">"), Item::Child(INT)]),
        (word, vec![mark("#"), Item::Child(tree)]),
    ]
    .map(|(domain, items)| Constructor { domain, items })
    .to_vec();
    schema
}

fn with_heap(test: impl Fn(&mut Heap<'_>)) {
    for shared in [false, true] {
        test(&mut Heap::new(&schema(shared), "", &Arena::new()));
    }
}

#[test]
fn known_parts_settle_equality_or_leave_it_undecided() {
    with_heap(|heap| {
        let leaf = Value::leaf(LEAF);
        let pair = heap.tree(PAIR, &[leaf, leaf]);
        let again = heap.tree(PAIR, &[leaf, leaf]);
        let half = heap.tree(PAIR, &[Value::UNKNOWN, leaf]);
        let other = heap.tree(PAIR, &[leaf, pair]);
        assert_eq!(heap.equal(pair, again), Ok(()));
        assert_eq!(heap.equal(pair, other), Err(Miss::Fails));
        assert_eq!(heap.equal(pair, half), Err(Miss::Undecided));
        assert_eq!(heap.equal(half, half), Err(Miss::Undecided));
        assert_eq!(heap.equal(other, half), Err(Miss::Fails));
        assert_eq!(heap.order(leaf, half), Ok(Ordering::Less));
        assert_eq!(heap.order(other, pair), Ok(Ordering::Greater));
        assert_eq!(heap.order(other, half), Err(Miss::Undecided));
    });
}

#[test]
fn huge_and_deep_trees_compare_and_print_within_bounds() {
    with_heap(|heap| {
        let mut grow = |depth, doubles| {
            (0..depth).fold(Value::leaf(LEAF), |tree, _| {
                heap.tree(PAIR, &[tree, if doubles { tree } else { Value::leaf(LEAF) }])
            })
        };
        let trees =
            [(grow(80, true), grow(80, true)), (grow(100_000, false), grow(100_000, false))];
        for (tree, twin) in trees {
            assert_eq!(heap.equal(tree, twin), Ok(()));
            assert_eq!(heap.order(tree, twin), Ok(Ordering::Equal));
            assert_eq!(heap.print(tree, 12), "leaf leaf le…");
        }
    });
}

#[test]
fn joined_domains_and_maps_print_as_stated() {
    with_heap(|heap| {
        let pair = heap.tree(PAIR, &[Value::leaf(LEAF); 2]);
        let (word, number) = (heap.tree(GLUE, &[pair]), heap.int(i64::MIN));
        let tree = heap.tree(WRAP, &[word, number]);
        assert_eq!(heap.print(tree, 100), "< #leafleaf > -9223372036854775808");
        let (b, a, empty) = (heap.text("b"), heap.text("a"), heap.text(""));
        let map = heap.put(Value::EMPTY_MAP, b, pair).unwrap();
        let map = heap.put(map, a, Value::EMPTY_MAP).unwrap();
        let map = heap.put(map, empty, empty).unwrap();
        assert_eq!(heap.print(map, 100), "{: , a: {}, b: leaf leaf}");
    });
}

#[test]
fn arithmetic_is_checked_over_all_64_bits() {
    with_heap(|heap| {
        let mut apply = |operator, left, right| {
            let (left, right) = (heap.int(left), heap.int(right));
            heap.arithmetic(operator, left, right).map(|result| heap.as_int(result).unwrap())
        };
        assert_eq!(apply(Operator::Add, i64::MAX - 1, 1), Some(i64::MAX));
        assert_eq!(apply(Operator::Add, i64::MAX, 1), None);
        assert_eq!(apply(Operator::Multiply, 1 << 31, -(1 << 31)), Some(-(1 << 62)));
        assert_eq!(apply(Operator::Divide, i64::MIN, -1), None);
        assert_eq!(apply(Operator::Remainder, i64::MIN, -1), Some(0));
        assert_eq!(apply(Operator::Remainder, 1, 0), None);
        assert_eq!(heap.int(1 << 60), heap.int(1 << 60));
    });
}

#[test]
fn slices_count_characters() {
    with_heap(|heap| {
        let mut slice = |from, to| {
            let (text, from, to) = (heap.text("żółć"), heap.int(from), heap.int(to));
            heap.slice(text, from, to).map(|part| heap.print(part, 100))
        };
        assert_eq!(slice(1, 3).as_deref(), Ok("ół"));
        assert_eq!(slice(4, 4).as_deref(), Ok(""));
        for (from, to) in [(-1, 2), (3, 2), (0, 5), (1, i64::MIN)] {
            assert_eq!(slice(from, to), Err(Miss::Fails));
        }
    });
}

#[test]
fn an_unknown_key_leaves_only_absent_keys_undecided() {
    with_heap(|heap| {
        let (present, absent) = (heap.int(1), heap.int(2));
        let map = heap.put(Value::EMPTY_MAP, present, absent).unwrap();
        let open = heap.put(map, Value::UNKNOWN, absent).unwrap();
        assert_eq!(heap.get(open, present), Ok(absent));
        assert_eq!(heap.get(open, absent), Err(Miss::Undecided));
        assert_eq!(heap.size(open), Err(Miss::Undecided));
        assert_eq!(heap.get(map, absent), Err(Miss::Fails));
        let merged = heap.merge(map, open).unwrap();
        assert_eq!(heap.has(merged, absent), Err(Miss::Undecided));
    });
}

#[test]
fn closest_finds_the_same_key_in_small_and_large_maps() {
    with_heap(|heap| {
        for filler in [0, 1000] {
            let names = ["count", "total"].map(String::from).into_iter();
            let map = names.chain((0..filler).map(|n| format!("v{n}"))).fold(
                Value::EMPTY_MAP,
                |map, name| {
                    let key = heap.text(&name);
                    heap.put(map, key, key).unwrap()
                },
            );
            let mut closest = |name| {
                let name = heap.text(name);
                heap.closest(map, name).map(|key| heap.print(key, 100))
            };
            for typo in ["cuont", "coun", "counts", "mount"] {
                assert_eq!(closest(typo).as_deref(), Ok("count"));
            }
            assert_eq!(closest("other"), Err(Miss::Fails));
        }
    });
}

#[test]
fn spans_that_crowd_one_place_stay_apart_as_keys() {
    with_heap(|heap| {
        let spans = (480..560).flat_map(|start| (start..start + 40).map(move |end| (start, end)));
        let keys: Vec<Value> = spans.map(|(start, end)| Value::span(Span { start, end })).collect();
        let mut map = Value::EMPTY_MAP;
        for key in keys.iter().step_by(2) {
            map = heap.put(map, *key, *key).unwrap();
        }
        for (index, key) in keys.iter().enumerate() {
            assert_eq!(heap.get(map, *key).ok(), (index % 2 == 0).then_some(*key));
        }
    });
}

/// Every version of a map stays what it was, however its successors branch.
#[test]
fn maps_agree_with_a_model() {
    for seed in 0..30 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (schema, arena) = (schema(false), Arena::new());
        let heap = &mut Heap::new(&schema, "", &arena);
        let (keys, reach, rare) = (rng.i64(3..300), rng.usize(1..40), rng.u32(20..400));
        let mut versions = vec![(Value::EMPTY_MAP, BTreeMap::new())];
        for _ in 0..700 {
            let back = if rng.u8(..6) == 0 { rng.usize(..reach.min(versions.len())) } else { 0 };
            let (map, mut model) = versions[versions.len() - 1 - back].clone();
            let (number, (other, other_model)) =
                (rng.i64(..keys).rem_euclid(keys), &versions[rng.usize(..versions.len())]);
            let key = heap.int(number);
            assert_eq!(heap.get(*other, key), other_model.get(&number).copied().ok_or(Miss::Fails));
            let next = match rng.u32(..rare) {
                0 => {
                    model.remove(&number);
                    heap.remove(map, key)
                }
                1 => {
                    model.extend(other_model);
                    heap.merge(map, *other)
                }
                2 | 3 if !model.is_empty() => heap.pop(map).map(|(key, value, rest)| {
                    assert_eq!(Some((heap.as_int(key).unwrap(), value)), model.pop_first());
                    rest
                }),
                _ => {
                    let value =
                        if rng.u8(..60) == 0 { Value::UNKNOWN } else { heap.int(rng.i64(0..9)) };
                    model.insert(number, value);
                    heap.put(map, key, value)
                }
            };
            versions.push((next.unwrap(), model));
        }
        for (map, model) in versions.iter().step_by(7) {
            let entries: Vec<_> =
                model.iter().map(|(key, value)| (heap.int(*key), *value)).collect();
            assert_eq!(heap.entries(*map), entries, "seed {seed}");
            assert_eq!(heap.size(*map), Ok(heap.int(model.len() as i64)));
            assert_eq!(map.is_known(), model.values().all(|value| value.is_known()));
            assert_eq!(
                heap.pop(*map).ok().map(|(key, value, _)| (key, value)),
                entries.first().copied()
            );
        }
    }
}
