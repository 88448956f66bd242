//! Places the symbols of a picture.
//!
//! Each tree is laid out after Reingold and Tilford: subtrees are pushed together until their
//! outlines meet, and a parent stands above the middle of its children. All arrows of a production
//! then run in the empty band between its two rows, so none crosses a box.

use std::ops::Range;

use affix_runtime::program::Direction;

use super::picture::{Picture, Tile, clipped};

/// The width of a character, with a little to spare, since the font is the viewer's.
pub(super) const COLUMN: f32 = 7.4;
pub(super) const SMALL_COLUMN: f32 = 5.6;
pub(super) const HEIGHT: f32 = 34.0;
pub(super) const MARGIN: f32 = 16.0;
const PADDING: f32 = 12.0;
const GAP: f32 = 18.0;
/// The least height of a band, and the most that it grows for arrows that go far.
const BAND: Range<f32> = 56.0..150.0;
/// An arrow through a member's subtree runs in this space.
const BETWEEN_TREES: f32 = 56.0;
/// The width up to which trees stand side by side.
const PAGE: f32 = 1200.0;

pub(super) struct Layout {
    pub frames: Vec<Frame>,
    pub width: f32,
    pub height: f32,
}

/// Where a symbol is. Its inputs are left of its name, and its other cells right.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    /// From `left`.
    pub name: Range<f32>,
    pub cells: Vec<Range<f32>>,
    /// The height of the bands above and below it.
    pub above: f32,
    pub below: f32,
}

/// The extent of each row of a subtree, from its root's left edge. The deepest row is first.
type Outline = Vec<Range<f32>>;

impl Layout {
    /// The trees begin at `top`.
    pub(super) fn new(picture: &Picture, top: f32) -> Self {
        let mut frames: Vec<_> = picture.symbols.iter().map(frame).collect();
        let mut outlines: Vec<Outline> = Vec::new();
        for (id, symbol) in picture.symbols.iter().enumerate() {
            let outline = gather(id, &symbol.children, &mut frames, &mut outlines);
            outlines.push(outline);
        }
        let mut layout = Self { frames, width: 0.0, height: top };
        // The clauses of one rule stand side by side, as far as they fit.
        let (mut left, mut top, mut rule) = (MARGIN, top, None);
        for root in &picture.roots {
            let start = outlines[*root].iter().map(|row| row.start).fold(0.0, f32::min);
            let width = outlines[*root].iter().map(|row| row.end).fold(0.0, f32::max) - start;
            let name = &picture.symbols[*root].name;
            if rule.replace(name) != Some(name) || left + width > PAGE {
                (left, top) = (MARGIN, layout.height);
            }
            layout.frames[*root].left = left - start;
            layout.place(picture, *root, top);
            left += width + BETWEEN_TREES;
        }
        layout
    }

    /// Turns the places in one tree, each from its parent, into places in the picture.
    fn place(&mut self, picture: &Picture, root: usize, mut top: f32) {
        let (mut row, mut above) = (vec![root], 0.0);
        while !row.is_empty() {
            let below =
                row.iter().map(|id| self.band(&picture.symbols[*id])).fold(BAND.start, f32::max);
            let mut next = Vec::new();
            for id in row {
                let frame = &mut self.frames[id];
                (frame.top, frame.above, frame.below) = (top, above, below);
                self.width = self.width.max(frame.left + frame.width + MARGIN);
                let left = frame.left;
                picture.symbols[id]
                    .children
                    .iter()
                    .for_each(|child| self.frames[*child].left += left);
                next.extend(&picture.symbols[id].children);
            }
            top += HEIGHT + if next.is_empty() { BETWEEN_TREES } else { below };
            (row, above) = (next, below);
        }
        self.height = self.height.max(top);
    }

    fn band(&self, symbol: &Tile) -> f32 {
        let (Some(first), Some(last)) = (symbol.children.first(), symbol.children.last()) else {
            return 0.0;
        };
        let span = self.frames[*last].left + self.frames[*last].width - self.frames[*first].left;
        (BAND.start + span / 16.0).min(BAND.end).round()
    }
}

fn frame(symbol: &Tile) -> Frame {
    let mut frame = Frame { cells: vec![0.0..0.0; symbol.cells.len()], ..Frame::default() };
    let mut take = |width: f32| {
        let start = frame.width;
        frame.width += (width + PADDING).round();
        start..frame.width
    };
    let columns = |text: &str| clipped(text).1 as f32;
    let mut cells: Vec<_> = symbol.cells.iter().zip(&mut frame.cells).collect();
    for inputs in [true, false] {
        for (cell, place) in
            cells.iter_mut().filter(|(cell, _)| (cell.direction == Some(Direction::In)) == inputs)
        {
            **place =
                take((columns(&cell.content) * COLUMN).max(columns(&cell.name) * SMALL_COLUMN));
        }
        if inputs {
            frame.name = take(columns(&symbol.name) * COLUMN + 4.0);
        }
    }
    frame
}

/// Places `children` from their parent's left edge, and gives the parent's outline.
fn gather(
    parent: usize,
    children: &[usize],
    frames: &mut [Frame],
    outlines: &mut [Outline],
) -> Outline {
    let mut rows = Outline::new();
    for child in children {
        let mut own = std::mem::take(&mut outlines[*child]);
        let overlaps = rows
            .iter()
            .rev()
            .zip(own.iter().rev())
            .map(|(left, right)| left.end + GAP - right.start);
        frames[*child].left = overlaps.reduce(f32::max).unwrap_or(0.0);
        shift(&mut own, frames[*child].left);
        if own.len() > rows.len() {
            std::mem::swap(&mut own, &mut rows);
        }
        for (row, other) in rows.iter_mut().rev().zip(own.iter().rev()) {
            *row = row.start.min(other.start)..row.end.max(other.end);
        }
    }
    if let Some(row) = rows.last() {
        let by = ((frames[parent].width - row.start - row.end) / 2.0).round();
        children.iter().for_each(|child| frames[*child].left += by);
        shift(&mut rows, by);
    }
    rows.push(0.0..frames[parent].width);
    rows
}

fn shift(outline: &mut Outline, by: f32) {
    outline.iter_mut().for_each(|row| *row = row.start + by..row.end + by);
}
