//! Repairs, over many seeded slips and in grammars of unusual shape.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{affixc, affixc_in, both, folder};

const BLOCKS: &str = "tests/checkers/blocks.ag";
const PROGRAM: &str = "const limit = 10 ; var count : int ; done : bool ; begin count := limit ; \
    done := count < limit ; while count <= ( limit + count ) * 2 do \
    begin print \"text\" ; count := count + 1 end ; print done ; print 1 ;";

/// The reports of each text, all checked in one run.
fn check_all(texts: &[String]) -> Vec<Vec<Value>> {
    let folder = folder(&[]);
    let paths = (0..texts.len()).map(|index| folder.path().join(index.to_string()));
    let paths: Vec<String> = paths.map(|path| path.display().to_string()).collect();
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let arguments: Vec<&str> = paths.iter().map(String::as_str).chain(["--format=json"]).collect();
    let mut reports: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for record in both(BLOCKS, &arguments, "").records() {
        if record["severity"] == "error" {
            reports.entry(record["file"].as_str().unwrap().into()).or_default().push(record);
        }
    }
    paths.iter().map(|path| reports.remove(path).unwrap_or_default()).collect()
}

/// The program with `count` slips of one token, and an undeclared name on its second line.
fn mutant(random: &mut fastrand::Rng, count: usize) -> String {
    let words: Vec<&str> = PROGRAM.split(' ').collect();
    let mut tokens = words.clone();
    for _ in 0..count {
        let (index, other) = (random.usize(..tokens.len() - 2), words[random.usize(..words.len())]);
        match random.u8(..4) {
            0 => _ = tokens.remove(index),
            1 => tokens.insert(index, other),
            2 => tokens[index] = other,
            _ => tokens.swap(index, index + 1),
        }
    }
    tokens.join(" ") + "\nprint nowhere end ."
}

fn is_syntax(report: &&Value) -> bool {
    report["kind"] == "syntax"
}

/// Applies the fixes of an ASCII text.
fn fixed(text: &str, reports: &[Value]) -> String {
    let offset = |line: &Value, column: &Value| {
        let before = text.split_inclusive('\n').take(line.as_u64().unwrap() as usize - 1);
        before.map(str::len).sum::<usize>() + column.as_u64().unwrap() as usize - 1
    };
    let mut fixed = text.to_owned();
    for edit in reports.iter().filter_map(|report| report["fix"].as_array()).flatten().rev() {
        let range =
            offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"]);
        fixed.replace_range(range, edit["text"].as_str().unwrap());
    }
    fixed
}

#[test]
fn the_samples_give_their_reports() {
    affixc(&["test", BLOCKS, "tests/checkers/blocks.samples"]).expect_status(0);
}

#[test]
fn one_slip_gives_one_syntax_error_with_a_fix_that_works() {
    let mut random = fastrand::Rng::with_seed(7);
    let texts: Vec<String> = (0..300).map(|_| mutant(&mut random, 1)).collect();
    let (mut mended, mut faulty, mut exact) = (Vec::new(), 0, 0);
    for (text, reports) in texts.iter().zip(check_all(&texts)) {
        let syntax: Vec<_> = reports.iter().filter(is_syntax).collect();
        assert!(syntax.len() <= 1, "{text}\n{reports:#?}");
        if let Some(report) = syntax.first() {
            faulty += 1;
            exact += usize::from(reports.len() == 2 && reports[1]["line"] == 2);
            mended.extend(report.get("fix").map(|_| fixed(text, &reports)));
        }
    }
    assert!(faulty > 250 && exact * 100 >= faulty * 95, "{exact} of {faulty}");
    assert!(mended.len() > 250);
    for (text, reports) in mended.iter().zip(check_all(&mended)) {
        assert_eq!(reports.iter().find(is_syntax), None, "{text}");
    }
}

#[test]
fn many_slips_give_reports_in_order_and_reach_no_limit() {
    let mut random = fastrand::Rng::with_seed(8);
    let texts: Vec<String> = (1..30).map(|count| mutant(&mut random, count)).collect();
    for (text, reports) in texts.iter().zip(check_all(&texts)) {
        let places =
            reports.iter().map(|report| (report["line"].as_u64(), report["column"].as_u64()));
        assert!(!reports.is_empty() && places.is_sorted(), "{text}");
        assert!(reports.iter().all(|report| report["kind"] != "limit"), "{text}");
    }
}

#[track_caller]
fn check(grammar: &str, text: &str, expected: &str) {
    let folder = folder(&[("g.ag", grammar), ("a", text)]);
    assert_eq!(affixc_in(&folder, &["run", "g.ag", "--format=short", "a"]).stderr, expected);
}

#[test]
fn a_repair_works_with_deeper_lookahead() {
    let grammar = r#"skip " "; all -> { item, ";" };
        item -> first, "x", "y", "1" | second, "x", "y", "2";
        first -> "a"; second -> "a", error "second";"#;
    check(
        grammar,
        "a x y 1; a y 2; a x y ; a x y 1;",
        "\
        a:1:10: error: second\n\
        a:1:12: error: expected `x`, found `y`\n\
        a:1:23: error: expected `1` or `2`, found `;`\n",
    );
}

#[test]
fn a_last_line_needs_no_line_break() {
    let lines = r#"token word = r"\w+"; skip " "; lines -> { word, "=", word, "\n" };"#;
    check(lines, "a = b\nc = d", "");
    check(lines, "a b\nc = d", "a:1:3: error: expected `=`, found `b`\n");
    check(lines, "a = b c = d\n", "a:1:7: error: expected a line break, found `c`\n");
    check(r#"skip r"\s+|--[^\n]*\n"; sum -> "1", { "-", "1" };"#, "1 - 1 -- the end", "");
}

#[test]
fn tokens_that_look_like_an_opening_are_no_comment_where_they_parse() {
    let grammar = r#"skip r"\s+|/\*([^*]|\*[^/])*\*/"; all -> { "a", "/", [ "*" ], "a", ";" };"#;
    let text = "a /*a; a / a; a / a; a / a; a a;";
    check(grammar, text, "a:1:31: error: expected `/`, found `a`\n");
}
