//! Finds the line and the column of a byte offset without walking its line.

/// The bytes between two running counts.
const BLOCK: usize = 128;

#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub line_starts: Vec<u32>,
    /// What stands before each block.
    counts: Vec<Count>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Count {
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
    pub(crate) fn new(text: &[u8]) -> Self {
        let mut line_starts = vec![0];
        line_starts.extend(memchr::memchr_iter(b'\n', text).map(|offset| offset as u32 + 1));
        let mut count = Count::default();
        let mut counts = vec![count];
        for block in text.chunks(BLOCK) {
            let all = Count { characters: count.characters + block.len() as u32, ..count };
            count = if block.is_ascii() { all } else { count.plus(block) };
            counts.push(count);
        }
        Self { line_starts, counts }
    }

    pub(crate) fn before(&self, text: &[u8], end: usize) -> Count {
        self.counts[end / BLOCK].plus(&text[end - end % BLOCK..end])
    }

    /// The offset that has so many characters before it.
    pub(crate) fn offset(&self, text: &[u8], characters: u32) -> u32 {
        let block = self.counts.partition_point(|count| count.characters <= characters) - 1;
        let mut starts = (block * BLOCK..text.len()).filter(|at| text[*at] & 0xC0 != 0x80);
        starts.nth((characters - self.counts[block].characters) as usize).unwrap_or(text.len())
            as u32
    }

    /// The line of `offset`, from 0, and what stands before `offset` on it.
    pub(crate) fn locate(&self, text: &[u8], offset: usize) -> (u32, Count) {
        let line = self.line_starts.partition_point(|start| *start as usize <= offset) - 1;
        let before = |end: usize| self.before(text, end);
        let (start, end) = (before(self.line_starts[line] as usize), before(offset));
        let count = Count {
            characters: end.characters - start.characters,
            surrogate_pairs: end.surrogate_pairs - start.surrogate_pairs,
        };
        (line as u32, count)
    }
}
