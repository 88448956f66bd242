//! The functions that visit nodes.
//!
//! Each visit of each variant has one function that picks the production, and one for each
//! production. Lists become loops: left-recursive ones over an explicit stack of their nodes.

use affix_runtime::ids::ProductionId;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::body::BodyVisit;
use super::passing::Signature;
use super::scope::{Code, Given, Scope};
use super::{Emitter, identifier, number, stack_guard};
use crate::back::plan::layout::{Field, Shape, field_of};
use crate::back::plan::tasks::{Origin, Slot};
use crate::back::plan::{Op, Plan, VariantId};

pub(super) struct Visits<'x, 'a> {
    pub(super) emitter: &'x Emitter<'a>,
    pub(super) plan: &'x Plan<'x>,
    pub(super) shapes: &'x [Shape],
}

impl Signature {
    fn call(&self, name: &Ident) -> TokenStream {
        let arguments = &self.arguments;
        quote!(#name(m, node, #(#arguments),*))
    }

    fn function(&self, name: &Ident, body: &TokenStream) -> TokenStream {
        let (arguments, results, loads) = (&self.arguments, self.result_type(), &self.loads);
        quote!(fn #name(m: &mut Machine, mut node: u32, #(mut #arguments: Value),*) -> #results { #loads #body })
    }

    /// A function that is not merged into its caller, whose frame it would enlarge.
    fn worker(&self, name: &Ident, descends: bool, body: &TokenStream) -> TokenStream {
        let arguments = [&[format_ident!("node")], &self.arguments[..]].concat();
        let guard = descends.then(|| stack_guard(name, &arguments));
        let function = self.function(name, &quote!(#guard #body));
        quote!(#[inline(never)] #function)
    }
}

impl<'x, 'a> Visits<'x, 'a> {
    pub(super) fn name(&self, variant: VariantId, visit: usize) -> Ident {
        let rule = &self.plan.program.rules[self.plan.variant(variant).rule.index()];
        identifier(&format!("visit{}", visit + 1), &rule.name, variant.index())
    }

    pub(super) fn functions(&self) -> Code {
        let mut functions = Code::new();
        for (index, variant) in self.plan.variants.iter().enumerate() {
            if !self.plan.closed[variant.rule.index()] {
                for visit in 0..variant.visits.len() {
                    self.visit(VariantId::new(index), visit, &mut functions);
                }
            }
        }
        functions
    }

    fn visit(&self, id: VariantId, visit: usize, functions: &mut Code) {
        let variant = self.plan.variant(id);
        let (signature, visit_name) =
            (Signature::new(self.plan, variant, visit), self.name(id, visit));
        let (mut arms, mut left, mut right) = (Code::new(), Vec::new(), Vec::new());
        for body in &variant.bodies {
            let this = BodyVisit { plan: self.plan, variant, body, visit };
            if self.spine_child(this).is_some() {
                left.push(this);
                continue;
            }
            if this.tail_recursion().is_some() && self.saves(this).is_empty() {
                right.push(this);
                continue;
            }
            let (labels, code) = (self.labels(body.production), self.whole(this));
            if matches!(this.ops(), [] | [Op::Visit { .. }]) && self.is_light(this) {
                arms.push(quote!(#(#labels)|* => { #code }));
                continue;
            }
            let name = format_ident!("{}_p{}", visit_name, body.production.0);
            let descends = this.ops().iter().any(|op| matches!(op, Op::Visit { .. }));
            functions.push(signature.worker(&name, descends, &code));
            let call = signature.call(&name);
            arms.push(quote!(#(#labels)|* => #call,));
        }
        for (bodies, is_left) in [(left, true), (right, false)] {
            if !bodies.is_empty() {
                let name =
                    format_ident!("{}_{}", visit_name, if is_left { "left" } else { "right" });
                let code = if is_left {
                    self.left_loop(&signature.call(&visit_name), &bodies)
                } else {
                    self.right_loop(&signature.call(&visit_name), &bodies)
                };
                functions.push(signature.worker(&name, true, &code));
                let labels = bodies.iter().map(|this| number(this.body.production.0));
                let call = signature.call(&name);
                arms.push(quote!(#(#labels)|* => #call,));
            }
        }
        let unknown = signature.unknown_results();
        let dispatch = quote!(match m.production(node) { #(#arms)* _ => #unknown, });
        functions.push(signature.function(&visit_name, &dispatch));
    }

    /// Whether a visit with no tasks also calls nothing but the visit of the node below a chain.
    fn is_light(&self, this: BodyVisit<'_>) -> bool {
        (matches!(self.shapes[this.body.production.index()], Shape::Chain(_))
            && this.borrowed_cells().is_empty())
            || this.ops().is_empty()
    }

    /// The numbers that a node has when it stands for `production`.
    fn labels(&self, production: ProductionId) -> Vec<Literal> {
        match &self.shapes[production.index()] {
            Shape::Chain(below) => below.iter().map(|id| number(id.0)).collect(),
            _ => vec![number(production.0)],
        }
    }

    /// The child that a visit goes to first, if that is the same visit with the same inputs.
    fn spine_child(&self, this: BodyVisit<'_>) -> Option<usize> {
        let op @ Op::Visit { child, .. } = this.ops().first()? else { return None };
        this.recursion(op).filter(|(passed, _)| *passed == this.inputs()).map(|_| *child)
    }

    /// `first` is the visit of the node at the bottom of the list.
    fn left_loop(&self, first: &TokenStream, bodies: &[BodyVisit<'_>]) -> TokenStream {
        let (mut down, mut up) = (Code::new(), Code::new());
        for &this in bodies {
            let id = number(this.body.production.0);
            let (mut scope, mut code) = self.open(this);
            let child = self.child_node(this, self.spine_child(this).unwrap_or_default());
            let load = &code[0];
            down.push(quote!(#id => { #load #child }));
            scope.receive(&this.child_rows(&this.ops()[0]).1, &quote!(outputs), &mut code);
            self.ops(this, &mut scope, &this.ops()[1..], &mut code);
            let code = self.close(this, scope, code);
            up.push(quote!(#id => { #code }));
        }
        quote! {
            let base = m.spine.len();
            loop {
                let child = match m.production(node) { #(#down)* _ => break, };
                m.spine.push(node);
                node = child;
            }
            let mut outputs = #first;
            while let Some(node) = m.next_in_list(base) {
                outputs = match m.production(node) { #(#up)* _ => break, };
            }
            outputs
        }
    }

    /// `end` is the visit of the node that ends the list.
    fn right_loop(&self, end: &TokenStream, bodies: &[BodyVisit<'_>]) -> TokenStream {
        let arms = bodies.iter().filter_map(|&this| {
            let (last @ Op::Visit { child, .. }, others) = this.ops().split_last()? else {
                return None;
            };
            let (mut scope, mut code) = self.open(this);
            self.ops(this, &mut scope, others, &mut code);
            let (loads, round) = (this.signature().loads, this.go_round(scope, last, code));
            let (id, child) = (number(this.body.production.0), self.child_node(this, *child));
            Some(quote!(#id => { #loads #round node = #child; }))
        });
        quote!(loop { match m.production(node) { #(#arms)* _ => return #end, } })
    }

    fn whole(&self, this: BodyVisit<'_>) -> TokenStream {
        let (mut scope, mut code) = self.open(this);
        self.ops(this, &mut scope, this.ops(), &mut code);
        self.close(this, scope, code)
    }

    /// Reads the node into `w`, and tells the scope what is where.
    fn open(&self, this: BodyVisit<'_>) -> (Scope<'x, 'a>, Code) {
        let production = this.body.production;
        let mut scope = this.scope(self.emitter);
        let part = |part: usize| {
            let part = number(part);
            quote!(Value::deferred_place(node, #part))
        };
        let Shape::Node(node) = &self.shapes[production.index()] else {
            let mut code = Code::new();
            scope.anchors = vec![part(0), part(0)];
            this.enter(&mut scope, &mut code);
            return (scope, code);
        };
        let children = self.plan.program.productions[production.index()].children.len();
        scope.anchors = (1..=children).chain([0]).map(part).collect();
        let words = |offset: usize| {
            let (first, second) = (number(offset), number(offset + 1));
            (quote!(w[#first]), quote!(w[#second]))
        };
        for (index, origin) in this.tasks().origins.iter().enumerate() {
            let field = field_of(self.plan, production, Slot::new(index));
            let Some((field, offset)) = field.and_then(|field| node.fields.get_key_value(&field))
            else {
                continue;
            };
            let (first, second) = words(*offset);
            let given = match (origin, field) {
                (_, Field::Text(_)) => Given::Pure(quote!(Value::numbered_text(#first))),
                (Origin::Output { position, .. }, Field::Child(_)) => {
                    let position = number(*position);
                    Given::Pure(quote!(m.output(#first, #position)))
                }
                (_, Field::Span(_)) => Given::Pure(quote!(Value::between(#first, #second))),
                _ => Given::Pure(quote!(Value::from_halves(#first, #second))),
            };
            scope.given.insert(Slot::new(index), given);
        }
        let defined = self.plan.defines(this.body, this.visit);
        for (index, slot) in self.plan.saved(this.variant, this.body).into_iter().enumerate() {
            if !defined.contains(&slot) {
                let (low, high) = words(node.saved + 2 * index);
                scope.given.insert(slot, Given::Pure(quote!(Value::from_halves(#low, #high))));
            }
        }
        let count = number(node.words);
        let mut code = vec![quote!(let w = m.node::<#count>(node);)];
        this.enter(&mut scope, &mut code);
        (scope, code)
    }

    fn child_node(&self, this: BodyVisit<'_>, child: usize) -> TokenStream {
        match &self.shapes[this.body.production.index()] {
            Shape::Node(node) => {
                let offset = number(node.fields[&Field::Child(child)]);
                quote!(w[#offset])
            }
            _ => quote!(node),
        }
    }

    fn ops(&self, this: BodyVisit<'_>, scope: &mut Scope<'_, '_>, ops: &[Op], code: &mut Code) {
        for op in ops {
            this.op(scope, op, code, |child, visit, inputs| {
                let name = self.name(self.plan.child_variant(this.body, child), visit);
                let node = self.child_node(this, child);
                quote!(#name(m, #node, #(#inputs),*))
            });
        }
    }

    /// The slots that this visit keeps in the node, with their offsets.
    fn saves(&self, this: BodyVisit<'_>) -> Vec<(Slot, usize)> {
        let Shape::Node(node) = &self.shapes[this.body.production.index()] else {
            return Vec::new();
        };
        let defined = self.plan.defines(this.body, this.visit);
        let saved =
            self.plan.saved(this.variant, this.body).into_iter().zip((node.saved..).step_by(2));
        saved.filter(|(slot, _)| defined.contains(slot)).collect()
    }

    /// Ends a visit with its outputs.
    fn close(&self, this: BodyVisit<'_>, mut scope: Scope<'_, '_>, mut code: Code) -> TokenStream {
        for (slot, offset) in self.saves(this) {
            let (value, offset) = (scope.local(slot), number(offset));
            code.push(quote!(m.save(node, #offset, #value);));
        }
        this.leave(scope, code)
    }
}
