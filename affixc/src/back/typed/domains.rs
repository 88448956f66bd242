//! The Rust type of each domain that crosses into Rust, and its conversions.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::ids::{ConstructorId, DomainId};
use affix_runtime::schema::{Domain, DomainKind, Item, Schema};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::names::{self, Scope};
use super::{code_in_docs, runtime};
use crate::ir::model::{Grammar, Labels};

pub(super) struct Domains<'a> {
    schema: &'a Schema,
    labels: &'a [Labels],
    /// Only the declared maps and trees that the roots can contain.
    names: BTreeMap<DomainId, Ident>,
}

impl<'a> Domains<'a> {
    pub(super) fn new(grammar: &'a Grammar, roots: impl IntoIterator<Item = DomainId>) -> Self {
        let Grammar { schema, labels, .. } = grammar;
        let mut declared: Vec<_> = reachable(schema, roots).into_iter().collect();
        declared.retain(|id| match schema.domain(*id) {
            Domain { kind: DomainKind::Map { .. }, name, .. } => !name.contains('<'),
            Domain { kind, .. } => matches!(kind, DomainKind::Tree(_)),
        });
        // A name that Rust takes as it is goes before one that only becomes the same.
        let name = |id: DomainId| &schema.domain(id).name;
        declared.sort_by_key(|id| names::camel(name(*id)) != *name(*id));
        let mut scope = Scope::without(&["Predicates", "Results"]);
        let names = declared.into_iter().map(|id| (id, scope.claim(&names::camel(name(id)))));
        Self { schema, labels, names: names.collect() }
    }

    pub(super) fn owned(&self, domain: DomainId) -> TokenStream {
        match self.schema.domain(domain).kind {
            DomainKind::Text => quote!(::std::string::String),
            DomainKind::Int => quote!(i64),
            DomainKind::Span => quote!(::affix_runtime::Span),
            DomainKind::Integer => quote!(::affix_runtime::Integer),
            DomainKind::Real => quote!(::affix_runtime::Real),
            _ if let Some(name) = self.names.get(&domain) => quote!(#name),
            _ => self.collection(domain, &|part| self.owned(part)),
        }
    }

    /// The type of a list, a set or a map that is not declared.
    fn collection(&self, domain: DomainId, part: &dyn Fn(DomainId) -> TokenStream) -> TokenStream {
        let parts = self.schema.parts(domain).into_iter().map(part);
        match self.schema.domain(domain).kind {
            DomainKind::List(_) => quote!(::std::vec::Vec<#(#parts),*>),
            DomainKind::Set(_) => quote!(::std::collections::BTreeSet<#(#parts),*>),
            _ => quote!(::std::collections::BTreeMap<#(#parts),*>),
        }
    }

    /// The type of a part of `whole`. Where it can contain `whole` again, it is behind a `Node`.
    fn field(&self, whole: DomainId, part: DomainId) -> TokenStream {
        let owned = self.owned(part);
        match reachable(self.schema, [part]).contains(&whole) {
            false => owned,
            true if self.names.contains_key(&part) => quote!(::affix_runtime::Node<#owned>),
            true => self.collection(part, &|item| self.field(whole, item)),
        }
    }

    /// The type of a predicate's input, and the operator that makes it of an owned value.
    pub(super) fn borrowed(&self, domain: DomainId) -> (TokenStream, TokenStream) {
        let owned = self.owned(domain);
        match self.schema.domain(domain).kind {
            DomainKind::Text => (quote!(&str), quote!(&)),
            DomainKind::Int | DomainKind::Real | DomainKind::Span => (owned, quote!()),
            DomainKind::List(item) => {
                let item = self.owned(item);
                (quote!(&[#item]), quote!(&))
            }
            _ => (quote!(&#owned), quote!(&)),
        }
    }

    pub(super) fn declarations(&self) -> TokenStream {
        self.names.iter().map(|(id, name)| self.declaration(*id, name)).collect()
    }

    fn declaration(&self, id: DomainId, name: &Ident) -> TokenStream {
        let domain = self.schema.domain(id);
        let field = |part| self.field(id, part);
        let Shape { item, read, write } = match &domain.kind {
            DomainKind::Map { key, value } => map(name, &field(*key), &field(*value)),
            DomainKind::Tree(constructors) => self.tree(name, constructors, field),
            _ => unreachable!("the built-in domains are not declared"),
        };
        let (doc, runtime) = (format!(" The domain {}.", code_in_docs(&domain.name)), runtime());
        quote! {
            #[doc = #doc]
            #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            #item

            impl #runtime::Typed for #name {
                fn read(
                    reader: &mut #runtime::Reader<'_, '_>,
                    value: #runtime::Value,
                ) -> ::core::option::Option<Self> {
                    #read
                }

                fn write(&self, writer: &mut #runtime::Writer<'_, '_>) -> #runtime::Value {
                    #write
                }
            }
        }
    }

    fn tree(
        &self,
        name: &Ident,
        constructors: &[ConstructorId],
        field: impl Fn(DomainId) -> TokenStream,
    ) -> Shape {
        let label =
            |id: &ConstructorId| self.labels[id.index()].variant.as_deref().map(names::camel);
        // The names that the grammar gives go before those that are made up.
        let mut scope = Scope::default();
        let given: Vec<_> =
            constructors.iter().map(|id| label(id).map(|it| scope.claim(&it))).collect();
        let (mut variants, mut reads, mut writes) = (Vec::new(), Vec::new(), Vec::new());
        let mut record = None;
        for (id, given) in constructors.iter().zip(given) {
            let (constructor, keys) = (self.schema.constructor(*id), self.field_names(*id));
            let is_record = constructors.len() == 1 && given.is_none() && keys.is_some();
            let variant =
                given.unwrap_or_else(|| scope.claim(&names::variant(self.schema, constructor)));
            let path = if is_record { quote!(Self) } else { quote!(Self::#variant) };
            let number = Literal::u32_unsuffixed(id.0);
            let fields: Vec<_> = constructor.children().map(&field).collect();
            let indices = (0..fields.len()).map(Literal::usize_unsuffixed);
            let parts: Vec<_> = (0..fields.len()).map(|n| format_ident!("part{n}")).collect();
            let shaped = |before: TokenStream, items: Vec<TokenStream>| match &keys {
                Some(keys) => quote!({ #(#before #keys: #items),* }),
                None if items.is_empty() => quote!(),
                None => quote!((#(#items),*)),
            };

            let doc = format!(" {}", code_in_docs(&self.spell(*id)));
            record = is_record.then(|| shaped(quote!(#[doc = #doc] pub), fields.clone()));
            let types = shaped(quote!(#[doc = #doc]), fields);
            variants.push(quote!(#[doc = #doc] #variant #types));
            let children =
                shaped(quote!(), indices.map(|n| quote!(reader.child(value, #n)?)).collect());
            reads.push(quote!(#number => ::core::option::Option::Some(#path #children)));
            let pattern = shaped(quote!(), parts.iter().map(|part| quote!(#part)).collect());
            writes.push(quote!(#path #pattern => {
                let children = [#(writer.write(#parts)),*];
                writer.tree(#number, &children)
            }));
        }
        Shape {
            item: match record {
                Some(fields) => quote!(pub struct #name #fields),
                None => quote!(pub enum #name { #(#variants),* }),
            },
            read: quote!(match value.constructor() { #(#reads,)* _ => ::core::option::Option::None }),
            write: quote!(match self { #(#writes)* }),
        }
    }

    /// `None` if the grammar names no child. One that it leaves out is called by its domain.
    fn field_names(&self, id: ConstructorId) -> Option<Vec<Ident>> {
        let (labels, mut scope) = (&self.labels[id.index()].fields, Scope::default());
        labels.iter().flatten().next()?;
        let given =
            labels.iter().map(|it| it.as_ref().map(|name| scope.claim(&names::snake(name))));
        let given: Vec<_> = given.collect();
        let named =
            given.into_iter().zip(self.schema.constructor(id).children()).map(|(given, child)| {
                given.unwrap_or_else(|| scope.claim(&names::snake(&self.schema.domain(child).name)))
            });
        Some(named.collect())
    }

    fn spell(&self, id: ConstructorId) -> String {
        let items = self.schema.constructor(id).items.iter().map(|item| match item {
            Item::Word(word) => word.as_str(),
            Item::Child(domain) => &self.schema.domain(*domain).name,
        });
        let spelling = items.collect::<Vec<_>>().join(" ");
        if spelling.is_empty() { "()".to_owned() } else { spelling }
    }
}

/// A type's declaration, and the bodies of its conversions.
struct Shape {
    item: TokenStream,
    read: TokenStream,
    write: TokenStream,
}

/// A struct and no alias, because a map may contain itself.
fn map(name: &Ident, key: &TokenStream, value: &TokenStream) -> Shape {
    Shape {
        item: quote!(pub struct #name(pub ::std::collections::BTreeMap<#key, #value>);),
        read: quote!(reader.read(value).map(Self)),
        write: quote!(writer.write(&self.0)),
    }
}

/// `roots` and the domains of all that their values can contain.
fn reachable(schema: &Schema, roots: impl IntoIterator<Item = DomainId>) -> BTreeSet<DomainId> {
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(roots);
    while let Some(domain) = pending.pop() {
        if found.insert(domain) {
            pending.extend(schema.parts(domain));
        }
    }
    found
}
