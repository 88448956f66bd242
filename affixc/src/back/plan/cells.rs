//! Holds each context, global and thread in one place.
//!
//! Most rules only hand these on, so as arguments they would crowd out the written positions. A
//! visit finds them in *cells* instead, and leaves there those that are its outputs. It puts every
//! other cell back as it was.

use std::collections::BTreeMap;

use affix_runtime::native::CELLS;
use affix_runtime::program::{Position, Program};

/// For each rule and each position, its cell, if it has one.
pub(super) fn assign(program: &Program) -> Vec<Vec<Option<usize>>> {
    let named = program.rules.iter().filter(|rule| !rule.anonymous);
    let mut uses: BTreeMap<&str, usize> = BTreeMap::new();
    for position in named.flat_map(|rule| &rule.positions[rule.written as usize..]) {
        *uses.entry(ambient(position)).or_default() += 1;
    }
    let mut names: Vec<&str> = uses.keys().copied().collect();
    names.sort_by_key(|name| std::cmp::Reverse(uses[name]));
    names.truncate(CELLS);
    let cells = program.rules.iter().map(|rule| {
        let mut taken = Vec::new();
        let cells = rule.positions.iter().enumerate().map(|(index, position)| {
            let cell = names.iter().position(|name| *name == ambient(position))?;
            let is_added = rule.anonymous || index >= rule.written as usize;
            let is_free = is_added && !taken.contains(&(cell, position.direction));
            is_free.then(|| taken.push((cell, position.direction))).map(|()| cell)
        });
        cells.collect()
    });
    cells.collect()
}

/// A thread's `out` position shares the cell of its `in` position.
fn ambient(position: &Position) -> &str {
    position.name.trim_end_matches('\'')
}
