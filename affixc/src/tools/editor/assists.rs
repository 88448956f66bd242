//! Completion, quick fixes, folding and formatting in a grammar.

use std::collections::BTreeMap;

use affix_runtime::lsp::{self, protocol};
use affix_runtime::program::BuiltIn;
use affix_runtime::report::Span;
use affix_runtime::source::Source;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::names::SymbolKind;
use crate::common::diagnostic::Location;
use crate::construct;
use crate::front::notation::explain::DECLARATION_KEYWORDS;
use crate::front::notation::tokens::{self, RESERVED, SEMICOLON};
use crate::front::resolve;
use crate::tools::format::format;

/// The protocol's numbers for the kinds of completion.
const FUNCTION: u8 = 3;
const VARIABLE: u8 = 6;
const CLASS: u8 = 7;
const ENUM: u8 = 13;
const KEYWORD: u8 = 14;
const CONSTANT: u8 = 21;

impl Analysis {
    /// It goes by the tokens, since the declaration at the cursor seldom parses.
    pub(super) fn complete(&self, cursor: Location) -> Value {
        let (text, offset) = (self.sources[cursor.file.index()].text(), cursor.span.start);
        let probed = [&text[..offset as usize], "x", &text[offset as usize..]].concat();
        let all = tokens::scan(&probed, 0);
        let is_here =
            |token: &tokens::Token<'_>| token.span.start <= offset && offset < token.span.end;
        let mut declarations = all.split_inclusive(|token| token.terminal == SEMICOLON);
        let own =
            declarations.find(|tokens| tokens.iter().any(|it| is_here(it) && !it.is_quoted()));
        let Some(own) = own else { return json!([]) };
        let before = &own[..own.iter().position(is_here).unwrap_or(0)];
        let is_clause = before.iter().any(|token| token.terminal == "->")
            || before.get(1).is_some_and(|it| it.terminal == "(");

        let mut items = BTreeMap::new();
        let mut offer = |label: &str, kind: u8, detail: &str| {
            items
                .entry(label.to_owned())
                .or_insert(json!({ "label": label, "kind": kind, "detail": detail }));
        };
        for declared in self.names.declared() {
            let kind = match declared.kind {
                SymbolKind::Rule => CLASS,
                SymbolKind::Predicate => FUNCTION,
                _ if before.is_empty() => continue,
                SymbolKind::Domain => ENUM,
                SymbolKind::Variable => VARIABLE,
                SymbolKind::Token => CONSTANT,
            };
            offer(&declared.name.text, kind, declared.first_line(&self.sources));
        }
        let keywords: &[&str] = match before {
            [] => &DECLARATION_KEYWORDS,
            _ if is_clause => &RESERVED,
            _ => &["in", "out"],
        };
        keywords.iter().for_each(|keyword| offer(keyword, KEYWORD, ""));
        if is_clause {
            for which in BuiltIn::ALL {
                offer(
                    which.name(),
                    FUNCTION,
                    &resolve::built_in_signature(*which).replace('\n', "; "),
                );
            }
            let variables = own.iter().filter(|it| it.terminal == "UPPER" && !is_here(it));
            variables.for_each(|variable| offer(variable.text, VARIABLE, ""));
            self.names.affix_terminals().for_each(|(word, domain)| offer(word, CONSTANT, domain));
        }
        if !before.is_empty() {
            ["Text", "Int", "Span"].iter().for_each(|domain| offer(domain, ENUM, ""));
        }
        items.into_values().collect()
    }

    pub(super) fn fixes(&self, asked: Location) -> Value {
        let meets = |at: Location| {
            at.file == asked.file
                && at.span.start <= asked.span.end
                && asked.span.start <= at.span.end
        };
        let fixable = self.diagnostics.iter().filter(|it| !it.fix.is_empty() && meets(it.location));
        let action = |diagnostic| {
            let finding = construct::finding(&self.sources, diagnostic);
            let report = protocol::diagnostic(&finding, "affixc", &|source| self.uri_of(source));
            protocol::quick_fix(&finding, &self.uris[asked.file.index()], report)
        };
        fixable.map(action).collect()
    }
}

/// Each declaration, and each run of comments.
pub(super) fn folds(source: &Source) -> Value {
    let (all, mut end) = (tokens::scan(source.text(), 0), 0);
    let declarations = all.split_inclusive(|token| token.terminal == SEMICOLON);
    let regions =
        declarations.map(|it| Span { start: it[0].span.start, end: it[it.len() - 1].span.end });
    let gaps = all.iter().map(|token| Span {
        start: std::mem::replace(&mut end, token.span.end),
        end: token.span.start,
    });
    lsp::folding_ranges(source, regions.collect(), gaps)
}

/// A text with a syntax error stays as it is.
pub(super) fn formatting(source: &Source) -> Value {
    let new = format(source.text()).ok().filter(|new| new != source.text());
    let range = protocol::range(source, Span { start: 0, end: source.text().len() as u32 });
    new.into_iter().map(|new| json!({ "range": range, "newText": new })).collect()
}
