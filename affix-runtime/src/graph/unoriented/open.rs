//! The forms that are not terminal when all sums are done: each is left open by the text, or
//! contains itself. The first position that shows the fault is named, and the form made unknown.

use std::collections::BTreeSet;

use super::print::Word;
use super::{Solver, Work};
use crate::graph::sum::{Form, Shape, arity};
use crate::report::{Kind, Report};
use crate::sorting::Arrange;

/// Faults are reported in this order, since mending one may mend those of a later kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Circular,
    Open,
    /// Open, in the result of a step that could not run.
    Awaited,
}

/// A position or a variable of one application.
#[derive(Clone, Copy)]
struct Holder {
    application: u32,
    /// Positions are numbered before variables.
    rank: usize,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    NotYet,
    Begun,
    Ended,
}

impl Solver<'_, '_> {
    pub(super) fn close_open_forms(&mut self) {
        let has_circles = self.close(|fault| fault == Fault::Circular);
        // A clash has said what is wrong with its two sides. More may follow from closing them.
        let mut closed = 0;
        while let Some(clash) = self.clashes.get(closed) {
            clash.sides.into_iter().for_each(|side| self.make_unknown(side));
            self.empty_work_list();
            closed += 1;
        }
        self.clashes.retain(|clash| !(has_circles && clash.is_circular));
        self.close(|_| true);
    }

    /// Reports the faults of some kinds, and says whether there were any.
    fn close(&mut self, is_wanted: fn(Fault) -> bool) -> bool {
        let mut reported = BTreeSet::new();
        for (fault, holder, culprit) in self.faults() {
            if is_wanted(fault) && self.cells.value(culprit).is_none() {
                if reported.insert(holder.application) {
                    let report = self.word_fault(fault, holder);
                    self.session.add(report);
                }
                self.make_unknown(culprit);
                self.empty_work_list();
            }
        }
        !reported.is_empty()
    }

    fn faults(&self) -> Vec<(Fault, Holder, Form)> {
        let mut awaited = BTreeSet::new();
        let mut visits = vec![Visit::NotYet; self.cells.forms.next().index()];
        for task in self.tasks.iter().filter(|task| !task.is_done) {
            let results = match &task.work {
                Work::Run { routine, results } => {
                    &self.results[*results as usize..][..routine.results.len()]
                }
                Work::Compute { target, .. } => std::slice::from_ref(target),
                Work::Add { .. } => &[],
            };
            for result in results {
                self.search(*result, &mut visits, &mut |_, leaf| _ = awaited.insert(leaf));
            }
        }
        visits.fill(Visit::NotYet);
        let mut faults = Vec::new();
        for holder in self.holders() {
            self.search(holder.form, &mut visits, &mut |fault, culprit| {
                let is_awaited = fault == Fault::Open && awaited.contains(&culprit);
                faults.push((if is_awaited { Fault::Awaited } else { fault }, holder, culprit));
            });
        }
        faults.arrange_by_key(|(fault, ..)| *fault);
        faults
    }

    /// Every position, bottom-up, and then every variable.
    fn holders(&self) -> impl Iterator<Item = Holder> {
        let applications = 0..self.uses.len() as u32;
        let positions = applications.clone().flat_map(move |application| {
            let form = move |rank: usize| self.position(application, rank as u32);
            (0..self.production(application).head.len()).map(move |rank| Holder {
                application,
                rank,
                form: form(rank),
            })
        });
        let variables = applications.flat_map(move |application| {
            let forms = (self.production(application).head.len()..).zip(self.forms_of(application));
            forms.filter_map(move |(rank, form)| Some(Holder { application, rank, form: (*form)? }))
        });
        positions.chain(variables)
    }

    /// Finds the faults in the part of `form` that was not visited before.
    fn search(&self, form: Form, visits: &mut [Visit], found: &mut impl FnMut(Fault, Form)) {
        let forms = &self.cells.forms;
        if self.cells.value(form).is_some() {
            return;
        }
        let mut stack = vec![(forms.root(form), false)];
        while let Some((form, is_leaving)) = stack.pop() {
            match (visits[form.index()], forms.shape(form)) {
                _ if is_leaving => visits[form.index()] = Visit::Ended,
                (Visit::Begun, _) => found(Fault::Circular, form),
                (Visit::Ended, _) | (_, Shape::Terminal(_)) => {}
                (Visit::NotYet, Shape::Open) => {
                    visits[form.index()] = Visit::Ended;
                    found(Fault::Open, form);
                }
                (Visit::NotYet, Shape::Tree(constructor, first)) => {
                    visits[form.index()] = Visit::Begun;
                    stack.push((form, true));
                    let children = (0..arity(&self.session.heap, constructor)).rev();
                    let children = children.map(|child| forms.root(Form(first.0 + child)));
                    let open = children.filter(|child| self.cells.value(*child).is_none());
                    stack.extend(open.map(|child| (child, false)));
                }
            }
        }
    }

    fn word_fault(&self, fault: Fault, holder: Holder) -> Report {
        let production = self.production(holder.application);
        let rule = &self.program.rules[production.rule.index()];
        let name = match rule.positions.get(holder.rank) {
            Some(position) if holder.rank < rule.written as usize && !rule.anonymous => {
                format!(
                    "the `{}` of this `{}` (position {})",
                    position.name,
                    rule.name,
                    holder.rank + 1
                )
            }
            Some(position) => format!("`{}` in this `{}`", position.name, rule.name),
            None => {
                let variable = &production.variables[holder.rank - rule.positions.len()];
                format!("`{}` in this `{}`", variable.name, rule.name)
            }
        };
        let (code, message) = match (fault, self.cells.forms.shape(holder.form)) {
            (Fault::Circular, _) => ("circular", format!("{name} would have to contain itself")),
            (_, shape @ Shape::Tree(..)) => {
                let word = Word::of(&self.cells.forms, &self.session.heap, shape, None).quoted();
                ("undetermined", format!("the text does not determine {name} beyond {word}"))
            }
            _ => ("undetermined", format!("the text does not determine {name}")),
        };
        let span = self.derivation.applications[holder.application as usize].span;
        Report::error(Kind::Semantic, span, message).with_code(code)
    }
}
