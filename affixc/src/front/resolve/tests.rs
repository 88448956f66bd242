//! Forms and names, from text to model. Whole messages are in `tests/diagnostics/`.

use affix_runtime::report::Severity;
use affix_runtime::schema::Item;

use super::from_text;
use crate::ir::model::{Form, FormKind, Grammar};

/// The tree of `form` at a position of the domain `D`, or the codes of the errors.
pub(super) fn read(domains: &str, form: &str) -> String {
    let text = format!("{domains} var N: Int; rule top(out D); top({form}) -> \"x\";");
    let (grammar, diagnostics) = from_text(&text);
    let errors: Vec<_> =
        diagnostics.iter().filter(|one| one.is_error()).map(|one| one.code).collect();
    if errors.is_empty() {
        show(&grammar, &grammar.definitions[0].clauses[0].head[0])
    } else {
        errors.join(" ")
    }
}

fn show(grammar: &Grammar, form: &Form) -> String {
    let all = |forms: &[Form]| forms.iter().map(|form| show(grammar, form)).collect::<Vec<_>>();
    match &form.kind {
        FormKind::Any => "_".to_owned(),
        FormKind::Variable(id) => {
            grammar.definitions[0].clauses[0].variables[id.index()].name.clone()
        }
        FormKind::Int(value) => value.to_string(),
        FormKind::Text(id) => format!("{:?}", grammar.schema.text(*id)),
        FormKind::Wide(text) => grammar.schema.text(*text).to_owned(),
        FormKind::Collection(collection, _, parts) => {
            format!("{collection:?}({})", all(parts).join(" "))
        }
        FormKind::EmptyMap => "{}".to_owned(),
        FormKind::Arithmetic(operator, operands) => {
            format!("{operator:?}({})", all(&operands[..]).join(" "))
        }
        FormKind::Format(parts) => format!("f({})", all(parts).join(" ")),
        FormKind::Invalid(_) => "invalid".to_owned(),
        FormKind::Tree(id, children) => {
            let mut children = all(children).into_iter();
            let items = grammar.schema.constructor(*id).items.iter().map(|item| match item {
                Item::Word(word) => word.clone(),
                Item::Child(_) => children.next().unwrap(),
            });
            format!("[{}]", items.collect::<Vec<_>>().join(" "))
        }
    }
}

#[track_caller]
fn check(domains: &str, cases: &[(&str, &str)]) {
    for (form, expected) in cases {
        assert_eq!(read(domains, form), *expected, "{form}");
    }
}

/// The codes of the errors and warnings of a grammar.
fn codes(text: &str) -> Vec<&'static str> {
    let diagnostics = from_text(text).1.into_iter();
    diagnostics.filter(|one| one.severity != Severity::Note).map(|one| one.code).collect()
}

#[test]
fn left_recursion_chains_and_empty_productions() {
    check(
        r#"domain D = () | D "," L; domain L = C | C L; domain C = "0" | "1";"#,
        &[
            ("()", "[]"),
            (r#""," "0""#, "[[] , [[0]]]"),
            (r#"() "," C"#, "[[] , [C]]"),
            (r#"_ "," L "," C"#, "[[_ , L] , [C]]"),
            (r#"D "," _ _"#, "[D , [_ _]]"),
            (r#"(D "," (C L))"#, "[D , [C L]]"),
            (r#"(D ",") L"#, "bad_form"),
            (r#"D "," 0"#, "bad_form"),
            ("L", "bad_form"),
        ],
    );
}

#[test]
fn literals_and_arithmetic() {
    check(
        "domain D = Int | range Int Int | say Text | Env Env; domain Env = Map<Text, Int>;",
        &[
            ("N + 1 * 2", "[Add(N 2)]"),
            ("N - 1 - N", "[Subtract(Subtract(N 1) N)]"),
            ("-N % 2", "[Remainder(Subtract(0 N) 2)]"),
            ("range (-1) (N * (N + 1))", "[range -1 Multiply(N Add(N 1))]"),
            ("-9223372036854775808", "[-9223372036854775808]"),
            ("9223372036854775808", "bad_form"),
            ("99999999999999999999999", "bad_form"),
            ("1 / 0", "[Divide(1 0)]"),
            ("range N N + 1", "bad_form"),
            ("_ + 1", "bad_form"),
            ("Text + 1", "bad_form"),
            (r#""say" "say""#, r#"[say "say"]"#),
            (
                r#"say "\u{e9}\x41\"\
                 \\{""#,
                r#"[say "éA\"\\{"]"#,
            ),
            (r#"say f"{{{N}}} \u{7b}""#, r#"[say f("{" N "} {")]"#),
            ("say say", "bad_form"),
            ("() Env", "[{} Env]"),
        ],
    );
}

#[test]
fn ambiguity_and_the_most_general_reading() {
    check(
        "domain D = leaf | D D;",
        &[
            ("leaf leaf leaf", "ambiguous_form"),
            ("leaf (leaf leaf)", "[[leaf] [[leaf] [leaf]]]"),
            ("((leaf)) D", "[[leaf] D]"),
            ("_ _ _", "ambiguous_form"),
        ],
    );
    check(
        "domain D = pair L L; domain L = () | L I; domain I = a | b;",
        &[
            ("pair _ _", "[pair _ _]"),
            ("pair _", "ambiguous_form"),
            ("pair a", "ambiguous_form"),
            ("pair () (() a)", "[pair [] [[] [a]]]"),
            ("pair", "[pair [] []]"),
        ],
    );
}

#[test]
fn cyclic_domains_end() {
    check(
        "domain D = () | D D | x;",
        &[
            ("x", "ambiguous_form"),
            ("(x)", "[x]"),
            ("D", "D"),
            ("_", "_"),
            ("()", "[]"),
            ("(D x)", "[D [x]]"),
        ],
    );
    check("domain D = E | x; domain E = D | y;", &[("y", "ambiguous_form"), ("(y)", "[[y]]")]);
}

#[test]
fn large_forms_meet_a_limit() {
    let row = |count| "x ".repeat(count);
    assert!(read("domain D = () | D x;", &row(400)).starts_with("[[[["));
    assert_eq!(read("domain D = () | D x;", &row(100_000)), "limit");
    assert_eq!(read("domain D = x;", &format!("{}x{}", "(".repeat(99), ")".repeat(99))), "[x]");
    assert_eq!(
        read("domain D = x;", &format!("{}x{}", "(".repeat(9999), ")".repeat(9999))),
        "limit"
    );
    assert_eq!(read("domain D = Int;", &format!("{}N", "-".repeat(100_000))), "limit");
    assert_eq!(read("domain D = () | D D | x;", &"_ ".repeat(200)), "limit");
    let nested = format!("{}D{}", "D.1(".repeat(9), format!(" {})", row(99)).repeat(9));
    assert_eq!(read("domain D = box D | D x;", &nested), "limit");
    let doubling: String = (0..40).map(|n| format!("domain A{n}x = A{0}x A{0}x;", n + 1)).collect();
    assert_eq!(read(&format!("domain D = A0x; {doubling} domain A40x = ();"), "()"), "limit");
}

#[test]
fn a_variable_takes_its_domain_from_its_name() {
    let (grammar, diagnostics) = from_text(
        "domain Env = e; domain TypeEnv = t; domain Name = Id; domain Id = Text; domain Utf8 = u;
         domain Żółw = ż; var Lo, LoEnv: Int; context Scope: Env;
         rule top(OuterEnv2, MyTypeEnv, Name, Utf8, MałyŻółw1, Lo12, LoEnv, Scope1);
         top(_, _, _, _, _, _, _, _);",
    );
    assert_eq!(diagnostics, []);
    let domains = grammar.definitions[0].parameters.iter().map(|one| one.domain.unwrap());
    let names: Vec<_> = domains.map(|id| grammar.schema.domain(id).name.as_str()).collect();
    assert_eq!(names, ["Env", "TypeEnv", "Text", "Utf8", "Żółw", "Int", "Int", "Env"]);
}

#[test]
fn every_keyword_that_is_not_reserved_is_a_name() {
    let keywords = crate::front::notation::tokens::TERMINALS.iter();
    let keywords = keywords.filter(|one| one.starts_with(char::is_lowercase));
    for name in keywords.filter(|one| crate::front::notation::tokens::is_name(one)).chain(&["i"]) {
        let grammar = format!(
            "start {name}; domain D = {name} | {name} D; rule {name}(out D); left {name};
             {name}({name} D) -> {name}(D) else[{name}] \"m\", prec {name}; {name}({name});"
        );
        assert_eq!(codes(&grammar), [""; 0], "{name}");
        assert_eq!(codes(&format!("{name} -> {name}, {name}; {name};")), [""; 0], "{name}");
        assert_eq!(codes(&format!("token {name} = \"x\"; top -> {name};")), [""; 0], "{name}");
    }
}

#[test]
fn literals_that_differ_in_case_are_one_terminal_only_if_case_is_ignored() {
    let rule = r#"left "DIV"; top -> "div" | "Div";"#;
    assert_eq!(from_text(rule).0.lexicon.terminals.len(), 2);
    let terminals = from_text(&format!("{rule} option ignore_case;")).0.lexicon.terminals;
    assert!(matches!(&terminals[..], [only] if only.name == "div" && only.precedence.is_some()));
}

#[test]
fn a_definition_wins_over_a_built_in_predicate() {
    assert_eq!(
        codes(r#"pred get(in Int); get(1); token code = "c"; top -> code, get(2);"#),
        [""; 0]
    );
}

#[test]
fn long_chains_need_no_stack() {
    let chain =
        |line: fn(usize, usize) -> String| (0..10_000).map(|n| line(n, n + 1)).collect::<String>();
    let rules = chain(|n, next| format!("r{n} -> r{next};\n"));
    let aliases = chain(|n, next| format!("domain A{n}x = A{next}x;\n"));
    let text = format!("{rules} r10000; {aliases} domain A10000x = Int; var N: A0x;");
    assert_eq!(codes(&text), [""; 0]);
}
