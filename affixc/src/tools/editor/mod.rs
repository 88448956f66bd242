//! The language server for grammars: `affixc lsp`.
//!
//! The runtime's `lsp` speaks the protocol. This module finds the grammar that each open file
//! belongs to, constructs it from the editor's buffers, and answers questions about its names.

mod analysis;
mod files;
mod names;
mod roots;

use affix_runtime::lsp::{Diagnostics, Documents, Refusal, Service, protocol};
use serde_json::{Value, json};

use crate::common::diagnostic::Location;
use analysis::Analysis;
use files::Files;
use roots::Roots;

#[derive(Default)]
pub(crate) struct GrammarService {
    roots: Roots,
    /// One for each grammar that has a file open.
    analyses: Vec<Analysis>,
}

impl Service for GrammarService {
    fn name(&self) -> String {
        "affixc".to_owned()
    }

    fn capabilities(&self) -> Value {
        json!({
            "definitionProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "documentSymbolProvider": true,
        })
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
            self.analyses.extend(kept.or_else(|| Analysis::new(&root, &files)));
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
        let answer: fn(&Analysis, Location, &Value) -> Option<Value> = match method {
            "textDocument/definition" => |analysis, at, _| analysis.definition(at),
            "textDocument/hover" => |analysis, at, _| analysis.hover(at),
            "textDocument/references" => |analysis, at, params| {
                analysis.references(at, params["context"]["includeDeclaration"] == true)
            },
            "textDocument/documentSymbol" => |analysis, at, _| Some(analysis.outline(at.file)),
            _ => return Err(Refusal::unknown_method(method)),
        };
        let source = &documents.named(params)?.source;
        let offset = match method {
            "textDocument/documentSymbol" => 0,
            _ => protocol::offset(source, &params["position"])?,
        };
        let found = (self.analyses.iter())
            .find_map(|analysis| answer(analysis, analysis.place(source.name(), offset)?, params));
        Ok(found.unwrap_or_default())
    }
}
