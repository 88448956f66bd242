//! Removes the copies and the definitions that nothing needs.

use affix_runtime::ids::VarId;
use affix_runtime::program::{Action, Clause, Production, Step, Structure, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::visit::{Slot, Visit};
use crate::ir::normal::ProductionOrigin;

pub(super) fn production(production: &mut Production, origin: &mut ProductionOrigin) {
    let orders: Vec<_> = production.steps.iter().map(|step| step.site).collect();
    let mut locations: FxHashMap<_, _> = orders.into_iter().zip(origin.steps.clone()).collect();
    tidy(production, |production| &mut production.steps);
    origin.steps =
        production.steps.iter().filter_map(|step| locations.remove(&step.site)).collect();
    for child in &mut production.children {
        if matches!(child.symbol, Symbol::Terminal(_)) {
            child.affixes.retain(|affix| affix.structure != Structure::Any);
        }
    }
    let variables = std::mem::take(&mut production.variables);
    production.variables = production.renumber(&variables);
}

pub(super) fn clause(clause: &mut Clause) {
    tidy(clause, |clause| &mut clause.steps);
    let variables = std::mem::take(&mut clause.variables);
    clause.variables = clause.renumber(&variables);
}

fn tidy<T: Visit>(whole: &mut T, steps: fn(&mut T) -> &mut Vec<Step>) {
    let mut copies = Copies::default();
    copies.remove_from(steps(whole), &[]);
    if !copies.0.is_empty() {
        whole.rename(&mut |variable| copies.source(variable));
    }
    let read = whole.uses().read;
    whole.visit(&mut |slot| match slot {
        Slot::Leaf(leaf) => {
            if matches!(leaf, Structure::Define(id) if !read.contains(id)) {
                *leaf = Structure::Any;
            }
        }
        Slot::Span(span) => _ = span.take_if(|id| !read.contains(id)),
        Slot::Outputs(outputs) => outputs.retain(|id| read.contains(id)),
        Slot::Place(_) => {}
    });
    remove_idle(steps(whole));
}

/// For each variable that is done away with, the one that takes its place.
#[derive(Default)]
struct Copies(FxHashMap<VarId, VarId>);

impl Copies {
    fn source(&mut self, variable: VarId) -> VarId {
        let mut source = variable;
        while let Some(next) = self.0.get(&source) {
            source = *next;
        }
        let mut link = variable;
        while link != source {
            link = self.0.insert(link, source).unwrap_or(source);
        }
        source
    }

    /// `outputs` are those of the choice around the steps. They keep their numbers, so a copy into
    /// one goes only if its source is defined in the same alternative and can be renamed instead.
    fn remove_from(&mut self, steps: &mut Vec<Step>, outputs: &[VarId]) {
        let mut local = FxHashSet::default();
        steps.retain_mut(|step| {
            match &mut step.action {
                Action::Match { value: Structure::Var(from), pattern: Structure::Define(to) } => {
                    let from = self.source(*from);
                    if !outputs.contains(to) && from != *to {
                        self.0.insert(*to, from);
                        return false;
                    }
                    if !outputs.contains(&from) && local.remove(&from) {
                        self.0.insert(from, *to);
                        return false;
                    }
                }
                Action::Choice { alternatives, outputs } => {
                    alternatives.iter_mut().for_each(|steps| self.remove_from(steps, outputs));
                }
                _ => {}
            }
            if !outputs.is_empty() {
                local.extend(step.flow().defines);
            }
            true
        });
    }
}

/// Drops the equations whose value is not used and that cannot fail.
fn remove_idle(steps: &mut Vec<Step>) {
    steps.retain_mut(|step| match &mut step.action {
        Action::Match { value, pattern: Structure::Any } => value.has_arithmetic(),
        Action::Choice { alternatives, .. } => {
            alternatives.iter_mut().for_each(remove_idle);
            true
        }
        _ => true,
    });
}
