//! Arithmetic and the built-in predicates on `Integer`.
//!
//! Each is tried in 128 bits first, which is enough for nearly every use and allocates nothing.

use num_bigint::BigInt;

use super::{Heap, Miss, Outcome, Value, View, decide};
use crate::limits::INTEGER_BITS;
use crate::program::Operator;

impl Heap<'_> {
    fn as_small(&self, value: Value) -> Option<i128> {
        match self.view(value) {
            View::Int(number) => Some(number.into()),
            View::Integer(decimal) => decimal.parse().ok(),
            _ => None,
        }
    }

    fn small(&mut self, number: i128) -> Value {
        match i64::try_from(number) {
            Ok(number) => self.int(number),
            Err(_) => self.integer(&number.to_string()),
        }
    }

    pub(crate) fn as_big(&self, value: Value) -> Outcome<BigInt> {
        match self.view(value) {
            View::Int(number) => Ok(number.into()),
            View::Integer(decimal) => decimal.parse().map_err(|_| Miss::Undecided),
            _ => Err(Miss::Undecided),
        }
    }

    /// Fails if the number is too large.
    pub(crate) fn big(&mut self, number: &BigInt) -> Outcome<Value> {
        decide(number.bits() <= u64::from(INTEGER_BITS))?;
        Ok(self.integer(&number.to_string()))
    }

    fn binary(
        &mut self,
        [left, right]: [Value; 2],
        small: impl Fn(i128, i128) -> Option<i128>,
        big: impl Fn(BigInt, BigInt) -> Option<BigInt>,
    ) -> Outcome<Value> {
        match self.as_small(left).zip(self.as_small(right)).and_then(|(a, b)| small(a, b)) {
            Some(result) => Ok(self.small(result)),
            None => self.big(&big(self.as_big(left)?, self.as_big(right)?).ok_or(Miss::Fails)?),
        }
    }

    pub(super) fn integer_arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        let operands = [left, right];
        let result = match operator {
            Operator::Add => self.binary(operands, i128::checked_add, |a, b| Some(a + b)),
            Operator::Subtract => self.binary(operands, i128::checked_sub, |a, b| Some(a - b)),
            Operator::Multiply => self.binary(operands, i128::checked_mul, |a, b| Some(a * b)),
            _ if self.as_int(right) == Ok(0) => return None,
            Operator::Divide => self.binary(operands, i128::checked_div, |a, b| Some(a / b)),
            _ => self.binary(operands, i128::checked_rem, |a, b| Some(a % b)),
        };
        result.ok()
    }

    pub fn bit_and(&mut self, left: Value, right: Value) -> Outcome<Value> {
        self.binary([left, right], |a, b| Some(a & b), |a, b| Some(a & b))
    }

    pub fn bit_or(&mut self, left: Value, right: Value) -> Outcome<Value> {
        self.binary([left, right], |a, b| Some(a | b), |a, b| Some(a | b))
    }

    pub fn bit_xor(&mut self, left: Value, right: Value) -> Outcome<Value> {
        self.binary([left, right], |a, b| Some(a ^ b), |a, b| Some(a ^ b))
    }

    /// An `Int` that must not be negative. All beyond the largest `Integer`'s bits do the same.
    fn count_of(&self, integer: Value, count: Value) -> Outcome<u32> {
        let count =
            if integer.is_known() { self.as_int(count)? } else { return Err(Miss::Undecided) };
        decide(count >= 0).map(|()| count.min(i64::from(INTEGER_BITS) + 2) as u32)
    }

    pub fn shift_left(&mut self, integer: Value, count: Value) -> Outcome<Value> {
        let by = self.count_of(integer, count)?;
        let small = |a: i128, _| a.checked_mul(2_i128.checked_pow(by)?);
        self.binary([integer, count], small, |a, _| Some(a << by))
    }

    pub fn shift_right(&mut self, integer: Value, count: Value) -> Outcome<Value> {
        let by = self.count_of(integer, count)?;
        self.binary([integer, count], |a, _| Some(a >> by.min(127)), |a, _| Some(a >> by))
    }

    pub fn power(&mut self, base: Value, count: Value) -> Outcome<Value> {
        let capped = self.count_of(base, count)?;
        // -1 goes on telling odd exponents from even ones.
        let exponent = capped + (self.as_int(count)? as u32 ^ capped) % 2;
        let fits =
            |a: &BigInt| (a.bits().max(1) - 1) * u64::from(exponent) <= u64::from(INTEGER_BITS);
        self.binary(
            [base, count],
            |a, _| a.checked_pow(exponent),
            |a, _| fits(&a).then(|| a.pow(exponent)),
        )
    }

    pub fn wrap_unsigned(&mut self, integer: Value, count: Value) -> Outcome<Value> {
        let bits = self.count_of(integer, count)?;
        let small = |a: i128, _| Some(a & (2_i128.checked_pow(bits)? - 1));
        self.binary([integer, count], small, |a, _| Some(a & ((BigInt::from(1) << bits) - 1)))
    }

    pub fn wrap_signed(&mut self, integer: Value, count: Value) -> Outcome<Value> {
        let bits = self.count_of(integer, count)?;
        decide(bits > 0)?;
        let small = |a: i128, _| 128_u32.checked_sub(bits).map(|unused| a << unused >> unused);
        self.binary([integer, count], small, |a, _| {
            let half = BigInt::from(1) << (bits - 1);
            Some(((a + &half) & (&half * 2 - 1)) - half)
        })
    }

    fn radix(&self, radix: Value) -> Outcome<u32> {
        let radix = self.as_int(radix)?;
        decide((2..=36).contains(&radix)).map(|()| radix as u32)
    }

    pub fn parse_integer(&mut self, text: Value, radix: Value) -> Outcome<Value> {
        let (text, radix) = (self.as_text(text)?, self.radix(radix)?);
        if let Ok(number) = i128::from_str_radix(&text, radix) {
            return Ok(self.small(number));
        }
        let digits = text.strip_prefix(['+', '-']).unwrap_or(&text);
        decide(!digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)))?;
        // Parsing takes quadratic time, so what cannot fit is refused first.
        let digits = digits.trim_start_matches('0');
        decide(digits.len() <= INTEGER_BITS as usize)?;
        let size = BigInt::parse_bytes(digits.as_bytes(), radix).unwrap_or_default();
        self.big(&if text.starts_with('-') { -size } else { size })
    }

    pub fn format_integer(&mut self, integer: Value, radix: Value) -> Outcome<Value> {
        let (number, radix) = (self.as_big(integer)?, self.radix(radix)?);
        Ok(self.text(&number.to_str_radix(radix)))
    }
}
