//! Resolves numbers and arithmetic, in `Int`, `Integer` or `Real`.
//!
//! The position decides in which: `Int1 * Int2` cannot overflow where an `Integer` is wanted.

use affix_runtime::ids::DomainId;
use affix_runtime::limits::EXACT_REAL;
use affix_runtime::program::Operator;
use affix_runtime::schema::{DomainKind, INT};

use super::clause::{ClauseResolver, Stance};
use super::forms::Slot;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, FormKind as Written};
use crate::ir::model::{Form, FormKind};

impl<'a> ClauseResolver<'_, 'a> {
    /// The domain of a number or of arithmetic, as far as its variables tell.
    pub(super) fn narrowest(&mut self, form: &'a ast::Form) -> DomainId {
        match &form.kind {
            Written::Variable(_) => {
                self.guess(form).filter(|own| self.is_wide(*own)).unwrap_or(INT)
            }
            Written::Negation(inner) | Written::Parenthesised(inner) => self.narrowest(inner),
            Written::Arithmetic(_, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.narrowest(operand));
                if left == INT { right } else { left }
            }
            _ => INT,
        }
    }

    pub(super) fn is_wide(&self, domain: DomainId) -> bool {
        matches!(
            self.scope.domains.schema.domain(domain).kind,
            DomainKind::Integer | DomainKind::Real
        )
    }

    /// The domains beside `Int` at which an `Int` form may stand. A variable is no `Real`, since
    /// not every `Int` is one, and no pattern for an `Integer`, which may not fit it.
    pub(super) fn widenings(&self, form: &ast::Form, stance: Stance) -> Vec<DomainId> {
        let is_variable = matches!(form.kind, Written::Variable(_));
        let integer = (!is_variable || stance != Stance::Defining).then_some(DomainKind::Integer);
        let kinds = integer.into_iter().chain((!is_variable).then_some(DomainKind::Real));
        kinds.filter_map(|kind| self.scope.domains.existing(&kind)).collect()
    }

    /// An `Int` variable at an `Integer` position. Where that might be a pattern it is made a sum,
    /// which defines nothing.
    pub(super) fn widened(&self, variable: Form, stance: Stance) -> FormKind {
        let zero = Form { kind: FormKind::Int(0), location: variable.location };
        match stance {
            Stance::Applied => variable.kind,
            _ => FormKind::Arithmetic(Operator::IntegerAdd, Box::new([variable, zero])),
        }
    }

    /// A number, a negation or arithmetic. `None` after an error.
    pub(super) fn number(&mut self, form: &'a ast::Form, domain: DomainId) -> Option<FormKind> {
        let (operator, left, right) = match &form.kind {
            Written::Negation(operand)
                if !matches!(operand.kind, Written::Number(_) | Written::Wide(_)) =>
            {
                let zero = Form { kind: FormKind::Int(0), location: form.location };
                (Operator::Subtract, Some(zero), self.operand(operand, domain))
            }
            Written::Negation(operand) => return self.numeral("-", operand, domain, form.location),
            Written::Arithmetic(operator, operands) => {
                (*operator, self.operand(&operands[0], domain), self.operand(&operands[1], domain))
            }
            _ => return self.numeral("", form, domain, form.location),
        };
        let operator = match self.scope.domains.schema.domain(domain).kind {
            DomainKind::Integer => operator.on_integers(),
            DomainKind::Real => operator.on_reals(),
            _ => operator,
        };
        Some(arithmetic(operator, left?, right?))
    }

    fn numeral(
        &mut self,
        sign: &str,
        digits: &ast::Form,
        domain: DomainId,
        at: Location,
    ) -> Option<FormKind> {
        let decimal = match &digits.kind {
            Written::Number(value) => format!("{sign}{value}"),
            Written::Wide(digits) => format!("{sign}{digits}"),
            _ => return None,
        };
        let (message, help) =
            match (&self.scope.domains.schema.domain(domain).kind, decimal.parse::<i64>()) {
                (DomainKind::Real, Ok(number)) if number.unsigned_abs() <= EXACT_REAL => {
                    return Some(FormKind::Int(number));
                }
                (DomainKind::Real, _) => (
                    "this number is too large to be written as a `Real`",
                    "write `parse_real(\"1e20\", Real)`".to_owned(),
                ),
                (_, Ok(number)) => return Some(FormKind::Int(number)),
                (DomainKind::Integer, _) => {
                    return Some(FormKind::Wide(self.scope.domains.intern(&decimal)));
                }
                _ => (
                    "this number does not fit in an `Int`",
                    format!("an `Int` is from {} to {}", i64::MIN, i64::MAX),
                ),
            };
        self.report(Diagnostic::error("bad_form", at, message).with_help(help));
        None
    }

    /// Reports arithmetic such as `range Lo Hi + 1`, where an operand has several items.
    pub(super) fn bare_arithmetic(&mut self, operands: &'a [ast::Form], location: Location) {
        self.skip_forms(operands);
        let message = "arithmetic inside a longer form takes parentheses";
        let error = Diagnostic::error("bad_form", location, message);
        self.report(error.with_help("write `range Lo (Hi + 1)` or `range (-1) 1`"));
    }

    fn operand(&mut self, operand: &'a ast::Form, domain: DomainId) -> Option<Form> {
        let form = self.form(operand, Slot::new(Some(domain), Stance::Applied));
        if matches!(form.kind, FormKind::Any) {
            let error = Diagnostic::error("bad_form", operand.location, "`_` cannot be an operand");
            self.report(error.with_help("arithmetic computes a value; it is no pattern"));
        }
        Some(form).filter(|form| !matches!(form.kind, FormKind::Any | FormKind::Invalid(_)))
    }
}

/// Arithmetic on literals is done here, so that it can stand in a pattern. If it fails, it is left
/// to fail when its member runs.
fn arithmetic(operator: Operator, left: Form, right: Form) -> FormKind {
    let is_whole = operator != operator.on_reals();
    let constant = match (&left.kind, &right.kind) {
        (FormKind::Int(left), FormKind::Int(right)) if is_whole => match operator.plain() {
            Operator::Add => left.checked_add(*right),
            Operator::Subtract => left.checked_sub(*right),
            Operator::Multiply => left.checked_mul(*right),
            Operator::Divide => left.checked_div(*right),
            _ => left.checked_rem(*right),
        },
        _ => None,
    };
    constant.map_or_else(|| FormKind::Arithmetic(operator, Box::new([left, right])), FormKind::Int)
}
