//! The language server of a grammar's language.

use serde_json::{Value, json};

use super::navigation::{self, Navigator};
use super::protocol::{self, Refusal};
use super::workspace::Workspace;
use super::{Diagnostics, Documents, Service, completion, highlight, outline, rename};
use crate::evaluator::Evaluator;
use crate::ids::FileId;
use crate::limits;
use crate::project::{Placed, Reports, Settings};
use crate::repair::outlook;
use crate::report::{Kind, Report, Span};
use crate::source::{Location, Source};

/// A grammar, which may change while its language is served.
pub trait Grammar {
    fn evaluator(&self) -> &dyn Evaluator;

    /// Catches up with the grammar's files, and says whether they had changed.
    fn reload(&mut self) -> bool {
        false
    }

    /// The errors in those files.
    fn diagnostics(&self) -> Diagnostics {
        Diagnostics::new()
    }
}

impl Grammar for &dyn Evaluator {
    fn evaluator(&self) -> &dyn Evaluator {
        *self
    }
}

pub struct Checker<'a> {
    grammar: &'a mut dyn Grammar,
    workspace: Workspace,
    reports: Reports,
    /// Whether the editor takes an outline as a tree.
    nests_symbols: bool,
}

impl<'a> Checker<'a> {
    pub fn new(grammar: &'a mut dyn Grammar, settings: Settings) -> Self {
        let workspace = Workspace::new(settings, grammar.evaluator());
        Self { grammar, workspace, reports: Reports::new(), nests_symbols: false }
    }

    fn diagnostic(&self, file: FileId, placed: &Placed) -> Value {
        let project = &self.workspace.project;
        let uri_of = |source: &Source| {
            let is_it = |file: &&FileId| std::ptr::eq(source, project.text(**file));
            self.workspace.uri(*placed.note_files.iter().find(is_it).unwrap_or(&file))
        };
        protocol::diagnostic(&project.finding(file, placed), &self.name(), &uri_of)
    }

    /// A fix is offered on its error, and at each place that it changes.
    fn fixes(&self, file: FileId, source: &Source, params: &Value) -> Result<Value, Refusal> {
        let asked = protocol::span(source, &params["range"])?;
        let only = params["context"]["only"].as_array();
        let is_wanted = only.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix"));
        let meets = |span: Span| span.start <= asked.end && asked.start <= span.end;
        let is_offered = |Placed { report, .. }: &&Placed| {
            report.fix.iter().any(|edit| is_wanted && (meets(edit.span) || meets(report.span)))
        };
        let action = |placed: &Placed| {
            let finding = self.workspace.project.finding(file, placed);
            protocol::quick_fix(&finding, source.name(), self.diagnostic(file, placed))
        };
        Ok(self.reports.get(&file).into_iter().flatten().filter(is_offered).map(action).collect())
    }
}

/// Leaves no more reports than an editor can show.
fn shorten(reports: &mut Vec<Placed>) {
    if let Some(first) = reports.get(limits::EDITOR_REPORTS) {
        let more = reports.len() - limits::EDITOR_REPORTS;
        let message = format!("{more} more reports from here on are not shown");
        let report =
            Report::error(Kind::Limit, first.report.span, message).with_code("error_limit");
        reports.splice(limits::EDITOR_REPORTS.., [Placed { report, note_files: Vec::new() }]);
    }
}

impl Service for Checker<'_> {
    fn name(&self) -> String {
        format!("{}-check", self.grammar.evaluator().language().name)
    }

    fn capabilities(&self) -> Value {
        let [before_names, before_items] =
            outlook::triggers(&self.grammar.evaluator().language().tables);
        json!({
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "completionProvider": { "triggerCharacters": before_names },
            "signatureHelpProvider": { "triggerCharacters": before_items },
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "workspaceSymbolProvider": true,
            "documentHighlightProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "renameProvider": { "prepareProvider": true },
            "semanticTokensProvider": {
                "legend": { "tokenTypes": highlight::legend(), "tokenModifiers": [] },
                "full": true,
                "range": true,
            },
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        })
    }

    fn poll(&mut self) -> bool {
        let reloaded = self.grammar.reload();
        if reloaded {
            self.workspace.restart(self.grammar.evaluator());
        }
        reloaded
    }

    fn idle(&mut self) -> bool {
        self.workspace.has_drifted(self.grammar.evaluator())
    }

    fn watched(&self) -> Vec<String> {
        let files = &self.grammar.evaluator().language().files;
        let extensions = files.extensions.iter().filter(|_| files.is_program);
        extensions.map(|extension| format!("**/*.{extension}")).collect()
    }

    fn notice(&mut self, method: &str, params: &Value) {
        let symbols = &params["capabilities"]["textDocument"]["documentSymbol"];
        self.nests_symbols |= symbols["hierarchicalDocumentSymbolSupport"] == true;
        self.workspace.notice(self.grammar.evaluator(), method, params);
    }

    fn diagnose(&mut self, documents: &Documents) -> Diagnostics {
        self.workspace.update(self.grammar.evaluator(), documents);
        self.reports = self.workspace.project.reports();
        self.reports.values_mut().for_each(shorten);
        let mut diagnostics = self.grammar.diagnostics();
        for (file, reports) in &self.reports {
            let found = reports.iter().map(|placed| self.diagnostic(*file, placed));
            diagnostics.insert(self.workspace.uri(*file), found.collect());
        }
        diagnostics
    }

    fn request(
        &mut self,
        method: &str,
        params: &Value,
        documents: &Documents,
    ) -> Result<Value, Refusal> {
        let evaluator = self.grammar.evaluator();
        let document = || {
            let source = &documents.named(params)?.source;
            let unknown = || Refusal::failed("the document has not been checked");
            Ok((source, self.workspace.file(source.name()).ok_or_else(unknown)?))
        };
        let cursor = || {
            let (source, file) = document()?;
            let offset = protocol::offset(source, &params["position"])?;
            Ok(Location { file, span: Span { start: offset, end: offset } })
        };
        let navigator = || Ok(Navigator::new(&self.workspace, cursor()?));
        let (workspace, tables) = (&self.workspace, &evaluator.language().tables);
        match method.strip_prefix("textDocument/").unwrap_or(method) {
            "codeAction" => document().and_then(|(source, file)| self.fixes(file, source, params)),
            "semanticTokens/full" | "semanticTokens/range" => {
                let (source, file) = document()?;
                let range = match &params["range"] {
                    Value::Null => Span { start: 0, end: u32::MAX },
                    range => protocol::span(source, range)?,
                };
                let names = navigation::kinds(&workspace.project, file);
                Ok(json!({ "data": highlight::tokens(tables, source, &names, range) }))
            }
            "documentSymbol" if self.nests_symbols => Ok(outline::tree(workspace, document()?.1)),
            "documentSymbol" => Ok(outline::search(workspace, &[document()?.1], "")),
            "workspace/symbol" => {
                let query = params["query"].as_str().unwrap_or_default();
                Ok(outline::search(workspace, workspace.project.order(), query))
            }
            "foldingRange" => Ok(outline::folds(workspace, tables, document()?.1)),
            "completion" => {
                cursor().map(|at| completion::complete(&mut self.workspace, evaluator, at))
            }
            "signatureHelp" => {
                cursor().map(|at| completion::signature(&mut self.workspace, evaluator, at))
            }
            "definition" => Ok(navigator()?.definition()),
            "documentHighlight" => Ok(navigator()?.highlights()),
            "hover" => Ok(navigator()?.hover()),
            "references" => {
                Ok(navigator()?.references(params["context"]["includeDeclaration"] != false))
            }
            "prepareRename" => Ok(navigator()?.prepare_rename()),
            "rename" => {
                let cursor = cursor()?;
                rename::rename(&mut self.workspace, evaluator, cursor, &params["newName"])
            }
            _ => Err(Refusal::unknown_method(method)),
        }
    }
}
