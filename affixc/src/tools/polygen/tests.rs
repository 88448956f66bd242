use std::collections::BTreeMap;

use super::Polygen;

/// The sentences are these, each about as often as its share says.
#[track_caller]
fn check(grammar: &str, shares: &[(&str, u32)]) {
    let (polygen, diagnostics) = Polygen::new(grammar, "S", &[]);
    let (polygen, rng) = (polygen.expect(grammar), &mut fastrand::Rng::with_seed(1));
    let mut counts = BTreeMap::new();
    (0..2000).for_each(|_| *counts.entry(polygen.sentence(rng).unwrap()).or_insert(0) += 1);
    let whole: u32 = shares.iter().map(|share| share.1).sum();
    assert_eq!((counts.len(), diagnostics), (shares.len(), Vec::new()), "{counts:?}");
    for (sentence, share) in shares {
        assert!((2000 * share / whole).abs_diff(counts[*sentence]) < 80, "{counts:?}");
    }
}

/// The code of each diagnostic, with the text that it points at.
fn reports(grammar: &str) -> Vec<(&'static str, &str)> {
    let diagnostics = Polygen::new(grammar, "S", &[]).1;
    let text = |span: crate::Span| &grammar[span.start as usize..span.end as usize];
    diagnostics.iter().map(|found| (found.code, text(found.location.span))).collect()
}

#[test]
fn groups_options_and_signs_give_weights() {
    check("S ::= x | (y | z);", &[("x", 2), ("y", 1), ("z", 1)]);
    check("S ::= ++x | y | -z;", &[("x", 4), ("y", 2), ("z", 1)]);
    check("S ::= x [y];", &[("x", 1), ("x y", 1)]);
    check("S ::= i,we am,are | no;", &[("i am", 1), ("we are", 1), ("no", 2)]);
}

#[test]
fn words_are_joined_and_capitalised() {
    check(r#"S ::= \ _ "élan" ^ _ "!" (* x *) \ ^ o'er "\t\033";"#, &[("Élan!O'er \t!", 1)]);
}

#[test]
fn unfolding_evens_the_odds_without_copies() {
    check("S ::= >X | z; X ::= x | +y;", &[("x", 1), ("y", 2), ("z", 1)]);
    check("S ::= >> w | (x | <(y | z)) <<;", &[("w", 2), ("x", 2), ("y", 1), ("z", 1)]);
    check(&format!("S ::= {} | z; X ::= _ | _;", ">X ".repeat(2000)), &[("", 1)]);
}

#[test]
fn labels_are_inherited_until_a_reset() {
    let verb = "V ::= one: is | many: are;";
    check(&format!("S ::= (V V).one; {verb}"), &[("is is", 1)]);
    check(&format!("S ::= (V V.).one; {verb}"), &[("is is", 1), ("is are", 1)]);
    check(&format!("S ::= V.(+one | many); {verb}"), &[("is", 2), ("are", 1)]);
    let polygen = Polygen::new(verb, "V", &["many".to_owned()]).0.unwrap();
    assert_eq!(polygen.sentence(&mut fastrand::Rng::with_seed(0)).unwrap(), "are");
}

#[test]
fn permutation_keeps_the_other_members_in_place() {
    check("S ::= {x} or {y};", &[("x or y", 1), ("y or x", 1)]);
}

#[test]
fn an_assignment_holds_for_one_visit_of_its_scope() {
    check("S ::= X X; X := x | y;", &[("x x", 1), ("y y", 1)]);
    let shares = [("x x x x", 1), ("x y y x", 1), ("y x x y", 1), ("y y y y", 1)];
    check("S ::= P.out; P ::= (X := x | y; X (out: P.in. | in: _) X);", &shares);
}

#[test]
fn recursion_and_iteration_end() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut words = |grammar| {
        let polygen = Polygen::new(grammar, "S", &[]).0.unwrap();
        (0..200).map(|_| polygen.sentence(rng).unwrap().split(' ').count()).sum::<usize>()
    };
    assert!((340..460).contains(&words("S ::= (x)+;")));
    let polygen = Polygen::new("S ::= ++++S S S | x;", "S", &[]).0.unwrap();
    assert!((0..3).any(|_| polygen.sentence(rng).unwrap().len() > 100_000));
    let doubling: String = (0..40).map(|n| format!("A{n} := A{0} A{0};", n + 1)).collect();
    let polygen = Polygen::new(&format!("{doubling} A40 ::= x;"), "A0", &[]).0.unwrap();
    assert!(polygen.sentence(rng).is_err());
}

#[test]
fn faults_are_reported_at_their_places() {
    assert_eq!(reports("S ::= (X ::= x; X) X;"), [("undefined_symbol", "X")]);
    assert_eq!(reports("S ::= x | A; A ::= B; B ::= y A;"), [("unproductive", "A")]);
    assert_eq!(reports("S ::= A.on; A ::= on: A | off: x;"), [("unproductive", "A")]);
    assert_eq!(reports("S ::= x | >S;"), [("recursive_unfolding", "S")]);
    assert_eq!(reports("S ::= x A.c; A ::= a: x | b: y;"), [("empty_selection", "A.c")]);
    assert_eq!(reports("S ::= x; S ::= y;"), [("duplicate", "S")]);
    assert_eq!(reports("S ::= x T ::= y;"), [("syntax", "T")]);
    assert_eq!(reports("S ::= \"x;"), [("syntax", "\"")]);
    assert_eq!(reports(""), [("bad_start", "")]);
    assert_eq!(reports(&format!("S ::= {}", "(".repeat(10_000))), [("limit", "(")]);
}
