//! Pass two: takes a node from the work list, finds the values that it defines, and sends them
//! along their arrows. A node joins the list when the last arrow into it has brought its value.

use super::code::Cause;
use super::failure::{Applied, Failed};
use super::instances::{Graph, Ring, Task};
use super::machine::{Ending, Machine};
use super::sum::{Form, Forms, Shape};
use super::template::{Node, NodeId, Template, Templates, Work};
use super::written;
use crate::ids::VarId;
use crate::program::{Site, Structure};
use crate::session::Session;
use crate::value::{Miss, Value};

pub(super) struct PassTwo<'p, 'a> {
    pub graph: Graph,
    templates: &'p Templates,
    machine: Machine<'p>,
    session: &'p mut Session<'a>,
    work_list: Vec<Task>,
    forms: Forms,
    /// The nodes that failed, why, and the values that did not fit.
    failures: Vec<(Task, Cause, Vec<Value>)>,
}

impl<'p, 'a> PassTwo<'p, 'a> {
    pub(super) fn new(
        graph: Graph,
        templates: &'p Templates,
        machine: Machine<'p>,
        session: &'p mut Session<'a>,
    ) -> Self {
        let (work_list, forms, failures) = Default::default();
        Self { graph, templates, machine, session, work_list, forms, failures }
    }

    /// Runs every node that no loop blocks, and tells `watch` of each.
    pub(super) fn run(&mut self, watch: &mut impl FnMut(Task, Ending)) {
        for (ring, value) in std::mem::take(&mut self.graph.terminal) {
            self.send(ring, value);
            self.empty_work_list(watch);
        }
        for task in std::mem::take(&mut self.graph.ready) {
            self.work_list.push(task);
            self.empty_work_list(watch);
        }
    }

    fn empty_work_list(&mut self, watch: &mut impl FnMut(Task, Ending)) {
        while let Some(task) = self.work_list.pop() {
            let node = &self.templates.nodes[task.node.index()];
            let ending = self.work(task, node);
            watch(task, ending);
            if let Ending::Fails(cause) = ending {
                self.failures.push((task, cause, self.machine.row.clone()));
            }
            for (rank, offset) in node.defines.iter().enumerate() {
                let value =
                    if ending == Ending::Holds { self.machine.row[rank] } else { Value::UNKNOWN };
                self.send(task.instance + offset, value);
            }
        }
    }

    /// Puts `value` in every cell of a ring, and lowers the count of each node that they block.
    #[inline]
    fn send(&mut self, ring: Ring, value: Value) {
        let mut cell = ring;
        loop {
            let (next, id) = self.graph.link(cell);
            self.graph.fill(cell, value);
            let template = &self.templates.cells[id.index()];
            let instance = cell - template.offset;
            for &arrow in &template.arrows {
                if self.graph.lower(instance, arrow) {
                    self.work_list.push(Task { instance, node: arrow.node });
                }
            }
            if next == ring {
                return;
            }
            cell = next;
        }
    }

    #[inline]
    fn work(&mut self, task: Task, node: &Node) -> Ending {
        let cells = &self.graph.cells[task.instance as usize..];
        match &node.work {
            Work::Run(entry) => {
                self.session.refuel();
                self.machine
                    .load(node.reads.iter().map(|cell| (*cell as usize, cells[*cell as usize])));
                let ending = self.machine.run(self.session, *entry);
                if self.session.is_unsettled()
                    && let Some((site, _)) = node.check
                {
                    self.settle(task, site);
                }
                ending
            }
            Work::Add { value, structure, variables } => {
                self.add(cells[*value as usize], structure, variables)
            }
        }
    }

    /// Adds a terminal form to the structure written at a defining position.
    fn add(&mut self, value: Value, structure: &Structure, variables: &[VarId]) -> Ending {
        let (forms, heap, row) = (&mut self.forms, &mut self.session.heap, &mut self.machine.row);
        forms.clear();
        row.clear();
        for _ in variables {
            forms.new_form(Shape::Open);
        }
        let mut is_computed = true;
        let pattern = written::form(forms, heap, structure, &mut |forms, heap, leaf| match leaf {
            Structure::Any => forms.new_form(Shape::Open),
            Structure::Define(id) | Structure::Var(id) => {
                Form::new(variables.iter().take_while(|variable| *variable != id).count())
            }
            _ => {
                let value = written::constant(heap, leaf);
                is_computed &= value.is_some();
                forms.new_form(Shape::Terminal(value.unwrap_or_default()))
            }
        });
        if !is_computed {
            return Ending::Fails(Cause::Arithmetic);
        }
        let terminal = forms.new_form(Shape::Terminal(value));
        match forms.sum(heap, pattern, terminal) {
            Ok(()) => {
                row.extend((0..variables.len()).map(|cell| forms.terminal(Form::new(cell))));
                Ending::Holds
            }
            Err(Miss::Undecided) => Ending::Undecided,
            Err(Miss::Fails) => {
                row.push(value);
                Ending::Fails(Cause::Mismatch)
            }
        }
    }

    /// A site's place blocks nothing, so its variable may have no value yet.
    #[cold]
    fn settle(&mut self, task: Task, site: Site) {
        let place = match site.place.span {
            Some(_) => Value::deferred_place(task.instance, task.node.0),
            None => Instance::of(task, self.templates, &self.graph).place(site.place),
        };
        self.session.settle(site.order, place);
    }

    /// Makes the reports that need final values. Every cell has its value by now.
    pub(super) fn report(&mut self) {
        for place in self.session.operands() {
            if let Some((instance, node)) = place.as_deferred_place()
                && let Some((site, _)) = self.templates.nodes[node as usize].check
            {
                let task = Task { instance, node: NodeId(node) };
                *place = Instance::of(task, self.templates, &self.graph).place(site.place);
            }
        }
        for (task, cause, found) in std::mem::take(&mut self.failures) {
            if let Some((site, failure)) = &self.templates.nodes[task.node.index()].check {
                let instance = Instance::of(task, self.templates, &self.graph);
                let failed = Failed { site: *site, failure, cause, found: &found };
                failed.report(self.session, task.instance, &instance);
            }
        }
    }
}

/// The cells of one instance, by their names in the production.
pub(super) struct Instance<'g> {
    pub template: &'g Template,
    pub cells: &'g [Value],
}

impl<'g> Instance<'g> {
    fn of(task: Task, templates: &'g Templates, graph: &'g Graph) -> Self {
        let production = templates.nodes[task.node.index()].production;
        let template = &templates.productions[production.index()];
        Self { template, cells: &graph.cells[task.instance as usize..] }
    }

    fn value(&self, slot: usize) -> Value {
        self.template.offsets[slot].map_or(Value::UNKNOWN, |offset| self.cells[offset as usize])
    }
}

impl Applied for Instance<'_> {
    fn variable(&self, variable: VarId) -> Value {
        self.value(variable.index())
    }

    fn child_span(&self, child: u32) -> Value {
        self.value(self.template.variables + child as usize)
    }

    fn span(&self) -> Value {
        self.value(self.template.offsets.len() - 1)
    }
}
