//! The blocking graph of each hyperproduction, prepared once so that its instances are small.
//!
//! An instance is a row of cells and a row of counts; its nodes and arrows are its template's. A
//! position whose form is one variable is no node: it shares that variable's cell. A variable
//! that no node or report reads has no cell in the instance, and a production that only passes
//! values on has no instance at all.

use std::ops::Range;

use super::blocking::Role;
use super::code::{Code, Label};
use crate::ids::{ProductionId, VarId};
use crate::program::{Failure, Site, Structure};

crate::ids! {
    /// An index into [`Templates::nodes`].
    NodeId,
    /// An index into [`Templates::cells`].
    CellId,
}

/// A cell's place in its instance.
pub(super) type Offset = u32;

/// How much of a derivation the graph keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Detail {
    /// What evaluation needs.
    Needed,
    /// The same, noting which productions and clauses are used.
    Coverage,
    /// A node and a cell for every position, as in the thesis, to be shown to a person.
    Whole,
}

#[derive(Default)]
pub(super) struct Templates {
    pub code: Code,
    /// One for each production.
    pub productions: Vec<Template>,
    pub nodes: Vec<Node>,
    /// Entry 0 is [`RELAY`].
    pub cells: Vec<Cell>,
}

/// A cell that belongs to no instance and that nothing reads. It only keeps a ring together.
pub(super) const RELAY: CellId = CellId(0);

#[derive(Default)]
pub(super) struct Template {
    /// The positions of the left side.
    pub positions: u32,
    /// Set if the production does nothing but share all its positions with this child.
    pub chain: Option<u32>,
    /// The children that have positions, and how many.
    pub children: Vec<(u32, u32)>,
    pub cells: Range<u32>,
    pub nodes: Range<u32>,
    /// For each node, the arrows that enter it; two to a word.
    pub counts: Vec<u64>,
    /// The nodes that no arrow enters.
    pub ready: Vec<NodeId>,
    pub wiring: Wiring,
    /// The cell of each variable, then of each child's span, then of the production's.
    pub offsets: Vec<Option<Offset>>,
    pub variables: usize,
}

/// How an instance is connected, in the order of the fields. The ring of each value is gathered at
/// one of the positions that have it, its *home*.
#[derive(Default)]
pub(super) struct Wiring {
    /// A home, and another position whose ring joins it.
    pub shares: Vec<(Port, Port)>,
    /// A home, and a cell of the instance that joins it.
    pub cells: Vec<(Port, Offset)>,
    /// The homes that need a relay if no cell has joined them.
    pub relays: Vec<Port>,
    /// A home, and a position of the left side that gets its ring.
    pub exports: Vec<(Port, u32)>,
    /// The homes whose values are terminal from the start.
    pub feeds: Vec<(Port, Source)>,
    /// The cells whose values are terminal from the start. They are in no ring.
    pub fills: Vec<(Offset, Source)>,
}

/// A position of a child or, one past the last child, of the left side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Port {
    pub symbol: u32,
    pub position: u32,
}

/// A value that no arrow enters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Constant(u32),
    Text { child: u32 },
    Span { child: u32 },
    ProductionSpan,
}

pub(super) struct Cell {
    pub offset: Offset,
    pub arrows: Box<[Arrow]>,
}

/// From a cell to a node that it blocks.
#[derive(Clone, Copy)]
pub(super) struct Arrow {
    pub node: NodeId,
    /// The place of the node's count in the instance, in half words.
    pub count: u32,
}

/// An affix position, or a member that derives no text.
pub(super) struct Node {
    pub production: ProductionId,
    pub role: Role,
    pub work: Work,
    pub reads: Vec<Offset>,
    pub defines: Vec<Offset>,
    pub check: Option<(Site, Failure)>,
}

pub(super) enum Work {
    /// Builds an applied form, or runs a step.
    Run(Label),
    /// Adds the value in a cell to the structure written at a defining position. The variables
    /// go with [`Node::defines`].
    Add { value: Offset, structure: Structure, variables: Vec<VarId> },
}

impl Node {
    /// For a node that is a position, the cell of its value.
    pub(super) fn position_cell(&self) -> Offset {
        match self.work {
            Work::Run(_) => self.defines[0],
            Work::Add { value, .. } => value,
        }
    }
}

impl Template {
    pub(super) fn has_instance(&self) -> bool {
        !self.cells.is_empty() || !self.nodes.is_empty()
    }
}
