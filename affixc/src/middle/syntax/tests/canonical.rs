//! Knuth's canonical LR(k) construction, as plainly as it can be written: the oracle.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::cfg::{Cfg, Item, STOP, SymbolId};
use crate::middle::syntax::lr::{Move, settle};

type Strings = BTreeSet<Vec<SymbolId>>;
type Items = BTreeSet<(Item, Vec<SymbolId>)>;

#[derive(Default)]
struct State {
    moves: BTreeMap<Vec<SymbolId>, Move>,
    targets: BTreeMap<SymbolId, usize>,
}

pub(super) struct Canonical<'a> {
    cfg: &'a Cfg,
    k: usize,
    firsts: Vec<Strings>,
    states: Vec<State>,
}

impl<'a> Canonical<'a> {
    /// `None` if there is a conflict.
    pub(super) fn new(cfg: &'a Cfg, k: usize) -> Option<Self> {
        let firsts = vec![Strings::new(); cfg.symbol_count()];
        let mut canonical = Self { cfg, k, firsts, states: Vec::new() };
        canonical.find_firsts();
        let mut kernels = vec![Items::from([(cfg.goal().first, Vec::new())])];
        while let Some(kernel) = kernels.get(canonical.states.len()) {
            let state = canonical.state(canonical.closure(kernel.clone()), &mut kernels)?;
            canonical.states.push(state);
        }
        Some(canonical)
    }

    fn find_firsts(&mut self) {
        loop {
            let before = self.firsts.clone();
            for symbol in 0..self.cfg.symbol_count() as SymbolId {
                let alternatives = self.cfg.alternatives(symbol).iter();
                let strings =
                    alternatives.flat_map(|&p| self.first(self.cfg.production(p).first, &[]));
                let own = self.cfg.is_terminal(symbol).then(|| vec![symbol]);
                self.firsts[symbol as usize] = strings.chain(own).collect();
            }
            if before == self.firsts {
                return;
            }
        }
    }

    /// FIRST_k of the rest of an item and a string.
    fn first(&self, item: Item, then: &[SymbolId]) -> Strings {
        let cut = |front: &[SymbolId], back: &[SymbolId]| {
            front.iter().chain(back).take(self.k).copied().collect()
        };
        if self.cfg.next(item) == STOP {
            return Strings::from([then.to_vec()]);
        }
        let backs = self.first(item + 1, then);
        let fronts = self.firsts[self.cfg.next(item) as usize].iter();
        fronts.flat_map(|front| backs.iter().map(|back| cut(front, back))).collect()
    }

    fn closure(&self, kernel: Items) -> Items {
        let (mut items, mut pending) = (Items::new(), Vec::from_iter(kernel));
        while let Some((item, then)) = pending.pop() {
            if items.insert((item, then.clone())) && self.cfg.is_nonterminal(self.cfg.next(item)) {
                for string in self.first(item + 1, &then) {
                    let alternatives = self.cfg.alternatives(self.cfg.next(item)).iter();
                    pending.extend(
                        alternatives.map(|&p| (self.cfg.production(p).first, string.clone())),
                    );
                }
            }
        }
        items
    }

    fn state(&self, items: Items, kernels: &mut Vec<Items>) -> Option<State> {
        let mut claims = BTreeSet::new();
        let mut successors: BTreeMap<SymbolId, Items> = BTreeMap::new();
        for (item, then) in items {
            let next = self.cfg.next(item);
            if next == STOP {
                claims.insert((then, Move::Reduce(self.cfg.owner(item))));
                continue;
            }
            if self.cfg.is_terminal(next) {
                claims.extend(self.first(item, &then).into_iter().map(|s| (s, Move::Shift)));
            }
            successors.entry(next).or_default().insert((item + 1, then));
        }
        successors.remove(&self.cfg.end);
        let mut state = State::default();
        for (string, claim) in &claims {
            let rivals = claims.iter().filter(|(other, _)| other[0] == string[0]);
            let rivals = BTreeSet::from_iter(rivals.map(|&(_, rival)| rival));
            if !settle(self.cfg, string[0], Vec::from_iter(rivals)).contains(claim) {
                if *claim == Move::Shift {
                    successors.remove(&string[0]);
                }
            } else if state.moves.insert(string.clone(), *claim).is_some() {
                return None;
            }
        }
        for (symbol, kernel) in successors {
            let known = kernels.iter().position(|other| *other == kernel);
            state.targets.insert(symbol, known.unwrap_or(kernels.len()));
            kernels.extend(known.is_none().then_some(kernel));
        }
        Some(state)
    }

    /// The productions that are reduced by, if `terminals` are a sentence.
    pub(super) fn parse(&self, terminals: &[SymbolId]) -> Option<Vec<u32>> {
        let input = [terminals, &[self.cfg.end]].concat();
        let (mut rest, mut stack, mut reduced) = (&input[..], vec![0], Vec::new());
        loop {
            let ahead = &rest[..self.k.min(rest.len())];
            let symbol = match *self.states[*stack.last()?].moves.get(ahead)? {
                Move::Shift if rest.len() == 1 => return Some(reduced),
                Move::Shift => *rest.split_off_first()?,
                Move::Reduce(production) => {
                    reduced.push(production);
                    stack.truncate(stack.len() - self.cfg.right(production).len());
                    self.cfg.production(production).left
                }
            };
            stack.push(self.states[*stack.last()?].targets[&symbol]);
        }
    }
}
