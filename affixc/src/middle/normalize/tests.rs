//! The normal form of small grammars, and the promises that `program.rs` makes to the evaluators.

use std::path::Path;

use affix_runtime::ids::VarId;
use affix_runtime::program::{Action, Anchor, Clause, Failure, Production, Step, Structure};
use rustc_hash::FxHashSet;

use super::normalize;
use super::visit::Visit;
use crate::common::diagnostic::Diagnostic;
use crate::construct::{construct, read_file};
use crate::front::resolve;
use crate::ir::listing::Listing;

/// Requires that the listing of the grammar has these lines, and that it keeps its promises.
#[track_caller]
fn check(text: &str, lines: &[&str]) {
    let prelude = "var N, X, Y: Int; domain T = a | b T | c T T; rule n(out N); n(1) -> \"n\";";
    let (grammar, mut diagnostics) = resolve::from_text(&format!("{text} {prelude}"));
    let (normal, found) = normalize(&grammar);
    diagnostics.extend(found);
    assert!(!diagnostics.iter().any(Diagnostic::is_error), "{diagnostics:#?}");
    let listing = Listing { grammar: &grammar, normal: &normal }.text();
    for line in lines {
        assert!(listing.lines().any(|found| found == *line), "no `{line}` in\n{listing}");
    }
    normal.program.productions.iter().for_each(check_production);
    normal.program.predicates.iter().flat_map(|p| &p.clauses).for_each(check_clause);
}

#[test]
fn a_second_definition_becomes_a_test() {
    check("top -> n(N), n(N);", &["top -> n(N), n(N₂), N₂ = N;"]);
    check("top -> N = 1, n(N);", &["top -> n(N), N = 1;"]);
    check("top -> n(N), p(N); pred p(out N); p(1);", &["top -> n(N), p(N);"]);
}

#[test]
fn copies_and_unused_variables_go() {
    check("top -> n(N), X = N, Y = X, Y > 0, n(N1), T = a;", &["top -> n(N), n(_), N > 0;"]);
    check(
        "top -> n(N), ( N > 0, X = N + 1, Y = X | Y = N ), Y > 0;",
        &["top -> n(N), ( N > 0, Y = N + 1 | Y = N ), Y > 0;"],
    );
}

#[test]
fn members_of_a_predicate_are_ordered() {
    check(
        "top -> p(a); pred p(in T); p(T) -> T2 != a, T1 = b T2, T != a, T = c T1 _;",
        &["p(T) -> T != a, T = c T1 _, T1 = b T2, T2 != a;"],
    );
}

#[test]
fn a_group_gets_only_the_values_that_cross_it() {
    check(
        r#"top -> n(N), n(_), ( "x", n(X), n(Y) | "y", X = N, Y = 0 ), X > 0;"#,
        &[
            "rule top#1(in N, out X);",
            r#"top#1(_, X) -> "x", n(X), n(_);"#,
            r#"top#1(N, N) -> "y";"#,
        ],
    );
}

#[test]
fn a_group_gets_a_place_only_for_a_member_that_can_report() {
    check(
        r#"top -> n(N), { "x", X = N, [ X > 0 ] };"#,
        &["rule top#1(in N);", "rule top#3(in N);"],
    );
    check(
        r#"top -> n(N), { "x", N > 0 };"#,
        &["rule top#1(in @, in N);", "rule top#3(in @, in N);"],
    );
}

#[test]
fn ambient_variables_reach_only_what_needs_them() {
    check(
        r#"context C: Int; global G: Int; thread U: Int;
           top -> U' = 0, n(G), reads with (C = 1), sets, may_set, binds, plain, U > 0;
           reads -> "r", p; pred p; p -> C > U;
           sets -> "s", U' = G;
           may_set -> "m" | sets;
           binds -> "b", reads with (C = 2);
           plain -> "p";"#,
        &[
            "rule reads(in C, in U);",
            "pred p(in C, in U);",
            "rule sets(in G, out U');",
            "rule may_set(in G, in U, out U');",
            "rule binds(in U);",
            "rule plain;",
        ],
    );
}

#[test]
fn only_what_can_fail_has_a_check() {
    let (grammar, _) = resolve::from_text(
        r#"domain T = a | b; rule t(out T); pred total(in T); pred partial(in T);
           top -> t(T), t(a), total(T), partial(T), [ partial(T) ];
           t(a) -> "a"; total(a); total(b); partial(a);"#,
    );
    let (normal, _) = normalize(&grammar);
    let top = &normal.program.productions
        [normal.program.rules[normal.program.start.index()].productions[0].index()];
    let checked = top.children.iter().map(|child| child.affixes[0].check.is_some());
    let fallible = top.steps.iter().map(|step| !matches!(step.failure, Failure::Clause));
    assert_eq!(checked.chain(fallible).collect::<Vec<_>>(), [false, true, false, true, false]);
}

#[test]
fn the_semantic_cases_and_pascal_keep_the_promises() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let cases = root.join("tests/cases/semantics").read_dir().unwrap().map(|e| e.unwrap().path());
    let grammars = cases.filter(|path| path.extension() == Some("ag".as_ref()));
    for path in grammars.chain([root.join("grammars/pascal.ag")]) {
        let program = construct(&path, &mut read_file).unwrap().constructed.unwrap().normal.program;
        program.productions.iter().for_each(check_production);
        program.predicates.iter().flat_map(|p| &p.clauses).for_each(check_clause);
    }
}

type Known = FxHashSet<VarId>;

fn check_production(production: &Production) {
    let affixes =
        || production.head.iter().chain(production.children.iter().flat_map(|c| &c.affixes));
    let mut defined: Vec<VarId> =
        production.children.iter().filter_map(|child| child.span).collect();
    for affix in affixes() {
        let flow = affix.structure.flow();
        assert!(flow.reads.is_empty() || flow.defines.is_empty(), "{affix:?}");
        assert!(!matches!(affix.check, Some((_, Failure::Clause))));
        defined.extend(flow.defines);
    }
    defined.extend(production.steps.iter().flat_map(|step| step.flow().defines));
    let known: Known = defined.iter().copied().collect();
    assert_eq!(known.len(), defined.len(), "{production:#?}");
    assert!(affixes().flat_map(|affix| affix.structure.flow().reads).all(|id| known.contains(&id)));
    for step in &production.steps {
        assert_ne!(step.site.unwrap().place.anchor, Anchor::Caller);
        let own = step.flow().defines;
        check_step(step, &mut known.iter().copied().filter(|id| !own.contains(id)).collect());
    }
    assert_eq!(production.clone().uses().defined.len(), production.variables.len());
}

fn check_clause(clause: &Clause) {
    let mut known = Known::default();
    check_structures(&clause.inputs, &mut known);
    check_steps(&clause.steps, &mut known);
    check_structures(&clause.outputs, &mut known);
}

fn check_steps(steps: &[Step], known: &mut Known) {
    for step in steps {
        assert!(step.site.is_none() && !matches!(step.failure, Failure::Default { .. }));
        check_step(step, known);
    }
}

/// Every variable is defined once, and before it is read.
fn check_step(step: &Step, known: &mut Known) {
    match &step.action {
        Action::Match { value, pattern }
        | Action::Differ { value, pattern }
        | Action::Compare(_, value, pattern) => check_structures([value, pattern], known),
        Action::Call(call) | Action::Not(call) => {
            check_structures(call.inputs.iter().chain(&call.outputs), known);
        }
        Action::Report(report) => assert!(report.flow().reads.iter().all(|id| known.contains(id))),
        Action::Choice { alternatives, outputs } => {
            for steps in alternatives {
                let mut inner = known.clone();
                check_steps(steps, &mut inner);
                assert!(outputs.iter().all(|id| inner.contains(id)), "{step:#?}");
            }
            assert!(outputs.iter().all(|id| known.insert(*id)), "{step:#?}");
        }
    }
    let mut printed = step.failure.reports().flat_map(|report| report.flow().reads);
    assert!(printed.all(|id| known.contains(&id)), "{step:#?}");
}

fn check_structures<'a>(structures: impl IntoIterator<Item = &'a Structure>, known: &mut Known) {
    for structure in structures {
        structure.walk(&mut |part| match part {
            Structure::Define(id) => assert!(known.insert(*id), "{id:?} is defined twice"),
            Structure::Var(id) => assert!(known.contains(id), "{id:?} has no value yet"),
            _ => {}
        });
    }
}
