//! `grammars/python.ag`, against the samples in `python/`.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;

use crate::bundled::samples;
use crate::client::{self, Client};
use crate::editing::Editor;
use crate::support::{self, affixc, both};

const GRAMMAR: &str = "grammars/python.ag";

/// What a file of samples cannot hold: bytes that are not UTF-8, and sources of great depth.
fn unwritable_samples() -> Vec<(String, Vec<u8>)> {
    let nested = |open: &str, close: &str| {
        format!("x = {}x{}", open.repeat(1000), close.repeat(1000)).into_bytes()
    };
    let indented: String = (0..300).map(|depth| format!("{}if 1:\n", " ".repeat(depth))).collect();
    let samples: [(&str, &[u8]); 15] = [
        ("accepted: Latin-1 as declared", b"# coding: latin-1\nx = '\xe9'"),
        ("accepted: a stray byte in a comment", b"x = 1 # \xe9"),
        ("accepted: a byte-order mark", b"\xef\xbb\xbf# coding: utf-8\nx = 1"),
        ("accepted: lone carriage returns", b"if 1:\r pass\r"),
        ("rejected: a stray byte in a string", b"x = '\xe9'"),
        ("rejected: a byte that is not ASCII as declared", b"# coding: ascii\nx = '\xe9'"),
        ("rejected: a mark and another spelling", b"\xef\xbb\xbf# coding: utf8\nx = 1"),
        ("rejected: a mark against the declaration", b"\xef\xbb\xbf# coding: latin-1\nx = 1"),
        ("rejected: UTF-16", b"\xff\xfe1\0"),
        ("rejected: a null byte", b"x = 1\0"),
        ("rejected: a vertical tab", b"x =\x0b1"),
        ("accepted: nested brackets", &nested("[", "]")),
        ("accepted: nested f-strings", &nested("f'{", "}'")),
        ("accepted: nested lambdas", &nested("lambda: ", "")),
        ("accepted: nested blocks", &format!("{indented}{}pass", " ".repeat(300)).into_bytes()),
    ];
    samples.map(|(name, source)| (name.to_owned(), source.to_vec())).into()
}

#[test]
fn the_samples_pass_and_reach_all_but_what_only_editors_see() {
    let output = affixc(&["test", GRAMMAR, "tests/python", "--coverage", "--format", "short"]);
    let unreached = output.expect_status(0).stderr;
    let mut warnings = unreached.lines().filter(|line| line.contains("warning:"));
    assert!(warnings.all(|line| line.contains("editors.ag:")), "{unreached}");
}

#[test]
fn both_evaluators_give_each_sample_the_verdict_in_its_name() {
    let folder = support::folder(&[]);
    let mut named_paths = Vec::new();
    let written = samples("tests/python")
        .into_iter()
        .map(|(name, source)| (name, source.trim_end_matches('\n').into()));
    for (index, (name, source)) in written.chain(unwritable_samples()).enumerate() {
        let path = folder.path().join(format!("{index}.py"));
        fs::write(&path, source).unwrap();
        named_paths.push((name, path.to_str().unwrap().to_owned()));
    }
    let mut arguments = vec!["--format", "json"];
    arguments.extend(named_paths.iter().map(|(_, path)| path.as_str()));
    let records = both(GRAMMAR, &arguments, "").expect_status(1).records();
    let errors = records.iter().filter(|record| record["severity"] == "error");
    let rejected: BTreeSet<_> = errors.map(|record| record["file"].as_str().unwrap()).collect();
    for (name, path) in &named_paths {
        assert_eq!(rejected.contains(path.as_str()), name.starts_with("rejected"), "{name}");
    }
}

#[test]
fn an_editor_finds_and_describes_every_kind_of_name() {
    const URI: &str = "file:///names.py";
    const TEXT: &str = "from os import path
type Row = list[int]
class Tree[T](dict):
    size: T
def walk(tree: Tree, row: Row):
    global seen
    seen = [path.join(item) for item in row]
    depth = 0
    def down():
        nonlocal depth
        depth += len(seen)
    return walk(tree, down)";
    let place = |part: &str| client::place(TEXT, part);
    let mut client = Client::start(support::command().args(["run", GRAMMAR, "--lsp"]));
    assert_eq!(client.open(URI, TEXT).len(), 0);
    for (usage, definition, description) in [
        ("path.", Some("path\n"), "path, imported from os"),
        ("Row)", Some("Row ="), "type Row = list[int]"),
        ("Tree,", Some("Tree["), "class Tree[T](dict)"),
        ("T\ndef", Some("T]"), "type parameter T"),
        ("walk(tree,", Some("walk(tree:"), "def walk(tree: Tree, row: Row)"),
        ("row]", Some("row:"), "parameter row"),
        ("item)", Some("item in"), "variable item"),
        ("seen)", Some("seen ="), "variable seen"),
        ("depth\n", Some("depth ="), "variable depth"),
        ("depth +=", Some("depth ="), "variable depth"),
        ("len", None, "built-in len"),
    ] {
        let hover = client.ask("hover", URI, place(usage), json!({}));
        assert_eq!(hover["result"]["contents"]["value"], description, "{usage}");
        let found = client.ask("definition", URI, place(usage), json!({}))["result"].take();
        let found = found.get(0).unwrap_or(&found).get("range").map(client::range);
        let start = found.map(|range| range.split('-').next().unwrap().to_owned());
        assert_eq!(start, definition.map(place).map(|(line, column)| format!("{line}:{column}")));
    }
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn an_editor_outlines_definitions_and_offers_the_names_in_sight() {
    let mut editor = Editor::of("python");
    let text = "top = 1\nclass Tree:\n    hidden = 2\n    def walk(self):\n        return top";
    assert_eq!(editor.outline(text), "Tree 5(walk 12)");
    let labels = editor.labels(&format!("{text} + §"));
    for (name, is_offered) in [("self", true), ("top", true), ("len", true), ("hidden", false)] {
        assert_eq!(labels.iter().any(|label| label == name), is_offered, "{name}");
    }
}
