//! The loop test, held against brute force.

use super::random::RandomGrammar;
use super::{analysed, codes};
use crate::front::resolve;
use crate::middle::analysis::{Class, Dependencies, loops};
use crate::middle::normalize::normalize;

/// All sentences up to this many tokens are listed.
const TOKENS: usize = 7;

/// The length of the shortest listed sentence that has a loop.
fn shortest_loop(grammar: &RandomGrammar) -> Option<usize> {
    // Each choice, with the number of ways there were.
    let mut choices: Vec<(usize, usize)> = Vec::new();
    let mut shortest: Option<usize> = None;
    loop {
        let (mut next, limit) = (0, shortest.map_or(TOKENS, |length| length - 1));
        let derived = grammar.derive(&mut |tokens, ways| {
            if tokens.len() >= limit {
                return None;
            }
            if next == choices.len() {
                choices.push((0, ways.len()));
            }
            next += 1;
            Some(choices[next - 1].0)
        });
        if let Some((tokens, true)) = derived.filter(|(tokens, _)| tokens.len() <= limit) {
            shortest = Some(tokens.len());
        }
        choices.truncate(next);
        while choices.pop_if(|(chosen, ways)| *chosen + 1 == *ways).is_some() {}
        let Some((chosen, _)) = choices.last_mut() else { return shortest };
        *chosen += 1;
    }
}

/// `AFFIXC_GRAMMARS=100000` tries more of them.
#[test]
fn random_grammars_have_just_the_loops_that_brute_force_finds() {
    let count = std::env::var("AFFIXC_GRAMMARS").map_or(2000, |count| count.parse().unwrap());
    let (mut looping, mut dynamic) = (0, 0);
    for seed in 0..count {
        let grammar = RandomGrammar::new(seed);
        let text = grammar.text();
        let (class, diagnostics) = analysed(&text);
        let errors: Vec<_> = diagnostics.iter().filter(|found| found.is_error()).collect();
        for error in &errors {
            let witness = error.witness.as_ref().unwrap_or_else(|| panic!("{error:?}\n{text}"));
            let derived = grammar.derive(&mut |tokens, ways| {
                let next = witness.get(tokens.len())?;
                ways.iter().position(|way| way == next || way.is_empty())
            });
            assert_eq!(derived, Some((witness.clone(), true)), "seed {seed}\n{text}");
        }
        let shortest = errors.iter().filter_map(|error| error.witness.as_ref()).map(Vec::len).min();
        let listed = shortest.filter(|length| *length <= TOKENS);
        assert_eq!(listed, shortest_loop(&grammar), "seed {seed}\n{text}");
        looping += u64::from(!errors.is_empty());
        dynamic += u64::from(errors.is_empty() && class == Class::Dynamic);
    }
    assert!((count / 4..count * 3 / 4).contains(&looping), "{looping} loop");
    assert!(dynamic > count / 100, "{dynamic} need the exact test");
}

/// `pair` passes one input on or the other, and never both. There are `width` of them under `all`.
fn many_graphs(width: usize) -> String {
    let each = |form: &dyn Fn(usize) -> String| (0..width).map(form).collect::<Vec<_>>().join(", ");
    let forms = each(&|i| format!("X{i}, Y{i}, A{i}, B{i}"));
    format!(
        "var N, X, Y, A, B: Int;
         top -> all({});
         rule all({}); all({forms}) -> {};
         rule pair(in N, in N, out N, out N);
         pair(N, _, N, 0) -> \"x\"; pair(_, N, 0, N) -> \"y\";",
        each(&|i| format!("B{i}, A{i}, A{i}, B{i}")),
        each(&|_| "in N, in N, out N, out N".to_owned()),
        each(&|i| format!("pair(X{i}, Y{i}, A{i}, B{i})")),
    )
}

#[test]
fn past_its_budget_the_exact_test_says_not_decided() {
    assert_eq!(analysed(&many_graphs(6)), (Class::Dynamic, Vec::new()));
    let (grammar, _) = resolve::from_text(&many_graphs(40));
    let (normal, _) = normalize(&grammar);
    let diagnostics = loops::find(&grammar, &normal, &Dependencies::new(&normal.program), 100_000);
    assert_eq!(diagnostics.len(), 1);
    assert!(diagnostics[0].message.contains("not decided") && !diagnostics[0].is_error());
}

#[test]
fn the_shortest_witness_may_have_a_graph_that_is_not_maximal() {
    let (_, diagnostics) = analysed(
        r#"var N, X, Y: Int; rule two(in N, in N, out N, out N);
           top -> two(X, Y, X, Y);
           two(X, Y, X, Y) -> "both", "of", "them";
           two(X, _, X, 0) -> "first";"#,
    );
    let witnesses: Vec<_> =
        diagnostics.iter().flat_map(|d| &d.witness).map(|w| w.join(" ")).collect();
    assert_eq!(witnesses, ["first", "both of them"]);
}

#[test]
fn an_exponential_witness_and_cycle_are_cut() {
    let mut text =
        "var N: Int; top -> r0(N, N); rule r80(in N, out N); r80(N, N) -> \"x\";".to_owned();
    for (rule, next) in (0..80).zip(1..) {
        text += &format!(
            "rule r{rule}(in N, out N); r{rule}(N, N2) -> r{next}(N, N1), r{next}(N1, N2);"
        );
    }
    let (_, diagnostics) = analysed(&text);
    let witness = diagnostics[0].witness.as_ref().unwrap();
    assert_eq!((witness.len(), witness[50_000].as_str()), (50_001, "…"));
    assert_eq!(diagnostics[0].notes.len(), 40);
}

#[test]
fn a_comparison_in_an_output_pattern_closes_no_loop() {
    let two = "var N, X, Y: Int; pred two(in N, out N, out N); two(N, N, N); rule r(in N, out N);";
    for clauses in [
        r#"top -> r(Y, X), two(1, X, Y); r(N, N) -> "x";"#,
        r#"top -> r(N, N); r(X, Y) -> "x", two(1, X, Y);"#,
        r#"top -> r(1, _), [ two(Y, X, _), two(1, X, Y) ]; r(N, N) -> "x";"#,
    ] {
        let text = format!("{two} {clauses}");
        assert_eq!((codes(&text), analysed(&text).0 < Class::Dynamic), (vec![], true), "{clauses}");
    }
}
