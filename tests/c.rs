//! `grammars/c.ag`, against the samples in `c/`.

use std::fs;

use serde_json::json;

use crate::bundled::{grammar_text, samples};
use crate::client::{self, Client};
use crate::editing::Editor;
use crate::support::{self, affixc, both, root};

const GRAMMAR: &str = "grammars/c.ag";

#[test]
fn only_typedef_names_are_left_to_run_time() {
    let mut records = affixc(&["check", GRAMMAR, "--format", "json"]).expect_status(0).records();
    let summary = records.pop().unwrap();
    assert_eq!(summary["summary"]["class"], "left_to_right");
    assert_eq!(summary["summary"]["lookahead"], 1);
    assert!(!records.is_empty());
    for record in records {
        assert_eq!(record["severity"], "note", "{record}");
        assert!(record["message"].as_str().unwrap().contains("`typedef_name`"), "{record}");
    }
}

#[test]
fn the_samples_pass_and_reach_all_but_what_only_editors_see() {
    let output = affixc(&["test", GRAMMAR, "tests/c", "--coverage", "--format", "short"]);
    let unreached = output.expect_status(0).stderr;
    assert!(unreached.lines().all(|line| line.contains("editors.ag:")), "{unreached}");
}

#[test]
fn both_evaluators_agree_on_the_samples() {
    let folder = support::folder(&[]);
    let mut paths = Vec::new();
    for (index, (_, source)) in samples("tests/c").iter().enumerate() {
        let path = folder.path().join(format!("{index}.i"));
        fs::write(&path, source).unwrap();
        paths.push(path.to_str().unwrap().to_owned());
    }
    let mut arguments = vec!["--format", "json"];
    arguments.extend(paths.iter().map(String::as_str));
    let records = both(GRAMMAR, &arguments, "").expect_status(1).records();
    assert!(records.len() >= paths.len());
}

#[test]
fn the_guide_lists_only_rules_that_exist() {
    let guide = fs::read_to_string(root().join("docs/c.md")).unwrap();
    let grammar = grammar_text("c");
    for row in guide.lines().filter(|line| line.starts_with("| 6.") || line.starts_with("| 5.")) {
        for rule in row.split(" | ").nth(2).unwrap().split(", ").map(|name| name.trim_matches('`'))
        {
            let defined =
                ["(", " "].iter().any(|next| grammar.contains(&format!("\n{rule}{next}")));
            assert!(defined, "docs/c.md names `{rule}`");
        }
    }
}

#[test]
fn an_editor_finds_and_describes_every_kind_of_name() {
    const URI: &str = "file:///names.c";
    const TEXT: &str = "typedef struct node { struct node *next; } *list; enum { limit = 3 * 4 };
int count(list head, int (*weigh)(list)) {
  int sum = 0;
  again: sum += weigh(head->next);
  if (sum < limit) goto again;
  return count(0, 0);
}";
    let place = |part: &str| client::place(TEXT, part);
    let mut client = Client::start(support::command().args(["run", GRAMMAR, "--lsp"]));
    assert_eq!(client.open(URI, TEXT).len(), 0);
    for (usage, definition, description) in [
        ("node *next", "node {", "struct node"),
        ("list head", "list;", "typedef struct node *list"),
        ("next)", "next;", "struct node *next"),
        ("limit)", "limit =", "enum { limit = 12 }"),
        ("weigh(head", "weigh)", "int (*weigh)(struct node *)"),
        ("sum <", "sum =", "int sum"),
        ("again;", "again:", "again:"),
        ("count(0", "count(list", "int count(struct node *, int (*)(struct node *))"),
    ] {
        let hover = client.ask("hover", URI, place(usage), json!({}));
        assert_eq!(hover["result"]["contents"]["value"], description);
        let found = client.ask("definition", URI, place(usage), json!({}))["result"].take();
        let range = client::range(&found.get(0).unwrap_or(&found)["range"]);
        let (line, column) = place(definition);
        assert!(range.starts_with(&format!("{line}:{column}-")), "{usage}: {range}");
    }
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn an_editor_completes_names_and_members() {
    const HEAD: &str = "struct s { int one, two; }; int outer;\nint f(struct s *p) { ";
    let mut editor = Editor::of("c");
    assert_eq!(editor.labels(&format!("{HEAD}return p->§; }}")), ["one", "two"]);
    let names = editor.labels(&format!("{HEAD}{{ int gone; }} return §; }}"));
    let has = |name: &str| names.iter().any(|label| label == name);
    assert!(has("outer") && has("p") && !has("gone"), "{names:?}");
}
