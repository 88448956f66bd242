//! Completion, outlines and the rest of what the bundled grammars give an editor, over real pipes.
//!
//! In a text, `§` is the cursor.

use serde_json::{Value, json};

use crate::client::{Client, range};
use crate::support::command;

const URI: &str = "untitled:a";

pub struct Editor(pub Client);

impl Editor {
    pub fn of(language: &str) -> Self {
        let symbols = json!({ "hierarchicalDocumentSymbolSupport": true });
        let params = json!({ "capabilities": { "textDocument": { "documentSymbol": symbols } } });
        let grammar = format!("grammars/{language}.ag");
        Self(Client::start_with(command().args(["run", &grammar, "--lsp"]), params))
    }

    /// The whole reply.
    pub fn ask(&mut self, method: &str, text: &str, more: Value) -> Value {
        let before = text.split('§').next().unwrap();
        let at =
            (before.matches('\n').count() as u32, before.rsplit('\n').next().unwrap().len() as u32);
        self.0.open(URI, &text.replace('§', ""));
        self.0.ask(method, URI, at, more)
    }

    fn list(&mut self, method: &str, text: &str) -> Vec<Value> {
        self.ask(method, text, json!({}))["result"].as_array().unwrap().clone()
    }

    /// Each label with its kind, and its detail if it has one.
    pub fn completions(&mut self, text: &str) -> Vec<String> {
        let brief = |it: &Value| {
            format!("{} {} {}", string(&it["label"]), it["kind"], string(&it["detail"]))
        };
        self.list("completion", text).iter().map(|it| brief(it).trim().to_owned()).collect()
    }

    pub fn labels(&mut self, text: &str) -> Vec<String> {
        self.list("completion", text).iter().map(|it| string(&it["label"]).to_owned()).collect()
    }

    /// Each name with its kind, and its children in brackets.
    pub fn outline(&mut self, text: &str) -> String {
        fn shown(symbols: &[Value]) -> String {
            let one = |it: &Value| {
                let children = shown(it["children"].as_array().unwrap());
                format!("{} {}({children})", string(&it["name"]), it["kind"]).replace("()", "")
            };
            symbols.iter().map(one).collect::<Vec<_>>().join(", ")
        }
        shown(&self.list("documentSymbol", text))
    }

    pub fn folds(&mut self, text: &str) -> Vec<String> {
        let fold =
            |it: &Value| format!("{}-{} {}", it["startLine"], it["endLine"], string(&it["kind"]));
        self.list("foldingRange", text).iter().map(fold).collect()
    }

    /// The signature, and its active parameter.
    pub fn signature(&mut self, text: &str) -> [String; 2] {
        let help = self.ask("signatureHelp", text, json!({}))["result"].take();
        let (signature, active) =
            (&help["signatures"][0], help["activeParameter"].as_u64().unwrap());
        let [start, end] = [0, 1].map(|n| {
            signature["parameters"][active as usize]["label"][n].as_u64().unwrap() as usize
        });
        let label = string(&signature["label"]);
        [label.to_owned(), label[start..end].to_owned()]
    }

    /// The type of each token on one line, keywords and operators aside.
    pub fn colours(&mut self, text: &str, line: u32) -> Vec<String> {
        let range = json!({ "start": { "line": line, "character": 0 }, "end": { "line": line + 1, "character": 0 } });
        let data =
            self.ask("semanticTokens/range", text, json!({ "range": range }))["result"]["data"]
                .take();
        let legend = &self.0.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        let types = data
            .as_array()
            .unwrap()
            .chunks(5)
            .map(|it| string(&legend[it[3].as_u64().unwrap() as usize]));
        types.filter(|it| !["keyword", "operator"].contains(it)).map(str::to_owned).collect()
    }

    /// The number of edits, or why there are none.
    pub fn rename(&mut self, text: &str, new: &str) -> Result<usize, String> {
        let reply = self.ask("rename", text, json!({ "newName": new }));
        let edits = reply["result"]["changes"][URI].as_array().map(Vec::len);
        edits.ok_or_else(|| string(&reply["error"]["message"]).to_owned())
    }
}

fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

const PASCAL: &str = "program p(output);
{ One.
  Two. }
const Limit = 9;
type Point = record x, y: integer end;
var spot: Point; n: integer;
procedure Move(dx, dy: integer; var to_: Point);
  var inner: char;
begin to_.x := dx + Limit end;
begin
  HERE
end.";

fn pascal(statement: &str) -> String {
    PASCAL.replace("to_", "at").replace("HERE", statement)
}

#[test]
fn pascal_completes_fields_names_and_keywords_also_in_broken_text() {
    let mut editor = Editor::of("pascal");
    for broken in ["spot.§", "n := spot.§ +", "if (spot.§", "n := ; spot.x§ := 1"] {
        let fields = ["x 5 field x: integer", "y 5 field y: integer"];
        assert_eq!(editor.completions(&pascal(broken)), fields, "{broken}");
    }
    let start = editor.completions(&pascal("n := 1; §"));
    for item in ["Limit 21 const Limit = 9", "while 14", "writeln 3 required procedure writeln"] {
        assert!(start.iter().any(|it| it == item), "{item} {start:?}");
    }
    assert!(
        !start
            .iter()
            .any(|it| it.starts_with("inner") || it.starts_with("then") || it.starts_with("uses"))
    );
    let operators = editor.labels(&pascal("if n > 0 th§"));
    assert!(operators.contains(&"then".into()) && !operators.contains(&"spot".into()));
    assert!(editor.labels(&pascal("writeln('a§') { b }")).is_empty());
    assert!(editor.labels(&pascal("{ b§ }")).is_empty());
    let triggers = &editor.0.capabilities["completionProvider"]["triggerCharacters"];
    assert!(triggers.as_array().unwrap().contains(&json!(".")), "{triggers}");
}

#[test]
fn pascal_has_an_outline_folds_signatures_and_colours() {
    let (mut editor, text) = (Editor::of("pascal"), pascal("n := sqr(Limit)"));
    let outline = "Limit 14, Point 5(x 8, y 8), spot 13, n 13, Move 12(inner 13)";
    assert_eq!(editor.outline(&text), outline);
    let found = editor.0.request("workspace/symbol", json!({ "query": "inr" }))["result"].take();
    assert_eq!([&found[0]["name"], &found[0]["containerName"]], ["inner", "Move"]);
    assert_eq!(editor.folds(&text), ["1-2 comment", "6-8 region", "9-11 region"]);
    assert_eq!(editor.colours(&text, 8), ["parameter", "property", "parameter", "enumMember"]);
    assert_eq!(editor.colours(&text, 5), ["variable", "type", "variable", "type"]);
    assert_eq!(editor.colours(&text, 10), ["variable", "function", "enumMember"]);
    for call in ["Move(spot.x, 2, §", "Move(1, 2, sp§ot)", "Move(1, 2, (§"] {
        assert_eq!(editor.signature(&pascal(call))[1], "var at: Point", "{call}");
    }
    assert_eq!(editor.signature(&pascal("Move(12§, 2, spot)"))[1].split(':').next(), Some("dx"));
}

#[test]
fn a_rename_captures_no_predeclared_or_undeclared_name() {
    let mut editor = Editor::of("pascal");
    assert_eq!(editor.rename(&pascal("n := Li§mit"), "Most"), Ok(3));
    assert!(editor.rename(&pascal("n := Li§mit + maxint"), "maxint").unwrap_err().contains("hide"));
    assert!(editor.rename(&pascal("§n := b"), "b").is_err());
    assert!(editor.rename(&pascal("§n := 1"), "spot").unwrap_err().contains("declared twice"));
    assert_eq!(editor.rename(&pascal("§n := other"), "count"), Ok(2));
}

#[test]
fn did_you_mean_is_a_quick_fix() {
    let mut client = Editor::of("pascal").0;
    let found = client.open(URI, &pascal("n := limt"));
    let error = found.iter().find(|it| it["code"] == "undeclared").unwrap();
    let params = json!({ "range": error["range"], "context": { "diagnostics": [] } });
    let actions = client.ask("codeAction", URI, (0, 0), params)["result"].take();
    let edit = &actions[0]["edit"]["changes"][URI][0];
    assert_eq!((range(&edit["range"]), &edit["newText"]), ("10:7-10:11".into(), &json!("Limit")));
    let output =
        crate::support::both("grammars/pascal.ag", &["--format=json", "-"], pascal("n := limt"));
    assert!(output.records().iter().any(|it| it["fix"][0]["text"] == "Limit"));
}

#[test]
fn a_cancelled_request_costs_no_check_and_half_a_surrogate_is_read() {
    let mut client = Editor::of("abc").0;
    client.send(&format!(
        r#"{{"jsonrpc":"2.0","method":"textDocument/didOpen","params":{{"textDocument":{{"uri":"{URI}","text":"\ud83d"}}}}}}"#
    ));
    assert_eq!(range(&client.diagnostics(URI)[0]["range"]), "0:0-0:1");
    let mut burst = String::new();
    for id in 100..150 {
        let document = json!({ "uri": URI, "version": id });
        let change = json!({ "textDocument": document, "contentChanges": [{ "text": "a" }] });
        for message in [
            json!({ "method": "textDocument/didChange", "params": change }),
            json!({ "id": id, "method": "textDocument/foldingRange", "params": change }),
            json!({ "method": "$/cancelRequest", "params": { "id": id } }),
        ] {
            burst += &format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len());
        }
    }
    client.send_framed(&burst);
    let replies = (100..150).map(|id| client.receive(|message| message["id"] == id));
    let cancelled = replies.filter(|reply| reply["error"]["code"] == -32800).count();
    // The server may outrun the pipe now and then.
    assert!(cancelled >= 25, "{cancelled}");
}

#[test]
fn protobuf_completes_types_and_options_and_has_an_outline() {
    let mut editor = Editor::of("protobuf");
    let proto = |member: &str| {
        format!(
            "syntax = \"proto3\"; package shop;
message Order {{
  message Line {{ int32 count = 1; }}
  enum State {{ NEW = 0; }}
}}
message Cart {{ {member} }}
service Till {{ rpc Pay(Cart) returns (Order); }}"
        )
    };
    for broken in ["Order.§", "repeated shop.Order.§ lines = 1;", "map<string, .shop.Order.§"] {
        let inner = ["Line 22 message shop.Order.Line", "State 13 enum shop.Order.State"];
        let mut found = editor.completions(&proto(broken));
        found.retain(|it| it.contains("shop"));
        assert_eq!(found, inner, "{broken}");
    }
    let labels = editor.labels(&proto("§"));
    for (label, is_offered) in
        [("Order", true), ("repeated", true), ("Line", false), ("Till", false)]
    {
        assert_eq!(labels.iter().any(|it| it == label), is_offered, "{label}");
    }
    let text = proto("Order.State state = 1;");
    let outline = "Order 23(Line 23(count 8), State 10(NEW 22)), Cart 23(state 8), Till 11(Pay 6)";
    assert_eq!(editor.outline(&text), outline);
    let found = editor.0.request("workspace/symbol", json!({ "query": "Pay" }))["result"].take();
    assert_eq!(found[0]["containerName"], "Till");
    assert_eq!(editor.folds(&text), ["1-4 region"]);
    assert_eq!(editor.colours(&text, 5)[..4], ["struct", "struct", "enum", "property"]);
    assert_eq!(editor.rename(&proto("Or§der.Line line = 1;"), "Sale"), Ok(3));
    assert!(editor.rename(&proto("message Inner {} Or§der order = 1;"), "Inner").is_err());
}

#[test]
fn python_and_c_have_signatures_folds_colours_and_safe_renames() {
    let mut editor = Editor::of("python");
    let text = "def area(width, height):\n    return width * abs(height)\n";
    assert_eq!(editor.signature(&format!("{text}area(1, §"))[1], "height");
    assert_eq!(editor.folds(text), ["0-1 region"]);
    assert_eq!(editor.colours(text, 0), ["function", "parameter", "parameter"]);
    assert_eq!(editor.rename(&format!("{text}ar§ea(1, 2)"), "size"), Ok(2));
    assert!(editor.rename(&format!("{text}ar§ea(1, 2)"), "abs").is_err());

    let mut editor = Editor::of("c");
    let text = "typedef int size;\nsize area(size width, long height) {\n  return width;\n}\n";
    assert_eq!(editor.signature(&format!("{text}int f(void) {{ return area(1, §"))[1], "long");
    assert_eq!(editor.outline(text), "size 5, area 12");
    assert_eq!(editor.folds(text), ["1-3 region"]);
    assert_eq!(editor.colours(text, 2), ["parameter"]);
    assert!(editor.rename(&text.replace("return w", "return §w"), "height").is_err());
}
