//! Modes, layout, contexts and contextual terminals: the two ways through the scanner, and their time.

use affix_runtime::syntax::{LexemeKind, Tables};
use fastrand::Rng;

use super::scanner::parsed;
use super::{build, only};

fn tables(grammar: &str) -> Tables {
    let (_, tables, diagnostics) = build(grammar);
    assert!(!diagnostics.iter().any(|it| it.is_error()), "{diagnostics:#?}");
    tables
}

fn count(grammar: &str, text: &str) -> Option<usize> {
    parsed(&tables(grammar), text).map(|tokens| tokens.len())
}

/// The parser's feed has the fast loop; repair and editors have the scanner that mends.
#[test]
fn the_parser_and_the_repair_see_the_same_sentence() {
    let tables = tables(
        r#"token a = r"a+" not before "b" | r"a+b" before r" *c"; token s = r"[a-c ]+"; token q = "'";
        token r = r"/[^/\n]*/"; token l = r"<(?<N>=*)<" until ">{N}>";
        skip r"[ \n]+" | r"(?x) \# [^\n]*" at line start; join "\\\n";
        mode main = q push string | "(" push main | ")" pop; mode string = s | q pop | "(" push main;
        lines nl outside "(" ")"; indentation in, out; contextual r;
        top -> { line }; line -> sum, nl, [ in, line, top, out ];
        sum -> item, { [ "/" ], atom }; item -> r | atom;
        atom -> a | l | "b" | "c" | "(", sum, ")" | q, { s | "(", sum, ")" }, q;"#,
    );
    let pieces = [
        "a",
        "aa",
        "b",
        "c",
        " ",
        "\n",
        "\n ",
        "\n  ",
        "/",
        "/a/",
        "(a\n)",
        "'a'",
        "'a(b) '",
        "\\\n",
        "<=<>>\n>=>",
        "\n#(\n",
        "(",
        ")",
        "'",
    ];
    let (mut rng, mut sentences) = (Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let line: String = (0..rng.usize(..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        // Long enough, at times, for the ends of chunks to fall anywhere.
        let text = format!("a{line}\n").repeat(if rng.u8(..50) == 0 { 300 } else { 1 });
        let tokens =
            tables.scan(&text).filter(|it| it.kind != LexemeKind::Skip).map(|it| match it.kind {
                LexemeKind::Token(terminal) => Some((terminal.index(), it.span)),
                _ => None,
            });
        let scanned: Option<Vec<_>> = tokens.collect();
        if let Some(parsed) = parsed(&tables, &text) {
            assert_eq!(scanned, Some(parsed), "{text:?}");
            sentences += 1;
        }
    }
    assert!(sentences > 500, "{sentences}");
}

/// Each of these would read on to the end of the text from every token, or down the whole stack.
#[test]
fn conditions_take_linear_time() {
    const N: usize = 100_000;
    let context = r#"token a = "a" not before r"a*b"; top -> { a };"#;
    assert_eq!(count(context, &"a".repeat(N)), Some(N));
    let refused = r#"token r = r"/[^x]*x"; contextual r; top -> "a", { "/" }, "x" | r;"#;
    assert_eq!(count(refused, &format!("a{}x", "/".repeat(N))), Some(N + 2));
    let margin = r#"skip " "; token t = r" *x" at line start; top -> "a", "x" | t;"#;
    assert_eq!(count(margin, &format!("a{}x", " ".repeat(N))), Some(2));
    let deep = r#"token w = r"[a-z]"; contextual "e"; top -> "(", list, "e" | "[", list, "]";
        list -> w | w, list;"#;
    assert_eq!(count(deep, &format!("[{}]", "e".repeat(N))), Some(N + 2));
}

#[test]
fn text_that_a_pattern_cannot_get_is_a_warning() {
    for (grammar, says) in [
        (r#"top -> "a\r\n";"#, "carriage return"),
        (r#"token o = r"(<|<=)|`.*?`"; top -> o;"#, "the alternative \"<=\""),
        (r#"skip r"\s+"; top -> "a", "\n";"#, "is lost beside skipped text"),
        (r#"skip r" \s*"; token end = r"\n+"; top -> end;"#, "is lost beside skipped text"),
        (r#"skip " " | r"%.*"; top -> "%left";"#, "is lost beside skipped text"),
        (r#"mode main = not "b"; top -> "a" | "b";"#, "no mode has it"),
    ] {
        let warning = only(grammar);
        assert!(warning.code == "hidden_token" && warning.message.contains(says), "{warning:#?}");
    }
    for sound in [
        r#"token o = r"<=|<|`.*?`"; top -> o;"#,
        r#"skip r"[ \t]+" | r"//.*\n?" | "\\\n"; top -> "/", "\n";"#,
        r#"token doc = r"///([^/\n].*)?"; skip r"\s+" | r"//.*"; top -> doc;"#,
    ] {
        assert_eq!(build(sound).2, [], "{sound}");
    }
}
