//! Shows blocking graphs and derivations to a person: as pictures, and as text.
//!
//! `rules` and `derivation` say what is in a [`Picture`]; `svg`, with `layout`, and `dot` write it.

mod derivation;
mod dot;
mod layout;
mod picture;
mod rules;
mod svg;
mod text;

use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::graph::inspection::Inspection;
use affix_runtime::limits;
use affix_runtime::session::{Neighbours, Session};
use affix_runtime::source::Source;
use affix_runtime::syntax::Input;
use affix_runtime::value::{Heap, Value};
use bumpalo::Bump;

pub(crate) use self::picture::Picture;
pub(crate) use self::rules::rules;
use crate::ir::listing::Listing;

/// An evaluated input, with what it takes to name its parts.
pub(crate) struct Evaluated<'e> {
    listing: Listing<'e>,
    source: &'e Source,
    inspection: &'e Inspection,
    heap: &'e Heap<'e>,
}

/// Evaluates `source` and lends it to `show`. `None` if it is no sentence, or is too large.
pub(crate) fn evaluate<T>(
    listing: Listing<'_>,
    evaluator: &GraphEvaluator,
    source: &Source,
    neighbours: Option<&mut dyn Neighbours>,
    show: impl FnOnce(&Evaluated<'_>) -> T,
) -> Option<T> {
    let arena = Bump::new();
    let mut session = Session::new(evaluator.language(), source.text(), &arena);
    session.neighbours = neighbours.map(|others| -> &mut dyn Neighbours { others });
    let inspection = evaluator.inspect(&mut session, Input::Text(source.text())).ok()?;
    let evaluated = Evaluated { listing, source, inspection: &inspection, heap: &session.heap };
    (!inspection.values.is_empty()).then(|| show(&evaluated))
}

impl Evaluated<'_> {
    /// A value's word; `()` if it has none.
    fn word(&self, value: Value) -> String {
        let word = self.heap.print(value, limits::MESSAGE_VALUE_BYTES);
        if word.is_empty() { "()".to_owned() } else { word }
    }
}
