//! The piece of a source that is shown with a finding.
//!
//! annotate-snippets takes time in the size of what it is given, so it is given little: laying out
//! a finding costs the same on a line of a megabyte as on a short one.

use std::ops::Range;

use super::{Place, escape};
use crate::report::Span;

/// A line of more bytes is clipped.
const LONG_LINE: u32 = 130;
/// The bytes of a clipped line that are kept on each side of the span, and in it.
const KEPT: usize = 40;
/// Of a span with more lines, only the first is shown.
const MANY_LINES: u32 = 8;

pub(super) struct Excerpt {
    pub text: String,
    pub first_line: usize,
    /// Where the span is in `text`.
    pub marked: Range<usize>,

    /// Whether `marked` is all of the span.
    pub whole_span: bool,
}

impl Excerpt {
    pub(super) fn of(Place { source, span }: Place<'_>) -> Self {
        let text = source.text();
        let Range { start, end } = source.range(span);
        let first = source.position(span.start).line;
        let last = source.position(end.saturating_sub(1).max(start) as u32).line;
        let is_short = |Span { start, end }| end - start <= LONG_LINE;
        let fits = last - first < MANY_LINES && (first..=last).all(|n| is_short(source.line(n)));
        let line = source.line(first);
        let lines =
            source.range(Span { end: source.line(if fits { last } else { first }).end, ..line });
        let (mut shown, mut marked_end) = (lines.clone(), end.min(lines.end));
        if !is_short(line) {
            marked_end = marked_end.min(text.ceil_char_boundary(start + KEPT));
            shown.start = shown.start.max(text.floor_char_boundary(start.saturating_sub(KEPT)));
            shown.end = shown.end.min(text.ceil_char_boundary(marked_end + KEPT));
        }
        let dots = |clipped| if clipped { "..." } else { "" };
        let mut excerpt = dots(shown.start > lines.start).to_owned();
        let mut push = |range: Range<usize>| {
            excerpt.extend(text[range].chars().map(picture));
            excerpt.len()
        };
        let marked = push(shown.start..start)..push(start..marked_end);
        push(marked_end..shown.end);
        Self {
            text: excerpt + dots(shown.end < lines.end) + "\n",
            first_line: source.declared(span.start).1.line as usize,
            marked,

            whole_span: marked_end == end,
        }
    }
}

/// One character for one, so that columns stay as they are.
fn picture(character: char) -> char {
    match character {
        '\n' | '\t' => character,
        '\0'..' ' => char::from_u32(0x2400 + u32::from(character)).unwrap_or_default(),
        _ if escape::acts(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}
