//! Finds the line and the column of a byte offset without walking its line.

/// The bytes between two running counts.
const BLOCK: usize = 128;

#[derive(Clone, Debug)]
pub(super) struct Index {
    pub line_starts: Vec<u32>,
    /// What stands before each block.
    counts: Vec<Count>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Count {
    pub characters: u32,
    /// The characters that take two code units in UTF-16.
    pub surrogate_pairs: u32,
}

impl Count {
    fn plus(self, bytes: &[u8]) -> Self {
        let characters = bytes.iter().filter(|byte| *byte & 0xC0 != 0x80).count() as u32;
        let surrogate_pairs = bytes.iter().filter(|byte| **byte >= 0xF0).count() as u32;
        Self {
            characters: self.characters + characters,
            surrogate_pairs: self.surrogate_pairs + surrogate_pairs,
        }
    }
}

impl Index {
    pub(super) fn new(text: &[u8]) -> Self {
        let mut line_starts = vec![0];
        line_starts.extend(memchr::memchr_iter(b'\n', text).map(|offset| offset as u32 + 1));
        let mut count = Count::default();
        let mut counts = vec![count];
        for block in text.chunks(BLOCK) {
            count = count.plus(block);
            counts.push(count);
        }
        Self { line_starts, counts }
    }

    /// The line of `offset`, from 0, and what stands before `offset` on it.
    pub(super) fn locate(&self, text: &[u8], offset: usize) -> (u32, Count) {
        let line = self.line_starts.partition_point(|start| *start as usize <= offset) - 1;
        let before = |end: usize| self.counts[end / BLOCK].plus(&text[end - end % BLOCK..end]);
        let (start, end) = (before(self.line_starts[line] as usize), before(offset));
        let count = Count {
            characters: end.characters - start.characters,
            surrogate_pairs: end.surrogate_pairs - start.surrogate_pairs,
        };
        (line as u32, count)
    }
}
