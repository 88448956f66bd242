//! Writes the recipes of one production of the parsed grammar: a mark wherever a member's inputs
//! are not in their registers yet, and the reduction.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::encoding::encode;
use affix_runtime::ids::VarId;
use affix_runtime::program::Failure;
use affix_runtime::syntax::recipes::{Load, Recipe, Routine};

use super::registers::Homes;
use super::view::{Key, Source, Task, View};
use super::{Pool, rank_of};
use crate::ir::normal::Normal;
use crate::middle::normalize::Visit;

/// A mark or the reduction, before its values are numbered.
#[derive(Default)]
pub(super) struct Stage {
    /// The symbols before it.
    pub dot: u32,
    writes: Vec<(u32, Key)>,
    restores: bool,
    /// Of a mark, what later stages need from before it.
    row: Vec<Key>,
    /// What it takes from the stack.
    loads: BTreeSet<Key>,
    spans: Vec<(Key, [Key; 2])>,
    tasks: Vec<Task>,
}

pub(super) struct Writer<'a> {
    pub normal: &'a Normal,
    pub view: &'a View<'a>,
    pub homes: &'a [Homes],
    /// Those of the production's own nonterminal.
    pub own: &'a Homes,
    /// In a picture there is a mark before each symbol, and a guard runs as soon as it can.
    pub is_picture: bool,
}

impl Writer<'_> {
    /// The marks in order, and then the reduction.
    pub(super) fn stages(&self) -> Vec<Stage> {
        let view = self.view;
        let entering: BTreeMap<u32, Key> = self.own.inputs.iter().map(|(k, r)| (*r, *k)).collect();
        let (mut held, mut stages) = (entering.clone(), Vec::new());
        for (dot, &symbol) in view.right.iter().enumerate() {
            let homes = &self.homes[symbol as usize];
            let wanted =
                homes.inputs.iter().map(|(key, r)| (*r, view.original(view.given(dot, *key))));
            let writes: Vec<_> = wanted.filter(|(r, key)| held.get(r) != Some(key)).collect();
            if self.is_picture || !writes.is_empty() {
                held.extend(writes.iter().copied());
                stages.push(Stage { dot: dot as u32, writes, ..Stage::default() });
            }
            for (key, home) in &homes.outputs {
                if let Load::Register(register) = home {
                    held.insert(*register, view.given(dot, *key));
                }
            }
        }
        let mut last = Stage { dot: view.right.len() as u32, ..Stage::default() };
        for (key, home) in &self.own.outputs {
            match home {
                Load::Register(register) => last.writes.push((*register, view.original(*key))),
                _ => last.row.push(view.original(*key)),
            }
        }
        let is_output = |register: &u32| last.writes.iter().any(|write| write.0 == *register);
        last.restores = held.iter().any(|(r, key)| entering.get(r) != Some(key) && !is_output(r));
        let start = if last.restores { &entering } else { &held };
        last.writes.retain(|(register, key)| start.get(register) != Some(key));
        stages.push(last);
        self.fill(&mut stages);
        stages
    }

    /// Gives each stage the tasks that no earlier one has run, and has the marks keep the rest.
    fn fill(&self, stages: &mut [Stage]) {
        let guards = self.normal.productions[self.view.own.index()].guard_steps();
        let guards: Vec<Key> = guards.map(|step| Key::Guard(self.view.own, step)).collect();
        let (mut computed, count) = (BTreeSet::new(), stages.len());
        for (index, stage) in stages.iter_mut().enumerate() {
            let mut known = BTreeSet::new();
            let is_due = |guard: Key| {
                index + 1 == count || self.is_picture && self.view.readiness(guard) <= stage.dot
            };
            let guards =
                guards.iter().filter(|guard| is_due(**guard) && !computed.contains(*guard));
            let writes = stage.writes.iter().map(|write| &write.1);
            for key in guards.chain(writes).chain(&stage.row).copied().collect::<Vec<_>>() {
                self.provide(key, stage, &computed, &mut known);
            }
            computed.extend(stage.tasks.iter().flat_map(Task::defines));
        }
        for index in (1..count).rev() {
            let is_kept = |key: &Key| self.locate(*key, stages[index - 1].dot).is_none();
            let kept: Vec<Key> = stages[index].loads.iter().copied().filter(is_kept).collect();
            let mark = &mut stages[index - 1];
            let made: Vec<Key> = mark.tasks.iter().flat_map(Task::defines).collect();
            mark.loads.extend(kept.iter().filter(|key| !made.contains(key)));
            mark.row = kept;
        }
    }

    fn provide(
        &self,
        key: Key,
        stage: &mut Stage,
        computed: &BTreeSet<Key>,
        known: &mut BTreeSet<Key>,
    ) {
        let key = self.view.original(key);
        if !known.insert(key) {
            return;
        }
        match self.view.source(key) {
            Source::Span(start, end) => {
                stage.loads.extend([start, end]);
                stage.spans.push((key, [start, end]));
            }
            Source::Task(task) if !computed.contains(&key) => {
                task.reads()
                    .into_iter()
                    .for_each(|read| self.provide(read, stage, computed, known));
                known.extend(task.defines());
                stage.tasks.push(*task);
            }
            _ => _ = stage.loads.insert(key),
        }
    }

    /// Where a value lies on the stack, unless the mark after `marked` symbols has taken it in:
    /// after how many symbols, or else under them all.
    fn locate(&self, key: Key, marked: u32) -> Option<(Option<u32>, Load)> {
        match self.view.source(key) {
            Source::Input => Some((None, Load::Register(self.own.inputs[&key]))),
            Source::Output(dot, output) if dot >= marked => {
                let homes = &self.homes[self.view.right[dot as usize] as usize];
                Some((Some(dot + 1), homes.outputs[&output]))
            }
            Source::Point(dot, load) if dot >= marked => Some((Some(dot), load)),
            _ => None,
        }
    }

    /// `mark` is the stage before this one, with its recipe.
    pub(super) fn recipe(
        &self,
        stage: &Stage,
        mark: Option<(&Stage, u32)>,
        routines: &mut Pool<Routine>,
    ) -> Recipe {
        let (marked, after) = mark.map_or((0, 0), |(mark, recipe)| (mark.dot, recipe));
        let length = stage.dot - marked;
        let place = |&key: &Key| match self.locate(key, marked) {
            Some((Some(dot), load)) => ((stage.dot - dot, load), key),
            Some((None, load)) => ((length + u32::from(mark.is_some()), load), key),
            None => {
                let rank = mark.and_then(|(mark, _)| mark.row.iter().position(|kept| *kept == key));
                ((length, Load::Row(rank.expect("the mark keeps it") as u32)), key)
            }
        };
        let mut loads: Vec<_> = stage.loads.iter().map(place).collect();
        loads.sort_unstable();
        let (loads, mut values): (Vec<_>, Vec<_>) = loads.into_iter().unzip();
        let joins =
            stage.spans.iter().map(|(_, ends)| ends.map(|end| rank_of(&mut values, end) as u32));
        let mut recipe =
            Recipe { length, after, loads, joins: joins.collect(), ..Recipe::default() };
        values.extend(stage.spans.iter().map(|span| span.0));

        let mut variables = values.clone();
        let mut index = |key| rank_of(&mut values, key) as u32;
        for key in stage.tasks.iter().flat_map(Task::defines) {
            if let Key::Guard(id, step) = key {
                let step = &self.normal.program.productions[id.index()].steps[step as usize];
                recipe.guards.push((index(key), matches!(step.failure, Failure::Written(_))));
            }
        }
        recipe.row = stage.row.iter().map(|key| index(*key)).collect();
        recipe.writes =
            stage.writes.iter().map(|(register, key)| [*register, index(*key)]).collect();
        recipe.restores = stage.restores;
        if !stage.tasks.is_empty() {
            let inputs = variables.len();
            let mut variable = |key| VarId::new(rank_of(&mut variables, key));
            let mut steps = Vec::new();
            for task in &stage.tasks {
                let (mut step, reads) = (task.step.clone(), task.reads());
                step.rename(&mut |own| match task.keys[own.index()] {
                    key if reads.contains(&key) => variable(self.view.original(key)),
                    key => variable(key),
                });
                steps.push(step);
            }
            let outputs = values[inputs..].iter().map(|key| variable(*key)).collect();
            let (variables, inputs) = (variables.len() as u32, inputs as u32);
            let routine = Routine { variables, inputs, steps, outputs };
            recipe.routine = Some(routines.add(encode(&routine), routine));
        }
        recipe
    }

    /// Whether the last of these marks sets a register, and they use the production's own inputs.
    pub(super) fn changes_inputs(&self, stages: &[Stage]) -> bool {
        let mut loads = stages.iter().flat_map(|stage| &stage.loads);
        stages.last().is_some_and(|mark| !mark.writes.is_empty())
            && loads.any(|key| matches!(self.view.source(*key), Source::Input))
    }

    /// For the last of these stages, two that give the [keys] of its symbol.
    ///
    /// [keys]: affix_runtime::syntax::recipes::Link::keys
    pub(super) fn keys(&self, stages: &[Stage]) -> Option<[Stage; 2]> {
        let (last, earlier) = stages.split_last()?;
        let computed =
            earlier.iter().flat_map(|stage| &stage.tasks).flat_map(Task::defines).collect();
        let stage = |task: Task| {
            let mut stage = Stage { dot: last.dot, row: task.defines(), ..Stage::default() };
            let known = &mut BTreeSet::new();
            task.reads()
                .into_iter()
                .for_each(|read| self.provide(read, &mut stage, &computed, known));
            stage.tasks.push(task);
            stage
        };
        let is_new = |key: &Key| self.view.readiness(*key) == last.dot;
        let oriented = |mut sides: [Stage; 2]| {
            sides.sort_by_key(|side| side.loads.iter().any(is_new));
            let [old, new] = sides.each_ref().map(|side| &side.loads);
            (!old.iter().any(is_new) && !new.is_empty() && new.iter().all(is_new)).then_some(sides)
        };
        let equations = last.tasks.iter().flat_map(Task::defines).flat_map(|key| match key {
            Key::Guard(id, step) => self.view.equations(id, step),
            _ => Vec::new(),
        });
        equations.map(|sides| sides.map(stage)).find_map(oriented)
    }
}
