//! `affixc convert`, and other commands on `.eag`. `cases/eag/` runs with the rest of the corpus.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{self, affixc};

fn grammars() -> Vec<PathBuf> {
    let mut paths = support::entries(&support::root().join("tests/cases/eag"));
    paths.retain(|path| path.extension() == Some(OsStr::new("eag")));
    paths
}

/// The results, and the places and codes of the reports. Messages use each file's own names.
fn outcome(grammar: &Path, input: &str) -> (i32, Vec<[Value; 4]>) {
    let output = support::interpret(grammar, &["--format", "json", "-"], input);
    let essence =
        |record: Value| ["result", "line", "column", "code"].map(|key| record[key].clone());
    (output.status, output.records().into_iter().map(essence).collect())
}

#[test]
fn a_converted_grammar_gives_the_same_results() {
    let folder = support::folder(&[]);
    let converted = folder.path().join("converted.ag");
    for grammar in grammars() {
        affixc(&["convert", grammar.to_str().unwrap(), "-o", converted.to_str().unwrap()])
            .expect_status(0);
        let case = std::fs::read_to_string(grammar.with_extension("toml")).unwrap();
        for run in toml::from_str::<Value>(&case).unwrap()["run"].as_array().unwrap() {
            let input = run["input"].as_str().unwrap();
            assert_eq!(outcome(&converted, input), outcome(&grammar, input), "{grammar:?} {input}");
        }
    }
}

#[test]
fn a_converted_grammar_keeps_names_and_comments() {
    let output = affixc(&["convert", "tests/cases/eag/stack.eag"]).expect_status(0);
    support::expect_file(&support::root().join("tests/eag/stack.ag"), &output.stdout);
    assert_eq!(output.stderr, "");
}

#[test]
fn a_faulty_grammar_is_reported_in_its_own_terms_and_not_converted() {
    let output = affixc(&["convert", "tests/eag/faulty.eag"]).expect_status(1);
    support::expect_file(&support::root().join("tests/eag/faulty.stderr"), &output.stderr);
    assert_eq!(output.stdout, "");
}

#[test]
fn only_eag_is_converted() {
    let output = affixc(&["convert", "tests/eag/stack.ag"]).expect_status(2);
    assert!(output.stderr.contains("is no .eag file"), "{output:?}");
}

#[test]
fn generated_sentences_spell_their_tokens() {
    let grammar = "tests/cases/eag/stack.eag";
    let sentence = affixc(&["generate", grammar, "--seed", "1", "--size", "200"]).expect_status(0);
    let result = support::interpret(grammar, &["-"], &sentence.stdout).expect_status(0);
    assert!(["store", "say <"].iter().all(|word| result.stdout.contains(word)), "{sentence:?}");
}
