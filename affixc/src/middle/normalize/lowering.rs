//! One written clause becomes one production, with a rule for each group that derives text, or
//! one clause of a predicate.
//!
//! While a clause is lowered, a `VarId` of the result is a *cell*: one value of one name, numbered
//! across the clause and all its groups. Each finished production renumbers the cells it uses.

use affix_runtime::ids::{DomainId, PredicateId, ProductionId, RuleId, VarId, WordingId};
use affix_runtime::program::{
    Affix, Child, Clause, Direction, Place, Production, Site, Step, Structure, Variable,
};
use affix_runtime::schema::{SPAN, TEXT};
use rustc_hash::FxHashMap;

use super::ambients::Ambients;
use super::binding::{Binder, Name, Names};
use super::forms::Repeats;
use super::order;
use super::places::{CALLER, PRODUCTION};
use super::signature::{self, Added, Lowered, PLACE, Signature};
use super::visit::{self, Visit};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::model::{
    self, AmbientId, AmbientKind, DefinitionId, Grammar, Member, Sequence, Target,
};
use crate::ir::normal::{Normal, ProductionOrigin};
use crate::ir::written;

/// What the lowering of all clauses shares.
pub(super) struct Shared<'a> {
    pub grammar: &'a Grammar,
    pub ambients: &'a Ambients<'a>,
    pub signatures: &'a [Signature],
    pub normal: Normal,
    pub diagnostics: Vec<Diagnostic>,
    /// The next `Site::order`.
    pub order: u32,
    /// How many anonymous rules the present definition has.
    pub groups: u32,
}

pub(super) struct Lowering<'a, 's> {
    pub shared: &'s mut Shared<'a>,
    pub grammar: &'a Grammar,
    pub binder: Binder<'a>,
    pub definition: DefinitionId,
    pub cells: Vec<Variable>,
    /// The cell of each name that can be read here.
    pub bindings: FxHashMap<Name, VarId>,
    /// The names that the present member has yet to define.
    pub pending: Vec<Name>,
    /// The cells that the present member defines.
    pub own: Vec<VarId>,
    /// The tests that the present member's patterns leave to steps of their own.
    pub tests: Vec<(VarId, Structure)>,
    /// The productions that are being made, innermost last.
    pub frames: Vec<Frame>,
    pub steps: Vec<(Step, Location)>,
    /// Inside a predicate or a choice: where reports point by default.
    pub caller: Option<Place>,
    /// The nearest group with an `else` or an `at`, which serve for the members inside it.
    pub enclosing: Option<&'a Member>,
    /// The wording of each written message.
    pub wordings: FxHashMap<Location, WordingId>,
    /// The names that have been reported as undefined.
    pub undefined: Names,
    /// Whether `_` builds an unknown: in the outputs of a predicate's clause that can report an error.
    pub builds_unknowns: bool,
    /// How often each variable is written in the clause.
    pub mentions: Vec<usize>,
}

/// The right side of a production that is being made.
#[derive(Default)]
pub(super) struct Frame {
    pub children: Vec<(Child, Location)>,
    /// The child with a defining occurrence of each name.
    pub anchors: FxHashMap<Name, usize>,
    /// The cells for the spans of children that are not reached yet, or have no `@`.
    pub spans: FxHashMap<usize, VarId>,
}

/// A production but for its head.
pub(super) struct Body {
    pub children: Vec<(Child, Location)>,
    pub steps: Vec<(Step, Location)>,
}

impl<'a, 's> Lowering<'a, 's> {
    pub(super) fn clause(
        shared: &'s mut Shared<'a>,
        definition: DefinitionId,
        clause: &'a model::Clause,
    ) {
        let grammar = shared.grammar;
        let mut occurrences = written::anywhere_in(&clause.body.members);
        clause.head.iter().for_each(|form| written::in_form(form, &mut occurrences));
        let mut mentions = vec![0; clause.variables.len()];
        occurrences.iter().for_each(|occurrence| mentions[occurrence.variable.index()] += 1);
        let mut lowering = Self {
            shared,
            grammar,
            binder: Binder { grammar, clause },
            definition,
            cells: Vec::new(),
            bindings: FxHashMap::default(),
            pending: Vec::new(),
            own: Vec::new(),
            tests: Vec::new(),
            frames: Vec::new(),
            steps: Vec::new(),
            caller: None,
            enclosing: None,
            wordings: FxHashMap::default(),
            undefined: Names::default(),
            builds_unknowns: false,
            mentions,
        };
        lowering.bind_head();
        match lowering.shared.signatures[definition.index()].id {
            Lowered::Rule(rule) => lowering.production(rule),
            Lowered::Predicate(predicate) => lowering.predicate_clause(predicate),
            Lowered::Extern(_) => {}
        }
    }

    /// Gives a cell to each ambient variable, and to each variable that the head defines.
    fn bind_head(&mut self) {
        let is_start = self.grammar.start == Some(self.definition);
        for (index, ambient) in self.grammar.ambients.iter().enumerate() {
            if !(is_start && ambient.kind == AmbientKind::Global) {
                self.bind(Name::Ambient(AmbientId::new(index)));
            }
        }
        let mut occurrences = Vec::new();
        for (_, form, direction) in self.head() {
            if direction != Some(Direction::Out) {
                written::in_form(form, &mut occurrences);
            }
        }
        for name in self.binder.names(&occurrences) {
            if !self.bindings.contains_key(&name) {
                self.bind(name);
                self.pending.push(name);
            }
        }
    }

    fn head(&self) -> impl Iterator<Item = (usize, &'a model::Form, Option<Direction>)> + use<'a> {
        let (grammar, target) = (self.grammar, Target::Definition(self.definition));
        let forms = self.binder.clause.head.iter().enumerate();
        forms.map(move |(index, form)| (index, form, written::direction(grammar, target, index)))
    }

    fn production(&mut self, rule: RuleId) {
        let clause = self.binder.clause;
        let mut head: Vec<_> = (self.head())
            .map(|(_, form, direction)| match direction {
                Some(Direction::Out) => Structure::Unknown,
                _ => self.pattern(form, Repeats::Tested),
            })
            .collect();
        let mut member = self.begin_member(None, PRODUCTION, clause.head_location);
        let mut checks: Vec<_> = head.iter().map(|_| member.check(self)).collect();
        self.add_tests(&mut member);
        let mut added = self.added_inputs();
        self.end_member();
        self.frames.push(Frame::default());
        self.sequence(&clause.body, &[]);
        let body = self.close_frame(Vec::new());
        for (index, form, direction) in self.head() {
            if direction == Some(Direction::Out) {
                head[index] = self.build(form);
            }
        }
        added.extend(self.added_outputs());
        checks.resize(head.len() + added.len(), None);
        let head = head.into_iter().chain(added).zip(checks);
        let head = head.map(|(structure, check)| Affix { structure, check }).collect();
        self.add_production(rule, head, body, clause.head_location, Some(&clause.body));
    }

    fn predicate_clause(&mut self, predicate: PredicateId) {
        self.caller = Some(CALLER);
        let with = |wanted| self.head().filter(move |(.., direction)| *direction == Some(wanted));
        let (written_inputs, written_outputs) = (with(Direction::In), with(Direction::Out));
        let mut inputs: Vec<_> =
            written_inputs.map(|(_, form, _)| self.pattern(form, Repeats::Compared)).collect();
        inputs.extend(self.added_inputs());
        visit::define_first(&mut inputs);
        self.end_member();
        self.sequence(&self.binder.clause.body, &[]);
        let errs = |callee: DefinitionId| self.shared.signatures[callee.index()].errs;
        self.builds_unknowns = signature::can_err(self.binder.clause, errs);
        let mut outputs: Vec<_> = written_outputs.map(|(_, form, _)| self.build(form)).collect();
        outputs.extend(self.added_outputs());
        let steps = std::mem::take(&mut self.steps);
        let steps = order::running_order(steps, &mut self.cells, &mut self.shared.diagnostics);
        let mut clause = Clause { variables: Vec::new(), inputs, steps, outputs };
        clause.variables = clause.renumber(&self.cells);
        self.shared.normal.program.predicates[predicate.index()].clauses.push(clause);
    }

    fn added_inputs(&mut self) -> Vec<Structure> {
        let added = &self.shared.signatures[self.definition.index()].added;
        let define = |added: &Added| match *added {
            Added::In(ambient) => Some(Structure::Define(self.bindings[&Name::Ambient(ambient)])),
            Added::Place => {
                let cell = self.cell(PLACE, SPAN);
                self.caller = Some(Place { span: Some(cell), ..CALLER });
                Some(Structure::Define(cell))
            }
            Added::Out(_) => None,
        };
        added.iter().filter_map(define).collect()
    }

    fn added_outputs(&self) -> Vec<Structure> {
        let added = &self.shared.signatures[self.definition.index()].added;
        let read = |added: &Added| match *added {
            Added::Out(thread) => Some(Structure::Var(self.bindings[&Name::Ambient(thread)])),
            _ => None,
        };
        added.iter().filter_map(read).collect()
    }

    /// Lowers the members of a clause or an alternative. `exports` are the names that the group
    /// around it defines: they have their cells already.
    pub(super) fn sequence(&mut self, sequence: &'a Sequence, exports: &[Name]) {
        let is_outer = |name: &Name| self.bindings.contains_key(name) && !exports.contains(name);
        let duties = self.binder.duties(sequence, is_outer);
        let mut child = 0;
        for (member, duty) in sequence.members.iter().zip(&duties) {
            for name in duty.defines.iter().filter(|name| !exports.contains(name)) {
                self.bind(*name);
            }
            if self.is_child(member) {
                let names = self.binder.by_call(member).into_iter().chain(duty.defines.clone());
                let anchors = &mut self.frame().anchors;
                names.for_each(|name| _ = anchors.entry(name).or_insert(child));
                child += 1;
            }
        }
        for (member, duty) in sequence.members.iter().zip(duties) {
            self.member(member, duty);
        }
    }

    /// Whether the member becomes a child of the present production.
    pub(super) fn is_child(&self, member: &Member) -> bool {
        self.caller.is_none()
            && !matches!(member.kind, model::MemberKind::Invalid(_))
            && written::derives_text(self.grammar, member)
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("children stand in productions")
    }

    /// Ends the innermost production, and goes back to the `outer` steps.
    pub(super) fn close_frame(&mut self, outer: Vec<(Step, Location)>) -> Body {
        let Frame { mut children, spans, .. } = self.frames.pop().unwrap_or_default();
        for (index, cell) in spans {
            children[index].0.span = Some(cell);
        }
        Body { children, steps: std::mem::replace(&mut self.steps, outer) }
    }

    pub(super) fn add_production(
        &mut self,
        rule: RuleId,
        head: Vec<Affix>,
        body: Body,
        location: Location,
        written: Option<&Sequence>,
    ) {
        let (children, child_locations) = body.children.into_iter().unzip();
        let (steps, step_locations) = body.steps.into_iter().unzip();
        let mut production = Production { rule, variables: Vec::new(), head, children, steps };
        production.variables = production.renumber(&self.cells);
        let normal = &mut self.shared.normal;
        let id = ProductionId::new(normal.productions.len());
        normal.program.rules[rule.index()].productions.push(id);
        normal.program.productions.push(production);
        normal.productions.push(ProductionOrigin {
            head: location,
            body: written.map_or(location, |sequence| sequence.location),
            children: child_locations,
            steps: step_locations,
            precedence: written.and_then(|sequence| sequence.precedence),
            weight: written.and_then(|sequence| sequence.weight),
            yields: self.grammar.definitions[self.definition.index()].greedy,
            preference: written
                .and_then(|sequence| sequence.preference)
                .map_or(0, |(rank, _)| rank),
            guards: (written.iter().flat_map(|sequence| &sequence.members))
                .filter_map(|member| member.is_guard.then_some(member.location))
                .collect(),
        });
    }

    pub(super) fn cell(&mut self, name: &str, domain: DomainId) -> VarId {
        self.cells.push(Variable { name: name.to_owned(), domain });
        VarId::new(self.cells.len() - 1)
    }

    /// A new cell for a value of `name`.
    pub(super) fn cell_for(&mut self, name: Name) -> VarId {
        let (text, domain) = self.declaration(name);
        self.cell(text, domain.unwrap_or(TEXT))
    }

    pub(super) fn bind(&mut self, name: Name) -> VarId {
        let cell = self.cell_for(name);
        self.bindings.insert(name, cell);
        cell
    }

    pub(super) fn declaration(&self, name: Name) -> (&'a str, Option<DomainId>) {
        match name {
            Name::Local(variable) => {
                let variable = &self.binder.clause.variables[variable.index()];
                (&variable.name, variable.domain)
            }
            Name::Ambient(ambient) | Name::Next(ambient) => {
                let ambient = &self.grammar.ambients[ambient.index()];
                (&ambient.name, Some(ambient.domain))
            }
        }
    }

    /// The next site of a member. The order after it is left free for a test that is split off.
    pub(super) fn site(&mut self, member: &mut Option<u32>, place: Place) -> Site {
        let order = self.shared.order;
        self.shared.order += 2;
        Site { order, member: *member.get_or_insert(order), place }
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.shared.diagnostics.push(diagnostic);
    }
}
