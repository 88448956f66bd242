//! The derivation graph of one input: the instances of the templates, and how they are joined.
//!
//! All the cells that share one value form a *ring*. Until the value is terminal, each of them
//! holds the number of the next one instead. So two rings are joined by swapping two numbers, and
//! sharing takes no memory beyond the cells themselves.

use super::template::{Arrow, CellId, NodeId, RELAY, Template};
use crate::value::Value;

/// A ring, named by one of its cells.
pub(super) type Ring = u32;
/// The ring of a position whose value nothing needs. Word 0 is no cell.
pub(super) const NO_RING: Ring = 0;

/// One node of one instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Task {
    /// The first cell of the instance.
    pub instance: u32,
    pub node: NodeId,
}

pub(super) struct Graph {
    /// Each instance's cells and then, for each of its nodes, the count of the arrows into it that
    /// have not brought their values yet.
    pub cells: Vec<Value>,
    /// The nodes that no arrow enters.
    pub ready: Vec<Task>,
    /// The rings whose values are terminal from the start.
    pub terminal: Vec<(Ring, Value)>,
    /// How many cells have no value yet.
    pub open: usize,
}

impl Graph {
    pub(super) fn new() -> Self {
        let cells = vec![Value::UNKNOWN];
        Self { cells, ready: Vec::new(), terminal: Vec::new(), open: 0 }
    }

    /// Adds an instance, each cell in a ring of its own, and gives its first cell.
    #[inline]
    pub(super) fn instantiate(&mut self, template: &Template) -> u32 {
        let instance = self.cells.len() as u32;
        let shift = instance.wrapping_sub(template.cells.start);
        self.cells
            .extend(template.cells.clone().map(|id| link(id.wrapping_add(shift), CellId(id))));
        self.open += template.cells.len();
        self.cells.extend(template.counts.iter().copied().map(Value::from_word));
        self.ready.extend(template.ready.iter().map(|&node| Task { instance, node }));
        instance
    }

    #[inline]
    pub(super) fn relay(&mut self) -> Ring {
        let cell = self.cells.len() as u32;
        self.cells.push(link(cell, RELAY));
        self.open += 1;
        cell
    }

    /// Gives a cell that is alone in its ring its value, with no arrow.
    #[inline]
    pub(super) fn fill(&mut self, cell: u32, value: Value) {
        self.cells[cell as usize] = value;
        self.open -= 1;
    }

    /// Makes two rings one. Joining a ring with itself, which only a loop of copies does, cuts it
    /// in two, and neither half ever gets a value.
    #[inline]
    pub(super) fn join(&mut self, first: Ring, second: Ring) -> Ring {
        if first == NO_RING || second == NO_RING {
            return first | second;
        }
        let ((after_first, a), (after_second, b)) = (self.link(first), self.link(second));
        self.cells[first as usize] = link(after_second, a);
        self.cells[second as usize] = link(after_first, b);
        second
    }

    /// The next cell in the ring of one that has no value yet, and what the cell itself is.
    #[inline]
    pub(super) fn link(&self, cell: u32) -> (u32, CellId) {
        let word = self.cells[cell as usize].word();
        (word as u32, CellId::new((word >> 32) as usize))
    }

    /// Lowers the count of the node that `arrow` enters, and says whether it is zero now.
    #[inline]
    pub(super) fn lower(&mut self, instance: u32, arrow: Arrow) -> bool {
        let (word, shift) =
            (&mut self.cells[(instance + arrow.count / 2) as usize], arrow.count % 2 * 32);
        *word = Value::from_word(word.word() - (1 << shift));
        (word.word() >> shift) as u32 == 0
    }
}

#[inline]
fn link(next: u32, cell: CellId) -> Value {
    Value::from_word(u64::from(cell.0) << 32 | u64::from(next))
}
