//! The typed face of a grammar in Rust: its domains as types, its `extern pred`s as a trait, and a
//! function that checks a text. The evaluator behind it comes from [`emit`](crate::back::emit).
//!
//! A grammar may call a domain `Option` or `String`, so the generated code spells out every path.

mod domains;
mod externs;
mod names;

use affix_runtime::ids::DomainId;
use affix_runtime::program::{Direction, Program};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use self::domains::Domains;
use crate::middle::Constructed;

/// What generated code cannot help, since its names and shapes are the grammar's.
pub(crate) const ALLOWED_LINTS: &str = "unused, nonstandard_style, clippy::all, clippy::pedantic";

/// The module `grammar` of a native checker that has `extern pred`s.
pub(crate) fn for_checker(constructed: &Constructed) -> String {
    let program = &constructed.normal.program;
    let domains = Domains::new(&constructed.grammar, extern_domains(program));
    let types = domains.declarations();
    let predicates = externs::declarations(&externs::methods(&program.externs), &domains);
    let runtime = runtime();
    print(quote! {
        // A domain called `Node` hides a name that comes by `*`, and would clash with any other.
        pub use self::common::*;

        mod common {
            pub use ::affix_runtime::*;
            pub use ::std::collections::{BTreeMap, BTreeSet};
        }

        #types
        #predicates

        pub fn with_predicates(
            evaluator: impl #runtime::Evaluator,
            predicates: &(impl Predicates + ::core::marker::Sync),
        ) -> impl #runtime::Evaluator {
            #runtime::WithPredicates { evaluator, predicates, dispatch }
        }
    })
}

/// The items of a module in the user's crate. `folder` is the absolute path of its evaluators.
pub(crate) fn for_library(constructed: &Constructed, folder: &str) -> String {
    let program = &constructed.normal.program;
    let results = constructed.starts().flat_map(|start| result_domains(&start.normal.program));
    let roots = extern_domains(program).chain(results);
    let domains = Domains::new(&constructed.grammar, roots);
    let types = domains.declarations();
    let predicates = (!program.externs.is_empty())
        .then(|| externs::declarations(&externs::methods(&program.externs), &domains));
    let mut scope = names::Scope::without(&["evaluator"]);
    let checks =
        constructed.starts().enumerate().map(|(index, Constructed { normal, language, .. })| {
            let path = format!("{folder}/{}evaluator.rs", super::package::start_folder(index));
            let check = check_function(&normal.program, &domains, language.files.is_program);
            let items = quote!(#[path = #path] mod evaluator; #check);
            if index == 0 {
                return items;
            }
            let name = scope.claim(&names::snake(&language.start));
            let doc = format!(" The start symbol {}.", code_in_docs(&language.start));
            quote!(#[doc = #doc] pub mod #name { use super::*; #items })
        });
    let version = env!("CARGO_PKG_VERSION");
    let mismatch =
        format!("this module was made by affixc {version} and needs affix-runtime {version}");
    let version = Literal::byte_string(version.as_bytes());
    let features = super::package::features(constructed).into_iter().map(|feature| {
        let flag = quote::format_ident!("{}", feature.to_uppercase());
        let missing = format!("this grammar needs the feature `{feature}` of affix-runtime");
        quote!(
            const _: () = ::core::assert!(::affix_runtime::typed::#flag, #missing);
        )
    });
    print(quote! {
        #(#features)*
        const _: () = ::core::assert!(
            ::core::matches!(::affix_runtime::typed::VERSION.as_bytes(), #version),
            #mismatch
        );

        #types
        #predicates
        #(#checks)*
    })
}

/// The method of each `extern pred`: its name, and its signature as a person would write it.
pub(crate) fn method_signatures(constructed: &Constructed) -> Vec<(String, String)> {
    let program = &constructed.normal.program;
    let domains = Domains::new(&constructed.grammar, extern_domains(program));
    let spell = |method: &externs::Method<'_>| {
        let signature = method.signature(&domains);
        let mut text = print(quote!(#signature {}));
        for path in [
            "::core::option::",
            "::std::string::",
            "::std::vec::",
            "::std::collections::",
            "::affix_runtime::",
        ] {
            text = text.replace(path, "");
        }
        (method.name.to_string(), text.trim_end().trim_end_matches(" {}").to_owned())
    };
    externs::methods(&program.externs).iter().map(spell).collect()
}

fn check_function(program: &Program, domains: &Domains<'_>, is_program: bool) -> TokenStream {
    let types: Vec<_> = result_domains(program).map(|id| domains.owned(id)).collect();
    let reads = (0..types.len()).map(Literal::usize_unsuffixed);
    let reads: Vec<_> = reads.map(|index| quote!(reader.read(values[#index])?)).collect();
    let (results, reads, runtime) = (one_or_tuple(&types), one_or_tuple(&reads), runtime());
    if is_program {
        return program_functions(!program.externs.is_empty(), &results, &reads);
    }
    let (parameter, externs) = if program.externs.is_empty() {
        (quote!(), quote!(::core::option::Option::None))
    } else {
        (
            quote!(predicates: &(impl Predicates + ?::core::marker::Sized)),
            quote!(::core::option::Option::Some(&mut #runtime::Calls { predicates, dispatch })),
        )
    };
    quote! {
        /// The values of the start symbol's `out` positions.
        pub type Results = #results;

        /// Checks `text`. Reports call it `name`.
        pub fn check(name: &str, text: &str, #parameter) -> ::affix_runtime::Checked<Results> {
            static EVALUATOR: #runtime::Shared =
                #runtime::Shared::new(|| ::std::boxed::Box::new(evaluator::evaluator()));
            #runtime::check(&**EVALUATOR, name, text, #externs, |reader, values| {
                ::core::option::Option::Some(#reads)
            })
        }
    }
}

/// Files are checked in parallel, so the `extern pred`s must be `Sync`.
fn program_functions(has_externs: bool, results: &TokenStream, reads: &TokenStream) -> TokenStream {
    let runtime = runtime();
    let parameter =
        has_externs.then(|| quote!(predicates: &(impl Predicates + ::core::marker::Sync)));
    let argument = has_externs.then(|| quote!(predicates));
    let with_predicates = has_externs.then(
        || quote!(let evaluator = &#runtime::WithPredicates { evaluator, predicates, dispatch };),
    );
    quote! {
        /// The values of the start symbol's `out` positions.
        pub type Results = #results;

        /// Checks `text` as a program that has no other file. Reports call it `name`.
        pub fn check(name: &str, text: &str, #parameter) -> ::affix_runtime::Checked<Results> {
            ::affix_runtime::Sources::check_alone(name, text, |sources| check_program(sources, #argument))
        }

        /// Checks files as one program. Gives what was found in each, imported ones first.
        pub fn check_program(
            sources: &::affix_runtime::Sources,
            #parameter
        ) -> ::std::vec::Vec<::affix_runtime::Checked<Results>> {
            static EVALUATOR: #runtime::Shared =
                #runtime::Shared::new(|| ::std::boxed::Box::new(evaluator::evaluator()));
            let evaluator = &**EVALUATOR;
            #with_predicates
            #runtime::check_program(evaluator, sources, |reader, values| {
                ::core::option::Option::Some(#reads)
            })
        }
    }
}

fn extern_domains(program: &Program) -> impl Iterator<Item = DomainId> {
    program
        .externs
        .iter()
        .flat_map(|predicate| &predicate.positions)
        .map(|position| position.domain)
}

fn result_domains(program: &Program) -> impl Iterator<Item = DomainId> {
    let start = &program.rules[program.start.index()];
    let written = start.positions[..start.written as usize].iter();
    written.filter(|position| position.direction == Direction::Out).map(|position| position.domain)
}

fn runtime() -> TokenStream {
    quote!(::affix_runtime::typed)
}

fn one_or_tuple(items: &[impl ToTokens]) -> TokenStream {
    match items {
        [one] => quote!(#one),
        _ => quote!((#(#items),*)),
    }
}

/// Any text as one span of code in a doc comment.
fn code_in_docs(text: &str) -> String {
    let shown = text.chars().map(|character| match character {
        '`' => "\\x60".to_owned(),
        '"' | '\'' | '\\' => character.to_string(),
        _ => character.escape_debug().to_string(),
    });
    format!("`{}`", shown.collect::<String>())
}

fn print(items: TokenStream) -> String {
    prettyplease::unparse(&syn::parse2(items).expect("the generated items are Rust"))
}
