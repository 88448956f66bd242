use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use lrtable::{Action, Minimiser};

use super::convert;
use crate::Grammar;

fn converted(yacc: &str) -> (String, Grammar) {
    let text = convert(yacc).0.expect(yacc);
    let grammar =
        Grammar::from_text("g.ag", &text).unwrap_or_else(|error| panic!("{yacc}{text}{error}"));
    (text, grammar)
}

fn accepts(grammar: &Grammar, text: &str) -> bool {
    grammar.check("", text).results().is_some()
}

#[test]
fn reads_what_bison_adds() {
    let (text, grammar) = converted(
        r#"%{ char *closer = "%}"; %}
        %define api.value.type {std::map<int, int>}
        %name-prefix="calc_"
        %left "+" // Adding.
        %precedence NEG
        %token <std::pair<int, int>> NUM 300 _("a number") PLUS "+" IF "'if'"
        %%
        /* The start.
         * Two lines. */
        with.list[all]: %empty | with.list { /* } */ f('}'); }[mid] Stmt '\n' | error '\n'
        Stmt: "'if'" expr | expr ; ;
        expr: expr[a] PLUS expr { $$ = $a; } | '-' expr %prec NEG | NUM /* A leaf. */
        %%
        int main() { ' }"#,
    );
    assert!(accepts(&grammar, "if NUM + - NUM + NUM\nNUM \n") && !accepts(&grammar, "NUM +"));
    for part in [
        "token num = \"NUM\" as \"a number\"; // TODO",
        "left \"+\"; // Adding.",
        "// The start.\n// Two lines.\nwith_list ->\n      ()\n    | with_list, stmt, \"\\n\";",
        "  | num; // A leaf.",
        "Left out: `%define`, `%name-prefix`, code.",
        "Left out: 1 alternative that no text without an `error` fits.",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

#[test]
fn a_glr_grammar_keeps_its_conflicts_and_preferences() {
    let (text, grammar) = converted("%glr-parser\n%% s: a %dprec 2 | b %dprec 1; a: 'x'; b: 'x';");
    assert!(text.contains("a, prefer 2") && accepts(&grammar, "x"), "{text}");
}

#[test]
fn the_floor_of_the_benchmark_converts() {
    let (_, grammar) = converted(include_str!("../../../../../bench/floor.y"));
    assert!(accepts(&grammar, "PROGRAM IDENT ; BEGIN_ IF IDENT THEN IDENT ELSE IDENT END ."));
}

#[test]
fn faults_are_reported_at_their_places() {
    for (yacc, code, place) in [
        ("%token A\n%% s: A expr;", "undefined_symbol", "expr"),
        ("%token A\n%% s: A; A: 'x';", "duplicate", "A"),
        ("%% s: 'x' { f(;", "syntax", "{"),
        ("s: 'x';", "syntax", "s"),
        ("%% s: s;", "unproductive", "s"),
        ("", "syntax", ""),
    ] {
        let (text, errors) = convert(yacc);
        let span = errors[0].location.span;
        let found = (text, errors[0].code, &yacc[span.start as usize..span.end as usize]);
        assert_eq!(found, (None, code, place));
    }
}

/// Whether lrtable's parser, which settles conflicts as Yacc does, takes the letters of `text`.
fn yacc_accepts(grammar: &YaccGrammar, table: &lrtable::StateTable<u32>, text: &str) -> bool {
    let mut stack = vec![table.start_state()];
    let letters = text.chars().map(|letter| grammar.token_idx(&letter.to_string()));
    for token in letters.chain([Some(grammar.eof_token_idx())]) {
        loop {
            match token.map(|token| table.action(stack[stack.len() - 1], token)) {
                Some(Action::Shift(state)) => break stack.push(state),
                Some(Action::Reduce(production)) => {
                    stack.truncate(stack.len() - grammar.prod(production).len());
                    stack.extend(
                        table.goto(stack[stack.len() - 1], grammar.prod_to_rule(production)),
                    );
                }
                action => return action == Some(Action::Accept),
            }
        }
    }
    false
}

#[test]
fn conflicts_are_settled_as_yacc_settles_them() {
    let mut texts = vec![String::new()];
    for index in 0..121 {
        texts.extend(["x", "y", "z"].map(|letter| format!("{}{letter}", texts[index])));
    }
    for yacc in [
        "%% s: 'x' | 'y' s | 'y' s 'z' s | s 'x';",
        "%left 'y'\n%% s: s 'y' s | s 'z' s | 'z' 'y' | 'x';",
        "%nonassoc 'y'\n%% s: s 'y' s | o 'x'; o: | 'x' | 'z';",
        "%% s: a 'y' 'y' | b 'y' 'z' | b 'z' | c 'z' 'z'; a: 'x'; b: 'x'; c: 'x';",
        "%% s: b 'y' 'y' | a 'y' 'z'; a: 'x' | 'z'; b: 'x';",
    ] {
        let yacc = yacc.replace("%% ", "%%\n");
        let theirs =
            YaccGrammar::new(YaccKind::Original(YaccOriginalActionKind::NoAction), &yacc).unwrap();
        let (_, table) = lrtable::from_yacc(&theirs, Minimiser::Pager).unwrap();
        let (written, ours) = converted(&yacc);
        for text in &texts {
            assert_eq!(
                accepts(&ours, text),
                yacc_accepts(&theirs, &table, text),
                "{written}{text}"
            );
        }
    }
}
