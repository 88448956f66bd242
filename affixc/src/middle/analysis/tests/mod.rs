//! Tests of the analyses, on grammars given as text.

mod loops;
mod random;
mod termination;

use affix_runtime::report::Severity;

use super::{Class, analyse, shortest_loops_first};
use crate::common::diagnostic::Diagnostic;
use crate::front::resolve;
use crate::middle::normalize::normalize;

/// The class, and the errors and warnings of normalisation and analysis.
fn analysed(text: &str) -> (Class, Vec<Diagnostic>) {
    let (grammar, found) = resolve::from_text(text);
    assert!(!found.iter().any(Diagnostic::is_error), "{found:#?}\n{text}");
    let (normal, mut diagnostics) = normalize(&grammar);
    let (class, found) = analyse(&grammar, &normal);
    diagnostics.extend(found);
    diagnostics.retain(|found| found.severity != Severity::Note);
    diagnostics.sort();
    shortest_loops_first(&mut diagnostics);
    (class, diagnostics)
}

fn codes(text: &str) -> Vec<&'static str> {
    analysed(text).1.iter().map(|found| found.code).collect()
}

#[test]
fn classes() {
    let rules = r#"var N: Int; context Depth: Int; global All: Int;
        rule give(out N); give(1) -> "g"; rule take(in N); take(_) -> "t"; deep -> "d", Depth > 0;
        late -> "l", All > 0;"#;
    for (top, class) in [
        ("give(N), N > 0", Class::Synthesized),
        (r#"give(N), [ "x", error "here" at N ]"#, Class::Synthesized),
        ("give(N), take(N)", Class::LeftToRight),
        ("give(N), take(N1), N1 = N + 1", Class::LeftToRight),
        ("give(N), deep with (Depth = N)", Class::LeftToRight),
        ("give(All), late", Class::LeftToRight),
        ("give(N), { take(N) }", Class::LeftToRight),
        ("take(N), give(N)", Class::MultiVisit),
        ("take(N1), N1 = N + 1, give(N)", Class::MultiVisit),
        ("late, give(All)", Class::MultiVisit),
        ("[ take(N) ], give(N)", Class::MultiVisit),
    ] {
        assert_eq!(analysed(&format!("top -> {top}; {rules}")).0, class, "{top}");
    }
}

#[test]
fn clauses_that_are_never_chosen() {
    for (clauses, dead) in [
        ("p(_, _); p(a, b);", 1),
        ("p(a, b); p(_, _);", 0),
        ("p(a, _); p(b, _); p(c _, _); p(_, a); p(_, _);", 2),
        ("p(a, _); p(b, _); p(c a, _); p(_, _);", 0),
        ("p(T, T); p(a, a); p(c T, c T); p(a, b);", 2),
        ("p(T, T); p(c _, c _); p(T, _) -> T != a; p(_, _);", 0),
        (r#"p(T, _) -> T = a else "no"; p(_, _);"#, 1),
        ("p(T, _) -> q(T); p(_, _); pred q(in T); q(a); q(b); q(c _);", 1),
        ("p(T, _) -> q(T); p(_, _); pred q(in T); q(a); q(b);", 0),
    ] {
        let text = format!(r#"top -> "x"; domain T = a | b | c T; pred p(in T, in T); {clauses}"#);
        assert_eq!(codes(&text), vec!["never_chosen"; dead], "{clauses}");
    }
}

#[test]
fn patterns_that_no_clause_produces() {
    let rules = r#"domain T = a | b | c T;
        rule one(out T); one(a) -> "a"; one(c a) -> "c"; one(T) -> "(", one(T), ")";
        rule any(out T); any(T) -> one(c T);
        pred pick(in T, out T); pick(a, a); pick(T, T1) -> ( T = b, T1 = c b | T1 = a );"#;
    for (members, impossible) in [
        ("one(a), one(c _), any(b), pick(b, c _)", 0),
        ("one(b)", 1),
        ("one(c b)", 1),
        ("one(T), T = b", 1),
        ("one(T), T != b, not pick(T, b)", 0),
        ("pick(a, b), pick(a, c a)", 2),
        ("takes(a); rule takes(in T); takes(a) -> \"1\"; takes(b) -> \"2\"", 1),
    ] {
        let mut found = codes(&format!("top -> {members}; {rules}"));
        found.retain(|code| *code != "unreachable");
        assert_eq!(found, vec!["impossible_pattern"; impossible], "{members}");
    }
}

#[test]
fn an_unproductive_start_symbol_is_an_error() {
    let (_, found) = analysed(r#"top -> "x", top, beside; beside -> "y";"#);
    assert_eq!(
        found.iter().map(|d| (d.code, d.is_error())).collect::<Vec<_>>(),
        [("unproductive", true)]
    );
}

/// It runs on a test's small stack.
#[test]
fn chains_of_ten_thousand_need_no_stack() {
    let mut text = "var N: Int; context C: Int; top -> r0(N, N), p0(1) with (C = 1);".to_owned();
    for (own, next) in (0..10_000).zip(1..) {
        text += &format!("rule r{own}(in N, out N); r{own}(N, N1) -> r{next}(N, N1);\n");
        text += &format!("pred p{own}(in N); p{own}(N) -> p{next}(N);\n");
    }
    text += r#"rule r10000(in N, out N); r10000(N, N + C) -> "x";
        pred p10000(in N); p10000(N) -> N > C, N > 0, p0(N - 1);"#;
    assert_eq!(codes(&text), ["loop", "unbound_context"]);
    assert_eq!(codes(&text.replace("r0(N, N)", "r0(1, _) with (C = 2)")), [""; 0]);
}
