use super::format;
use crate::front::notation::tokens::scan;

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(format(text).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn spaces_follow_the_syntax() {
    check(
        "domain  A=Map< B,List <C> > ;rule r (in A,out B);r(a(B),- 1,[ X,.. Y ])->(p (X-1)|[i\"q\"]),t @S else [c]\"m\"at S,{()};",
        "domain A = Map<B, List<C>>;\nrule r(in A, out B);\n\
         r(a (B), -1, [X, ..Y]) -> ( p(X - 1) | [ i\"q\" ] ), t@S else[c] \"m\" at S, { () };\n",
    );
}

#[test]
fn the_breaks_of_the_author_stay_and_are_indented() {
    check("a -> b,\nc |\nd;", "a ->\n      b,\n      c\n    | d;\n");
    check("p({\n1: 2,\n3: 4});", "p({\n    1: 2,\n    3: 4});\n");
    check(
        "a -> ( b\n| c), [d,\ne];",
        "a ->\n    ( b\n    | c\n    ),\n    [   d,\n        e\n    ];\n",
    );
}

#[test]
fn comments_stay_where_they_are() {
    check(
        "\n\n// Top.\n\n\n\na -> b /* x */, // y\n// z\nc;   // w\n/* end */",
        "// Top.\n\na ->\n    b /* x */,  // y\n    // z\n    c; // w\n/* end */\n",
    );
}

#[test]
fn a_syntax_error_is_refused() {
    assert_eq!(format("a -> (b;").unwrap_err()[0].code, "syntax");
}

/// Any white space and comments between the tokens of a real grammar.
#[test]
fn no_token_or_comment_is_lost_and_a_second_run_changes_nothing() {
    let original = include_str!("../../../../grammars/tiger.ag");
    let texts = |text| Vec::from_iter(scan(text, 0).iter().map(|it| (it.terminal, it.text)));
    for seed in 0..12 {
        let (mut rng, mut text) = (fastrand::Rng::with_seed(seed), String::new());
        for (_, token) in texts(original).into_iter().take(1500) {
            let gaps = [" // §\n", "\n// §\n", " /* § */ ", "\n/* §\n */ ", "\n", "\n\n\t"];
            let gap = gaps.get(rng.usize(..6 + 40 * seed as usize)).unwrap_or(&" ");
            text.extend([token, gap]);
        }
        text.truncate(scan(&text, 0).iter().rfind(|it| it.text == ";").unwrap().span.end as usize);
        let once = format(&text).unwrap();
        let tokens = |text: &str| Vec::from_iter(scan(text, 0).iter().map(|it| it.text.to_owned()));
        assert_eq!(tokens(&once), tokens(&text), "seed {seed}");
        assert_eq!(once.matches('§').count(), text.matches('§').count(), "seed {seed}");
        assert_eq!(format(&once).unwrap(), once, "seed {seed}");
    }
}
