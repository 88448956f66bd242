//! `grammars/pascal.ag`, against the samples in `pascal/`.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;

use crate::bundled::samples;
use crate::client::{self, Client};
use crate::support::{self, affixc, both};

const GRAMMAR: &str = "grammars/pascal.ag";

#[test]
fn the_grammar_is_multi_visit_and_lr1_without_remarks() {
    let records = affixc(&["check", GRAMMAR, "--format", "json"]).expect_status(0).records();
    assert_eq!(records, [json!({ "summary": { "class": "multi_visit", "lookahead": 1 } })]);
}

#[test]
fn the_samples_pass_and_reach_all_but_what_only_editors_see() {
    let output = affixc(&["test", GRAMMAR, "tests/pascal", "--coverage", "--format", "short"]);
    let unreached = output.expect_status(0).stderr;
    assert!(unreached.lines().all(|line| line.contains("editors.ag:")), "{unreached}");
}

#[test]
fn both_evaluators_agree_on_the_samples() {
    let folder = support::folder(&[]);
    let mut paths = Vec::new();
    for (index, (_, source)) in samples("tests/pascal").iter().enumerate() {
        let path = folder.path().join(format!("{index}.pas"));
        fs::write(&path, source).unwrap();
        paths.push(path.to_str().unwrap().to_owned());
    }
    let mut arguments = vec!["--format", "json"];
    arguments.extend(paths.iter().map(String::as_str));
    let records = both(GRAMMAR, &arguments, "").expect_status(1).records();
    let judged: BTreeSet<_> = records.iter().map(|record| record["file"].as_str()).collect();
    assert_eq!(judged.len(), paths.len());
    assert!(records.iter().all(|record| record["code"].is_string() || record["result"].is_array()));
}

#[test]
fn three_mistakes_give_three_errors() {
    let files = ["grammars/samples/primes.pas", "grammars/samples/errors.pas"];
    let output = both(GRAMMAR, &["--format", "short", files[0], files[1]], "").expect_status(1);
    let wanted = [
        "14:12: error: cannot assign `char` to `count`, which is `integer`",
        "18:14: error: `totl` is not declared; did you mean `total`?",
        "21:11: error: `average` takes 2 arguments, but is given 1",
    ];
    let wanted = wanted.map(|report| format!("{}:{report}", files[1]));
    assert_eq!(output.stderr.lines().collect::<Vec<_>>(), wanted);
}

#[test]
fn an_editor_finds_and_describes_every_kind_of_name() {
    const URI: &str = "file:///names.pas";
    const TEXT: &str = "program names(output); label 07; const size = 3; half = 0.5;
type link = ^node; colour = (red, blue); node = record next: link; tint: colour end;
var head: link;
function sum(var row: array [lo..hi: integer] of real; scale: real): real; forward;
function SUM; begin sum := row[hi] * scale * half end;
begin 7: with head^ do tint := red; head^.next := nil; writeln(output, abs(size)); goto 7 end.";
    let place = |part: &str| client::place(TEXT, part);
    let mut client = Client::start(support::command().args(["run", GRAMMAR, "--lsp"]));
    assert_eq!(client.open(URI, TEXT).len(), 0);
    let heading = "function sum(var row: array [lo..hi: integer] of real; scale: real): real";
    for (usage, definition, description) in [
        ("7 end", Some("07"), "label 7"),
        ("size))", Some("size ="), "const size = 3"),
        ("half end", Some("half ="), "const half: real"),
        ("red;", Some("red,"), "const red: colour"),
        ("node;", Some("node ="), "type node = record ... end"),
        ("link;\n", Some("link ="), "type link = ^node"),
        ("head^ do", Some("head:"), "var head: link"),
        ("tint :=", Some("tint:"), "field tint: colour"),
        ("next :=", Some("next:"), "field next: link"),
        ("scale *", Some("scale:"), "parameter scale: real"),
        ("hi]", Some("hi:"), "bound hi: integer"),
        ("SUM", Some("sum("), heading),
        ("sum :=", Some("sum("), heading),
        ("output,", Some("output)"), "parameter output: text"),
        ("writeln", None, "required procedure writeln"),
        ("abs", None, "required function abs"),
    ] {
        let hover = client.ask("hover", URI, place(usage), json!({}));
        assert_eq!(hover["result"]["contents"]["value"], description);
        let found = client.ask("definition", URI, place(usage), json!({}))["result"].take();
        let found = found.get(0).unwrap_or(&found).get("range").map(client::range);
        let start = found.map(|range| range.split('-').next().unwrap().to_owned());
        assert_eq!(start, definition.map(place).map(|(line, column)| format!("{line}:{column}")));
    }
    assert_eq!(client.stop(), Some(0));
}
