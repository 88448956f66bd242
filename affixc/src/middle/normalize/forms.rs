//! A written form becomes a structure: a pattern at a defining position, a value at an applied one.

use affix_runtime::ids::VarId;
use affix_runtime::program::Structure;
use affix_runtime::schema::{INT, TEXT};

use super::binding::Name;
use super::lowering::Lowering;
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::{Form, FormKind, Occurrence};
use crate::ir::written;

/// What a pattern does with a variable that has a value already.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repeats {
    /// It leaves the comparison to a step of its own.
    Tested,
    Compared,
    /// It compares, and may hold arithmetic and `f"…"`: the right side of an equation or a test.
    Computed,
}

impl Lowering<'_, '_> {
    /// The form at an applied position.
    pub(super) fn build(&mut self, form: &Form) -> Structure {
        let location = form.location;
        match &form.kind {
            FormKind::Any if self.builds_unknowns => Structure::Unknown,
            FormKind::Any => {
                let message = "`_` stands where a value is built";
                let help = "`_` matches a value, so it stands only in a pattern: at an `in` \
                            position of a head, at an `out` position of a member, or in a match";
                let exception = "in the outputs of a predicate's clause that reports an error, it \
                                 builds an unknown";
                let error = Diagnostic::error("bad_form", location, message);
                self.report(error.with_help(help).with_help(exception));
                Structure::Unknown
            }
            FormKind::Variable(variable) => {
                Structure::Var(self.read(Occurrence { variable: *variable, location }))
            }
            FormKind::Int(number) => Structure::Int(*number),
            FormKind::Text(text) => Structure::Text(*text),
            FormKind::EmptyMap => Structure::EmptyMap,
            FormKind::Tree(constructor, parts) => Structure::Tree(*constructor, self.all(parts)),
            FormKind::Format(parts) => Structure::Format(self.all(parts)),
            FormKind::Arithmetic(operator, operands) => {
                let operands = [self.build(&operands[0]), self.build(&operands[1])];
                Structure::Arithmetic(*operator, Box::new(operands))
            }
            FormKind::Invalid(_) => {
                self.shared.normal.is_faulty = true;
                Structure::Unknown
            }
        }
    }

    fn all(&mut self, forms: &[Form]) -> Vec<Structure> {
        forms.iter().map(|form| self.build(form)).collect()
    }

    /// The form at a defining position.
    pub(super) fn pattern(&mut self, form: &Form, repeats: Repeats) -> Structure {
        match &form.kind {
            FormKind::Any => Structure::Any,
            FormKind::Invalid(_) => {
                self.shared.normal.is_faulty = true;
                Structure::Any
            }
            FormKind::Variable(variable) => {
                self.define(Occurrence { variable: *variable, location: form.location }, repeats)
            }
            FormKind::Tree(constructor, parts) => {
                let parts = parts.iter().map(|part| self.pattern(part, repeats)).collect();
                Structure::Tree(*constructor, parts)
            }
            FormKind::Arithmetic(..) | FormKind::Format(_) => self.computed(form, repeats),
            _ => self.build(form),
        }
    }

    fn computed(&mut self, form: &Form, repeats: Repeats) -> Structure {
        let is_format = matches!(form.kind, FormKind::Format(_));
        let has_variables = written::contains(form, |kind| matches!(kind, FormKind::Variable(_)));
        if repeats != Repeats::Computed && (is_format || has_variables) {
            let what = if is_format { "formatted text" } else { "arithmetic on variables" };
            let message = format!("{what} stands in a pattern, where it cannot be taken apart");
            let help = "write a variable here, and compare it or compute from it in an equation";
            self.report(Diagnostic::error("bad_form", form.location, message).with_help(help));
            return Structure::Any;
        }
        let built = self.build(form);
        let reads = built.flow().reads;
        let reads_own = self.own.iter().any(|cell| reads.contains(cell));
        if reads_own || (repeats == Repeats::Tested && built.has_arithmetic()) {
            let domain = if is_format { TEXT } else { INT };
            let cell = self.cell(if is_format { "Text" } else { "Int" }, domain);
            self.tests.push((cell, built));
            return Structure::Define(cell);
        }
        built
    }

    /// A variable in a pattern.
    pub(super) fn define(&mut self, occurrence: Occurrence, repeats: Repeats) -> Structure {
        let name = self.binder.name(occurrence.variable);
        if let Some(index) = self.pending.iter().position(|pending| *pending == name) {
            self.pending.swap_remove(index);
            return Structure::Define(self.bindings[&name]);
        }
        if matches!(name, Name::Next(_)) && !self.bindings.contains_key(&name) {
            return Structure::Define(self.bind(name));
        }
        let first = Structure::Var(self.read(occurrence));
        if repeats != Repeats::Tested {
            return first;
        }
        let cell = self.cell_for(name);
        self.tests.push((cell, first));
        Structure::Define(cell)
    }

    /// The cell of an applied occurrence.
    pub(super) fn read(&mut self, occurrence: Occurrence) -> VarId {
        let name = self.binder.name(occurrence.variable);
        if let Some(cell) = self.bindings.get(&name) {
            return *cell;
        }
        self.shared.normal.is_faulty = true;
        if self.declaration(name).1.is_some() && self.undefined.insert(name) {
            self.report(self.undefined_variable(name, occurrence));
        }
        self.cell_for(name)
    }
}
