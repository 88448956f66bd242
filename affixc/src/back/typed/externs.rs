//! The trait `Predicates`, with one method for each `extern pred`.

use affix_runtime::ids::DomainId;
use affix_runtime::program::{Direction, Extern, Position};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::domains::Domains;
use super::names::{self, Scope};
use super::{code_in_docs, one_or_tuple, runtime};

pub(super) struct Method<'a> {
    pub name: Ident,
    pub predicate: &'a Extern,
}

pub(super) fn methods(externs: &[Extern]) -> Vec<Method<'_>> {
    let mut scope = Scope::default();
    let name = |predicate: &Extern| names::snake(&predicate.name);
    externs
        .iter()
        .map(|predicate| Method { name: scope.claim(&name(predicate)), predicate })
        .collect()
}

/// The trait, and the function `dispatch` through which an evaluator calls it.
pub(super) fn declarations(methods: &[Method<'_>], domains: &Domains<'_>) -> TokenStream {
    let signatures = methods.iter().map(|method| method.signature(domains));
    let docs = methods.iter().map(|method| format!(" {}", code_in_docs(&method.spell())));
    let numbers = (0..methods.len()).map(Literal::usize_unsuffixed);
    let calls = methods.iter().map(|method| method.call(domains));
    let runtime = runtime();
    quote! {
        /// The grammar's `extern pred`s. `false` or `None` says that one does not hold.
        ///
        /// They are called in no set order, so each should depend on its inputs alone.
        pub trait Predicates {
            #(#[doc = #docs] #signatures;)*
        }

        fn dispatch(
            predicates: &(impl Predicates + ?::core::marker::Sized),
            number: u32,
            heap: &mut ::affix_runtime::value::Heap<'_>,
            inputs: &[#runtime::Value],
            outputs: &mut [#runtime::Value],
        ) -> ::core::option::Option<()> {
            let mut reader = #runtime::Reader::new(heap);
            match number {
                #(#numbers => { #calls })*
                _ => ::core::option::Option::None,
            }
        }
    }
}

impl Method<'_> {
    pub(super) fn signature(&self, domains: &Domains<'_>) -> TokenStream {
        let (name, mut scope) = (&self.name, Scope::default());
        let inputs = self.positions(Direction::In).map(|position| {
            let parameter = scope.claim(&names::snake(&position.name));
            let (borrowed, _) = domains.borrowed(position.domain);
            quote!(#parameter: #borrowed)
        });
        let outputs: Vec<_> = self.domains(Direction::Out).map(|id| domains.owned(id)).collect();
        let result = if outputs.is_empty() {
            quote!(bool)
        } else {
            let outputs = one_or_tuple(&outputs);
            quote!(::core::option::Option<#outputs>)
        };
        quote!(fn #name(&self #(, #inputs)*) -> #result)
    }

    fn call(&self, domains: &Domains<'_>) -> TokenStream {
        let (name, runtime) = (&self.name, runtime());
        let inputs = self.domains(Direction::In).enumerate().map(|(index, domain)| {
            let (index, owned) = (Literal::usize_unsuffixed(index), domains.owned(domain));
            let (_, borrow) = domains.borrowed(domain);
            quote!(#borrow reader.read::<#owned>(inputs[#index])?)
        });
        let call = quote!(Predicates::#name(predicates #(, #inputs)*));
        let count = self.positions(Direction::Out).count();
        if count == 0 {
            return quote!(#call.then_some(()));
        }
        let outputs: Vec<_> = (0..count).map(|n| format_ident!("output{n}")).collect();
        let (pattern, indices) =
            (one_or_tuple(&outputs), (0..count).map(Literal::usize_unsuffixed));
        quote! {
            let #pattern = #call?;
            let mut writer = #runtime::Writer::new(heap);
            #(outputs[#indices] = writer.write(&#outputs);)*
            ::core::option::Option::Some(())
        }
    }

    fn positions(&self, direction: Direction) -> impl Iterator<Item = &Position> {
        self.predicate.positions.iter().filter(move |position| position.direction == direction)
    }

    fn domains(&self, direction: Direction) -> impl Iterator<Item = DomainId> {
        self.positions(direction).map(|position| position.domain)
    }

    fn spell(&self) -> String {
        let positions = self.predicate.positions.iter().map(|position| match position.direction {
            Direction::In => format!("in {}", position.name),
            Direction::Out => format!("out {}", position.name),
        });
        format!("{}({})", self.predicate.name, positions.collect::<Vec<_>>().join(", "))
    }
}
