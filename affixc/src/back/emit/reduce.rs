//! What the parser does at each reduction: evaluate a closed rule, or make a node.

use affix_runtime::ids::ProductionId;
use affix_runtime::syntax::{Lr, Reduction};
use proc_macro2::TokenStream;
use quote::quote;

use super::body::BodyVisit;
use super::scope::{Code, Given};
use super::{Emitter, identifier, number};
use crate::back::plan::Plan;
use crate::back::plan::layout::{Field, Node, Shape};
use crate::back::plan::tasks::{Origin, Slot};

/// With more reductions than this that compute nothing, they share one arm and a table. An arm of its
/// own makes each a little faster, but takes rustc milliseconds.
const SILENT_ARMS: usize = 300;

impl Emitter<'_> {
    /// `BottomUp::reduce`, and the functions that it calls.
    pub(super) fn reduce(&self, plan: &Plan<'_>, shapes: &[Shape], lr: &Lr) -> (TokenStream, Code) {
        let node = |(index, shape): (usize, &Shape)| match shape {
            Shape::Node(node) => {
                let words = node_words(ProductionId::new(index), node);
                quote!({ let words = [#(#words),*]; m.push(words) })
            }
            _ => quote!(Value::UNKNOWN),
        };
        let (mut items, mut functions): (Code, Code) =
            (shapes.iter().enumerate().map(node).collect(), Code::new());
        let mut silent: Vec<bool> =
            shapes.iter().map(|it| !matches!(it, Shape::Node(_) | Shape::Chain(_))).collect();
        for variant in plan.variants.iter().filter(|variant| plan.closed[variant.rule.index()]) {
            for body in &variant.bodies {
                let this = BodyVisit { plan, variant, body, visit: 0 };
                if this.ops().is_empty() && this.outputs().is_empty() {
                    items[body.production.index()] = quote!(Value::UNKNOWN);
                    continue;
                }
                silent[body.production.index()] = false;
                let code = self.closed(this);
                let rule = &self.program.rules[variant.rule.index()].name;
                let name = identifier("reduce", rule, body.production.index());
                items[body.production.index()] = quote!(#name(m, c, span));
                let inline = if body.ops[0].is_empty() { quote!(always) } else { quote!(never) };
                functions.push(quote! {
                    #[inline(#inline)]
                    fn #name(m: &mut Machine, c: &[Entry<Value>], span: Span) -> Value { #code }
                });
            }
        }
        let is_silent = |reduction: &Reduction| silent[reduction.production.index()];
        let has_table = lr.all_reductions().filter(is_silent).count() > SILENT_ARMS;
        let own = lr.all_reductions().enumerate().filter(|(_, it)| !has_table || !is_silent(it));
        let others = if has_table {
            let rows = lr.all_reductions().map(
                |Reduction { nonterminal, length, children, keep, .. }| {
                    let row = [nonterminal, length, children, keep].map(number);
                    quote!([#(#row),*])
                },
            );
            quote!({
                static SHAPES: &[[u32; 4]] = &[#(#rows),*];
                let [nonterminal, length, count, keep] = SHAPES[index as usize];
                s.replace(count as usize, keep as usize, Value::UNKNOWN);
                s.pop(length as usize, nonterminal)
            })
        } else {
            quote!(unreachable!())
        };
        let arms = own.map(|(index, reduction)| {
            let Reduction { nonterminal, length, production, children, keep } = reduction;
            let [nonterminal, length, count, keep] = [nonterminal, length, children, keep].map(number);
            let (index, item) = (number(index), &items[production.index()]);
            let build = (!matches!(shapes[production.index()], Shape::Chain(_))).then(|| {
                quote!(let (c, span) = s.children(#count, #keep); let item = #item; s.replace(#count, #keep, item);)
            });
            quote!(#index => { #build s.pop(#length, #nonterminal) })
        });
        let is_chain = |reduction: &Reduction| {
            reduction.length == 1 && matches!(shapes[reduction.production.index()], Shape::Chain(_))
        };
        let chains = lr.all_reductions().enumerate().filter(|(_, reduction)| is_chain(reduction));
        let chains = chains.map(|(index, _)| number(index));
        let reduce = quote! {
            fn is_chain(index: u32) -> bool {
                match index {
                    #(#chains => true,)*
                    _ => false,
                }
            }

            #[inline(always)]
            fn reduce(m: &mut Machine, index: u32, s: &mut Stacks<Value>) -> u32 {
                match index {
                    #(#arms)*
                    _ => #others,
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
        let (Field::Child(child) | Field::Value(child) | Field::Text(child) | Field::Span(child)) =
            field;
        let child = number(*child);
        match field {
            Field::Child(_) => words.push(quote!(c[#child].item.low())),
            Field::Text(_) => words.push(quote!(m.token_number(c[#child].start, c[#child].end))),
            Field::Value(_) => {
                words.extend([quote!(c[#child].item.low()), quote!(c[#child].item.high())])
            }
            Field::Span(_) => words.extend([quote!(c[#child].start), quote!(c[#child].span().end)]),
        }
    }
    words.resize(node.words, quote!(0));
    words
}
