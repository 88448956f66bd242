//! A group that derives text becomes a rule, and one that derives none a choice.

use affix_runtime::ids::{RuleId, VarId};
use affix_runtime::program::{
    Action, Affix, Child, Direction, Failure, Place, Position, Rule, Step, Structure, Symbol,
};

use super::binding::Name;
use super::lowering::{Body, Frame, Lowering};
use super::order;
use super::places::CALLER;
use super::signature::PLACE;
use super::visit::Visit;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::model::{AmbientId, GroupKind, Member, Sequence};
use crate::ir::normal::RuleOrigin;
use crate::ir::written;
use crate::middle::facts::failures::Fallibility;

/// The alternatives of a group, lowered, and the values that leave it.
struct Group<'a> {
    alternatives: Vec<Alternative<'a>>,
    /// The cells of the variables that every alternative defines; of a rule, those used outside.
    exports: Vec<VarId>,
    /// The threads that it can change: the cell of each before the group, and after it.
    threads: Vec<(VarId, VarId)>,
}

struct Alternative<'a> {
    /// `None` for the empty one of `[ ]`.
    written: Option<&'a Sequence>,
    body: Body,
    /// The cell of each thread at its end.
    threads: Vec<VarId>,
}

impl Group<'_> {
    /// The cells of all that leaves the group, as seen outside it.
    fn outputs(&self) -> Vec<VarId> {
        self.exports.iter().copied().chain(self.threads.iter().map(|(_, after)| *after)).collect()
    }

    fn before(&self) -> Vec<VarId> {
        self.threads.iter().map(|(before, _)| *before).collect()
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn group(
        &mut self,
        member: &'a Member,
        kind: GroupKind,
        of: &'a [Sequence],
        place: Place,
    ) {
        let span = member.span.map(|span| self.binder.name(span.variable));
        let (span, exports): (Vec<_>, Vec<_>) =
            self.pending.iter().partition(|name| Some(**name) == span);
        let outer_contexts = self.rebind_for_group(member, place);
        let is_child = self.is_child(member);
        let (caller, enclosing) = (self.caller, self.enclosing);
        if !is_child {
            (self.caller, self.enclosing) = (Some(caller.map_or(CALLER, |_| place)), None);
        } else if member.otherwise.is_some() || member.at.is_some() {
            self.enclosing = Some(member);
        }
        let (group, threads) = self.alternatives(member, kind, of, &exports);
        (self.caller, self.enclosing) = (caller, enclosing);
        for (name, cell) in outer_contexts {
            match cell {
                Some(cell) => self.bindings.insert(name, cell),
                None => self.bindings.remove(&name),
            };
        }
        let after = group.threads.iter().map(|(_, after)| *after);
        self.bindings.extend(threads.into_iter().map(Name::Next).zip(after));
        self.pending = span;
        if is_child {
            let (rule, structures) = self.group_rule(group, kind, member.location);
            self.add_child(member, Symbol::Rule(rule), structures, place);
        } else {
            self.choice(member, kind, group, place);
        }
    }

    /// Applies the group's `with`, and returns the bindings that it hides.
    fn rebind_for_group(&mut self, member: &'a Member, place: Place) -> Vec<(Name, Option<VarId>)> {
        let mut hidden = Vec::new();
        let rebinds = self.rebinds(member);
        if !rebinds.is_empty() {
            let mut begun = self.begin_member(Some(member), place, member.location);
            for (ambient, value) in rebinds {
                let name = Name::Ambient(ambient);
                hidden.insert(0, (name, self.bindings.get(&name).copied()));
                let pattern = Structure::Define(self.bind(name));
                self.add_step(&mut begun, Action::Match { value, pattern });
            }
        }
        hidden
    }

    fn alternatives(
        &mut self,
        member: &Member,
        kind: GroupKind,
        sequences: &'a [Sequence],
        exports: &[Name],
    ) -> (Group<'a>, Vec<AmbientId>) {
        let outer = self.bindings.clone();
        let derives_text = self.caller.is_none();
        let mut ends = Vec::new();
        let empty = (kind == GroupKind::Option).then_some(None);
        for written in sequences.iter().map(Some).chain(empty) {
            let outer_steps = std::mem::take(&mut self.steps);
            self.frames.extend(derives_text.then(Frame::default));
            written.into_iter().for_each(|sequence| self.sequence(sequence, exports));
            let body = match derives_text {
                true => self.close_frame(outer_steps),
                false => {
                    let steps = std::mem::replace(&mut self.steps, outer_steps);
                    Body { children: Vec::new(), steps }
                }
            };
            ends.push((written, body, std::mem::replace(&mut self.bindings, outer.clone())));
        }
        let changes = |thread: &AmbientId| {
            let name = Name::Ambient(*thread);
            outer.contains_key(&name) && ends.iter().any(|(.., end)| end[&name] != outer[&name])
        };
        let changed: Vec<_> =
            (0..self.grammar.ambients.len()).map(AmbientId::new).filter(changes).collect();
        let names = || changed.iter().map(|thread| Name::Ambient(*thread));
        let alternatives = ends.into_iter().map(|(written, body, end)| Alternative {
            written,
            body,
            threads: names().map(|name| end[&name]).collect(),
        });
        // The alternatives of a choice share one cell for such a variable, and only as an output
        // may a cell have several definitions.
        let exports = if derives_text {
            self.used_outside(member, exports).collect()
        } else {
            exports.to_vec()
        };
        let group = Group {
            alternatives: alternatives.collect(),
            exports: exports.iter().map(|name| outer[name]).collect(),
            threads: names().map(|name| (outer[&name], self.cell_for(name))).collect(),
        };
        (group, changed)
    }

    fn used_outside(&self, group: &Member, names: &[Name]) -> impl Iterator<Item = Name> {
        let inside: Vec<_> = (written::alternatives(group).iter())
            .flat_map(|alternative| written::anywhere_in(&alternative.members))
            .collect();
        names.iter().copied().filter(move |name| match name {
            Name::Local(id) => {
                inside.iter().filter(|o| o.variable == *id).count() < self.mentions[id.index()]
            }
            _ => true,
        })
    }

    fn choice(&mut self, member: &'a Member, kind: GroupKind, group: Group, place: Place) {
        if kind == GroupKind::Repetition && !written::derives_text(self.grammar, member) {
            let message = "this repetition derives no text, so nothing says how often it repeats";
            let help = "write `[ … ]` for a conditional, or a recursive predicate for a loop";
            self.report(Diagnostic::error("no_text", member.location, message).with_help(help));
        }
        let outputs = group.outputs();
        let mut alternatives = Vec::new();
        for Alternative { body, threads, .. } in group.alternatives {
            let diagnostics = &mut self.shared.diagnostics;
            let mut steps = order::running_order(body.steps, &mut self.cells, diagnostics);
            for (last, (_, after)) in threads.into_iter().zip(&group.threads) {
                let (value, pattern) = (Structure::Var(last), Structure::Define(*after));
                let action = Action::Match { value, pattern };
                steps.push(Step { action, failure: Failure::Clause, site: None });
            }
            alternatives.push(steps);
        }
        self.warn_of_dead_alternative(written::alternatives(member), &alternatives);
        let mut begun = self.begin_member(Some(member), place, member.location);
        self.add_step(&mut begun, Action::Choice { alternatives, outputs });
    }

    fn warn_of_dead_alternative(&mut self, written: &[Sequence], lowered: &[Vec<Step>]) {
        let fallibility = Fallibility::without_predicates(&self.grammar.schema);
        let mut pairs = written.windows(2).zip(lowered);
        if let Some(([sure, dead], _)) = pairs.find(|(_, steps)| fallibility.all_hold(steps)) {
            let message = "this alternative can never be chosen";
            let warning = Diagnostic::warning("never_chosen", dead.location, message)
                .with_note(sure.location, "this earlier one always holds")
                .with_help("alternatives that derive no text are tried in order; give the earlier one a test");
            self.report(warning);
        }
    }

    /// The rule for a group, and the forms of the member that calls it.
    fn group_rule(
        &mut self,
        mut group: Group<'a>,
        kind: GroupKind,
        location: Location,
    ) -> (RuleId, Vec<Structure>) {
        let mut inputs = Vec::new();
        for alternative in &mut group.alternatives {
            let mut uses = alternative.body.uses();
            uses.read.extend(&alternative.threads);
            inputs.extend(uses.free());
        }
        let repeats = kind == GroupKind::Repetition;
        inputs.extend(group.before().into_iter().filter(|_| repeats));
        inputs.sort_unstable_by_key(|cell| (self.cells[cell.index()].name != PLACE, *cell));
        inputs.dedup();
        let (outputs, before) = (group.outputs(), group.before());
        let shape = Shape { inputs: &inputs, outputs: &outputs, location };
        let mut rule = self.anonymous_rule(&shape, Some(kind).filter(|_| !repeats));
        for Alternative { written, body, threads } in group.alternatives {
            let head = shape.head(&[group.exports.as_slice(), &threads].concat());
            self.add_production(rule, head, body, location, written);
        }
        if repeats {
            rule = self.repetition(rule, &shape, &before);
        }
        (rule, Shape::call(&inputs, &outputs))
    }

    /// `G -> R | ()` and `R -> B | R B`, where `B` is `round`. Only threads leave a repetition.
    fn repetition(&mut self, round: RuleId, shape: &Shape, before: &[VarId]) -> RuleId {
        let Shape { inputs, outputs: after, location } = *shape;
        let copy = |cell: &VarId| {
            self.cells.push(self.cells[cell.index()].clone());
            VarId::new(self.cells.len() - 1)
        };
        let between: Vec<VarId> = after.iter().map(copy).collect();
        let next =
            |cell: &VarId| before.iter().position(|b| b == cell).map_or(*cell, |i| between[i]);
        let later: Vec<VarId> = inputs.iter().map(next).collect();
        let rounds = self.anonymous_rule(shape, None);
        let whole = self.anonymous_rule(shape, Some(GroupKind::Repetition));
        let mut add = |rule, results: &[VarId], children: &[(RuleId, &[VarId], &[VarId])]| {
            let child = |(rule, inputs, outputs): &(RuleId, &[VarId], &[VarId])| {
                let affixes = Shape::call(inputs, outputs).into_iter().map(unchecked).collect();
                (Child { symbol: Symbol::Rule(*rule), affixes, span: None }, location)
            };
            let body = Body { children: children.iter().map(child).collect(), steps: Vec::new() };
            self.add_production(rule, shape.head(results), body, location, None);
        };
        add(rounds, after, &[(round, inputs, after)]);
        add(rounds, after, &[(rounds, inputs, &between), (round, &later, after)]);
        add(whole, after, &[(rounds, inputs, after)]);
        add(whole, before, &[]);
        whole
    }

    fn anonymous_rule(&mut self, shape: &Shape, group: Option<GroupKind>) -> RuleId {
        let position = |cell: &VarId, direction| {
            let variable = &self.cells[cell.index()];
            Position {
                name: variable.name.clone(),
                direction,
                domain: variable.domain,
                unoriented: false,
            }
        };
        let mut positions: Vec<_> =
            shape.inputs.iter().map(|c| position(c, Direction::In)).collect();
        positions.extend(shape.outputs.iter().map(|cell| position(cell, Direction::Out)));
        let places = positions.iter().take_while(|position| position.name == PLACE).count();
        let (definition, location) = (self.definition, shape.location);
        self.shared.groups += 1;
        let name =
            format!("{}#{}", self.grammar.definitions[definition.index()].name, self.shared.groups);
        let normal = &mut self.shared.normal;
        let productions = Vec::new();
        normal.program.rules.push(Rule {
            name,
            positions,
            productions,
            written: 0,
            anonymous: true,
        });
        normal.rules.push(RuleOrigin { definition, location, group, places });
        RuleId::new(normal.rules.len() - 1)
    }
}

/// The positions of the rules for one group.
struct Shape<'a> {
    inputs: &'a [VarId],
    outputs: &'a [VarId],
    location: Location,
}

impl Shape<'_> {
    fn head(&self, results: &[VarId]) -> Vec<Affix> {
        let inputs = self.inputs.iter().copied().map(Structure::Define);
        inputs.chain(results.iter().copied().map(Structure::Var)).map(unchecked).collect()
    }

    fn call(inputs: &[VarId], outputs: &[VarId]) -> Vec<Structure> {
        let inputs = inputs.iter().copied().map(Structure::Var);
        inputs.chain(outputs.iter().copied().map(Structure::Define)).collect()
    }
}

pub(super) fn unchecked(structure: Structure) -> Affix {
    Affix { structure, check: None }
}
