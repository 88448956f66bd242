//! Replaces operators by nonterminals, gives each list of parameters to its owner, and holds
//! every alternative and every use to its signature: sections 4 and 5 of `specs/eag.md`.

use std::rc::Rc;

use affix_runtime::program::Direction;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bnf::{Affix, Alternative, Member, Nonterminal, Parameter};
use super::forms;
use super::meta::Domains;
use super::strings::hyper_text;
use super::tree::{Actuals, File, FormItem, Formals, Item, Operator, RuleKind, cover, extent};
use super::undefined;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::counted;
use crate::front::notation::ast::Word;
use crate::ir::model::GroupKind;

struct Expansion<'f, 'a> {
    domains: &'a Domains<'f>,
    nonterminals: Vec<Nonterminal<'f>>,
    by_name: FxHashMap<&'f str, usize>,
    /// For each nonterminal, where its signature was taken from.
    first_heads: Vec<Location>,
    doubtful: FxHashSet<&'f str>,
    /// The hyper rule being expanded.
    rule: Location,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// An alternative before its lists are given out.
#[derive(Clone, Copy)]
struct Branch<'f> {
    formals: Option<&'f Formals>,
    items: &'f [Item],
    /// Where reports point if it has no formals.
    place: Location,
    repeats: bool,
    leaves: bool,
}

pub(super) fn expand<'f>(
    file: &'f File,
    domains: &Domains<'f>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Nonterminal<'f>> {
    let mut expansion = Expansion {
        domains,
        nonterminals: Vec::new(),
        by_name: FxHashMap::default(),
        first_heads: Vec::new(),
        doubtful: file.doubtful_hyper.iter().map(String::as_str).collect(),
        rule: Location::default(),
        diagnostics,
    };
    for (index, rule, branches) in expansion.declare_names(file) {
        expansion.rule = rule;
        expansion.define(index, &branches);
    }
    expansion.nonterminals
}

impl<'f> Expansion<'f, '_> {
    /// Every hyper rule's nonterminal, place and alternatives.
    fn declare_names(&mut self, file: &'f File) -> Vec<(usize, Location, Vec<Branch<'f>>)> {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for rule in &file.rules {
            if let RuleKind::Hyper { name, .. } = &rule.kind {
                *counts.entry(&name.text).or_default() += 1;
            }
        }
        let mut rules = Vec::new();
        for rule in &file.rules {
            let RuleKind::Hyper { name, marked, formals, branches } = &rule.kind else { continue };
            let branches = match (formals, branches.as_slice(), counts[name.text.as_str()]) {
                (None, [items], 1) if let Some((operator, exit)) = lone_operator(items) => {
                    self.operator_branches(operator, exit)
                }
                _ => {
                    let branch = |items: &'f Vec<Item>| self.rule_branch(name, formals, items);
                    branches.iter().map(branch).collect()
                }
            };
            let index = self.by_name.get(name.text.as_str()).copied().unwrap_or_else(|| {
                self.by_name.insert(&name.text, self.nonterminals.len());
                self.declare(&name.text, None, name.location, branches[0])
            });
            self.nonterminals[index].token |= marked;
            rules.push((index, rule.location, branches));
        }
        rules
    }

    fn rule_branch(
        &mut self,
        name: &Word,
        shared: &'f Option<Formals>,
        items: &'f [Item],
    ) -> Branch<'f> {
        let branch = Branch::new(items, name.location, false);
        if let (Some(shared), Some(own)) = (shared, branch.formals) {
            let message = format!("this alternative of `{}` has formals twice", name.text);
            let error = Diagnostic::error("misplaced_parameters", own.location, message)
                .with_note(shared.location, "those before the colon go to every alternative");
            self.diagnostics.push(error);
        }
        Branch { formals: shared.as_ref().or(branch.formals), ..branch }
    }

    fn operator_branches(
        &mut self,
        operator: &'f Operator,
        exit: Option<&'f Formals>,
    ) -> Vec<Branch<'f>> {
        let (place, repeats) = (operator.location, operator.kind == GroupKind::Repetition);
        let mut branches: Vec<Branch> =
            operator.branches.iter().map(|items| Branch::new(items, place, repeats)).collect();
        if operator.kind == GroupKind::Choice {
            return branches;
        }
        let place = closing_bracket(operator);
        if let (Some(formals), None) = (branches[0].formals, exit) {
            let message = "formals must follow this bracket, for the empty alternative";
            let error = Diagnostic::error("arity", place, message)
                .with_note(formals.location, "the alternatives inside have formals");
            self.diagnostics.push(error);
        } else {
            branches.push(Branch {
                formals: exit,
                items: &[],
                place,
                repeats: false,
                leaves: true,
            });
        }
        branches
    }

    fn declare(
        &mut self,
        name: &'f str,
        operator: Option<GroupKind>,
        location: Location,
        first: Branch,
    ) -> usize {
        let signature = self.signature(first);
        let (token, greedy, alternatives) = (false, false, Vec::new());
        let nonterminal =
            Nonterminal { name, operator, token, greedy, signature, alternatives, location };
        self.nonterminals.push(nonterminal);
        self.first_heads.push(first.head_location());
        self.nonterminals.len() - 1
    }

    fn signature(&self, branch: Branch) -> Vec<Parameter> {
        let formals = branch.formals.iter().flat_map(|list| &list.formals);
        let parameters = formals.map(|formal| Parameter {
            direction: formal.direction,
            domain: self.domains.get(&formal.domain.text),
            location: formal.location,
        });
        parameters.collect()
    }

    fn define(&mut self, index: usize, branches: &[Branch<'f>]) {
        for &branch in branches {
            let mut alternative = Alternative {
                head: self.head(branch),
                head_location: branch.head_location(),
                members: Vec::new(),
                location: extent(branch.items, Item::location).unwrap_or(branch.head_location()),
                rule: self.rule,
                leaves: branch.leaves,
                faulty: !self.fits_signature(index, branch),
            };
            self.add_members(index, branch, &mut alternative);
            self.nonterminals[index].alternatives.push(alternative);
        }
    }

    fn head(&mut self, branch: Branch<'f>) -> Vec<Affix<'f>> {
        let formals = branch.formals.iter().flat_map(|list| &list.formals);
        let affixes = formals.map(|formal| {
            let domain = self.domains.find(&formal.domain, self.diagnostics);
            self.affix(&formal.form, domain, formal.direction == Direction::In, formal.location)
        });
        affixes.collect()
    }

    /// `around` is the place of an empty form.
    fn affix(
        &mut self,
        form: &'f [FormItem],
        domain: Option<usize>,
        defining: bool,
        around: Location,
    ) -> Affix<'f> {
        let location = extent(form, FormItem::location).unwrap_or(around);
        let tree = domain.and_then(|domain| {
            forms::parse(self.domains, domain, form)
                .map_err(|refusal| refusal.explain(self.domains, domain, form, location))
                .map_err(|error| self.diagnostics.extend(error))
                .ok()
        });
        Affix { form, tree: tree.map(Rc::new), defining, location }
    }

    fn fits_signature(&mut self, index: usize, branch: Branch) -> bool {
        let (own, nonterminal) = (self.signature(branch), &self.nonterminals[index]);
        let (title, first) = (nonterminal.title(), &nonterminal.signature);
        let differs = |(own, first): &(&Parameter, &Parameter)| {
            own.direction != first.direction
                || own.domain.zip(first.domain).is_some_and(|(own, first)| own != first)
        };
        let error = if own.len() != first.len() {
            let message =
                format!("this alternative of `{title}` has {}", counted(own.len(), "parameter"));
            Diagnostic::error("arity", branch.head_location(), message)
                .with_note(self.first_heads[index], format!("the first has {}", first.len()))
        } else if let Some((own, first)) = own.iter().zip(first).find(differs) {
            let message = format!("this parameter of `{title}` is {}", self.describe(own));
            let note = format!("in the first alternative it is {}", self.describe(first));
            Diagnostic::error("signature", own.location, message).with_note(first.location, note)
        } else {
            return true;
        };
        self.diagnostics.push(error);
        false
    }

    fn describe(&self, parameter: &Parameter) -> String {
        let kind = if parameter.direction == Direction::In { "an input" } else { "an output" };
        match parameter.domain {
            Some(domain) => format!("{kind} of `{}`", self.domains.list[domain].name.text),
            None => kind.to_owned(),
        }
    }

    fn add_members(&mut self, owner: usize, branch: Branch<'f>, to: &mut Alternative<'f>) {
        let mut rest = branch.items;
        let mut next_round = None;
        while let Some((item, after)) = rest.split_first() {
            rest = after;
            match (item, after.first()) {
                (Item::String(string), _) => match hyper_text(string) {
                    Ok(text) => to.members.push(Member::Terminal(Word { text, ..*string })),
                    Err(error) => self.diagnostics.push(*error),
                },
                (Item::Name(name), _) => self.add_name(name, &mut rest, branch.repeats, to),
                (Item::Operator(operator), _) => {
                    self.add_operator(owner, operator, None, &mut rest, to);
                }
                (Item::Actuals(actuals), Some(Item::Operator(operator))) => {
                    rest = &after[1..];
                    self.add_operator(owner, operator, Some(actuals), &mut rest, to);
                }
                (Item::Actuals(actuals), None) if branch.repeats => next_round = Some(actuals),
                (Item::Actuals(_) | Item::Formals(_), _) => {
                    to.faulty = true;
                    self.diagnostics.push(misplaced(item));
                }
            }
        }
        if branch.repeats {
            let location = next_round.map_or(to.location, |actuals| actuals.location);
            self.add_use(owner, next_round, location, "the next round", to);
        }
    }

    fn add_name(
        &mut self,
        name: &Word,
        rest: &mut &'f [Item],
        repeats: bool,
        to: &mut Alternative<'f>,
    ) {
        let found = self.by_name.get(name.text.as_str()).copied();
        let has_parameters = found.is_none_or(|used| !self.nonterminals[used].signature.is_empty());
        let actuals = match *rest {
            [Item::Actuals(_), Item::Operator(_), ..] if !has_parameters => None,
            [Item::Actuals(_)] if repeats && !has_parameters => None,
            [Item::Actuals(actuals), after @ ..] => {
                *rest = after;
                Some(actuals)
            }
            _ => None,
        };
        let Some(used) = found else {
            to.faulty = true;
            if !self.doubtful.contains(name.text.as_str()) {
                let known = self.nonterminals.iter().map(|nonterminal| nonterminal.name);
                undefined("undefined_symbol", "hyper", name, known, self.diagnostics);
            }
            return;
        };
        let location = actuals.map_or(name.location, |list| cover(name.location, list.location));
        self.add_use(used, actuals, location, &format!("`{}`", name.text), to);
    }

    fn add_operator(
        &mut self,
        owner: usize,
        operator: &'f Operator,
        actuals: Option<&'f Actuals>,
        rest: &mut &'f [Item],
        to: &mut Alternative<'f>,
    ) {
        let exit = match *rest {
            [Item::Formals(formals), after @ ..] if operator.kind != GroupKind::Choice => {
                *rest = after;
                Some(formals)
            }
            _ => None,
        };
        let branches = self.operator_branches(operator, exit);
        let name = self.nonterminals[owner].name;
        let index = self.declare(name, Some(operator.kind), operator.location, branches[0]);
        self.define(index, &branches);
        let location = actuals.map_or(operator.location, |list| list.location);
        self.add_use(index, actuals, location, "this operator", to);
    }

    fn add_use(
        &mut self,
        used: usize,
        actuals: Option<&'f Actuals>,
        location: Location,
        subject: &str,
        to: &mut Alternative<'f>,
    ) {
        let signature = &self.nonterminals[used].signature;
        let forms = actuals.map_or(&[][..], |list| &list.forms);
        if forms.len() != signature.len() {
            // After an earlier error the list may have gone to the wrong owner.
            if !(to.faulty && forms.is_empty()) {
                let (wanted, given) = (counted(signature.len(), "parameter"), forms.len());
                let message = format!("{subject} has {wanted}, but is given {given}");
                let error = Diagnostic::error("arity", location, message);
                self.diagnostics.push(error.with_note(self.first_heads[used], "as defined here"));
            }
            to.faulty = true;
            return;
        }
        let actuals = forms.iter().zip(signature.clone()).map(|(form, parameter)| {
            self.affix(form, parameter.domain, parameter.direction == Direction::Out, location)
        });
        to.members.push(Member::Use { nonterminal: used, actuals: actuals.collect(), location });
    }
}

impl<'f> Branch<'f> {
    fn new(items: &'f [Item], place: Location, repeats: bool) -> Self {
        let (formals, items) = match items {
            [Item::Formals(formals), rest @ ..] => (Some(formals), rest),
            _ => (None, items),
        };
        Self { formals, items, place, repeats, leaves: false }
    }

    fn head_location(&self) -> Location {
        self.formals.map_or(self.place, |formals| formals.location)
    }
}

/// The operator that is all of a rule, and the formals of its empty alternative.
fn lone_operator(items: &[Item]) -> Option<(&Operator, Option<&Formals>)> {
    match items {
        [Item::Operator(operator)] => Some((operator, None)),
        [Item::Operator(operator), Item::Formals(exit)] if operator.kind != GroupKind::Choice => {
            Some((operator, Some(exit)))
        }
        _ => None,
    }
}

fn closing_bracket(operator: &Operator) -> Location {
    let mut location = operator.location;
    location.span.start = location.span.end - 1;
    location
}

fn misplaced(list: &Item) -> Diagnostic {
    let (message, help) = match list {
        Item::Formals(_) => (
            "formals cannot stand here",
            "they begin an alternative, or follow `]` or `}`; actuals have no `+` or `-`",
        ),
        _ => (
            "these actuals belong to nothing",
            "actuals follow a name, precede an operator, or end an alternative of `{ }`; \
             formals begin with `+` or `-`",
        ),
    };
    Diagnostic::error("misplaced_parameters", list.location(), message).with_help(help)
}
