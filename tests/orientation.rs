//! Positions without directions: the search for them, and the solver where none fit.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

use affix_runtime::check::check;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::source::Source;
use affixc::construct::Class;
use affixc::construct::{Constructed, construct};
use fastrand::Rng;

use crate::support::{self, affixc_in, folder, interpret};

/// A rule that no directions fit. It makes a grammar unoriented without being reached.
const UNORIENTABLE: &str =
    "\nrule aimless(Int); aimless(_) -> aimless(_), \"(\"; aimless(1) -> \")\";\n";

fn from_text(text: &str) -> Option<Constructed> {
    construct(Path::new("g.ag"), &mut |_| Ok(text.into())).unwrap().constructed
}

/// `pascal.ag`, with `edit` applied to each of its files.
fn pascal(edit: impl Fn(&Path, String) -> String) -> Constructed {
    let mut load = |path: &Path| Ok(edit(path, std::fs::read_to_string(path)?).into_bytes());
    let construction = construct(&support::root().join("grammars/pascal.ag"), &mut load).unwrap();
    let error = construction.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
    construction.constructed.unwrap_or_else(|| panic!("{error:?}"))
}

fn without_directions(text: &str) -> String {
    let mut in_signature = false;
    let lines = text.split_inclusive('\n').map(|line| {
        in_signature |= line.starts_with("rule ");
        let strip = |line: &str| {
            let words = [("(in ", "("), ("(out ", "("), (" in ", " "), (" out ", " ")];
            words.iter().fold(line.to_owned(), |line, (old, new)| line.replace(old, new))
        };
        let line = if in_signature { strip(line) } else { line.to_owned() };
        in_signature &= !line.contains(';');
        line
    });
    lines.collect()
}

fn evaluator(constructed: Constructed) -> GraphEvaluator {
    GraphEvaluator::new(constructed.language, constructed.normal.program)
}

#[test]
fn pascal_gets_its_own_directions_back() {
    let directions = |constructed: &Constructed| {
        let rules = constructed.grammar.definitions.iter();
        let each = rules
            .map(|rule| (rule.name.clone(), rule.parameters.iter().map(|p| p.direction).collect()));
        each.collect::<Vec<(_, Vec<_>)>>()
    };
    let (written, found) = (pascal(|_, text| text), pascal(|_, text| without_directions(&text)));
    assert!(found.orientation.describe(&found.grammar).unwrap().lines().count() > 50);
    assert_eq!(directions(&found), directions(&written));
}

#[test]
fn the_solver_gives_pascal_the_same_reports() {
    let unfit =
        pascal(|path, text| if path.ends_with("pascal.ag") { text + UNORIENTABLE } else { text });
    assert_eq!(unfit.class, Class::Unoriented);
    let (solver, oriented) = (evaluator(unfit), evaluator(pascal(|_, text| text)));
    for name in ["errors.pas", "primes.pas"] {
        let text = std::fs::read_to_string(support::root().join("grammars/samples").join(name));
        let source = Source::new(name, text.unwrap());
        assert_eq!(check(&solver, &source).reports, check(&oriented, &source).reports);
    }
}

/// The rules of the random grammars, and the numbers of their positions.
const RULES: [(&str, Range<usize>); 4] = [("s", 0..0), ("a", 0..2), ("b", 2..4), ("c", 4..5)];

/// A clause in which, under these directions, nearly always every variable is defined.
fn random_clause(
    rng: &mut Rng,
    is_inherited: [bool; 5],
    symbols: &[usize],
    token: usize,
) -> String {
    let positions = symbols.iter().enumerate().flat_map(|(rank, rule)| {
        RULES[*rule].1.clone().map(move |position| is_inherited[position] == (rank == 0))
    });
    let mut forms: Vec<_> = positions
        .map(|defines| defines.then(|| ["X", "Y", "X", "Y", "_", "1"][rng.usize(..6)]))
        .collect();
    let mut applied = vec!["1"];
    for (variable, sum) in [("X", "X + 1"), ("Y", "Y + 1")] {
        if forms.contains(&Some(variable)) || rng.u8(..30) == 0 {
            applied.extend([variable, variable, sum]);
        }
    }
    let mut forms = forms.drain(..).map(|form| form.unwrap_or(applied[rng.usize(..applied.len())]));
    let mut members = symbols.iter().map(|rule| match &RULES[*rule] {
        (name, positions) if positions.is_empty() => (*name).to_owned(),
        (name, positions) => format!(
            "{name}({})",
            forms.by_ref().take(positions.len()).collect::<Vec<_>>().join(", ")
        ),
    });
    let head = members.next().unwrap();
    format!(
        "{head} -> \"{token}\"{};\n",
        members.map(|member| format!(", {member}")).collect::<String>()
    )
}

fn random_clauses(rng: &mut Rng) -> String {
    let is_inherited = [(); 5].map(|()| rng.bool());
    let clauses: [&[usize]; 6] = [&[0, 1, 3], &[1, 2, 3], &[1], &[2, 3], &[2], &[3]];
    (0..6).map(|token| random_clause(rng, is_inherited, clauses[token], token)).collect()
}

fn class_with(clauses: &str, directions: [&str; 5]) -> Option<Class> {
    let [a, b, c, d, e] = directions;
    let rules = format!("rule a({a} X, {b} X); rule b({c} X, {d} X); rule c({e} X);");
    Some(from_text(&format!("var X, Y: Int; {rules}\n{clauses}"))?.class)
}

#[test]
fn the_search_finds_the_simplest_class_that_any_directions_give() {
    let (mut rng, mut classes) = (Rng::with_seed(6), BTreeSet::new());
    let rounds = std::env::var("AFFIXC_ROUNDS").map_or(25, |rounds| rounds.parse().unwrap());
    for _ in 0..rounds {
        let clauses = random_clauses(&mut rng);
        let directions = |bits: usize| std::array::from_fn(|bit| ["in", "out"][bits >> bit & 1]);
        let best = (0..32).filter_map(|bits| class_with(&clauses, directions(bits))).min();
        let found = class_with(&clauses, [""; 5]).filter(|class| *class != Class::Unoriented);
        assert_eq!(found, best, "\n{clauses}");
        classes.insert(best);
    }
    assert!(classes.len() >= 3, "{classes:?}");
}

#[test]
fn written_directions_are_kept_and_found_ones_shown() {
    let grammar = "var N: Int; rule top(N); rule pass(in N, N); rule free(N);
        top(N) -> pass(1, N), free(2); pass(N, N) -> \"a\"; free(2) -> \"b\";";
    let folder = folder(&[("g.ag", grammar)]);
    let output = affixc_in(&folder, &["check", "g.ag", "--verbose"]);
    let expected = "// The directions that were found.\n\
        rule top(out N);\nrule pass(in N, out N);\nrule free(out N);\n\n";
    assert!(output.stdout.starts_with(expected), "{}", output.stdout);
}

#[test]
fn a_long_chain_of_rules_is_oriented() {
    let mut text = "var N: Int; rule r0(N); r0(N) -> r1(0, N);".to_owned();
    for rule in 1..2000 {
        write!(text, "rule r{rule}(N, N); r{rule}(N, N1) -> \"a\", r{}(N, N1);", rule + 1).unwrap();
    }
    text += "rule r2000(N, N); r2000(N, N + 1) -> \"b\";";
    assert_eq!(from_text(&text).unwrap().class, Class::LeftToRight);
}

#[test]
fn a_clash_has_a_note_at_each_of_its_two_causes() {
    let grammar = "tests/cases/unoriented/either_side.ag";
    let output = interpret(grammar, &["--format", "json", "-"], "(?, (1, ?)) =\ndup (true, 1)");
    let [report] = &output.records()[..] else { panic!("{output:?}") };
    let notes = report["notes"].as_array().unwrap().iter();
    let notes: Vec<_> = notes
        .map(|note| format!("{}:{} {}", note["line"], note["column"], note["message"]))
        .collect();
    assert_eq!(notes, [r#"1:6 "`int` comes from here""#, r#"2:6 "`bool` comes from here""#]);
}

#[test]
fn deep_and_doubling_forms_are_solved_without_recursion_or_copying() {
    let solver = evaluator(from_text(include_str!("cases/unoriented/either_side.ag")).unwrap());
    let codes = |text: String| {
        let reports = check(&solver, &Source::new("deep", text)).reports;
        reports.into_iter().map(|report| report.code.unwrap()).collect::<Vec<_>>()
    };
    let doubled = |leaf: &str| format!("{}{leaf}", "dup ".repeat(20_000));
    assert_eq!(codes(format!("{} = {}", doubled("1"), doubled("true"))), ["clash"]);
    assert_eq!(codes(format!("{} = {}", doubled("?"), doubled("?"))), ["undetermined"]);
}
