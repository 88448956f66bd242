//! `affixc generate`, and the two evaluators on what it writes.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{Output, affixc, affixc_in, both, entries, folder, interpret, root};

/// Runs `generate` on a grammar's text.
fn generate(grammar: &str, options: &str) -> Output {
    let folder = folder(&[("g.ag", grammar)]);
    let arguments: Vec<_> = ["generate", "g.ag"].into_iter().chain(options.split(' ')).collect();
    affixc_in(folder.path(), &arguments)
}

/// The sentences of a grammar's text, each of which it must accept.
fn valid(grammar: &str, options: &str) -> Vec<String> {
    let home = folder(&[("g.ag", grammar)]);
    let (files, texts) = written(&home.path().join("g.ag"), options, &home.path().join("out"));
    let files: Vec<_> = files.iter().map(String::as_str).collect();
    interpret(home.path().join("g.ag"), &files, "").expect_status(0);
    texts
}

/// The files that `generate` writes, and their texts.
fn written(grammar: &Path, options: &str, to: &Path) -> (Vec<String>, Vec<String>) {
    let first = ["generate", grammar.to_str().unwrap(), "-o", to.to_str().unwrap()];
    affixc(&first.into_iter().chain(options.split(' ')).collect::<Vec<_>>()).expect_status(0);
    let read = |path| std::fs::read_to_string(path).unwrap();
    entries(to).into_iter().map(|path| (path.display().to_string(), read(path))).unzip()
}

const DECLARED: &str = r#"
    token name = r"[a-z]{4}"; skip r"\s+";
    domain Env = Map<Text, Int>;
    rule items(in Env, out Env);
    top -> Env0 = (), put(Env0, "main", 0, Env), items(Env, _);
    items(Env, Env);
    items(Env, Env2) -> items(Env, Env1), "let", name(Text), not has(Env1, Text), put(Env1, Text, 0, Env2);
    items(Env, Env1) -> items(Env, Env1), "use", name(Text), has(Env1, Text);
"#;

#[test]
fn the_same_seed_gives_the_same_sentences_in_files_and_on_standard_output() {
    let options = "--count 4 --size 30 --seed 7";
    let printed = generate(DECLARED, options).expect_status(0).stdout;
    assert_eq!(valid(DECLARED, options).concat(), printed);
    assert!(printed.starts_with(&generate(DECLARED, "--count 2 --size 30 --seed 7").stdout));
    assert_ne!(generate(DECLARED, "--count 4 --size 30 --seed 8").stdout, printed);
}

#[test]
fn names_are_declared_and_used_and_predeclared_ones_are_found() {
    let sentences = valid(DECLARED, "--count 5 --size 60");
    for sentence in &sentences {
        assert!((45..=60).contains(&sentence.split(' ').count()), "{sentence}");
        assert!(
            sentence.matches("use").count() > sentence.matches("use main").count(),
            "{sentence}"
        );
    }
    assert!(sentences.concat().contains("use main"));
}

#[test]
fn syntax_only_drops_the_context_conditions() {
    let grammar = r#"top -> "x", error "never right";"#;
    assert_eq!(generate(grammar, "--syntax-only").expect_status(0).stdout, "x\n");
    let refusal = generate(grammar, "--count 1").expect_status(2);
    assert!(refusal.stderr.contains("budget") && refusal.stderr.contains("never right"));
    assert_eq!(refusal.stdout, "");
}

#[test]
fn weights_set_how_often_a_clause_is_taken() {
    let grammar = r#"top -> {item}; item -> "a", weight 9 | "b" | "c", weight 0;"#;
    let text = valid(grammar, "--size 1000").concat();
    let [a, b, c] = ['a', 'b', 'c'].map(|letter| text.matches(letter).count());
    assert!(c == 0 && (6..14).contains(&(a / b)), "{a} {b} {c}");
    let refusal = generate(r#"top -> "a", weight 0;"#, "--count 1").expect_status(2);
    assert!(refusal.stderr.contains("weight 0"));
}

#[test]
fn recursion_ends_whatever_the_weights() {
    let grammar = r#"e -> "(", e, e, e, ")", weight 4000000000 | "x";"#;
    assert!(
        valid(grammar, "--count 3 --size 50").iter().all(|text| (30..=50).contains(&text.len()))
    );
    assert_eq!(valid(grammar, "--size 0"), ["x"]);
}

#[test]
fn tokens_scan_back_and_obey_precedence() {
    let unparted =
        r#"token w = r"[a-zé]+"; token n = r"[0-9]{2,3}"; top -> {w | n | "if" | "<" | "<="|"="};"#;
    assert_eq!(valid(unparted, "--count 5 --size 40").len(), 5);
    let by_commas = r#"token w = r"[α-ω]+"; skip ","; top -> w, w, w;"#;
    assert!(valid(by_commas, "--count 5").iter().all(|text| text.split(',').count() == 3));
    let nonassoc = r#"nonassoc "<"; left "+"; e -> e, "<", e | e, "+", e | "(", e, ")" | "x";"#;
    assert!(valid(nonassoc, "--count 5 --size 40 --syntax-only").concat().contains('<'));
}

#[test]
fn a_finite_language_gives_its_sentences() {
    let sentences = valid(r#"top -> "a" | "b", ["c"];"#, "--count 12");
    assert_eq!(BTreeSet::from_iter(sentences), ["a", "b", "bc"].map(str::to_owned).into());
}

/// Both evaluators accept the valid sentences, and say the same of those that are only parsed.
fn compare(grammar: &str, options: &str) -> Vec<String> {
    let (grammar, home) = (root().join(grammar), folder(&[]));
    let (files, texts) = written(&grammar, options, &home.path().join("valid"));
    let parsed = format!("{options} --syntax-only");
    let (parsed_files, _) = written(&grammar, &parsed, &home.path().join("parsed"));
    let run = |files: &[String]| {
        let arguments = ["--format", "json"].into_iter().chain(files.iter().map(String::as_str));
        both(&grammar, &arguments.collect::<Vec<_>>(), "")
    };
    run(&files).expect_status(0);
    let records = run(&parsed_files).records();
    assert!(records.iter().all(|record| record["kind"] != "syntax" && record["kind"] != "lexical"));
    texts
}

#[test]
fn the_evaluators_agree_on_generated_pascal() {
    let programs = compare("grammars/pascal.ag", "--count 4 --seed 1");
    assert_eq!(BTreeSet::from_iter(&programs).len(), 4);
    assert!(programs.iter().all(|program| program.split(' ').count() >= 50), "{programs:#?}");
    assert!(programs.concat().contains(" := "), "{programs:#?}");
}

#[test]
fn the_evaluators_agree_on_sentences_of_the_small_grammars() {
    for name in ["abc", "binary", "labels", "postfix"] {
        let sentences = compare(&format!("grammars/{name}.ag"), "--count 5 --size 30 --seed 1");
        assert!(sentences.iter().any(|text| text.split(' ').count() >= 9), "{sentences:?}");
    }
}
