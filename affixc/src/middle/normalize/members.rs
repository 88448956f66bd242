//! A written member becomes a child or a step, followed by the tests that its patterns leave.

use affix_runtime::program::{
    Action, Affix, Call, Callee, Child, Direction, Failure, Place, Site, Step, Structure, Symbol,
};
use affix_runtime::report::Severity;

use super::binding::{Duty, Name};
use super::forms::Repeats;
use super::lowering::Lowering;
use super::places::CALLER;
use super::signature::{Added, Lowered};
use crate::common::diagnostic::Location;
use crate::ir::model::{AmbientId, Form, Member, MemberKind, Occurrence, Target};
use crate::ir::written;

/// What the sites and steps of one member share.
pub(super) struct Begun {
    /// In a production, `Default` has no wordings yet.
    failure: Failure,
    place: Place,
    location: Location,
    first_site: Option<u32>,
}

impl Begun {
    pub(super) fn check(&mut self, lowering: &mut Lowering) -> Option<(Site, Failure)> {
        Some((lowering.site(&mut self.first_site, self.place), self.failure.clone()))
    }
}

/// The form at each position of a call.
type Arguments = Vec<(Direction, Structure)>;

impl<'a> Lowering<'a, '_> {
    pub(super) fn member(&mut self, member: &'a Member, duty: Duty) {
        self.own = duty.defines.iter().map(|name| self.bindings[name]).collect();
        self.pending = duty.defines;
        let place = self.place(member);
        match &member.kind {
            MemberKind::Invalid(_) => self.shared.normal.incomplete = true,
            MemberKind::Group(kind, alternatives) => self.group(member, *kind, alternatives, place),
            _ if self.is_child(member) => self.text_member(member, place),
            _ => self.step_member(member, duty.builds, place),
        }
        self.end_member();
    }

    pub(super) fn begin_member(
        &mut self,
        member: Option<&'a Member>,
        place: Place,
        location: Location,
    ) -> Begun {
        let worded = member.filter(|member| member.otherwise.is_some()).or(self.enclosing);
        let failure = match worded.and_then(|member| Some((member, member.otherwise.as_ref()?))) {
            Some((member, message)) => {
                let place = self.report_place(place);
                Failure::Written(self.written_report(member, Severity::Error, message, place))
            }
            None if self.caller.is_some() => Failure::Clause,
            None => Failure::Default { fails: None, mismatch: None, arithmetic: None },
        };
        Begun { failure, place, location, first_site: None }
    }

    /// Directly in a production, it is the site that holds the member's place.
    fn report_place(&self, place: Place) -> Place {
        if self.caller.is_some() { place } else { CALLER }
    }

    /// From here on, each thread that the member has set reads as its new value.
    pub(super) fn end_member(&mut self) {
        self.pending.clear();
        self.own.clear();
        for thread in (0..self.grammar.ambients.len()).map(AmbientId::new) {
            if let Some(cell) = self.bindings.remove(&Name::Next(thread)) {
                self.bindings.insert(Name::Ambient(thread), cell);
            }
        }
    }

    pub(super) fn add_step(&mut self, begun: &mut Begun, action: Action) {
        let site = self.caller.is_none().then(|| self.site(&mut begun.first_site, begun.place));
        self.steps.push((Step { action, failure: begun.failure.clone(), site }, begun.location));
    }

    pub(super) fn add_tests(&mut self, begun: &mut Begun) {
        for (cell, pattern) in std::mem::take(&mut self.tests) {
            self.add_step(begun, Action::Match { value: Structure::Var(cell), pattern });
        }
    }

    fn text_member(&mut self, member: &'a Member, place: Place) {
        let (symbol, structures) = match &member.kind {
            MemberKind::Terminal(terminal, form) => {
                let text = form.iter().map(|form| self.pattern(form, Repeats::Tested)).collect();
                (Symbol::Terminal(*terminal), text)
            }
            MemberKind::Call(target @ Target::Definition(id), forms) => {
                let Lowered::Rule(rule) = self.shared.signatures[id.index()].id else { return };
                let arguments = self.arguments(member, *target, forms, place);
                (Symbol::Rule(rule), arguments.into_iter().map(|(_, form)| form).collect())
            }
            _ => return,
        };
        self.add_child(member, symbol, structures, place);
    }

    pub(super) fn add_child(
        &mut self,
        member: &'a Member,
        symbol: Symbol,
        structures: Vec<Structure>,
        place: Place,
    ) {
        let span = member.span.map(|span| self.define(span, Repeats::Tested));
        let mut begun = self.begin_member(Some(member), place, member.location);
        let affix = |structure| Affix { structure, check: begun.check(self) };
        let affixes = structures.into_iter().map(affix).collect();
        let frame = self.frame();
        let index = frame.children.len();
        frame.children.push((Child { symbol, affixes, span: None }, member.location));
        if let Some(pattern @ Structure::Define(cell)) = span {
            let held = *frame.spans.entry(index).or_insert(cell);
            if held != cell {
                self.add_step(&mut begun, Action::Match { value: Structure::Var(held), pattern });
            }
        }
        self.add_tests(&mut begun);
    }

    fn step_member(&mut self, member: &'a Member, builds: bool, place: Place) {
        let action = match &member.kind {
            MemberKind::Call(target, forms) => {
                self.call(member, *target, forms, place).map(Action::Call)
            }
            MemberKind::Not(target, forms) => self.negated(member, *target, forms).map(Action::Not),
            MemberKind::Equal(left, form) if builds => {
                let value = self.build(form);
                Some(Action::Match { value, pattern: self.define(*left, Repeats::Compared) })
            }
            MemberKind::Equal(left, form) => {
                let (value, pattern) = self.sides(*left, form);
                Some(Action::Match { value, pattern })
            }
            MemberKind::Differ(left, form) => {
                let (value, pattern) = self.defining_nothing(|this| this.sides(*left, form));
                Some(Action::Differ { value, pattern })
            }
            MemberKind::Compare(relation, left, form) => {
                Some(Action::Compare(*relation, Structure::Var(self.read(*left)), self.build(form)))
            }
            MemberKind::Report(severity, message) => {
                let place = self.report_place(place);
                Some(Action::Report(self.written_report(member, *severity, message, place)))
            }
            _ => None,
        };
        // Text in a predicate, or under `not`, has been reported.
        let Some(action) = action else { return };
        let mut begun = self.begin_member(Some(member), place, member.location);
        self.add_step(&mut begun, action);
        self.add_tests(&mut begun);
    }

    fn sides(&mut self, left: Occurrence, form: &Form) -> (Structure, Structure) {
        (Structure::Var(self.read(left)), self.pattern(form, Repeats::Computed))
    }

    fn defining_nothing<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bindings.clone();
        let lowered = lower(self);
        self.bindings = outer;
        lowered
    }

    /// A variable that only the outputs of a `not` define is local to it.
    fn negated(&mut self, member: &'a Member, target: Target, forms: &[Form]) -> Option<Call> {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (index, form) in forms.iter().enumerate() {
            let is_input = written::direction(self.grammar, target, index) == Some(Direction::In);
            written::in_form(form, if is_input { &mut inputs } else { &mut outputs });
        }
        self.defining_nothing(|this| {
            let inputs = this.binder.names(&inputs);
            for name in this.binder.names(&outputs) {
                if !this.bindings.contains_key(&name) && !inputs.contains(&name) {
                    this.bind(name);
                    this.pending.push(name);
                }
            }
            this.call(member, target, forms, CALLER)
        })
    }

    fn call(&mut self, member: &Member, to: Target, forms: &[Form], place: Place) -> Option<Call> {
        let callee = match to {
            Target::BuiltIn(built_in) => Callee::BuiltIn(built_in),
            Target::Definition(id) => match self.shared.signatures[id.index()].id {
                Lowered::Predicate(predicate) => Callee::Predicate(predicate),
                Lowered::Extern(id) => Callee::Extern(id),
                Lowered::Rule(_) => return None,
            },
        };
        let mut call = Call { callee, inputs: Vec::new(), outputs: Vec::new() };
        for (direction, structure) in self.arguments(member, to, forms, place) {
            match direction {
                Direction::In => call.inputs.push(structure),
                Direction::Out => call.outputs.push(structure),
            }
        }
        Some(call)
    }

    fn arguments(
        &mut self,
        member: &Member,
        to: Target,
        forms: &[Form],
        place: Place,
    ) -> Arguments {
        let repeats = if self.is_child(member) { Repeats::Tested } else { Repeats::Compared };
        let mut arguments = vec![(Direction::Out, Structure::Any); forms.len()];
        let grammar = self.grammar;
        let with = |wanted| {
            let forms = forms.iter().enumerate();
            forms.filter(move |(index, _)| {
                written::direction(grammar, to, *index).unwrap_or(Direction::Out) == wanted
            })
        };
        for (index, form) in with(Direction::In) {
            arguments[index] = (Direction::In, self.build(form));
        }
        let rebinds = self.rebinds(member);
        for (index, form) in with(Direction::Out) {
            arguments[index].1 = self.pattern(form, repeats);
        }
        let Target::Definition(callee) = to else { return arguments };
        for added in &self.shared.signatures[callee.index()].added {
            arguments.push(match *added {
                Added::In(ambient) => {
                    let rebound = rebinds.iter().find(|(rebound, _)| *rebound == ambient);
                    let cell = self.bindings.get(&Name::Ambient(ambient));
                    let value = rebound.map(|(_, value)| value.clone());
                    let value = value.or(cell.map(|cell| Structure::Var(*cell)));
                    if value.is_none() {
                        self.missing_global(ambient, callee, member.location);
                    }
                    (Direction::In, value.unwrap_or(Structure::Unknown))
                }
                Added::Place => (Direction::In, self.place_value(self.report_place(place))),
                // What the member itself writes for the thread wins.
                Added::Out(thread) if self.bindings.contains_key(&Name::Next(thread)) => {
                    (Direction::Out, Structure::Any)
                }
                Added::Out(thread) => {
                    (Direction::Out, Structure::Define(self.bind(Name::Next(thread))))
                }
            });
        }
        arguments
    }

    /// The values of a `with`. All are built from the contexts outside it.
    pub(super) fn rebinds(&mut self, member: &Member) -> Vec<(AmbientId, Structure)> {
        member.rebinds.iter().map(|(ambient, form)| (*ambient, self.build(form))).collect()
    }
}
