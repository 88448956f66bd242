//! Places, diagnostics and errors as the protocol writes them.

use std::path::{self, Path, PathBuf};

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use crate::render::{Finding, Place, uri};
use crate::report::{Edit, Severity, Span};
use crate::source::Source;

/// The error reply to a request.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub(super) code: ErrorCode,
    pub(super) message: String,
}

impl Refusal {
    pub fn unknown_method(method: &str) -> Self {
        Self { code: ErrorCode::MethodNotFound, message: format!("there is no method `{method}`") }
    }

    pub fn invalid_params(message: impl Into<String>) -> Self {
        Self { code: ErrorCode::InvalidParams, message: message.into() }
    }

    /// The request is well formed, and cannot be met.
    pub fn failed(message: impl Into<String>) -> Self {
        Self { code: ErrorCode::RequestFailed, message: message.into() }
    }
}

pub fn range(source: &Source, span: Span) -> Value {
    let position = |offset| {
        let (line, character) = source.utf16_position(offset);
        json!({ "line": line, "character": character })
    };
    json!({ "start": position(span.start), "end": position(span.end.max(span.start)) })
}

pub fn location(uri: &str, source: &Source, span: Span) -> Value {
    json!({ "uri": uri, "range": range(source, span) })
}

pub fn offset(source: &Source, position: &Value) -> Result<u32, Refusal> {
    let number = |key| position[key].as_u64().map(|n| u32::try_from(n).unwrap_or(u32::MAX));
    match (number("line"), number("character")) {
        (Some(line), Some(character)) => Ok(source.utf16_offset(line, character)),
        _ => Err(Refusal::invalid_params("a position needs a `line` and a `character`, from 0")),
    }
}

pub fn span(source: &Source, range: &Value) -> Result<Span, Refusal> {
    let (start, end) = (offset(source, &range["start"])?, offset(source, &range["end"])?);
    Ok(Span { start: start.min(end), end: end.max(start) })
}

/// `uri_of` names the file of a note. Help texts follow the message.
pub fn diagnostic(finding: &Finding<'_>, tool: &str, uri_of: &dyn Fn(&Source) -> String) -> Value {
    let severity = match finding.severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note => 3,
    };
    let witness = finding.witness.map(|tokens| format!("\nshown by: {}", tokens.join(" ")));
    let help = finding.help.iter().map(|help| format!("\nhelp: {help}"));
    let message = finding.message.to_owned() + &witness.into_iter().chain(help).collect::<String>();
    let notes = finding.notes.iter().map(|(Place { source, span }, message)| {
        json!({ "location": location(&uri_of(source), source, *span), "message": message })
    });
    json!({
        "range": range(finding.place.source, finding.place.span),
        "severity": severity,
        "code": finding.code.unwrap_or(finding.kind.name()),
        "source": tool,
        "message": message,
        "relatedInformation": notes.collect::<Vec<_>>(),
    })
}

/// The action that applies the fix of `finding` to the document `uri`.
pub fn quick_fix(finding: &Finding<'_>, uri: &str, diagnostic: Value) -> Value {
    let edit = |edit: &Edit| json!({ "range": range(finding.place.source, edit.span), "newText": edit.text });
    let mut title = finding.fix_in_words();
    title[..1].make_ascii_uppercase();
    json!({
        "title": title,
        "kind": "quickfix",
        "isPreferred": true,
        "diagnostics": [diagnostic],
        "edit": { "changes": { uri: finding.fix.iter().map(edit).collect::<Value>() } },
    })
}

pub fn uri_of_path(path: &Path) -> String {
    uri::of_path(&path::absolute(path).as_deref().unwrap_or(path).to_string_lossy())
}

/// One spelling for all the URIs of one path.
pub(super) fn canonical(uri: &str) -> String {
    path_of_uri(uri).map_or_else(|| uri.to_owned(), |path| uri_of_path(&path))
}

/// `None` unless `uri` names a file on this machine.
pub fn path_of_uri(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let mut parts = rest.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, plain) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(plain.bytes());
    }
    let path = String::from_utf8(bytes).ok().filter(|path| path.starts_with('/'))?;
    Some(PathBuf::from(if cfg!(windows) { &path[1..] } else { &path }))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_being_a_uri() {
        let path = Path::new("/a b/ż#%.ag");
        assert_eq!(uri_of_path(path), "file:///a%20b/%C5%BC%23%25.ag");
        assert_eq!(path_of_uri(&uri_of_path(path)).as_deref(), Some(path));
        assert_eq!(path_of_uri("untitled:Untitled-1"), None);
    }
}
