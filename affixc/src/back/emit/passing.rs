//! How values enter and leave a visit: as arguments and results, or in [cells](crate::back::plan::cells).

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::body::BodyVisit;
use super::scope::{Code, Scope};
use super::{input_name, number, tuple};
use crate::back::plan::tasks::Slot;
use crate::back::plan::{Op, Plan, Variant};

/// The slots that go into or come out of one visit, each with its cell if it has one.
pub(super) type Row = Vec<(Slot, Option<usize>)>;

/// What the functions of one visit take and give.
pub(super) struct Signature {
    pub(super) arguments: Vec<Ident>,
    pub(super) results: usize,
    /// Names the inputs that come in cells, for use after the cells have changed.
    pub(super) loads: TokenStream,
}

impl Signature {
    pub(super) fn new(plan: &Plan<'_>, variant: &Variant, visit: usize) -> Self {
        let (cells, visit) = (&plan.cells[variant.rule.index()], &variant.visits[visit]);
        let plain = |position: &&usize| cells[**position].is_none();
        let loads = visit.inputs.iter().filter_map(|position| {
            let (name, cell) = (input_name(*position), cell(cells[*position]?));
            Some(quote!(let #name = #cell;))
        });
        Self {
            arguments: visit.inputs.iter().filter(plain).copied().map(input_name).collect(),
            results: visit.outputs.iter().filter(plain).count(),
            loads: loads.collect(),
        }
    }

    pub(super) fn result_type(&self) -> TokenStream {
        tuple(&vec![quote!(Value); self.results])
    }

    pub(super) fn unknown_results(&self) -> TokenStream {
        tuple(&vec![quote!(Value::UNKNOWN); self.results])
    }
}

pub(super) fn cell(index: usize) -> TokenStream {
    let index = number(index);
    quote!(m.cells[#index])
}

fn cells_of(row: &Row) -> impl Iterator<Item = (usize, Slot)> + '_ {
    row.iter().filter_map(|(slot, cell)| Some(((*cell)?, *slot)))
}

impl BodyVisit<'_> {
    pub(super) fn signature(self) -> Signature {
        Signature::new(self.plan, self.variant, self.visit)
    }

    /// The inputs and outputs of one visit of `variant`, whose positions have these slots.
    fn rows(self, variant: &Variant, visit: usize, slots: &[Slot]) -> (Row, Row) {
        let (cells, visit) = (&self.plan.cells[variant.rule.index()], &variant.visits[visit]);
        let row =
            |positions: &[usize]| positions.iter().map(|at| (slots[*at], cells[*at])).collect();
        (row(&visit.inputs), row(&visit.outputs))
    }

    pub(super) fn own_rows(self) -> (Row, Row) {
        self.rows(self.variant, self.visit, &self.tasks().head)
    }

    /// What `op` passes to a child and gets back.
    pub(super) fn child_rows(self, op: &Op) -> (Row, Row) {
        let Op::Visit { child, visit } = *op else { return Default::default() };
        let variant = self.plan.variant(self.plan.child_variant(self.body, child));
        self.rows(variant, visit, &self.tasks().children[child])
    }

    /// The cells that this visit changes and must put back.
    pub(super) fn borrowed_cells(self) -> BTreeSet<usize> {
        let (inputs, outputs) = self.own_rows();
        let at_entry: BTreeMap<usize, Slot> = cells_of(&inputs).collect();
        let mut changed = BTreeSet::new();
        for op in self.ops() {
            let (passed, got) = self.child_rows(op);
            let differs = |(cell, slot): &(usize, Slot)| at_entry.get(cell) != Some(slot);
            changed.extend(
                cells_of(&passed).chain(cells_of(&got)).filter(differs).map(|(cell, _)| cell),
            );
        }
        changed.retain(|changed| cells_of(&outputs).all(|(cell, _)| cell != *changed));
        changed
    }

    /// Begins the visit. Its inputs have their names already.
    pub(super) fn enter(self, scope: &mut Scope<'_, '_>, code: &mut Code) {
        scope.cells = cells_of(&self.own_rows().0).collect();
        for index in self.borrowed_cells() {
            let (name, cell) = (format_ident!("borrowed{index}"), cell(index));
            code.push(quote!(let #name = #cell;));
        }
    }

    /// Ends the visit: the whole block, whose value is the results.
    pub(super) fn leave(self, mut scope: Scope<'_, '_>, mut code: Code) -> TokenStream {
        let results = tuple(&scope.pass(&self.own_rows().1, &mut code));
        for index in self.borrowed_cells() {
            let (name, cell) = (format_ident!("borrowed{index}"), cell(index));
            code.push(quote!(#cell = #name;));
        }
        let declarations = scope.declarations();
        quote!(#declarations #(#code)* #results)
    }

    /// Ends one round of a loop by making the inputs of `op`, the last, its own.
    pub(super) fn go_round(self, mut scope: Scope<'_, '_>, op: &Op, mut code: Code) -> TokenStream {
        let passed = scope.pass(&self.child_rows(op).0, &mut code);
        let (declarations, arguments) = (scope.declarations(), self.signature().arguments);
        quote!(#declarations #(#code)* (#(#arguments,)*) = (#(#passed,)*);)
    }
}

impl Scope<'_, '_> {
    /// Fills the cells of a row, and gives its other values.
    pub(super) fn pass(&mut self, row: &Row, code: &mut Code) -> Code {
        let (mut values, mut stores) = (Code::new(), Code::new());
        for &(slot, index) in row {
            if index.is_some_and(|index| self.cells.get(&index) == Some(&slot)) {
                continue;
            }
            self.compute(slot, code);
            let value = self.read(slot, code);
            let is_in_cell = self.cells.values().any(|held| *held == slot);
            let value = if is_in_cell { self.temporary(&value, code) } else { value };
            match index.map(cell) {
                Some(cell) => stores.push(quote!(#cell = #value;)),
                None => values.push(value),
            }
        }
        code.extend(stores);
        self.cells.extend(cells_of(row));
        values
    }

    /// Takes a row from `results` and from the cells.
    pub(super) fn receive(&mut self, row: &Row, results: &TokenStream, code: &mut Code) {
        let plain =
            row.iter().filter(|(_, cell)| cell.is_none()).map(|(slot, _)| self.local(*slot));
        let locals = tuple(&plain.map(|local| quote!(#local)).collect::<Code>());
        code.push(quote!(#locals = #results;));
        for (index, slot) in cells_of(row) {
            let (local, cell) = (self.local(slot), cell(index));
            code.push(quote!(#local = #cell;));
        }
        self.cells.extend(cells_of(row));
    }
}
