//! Where each value of a clause comes from, as one production of the parsed grammar sees it.
//!
//! That production holds a stretch of a written clause: from its start or that of a group, up to
//! the next group or the end (see [`base`](super::super::base)). What lies before the stretch is an
//! input of its nonterminal, and what lies after it an output of its tail.

use affix_runtime::ids::{ProductionId, RuleId, VarId};
use affix_runtime::program::{Direction, Production, Step, Structure, Symbol};
use affix_runtime::syntax::recipes::Load;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{keys, steps};
use crate::ir::cfg::SymbolId;
use crate::middle::facts::failures::Fallibility;
use crate::middle::normalize::{PLACE, Visit};
use crate::middle::syntax::conflicts::Subject;

/// A child of a production.
pub(super) type Child = (ProductionId, u32);

/// Names a value in a written clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Key {
    /// A position of the rule that the clause belongs to.
    Head(RuleId, u32),
    /// A position of a child. That of a terminal is its text.
    Position(Child, u32),
    Start(Child),
    End(Child),
    Variable(ProductionId, VarId),
    /// Whether the guard that is this step holds.
    Guard(ProductionId, u32),
}

pub(super) enum Source {
    Same(Key),
    /// An input of the production's nonterminal, under the same key.
    Input,
    /// An output of the symbol with this index, under this key.
    Output(u32, Key),
    /// Read from the point after so many symbols.
    Point(u32, Load),
    Span(Key, Key),
    Task(Box<Task>),
}

/// A step, and what each of its variables stands for.
pub(super) struct Task {
    pub step: Step,
    pub keys: Vec<Key>,
}

#[derive(Clone, Copy)]
enum Place {
    Symbol(u32),
    /// A group, by this alternative, which ends at the given point or else in the tail.
    Open(ProductionId, Option<u32>),
    InTail,
}

pub(super) struct View<'a> {
    subject: &'a Subject<'a>,
    fallibility: &'a Fallibility<'a>,
    pub own: ProductionId,
    pub right: &'a [SymbolId],
    /// The child that each symbol is; for a tail, its group.
    pub children: Vec<Child>,
    /// A child that is not here lies before the stretch.
    places: FxHashMap<Child, Place>,
    /// For the alternatives that the stretch lies in, their groups.
    groups: FxHashMap<ProductionId, Child>,
}

impl Task {
    pub(super) fn reads(&self) -> Vec<Key> {
        self.step.flow().reads.iter().map(|variable| self.keys[variable.index()]).collect()
    }

    pub(super) fn defines(&self) -> Vec<Key> {
        self.step.flow().defines.iter().map(|variable| self.keys[variable.index()]).collect()
    }
}

impl<'a> View<'a> {
    /// `parents` has the child that each group is.
    pub(super) fn new(
        subject: &'a Subject<'a>,
        fallibility: &'a Fallibility<'a>,
        parents: &FxHashMap<RuleId, Child>,
        production: u32,
    ) -> Self {
        let own = subject.base.origins[production as usize].production;
        let right = subject.base.cfg.right(production);
        let (children, places, groups) = Default::default();
        let mut view = Self { subject, fallibility, own, right, children, places, groups };
        let (mut id, mut first, mut in_tail) = (own, 0, false);
        loop {
            for index in first..view.production(id).children.len() as u32 {
                let place = Place::Symbol(view.children.len() as u32);
                view.children.extend((!in_tail).then_some((id, index)));
                in_tail |=
                    view.rule_of((id, index)).is_some_and(|rule| parents.contains_key(&rule));
                view.places.insert((id, index), if in_tail { Place::InTail } else { place });
            }
            let Some(&group) = parents.get(&view.production(id).rule) else { return view };
            let end = (!in_tail).then_some(view.children.len() as u32);
            view.places.insert(group, Place::Open(id, end));
            view.groups.insert(id, group);
            (id, first) = (group.0, group.1 + 1);
        }
    }

    fn production(&self, id: ProductionId) -> &'a Production {
        &self.subject.normal.program.productions[id.index()]
    }

    fn rule_of(&self, (id, index): Child) -> Option<RuleId> {
        match self.production(id).children[index as usize].symbol {
            Symbol::Rule(rule) => Some(rule),
            Symbol::Terminal(_) => None,
        }
    }

    /// The key here of an input that the symbol at `dot` has under `key`.
    pub(super) fn given(&self, dot: usize, key: Key) -> Key {
        match (self.places[&self.children[dot]], key) {
            (Place::Symbol(_), Key::Head(_, index)) => Key::Position(self.children[dot], index),
            _ => key,
        }
    }

    /// The key that a value has once all copies are followed.
    pub(super) fn original(&self, mut key: Key) -> Key {
        while let Source::Same(other) = self.source(key) {
            key = other;
        }
        key
    }

    pub(super) fn source(&self, key: Key) -> Source {
        let rules = &self.subject.normal.program.rules;
        let is_input = |rule: RuleId, index: u32| {
            rules[rule.index()].positions[index as usize].direction == Direction::In
        };
        let last = (self.right.len() as u32).saturating_sub(1);
        let place = |child: &Child| self.places.get(child).copied();
        match key {
            Key::Head(rule, index) if is_input(rule, index) => Source::Input,
            Key::Head(_, index) => self.head_output(self.own, index, key),
            Key::Position(child, index) => match (place(&child), self.rule_of(child)) {
                (_, Some(rule)) if is_input(rule, index) => {
                    let affixes = &self.production(child.0).children[child.1 as usize].affixes;
                    self.build(child.0, &affixes[index as usize].structure, key)
                }
                (None, _) => Source::Input,
                (Some(Place::Symbol(dot)), None) => Source::Point(dot + 1, Load::Text),
                (Some(Place::Symbol(dot)), Some(rule)) => {
                    Source::Output(dot, Key::Head(rule, index))
                }
                (Some(Place::Open(id, _)), _) => self.head_output(id, index, key),
                (Some(Place::InTail), _) => Source::Output(last, key),
            },
            Key::Start(child) => {
                match (self.children.iter().position(|c| *c == child), place(&child)) {
                    (Some(dot), _) => Source::Point(dot as u32, Load::Start),
                    (_, Some(Place::Open(id, _))) if id == self.own => {
                        Source::Point(0, Load::Start)
                    }
                    (_, Some(Place::InTail)) => Source::Output(last, key),
                    _ => Source::Input,
                }
            }
            Key::End(child) => match place(&child) {
                None => Source::Input,
                Some(Place::Symbol(dot)) => Source::Point(dot + 1, Load::End),
                Some(Place::Open(_, Some(end))) => Source::Point(end, Load::End),
                Some(_) => Source::Output(last, key),
            },
            Key::Variable(id, variable) => self.variable(id, variable),
            Key::Guard(id, index) => self.step(id, index, None),
        }
    }

    /// How many symbols must be read for a value to be known.
    pub(super) fn readiness(&self, key: Key) -> u32 {
        let (mut keys, mut seen, mut ready) = (vec![key], FxHashSet::default(), 0);
        while let Some(key) = keys.pop() {
            match self.source(key) {
                _ if !seen.insert(key) => {}
                Source::Input => {}
                Source::Same(other) => keys.push(other),
                Source::Output(dot, _) | Source::Point(dot, Load::Start) => {
                    ready = ready.max(dot + 1)
                }
                Source::Point(dot, _) => ready = ready.max(dot),
                Source::Span(start, end) => keys.extend([start, end]),
                Source::Task(task) => keys.extend(task.reads()),
            }
        }
        ready.min(self.right.len() as u32)
    }

    /// The [equations](keys::equations) of a guard. Each side defines the guard's own key.
    pub(super) fn equations(&self, id: ProductionId, index: u32) -> Vec<[Task; 2]> {
        let (program, key) = (&self.subject.normal.program, Key::Guard(id, index));
        let found =
            keys::equations(program, &self.production(id).steps[index as usize], self.spare(id));
        found.into_iter().map(|sides| sides.map(|step| self.keyed(id, step, key))).collect()
    }

    fn head_output(&self, id: ProductionId, index: u32, key: Key) -> Source {
        self.build(id, &self.production(id).head[index as usize].structure, key)
    }

    fn variable(&self, id: ProductionId, variable: VarId) -> Source {
        let production = self.production(id);
        let positions = &self.subject.normal.program.rules[production.rule.index()].positions;
        let defines = |structure: &Structure| structure.flow().defines.contains(&variable);
        for (index, affix) in (0..).zip(&production.head) {
            // The places of reports are for pass two.
            if defines(&affix.structure) && positions[index as usize].name != PLACE {
                let group = self.groups.get(&id).map(|group| Key::Position(*group, index));
                let value = group.unwrap_or(Key::Head(production.rule, index));
                return self.pattern(id, &affix.structure, value);
            }
        }
        for (child, member) in (0..).map(|index| (id, index)).zip(&production.children) {
            if member.span == Some(variable) {
                return Source::Span(Key::Start(child), Key::End(child));
            }
            if let Some(index) = member.affixes.iter().position(|affix| defines(&affix.structure)) {
                let value = Key::Position(child, index as u32);
                return self.pattern(id, &member.affixes[index].structure, value);
            }
        }
        match production.steps.iter().position(|step| step.flow().defines.contains(&variable)) {
            Some(index) => self.step(id, index as u32, Some(variable)),
            None => self.build(id, &Structure::Unknown, Key::Variable(id, variable)),
        }
    }

    fn step(&self, id: ProductionId, index: u32, wanted: Option<VarId>) -> Source {
        let (step, program) =
            (&self.production(id).steps[index as usize], &self.subject.normal.program);
        let key = Key::Guard(id, index);
        if self.subject.normal.productions[id.index()].guard_steps().any(|guard| guard == index) {
            return self.task(id, steps::guard(program, step, self.spare(id)), key);
        }
        match steps::copied(step) {
            Some(original) => Source::Same(Key::Variable(id, original)),
            None => self.task(id, steps::defining(program, self.fallibility, step, wanted), key),
        }
    }

    fn build(&self, id: ProductionId, form: &Structure, key: Key) -> Source {
        match form {
            Structure::Var(variable) => Source::Same(Key::Variable(id, *variable)),
            _ => {
                self.task(id, steps::matching(form.clone(), Structure::Define(self.spare(id))), key)
            }
        }
    }

    fn pattern(&self, id: ProductionId, pattern: &Structure, key: Key) -> Source {
        match pattern {
            Structure::Define(_) => Source::Same(key),
            _ => {
                self.task(id, steps::matching(Structure::Var(self.spare(id)), pattern.clone()), key)
            }
        }
    }

    /// A variable that the production does not have.
    fn spare(&self, id: ProductionId) -> VarId {
        VarId::new(self.production(id).variables.len())
    }

    fn task(&self, id: ProductionId, step: Step, spare: Key) -> Source {
        Source::Task(self.keyed(id, step, spare).into())
    }

    /// The spare variable stands for `spare`.
    fn keyed(&self, id: ProductionId, mut step: Step, spare: Key) -> Task {
        let mut keys = Vec::new();
        step.rename(&mut |variable| {
            let key = if variable == self.spare(id) { spare } else { Key::Variable(id, variable) };
            VarId::new(super::rank_of(&mut keys, key))
        });
        Task { step, keys }
    }
}
