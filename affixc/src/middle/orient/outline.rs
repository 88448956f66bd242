//! A rule's clause, reduced to what directions bear on: who can define and who needs a variable.

use std::collections::BTreeMap;

use affix_runtime::program::{Collection, Direction};

use crate::common::diagnostic::Location;
use crate::ir::model::{
    AmbientKind, Clause, DefinitionId, DefinitionKind, Form, FormKind, Grammar, GroupKind, Member,
    MemberKind, Message, Occurrence, Piece, Role, Sequence, Target,
};
use crate::ir::written;

/// The number of each undirected position, by its rule and its rank there.
pub(super) type Numbers = BTreeMap<(DefinitionId, usize), usize>;

pub(super) struct Outline {
    pub variables: usize,
    pub head: Vec<Slot>,
    pub body: Vec<Item>,
    /// The undirected positions in it.
    pub positions: Vec<usize>,
    locations: [Location; 2],
}

/// The form at a position. Contexts and the like are always defined, so they are left out.
pub(super) struct Slot {
    pub side: Side,
    pub variables: Vec<usize>,
    /// The variables in arithmetic and formatted texts, which no pattern may have.
    pub operands: Vec<usize>,
    /// It has a `_`, or sets a thread.
    pub must_define: bool,
    /// As a pattern it could fail, and has no `else` for that.
    pub is_unlikely: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Side {
    Defining,
    Applied,
    Undirected { position: usize, defines_if: Direction },
}

pub(super) enum Item {
    Text(Vec<Slot>),
    Step { reads: Vec<usize>, defines: Vec<usize> },
    Equation { left: Vec<usize>, form: Slot },
    Group { is_choice: bool, derives_text: bool, alternatives: Vec<Vec<Item>> },
}

impl Item {
    pub(super) fn derives_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Group { derives_text: true, .. })
    }
}

impl Outline {
    pub(super) fn new(
        grammar: &Grammar,
        numbers: &Numbers,
        rule: DefinitionId,
        clause: &Clause,
    ) -> Self {
        let is_start = grammar.start == Some(rule);
        let mut outliner = Outliner { grammar, numbers, clause, is_start, positions: Vec::new() };
        let head = outliner.slots(rule, &clause.head, Direction::In);
        let (body, mut positions) = (outliner.sequence(&clause.body), outliner.positions);
        positions.sort_unstable();
        positions.dedup();
        let locations = [clause.head_location, clause.body.location];
        Self { variables: clause.variables.len(), head, body, positions, locations }
    }

    pub(super) fn contains(&self, place: Location) -> bool {
        let holds = |part: &Location| {
            part.file == place.file && (part.span.start..=part.span.end).contains(&place.span.start)
        };
        self.locations.iter().any(holds)
    }
}

struct Outliner<'o> {
    grammar: &'o Grammar,
    numbers: &'o Numbers,
    clause: &'o Clause,
    is_start: bool,
    positions: Vec<usize>,
}

impl Outliner<'_> {
    fn sequence(&mut self, sequence: &Sequence) -> Vec<Item> {
        let mut items = Vec::new();
        for member in &sequence.members {
            let item = self.member(member);
            let rebinds = member.rebinds.iter().map(|(_, form)| self.slot(form, Side::Applied));
            let rebinds: Vec<_> = rebinds.collect();
            match item.derives_text() {
                _ if rebinds.is_empty() => {}
                true => items.push(Item::Text(rebinds)),
                false => items.push(step(&rebinds)),
            }
            items.push(item);
            if let Some(span) = member.span {
                items.push(Item::Step { reads: Vec::new(), defines: self.own([span]) });
            }
            let messages =
                member.otherwise.iter().chain(member.notes.iter().map(|note| &note.message));
            let reads = messages.flat_map(|message| self.mentioned(message)).collect::<Vec<_>>();
            if !reads.is_empty() {
                items.push(Item::Step { reads, defines: Vec::new() });
            }
        }
        items
    }

    fn member(&mut self, member: &Member) -> Item {
        match &member.kind {
            MemberKind::Terminal(_, form) => {
                Item::Text(form.iter().map(|form| self.slot(form, Side::Defining)).collect())
            }
            MemberKind::Call(Target::Definition(id), forms)
                if self.grammar.definitions[id.index()].kind == DefinitionKind::Rule =>
            {
                let mut slots = self.slots(*id, forms, Direction::Out);
                slots.iter_mut().for_each(|slot| slot.is_unlikely &= member.otherwise.is_none());
                Item::Text(slots)
            }
            MemberKind::Call(target, forms) => step(&self.arguments(*target, forms)),
            MemberKind::Not(target, forms) => {
                let mut slots = self.arguments(*target, forms);
                slots.retain(|slot| matches!(slot.side, Side::Applied));
                step(&slots)
            }
            MemberKind::Equal(left, form) => {
                Item::Equation { left: self.own([*left]), form: self.slot(form, Side::Defining) }
            }
            MemberKind::Differ(left, form) | MemberKind::Compare(_, left, form) => {
                let Slot { variables, operands, .. } = self.slot(form, Side::Applied);
                Item::Step {
                    reads: [self.own([*left]), variables, operands].concat(),
                    defines: Vec::new(),
                }
            }
            MemberKind::Report(_, message) => {
                Item::Step { reads: self.mentioned(message), defines: Vec::new() }
            }
            MemberKind::Group(kind, sequences) => {
                let alternatives: Vec<_> =
                    sequences.iter().map(|sequence| self.sequence(sequence)).collect();
                let derives_text = alternatives.iter().flatten().any(Item::derives_text);
                Item::Group { is_choice: *kind == GroupKind::Choice, derives_text, alternatives }
            }
            MemberKind::Invalid(variables) => {
                Item::Step { reads: Vec::new(), defines: self.own(variables.iter().copied()) }
            }
        }
    }

    fn arguments(&mut self, target: Target, forms: &[Form]) -> Vec<Slot> {
        match target {
            Target::Definition(id) => self.slots(id, forms, Direction::Out),
            Target::BuiltIn(which) => {
                let side =
                    |rank| if rank < which.inputs() { Side::Applied } else { Side::Defining };
                forms.iter().enumerate().map(|(rank, form)| self.slot(form, side(rank))).collect()
            }
        }
    }

    fn slots(&mut self, id: DefinitionId, forms: &[Form], defines_if: Direction) -> Vec<Slot> {
        let parameters = &self.grammar.definitions[id.index()].parameters;
        let slots = forms.iter().zip(parameters).enumerate().map(|(rank, (form, parameter))| {
            let side = match self.numbers.get(&(id, rank)) {
                Some(&position) => {
                    self.positions.push(position);
                    Side::Undirected { position, defines_if }
                }
                None if parameter.direction == Some(defines_if) => Side::Defining,
                None => Side::Applied,
            };
            self.slot(form, side)
        });
        slots.collect()
    }

    fn slot(&self, form: &Form, side: Side) -> Slot {
        let (variables, operands) = Default::default();
        let mut slot = Slot { side, variables, operands, must_define: false, is_unlikely: false };
        self.gather(form, false, &mut slot);
        slot
    }

    fn gather(&self, form: &Form, is_operand: bool, slot: &mut Slot) {
        let (parts, is_computed): (&[Form], _) = match &form.kind {
            FormKind::Any => return slot.must_define = true,
            FormKind::Invalid(variables) => {
                return slot.variables.extend(self.own(variables.iter().copied()));
            }
            FormKind::Variable(variable) => {
                let own = self.own([Occurrence { variable: *variable, location: form.location }]);
                let sets_thread =
                    matches!(self.clause.variables[variable.index()].role, Role::Next(_));
                slot.must_define |= sets_thread;
                slot.is_unlikely |= own.is_empty() && !sets_thread;
                return if is_operand { &mut slot.operands } else { &mut slot.variables }
                    .extend(own);
            }
            FormKind::Int(_) | FormKind::Wide(_) | FormKind::Text(_) | FormKind::EmptyMap => {
                (&[], false)
            }
            FormKind::Tree(_, parts) => (parts, false),
            FormKind::Collection(Collection::Set, _, parts) => (parts, true),
            FormKind::Collection(.., parts) => (parts, written::is_computed(form)),
            FormKind::Arithmetic(_, operands) => (&operands[..], true),
            FormKind::Format(parts) => (parts, true),
        };
        slot.is_unlikely = true;
        parts.iter().for_each(|part| self.gather(part, is_operand || is_computed, slot));
    }

    fn mentioned(&self, message: &Message) -> Vec<usize> {
        self.own(message.pieces.iter().filter_map(|piece| match piece {
            Piece::Variable(occurrence) => Some(*occurrence),
            Piece::Text(_) => None,
        }))
    }

    /// Those of the variables that the clause has to define itself.
    fn own(&self, occurrences: impl IntoIterator<Item = Occurrence>) -> Vec<usize> {
        let is_own = |variable: &usize| match self.clause.variables[*variable].role {
            Role::Local => true,
            Role::Ambient(id) => {
                self.is_start && self.grammar.ambients[id.index()].kind == AmbientKind::Global
            }
            Role::Next(_) => false,
        };
        occurrences
            .into_iter()
            .map(|occurrence| occurrence.variable.index())
            .filter(is_own)
            .collect()
    }
}

/// A member that derives no text, and so has directions.
fn step(slots: &[Slot]) -> Item {
    let (mut reads, mut defines) = (Vec::new(), Vec::new());
    for slot in slots {
        reads.extend(&slot.operands);
        if matches!(slot.side, Side::Applied) { &mut reads } else { &mut defines }
            .extend(&slot.variables);
    }
    Item::Step { reads, defines }
}
