//! The small grammars of `grammars/` and Tiger, against the samples in `examples/` and `tiger/`.

use crate::support::affixc;

#[test]
fn the_samples_pass_and_reach_everything() {
    for name in ["abc", "binary", "flowchart", "formula", "labels", "postfix", "stack"] {
        let (grammar, samples) =
            (format!("grammars/{name}.ag"), format!("tests/examples/{name}.samples"));
        assert_eq!(affixc(&["test", &grammar, &samples, "--coverage"]).expect_status(0).stderr, "");
    }
}

#[test]
fn the_tiger_samples_pass_and_reach_everything() {
    let output = affixc(&["test", "grammars/tiger.ag", "tests/tiger", "--coverage"]);
    assert_eq!(output.expect_status(0).stderr, "");
}

#[test]
fn the_loop_is_shown_by_its_shortest_sentence() {
    let reports =
        affixc(&["check", "grammars/loop.ag", "--format", "json"]).expect_status(1).records();
    assert_eq!(reports.iter().map(|report| &report["witness"]).collect::<Vec<_>>(), ["{ half }"]);
}
