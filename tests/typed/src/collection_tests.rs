use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::{Integer, Node, Real};

use crate::collections::{self, Item};

struct Rust;

impl collections::Predicates for Rust {
    fn places(&self, items: &[Item]) -> Option<(BTreeSet<String>, BTreeMap<String, Vec<i64>>)> {
        let mut places = BTreeMap::<String, Vec<i64>>::new();
        for (place, item) in (0..).zip(items) {
            if let Item::Word(word) = item {
                places.entry(word.clone()).or_default().push(place);
            }
        }
        Some((places.keys().cloned().collect(), places))
    }

    fn halved(&self, real: Real, integer: &Integer) -> Option<Real> {
        Real::new(real.get() / 2.0).filter(|_| integer.bits() == 65)
    }
}

#[test]
fn collections_and_wide_numbers_cross_in_both_directions() {
    let checked = collections::check("text", "b (a ()) 18446744073709551616 b", &Rust);
    let (items, words, places, real) = checked.into_results().unwrap();
    let word = |text: &str| Item::Word(text.into());
    let group = Item::Group(vec![Node::new(word("a")), Node::new(Item::Group(Vec::new()))]);
    assert_eq!(items, [word("b"), group, Item::Whole(Integer::from(1_u128 << 64)), word("b")]);
    assert_eq!(words, BTreeSet::from(["b".into()]));
    assert_eq!(places, BTreeMap::from([("b".into(), vec![0, 3])]));
    assert_eq!(Some(real), Real::new(1.5));
}
