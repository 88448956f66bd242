//! Which recursions are shown to end.

use super::codes;

fn warns(signature: &str, clauses: &str) -> bool {
    let text = format!(
        r#"top -> "x";
           var N, I, Hi: Int;
           domain Tree = leaf | other | node Tree Tree | box Env | many Row;
           domain Env = Map<Text, Tree>;
           domain Row = Map<Int, Tree>;
           pred p({signature}); {clauses}"#
    );
    let codes = codes(&text);
    assert!(codes.iter().all(|code| *code == "predicate_termination"), "{codes:?} for {clauses}");
    !codes.is_empty()
}

#[track_caller]
fn check(signature: &str, ending: &[&str], doubtful: &[&str]) {
    ending.iter().for_each(|clauses| assert!(!warns(signature, clauses), "warns of {clauses}"));
    doubtful.iter().for_each(|clauses| assert!(warns(signature, clauses), "accepts {clauses}"));
}

#[test]
fn lists_and_sets() {
    check(
        "in TreeList",
        &[
            "p([]); p([_, ..TreeList]) -> p(TreeList);",
            "p([..TreeList, _]) -> p(TreeList);",
            "p([node Tree1 Tree2, ..TreeList]) -> p([Tree1, ..TreeList]), p([Tree2]);",
            "p([Tree1, Tree2, ..TreeList]) -> p([node Tree1 Tree2, ..TreeList]);",
            "p([_, ..TreeList]) -> reverse(TreeList, TreeList1), p(TreeList1);",
            "p(TreeList) -> size(TreeList, N), slice(TreeList, 1, N, TreeList1), p(TreeList1);",
        ],
        &[
            "p([Tree, ..TreeList]) -> p([..TreeList, Tree]);",
            "p([..TreeList]) -> p(TreeList);",
            "p([_, ..TreeList]) -> p([..TreeList, ..TreeList]);",
            "p(TreeList) -> size(TreeList, N), slice(TreeList, 0, N, TreeList1), p(TreeList1);",
        ],
    );
    check(
        "in TreeList, in I",
        &["p(TreeList, I) -> get(TreeList, I, _), p(TreeList, I + 1);"],
        &["p(TreeList, I) -> get(TreeList, I, Tree), p([..TreeList, Tree], I + 1);"],
    );
    check(
        "in IntSet",
        &[
            "p(IntSet) -> pop(IntSet, _, IntSet1), p(IntSet1);",
            "p({1, ..IntSet}) -> p(IntSet);",
            "p(IntSet) -> has(IntSet, 1), remove(IntSet, 1, IntSet1), p(IntSet1);",
        ],
        &[
            "p({1, ..IntSet}) -> p({1, ..IntSet});",
            "p(IntSet) -> pop(IntSet, N, IntSet1), p({N + 1, ..IntSet1});",
            "p(IntSet) -> difference(IntSet, {1}, IntSet1), p(IntSet1);",
        ],
    );
    check(
        "in Integer",
        &["p(Integer) -> Integer > 0, p(Integer / 2);"],
        &["p(Integer) -> p(Integer + 1);"],
    );
}

#[test]
fn trees() {
    let left = "pred left(in Tree, out Tree); left(node Tree _, Tree);";
    check(
        "in Tree",
        &[
            "p(node Tree1 Tree2) -> p(Tree1), p(Tree2); p(_);",
            "p(Tree) -> Tree = node Tree1 _, not p(Tree1);",
            "p(Tree) -> ( Tree = node leaf Tree1 | Tree = node Tree1 _ ), p(Tree1);",
            "p(node _ (node Tree1 Tree2)) -> p(node Tree2 Tree1);",
            "p(Tree) -> q(Tree); pred q(in Tree); q(node Tree _) -> p(Tree);",
            r#"p(box Env) -> get(Env, "a", Tree), p(Tree);"#,
            "p(other) -> p(leaf); p(leaf);",
            r#"p(node Tree _) -> Tree = node Tree1 _ else "no", p(Tree1);"#,
            &format!("p(Tree) -> left(Tree, Tree1), p(Tree1); {left}"),
        ],
        &[
            "p(Tree) -> p(Tree);",
            "p(Tree) -> p(node Tree leaf);",
            "p(node Tree1 Tree2) -> p(node Tree2 Tree1);",
            "p(Tree) -> ( Tree = node Tree1 _ | Tree1 = Tree ), p(Tree1);",
            "p(node Tree _) -> q(Tree); pred q(in Tree); q(Tree) -> p(node Tree leaf);",
            "p(other) -> p(leaf); p(leaf) -> p(other);",
            r#"p(Tree) -> Tree = node Tree1 _ else "no", p(Tree1);"#,
            &format!("p(Tree) -> left(Tree, Tree1), p(Tree1); {left} left(Tree, Tree);"),
        ],
    );
}

#[test]
fn several_inputs() {
    check(
        "in Tree, in Tree",
        &[
            "p(node Tree1 _, Tree2) -> p(Tree2, Tree1);",
            "p(node Tree1 Tree2, Tree3) -> p(Tree1, node Tree2 Tree3);",
            "p(node Tree _, _) -> p(Tree, node Tree Tree); p(Tree1, node Tree2 _) -> p(Tree1, Tree2);",
        ],
        &[
            "p(Tree1, Tree2) -> p(Tree2, Tree1);",
            "p(node Tree1 _, Tree2) -> p(Tree1, node Tree2 leaf);
             p(Tree1, node Tree2 _) -> p(node Tree1 leaf, Tree2);",
        ],
    );
}

#[test]
fn counters() {
    check(
        "in N",
        &[
            "p(N) -> N > 0, p(N - 1);",
            "p(N) -> N >= -5, N1 = N - 3, p(N1);",
            "p(N) -> N < 10, p(N + 1);",
            "p(N) -> N <= 0; p(N) -> p(N - 2);",
            "p(N) -> ( N < 1 | p(N - 1) );",
            "p(0); p(N) -> p(N - 1);",
            "p(0); p(1); p(N) -> p(N - 1), p(N - 2);",
            "p(N) -> N != 0, p(N - 1);",
            "p(0); p(N) -> p(N / 2);",
            "p(N) -> N < 10; p(N) -> p(N / 10);",
            "p(N) -> N > 0, N < 1000, p(N * 2);",
            "p(N) -> N > 0, q(N); pred q(in N); q(N) -> p(N - 1);",
            "p(N) -> less(N, N1), p(N1); pred less(in N, out N); less(N, N - 1) -> N > 0;",
        ],
        &[
            "p(N) -> p(N - 1);",
            "p(N) -> p(N / 2);",
            "p(N) -> N >= 0, p(N / 2);",
            "p(N) -> N > 0, p(N + 1);",
            "p(N) -> N < 0, p(N - 1);",
            "p(N) -> N < 1000, p(N * 2);",
            "p(N) -> p(N - 1), N > 0;",
            "p(0); p(N) -> p(N + 1);",
            "p(0); p(N) -> p(N - 2);",
            "p(N) -> p(N - 1); p(0);",
            "p(0) -> editing; p(N) -> p(N - 1);",
            r#"p(N) -> N > 0 else "no", p(N - 1);"#,
            "p(N) -> [ N > 0 ], p(N - 1);",
            "p(N) -> N > 0, p(N - 1); p(N) -> N < 5, p(N + 1);",
        ],
    );
    check(
        "in I, in Hi",
        &[
            "p(I, Hi) -> I < Hi, p(I + 1, Hi);",
            "p(I, Hi) -> I > Hi; p(I, Hi) -> p(I + 1, Hi);",
            "p(Hi, Hi); p(I, Hi) -> p(I + 1, Hi);",
            "p(_, 0); p(I, Hi) -> p(Hi, I % Hi);",
            "p(0, _); p(I, 0) -> p(I - 1, 1); p(I, Hi) -> p(I, Hi - 1), p(I - 1, Hi * Hi);",
        ],
        &["p(I, Hi) -> I < Hi, p(I + 1, Hi + 1);", "p(I, Hi) -> I < Hi, p(I - 1, Hi);"],
    );
}

#[test]
fn maps_and_texts() {
    check(
        "in Env, in Text",
        &[
            "p(Env, _) -> pop(Env, Text, _, Env1), p(Env1, Text);",
            r#"p(Env, Text) -> has(Env, Text), remove(Env, Text, Env1), p(Env1, f"{Text}x");"#,
            "p(Env, Text) -> get(Env, Text, box Env1), p(Env1, Text);",
            "p(Env, Text) -> length(Text, N), slice(Text, 1, N, Text1), p(Env, Text1);",
        ],
        &[
            "p(Env, Text) -> remove(Env, Text, Env1), p(Env1, Text);",
            "p(Env, Text) -> put(Env, Text, leaf, Env1), p(Env1, Text);",
            "p(Env, _) -> pop(Env, Text, Tree, Env1), put(Env1, Text, Tree, Env2), p(Env2, Text);",
            "p(Env, Text) -> length(Text, N), slice(Text, 0, N, Text1), p(Env, Text1);",
        ],
    );
    check(
        "in Row, in Text, in I",
        &[
            "p(Row, Text, I) -> get(Row, I, _), p(Row, Text, I + 1);",
            "p(Row, Text, I) -> size(Row, N), I < N, p(Row, Text, I + 1);",
            "p(Row, Text, I) -> slice(Text, I, I + 1, _), p(Row, Text, I + 1);",
            "p(_, Text, I) -> length(Text, I); p(Row, Text, I) -> p(Row, Text, I + 1);",
        ],
        &[
            "p(Row, Text, I) -> get(Row, I, Tree), put(Row, I + 1, Tree, Row1), p(Row1, Text, I + 1);",
        ],
    );
}
