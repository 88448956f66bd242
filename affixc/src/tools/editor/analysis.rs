//! One grammar, constructed from the editor's buffers, and the answers that it gives.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use affix_runtime::lsp::{Diagnostics, protocol};
use affix_runtime::report::Span;
use affix_runtime::source::Source;
use serde_json::{Value, json};

use super::files::{Files, Stamp};
use super::names::Names;
use crate::common::diagnostic::{Diagnostic, FileId, Location};
use crate::construct::{self, Construction};
use crate::front::eag;
use crate::front::notation;

pub(super) struct Analysis {
    pub root: PathBuf,
    /// Every path that was asked for, also in vain.
    stamps: Vec<(PathBuf, Stamp)>,
    pub sources: Vec<Source>,
    /// One for each source.
    pub uris: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
    pub names: Names,
}

impl Analysis {
    /// `None` if `root` cannot be read. The `supposed` texts take the place of their files.
    pub(super) fn new(
        root: &Path,
        files: &Files,
        supposed: &BTreeMap<PathBuf, String>,
    ) -> Option<Self> {
        let (mut stamps, mut texts) = (Vec::new(), Vec::new());
        let mut load = |path: &Path| {
            stamps.push((path.to_owned(), files.stamp(path)));
            let read =
                supposed.get(path).map_or_else(|| files.read(path), |it| Ok(it.clone().into()));
            read.inspect(|bytes| texts.push((path.to_owned(), bytes.clone())))
        };
        let Construction { sources, diagnostics, .. } =
            construct::construct(root, &mut load).ok()?;
        let uris = sources.iter().map(|source| files.uri(source.name().as_ref())).collect();
        let names = if eag::is_eag(root) { Names::default() } else { names(root, &texts) };
        Some(Self { root: root.to_owned(), stamps, sources, uris, diagnostics, names })
    }

    pub(super) fn is_current(&self, root: &Path, files: &Files) -> bool {
        self.root == root && self.stamps.iter().all(|(path, stamp)| files.stamp(path) == *stamp)
    }

    pub(super) fn changed_on_disk(&self) -> bool {
        let mut closed =
            self.stamps.iter().filter(|(_, stamp)| !matches!(stamp, Stamp::Open { .. }));
        closed.any(|(path, stamp)| Stamp::on_disk(path) != *stamp)
    }

    /// Adds the reports that another grammar has not already made of a file that they share.
    pub(super) fn add_diagnostics(&self, all: &mut Diagnostics) {
        let uri_of = |source: &Source| self.uri_of(source);
        let earlier = all.clone();
        for diagnostic in &self.diagnostics {
            let uri = &self.uris[diagnostic.location.file.index()];
            let finding = construct::finding(&self.sources, diagnostic);
            let report = protocol::diagnostic(&finding, "affixc", &uri_of);
            if !earlier.get(uri).is_some_and(|reports| reports.contains(&report)) {
                all.entry(uri.clone()).or_default().push(report);
            }
        }
    }

    pub(super) fn uri_of(&self, source: &Source) -> String {
        let file = self.sources.iter().position(|other| other.name() == source.name());
        self.uris[file.unwrap_or_default()].clone()
    }

    /// The cursor, if its file is one of this grammar's.
    pub(super) fn place(&self, uri: &str, span: Span) -> Option<Location> {
        let file = FileId::new(self.uris.iter().position(|other| other == uri)?);
        Some(Location { file, span })
    }

    pub(super) fn definition(&self, cursor: Location) -> Option<Value> {
        let target = self.names.at(cursor).and_then(|name| name.target);
        Some(self.location(target.or_else(|| self.imported_at(cursor))?))
    }

    pub(super) fn references(&self, cursor: Location, with_declaration: bool) -> Option<Value> {
        let target = self.names.at(cursor)?.target?;
        let uses =
            self.names.uses(target).filter(|location| with_declaration || *location != target);
        Some(uses.map(|location| self.location(location)).collect())
    }

    pub(super) fn hover(&self, cursor: Location, takes_markdown: bool) -> Option<Value> {
        let name = self.names.at(cursor)?;
        let text = self.names.description(name, &self.sources);
        // The fence is longer than any run of backticks in the grammar's text.
        let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest.max(2) + 1);
        let contents = match takes_markdown {
            true => json!({ "kind": "markdown", "value": format!("{fence}ag\n{text}\n{fence}") }),
            false => json!({ "kind": "plaintext", "value": text }),
        };
        Some(json!({ "contents": contents, "range": self.range(name.location) }))
    }

    pub(super) fn outline(&self, file: FileId) -> Value {
        let declared = self.names.declared().filter(|declared| declared.name.location.file == file);
        let symbols = declared.map(|declared| {
            let location = self.location(declared.name.location);
            json!({ "name": declared.name.text, "kind": declared.kind as u8, "location": location })
        });
        symbols.collect()
    }

    /// The start of the file whose `import` the cursor is in.
    fn imported_at(&self, cursor: Location) -> Option<Location> {
        let importer = Path::new(self.sources[cursor.file.index()].name());
        let imported =
            notation::identity(&notation::beside(importer, self.names.import_at(cursor)?));
        let is_it = |source: &Source| notation::identity(source.name().as_ref()) == imported;
        Some(Location {
            file: FileId::new(self.sources.iter().position(is_it)?),
            span: Span::default(),
        })
    }

    pub(super) fn range(&self, at: Location) -> Value {
        protocol::range(&self.sources[at.file.index()], at.span)
    }

    fn location(&self, at: Location) -> Value {
        json!({ "uri": self.uris[at.file.index()], "range": self.range(at) })
    }
}

/// Reads the grammar again, from the very `texts` that it was constructed from.
fn names(root: &Path, texts: &[(PathBuf, Vec<u8>)]) -> Names {
    let mut load = |path: &Path| {
        let text = texts.iter().find(|(other, _)| other == path);
        text.map(|(_, bytes)| bytes.clone()).ok_or(std::io::ErrorKind::NotFound.into())
    };
    let (_, grammar, _) = notation::read(root, &mut load).unwrap_or_default();
    construct::on_large_stack(|| Names::new(&grammar))
}
