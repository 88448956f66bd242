//! The scanner, from the declarations to the lexemes.

use affix_runtime::ids::ProductionId;
use affix_runtime::report::Span;
use affix_runtime::syntax::{Builder, Entry, Input, LexemeKind, Match, Tables, Token, parse};
use fastrand::Rng;
use regex_automata::meta::Regex;

use super::{build, excerpt, only};

fn tables(grammar: &str) -> Tables {
    let (_, tables, diagnostics) = build(grammar);
    assert_eq!(diagnostics, []);
    tables
}

fn check(grammar: &str, text: &str, expected: &str) {
    let tables = tables(grammar);
    let shown = tables.lexemes(text).filter_map(|lexeme| {
        let kind = match lexeme.kind {
            LexemeKind::Skip => return None,
            LexemeKind::Token(terminal) => tables.terminals[terminal.index()].name.clone(),
            LexemeKind::Rejected(index) => tables.rejects[index as usize].message.clone(),
            LexemeKind::Unclosed { .. } => "unclosed".to_owned(),
            LexemeKind::Stray { unfinished: Match::Token(_), reach } => {
                format!("unfinished{reach}")
            }
            LexemeKind::Stray { .. } => "stray".to_owned(),
            LexemeKind::Flawed(_) => "flawed".to_owned(),
        };
        Some(format!("{kind}:{}", &text[lexeme.span.start as usize..lexeme.span.end as usize]))
    });
    assert_eq!(shown.collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn the_longest_match_wins_then_a_literal_then_the_first_declared() {
    let grammar = r#"token hex = r"[a-f]+"; token w = r"\w+"; skip " "; top -> hex, w, "be";"#;
    check(grammar, "be bed bet żółć", "be:be hex:bed w:bet w:żółć");
}

#[test]
fn backs_up_to_the_last_match() {
    let grammar = r#"token n = r"[0-9]+(\.[0-9]+)?"; top -> n, "..";"#;
    check(grammar, "1..2.5", "n:1 ..:.. n:2.5");
}

#[test]
fn goes_on_after_faulty_text() {
    let grammar = r#"token s = r"'[^'\n]*'"; token w = r"[a-z]+"; skip r"\s+"; skip nested "(*" "*)";
        reject r"[0-9]+[a-z]" else "glued"; top -> s, w;"#;
    let expected = "stray:→ glued:1a unfinished9:' w:ab w:c unclosed:(* (* *)";
    check(grammar, "→ 1a'ab\n(* (* *) *)c(* (* *)", expected);
}

#[test]
fn ignoring_case_covers_literals_patterns_and_nested_skips() {
    let grammar = r#"option ignore_case; token w = r"[xé]+"; skip " "; skip nested "rem" "mer";
        top -> w, "ok";"#;
    check(grammar, "oK XÉ REM Rem mer MeR o\u{212a}", "ok:oK w:XÉ unfinished24:o stray:\u{212a}");
}

#[test]
fn a_lazy_repetition_stops_at_its_first_chance() {
    let grammar = r#"skip r"(?s)/\*.*?\*/"; token w = r"[a-z]+"; top -> w;"#;
    check(grammar, "a/* x */b/* y */c", "w:a w:b w:c");
}

#[test]
fn faulty_patterns_are_reported_at_their_place() {
    for (pattern, code, place) in [
        (r#"r"ab(c""#, "bad_regex", "("),
        (r##"r#"é"[z-a]"#"##, "bad_regex", "z-a"),
        (r#"r"a\b""#, "bad_regex", r#"r"a\b""#),
        (r#"r"a*|b""#, "empty_token", r#"r"a*|b""#),
        (r#"r"[a&&b]""#, "empty_token", r#"r"[a&&b]""#),
        (r#"r"(((a{99}){99}){99}){99}""#, "limit", r#"r"(((a{99}){99}){99}){99}""#),
    ] {
        let grammar = format!("token t = {pattern}; top -> t, \"x\";");
        let report = only(&grammar);
        assert_eq!((report.code, excerpt(&grammar, report.location)), (code, place));
    }
}

#[test]
fn a_hidden_token_is_shown_with_the_one_that_hides_it() {
    let report = only(r#"token w = r"[a-z]+"; token yes = r"y(es)?"; top -> w, yes;"#);
    assert_eq!((report.code, &*report.notes[0].1), ("hidden_token", r#"token `w` takes "y""#));
}

#[test]
fn a_sample_scans_as_its_terminal() {
    let tables = tables(r#"token w = r"[a-z]+"; token s = r"'[^']+'"; top -> w, s, "a";"#);
    let samples: Vec<_> = tables.terminals.iter().map(|terminal| &*terminal.sample).collect();
    assert_eq!(samples, ["b", "'a'", "a"]);
}

struct Tokens(Vec<Token>);

impl Builder for Tokens {
    type Item = ();

    fn token(&mut self, token: Token) {
        self.0.push(token);
    }

    fn reduce(&mut self, _: ProductionId, _: &[Entry<()>], _: Span) {}
}

pub(super) fn parsed(tables: &Tables, text: &str) -> Option<Vec<(usize, Span)>> {
    let mut tokens = Tokens(Vec::new());
    parse(tables, Input::Text(text), &mut tokens).ok()?;
    Some(tokens.0.iter().map(|token| (token.terminal.index(), token.span)).collect())
}

/// Each byte would be read to the end of the text, 45,000 million steps in all.
#[test]
fn backing_up_takes_linear_time() {
    let tables = tables(r#"token long = r"a+b"; token odd = r"c+d"; top -> {long | odd | "a"};"#);
    assert_eq!(parsed(&tables, &"a".repeat(300_000)).map(|tokens| tokens.len()), Some(300_000));
    let text = "c".repeat(100_000);
    let reaches_end = |kind| matches!(kind, LexemeKind::Stray { reach: 100_000, .. });
    assert!(tables.lexemes(&text).all(|lexeme| reaches_end(lexeme.kind)));
}

#[test]
fn the_parser_gets_the_tokens_that_trying_every_pattern_gives() {
    let pieces = ["a", "b", "é", "a+", "b?", "[ab]", "(ab)*", "(é|aa)", "b*"];
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut pattern = |last: &str| {
            (0..rng.u32(0..4)).map(|_| pieces[rng.usize(..pieces.len())]).chain([last]).collect()
        };
        let patterns: [String; 4] = [pattern("a"), pattern("b"), pattern("é"), "[abé]".to_owned()];
        let [p, q, r, s] = &patterns;
        let grammar = format!(
            r#"token p = r"{p}"; token q = r"{q}"; token r = r"{r}"; skip r"{s}"; top -> {{p | q | r}};"#
        );
        let text: String = (0..900).map(|_| ["a", "b", "é", "a"][rng.usize(..4)]).collect();
        let config = Regex::config().match_kind(regex_automata::MatchKind::All);
        let regexes =
            patterns.map(|p| Regex::builder().configure(config.clone()).build(&p).unwrap());
        let (mut expected, mut start) = (Vec::new(), 0);
        while start < text.len() {
            let input = regex_automata::Input::new(&text)
                .range(start..)
                .anchored(regex_automata::Anchored::Yes);
            let ends =
                regexes.iter().map(|regex| regex.search_half(&input).map_or(0, |m| m.offset()));
            let (winner, end) = ends.enumerate().rev().max_by_key(|&(_, end)| end).unwrap();
            expected.extend(
                (winner < 3).then_some((winner, Span { start: start as u32, end: end as u32 })),
            );
            start = end;
        }
        assert!(parsed(&build(&grammar).1, &text) == Some(expected), "{grammar}");
    }
}
