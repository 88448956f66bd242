//! The language server for grammars: `affixc lsp`.
//!
//! The runtime's `lsp` speaks the protocol. This module finds the grammar that each open file
//! belongs to, constructs it from the editor's buffers, and answers questions about its names.

mod analysis;
mod assists;
mod files;
mod names;
mod rename;
mod roots;

use std::collections::BTreeMap;

use affix_runtime::Span;
use affix_runtime::lsp::{Diagnostics, Documents, Refusal, Service, protocol};
use serde_json::{Value, json};

use crate::common::diagnostic::Location;
use crate::front::eag;
use analysis::Analysis;
use files::Files;
use roots::Roots;

#[derive(Default)]
pub(crate) struct GrammarService {
    roots: Roots,
    /// One for each grammar that has a file open.
    analyses: Vec<Analysis>,
    takes_markdown: bool,
}

impl Service for GrammarService {
    fn name(&self) -> String {
        "affixc".to_owned()
    }

    fn capabilities(&self) -> Value {
        json!({
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "completionProvider": {},
            "documentFormattingProvider": true,
            "foldingRangeProvider": true,
            "renameProvider": { "prepareProvider": true },
            "definitionProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "documentSymbolProvider": true,
        })
    }

    fn notice(&mut self, _: &str, params: &Value) {
        let formats = params["capabilities"]["textDocument"]["hover"]["contentFormat"].as_array();
        self.takes_markdown |= formats.is_some_and(|formats| formats.contains(&json!("markdown")));
    }

    fn poll(&mut self) -> bool {
        self.analyses.iter().any(Analysis::changed_on_disk)
    }

    fn diagnose(&mut self, documents: &Documents) -> Diagnostics {
        let files = Files::new(documents);
        let mut earlier = std::mem::take(&mut self.analyses);
        for root in self.roots.find(&files) {
            let kept = earlier.iter().position(|analysis| analysis.is_current(&root, &files));
            let kept = kept.map(|index| earlier.swap_remove(index));
            self.analyses.extend(kept.or_else(|| Analysis::new(&root, &files, &BTreeMap::new())));
        }
        let mut diagnostics = Diagnostics::new();
        for analysis in &self.analyses {
            analysis.add_diagnostics(&mut diagnostics);
        }
        diagnostics
    }

    fn request(
        &mut self,
        method: &str,
        params: &Value,
        documents: &Documents,
    ) -> Result<Value, Refusal> {
        let source = || Ok(&documents.named(params)?.source);
        let is_ag = source().is_ok_and(|source| !eag::is_eag(source.name().as_ref()));
        // The first answer from the grammars that have the document, about a place in it.
        let ask = |span: Span, answer: &dyn Fn(&Analysis, Location) -> Option<Value>| {
            let name = source()?.name();
            let found = self.analyses.iter().find_map(|it| answer(it, it.place(name, span)?));
            Ok(found.unwrap_or_default())
        };
        let cursor = || {
            let offset = protocol::offset(source()?, &params["position"])?;
            Ok(Span { start: offset, end: offset })
        };
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "definition" => ask(cursor()?, &|analysis, at| analysis.definition(at)),
            "hover" => ask(cursor()?, &|analysis, at| analysis.hover(at, self.takes_markdown)),
            "references" => ask(cursor()?, &|analysis, at| {
                analysis.references(at, params["context"]["includeDeclaration"] == true)
            }),
            "documentSymbol" => {
                ask(Span::default(), &|analysis, at| Some(analysis.outline(at.file)))
            }
            "codeAction" => ask(protocol::span(source()?, &params["range"])?, &|analysis, at| {
                Some(analysis.fixes(at))
            }),
            "completion" => ask(cursor()?, &|analysis, at| is_ag.then(|| analysis.complete(at))),
            "foldingRange" => source().map(|it| if is_ag { assists::folds(it) } else { json!([]) }),
            "formatting" => {
                source().map(|it| if is_ag { assists::formatting(it) } else { json!([]) })
            }
            "prepareRename" => ask(cursor()?, &|analysis, at| analysis.prepare_rename(at)),
            "rename" => {
                let (name, span, files) = (source()?.name(), cursor()?, Files::new(documents));
                let new = params["newName"]
                    .as_str()
                    .ok_or_else(|| Refusal::invalid_params("`newName` is missing"))?;
                let mut grammars =
                    self.analyses.iter().filter_map(|it| Some((it, it.place(name, span)?)));
                grammars.next().map_or(Ok(Value::Null), |(it, at)| it.rename(at, new, &files))
            }
            _ => Err(Refusal::unknown_method(method)),
        }
    }
}
