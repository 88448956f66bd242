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
    /// For each node, the arrows that enter it.
    pub counts: Vec<u32>,
    pub wiring: Vec<Wire>,
    /// The cell of each variable, then of each child's span, then of the production's.
    pub offsets: Vec<Option<Offset>>,
    pub variables: usize,
}

/// One step in connecting an instance. The steps of one variable gather a ring of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wire {
    /// Begins with no cell.
    Empty,
    /// Begins with a child's position.
    From { child: u32, position: u32 },
    /// Adds a child's position.
    Share { child: u32, position: u32 },
    /// Adds a cell of the instance.
    Own(Offset),
    /// Adds a relay if there is no cell yet.
    Relay,
    /// Makes the ring a position of the left side.
    Export(u32),
    /// The ring's value is terminal from the start.
    Feed(Source),
    /// A cell's value is terminal from the start. It is in no ring.
    Fill(Offset, Source),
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
    /// The nodes that it blocks, each with its rank in the template.
    pub arrows: Box<[(NodeId, u32)]>,
}

/// An affix position, or a member that derives no text.
pub(super) struct Node {
    pub production: ProductionId,
    pub role: Role,
    pub work: Work,
    /// The cells of its instance.
    pub cells: u32,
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
