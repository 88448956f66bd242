//! Renames a name in all files, if the program then means what it did.

use std::collections::{BTreeMap, HashSet};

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
    let terminal =
        |at: &Location| terminals::name_of(tables, workspace.project.text(at.file).slice(at.span));
    let old = terminal(&definition).filter(|old| all.iter().all(|at| terminal(at) == Some(*old)));
    let old = old.ok_or_else(|| Refusal::failed("only single tokens can be renamed"))?;
    if terminals::name_of(tables, new) != Some(old) {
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

/// A file, and an offset in it.
type Start = (FileId, u32);

/// What each name refers to, and which errors there are where.
struct Meaning {
    uses: HashSet<(Start, Start)>,
    /// By place and code, with a message. Messages may have the name, and are not compared.
    errors: BTreeMap<(Start, Option<String>), String>,
}

impl Meaning {
    fn of(project: &Project, start: impl Fn(Location) -> Start) -> Self {
        let reports = project.reports().into_iter();
        let reports =
            reports.flat_map(|(file, all)| all.into_iter().map(move |it| (file, it.report)));
        let errors = reports.filter(|(_, report)| report.severity == Severity::Error);
        Self {
            uses: all_uses(project).map(|(from, to)| (start(from), start(to))).collect(),
            errors: errors
                .map(|(file, it)| ((start(Location { file, span: it.span }), it.code), it.message))
                .collect(),
        }
    }

    fn error_not_in(&self, other: &Self) -> Option<&String> {
        self.errors.iter().find(|(key, _)| !other.errors.contains_key(key)).map(|(_, text)| text)
    }
}

/// Checks the program as it would be. A name that was predeclared or undeclared has no use on
/// record, so one that the new name captures shows as a use that was not there.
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
    let before = Meaning::of(project, moved);
    let after = workspace.suppose(evaluator, &texts, |workspace| {
        Meaning::of(&workspace.project, |at| (at.file, at.span.start))
    });
    let problem = match (after.error_not_in(&before), before.error_not_in(&after)) {
        (Some(error), _) => format!("renaming would cause an error: {error}"),
        _ if before.uses != after.uses => {
            format!("another {} would hide this one, or be hidden", quoted(new))
        }
        (_, Some(error)) => format!("renaming would change what this error is about: {error}"),
        (None, None) => return Ok(()),
    };
    Err(Refusal::failed(problem))
}
