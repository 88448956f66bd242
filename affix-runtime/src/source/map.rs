//! The source map: what lets a span lie in another file.
//!
//! Each file counts offsets from 0 in its own text. A span of another file is a number past the end
//! of every text, which the file's map explains. So a span stays two offsets, and the files of a
//! program may together be of any size.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::Source;
use crate::ids::FileId;
use crate::limits;
use crate::report::Span;

/// A repair may add a line feed to the longest text.
const FIRST: u32 = limits::SOURCE_BYTES as u32 + 2;

/// A span in one of the files of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub span: Span,
}

impl Span {
    /// Its number in a source map, if it lies in another file.
    #[inline]
    pub(crate) fn foreign(self) -> Option<usize> {
        self.start.checked_sub(FIRST).map(|number| number as usize)
    }

    pub(crate) fn numbered(number: usize) -> Self {
        Self { start: FIRST + number as u32, end: FIRST + number as u32 }
    }
}

/// The spans of other files that one evaluation has met.
#[derive(Default)]
pub(crate) struct SourceMap {
    pub locations: Vec<Location>,
    pub sources: HashMap<FileId, Arc<Source>, FixedState>,
    /// Whether the text of another file was looked at.
    pub was_read: Cell<bool>,
    numbers: HashMap<Location, usize, FixedState>,
}

impl SourceMap {
    /// The span that stands for `location`, whose file must be among the sources.
    pub(crate) fn span(&mut self, location: Location) -> Span {
        Span::numbered(*self.numbers.entry(location).or_insert_with(|| {
            self.locations.push(location);
            self.locations.len() - 1
        }))
    }

    /// `None` for a span of the file itself.
    #[inline]
    pub(crate) fn location(&self, span: Span) -> Option<Location> {
        self.locations.get(span.foreign()?).copied()
    }

    /// The other file that `span` lies in, and its place there.
    #[inline]
    pub(crate) fn read(&self, span: Span) -> Option<(&Arc<Source>, Location)> {
        let location = self.location(span)?;
        self.was_read.set(true);
        Some((&self.sources[&location.file], location))
    }

    /// The file's own spans come first. The others go by their files' names, since their numbers
    /// depend on the order of evaluation.
    #[inline]
    pub(crate) fn order(&self, left: Span, right: Span) -> Ordering {
        let key = |at: Location| (self.sources[&at.file].name(), at.span);
        match (self.location(left), self.location(right)) {
            (Some(left), Some(right)) => key(left).cmp(&key(right)),
            _ => left.cmp(&right),
        }
    }
}
