//! A sum that is undefined. Its report points at the two texts that disagree.

use std::collections::BTreeSet;

use super::Solver;
use super::print::Word;
use crate::graph::code::Cause;
use crate::graph::failure::Failed;
use crate::graph::sum::{Form, Shape};
use crate::ids::VarId;
use crate::program::Failure;
use crate::report::{Kind, Note, Report};
use crate::sorting::Arrange;

pub(super) struct Clash {
    task: u32,
    pub sides: [Form; 2],
    /// Whether a side contains itself. That is then the mistake, and the clash follows from it.
    pub is_circular: bool,
    message: String,
    notes: Vec<Note>,
    /// The variables of the member's `else` that were open, and their words then.
    open: Vec<(VarId, Word)>,
}

impl Solver<'_, '_> {
    /// Words the clash that the last sum met. One side becomes unknown, so that the same mistake
    /// is not met again.
    pub(super) fn note_clash(&mut self, task: u32, found: Form, expected: Form) {
        let (message, notes) = self.word_clash(found, expected);
        let open = self.open_arguments(task);
        let (forms, heap, sides) = (&self.cells.forms, &self.session.heap, [found, expected]);
        let is_circular =
            sides.iter().any(|side| Word::of(forms, heap, forms.shape(*side), None).is_circular);
        self.clashes.push(Clash { task, sides, is_circular, message, notes, open });
        if !is_circular {
            let is_open = self.cells.value(found).is_none();
            self.make_unknown(if is_open { found } else { expected });
        }
    }

    /// Neither side is the right one, so they are named in the order of their texts.
    fn word_clash(&self, left: Form, right: Form) -> (String, Vec<Note>) {
        let (forms, heap) = (&self.cells.forms, &self.session.heap);
        let quoted = |shape: Shape| Word::of(forms, heap, shape, None).quoted();
        let sides = forms.clash.into_iter().flatten().zip([left, right]);
        let mut sides: Vec<_> = sides
            .map(|((part, origin), whole)| (origin, quoted(part), quoted(forms.shape(whole))))
            .collect();
        sides.arrange_by_key(|(origin, ..)| origin.start);
        let parts: Vec<_> = sides.iter().map(|(_, part, _)| part.as_str()).collect();
        let wholes: Vec<_> = sides.iter().map(|(.., whole)| whole.as_str()).collect();
        let mut message = parts.join(" clashes with ");
        if parts != wholes {
            message += &format!(", in {}", wholes.join(" and "));
        }
        let note = |(span, part, _)| Note { span, message: format!("{part} comes from here") };
        (message, sides.into_iter().map(note).collect())
    }

    fn open_arguments(&self, task: u32) -> Vec<(VarId, Word)> {
        let Some((_, Failure::Written(report))) = self.check(task) else { return Vec::new() };
        let application = self.tasks[task as usize].application;
        let open = |id: VarId| {
            let form = self.forms_of(application)[id.index()]?;
            let domain = self.production(application).variables[id.index()].domain;
            let (forms, heap) = (&self.cells.forms, &self.session.heap);
            let word = || Word::of(forms, heap, forms.shape(form), Some(domain));
            self.cells.value(form).is_none().then(|| (id, word()))
        };
        report
            .arguments
            .iter()
            .flat_map(|argument| argument.flow().reads)
            .filter_map(open)
            .collect()
    }

    pub(super) fn report_clashes(&mut self) {
        let mut members = BTreeSet::new();
        for Clash { task, message, notes, open, .. } in std::mem::take(&mut self.clashes) {
            let (application, check) = (self.tasks[task as usize].application, self.check(task));
            if check.is_some_and(|(site, _)| !members.insert((application, site.member))) {
                continue;
            }
            let Some((site, failure @ Failure::Written(_))) = check else {
                let report = Report::error(Kind::Semantic, self.place(task), message);
                self.session.add(Report { notes, ..report.with_code("clash") });
                continue;
            };
            let mut applied = self.applied(application);
            for (id, word) in open {
                if word.is_known && !applied.variables[id.index()].is_known() {
                    applied.variables[id.index()] = self.session.heap.text(&word.text);
                }
            }
            Failed { site, failure, cause: Cause::Mismatch, found: &[] }.report(
                self.session,
                application,
                &applied,
            );
            self.session.annotate(notes);
        }
    }
}
