//! Which rules and predicates need added positions for contexts, globals and threads, and which
//! contexts and threads are read where nothing has given them a value.

use affix_runtime::program::Direction;

use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;
use crate::ir::model::{
    AmbientId, AmbientKind, Clause, DefinitionId, Grammar, GroupKind, Member, MemberKind,
    Occurrence, Role, Sequence, Target,
};
use crate::ir::written;

/// The calls that are shown of the path to an unbound read.
const PATH_NOTES: usize = 8;

/// What a rule or a predicate does with one ambient variable.
#[derive(Clone, Copy, Default, PartialEq)]
struct Effect {
    /// How it first came to read the value that it is given.
    reads: Option<Read>,
    /// Whether some derivation sets the thread.
    sets: bool,
    /// Whether some derivation does not.
    keeps: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Read {
    location: Location,
    /// The callee that reads, if the member does not do so itself.
    through: Option<DefinitionId>,
}

/// What a clause does with ambient variables, in written order.
enum Event {
    Read(AmbientId, Location),
    Set(AmbientId),
    Call { callee: DefinitionId, location: Location, negated: bool },
    Group { alternatives: Vec<Vec<Event>>, optional: bool },
    With(Vec<AmbientId>, Vec<Event>),
}

pub(super) struct Ambients<'a> {
    grammar: &'a Grammar,
    /// By ambient variable, then by definition.
    effects: Vec<Vec<Effect>>,
}

/// Which definitions each definition calls.
pub(super) fn call_graph(grammar: &Grammar) -> Digraph {
    let mut graph = Digraph::new(grammar.definitions.len());
    for (caller, definition) in grammar.definitions.iter().enumerate() {
        for clause in &definition.clauses {
            written::each_member(&clause.body.members, &mut |member| {
                if let MemberKind::Call(Target::Definition(callee), _)
                | MemberKind::Not(Target::Definition(callee), _) = member.kind
                {
                    graph.add(caller, callee.index());
                }
            });
        }
    }
    graph
}

impl<'a> Ambients<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        calls: &Digraph,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut ambients = Self { grammar, effects: Vec::new() };
        if grammar.ambients.is_empty() {
            return ambients;
        }
        let clauses_of = |id| Tracer::clauses(grammar, DefinitionId::new(id));
        let traces: Vec<_> = (0..grammar.definitions.len()).map(clauses_of).collect();
        for ambient in (0..grammar.ambients.len()).map(AmbientId::new) {
            let kind = grammar.ambients[ambient.index()].kind;
            let keeps = kind != AmbientKind::Thread;
            let mut effects = vec![Effect { keeps, ..Effect::default() }; traces.len()];
            if kind == AmbientKind::Gatherer {
                ambients.effects.push(effects);
                continue;
            }
            calls.fixed_point(|id| {
                let mut walk = Walk { ambient, effects: &effects, reads: Vec::new(), sets: false };
                let keeps = walk.alternatives(&traces[id], true) || traces[id].is_empty();
                // The start rule defines the globals itself.
                let defines =
                    grammar.start == Some(DefinitionId::new(id)) && kind == AmbientKind::Global;
                let reads = effects[id].reads.or(walk.reads.first().copied()).filter(|_| !defines);
                let effect = Effect { reads, sets: walk.sets, keeps };
                std::mem::replace(&mut effects[id], effect) != effect
            });
            ambients.effects.push(effects);
            if let Some(start) = grammar.start {
                diagnostics.extend(ambients.unbound(ambient, &traces[start.index()]));
            }
        }
        ambients
    }

    /// Whether the definition needs the variable's value: to read it, or to pass it on unchanged.
    pub(super) fn takes(&self, definition: DefinitionId, ambient: AmbientId) -> bool {
        let effect = self.effects[ambient.index()][definition.index()];
        effect.reads.is_some() || (effect.sets && effect.keeps)
    }

    pub(super) fn sets(&self, definition: DefinitionId, ambient: AmbientId) -> bool {
        self.effects[ambient.index()][definition.index()].sets
    }

    fn unbound(&self, ambient: AmbientId, start: &[Vec<Event>]) -> Vec<Diagnostic> {
        let declared = &self.grammar.ambients[ambient.index()];
        let name = &declared.name;
        let (message, help) = match declared.kind {
            AmbientKind::Global | AmbientKind::Gatherer => return Vec::new(),
            AmbientKind::Context => (
                format!("context `{name}` is read on a path with no `with` above it"),
                format!("add `with ({name} = …)` to a member on this path"),
            ),
            AmbientKind::Thread => (
                format!("thread `{name}` is read on a path where nothing has set it"),
                format!("start the thread earlier on this path, with the member `{name}' = …`"),
            ),
        };
        let effects = &self.effects[ambient.index()];
        let mut walk = Walk { ambient, effects, reads: Vec::new(), sets: false };
        walk.alternatives(start, true);
        // Paths that enter by the same callee, and direct reads, share their cause.
        walk.reads.sort_by_key(|read| read.through);
        walk.reads.dedup_by_key(|read| read.through);
        let mut found: Vec<Diagnostic> = Vec::new();
        for read in walk.reads {
            let (location, notes) = self.path(ambient, read);
            if found.iter().all(|other| other.location != location) {
                let error = Diagnostic::error("unbound_context", location, &message);
                found.push(Diagnostic { notes, ..error.with_help(&help) });
            }
        }
        found
    }

    /// Where a call of `callee` at `location` comes to read the variable, and the calls on the way.
    pub(super) fn path_from(
        &self,
        ambient: AmbientId,
        callee: DefinitionId,
        location: Location,
    ) -> (Location, Vec<(Location, String)>) {
        self.path(ambient, Read { location, through: Some(callee) })
    }

    fn path(&self, ambient: AmbientId, mut read: Read) -> (Location, Vec<(Location, String)>) {
        let name = |id: DefinitionId| &self.grammar.definitions[id.index()].name;
        let mut caller = self.grammar.start.unwrap_or_default();
        let mut notes = Vec::new();
        while let Some(callee) = read.through {
            notes.push((read.location, format!("`{}` calls `{}`", name(caller), name(callee))));
            let Some(next) = self.effects[ambient.index()][callee.index()].reads else { break };
            (caller, read) = (callee, next);
        }
        if notes.len() > PATH_NOTES {
            let skipped = notes.drain(PATH_NOTES / 2..notes.len() - PATH_NOTES / 2).count();
            notes[PATH_NOTES / 2].1.insert_str(0, &format!("after {skipped} more calls, "));
        }
        (read.location, notes)
    }
}

/// Follows one ambient variable through events.
struct Walk<'a> {
    ambient: AmbientId,
    effects: &'a [Effect],
    /// The reads that can see the value from outside.
    reads: Vec<Read>,
    sets: bool,
}

impl Walk<'_> {
    fn alternatives(&mut self, alternatives: &[Vec<Event>], exposed: bool) -> bool {
        alternatives.iter().fold(false, |any, events| self.events(events, exposed) | any)
    }

    /// `exposed` says whether the variable can hold the value from outside, before and after.
    fn events(&mut self, events: &[Event], mut exposed: bool) -> bool {
        for event in events {
            match event {
                Event::Read(ambient, location) if *ambient == self.ambient && exposed => {
                    self.reads.push(Read { location: *location, through: None });
                }
                Event::Set(ambient) if *ambient == self.ambient => {
                    (self.sets, exposed) = (true, false);
                }
                Event::Read(..) | Event::Set(_) => {}
                Event::Call { callee, location, negated } => {
                    let effect = self.effects[callee.index()];
                    if exposed && effect.reads.is_some() {
                        self.reads.push(Read { location: *location, through: Some(*callee) });
                    }
                    self.sets |= effect.sets && !negated;
                    exposed &= effect.keeps || *negated;
                }
                Event::Group { alternatives, optional } => {
                    exposed = self.alternatives(alternatives, exposed) || (exposed && *optional);
                }
                Event::With(rebound, inner) if rebound.contains(&self.ambient) => {
                    self.events(inner, false);
                }
                Event::With(_, inner) => exposed = self.events(inner, exposed),
            }
        }
        exposed
    }
}

/// Turns a clause into events.
struct Tracer<'a> {
    clause: &'a Clause,
}

impl Tracer<'_> {
    fn clauses(grammar: &Grammar, id: DefinitionId) -> Vec<Vec<Event>> {
        let trace = |clause: &Clause| {
            let (mut first, mut last) = (Vec::new(), Vec::new());
            for (index, form) in clause.head.iter().enumerate() {
                let direction = written::direction(grammar, Target::Definition(id), index);
                let out = direction == Some(Direction::Out);
                written::in_form(form, if out { &mut last } else { &mut first });
            }
            let tracer = Tracer { clause };
            let mut events: Vec<_> = tracer.reads(&first).chain(tracer.sets(&first)).collect();
            events.extend(tracer.sequence(&clause.body));
            events.extend(tracer.reads(&last));
            events
        };
        grammar.definitions[id.index()].clauses.iter().map(trace).collect()
    }

    fn sequence(&self, sequence: &Sequence) -> Vec<Event> {
        let mut events = Vec::new();
        let mut occurrences = Vec::new();
        for member in &sequence.members {
            occurrences.clear();
            written::in_member(member, &mut occurrences);
            written::in_suffixes(member, &mut occurrences);
            events.extend(self.reads(&occurrences));
            let inner = self.inside(member);
            if member.rebinds.is_empty() {
                events.extend(inner);
            } else {
                let rebound = member.rebinds.iter().map(|(ambient, _)| *ambient).collect();
                events.push(Event::With(rebound, inner.into_iter().collect()));
            }
            events.extend(self.sets(&occurrences));
        }
        events
    }

    fn inside(&self, member: &Member) -> Option<Event> {
        let location = member.location;
        Some(match &member.kind {
            MemberKind::Call(Target::Definition(callee), _) => {
                Event::Call { callee: *callee, location, negated: false }
            }
            MemberKind::Not(Target::Definition(callee), _) => {
                Event::Call { callee: *callee, location, negated: true }
            }
            MemberKind::Group(kind, alternatives) => Event::Group {
                alternatives: alternatives.iter().map(|inner| self.sequence(inner)).collect(),
                optional: *kind != GroupKind::Choice,
            },
            _ => return None,
        })
    }

    fn reads(&self, occurrences: &[Occurrence]) -> impl Iterator<Item = Event> {
        occurrences.iter().filter_map(|occurrence| match self.role(occurrence) {
            Role::Ambient(ambient) => Some(Event::Read(ambient, occurrence.location)),
            _ => None,
        })
    }

    fn sets(&self, occurrences: &[Occurrence]) -> impl Iterator<Item = Event> {
        occurrences.iter().filter_map(|occurrence| match self.role(occurrence) {
            Role::Next(ambient) => Some(Event::Set(ambient)),
            _ => None,
        })
    }

    fn role(&self, occurrence: &Occurrence) -> Role {
        self.clause.variables[occurrence.variable.index()].role
    }
}
