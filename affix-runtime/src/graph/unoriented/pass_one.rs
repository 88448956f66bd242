//! Pass one: gives each position a form, and lists the sums and the steps that are to be done.

use super::{Solver, Task, Use, Work};
use crate::graph::blocking::Role;
use crate::graph::derivation::Application;
use crate::graph::sum::{Form, Shape};
use crate::graph::written;
use crate::ids::VarId;
use crate::program::{Action, Direction, Position, Production, Structure, Symbol};
use crate::report::Span;
use crate::value::Value;

impl<'p> Solver<'p, '_> {
    /// Applies the next production. Its children have been applied.
    pub(super) fn apply(&mut self, application: &Application) {
        let production = &self.program.productions[application.production.index()];
        let (variables, positions) = (self.variables.len(), self.positions.len());
        self.uses.push(Use { variables: variables as u32, positions: positions as u32 });
        self.variables.resize(variables + production.variables.len(), None);
        self.apply_children(production, application);
        let declared = &self.program.rules[production.rule.index()].positions;
        for (position, (affix, declared)) in (0..).zip(production.head.iter().zip(declared)) {
            let role = Role::Head { position };
            let form = if declared.direction == Direction::In {
                let form = self.cells.forms.new_form(Shape::Open);
                self.defining(role, form, &affix.structure, application.span, true);
                form
            } else {
                self.form(role, &affix.structure, application.span)
            };
            self.positions.push(form);
        }
        self.apply_steps(production, application);
        self.cells.update(&mut self.session.heap);
    }

    fn apply_children(&mut self, production: &'p Production, application: &Application) {
        for (child, (member, branch)) in
            (0..).zip(production.children.iter().zip(&application.children))
        {
            self.cells.forms.origin = branch.span;
            if let Some(variable) = member.span {
                let span = self.cells.terminal(&mut self.session.heap, Value::span(branch.span));
                self.bind(variable, span);
            }
            for (position, affix) in (0..).zip(&member.affixes) {
                let (role, structure) = (Role::Child { child, position }, &affix.structure);
                let (Symbol::Rule(rule), Some(below)) = (member.symbol, branch.application) else {
                    let text = self.session.heap.token_text(branch.span);
                    let text = self.cells.terminal(&mut self.session.heap, text);
                    self.defining(role, text, structure, branch.span, true);
                    continue;
                };
                let found = self.position(below, position);
                match self.program.rules[rule.index()].positions[position as usize] {
                    Position { direction: Direction::In, .. } => {
                        let given = self.form(role, structure, branch.span);
                        self.share(found, given);
                    }
                    Position { unoriented, .. } => {
                        self.defining(role, found, structure, branch.span, !unoriented);
                    }
                }
            }
        }
    }

    fn apply_steps(&mut self, production: &'p Production, application: &Application) {
        let routines = &self.routines.steps[application.production.index()];
        for (index, (step, routine)) in (0..).zip(production.steps.iter().zip(routines)) {
            let role = Role::Step(index);
            let origin = super::anchor_span(application, step.site.map(|site| site.place.anchor));
            let work = if let Action::Match { value, pattern } = &step.action
                && !super::routines::takes_apart(&step.action)
            {
                let (found, expected) =
                    (self.form(role, value, origin), self.form(role, pattern, origin));
                Work::Add { found, expected }
            } else {
                let results = self.results.len() as u32;
                for structure in &routine.results {
                    let form = self.form(role, structure, origin);
                    self.results.push(form);
                }
                Work::Run { routine, results }
            };
            let reads: Vec<_> = routine.reads.iter().map(|variable| self.cell(*variable)).collect();
            self.add_task(role, work, Some(&reads));
        }
    }

    /// Lists the sum of `found` and the form written at a defining position. With a direction, it
    /// may be done as soon as `found` is terminal.
    fn defining(
        &mut self,
        role: Role,
        found: Form,
        written: &'p Structure,
        origin: Span,
        is_directed: bool,
    ) {
        match written {
            Structure::Any => {}
            Structure::Define(variable) => self.bind(*variable, found),
            _ => {
                let expected = self.form(role, written, origin);
                self.add_task(role, Work::Add { found, expected }, is_directed.then_some(&[found]));
            }
        }
    }

    /// The form for a written structure. What has to be computed is open until it is.
    fn form(&mut self, role: Role, structure: &'p Structure, origin: Span) -> Form {
        let first = self.first_variable();
        let (variables, mut computed) = (&mut self.variables[first..], Vec::new());
        self.cells.forms.origin = origin;
        let heap = &mut self.session.heap;
        let form =
            written::form(
                &mut self.cells.forms,
                heap,
                structure,
                &mut |forms, _, leaf| match leaf {
                    Structure::Define(id) | Structure::Var(id) => {
                        *variables[id.index()].get_or_insert_with(|| forms.new_form(Shape::Open))
                    }
                    Structure::Any => forms.new_form(Shape::Open),
                    _ => {
                        computed.push((leaf, forms.next()));
                        forms.new_form(Shape::Open)
                    }
                },
            );
        for (structure, target) in computed {
            let reads: Vec<_> = structure.flow().reads.iter().map(|id| self.cell(*id)).collect();
            self.add_task(role, Work::Compute { structure, target }, Some(&reads));
        }
        form
    }

    fn first_variable(&self) -> usize {
        self.uses.last().map_or(0, |current| current.variables as usize)
    }

    fn slot(&mut self, variable: VarId) -> &mut Option<Form> {
        let first = self.first_variable();
        &mut self.variables[first + variable.index()]
    }

    fn cell(&mut self, variable: VarId) -> Form {
        let form = self.slot(variable).unwrap_or_else(|| self.cells.forms.new_form(Shape::Open));
        *self.slot(variable).insert(form)
    }

    fn bind(&mut self, variable: VarId, form: Form) {
        if let Some(used) = self.slot(variable).replace(form) {
            self.share(used, form);
        }
    }

    /// Adds a form to a cell that nothing has been added to, which cannot fail.
    fn share(&mut self, open: Form, form: Form) {
        self.cells.update(&mut self.session.heap);
        _ = self.cells.sum(&mut self.session.heap, open, form);
    }

    /// The task is ready when `reads` are terminal. With none, a sum waits for its turn.
    fn add_task(&mut self, role: Role, work: Work<'p>, reads: Option<&[Form]>) {
        self.cells.update(&mut self.session.heap);
        let task = self.tasks.len() as u32;
        let waiting = reads.map_or(1, |reads| {
            reads.iter().filter(|form| self.cells.wait(**form, task)).count() as u32
        });
        if waiting == 0 {
            self.work_list.push_back(task);
        }
        let application = self.uses.len() as u32 - 1;
        self.tasks.push(Task { application, role, work, waiting, is_done: false });
    }
}
