//! Definition, references and hover, from what a grammar says with `refers` and `describes`.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::kinds::Kind;
use super::protocol;
use super::workspace::Workspace;
use crate::ids::FileId;
use crate::project::Project;
use crate::report::Span;
use crate::session::Link;
use crate::sorting::Arrange;
use crate::source::Location;

/// A definition may refer to another, as a body does to its forward declaration; but a grammar may
/// also make a circle of them.
const LONGEST_CHAIN: usize = 16;

/// A use and its definition.
type Use = (Location, Location);

/// A cursor in a checked file.
pub(super) struct Navigator<'a> {
    workspace: &'a Workspace,
    project: &'a Project,
    cursor: Location,
    /// Those that begin or end in the cursor's file.
    uses: Vec<Use>,
}

pub(super) fn links(project: &Project, file: FileId) -> &[Link] {
    project.judged(file).map_or(&[], |judged| &judged.links)
}

/// What the evaluation of `file` has linked. An inserted token has no text, and is left out.
fn uses(project: &Project, file: FileId) -> impl Iterator<Item = Use> {
    let located = links(project, file).iter().filter_map(move |link| match *link {
        Link::Refers { from, to } => Some([from, to].map(|span| project.locate(file, span))),
        _ => None,
    });
    located.filter(|ends| ends.iter().all(|end| end.span.start < end.span.end)).map(Use::from)
}

pub(super) fn all_uses(project: &Project) -> impl Iterator<Item = Use> {
    project.order().iter().flat_map(|file| uses(project, *file))
}

/// The kind of each name in a file, by its start. A use with none has that of its definition.
pub(super) fn kinds(project: &Project, file: FileId) -> HashMap<u32, Kind> {
    let targets: HashMap<Location, Location> = uses(project, file).collect();
    let files: BTreeSet<_> = targets.values().map(|to| to.file).chain([file]).collect();
    let given = files.into_iter().flat_map(|file| {
        links(project, file).iter().filter_map(move |link| match link {
            Link::Classifies { span, kind } => {
                Some((project.locate(file, *span), Kind::named(kind)))
            }
            _ => None,
        })
    });
    let given: HashMap<Location, Kind> = given.collect();
    let kind = |at: &Location| {
        let chain = std::iter::successors(Some(at), |at| targets.get(at));
        Some((at.span.start, *chain.take(LONGEST_CHAIN).find_map(|at| given.get(at))?))
    };
    let here: BTreeSet<_> =
        targets.keys().chain(given.keys()).filter(|at| at.file == file).collect();
    here.into_iter().filter(|at| at.span.start < at.span.end).filter_map(kind).collect()
}

impl<'a> Navigator<'a> {
    pub(super) fn new(workspace: &'a Workspace, cursor: Location) -> Self {
        let project = &workspace.project;
        let is_here = |at: &Location| at.file == cursor.file;
        let has_met =
            |file: &&FileId| **file == cursor.file || project.locations(**file).iter().any(is_here);
        let near = project.order().iter().filter(has_met).flat_map(|file| uses(project, *file));
        let mut uses: Vec<Use> = near.filter(|(from, to)| is_here(from) || is_here(to)).collect();
        uses.arrange_by_key(|(from, to)| (from.span, project.name(to.file), to.span));
        Self { workspace, project, cursor, uses }
    }

    pub(super) fn definition(&self) -> Value {
        let Some(name) = self.name() else { return Value::Null };
        let targets: Vec<_> = self.targets(name).map(|to| self.location(to)).collect();
        if targets.is_empty() { vec![self.location(name)] } else { targets }.into()
    }

    pub(super) fn references(&self, with_definition: bool) -> Value {
        let Some((definition, all)) = self.occurrences() else { return json!([]) };
        let mut wanted =
            Vec::from_iter(all.into_iter().filter(|at| with_definition || *at != definition));
        wanted.arrange_by_key(|at| self.project.name(at.file));
        wanted.into_iter().map(|at| self.location(at)).collect()
    }

    pub(super) fn highlights(&self) -> Value {
        let all =
            self.among(self.uses.iter().copied().collect()).into_iter().flat_map(|(_, all)| all);
        let here = all.filter(|at| at.file == self.cursor.file);
        here.map(|at| json!({ "range": self.range(at) })).collect()
    }

    pub(super) fn hover(&self) -> Value {
        let around = || {
            let at = self.innermost(self.described(self.cursor.file).map(|(at, _)| at))?;
            Some((at, self.description(at)?))
        };
        self.description_of_name().or_else(around).map_or(Value::Null, |(shown, text)| {
            json!({ "contents": { "kind": "plaintext", "value": text }, "range": self.range(shown) })
        })
    }

    /// A use that is not described has the description of its definition.
    pub(super) fn description_of_name(&self) -> Option<(Location, String)> {
        let start = self.cursor.span.start;
        let begins_here = || {
            self.described(self.cursor.file).map(|(at, _)| at).find(|at| {
                at.file == self.cursor.file
                    && at.span.start == start
                    && !self.project.text(at.file).slice(at.span).contains(' ')
            })
        };
        let name = self.name().or_else(begins_here)?;
        let mut places = std::iter::once(name).chain(self.targets(name));
        Some((name, places.find_map(|at| self.description(at))?))
    }

    fn description(&self, wanted: Location) -> Option<String> {
        let texts = self.described(wanted.file).filter(|(at, _)| *at == wanted);
        Some(texts.map(|(_, text)| text).collect::<Vec<_>>().join("\n")).filter(|it| !it.is_empty())
    }

    fn described(&self, file: FileId) -> impl Iterator<Item = (Location, &str)> {
        links(self.project, file).iter().filter_map(move |link| match link {
            Link::Describes { span, text } => Some((self.project.locate(file, *span), &**text)),
            _ => None,
        })
    }

    pub(super) fn prepare_rename(&self) -> Value {
        self.name().map_or(Value::Null, |name| self.range(name))
    }

    /// The first definition of the name under the cursor, and all that leads to it.
    pub(super) fn occurrences(&self) -> Option<(Location, BTreeSet<Location>)> {
        self.among(all_uses(self.project).collect())
    }

    fn among(
        &self,
        targets: HashMap<Location, Location>,
    ) -> Option<(Location, BTreeSet<Location>)> {
        let first = |at: Location| {
            let chain = std::iter::successors(Some(at), |at| targets.get(at).copied());
            chain.take(LONGEST_CHAIN + 1).last().unwrap_or(at)
        };
        let definition = first(self.name()?);
        let uses = targets.keys().copied().filter(|at| first(*at) == definition);
        Some((definition, uses.chain([definition]).collect()))
    }

    fn targets(&self, name: Location) -> impl Iterator<Item = Location> {
        self.uses.iter().filter(move |(from, _)| *from == name).map(|(_, to)| *to)
    }

    /// The use or the definition under the cursor.
    fn name(&self) -> Option<Location> {
        self.innermost(self.uses.iter().flat_map(|(from, to)| [*from, *to]))
    }

    /// A cursor just after a span is on it, unless it is also in another.
    fn innermost(&self, places: impl Iterator<Item = Location>) -> Option<Location> {
        let Location { file, span: Span { start: offset, .. } } = self.cursor;
        let around =
            places.filter(|at| at.file == file && (at.span.start..=at.span.end).contains(&offset));
        around.min_by_key(|Location { span, .. }| (span.end == offset, span.end - span.start))
    }

    fn range(&self, at: Location) -> Value {
        protocol::range(self.project.text(at.file), at.span)
    }

    fn location(&self, at: Location) -> Value {
        protocol::location(&self.workspace.uri(at.file), self.project.text(at.file), at.span)
    }
}
