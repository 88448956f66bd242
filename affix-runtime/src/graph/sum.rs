//! Structures and their addition.
//!
//! The sum of two forms is the least form that derives from both: one tree laid over the other.
//! Each variable has one cell, and a sum merges cells rather than copy them, so every form that
//! shares a variable learns what the sum found. This is Huet's unification: union-find, with the
//! test for a form that contains itself left to whoever reads the result.

use crate::ids::ConstructorId;
use crate::report::Span;
use crate::value::{Heap, Miss, Outcome, Value};

crate::ids! {
    /// A cell of [`Forms`].
    Form,
}

/// The root of a form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A domain that is not expanded yet.
    Open,
    /// An affix production. Its children are the cells from this one on.
    Tree(ConstructorId, Form),
    Terminal(Value),
}

#[derive(Clone, Copy)]
struct Cell {
    shape: Shape,
    /// The text that gave it its shape.
    origin: Span,
    /// The cell that this one was merged into, or itself.
    same: Form,
    rank: u8,
}

#[derive(Default)]
pub(super) struct Forms {
    cells: Vec<Cell>,
    /// The origin of the forms that are made next.
    pub origin: Span,
    /// The two subtrees at which the last sum failed, and their origins.
    pub clash: Option<[(Shape, Span); 2]>,
    /// The pairs of subtrees that the running sum has yet to add.
    pairs: Vec<(Form, Form)>,
    /// What the running sum has overwritten.
    trail: Vec<(Form, Cell)>,
}

impl Forms {
    pub(super) fn clear(&mut self) {
        self.cells.clear();
    }

    pub(super) fn next(&self) -> Form {
        Form::new(self.cells.len())
    }

    pub(super) fn new_form(&mut self, shape: Shape) -> Form {
        let form = self.next();
        self.cells.push(Cell { shape, origin: self.origin, same: form, rank: 0 });
        form
    }

    pub(super) fn tree(&mut self, constructor: ConstructorId, children: &[Form]) -> Form {
        let first = self.next();
        let link = |&same| Cell { shape: Shape::Open, origin: Span::default(), same, rank: 0 };
        self.cells.extend(children.iter().map(link));
        self.new_form(Shape::Tree(constructor, first))
    }

    /// The cell that stands for all that `form` was merged with.
    pub(super) fn root(&self, mut form: Form) -> Form {
        while self.cells[form.index()].same != form {
            form = self.cells[form.index()].same;
        }
        form
    }

    pub(super) fn shape(&self, form: Form) -> Shape {
        self.cells[self.root(form).index()].shape
    }

    /// The value of a form that a terminal form has absorbed; otherwise unknown.
    pub(super) fn terminal(&self, form: Form) -> Value {
        match self.shape(form) {
            Shape::Terminal(value) => value,
            Shape::Open | Shape::Tree(..) => Value::UNKNOWN,
        }
    }

    /// Makes both forms their sum.
    ///
    /// It fails, and changes nothing, where they expand one node by different productions. It is
    /// undecided if an unknown, which absorbs anything, met something other than an open cell.
    pub(super) fn sum(&mut self, heap: &mut Heap<'_>, left: Form, right: Form) -> Outcome {
        let cells = self.cells.len();
        let mut outcome = Ok(());
        self.trail.clear();
        self.pairs.push((left, right));
        while let Some((left, right)) = self.pairs.pop() {
            let (left, right) = (self.root(left), self.root(right));
            let sides = [left, right].map(|side| self.cells[side.index()]);
            match self.add_roots(heap, left, right) {
                Ok(()) => {}
                Err(Miss::Undecided) => outcome = Err(Miss::Undecided),
                Err(Miss::Fails) => {
                    self.clash = Some(sides.map(|side| (side.shape, side.origin)));
                    self.undo(cells);
                    return Err(Miss::Fails);
                }
            }
        }
        outcome
    }

    /// The cells that the last sum merged.
    pub(super) fn merged(&self) -> impl Iterator<Item = Form> {
        self.trail.iter().map(|(form, _)| *form)
    }

    fn add_roots(&mut self, heap: &mut Heap<'_>, left: Form, right: Form) -> Outcome {
        let (winner, outcome) = match (self.shape(left), self.shape(right)) {
            _ if left == right => return Ok(()),
            (_, Shape::Open) => (left, Ok(())),
            (Shape::Open, _) => (right, Ok(())),
            (Shape::Terminal(a), Shape::Terminal(b)) => {
                heap.equal(a, b)?;
                if a == b {
                    // Apart, each keeps its own origin.
                    return Ok(());
                }
                (left, Ok(()))
            }
            (Shape::Tree(a, first), Shape::Tree(b, second)) if a == b => {
                let pair = |child| (Form(first.0 + child), Form(second.0 + child));
                self.pairs.extend((0..arity(heap, a)).rev().map(pair));
                (left, Ok(()))
            }
            (Shape::Tree(..), Shape::Tree(..)) => return Err(Miss::Fails),
            (Shape::Tree(..), Shape::Terminal(_)) => (right, self.absorb(heap, left, right, right)),
            (Shape::Terminal(_), Shape::Tree(..)) => (left, self.absorb(heap, right, left, right)),
        };
        self.merge(left, right, winner);
        outcome
    }

    /// Pairs the children of a tree with those of a terminal form. One of the two is `right`.
    fn absorb(&mut self, heap: &Heap<'_>, tree: Form, terminal: Form, right: Form) -> Outcome {
        let (Shape::Tree(constructor, first), value) = (self.shape(tree), self.terminal(terminal))
        else {
            return Ok(());
        };
        let outcome = value.is(constructor);
        self.origin = self.cells[terminal.index()].origin;
        for child in (0..arity(heap, constructor)).rev() {
            let part = outcome.map_or(Value::UNKNOWN, |()| heap.child(value, child as usize));
            let (own, part) = (Form(first.0 + child), self.new_form(Shape::Terminal(part)));
            self.pairs.push(if tree == right { (part, own) } else { (own, part) });
        }
        outcome
    }

    /// Makes two cells one, with the shape of `winner`.
    fn merge(&mut self, left: Form, right: Form, winner: Form) {
        let (a, b) = (self.cells[left.index()], self.cells[right.index()]);
        self.trail.extend([(left, a), (right, b)]);
        let (root, other) = if a.rank < b.rank { (right, left) } else { (left, right) };
        let rank = a.rank.max(b.rank) + u8::from(a.rank == b.rank);
        self.cells[root.index()] = Cell { same: root, rank, ..self.cells[winner.index()] };
        self.cells[other.index()].same = root;
    }

    fn undo(&mut self, cells: usize) {
        self.pairs.clear();
        while let Some((form, cell)) = self.trail.pop() {
            self.cells[form.index()] = cell;
        }
        self.cells.truncate(cells);
    }
}

pub(super) fn arity(heap: &Heap<'_>, constructor: ConstructorId) -> u32 {
    heap.schema().constructor(constructor).children().count() as u32
}

#[cfg(test)]
mod tests;
