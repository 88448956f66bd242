//! The texts that the editor has open.

use std::collections::BTreeMap;

use serde_json::Value;

use super::protocol::{self, Refusal};
use crate::source::Source;

#[derive(Debug)]
pub struct Document {
    /// Its name is the document's URI.
    pub source: Source,
    /// Differs after every change, also between a closing and an opening.
    pub revision: u64,
    pub(super) version: Option<i64>,
}

#[derive(Debug, Default)]
pub struct Documents {
    /// By [`protocol::canonical`] URI.
    open: BTreeMap<String, Document>,
    revisions: u64,
}

impl Documents {
    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.open.get(&protocol::canonical(uri))
    }

    /// In the order of their URIs.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Document)> {
        self.open.values().map(|document| (document.source.name(), document))
    }

    /// The document that a request is about.
    pub fn named(&self, params: &Value) -> Result<&Document, Refusal> {
        let uri = uri(params)?;
        self.get(uri).ok_or_else(|| Refusal::invalid_params(format!("`{uri}` is not open")))
    }

    /// Applies `didOpen`, `didChange` or `didClose`, wholly or not at all. Gives the URI.
    pub(super) fn update(&mut self, method: &str, params: &Value) -> Result<String, Refusal> {
        let (uri, item) = (uri(params)?, &params["textDocument"]);
        let source = match method {
            "textDocument/didOpen" => buffer(uri, text(item)?.to_owned()),
            "textDocument/didChange" => changed(&self.named(params)?.source, params)?,
            _ => {
                self.open.remove(&protocol::canonical(uri));
                return Ok(uri.to_owned());
            }
        };
        self.revisions += 1;
        let document =
            Document { source, revision: self.revisions, version: item["version"].as_i64() };
        self.open.insert(protocol::canonical(uri), document);
        Ok(uri.to_owned())
    }
}

fn uri(params: &Value) -> Result<&str, Refusal> {
    let uri = params["textDocument"]["uri"].as_str();
    uri.ok_or_else(|| Refusal::invalid_params("`textDocument.uri` is missing"))
}

fn text(item: &Value) -> Result<&str, Refusal> {
    item["text"].as_str().ok_or_else(|| Refusal::invalid_params("`text` is missing"))
}

fn changed(old: &Source, params: &Value) -> Result<Source, Refusal> {
    let changes = params["contentChanges"].as_array();
    let changes = changes.ok_or_else(|| Refusal::invalid_params("`contentChanges` is missing"))?;
    changes.iter().try_fold(Source::new(old.name(), old.text()), |source, change| {
        let replaced = match &change["range"] {
            Value::Null => 0..source.text().len(),
            range => source.range(protocol::span(&source, range)?),
        };
        let (before, after) = (&source.text()[..replaced.start], &source.text()[replaced.end..]);
        Ok(buffer(old.name(), [before, text(change)?, after].concat()))
    })
}

/// The editor counts a byte-order mark in its buffer as a column, so a space takes its place.
fn buffer(uri: &str, mut text: String) -> Source {
    if text.starts_with('\u{FEFF}') {
        text.replace_range(..'\u{FEFF}'.len_utf8(), " ");
    }
    Source::new(uri, text)
}
