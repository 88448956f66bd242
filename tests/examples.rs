//! The small grammars of `grammars/`, against the samples in `examples/`.

use crate::support::affixc;

#[test]
fn the_samples_pass_and_reach_everything() {
    for name in ["abc", "binary", "labels", "postfix", "stack"] {
        let (grammar, samples) =
            (format!("grammars/{name}.ag"), format!("tests/examples/{name}.samples"));
        assert_eq!(affixc(&["test", &grammar, &samples, "--coverage"]).expect_status(0).stderr, "");
    }
}

#[test]
fn the_loop_is_shown_by_its_shortest_sentence() {
    let reports =
        affixc(&["check", "grammars/loop.ag", "--format", "json"]).expect_status(1).records();
    assert_eq!(reports.iter().map(|report| &report["witness"]).collect::<Vec<_>>(), ["{ half }"]);
}
