//! A derivation as a row of nodes in preorder, so that a subtree is a slice and nothing recurses.

use std::ops::Range;
use std::rc::Rc;

use fastrand::Rng;

use super::names::Word;
use super::pick;
use crate::ir::cfg::{Cfg, SymbolId};

#[derive(Clone)]
pub(super) struct Node {
    pub(super) symbol: SymbolId,
    /// `None` for a token.
    pub(super) production: Option<u32>,
    /// The text of a token that has several. `None` until one is drawn.
    pub(super) word: Option<Rc<Word>>,
    /// On the root of a subtree that is on trial: what stood there before.
    pub(super) before: Option<Rc<[Node]>>,
}

impl Node {
    pub(super) fn new(symbol: SymbolId, production: Option<u32>) -> Self {
        Self { symbol, production, word: None, before: None }
    }
}

pub(super) fn count_tokens(nodes: &[Node]) -> usize {
    nodes.iter().filter(|node| node.production.is_none()).count()
}

/// New nodes for the subtree at an index.
pub(super) type Graft = (usize, Vec<Node>);

#[derive(Clone)]
pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
    /// The nodes that are tokens.
    pub(super) tokens: Vec<usize>,
    /// For each node, its parent and which child of it it is.
    parents: Vec<Option<(usize, usize)>>,
    /// For each node, the index after its subtree.
    ends: Vec<usize>,
}

impl Tree {
    pub(super) fn new(cfg: &Cfg, nodes: Vec<Node>) -> Self {
        let (mut parents, mut tokens) = (Vec::with_capacity(nodes.len()), Vec::new());
        let mut vacancies = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            parents.push(vacancies.pop());
            match node.production {
                Some(production) => {
                    vacancies
                        .extend((0..cfg.right(production).len()).rev().map(|child| (index, child)));
                }
                None => tokens.push(index),
            }
        }
        let mut ends: Vec<usize> = (1..=nodes.len()).collect();
        for (index, parent) in parents.iter().enumerate().rev() {
            if let Some((parent, _)) = *parent {
                ends[parent] = ends[parent].max(ends[index]);
            }
        }
        Self { nodes, tokens, parents, ends }
    }

    pub(super) fn extent(&self, node: usize) -> Range<usize> {
        node..self.ends[node]
    }

    pub(super) fn subtree(&self, node: usize) -> &[Node] {
        &self.nodes[self.extent(node)]
    }

    pub(super) fn children(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let firsts = std::iter::successors(Some(node + 1), |&child| self.ends.get(child).copied());
        firsts.take_while(move |&child| child < self.ends[node])
    }

    /// Each node above this one, with the number of the child that leads to it.
    pub(super) fn above(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        std::iter::successors(self.parents[node], |&(parent, _)| self.parents[parent])
    }

    /// The node itself, and those above it.
    pub(super) fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::once(node).chain(self.above(node).map(|(parent, _)| parent))
    }

    /// The lowest node over all of these tokens. For no tokens, any empty node at their place.
    pub(super) fn cover(&self, tokens: &Range<usize>, rng: &mut Rng) -> usize {
        let first = self.tokens.get(tokens.start).copied().unwrap_or(self.nodes.len());
        if tokens.is_empty() {
            let after_last = self.tokens[..tokens.start].last().map_or(0, |last| last + 1);
            let empty = (after_last..first).filter(|&node| self.ends[node] <= first);
            return pick(rng, empty.map(|node| (node, 1.0)))
                .unwrap_or(first.min(self.nodes.len() - 1));
        }
        self.lineage(first).find(|&node| self.ends[node] > self.tokens[tokens.end - 1]).unwrap_or(0)
    }

    /// The tree with these grafts, but for those that lie within another.
    pub(super) fn grafted(&self, cfg: &Cfg, mut grafts: Vec<Graft>) -> Self {
        grafts.sort_by_key(|graft| graft.0);
        let (mut nodes, mut copied) = (Vec::with_capacity(self.nodes.len()), 0);
        for (node, graft) in grafts {
            if node >= copied {
                nodes.extend_from_slice(&self.nodes[copied..node]);
                nodes.extend(graft);
                copied = self.ends[node];
            }
        }
        nodes.extend_from_slice(&self.nodes[copied..]);
        Self::new(cfg, nodes)
    }
}
