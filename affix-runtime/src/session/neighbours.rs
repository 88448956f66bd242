//! How the evaluation of one file reaches the others of its program.

use super::{Findings, Session};
use crate::program::BuiltIn;
use crate::value::{Heap, Miss, Outcome, Value};

/// The rest of a program, as one file sees it. A file with a syntax error is evaluated many times.
pub trait Neighbours {
    /// An evaluation begins, in a new heap.
    fn begin(&mut self);

    /// Runs a built-in predicate about files. Gives its output, if it has one.
    fn ask(&mut self, which: BuiltIn, heap: &mut Heap<'_>, inputs: &[Value]) -> Outcome<Value>;

    /// An evaluation has ended. Takes the reports that point into other files.
    fn end(&mut self, heap: &mut Heap<'_>, findings: &mut Findings);

    /// These are the findings that count.
    fn choose(&mut self, findings: &Findings);
}

impl Session<'_> {
    /// [`Neighbours::ask`].
    pub fn ask(&mut self, which: BuiltIn, inputs: &[Value]) -> Outcome<Value> {
        self.neighbours.as_mut().ok_or(Miss::Undecided)?.ask(which, &mut self.heap, inputs)
    }
}
