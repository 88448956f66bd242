//! `affixc lsp`, over real pipes.

use std::fs;

use affix_runtime::lsp::protocol::uri_of_path;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::{Client, range};
use crate::support::{command, folder};

const ROOT: &str = r#"import "parts/types.ag";
token name = r"[a-z]+";
rule top(out Type);
top(Type) -> /* 😀 */ name(Name), type(Type), length(Name, _) else "é😀 {Name}", end;
end -> ";";
"#;
const TYPES: &str = r#"domain Name = Text;
domain Type = int | array Type;
// Reads a type.
rule type(out Type);
type(int) -> "1";
type(array ElemType) -> "[", type(ElemType);
"#;

struct Editor {
    client: Client,
    folder: TempDir,
    root: String,
    types: String,
}

fn editor() -> Editor {
    let folder = folder(&[("my root.ag", ROOT), ("parts/types.ag", TYPES)]);
    let [root, types] =
        ["my root.ag", "parts/types.ag"].map(|name| uri_of_path(&folder.path().join(name)));
    let params = json!({ "capabilities": { "textDocument": { "hover": { "contentFormat": ["markdown"] } } } });
    Editor { client: Client::start_with(command().arg("lsp"), params), folder, root, types }
}

fn brief(diagnostics: Vec<Value>) -> Vec<String> {
    let line =
        |found: &Value| format!("{} {}", range(&found["range"]), found["code"].as_str().unwrap());
    diagnostics.iter().map(line).collect()
}

/// A location as its file's name and its range.
fn place(location: &Value) -> String {
    let name = location["uri"].as_str().unwrap().rsplit('/').next().unwrap();
    format!("{name} {}", range(&location["range"]))
}

#[test]
fn an_imported_buffer_is_checked_with_its_root_which_is_not_open() {
    let Editor { mut client, root, types, folder: _folder } = editor();
    assert_eq!(brief(client.open(&types, TYPES)), [""; 0]);

    let renamed = TYPES.replace("type(", "kind(");
    let reports = client.change(&types, json!({ "text": renamed }));
    assert_eq!(brief(reports), [""; 0]);
    assert_eq!(brief(client.diagnostics(&root)), ["3:34-3:38 undefined_symbol"]);

    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": types } }));
    assert_eq!(brief(client.diagnostics(&root)), [""; 0]);
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn every_stage_reports_and_the_disk_is_watched() {
    let Editor { mut client, root, types, folder } = editor();
    assert_eq!(brief(client.open(&root, ROOT)), [""; 0]);
    let conflicting = format!("{ROOT}end -> end, end;");
    let reports = client.change(&root, json!({ "text": conflicting }));
    assert_eq!(reports.iter().map(|report| &report["code"]).collect::<Vec<_>>(), ["conflict"]);
    assert_eq!(brief(client.change(&root, json!({ "text": ROOT }))), [""; 0]);

    let twice = folder.path().join("parts/twice");
    fs::write(&twice, format!("{TYPES}rule top;")).unwrap();
    fs::rename(twice, folder.path().join("parts/types.ag")).unwrap();
    let duplicate = &client.diagnostics(&root)[0];
    assert_eq!(duplicate["code"], "duplicate");
    assert_eq!(duplicate["relatedInformation"][0]["location"]["uri"], types);
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn names_lead_to_their_definitions_also_in_broken_text() {
    let Editor { mut client, root, types, folder: _folder } = editor();
    client.open(&types, TYPES);
    assert_eq!(brief(client.open(&root, &format!("{ROOT}broken -> (;"))), ["5:11-5:12 syntax"]);
    for (uri, at, expected) in [
        (&root, (3, 34), "types.ag 3:5-3:9"),
        (&root, (3, 26), "my%20root.ag 1:6-1:10"),
        (&root, (3, 75), "my%20root.ag 3:27-3:31"),
        (&root, (3, 4), "my%20root.ag 3:39-3:43"),
        (&root, (3, 83), "my%20root.ag 4:0-4:3"),
        (&root, (2, 14), "types.ag 1:7-1:11"),
        (&root, (0, 10), "types.ag 0:0-0:0"),
        (&types, (5, 12), "types.ag 5:34-5:42"),
    ] {
        assert_eq!(
            place(&client.ask("definition", uri, at, json!({}))["result"]),
            expected,
            "{at:?}"
        );
    }
    assert_eq!(client.ask("definition", &root, (3, 16), json!({}))["result"], Value::Null);

    let all = client.ask(
        "references",
        &types,
        (3, 6),
        json!({ "context": { "includeDeclaration": false } }),
    );
    let places: Vec<_> = all["result"].as_array().unwrap().iter().map(place).collect();
    let expected =
        ["my%20root.ag 3:34-3:38", "types.ag 4:0-4:4", "types.ag 5:0-5:4", "types.ag 5:29-5:33"];
    assert_eq!(places, expected);

    let outline = client.ask("documentSymbol", &root, (0, 0), json!({}));
    let names: Vec<_> =
        outline["result"].as_array().unwrap().iter().map(|one| &one["name"]).collect();
    assert_eq!(names, ["name", "top", "end"]);
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn hover_shows_a_signature_or_a_domain() {
    let Editor { mut client, root, folder: _folder, .. } = editor();
    client.open(&root, ROOT);
    for (at, expected) in [
        ((3, 35), "// Reads a type.\nrule type(out Type);"),
        ((3, 28), "Name: Text\n\ndomain Name = Text;"),
        ((3, 47), "// Built in.\npred length(in List, out Int);\npred length(in Text, out Int);"),
        ((3, 23), "token name = r\"[a-z]+\";"),
        ((4, 0), "rule end;"),
    ] {
        let hover = client.ask("hover", &root, at, json!({}));
        assert_eq!(hover["result"]["contents"]["value"], format!("```ag\n{expected}\n```"));
    }
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn bad_requests_get_errors_and_the_server_lives_on() {
    let mut client = Client::start(command().arg("lsp"));
    let uri = "untitled:Untitled-1";
    assert_eq!(client.ask("hover", uri, (0, 0), json!({}))["error"]["code"], -32602);
    assert_eq!(brief(client.open(uri, "top -> nothing;")), ["0:7-0:14 undefined_symbol"]);
    assert_eq!(client.ask("moniker", uri, (0, 0), json!({}))["error"]["code"], -32601);
    let no_position =
        client.request("textDocument/hover", json!({ "textDocument": { "uri": uri } }));
    assert_eq!(no_position["error"]["code"], -32602);
    assert_eq!(client.ask("hover", uri, (99, 99), json!({})).get("result"), Some(&Value::Null));
    assert_eq!(brief(client.change(uri, json!({ "text": "top;" }))), [""; 0]);
    assert_eq!(client.stop(), Some(0));
}

fn grammar_editor() -> crate::editing::Editor {
    crate::editing::Editor(Client::start(crate::support::command().arg("lsp")))
}

const SMALL: &str = "// One.\n// Two.\ntoken word = r\"[a-z]+\";\ndomain Env = none | one Text;\nrule item(out Env);\n\
    top -> item(OuterEnv), OuterEnv != none;\nitem(one Text) ->\n    word(Text), length(Text, _);\n";

#[test]
fn completes_by_where_the_cursor_is() {
    let mut editor = grammar_editor();
    let mut has = |text: String, label: &str| editor.labels(&text).contains(&label.to_owned());
    let in_clause = || format!("{SMALL}item(Env1) -> word(Text2), §");
    assert!(["item", "word", "has", "Text2", "none", "else"].iter().all(|it| has(in_clause(), it)));
    assert!(has(format!("{SMALL}§"), "domain") && !has(in_clause(), "domain"));
    assert!(!has(SMALL.replace("One.", "§"), "item") && !has(SMALL.replace("]+", "]§+"), "item"));
}

#[test]
fn a_rename_takes_the_variables_of_a_domain_and_keeps_the_meaning() {
    let mut editor = grammar_editor();
    let mut rename = |at: &str, new| editor.rename(&SMALL.replacen(at, &format!("§{at}"), 1), new);
    assert_eq!(rename("Env =", "Scope"), Ok(4));
    assert_eq!(rename("item(Outer", "entry"), Ok(3));
    assert_eq!(rename("OuterEnv)", "Env2"), Ok(2));
    for (at, new) in
        [("OuterEnv)", "Text"), ("item(Outer", "length"), ("word =", "item"), ("word =", "a b")]
    {
        assert!(rename(at, new).is_err(), "{new}");
    }
}

#[test]
fn fixes_folds_and_formats() {
    let mut editor = grammar_editor();
    assert_eq!(editor.folds(SMALL), ["0-1 comment", "6-7 region"]);
    let all =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9, "character": 0 } });
    let fixes =
        editor.ask("codeAction", &SMALL.replace("  word(", "  wrod("), json!({ "range": all }));
    assert_eq!(fixes["result"][0]["title"], "Replace `wrod` with `word`");
    let edits = editor.ask("formatting", &SMALL.replace(" -> ", "->"), json!({}));
    assert_eq!(edits["result"][0]["newText"], SMALL);
    let hover = editor.ask("hover", &SMALL.replace("word =", "§word ="), json!({}));
    assert_eq!(hover["result"]["contents"]["kind"], "plaintext");
}

#[test]
fn a_closed_import_keeps_its_errors_however_its_uri_is_spelt() {
    let files =
        [("ż/g.ag", "import \"../ż/part.ag\"; top -> part;"), ("ż/part.ag", "part -> gone;")];
    let folder = crate::support::folder(&files);
    let uri = |name| format!("file://{}/%c5%bc/{name}", folder.path().display());
    let mut client = grammar_editor().0;
    assert_eq!(client.open(&uri("part.ag"), files[1].1).len(), 1);
    client.open(&uri("g.ag"), files[0].1);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri("part.ag") } }));
    assert_eq!(client.diagnostics(&uri("part.ag")).len(), 1);
}
