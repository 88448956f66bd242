//! Finds the slice: follows each guard back to all that it depends on, and reports `late_guard`
//! where that leads to text that is not read yet.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::view::{Child, Key, Source, View};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::cfg::SymbolId;
use crate::middle::syntax::conflicts::Subject;

/// The steps of a path that are shown. The middle of a longer one is left out.
const PATH_NOTES: usize = 8;

/// An index into [`Demand::needs`].
pub(super) type NeedId = usize;

/// Why a value is in the slice.
struct Need {
    /// The guard, or the member that has the value at a position.
    location: Location,
    /// What that position is, and what needs it.
    cause: Option<(String, NeedId)>,
}

/// The positions of a nonterminal that are in the slice.
#[derive(Clone, Default)]
pub(super) struct Interface {
    pub inputs: BTreeMap<Key, NeedId>,
    pub outputs: BTreeMap<Key, NeedId>,
}

pub(super) struct Demand<'a> {
    subject: &'a Subject<'a>,
    pub views: &'a [View<'a>],
    /// For each symbol.
    pub interfaces: Vec<Interface>,
    needs: Vec<Need>,
    /// The productions that have to give more than when they were last followed.
    pending: BTreeSet<u32>,
    /// One for each late guard.
    pub errors: BTreeMap<Location, Diagnostic>,
}

impl<'a> Demand<'a> {
    pub(super) fn new(subject: &'a Subject<'a>, views: &'a [View<'a>]) -> Self {
        let cfg = &subject.base.cfg;
        let interfaces = vec![Interface::default(); cfg.symbol_count()];
        let (needs, pending, errors) = Default::default();
        let mut demand = Self { subject, views, interfaces, needs, pending, errors };
        let mut guards = vec![Vec::new(); views.len()];
        for (production, view) in (0..).zip(views) {
            let origin = &subject.normal.productions[view.own.index()];
            for step in origin.guard_steps() {
                guards[production as usize].push((Key::Guard(view.own, step), demand.needs.len()));
                demand.needs.push(Need { location: origin.steps[step as usize], cause: None });
                demand.pending.insert(production);
            }
        }
        while let Some(production) = demand.pending.pop_first() {
            // The goal has no view, and nothing to give.
            let Some(view) = views.get(production as usize) else { continue };
            let mut seen = FxHashSet::default();
            for (dot, &symbol) in view.right.iter().enumerate() {
                for (key, need) in demand.interfaces[symbol as usize].inputs.clone() {
                    let need = demand.because(view.children[dot], key, need);
                    demand.follow(production, view.given(dot, key), dot as u32, need, &mut seen);
                }
            }
            let outputs =
                demand.interfaces[cfg.production(production).left as usize].outputs.clone();
            for (key, need) in guards[production as usize].iter().copied().chain(outputs) {
                demand.follow(production, key, view.right.len() as u32, need, &mut seen);
            }
        }
        demand
    }

    /// Asks for all that `root` depends on. It is wanted once `read` symbols have been read.
    fn follow(
        &mut self,
        production: u32,
        root: Key,
        read: u32,
        need: NeedId,
        seen: &mut FxHashSet<Key>,
    ) {
        let (cfg, view) = (&self.subject.base.cfg, &self.views[production as usize]);
        let mut keys = vec![root];
        while let Some(key) = keys.pop() {
            if !seen.insert(key) {
                continue;
            }
            match view.source(key) {
                Source::Same(other) => keys.push(other),
                Source::Span(start, end) => keys.extend([start, end]),
                Source::Task(task) => keys.extend(task.reads()),
                Source::Point(dot, _) if dot > read => self.late(need, Some(key)),
                Source::Point(..) => {}
                Source::Output(dot, _) if dot >= read => self.late(need, Some(key)),
                Source::Output(_, Key::Head(rule, index))
                    if self.subject.normal.program.rules[rule.index()].positions
                        [index as usize]
                        .unoriented =>
                {
                    let message = "this guard depends on a position that has no direction";
                    let help =
                        "an unoriented position has its value only once the whole text is read";
                    self.report(need, message, Some(key), help);
                }
                Source::Output(dot, output) => {
                    let symbol = view.right[dot as usize];
                    if !self.interfaces[symbol as usize].outputs.contains_key(&output) {
                        let need = self.because(view.children[dot as usize], output, need);
                        self.interfaces[symbol as usize].outputs.insert(output, need);
                        self.pending.extend(cfg.alternatives(symbol));
                    }
                }
                Source::Input => {
                    let left: SymbolId = cfg.production(production).left;
                    let inputs = &mut self.interfaces[left as usize].inputs;
                    if let Entry::Vacant(new) = inputs.entry(key) {
                        new.insert(need);
                        self.pending
                            .extend(cfg.occurrences(left).iter().map(|&item| cfg.owner(item)));
                    }
                }
            }
        }
    }

    /// Adds a position of a child to the path of `need`, unless the child is a group.
    fn because(&mut self, child: Child, key: Key, need: NeedId) -> NeedId {
        let program = &self.subject.normal.program;
        let (Key::Head(rule, index), location) = (key, self.location(child)) else { return need };
        let rule = &program.rules[rule.index()];
        let member = &program.productions[child.0.index()].children[child.1 as usize];
        let is_group = matches!(member.symbol,
            affix_runtime::program::Symbol::Rule(rule) if program.rules[rule.index()].anonymous);
        if is_group {
            return need;
        }
        let name = &rule.positions[index as usize].name;
        let text = format!("it depends on `{name}` of this `{}`", rule.name);
        self.needs.push(Need { location, cause: Some((text, need)) });
        self.needs.len() - 1
    }

    fn location(&self, (id, index): Child) -> Location {
        self.subject.normal.productions[id.index()].children[index as usize]
    }

    fn late(&mut self, need: NeedId, key: Option<Key>) {
        let help = "a guard runs as soon as its clause is read. Move it to a clause that holds all \
                    the text that it needs, or leave `when` out to make it an ordinary condition";
        self.report(need, "this guard needs text to the right of its clause", key, help);
    }

    /// For an input that changes along a left recursion.
    pub(super) fn left_recursive(&mut self, child: Child, key: Key, need: NeedId) {
        let need = self.because(child, key, need);
        let help = "that value changes along a left recursion, so it depends on how much text \
                    follows. Pass it on unchanged, or make the rule recursive on the right";
        self.report(need, "this guard needs text to the right of its clause", None, help);
    }

    fn report(&mut self, mut need: NeedId, message: &str, end: Option<Key>, help: &str) {
        let mut notes = Vec::new();
        if let Some(Key::Position(child, _) | Key::Start(child) | Key::End(child)) = end {
            notes.push((self.location(child), "which comes from this member".to_owned()));
        }
        while let Need { location, cause: Some((text, earlier)) } = &self.needs[need] {
            notes.push((*location, text.clone()));
            need = *earlier;
        }
        notes.reverse();
        if notes.len() > PATH_NOTES {
            let skipped = notes.drain(PATH_NOTES / 2..notes.len() - PATH_NOTES / 2).count();
            notes[PATH_NOTES / 2].1.insert_str(0, &format!("after {skipped} more steps, "));
        }
        let guard = self.needs[need].location;
        let error = Diagnostic::error("late_guard", guard, message).with_help(help);
        self.errors.entry(guard).or_insert(Diagnostic { notes, ..error });
    }
}
