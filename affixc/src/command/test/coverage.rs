//! Which written clauses and messages the samples reached.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::library;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use affix_runtime::graph::Coverage;
use affix_runtime::ids::WordingId;
use affix_runtime::source::Source;
use serde_json::json;

use crate::command::Console;

/// By place, since one written clause may become several.
type Places = BTreeMap<Location, bool>;

pub(super) struct Reached {
    clauses: Places,
    messages: Places,
}

impl Reached {
    pub(super) fn new(
        grammar: &Grammar,
        normal: &Normal,
        coverage: &Coverage,
        wordings: &BTreeSet<WordingId>,
    ) -> Self {
        let productions = normal.productions.iter().zip(&normal.program.productions);
        let productions = productions.zip(&coverage.productions).filter_map(|(both, reached)| {
            let (origin, production) = both;
            let is_group = normal.program.rules[production.rule.index()].anonymous;
            // Nobody wrote the productions that leave a group out or repeat it.
            let is_written = !is_group || origin.body != origin.head;
            is_written.then_some((shown(origin.head, origin.body), *reached))
        });
        let predicates = normal.predicates.iter().zip(&coverage.clauses);
        let clauses = predicates.flat_map(|(origin, reached)| {
            let clauses = grammar.definitions[origin.definition.index()].clauses.iter();
            let places = clauses.map(|clause| shown(clause.head_location, clause.body.location));
            places.zip(reached.iter().copied())
        });
        let messages = normal.wording_locations.iter().enumerate().filter_map(|(index, place)| {
            Some(((*place)?, wordings.contains(&WordingId::new(index))))
        });
        Self { clauses: by_place(productions.chain(clauses)), messages: by_place(messages) }
    }

    pub(super) fn show(mut self, console: &mut Console, sources: &[Source]) {
        self.clauses.retain(|place, _| library::file(sources[place.file.index()].name()).is_none());
        let kinds = [
            (&self.clauses, "unreached_clause", "no sample reaches this clause"),
            (&self.messages, "unreached_message", "no sample gives this message"),
        ];
        let mut warnings = Vec::new();
        for (places, code, message) in kinds {
            let missed = places.iter().filter(|(_, reached)| !**reached);
            warnings.extend(missed.map(|(place, _)| Diagnostic::warning(code, *place, message)));
        }
        warnings.sort();
        console.diagnostics(sources, &warnings);

        let count = |places: &Places| places.values().filter(|reached| **reached).count();
        let (clauses, all_clauses) = (count(&self.clauses), self.clauses.len());
        let (messages, all_messages) = (count(&self.messages), self.messages.len());
        console.summary(
            &format!("reached {clauses} of {all_clauses} clauses and {messages} of {all_messages} messages"),
            &json!({ "coverage": {
                "clauses": { "reached": clauses, "total": all_clauses },
                "messages": { "reached": messages, "total": all_messages },
            } }),
        );
    }
}

/// Alternatives share their head, so the right side tells them apart, if there is one.
fn shown(head: Location, body: Location) -> Location {
    if body.span.start == body.span.end { head } else { body }
}

fn by_place(parts: impl Iterator<Item = (Location, bool)>) -> Places {
    let mut places = Places::new();
    for (place, reached) in parts {
        *places.entry(place).or_default() |= reached;
    }
    places
}
