//! The reports of conflicts, and their examples against brute force.

use std::collections::BTreeMap;

use super::{build, excerpt, only, random};
use crate::ir::cfg::{Cfg, SymbolId};
use crate::middle::syntax::budget::Budget;
use crate::middle::syntax::examples::{Examples, Run, Step};
use crate::middle::syntax::lr::{LOOKAHEAD_STEPS, construct};

/// The grammar has one conflict, and is sound once `fix`, which the advice names, is added.
fn check_fix(grammar: &str, witness: &str, fix: &str) {
    let report = only(grammar);
    assert_eq!(report.witness.unwrap().join(" "), witness);
    assert!(report.message.contains("ambiguous"), "{}", report.message);
    assert!(report.help[2].contains(&format!("`{fix}`")), "{}", report.help[2]);
    assert_eq!(build(&format!("{grammar} {fix}")).2, []);
}

#[test]
fn the_suggested_precedence_settles_the_conflict() {
    let spelled = r#"s -> "x" | "if", s | "if", s, "else", s;"#;
    check_fix(spelled, "if if x else x", r#"right "if" "else";"#);
    let optional = r#"s -> "x" | "if", "c", "then", s, ["else", s];"#;
    check_fix(optional, "if c then if c then x else x", r#"right "then" "else";"#);
    check_fix(r#"e -> e, "+", e | e, "*", e | "-", e | "x";"#, "- x + x", r#"left "+" "*" "-";"#);
    check_fix(r#"e -> e, ("+" | "*"), e | "x";"#, "x + x + x", r#"left "+" "*";"#);
}

#[test]
fn shows_both_derivations_and_their_clauses() {
    let grammar = r#"top -> "go", e; e -> e, "+", e | "x";"#;
    let report = only(grammar);
    assert_eq!(report.message, "the grammar is ambiguous: `e` derives `x + x + x` in two ways");
    assert_eq!(excerpt(grammar, report.location), r#"e, "+", e"#);
    assert_eq!(excerpt(grammar, report.notes[0].0), r#""+""#);
    let expected = r#"reading on (shift) at `go x + x • + x`:
  e -> e, "+", e      x + ⟨x + x⟩
    e -> e, "+", e    x + x
finishing `e` (reduce) at `go x + x • + x`:
  e -> e, "+", e      ⟨x + x⟩ + x
    e -> e, "+", e    x + x"#;
    assert_eq!(report.help[..2].join("\n"), expected);
}

#[test]
fn one_cause_gives_one_report() {
    let levels: String = (0..15).map(|level| format!("left \"o{level}\";")).collect();
    let clauses: String = (0..16).map(|level| format!("| e, \"o{level}\", e")).collect();
    let report = only(&format!(r#"{levels} e -> "x" | "(", e, ")" {clauses};"#));
    assert!(report.help[2].contains(r#"`left "o15";`"#));
    assert_eq!(only(r#"e -> e, e | "x";"#).witness.unwrap(), ["x", "x", "x"]);
    only(r#"top -> a | b; a -> "x" | "y"; b -> "x" | "y";"#);
    let two = r#"s -> e | "if", s | "if", s, "else", s; e -> e, "+", e | "x";"#;
    assert_eq!(build(two).2.len(), 2);
}

#[test]
fn says_how_much_lookahead_would_do() {
    let grammar = r#"top -> a, "x", "x", "x", "y" | b, "x", "x", "x", "z"; a -> "q"; b -> "q";"#;
    assert_eq!(only(grammar).help[2], "add `option lookahead = 4;`");
    assert_eq!(build(&format!("option lookahead = 9; {grammar}")).1.lr.lookahead, 4);
    let unbounded = r#"top -> a, {"x"}, "y" | b, {"x"}, "z"; a -> "q"; b -> "q";"#;
    let report = only(unbounded);
    assert!(report.message.starts_with("the grammar is not LR(3)"), "{}", report.message);
    assert_eq!(report.witness.unwrap().join(" "), "q x x x y");
}

#[test]
fn a_conflict_that_lookahead_settles_is_not_reported_beside_another() {
    let grammar =
        r#"top -> a, "x", "y" | b, "x", "z" | e; a -> "q"; b -> "q"; e -> e, "+", e | "n";"#;
    assert_eq!(only(grammar).witness.unwrap().join(" "), "n + n + n");
}

#[test]
fn precedence_may_not_make_the_parser_loop() {
    for grammar in [
        r#"left "y"; left high; s -> a, s, "x" | "y"; a -> prec high;"#,
        r#"left "y"; left high; s -> a, "y"; a -> "x" | a, prec high;"#,
    ] {
        assert!(only(grammar).message.contains("for ever"));
    }
}

#[test]
fn a_clause_with_an_undefined_member_causes_no_conflict() {
    let (grammar, _) =
        crate::front::resolve::from_text(r#"top -> "a", missing | "a" | ["b", gone], "a", "c";"#);
    let (normal, _) = crate::middle::normalize::normalize(&grammar);
    assert_eq!(crate::middle::syntax::tables(&grammar, &normal, true).1, []);
}

fn is_derivation(cfg: &Cfg, run: &Run) -> bool {
    let mut stack = Vec::new();
    for &step in &run.steps {
        match step {
            Step::Shift(terminal) => stack.push(terminal),
            Step::Reduce(production) if stack.ends_with(cfg.right(production)) => {
                stack.truncate(stack.len() - cfg.right(production).len());
                stack.push(cfg.production(production).left);
            }
            Step::Reduce(_) => return false,
        }
    }
    stack == [cfg.next(cfg.goal().first)]
}

/// The length of the shortest sentence with two trees, if it is at most `longest`.
fn shortest_ambiguous(cfg: &Cfg, longest: usize) -> Option<usize> {
    // For each symbol: its texts, and how many trees each has, up to 2.
    type Counts = BTreeMap<Vec<SymbolId>, u8>;
    let mut counts = vec![Counts::new(); cfg.symbol_count()];
    (0..cfg.end).for_each(|t| counts[t as usize] = Counts::from([(vec![t], 1)]));
    let add = |counts: &mut Counts, text, trees: u8| {
        let count = counts.entry(text).or_insert(0);
        *count = (*count + trees).min(2);
    };
    loop {
        let before = counts.clone();
        for left in cfg.end + 1..cfg.goal().left {
            let mut total = Counts::new();
            for &production in cfg.alternatives(left) {
                let mut texts = Counts::from([(Vec::new(), 1)]);
                for &symbol in cfg.right(production) {
                    for (front, a) in std::mem::take(&mut texts) {
                        let backs = counts[symbol as usize].iter();
                        for (back, b) in
                            backs.filter(|(back, _)| front.len() + back.len() <= longest)
                        {
                            add(&mut texts, [&front[..], back].concat(), a * b);
                        }
                    }
                }
                texts.into_iter().for_each(|(text, trees)| add(&mut total, text, trees));
            }
            counts[left as usize] = total;
        }
        if counts == before {
            let sentences = counts[cfg.next(cfg.goal().first) as usize].iter();
            return sentences.filter(|(_, trees)| **trees > 1).map(|(text, _)| text.len()).min();
        }
    }
}

#[test]
fn examples_are_derivations_and_ambiguous_ones_are_shortest() {
    let mut found = 0;
    for seed in 0..400 {
        let cfg = random::grammar(seed, false);
        let parser = construct(&cfg, 2, LOOKAHEAD_STEPS).unwrap();
        let examples = Examples::new(&cfg, &parser.table, &mut Budget(1 << 20)).unwrap();
        let runs = examples.ambiguity(&Vec::from_iter(&parser.conflicts), &mut Budget(100_000));
        if let Some([first, second]) = &runs {
            assert!(is_derivation(&cfg, first) && is_derivation(&cfg, second), "seed {seed}");
            assert!(
                first.steps != second.steps && first.sentence() == second.sentence(),
                "seed {seed}"
            );
            found += 1;
        }
        let length = runs.map(|runs| runs[0].sentence().len()).filter(|&length| length <= 4);
        assert_eq!(length, shortest_ambiguous(&cfg, 4), "seed {seed}");
        for conflict in parser.conflicts.iter().take(2) {
            for run in examples.lookalikes(conflict, &mut Budget(1 << 20)).expect("two sentences") {
                let rest = [&run.sentence()[run.position..], &[cfg.end]].concat();
                assert!(
                    is_derivation(&cfg, &run) && rest.starts_with(&conflict.string),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(found > 50, "{found}");
}

#[test]
fn a_conflict_that_many_contexts_reach_is_no_limit() {
    let clause = |n| format!(r#"s -> "do{n}", s, ["else{n}", "x"];"#);
    let clauses: String = (0..40).map(clause).collect();
    let report = only(&format!(r#"greedy s; s -> "x" | name; name -> "x"; {clauses}"#));
    assert_eq!(report.message, "the grammar is ambiguous: `s` derives `x` in two ways");
}

#[test]
fn costly_conflicts_put_no_error_on_a_sound_rule() {
    let any: Vec<_> = (0..150).map(|n| format!("\"w{n}\"")).collect();
    let faulty = |n| {
        format!(r#"top -> "k{n}", (a{n}, rest, "y" | b{n}, rest, "z"); a{n} -> "q"; b{n} -> "q";"#)
    };
    let faulty: String = (0..12).map(faulty).collect();
    let grammar = format!(
        r#"{faulty} rest -> any, any, any; any -> {};
        top -> "sound", (c, "x", "y" | d, "x", "z"); c -> "r"; d -> "r";"#,
        any.join(" | "),
    );
    let reports = build(&grammar).2;
    assert_eq!(reports.len(), 12);
    for report in reports {
        assert_eq!(excerpt(&grammar, report.location), r#""q""#);
        assert!(report.witness.is_some(), "{}", report.message);
    }
}

#[test]
fn a_repetition_shows_each_round_in_braces() {
    let report = only(r#"top -> a, {"m"}, "y" | b, {"m"}, "z"; a -> "q"; b -> "q";"#);
    assert!(report.help[0].contains(r#"top -> a, {"m"} {"m"} {"m"}, "y""#), "{}", report.help[0]);
}
