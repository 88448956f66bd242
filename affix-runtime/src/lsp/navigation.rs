//! Definition, references, rename and hover, from what a grammar says with `refers` and
//! `describes`.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::checker;
use super::protocol::{self, Refusal};
use crate::check::Judged;
use crate::escape::quoted;
use crate::evaluator::Evaluator;
use crate::report::{Severity, Span};
use crate::session::Link;
use crate::source::Source;
use crate::terminals;

/// A definition may refer to another, as a body does to its forward declaration; but a grammar may
/// also make a circle of them.
const LONGEST_CHAIN: usize = 16;

/// A cursor in a checked text.
pub(super) struct Navigator<'a> {
    pub evaluator: &'a dyn Evaluator,
    pub source: &'a Source,
    pub checked: &'a Judged<()>,
    pub offset: u32,
}

/// Each use with its definition. An inserted token has no text, and is neither.
fn uses(links: &[Link]) -> impl Iterator<Item = (Span, Span)> {
    links.iter().filter_map(|link| match *link {
        Link::Refers { from, to } if from.start < from.end && to.start < to.end => Some((from, to)),
        _ => None,
    })
}

fn errors(checked: &Judged<()>) -> impl Iterator<Item = &str> {
    let errors = checked.reports.iter().filter(|report| report.severity == Severity::Error);
    errors.map(|report| report.message.as_str())
}

impl Navigator<'_> {
    pub(super) fn definition(&self) -> Value {
        let Some(name) = self.name() else { return Value::Null };
        let links = uses(&self.checked.links).filter(|(from, _)| *from == name);
        let targets: Vec<_> = links.map(|(_, to)| self.location(to)).collect();
        if targets.is_empty() { vec![self.location(name)] } else { targets }.into()
    }

    pub(super) fn references(&self, with_definition: bool) -> Value {
        let Some((definition, all)) = self.occurrences() else { return json!([]) };
        let wanted = all.into_iter().filter(|span| with_definition || *span != definition);
        wanted.map(|span| self.location(span)).collect()
    }

    pub(super) fn highlights(&self) -> Value {
        let all = self.occurrences().into_iter().flat_map(|(_, all)| all);
        all.map(|span| json!({ "range": protocol::range(self.source, span) })).collect()
    }

    /// A use that is not described has the description of its definition.
    pub(super) fn hover(&self) -> Value {
        let described = self.checked.links.iter().filter_map(|link| match link {
            Link::Describes { span, text } => Some((*span, text.as_str())),
            Link::Refers { .. } => None,
        });
        let texts = |wanted: Span| -> Vec<&str> {
            described.clone().filter(|(span, _)| *span == wanted).map(|(_, text)| text).collect()
        };
        let of_name = self.name().and_then(|name| {
            let targets = uses(&self.checked.links).filter(|(from, _)| *from == name);
            let mut spans = std::iter::once(name).chain(targets.map(|(_, to)| to));
            Some((name, spans.find(|span| !texts(*span).is_empty())?))
        });
        let around =
            || self.innermost(described.clone().map(|(span, _)| span)).map(|span| (span, span));
        of_name.or_else(around).map_or(Value::Null, |(shown, described)| {
            let contents = json!({ "kind": "plaintext", "value": texts(described).join("\n") });
            json!({ "contents": contents, "range": protocol::range(self.source, shown) })
        })
    }

    pub(super) fn prepare_rename(&self) -> Value {
        self.name().map_or(Value::Null, |name| protocol::range(self.source, name))
    }

    pub(super) fn rename(&self, new: &Value) -> Result<Value, Refusal> {
        let new = new.as_str().ok_or_else(|| Refusal::invalid_params("`newName` is missing"))?;
        let found = self.occurrences();
        let (definition, all) =
            found.ok_or_else(|| Refusal::failed("nothing here can be renamed"))?;
        let tables = &self.evaluator.language().tables;
        let terminal = |span: &Span| terminals::scan_whole(tables, self.source.slice(*span));
        let old =
            terminal(&definition).filter(|old| all.iter().all(|span| terminal(span) == Some(*old)));
        let old = old.ok_or_else(|| Refusal::failed("only single tokens can be renamed"))?;
        if terminals::scan_whole(tables, new) != Some(old) {
            let (new, kind) = (quoted(new), terminals::describe(tables, old));
            return Err(Refusal::failed(format!("expected {kind}, found {new}")));
        }
        self.keeps_meaning(&Vec::from_iter(all.iter().copied()), new)?;
        let edit =
            |span: &Span| json!({ "range": protocol::range(self.source, *span), "newText": new });
        Ok(json!({ "changes": { self.source.name(): all.iter().map(edit).collect::<Vec<_>>() } }))
    }

    /// Checks the text as it would be: it has no new error, and each use keeps its definition.
    fn keeps_meaning(&self, renamed: &[Span], new: &str) -> Result<(), Refusal> {
        let (mut text, mut copied, mut ends) = (String::new(), 0, Vec::new());
        for span in renamed {
            text.extend([self.source.slice(Span { start: copied, end: span.start }), new]);
            copied = span.end;
            ends.push(text.len() as u32);
        }
        text.push_str(self.source.slice(Span { start: copied, end: u32::MAX }));
        let after = checker::check(self.evaluator, &Source::new("", text));
        if errors(&after).count() > errors(self.checked).count() {
            let before: BTreeSet<&str> = errors(self.checked).collect();
            let error = errors(&after).find(|error| !before.contains(error)).unwrap_or_default();
            return Err(Refusal::failed(format!("renaming would cause an error: {error}")));
        }
        let moved = |offset: u32| match renamed.partition_point(|span| span.end <= offset) {
            0 => offset,
            count => ends[count - 1] + (offset - renamed[count - 1].end),
        };
        let now: BTreeSet<_> =
            uses(&after.links).map(|(from, to)| (from.start, to.start)).collect();
        if uses(&self.checked.links)
            .all(|(from, to)| now.contains(&(moved(from.start), moved(to.start))))
        {
            return Ok(());
        }
        Err(Refusal::failed(format!("another {} would hide this one, or be hidden", quoted(new))))
    }

    /// The use or the definition under the cursor.
    fn name(&self) -> Option<Span> {
        self.innermost(uses(&self.checked.links).flat_map(|(from, to)| [from, to]))
    }

    /// A cursor just after a span is on it, unless it is also in another.
    fn innermost(&self, spans: impl Iterator<Item = Span>) -> Option<Span> {
        let around = spans.filter(|span| (span.start..=span.end).contains(&self.offset));
        around.min_by_key(|span| (span.end == self.offset, span.end - span.start))
    }

    /// The first definition of the name under the cursor, and all that leads to it.
    fn occurrences(&self) -> Option<(Span, BTreeSet<Span>)> {
        let targets: BTreeMap<Span, Span> = uses(&self.checked.links).collect();
        let first =
            |span| (0..LONGEST_CHAIN).fold(span, |span, _| *targets.get(&span).unwrap_or(&span));
        let definition = first(self.name()?);
        let uses = targets.keys().copied().filter(|span| first(*span) == definition);
        Some((definition, uses.chain([definition]).collect()))
    }

    fn location(&self, span: Span) -> Value {
        protocol::location(self.source.name(), self.source, span)
    }
}
