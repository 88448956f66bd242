//! The parser while there are several readings: their stacks as one graph, after Tomita.
//!
//! The graph stands on the plain stack, and goes back to it when one path is left. A reduction
//! goes down one edge at a time, as a *descent*, and equal descents are merged, which keeps the
//! time cubic. One that reaches a node of the present level waits there for further edges, which
//! is all that empty clauses, hidden left recursion and cycles need.

mod admission;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::foresight::Foresight;
use super::forest::{self, Forest, NOTHING, Trace};
use super::single::{Single, Slot};
use super::slice::{Made, Point, Row, Slice, Verdict};
use crate::limits;
use crate::syntax::Action;
use crate::syntax::recipes::{Contest, Recipe, UNMARKED};
use crate::value::Value;

/// A slot of the plain stack, or its height + an index into [`Graph::nodes`].
pub(super) type NodeId = u32;

const NONE: u32 = u32::MAX;
/// With this many edges on one node, [`Foresight`] starts to be worth its cost.
const CROWD: u32 = 8;
/// The steps for finding, without foresight, which guard is the end of the last reading.
const BLAME_STEPS: u64 = 20_000_000;

#[derive(Clone, Copy)]
struct Node {
    point: Point,
    /// The first of a list.
    edges: u32,
    degree: u32,
    /// The first of a list of descents. Only on the present level.
    waiting: u32,
    /// Whether several paths are known to lead down from it.
    is_forked: bool,
}

/// A symbol or a mark.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub below: NodeId,
    pub row: Row,
    trace: Trace,
    next: u32,
}

/// What tells descents apart, beside their values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Course {
    recipe: u32,
    depth: u32,
    node: NodeId,
    /// Of the point that it set out from, as far as the recipe uses them.
    entry: u32,
    registers: Row,
}

#[derive(Clone, Copy)]
struct Descent {
    course: Course,
    /// Where its loads so far are in [`Graph::loaded`], and how many there are.
    values: (u32, u32),
    trace: Trace,
    next_waiting: u32,
}

/// A descent that has reached its end.
#[derive(Clone, Copy)]
struct Finished {
    course: Course,
    trace: Trace,
    made: Made,
}

/// The greatest goes first: the shortest text, so that all rivals of a reading are there in time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// Its level, and how high it stands on the plain stack.
    start: [u32; 2],
    rank: Reverse<u32>,
    below: NodeId,
    nonterminal: u32,
    preference: i32,
    /// Into [`Graph::contenders`].
    index: Reverse<u32>,
}

pub(super) enum Ending {
    /// One reading is left, on the plain stack.
    Joined,
    Accepted,
    /// No reading takes the token at this level.
    Dead(u32),
    /// The budget was spent at this level.
    Exhausted(u32),
    /// The tokens that it was given do not reach far enough.
    Starved,
}

/// What outlasts a fork, and the memory that the next one uses again.
#[derive(Default)]
pub(super) struct Graph<'p> {
    pub steps: u64,
    /// At least the tokens before level 0, for the budget.
    pub tokens_before: u32,
    /// Whether a reduction has asked for more than the plain stack has.
    pub has_met_bottom: bool,
    /// The levels at which the last reading failed a guard and was followed all the same.
    pub revivals: Vec<u32>,
    /// The nodes that [`Forks::join`] has passed.
    path: Vec<usize>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    forest: Forest,
    foresight: Option<Box<Foresight<'p>>>,
    /// Whether to use it, until one reading is left.
    is_crowded: bool,
    /// Whether to do without it, on a small budget.
    pub forgoes_foresight: bool,
    /// The first of the present level's nodes. All below is for that level only.
    first_head: usize,
    /// Each a node, an edge that a reduction gave it, and their hash.
    known_edges: HashTable<(u32, u32, u64)>,
    descents: Vec<Descent>,
    known_descents: HashTable<(u32, u64)>,
    loaded: Vec<Value>,
    /// The readings whose rivals may not all be known yet.
    contests: BinaryHeap<Turn>,
    contenders: Vec<Finished>,
    /// For a node and a nonterminal, the preference that has won.
    winners: HashTable<(NodeId, u32, i32)>,
    failed: Vec<Finished>,
    /// What foresight has dropped, and whether it has had to take that back.
    doomed: Vec<Finished>,
    is_blind: bool,
    revived: u32,
    /// Each with its action and its choice.
    shifts: Vec<(NodeId, Action, Trace)>,
}

pub(super) struct Forks<'f, 'p, 's, 'a> {
    pub graph: &'f mut Graph<'p>,
    pub single: &'f mut Single<'p>,
    pub slice: &'f mut Slice<'s, 'a>,
}

fn hash(key: impl std::hash::Hash, values: &[Value]) -> u64 {
    let digest = values.iter().fold(0, |all: u64, value| all.rotate_left(21) ^ value.word());
    FixedState::default().hash_one((key, digest))
}

/// Emptying a table costs as much as it can hold, which one level may have made huge.
fn empty<T>(table: &mut HashTable<T>) {
    match table.len() {
        0 => {}
        used if table.capacity() > 64 + 16 * used => *table = HashTable::new(),
        _ => table.clear(),
    }
}

impl Graph<'_> {
    pub(super) fn has_foreseen(&self) -> bool {
        self.foresight.is_some()
    }
}

impl<'p> Forks<'_, 'p, '_, '_> {
    /// Goes on from the top of the plain stack, whose action may be given.
    pub(super) fn run(&mut self, action: Option<Action>) -> Ending {
        let top = self.single.height as NodeId - 1;
        let mut level = self.point(top).level;
        self.graph.nodes.clear();
        self.graph.edges.clear();
        self.graph.forest.clear();
        self.graph.foresight.iter_mut().for_each(|foresight| foresight.forget_nodes());
        self.begin_level();
        (self.graph.has_met_bottom, self.graph.is_crowded) = (false, false);
        self.set_out(top, action);
        loop {
            if !self.close_level(level) {
                return Ending::Exhausted(level);
            }
            let mut shifts = std::mem::take(&mut self.graph.shifts);
            match shifts.first() {
                None => return Ending::Dead(level),
                Some((_, Action::Accept, _)) => return self.accept(&shifts),
                Some(_) => level += 1,
            }
            self.begin_level();
            for (below, action, trace) in shifts.drain(..) {
                let registers = self.point(below).registers;
                let point = Point { entry: action.encode(), mark: UNMARKED, registers, level };
                let (node, _) = self.head(point);
                self.add_edge(node, Edge { below, row: 0, trace, next: NONE });
            }
            self.graph.shifts = shifts;
            let heads = self.id(self.graph.first_head)..self.id(self.graph.nodes.len());
            if heads.len() == 1 && self.join(heads.start) {
                return Ending::Joined;
            }
            let (tokens, tables) = (self.slice.tokens, self.single.tables);
            if (level + tables.lr.lookahead) as usize > tokens.len()
                && tokens[tokens.len() - 1].terminal != tables.end()
            {
                return Ending::Starved;
            }
            heads.for_each(|head| self.set_out(head, None));
        }
    }

    fn begin_level(&mut self) {
        let graph = &mut *self.graph;
        graph.first_head = graph.nodes.len();
        empty(&mut graph.known_edges);
        empty(&mut graph.known_descents);
        empty(&mut graph.winners);
        graph.descents.clear();
        graph.loaded.clear();
        graph.contenders.clear();
        graph.failed.clear();
        graph.doomed.clear();
        (graph.is_blind, graph.revived) = (false, 0);
    }

    /// Makes all reductions before the next token. Says whether the budget was enough.
    fn close_level(&mut self, level: u32) -> bool {
        let steps = if self.graph.forgoes_foresight { BLAME_STEPS } else { limits::FORK_STEPS };
        let budget =
            steps + limits::FORK_STEPS_PER_TOKEN * u64::from(self.graph.tokens_before + level);
        let mut next = 0;
        loop {
            let graph = &*self.graph;
            let size = graph.forest.len() + graph.nodes.len() + self.slice.size() / 2;
            if graph.steps > budget || size + 4 * graph.descents.len() > limits::FORK_CELLS {
                return false;
            }
            if next < graph.descents.len() {
                self.advance(next as u32);
                next += 1;
            } else if !self.decide_contest() && !self.revive(level) {
                return true;
            }
        }
    }

    fn id(&self, index: usize) -> NodeId {
        (self.single.height + index) as NodeId
    }

    /// `None` for a slot of the plain stack.
    #[inline]
    fn index(&self, node: NodeId) -> Option<usize> {
        (node as usize).checked_sub(self.single.height)
    }

    #[inline]
    pub(super) fn point(&self, node: NodeId) -> Point {
        match self.index(node) {
            Some(index) => self.graph.nodes[index].point,
            None => self.single.slots[node as usize].point,
        }
    }

    #[inline]
    pub(super) fn recipe(&self, index: u32) -> &'p Recipe {
        &self.single.general.recipes[index as usize]
    }

    /// Calls `visit` with the edges that a node has now.
    #[inline]
    pub(super) fn each_edge(&mut self, node: NodeId, mut visit: impl FnMut(&mut Self, Edge)) {
        let mut next = match self.index(node) {
            Some(index) => self.graph.nodes[index].edges,
            None if node == 0 => return self.graph.has_met_bottom = true,
            None => {
                let row = self.single.slots[node as usize].row;
                return visit(self, Edge { below: node - 1, row, trace: NOTHING, next: NONE });
            }
        };
        while let Some(&edge) = self.graph.edges.get(next as usize) {
            visit(self, edge);
            next = edge.next;
        }
    }

    /// Begins the moves of a new node.
    fn set_out(&mut self, node: NodeId, action: Option<Action>) {
        let point = self.point(node);
        match action.unwrap_or_else(|| self.single.action(&point, self.slice)) {
            Action::Decide(fork) => {
                for action in self.single.lr.moves(fork, point.mark) {
                    let trace = self.single.choice(fork, action).map_or(NOTHING, forest::choice);
                    self.begin(node, &point, action, trace);
                }
            }
            action => self.begin(node, &point, action, NOTHING),
        }
    }

    fn begin(&mut self, node: NodeId, point: &Point, action: Action, trace: Trace) {
        match action {
            Action::Reduce(index) => {
                let recipe = self.recipe(index);
                let entry = if recipe.nonterminal.is_none() { point.entry } else { 0 };
                let registers = if recipe.restores { 0 } else { point.registers };
                let course = Course { recipe: index, depth: 0, node, entry, registers };
                let descent = Descent { course, values: (0, 0), trace, next_waiting: NONE };
                self.graph.descents.push(descent);
            }
            Action::Error | Action::Decide(_) => {}
            Action::Accept if point.mark != UNMARKED => {}
            _ => self.graph.shifts.push((node, action, trace)),
        }
    }

    fn advance(&mut self, index: u32) {
        let descent = self.graph.descents[index as usize];
        let Course { recipe, depth, node, .. } = descent.course;
        let (recipe, point) = (self.recipe(recipe), self.point(node));
        if depth == recipe.depth() {
            return self.finish(&descent, &point);
        }
        if point.mark != if depth < recipe.length { UNMARKED } else { recipe.after } {
            return;
        }
        if let Some(head) = self.index(node).filter(|head| *head >= self.graph.first_head) {
            let others = std::mem::replace(&mut self.graph.nodes[head].waiting, index);
            self.graph.descents[index as usize].next_waiting = others;
        }
        self.each_edge(node, |own, edge| own.descend(&descent, edge));
    }

    /// Puts into the slice's values what a descent has loaded, and what it loads at its node.
    #[inline]
    fn load(&mut self, descent: &Descent, row: Row) {
        self.slice.values.clear();
        let (recipe, (start, count)) = (self.recipe(descent.course.recipe), descent.values);
        if recipe.loads.is_empty() {
            return;
        }
        self.slice.values.extend_from_slice(&self.graph.loaded[start as usize..][..count as usize]);
        let (point, loads) = (self.point(descent.course.node), &recipe.loads[count as usize..]);
        for &(_, load) in loads.iter().take_while(|load| load.0 == descent.course.depth) {
            let value = self.slice.load(load, &point, row);
            let value = self.slice.heap().canonical(value);
            self.slice.values.push(value);
        }
    }

    #[inline]
    fn descend(&mut self, from: &Descent, edge: Edge) {
        self.load(from, edge.row);
        let (graph, slice) = (&mut *self.graph, &*self.slice);
        let course = Course { depth: from.course.depth + 1, node: edge.below, ..from.course };
        let index = graph.descents.len() as u32;
        graph.steps += 1;
        // After one edge there are no more descents than edges, so merging would gain nothing.
        if course.depth > 1 {
            let hash = hash(course, &slice.values);
            let is_same = |&(known, _): &(u32, u64)| {
                let known = &graph.descents[known as usize];
                known.course == course
                    && graph.loaded[known.values.0 as usize..].starts_with(&slice.values)
            };
            if let Some(&(known, _)) = graph.known_descents.find(hash, is_same) {
                let known = graph.descents[known as usize].trace;
                return graph.forest.merge(known, edge.trace, from.trace);
            }
            graph.known_descents.insert_unique(hash, (index, hash), |known| known.1);
        }
        let values = (graph.loaded.len() as u32, slice.values.len() as u32);
        graph.loaded.extend_from_slice(&slice.values);
        let trace = graph.forest.pair(edge.trace, from.trace);
        graph.descents.push(Descent { course, values, trace, next_waiting: NONE });
    }

    fn finish(&mut self, descent: &Descent, below: &Point) {
        let (course, recipe) = (descent.course, self.recipe(descent.course.recipe));
        if let (Action::Shift(state), Some(nonterminal)) =
            (Action::decode(below.entry), recipe.nonterminal)
            && self.single.general.barred.binary_search(&[state.0, below.mark, nonterminal]).is_ok()
        {
            return;
        }
        self.load(descent, 0);
        let registers = if recipe.restores { below.registers } else { course.registers };
        let made = self.slice.make(recipe, registers, self.level());
        self.graph.steps += 4;
        let finished = Finished { course, trace: descent.trace, made };
        self.single.has_doubt |= made.verdict == Verdict::Doubt;
        match (recipe.contest, recipe.nonterminal) {
            _ if made.verdict >= Verdict::Fails => {
                self.single.has_failure = true;
                self.graph.failed.push(finished);
            }
            (Some(Contest { preference, rank, .. }), Some(nonterminal)) => {
                let index = Reverse(self.graph.contenders.len() as u32);
                self.graph.contenders.push(finished);
                let start = [below.level, course.node.min(self.single.height as NodeId)];
                let (rank, below) = (Reverse(rank), course.node);
                self.graph.contests.push(Turn {
                    start,
                    rank,
                    below,
                    nonterminal,
                    preference,
                    index,
                });
            }
            _ => self.admit(finished),
        }
    }

    fn level(&self) -> u32 {
        let top = &self.single.slots[self.single.height - 1].point;
        self.graph.nodes.last().map_or(top.level, |head| head.point.level)
    }

    /// Puts a finished symbol or mark on the stacks.
    fn arrive(&mut self, Finished { course, trace, made }: Finished) {
        let (recipe, below) = (self.recipe(course.recipe), course.node);
        let (entry, mark) = match recipe.nonterminal {
            Some(nonterminal) => (self.single.goto(self.point(below).entry, nonterminal), UNMARKED),
            None => (course.entry, course.recipe),
        };
        let point = Point { entry, mark, registers: made.registers, level: self.level() };
        let (node, is_new) = self.head(point);
        self.slice.tighten(made.row, recipe.row.len());
        let (graph, slice, width) = (&mut *self.graph, &*self.slice, recipe.row.len());
        let row = slice.row(made.row, width);
        let hash = hash((node, below), row);
        let is_same = |&(owner, edge, _): &(u32, u32, u64)| {
            let edge = &graph.edges[edge as usize];
            (owner, edge.below) == (node, below) && row == slice.row(edge.row, width)
        };
        if let Some(&(_, known, _)) = graph.known_edges.find(hash, is_same) {
            return graph.forest.merge(graph.edges[known as usize].trace, trace, NOTHING);
        }
        let known = (node, graph.edges.len() as u32, hash);
        graph.known_edges.insert_unique(hash, known, |known| known.2);
        let trace = graph.forest.pair(trace, NOTHING);
        self.add_edge(node, Edge { below, row: made.row, trace, next: NONE });
        if is_new {
            self.set_out(node, None);
        }
    }

    /// The node of the present level for this point, and whether it is new.
    fn head(&mut self, point: Point) -> (NodeId, bool) {
        let heads = &self.graph.nodes[self.graph.first_head..];
        let is_same = |head: &Node| {
            (head.point.entry, head.point.mark) == (point.entry, point.mark)
                && self.slice.same_registers(head.point.registers, point.registers)
        };
        let found = heads.iter().position(is_same);
        let rank = found.unwrap_or(heads.len());
        self.graph.steps += rank as u64;
        if found.is_none() {
            self.graph.nodes.push(Node {
                point,
                edges: NONE,
                degree: 0,
                waiting: NONE,
                is_forked: false,
            });
        }
        (self.id(self.graph.first_head + rank), found.is_none())
    }

    fn add_edge(&mut self, node: NodeId, edge: Edge) {
        let head = &mut self.graph.nodes[node as usize - self.single.height];
        let next = std::mem::replace(&mut head.edges, self.graph.edges.len() as u32);
        head.degree += 1;
        head.is_forked |= head.degree > 1;
        self.graph.is_crowded |= head.degree > CROWD;
        let mut waiting = head.waiting;
        self.graph.edges.push(Edge { next, ..edge });
        while let Some(&descent) = self.graph.descents.get(waiting as usize) {
            self.descend(&descent, edge);
            waiting = descent.next_waiting;
        }
    }

    /// Moves the stack of the only head to the plain stack, if it has just one.
    fn join(&mut self, head: NodeId) -> bool {
        let (mut path, mut node) = (std::mem::take(&mut self.graph.path), head);
        path.clear();
        while let Some(index) = self.index(node).filter(|index| !self.graph.nodes[*index].is_forked)
        {
            path.push(index);
            node = self.graph.edges[self.graph.nodes[index].edges as usize].below;
        }
        let is_single = self.index(node).is_none();
        if is_single {
            self.single.height = node as usize + 1;
            for &index in path.iter().rev() {
                let Node { point, edges, .. } = self.graph.nodes[index];
                let Edge { row, trace, .. } = self.graph.edges[edges as usize];
                let marks = self.single.slots[self.single.height - 1].marks;
                self.single.push(Slot {
                    point,
                    row,
                    marks: marks + u32::from(point.mark != UNMARKED),
                });
                self.graph.forest.spell(trace, &mut self.single.choices);
            }
        } else {
            path.iter().for_each(|&index| self.graph.nodes[index].is_forked = true);
        }
        self.graph.path = path;
        is_single
    }

    fn accept(&mut self, endings: &[(NodeId, Action, Trace)]) -> Ending {
        let mut whole = None;
        for &(node, _, choice) in endings {
            self.each_edge(node, |own, edge| match whole {
                _ if edge.below != 0 => {}
                Some(first) => own.graph.forest.merge(first, edge.trace, choice),
                None => whole = Some(own.graph.forest.pair(edge.trace, choice)),
            });
        }
        let Some(whole) = whole else { return Ending::Dead(self.level()) };
        self.graph.forest.spell(whole, &mut self.single.choices);
        Ending::Accepted
    }
}
