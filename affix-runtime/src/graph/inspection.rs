//! An evaluation with nothing left out, for `--tree`, `--trace` and drawings.

use std::collections::HashSet;

use super::blocking::Role;
use super::derivation::Derivation;
use super::failure::Applied;
use super::instances::{Graph, Task};
use super::pass_one::{PassOne, Stacked};
use super::pass_two::Instance;
use super::template::Templates;
use crate::ids::{ProductionId, VarId};
use crate::report::Span;
use crate::syntax::{Builder, Entry, Token};
use crate::value::{Outcome, Value};

#[derive(Clone, Debug, Default)]
pub struct Inspection {
    pub derivation: Derivation,
    /// One for each application. Empty if the input is too large to evaluate.
    pub values: Vec<Values>,
    /// Pass two, in order.
    pub events: Vec<Event>,
    pub results: Vec<Value>,
}

/// The values of one application.
#[derive(Clone, Debug)]
pub struct Values {
    /// One for each position of the left side; `None` where a loop kept the value away.
    pub positions: Vec<Option<Value>>,
    /// Unknown where a loop kept the value away, and for those local to a group.
    pub variables: Vec<Value>,
}

/// A node that pass two took from the work list.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub application: u32,
    pub role: Role,
    pub outcome: Outcome,
}

/// Pass one, with the derivation built beside the graph.
pub(super) struct Recorder<'p, 'a> {
    pub pass: PassOne<'p, 'a>,
    pub derivation: Derivation,
    /// For each application, where its instance begins, or would. They never decrease.
    pub instances: Vec<u32>,
}

impl Builder for Recorder<'_, '_> {
    type Item = (Stacked, Option<u32>);

    fn token(&mut self, token: Token) -> Self::Item {
        (self.pass.token(token), self.derivation.token(token))
    }

    fn reduce(
        &mut self,
        production: ProductionId,
        children: &[Entry<Self::Item>],
        span: Span,
    ) -> Self::Item {
        self.instances.push(self.pass.graph.cells.len() as u32);
        (
            self.pass.reduce(production, &project(children, |item| item.0), span),
            self.derivation.reduce(production, &project(children, |item| item.1), span),
        )
    }
}

fn project<T: Copy, U>(entries: &[Entry<T>], part: impl Fn(T) -> U) -> Vec<Entry<U>> {
    entries
        .iter()
        .map(|&Entry { item, start, end }| Entry { item: part(item), start, end })
        .collect()
}

impl Inspection {
    /// What `graph`, made from whole templates, holds after `tasks` have run.
    pub(super) fn read(
        derivation: Derivation,
        instances: &[u32],
        tasks: &[(Task, Outcome)],
        graph: &Graph,
        templates: &Templates,
    ) -> Self {
        let application =
            |task: Task| instances.partition_point(|first| *first <= task.instance) - 1;
        let node = |task: Task| &templates.nodes[task.node.index()];
        let events = tasks.iter().map(|&(task, outcome)| Event {
            application: application(task) as u32,
            role: node(task).role,
            outcome,
        });
        let events: Vec<_> = events.collect();
        let mut values = variables(&derivation, instances, tasks, graph, templates);
        for (&(task, _), event) in tasks.iter().zip(&events) {
            let vertex = derivation.vertex(event.application, event.role);
            if let Role::Head { position } = vertex.role {
                let cell = task.instance + node(task).position_cell();
                values[vertex.application as usize].positions[position as usize] =
                    Some(graph.cells[cell as usize]);
            }
        }
        Self { derivation, values, events, results: Vec::new() }
    }
}

/// The variables of each application, with no position's value yet.
fn variables(
    derivation: &Derivation,
    instances: &[u32],
    tasks: &[(Task, Outcome)],
    graph: &Graph,
    templates: &Templates,
) -> Vec<Values> {
    let mut cells = graph.cells.clone();
    if graph.open > 0 {
        // The cells that a blocked node defines still hold their rings' links.
        let ran: HashSet<_> = tasks.iter().map(|(task, _)| (task.instance, task.node.0)).collect();
        for (application, &instance) in derivation.applications.iter().zip(instances) {
            let nodes = templates.productions[application.production.index()].nodes.clone();
            for node in nodes.filter(|node| !ran.contains(&(instance, *node))) {
                for offset in &templates.nodes[node as usize].defines {
                    cells[(instance + offset) as usize] = Value::UNKNOWN;
                }
            }
        }
    }
    let values = derivation.applications.iter().zip(instances).map(|(application, &instance)| {
        let template = &templates.productions[application.production.index()];
        let instance =
            Instance { template, cells: cells.get(instance as usize..).unwrap_or_default() };
        let variables = (0..template.variables).map(|id| instance.variable(VarId::new(id)));
        Values {
            positions: vec![None; template.positions as usize],
            variables: variables.collect(),
        }
    });
    values.collect()
}
