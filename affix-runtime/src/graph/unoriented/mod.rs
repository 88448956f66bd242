//! Unoriented grammars: values are found by addition over shared cells.
//!
//! Pass one gives every position a form. Pass two does the sums, bottom-up and in written order,
//! and between two sums runs every step whose inputs have become terminal; a step's results are
//! added in like any other form. Because cells are shared, nothing has to be carried back down.
//! Whatever is not terminal at the end is an error.
//!
//! Positions that have a direction share cells too, so they can carry a form that is still open.

mod cells;
mod clash;
mod open;
mod pass_one;
mod print;
mod routines;

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;

use self::cells::Cells;
use self::clash::Clash;
use self::routines::Routine;
pub(super) use self::routines::Routines;
use super::blocking::Role;
use super::code::Cause;
use super::derivation::{Application, Derivation};
use super::failure::{Applied, Failed};
use super::inspection::{Event, Values};
use super::machine::{Ending, Machine};
use super::sum::Form;
use super::written;
use crate::ids::VarId;
use crate::limits;
use crate::program::{Anchor, Failure, Production, Program, Site, Structure};
use crate::report::Span;
use crate::session::Session;
use crate::value::{Miss, Outcome, Value};

pub(super) struct Solver<'p, 'a> {
    program: &'p Program,
    routines: &'p Routines,
    derivation: &'p Derivation,
    session: &'p mut Session<'a>,
    machine: Machine<'p>,
    cells: Cells,
    /// One for each application.
    uses: Vec<Use>,
    variables: Vec<Option<Form>>,
    /// The forms at the positions of left sides.
    positions: Vec<Form>,
    /// The forms that the results of steps are added to.
    results: Vec<Form>,
    tasks: Vec<Task<'p>>,
    work_list: VecDeque<u32>,
    failures: Vec<(u32, Cause, Vec<Value>)>,
    clashes: Vec<Clash>,
    /// What was done, if someone wants to know.
    pub events: Option<Vec<Event>>,
}

/// Where the variables and positions of one application begin.
#[derive(Clone, Copy)]
struct Use {
    variables: u32,
    positions: u32,
}

#[derive(Clone, Copy)]
struct Task<'p> {
    application: u32,
    role: Role,
    work: Work<'p>,
    /// Its inputs that are not terminal.
    waiting: u32,
    is_done: bool,
}

#[derive(Clone, Copy)]
enum Work<'p> {
    Add {
        found: Form,
        expected: Form,
    },
    /// Arithmetic, or a formatted text.
    Compute {
        structure: &'p Structure,
        target: Form,
    },
    Run {
        routine: &'p Routine,
        results: u32,
    },
}

impl<'p, 'a> Solver<'p, 'a> {
    pub(super) fn new(
        program: &'p Program,
        routines: &'p Routines,
        covered: &'p [AtomicBool],
        derivation: &'p Derivation,
        session: &'p mut Session<'a>,
    ) -> Self {
        Self {
            machine: Machine::new(&routines.code, covered, &mut session.heap),
            program,
            routines,
            derivation,
            session,
            cells: Cells::default(),
            uses: Vec::new(),
            variables: Vec::new(),
            positions: Vec::new(),
            results: Vec::new(),
            tasks: Vec::new(),
            work_list: VecDeque::new(),
            failures: Vec::new(),
            clashes: Vec::new(),
            events: None,
        }
    }

    /// Gives the values of the start symbol, or `None` if the input is too large.
    pub(super) fn solve(&mut self) -> Option<Vec<Value>> {
        for application in &self.derivation.applications {
            if self.cells.forms.next().index() + self.tasks.len() > limits::UNORIENTED_CELLS {
                return None;
            }
            self.apply(application);
        }
        for task in 0..self.tasks.len() as u32 {
            self.empty_work_list();
            if matches!(self.tasks[task as usize].work, Work::Add { .. }) {
                self.work(task);
            }
        }
        self.empty_work_list();
        self.close_open_forms();
        self.report();
        let root = self.uses.len() as u32 - 1;
        Some(self.values(root).positions.into_iter().flatten().collect())
    }

    pub(super) fn values(&self, application: u32) -> Values {
        let (production, applied) = (self.production(application), self.applied(application));
        let position = |position| self.cells.value(self.position(application, position));
        let variables = (0..production.variables.len()).map(|id| applied.variable(VarId::new(id)));
        let positions = (0..production.head.len() as u32).map(position);
        Values { positions: positions.collect(), variables: variables.collect() }
    }

    fn empty_work_list(&mut self) {
        loop {
            for task in self.cells.woken.drain(..) {
                self.tasks[task as usize].waiting -= 1;
                if self.tasks[task as usize].waiting == 0 {
                    self.work_list.push_back(task);
                }
            }
            let Some(task) = self.work_list.pop_front() else { return };
            self.work(task);
        }
    }

    fn work(&mut self, id: u32) {
        let task = self.tasks[id as usize];
        if std::mem::replace(&mut self.tasks[id as usize].is_done, true) {
            return;
        }
        let outcome = match task.work {
            Work::Add { found, expected } => self.add(id, found, expected),
            Work::Compute { structure, target } => {
                let first = self.uses[task.application as usize].variables as usize;
                let variable =
                    |id: VarId| value_of(&self.cells, self.variables[first + id.index()]);
                let value = written::build(&mut self.session.heap, structure, &variable);
                let ending = value.map_or(Ending::Fails(Cause::Arithmetic), |_| Ending::Holds);
                self.end(id, ending, value.as_slice(), &[target])
            }
            Work::Run { routine, results } => {
                let ending = self.run(id, routine);
                let forms = self.results[results as usize..][..routine.results.len()].to_vec();
                self.end(id, ending, &self.machine.row.clone(), &forms)
            }
        };
        if let Some(events) = &mut self.events {
            events.push(Event { application: task.application, role: task.role, outcome });
        }
    }

    fn run(&mut self, id: u32, routine: &Routine) -> Ending {
        let application = self.tasks[id as usize].application;
        let Application { span, children, .. } =
            &self.derivation.applications[application as usize];
        let spans = children.iter().map(|child| child.span).chain([*span]).map(Value::span);
        let variables = self.applied(application).variables;
        self.machine.load(variables.into_iter().chain(spans).enumerate());
        self.session.refuel();
        let ending = self.machine.run(self.session, routine.entry);
        if self.session.is_unsettled()
            && let Some((site, _)) = self.check(id)
        {
            self.session.settle(site.order, Value::deferred_place(id, 0));
        }
        ending
    }

    /// Adds the values that a task gives to their forms: unknowns, unless it holds.
    fn end(&mut self, id: u32, ending: Ending, values: &[Value], forms: &[Form]) -> Outcome {
        let mut outcome = ending.outcome();
        if let Ending::Fails(cause) = ending {
            self.failures.push((id, cause, values.to_vec()));
        }
        for (rank, form) in forms.iter().enumerate() {
            if outcome.is_ok() {
                self.cells.forms.origin = self.anchor_span(id);
                let found = self.cells.terminal(&mut self.session.heap, values[rank]);
                if self.add(id, found, *form) == Err(Miss::Fails) {
                    outcome = Err(Miss::Fails);
                }
            } else {
                self.make_unknown(*form);
            }
        }
        outcome
    }

    fn add(&mut self, task: u32, found: Form, expected: Form) -> Outcome {
        let outcome = self.cells.sum(&mut self.session.heap, found, expected);
        if outcome == Err(Miss::Fails) {
            self.note_clash(task, found, expected);
        }
        outcome
    }

    /// Makes a form terminal, if it is not, with unknowns.
    fn make_unknown(&mut self, form: Form) {
        if self.cells.value(form).is_none() {
            let unknown = self.cells.terminal(&mut self.session.heap, Value::UNKNOWN);
            _ = self.cells.sum(&mut self.session.heap, form, unknown);
        }
    }

    /// Makes the reports that need final values.
    fn report(&mut self) {
        let deferred = self.session.operands().filter_map(|place| place.as_deferred_place());
        let tasks: Vec<_> = deferred.map(|(task, _)| task).collect();
        let places: Vec<_> = tasks.into_iter().map(|task| Value::span(self.place(task))).collect();
        let deferred = self.session.operands().filter(|place| place.as_deferred_place().is_some());
        deferred.zip(places).for_each(|(deferred, place)| *deferred = place);
        for (task, cause, found) in std::mem::take(&mut self.failures) {
            if let Some((site, failure)) = self.check(task) {
                let application = self.tasks[task as usize].application;
                let applied = self.applied(application);
                Failed { site, failure, cause, found: &found }.report(
                    self.session,
                    application,
                    &applied,
                );
            }
        }
        self.report_clashes();
    }

    fn production(&self, application: u32) -> &'p Production {
        let production = self.derivation.applications[application as usize].production;
        &self.program.productions[production.index()]
    }

    fn position(&self, application: u32, position: u32) -> Form {
        self.positions[(self.uses[application as usize].positions + position) as usize]
    }

    /// The forms of an application's variables.
    fn forms_of(&self, application: u32) -> &[Option<Form>] {
        let first = self.uses[application as usize].variables as usize;
        &self.variables[first..][..self.production(application).variables.len()]
    }

    fn applied(&self, application: u32) -> Snapshot<'p> {
        let variables = self.forms_of(application).iter().map(|form| value_of(&self.cells, *form));
        let application = &self.derivation.applications[application as usize];
        Snapshot { application, variables: variables.collect() }
    }

    fn check(&self, task: u32) -> Option<(Site, &'p Failure)> {
        let Task { application, role, .. } = self.tasks[task as usize];
        let production = self.production(application);
        let affix = match role {
            Role::Head { position } => &production.head[position as usize],
            Role::Child { child, position } => {
                &production.children[child as usize].affixes[position as usize]
            }
            Role::Step(step) => {
                let step = &production.steps[step as usize];
                return Some((step.site?, &step.failure));
            }
        };
        affix.check.as_ref().map(|(site, failure)| (*site, failure))
    }

    /// The text that a task belongs to, whatever its `at` says.
    fn anchor_span(&self, task: u32) -> Span {
        let application =
            &self.derivation.applications[self.tasks[task as usize].application as usize];
        anchor_span(application, self.check(task).map(|(site, _)| site.place.anchor))
    }

    /// Where the reports of a task point.
    fn place(&self, task: u32) -> Span {
        let applied = self.applied(self.tasks[task as usize].application);
        let place = self.check(task).and_then(|(site, _)| applied.place(site.place).as_span());
        place.unwrap_or(applied.application.span)
    }
}

fn anchor_span(application: &Application, anchor: Option<Anchor>) -> Span {
    match anchor {
        Some(Anchor::Child(child)) => application.children[child as usize].span,
        _ => application.span,
    }
}

fn value_of(cells: &Cells, form: Option<Form>) -> Value {
    form.and_then(|form| cells.value(form)).unwrap_or_default()
}

/// The values that an application's variables have at one moment; unknown where they are open.
struct Snapshot<'p> {
    application: &'p Application,
    variables: Vec<Value>,
}

impl Applied for Snapshot<'_> {
    fn variable(&self, variable: VarId) -> Value {
        self.variables[variable.index()]
    }

    fn child_span(&self, child: u32) -> Value {
        Value::span(self.application.children[child as usize].span)
    }

    fn span(&self) -> Value {
        Value::span(self.application.span)
    }
}
