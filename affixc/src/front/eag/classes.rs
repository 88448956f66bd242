//! Which nonterminals are predicates, and which are parts of tokens.

use super::bnf::{Alternative, Nonterminal, START};

/// One flag of each kind for each nonterminal.
pub(super) struct Classes {
    pub productive: Vec<bool>,
    pub nullable: Vec<bool>,
    pub predicate: Vec<bool>,
    /// Reached from the start symbol without entering a token.
    pub outside_tokens: Vec<bool>,
}

impl Classes {
    pub(super) fn new(nonterminals: &[Nonterminal]) -> Self {
        let productive = derives(nonterminals, |_| true);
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
            nullable: derives(nonterminals, |alternative| !alternative.has_terminal()),
            outside_tokens,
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

/// Which nonterminals have a finite derivation made of admitted alternatives alone.
fn derives(nonterminals: &[Nonterminal], admits: impl Fn(&Alternative) -> bool) -> Vec<bool> {
    let (mut pending, mut work) = (Vec::new(), Vec::new());
    let mut waiting = vec![Vec::new(); nonterminals.len()];
    for (owner, nonterminal) in nonterminals.iter().enumerate() {
        for alternative in nonterminal.alternatives.iter().filter(|each| admits(each)) {
            alternative.uses().for_each(|used| waiting[used].push(pending.len()));
            let uses = alternative.uses().count();
            pending.push((owner, uses));
            work.extend((uses == 0).then_some(owner));
        }
    }
    let mut flags = vec![false; nonterminals.len()];
    while let Some(done) = work.pop() {
        if !std::mem::replace(&mut flags[done], true) {
            for &alternative in &waiting[done] {
                let (owner, uses) = &mut pending[alternative];
                *uses -= 1;
                work.extend((*uses == 0).then_some(*owner));
            }
        }
    }
    flags
}
