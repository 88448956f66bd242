//! Says which moves of a state lie behind which marks.
//!
//! The items of a state fall into *branches*: those that the kernel leads to without a mark, and
//! for each mark those that it opens. The parser makes a mark only if its branch can act on the
//! next token, so most marks cause no fork.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::syntax::recipes::UNMARKED;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Cfg, Item, STOP, SymbolId};
use crate::middle::syntax::lr::Move;

/// For each item that has a mark at its dot, the mark.
pub(in crate::middle::syntax) type Marks = FxHashMap<Item, u32>;

#[derive(Default)]
struct Branch {
    /// The symbols after the dots of its items.
    next: FxHashSet<SymbolId>,
    finished: Vec<u32>,
    marks: BTreeSet<u32>,
}

/// The branches of one state, by their marks. Empty if it has no mark.
#[derive(Default)]
pub(in crate::middle::syntax) struct Branches(BTreeMap<u32, Branch>);

impl Branches {
    pub(in crate::middle::syntax) fn new(cfg: &Cfg, marks: &Marks, kernel: &[Item]) -> Self {
        let mut branches = BTreeMap::new();
        if marks.is_empty() {
            return Self(branches);
        }
        // Several clauses may share a mark, and each that is found widens its branch.
        let mut openers: BTreeMap<u32, BTreeSet<Item>> = BTreeMap::new();
        let mut pending = vec![UNMARKED];
        while let Some(mark) = pending.pop() {
            let opened = openers.get(&mark).into_iter().flatten().map(|&item| (item, true));
            let unmarked = kernel.iter().filter(|_| mark == UNMARKED).map(|&item| (item, false));
            let (mut items, mut branch) =
                (Vec::from_iter(opened.chain(unmarked)), Branch::default());
            while let Some((item, is_opened)) = items.pop() {
                match (marks.get(&item).filter(|_| !is_opened), cfg.next(item)) {
                    (Some(&inner), _) => {
                        branch.marks.insert(inner);
                        pending.extend(
                            openers.entry(inner).or_default().insert(item).then_some(inner),
                        );
                    }
                    (None, STOP) => branch.finished.push(cfg.owner(item)),
                    (None, symbol) if branch.next.insert(symbol) => {
                        let firsts =
                            cfg.alternatives(symbol).iter().map(|&p| cfg.production(p).first);
                        items.extend(firsts.map(|first| (first, false)));
                    }
                    _ => {}
                }
            }
            branches.insert(mark, branch);
        }
        Self(if branches.len() > 1 { branches } else { BTreeMap::new() })
    }

    /// What can be done after each mark in a cell with these moves, unless marks play no part in
    /// it. A mark counts as a reduction by its recipe.
    pub(in crate::middle::syntax) fn moves(
        &self,
        terminal: SymbolId,
        moves: &[Move],
    ) -> Option<Vec<(u32, Move)>> {
        let mut found = BTreeSet::new();
        for (&mark, branch) in &self.0 {
            let is_own = |own: &&Move| match own {
                Move::Shift => branch.next.contains(&terminal),
                Move::Reduce(production) => branch.finished.contains(production),
            };
            found.extend(moves.iter().filter(is_own).map(|own| (mark, *own)));
        }
        let mut acting: Vec<u32> = found.iter().map(|entry| entry.0).collect();
        while let Some(inner) = acting.pop() {
            for (&mark, branch) in &self.0 {
                if branch.marks.contains(&inner) && found.insert((mark, Move::Reduce(inner))) {
                    acting.push(mark);
                }
            }
        }
        found.iter().any(|entry| entry.0 != UNMARKED).then(|| found.into_iter().collect())
    }

    /// The marks after which the state does not take this nonterminal.
    pub(in crate::middle::syntax) fn barring(
        &self,
        symbol: SymbolId,
    ) -> impl Iterator<Item = u32> + '_ {
        self.0
            .iter()
            .filter(move |(_, branch)| !branch.next.contains(&symbol))
            .map(|(mark, _)| *mark)
    }
}
