//! Runs the predicates that have no clauses: the built-in ones, and those written in Rust.

use super::{Event, Link, Session};
use crate::ids::ExternId;
use crate::program::BuiltIn;
use crate::value::{Miss, Outcome, Value, decide};

impl Session<'_> {
    /// Runs a built-in predicate, and sets its `outputs` if it holds.
    pub fn built_in(&mut self, which: BuiltIn, inputs: &[Value], outputs: &mut [Value]) -> Outcome {
        let heap = &mut self.heap;
        outputs[0] = match which {
            BuiltIn::Get => heap.get(inputs[0], inputs[1])?,
            BuiltIn::Put => heap.put(inputs[0], inputs[1], inputs[2])?,
            BuiltIn::Remove => heap.remove(inputs[0], inputs[1])?,
            BuiltIn::Merge => heap.merge(inputs[0], inputs[1])?,
            BuiltIn::Size => heap.size(inputs[0])?,
            BuiltIn::Length => heap.length(inputs[0])?,
            BuiltIn::Slice => heap.slice(inputs[0], inputs[1], inputs[2])?,
            BuiltIn::Lower => heap.lower(inputs[0])?,
            BuiltIn::Replace => heap.replace(inputs[0], inputs[1], inputs[2])?,
            BuiltIn::Code => heap.code(inputs[0])?,
            BuiltIn::ParseInt => heap.parse_int(inputs[0])?,
            BuiltIn::Source => heap.source_text(inputs[0])?,
            BuiltIn::Closest => heap.closest(inputs[0], inputs[1])?,
            BuiltIn::Pop => {
                let (key, value, rest) = heap.pop(inputs[0])?;
                (outputs[1], outputs[2]) = (value, rest);
                key
            }
            BuiltIn::Has => return heap.has(inputs[0], inputs[1]),
            BuiltIn::Known => return decide(inputs[0].is_known()),
            BuiltIn::Editing => return decide(self.editing),
            BuiltIn::Refers | BuiltIn::Describes => {
                if self.editing {
                    self.link(inputs[0], inputs[1]);
                }
                return Ok(());
            }
        };
        Ok(())
    }

    /// `refers` if `target` is a span, `describes` if it is a text.
    #[cold]
    pub fn link(&mut self, span: Value, target: Value) {
        let link = match (span.as_span(), target.as_span(), self.heap.as_text(target)) {
            (Some(from), Some(to), _) => Link::Refers { from, to },
            (Some(span), _, Ok(text)) => Link::Describes { span, text: text.to_owned() },
            _ => return,
        };
        self.pending.push(Event::Link(link));
    }

    /// Runs an `extern pred`, and sets its `outputs` if it holds.
    pub fn call_extern(
        &mut self,
        id: ExternId,
        inputs: &[Value],
        outputs: &mut [Value],
    ) -> Outcome {
        match &mut self.externs {
            Some(externs) if inputs.iter().all(|input| input.is_known()) => {
                decide(externs.call(id, &mut self.heap, inputs, outputs))
            }
            _ => Err(Miss::Undecided),
        }
    }
}
