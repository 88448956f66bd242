use std::collections::{BTreeMap, HashSet};

use affix_runtime::{Checked, Node, Span};

use crate::values::{Env, Tree};
use crate::{names, plain, values};

struct Rust;

impl names::Predicates for Rust {
    fn match_(
        &self,
        a: &names::Self_,
        b: &names::Self_,
        _: &names::String,
    ) -> Option<names::Option> {
        (*b == names::Self_::Crate).then(|| names::Option::Some(a.clone()))
    }

    fn clone(&self, text: &str) -> bool {
        text == "x"
    }

    fn is_ok(&self) -> Option<names::Box> {
        Some(names::Box([(names::String::String("key".into()), names::Some::Err)].into()))
    }

    fn is_ok2(&self) -> Option<names::Predicates2> {
        Some(names::Predicates2::Tip)
    }
}

impl values::Predicates for Rust {
    fn echo(&self, tree: &Tree) -> Option<Tree> {
        Some(tree.clone())
    }

    /// The span starts inside a character and ends past the source.
    fn measure(&self, text: &str, span: Span) -> Option<(i64, String, Span)> {
        let stray = Span { start: span.start + 1, end: u32::MAX };
        (text != "no").then(|| (i64::MIN, text.to_uppercase(), stray))
    }
}

fn check(text: &str) -> Checked<Tree> {
    values::check("input", text, &Rust)
}

fn messages<T>(checked: &Checked<T>) -> Vec<&str> {
    checked.reports().iter().map(affix_runtime::Report::message).collect()
}

#[test]
fn any_name_has_a_place_in_rust() {
    let results = names::check("input", "x", &Rust).into_results().unwrap();
    assert_eq!(
        format!("{results:?}"),
        "(OptionBoxPredicatesGrosseGrosse(Some(AB2), Box({String(\"key\"): Err}), Tip, Clone, Debug), QuoteStarSlash)"
    );
}

#[test]
fn reports_can_be_taken_apart_and_printed() {
    let checked = plain::check("input", "hi");
    let [report] = checked.reports() else { panic!("{checked}") };
    assert_eq!(checked.results(), Some(&()));
    assert_eq!((report.is_error(), report.code()), (false, Some("curt")));
    assert_eq!(checked.position(report.span()), (1, 1));
    assert_eq!(report.notes().map(|(_, note)| note).collect::<Vec<_>>(), ["said here"]);
    assert_eq!(report.to_string(), "input:1:1: warning: that is short");
    assert!(checked.to_string().contains("1 | hi"), "{checked}");
    assert_eq!(plain::check("input", "hihi").results(), None);
}

#[test]
fn maps_and_trees_cross_in_both_directions() {
    let env = Env(BTreeMap::from([("ż".to_owned(), Tree::Wrap(Tree::Leaf.into()).into())]));
    assert_eq!(check("+ = ż").into_results(), Some(Tree::Scope(Node::new(env))));
}

#[test]
fn outputs_arrive_and_a_stray_span_is_cut() {
    assert_eq!(messages(&check("żuk +")), ["-9223372036854775808 ŻUK `żuk +`"]);
}

#[test]
fn a_predicate_that_fails_is_an_error() {
    let checked = check("no");
    assert_eq!((messages(&checked), checked.results()), (vec!["cannot measure `no`"], None));
}

#[test]
fn deep_values_overflow_no_stack() {
    let deep = || check(&"+ = a".repeat(30_000)).into_results().unwrap();
    let (first, second) = (deep(), deep());
    assert!(first == second && first.cmp(&second).is_eq());
    assert_eq!(format!("{first:?}").matches("Wrap").count(), 30_000);
    assert_eq!(HashSet::from([first, second]).len(), 1);
}

#[test]
fn shared_subtrees_stay_shared() {
    let tree = check(&"*".repeat(200)).into_results().unwrap();
    let Tree::Pair(left, right) = &tree else { panic!() };
    assert!(std::ptr::eq(left.as_ref(), right.as_ref()));
}

#[test]
fn labels_name_variants_and_fields() {
    use crate::labelled::{self, Definition, Expr};

    let number = |int| Node::new(Expr::Number(int));
    let sum = Node::new(Expr::Sum { left: number(2), right: number(3) });
    let (arguments, span) = (vec![number(1), sum], Span { start: 4, end: 5 });
    let body = Expr::Call { type_: "f".into(), arguments, span };
    let checked = labelled::check("input", "x = f(1 2 + 3)");
    assert_eq!(checked.into_results(), Some(Definition { name: "x".into(), body }));
    assert_eq!(labelled::expression::check("input", "7").into_results(), Some(Expr::Number(7)));
    assert_eq!(format!("{:?}", Expr::Sum2), "Sum2");
}
