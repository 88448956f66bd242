//! Generates Rust from a visit plan.
//!
//! No text of the grammar reaches the code except as part of an ASCII identifier: tables, messages
//! and literals are embedded as data.

mod body;
mod constants;
mod descent;
mod passing;
mod predicates;
mod reduce;
mod scope;
mod steps;
mod visits;

use std::cell::RefCell;

use affix_runtime::encoding::encode;
use affix_runtime::ids::PredicateId;
use affix_runtime::language::Language;
use affix_runtime::program::Program;
use affix_runtime::schema::Schema;
use affix_runtime::syntax::Lr;
use affix_runtime::value::{Arena, Heap};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::back::plan::effects::Effects;
use crate::back::plan::layout::{self, Shape};
use crate::back::plan::{Plan, VariantId};
use constants::Constants;
use descent::Descent;
use scope::Code;
use visits::Visits;

/// The data of a module that embeds the graph evaluator.
pub(crate) const PROGRAM: &str = "program.bin";

/// A generated module.
pub(crate) struct Generated {
    /// Items, among them `pub fn evaluator() -> impl Evaluator`.
    pub rust: String,
    /// The names and contents of the files that `rust` includes. They go in its folder.
    pub data: Vec<(String, Vec<u8>)>,
}

struct Emitter<'a> {
    program: &'a Program,
    schema: &'a Schema,
    effects: Effects,
    constants: RefCell<Constants<'a>>,
}

/// The evaluator of a grammar: code if it has a plan, else the graph evaluator and its tables.
pub(crate) fn evaluator(
    language: &Language,
    program: &Program,
    plan: Option<&Plan<'_>>,
) -> Generated {
    let mut data = vec![("language.bin".to_owned(), encode(language))];
    let items = match plan {
        Some(plan) => planned(language, plan),
        None => {
            data.push((PROGRAM.to_owned(), encode(program)));
            quote! {
                pub fn evaluator() -> impl Evaluator {
                    ::affix_runtime::graph::GraphEvaluator::decode(include_bytes!("language.bin"), include_bytes!(#PROGRAM))
                }
            }
        }
    };
    let module = quote! {
        pub use self::semantics::evaluator;

        #[allow(warnings, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        mod semantics {
            use ::affix_runtime::native::prelude::*;

            #items
        }
    };
    let file: syn::File = syn::parse2(module).expect("generated code is well formed");
    Generated { rust: prettyplease::unparse(&file), data }
}

fn planned(language: &Language, plan: &Plan<'_>) -> TokenStream {
    let (schema, arena) = (&language.schema, Arena::new());
    let program = plan.program;
    let constants = RefCell::new(Constants::new(Heap::new(schema, "", &arena)));
    let emitter = Emitter { program, schema, effects: Effects::new(program), constants };
    let (driver, rules) = match &plan.choices {
        Some(choices) => (quote!(top_down), Descent::new(&emitter, plan, choices).items()),
        None => (quote!(bottom_up), bottom_up(&emitter, plan, &language.tables.lr)),
    };
    let run = match language.tables.general {
        Some(_) => {
            quote!(::affix_runtime::graph::general::with_reading(session, input, #driver::<Self>))
        }
        None => quote!(#driver::<Self>(session, input)),
    };
    let predicates: Code = (0..program.predicates.len())
        .map(|index| emitter.predicate(PredicateId::new(index)))
        .collect();
    let constants = emitter.constants.borrow();
    let constants = constants.recipe();
    quote! {
        pub fn evaluator() -> impl Evaluator {
            Native::<Grammar>::new(include_bytes!("language.bin"))
        }

        struct Grammar;

        impl Semantics for Grammar {
            const CONSTANTS: &'static [Constant] = &[#(#constants),*];

            fn run(session: &mut Session, input: Input) -> Results {
                #run
            }
        }

        #rules
        #(#predicates)*
    }
}

fn bottom_up(emitter: &Emitter<'_>, plan: &Plan<'_>, lr: &Lr) -> TokenStream {
    let shapes = layout::shapes(plan);
    let visits = Visits { emitter, plan, shapes: &shapes };
    let (reduce, reductions) = emitter.reduce(plan, &shapes, lr);
    let (results, visits) = (results(&visits), visits.functions());
    let node_words = shapes.iter().map(|shape| {
        let words = number(if let Shape::Node(node) = shape { node.words } else { 0 });
        if matches!(shape, Shape::Chain(_)) { quote!(CHAIN) } else { quote!(#words) }
    });
    quote! {
        impl BottomUp for Grammar {
            const NODE_WORDS: &'static [u32] = &[#(#node_words),*];

            #reduce

            fn results(m: &mut Machine, root: Value) -> Vec<Value> {
                #results
            }
        }

        #(#reductions)*
        #(#visits)*
    }
}

/// The start symbol's outputs, from the item that its reduction left.
fn results(visits: &Visits<'_, '_>) -> TokenStream {
    let start = VariantId(0);
    let variant = visits.plan.variant(start);
    let count = variant.visits[0].outputs.len();
    if !visits.plan.closed[variant.rule.index()] {
        let name = visits.name(start, 0);
        return outputs_of(&quote!(#name(m, root.low())), count);
    }
    match count {
        1 => quote!(Vec::from([root])),
        _ => quote!((0..#count).map(|position| m.output(root.low(), position)).collect()),
    }
}

/// A vector of the values that `call` returns.
fn outputs_of(call: &TokenStream, count: usize) -> TokenStream {
    let names = (0..count).map(|index| format_ident!("out{index}"));
    let names: Code = names.map(|name| quote!(#name)).collect();
    let pattern = tuple(&names);
    quote!(let #pattern = #call; Vec::from([#(#names),*]))
}

/// A literal with no suffix.
fn number(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

/// A tuple, or the only item.
fn tuple(items: &[TokenStream]) -> TokenStream {
    match items {
        [only] => only.clone(),
        _ => quote!((#(#items),*)),
    }
}

/// An identifier that `index` makes unique, with what it can hold of a name in the grammar.
fn identifier(kind: &str, name: &str, index: usize) -> Ident {
    let keep = |letter: &char| letter.is_ascii_alphanumeric() || *letter == '_';
    let name: String = name.chars().filter(keep).take(40).collect();
    format_ident!("{kind}_{index}_{}", name.to_ascii_lowercase())
}

fn input_name(position: usize) -> Ident {
    format_ident!("in{position}")
}

/// Calls the function anew on more stack, if little is left.
fn stack_guard(function: &Ident, arguments: &[Ident]) -> TokenStream {
    quote! {
        if m.stack_is_low() {
            return m.deeper((#(#arguments,)*), |m, (#(#arguments,)*)| #function(m, #(#arguments),*));
        }
    }
}
