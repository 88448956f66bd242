//! A function for each predicate.

use std::ops::Range;

use affix_runtime::ids::PredicateId;
use affix_runtime::program::{
    Action, Call, Callee, Clause, Direction, Failure, Predicate, Structure,
};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::scope::{Code, Scope};
use super::steps::Exits;
use super::{Emitter, identifier, input_name, number, stack_guard, tuple};

/// With more predicates than this, a chain of calls can be deep without recursion.
const LONG_CHAIN: usize = 500;

impl Emitter<'_> {
    pub(super) fn predicate_name(&self, id: PredicateId) -> Ident {
        identifier("pred", &self.program.predicates[id.index()].name, id.index())
    }

    /// The clauses at the end that only report mistakes get a function of their own, so that the
    /// others stay small enough to be inlined.
    pub(super) fn predicate(&self, id: PredicateId) -> TokenStream {
        let (predicate, name) = (&self.program.predicates[id.index()], self.predicate_name(id));
        let all = predicate.clauses.len();
        let usual = predicate.clauses.iter().rposition(|clause| !self.effects.complains(clause));
        match usual.map(|last| last + 1) {
            None => {
                let function = self.clauses(id, &name, 0..all, None);
                quote!(#[cold] #[inline(never)] #function)
            }
            Some(usual) if usual < all && !predicate.recursive => {
                let rest = format_ident!("{name}_errors");
                let first = self.clauses(id, &name, 0..usual, Some(&rest));
                let rest = self.clauses(id, &rest, usual..all, None);
                quote!(#[inline] #first #[cold] #[inline(never)] #rest)
            }
            Some(_) => self.clauses(id, &name, 0..all, None),
        }
    }

    /// A function that tries some clauses, and then calls `rest`.
    fn clauses(
        &self,
        id: PredicateId,
        name: &Ident,
        range: Range<usize>,
        rest: Option<&Ident>,
    ) -> TokenStream {
        let predicate = &self.program.predicates[id.index()];
        let count =
            |direction| predicate.positions.iter().filter(|p| p.direction == direction).count();
        let inputs: Vec<Ident> = (0..count(Direction::In)).map(input_name).collect();
        let outputs = tuple(&vec![quote!(Value); count(Direction::Out)]);
        let says = predicate.clauses[range.clone()]
            .iter()
            .any(|clause| self.effects.any_says(&clause.steps));
        let clauses = range.map(|index| self.clause(id, index, &inputs));
        let otherwise = rest.map_or(quote!(Err(Fails)), |rest| quote!(#rest(m, #(#inputs),*)));
        let deep = predicate.recursive || self.program.predicates.len() > LONG_CHAIN;
        let guard = deep.then(|| stack_guard(name, &inputs));
        let (mut before, mut enter, mut after) = (Code::new(), None, Code::new());
        if says {
            before.push(quote!(let first_mark = m.session.mark();));
            after.push(quote! {
                match outcome {
                    Ok(_) => {}
                    Err(Fails) => m.session.roll_back(first_mark),
                    Err(Undecided) => m.session.withdraw(first_mark),
                }
            });
        }
        if predicate.recursive {
            let id = number(id.0);
            before.push(quote!(let depth = m.session.depth();));
            enter = Some(
                quote!(if m.session.enter(PredicateId(#id)).is_err() { break 'call Err(Undecided); }),
            );
            after.push(quote!(m.session.restore_depth(depth);));
        }
        quote! {
            fn #name(m: &mut Machine, #(mut #inputs: Value),*) -> Outcome<#outputs> {
                #guard
                #(#before)*
                let outcome = 'call: loop {
                    #enter
                    #(#clauses)*
                    break #otherwise;
                };
                #(#after)*
                outcome
            }
        }
    }

    fn clause(&self, id: PredicateId, index: usize, inputs: &[Ident]) -> TokenStream {
        let predicate = &self.program.predicates[id.index()];
        let clause = &predicate.clauses[index];
        let mut scope = Scope::new(self, &clause.variables);
        let (fails, undecided) = (quote!(break 'clause), quote!(break 'call Err(Undecided)));
        let exits = Exits::new(fails.clone(), undecided.clone());
        let mut code = Code::new();
        let values: Vec<TokenStream> = inputs.iter().map(|input| quote!(#input)).collect();
        let patterns = scope.hoist_all(&clause.inputs, &fails, &mut code);
        scope.fit(&values, &patterns, (&fails, &undecided), &mut code);
        let tail = self.tail_call(id, predicate, index);
        for step in &clause.steps[..clause.steps.len() - usize::from(tail.is_some())] {
            scope.clause_step(step, &exits, &mut code);
        }
        let last =
            scope.hoist_all(tail.map_or(&clause.outputs, |call| &call.inputs), &fails, &mut code);
        let last = tuple(&scope.build_all(&last, &mut code));
        let end = match tail {
            Some(_) => {
                let inputs = tuple(&values);
                quote!(#inputs = #last; continue 'call;)
            }
            None if clause.gives_unknown() => quote!(m.session.confirm(); break 'call Ok(#last);),
            None => quote!(break 'call Ok(#last);),
        };
        let declarations = scope.declarations();
        let block = quote!('clause: { #declarations #(#code)* #end });
        if self.effects.any_says(&clause.steps) && index + 1 < predicate.clauses.len() {
            quote!(let mark = m.session.mark(); #block m.session.roll_back(mark);)
        } else {
            block
        }
    }

    /// The last step of a clause, if the predicate calls itself there for its own outputs and no
    /// later clause could take over from a failure.
    fn tail_call<'p>(
        &self,
        id: PredicateId,
        predicate: &'p Predicate,
        index: usize,
    ) -> Option<&'p Call> {
        let clause = &predicate.clauses[index];
        let step = clause.steps.last()?;
        let (Action::Call(call), Failure::Clause) = (&step.action, &step.failure) else {
            return None;
        };
        let passes_on = call.outputs.iter().zip(&clause.outputs).all(
            |pair| matches!(pair, (Structure::Define(got), Structure::Var(given)) if got == given),
        );
        let is_final = !self.effects.can_fail(call.callee)
            || predicate.clauses[index + 1..].iter().all(|later| exclude(clause, later));
        (call.callee == Callee::Predicate(id) && passes_on && is_final).then_some(call)
    }
}

/// Whether no inputs fit the heads of both clauses.
fn exclude(first: &Clause, second: &Clause) -> bool {
    first.inputs.iter().zip(&second.inputs).any(|(first, second)| disjoint(first, second))
}

fn disjoint(first: &Structure, second: &Structure) -> bool {
    match (first, second) {
        (Structure::Tree(a, left), Structure::Tree(b, right)) => {
            a != b || left.iter().zip(right).any(|(left, right)| disjoint(left, right))
        }
        (Structure::Int(_), Structure::Int(_)) | (Structure::Text(_), Structure::Text(_)) => {
            first != second
        }
        _ if let (Some(first), Some(second)) = (first.list_length(), second.list_length()) => {
            let ((shorter, is_exact), (longer, _)) = (first.min(second), first.max(second));
            is_exact && shorter < longer
        }
        _ => false,
    }
}
