//! FIRST and FOLLOW sets of the hyper rules, as a top-down parser sees them.

use std::collections::BTreeSet;

use super::bnf::{Alternative, Member, Nonterminal, START};
use super::classes::{Classes, reached};

pub(super) type Terminals = BTreeSet<String>;

pub(super) struct Lookahead<'a> {
    classes: &'a Classes,
    /// The rules that the parser can reach.
    pub parsed: Vec<bool>,
    pub first: Vec<Terminals>,
    /// Without the end of the input, which no alternative competes for.
    pub follow: Vec<Terminals>,
    /// For each nonterminal, those that it can begin.
    begins: Vec<Vec<usize>>,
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
        let alternatives: Vec<(usize, &Alternative)> = (0..count)
            .filter(|&index| parsed[index])
            .flat_map(|index| live(index).map(move |alternative| (index, alternative)))
            .collect();
        let (empty, begins) = (vec![Terminals::new(); count], vec![Vec::new(); count]);
        let mut sets = Self { classes, parsed, first: empty.clone(), follow: empty, begins };
        sets.find_first(&alternatives);
        sets.find_follow(&alternatives);
        sets
    }

    fn find_first(&mut self, alternatives: &[(usize, &Alternative)]) {
        for &(owner, alternative) in alternatives {
            for member in self.leading(&alternative.members) {
                match member {
                    Member::Terminal(word) => self.first[owner].extend([word.text.clone()]),
                    Member::Use { nonterminal, .. } => self.begins[*nonterminal].push(owner),
                }
            }
        }
        spread(&mut self.first, &self.begins);
    }

    fn find_follow(&mut self, alternatives: &[(usize, &Alternative)]) {
        let mut ends = vec![Vec::new(); self.follow.len()];
        for &(owner, alternative) in alternatives {
            let (mut after, mut last) = (Terminals::new(), true);
            for member in alternative.members.iter().rev() {
                if let Member::Use { nonterminal, .. } = *member {
                    self.follow[nonterminal].extend(after.iter().cloned());
                    ends[owner].extend(last.then_some(nonterminal));
                }
                if !self.is_nullable(member) {
                    (after, last) = (Terminals::new(), false);
                }
                after.extend(self.first_of(std::slice::from_ref(member)));
            }
        }
        spread(&mut self.follow, &ends);
    }

    fn is_nullable(&self, member: &Member) -> bool {
        matches!(*member, Member::Use { nonterminal, .. } if self.classes.nullable[nonterminal])
    }

    /// The members up to the first that derives some text.
    fn leading<'m, 'f>(&self, members: &'m [Member<'f>]) -> &'m [Member<'f>] {
        let solid = members.iter().position(|member| !self.is_nullable(member));
        solid.map_or(members, |last| &members[..=last])
    }

    pub(super) fn first_of(&self, members: &[Member]) -> Terminals {
        let mut first = Terminals::new();
        for member in self.leading(members) {
            match member {
                Member::Terminal(word) => first.extend([word.text.clone()]),
                Member::Use { nonterminal, .. } => first.extend(self.first[*nonterminal].clone()),
            }
        }
        first
    }

    pub(super) fn is_left_recursive(&self, index: usize) -> bool {
        let next = |begun: usize| self.begins[begun].clone();
        reached(self.begins.len(), next(index), next)[index]
    }
}

/// Adds each set to those of its heirs, until nothing changes.
fn spread(sets: &mut [Terminals], heirs: &[Vec<usize>]) {
    let mut work: Vec<(usize, Terminals)> = sets.iter().cloned().enumerate().collect();
    while let Some((from, terminals)) = work.pop() {
        for &heir in &heirs[from] {
            let new: Terminals = terminals.difference(&sets[heir]).cloned().collect();
            if !new.is_empty() {
                sets[heir].extend(new.iter().cloned());
                work.push((heir, new));
            }
        }
    }
}
