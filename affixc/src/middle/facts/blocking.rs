//! The blocking graph of a hyperproduction, and what it makes of the graphs of its children.

use affix_runtime::flow::Flow;
use affix_runtime::ids::{RuleId, VarId};
use affix_runtime::program::{Direction, Production, Program, Symbol};

use crate::common::digraph::Digraph;

/// Which `in` positions of a rule reach which of its `out` positions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    positions: usize,
    /// For each position, a row of bits: the positions that reach it.
    rows: Vec<u64>,
}

impl Summary {
    pub fn empty(positions: usize) -> Self {
        Self { positions, rows: vec![0; positions * positions.div_ceil(64)] }
    }

    fn width(&self) -> usize {
        self.positions.div_ceil(64)
    }

    /// Both are indices into `Rule::positions`.
    pub fn reaches(&self, input: usize, output: usize) -> bool {
        self.rows[output * self.width() + input / 64] >> (input % 64) & 1 == 1
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, input: usize, output: usize) -> bool {
        let (is_new, width) = (!self.reaches(input, output), self.width());
        self.rows[output * width + input / 64] |= 1 << (input % 64);
        is_new
    }

    /// Every `(input, output)`.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let width = self.width();
        self.rows.iter().enumerate().flat_map(move |(index, &word)| {
            let rest = |word: &u64| Some(word & (word - 1)).filter(|rest| *rest != 0);
            std::iter::successors(Some(word).filter(|word| *word != 0), rest).map(move |word| {
                (index % width * 64 + word.trailing_zeros() as usize, index / width)
            })
        })
    }

    pub fn count(&self) -> u32 {
        self.rows.iter().map(|word| word.count_ones()).sum()
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.rows.iter().zip(&other.rows).all(|(own, other)| other & !own == 0)
    }

    /// Returns whether anything is new.
    pub fn merge(&mut self, other: &Self) -> bool {
        let grows = !self.contains(other);
        self.rows.iter_mut().zip(&other.rows).for_each(|(own, other)| *own |= other);
        grows
    }

    pub fn keep_only(&mut self, other: &Self) {
        self.rows.iter_mut().zip(&other.rows).for_each(|(own, other)| *own &= other);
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
        let width = summary.width();
        let mut rows = vec![0_u64; self.nodes.len() * width];
        let with =
            |wanted| (0..self.directions.len()).filter(move |i| self.directions[*i] == wanted);
        with(Direction::In).for_each(|input| rows[input * width + input / 64] = 1 << (input % 64));
        let order = graph.order();
        let has_cycle = order.is_none();
        let order = order.unwrap_or_else(|| (0..self.nodes.len()).collect());
        let mut grows = true;
        while std::mem::take(&mut grows) {
            for &from in &order {
                for (to, word) in
                    graph.edges[from].iter().flat_map(|to| (0..width).map(move |w| (to, w)))
                {
                    let bits = rows[from * width + word];
                    grows |= has_cycle && bits & !rows[to * width + word] != 0;
                    rows[to * width + word] |= bits;
                }
            }
        }
        for output in with(Direction::Out) {
            let row = output * width..(output + 1) * width;
            summary.rows[row.clone()].copy_from_slice(&rows[row]);
        }
        (summary, has_cycle)
    }
}
