//! General parsing: against a count of derivations, and what it costs in steps.

mod counting;
mod pictures;
mod random_grammar;

use std::collections::BTreeMap;
use std::path::Path;

use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::{GraphEvaluator, general};
use affix_runtime::session::Session;
use affix_runtime::syntax::Input;
use affix_runtime::value::Arena;
use fastrand::Rng;

use self::counting::{Count, Counter};
use self::random_grammar::Grammar;
use crate::support::{both, kept, root};

/// Fails with the codes of the grammar's errors.
fn evaluator(grammar: &str) -> Result<GraphEvaluator, Vec<&'static str>> {
    let construction =
        affixc::construct::construct(Path::new("g.ag"), &mut |_| Ok(grammar.into())).unwrap();
    let errors = construction.diagnostics.iter().filter(|found| found.is_error());
    let codes: Vec<_> = errors.map(|error| error.code).collect();
    let constructed = construction.constructed.ok_or(codes)?;
    Ok(GraphEvaluator::new(constructed.language, constructed.normal.program))
}

/// The results, `ambiguous` or `refused`.
fn verdict(evaluator: &GraphEvaluator, text: &str) -> String {
    let arena = Arena::new();
    let mut session = Session::new(evaluator.language(), text, &arena);
    let results = evaluator.evaluate(&mut session, Input::Text(text));
    let reports = session.finish().reports;
    match (results, reports.first().map(|report| report.code.as_deref())) {
        (Ok(results), None) => {
            results.iter().map(|value| session.heap.print(*value, 1000) + " ").collect()
        }
        (Ok(_), Some(Some(code @ ("ambiguous" | "reading_limit")))) => code.to_owned(),
        _ => "refused".to_owned(),
    }
}

/// All texts of up to four letters, the shorter first.
fn texts() -> Vec<String> {
    let text = |code: u32| format!("{code:b}")[1..].replace('0', "a").replace('1', "b");
    (1..32).map(text).collect()
}

/// `AFFIXC_SEED` tries other grammars.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = std::env::var("AFFIXC_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap()) * count;
    first..first + count
}

fn agrees_with_counting(grammars: u64, has_guards: bool) {
    let (texts, mut tally) = (texts(), BTreeMap::<&str, u64>::new());
    for seed in seeds(grammars) {
        let rng = &mut Rng::with_seed(seed);
        let mut grammar = Grammar::new(rng, has_guards);
        if !counting::may_be_cyclic(&grammar) && rng.bool() {
            grammar.add_preferences(rng);
            *tally.entry("prefer").or_default() += 1;
        }
        let written = grammar.text();
        let evaluator = match evaluator(&written) {
            Ok(evaluator) => evaluator,
            Err(codes) => {
                let is_fair = |code: &&str| ["late_guard", "unproductive"].contains(code);
                assert!(codes.iter().all(is_fair), "{codes:?} in\n{written}");
                continue;
            }
        };
        let counter = Counter::new(&grammar, &texts);
        for text in &texts {
            let (kind, expected) = match Vec::from_iter(counter.sentence(text))[..] {
                [] => ("refused", None),
                [(values, Count::One(log))] => ("one", Some(format!("{} {log} ", values[0]))),
                _ => ("ambiguous", None),
            };
            let expected = expected.as_deref().unwrap_or(kind);
            assert_eq!(verdict(&evaluator, text), expected, "seed {seed}, {text:?} in\n{written}");
            *tally.entry(kind).or_default() += 1;
        }
    }
    assert!(tally.len() == 4 && tally["one"].min(tally["ambiguous"]) > grammars / 4, "{tally:?}");
}

#[test]
fn readings_are_those_that_counting_finds() {
    agrees_with_counting(30, false);
}

#[test]
fn guards_leave_the_readings_that_counting_finds() {
    agrees_with_counting(90, true);
}

/// Two tokens with one letter can change places, so only texts without such have one reading.
#[test]
fn pictures_have_the_readings_of_all_their_orders() {
    let (texts, mut accepted) = (&texts()[..15], 0);
    for seed in seeds(60) {
        let grammar = Grammar::new(&mut Rng::with_seed(seed), true);
        let written = grammar.text().replace("option general", "option unordered");
        // The span of a rule is another thing in a picture.
        let Some(Ok(evaluator)) = (!written.contains('@')).then(|| evaluator(&written)) else {
            continue;
        };
        let counter = Counter::new(&grammar, texts);
        for text in texts {
            let letters = |text: &str| ['a', 'b'].map(|letter| text.matches(letter).count());
            let orders = texts.iter().filter(|other| letters(other) == letters(text));
            let expected = match Vec::from_iter(orders.flat_map(|order| counter.sentence(order)))[..]
            {
                [] => "refused".to_owned(),
                [(values, Count::One(log))] if letters(text).iter().all(|count| *count < 2) => {
                    accepted += 1;
                    format!("{} {log} ", values[0])
                }
                _ => "ambiguous".to_owned(),
            };
            assert_eq!(verdict(&evaluator, text), expected, "seed {seed}, {text:?} in\n{written}");
        }
    }
    assert!(accepted > 1, "{accepted}");
}

/// Random grammars, each behind a letter of its own, so that one build serves them all.
#[test]
fn the_evaluators_agree_on_random_general_grammars() {
    let usable = |seed| {
        let written = Grammar::new(&mut Rng::with_seed(seed), true).text();
        evaluator(&written)
            .is_ok_and(|it| it.language().tables.general.is_some())
            .then_some(written)
    };
    let (mut joined, folder) =
        ("start all; rule all(out N, out Text);".to_owned(), kept("general"));
    let mut arguments = vec!["--format=json".to_owned()];
    for (letter, written) in ('A'..='E').zip(seeds(100).filter_map(usable)) {
        let (declarations, rules) = written.split_once('\n').unwrap();
        let rules = ["top", "r0", "r1", "r2"].iter().fold(rules.to_owned(), |rules, name| {
            rules.replace(&format!("{name}("), &format!("{name}_{letter}("))
        });
        joined += if letter == 'A' { declarations } else { "" };
        joined += &format!("{rules}all(N, Text) -> \"{letter}\", top_{letter}(N, Text);\n");
        for text in texts().iter().map(|text| format!("{letter}{text}")) {
            std::fs::write(folder.join(&text), &text).unwrap();
            arguments.push(folder.join(&text).to_str().unwrap().to_owned());
        }
    }
    std::fs::write(folder.join("random.ag"), joined).unwrap();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let output = both(folder.join("random.ag"), &arguments, "").expect_status(1).stdout;
    for kind in ["\"result\"", "\"ambiguous\"", "\"failed_test\"", "\"fix\""] {
        assert!(output.contains(kind), "none of {kind}");
    }
}

fn steps(evaluator: &GraphEvaluator, text: &str) -> u64 {
    let arena = Arena::new();
    general::steps(&mut Session::new(evaluator.language(), text, &arena), Input::Text(text))
        .unwrap()
}

fn case(name: &str) -> GraphEvaluator {
    let path = root().join(format!("tests/cases/general/{name}.ag"));
    evaluator(&std::fs::read_to_string(path).unwrap()).unwrap()
}

#[test]
fn the_worst_grammar_takes_cubic_time() {
    let evaluator = evaluator(r#"option general; s -> s, s, s | s, s | "b";"#).unwrap();
    let [short, long] = [30, 60].map(|length| steps(&evaluator, &"b".repeat(length)));
    assert!(long < 9 * short, "{short} and {long} steps");
}

#[test]
fn guards_that_settle_a_conflict_at_once_cause_no_fork() {
    assert_eq!(steps(&case("typedef"), &"type a; { a * b; a * a; a * c; } ".repeat(100)), 0);
}

#[test]
fn threads_and_clauses_that_begin_alike_cause_no_fork() {
    let evaluator = evaluator(
        r#"general even; thread N: Int;
           top -> N' = 0, { item };
           item -> up, even, "." | up, even, "!" | up, odd, ".";
           item -> "(", N' = N + 2, item, ")" | "(", N' = N + 2, item, "]";
           up -> "+", N' = N + 1;
           even -> "x", N1 = N % 2, when N1 = 0;
           odd -> "x", N1 = N % 2, when N1 = 1;"#,
    )
    .unwrap();
    let text = "+x.((+x!])".repeat(10);
    assert_eq!((verdict(&evaluator, &text).as_str(), steps(&evaluator, &text)), ("", 0));
}

#[test]
fn a_guard_that_ends_a_cycle_is_not_overruled_for_ever() {
    let evaluator = evaluator(
        r#"option general; var N: Int; rule a(out N);
           top -> "(", a(_), ")" | "[", a(_), "]"; a(0) -> "x"; a(N + 1) -> a(N), when N < 3;"#,
    )
    .unwrap();
    assert!(steps(&evaluator, "(x(") + steps(&evaluator, "(x]") + steps(&evaluator, "(x") < 10_000);
}

#[test]
fn a_guarded_expression_takes_linear_time() {
    let (declared, both_ways) = (case("declared_operators"), case("associativity"));
    for (evaluator, start, piece) in [
        (&declared, "level + 1 level * 2 1", "+ 1"),
        (&declared, "level + 1 level * 2 1", "+ 1 * 1 * 1"),
        (&both_ways, "1", "^ 1"),
        (&both_ways, "1", "- 1 ^ 1 ^ 1 - (1 < 1)"),
    ] {
        let text = |count| format!("{start} {}", piece.repeat(count));
        let [short, long] = [50, 200].map(|count| steps(evaluator, &text(count)));
        assert!(long < 5 * short, "{short} and {long} steps for {piece}");
    }
}

#[test]
fn a_grammar_with_no_conflict_has_no_general_parser() {
    let load = &mut |path: &Path| {
        let option: &[u8] =
            if path.ends_with("grammars/pascal.ag") { b"option general;" } else { b"" };
        Ok([&std::fs::read(path)?, option].concat())
    };
    let construction =
        affixc::construct::construct(&root().join("grammars/pascal.ag"), load).unwrap();
    let constructed = construction.constructed.unwrap();
    assert!(constructed.grammar.general && constructed.language.tables.general.is_none());
}

/// The readings stay open for longer than the parser's window, and end deep in its stack.
#[test]
fn a_fork_may_reach_far_in_both_directions() {
    let evaluator = evaluator(
        r#"option general; var N: Int; rule top(out N); rule left(out N); rule right(out N);
           top(N) -> left(N), { "-" }, "l" | right(N), { "-" }, "r";
           left(1) -> chain; right(2) -> chain;
           chain -> "a", chain | "b" | "b", "-", "c";"#,
    )
    .unwrap();
    let (deep, long) = ("a".repeat(100), "-".repeat(40_000));
    assert_eq!(verdict(&evaluator, &format!("{deep}b{long}l")), "1 ");
    assert_eq!(verdict(&evaluator, &format!("{deep}b{long}r")), "2 ");
}

#[test]
fn the_choices_of_a_long_text_are_replayed_over_a_second_scan() {
    let text = format!("type t; {} t * t; t * x;", "t * x; x * x; ".repeat(34_000));
    let output = both("tests/cases/general/typedef.ag", &["-"], text).expect_status(0).stdout;
    assert_eq!(output.matches("pointer product").count(), 34_001);
}
