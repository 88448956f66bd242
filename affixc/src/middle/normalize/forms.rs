//! A written form becomes a structure: a pattern at a defining position, a value at an applied one.

use affix_runtime::ids::VarId;
use affix_runtime::program::{Collection, Structure};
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
            FormKind::Wide(text) => Structure::Wide(*text),
            FormKind::Collection(collection, _, parts) => {
                Structure::Collection(*collection, self.all(parts))
            }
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
            _ if written::is_computed(form) => self.computed(form, repeats),
            FormKind::Collection(_, domain, _) if repeats == Repeats::Tested => {
                // The evaluators take a collection apart in a step, never at a position.
                let cell = self.cell(&self.grammar.schema.domain(*domain).name, *domain);
                let first = self.tests.len();
                let pattern = self.collection(form, repeats);
                self.tests.insert(first, (cell, pattern));
                Structure::Define(cell)
            }
            FormKind::Collection(..) => self.collection(form, repeats),
            _ => self.build(form),
        }
    }

    fn collection(&mut self, form: &Form, repeats: Repeats) -> Structure {
        let FormKind::Collection(collection, _, parts) = &form.kind else {
            return self.pattern(form, repeats);
        };
        let part = |(index, part)| match collection {
            _ if written::is_key(form, index) => self.key(part, repeats),
            Collection::Concatenation | Collection::Union if !written::is_computed(part) => {
                self.collection(part, repeats)
            }
            _ => self.pattern(part, repeats),
        };
        Structure::Collection(*collection, parts.iter().enumerate().map(part).collect())
    }

    /// A key in a pattern is looked up, so it must have its value beforehand.
    fn key(&mut self, form: &Form, repeats: Repeats) -> Structure {
        let has_variables = written::contains(form, |kind| matches!(kind, FormKind::Variable(_)));
        let is_open = written::contains(form, |kind| matches!(kind, FormKind::Any));
        if !is_open && (!has_variables || repeats == Repeats::Computed) {
            let built = self.build(form);
            if !built.flow().reads.iter().any(|cell| self.own.contains(cell)) {
                return built;
            }
        }
        self.shared.normal.is_faulty = true;
        let message = "a pattern looks up the keys of a set or a map, so it cannot define one";
        let help = "use `has`, `get` or `pop`; in an equation, a key may have variables that are defined elsewhere";
        self.report(Diagnostic::error("bad_form", form.location, message).with_help(help));
        Structure::Unknown
    }

    fn computed(&mut self, form: &Form, repeats: Repeats) -> Structure {
        let has_variables = written::contains(form, |kind| matches!(kind, FormKind::Variable(_)));
        let (what, name, domain) = match form.kind {
            FormKind::Format(_) => ("formatted text", "Text", TEXT),
            FormKind::Collection(_, domain, _) => {
                ("a form with several `..`", "Collection", domain)
            }
            _ => ("arithmetic on variables", "Int", INT),
        };
        if repeats != Repeats::Computed && (domain != INT || has_variables) {
            let message = format!("{what} stands in a pattern, where it cannot be taken apart");
            let help = "write a variable here, and compare it or compute from it in an equation";
            self.report(Diagnostic::error("bad_form", form.location, message).with_help(help));
            return Structure::Any;
        }
        let built = self.build(form);
        let reads = built.flow().reads;
        let reads_own = self.own.iter().any(|cell| reads.contains(cell));
        if reads_own || (repeats == Repeats::Tested && built.has_arithmetic()) {
            let cell = self.cell(name, domain);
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
