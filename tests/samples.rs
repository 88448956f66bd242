//! `affixc test`.

use std::fs;

use serde_json::json;

use crate::support::{self, affixc_in};

const GRAMMAR: &str = r#"skip r"\s+";
rule top(out Int);
pred judge(in Int);
top(1) -> "one", [ "!" ], judge(1);
top(2) -> "two", judge(2);
top(3) -> ( "three" | "3" ), { "!" }, warning "three";
judge(Int) -> Int = 1 | Int < 0;
judge(Int) -> error[large] "{Int} is too large", note "see here";
"#;

#[test]
fn a_difference_fails_until_it_is_blessed() {
    let folder = support::folder(&[
        ("g.ag", GRAMMAR),
        ("s/a.txt", "one"),
        ("s/a.txt.expected", "\u{feff}result: 1 \r\n\r\n"),
        ("s/deep/b.txt", "two"),
        ("s/deep/b.txt.expected", "result: 2\n"),
        ("s/README.md", "no sample"),
        ("s/.hidden", "no sample"),
    ]);
    let actual = "1:1: error[large]: 2 is too large\n  1:1: note: see here\n";
    let failed = affixc_in(&folder, &["test", "g.ag", "s", "s/a.txt"]).expect_status(1);
    assert_eq!(
        failed.stdout,
        "FAILED s/deep/b.txt\n--- expected\n+++ actual\n@@ -1 +1,2 @@\n-result: 2\n\
         +1:1: error[large]: 2 is too large\n+  1:1: note: see here\n\n1 passed, 1 failed\n"
    );
    affixc_in(&folder, &["test", "g.ag", "s", "--bless"]).expect_status(0);
    assert_eq!(fs::read_to_string(folder.path().join("s/deep/b.txt.expected")).unwrap(), actual);
    let passed = affixc_in(&folder, &["test", "g.ag", "s", "--format", "json"]).expect_status(0);
    assert_eq!(passed.records(), [json!({"summary": {"passed": 2, "failed": 0}})]);
}

#[test]
fn one_file_holds_many_samples() {
    let before = "Remarks.\n=== first\none\n\n=== second\n\ntwo\n---\nresult: 2\n";
    let after = "Remarks.\n=== first\none\n---\nresult: 1\n\n=== second\n\ntwo\n---\n\
                 2:1: error[large]: 2 is too large\n  2:1: note: see here\n";
    let folder = support::folder(&[("g.ag", GRAMMAR), ("all.samples", before)]);
    let failed = affixc_in(&folder, &["test", "g.ag", "."]).expect_status(1);
    assert!(failed.stdout.contains("FAILED ./all.samples: second\n"), "{failed:#?}");
    affixc_in(&folder, &["test", "g.ag", ".", "--bless"]).expect_status(0);
    assert_eq!(fs::read_to_string(folder.path().join("all.samples")).unwrap(), after);
}

#[test]
fn coverage_lists_written_clauses_and_messages() {
    let folder = support::folder(&[("g.ag", GRAMMAR), ("a", "one"), ("b", "three")]);
    let output = affixc_in(&folder, &["test", "g.ag", "a", "b", "--coverage", "--format", "short"]);
    let wanted = [
        "g.ag:4:20: warning: no sample reaches this clause",
        "g.ag:5:11: warning: no sample reaches this clause",
        "g.ag:6:23: warning: no sample reaches this clause",
        "g.ag:6:32: warning: no sample reaches this clause",
        "g.ag:7:25: warning: no sample reaches this clause",
        "g.ag:8:15: warning: no sample reaches this clause",
        "g.ag:8:28: warning: no sample gives this message",
    ];
    assert_eq!(output.stderr.lines().collect::<Vec<_>>(), wanted);
    assert!(output.stdout.contains("reached 4 of 10 clauses and 1 of 2 messages\n"), "{output:#?}");
}

#[test]
fn no_samples_is_no_success() {
    let folder = support::folder(&[("g.ag", GRAMMAR), ("s/notes.md", ""), ("none.samples", "one")]);
    for path in ["s", "absent", "none.samples"] {
        affixc_in(&folder, &["test", "g.ag", path]).expect_status(2);
    }
}
