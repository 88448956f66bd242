//! The `affixc` command itself: usage, exit statuses, formats, and the files that it writes out.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::support::{self, affixc, affixc_in};

const FINE: &str = "grammars/abc.ag";
const FAULTY: &str = "grammars/loop.ag";

#[test]
fn the_exit_status_tells_errors_from_no_verdict() {
    let cases: [(&[&str], i32); 12] = [
        (&["--help"], 0),
        (&["check", FINE], 0),
        (&["run", FINE, "-"], 0),
        (&["run", "--format", "json", FINE, "-"], 0),
        (&["check", FAULTY], 1),
        (&[FAULTY], 1),
        (&["run", FINE, FINE], 1),
        (&["run", FAULTY, "-"], 2),
        (&["run", FINE], 2),
        (&["check", "absent.ag"], 2),
        (&["check", "grammars"], 2),
        (&[], 2),
    ];
    for (arguments, status) in cases {
        assert_eq!(affixc(arguments).status, status, "{arguments:?}");
    }
}

#[test]
fn a_misspelt_subcommand_is_not_taken_for_a_grammar() {
    assert!(affixc(&["chek", FINE]).expect_status(2).stderr.contains("'check'"));
}

#[test]
fn json_goes_to_standard_output_and_nothing_else_does() {
    let output = affixc(&["check", FINE, "--verbose", "--format", "json"]);
    assert_eq!(output.records(), [json!({"summary": {"class": "synthesized", "lookahead": 1}})]);
    let output = affixc(&["run", FAULTY, "--format", "json", "-"]);
    let [report] = &output.records()[..] else { panic!("{output:#?}") };
    assert_eq!([&report["kind"], &report["code"], &report["file"]], ["grammar", "loop", FAULTY]);
}

#[test]
fn one_run_finds_the_errors_of_every_stage() {
    let grammar = r#"
        token blank = r" *";
        rule copy(in Int, out Int);
        rule lost(out Int);
        top -> copy(Int, Int), lost(_), sum, blank;
        copy(Int, Int) -> "c";
        lost(Int) -> "l";
        sum -> sum, "+", sum | "n" | "?", absent;"#;
    let folder = support::folder(&[("g.ag", grammar)]);
    let output = affixc_in(&folder, &["check", "g.ag", "--format", "json"]).expect_status(1);
    let errors = output.records().into_iter().filter(|report| report["severity"] == "error");
    let mut codes: Vec<_> =
        errors.map(|report| report["code"].as_str().unwrap().to_owned()).collect();
    codes.sort();
    assert_eq!(
        codes,
        ["conflict", "empty_token", "loop", "undefined_symbol", "undefined_variable"]
    );
}

#[test]
fn only_check_and_build_show_a_grammars_warnings() {
    let folder = support::folder(&[("g.ag", "top; unused -> \"u\";")]);
    let checked = affixc_in(&folder, &["check", "g.ag"]).expect_status(0);
    assert!(checked.stderr.contains("unreachable"), "{checked:#?}");
    affixc_in(&folder, &["check", "g.ag", "--deny-warnings"]).expect_status(1);
    assert_eq!(affixc_in(&folder, &["run", "g.ag", "-"]).expect_status(0).stderr, "");
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let cases: [(&[&str], i32); 4] = [
        (&["check", "-v", FINE], 0),
        (&["check", FAULTY], 1),
        (&["completions", "zsh"], 0),
        (&["--help"], 0),
    ];
    for (arguments, status) in cases {
        let (_, writer) = std::io::pipe().unwrap();
        let mut command = support::command();
        command.args(arguments).stdin(Stdio::null()).stderr(writer.try_clone().unwrap());
        assert_eq!(command.stdout(writer).status().unwrap().code(), Some(status), "{arguments:?}");
    }
}

#[test]
fn a_new_grammar_is_clean_and_passes_its_samples() {
    let folder = support::folder(&[]);
    assert!(
        affixc_in(&folder, &["new", "my lang"]).expect_status(0).stdout.contains("cd 'my lang'")
    );
    let grammar = "my lang/my lang.ag";
    assert_eq!(affixc_in(&folder, &["check", grammar]).expect_status(0).stderr, "");
    let tested = affixc_in(&folder, &["test", grammar, "my lang/samples", "--coverage"]);
    assert_eq!((&*tested.stderr, tested.stdout.lines().last()), ("", Some("2 passed, 0 failed")));
}

#[test]
fn writing_out_replaces_no_file() {
    let folder = support::folder(&[("demo/samples/bad.txt", "mine"), ("abc.ag", "mine")]);
    affixc_in(&folder, &["new", "demo"]).expect_status(2);
    affixc_in(&folder, &["bundled", "abc"]).expect_status(2);
    assert!(!folder.path().join("demo/demo.ag").exists());
    assert_eq!(fs::read_to_string(folder.path().join("abc.ag")).unwrap(), "mine");
}

#[test]
fn every_bundled_grammar_is_written_out_whole() {
    let listed = affixc(&["bundled"]).expect_status(0).stdout;
    let names: Vec<_> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(names.contains(&"abc"), "{listed}");
    for name in names {
        let folder = support::folder(&[]);
        affixc_in(&folder, &["bundled", name, "-o", "here"]).expect_status(0);
        let checked = affixc_in(&folder, &["check", "--deny-warnings", &format!("here/{name}.ag")]);
        checked.expect_status(i32::from(name == "loop"));
    }
    assert!(affixc(&["bundled", "abd"]).expect_status(2).stderr.contains("'abc'"));
}

#[test]
fn completions_name_the_subcommands_and_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = affixc(&["completions", shell]).expect_status(0).stdout;
        assert!(script.contains("bundled") && script.contains("predicates"), "{shell}");
    }
}

#[test]
fn fmt_checks_rewrites_and_keeps_line_ends() {
    let folder =
        crate::support::folder(&[("in/g.ag", "\u{FEFF}s->\"a\" ;\r\n"), ("bad.ag", "s -> (;")]);
    let run = |arguments: &[&str]| crate::support::affixc_in(&folder, arguments);
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(run(&["fmt", "--check", "in"]).expect_status(1).stderr.contains("error[layout]"));
    assert!(run(&["fmt", "."]).expect_status(1).stderr.contains("error[syntax]"));
    assert_eq!([read("in/g.ag"), read("bad.ag")], ["\u{FEFF}s -> \"a\";\r\n", "s -> (;"]);
    run(&["fmt", "--check", "in"]).expect_status(0);
}

#[test]
fn start_chooses_among_the_declared_start_symbols() {
    let run = |start: &[&str], input| {
        crate::support::both("tests/typed/src/labelled.ag", &[start, &["-"]].concat(), input)
    };
    assert_eq!(run(&[], "x = 1 + 2").expect_status(0).stdout, "x = 1 + 2\n");
    assert_eq!(run(&["--start", "expression"], "1 + 2").expect_status(0).stdout, "1 + 2\n");
    run(&[], "1 + 2").expect_status(1);
    assert!(
        run(&["--start", "word"], "")
            .expect_status(2)
            .stderr
            .contains("`definition`, `expression`")
    );
}

#[test]
fn a_grammar_is_proved_from_each_start_symbol() {
    let grammar = r#"start top, part, other; context Depth: Int; rule part(out Int);
        top -> part(_) with (Depth = 1); part(Depth) -> "x"; other -> "y"; unused -> "z";"#;
    let folder = crate::support::folder(&[("g.ag", grammar)]);
    let reports = crate::support::affixc_in(&folder, &["check", "g.ag", "--format=json"]).records();
    let codes: Vec<_> = reports.iter().map(|report| report["code"].as_str().unwrap()).collect();
    assert_eq!(codes, ["unbound_context", "unreachable"]);
    assert!(reports[0]["help"].to_string().contains("when `part` is the start symbol"));
    assert!(reports[1]["message"].to_string().contains("`unused`"));
}
