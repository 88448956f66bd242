//! Domains that are not LR(k).

use affix_runtime::report::Severity;

use super::{build, only};

const CODE: &str =
    r#"domain Code = Code Code | x; rule top(out Code); rule part(out Code); part(x) -> "x";"#;

#[test]
fn an_ambiguous_domain_that_is_only_built_gets_a_note() {
    let note = only(&format!("start top; {CODE} top(Code1 Code2) -> part(Code1), part(Code2);"));
    assert_eq!((note.severity, note.code), (Severity::Note, "domain_not_lr"));
    assert_eq!(note.help, ["these two trees both print as `x x x`:\n  x (x x)\n  (x x) x"]);
}

#[test]
fn comparing_or_matching_it_is_a_warning() {
    for (clause, verb) in [
        ("top(Code) -> part(Code), part(Code);", "compared"),
        ("top(Code) -> part(Code), part(Code1), Code < Code1;", "compared"),
        ("domain Seen = Map<Code, Int>; top(Code) -> part(Code);", "compared"),
        ("top(Code1) -> part(Code1 Code2);", "matched"),
    ] {
        let warning = only(&format!("start top; {CODE} {clause}"));
        assert_eq!((warning.severity, warning.code), (Severity::Warning, "ambiguous_domain"));
        assert!(warning.message.contains(verb), "{}", warning.message);
    }
}

#[test]
fn comparing_a_domain_compares_those_within_it() {
    let grammar = format!(
        "start top; {CODE} domain Box = box Code; rule b(out Box); b(box Code) -> part(Code);
         top(x) -> b(Box), b(Box);"
    );
    let severities: Vec<_> = build(&grammar).2.iter().map(|found| found.severity).collect();
    assert_eq!(severities, [Severity::Note, Severity::Warning]);
}

#[test]
fn an_unambiguous_domain_gets_no_warning() {
    let rules = r#"rule top(out D); rule d(out D); top(D) -> d(D), d(D); d(()) -> "x";"#;
    let note = only(&format!("domain D = () | a D a | b D b; {rules}"));
    assert_eq!((note.severity, &*note.message), (Severity::Note, "domain `D` is not LR(3)"));
    let lr2 = "domain D = () | A x y | B x z; domain A = q; domain B = q;";
    assert_eq!(build(&format!("{lr2} {rules}")).2, []);
}
