//! Code for the operations of one visit of one production, wherever its children are kept.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::scope::{Code, Given, Scope};
use super::{Emitter, input_name};
use crate::back::plan::tasks::{Origin, Slot, Tasks, Work};
use crate::back::plan::{Body, Op, Plan, Variant};

/// One visit of one production.
#[derive(Clone, Copy)]
pub(super) struct BodyVisit<'x> {
    pub(super) plan: &'x Plan<'x>,
    pub(super) variant: &'x Variant,
    pub(super) body: &'x Body,
    pub(super) visit: usize,
}

impl<'x> BodyVisit<'x> {
    pub(super) fn tasks(self) -> &'x Tasks<'x> {
        self.plan.tasks(self.body)
    }

    pub(super) fn ops(self) -> &'x [Op] {
        &self.body.ops[self.visit]
    }

    fn head(self, positions: &[usize]) -> Vec<Slot> {
        positions.iter().map(|position| self.tasks().head[*position]).collect()
    }

    pub(super) fn inputs(self) -> Vec<Slot> {
        self.head(&self.variant.visits[self.visit].inputs)
    }

    pub(super) fn outputs(self) -> Vec<Slot> {
        self.head(&self.variant.visits[self.visit].outputs)
    }

    /// The slots that `op` passes and gets, if it makes this same visit of a child.
    pub(super) fn recursion(self, op: &Op) -> Option<(Vec<Slot>, Vec<Slot>)> {
        let Op::Visit { child, visit } = *op else { return None };
        let variant = self.plan.variant(self.plan.child_variant(self.body, child));
        (std::ptr::eq(variant, self.variant) && visit == self.visit)
            .then(|| self.plan.flow(self.body, op))
    }

    /// The last operation, if it is this same visit of a child and gives this one's outputs.
    pub(super) fn tail_recursion(self) -> Option<&'x Op> {
        let passes_on = |op: &&Op| self.recursion(op).is_some_and(|(_, got)| got == self.outputs());
        self.ops().last().filter(passes_on).filter(|_| self.borrowed_cells().is_empty())
    }

    /// Declares `node` for a production that has none. It must differ from one use to the next
    /// only where there are promises, or where a member can fail at several sites.
    pub(super) fn identity(self) -> TokenStream {
        let production = &self.plan.program.productions[self.body.production.index()];
        let affixes =
            production.children.iter().flat_map(|child| &child.affixes).chain(&production.head);
        let sites = affixes.filter_map(|affix| affix.check.as_ref()).map(|(site, _)| site);
        let mut sites = sites.chain(production.steps.iter().filter_map(|step| step.site.as_ref()));
        let mut members = BTreeSet::new();
        if sites.all(|site| members.insert(site.member))
            && !matches!(self.ops().last(), Some(Op::Keep(_)))
        {
            quote!(let node = 0;)
        } else {
            quote!(let node = m.identity();)
        }
    }

    /// A scope that knows the inputs and the constants. The caller adds the children.
    pub(super) fn scope<'e, 'a>(self, emitter: &'e Emitter<'a>) -> Scope<'e, 'a> {
        let production = &emitter.program.productions[self.body.production.index()];
        let mut scope = Scope::new(emitter, &production.variables);
        scope.promise_base = u64::from(self.body.production.0) << 32;
        for (index, origin) in self.tasks().origins.iter().enumerate() {
            let expression = match origin {
                Origin::Input(position) => {
                    let name = input_name(*position);
                    quote!(#name)
                }
                Origin::Constant(form) => emitter.constants.borrow_mut().expression(form),
                _ => continue,
            };
            scope.given.insert(Slot::new(index), Given::Pure(expression));
        }
        scope
    }

    /// Code for `op`. `call` gives the call of a child's visit with these inputs.
    pub(super) fn op(
        self,
        scope: &mut Scope<'_, '_>,
        op: &Op,
        code: &mut Code,
        call: impl FnOnce(usize, usize, &[TokenStream]) -> TokenStream,
    ) {
        match op {
            Op::Run { task, late } => {
                scope.late.clone_from(late);
                self.task(scope, *task, code);
                scope.late.clear();
            }
            Op::Visit { child, visit } => {
                let (inputs, outputs) = self.child_rows(op);
                let call = call(*child, *visit, &scope.pass(&inputs, code));
                scope.receive(&outputs, &call, code);
            }
            Op::Read { .. } => {}
            Op::Keep(slots) => {
                let mut cold = Code::new();
                for slot in slots {
                    let (key, value) = (scope.promise_key(*slot), scope.read(*slot, &mut cold));
                    cold.push(quote!(m.promises.keep(node, #key, #value);));
                }
                code.push(quote!(if m.promises.are_open() { #(#cold)* }));
            }
        }
    }

    fn task(self, scope: &mut Scope<'_, '_>, task: usize, code: &mut Code) {
        let task = &self.tasks().tasks[task];
        for slot in &task.reads {
            scope.compute(*slot, code);
        }
        match task.work {
            Work::Match(slot, affix) => scope.match_affix(slot, affix, code),
            Work::Build(slot, affix) => scope.build_affix(slot, affix, code),
            Work::Step(step) => {
                let production = &self.plan.program.productions[self.body.production.index()];
                scope.site_step(&production.steps[step], code);
            }
        }
    }
}
