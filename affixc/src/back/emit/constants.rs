//! Forms without variables, built once.

use std::collections::BTreeMap;

use affix_runtime::program::Structure;
use affix_runtime::value::{Heap, Value};
use proc_macro2::TokenStream;
use quote::quote;

use super::number;

/// Builds each constant on a heap like a checker's, to learn its word.
pub(super) struct Constants<'a> {
    heap: Heap<'a>,
    known: BTreeMap<(u32, Vec<u64>), Value>,
    recipe: Vec<TokenStream>,
}

impl<'a> Constants<'a> {
    pub(super) fn new(heap: Heap<'a>) -> Self {
        Self { heap, known: BTreeMap::new(), recipe: Vec::new() }
    }

    pub(super) fn expression(&mut self, constant: &Structure) -> TokenStream {
        match constant {
            Structure::EmptyMap => quote!(Value::EMPTY_MAP),
            _ => word(self.value(constant)),
        }
    }

    fn value(&mut self, constant: &Structure) -> Value {
        match constant {
            Structure::Int(int) => Value::small_int(*int).unwrap_or_else(|| {
                self.recipe.push(quote!(Constant::Int(#int)));
                self.heap.int(*int)
            }),
            Structure::Text(text) => Value::literal(*text),
            Structure::EmptyMap => Value::EMPTY_MAP,
            Structure::Wide(text) => Value::wide(*text),
            Structure::Collection(collection, parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| self.value(part)).collect();
                // No constructor has such a number.
                let key =
                    (u32::MAX - *collection as u32, parts.iter().map(|part| part.word()).collect());
                *self.known.entry(key).or_insert_with(|| {
                    let (name, words) = (
                        super::scope::collection_path(*collection),
                        parts.iter().copied().map(word),
                    );
                    self.recipe.push(quote!(Constant::Collection(#name, &[#(#words),*])));
                    self.heap.collect(*collection, &parts)
                })
            }
            Structure::Tree(constructor, parts) if parts.is_empty() => Value::leaf(*constructor),
            Structure::Tree(constructor, parts) => {
                let children: Vec<Value> = parts.iter().map(|part| self.value(part)).collect();
                let key = (constructor.0, children.iter().map(|child| child.word()).collect());
                *self.known.entry(key).or_insert_with(|| {
                    let (id, words) = (number(constructor.0), children.iter().copied().map(word));
                    self.recipe.push(quote!(Constant::Tree(#id, &[#(#words),*])));
                    self.heap.tree(*constructor, &children)
                })
            }
            _ => Value::UNKNOWN,
        }
    }

    /// The elements of `Semantics::CONSTANTS`.
    pub(super) fn recipe(&self) -> &[TokenStream] {
        &self.recipe
    }
}

fn word(value: Value) -> TokenStream {
    let word = syn::LitInt::new(&format!("{:#x}", value.word()), proc_macro2::Span::call_site());
    quote!(Value::from_word(#word))
}
