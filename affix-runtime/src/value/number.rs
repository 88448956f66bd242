//! `Real`, and as much of `Integer` as needs no arithmetic.
//!
//! Each number has one word. An `Integer` that fits in an `Int` is that `Int`; any other is kept as
//! its decimal text, since it is mostly read, compared and printed. A `Real` that is a whole number
//! of up to 53 bits is that `Int` too, so the literals of both need no conversion.

use std::cmp::Ordering;

use super::{BIG_INT, Heap, Miss, Outcome, REAL, Value, View, WIDE};
use crate::program::Operator;

impl Heap<'_> {
    /// `decimal` has no `+` and no leading zero.
    pub fn integer(&mut self, decimal: &str) -> Value {
        if let Ok(number) = decimal.parse() {
            return self.int(number);
        }
        let index = self.text(decimal).text_index();
        index.map_or(Value::UNKNOWN, |index| Value::indexed(BIG_INT | WIDE, index))
    }

    /// `number` is no NaN. The two zeros are one.
    pub fn real(&mut self, number: f64) -> Value {
        if number.fract() == 0.0 && number.abs() <= crate::limits::EXACT_REAL as f64 {
            return self.int(number as i64);
        }
        Value(self.big_int(number.to_bits() as i64).0 | REAL)
    }

    pub fn as_real(&self, value: Value) -> Outcome<f64> {
        if value.kind() == BIG_INT && value.0 & REAL != 0 {
            return Ok(f64::from_bits(self.big_ints[value.index() as usize] as u64));
        }
        Ok(self.as_int(value)? as f64)
    }

    pub(super) fn order_numbers(&self, left: Value, right: Value) -> Outcome<Ordering> {
        let sign = |decimal: &str| {
            if decimal.starts_with('-') { Ordering::Less } else { Ordering::Greater }
        };
        Ok(match (self.view(left), self.view(right)) {
            (View::Integer(a), View::Integer(b)) => {
                let by_size = (a.len(), &a).cmp(&(b.len(), &b));
                sign(&a).cmp(&sign(&b)).then(if sign(&a).is_lt() {
                    by_size.reverse()
                } else {
                    by_size
                })
            }
            (View::Integer(a), View::Int(_)) => sign(&a),
            (View::Int(_), View::Integer(b)) => sign(&b).reverse(),
            _ => self.as_real(left)?.total_cmp(&self.as_real(right)?),
        })
    }

    /// [`Heap::arithmetic`] on `Integer` and `Real`.
    pub(super) fn wide_arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        if !left.is_known() || !right.is_known() {
            return Some(Value::UNKNOWN);
        }
        #[cfg(feature = "integers")]
        if operator == operator.on_integers() {
            return self.integer_arithmetic(operator.plain(), left, right);
        }
        let (left, right) = (self.as_real(left).ok()?, self.as_real(right).ok()?);
        let result = match operator.plain() {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            _ if right == 0.0 => return None,
            Operator::Divide => left / right,
            _ => left % right,
        };
        (!result.is_nan()).then(|| self.real(result))
    }

    pub fn narrow(&mut self, integer: Value) -> Outcome<Value> {
        let miss = if integer.is_known() { Miss::Fails } else { Miss::Undecided };
        self.as_int(integer).map(|_| integer).map_err(|_| miss)
    }

    pub fn integer_to_real(&mut self, integer: Value) -> Outcome<Value> {
        let number = match self.view(integer) {
            View::Integer(decimal) => decimal.parse().map_err(|_| Miss::Fails)?,
            _ => self.as_real(integer)?,
        };
        Ok(self.real(number))
    }

    pub fn truncate(&mut self, real: Value) -> Outcome<Value> {
        let number = Some(self.as_real(real)?).filter(|number| number.is_finite());
        // With no digits after the point, Rust prints a whole number exactly.
        Ok(self.integer(&format!("{:.0}", number.ok_or(Miss::Fails)?.trunc())))
    }

    pub fn parse_real(&mut self, text: Value) -> Outcome<Value> {
        let text = self.as_text(text)?;
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
        let number = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
            Some(digits) => hexadecimal(digits),
            None if unsigned.starts_with(|c: char| c == '.' || c.is_ascii_digit()) => {
                unsigned.parse().ok()
            }
            None => None,
        };
        let number = number.ok_or(Miss::Fails)?;
        Ok(self.real(if text.starts_with('-') { -number } else { number }))
    }
}

/// `1.8p3`, rounded to the nearest, and to the even one of two.
fn hexadecimal(text: &str) -> Option<f64> {
    const HUGE: i64 = 1 << 40;
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let magnitude = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if whole.len() + fraction.len() == 0 || magnitude.is_empty() {
        return None;
    }
    let digit = |sum: i64, c: char| Some((sum * 10 + i64::from(c.to_digit(10)?)).min(HUGE));
    let magnitude = magnitude.chars().try_fold(0, digit)?;
    let mut exponent = if exponent.starts_with('-') { -magnitude } else { magnitude };
    exponent -= 4 * fraction.len() as i64;
    let mut bits = 0_u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if bits >> 100 == 0 {
            bits = bits << 4 | digit;
        } else {
            // A digit this far down only tells a tie from more than a tie.
            (bits, exponent) = (bits | u128::from(digit != 0), exponent + 4);
        }
    }
    let excess = (i64::from(128 - bits.leading_zeros()) - 53).max(-1074 - exponent).clamp(0, 120);
    if excess > 0 {
        bits = (bits + (1 << (excess - 1)) - 1 + (bits >> excess & 1)) >> excess;
    }
    // In two steps, because a power of two may be out of range where the product is not.
    let exponent = (exponent + excess).clamp(-2000, 2000) as i32;
    Some(bits as f64 * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2))
}
