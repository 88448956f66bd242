//! The places that a source declares for its own lines, as preprocessed C does.

use super::{Position, Source};

/// From `line` of the text on, lines count from `declared` in `file`.
#[derive(Clone, Debug)]
pub(crate) struct Marker {
    pub line: u32,
    pub declared: u32,
    /// A range of the text. `None` stands for the source's own name.
    pub file: Option<std::ops::Range<usize>>,
}

impl Source {
    /// The file and the position that a report gives for `offset`.
    pub fn declared(&self, offset: u32) -> (&str, Position) {
        let position = self.position(offset);
        let markers = self.markers.get().map_or(&[][..], Vec::as_slice);
        let earlier = markers.partition_point(|marker| marker.line <= position.line);
        let Some(Marker { line, declared, file }) = markers[..earlier].last() else {
            return (self.name(), position);
        };
        let line = declared.saturating_add(position.line - line).max(1);
        (file.clone().map_or(self.name(), |range| &self.text[range]), Position { line, ..position })
    }

    /// `find` gives the markers in order. Only the first call counts.
    pub(crate) fn declare_places(&self, find: impl FnOnce() -> Vec<Marker>) {
        self.markers.get_or_init(find);
    }
}
