//! How far the tasks of a production have been ordered.

use super::Op;
use super::tasks::{Slot, Task, Tasks};

pub(super) struct Progress<'a, 'p> {
    tasks: &'a Tasks<'p>,
    /// Which slots have a value.
    pub(super) available: Vec<bool>,
    pub(super) ops: Vec<Op>,
    done: Vec<bool>,
    /// Slots that a report mentioned before they had a value.
    promised: Vec<Slot>,
}

impl<'a, 'p> Progress<'a, 'p> {
    pub(super) fn new(tasks: &'a Tasks<'p>, available: Vec<bool>) -> Self {
        let done = vec![false; tasks.tasks.len()];
        Self { tasks, available, ops: Vec::new(), done, promised: Vec::new() }
    }

    pub(super) fn has(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|slot| self.available[slot.index()])
    }

    pub(super) fn provide(&mut self, slots: &[Slot]) {
        for slot in slots {
            self.available[slot.index()] = true;
        }
    }

    /// Runs the first wanted task that is ready, if there is one. Only if `hasty` may its reports
    /// mention a slot that has no value yet.
    pub(super) fn run(&mut self, wanted: impl Fn(&Task<'p>) -> bool, hasty: bool) -> bool {
        let ready = self.tasks.tasks.iter().enumerate().find(|(index, task)| {
            !self.done[*index]
                && wanted(task)
                && self.has(&task.reads)
                && (hasty || self.has(&task.mentions))
        });
        let Some((index, task)) = ready else {
            return false;
        };
        let late: Vec<Slot> =
            task.mentions.iter().copied().filter(|slot| !self.has(&[*slot])).collect();
        self.promised.extend(&late);
        self.provide(&task.defines);
        self.done[index] = true;
        self.ops.push(Op::Run { task: index, late });
        true
    }

    /// Ends the last visit.
    pub(super) fn keep_promises(&mut self) {
        self.promised.sort_unstable();
        self.promised.dedup();
        if !self.promised.is_empty() {
            self.ops.push(Op::Keep(std::mem::take(&mut self.promised)));
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.done.iter().all(|done| *done)
    }
}
