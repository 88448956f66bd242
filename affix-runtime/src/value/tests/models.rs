//! Holds lists, sets, maps and texts to plain models, over random histories that branch.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::program::{Collection, Probe};

/// Every version made so far, each with its model.
struct Versions<M>(Vec<(Value, M)>);

impl<M: Clone + Ord> Versions<M> {
    /// Mostly a late one, so that versions grow large and are near copies.
    fn pick(&self, rng: &mut Rng) -> (Value, M) {
        let reach = [1, 1, 4, self.0.len()][rng.usize(..4)].min(self.0.len());
        self.0[self.0.len() - 1 - rng.usize(..reach)].clone()
    }

    /// Adds a version, and compares it with another.
    fn add(&mut self, heap: &mut Heap<'_>, rng: &mut Rng, value: Value, model: M) {
        let (other, other_model) = self.pick(rng);
        if value.is_known() && other.is_known() && rng.bool() {
            assert_eq!(heap.order(value, other), Ok(model.cmp(&other_model)));
            assert_eq!(heap.equal(value, other), decide(model == other_model));
            assert_eq!(heap.canonical(value) == heap.canonical(other), model == other_model);
        }
        self.0.push((if rng.bool() { heap.canonical(value) } else { value }, model));
    }
}

fn with_seeds(seeds: u64, test: impl Fn(&mut Heap<'_>, &mut Rng)) {
    for seed in 0..seeds {
        println!("seed {seed}");
        test(&mut Heap::new(&schema(false), "", &Arena::new()), &mut Rng::with_seed(seed));
    }
}

/// A range that mostly loses little at either end.
fn range_in(rng: &mut Rng, length: usize) -> (usize, usize) {
    let reach = if rng.u8(..8) == 0 { length } else { 3 };
    let from = rng.usize(..=reach.min(length));
    (from, length - rng.usize(..=reach.min(length - from)))
}

/// `None` stands for an unknown.
fn value_of(heap: &mut Heap<'_>, number: Option<i64>) -> Value {
    number.map_or(Value::UNKNOWN, |number| heap.int(number))
}

fn ints(heap: &mut Heap<'_>, (from, to): (usize, usize)) -> (Value, Value) {
    (heap.int(from as i64), heap.int(to as i64))
}

#[test]
fn lists_agree_with_vectors() {
    with_seeds(12, |heap, rng| {
        let mut versions = Versions(vec![(Value::EMPTY_LIST, Vec::<Option<i64>>::new())]);
        for _ in 0..300 {
            let ((list, mut model), (other, other_model)) =
                (versions.pick(rng), versions.pick(rng));
            let item = (rng.u8(..100) > 0).then(|| rng.i64(0..3));
            let new = value_of(heap, item);
            let single = heap.list(&[new]);
            let next = match rng.u8(..8) {
                0 | 1 => {
                    model.push(item);
                    heap.collect(Collection::Concatenation, &[list, single])
                }
                2 | 3 => {
                    model.insert(0, item);
                    heap.collect(Collection::Concatenation, &[single, list])
                }
                4 if model.len() + other_model.len() < 600 => {
                    model.extend(other_model);
                    heap.collect(Collection::Concatenation, &[list, other])
                }
                5 if !model.is_empty() => {
                    let index = rng.usize(..model.len());
                    let (at, old) = (heap.int(index as i64), value_of(heap, model[index]));
                    assert_eq!(heap.list_get(list, at), Ok(old));
                    model[index] = item;
                    heap.list_put(list, at, new).unwrap()
                }
                _ => {
                    let (from, to) = range_in(rng, model.len());
                    let between = Probe::Between(from as u32, (model.len() - to) as u32);
                    model = model[from..to].to_vec();
                    heap.probe(between, list, Value::UNKNOWN).unwrap()
                }
            };
            let items: Vec<_> = model.iter().map(|item| value_of(heap, *item)).collect();
            assert_eq!(heap.items(next).collect::<Vec<_>>(), items);
            assert_eq!(next.is_known(), model.iter().all(Option::is_some));
            let afresh = heap.list(&items);
            assert_eq!(
                heap.equal(next, afresh),
                decide(next.is_known()).map_err(|_| Miss::Undecided)
            );
            versions.add(heap, rng, next, model);
        }
    });
}

#[test]
fn texts_agree_with_strings() {
    with_seeds(10, |heap, rng| {
        let mut versions = Versions(vec![(heap.text(""), String::new())]);
        for _ in 0..200 {
            let ((text, model), (other, other_model)) = (versions.pick(rng), versions.pick(rng));
            let word: String =
                (0..rng.usize(..50)).map(|_| ['a', 'b', 'é', '𝄞'][rng.usize(..4)]).collect();
            let new = heap.text(&word);
            let (next, model) = match rng.u8(..7) {
                0 | 1 => (heap.format(&[text, new]), model + &word),
                2 => (heap.format(&[new, text, new]), format!("{word}{model}{word}")),
                3 if model.len() + other_model.len() < 3000 => {
                    (heap.format(&[text, other]), model + &other_model)
                }
                _ => {
                    let range = range_in(rng, model.chars().count());
                    let (from, to) = ints(heap, range);
                    let part = model.chars().take(range.1).skip(range.0).collect();
                    (heap.slice(text, from, to).unwrap(), part)
                }
            };
            assert_eq!(heap.as_text(next).unwrap(), model);
            assert_eq!(heap.print(next, usize::MAX), model);
            assert_eq!(heap.text(&model), next);
            assert_eq!(heap.length(next), Ok(heap.int(model.chars().count() as i64)));
            assert_eq!(
                heap.starts_with(next, text),
                decide(model.starts_with(&*heap.as_text(text).unwrap()))
            );
            assert_eq!(heap.ends_with(next, other), decide(model.ends_with(&other_model)));
            let found = model.find(&word).map(|at| heap.int(model[..at].chars().count() as i64));
            assert_eq!(heap.find(next, new), found.ok_or(Miss::Fails));
            versions.add(heap, rng, next, model);
        }
    });
}

/// With `sets`, every value is the same. A key is a new tree each time, so none is canonical.
fn hold_maps_to_a_model(heap: &mut Heap<'_>, rng: &mut Rng, sets: bool) {
    let (keys, doubt) = (rng.i64(40..400), rng.u32(50..3000));
    let key = |heap: &mut Heap<'_>, number| {
        let (word, number) = (heap.tree(GLUE, &[Value::leaf(LEAF)]), heap.int(number));
        heap.tree(WRAP, &[word, number])
    };
    let value =
        |heap: &mut Heap<'_>, number| if sets { Value::MEMBER } else { value_of(heap, number) };
    let mut versions = Versions(vec![(Value::EMPTY_MAP, BTreeMap::<i64, Option<i64>>::new())]);
    for _ in 0..150 {
        let ((mut map, mut model), (other, other_model)) = (versions.pick(rng), versions.pick(rng));
        match rng.u8(..12) {
            0..=2 => {
                map = heap.merge(map, other).unwrap();
                model.extend(other_model);
            }
            3 => {
                let is_subset = model.keys().all(|key| other_model.contains_key(key));
                assert_eq!(heap.subset(map, other), decide(is_subset));
                let keeps = rng.u8(..3) > 0;
                map =
                    if keeps { heap.intersection(map, other) } else { heap.difference(map, other) }
                        .unwrap();
                model.retain(|key, _| other_model.contains_key(key) == keeps);
            }
            4 if model.pop_first().is_some() => map = heap.pop(map).unwrap().2,
            5 => {
                let number = rng.i64(0..keys);
                let key = key(heap, number);
                map = heap.remove(map, key).unwrap();
                model.remove(&number);
            }
            kind => {
                if kind == 6 {
                    (map, model) = (Value::EMPTY_MAP, BTreeMap::new());
                }
                for _ in 0..if kind <= 7 { 50 } else { 1 } {
                    let number = rng.i64(0..keys);
                    let item =
                        if sets { Some(0) } else { (rng.u32(..doubt) > 0).then(|| rng.i64(0..2)) };
                    let (key, value) = (key(heap, number), value(heap, item));
                    map = heap.put(map, key, value).unwrap();
                    model.insert(number, item);
                }
            }
        }
        let number = rng.i64(0..keys);
        let (wanted, expected) =
            (key(heap, number), model.get(&number).map(|item| value(heap, *item)));
        assert_eq!(heap.get(map, wanted), expected.ok_or(Miss::Fails));
        assert_eq!(map.is_known(), model.values().all(Option::is_some));
        assert_eq!(heap.view(map) == View::Set, sets && !model.is_empty());
        // Only now and then, since each of these does a merge that was put off.
        if rng.u8(..4) == 0 {
            let entries: Vec<_> =
                model.iter().map(|(k, v)| (key(heap, *k), value(heap, *v))).collect();
            let canonical: Vec<_> =
                entries.iter().map(|(key, value)| (heap.canonical(*key), *value)).collect();
            assert_eq!(heap.entries(map), canonical);
            assert_eq!(heap.size(map), Ok(heap.int(model.len() as i64)));
            let parts: Vec<_> =
                entries.iter().rev().flat_map(|(key, value)| [*key, *value]).collect();
            let afresh = heap.collect(Collection::Map, &parts);
            assert_eq!(
                heap.equal(map, afresh),
                decide(map.is_known()).map_err(|_| Miss::Undecided)
            );
            versions.add(heap, rng, map, model);
        } else {
            versions.0.push((map, model));
        }
    }
}

#[test]
fn maps_agree_with_ordered_maps() {
    with_seeds(16, |heap, rng| hold_maps_to_a_model(heap, rng, false));
}

#[test]
fn sets_agree_with_ordered_sets() {
    with_seeds(8, |heap, rng| hold_maps_to_a_model(heap, rng, true));
}

/// A tree here is a row of links, and its order is that of the row from the root down.
#[test]
fn deep_trees_are_ordered_like_their_rows() {
    with_seeds(3, |heap, rng| {
        let mut versions = Versions(vec![(Value::leaf(LEAF), Vec::new())]);
        for _ in 0..900 {
            let (tree, mut model) = versions.pick(rng);
            let is_long = rng.u8(..100) == 0;
            let leaf = Value::leaf(LEAF);
            let link = if is_long { heap.tree(PAIR, &[leaf, leaf]) } else { leaf };
            model.insert(0, is_long);
            let next = heap.tree(PAIR, &[link, tree]);
            versions.add(heap, rng, next, model);
        }
    });
}

#[test]
fn hexadecimal_reals_are_read_exactly() {
    with_seeds(1, |heap, rng| {
        let mut parse = |text: &str| {
            let text = heap.text(text);
            heap.parse_real(text).and_then(|real| heap.as_real(real))
        };
        for _ in 0..500 {
            let (exponent, fraction) =
                ([0, 1, 2046, rng.u64(0..2047)][rng.usize(..4)], rng.u64(..1 << 52));
            let (bits, power) = (exponent << 52 | fraction, exponent.max(1) as i64 - 1023);
            // Just under half a step more, a tie, and just over.
            for (more, up) in [("7ff", 0), ("8", bits & 1), ("80000000000000000000001", 1)] {
                let text = format!("0x{}.{fraction:013x}{more}p{power}", exponent.min(1));
                assert_eq!(parse(&text), Ok(f64::from_bits(bits + up)), "{text}");
            }
        }
        assert_eq!(parse("0x1p99999999999999999999"), Ok(f64::INFINITY));
        assert_eq!(parse("0x1p-99999999999999999999"), Ok(0.0));
        for faulty in ["", "inf", "nan", "0x", "0x.p1", "0x1p", "--1", "1_0"] {
            assert_eq!(parse(faulty), Err(Miss::Fails), "{faulty}");
        }
    });
}
