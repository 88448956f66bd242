//! Settles overlapping alternatives as gamma's top-down parser does: the earlier one wins, and
//! entering `[ ]` or `{ }` wins over leaving.
//!
//! A later alternative is rewritten so that it cannot begin with what an earlier one takes. An
//! empty one is left as it is, and its rule becomes greedy. Left recursion, and alternatives that
//! would never be chosen, have no meaning top-down; they are left to the LR construction.

use rustc_hash::FxHashMap;

use super::bnf::{Alternative, Member, Nonterminal, START};
use super::classes::{Classes, reached};
use super::lookahead::{Lookahead, Terminals};
use crate::common::diagnostic::Diagnostic;

/// The copies of nonterminals that the rewriting may make.
const COPIES: usize = 10_000;

/// The grammar with its overlaps settled, and a warning for each.
pub(super) struct Settled<'f> {
    pub nonterminals: Vec<Nonterminal<'f>>,
    pub warnings: Vec<Diagnostic>,
}

struct Rewriter<'f, 'a> {
    classes: &'a Classes,
    sets: &'a Lookahead<'a>,
    settled: Settled<'f>,
    /// For each nonterminal so far, the written one that it is a copy of, or itself.
    originals: Vec<usize>,
    copies: FxHashMap<(usize, Terminals), usize>,
    /// The copies that have not got their alternatives, with what they must not begin with.
    unfinished: Vec<(usize, Terminals)>,
}

/// `None` if there is nothing to settle.
pub(super) fn settle<'f>(
    nonterminals: &[Nonterminal<'f>],
    classes: &Classes,
) -> Option<Settled<'f>> {
    let sets = Lookahead::new(nonterminals, classes);
    let mut rewriter = Rewriter {
        classes,
        sets: &sets,
        settled: Settled { nonterminals: nonterminals.to_vec(), warnings: Vec::new() },
        originals: (0..nonterminals.len()).collect(),
        copies: FxHashMap::default(),
        unfinished: Vec::new(),
    };
    let lost: Vec<Vec<Terminals>> = nonterminals
        .iter()
        .enumerate()
        .map(|(index, rule)| rewriter.overlaps(index, rule))
        .collect();
    let written = rewriter.settled.nonterminals.clone();
    rewriter.unfinished.extend((0..written.len()).map(|index| (index, Terminals::new())));
    while let Some((index, banned)) = rewriter.unfinished.pop() {
        let original = rewriter.originals[index];
        let alternatives = written[original].alternatives.iter().zip(&lost[original]);
        let kept =
            alternatives.filter_map(|(each, lost)| rewriter.without(each, &(lost | &banned)));
        rewriter.settled.nonterminals[index].alternatives = kept.collect();
        if rewriter.copies.len() > COPIES {
            return None;
        }
    }
    drop_replaced(&mut rewriter.settled.nonterminals, nonterminals);
    Some(rewriter.settled).filter(|settled| !settled.warnings.is_empty())
}

/// Empties the nonterminals that only their copies stand for now, so that none seems unreachable.
fn drop_replaced(settled: &mut [Nonterminal], written: &[Nonterminal]) {
    let uses = |rule: &Nonterminal| rule.alternatives.iter().flat_map(Alternative::uses).collect();
    let was_used = reached(written.len(), [START], |user| uses(&written[user]));
    let roots = (0..written.len()).filter(|&index| index == START || !was_used[index]);
    let is_used = reached(settled.len(), roots, |user| uses(&settled[user]));
    for (rule, _) in settled.iter_mut().zip(is_used).filter(|(_, is_used)| !is_used) {
        (rule.alternatives, rule.token, rule.greedy) = (Vec::new(), false, false);
    }
}

impl<'f> Rewriter<'f, '_> {
    /// For each alternative, the terminals that it loses to an earlier one.
    fn overlaps(&mut self, index: usize, rule: &Nonterminal) -> Vec<Terminals> {
        let mut lost = vec![Terminals::new(); rule.alternatives.len()];
        if !self.sets.parsed[index] {
            return lost;
        }
        // A token ends only where it cannot go on, and needs no warning for that.
        let follow = match self.classes.outside_tokens[index] {
            true => self.sets.follow[index].clone(),
            false => Terminals::new(),
        };
        let mut taken: FxHashMap<String, &Alternative> = FxHashMap::default();
        for (alternative, lost) in rule.alternatives.iter().zip(&mut lost) {
            if !self.classes.is_productive(alternative) {
                continue;
            }
            let first = self.sets.first_of(&alternative.members);
            let nullable = self.classes.is_nullable(alternative);
            let wanted = if nullable { &first | &follow } else { first.clone() };
            let (shared, own): (Terminals, Terminals) =
                wanted.into_iter().partition(|terminal| taken.contains_key(terminal));
            if let Some(terminal) = shared.first()
                && (nullable || !own.is_empty())
                && !self.sets.left_recursive[index]
            {
                self.settled.warnings.push(warning(taken[terminal], alternative, &shared));
                *lost = &shared & &first;
                if nullable && !shared.is_disjoint(&follow) {
                    self.make_greedy(index);
                }
            }
            taken.extend(own.into_iter().map(|terminal| (terminal, alternative)));
        }
        lost
    }

    /// Marks the rules by which `index` derives the empty text.
    fn make_greedy(&mut self, index: usize) {
        let (classes, nonterminals) = (self.classes, &mut self.settled.nonterminals);
        let greedy = reached(nonterminals.len(), [index], |rule| {
            let empty = nonterminals[rule].alternatives.iter().filter(|a| classes.is_nullable(a));
            empty.flat_map(Alternative::uses).filter(|&used| !classes.predicate[used]).collect()
        });
        for (nonterminal, greedy) in nonterminals.iter_mut().zip(greedy) {
            nonterminal.greedy |= greedy;
        }
    }

    /// What is left of `alternative` if its first member must not begin with any of `banned`.
    fn without(
        &mut self,
        alternative: &Alternative<'f>,
        banned: &Terminals,
    ) -> Option<Alternative<'f>> {
        let mut rest = alternative.clone();
        if banned.is_empty() {
            return Some(rest);
        }
        let nullable = self.classes.is_nullable(alternative);
        if !nullable && self.sets.first_of(&alternative.members).is_subset(banned) {
            return None;
        }
        let parsed = rest.members.iter_mut().find(|member| match member {
            Member::Terminal(_) => true,
            Member::Use { nonterminal, .. } => !self.classes.predicate[*nonterminal],
        });
        if let Some(Member::Use { nonterminal, .. }) = parsed {
            *nonterminal = self.copy(*nonterminal, banned & &self.sets.first[*nonterminal]);
        }
        Some(rest)
    }

    fn copy(&mut self, original: usize, banned: Terminals) -> usize {
        if banned.is_empty() {
            return original;
        }
        *self.copies.entry((original, banned.clone())).or_insert_with(|| {
            let nonterminals = &mut self.settled.nonterminals;
            self.unfinished.push((nonterminals.len(), banned));
            self.originals.push(original);
            nonterminals.push(nonterminals[original].clone());
            nonterminals.len() - 1
        })
    }
}

fn warning(winner: &Alternative, loser: &Alternative, shared: &Terminals) -> Diagnostic {
    let mut shown: Vec<String> = shared.iter().take(5).map(|text| format!("`{text}`")).collect();
    shown.extend((shared.len() > shown.len()).then(|| "…".to_owned()));
    let shown = shown.join(", ");
    let message = match loser.leaves {
        true => format!("this operator is never left before {shown}"),
        false => format!("this alternative is never chosen before {shown}"),
    };
    Diagnostic::warning("overlap", loser.location, message)
        .with_note(winner.location, "this alternative wins")
        .with_help("the grammar is not LR(k) as it stands, so the earlier alternative is taken")
}
