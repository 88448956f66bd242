//! Renames a name of a grammar in all its files, if the grammar then means what it did.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::lsp::{Refusal, protocol};
use affix_runtime::report::Span;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::files::Files;
use super::names::Name;
use crate::common::diagnostic::{FileId, Location};
use crate::front::notation::tokens;
use crate::front::resolve::Meaning;

impl Analysis {
    pub(super) fn prepare_rename(&self, cursor: Location) -> Option<Value> {
        let (name, places) = self.renamed(cursor)?;
        let own = places.into_iter().find(|at| {
            at.file == name.file && name.span.start <= at.span.start && at.span.end <= name.span.end
        });
        Some(self.range(own?))
    }

    pub(super) fn rename(
        &self,
        cursor: Location,
        new: &str,
        files: &Files,
    ) -> Result<Value, Refusal> {
        let (_, places) =
            self.renamed(cursor).ok_or_else(|| Refusal::failed("nothing here can be renamed"))?;
        if !matches!(tokens::scan(new, 0)[..], [token] if token.text == new && (token.is_name() || token.terminal == "UPPER"))
        {
            return Err(Refusal::failed(format!("`{}` is no name", new.escape_debug())));
        }
        let mut spans: BTreeMap<FileId, Vec<Span>> = BTreeMap::new();
        places.iter().for_each(|at| spans.entry(at.file).or_default().push(at.span));
        let (mut texts, mut changes) = (BTreeMap::new(), json!({}));
        for (file, spans) in &spans {
            let source = &self.sources[file.index()];
            let mut text = source.text().to_owned();
            spans.iter().rev().for_each(|span| text.replace_range(source.range(*span), new));
            texts.insert(source.name().into(), text);
            let edit =
                |span: &Span| json!({ "range": protocol::range(source, *span), "newText": new });
            changes[&self.uris[file.index()]] = spans.iter().map(edit).collect();
        }
        let after = Analysis::new(&self.root, files, &texts)
            .ok_or_else(|| Refusal::failed("the grammar cannot be read"))?;
        let errors =
            |analysis: &'_ Analysis| analysis.diagnostics.iter().filter(|it| it.is_error()).count();
        if errors(&after) > errors(self) {
            let known: BTreeSet<_> = self.diagnostics.iter().map(|it| &it.message).collect();
            let error =
                after.diagnostics.iter().find(|it| it.is_error() && !known.contains(&it.message));
            let message = error.map(|it| it.message.as_str()).unwrap_or_default();
            return Err(Refusal::failed(format!("renaming would cause an error: {message}")));
        } else if after.names.structure() != self.names.structure() {
            return Err(Refusal::failed(format!("`{new}` would change what some name means")));
        }
        Ok(json!({ "changes": changes }))
    }

    /// The name at the cursor, and the sorted places of what is renamed with it. A variable has its
    /// domain's name in its own, so that part of it goes with the domain.
    fn renamed(&self, cursor: Location) -> Option<(Location, Vec<Location>)> {
        let (name, text) =
            (self.names.at(cursor)?, |at: Location| self.sources[at.file.index()].slice(at.span));
        let plain = |name: &Name| text(name.location).trim_end_matches('\'');
        let places = match (name.meaning, name.declaration) {
            (Meaning::Variable { definition: Some(_), .. }, _) => {
                let clause = self.names.declaration_around(name.location)?;
                let is_same = |other: &&Name| {
                    matches!(other.meaning, Meaning::Variable { .. }) && plain(other) == plain(name)
                };
                self.names.within(clause).filter(is_same).map(|it| it.location).collect()
            }
            (_, Some(declaration))
                if !self.sources[declaration.file.index()].name().starts_with("std:") =>
            {
                let old = text(declaration);
                let part = |name: &Name| {
                    let start = name.location.span.start + text(name.location).rfind(old)? as u32;
                    Some(Location {
                        span: Span { start, end: start + old.len() as u32 },
                        ..name.location
                    })
                };
                self.names
                    .all()
                    .filter(|it| it.declaration == Some(declaration))
                    .filter_map(part)
                    .collect()
            }
            _ => return None,
        };
        Some((name.location, places))
    }
}
