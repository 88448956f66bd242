//! Grows random subtrees of the base grammar, by the weights of its clauses.

use fastrand::Rng;

use super::pick;
use super::tree::Node;
use crate::ir::cfg::{Cfg, Part, SymbolId};
use crate::ir::normal::Normal;

/// Past this many free choices in one subtree, each rule takes its shortest clause.
const CHOICES: usize = 10_000;

pub(super) struct Growth {
    /// The base grammar, without what can never be written.
    pub(super) cfg: Cfg,
    weights: Vec<f64>,
    /// For each symbol, whether it has finitely many derivations.
    finite: Vec<bool>,
}

/// How many tokens a subtree may have over the fewest possible.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub(super) usual: u32,
    /// For a rule that cannot recurse, and so needs no restraint but the sentence's size.
    pub(super) finite: u32,
}

impl Growth {
    /// `has_text` tells for each terminal whether any text scans as it.
    pub(super) fn new(normal: &Normal, has_text: &[bool]) -> Self {
        let (program, mut productions, mut weights) = (&normal.program, Vec::new(), Vec::new());
        for (production, origin) in program.productions.iter().zip(&normal.productions) {
            let right = production.children.iter().map(|child| Part::from(child.symbol));
            let is_written =
                right.clone().all(|it| !matches!(it, Part::Terminal(t) if !has_text[t]));
            if let (true, weight @ 1..) = (is_written, origin.weight.unwrap_or(1)) {
                productions.push((production.rule.index(), right));
                weights.push(f64::from(weight));
            }
        }
        let cfg =
            Cfg::plain(has_text.len(), program.rules.len(), program.start.index(), productions);
        Self { finite: finite_symbols(&cfg), cfg, weights }
    }

    pub(super) fn start(&self) -> SymbolId {
        self.cfg.next(self.cfg.goal().first)
    }

    pub(super) fn has_choice(&self, symbol: SymbolId) -> bool {
        self.cfg.alternatives(symbol).len() > 1
    }

    /// Whether a tree can grow at this symbol.
    pub(super) fn is_bud(&self, symbol: SymbolId) -> bool {
        self.has_choice(symbol) && !self.is_finite(symbol)
    }

    fn is_finite(&self, symbol: SymbolId) -> bool {
        self.finite[symbol as usize]
    }

    pub(super) fn weight(&self, production: u32) -> f64 {
        self.weights[production as usize]
    }

    /// A subtree for `root`, by the production `first` if one is given. Each of `spares` is built
    /// into it where its rule first comes up.
    pub(super) fn grow(
        &self,
        rng: &mut Rng,
        (root, mut first): (SymbolId, Option<u32>),
        room: Room,
        mut spares: Vec<&[Node]>,
    ) -> Vec<Node> {
        let (mut nodes, mut pending) = (Vec::new(), vec![(root, room.usual)]);
        let mut finite_room = room.finite;
        while let Some((symbol, mut share)) = pending.pop() {
            let spare = spares.iter().position(|spare| spare[0].symbol == symbol);
            if let Some(spare) = spare.filter(|_| !nodes.is_empty()) {
                nodes.extend_from_slice(spares.remove(spare));
                continue;
            }
            if self.cfg.is_terminal(symbol) {
                nodes.push(Node::new(symbol, None));
                continue;
            }
            let room = if self.is_finite(symbol) { &mut finite_room } else { &mut share };
            let production = match first.take().or_else(|| self.choose(rng, symbol, *room)) {
                Some(production) if nodes.len() < CHOICES => production,
                _ => self.cfg.shortest_production(symbol),
            };
            *room = room.saturating_sub(self.excess(production));
            nodes.push(Node::new(symbol, Some(production)));
            let members = pending.len();
            pending.extend(self.cfg.right(production).iter().rev().map(|&child| (child, 0)));
            let mut takers: Vec<_> =
                pending[members..].iter_mut().filter(|child| !self.is_finite(child.0)).collect();
            rng.shuffle(&mut takers);
            for (index, taker) in takers.into_iter().enumerate().rev() {
                taker.1 = if index == 0 { share } else { rng.u32(0..=share) };
                share -= taker.1;
            }
        }
        nodes
    }

    fn choose(&self, rng: &mut Rng, symbol: SymbolId, room: u32) -> Option<u32> {
        let fitting = self.cfg.alternatives(symbol).iter().filter(|&&p| self.excess(p) <= room);
        pick(rng, fitting.map(|&production| (production, self.weight(production))))
    }

    /// How many tokens a production needs over the fewest that its rule does.
    pub(super) fn excess(&self, production: u32) -> u32 {
        let production = self.cfg.production(production);
        self.cfg.rest_length(production.first) - self.cfg.length(production.left)
    }

    /// The room in which every clause of the rule fits.
    pub(super) fn widest(&self, symbol: SymbolId) -> u32 {
        self.cfg.alternatives(symbol).iter().map(|&p| self.excess(p)).max().unwrap_or(0)
    }
}

fn finite_symbols(cfg: &Cfg) -> Vec<bool> {
    let symbols = 0..cfg.symbol_count() as SymbolId;
    let members = |symbol| cfg.alternatives(symbol).iter().map(|&p| cfg.right(p).len()).sum();
    let mut waiting: Vec<usize> = symbols.clone().map(members).collect();
    let mut ready: Vec<SymbolId> =
        symbols.filter(|&symbol| waiting[symbol as usize] == 0).collect();
    while let Some(symbol) = ready.pop() {
        for left in cfg.occurrences(symbol).iter().map(|&item| cfg.left(item)) {
            waiting[left as usize] -= 1;
            ready.extend((waiting[left as usize] == 0).then_some(left));
        }
    }
    waiting.into_iter().map(|members| members == 0).collect()
}
