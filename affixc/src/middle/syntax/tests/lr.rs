//! The construction and the drivers against oracles, on random grammars.

use std::fmt::Write;

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Lr, State, Step, Tables};
use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use lrtable::Minimiser;

use super::canonical::Canonical;
use super::random::{self, TERMINALS};
use crate::ir::cfg::{Cfg, Draft, SymbolId};
use crate::middle::syntax::lr::{Cause, LOOKAHEAD_STEPS, construct};

/// Returns how many grammars needed k = 1, 2 and 3.
fn compare_with_canonical(seeds: std::ops::Range<u64>, with_precedence: bool) -> [usize; 3] {
    let (strings, mut counts) = (random::strings(5), [0; 3]);
    for seed in seeds {
        let cfg = random::grammar(seed, with_precedence);
        let parser = construct(&cfg, 3, LOOKAHEAD_STEPS).unwrap();
        if parser.conflicts.iter().any(|conflict| conflict.cause == Cause::Endless) {
            assert!(with_precedence);
            continue;
        }
        let least = (1..=3).find_map(|k| Some((k as u32, Canonical::new(&cfg, k)?)));
        let k = parser.conflicts.is_empty().then_some(parser.k);
        assert_eq!(k, least.as_ref().map(|(k, _)| *k), "seed {seed}");
        let Some((k, canonical)) = least else { continue };
        counts[k as usize - 1] += 1;
        let tables = random::tables(&cfg, &parser);
        for string in &strings {
            let found = random::reductions(&tables, string);
            assert_eq!(found, canonical.parse(string), "seed {seed}, {string:?}");
        }
    }
    counts
}

#[test]
fn finds_the_least_k_and_parses_as_the_canonical_automaton_does() {
    let counts = compare_with_canonical(0..500, false);
    assert!(counts.iter().all(|&count| count >= 4), "{counts:?}");
}

#[test]
fn precedence_acts_as_in_the_canonical_automaton() {
    let counts = compare_with_canonical(2000..2400, true);
    assert!(counts.iter().all(|&count| count >= 2), "{counts:?}");
}

#[test]
fn agrees_with_lrtable_on_what_is_lr1() {
    for seed in 0..1000 {
        let cfg = random::grammar(seed, false);
        let kind = YaccKind::Original(YaccOriginalActionKind::NoAction);
        let grammar = YaccGrammar::<u32>::new(kind, &yacc(&cfg)).unwrap();
        let theirs = lrtable::from_yacc(&grammar, Minimiser::Pager);
        let is_lr1 = theirs.is_ok_and(|(_, table)| table.conflicts().is_none());
        assert_eq!(
            construct(&cfg, 1, LOOKAHEAD_STEPS).unwrap().conflicts.is_empty(),
            is_lr1,
            "seed {seed}"
        );
    }
}

fn yacc(cfg: &Cfg) -> String {
    let name =
        |&s: &SymbolId| if cfg.is_terminal(s) { format!("'t{s}' ") } else { format!("n{s} ") };
    let mut text = format!("%start {}\n%%\n", name(&cfg.next(cfg.goal().first)));
    for left in cfg.end + 1..cfg.goal().left {
        for &production in cfg.alternatives(left) {
            let right: String = cfg.right(production).iter().map(name).collect();
            writeln!(text, "{}: {right};", name(&left)).unwrap();
        }
    }
    text
}

fn stacks_after(tables: &Tables, string: &[SymbolId]) -> Vec<Vec<State>> {
    string.iter().fold(vec![vec![Lr::START]], |stacks, &terminal| {
        let mut next = Vec::new();
        for mut stack in stacks {
            if tables.lr.step(&mut stack, TerminalId(terminal), &mut next) != Step::Refused {
                next.push(stack);
            }
        }
        next
    })
}

#[test]
fn stepping_takes_exactly_the_prefixes_of_sentences_and_completes_them_soonest() {
    let strings = random::strings(5);
    for seed in 0..200 {
        let cfg = random::grammar(seed, false);
        let parser = construct(&cfg, 3, LOOKAHEAD_STEPS).unwrap();
        if !parser.conflicts.is_empty() {
            continue;
        }
        let tables = random::tables(&cfg, &parser);
        let is_sentence = |string: &[SymbolId]| random::reductions(&tables, string).is_some();
        let sentences: Vec<_> = strings.iter().filter(|string| is_sentence(string)).collect();
        for prefix in strings.iter().take_while(|string| string.len() < 5) {
            let stacks = stacks_after(&tables, prefix);
            let completions = stacks.iter().map(|stack| tables.completion(stack, 1000).unwrap());
            let completed =
                completions.map(|rest| prefix.iter().copied().chain(rest.into_iter().map(|t| t.0)));
            let completed: Vec<Vec<SymbolId>> = completed.map(Iterator::collect).collect();
            assert!(completed.iter().all(|string| is_sentence(string)), "seed {seed}, {prefix:?}");
            let shortest = sentences.iter().find(|sentence| sentence.starts_with(prefix));
            let found = completed.iter().map(Vec::len).min().filter(|&length| length <= 5);
            assert_eq!(found, shortest.map(|sentence| sentence.len()), "seed {seed}, {prefix:?}");
            let ends =
                |stack| tables.lr.expected(stack, tables.end()).contains(&TerminalId(TERMINALS));
            assert_eq!(stacks.iter().any(ends), is_sentence(prefix), "seed {seed}, {prefix:?}");
        }
    }
}

#[test]
fn a_long_chain_with_as_many_terminals_gets_small_tables() {
    let count = 3000;
    let link = |index: u32| {
        let next = (index + 1 < count).then_some(count + 2 + index);
        let right = [index].into_iter().chain(next).collect();
        Draft { left: count + 1 + index, right, ..Draft::default() }
    };
    let drafts = (0..count).map(link).collect();
    let cfg = Cfg::new(vec![None; count as usize], 2 * count + 1, count + 1, drafts);
    let tables = random::tables(&cfg, &construct(&cfg, 3, LOOKAHEAD_STEPS).unwrap());
    assert!(tables.lr.actions.len() < 2 << 20);
    let sentence: Vec<SymbolId> = (0..count).collect();
    assert_eq!(random::reductions(&tables, &sentence), Some((0..count).rev().collect()));
    assert_eq!(stacks_after(&tables, &sentence).len(), 1);
    assert_eq!(random::reductions(&tables, &sentence[..2999]), None);
}
