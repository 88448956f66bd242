//! Runs every case under `cases/` through `affixc check` and both evaluators.

use std::collections::BTreeSet;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{self, Output};

#[test]
fn every_case_gives_what_it_states() {
    let filter = std::env::var("AFFIXC_CASE").unwrap_or_default();
    let cases: Vec<_> = cases().filter(|case| case.to_string_lossy().contains(&filter)).collect();
    assert!(!cases.is_empty(), "no case matches {filter:?}");
    let fails = |case: &&PathBuf| {
        eprintln!("case {}", case.display());
        catch_unwind(|| run_case(case)).is_err()
    };
    let failed: Vec<_> = cases.iter().filter(fails).collect();
    assert!(failed.is_empty(), "{} of {} cases failed: {failed:#?}", failed.len(), cases.len());
}

fn cases() -> impl Iterator<Item = PathBuf> {
    support::entries(&support::root().join("tests/cases"))
        .into_iter()
        .flat_map(|topic| support::entries(&topic))
        .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
}

fn run_case(path: &Path) {
    let case: Value = toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    expect_keys(&case, &["native", "check", "run"]);
    let grammar = path.with_extension("ag");
    let grammar = if grammar.exists() { grammar } else { path.with_extension("eag") };
    if let Some(wanted) = case.get("check") {
        check(&grammar, wanted);
    }
    for wanted in list(&case["run"]) {
        let input = wanted["input"].as_str().unwrap();
        let arguments = ["--format", "json", "-"];
        let output = if case["native"] == false {
            support::interpret(&grammar, &arguments, input)
        } else {
            support::both(&grammar, &arguments, input)
        };
        compare_run(&output, wanted);
    }
}

fn check(grammar: &Path, wanted: &Value) {
    expect_keys(wanted, &["errors", "warnings", "witness", "class", "lookahead"]);
    let output =
        support::run(support::command().arg("check").arg(grammar).arg("--format=json"), "");
    let records = output.records();
    let codes = |severity: &str| {
        let reports = records.iter().filter(|record| record["severity"] == severity);
        texts(reports.map(|report| &report["code"]))
    };
    let first = |key: &str| records.iter().find_map(|record| record.get(key));

    assert_eq!(codes("error"), texts(list(&wanted["errors"])), "{output:#?}");
    assert_eq!(output.status, i32::from(wanted.get("errors").is_some()), "{output:#?}");
    assert!(codes("warning").is_superset(&texts(list(&wanted["warnings"]))), "{output:#?}");
    for key in ["class", "lookahead"] {
        if let Some(value) = wanted.get(key) {
            assert_eq!(first("summary").map(|summary| &summary[key]), Some(value), "{key}");
        }
    }
    if let Some(witness) = wanted.get("witness") {
        let found = first("witness").and_then(Value::as_str).expect("a witness");
        assert_eq!(&json!(found.split_whitespace().collect::<Vec<_>>()), witness);
    }
}

fn compare_run(output: &Output, wanted: &Value) {
    expect_keys(wanted, &["input", "result", "reports"]);
    let context = format!("on {}: {output:#?}", wanted["input"]);
    let (mut reports, others): (Vec<_>, Vec<_>) =
        output.records().into_iter().partition(|record| record.get("severity").is_some());
    let wanted_reports = list(&wanted["reports"]);
    let is_error = |report: &Value| report.get("severity").is_none_or(|found| found == "error");

    assert_eq!(output.status, i32::from(wanted_reports.iter().any(is_error)), "{context}");
    assert_eq!(reports.len(), wanted_reports.len(), "{context}");
    for (report, wanted) in reports.iter_mut().zip(wanted_reports) {
        report["at"] = json!(format!("{}:{}", report["line"], report["column"]));
        for (key, value) in wanted.as_object().unwrap() {
            assert_eq!(&report[key], value, "`{key}` {context}");
        }
    }
    if let Some(result) = wanted.get("result") {
        assert_eq!(others.iter().find_map(|other| other.get("result")), Some(result), "{context}");
    }
}

/// A misspelt key would otherwise test nothing.
fn expect_keys(table: &Value, known: &[&str]) {
    for key in table.as_object().unwrap().keys() {
        assert!(known.contains(&key.as_str()), "`{key}` is none of {known:?}");
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn texts<'a>(values: impl IntoIterator<Item = &'a Value>) -> BTreeSet<&'a str> {
    values.into_iter().filter_map(Value::as_str).collect()
}
