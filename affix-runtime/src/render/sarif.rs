//! SARIF 2.1.0. The log is streamed: its opening, one result a line, and its closing.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::json::write_value;
use super::{Finding, Place, uri};
use crate::source::Position;

pub(crate) const OPENING: &str = concat!(
    r#"{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","#,
    r#""runs":[{"columnKind":"unicodeCodePoints","newlineSequences":["\r\n","\n","\r"],"#,
    r#""results":["#
);

/// The characters of a line that a fingerprint covers, blanks aside.
const FINGERPRINTED: usize = 100;
/// The characters of a message that a rule's description quotes. GitHub takes 1,024 in all.
const QUOTED: usize = 400;

/// What the results so far leave for the end of the log.
#[derive(Debug, Default)]
pub(crate) struct Rules {
    /// Each rule as its first result describes it.
    descriptions: BTreeMap<String, Value>,
    /// How often a file has had each fingerprint.
    seen: BTreeMap<(String, u64), u32>,
}

impl Rules {
    pub(crate) fn extend(&mut self, later: Self) {
        for (id, description) in later.descriptions {
            self.descriptions.entry(id).or_insert(description);
        }
    }

    /// The same for as long as the rule and the text of the line are, wherever the line moves.
    fn fingerprint(&mut self, finding: &Finding<'_>) -> String {
        let Place { source, span } = finding.place;
        let line = source.slice(source.line(source.utf16_position(span.start).0 + 1));
        let line = line.bytes().filter(|byte| !byte.is_ascii_whitespace()).take(FINGERPRINTED);
        // FNV-1a: unlike the hashers at hand, it is the same in every release.
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        let hash = rule(finding).bytes().chain(line).fold(0xcbf2_9ce4_8422_2325, mix);
        let count = self.seen.entry((source.name().to_owned(), hash)).or_default();
        *count += 1;
        format!("{hash:016x}:{count}")
    }
}

/// Writes a comma first; the printer drops that of the first result.
pub(super) fn write_result(out: &mut String, rules: &mut Rules, finding: &Finding<'_>) {
    let text = [finding.message].into_iter().chain(finding.help.iter().map(String::as_str));
    rules.descriptions.entry(rule(finding).to_owned()).or_insert_with(|| describe(finding));
    let mut result = json!({
        "ruleId": rule(finding),
        "partialFingerprints": { "primaryLocationLineHash": rules.fingerprint(finding) },
        "level": finding.severity.name(),
        "message": message(&text.collect::<Vec<_>>().join("\n")),
        "properties": { "kind": finding.kind.name() },
    });
    result["locations"] = Value::Array(vec![location(finding.place)]);
    if let Some(tokens) = finding.witness {
        result["properties"]["witness"] = tokens.join(" ").into();
    }
    if !finding.notes.is_empty() {
        let notes = finding.notes.iter().enumerate().map(|(id, (place, text))| {
            let mut note = location(*place);
            (note["id"], note["message"]) = (id.into(), message(text));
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

fn rule<'a>(finding: &Finding<'a>) -> &'a str {
    finding.code.unwrap_or(finding.kind.name())
}

/// A grammar says no more of a code than its messages do.
fn describe(finding: &Finding<'_>) -> Value {
    let (id, kind, level) = (rule(finding), finding.kind.name(), finding.severity.name());
    let example: String = finding.message.chars().take(QUOTED).collect();
    let full = format!("A {kind} {level}, such as: {example}");
    json!({
        "id": id,
        "shortDescription": message(&id.replace('_', " ")),
        "fullDescription": message(&full),
        "help": message(&format!("{full}\nEach result says what is wrong at its place.")),
    })
}

/// In a message, a single brace would begin a placeholder.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

pub(crate) fn closing(tool: &str, rules: &Rules, troubles: &[String]) -> String {
    let rules: Vec<_> = rules.descriptions.values().collect();
    let driver = json!({ "name": tool, "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let notify = |text: &String| json!({ "level": "error", "message": message(text) });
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
    let mut location =
        json!({ "physicalLocation": { "artifactLocation": artifact(place.declared().0) } });
    location["physicalLocation"]["region"] = region(place.declared().1);
    location
}

fn region([start, end]: [Position; 2]) -> Value {
    json!({
        "startLine": start.line, "startColumn": start.column,
        "endLine": end.line, "endColumn": end.column,
    })
}

fn fix(finding: &Finding<'_>) -> Value {
    let replacements = finding.fix.iter().map(|edit| {
        let deleted = region(Place { span: edit.span, ..finding.place }.written().1);
        json!({ "deletedRegion": deleted, "insertedContent": { "text": edit.text } })
    });
    json!({
        "description": message(&finding.fix_in_words()),
        "artifactChanges": [{
            "artifactLocation": artifact(finding.place.source.name()),
            "replacements": replacements.collect::<Vec<_>>(),
        }],
    })
}

fn artifact(file: &str) -> Value {
    json!({ "uri": uri::of_path(file) })
}
