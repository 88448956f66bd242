//! What a written structure stands for, given the values of its variables.

use super::sum::{Form, Forms, Shape};
use crate::ids::VarId;
use crate::program::Structure;
use crate::value::{Heap, Value};

/// The terminal form of `structure`, or `None` if its arithmetic fails. `_` is unknown.
pub(super) fn build(
    heap: &mut Heap<'_>,
    structure: &Structure,
    variable: &impl Fn(VarId) -> Value,
) -> Option<Value> {
    let parts = structure.parts().iter().map(|part| build(heap, part, variable));
    let parts = parts.collect::<Option<Vec<_>>>()?;
    Some(match structure {
        Structure::Any | Structure::Unknown => Value::UNKNOWN,
        Structure::Define(id) | Structure::Var(id) => variable(*id),
        Structure::Int(number) => heap.int(*number),
        Structure::Text(text) => Value::literal(*text),
        Structure::Wide(text) => Value::wide(*text),
        Structure::Collection(collection, _) => heap.collect(*collection, &parts),
        Structure::EmptyMap => Value::EMPTY_MAP,
        Structure::Tree(constructor, _) => heap.tree(*constructor, &parts),
        Structure::Arithmetic(operator, _) => heap.arithmetic(*operator, parts[0], parts[1])?,
        Structure::Format(_) => heap.format(&parts),
    })
}

/// The terminal form of a structure that has no variables.
pub(super) fn constant(heap: &mut Heap<'_>, structure: &Structure) -> Option<Value> {
    build(heap, structure, &|_| Value::UNKNOWN)
}

/// Whether `structure` always builds, and always the same value.
pub(super) fn is_constant(structure: &Structure) -> bool {
    use Structure::{Any, Arithmetic, Define, Var};
    !matches!(structure, Any | Define(_) | Var(_) | Arithmetic(..))
        && structure.parts().iter().all(is_constant)
}

/// `structure` as a form that can be added to others. `leaf` gives the cells of its variables, of
/// `_`, and of the parts that have to be computed.
pub(super) fn form<'s>(
    forms: &mut Forms,
    heap: &mut Heap<'_>,
    structure: &'s Structure,
    leaf: &mut impl FnMut(&mut Forms, &mut Heap<'_>, &'s Structure) -> Form,
) -> Form {
    match structure {
        Structure::Tree(constructor, parts) if !parts.is_empty() => {
            let children: Vec<_> = parts.iter().map(|part| form(forms, heap, part, leaf)).collect();
            forms.tree(*constructor, &children)
        }
        _ if is_constant(structure) => {
            forms.new_form(Shape::Terminal(constant(heap, structure).unwrap_or_default()))
        }
        _ => leaf(forms, heap, structure),
    }
}
