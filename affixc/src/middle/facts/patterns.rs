//! Whether some value fits one row of patterns and none of several others.
//!
//! This is the usefulness test of L. Maranget, *Warnings for pattern matching* (2007). It is
//! exponential at worst, so it has a budget, past which it answers that there may be such a value.

use affix_runtime::program::Structure;
use affix_runtime::schema::{DomainKind, Schema};

/// The patterns that one test may look at.
const BUDGET: usize = 200_000;

const ANY: &Structure = &Structure::Any;

/// The columns that are left to match, the next one last.
type Row<'a> = Vec<&'a Structure>;

/// Whether only its shape decides if a value fits the pattern.
pub(crate) fn is_plain(pattern: &Structure) -> bool {
    match pattern {
        Structure::Var(_) | Structure::Arithmetic(..) | Structure::Format(_) => false,
        Structure::Collection(..) => false,
        _ => pattern.parts().iter().all(is_plain),
    }
}

/// Whether one value could have both forms, as far as their shapes tell.
pub(crate) fn may_fit(a: &Structure, b: &Structure) -> bool {
    !(has_shape(a) && has_shape(b)) || (same_shape(a, b) && all_may_fit(a.parts(), b.parts()))
}

pub(crate) fn all_may_fit(a: &[Structure], b: &[Structure]) -> bool {
    a.iter().zip(b).all(|(a, b)| may_fit(a, b))
}

/// Whether every known value fits the pattern.
pub(crate) fn always_fits(schema: &Schema, pattern: &Structure) -> bool {
    match pattern {
        Structure::Any | Structure::Define(_) => true,
        Structure::Tree(_, parts) => {
            siblings(schema, pattern) == Some(1) && parts.iter().all(|p| always_fits(schema, p))
        }
        _ => false,
    }
}

/// Whether all values that fit `row` fit one of `rows`, which must be plain. `None` fits anything.
pub(crate) fn covers(schema: &Schema, rows: &[&[Structure]], row: Option<&[Structure]>) -> bool {
    let Some(first) = rows.first() else { return false };
    let row = row.map_or(vec![ANY; first.len()], |row| row.iter().rev().collect());
    let rows: Vec<Row> = rows.iter().map(|row| row.iter().rev().collect()).collect();
    let mut budget = BUDGET;
    let mut cases = vec![(rows, row)];
    while let Some((rows, row)) = cases.pop() {
        let cost = rows.len() * row.len();
        if rows.is_empty() || cost > budget {
            return false;
        }
        budget -= cost;
        let Some(next) = row.last() else { continue };
        let mut shapes: Vec<&Structure> = Vec::new();
        if has_shape(next) {
            shapes.push(next);
        } else {
            for pattern in rows.iter().filter_map(|row| row.last()).filter(|p| has_shape(p)) {
                if !shapes.iter().any(|shape| same_shape(shape, pattern)) {
                    shapes.push(pattern);
                }
            }
            if shapes.first().and_then(|shape| siblings(schema, shape)) != Some(shapes.len()) {
                shapes = vec![ANY];
            }
        }
        for shape in shapes {
            let narrowed = rows.iter().filter_map(|row| narrow(row, shape)).collect();
            cases.extend(narrow(&row, shape).map(|row| (narrowed, row)));
        }
    }
    true
}

/// The rest of the row for the values of this shape. `ANY` stands for a shape that no row names.
fn narrow<'a>(row: &Row<'a>, shape: &Structure) -> Option<Row<'a>> {
    let (next, rest) = row.split_last()?;
    let mut rest = rest.to_vec();
    if !has_shape(next) {
        rest.extend(shape.parts().iter().map(|_| ANY));
    } else if same_shape(next, shape) {
        rest.extend(next.parts().iter().rev());
    } else {
        return None;
    }
    Some(rest)
}

/// Whether the structure fixes the root of its value.
pub(crate) fn has_shape(structure: &Structure) -> bool {
    use Structure::{EmptyMap, Int, Text, Tree, Wide};
    matches!(structure, Tree(..) | Int(_) | Wide(_) | Text(_) | EmptyMap)
}

pub(crate) fn same_shape(a: &Structure, b: &Structure) -> bool {
    match (a, b) {
        (Structure::Tree(a, _), Structure::Tree(b, _)) => a == b,
        _ => a == b,
    }
}

/// How many shapes the values of the pattern's domain have, if they are few.
fn siblings(schema: &Schema, pattern: &Structure) -> Option<usize> {
    let Structure::Tree(constructor, _) = pattern else { return None };
    match &schema.domain(schema.constructor(*constructor).domain).kind {
        DomainKind::Tree(constructors) => Some(constructors.len()),
        _ => None,
    }
}
