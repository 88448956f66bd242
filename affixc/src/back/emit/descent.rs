//! Recursive descent: a function for each rule that parses it and evaluates it.

use affix_runtime::program::{Production, Symbol};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::body::BodyVisit;
use super::passing::Signature;
use super::scope::{Code, Given, Scope};
use super::{Emitter, identifier, number, outputs_of, stack_guard};
use crate::back::plan::tasks::{Origin, Slot};
use crate::back::plan::{Choice, Op, Plan, VariantId};

pub(super) struct Descent<'x, 'a> {
    emitter: &'x Emitter<'a>,
    plan: &'x Plan<'x>,
    choices: &'x [Choice],
    /// For each production, the number of its first part.
    parts: Vec<usize>,
}

impl<'x, 'a> Descent<'x, 'a> {
    pub(super) fn new(emitter: &'x Emitter<'a>, plan: &'x Plan<'x>, choices: &'x [Choice]) -> Self {
        let parts = plan.program.productions.iter().scan(0, |next, production| {
            Some(std::mem::replace(next, *next + production.children.len() + 1))
        });
        Self { emitter, plan, choices, parts: parts.collect() }
    }

    pub(super) fn items(&self) -> TokenStream {
        let parts = self.parts.iter().zip(self.choices).map(|(first, choice)| {
            let (first, is_left_recursive) = (number(*first), choice.is_left_recursive);
            quote!((#first, #is_left_recursive))
        });
        let (start, count) =
            (self.name(VariantId(0)), self.plan.variants[0].visits[0].outputs.len());
        let results = outputs_of(&quote!(#start(m)), count);
        let rules = (0..self.plan.variants.len()).map(|index| self.rule(VariantId::new(index)));
        quote! {
            impl TopDown for Grammar {
                const PARTS: &'static [(u32, bool)] = &[#(#parts),*];

                fn results(m: &mut Machine) -> Vec<Value> {
                    #results
                }
            }

            #(#rules)*
        }
    }

    fn name(&self, variant: VariantId) -> Ident {
        let rule = &self.plan.program.rules[self.plan.variant(variant).rule.index()];
        identifier("parse", &rule.name, variant.index())
    }

    fn production(&self, this: BodyVisit<'_>) -> &'x Production {
        &self.plan.program.productions[this.body.production.index()]
    }

    fn choice(&self, this: BodyVisit<'_>) -> &'x Choice {
        &self.choices[this.body.production.index()]
    }

    fn rule(&self, id: VariantId) -> TokenStream {
        let (variant, name) = (self.plan.variant(id), self.name(id));
        let signature = Signature::new(self.plan, variant, 0);
        let Signature { arguments, loads, .. } = &signature;
        let bodies = variant.bodies.iter().map(|body| BodyVisit {
            plan: self.plan,
            variant,
            body,
            visit: 0,
        });
        let (repeats, starts): (Vec<_>, Vec<_>) =
            bodies.partition(|this| self.choice(*this).is_left_recursive);
        let first = self.first_production(&starts, &signature, repeats.is_empty());
        let repeats = repeats.iter().map(|&this| {
            let (labels, code) = (self.labels(this), self.body(this, false));
            quote!(#labels => { #code })
        });
        let repeats: Code = repeats.collect();
        let body = if repeats.is_empty() {
            quote!('rule: loop { #loads break #first; })
        } else {
            quote! {
                #loads
                let start = m.cursor.start();
                let mut outputs = #first;
                loop {
                    outputs = match m.cursor.terminal() { #(#repeats)* _ => break outputs, };
                }
            }
        };
        let descends = variant.bodies.iter().any(|body| body.children.iter().any(Option::is_some));
        let guard = descends.then(|| stack_guard(&name, arguments));
        let results = signature.result_type();
        quote!(fn #name(m: &mut Machine, #(mut #arguments: Value),*) -> #results { #guard #body })
    }

    /// Chooses among the productions that are not left-recursive. Those that are one token and no
    /// more share an arm, so that a table can give their outputs.
    fn first_production(
        &self,
        bodies: &[BodyVisit<'_>],
        signature: &Signature,
        loops: bool,
    ) -> TokenStream {
        let unknown = signature.unknown_results();
        let mut default = quote!({ m.cursor.refuse(); #unknown });
        let (mut arms, mut single_tokens) = (Code::new(), Code::new());
        for &this in bodies {
            let labels = self.labels(this);
            let reads_child = |slot: &Slot| child_of(this.tasks().origin(*slot)).is_some();
            if matches!(this.ops(), [Op::Read { .. }]) && !this.outputs().iter().any(reads_child) {
                let (mut scope, mut code) = (this.scope(self.emitter), Code::new());
                this.enter(&mut scope, &mut code);
                let results = this.leave(scope, code);
                single_tokens.push(quote!(#labels => { #results }));
                continue;
            }
            let code = self.body(this, loops);
            match self.choice(this).is_default {
                true => default = quote!({ #code }),
                false => arms.push(quote!(#labels => { #code })),
            }
        }
        if single_tokens.is_empty() {
            return quote!(match m.cursor.terminal() { #(#arms)* _ => #default, });
        }
        quote! {
            match 'single: {
                Some(match m.cursor.terminal() { #(#single_tokens)* _ => break 'single None, })
            } {
                Some(outputs) => { m.cursor.advance(); outputs }
                None => match m.cursor.terminal() { #(#arms)* _ => #default, },
            }
        }
    }

    fn labels(&self, this: BodyVisit<'_>) -> TokenStream {
        let labels = self.choice(this).first.iter().map(|terminal| number(terminal.0));
        quote!(#(#labels)|*)
    }

    /// One production. If the rule `loops`, a last child like the head is the next round.
    fn body(&self, this: BodyVisit<'_>, loops: bool) -> TokenStream {
        let (production, is_left_recursive) =
            (self.production(this), self.choice(this).is_left_recursive);
        let mut scope = this.scope(self.emitter);
        let first_part = self.parts[this.body.production.index()];
        let anchor = |part: usize| {
            let part = number(first_part + part);
            quote!(Value::deferred_place(chosen_at, #part))
        };
        scope.anchors = (1..=production.children.len()).chain([0]).map(anchor).collect();
        let mut code = vec![quote!(let chosen_at = m.cursor.index();)];
        code.push(this.identity());
        this.enter(&mut scope, &mut code);
        let tail = this.tail_recursion().filter(|_| loops);
        for op in &this.ops()[..this.ops().len() - usize::from(tail.is_some())] {
            match *op {
                Op::Visit { child: 0, .. } if is_left_recursive => {
                    scope.receive(&this.child_rows(op).1, &quote!(outputs), &mut code);
                    code.push(quote!(let start0 = start;));
                    self.note_span(this, &mut scope, 0, &mut code);
                }
                Op::Visit { child, .. } | Op::Read { child } => {
                    self.child(this, &mut scope, op, child, &mut code)
                }
                _ => this.op(&mut scope, op, &mut code, |_, _, _| quote!()),
            }
        }
        let Some(op) = tail else { return this.leave(scope, code) };
        let round = this.go_round(scope, op, code);
        quote!(#round continue 'rule;)
    }

    fn child(
        &self,
        this: BodyVisit<'_>,
        scope: &mut Scope<'_, '_>,
        op: &Op,
        child: usize,
        code: &mut Code,
    ) {
        let start = format_ident!("start{child}");
        code.extend(self.needs_span(this, child).then(|| quote!(let #start = m.cursor.start();)));
        match self.production(this).children[child].symbol {
            Symbol::Terminal(_) if child == usize::from(self.choice(this).is_left_recursive) => {
                code.push(quote!(m.cursor.advance();));
            }
            Symbol::Terminal(terminal) => {
                let terminal = number(terminal.0);
                code.push(quote!(m.cursor.expect(#terminal);));
            }
            Symbol::Rule(_) => this.op(scope, op, code, |child, _, inputs| {
                let name = self.name(self.plan.child_variant(this.body, child));
                quote!(#name(m, #(#inputs),*))
            }),
        }
        self.note_span(this, scope, child, code);
    }

    fn needs_span(&self, this: BodyVisit<'_>, child: usize) -> bool {
        let reads = self.plan.reads(this.variant, this.body, 0);
        reads.iter().any(|slot| child_of(this.tasks().origin(*slot)) == Some(child))
    }

    /// Tells the scope the span and the text of a child that has just been read.
    fn note_span(
        &self,
        this: BodyVisit<'_>,
        scope: &mut Scope<'_, '_>,
        child: usize,
        code: &mut Code,
    ) {
        let (start, end) = (format_ident!("start{child}"), format_ident!("end{child}"));
        code.extend(self.needs_span(this, child).then(|| quote!(let #end = m.cursor.end(#start);)));
        for (slot, origin) in this.tasks().origins.iter().enumerate() {
            let given = match origin {
                _ if child_of(origin) != Some(child) => continue,
                Origin::TokenText { .. } => Given::Computed(quote!(m.token_text(#start, #end))),
                _ => Given::Pure(quote!(Value::between(#start, #end))),
            };
            scope.given.insert(Slot::new(slot), given);
        }
    }
}

/// The child whose span or text a slot holds.
fn child_of(origin: &Origin) -> Option<usize> {
    match origin {
        Origin::Span { child } | Origin::TokenText { child } => Some(*child),
        _ => None,
    }
}
