//! Outlines, workspace symbols and folding, from what a grammar says with `outlines`.

use std::cmp::Reverse;
use std::collections::HashMap;

use serde_json::{Value, json};

use super::kinds::Kind;
use super::navigation::links;
use super::protocol;
use super::workspace::Workspace;
use crate::ids::FileId;
use crate::repair::outlook;
use crate::report::Span;
use crate::session::Link;
use crate::sorting::Arrange;
use crate::source::Source;
use crate::syntax::{LexemeKind, Tables};

/// The most symbols in the answer to a search.
const FOUND: usize = 1000;
/// Entries that lie deeper are listed beside their parents, since clients read JSON by recursion.
const DEPTH: usize = 40;

struct Entry<'a> {
    name: Span,
    whole: Span,
    kind: Kind,
    detail: &'a str,
    parent: Option<usize>,
}

/// In the order of the text, each after the one that holds it.
fn entries(workspace: &Workspace, file: FileId) -> Vec<Entry<'_>> {
    let (mut kinds, mut details, mut found) = (HashMap::new(), HashMap::new(), Vec::new());
    let length = workspace.project.text(file).text().len() as u32;
    for link in links(&workspace.project, file) {
        match link {
            Link::Classifies { span, kind } => _ = kinds.insert(*span, Kind::named(kind)),
            Link::Describes { span, text } => _ = details.insert(*span, text.lines().next()),
            Link::Outlines { name, whole }
                if name.start < name.end && name.end.max(whole.end) <= length =>
            {
                let whole =
                    Span { start: whole.start.min(name.start), end: whole.end.max(name.end) };
                found.push((*name, whole));
            }
            _ => {}
        }
    }
    found.arrange_by_key(|(name, whole)| (*name, Reverse(whole.end - whole.start)));
    found.dedup_by_key(|(name, _)| *name);
    found.arrange_by_key(|(name, whole)| (whole.start, Reverse(whole.end), *name));
    let (mut entries, mut open) = (Vec::<Entry<'_>>::new(), Vec::<usize>::new());
    for (name, whole) in found {
        while open
            .pop_if(|it| entries[*it].whole.end < whole.end || entries[*it].whole == whole)
            .is_some()
        {}
        let kind = kinds.get(&name).copied().unwrap_or(Kind::named(""));
        let detail = details.get(&name).copied().flatten().unwrap_or_default();
        entries.push(Entry { name, whole, kind, detail, parent: open.last().copied() });
        open.extend((open.len() < DEPTH).then_some(entries.len() - 1));
    }
    entries
}

pub(super) fn tree(workspace: &Workspace, file: FileId) -> Value {
    let (source, entries) = (workspace.project.text(file), entries(workspace, file));
    let mut children = vec![Vec::new(); entries.len() + 1];
    for (index, entry) in entries.iter().enumerate().rev() {
        let mut symbol = json!({
            "name": source.slice(entry.name), "detail": entry.detail, "kind": entry.kind.symbol,
            "range": protocol::range(source, entry.whole),
            "selectionRange": protocol::range(source, entry.name),
        });
        symbol["children"] = children[index].drain(..).rev().collect();
        children[entry.parent.unwrap_or(entries.len())].push(symbol);
    }
    children[entries.len()].drain(..).rev().collect()
}

/// The entries whose names have the letters of `query` in order, in either case. The shortest win.
pub(super) fn search(workspace: &Workspace, files: &[FileId], query: &str) -> Value {
    let (query, mut found) = (query.to_lowercase(), Vec::new());
    for &file in files {
        let (source, entries) = (workspace.project.text(file), entries(workspace, file));
        for entry in &entries {
            let mut letters = source.slice(entry.name).chars().flat_map(char::to_lowercase);
            if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) {
                found.push((file, entry.name, entry.kind, entry.parent.map(|it| entries[it].name)));
            }
        }
    }
    if files.len() > 1 {
        found.arrange_by_key(|(_, name, ..)| name.end - name.start);
        found.truncate(FOUND);
    }
    let symbol = |(file, name, kind, parent): (FileId, Span, Kind, Option<Span>)| {
        let source = workspace.project.text(file);
        json!({
            "name": source.slice(name), "kind": kind.symbol,
            "location": protocol::location(&workspace.uri(file), source, name),
            "containerName": source.slice(parent.unwrap_or_default()),
        })
    };
    found.into_iter().map(symbol).collect()
}

/// Entries of the outline, brackets such as `begin … end`, and runs of comments.
pub(super) fn folds(workspace: &Workspace, tables: &Tables, file: FileId) -> Value {
    let source = workspace.project.text(file);
    let mut regions: Vec<_> = entries(workspace, file).iter().map(|entry| entry.whole).collect();
    regions.extend(outlook::bracketed(tables, source.text()));
    let skipped = tables.scan(source.text()).filter(|it| it.kind == LexemeKind::Skip);
    folding_ranges(source, regions, skipped.map(|it| it.span))
}

/// Of the regions that begin on one line, the longest folds. `skipped` has blanks and comments.
pub fn folding_ranges(
    source: &Source,
    regions: Vec<Span>,
    skipped: impl Iterator<Item = Span>,
) -> Value {
    let lines = |span: Span| {
        let text = source.slice(span);
        let start = span.start + (text.len() - text.trim_start().len()) as u32;
        let line = |offset| source.utf16_position(offset).0;
        (!text.trim().is_empty()).then(|| (line(start), line(start + text.trim().len() as u32)))
    };
    let mut folds: Vec<(u32, u32, &str)> = Vec::new();
    for span in skipped {
        let Some((first, last)) = lines(span) else { continue };
        let stands_alone = source
            .slice(source.line(first + 1))
            .trim_start()
            .starts_with(source.slice(span).trim().lines().next().unwrap_or_default());
        match folds.last_mut() {
            Some(run) if stands_alone && run.1 + 1 == first => run.1 = last,
            _ if stands_alone || first < last => folds.push((first, last, "comment")),
            _ => {}
        }
    }
    folds
        .extend(regions.into_iter().filter_map(lines).map(|(first, last)| (first, last, "region")));
    folds.retain(|(first, last, _)| first < last);
    folds.arrange_by_key(|&(first, last, _)| (first, Reverse(last)));
    folds.dedup_by_key(|fold| fold.0);
    let range = |(first, last, kind)| json!({ "startLine": first, "endLine": last, "kind": kind });
    folds.into_iter().map(range).collect()
}
