//! The language server of a checker, in both evaluators.

use std::process::Command;

use serde_json::{Value, json};

use crate::client::{Client, range};
use crate::support::{command, folder, native};

const GRAMMAR: &str = "tests/checkers/blocks.ag";
const URI: &str = "file:///a%20b.txt";
const TEXT: &str = "var né: int; b: bool;\r\nbegin {😀} né := né + 1;\r\n  var né: text; begin print né end\r\nend.";

fn interpreted() -> Client {
    Client::start(command().args(["run", GRAMMAR, "--lsp"]))
}

fn with_both(test: impl Fn(&mut Client)) {
    let compiled = native(GRAMMAR).map(|checker| Client::start(Command::new(checker).arg("--lsp")));
    for mut client in compiled.into_iter().chain([interpreted()]) {
        test(&mut client);
        assert_eq!(client.stop(), Some(0));
    }
}

/// The range of each item of a list.
fn ranges(items: &Value) -> Vec<String> {
    items.as_array().unwrap().iter().map(|item| range(&item["range"])).collect()
}

#[test]
fn reports_follow_the_text_in_utf16() {
    with_both(|client| {
        let found = client.open(URI, "begin\r\n{😀} print x; skip print 1 end.");
        assert_eq!(ranges(&found.clone().into()), ["1:11-1:12", "1:14-1:18", "1:19-1:24"]);
        let codes: Vec<_> = found.iter().map(|d| json!([d["code"], d["severity"]])).collect();
        assert_eq!(json!(codes), json!([["undeclared", 1], ["idle", 2], ["unexpected_token", 1]]));

        let change = json!({ "range": found[0]["range"], "text": "2" });
        assert_eq!(client.change(URI, change).len(), 2);
        assert!(client.change(URI, json!({ "text": TEXT })).is_empty());
        assert_eq!(client.change(URI, json!({ "text": "" })).len(), 1);
        client.notify("textDocument/didClose", json!({ "textDocument": { "uri": URI } }));
        assert!(client.diagnostics(URI).is_empty());
    });
}

#[test]
fn a_quick_fix_mends_the_error() {
    with_both(|client| {
        let found = client.open(URI, "begin\n  print \"😀\"\n  print 2\nend.");
        let params = json!({ "range": found[0]["range"], "context": { "diagnostics": found } });
        let actions = client.ask("codeAction", URI, (0, 0), params)["result"].take();
        assert_eq!(actions[0]["title"], "Insert `;`");
        let edit = &actions[0]["edit"]["changes"][URI][0];
        assert_eq!(range(&edit["range"]), "1:12-1:12");
        assert!(
            client
                .change(URI, json!({ "range": edit["range"], "text": edit["newText"] }))
                .is_empty()
        );
    });
}

#[test]
fn names_lead_to_their_definitions_also_in_broken_text() {
    with_both(|client| {
        for text in [TEXT, &TEXT.replace("1;", "1")] {
            client.open(URI, text);
            let mut ask = |method, at, more| client.ask(method, URI, at, more)["result"].take();
            assert_eq!(ranges(&ask("definition", (1, 18), json!({}))), ["0:4-0:6"]);
            assert_eq!(ranges(&ask("definition", (2, 30), json!({}))), ["2:6-2:8"]);
            assert_eq!(ask("definition", (1, 2), json!({})), Value::Null);
            assert_eq!(ask("hover", (2, 28), json!({}))["contents"]["value"], "né: text");
            let uses = json!({ "context": { "includeDeclaration": false } });
            assert_eq!(ranges(&ask("references", (0, 4), uses)), ["1:11-1:13", "1:17-1:19"]);
            let renamed = ask("rename", (1, 11), json!({ "newName": "count" }));
            assert_eq!(ranges(&renamed["changes"][URI]), ["0:4-0:6", "1:11-1:13", "1:17-1:19"]);
        }
    });
}

#[test]
fn a_rename_that_changes_the_meaning_is_refused() {
    let mut client = interpreted();
    client.open(URI, "var a: int; begin var b: int; begin a := b end end.");
    let mut refusal = |name| {
        client.ask("rename", URI, (0, 4), json!({ "newName": name }))["error"]["message"].take()
    };
    assert_eq!(refusal("begin"), "expected a name, found `begin`");
    assert_eq!(refusal("x y"), "expected a name, found `x y`");
    assert_eq!(refusal("b"), "another `b` would hide this one, or be hidden");
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn highlights_tokens_line_by_line() {
    with_both(|client| {
        client.open(URI, "{😀\r\n b} print x+1 \"s\";");
        let data =
            client.ask("semanticTokens/full", URI, (0, 0), json!({}))["result"]["data"].take();
        let legend = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        let data: Vec<usize> = serde_json::from_value(data).unwrap();
        let tokens =
            data.chunks(5).map(|token| json!([token[0], token[1], token[2], legend[token[3]]]));
        let expected = json!([
            [0, 0, 3, "comment"],
            [1, 1, 2, "comment"],
            [0, 3, 5, "keyword"],
            [0, 6, 1, "variable"],
            [0, 1, 1, "operator"],
            [0, 1, 1, "number"],
            [0, 2, 3, "string"],
        ]);
        assert_eq!(tokens.collect::<Value>(), expected);
    });
}

#[test]
fn bad_messages_get_errors_and_the_server_lives_on() {
    with_both(|client| {
        client.open(URI, TEXT);
        let code = |reply: Value| reply["error"]["code"].as_i64();
        assert_eq!(code(client.request("no/such", json!({}))), Some(-32601));
        assert_eq!(code(client.request("initialize", json!({}))), Some(-32600));
        assert_eq!(code(client.request("textDocument/hover", json!([1]))), Some(-32602));
        assert_eq!(code(client.ask("hover", "file:///closed", (0, 0), json!({}))), Some(-32602));
        assert_eq!(code(client.ask("rename", URI, (0, 4), json!({ "newName": 3 }))), Some(-32602));
        client.send("{\"id\": ");
        assert_eq!(code(client.receive(|message| message.get("error").is_some())), Some(-32700));
        client.notify("textDocument/didChange", json!({ "textDocument": { "uri": URI } }));
        let far = client.ask("hover", URI, (u32::MAX, u32::MAX), json!({}));
        assert_eq!(far.get("result"), Some(&Value::Null));
        assert_eq!(
            client.ask("hover", URI, (0, 4), json!({}))["result"]["contents"]["value"],
            "né: int"
        );
    });
}

#[test]
#[cfg(target_os = "linux")]
fn memory_is_flat_over_a_thousand_edits() {
    let mut client = interpreted();
    client.open(URI, TEXT);
    let mut kilobytes_after = |edits: std::ops::Range<u32>| -> u64 {
        for edit in edits {
            let comment = " ".repeat(10_000);
            let end = if edit % 20 == 0 { "" } else { "end." };
            let text = format!("{{{comment}}} begin print x{edit} {end}");
            assert!(!client.change(URI, json!({ "text": text })).is_empty());
        }
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", client.server.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    let (early, late) = (kilobytes_after(0..100), kilobytes_after(100..1100));
    assert!(late < early + 2000, "from {early} kB to {late} kB");
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn reloads_when_an_import_changes_and_outlives_a_faulty_grammar() {
    let folder = folder(&[("g.ag", "import \"w.ag\"; s -> word;"), ("w.ag", "word -> \"a\";")]);
    let mut client = Client::start(command().current_dir(&folder).args(["run", "g.ag", "--lsp"]));
    assert_eq!(client.open(URI, "b").len(), 1);
    let save = |text| {
        std::fs::write(folder.path().join("new"), text).unwrap();
        std::fs::rename(folder.path().join("new"), folder.path().join("w.ag")).unwrap();
    };
    let of_import = |message: &Value| {
        message["params"]["uri"].as_str().is_some_and(|uri| uri.ends_with("/w.ag"))
    };

    save("word -> missing;");
    assert_eq!(client.receive(of_import)["params"]["diagnostics"][0]["code"], "undefined_symbol");
    assert!(client.change(URI, json!({ "text": "a" })).is_empty());

    save("word -> \"b\";");
    assert_eq!(client.receive(of_import)["params"]["diagnostics"], json!([]));
    assert_eq!(client.diagnostics(URI).len(), 1);
    assert_eq!(client.stop(), Some(0));
}
