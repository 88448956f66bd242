//! Whether one token tells the productions of each rule apart: LL(1), with direct left recursion
//! read as a repetition.

use std::collections::BTreeSet;

use affix_runtime::ids::TerminalId;
use affix_runtime::program::{Child, Production, Symbol};

use super::Facts;

type Terminals = BTreeSet<TerminalId>;

/// When a production is taken.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// The tokens that it can start with; if it is left-recursive, that its second child can.
    pub first: Terminals,
    /// It can be empty, so it is also taken on any token that starts no other.
    pub is_default: bool,
    pub is_left_recursive: bool,
}

struct Sets<'a, 'p> {
    facts: &'a Facts<'p>,
    nullable: Vec<bool>,
    first: Vec<Terminals>,
    /// What can come after a rule, other than more of its own left recursion.
    follow: Vec<Terminals>,
    /// What its left-recursive productions go on with.
    again: Vec<Terminals>,
}

/// The sets are given up after this many rounds; a grammar that needs more gets a tree.
const ROUNDS: usize = 200;

pub(super) fn is_left_recursive(production: &Production) -> bool {
    production.children.first().is_some_and(|child| child.symbol == Symbol::Rule(production.rule))
}

/// A choice for each production, or `None` if some rule needs more than one token.
pub(super) fn choices(facts: &Facts<'_>) -> Option<Vec<Choice>> {
    let sets = Sets::new(facts)?;
    let mut choices = vec![Choice::default(); facts.program.productions.len()];
    for (index, rule) in facts.program.rules.iter().enumerate() {
        let (mut starts, mut repeats) = (Terminals::new(), sets.follow[index].clone());
        let mut default = None;
        for id in rule.productions.iter().filter(|id| facts.useful[id.index()]) {
            let production = &facts.program.productions[id.index()];
            let is_left_recursive = is_left_recursive(production);
            let (first, is_default) =
                sets.start(&production.children[usize::from(is_left_recursive)..]);
            let taken = if is_left_recursive { &mut repeats } else { &mut starts };
            if !first.is_disjoint(taken) || (is_default && (is_left_recursive || default.is_some()))
            {
                return None;
            }
            taken.extend(&first);
            default = if is_default { Some(id) } else { default };
            choices[id.index()] = Choice { first, is_default, is_left_recursive };
        }
        if let Some(id) = default.map(|id| id.index()) {
            let gives_way = facts.yields[id] && facts.program.productions[id].children.is_empty();
            if !gives_way && starts.difference(&choices[id].first).any(|t| repeats.contains(t)) {
                return None;
            }
        }
    }
    (!sets.has_hidden_left_recursion()).then_some(choices)
}

impl<'a, 'p> Sets<'a, 'p> {
    fn new(facts: &'a Facts<'p>) -> Option<Self> {
        let count = facts.program.rules.len();
        let empty = vec![Terminals::new(); count];
        let (first, follow, again) = (empty.clone(), empty.clone(), empty);
        let mut sets = Self { facts, nullable: vec![false; count], first, follow, again };
        (0..ROUNDS).any(|_| !sets.grow()).then_some(sets)
    }

    fn productions(&self) -> impl Iterator<Item = &'p Production> + use<'a, 'p> {
        let productions = self.facts.program.productions.iter().zip(&self.facts.useful);
        productions.filter(|(_, useful)| **useful).map(|(production, _)| production)
    }

    /// One round of the fixed point. Says whether it changed anything.
    fn grow(&mut self) -> bool {
        let mut grew = false;
        for production in self.productions() {
            let (rule, children) = (production.rule.index(), &production.children[..]);
            let (first, nullable) = self.start(children);
            grew |= add(&mut self.first[rule], &first);
            grew |= nullable && !std::mem::replace(&mut self.nullable[rule], true);
            for (index, child) in children.iter().enumerate() {
                let Symbol::Rule(child) = child.symbol else { continue };
                let (mut next, is_last) = self.start(&children[index + 1..]);
                if index == 0 && child == production.rule {
                    grew |= add(&mut self.again[rule], &next);
                    continue;
                }
                if is_last {
                    next.extend(self.follow[rule].iter().chain(&self.again[rule]));
                }
                grew |= add(&mut self.follow[child.index()], &next);
            }
        }
        grew
    }

    /// The tokens that `children` can start with, and whether they can be empty.
    fn start(&self, children: &[Child]) -> (Terminals, bool) {
        let mut first = Terminals::new();
        let nullable = children.iter().all(|child| match child.symbol {
            Symbol::Terminal(terminal) => {
                first.insert(terminal);
                false
            }
            Symbol::Rule(rule) => {
                first.extend(&self.first[rule.index()]);
                self.nullable[rule.index()]
            }
        });
        (first, nullable)
    }

    /// Whether a rule can call itself before a token is read.
    fn has_hidden_left_recursion(&self) -> bool {
        let mut callers = vec![Vec::new(); self.nullable.len()];
        let mut calls = vec![0_usize; self.nullable.len()];
        for production in self.productions().filter(|production| !is_left_recursive(production)) {
            for child in &production.children {
                let Symbol::Rule(child) = child.symbol else { break };
                callers[child.index()].push(production.rule.index());
                calls[production.rule.index()] += 1;
                if !self.nullable[child.index()] {
                    break;
                }
            }
        }
        let mut ending: Vec<usize> = (0..calls.len()).filter(|rule| calls[*rule] == 0).collect();
        while let Some(rule) = ending.pop() {
            for &caller in &callers[rule] {
                calls[caller] -= 1;
                ending.extend((calls[caller] == 0).then_some(caller));
            }
        }
        calls.iter().any(|calls| *calls > 0)
    }
}

fn add(set: &mut Terminals, more: &Terminals) -> bool {
    let before = set.len();
    set.extend(more);
    set.len() > before
}
