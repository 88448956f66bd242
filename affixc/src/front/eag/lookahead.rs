//! The FIRST and FOLLOW sets of the hyper rules, as sets of texts.

use std::collections::BTreeSet;

use super::bnf::{Alternative, Member, Nonterminal, START};
use super::classes::{Classes, reached};
use crate::common::bits::BitRows;

pub(super) type Terminals = BTreeSet<String>;

pub(super) struct Lookahead<'a> {
    classes: &'a Classes,
    /// The rules that the parser can reach.
    pub parsed: Vec<bool>,
    pub first: Vec<Terminals>,
    /// Without the end of the input, which no alternative competes for.
    pub follow: Vec<Terminals>,
    pub left_recursive: Vec<bool>,
}

impl<'a> Lookahead<'a> {
    pub(super) fn new(nonterminals: &[Nonterminal], classes: &'a Classes) -> Self {
        let count = nonterminals.len();
        let live = |index: usize| {
            nonterminals[index].alternatives.iter().filter(|each| classes.is_productive(each))
        };
        let parsed = reached(count, [START], |user| {
            live(user)
                .flat_map(Alternative::uses)
                .filter(|&used| !classes.predicate[used])
                .collect()
        });
        let (cfg, firsts) = (&classes.cfg, classes.cfg.first_sets());
        let (follows, cycles) = (cfg.follow_sets(&firsts), cfg.left_recursive());
        let texts = |sets: &BitRows, row| {
            sets.members(row).filter_map(|id| classes.terminals.get(id as usize).cloned()).collect()
        };
        let symbols = || (0..count).map(|index| cfg.rule(index));
        Self {
            classes,
            parsed,
            first: symbols().map(|symbol| texts(&firsts, cfg.first_row(symbol))).collect(),
            follow: symbols().map(|symbol| texts(&follows, symbol as usize)).collect(),
            left_recursive: symbols().map(|symbol| cycles[symbol as usize]).collect(),
        }
    }

    pub(super) fn first_of(&self, members: &[Member]) -> Terminals {
        let mut first = Terminals::new();
        for member in members {
            match member {
                Member::Terminal(word) => first.extend([word.text.clone()]),
                Member::Use { nonterminal, .. } => first.extend(self.first[*nonterminal].clone()),
            }
            if !matches!(*member, Member::Use { nonterminal, .. } if self.classes.nullable[nonterminal])
            {
                break;
            }
        }
        first
    }
}
