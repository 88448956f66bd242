//! Code for the members that derive no text, and for what follows when one fails.
//!
//! Control leaves a step by breaking out of labelled blocks, so the path on which it holds is
//! straight.

use affix_runtime::program::{
    Action, Affix, BuiltIn, Call, Callee, Complaint, Failure, Site, Step, Structure,
};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::scope::{Code, Scope};
use super::{number, tuple};
use crate::back::plan::tasks::Slot;

/// The statement that leaves a step for each way in which it can miss.
#[derive(Clone)]
pub(super) struct Exits {
    fails: TokenStream,
    mismatch: TokenStream,
    arithmetic: TokenStream,
    undecided: TokenStream,
    /// Variables that take the values that a pattern is matched against, for a message.
    found: Vec<TokenStream>,
}

impl Exits {
    pub(super) fn new(fails: TokenStream, undecided: TokenStream) -> Self {
        let (mismatch, arithmetic) = (fails.clone(), fails.clone());
        Self { fails, mismatch, arithmetic, undecided, found: Vec::new() }
    }
}

/// What to do when a step or an affix misses.
struct Handler<'x> {
    failure: &'x Failure,
    site: Option<&'x Site>,
    defines: Vec<Slot>,
    /// How many values a mismatch finds.
    found: usize,
}

impl Scope<'_, '_> {
    /// A step of a clause or of an alternative, which `exits` leave.
    pub(super) fn clause_step(&mut self, step: &Step, exits: &Exits, code: &mut Code) {
        match step.failure {
            Failure::Clause => self.action(&step.action, exits, code),
            _ => self.handled_step(step, code),
        }
    }

    /// A step that stands directly in a production.
    pub(super) fn site_step(&mut self, step: &Step, code: &mut Code) {
        let effects = &self.emitter.effects;
        let (recurses, says) = (effects.recurses(step), effects.says(&step.action));
        if recurses {
            code.push(quote!(m.session.refuel();));
        }
        self.handled_step(step, code);
        if let Some(site) = step.site.filter(|_| recurses || says) {
            let mut cold = Code::new();
            let (order, place) = (number(site.order), self.place(&site.place, &mut cold));
            code.push(
                quote!(if m.session.is_unsettled() { #(#cold)* m.session.settle(#order, #place); }),
            );
        }
    }

    fn handled_step(&mut self, step: &Step, code: &mut Code) {
        let found = match &step.action {
            Action::Call(call) => call.outputs.len(),
            _ => 1,
        };
        let defines = match step.action {
            Action::Not(_) => Vec::new(),
            _ => step.flow().defines.into_iter().map(Slot::from).collect(),
        };
        let handler = Handler { failure: &step.failure, site: step.site.as_ref(), defines, found };
        self.handle(&handler, code, |scope, exits, code| scope.action(&step.action, exits, code));
    }

    /// Matches the value in `slot` against a defining position.
    pub(super) fn match_affix(&mut self, slot: Slot, affix: &Affix, code: &mut Code) {
        let defines = affix.structure.flow().defines.into_iter().map(Slot::from).collect();
        let value = self.read(slot, code);
        self.handle(&affix_handler(affix, defines), code, |scope, exits, code| {
            scope.fit_found(&[value], std::slice::from_ref(&affix.structure), exits, code);
        });
    }

    /// Builds an applied position into `slot`.
    pub(super) fn build_affix(&mut self, slot: Slot, affix: &Affix, code: &mut Code) {
        let build = |scope: &mut Self, exits: &Exits, code: &mut Code| {
            let form = scope.hoist(&affix.structure, &exits.arithmetic, code);
            let (value, local) = (scope.build(&form, code), scope.local(slot));
            code.push(quote!(#local = #value;));
        };
        if affix.structure.has_arithmetic() {
            self.handle(&affix_handler(affix, vec![slot]), code, build);
        } else {
            build(self, &Exits::new(quote!(), quote!()), code);
        }
    }

    /// Wraps `body` so that a miss is reported, makes its variables unknown, and goes on.
    fn handle(
        &mut self,
        handler: &Handler<'_>,
        code: &mut Code,
        body: impl FnOnce(&mut Self, &Exits, &mut Code),
    ) {
        let (done, missed) = (self.label("done"), self.label("missed"));
        let mut exits = Exits::new(quote!(break #missed), quote!(break #missed));
        let mut causes = Vec::new();
        let mut cause = |scope: &mut Self, report, exit: &mut TokenStream, finds: bool| {
            let label = scope.label("fails");
            *exit = quote!(break #label);
            causes.push((label, report, finds));
        };
        match handler.failure {
            Failure::Clause => {}
            Failure::Written(report) => {
                cause(self, report, &mut exits.fails, false);
                exits = Exits::new(exits.fails, exits.undecided);
            }
            Failure::Default { fails, mismatch, arithmetic } => {
                if let Some(report) = fails {
                    cause(self, report, &mut exits.fails, false);
                }
                if let Some(report) = arithmetic {
                    cause(self, report, &mut exits.arithmetic, false);
                }
                if let Some(report) = mismatch {
                    cause(self, report, &mut exits.mismatch, true);
                    let names = (0..handler.found).map(|_| self.fresh("found"));
                    exits.found = names.map(|name| quote!(#name)).collect();
                }
            }
        }
        let mut inner = Code::new();
        body(self, &exits, &mut inner);
        let locals: Vec<_> = handler.defines.iter().map(|slot| self.local(*slot)).collect();
        let forget = quote!(#(#locals = Value::UNKNOWN;)*);
        let mut block = quote!(#(#inner)* break #done;);
        for (label, report, finds) in causes {
            let found = if finds { &exits.found[..] } else { &[] };
            let say = self.failure(report, found, handler.site);
            block = quote!(#label: { #block } cold_path(); #forget #(#say)* break #done;);
        }
        let found = &exits.found;
        code.push(
            quote!(#done: { #(let mut #found = Value::UNKNOWN;)* #missed: { #block } cold_path(); #forget }),
        );
    }

    fn failure(&mut self, report: &Complaint, found: &[TokenStream], site: Option<&Site>) -> Code {
        let mut code = Code::new();
        let operands = self.operands(report, found, &mut code);
        let statement = match site {
            None => quote!(m.session.report(#operands); m.session.confirm();),
            Some(site) => {
                let (order, member) = (number(site.order), number(site.member));
                let place = self.place(&site.place, &mut code);
                quote!(m.session.fail((#order, #member), node, #place, #operands);)
            }
        };
        code.push(statement);
        code
    }

    fn operands(
        &mut self,
        report: &Complaint,
        found: &[TokenStream],
        code: &mut Code,
    ) -> TokenStream {
        let arguments = self.build_all(&report.arguments, code);
        let places: Vec<TokenStream> =
            report.places.iter().map(|place| self.place(place, code)).collect();
        let wording = number(report.wording.0);
        quote!(WordingId(#wording), &[#(#arguments,)* #(#found,)* #(#places),*])
    }

    fn fit_found(
        &mut self,
        values: &[TokenStream],
        patterns: &[Structure],
        exits: &Exits,
        code: &mut Code,
    ) {
        code.extend(exits.found.iter().zip(values).map(|(found, value)| quote!(#found = #value;)));
        self.fit(values, patterns, (&exits.mismatch, &exits.undecided), code);
    }

    fn action(&mut self, action: &Action, exits: &Exits, code: &mut Code) {
        match action {
            Action::Match { value, pattern } => {
                let (value, pattern) = self.operand_and_pattern(value, pattern, exits, code);
                self.fit_found(&[value], &[pattern], exits, code);
            }
            Action::Differ { value, pattern } => {
                let (value, pattern) = self.operand_and_pattern(value, pattern, exits, code);
                self.negated(false, exits, code, |scope, exits, code| {
                    scope.fit_found(&[value], &[pattern], exits, code);
                });
            }
            Action::Compare(relation, left, right) => {
                let (left, right) = self.operand_and_pattern(left, right, exits, code);
                let right = self.build(&right, code);
                let relation = format_ident!("{}", format!("{relation:?}"));
                let outcome = quote!(m.session.heap.relate(Relation::#relation, #left, #right));
                code.push(branch(&quote!(()), &outcome, exits));
            }
            Action::Call(call) => {
                let call = self.hoist_call(call, exits, code);
                self.call(&call, exits, code);
            }
            Action::Not(call) => {
                let call = self.hoist_call(call, exits, code);
                let says = self.emitter.effects.callee_says(call.callee);
                self.negated(says, exits, code, |scope, exits, code| {
                    scope.call(&call, exits, code)
                });
            }
            Action::Report(report) => {
                let operands = self.operands(report, &[], code);
                code.push(quote!(m.session.report(#operands);));
            }
            Action::Choice { alternatives, .. } => self.choice(alternatives, exits, code),
        }
    }

    fn operand_and_pattern(
        &mut self,
        value: &Structure,
        pattern: &Structure,
        exits: &Exits,
        code: &mut Code,
    ) -> (TokenStream, Structure) {
        let value = self.hoist(value, &exits.arithmetic, code);
        let pattern = self.hoist(pattern, &exits.arithmetic, code);
        (self.build(&value, code), pattern)
    }

    fn negated(
        &mut self,
        says: bool,
        exits: &Exits,
        code: &mut Code,
        body: impl FnOnce(&mut Self, &Exits, &mut Code),
    ) {
        let (label, outcome, mark) =
            (self.label("test"), self.fresh("outcome"), self.fresh("mark"));
        let mut inner = Code::new();
        let leave =
            Exits::new(quote!(break #label Err(Fails)), quote!(break #label Err(Undecided)));
        body(self, &leave, &mut inner);
        code.extend(says.then(|| quote!(let #mark = m.session.mark();)));
        code.push(quote!(let #outcome: Outcome = #label: { #(#inner)* Ok(()) };));
        code.extend(says.then(|| quote!(m.session.end_negation(#mark, #outcome);)));
        code.push(branch(&quote!(()), &quote!(negate(#outcome)), exits));
    }

    fn choice(&mut self, alternatives: &[Vec<Step>], exits: &Exits, code: &mut Code) {
        let (chosen, mark) = (self.label("chosen"), self.fresh("mark"));
        let mut blocks = Code::new();
        for steps in alternatives {
            let says = self.emitter.effects.any_says(steps);
            let roll_back = says.then(|| quote!(m.session.roll_back(#mark);));
            let withdraw = says.then(|| quote!(m.session.withdraw(#mark);));
            let (label, undecided) = (self.label("alternative"), &exits.undecided);
            let leave = Exits::new(quote!(break #label), quote!(#withdraw #undecided));
            let mut inner = Code::new();
            for step in steps {
                self.clause_step(step, &leave, &mut inner);
            }
            blocks.extend(says.then(|| quote!(let #mark = m.session.mark();)));
            blocks.push(quote!(#label: { #(#inner)* break #chosen; } #roll_back));
        }
        let fails = &exits.fails;
        code.push(quote!(#chosen: { #(#blocks)* #fails; }));
    }

    pub(super) fn hoist_call(&mut self, call: &Call, exits: &Exits, code: &mut Code) -> Call {
        Call {
            callee: call.callee,
            inputs: self.hoist_all(&call.inputs, &exits.arithmetic, code),
            outputs: self.hoist_all(&call.outputs, &exits.arithmetic, code),
        }
    }

    fn call(&mut self, call: &Call, exits: &Exits, code: &mut Code) {
        if let Callee::BuiltIn(which) = call.callee
            && which.makes_link()
        {
            let variant = format_ident!("{}", format!("{which:?}"));
            let mut inner = Code::new();
            let inputs = self.build_all(&call.inputs, &mut inner);
            return code
                .push(quote!(if m.is_editing() { #(#inner)* m.session.link(::affix_runtime::program::BuiltIn::#variant, &[#(#inputs),*]); }));
        }
        let inputs = self.build_all(&call.inputs, code);
        let outputs = call.outputs.iter().map(|_| self.fresh("out"));
        let outputs: Vec<TokenStream> = outputs.map(|name| quote!(#name)).collect();
        let outcome = match call.callee {
            Callee::Predicate(id) => {
                let function = self.emitter.predicate_name(id);
                quote!(#function(m, #(#inputs),*))
            }
            Callee::BuiltIn(BuiltIn::Known) => quote!(decide(#(#inputs)*.is_known())),
            Callee::BuiltIn(BuiltIn::Completing) => {
                quote!(decide(m.is_editing() && m.session.is_completing(#(#inputs)*)))
            }
            Callee::BuiltIn(BuiltIn::Editing) => quote!(decide(m.is_editing())),
            Callee::BuiltIn(which) if which.is_about_files() => {
                let (variant, holds) = (
                    format_ident!("{}", format!("{which:?}")),
                    outputs.is_empty().then(|| quote!(.map(|_| ()))),
                );
                quote!(m.session.ask(::affix_runtime::program::BuiltIn::#variant, &[#(#inputs),*]) #holds)
            }
            Callee::BuiltIn(BuiltIn::Skipped) => quote!(m.session.skipped(#(#inputs),*)),
            Callee::BuiltIn(which) => {
                let method = format_ident!("{}", which.method());
                quote!(m.session.heap.#method(#(#inputs),*))
            }
            Callee::Extern(id) => {
                let (id, count, values) = (number(id.0), number(outputs.len()), tuple(&outputs));
                let array = self.fresh("outputs");
                code.push(quote!(let mut #array = [Value::UNKNOWN; #count];));
                quote! {
                    m.session.call_extern(ExternId(#id), &[#(#inputs),*], &mut #array).map(|()| {
                        let [#(#outputs),*] = #array;
                        #values
                    })
                }
            }
        };
        code.push(branch(&tuple(&outputs), &outcome, exits));
        self.fit_found(&outputs, &call.outputs, exits, code);
    }
}

fn affix_handler(affix: &Affix, defines: Vec<Slot>) -> Handler<'_> {
    match &affix.check {
        Some((site, failure)) => Handler { failure, site: Some(site), defines, found: 1 },
        None => Handler { failure: &Failure::Clause, site: None, defines, found: 0 },
    }
}

/// Binds what `outcome` gives, or leaves.
fn branch(binding: &TokenStream, outcome: &TokenStream, exits: &Exits) -> TokenStream {
    let Exits { fails, undecided, .. } = exits;
    quote! {
        let #binding = match #outcome {
            Ok(outputs) => outputs,
            Err(Fails) => { #fails }
            Err(Undecided) => { cold_path(); #undecided }
        };
    }
}
