//! The two kinds of change to a tree: growing it at random, and mending it where a fault points.

use std::collections::BTreeMap;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::growth::{Growth, Room};
use super::judge::Fault;
use super::pick;
use super::tree::{Graft, Node, Tree, count_tokens};
use crate::ir::cfg::SymbolId;

/// The subtrees that are drawn in search of one that may be put on trial.
const DRAWS: usize = 30;
/// The most nodes in a subtree that is copied.
const COPIED_NODES: usize = 30;

pub(super) struct Editor<'a> {
    pub(super) growth: &'a Growth,
    pub(super) tree: &'a Tree,
    pub(super) rng: &'a mut Rng,
    /// The tokens that the tree may still gain.
    pub(super) free: usize,
}

impl<'a> Editor<'a> {
    /// Up to `count` new subtrees, none smaller than the old one, and marked as on trial. A clause is
    /// taken by its weight and its `liking`, and the less the more often the tree has it.
    pub(super) fn enlarge(&mut self, count: usize, liking: impl Fn(u32) -> f64) -> Vec<Graft> {
        let growth = self.growth;
        let mut buds: BTreeMap<SymbolId, Vec<usize>> = BTreeMap::new();
        let mut present: FxHashMap<Option<u32>, f64> = FxHashMap::default();
        for (index, node) in self.tree.nodes.iter().enumerate() {
            if growth.is_bud(node.symbol) {
                buds.entry(node.symbol).or_default().push(index);
                *present.entry(node.production).or_default() += 1.0;
            }
        }
        let turn = |&production: &u32| {
            let weight = growth.weight(production);
            let had = 1.0 + present.get(&Some(production)).unwrap_or(&0.0) / weight;
            (production, liking(production) * weight / had)
        };
        let turns: Vec<_> =
            buds.keys().flat_map(|&rule| growth.cfg.alternatives(rule)).map(turn).collect();
        let mut draw = |_| {
            let production = pick(self.rng, turns.iter().copied())?;
            let nodes = &buds[&growth.cfg.production(production).left];
            let node = nodes[self.rng.usize(..nodes.len())];
            self.trial(node, production)
        };
        (0..count).filter_map(|_| (0..DRAWS).find_map(&mut draw)).collect()
    }

    fn trial(&mut self, node: usize, production: u32) -> Option<Graft> {
        let old = self.tree.subtree(node);
        let spares = self.spares(node);
        let mut new = self.grow(node, Some(production), spares);
        let least = count_tokens(old) + usize::from(old[0].production == Some(production));
        count_tokens(&new).checked_sub(least)?;
        self.free = (self.free + count_tokens(old)).checked_sub(count_tokens(&new))?;
        new[0].before = Some(old.into());
        Some((node, new))
    }

    /// What to keep of a subtree: all of it, to be wrapped or lengthened, or its children.
    fn spares(&mut self, node: usize) -> Vec<&'a [Node]> {
        let tree = self.tree;
        match self.rng.u32(0..4) {
            0 | 1 => vec![tree.subtree(node)],
            2 => tree.children(node).map(|child| tree.subtree(child)).collect(),
            _ => Vec::new(),
        }
    }

    fn grow(&mut self, node: usize, first: Option<u32>, spares: Vec<&[Node]>) -> Vec<Node> {
        let symbol = self.tree.nodes[node].symbol;
        let needed = match first {
            Some(production) => self.growth.excess(production),
            None if self.rng.u32(0..4) == 0 => self.growth.widest(symbol),
            None => 0,
        };
        let usual = needed + self.rng.u32(0..3) * self.rng.u32(0..4);
        self.growth.grow(
            self.rng,
            (symbol, first),
            Room { usual, finite: self.free as u32 },
            spares,
        )
    }

    /// A change that may remove a fault.
    pub(super) fn answer(&mut self, fault: &Fault) -> Option<Graft> {
        let cover = self.tree.cover(&fault.tokens, self.rng);
        let is_outside = !self.tree.lineage(cover).any(|node| self.is_trial(node));
        if is_outside
            && self.rng.bool()
            && let Some(graft) = self.follow(cover)
        {
            return Some(graft);
        }
        let trial = self.suspect(cover)?;
        self.mend(fault, cover, trial)
    }

    /// Takes back the trial that a fault is due to.
    pub(super) fn undo(&mut self, fault: &Fault) -> Option<Graft> {
        let cover = self.tree.cover(&fault.tokens, self.rng);
        let trial = self.suspect(cover)?;
        Some((trial, self.tree.nodes[trial].before.as_ref()?.to_vec()))
    }

    fn is_trial(&self, node: usize) -> bool {
        self.tree.nodes[node].before.is_some()
    }

    /// The trial that a fault at `cover` lies in; or else one within it, or the last before it.
    fn suspect(&mut self, cover: usize) -> Option<usize> {
        let tree = self.tree;
        let is_trial = |&node: &usize| tree.nodes[node].before.is_some();
        (tree.lineage(cover).find(is_trial))
            .or_else(|| pick(self.rng, tree.extent(cover).filter(is_trial).map(|node| (node, 1.0))))
            .or_else(|| (0..cover).rev().chain(cover..tree.nodes.len()).find(is_trial))
    }

    /// A further trial where an old part has become faulty. It may have to grow in step with a new
    /// one, as the arguments of a call do with the parameters.
    fn follow(&mut self, cover: usize) -> Option<Graft> {
        let (tree, growth) = (self.tree, self.growth);
        let buds = tree
            .extent(self.around(cover, 0))
            .filter(|&node| growth.is_bud(tree.nodes[node].symbol));
        let buds: Vec<usize> = buds.collect();
        (0..DRAWS).find_map(|_| {
            let node = *self.rng.choice(&buds)?;
            let production = *self.rng.choice(growth.cfg.alternatives(tree.nodes[node].symbol))?;
            let is_free =
                !tree.extent(node).chain(tree.lineage(node)).any(|node| self.is_trial(node));
            is_free.then(|| self.trial(node, production))?
        })
    }

    /// Draws another text for a name in the fault, or replaces a subtree there, within `trial`.
    fn mend(&mut self, fault: &Fault, cover: usize, trial: usize) -> Option<Graft> {
        let (tree, extent) = (self.tree, self.tree.extent(trial));
        let tokens = tree.tokens[fault.tokens.clone()].iter().copied();
        let names =
            tokens.filter(|token| extent.contains(token) && tree.nodes[*token].word.is_some());
        let name = pick(self.rng, names.map(|name| (name, 1.0)));
        let cover = if extent.contains(&cover) { cover } else { trial };
        let (node, mut new) = match name.filter(|_| self.rng.bool()) {
            Some(name) => (name, vec![Node::new(tree.nodes[name].symbol, None)]),
            None => {
                let node = if self.rng.u32(0..3) > 0 {
                    self.around(cover, trial)
                } else {
                    self.within(cover, trial)
                };
                (node, self.regrow(node))
            }
        };
        let (old, gained) = (count_tokens(tree.subtree(node)), count_tokens(&new));
        self.free = (self.free + old).checked_sub(gained)?;
        new.iter_mut().for_each(|node| node.before = None);
        new[0].before.clone_from(&tree.nodes[node].before);
        Some((node, new))
    }

    fn regrow(&mut self, node: usize) -> Vec<Node> {
        let old = &self.tree.nodes[node];
        match (old.before.as_deref(), self.rng.u32(0..5)) {
            // A trial keeps its clause, or only the clauses that are easy would last.
            (Some(before @ [_, ..]), _) => self.grow(node, old.production, vec![before]),
            (_, 0) if let Some(copy) = self.copy(node) => copy,
            (_, 1 | 2) => {
                let spares = self.spares(node);
                self.grow(node, None, spares)
            }
            _ => self.grow(node, None, Vec::new()),
        }
    }

    /// A small subtree of the same rule from elsewhere: a name in use, if rules spell the names.
    fn copy(&mut self, node: usize) -> Option<Vec<Node>> {
        let tree = self.tree;
        let others = (0..tree.nodes.len()).filter(|&other| {
            tree.nodes[other].symbol == tree.nodes[node].symbol
                && !tree.extent(node).contains(&other)
                && tree.extent(other).len() <= COPIED_NODES
        });
        pick(self.rng, others.map(|other| (other, 1.0))).map(|other| tree.subtree(other).to_vec())
    }

    /// A node with a choice at or above `cover`: the nearer, the likelier.
    fn around(&mut self, cover: usize, trial: usize) -> usize {
        let lineage = self.tree.lineage(cover).take_while(|&node| node >= trial);
        let mut choices =
            lineage.filter(|&node| self.growth.has_choice(self.tree.nodes[node].symbol));
        choices.find(|_| self.rng.u32(0..5) < 2).unwrap_or(trial)
    }

    /// Any node with a choice in the subtree around `cover`: what a report points at may be right,
    /// and its neighbour wrong.
    fn within(&mut self, cover: usize, trial: usize) -> usize {
        let root = self.around(cover, trial);
        let choices = self.tree.extent(root).filter(|&node| {
            let node = &self.tree.nodes[node];
            node.word.is_some() || self.growth.has_choice(node.symbol)
        });
        pick(self.rng, choices.map(|node| (node, 1.0))).unwrap_or(root)
    }
}
