//! The blocking graph of a hyperproduction, and what it makes of the graphs of its children.

use affix_runtime::flow::Flow;
use affix_runtime::ids::{RuleId, VarId};
use affix_runtime::program::{Direction, Production, Program, Symbol};

use crate::common::bits::BitRows;
use crate::common::digraph::Digraph;

/// Which `in` positions of a rule reach which of its `out` positions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    /// For each position, the positions that reach it.
    rows: BitRows,
}

impl Summary {
    pub fn empty(positions: usize) -> Self {
        Self { rows: BitRows::new(positions, positions) }
    }

    /// Both are indices into `Rule::positions`.
    pub fn reaches(&self, input: usize, output: usize) -> bool {
        self.rows.contains(output, input as u32)
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, input: usize, output: usize) -> bool {
        let is_new = !self.reaches(input, output);
        self.rows.insert(output, input as u32);
        is_new
    }

    /// Every `(input, output)`.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.pairs().map(|(output, input)| (input as usize, output))
    }

    pub fn count(&self) -> u32 {
        self.rows.count()
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.rows.includes(&other.rows)
    }

    /// Returns whether anything is new.
    pub fn merge(&mut self, other: &Self) -> bool {
        let grows = !self.contains(other);
        self.rows.unite(&other.rows);
        grows
    }

    pub fn keep_only(&mut self, other: &Self) {
        self.rows.intersect(&other.rows);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Head {
        position: usize,
    },
    Child {
        child: usize,
        position: usize,
    },
    /// The span of a child, where a variable holds it.
    Span {
        child: usize,
    },
    Step(usize),
}

/// `variable` is defined at the node `from` and applied at the node `to`.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub variable: VarId,
}

#[derive(Clone, Debug)]
pub struct Blocking {
    /// The positions of the head come first, so a position's index is its node.
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    /// Each child that is a rule.
    pub children: Vec<Slot>,
    /// The direction of each position of the head.
    directions: Vec<Direction>,
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The index into `Production::children`.
    pub child: usize,
    pub rule: RuleId,
    /// The node of its first position.
    pub first: usize,
}

impl Blocking {
    pub fn new(program: &Program, production: &Production) -> Self {
        let (mut parts, mut children): (Vec<(Node, Flow)>, _) = (Vec::new(), Vec::new());
        for (position, affix) in production.head.iter().enumerate() {
            parts.push((Node::Head { position }, affix.structure.flow()));
        }
        for (child, member) in production.children.iter().enumerate() {
            if let Symbol::Rule(rule) = member.symbol {
                children.push(Slot { child, rule, first: parts.len() });
            }
            for (position, affix) in member.affixes.iter().enumerate() {
                parts.push((Node::Child { child, position }, affix.structure.flow()));
            }
            if let Some(span) = member.span {
                parts.push((Node::Span { child }, Flow { reads: Vec::new(), defines: vec![span] }));
            }
        }
        let steps = production.steps.iter().enumerate();
        parts.extend(steps.map(|(index, step)| (Node::Step(index), step.flow())));
        let mut definers = vec![None; production.variables.len()];
        for (node, (_, flow)) in parts.iter().enumerate() {
            flow.defines.iter().for_each(|variable| definers[variable.index()] = Some(node));
        }
        let mut arrows = Vec::new();
        for (to, (_, flow)) in parts.iter().enumerate() {
            for &variable in &flow.reads {
                arrows.extend(definers[variable.index()].map(|from| Arrow { from, to, variable }));
            }
        }
        let positions = program.rules[production.rule.index()].positions.iter();
        let directions = positions.map(|position| position.direction).collect();
        Self {
            nodes: parts.into_iter().map(|(node, _)| node).collect(),
            arrows,
            children,
            directions,
        }
    }

    /// The arrows, and those of a summary for each of `children`.
    pub fn joined<'a>(&self, summaries: impl IntoIterator<Item = &'a Summary>) -> Digraph {
        let mut graph = Digraph::new(self.nodes.len());
        self.arrows.iter().for_each(|arrow| graph.add(arrow.from, arrow.to));
        for (Slot { first, .. }, summary) in self.children.iter().zip(summaries) {
            summary.pairs().for_each(|(input, output)| graph.add(first + input, first + output));
        }
        graph
    }

    /// The summary that a [joined](Self::joined) graph gives the head, and whether it has a cycle.
    pub fn summarise(&self, graph: &Digraph) -> (Summary, bool) {
        let mut summary = Summary::empty(self.directions.len());
        let mut rows = BitRows::new(self.nodes.len(), self.directions.len());
        let with =
            |wanted| (0..self.directions.len()).filter(move |i| self.directions[*i] == wanted);
        with(Direction::In).for_each(|input| rows.insert(input, input as u32));
        let order = graph.order();
        let has_cycle = order.is_none();
        let order = order.unwrap_or_else(|| (0..self.nodes.len()).collect());
        let mut grows = true;
        while std::mem::take(&mut grows) {
            for &from in &order {
                for &to in &graph.edges[from] {
                    grows |= rows.flow(from, to) && has_cycle;
                }
            }
        }
        with(Direction::Out).for_each(|output| summary.rows.add(output, rows.row(output)));
        (summary, has_cycle)
    }
}
