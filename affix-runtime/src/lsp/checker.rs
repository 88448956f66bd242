//! The language server of a grammar's language.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::navigation::Navigator;
use super::protocol::{self, Refusal};
use super::{Diagnostics, Documents, Service, highlight};
use crate::check::{self, Judged};
use crate::evaluator::Evaluator;
use crate::limits;
use crate::render::Finding;
use crate::report::{Kind, Report, Span};
use crate::source::Source;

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
    /// For each open document, a revision and what was found in it.
    checked: BTreeMap<String, (u64, Judged<()>)>,
}

impl<'a> Checker<'a> {
    pub fn new(grammar: &'a mut dyn Grammar) -> Self {
        Self { grammar, checked: BTreeMap::new() }
    }

    fn diagnostic(&self, source: &Source, report: &Report) -> Value {
        protocol::diagnostic(&Finding::of(report, source), &self.name(), &|_| source.name().into())
    }

    /// A fix is offered on its error, and at each place that it changes.
    fn fixes(&self, source: &Source, reports: &[Report], params: &Value) -> Result<Value, Refusal> {
        let asked = protocol::span(source, &params["range"])?;
        let only = params["context"]["only"].as_array();
        let is_wanted = only.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix"));
        let meets = |span: Span| span.start <= asked.end && asked.start <= span.end;
        let is_offered = |report: &&Report| {
            report.fix.iter().any(|edit| is_wanted && (meets(edit.span) || meets(report.span)))
        };
        let action = |report: &Report| {
            let edits = report.fix.iter().map(
                |edit| json!({ "range": protocol::range(source, edit.span), "newText": edit.text }),
            );
            let mut title = Finding::of(report, source).fix_in_words();
            title[..1].make_ascii_uppercase();
            json!({
                "title": title,
                "kind": "quickfix",
                "isPreferred": true,
                "diagnostics": [self.diagnostic(source, report)],
                "edit": { "changes": { source.name(): edits.collect::<Vec<_>>() } },
            })
        };
        Ok(reports.iter().filter(is_offered).map(action).collect())
    }
}

/// Checks a text for an editor, with no more reports than one can show.
pub(super) fn check(evaluator: &dyn Evaluator, source: &Source) -> Judged<()> {
    let options = check::Options { editing: true, ..check::Options::default() };
    let mut checked = check::check_with(evaluator, source, options, |_, _| ());
    if let Some(first) = checked.reports.get(limits::EDITOR_REPORTS) {
        let more = checked.reports.len() - limits::EDITOR_REPORTS;
        let message = format!("{more} more reports from here on are not shown");
        let last = Report::error(Kind::Limit, first.span, message).with_code("error_limit");
        checked.reports.splice(limits::EDITOR_REPORTS.., [last]);
    }
    checked
}

impl Service for Checker<'_> {
    fn name(&self) -> String {
        format!("{}-check", self.grammar.evaluator().language().name)
    }

    fn capabilities(&self) -> Value {
        json!({
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "definitionProvider": true,
            "documentHighlightProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "renameProvider": { "prepareProvider": true },
            "semanticTokensProvider": {
                "legend": { "tokenTypes": highlight::LEGEND, "tokenModifiers": [] },
                "full": true,
            },
        })
    }

    fn poll(&mut self) -> bool {
        let reloaded = self.grammar.reload();
        if reloaded {
            self.checked.clear();
        }
        reloaded
    }

    fn diagnose(&mut self, documents: &Documents) -> Diagnostics {
        self.checked.retain(|uri, (revision, _)| {
            documents.get(uri).is_some_and(|document| document.revision == *revision)
        });
        let mut diagnostics = self.grammar.diagnostics();
        for (uri, document) in documents.iter() {
            let fresh = || (document.revision, check(self.grammar.evaluator(), &document.source));
            self.checked.entry(uri.to_owned()).or_insert_with(fresh);
            let reports = self.checked[uri].1.reports.iter();
            let found = reports.map(|report| self.diagnostic(&document.source, report));
            diagnostics.insert(uri.to_owned(), found.collect());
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
            Ok((source, &self.checked[source.name()].1))
        };
        let navigator = || {
            let (source, checked) = document()?;
            let offset = protocol::offset(source, &params["position"])?;
            Ok(Navigator { evaluator, source, checked, offset })
        };
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "codeAction" => document()
                .and_then(|(source, checked)| self.fixes(source, &checked.reports, params)),
            "semanticTokens/full" => Ok(
                json!({ "data": highlight::tokens(&evaluator.language().tables, document()?.0) }),
            ),
            "definition" => Ok(navigator()?.definition()),
            "documentHighlight" => Ok(navigator()?.highlights()),
            "hover" => Ok(navigator()?.hover()),
            "references" => {
                Ok(navigator()?.references(params["context"]["includeDeclaration"] != false))
            }
            "prepareRename" => Ok(navigator()?.prepare_rename()),
            "rename" => navigator()?.rename(&params["newName"]),
            _ => Err(Refusal::unknown_method(method)),
        }
    }
}
