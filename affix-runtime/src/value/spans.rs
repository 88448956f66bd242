//! The built-in predicates on spans, which may lie in other files.

use super::{Heap, Miss, Outcome, Value};
use crate::report::Span;
use crate::source::{Index, Location};

impl Heap<'_> {
    pub(super) fn span_text(&self, span: Span) -> &str {
        match self.map.read(span) {
            Some((source, at)) => source.slice(at.span),
            None => &self.source[span.start as usize..span.end as usize],
        }
    }

    /// The built-in `source`.
    pub fn source_text(&mut self, span: Value) -> Outcome<Value> {
        let span = span.as_span().ok_or(Miss::Undecided)?;
        Ok(match self.map.read(span).map(|(source, at)| (source.clone(), at)) {
            Some((source, at)) => self.text(source.slice(at.span)),
            None => self.texts.intern(&self.source[span.start as usize..span.end as usize]),
        })
    }

    pub fn line(&mut self, span: Value) -> Outcome<Value> {
        let (line, _) =
            self.measure(span, |index, text, span| index.locate(text, span.start as usize))?;
        Ok(self.int(i64::from(line) + 1))
    }

    pub fn column(&mut self, span: Value) -> Outcome<Value> {
        let (_, before) =
            self.measure(span, |index, text, span| index.locate(text, span.start as usize))?;
        Ok(self.int(i64::from(before.characters) + 1))
    }

    /// The spaces and tabs right after a span.
    pub fn blanks(&mut self, span: Value) -> Outcome<Value> {
        let count = self.measure(span, |_, text, span| {
            text[span.end as usize..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
        })?;
        Ok(self.int(count as i64))
    }

    /// The characters that are no white space, in some lines of this file and before a column.
    pub fn ink(&mut self, top: Value, bottom: Value, column: Value) -> Outcome<Value> {
        let [top, bottom, column] = [top, bottom, column].map(|number| self.as_int(number));
        let [top, bottom, column] =
            [top?, bottom?, column?].map(|number| number.max(1) as usize - 1);
        let inked = |line: &str| {
            let columns = (0..).zip(line.chars()).filter(|(_, letter)| !letter.is_whitespace());
            columns.map(|(column, _)| column).collect()
        };
        let lines = self.ink.get_or_insert_with(|| self.source.split('\n').map(inked).collect());
        let lines = lines.get(top..bottom.min(lines.len())).unwrap_or_default();
        let count: usize =
            lines.iter().map(|line| line.partition_point(|&at| (at as usize) < column)).sum();
        Ok(self.int(count as i64))
    }

    pub fn subspan(&mut self, span: Value, from: Value, to: Value) -> Outcome<Value> {
        let [first, last] = self.measure(span, |index, text, span| {
            [span.start, span.end].map(|at| index.before(text, at as usize).characters)
        })?;
        let range = self.range_within(from, to, last - first)?;
        let [start, end] = self.measure(span, |index, text, _| {
            [range.start, range.end].map(|at| index.offset(text, first + at))
        })?;
        let other = span.as_span().and_then(|span| self.map.location(span));
        Ok(self.span_beside(other, Span { start, end }))
    }

    pub fn cover(&mut self, first: Value, second: Value) -> Outcome<Value> {
        let spans = first.as_span().zip(second.as_span()).ok_or(Miss::Undecided)?;
        let [(here, a), (there, b)] = <[Span; 2]>::from(spans).map(|span| {
            let other = self.map.location(span);
            (other, other.map_or(span, |at| at.span))
        });
        if here.map(|at| at.file) != there.map(|at| at.file) {
            return Ok(first);
        }
        Ok(self.span_beside(here, Span { start: a.start.min(b.start), end: a.end.max(b.end) }))
    }

    /// `span` in the file of `other`, or else in this one.
    fn span_beside(&mut self, other: Option<Location>, span: Span) -> Value {
        Value::span(other.map_or(span, |other| self.map.span(Location { span, ..other })))
    }

    /// Lends the lines and the text of the file that a span lies in, and its place there.
    fn measure<T>(
        &mut self,
        span: Value,
        look: impl FnOnce(&Index, &[u8], Span) -> T,
    ) -> Outcome<T> {
        let (span, text) = (span.as_span().ok_or(Miss::Undecided)?, self.source.as_bytes());
        Ok(match self.map.read(span) {
            Some((source, at)) => {
                // Until the next round, it may come from an older version of the text.
                let range = source.range(at.span);
                let span = Span { start: range.start as u32, end: range.end as u32 };
                look(source.index(), source.text().as_bytes(), span)
            }
            None => look(self.lines.get_or_insert_with(|| Index::new(text)), text, span),
        })
    }
}
