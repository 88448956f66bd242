//! The graph evaluator and generated code give the same bytes, and neither overflows its stack.

mod random_grammar;

use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;

use crate::support::{Output, affixc, both, kept, root};

/// `AFFIXC_SEED` tries other grammars and inputs.
fn rng() -> Rng {
    Rng::with_seed(std::env::var("AFFIXC_SEED").map_or(1, |seed| seed.parse().unwrap()))
}

/// Runs both evaluators on all `texts` at once.
fn check_all(grammar: &Path, name: &str, texts: impl Iterator<Item = String>) -> Output {
    let folder = kept(name);
    let mut arguments = vec!["--format".to_owned(), "json".to_owned()];
    for (index, text) in texts.enumerate() {
        let path = folder.join(format!("{index}.txt"));
        std::fs::write(&path, text).unwrap();
        arguments.push(path.to_str().unwrap().to_owned());
    }
    both(grammar, &arguments.iter().map(String::as_str).collect::<Vec<_>>(), "")
}

/// Deletes a word, or puts another of the same text in its place or before it.
fn mutate(words: &mut Vec<String>, rng: &mut Rng) {
    let (at, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())].clone());
    match rng.u8(..4) {
        0 => drop(words.remove(at)),
        1 => words.insert(at, other),
        _ => words[at] = other,
    }
}

/// Gives the grammar's visit plans.
fn agree_on_random_grammar(name: &str, left_to_right: bool) -> String {
    let rng = &mut rng();
    let grammar = random_grammar::Grammar::new(rng, 48, left_to_right);
    let path = kept("agreement").join(format!("{name}.ag"));
    std::fs::write(&path, &grammar.text).unwrap();
    let sentences = (0..3000).map(|index| {
        let mut words = grammar.sentence(rng);
        if index % 8 == 0 {
            mutate(&mut words, rng);
        }
        words.join(" ")
    });
    let output = check_all(&path, name, sentences).expect_status(1).stdout;
    for kind in ["\"result\"", "\"semantic\"", "\"syntax\"", "failed with"] {
        assert!(output.matches(kind).count() > 10, "too few of {kind}");
    }
    let verbose = affixc(&["check", "--verbose", path.to_str().unwrap()]).expect_status(0).stdout;
    verbose.split("Visit plans:\n").nth(1).unwrap().to_owned()
}

#[test]
fn on_random_multi_visit_grammars() {
    let plans = agree_on_random_grammar("visits", false);
    assert!(plans.contains("visit 3") && plans.contains("while parsing"), "{plans}");
}

#[test]
fn on_random_left_to_right_grammars() {
    let plans = agree_on_random_grammar("descent", true);
    let mut visits = plans.lines().filter(|line| line.contains("visit 1"));
    assert!(visits.all(|line| line.ends_with("while parsing")), "{plans}");
}

#[test]
fn on_mutated_pascal_programs() {
    let rng = &mut rng();
    let program = std::fs::read_to_string(root().join("grammars/samples/primes.pas")).unwrap();
    let pieces = program.split_inclusive(|letter: char| !letter.is_alphanumeric());
    let words: Vec<String> = pieces.map(str::to_owned).collect();
    let mutants = (0..300).map(|index| {
        let mut words = words.clone();
        (0..=index % 3).for_each(|_| mutate(&mut words, rng));
        words.concat()
    });
    let output = check_all(Path::new("grammars/pascal.ag"), "mutants", mutants).expect_status(1);
    assert!(output.stdout.matches("\"semantic\"").count() > 30);
}

#[test]
fn on_a_million_statements() {
    let program = format!("program p; var x: char; begin {} x := 1 end.", ";".repeat(1_000_000));
    let output = both("grammars/pascal.ag", &["--format", "short", "-"], program).expect_status(1);
    assert_eq!(output.stderr.lines().filter(|line| line.contains(":1:10000")).count(), 1);
}

#[test]
fn on_deep_nesting() {
    let mut program = "program p; var x: char; begin".to_owned();
    for _ in 0..50_000 {
        program += " if x = 'a' then begin";
    }
    write!(program, " x := {}1{}", "(".repeat(50_000), ")".repeat(50_000)).unwrap();
    program += &" end".repeat(50_001);
    let output = both("grammars/pascal.ag", &["--format", "json", "-"], program + ".");
    assert_eq!(output.expect_status(1).records().len(), 1);
}

#[test]
fn on_more_silent_clauses_than_get_code_of_their_own() {
    let clause = |n: u32| format!(r#"t -> "a{}", [ "b{}" ], "c{n}";"#, n % 7, n % 7);
    let clauses: String = (0..400).map(clause).collect();
    let path = kept("agreement").join("silent.ag");
    let top = r#"skip " "; rule s(out Span); s(Span) -> { t }, "!", t@Span;"#;
    std::fs::write(&path, format!("{top}{clauses}")).unwrap();
    assert_eq!(both(&path, &["-"], "a1 b1 c8 a0 c399 ! a2 b2 c9").stdout, "a2 b2 c9\n");
}
