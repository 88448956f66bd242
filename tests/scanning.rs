//! What the scanner's features do beyond a case: files as bytes, deep nesting, highlighting, `generate`.

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{self, Output};

const SCRIPT: &str = "tests/cases/scanning/script.ag";

fn check(input: impl AsRef<[u8]>) -> Output {
    support::both(SCRIPT, &["--format", "json", "-"], input)
}

/// The results, and the line, column and code of each report.
fn outcome(output: &Output) -> Value {
    let brief = |record: Value| match record.get("result") {
        Some(result) => result[0].clone(),
        None => json!([record["line"], record["column"], record["code"]]),
    };
    output.records().into_iter().map(brief).collect()
}

#[test]
fn a_source_declares_its_encoding() {
    let cases: [(&[u8], Value); 10] = [
        (b"\"\xC3\xA9\" -- \xE9", json!(["'é'"])),
        (b"-- \xE9\r\n\"a\xE9\"", json!([[2, 3, "bad_encoding"]])),
        (b"-- coding: Latin_1\n\"\xE9\x80\"", json!(["'é\u{80}'"])),
        (b"\r-- \xE9 coding: WESTERN\r\xE9", json!(["é"])),
        (b"-- coding: koi8_r\n\"\xD6\"", json!(["'ж'"])),
        (b"-- coding: shift-jis\n\"\x82\xA0\x82\"", json!([[2, 3, "bad_encoding"]])),
        (b"-- coding: ascii\n-- \xC3\xA9\na", json!([[2, 4, "bad_encoding"]])),
        (b"-- coding: utf-16\na", json!([[1, 12, "unknown_encoding"]])),
        (b"\xEF\xBB\xBF-- coding: latin-1\na", json!([[1, 12, "bad_encoding"]])),
        (b"\n\n-- coding: latin-1\n\xE9", json!([[4, 1, "bad_encoding"]])),
    ];
    for (bytes, expected) in cases {
        assert_eq!(outcome(&check(bytes)), expected, "{}", bytes.escape_ascii());
    }
    let asked = ["--format", "json", "--encoding", "latin-1", "-"];
    assert_eq!(outcome(&support::both(SCRIPT, &asked, b"-- coding: none\n\xE9")), json!(["é"]));
}

#[test]
fn a_stray_byte_is_a_warning_and_utf16_gets_a_hint() {
    let grammar = r#"token all = r"[^\x00]+"; rule top(out Text); top(Text) -> all(Text);"#;
    let folder = support::folder(&[("all.ag", grammar)]);
    let check = |bytes: &[u8]| {
        support::interpret(folder.path().join("all.ag"), &["--format", "json", "-"], bytes)
    };
    let stray = check(b"caf\xC3\xA9 \x92 \x93").expect_status(0);
    assert_eq!(outcome(&stray), json!([[1, 6, "stray_byte"], "café \u{FFFD} \u{FFFD}"]));
    assert!(stray.stdout.contains("0x92"));
    let wide: Vec<u8> = "漢字 ".repeat(40).encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(check(&wide).expect_status(1).stdout.contains("--encoding utf-16le"));
}

#[test]
fn every_format_follows_the_declared_places_but_a_fix_stays_in_the_text() {
    let source = "# 40 \"lib\u{1B}.h\"\na / / b\n";
    let record = check(source).records().remove(0);
    assert_eq!((&record["file"], &record["line"]), (&json!("lib\u{1B}.h"), &json!(40)));
    assert_eq!(
        (&record["fix"][0]["file"], &record["fix"][0]["line"]),
        (&json!("<stdin>"), &json!(2))
    );
    for (format, place) in
        [("short", ".h:40:"), ("human", "40 | a / / b"), ("sarif", "\"startLine\":40")]
    {
        let Output { stdout, stderr, .. } =
            support::both(SCRIPT, &["--format", format, "-"], source);
        let shown = stdout + &stderr;
        assert!(shown.contains(place) && !shown.contains('\u{1B}'), "{shown}");
    }
}

#[test]
fn brackets_modes_and_blocks_nest_deeply() {
    let nested = |open: &str, close: &str, n| format!("{}a{}", open.repeat(n), close.repeat(n));
    check(nested("(", ")", 10_000)).expect_status(0);
    check(nested("\"{", "}\"", 10_000)).expect_status(0);
    // The text grows with the square of the depth.
    let blocks: String = (0..1500).map(|depth| format!("{:depth$}if a:\n", "")).collect();
    check(format!("{blocks}{:1500}b", "")).expect_status(0);
    for open in ["(", "\"{"] {
        assert_eq!(check(nested(open, "", 10_000)).expect_status(1).records().len(), 1, "{open}");
    }
}

#[test]
fn generated_sentences_use_every_feature() {
    let mut all = String::new();
    for seed in ["1", "2", "3", "4", "5", "6"] {
        let text = support::affixc(&["generate", SCRIPT, "--seed", seed, "--size", "150"]);
        let text = text.expect_status(0).stdout;
        check(&text).expect_status(0);
        all += &text;
    }
    for part in ["\n    ", "\"", "{", "[[", "<<", "match", "var", ">>"] {
        assert!(all.contains(part), "no {part:?} in {all}");
    }
}

#[test]
fn highlighting_follows_modes_and_soft_keywords() {
    let mut client = Client::start(support::command().args(["run", SCRIPT, "--lsp"]));
    let uri = "file:///script";
    client.open(uri, "match match:\n  \"if {a}\" / match\n  [=[ if");
    let data = client.ask("semanticTokens/full", uri, (0, 0), json!({}))["result"]["data"].take();
    let legend = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let data: Vec<usize> = serde_json::from_value(data).unwrap();
    let kinds: Vec<&str> = data.chunks(5).filter_map(|token| legend[token[3]].as_str()).collect();
    let expected =
        "keyword variable string string string variable string string operator variable string";
    assert_eq!(kinds.join(" "), expected);
    assert_eq!(client.stop(), Some(0));
}
