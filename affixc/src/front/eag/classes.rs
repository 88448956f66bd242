//! Which nonterminals are predicates, and which are parts of tokens.

use std::collections::BTreeSet;

use super::bnf::{Alternative, Member, Nonterminal, START};
use crate::ir::cfg::{Cfg, Part};

/// One flag of each kind for each nonterminal.
pub(super) struct Classes {
    /// The rules without their affixes, and the text of each terminal there, sorted.
    pub cfg: Cfg,
    pub terminals: Vec<String>,
    pub productive: Vec<bool>,
    pub nullable: Vec<bool>,
    pub predicate: Vec<bool>,
    /// Reached from the start symbol without entering a token.
    pub outside_tokens: Vec<bool>,
}

impl Classes {
    pub(super) fn new(nonterminals: &[Nonterminal]) -> Self {
        let (cfg, terminals) = base_grammar(nonterminals);
        let symbols = || (0..nonterminals.len()).map(|index| cfg.rule(index));
        let productive: Vec<_> = symbols().map(|symbol| cfg.is_productive(symbol)).collect();
        let mut users = vec![Vec::new(); nonterminals.len()];
        for (user, nonterminal) in nonterminals.iter().enumerate() {
            for used in nonterminal.alternatives.iter().flat_map(Alternative::uses) {
                users[used].push(user);
            }
        }
        let parsed = (0..nonterminals.len()).filter(|&index| {
            let Nonterminal { token, alternatives, .. } = &nonterminals[index];
            index == START || *token || alternatives.iter().any(Alternative::has_terminal)
        });
        let parsed = reached(nonterminals.len(), parsed, |used| users[used].clone());
        let outside_tokens = reached(nonterminals.len(), [START], |user| {
            let uses = nonterminals[user].alternatives.iter().flat_map(Alternative::uses);
            uses.filter(|&used| !nonterminals[used].token).collect()
        });
        Self {
            predicate: productive
                .iter()
                .zip(parsed)
                .map(|(ends, parsed)| *ends && !parsed)
                .collect(),
            productive,
            nullable: symbols().map(|symbol| cfg.is_nullable(symbol)).collect(),
            outside_tokens,
            cfg,
            terminals,
        }
    }

    pub(super) fn is_productive(&self, alternative: &Alternative) -> bool {
        alternative.uses().all(|used| self.productive[used])
    }

    pub(super) fn is_nullable(&self, alternative: &Alternative) -> bool {
        !alternative.has_terminal() && alternative.uses().all(|used| self.nullable[used])
    }
}

/// Flags `roots` and all that `next` leads to from them.
pub(super) fn reached(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> Vec<usize>,
) -> Vec<bool> {
    let mut flags = vec![false; count];
    let mut work: Vec<usize> = roots.into_iter().collect();
    while let Some(index) = work.pop() {
        if !std::mem::replace(&mut flags[index], true) {
            work.extend(next(index));
        }
    }
    flags
}

fn base_grammar(nonterminals: &[Nonterminal]) -> (Cfg, Vec<String>) {
    let alternatives = || {
        let rules = nonterminals.iter().enumerate();
        rules.flat_map(|(index, rule)| rule.alternatives.iter().map(move |each| (index, each)))
    };
    let texts = alternatives().flat_map(|(_, each)| &each.members).filter_map(|it| match it {
        Member::Terminal(word) => Some(word.text.clone()),
        Member::Use { .. } => None,
    });
    let terminals = Vec::from_iter(texts.collect::<BTreeSet<_>>());
    let part = |member: &Member| match member {
        Member::Terminal(word) => Part::Terminal(terminals.partition_point(|it| *it < word.text)),
        Member::Use { nonterminal, .. } => Part::Rule(*nonterminal),
    };
    let productions = alternatives().map(|(index, each)| (index, each.members.iter().map(part)));
    (Cfg::plain(terminals.len(), nonterminals.len(), START, productions), terminals)
}
