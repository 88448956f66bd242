//! Runs the predicates that have no clauses: the built-in ones, and those written in Rust.

use super::Session;
use crate::ids::ExternId;
use crate::program::BuiltIn;
use crate::report::Span;
use crate::syntax::Asides;
use crate::value::{Miss, Outcome, Value, decide};

impl Session<'_> {
    /// Runs a built-in predicate, and sets its `outputs` if it holds.
    pub fn built_in(
        &mut self,
        which: BuiltIn,
        [a, b, c]: [Value; 3],
        outputs: &mut [Value],
    ) -> Outcome {
        let heap = &mut self.heap;
        outputs[0] = match which {
            BuiltIn::Get => heap.get(a, b)?,
            BuiltIn::Has => return heap.has(a, b),
            BuiltIn::Put => heap.put(a, b, c)?,
            BuiltIn::Remove => heap.remove(a, b)?,
            BuiltIn::Merge => heap.merge(a, b)?,
            BuiltIn::Size => heap.size(a)?,
            BuiltIn::Closest => heap.closest(a, b)?,
            BuiltIn::Keys => heap.keys(a)?,
            BuiltIn::Values => heap.values(a)?,
            BuiltIn::Union => heap.merge(a, b)?,
            BuiltIn::Intersection => heap.intersection(a, b)?,
            BuiltIn::Difference => heap.difference(a, b)?,
            BuiltIn::Subset => return heap.subset(a, b),
            BuiltIn::Add => heap.insert(a, b)?,
            BuiltIn::ToSet => heap.list_to_set(a)?,
            BuiltIn::ToList => heap.keys(a)?,
            BuiltIn::ListGet => heap.list_get(a, b)?,
            BuiltIn::ListHas => return heap.list_has(a, b),
            BuiltIn::ListPut => heap.list_put(a, b, c)?,
            BuiltIn::ListSize => heap.list_size(a)?,
            BuiltIn::ListLength => heap.list_size(a)?,
            BuiltIn::ListSlice => heap.list_slice(a, b, c)?,
            BuiltIn::IndexOf => heap.index_of(a, b)?,
            BuiltIn::Reverse => heap.reverse(a)?,
            BuiltIn::Sort => heap.sort(a)?,
            BuiltIn::Range => heap.range(a, b)?,
            BuiltIn::Zip => heap.zip(a, b)?,
            BuiltIn::Length => heap.length(a)?,
            BuiltIn::ByteLength => heap.byte_length(a)?,
            BuiltIn::Slice => heap.slice(a, b, c)?,
            BuiltIn::Lower => heap.lower(a)?,
            BuiltIn::Upper => heap.upper(a)?,
            BuiltIn::Replace => heap.replace(a, b, c)?,
            BuiltIn::Code => heap.code(a)?,
            BuiltIn::FromCode => heap.character(a)?,
            BuiltIn::Split => heap.split(a, b)?,
            BuiltIn::Join => heap.join(a, b)?,
            BuiltIn::Find => heap.find(a, b)?,
            BuiltIn::StartsWith => return heap.starts_with(a, b),
            BuiltIn::EndsWith => return heap.ends_with(a, b),
            BuiltIn::Matches => return heap.matches(a, b),
            BuiltIn::Captures => heap.captures(a, b)?,
            BuiltIn::FindAll => heap.find_all(a, b)?,
            BuiltIn::ReplaceAll => heap.replace_all(a, b, c)?,
            #[cfg(feature = "unicode")]
            BuiltIn::Nfkc => heap.nfkc(a)?,
            #[cfg(feature = "unicode")]
            BuiltIn::NamedCharacter => heap.named_character(a)?,
            BuiltIn::ParseInt => heap.parse_int(a)?,
            BuiltIn::ToInt => heap.narrow(a)?,
            #[cfg(feature = "integers")]
            BuiltIn::ParseInteger => heap.parse_integer(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::FormatInteger => heap.format_integer(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::BitAnd => heap.bit_and(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::BitOr => heap.bit_or(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::BitXor => heap.bit_xor(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::ShiftLeft => heap.shift_left(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::ShiftRight => heap.shift_right(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::Power => heap.power(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::WrapSigned => heap.wrap_signed(a, b)?,
            #[cfg(feature = "integers")]
            BuiltIn::WrapUnsigned => heap.wrap_unsigned(a, b)?,
            BuiltIn::ParseReal => heap.parse_real(a)?,
            BuiltIn::ToReal => heap.integer_to_real(a)?,
            BuiltIn::Truncate => heap.truncate(a)?,
            BuiltIn::Source => heap.source_text(a)?,
            BuiltIn::Line => heap.line(a)?,
            BuiltIn::Column => heap.column(a)?,
            BuiltIn::Blanks => heap.blanks(a)?,
            BuiltIn::Ink => heap.ink(a, b, c)?,
            BuiltIn::Subspan => heap.subspan(a, b, c)?,
            BuiltIn::Cover => heap.cover(a, b)?,
            BuiltIn::SetPop => {
                let (least, rest) = heap.set_pop(a)?;
                outputs[1] = rest;
                least
            }
            BuiltIn::Pop => {
                let (key, value, rest) = heap.pop(a)?;
                (outputs[1], outputs[2]) = (value, rest);
                key
            }
            BuiltIn::HasFile | BuiltIn::IsInput | BuiltIn::LastFile => {
                return self.ask(which, &[a]).map(drop);
            }
            BuiltIn::Import
            | BuiltIn::Exported
            | BuiltIn::GetIn
            | BuiltIn::GetAny
            | BuiltIn::Gathered
            | BuiltIn::Clashes
            | BuiltIn::FilePath
            | BuiltIn::Export => self.ask(which, &[a, b, c])?,
            BuiltIn::Skipped => self.skipped(a, b)?,
            BuiltIn::Known => return decide(a.is_known()),
            BuiltIn::Editing => return decide(self.editing),
            BuiltIn::Completing => return decide(self.editing && self.is_completing(a)),
            BuiltIn::Refers
            | BuiltIn::Describes
            | BuiltIn::Classifies
            | BuiltIn::Outlines
            | BuiltIn::Offers => {
                if self.editing {
                    self.link(which, &[a, b, c]);
                }
                return Ok(());
            }
            #[cfg(not(all(feature = "integers", feature = "unicode")))]
            _ => unreachable!("the constructor and generated code both see to the features"),
        };
        Ok(())
    }

    /// What the named skip with this `number` gives for `span`.
    pub fn skipped(&mut self, span: Value, number: Value) -> Outcome<Value> {
        let (span, number) = (span.as_span().ok_or(Miss::Undecided)?, self.heap.as_int(number)?);
        let other = self.heap.map.read(span).map(|(source, place)| (source.clone(), place));
        let (file, source, start) = match &other {
            Some((source, place)) => (Some(place.file), source.text(), place.span.start),
            None => (None, self.source, span.start),
        };
        let asides =
            self.asides.entry(file).or_insert_with(|| Asides::of(&self.language.tables, source));
        let text = |span: Span| &source[span.start as usize..span.end as usize];
        let texts: Vec<&str> = asides.before(number as u32, start).map(text).collect();
        decide(!texts.is_empty())?;
        Ok(self.heap.text(&texts.join("\n")))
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
