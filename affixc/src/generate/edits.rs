//! The two kinds of change to a tree: growing it at random, and mending it where a fault points.

use std::collections::BTreeMap;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::growth::{Growth, Room};
use super::judge::Fault;
use super::pick;
use super::tree::{Graft, Node, Tree, count_tokens};
use crate::syntax::cfg::Symbol;

/// The subtrees that are drawn in search of one that may be put on trial.
const DRAWS: usize = 30;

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
        let mut buds: BTreeMap<Symbol, Vec<usize>> = BTreeMap::new();
        let mut present: FxHashMap<Option<u32>, f64> = FxHashMap::default();
        for (index, node) in self.tree.nodes.iter().enumerate() {
            if growth.has_choice(node.symbol) && !growth.is_finite(node.symbol) {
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

    /// The subtree on trial that a fault lies in.
    pub(super) fn culprit(&self, fault: &Fault) -> Option<usize> {
        let cover = self.tree.cover(&fault.tokens);
        let on_trial = |&node: &usize| self.tree.nodes[node].before.is_some();
        self.tree.lineage(cover).find(on_trial)
    }

    /// The subtree on trial that is most likely to have caused a fault outside all of them: one
    /// within the text that the fault points at, or else the last before it.
    pub(super) fn suspect(&self, fault: &Fault) -> Option<usize> {
        let end = self.tree.extent(self.tree.cover(&fault.tokens)).end;
        let on_trial = |&node: &usize| self.tree.nodes[node].before.is_some();
        (0..end).rev().find(on_trial).or_else(|| (end..self.tree.nodes.len()).find(on_trial))
    }

    pub(super) fn undo(&self, trial: usize) -> Option<Graft> {
        Some((trial, self.tree.nodes[trial].before.as_ref()?.to_vec()))
    }

    /// Draws another text for a name in the fault, or regrows a subtree there, within `trial`.
    pub(super) fn mend(&mut self, fault: &Fault, trial: usize) -> Option<Graft> {
        let tree = self.tree;
        let extent = tree.extent(trial);
        let tokens = tree.tokens[fault.tokens.clone()].iter().copied();
        let names: Vec<_> =
            tokens.filter(|t| extent.contains(t) && tree.nodes[*t].word.is_some()).collect();
        let cover = Some(tree.cover(&fault.tokens)).filter(|c| extent.contains(c)).unwrap_or(trial);
        let (node, mut new) = match self.rng.u32(0..10) {
            0..5 if !names.is_empty() => {
                let name = names[self.rng.usize(..names.len())];
                (name, vec![Node::new(tree.nodes[name].symbol, None)])
            }
            roll => {
                let node =
                    if roll < 8 { self.around(cover, trial) } else { self.within(cover, trial) };
                let (first, spares) = match tree.nodes[node].before.as_deref() {
                    // A trial keeps its clause, or only the clauses that are easy would last.
                    Some(before @ [_, ..]) if node == trial => {
                        (tree.nodes[node].production, vec![before])
                    }
                    _ if self.rng.bool() => (None, self.spares(node)),
                    _ => (None, Vec::new()),
                };
                (node, self.grow(node, first, spares))
            }
        };
        let (old, gained) = (count_tokens(tree.subtree(node)), count_tokens(&new));
        self.free = (self.free + old).checked_sub(gained)?;
        new.iter_mut().for_each(|node| node.before = None);
        new[0].before.clone_from(&tree.nodes[node].before);
        Some((node, new))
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
