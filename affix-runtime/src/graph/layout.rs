//! Makes the [`Templates`] of a program.

use super::assembler::UNKNOWN;
use super::blocking::Role;
use super::code::Operand;
use super::compile::{Compiler, Frame};
use super::template::{
    Arrow, Cell, Detail, Node, NodeId, Offset, Port, Source, Template, Templates, Wiring, Work,
};
use super::written::is_constant;
use crate::ids::{ProductionId, VarId};
use crate::program::{
    Action, Affix, Anchor, Complaint, Direction, Failure, Place, Production, Program, Site, Step,
    Structure, Symbol,
};
use crate::sorting::Arrange;

pub(super) fn templates(program: &Program, detail: Detail) -> Templates {
    let mut compiler = Compiler::new(program, detail == Detail::Coverage);
    let relay = Cell { offset: 0, arrows: Box::default() };
    let mut templates = Templates { cells: vec![relay], ..Templates::default() };
    for (id, production) in program.productions.iter().enumerate() {
        let mut layout = Layout::new(program, production, detail);
        layout.gather(&mut compiler);
        let template = layout.finish(ProductionId::new(id), &mut compiler, &mut templates);
        templates.productions.push(template);
    }
    templates.code = compiler.out.finish();
    templates
}

/// A value in a production: a variable, a span, or the value of a position that is a node.
#[derive(Clone, Default)]
struct Slot {
    source: Option<Source>,
    /// The positions of children that have this value.
    shared: Vec<Port>,
    /// The positions of the left side that have it.
    exported: Vec<u32>,
    /// Whether the parent needs a ring to get the value from.
    is_result: bool,
    has_cell: bool,
    /// The variable that this one is a copy of.
    copy_of: Option<usize>,
}

/// A node whose cells are not placed yet.
struct Draft<'p> {
    role: Role,
    task: Task<'p>,
    reads: Vec<usize>,
    defines: Vec<usize>,
    check: Option<(Site, Failure)>,
}

enum Task<'p> {
    Build(&'p Structure),
    Add(&'p Structure),
    Act(&'p Action),
}

struct Layout<'p> {
    program: &'p Program,
    production: &'p Production,
    detail: Detail,
    /// The variables, then each child's span, then the production's, then the positions.
    slots: Vec<Slot>,
    drafts: Vec<Draft<'p>>,
}

impl<'p> Layout<'p> {
    fn new(program: &'p Program, production: &'p Production, detail: Detail) -> Self {
        let mut slots = vec![Slot::default(); production.variables.len()];
        for (child, member) in (0..).zip(&production.children) {
            if let Some(variable) = member.span {
                slots[variable.index()].copy_of = Some(slots.len());
            }
            slots.push(Slot { source: Some(Source::Span { child }), ..Slot::default() });
        }
        slots.push(Slot { source: Some(Source::ProductionSpan), ..Slot::default() });
        Self { program, production, detail, slots, drafts: Vec::new() }
    }

    /// Finds the nodes, and what shares each value.
    fn gather(&mut self, compiler: &mut Compiler<'_>) {
        let production = self.production;
        let steps: Vec<_> = (0..).zip(&production.steps).filter(|(_, s)| !self.copy(s)).collect();
        let positions = &self.program.rules[production.rule.index()].positions;
        for (position, (affix, declared)) in (0..).zip(production.head.iter().zip(positions)) {
            let is_result = declared.direction == Direction::Out;
            let slot = self.position(Role::Head { position }, affix, !is_result, compiler);
            self.slots[slot].exported.push(position);
            self.slots[slot].is_result |= is_result;
        }
        for (child, member) in (0..).zip(&production.children) {
            for (position, affix) in (0..).zip(&member.affixes) {
                let role = Role::Child { child, position };
                if let Symbol::Rule(rule) = member.symbol {
                    let declared = &self.program.rules[rule.index()].positions[position as usize];
                    let slot =
                        self.position(role, affix, declared.direction == Direction::Out, compiler);
                    self.slots[slot].shared.push(Port { symbol: child, position });
                } else {
                    let slot = self.position(role, affix, true, compiler);
                    self.slots[slot].source = Some(Source::Text { child });
                }
            }
        }
        for (index, step) in steps {
            let flow = step.flow();
            let (mut reads, defines) = (self.slots_of(&flow.reads), self.slots_of(&flow.defines));
            let check = step.site.map(|site| (site, step.failure.clone()));
            let task = Task::Act(&step.action);
            reads.extend(self.anchors(&step.action));
            self.add(Draft { role: Role::Step(index), task, reads, defines, check });
        }
    }

    /// If `step` only copies a variable, makes the two one.
    fn copy(&mut self, step: &Step) -> bool {
        let Action::Match { value: Structure::Var(from), pattern: Structure::Define(to) } =
            step.action
        else {
            return false;
        };
        let is_copy = self.detail != Detail::Whole && self.slot(from) != to.index();
        if is_copy {
            self.slots[to.index()].copy_of = Some(self.slot(from));
        }
        is_copy
    }

    /// The slot for the value at a position.
    fn position(
        &mut self,
        role: Role,
        affix: &'p Affix,
        is_defining: bool,
        compiler: &mut Compiler<'_>,
    ) -> usize {
        let (structure, slot) = (&affix.structure, self.slots.len());
        let can_share = self.detail != Detail::Whole;
        if let (Structure::Var(variable) | Structure::Define(variable), true) =
            (structure, can_share)
        {
            return self.slot(*variable);
        }
        self.slots.push(Slot::default());
        let (flow, check) = (structure.flow(), affix.check.clone());
        if is_defining {
            if !can_share || *structure != Structure::Any {
                let defines = self.slots_of(&flow.defines);
                self.add(Draft {
                    role,
                    task: Task::Add(structure),
                    reads: vec![slot],
                    defines,
                    check,
                });
            }
        } else if can_share && is_constant(structure) {
            self.slots[slot].source =
                Some(Source::Constant(compiler.out.constant(structure) as u32));
        } else {
            let reads = self.slots_of(&flow.reads);
            self.add(Draft {
                role,
                task: Task::Build(structure),
                reads,
                defines: vec![slot],
                check,
            });
        }
        slot
    }

    fn add(&mut self, mut draft: Draft<'p>) {
        draft.reads.arrange();
        draft.reads.dedup();
        for slot in draft.reads.iter().chain(&draft.defines) {
            self.slots[*slot].has_cell = true;
        }
        if let Some((site, failure)) = &draft.check {
            self.keep_place(site.place);
            failure.reports().for_each(|report| self.keep_report(report));
        }
        self.drafts.push(draft);
    }

    /// The slots of the spans that the reports within `action` point at.
    fn anchors(&self, action: &Action) -> Vec<usize> {
        let of = |report: &Complaint| {
            report.places.iter().filter_map(|place| self.anchor(place.anchor)).collect::<Vec<_>>()
        };
        let within = |step: &Step| {
            [self.anchors(&step.action), step.failure.reports().flat_map(of).collect()].concat()
        };
        match action {
            Action::Report(report) => of(report),
            Action::Choice { alternatives, .. } => {
                alternatives.iter().flatten().flat_map(within).collect()
            }
            _ => Vec::new(),
        }
    }

    fn keep_report(&mut self, report: &Complaint) {
        for slot in self.slots_of(&report.flow().reads) {
            self.slots[slot].has_cell = true;
        }
        report.places.iter().for_each(|place| self.keep_place(*place));
    }

    fn keep_place(&mut self, place: Place) {
        for slot in [place.span.map(|span| self.slot(span)), self.anchor(place.anchor)]
            .into_iter()
            .flatten()
        {
            self.slots[slot].has_cell = true;
        }
    }

    fn anchor(&self, anchor: Anchor) -> Option<usize> {
        let rank = match anchor {
            Anchor::Child(child) => child as usize,
            Anchor::Production => self.production.children.len(),
            Anchor::Caller => return None,
        };
        Some(self.production.variables.len() + rank)
    }

    fn slot(&self, variable: VarId) -> usize {
        let mut slot = variable.index();
        while let Some(original) = self.slots[slot].copy_of {
            slot = original;
        }
        slot
    }

    fn slots_of(&self, variables: &[VarId]) -> Vec<usize> {
        variables.iter().map(|variable| self.slot(*variable)).collect()
    }

    fn finish(
        self,
        id: ProductionId,
        compiler: &mut Compiler<'_>,
        all: &mut Templates,
    ) -> Template {
        let mut numbers = 0..;
        let placed: Vec<Option<Offset>> =
            self.slots.iter().map(|slot| slot.has_cell.then(|| numbers.next())?).collect();
        let variables = self.production.variables.len();
        let offsets: Vec<_> = (0..=variables + self.production.children.len())
            .map(|slot| placed[self.slot(VarId::new(slot))])
            .collect();
        let operands = |offsets: &[Option<Offset>]| {
            offsets.iter().map(|offset| offset.map_or(UNKNOWN, Operand::register)).collect()
        };
        let frame = Frame {
            cells: numbers.start as usize,
            variables: operands(&offsets[..variables]),
            anchors: operands(&offsets[variables..]),
        };
        let (first_node, first_cell) = (all.nodes.len() as u32, all.cells.len() as u32);
        all.nodes
            .extend(self.drafts.iter().map(|draft| node(id, draft, &placed, &frame, compiler)));
        all.cells.extend(self.cells(&placed, first_node as usize, numbers.start));
        let waits = |slot: &&usize| self.slots[**slot].source.is_none();
        let count = |draft: &Draft<'_>| draft.reads.iter().filter(waits).count() as u64;
        let counts: Vec<_> = self.drafts.iter().map(count).collect();
        let ready = (first_node..).zip(&counts).filter(|(_, count)| **count == 0);
        let mut wiring = Wiring::default();
        self.slots.iter().zip(&placed).for_each(|(slot, cell)| self.wire(slot, *cell, &mut wiring));
        let mut template = Template {
            positions: self.production.head.len() as u32,
            chain: None,
            children: self.children_with_positions(),
            cells: first_cell..all.cells.len() as u32,
            nodes: first_node..all.nodes.len() as u32,
            counts: counts
                .chunks(2)
                .map(|two| two[0] | two.get(1).map_or(0, |high| high << 32))
                .collect(),
            ready: ready.map(|(node, _)| NodeId(node)).collect(),
            wiring,
            offsets,
            variables,
        };
        template.chain = self.chain(&template);
        template
    }

    /// An instance's counts follow its `cells`.
    fn cells(&self, placed: &[Option<Offset>], first_node: usize, cells: u32) -> Vec<Cell> {
        let mut arrows = vec![Vec::new(); self.slots.len()];
        for (rank, draft) in self.drafts.iter().enumerate() {
            let arrow =
                Arrow { node: NodeId::new(first_node + rank), count: 2 * cells + rank as u32 };
            draft.reads.iter().for_each(|slot| arrows[*slot].push(arrow));
        }
        let cell = |(offset, arrows): (&Option<Offset>, Vec<_>)| {
            Some(Cell { offset: (*offset)?, arrows: arrows.into() })
        };
        placed.iter().zip(arrows).filter_map(cell).collect()
    }

    fn children_with_positions(&self) -> Vec<(u32, u32)> {
        let children = (0..).zip(&self.production.children);
        children
            .filter(|(_, member)| {
                matches!(member.symbol, Symbol::Rule(_)) && !member.affixes.is_empty()
            })
            .map(|(child, member)| (child, member.affixes.len() as u32))
            .collect()
    }

    fn wire(&self, slot: &Slot, cell: Option<Offset>, wiring: &mut Wiring) {
        wiring.fills.extend(cell.zip(slot.source));
        let left_side = self.production.children.len() as u32;
        let (home, exported) = match (&slot.shared[..], &slot.exported[..]) {
            ([home, ..], exported) => (*home, exported),
            ([], [position, exported @ ..]) => {
                (Port { symbol: left_side, position: *position }, exported)
            }
            ([], []) => return,
        };
        let own = cell.filter(|_| slot.source.is_none());
        wiring.shares.extend(slot.shared.iter().skip(1).map(|other| (home, *other)));
        wiring.cells.extend(own.map(|cell| (home, cell)));
        if slot.is_result && own.is_none() && !slot.shared.iter().any(|port| self.is_result(*port))
        {
            wiring.relays.push(home);
        }
        wiring.exports.extend(exported.iter().map(|position| (home, *position)));
        wiring.feeds.extend(slot.source.map(|source| (home, source)));
    }

    fn is_result(&self, Port { symbol, position }: Port) -> bool {
        let Symbol::Rule(rule) = self.production.children[symbol as usize].symbol else {
            return false;
        };
        self.program.rules[rule.index()].positions[position as usize].direction == Direction::Out
    }

    fn chain(&self, template: &Template) -> Option<u32> {
        let [(child, positions)] = template.children[..] else { return None };
        let Wiring { shares, relays, exports, feeds, .. } = &template.wiring;
        let is_chain = !template.has_instance()
            && shares.len() + relays.len() + feeds.len() == 0
            && [template.positions, exports.len() as u32] == [positions; 2]
            && exports.iter().all(|&(home, position)| home == Port { symbol: child, position });
        is_chain.then_some(child)
    }
}

fn node(
    production: ProductionId,
    draft: &Draft<'_>,
    placed: &[Option<Offset>],
    frame: &Frame,
    compiler: &mut Compiler<'_>,
) -> Node {
    let offsets =
        |slots: &[usize]| slots.iter().filter_map(|slot| placed[*slot]).collect::<Vec<_>>();
    let (reads, defines) = (offsets(&draft.reads), offsets(&draft.defines));
    let variables = draft.defines.iter().map(|slot| VarId::new(*slot)).collect::<Vec<_>>();
    let work = match draft.task {
        Task::Build(structure) => Work::Run(compiler.form_node(frame, structure)),
        Task::Act(action) => Work::Run(compiler.action_node(frame, action, &variables)),
        Task::Add(structure) => {
            Work::Add { value: reads[0], structure: structure.clone(), variables }
        }
    };
    let (role, check) = (draft.role, draft.check.clone());
    Node { production, role, work, reads, defines, check }
}
