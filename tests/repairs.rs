//! Repairs, over many seeded slips and in grammars of unusual shape.

use std::collections::BTreeMap;

use affixc::Grammar;
use serde_json::Value;

use crate::support::{affixc, affixc_in, both, folder, root};

const BLOCKS: &str = "tests/checkers/blocks.ag";
const PROGRAM: &str = "const limit = 10 ; var count : int ; done : bool ; begin count := limit ; \
    done := count < limit ; while count <= ( limit + count ) * 2 do \
    begin print \"text\" ; count := count + 1 end ; print done ; print 1 ;";

/// The reports of each text, all checked in one run.
fn check_all(texts: &[String]) -> Vec<Vec<Value>> {
    let folder = folder(&[]);
    let paths = (0..texts.len()).map(|index| folder.path().join(index.to_string()));
    let paths: Vec<String> = paths.map(|path| path.display().to_string()).collect();
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let arguments: Vec<&str> = paths.iter().map(String::as_str).chain(["--format=json"]).collect();
    let mut reports: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for record in both(BLOCKS, &arguments, "").records() {
        if record["severity"] == "error" {
            reports.entry(record["file"].as_str().unwrap().into()).or_default().push(record);
        }
    }
    paths.iter().map(|path| reports.remove(path).unwrap_or_default()).collect()
}

/// The program with `count` slips of one token, and an undeclared name on its second line.
fn mutant(random: &mut fastrand::Rng, count: usize) -> String {
    let words: Vec<&str> = PROGRAM.split(' ').collect();
    let mut tokens = words.clone();
    for _ in 0..count {
        let (index, other) = (random.usize(..tokens.len() - 2), words[random.usize(..words.len())]);
        match random.u8(..4) {
            0 => _ = tokens.remove(index),
            1 => tokens.insert(index, other),
            2 => tokens[index] = other,
            _ => tokens.swap(index, index + 1),
        }
    }
    tokens.join(" ") + "\nprint nowhere end ."
}

fn is_syntax(report: &&Value) -> bool {
    report["kind"] == "syntax"
}

/// Applies the fixes of an ASCII text.
fn fixed(text: &str, reports: &[Value]) -> String {
    let offset = |line: &Value, column: &Value| {
        let before = text.split_inclusive('\n').take(line.as_u64().unwrap() as usize - 1);
        before.map(str::len).sum::<usize>() + column.as_u64().unwrap() as usize - 1
    };
    let edits = reports.iter().filter_map(|report| report["fix"].as_array()).flatten();
    let (mut fixed, mut edits) = (text.to_owned(), Vec::from_iter(edits));
    edits.sort_by_key(|edit| offset(&edit["line"], &edit["column"]));
    for edit in edits.into_iter().rev() {
        let range =
            offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"]);
        fixed.replace_range(range, edit["text"].as_str().unwrap());
    }
    fixed
}

#[test]
fn the_samples_give_their_reports() {
    affixc(&["test", BLOCKS, "tests/checkers/blocks.samples"]).expect_status(0);
}

#[test]
fn one_slip_gives_one_syntax_error_with_a_fix_that_works() {
    let mut random = fastrand::Rng::with_seed(7);
    let texts: Vec<String> = (0..300).map(|_| mutant(&mut random, 1)).collect();
    let (mut mended, mut faulty, mut exact) = (Vec::new(), 0, 0);
    for (text, reports) in texts.iter().zip(check_all(&texts)) {
        let syntax: Vec<_> = reports.iter().filter(is_syntax).collect();
        assert!(syntax.len() <= 1, "{text}\n{reports:#?}");
        if let Some(report) = syntax.first() {
            faulty += 1;
            exact += usize::from(reports.len() == 2 && reports[1]["line"] == 2);
            mended.extend(report.get("fix").map(|_| fixed(text, &reports)));
        }
    }
    assert!(faulty > 250 && exact * 100 >= faulty * 95, "{exact} of {faulty}");
    assert!(mended.len() > 250);
    for (text, reports) in mended.iter().zip(check_all(&mended)) {
        assert_eq!(reports.iter().find(is_syntax), None, "{text}");
    }
}

#[test]
fn many_slips_give_reports_in_order_and_reach_no_limit() {
    let mut random = fastrand::Rng::with_seed(8);
    let texts: Vec<String> = (1..30).map(|count| mutant(&mut random, count)).collect();
    for (text, reports) in texts.iter().zip(check_all(&texts)) {
        let places =
            reports.iter().map(|report| (report["line"].as_u64(), report["column"].as_u64()));
        assert!(!reports.is_empty() && places.is_sorted(), "{text}");
        assert!(reports.iter().all(|report| report["kind"] != "limit"), "{text}");
    }
}

#[track_caller]
fn check(grammar: &str, text: &str, expected: &str) {
    let folder = folder(&[("g.ag", grammar), ("a", text)]);
    assert_eq!(affixc_in(&folder, &["run", "g.ag", "--format=short", "a"]).stderr, expected);
}

#[test]
fn a_repair_works_with_deeper_lookahead() {
    let grammar = r#"skip " "; all -> { item, ";" };
        item -> first, "x", "y", "1" | second, "x", "y", "2";
        first -> "a"; second -> "a", error "second";"#;
    check(
        grammar,
        "a x y 1; a y 2; a x y ; a x y 1;",
        "\
        a:1:10: error: second\n\
        a:1:12: error: expected `x`, found `y`\n\
        a:1:23: error: expected `1` or `2`, found `;`\n",
    );
}

#[test]
fn a_last_line_needs_no_line_break() {
    let lines = r#"token word = r"\w+"; skip " "; lines -> { word, "=", word, "\n" };"#;
    check(lines, "a = b\nc = d", "");
    check(lines, "a b\nc = d", "a:1:3: error: expected `=`, found `b`\n");
    check(lines, "a = b c = d\n", "a:1:7: error: expected a line break, found `c`\n");
    check(r#"skip r"\s+|--[^\n]*\n"; sum -> "1", { "-", "1" };"#, "1 - 1 -- the end", "");
}

#[test]
fn tokens_that_look_like_an_opening_are_no_comment_where_they_parse() {
    let grammar = r#"skip r"\s+|/\*([^*]|\*[^/])*\*/"; all -> { "a", "/", [ "*" ], "a", ";" };"#;
    let text = "a /*a; a / a; a / a; a / a; a a;";
    check(grammar, text, "a:1:31: error: expected `/`, found `a`\n");
}

/// The errors of each text under a grammar of the test's own.
fn errors_of(grammar: &str, texts: &[String]) -> Vec<Vec<Value>> {
    let names: Vec<String> = (0..texts.len()).map(|index| index.to_string()).collect();
    let files = names.iter().zip(texts).map(|(name, text)| (name.as_str(), text.as_str()));
    let folder = folder(&Vec::from_iter(files.chain([("g.ag", grammar)])));
    let arguments = ["run", "g.ag", "--format=json"].into_iter().chain(names.iter().map(|n| &**n));
    let output = affixc_in(&folder, &Vec::from_iter(arguments));
    assert_eq!(output.stderr, "");
    let records = output.records();
    let is_of =
        |record: &Value, name: &str| record["file"] == name && record["severity"] == "error";
    names.iter().map(|name| records.iter().filter(|r| is_of(r, name)).cloned().collect()).collect()
}

#[test]
fn a_fix_mends_its_error_where_neighbours_scan_together() {
    let numbers = r#"token number = r"\d+(\.\d+)?"; token name = r"[a-z]+"; skip r" +|--[^\n]*";
        all -> { item, "\n" };
        item -> name, "=", value | "at", number, ".", number;
        value -> number | name | "-", value | "[", value, "..", value, "]";"#;
    let swallowed = r#"token name = r"[a-z]+"; skip r" \s*"; all -> { name, "=", name, "\n" };"#;
    let layout = r#"token name = r"[a-z]+"; skip r"[ \n]+";
        lines newline outside "(" ")"; indentation indent, dedent;
        all -> { line };
        line -> name, "=", value, newline | "if", value, ":", newline, indent, line, all, dedent;
        value -> name | "(", value, ",", value, ")";"#;
    let mut random = fastrand::Rng::with_seed(9);
    for (grammar, valid) in [
        (numbers, "at 1 .2\na=[1..2]\nb=- -3.5\nat 3 .4\n"),
        (swallowed, "a=b\nc =d\ne= f\n"),
        (layout, "if a:\n  b = (c, d)\n  if e:\n    f = g\nh = i\n"),
    ] {
        let slip = |_| {
            let (at, other) = (random.usize(..valid.len() - 1), random.usize(..valid.len()));
            let new = ["", ".", " ", &valid[other..=other]][random.usize(..4)];
            [&valid[..at], new, &valid[at + random.usize(..2)..]].concat()
        };
        let texts: Vec<String> = (0..150).map(slip).collect();
        let reports = errors_of(grammar, &texts);
        let has_fixes = |all: &[Value]| !all.is_empty() && all.iter().all(|r| r["fix"].is_array());
        let faulty = texts.iter().zip(&reports).filter(|(_, reports)| has_fixes(reports));
        let (texts, mended): (Vec<_>, Vec<_>) = faulty.map(|(t, r)| (t, fixed(t, r))).unzip();
        assert!(mended.len() > 30, "{} in {grammar}", mended.len());
        for (index, reports) in errors_of(grammar, &mended).iter().enumerate() {
            assert_eq!(reports.first(), None, "{:?} became {:?}", texts[index], mended[index]);
        }
    }
}

#[test]
fn a_described_token_takes_one_article() {
    let lines = r#"token word = r"\w+"; skip " "; lines -> { "go", "to", [ "=", word ], "\n" };"#;
    let message = "unexpected `=`: it does not go with the line break before it";
    check(lines, "go to\n= b\n", &format!("a:2:1: error: {message}\n"));
}

#[test]
fn an_alternative_that_names_a_mistake_is_neither_expected_nor_made() {
    let grammar = r#"skip " "; all -> "a", ( "<>", error "write `!=`" | "!=" ), "b", "c";"#;
    check(grammar, "a b c", "a:1:3: error: expected `!=`, found `b`\n");
}

#[test]
fn letter_case_counts_unless_the_grammar_ignores_it() {
    let grammar = r#"token name = r"[A-Za-z]+"; skip r"\s+";
        all -> { "print", ( "1" | name, unknown ), ";" };
        pred unknown(); unknown -> error "no such name" | ();"#;
    let (text, dropped) =
        ("print 1 foo; print 1; print Foo;", "a:1:9: error: expected `;`, found `foo`\n");
    check(grammar, text, &format!("{dropped}a:1:29: error: no such name\n"));
    check(&format!("option ignore_case; {grammar}"), text, dropped);
}

#[test]
fn many_readings_of_a_general_grammar_are_merged() {
    let grammar = r#"option general; skip " ";
        all -> { ( call | declaration, prefer 1 ), ";" };
        call -> "f", "(", "a", ")"; declaration -> "f", "(", "a", ")";"#;
    let text = "f(a);".repeat(200) + "f(a;";
    check(grammar, &text, "a:1:1004: error: expected `)`, found `;`\n");
}

const ROUTINE: &str = "procedure q(n: integer);
var r: record
  f: char
end;
begin
  while n > 0 do begin
    repeat
      if n > 1 then begin
        r.f := 'a';
        n := 1
      end else begin
        case n of
          1: n := 2;
          2: for a := 1 to 2 do begin n := 1; n := 2 end
        end;
        n := 3
      end;
      n := 4
    until n = 0;
    with r do begin
      f := 'b';
      f := 'c'
    end
  end;
  a := 5
end;
";

/// The program around `first`, which `count` correct routines follow.
fn pascal_program(first: &str, count: usize) -> String {
    let others = (0..count).map(|index| ROUTINE.replacen('q', &format!("q{index}"), 1));
    let others: String = others.collect::<String>().replace("var r:", "var a: integer; r:");
    let first = first.replace("var r:", "var a: integer; r:");
    format!("program p; label 9; {first}{others}begin 9: goto 9 end.\n")
}

/// The message of each error, and the lines of it and its notes.
fn pascal_errors(pascal: &Grammar, text: &str) -> Vec<(String, Vec<u32>)> {
    let checked = pascal.check("a.pas", text);
    let errors = checked.reports().iter().filter(|report| report.is_error());
    let worded = errors.map(|report| {
        let spans = [report.span()].into_iter().chain(report.notes().map(|(span, _)| span));
        (report.message().to_owned(), spans.map(|span| checked.position(span).0).collect())
    });
    worded.collect()
}

#[test]
fn a_lost_word_or_line_gives_one_error_whatever_follows() {
    let pascal = Grammar::load(root().join("grammars/pascal.ag")).unwrap();
    assert_eq!(pascal_errors(&pascal, &pascal_program(ROUTINE, 1)), []);
    let line_at = |offset: usize| ROUTINE[..offset].matches('\n').count() as u32 + 1;
    let without = |at: usize, length: usize| [&ROUTINE[..at], &ROUTINE[at + length..]].concat();
    for (at, word) in ["begin", "repeat"].into_iter().flat_map(|word| ROUTINE.match_indices(word)) {
        let errors = pascal_errors(&pascal, &pascal_program(&without(at, word.len()), 1));
        let is_placed = |line: &u32| line.abs_diff(line_at(at)) <= 1;
        assert!(errors.len() == 1 && errors[0].1.iter().any(is_placed), "{at}: {errors:?}");
    }
    // Each `end`, by the line of what it closes.
    for ((at, _), opener) in ROUTINE.match_indices("end").zip([2, 8, 14, 12, 11, 20, 6, 5]) {
        let errors = pascal_errors(&pascal, &pascal_program(&without(at, 3), 1));
        assert!(errors.len() == 1 && errors[0].1.contains(&opener), "{at}: {errors:?}");
    }
    let mut at = 0;
    for line in ROUTINE.split_inclusive('\n') {
        let first = without(at, line.len() - 1);
        let [short, long] =
            [1, 15].map(|count| pascal_errors(&pascal, &pascal_program(&first, count)));
        // Without its field the record is still a sentence, and both uses are wrong.
        let most = if line == "  f: char\n" { 2 } else { 1 };
        assert!(short.len() <= most && short == long, "without {line}{short:?}\n{long:?}");
        at += line.len();
    }
}

#[test]
fn a_text_that_is_cut_off_gives_one_error_at_its_end() {
    let pascal = Grammar::load(root().join("grammars/pascal.ag")).unwrap();
    let text =
        pascal_program(&format!("procedure q; forward; {}", ROUTINE.replacen('q', "s", 1)), 0);
    for (lines, (end, _)) in (1..).zip(text[..text.len() - 1].match_indices('\n')) {
        let errors = pascal_errors(&pascal, &text[..end]);
        assert!(errors.len() == 1 && errors[0].1[0] == lines, "{lines}: {errors:?}");
    }
}

#[test]
fn a_text_may_begin_with_a_closer_below_blank_lines() {
    let grammar = r#"skip r"\s"; all -> "x" | "(", all, ")";"#;
    check(grammar, "\n) x", "a:2:1: error: expected `x` or `(`, found `)`\n");
}
