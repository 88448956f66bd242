//! A source text, and the lines and columns in it.
//!
//! However a file was saved, all later stages see the same *clean* text: UTF-8 with no byte-order
//! mark, lines ended by LF, and no final Ctrl-Z.

mod declared;
mod decode;
mod index;
mod map;
mod places;

use std::ops::Range;
use std::sync::OnceLock;

pub use declared::{Codec, Encodings};
pub(crate) use declared::{Damage, Strictness};
pub use decode::{DecodeError, Encoding};
pub(crate) use index::Index;
pub use map::Location;
pub(crate) use map::SourceMap;
pub(crate) use places::Marker;

use crate::report::Span;

#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// A file with no reports never needs it.
    index: OnceLock<Index>,
    damage: Option<Damage>,
    /// Set when it is checked, if there is something to report.
    markers: OnceLock<Vec<Marker>>,
}

/// Both count from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Source {
    /// Cleans a text that is already decoded.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::of_clean(name.into(), (decode::clean(text.into()), None))
    }

    fn of_clean(name: String, (text, damage): (String, Option<Damage>)) -> Self {
        Self { name, text, index: OnceLock::new(), damage, markers: OnceLock::new() }
    }

    /// Decodes the bytes of a file. With no `encoding` it is detected, and only size can fail.
    pub fn decode(
        name: impl Into<String>,
        bytes: Vec<u8>,
        encoding: Option<Encoding>,
    ) -> Result<Self, DecodeError> {
        Encodings::default().read(name, bytes, encoding)
    }

    pub(crate) fn damage(&self) -> Option<&Damage> {
        self.damage.as_ref()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text of `span`, as far as it lies in the source.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// `span` as a range that can index the text.
    pub fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start as usize);
        start..self.text.floor_char_boundary(span.end as usize).max(start)
    }

    /// Takes logarithmic time, however long the line is.
    pub fn position(&self, offset: u32) -> Position {
        let (line, before) = self.locate(offset);
        Position { line: line + 1, column: before.characters + 1 }
    }

    /// The line and the column of `offset`, both from 0, the column in UTF-16 code units.
    pub fn utf16_position(&self, offset: u32) -> (u32, u32) {
        let (line, before) = self.locate(offset);
        (line, before.characters + before.surrogate_pairs)
    }

    /// The inverse of [`Source::utf16_position`]. A column past the end of its line is that end.
    pub fn utf16_offset(&self, line: u32, column: u32) -> u32 {
        let span = self.line(line.saturating_add(1));
        let mut units = 0;
        let found = self.slice(span).char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > column as usize
        });
        found.map_or(span.end, |(offset, _)| span.start + offset as u32)
    }

    /// The line with this number, from 1, without its line feed. Past the last line, the end.
    pub fn line(&self, number: u32) -> Span {
        let starts = &self.index().line_starts;
        let length = self.text.len() as u32;
        let start = starts.get(number.saturating_sub(1) as usize).copied().unwrap_or(length);
        Span { start, end: starts.get(number.max(1) as usize).map_or(length, |next| next - 1) }
    }

    fn locate(&self, offset: u32) -> (u32, index::Count) {
        let offset = self.text.floor_char_boundary(offset as usize);
        self.index().locate(self.text.as_bytes(), offset)
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self.text.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_counting() {
        let mut random = fastrand::Rng::with_seed(1);
        let alphabet = ['a', '\t', 'ż', '→', '😀'];
        let pick = |_| if random.u32(..300) == 0 { '\n' } else { alphabet[random.usize(..5)] };
        let source = Source::new("a", (0..3000).map(pick).collect::<String>());
        let (mut line, mut column, mut units) = (1, 1, 0);
        for (offset, character) in source.text().char_indices() {
            assert_eq!(source.position(offset as u32), Position { line, column });
            assert_eq!(source.utf16_position(offset as u32), (line - 1, units));
            assert_eq!(source.utf16_offset(line - 1, units), offset as u32);
            (line, column, units) = match character {
                '\n' => (line + 1, 1, 0),
                _ => (line, column + 1, units + character.len_utf16() as u32),
            };
        }
    }

    #[test]
    fn places_outside_the_text_are_its_end() {
        let source = Source::new("a", "ab\ncd");
        assert_eq!(source.position(99), Position { line: 2, column: 3 });
        assert_eq!(source.utf16_offset(0, 99), 2);
        assert_eq!(source.utf16_offset(u32::MAX, 0), 5);
        assert_eq!(source.slice(Span { start: 4, end: 99 }), "d");
    }
}
