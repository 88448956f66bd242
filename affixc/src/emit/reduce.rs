//! What the parser does at each reduction: evaluate a closed rule, or make a node.

use affix_runtime::ids::ProductionId;
use proc_macro2::TokenStream;
use quote::quote;

use super::body::BodyVisit;
use super::scope::{Code, Given};
use super::{Emitter, identifier, number};
use crate::plan::Plan;
use crate::plan::layout::{Field, Node, Shape};
use crate::plan::tasks::{Origin, Slot};

impl Emitter<'_> {
    /// `Semantics::reduce`, and the functions that it calls.
    pub(super) fn reduce(&self, plan: &Plan<'_>, shapes: &[Shape]) -> (TokenStream, Code) {
        let (mut arms, mut functions, mut chains) = (Code::new(), Code::new(), Vec::new());
        for (index, shape) in shapes.iter().enumerate() {
            let id = number(index);
            match shape {
                Shape::Unused | Shape::Closed => {}
                Shape::Chain(_) => chains.push(id),
                Shape::Node(node) => {
                    let words = node_words(ProductionId::new(index), node);
                    arms.push(quote!(#id => m.push([#(#words),*]),));
                }
            }
        }
        for variant in plan.variants.iter().filter(|variant| plan.closed[variant.rule.index()]) {
            for body in &variant.bodies {
                let id = number(body.production.0);
                let code = self.closed(BodyVisit { plan, variant, body, visit: 0 });
                if body.ops[0].is_empty() {
                    arms.push(quote!(#id => { #code }));
                    continue;
                }
                let rule = &self.program.rules[variant.rule.index()].name;
                let name = identifier("reduce", rule, body.production.index());
                arms.push(quote!(#id => #name(m, c, span),));
                functions.push(quote! {
                    #[inline(never)]
                    fn #name(m: &mut Machine, c: &[Entry<Value>], span: Span) -> Value { #code }
                });
            }
        }
        arms.extend((!chains.is_empty()).then(|| quote!(#(#chains)|* => c[0].item,)));
        let reduce = quote! {
            #[inline(always)]
            fn reduce(m: &mut Machine, production: u32, c: &[Entry<Value>], span: Span) -> Value {
                match production {
                    #(#arms)*
                    _ => Value::UNKNOWN,
                }
            }
        };
        (reduce, functions)
    }

    fn closed(&self, this: BodyVisit<'_>) -> TokenStream {
        let production = &self.program.productions[this.body.production.index()];
        let mut scope = this.scope(self);
        let span = |child: usize| {
            let child = number(child);
            quote!(Value::span(c[#child].span()))
        };
        scope.anchors = (0..production.children.len()).map(span).collect();
        scope.anchors.push(quote!(Value::span(span)));
        for (index, origin) in this.tasks().origins.iter().enumerate() {
            let given = match *origin {
                Origin::Span { child } => Given::Pure(span(child)),
                Origin::TokenText { child } => {
                    let child = number(child);
                    Given::Computed(quote!(m.token_text(c[#child].start, c[#child].end)))
                }
                Origin::Output { child, position } => {
                    let several = production.children[child].affixes.len() > 1;
                    let (child, position) = (number(child), number(position));
                    Given::Pure(match several {
                        true => quote!(m.output(c[#child].item.low(), #position)),
                        false => quote!(c[#child].item),
                    })
                }
                _ => continue,
            };
            scope.given.insert(Slot::new(index), given);
        }
        let mut code = vec![this.identity()];
        for op in this.ops() {
            this.op(&mut scope, op, &mut code, |_, _, _| quote!());
        }
        let outputs: Code =
            this.outputs().into_iter().map(|slot| scope.read(slot, &mut code)).collect();
        let item = match &outputs[..] {
            [] => quote!(Value::UNKNOWN),
            [only] => only.clone(),
            several => quote!(m.push_outputs([#(#several),*])),
        };
        let declarations = scope.declarations();
        quote!(#declarations #(#code)* #item)
    }
}

fn node_words(production: ProductionId, node: &Node) -> Code {
    let id = number(production.0);
    let mut words = vec![quote!(#id)];
    for field in node.fields.keys() {
        let (Field::Child(child) | Field::Value(child) | Field::Span(child)) = field;
        let child = number(*child);
        match field {
            Field::Child(_) => words.push(quote!(c[#child].item.low())),
            Field::Value(_) => {
                words.extend([quote!(c[#child].item.low()), quote!(c[#child].item.high())])
            }
            Field::Span(_) => words.extend([quote!(c[#child].start), quote!(c[#child].span().end)]),
        }
    }
    words.resize(node.words, quote!(0));
    words
}
