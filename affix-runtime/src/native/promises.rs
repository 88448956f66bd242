//! Values that a report mentions before they are computed.
//!
//! The variables in the `else` of a member do not hold the member back, so it can fail first. The
//! report then gets a ticket in place of each, and the production redeems them at its end.

use std::collections::HashMap;

use crate::session::Session;
use crate::value::Value;

/// The part of a deferred place that marks it as a ticket.
const TICKET: u32 = 0xFF_FFFF;

#[derive(Default)]
pub struct Promises {
    /// For each ticket, its value.
    values: Vec<Value>,
    /// The open tickets of each node and variable.
    open: HashMap<(u32, u64), Vec<u32>>,
}

impl Promises {
    /// A ticket for a variable of a node, or for `fallback` if that turns out unknown.
    #[cold]
    pub fn make(&mut self, node: u32, variable: u64, fallback: Value) -> Value {
        let ticket = self.values.len() as u32;
        self.values.push(fallback);
        self.open.entry((node, variable)).or_default().push(ticket);
        Value::deferred_place(ticket, TICKET)
    }

    #[inline]
    pub fn are_open(&self) -> bool {
        !self.open.is_empty()
    }

    #[cold]
    pub fn keep(&mut self, node: u32, variable: u64, value: Value) {
        for ticket in self.open.remove(&(node, variable)).unwrap_or_default() {
            let slot = &mut self.values[ticket as usize];
            *slot = value.or(*slot);
        }
    }

    pub(super) fn redeem(&self, session: &mut Session<'_>) {
        if self.values.is_empty() {
            return;
        }
        for operand in session.operands() {
            if let Some((ticket, TICKET)) = operand.as_deferred_place() {
                *operand = self.values[ticket as usize];
            }
        }
    }
}
