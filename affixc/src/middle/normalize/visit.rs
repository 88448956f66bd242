//! Reaches every variable of a production or a clause, to count or to rename them.

use affix_runtime::ids::VarId;
use affix_runtime::program::{
    Action, Affix, Child, Clause, Complaint, Failure, Place, Production, Step, Structure, Variable,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lowering::Body;

/// Something that names a variable.
pub(crate) enum Slot<'a> {
    /// A `Var` or a `Define`.
    Leaf(&'a mut Structure),
    /// The span of a [`Place`], which is read.
    Place(&'a mut Option<VarId>),
    /// The span of a [`Child`], which is defined.
    Span(&'a mut Option<VarId>),
    /// The outputs of a choice.
    Outputs(&'a mut Vec<VarId>),
}

#[derive(Default)]
pub(crate) struct Uses {
    pub read: FxHashSet<VarId>,
    pub defined: FxHashSet<VarId>,
}

impl Uses {
    /// What is read and not defined, in no particular order.
    pub(super) fn free(&self) -> impl Iterator<Item = VarId> {
        self.read.difference(&self.defined).copied()
    }
}

pub(crate) trait Visit {
    fn visit(&mut self, each: &mut dyn FnMut(Slot));

    fn uses(&mut self) -> Uses {
        let mut uses = Uses::default();
        self.visit(&mut |slot| match slot {
            Slot::Leaf(Structure::Var(id)) | Slot::Place(Some(id)) => _ = uses.read.insert(*id),
            Slot::Leaf(Structure::Define(id)) | Slot::Span(Some(id)) => {
                uses.defined.insert(*id);
            }
            _ => {}
        });
        uses
    }

    fn rename(&mut self, new: &mut dyn FnMut(VarId) -> VarId) {
        self.visit(&mut |slot| match slot {
            Slot::Leaf(Structure::Var(id) | Structure::Define(id))
            | Slot::Place(Some(id))
            | Slot::Span(Some(id)) => *id = new(*id),
            Slot::Outputs(ids) => ids.iter_mut().for_each(|id| *id = new(*id)),
            _ => {}
        });
    }

    /// Numbers the variables in use from 0, and returns them. One with no definition is unknown:
    /// it is a thread that nothing has set yet, or it has been reported.
    fn renumber(&mut self, variables: &[Variable]) -> Vec<Variable> {
        let defined = self.uses().defined;
        self.visit(&mut |slot| match slot {
            Slot::Leaf(leaf) => {
                if matches!(leaf, Structure::Var(id) if !defined.contains(id)) {
                    *leaf = Structure::Unknown;
                }
            }
            Slot::Place(span) => _ = span.take_if(|id| !defined.contains(id)),
            Slot::Outputs(ids) => ids.retain(|id| defined.contains(id)),
            Slot::Span(_) => {}
        });
        let (mut numbers, mut kept) = (FxHashMap::default(), Vec::new());
        self.rename(&mut |id| {
            *numbers.entry(id).or_insert_with(|| {
                kept.push(variables[id.index()].clone());
                VarId::new(kept.len() - 1)
            })
        });
        kept
    }
}

/// Makes the first occurrence of each variable that the patterns define the defining one.
pub(super) fn define_first(patterns: &mut Vec<Structure>) {
    let mut open = patterns.uses().defined;
    patterns.visit(&mut |slot| {
        if let Slot::Leaf(leaf) = slot
            && let Structure::Var(id) | Structure::Define(id) = *leaf
        {
            *leaf = if open.remove(&id) { Structure::Define(id) } else { Structure::Var(id) };
        }
    });
}

impl<T: Visit> Visit for Vec<T> {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.iter_mut().for_each(|item| item.visit(each));
    }
}

impl Visit for Structure {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        match self {
            Self::Var(_) | Self::Define(_) => each(Slot::Leaf(self)),
            Self::Tree(_, parts) | Self::Collection(_, parts) | Self::Format(parts) => {
                parts.visit(each)
            }
            Self::Arithmetic(_, operands) => operands.iter_mut().for_each(|part| part.visit(each)),
            _ => {}
        }
    }
}

impl Visit for Place {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        each(Slot::Place(&mut self.span));
    }
}

impl Visit for Complaint {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.arguments.visit(each);
        self.places.visit(each);
    }
}

impl Visit for Failure {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        match self {
            Self::Clause => {}
            Self::Written(report) => report.visit(each),
            Self::Default { fails, mismatch, arithmetic } => {
                [fails, mismatch, arithmetic].into_iter().flatten().for_each(|r| r.visit(each));
            }
        }
    }
}

impl Visit for Step {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        match &mut self.action {
            Action::Match { value, pattern }
            | Action::Differ { value, pattern }
            | Action::Compare(_, value, pattern) => {
                value.visit(each);
                pattern.visit(each);
            }
            Action::Call(call) | Action::Not(call) => {
                call.inputs.visit(each);
                call.outputs.visit(each);
            }
            Action::Report(report) => report.visit(each),
            Action::Choice { alternatives, outputs } => {
                alternatives.visit(each);
                each(Slot::Outputs(outputs));
            }
        }
        self.failure.visit(each);
        self.site.iter_mut().for_each(|site| site.place.visit(each));
    }
}

impl Visit for Affix {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.structure.visit(each);
        if let Some((site, failure)) = &mut self.check {
            site.place.visit(each);
            failure.visit(each);
        }
    }
}

impl Visit for Child {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.affixes.visit(each);
        each(Slot::Span(&mut self.span));
    }
}

impl Visit for Body {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.children.iter_mut().for_each(|(child, _)| child.visit(each));
        self.steps.iter_mut().for_each(|(step, _)| step.visit(each));
    }
}

impl Visit for Production {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.head.visit(each);
        self.children.visit(each);
        self.steps.visit(each);
    }
}

impl Visit for Clause {
    fn visit(&mut self, each: &mut dyn FnMut(Slot)) {
        self.inputs.visit(each);
        self.steps.visit(each);
        self.outputs.visit(each);
    }
}
