//! Renames a name in all files, if the program then means what it did.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::{Value, json};

use super::navigation::{Navigator, all_uses};
use super::protocol::{self, Refusal};
use super::workspace::Workspace;
use crate::escape::quoted;
use crate::evaluator::Evaluator;
use crate::ids::FileId;
use crate::project::Project;
use crate::report::{Severity, Span};
use crate::source::Location;
use crate::terminals;

/// The spans to replace, in the order of each text.
type Renamed = BTreeMap<FileId, Vec<Span>>;

pub(super) fn rename(
    workspace: &mut Workspace,
    evaluator: &dyn Evaluator,
    cursor: Location,
    new: &Value,
) -> Result<Value, Refusal> {
    let new = new.as_str().ok_or_else(|| Refusal::invalid_params("`newName` is missing"))?;
    let found = Navigator::new(workspace, cursor).occurrences();
    let (definition, all) = found.ok_or_else(|| Refusal::failed("nothing here can be renamed"))?;
    let tables = &evaluator.language().tables;
    let terminal = |at: &Location| {
        terminals::scan_whole(tables, workspace.project.text(at.file).slice(at.span))
    };
    let old = terminal(&definition).filter(|old| all.iter().all(|at| terminal(at) == Some(*old)));
    let old = old.ok_or_else(|| Refusal::failed("only single tokens can be renamed"))?;
    if terminals::scan_whole(tables, new) != Some(old) {
        let (new, kind) = (quoted(new), terminals::describe(tables, old));
        return Err(Refusal::failed(format!("expected {kind}, found {new}")));
    }
    let mut renamed = Renamed::new();
    all.iter().for_each(|at| renamed.entry(at.file).or_default().push(at.span));
    keeps_meaning(workspace, evaluator, &renamed, new)?;
    let changes = renamed.iter().map(|(file, spans)| {
        let source = workspace.project.text(*file);
        let edit = |span: &Span| json!({ "range": protocol::range(source, *span), "newText": new });
        (workspace.uri(*file), spans.iter().map(edit).collect::<Value>())
    });
    Ok(json!({ "changes": changes.collect::<Value>() }))
}

fn errors(project: &Project) -> Vec<String> {
    let reports = project.reports().into_values().flatten().map(|placed| placed.report);
    reports.filter(|report| report.severity == Severity::Error).map(|one| one.message).collect()
}

/// Checks the program as it would be: it has no new error, and each use keeps its definition.
fn keeps_meaning(
    workspace: &mut Workspace,
    evaluator: &dyn Evaluator,
    renamed: &Renamed,
    new: &str,
) -> Result<(), Refusal> {
    let (project, mut texts, mut ends) = (&workspace.project, Vec::new(), BTreeMap::new());
    for (file, spans) in renamed {
        let (source, mut text, mut copied) = (project.text(*file), String::new(), 0);
        for span in spans {
            text.extend([source.slice(Span { start: copied, end: span.start }), new]);
            copied = span.end;
            ends.insert((*file, span.end), text.len() as u32);
        }
        text.push_str(source.slice(Span { start: copied, end: u32::MAX }));
        texts.push((*file, text));
    }
    let moved = |Location { file, span }| {
        let before = ends.range((file, 0)..=(file, span.start)).next_back();
        (file, before.map_or(span.start, |((_, old), new)| new + (span.start - old)))
    };
    let uses: Vec<_> = all_uses(project).map(|(from, to)| (moved(from), moved(to))).collect();
    let before = errors(project);
    let (after, keeps_uses) = workspace.suppose(evaluator, &texts, |project| {
        let start = |at: Location| (at.file, at.span.start);
        let now: HashSet<_> =
            all_uses(project).map(|(from, to)| (start(from), start(to))).collect();
        (errors(project), uses.iter().all(|link| now.contains(link)))
    });
    if after.len() > before.len() {
        let before: BTreeSet<String> = before.into_iter().collect();
        let error = after.into_iter().find(|error| !before.contains(error)).unwrap_or_default();
        return Err(Refusal::failed(format!("renaming would cause an error: {error}")));
    }
    let hidden =
        || Refusal::failed(format!("another {} would hide this one, or be hidden", quoted(new)));
    keeps_uses.then_some(()).ok_or_else(hidden)
}
