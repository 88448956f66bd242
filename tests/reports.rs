//! A checker's command line, its formats, and files as people save them.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Output, affixc, affixc_in, both, command, folder, root, run};

const BLOCKS: &str = "tests/checkers/blocks.ag";
const FAULTY: &str = "var é: int;\nbegin\n\té := \"€\"\n\tprint (x;\nskip end.\n";

fn check(options: &[&str], text: impl AsRef<[u8]>) -> Output {
    both(BLOCKS, &[options, &["-"]].concat(), text)
}

#[test]
fn the_human_format_is_as_specified() {
    let shown = check(&[], "begin print (1 + 2 end.").expect_status(1).stderr;
    let indented: String = shown.trim_end().lines().map(|line| format!("    {line}\n")).collect();
    let spec = std::fs::read_to_string(root().join("specs/reports.md")).unwrap();
    assert!(spec.contains(&indented.replace("<stdin>", "a.txt")), "{shown}");
}

#[test]
fn json_has_places_notes_and_fixes() {
    let place = |column, end| json!({ "file": "<stdin>", "line": 1, "column": column, "end_line": 1, "end_column": end });
    let with = |mut place: Value, more: Value| {
        place.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        place
    };
    let expected = with(
        place(18, 21),
        json!({
            "severity": "error", "kind": "syntax", "code": "unexpected_token",
            "message": "expected `)`, `+`, `*`, `<` or `<=`, found `end`",
            "notes": [with(place(13, 14), json!({ "message": "this `(` needs its `)`" }))],
            "fix": [with(place(17, 17), json!({ "text": ")" }))],
        }),
    );
    let output = check(&["--format", "json"], "begin print (\"😀\" end.");
    assert_eq!((output.records(), output.stderr.as_str()), (vec![expected], ""));
}

#[test]
fn colour_is_off_unless_asked_for_or_on_a_terminal() {
    assert!(!check(&[], FAULTY).stderr.contains('\u{1b}'));
    assert!(check(&["--color=always"], FAULTY).stderr.contains("\u{1b}["));
}

#[test]
fn control_characters_never_come_out_raw() {
    let text = "begin \u{1b}]0;\u{7} print \"\u{9b}\u{202e}\u{7f}\" \"\u{1b}\" end.";
    for format in ["human", "short", "json", "sarif"] {
        let Output { stdout, stderr, .. } = check(&["--format", format], text).expect_status(1);
        let acts = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        assert!(!stdout.contains(acts) && !stderr.contains(acts), "{stdout:?} {stderr:?}");
    }
    assert!(both(BLOCKS, &["\u{1b}c"], "").stderr.starts_with("error: cannot read `\\u{1b}c`"));
}

#[test]
fn a_long_line_is_clipped_and_keeps_its_column() {
    let padding = "é".repeat(500_000);
    let shown = check(&[], format!("begin {{{padding}}} print x {{{padding}}} end.")).stderr;
    assert!(shown.len() < 500 && shown.contains("<stdin>:1:500016\n"), "{shown}");
}

#[test]
fn max_errors_hides_only_what_it_counts() {
    let text = format!("begin {} skip end.", "print x;\n".repeat(120));
    let errors = |options: &[&str]| {
        let Output { stdout, stderr, .. } = check(options, &text).expect_status(1);
        ((stdout + &stderr).matches("is not declared").count(), stderr.contains("of 120 errors"))
    };
    assert_eq!(errors(&[]), (100, true));
    assert_eq!(errors(&["--max-errors", "0"]), (120, false));
    assert_eq!(errors(&["--format=json"]), (120, false));
    assert_eq!(errors(&["--format=json", "--max-errors=3"]), (3, true));
}

#[test]
fn warnings_reject_a_file_only_when_denied() {
    assert_eq!(check(&[], "begin skip end.").expect_status(0).stdout, "1\n");
    let denied = check(&["--deny-warnings", "--format=short"], "begin skip end.").expect_status(1);
    assert_eq!(
        (&*denied.stdout, &*denied.stderr),
        ("", "<stdin>:1:7: error: `skip` does nothing\n")
    );
}

#[test]
fn files_are_answered_in_order_and_an_unreadable_one_stops_nothing() {
    let text = |count: usize| format!("begin {} print 1 end.", "print 1;".repeat(count - 1));
    let counts: Vec<usize> = (0..40).map(|index| 1 + index * 7919 % 500).collect();
    let folder = folder(&[]);
    let mut paths = vec!["missing".to_owned(), "-j4".to_owned()];
    for count in &counts {
        paths.push(folder.path().join(count.to_string()).display().to_string());
        std::fs::write(&paths[paths.len() - 1], text(*count)).unwrap();
    }
    let output =
        both(BLOCKS, &Vec::from_iter(paths.iter().map(String::as_str)), "").expect_status(2);
    assert_eq!(
        Vec::from_iter(output.stdout.lines().map(|line| line.parse::<usize>().unwrap())),
        counts
    );
    assert!(output.stderr.starts_with("error: cannot read `missing`: "));
}

#[test]
fn bad_usage_says_what_is_wrong() {
    for (arguments, problem) in [
        (&[][..], "no file to check"),
        (&["--formt", "json", "a"], "did you mean `--format`?"),
        (&["--format", "xml", "a"], "the formats are human, short, json and sarif"),
        (&["--max-errors", "-1", "a"], "`--max-errors` cannot be `-1`"),
        (&["--encoding=klingon", "a"], "the encodings are utf-8, "),
        (&["-", "-"], "only once"),
        (&["--lsp", "a"], "takes no files"),
    ] {
        let output = affixc(&[&["run", BLOCKS], arguments].concat()).expect_status(2);
        assert!(output.stderr.contains(problem) && output.stdout.is_empty(), "{output:?}");
    }
    assert!(
        affixc(&["run", BLOCKS, "--help"]).expect_status(0).stdout.contains("grammar `blocks`")
    );
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = folder(&[("a", FAULTY)]);
    for format in ["human", "sarif"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = command();
        command.args(["run", BLOCKS, "--format", format]).arg(folder.path().join("a"));
        command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(1));
    }
}

/// The text as editors on other systems save it.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let windows_1252 = |c: char| if c == '€' { 0x80 } else { c as u8 };
    let dos = text.replace('\n', "\r\n");
    vec![
        format!("\u{FEFF}{dos}").into(),
        format!("\u{FEFF}{dos}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        format!("{dos}\u{1A}").chars().map(windows_1252).collect(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn a_source_gives_the_same_however_it_is_saved() {
    for text in [FAULTY, "begin print 1\n"] {
        let clean = check(&[], text).expect_status(1);
        variants(text).into_iter().for_each(|saved| assert_eq!(check(&[], saved), clean));
    }
    let refused = check(&["--encoding", "utf-8"], b"begin\n\xE9").expect_status(2);
    assert_eq!(
        refused.stderr,
        "error: cannot read `<stdin>`: not valid utf-8 at line 2, column 1\n"
    );
}

#[test]
fn a_grammar_gives_the_same_however_it_is_saved() {
    let folder = folder(&[]);
    for saved in variants("rule s(out Text);\n// é\ns(\"é€\") -> \"é\"; // the end\n") {
        std::fs::write(folder.path().join("g.ag"), saved).unwrap();
        assert_eq!(
            run(command().current_dir(&folder).args(["run", "g.ag", "-"]), "é").stdout,
            "é€\n"
        );
    }
}

#[test]
fn huge_and_senseless_inputs_are_answered() {
    let codes = |text: &[u8]| -> Vec<Value> {
        let records = check(&["--format=json"], text).expect_status(1).records();
        records.iter().map(|record| record["code"].clone()).collect()
    };
    let brackets = format!("begin print {}", "(".repeat(200_000));
    assert_eq!(codes(brackets.as_bytes()), ["unexpected_token"]);
    let mut random = fastrand::Rng::with_seed(3);
    assert_eq!(codes(&Vec::from_iter((0..50_000).map(|_| random.u8(..)))), ["binary"]);
    let one_line = format!("begin {} print 1 end.", "print ? 1;".repeat(5000));
    assert_eq!(codes(one_line.as_bytes()).len(), 5000);
    let deep = format!("begin print {}1{} print x end.", "(".repeat(10_000), ")".repeat(10_000));
    assert_eq!(codes(deep.as_bytes()), ["unexpected_token", "undeclared"]);
}

#[test]
#[cfg(unix)]
fn an_endless_file_reaches_the_limit_on_size() {
    let output = affixc(&["run", BLOCKS, "--format=json", "/dev/zero"]).expect_status(1);
    assert_eq!(output.records()[0]["code"], "size_limit");
}

/// The part of the SARIF 2.1.0 schema that is used: each key with its type, `?` if it is optional.
/// serde-sarif would take longer to compile than all the other tests take to run.
fn sarif_schema() -> Value {
    let (message, artifact) = (json!({ "text": "" }), json!({ "uri": "" }));
    let region = json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1 });
    let physical = json!({ "artifactLocation": artifact, "region": region });
    let location = json!({ "physicalLocation": physical, "id?": 0, "message?": message });
    let replacement = json!({ "deletedRegion": region, "insertedContent": message });
    let change = json!({ "artifactLocation": artifact, "replacements": [replacement] });
    let result = json!({
        "ruleId": "", "level": "error|warning|note", "message": message,
        "locations": [location], "relatedLocations?": [location],
        "fixes?": [{ "description": message, "artifactChanges": [change] }],
        "partialFingerprints": { "primaryLocationLineHash": "" },
        "properties": { "kind": "", "witness?": "" },
    });
    let notification = json!({ "level": "error", "message": message });
    let rule = json!({ "id": "", "shortDescription": message, "fullDescription": message, "help": message });
    json!({ "$schema": "", "version": "2.1.0", "runs": [{
        "columnKind": "unicodeCodePoints|utf16CodeUnits",
        "tool": { "driver": { "name": "", "version": "", "rules": [rule] } },
        "newlineSequences": ["\r\n|\n|\r"],
        "results": [result],
        "invocations": [{ "executionSuccessful": true, "toolExecutionNotifications": [notification] }],
    }] })
}

/// A string of the schema lists the choices, if it is not empty; a number is the least allowed.
fn conforms(value: &Value, schema: &Value) -> bool {
    match (value, schema) {
        (Value::Bool(_), Value::Bool(_)) => true,
        (Value::Number(number), Value::Number(least)) => number.as_u64() >= least.as_u64(),
        (Value::String(text), Value::String(choices)) => {
            choices.is_empty() || choices.split('|').any(|choice| choice == text)
        }
        (Value::Array(items), Value::Array(item)) => {
            items.iter().all(|value| conforms(value, &item[0]))
        }
        (Value::Object(fields), Value::Object(types)) => {
            let type_of = |key: &str| types.get(key).or(types.get(&format!("{key}?")));
            types.keys().all(|key| key.ends_with('?') || fields.contains_key(key))
                && fields
                    .iter()
                    .all(|(key, value)| type_of(key).is_some_and(|schema| conforms(value, schema)))
        }
        _ => false,
    }
}

#[test]
fn sarif_has_the_types_of_its_schema() {
    let folder = folder(&[
        ("a b.txt", FAULTY),
        ("fine", "begin print 1 end."),
        ("g.ag", "s -> s, s | \"a\";"),
    ]);
    let blocks = root().join(BLOCKS).display().to_string();
    let log = |arguments: &[&str]| {
        let output = affixc_in(&folder, &[arguments, &["--format=sarif"]].concat());
        let mut log: Value = serde_json::from_str(&output.stdout).unwrap();
        assert!(conforms(&log, &sarif_schema()), "{log:#}");
        log["runs"][0].take()
    };
    assert_eq!(log(&["run", &blocks, "fine"])["results"], json!([]));
    assert_eq!(log(&["check", "g.ag"])["results"][0]["properties"]["witness"], "a a a");
    let run = log(&["run", &blocks, "fine", "a b.txt", "missing", "a b.txt"]);
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
    assert_eq!(run["results"].as_array().unwrap().len(), 10);
    let place = &run["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%20b.txt");
    assert_eq!(
        place["region"],
        json!({ "startLine": 3, "startColumn": 7, "endLine": 3, "endColumn": 10 })
    );
}

#[test]
fn sarif_doubles_braces_resolves_dots_and_follows_a_line_that_moves() {
    let grammar = r#"skip r"\s"; top -> { "x", error[no_x] "write {{y}}" };"#;
    let folder = folder(&[("g.ag", grammar), ("in/a", "x\nx"), ("in/b", "\n\n  x\nx")]);
    let results = |file: &str| {
        let arguments = ["run", "../g.ag", "--format=sarif", file];
        let output = affixc_in(folder.path().join("in"), &arguments).expect_status(1);
        serde_json::from_str::<Value>(&output.stdout).unwrap()["runs"][0]["results"].take()
    };
    let uri = |results: &Value| {
        results[0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].to_string()
    };
    let (a, b) = (results("./a"), results("../in/./b"));
    assert_eq!(a[0]["message"]["text"], "write {{y}}");
    assert_eq!(uri(&a), "\"a\"");
    assert!(uri(&b).starts_with("\"file:///") && uri(&b).ends_with("/in/b\""), "{}", uri(&b));
    assert!(!uri(&b).contains("/../"));
    let prints = |results: &Value| [0, 1].map(|n| results[n]["partialFingerprints"].clone());
    assert_eq!(prints(&a), prints(&b));
    assert_ne!(prints(&a)[0], prints(&a)[1]);
}
