//! One JSON object a line.

use serde::Serialize;

use super::{Finding, Place, escape};
use crate::source::Position;

#[derive(Serialize)]
struct Located<'a, T> {
    file: &'a str,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    #[serde(flatten)]
    what: T,
}

#[derive(Serialize)]
struct Line<'a> {
    severity: &'a str,
    kind: &'a str,
    code: Option<&'a str>,
    message: &'a str,
    notes: Vec<Located<'a, Note<'a>>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    help: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fix: Vec<Located<'a, Edit<'a>>>,
}

#[derive(Serialize)]
struct Note<'a> {
    message: &'a str,
}

#[derive(Serialize)]
struct Edit<'a> {
    text: &'a str,
}

#[derive(Serialize)]
struct Results<'a> {
    file: &'a str,
    result: &'a [String],
}

fn locate<T>((file, [start, end]): (&str, [Position; 2]), what: T) -> Located<'_, T> {
    let (line, column, end_line, end_column) = (start.line, start.column, end.line, end.column);
    Located { file, line, column, end_line, end_column, what }
}

pub(super) fn write_finding(out: &mut String, finding: &Finding<'_>) {
    let notes =
        finding.notes.iter().map(|(place, message)| locate(place.declared(), Note { message }));
    let fix = finding.fix.iter().map(|edit| {
        locate(Place { span: edit.span, ..finding.place }.written(), Edit { text: &edit.text })
    });
    let report = Line {
        severity: finding.severity.name(),
        kind: finding.kind.name(),
        code: finding.code,
        message: finding.message,
        notes: notes.collect(),
        help: finding.help,
        witness: finding.witness.map(|tokens| tokens.join(" ")),
        fix: fix.collect(),
    };
    write_line(out, &locate(finding.place.declared(), report));
}

pub(super) fn write_results(out: &mut String, file: &str, result: &[String]) {
    write_line(out, &Results { file, result });
}

pub(super) fn write_line(out: &mut String, value: &impl Serialize) {
    write_value(out, value);
    out.push('\n');
}

/// Also escapes the characters that JSON allows raw but a terminal acts on.
pub(super) fn write_value(out: &mut String, value: &impl Serialize) {
    let json = serde_json::to_string(value).expect("every key is a string");
    out.push_str(&escape::replace(&json, escape::acts, |c| format!("\\u{:04x}", u32::from(c))));
}
