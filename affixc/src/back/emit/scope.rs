//! The variables of one generated clause, and code that builds and matches forms over them.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::ids::{DomainId, VarId};
use affix_runtime::program::{Anchor, Collection, Operator, Place, Structure, Variable};
use affix_runtime::schema::DomainKind;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use super::{Emitter, number};
use crate::back::plan::tasks::{Slot, is_constant};

/// Statements, in order.
pub(super) type Code = Vec<TokenStream>;

/// How a slot that no statement assigns is read.
#[derive(Clone)]
pub(super) enum Given {
    /// An expression that changes nothing.
    Pure(TokenStream),
    /// An expression that needs the machine, so it is put in a variable first.
    Computed(TokenStream),
}

/// The spans of a production's children, and then that of the whole, as values.
pub(super) type Anchors = Vec<TokenStream>;

pub(super) struct Scope<'e, 'a> {
    pub(super) emitter: &'e Emitter<'a>,
    variables: &'e [Variable],
    pub(super) given: BTreeMap<Slot, Given>,
    /// The slot that each cell is known to hold.
    pub(super) cells: BTreeMap<usize, Slot>,
    pub(super) anchors: Anchors,
    /// The slots that the reports of the current task must be promised.
    pub(super) late: Vec<Slot>,
    /// Tells this production's promises from those of the others that share its node.
    pub(super) promise_base: u64,
    assigned: BTreeSet<Slot>,
    names: usize,
}

/// Slots from here on hold the results of arithmetic.
const TEMPORARY: usize = 1 << 30;

impl<'e, 'a> Scope<'e, 'a> {
    pub(super) fn new(emitter: &'e Emitter<'a>, variables: &'e [Variable]) -> Self {
        Self {
            emitter,
            variables,
            given: BTreeMap::new(),
            cells: BTreeMap::new(),
            anchors: Vec::new(),
            late: Vec::new(),
            promise_base: 0,
            assigned: BTreeSet::new(),
            names: 0,
        }
    }

    pub(super) fn fresh(&mut self, stem: &str) -> Ident {
        self.names += 1;
        format_ident!("{stem}{}", self.names)
    }

    pub(super) fn label(&mut self, stem: &str) -> Lifetime {
        Lifetime::new(&format!("'{}", self.fresh(stem)), proc_macro2::Span::call_site())
    }

    /// The Rust variable of a slot that statements assign.
    pub(super) fn local(&mut self, slot: Slot) -> Ident {
        self.assigned.insert(slot);
        self.name(slot)
    }

    fn name(&self, slot: Slot) -> Ident {
        let stem = self.variables.get(slot.index()).map_or("affix", |variable| &variable.name);
        super::identifier("v", stem, slot.index())
    }

    /// Declares every slot that the code so far has used.
    pub(super) fn declarations(&self) -> TokenStream {
        let names = self.assigned.iter().map(|slot| self.name(*slot));
        quote!(#(let mut #names = Value::UNKNOWN;)*)
    }

    /// Puts an expression that needs the machine in a variable.
    pub(super) fn temporary(&mut self, expression: &TokenStream, code: &mut Code) -> TokenStream {
        let name = self.fresh("t");
        code.push(quote!(let #name = #expression;));
        quote!(#name)
    }

    /// Computes a given slot now, once for all that follows.
    pub(super) fn compute(&mut self, slot: Slot, code: &mut Code) {
        if let Some(Given::Computed(_)) = self.given.get(&slot) {
            let value = self.read(slot, code);
            self.given.insert(slot, Given::Pure(value));
        }
    }

    pub(super) fn read(&mut self, slot: Slot, code: &mut Code) -> TokenStream {
        self.read_or(slot, None, code)
    }

    fn read_or(&mut self, slot: Slot, other: Option<TokenStream>, code: &mut Code) -> TokenStream {
        if self.late.contains(&slot) {
            let (key, other) = (self.promise_key(slot), other.unwrap_or(quote!(Value::UNKNOWN)));
            return self.temporary(&quote!(m.promises.make(node, #key, #other)), code);
        }
        let held = self.cells.iter().find(|(_, held)| **held == slot);
        let in_cell = held.map(|(index, _)| Given::Pure(super::passing::cell(*index)));
        let value = match in_cell.or_else(|| self.given.get(&slot).cloned()) {
            Some(Given::Pure(expression)) => expression,
            Some(Given::Computed(expression)) => self.temporary(&expression, code),
            None => {
                let local = self.local(slot);
                quote!(#local)
            }
        };
        other.map_or(value.clone(), |other| quote!(#value.or(#other)))
    }

    pub(super) fn promise_key(&self, slot: Slot) -> u64 {
        self.promise_base + u64::from(slot.0)
    }

    pub(super) fn place(&mut self, place: &Place, code: &mut Code) -> TokenStream {
        let anchor = match place.anchor {
            Anchor::Child(child) => self.anchors.get(child as usize).cloned(),
            Anchor::Production => self.anchors.last().cloned(),
            Anchor::Caller => None,
        };
        match place.span {
            Some(span) => self.read_or(span.into(), anchor, code),
            None => anchor.unwrap_or(quote!(CALLER)),
        }
    }

    /// Computes the arithmetic in a form, and gives the form with variables in its place.
    pub(super) fn hoist(
        &mut self,
        form: &Structure,
        fails: &TokenStream,
        code: &mut Code,
    ) -> Structure {
        match form {
            Structure::Arithmetic(operator, operands) => {
                let [left, right] = operands.each_ref().map(|operand| {
                    let operand = self.hoist(operand, fails, code);
                    self.build(&operand, code)
                });
                let (name, operator) = (self.fresh("t"), operator_path(*operator));
                code.push(quote! {
                    let Some(#name) = m.session.heap.arithmetic(#operator, #left, #right) else { cold_path(); #fails };
                });
                let slot = Slot::new(TEMPORARY + self.names);
                self.given.insert(slot, Given::Pure(quote!(#name)));
                Structure::Var(VarId(slot.0))
            }
            Structure::Tree(constructor, parts) => {
                Structure::Tree(*constructor, self.hoist_all(parts, fails, code))
            }
            Structure::Collection(collection, parts) => {
                Structure::Collection(*collection, self.hoist_all(parts, fails, code))
            }
            Structure::Format(parts) => Structure::Format(self.hoist_all(parts, fails, code)),
            _ => form.clone(),
        }
    }

    pub(super) fn hoist_all(
        &mut self,
        forms: &[Structure],
        fails: &TokenStream,
        code: &mut Code,
    ) -> Vec<Structure> {
        forms.iter().map(|form| self.hoist(form, fails, code)).collect()
    }

    /// Builds a form without arithmetic. The expression that it gives changes nothing.
    pub(super) fn build(&mut self, form: &Structure, code: &mut Code) -> TokenStream {
        let expression = match form {
            _ if is_constant(form) => return self.emitter.constants.borrow_mut().expression(form),
            Structure::Var(variable) => return self.read((*variable).into(), code),
            Structure::Tree(constructor, parts) => {
                let (id, parts) = (number(constructor.0), self.build_all(parts, code));
                let schema = self.emitter.schema;
                if schema.domain(schema.constructor(*constructor).domain).shared {
                    quote!(m.session.heap.shared_tree(#id, [#(#parts),*]))
                } else {
                    quote!(m.session.heap.plain_tree(#id, [#(#parts),*]))
                }
            }
            Structure::Collection(Collection::Concatenation, parts)
                if let [Structure::Collection(Collection::List, items), list]
                | [list, Structure::Collection(Collection::List, items)] = &parts[..]
                    && let [item] = &items[..] =>
            {
                let first = std::ptr::eq(list, &parts[1]);
                let (list, item) = (self.build(list, code), self.build(item, code));
                quote!(m.session.heap.extended(#list, #item, #first))
            }
            Structure::Collection(collection, parts) => {
                let (name, parts) = (collection_path(*collection), self.build_all(parts, code));
                quote!(m.session.heap.collect(#name, &[#(#parts),*]))
            }
            Structure::Format(parts) => {
                let parts = self.build_all(parts, code);
                quote!(m.session.heap.format(&[#(#parts),*]))
            }
            _ => return quote!(Value::UNKNOWN),
        };
        self.temporary(&expression, code)
    }

    pub(super) fn build_all(&mut self, forms: &[Structure], code: &mut Code) -> Vec<TokenStream> {
        forms.iter().map(|form| self.build(form, code)).collect()
    }

    /// Matches values against patterns without arithmetic, as one pattern.
    pub(super) fn fit(
        &mut self,
        values: &[TokenStream],
        patterns: &[Structure],
        (fails, undecided): (&TokenStream, &TokenStream),
        code: &mut Code,
    ) {
        let tests = !patterns.iter().all(crate::back::plan::effects::fits_all);
        if tests {
            code.push(quote!(let mut doubt = Doubt(false);));
        }
        for (value, pattern) in values.iter().zip(patterns) {
            self.fit_part(value, pattern, fails, code);
        }
        if tests {
            code.push(quote!(if doubt.0 { cold_path(); #undecided }));
        }
    }

    fn fit_part(
        &mut self,
        value: &TokenStream,
        pattern: &Structure,
        fails: &TokenStream,
        code: &mut Code,
    ) {
        match pattern {
            Structure::Any => {}
            Structure::Define(variable) => {
                let local = self.local((*variable).into());
                code.push(quote!(#local = #value;));
            }
            Structure::Tree(constructor, parts) => {
                let id = number(constructor.0);
                code.push(quote!(if doubt.fails(#value.is(ConstructorId(#id))) { #fails }));
                for (index, part) in parts.iter().enumerate() {
                    let index = number(index);
                    let child = quote!(m.session.heap.child(#value, #index));
                    let child = match part {
                        Structure::Tree(_, parts) if !parts.is_empty() => {
                            self.temporary(&child, code)
                        }
                        _ => child,
                    };
                    self.fit_part(&child, part, fails, code);
                }
            }
            _ if let Some(probes) = pattern.probes() => {
                for (probe, operand, part) in probes {
                    let probe: TokenStream = format!("{probe:?}").parse().unwrap_or_default();
                    let operand = self.build(&operand, code);
                    let probing = quote!(m.session.heap.probe(Probe::#probe, #value, #operand));
                    let outcome = self.temporary(&probing, code);
                    code.push(quote!(if doubt.fails(#outcome.map(|_| ())) { #fails }));
                    self.fit_part(&quote!(#outcome.unwrap_or(Value::UNKNOWN)), part, fails, code);
                }
            }
            _ => {
                let expected = self.build(pattern, code);
                let test = if self.is_atom(pattern) {
                    quote!(#value.same_atom(#expected))
                } else {
                    quote!(m.session.heap.equal(#value, #expected))
                };
                code.push(quote!(if doubt.fails(#test) { #fails }));
            }
        }
    }

    /// Whether each value of the form's domain has just one word.
    fn is_atom(&self, form: &Structure) -> bool {
        match form {
            Structure::Var(variable) => (self.variables.get(variable.index()))
                .is_none_or(|variable| self.has_only_atoms(variable.domain)),
            _ => !matches!(form, Structure::EmptyMap | Structure::Collection(..)),
        }
    }

    fn has_only_atoms(&self, domain: DomainId) -> bool {
        let schema = self.emitter.schema;
        match &schema.domain(domain).kind {
            DomainKind::Tree(constructors) => {
                constructors.iter().all(|id| schema.constructor(*id).children().next().is_none())
            }
            kind => !kind.is_collection(),
        }
    }
}

pub(super) fn collection_path(collection: Collection) -> TokenStream {
    let name = format_ident!("{}", format!("{collection:?}"));
    quote!(Collection::#name)
}

fn operator_path(operator: Operator) -> TokenStream {
    let name = format_ident!("{}", format!("{operator:?}"));
    quote!(Operator::#name)
}
