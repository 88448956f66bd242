//! `grammars/protobuf.ag`, against the samples in `samples/`. They import the files of `include/`.

use std::fs;

use serde_json::{Value, json};

use crate::bundled::samples;
use crate::client::{self, Client, place};
use crate::support::{self, affixc, both, root};

const GRAMMAR: &str = "grammars/protobuf.ag";
const INCLUDE: &str = "tests/protobuf/include";
const SAMPLES: &str = "tests/protobuf/samples";

/// Checks the files of a new folder as one program, with both evaluators.
fn reports(files: &[(String, String)], status: i32) -> Vec<Value> {
    let folder = support::folder(&Vec::from_iter(files.iter().map(|(a, b)| (&a[..], &b[..]))));
    let path = folder.path().to_str().unwrap();
    let arguments = ["--format", "json", "-I", path, "-I", INCLUDE, path];
    let mut records = both(GRAMMAR, &arguments, "").expect_status(status).records();
    records.retain(|record| record["severity"].is_string());
    records
}

#[test]
fn the_grammar_is_multi_visit_and_lr1_without_remarks() {
    let records = affixc(&["check", GRAMMAR, "--format", "json"]).expect_status(0).records();
    assert_eq!(records, [json!({ "summary": { "class": "multi_visit", "lookahead": 1 } })]);
}

#[test]
fn the_samples_pass_and_reach_all_but_what_only_editors_see() {
    let output = affixc(&["test", GRAMMAR, "-I", INCLUDE, SAMPLES, "--coverage", "--format=short"]);
    let unreached = output.expect_status(0).stderr;
    let unreached = Vec::from_iter(unreached.lines().filter(|line| !line.contains("editors.ag:")));
    // The one other clause follows a long chain of imports, which has a test of its own.
    assert!(matches!(unreached[..], [line] if line.contains("imports.ag:")), "{unreached:?}");
}

/// A package for each sample keeps them apart, and the few that name their own get a second error.
#[test]
fn both_evaluators_agree_on_the_samples() {
    let mut files = Vec::new();
    for (number, (_, source)) in samples(SAMPLES).iter().enumerate() {
        files.push((format!("{number}.proto"), format!("{source}\npackage p{number};")));
    }
    assert!(reports(&files, 1).len() > files.len());
}

#[test]
fn a_name_is_found_at_the_end_of_a_long_chain_of_public_imports() {
    let link = |n| (format!("{n:03}.proto"), format!("import public \"{:03}.proto\";", n - 1));
    let mut files = vec![("000.proto".to_owned(), "message First {}".to_owned())];
    files.extend((1..=250).map(link));
    files[250].1 += "message Last { optional First a = 1; optional Missing b = 2; }";
    let messages = Vec::from_iter(reports(&files, 1).iter().map(|one| one["message"].clone()));
    assert_eq!(messages, ["`Missing` is not declared or imported"]);
}

#[test]
fn an_editor_finds_and_describes_every_kind_of_name() {
    const TEXT: &str = "package shop; import \"kit.proto\";
message Order { message Line {} enum State { OPEN = 3; } }
message Bill { repeated shop.Order.Line lines = 1; optional Order.State state = 2 [default = OPEN]; }
service Till { rpc Pay (stream Bill) returns (kit.Tag); }
option (kit.box) = { inner { colour: RED } };";
    let kit = fs::read_to_string(root().join(INCLUDE).join("kit.proto")).unwrap();
    let folder = support::folder(&[("bill.proto", TEXT)]);
    let uri = format!("file://{}/bill.proto", folder.path().display());
    let arguments = ["run", GRAMMAR, "--lsp", "-I", INCLUDE];
    let mut client = Client::start(support::command().args(arguments));
    assert_eq!(client.open(&uri, TEXT).len(), 0);
    for (usage, definition, description) in [
        ("shop.Order", None, "package shop"),
        ("Order.Line", Some(place(TEXT, "Order {")), "message shop.Order"),
        ("Line lines", Some(place(TEXT, "Line {")), "message shop.Order.Line"),
        ("State state", Some(place(TEXT, "State {")), "enum shop.Order.State"),
        ("OPEN]", Some(place(TEXT, "OPEN =")), "OPEN = 3"),
        ("lines", Some(place(TEXT, "lines")), "repeated shop.Order.Line lines = 1"),
        ("Pay", Some(place(TEXT, "Pay")), "rpc Pay(stream shop.Bill) returns (kit.Tag)"),
        ("Tag)", Some(place(&kit, "Tag {")), "message kit.Tag"),
        ("box)", Some(place(&kit, "box =")), "optional kit.Box box = 7000"),
        ("colour:", Some(place(&kit, "colour = 5")), "optional kit.Colour colour = 5"),
        ("RED", Some(place(&kit, "RED")), "RED = 1"),
    ] {
        let hover = client.ask("hover", &uri, place(TEXT, usage), json!({}));
        assert_eq!(hover["result"]["contents"]["value"], description);
        let found = client.ask("definition", &uri, place(TEXT, usage), json!({}))["result"].take();
        let found = found.get(0).unwrap_or(&found).get("range").map(client::range);
        let start = found.map(|range| range.split('-').next().unwrap().to_owned());
        assert_eq!(start, definition.map(|(line, column)| format!("{line}:{column}")), "{usage}");
    }
    assert_eq!(client.stop(), Some(0));
}
