//! SARIF 2.1.0. The log is streamed: its opening, one result a line, and its closing.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::json::write_value;
use super::{Finding, Place, uri};
use crate::report::Span;

pub(crate) const OPENING: &str = concat!(
    r#"{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","#,
    r#""runs":[{"columnKind":"unicodeCodePoints","results":["#
);

/// Writes a comma first; the printer drops that of the first result.
pub(super) fn write_result(out: &mut String, finding: &Finding<'_>) {
    let text = [finding.message].into_iter().chain(finding.help.iter().map(String::as_str));
    let mut result = json!({
        "ruleId": rule(finding),
        "level": finding.severity.name(),
        "message": { "text": text.collect::<Vec<_>>().join("\n") },
        "properties": { "kind": finding.kind.name() },
    });
    result["locations"] = Value::Array(vec![location(finding.place)]);
    if let Some(tokens) = finding.witness {
        result["properties"]["witness"] = tokens.join(" ").into();
    }
    if !finding.notes.is_empty() {
        let notes = finding.notes.iter().enumerate().map(|(id, (place, message))| {
            let mut note = location(*place);
            (note["id"], note["message"]) = (id.into(), json!({ "text": message }));
            note
        });
        result["relatedLocations"] = notes.collect();
    }
    if !finding.fix.is_empty() {
        result["fixes"] = Value::Array(vec![fix(finding)]);
    }
    out.push_str(",\n");
    write_value(out, &result);
}

pub(super) fn rule<'a>(finding: &Finding<'a>) -> &'a str {
    finding.code.unwrap_or(finding.kind.name())
}

pub(crate) fn closing(tool: &str, rules: &BTreeSet<String>, troubles: &[String]) -> String {
    let rules: Vec<_> = rules.iter().map(|id| json!({ "id": id })).collect();
    let driver = json!({ "name": tool, "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let notify = |text| json!({ "level": "error", "message": { "text": text } });
    let invocation = json!({
        "executionSuccessful": troubles.is_empty(),
        "toolExecutionNotifications": troubles.iter().map(notify).collect::<Vec<_>>(),
    });
    let mut out = "\n],\"tool\":{\"driver\":".to_owned();
    write_value(&mut out, &driver);
    out.push_str("},\"invocations\":[");
    write_value(&mut out, &invocation);
    out + "]}]}\n"
}

fn location(place: Place<'_>) -> Value {
    let mut location = json!({ "physicalLocation": { "artifactLocation": artifact(place) } });
    location["physicalLocation"]["region"] = region(place);
    location
}

fn region(Place { source, span: Span { start, end } }: Place<'_>) -> Value {
    let (start, end) = (source.position(start), source.position(end.max(start)));
    json!({
        "startLine": start.line, "startColumn": start.column,
        "endLine": end.line, "endColumn": end.column,
    })
}

fn fix(finding: &Finding<'_>) -> Value {
    let replacements = finding.fix.iter().map(|edit| {
        let deleted = region(Place { span: edit.span, ..finding.place });
        json!({ "deletedRegion": deleted, "insertedContent": { "text": edit.text } })
    });
    json!({
        "description": { "text": finding.fix_in_words() },
        "artifactChanges": [{
            "artifactLocation": artifact(finding.place),
            "replacements": replacements.collect::<Vec<_>>(),
        }],
    })
}

fn artifact(place: Place<'_>) -> Value {
    json!({ "uri": uri::of_path(place.source.name()) })
}
