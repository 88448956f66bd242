//! Resolves one clause: its variables, and its members with their suffixes and notes.

use affix_runtime::ids::{DomainId, VarId};
use affix_runtime::report::Severity;
use affix_runtime::schema::{DomainKind, INT, SPAN};
use rustc_hash::FxHashMap;

use super::Scope;
use super::findings::Meaning;
use super::forms::Slot;
use super::gathering::Gatherer;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, MemberKind as Written, Word};
use crate::ir::model::{
    AmbientId, AmbientKind, Clause, DefinitionKind, Form, Member, MemberKind, Message, Note,
    Occurrence, Piece, Role, Sequence, Variable,
};

/// What an occurrence does with its variable, as far as the text alone shows. The order is that of
/// their claims to define it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stance {
    Defining,
    /// In an equation: it defines what nothing else does.
    Equated,
    /// At a position without a direction.
    Either,
    Applied,
}

pub(super) struct ClauseResolver<'s, 'a> {
    pub scope: &'s mut Scope<'a>,
    /// The name of the predicate that the clause belongs to.
    pub predicate: Option<&'a str>,
    pub variables: Vec<Variable>,
    /// For each variable, the declaration that gives it its domain.
    pub declarations: Vec<Option<Location>>,
    pub gatherers: Vec<Gatherer>,
    ids: FxHashMap<&'a str, VarId>,
    occurrences: Vec<(Occurrence, Stance)>,
}

/// Adds one clause for each alternative to the definition that `head` names.
pub(super) fn resolve<'a>(
    scope: &mut Scope<'a>,
    head: &'a ast::Call,
    alternatives: &'a [ast::Sequence],
) {
    let id = super::calls::defined(scope, &head.name);
    let definition = id.map(|id| scope.symbols.definition(id));
    let predicate = definition.filter(|definition| definition.kind == DefinitionKind::Predicate);
    scope.findings.owner = predicate.map(|definition| definition.location);
    let predicate = predicate.map(|_| head.name.text.as_str());
    let mut uses = Vec::new();
    for alternative in alternatives {
        let mut resolver = ClauseResolver::new(scope, predicate);
        let (forms, stand_in) = resolver.head(head, id);
        let mut body = resolver.sequence(alternative);
        resolver.enclose_gatherers(&mut body);
        body.members.splice(0..0, stand_in);
        let variables = resolver.finish(&mut uses);
        if let Some(id) = id {
            let clause = Clause { variables, head: forms, head_location: head.location, body };
            scope.symbols.definitions[id.index()].clauses.push(clause);
        }
    }
    // A variable of the head is needed if any of the alternatives needs it.
    uses.sort_by_key(|(location, _)| *location);
    for same in uses.chunk_by(|a, b| a.0 == b.0) {
        if let Some(name) = same.iter().map(|(_, name)| name.as_ref()).reduce(Option::and).flatten()
        {
            let message = format!("`{name}` is used only once");
            let note = Diagnostic::new(Severity::Note, "singleton_variable", same[0].0, message);
            scope.findings.report(note.with_help("if its value is not needed, write `_`"));
        }
    }
}

impl<'s, 'a> ClauseResolver<'s, 'a> {
    fn new(scope: &'s mut Scope<'a>, predicate: Option<&'a str>) -> Self {
        let (variables, declarations, gatherers, ids, occurrences) = Default::default();
        Self { scope, predicate, variables, declarations, gatherers, ids, occurrences }
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.scope.findings.report(diagnostic);
    }

    pub(super) fn domain(&self, variable: VarId) -> Option<DomainId> {
        self.variables[variable.index()].domain
    }

    /// A place in the list of occurrences, for [`Self::since`].
    pub(super) fn mark(&self) -> usize {
        self.occurrences.len()
    }

    pub(super) fn since(&self, mark: usize) -> Vec<Occurrence> {
        self.occurrences[mark..].iter().map(|(occurrence, _)| *occurrence).collect()
    }

    pub(super) fn named(&mut self, name: &'a Word, stance: Stance) -> Occurrence {
        self.occurrence(&name.text, name.location, stance)
    }

    pub(super) fn occurrence(
        &mut self,
        name: &'a str,
        location: Location,
        stance: Stance,
    ) -> Occurrence {
        let variable = self.variable(name, location);
        self.occurrences.push((Occurrence { variable, location }, stance));
        Occurrence { variable, location }
    }

    pub(super) fn variable(&mut self, name: &'a str, location: Location) -> VarId {
        self.ids.get(name).copied().unwrap_or_else(|| self.declare(name, location))
    }

    /// Where a head or a call defines the variable.
    pub(super) fn defining(&self, variable: VarId) -> Option<Location> {
        let defines = |(one, stance): &&(Occurrence, Stance)| {
            one.variable == variable && *stance == Stance::Defining
        };
        self.occurrences.iter().find(defines).map(|(one, _)| one.location)
    }

    fn declare(&mut self, name: &'a str, location: Location) -> VarId {
        let Scope { variables, domains, findings, .. } = &mut *self.scope;
        let stem = name.trim_end_matches('\'');
        let role = match (variables.ambient(stem), stem == name) {
            (Some((id, _)), true) => Some(Role::Ambient(id)),
            (None, true) => Some(Role::Local),
            (Some((id, ambient)), false) if ambient.kind == AmbientKind::Thread => {
                Some(Role::Next(id))
            }
            (_, false) => {
                let error = Diagnostic::error(
                    "not_a_thread",
                    location,
                    format!("`{stem}` is not a thread"),
                )
                .with_help(format!(
                    "only a thread takes a prime; another variable is written `{stem}1`"
                ));
                findings.undefined(stem, error, variables.names_of(AmbientKind::Thread));
                None
            }
        };
        let named = role.map(|_| variables.lookup(stem, location, domains, findings));
        let (domain, role) = (named.and_then(|named| named.domain), role.unwrap_or(Role::Local));
        self.variables.push(Variable { name: name.to_owned(), domain, role });
        self.declarations.push(named.and_then(|named| named.declaration));
        let id = VarId::new(self.variables.len() - 1);
        self.ids.insert(name, id);
        id
    }

    /// Links the occurrences. `uses` gets the place of each variable's definition, with its name
    /// if that is its only occurrence.
    fn finish(self, uses: &mut Vec<(Location, Option<String>)>) -> Vec<Variable> {
        let mut occurrences = self.occurrences;
        occurrences.sort_by_key(|(one, stance)| (one.variable, *stance, one.location));
        for same in occurrences.chunk_by(|a, b| a.0.variable == b.0.variable) {
            let (first, stance) = same[0];
            let Variable { name, domain: Some(domain), role } =
                &self.variables[first.variable.index()]
            else {
                continue;
            };
            let definition = (*role == Role::Local).then_some(first.location);
            let is_alone = same.len() == 1 && stance <= Stance::Equated;
            uses.extend(definition.map(|location| (location, is_alone.then(|| name.clone()))));
            for (occurrence, _) in same {
                let meaning = Meaning::Variable { domain: *domain, definition };
                let declaration = self.declarations[first.variable.index()];
                self.scope.findings.link(occurrence.location, meaning, declaration);
            }
        }
        self.variables
    }

    fn sequence(&mut self, written: &'a ast::Sequence) -> Sequence {
        let mut sequence = Sequence {
            members: Vec::new(),
            precedence: None,
            weight: None,
            preference: None,
            location: written.location,
        };
        let (mut precedence_at, mut weight_at, mut prefer_at) = (None, None, None);
        for member in &written.members {
            match &member.kind {
                Written::Note(message) => self.note(member, message, &mut sequence.members),
                Written::Prec(symbol) => {
                    self.once("prec", member.location, &mut precedence_at);
                    sequence.precedence =
                        self.scope.terminals.precedence(symbol, &mut self.scope.findings);
                }
                Written::Weight(number) => {
                    self.once("weight", member.location, &mut weight_at);
                    sequence.weight = u32::try_from(number.value).ok();
                    if sequence.weight.is_none() {
                        let message = format!("a weight is at most {}", u32::MAX);
                        self.report(Diagnostic::error("limit", number.location, message));
                    }
                }
                Written::Prefer { negative, number } => {
                    self.once("prefer", member.location, &mut prefer_at);
                    sequence.preference =
                        self.preference(*negative, *number).map(|rank| (rank, member.location));
                }
                _ => sequence.members.push(self.member(member)),
            }
        }
        sequence
    }

    /// `prec`, `weight` and `prefer` stand at most once in an alternative, and only in rules.
    fn once(&mut self, keyword: &str, location: Location, earlier: &mut Option<Location>) {
        if self.predicate.is_some() {
            let message = format!("`{keyword}` has no meaning in a predicate");
            let error = Diagnostic::error("misplaced", location, message);
            self.report(error.with_help("a predicate's clauses are tried in their written order"));
        } else if let Some(first) = earlier.replace(location) {
            let message = format!("this alternative has `{keyword}` twice");
            self.report(
                Diagnostic::error("duplicate", location, message).with_note(first, "also here"),
            );
        }
    }

    fn note(&mut self, member: &'a ast::Member, message: &'a ast::Message, before: &mut [Member]) {
        let message = self.message(message);
        let note =
            Note { message, at: member.at.as_ref().map(|at| self.named(at, Stance::Applied)) };
        let reports = |member: &&mut Member| {
            member.otherwise.is_some() || matches!(member.kind, MemberKind::Report(..))
        };
        match before.iter_mut().rev().find(reports) {
            Some(report) => report.notes.push(note),
            None => self.report(
                Diagnostic::error(
                    "misplaced",
                    member.location,
                    "this note has no report before it",
                )
                .with_help(
                    "a note follows an `error`, a `warning` or an `else` in the same alternative",
                ),
            ),
        }
    }

    fn member(&mut self, written: &'a ast::Member) -> Member {
        let kind = self.member_kind(&written.kind);
        let is_guard = matches!(written.kind, Written::When(_));
        let is_guard = self.place_guards(is_guard, &kind, written.location);
        Member {
            span: written.span.as_ref().and_then(|name| self.span(name, &kind)),
            kind,
            rebinds: self.rebinds(&written.rebinds),
            otherwise: written.otherwise.as_ref().map(|message| self.message(message)),
            at: written.at.as_ref().map(|at| self.named(at, Stance::Applied)),
            notes: Vec::new(),
            is_guard,
            location: written.location,
        }
    }

    fn member_kind(&mut self, kind: &'a Written) -> MemberKind {
        match kind {
            Written::When(condition) => self.member_kind(condition),
            Written::Literal(text) => self.literal(text, false),
            Written::Caseless(text) => self.literal(text, true),
            Written::Call(call) => self.call(call),
            Written::Not(call) => self.negated(call),
            Written::Equal(left, right) => {
                let (left, right) = self.sides(left, right, Stance::Equated);
                MemberKind::Equal(left, right)
            }
            Written::Gather(name, element) => self.gather(name, element),
            Written::Differ(left, right) => {
                let (left, right) = self.sides(left, right, Stance::Applied);
                MemberKind::Differ(left, right)
            }
            Written::Compare(relation, left, right) => {
                let (left, right) = self.sides(left, right, Stance::Applied);
                MemberKind::Compare(*relation, left, right)
            }
            Written::Report(severity, message) => {
                MemberKind::Report(*severity, self.message(message))
            }
            Written::Group(kind, alternatives) => MemberKind::Group(
                *kind,
                alternatives.iter().map(|one| self.sequence(one)).collect(),
            ),
            Written::Note(_) | Written::Prec(_) | Written::Weight(_) | Written::Prefer { .. } => {
                MemberKind::Invalid(Vec::new())
            }
        }
    }

    fn sides(
        &mut self,
        left: &'a Word,
        right: &'a ast::Form,
        stance: Stance,
    ) -> (Occurrence, Form) {
        let left = self.named(left, stance);
        let mut domain = self.domain(left.variable);
        // An `Int` may be tested against an `Integer`, as it may stand for one.
        if domain == Some(INT) && stance == Stance::Applied {
            let narrowest = self.narrowest(right);
            domain = self
                .scope
                .domains
                .existing(&DomainKind::Integer)
                .filter(|id| *id == narrowest)
                .or(domain);
        }
        (left, self.form(right, Slot::new(domain, stance)))
    }

    fn span(&mut self, name: &'a Word, member: &MemberKind) -> Option<Occurrence> {
        let occurrence = self.named(name, Stance::Defining);
        if let Some(domain) = self.domain(occurrence.variable).filter(|domain| *domain != SPAN) {
            let (text, domain) = (&name.text, self.scope.domains.name(domain));
            let message = format!("`@` binds a `Span`, but `{text}` is `{domain}`");
            let error = Diagnostic::error("bad_form", name.location, message);
            self.report(error.with_help(format!("name it `{text}Span`")));
        } else if !self.derives_text(member) {
            let error = Diagnostic::error("misplaced", name.location, "this member has no span");
            self.report(error.with_help("`@` follows a member that derives text"));
            // With no domain it causes no second report.
            self.variables[occurrence.variable.index()].domain = None;
            return None;
        }
        Some(occurrence)
    }

    fn rebinds(&mut self, written: &'a [(Word, ast::Form)]) -> Vec<(AmbientId, Form)> {
        let mut seen = FxHashMap::default();
        let mut rebinds = Vec::new();
        for (name, form) in written {
            let context = self.context(name);
            let form =
                self.form(form, Slot::new(context.and_then(|(_, domain)| domain), Stance::Applied));
            if let Some(first) = seen.insert(&name.text, name.location) {
                let message = format!("`{}` is rebound twice", name.text);
                self.report(
                    Diagnostic::error("duplicate", name.location, message)
                        .with_note(first, "also here"),
                );
            } else {
                rebinds.extend(context.map(|(id, _)| (id, form)));
            }
        }
        rebinds
    }

    fn context(&mut self, name: &Word) -> Option<(AmbientId, Option<DomainId>)> {
        let Scope { variables, domains, findings, .. } = &mut *self.scope;
        let Some((id, _)) =
            variables.ambient(&name.text).filter(|(_, one)| one.kind == AmbientKind::Context)
        else {
            let message = format!("`{}` is not a context", name.text);
            let error = Diagnostic::error("undefined_variable", name.location, message).with_help(
                format!("`with` rebinds only what is declared as `context {}: …;`", name.text),
            );
            findings.undefined(&name.text, error, variables.names_of(AmbientKind::Context));
            return None;
        };
        let named = variables.lookup(&name.text, name.location, domains, findings);
        if let Some(domain) = named.domain {
            findings.link(
                name.location,
                Meaning::Variable { domain, definition: None },
                named.declaration,
            );
        }
        Some((id, named.domain))
    }

    fn message(&mut self, written: &'a ast::Message) -> Message {
        let piece = |piece: &'a ast::Piece| match piece {
            ast::Piece::Text(text) => Piece::Text(text.clone()),
            ast::Piece::Variable(name) => Piece::Variable(self.named(name, Stance::Applied)),
        };
        Message {
            pieces: written.pieces.iter().map(piece).collect(),
            code: written.code.as_ref().map(|code| code.text.clone()),
            location: written.location,
        }
    }
}
