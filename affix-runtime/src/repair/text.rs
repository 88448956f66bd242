//! What a repair may ask of the scanned text: the roles of its tokens, its lines, and its words.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::{Deref, Range};

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::roles::{Role, Roles};
use super::scan::Scanned;
use crate::report::Span;

pub(super) struct Text<'a> {
    pub scanned: Scanned<'a>,
    pub roles: &'a Roles<'a>,
    lines: OnceCell<Vec<Line>>,
    mentions: OnceCell<HashMap<String, Mentions, FixedState>>,
}

/// A line that has tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Line {
    /// The index of its first token.
    pub first: usize,
    pub indent: usize,
}

/// Of one name or constant.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mentions {
    /// The index of the first.
    pub first: usize,
    pub count: usize,
}

impl<'a> Deref for Text<'a> {
    type Target = Scanned<'a>;

    fn deref(&self) -> &Scanned<'a> {
        &self.scanned
    }
}

impl<'a> Text<'a> {
    pub(super) fn new(scanned: Scanned<'a>, roles: &'a Roles<'a>) -> Self {
        Self { scanned, roles, lines: OnceCell::new(), mentions: OnceCell::new() }
    }

    /// A soft keyword is mostly a name.
    pub(super) fn role(&self, index: usize) -> &'a Role {
        let terminal = self.tokens[index].terminal;
        self.roles.of(self.tables.terminals[terminal.index()].soft.unwrap_or(terminal))
    }

    /// What all spellings of `word` share: letter case counts unless the grammar ignores it.
    pub(super) fn key<'w>(&self, word: &'w str) -> Cow<'w, str> {
        let folds = self.tables.dfa.ignore_case && word.contains(char::is_uppercase);
        if folds { word.to_lowercase().into() } else { word.into() }
    }

    pub(super) fn mentions(&self, word: &str) -> Mentions {
        let all = self.mentions.get_or_init(|| {
            let mut all = HashMap::default();
            for first in self.values(0..self.tokens.len()) {
                all.entry_ref(&*self.key(self.word(first)))
                    .or_insert(Mentions { first, count: 0 })
                    .count += 1;
            }
            all
        });
        all.get(&*self.key(word)).copied().unwrap_or_default()
    }

    pub(super) fn is_first_mention(&self, index: usize) -> bool {
        self.mentions(self.word(index)).first == index
    }

    /// The names and constants among `tokens`.
    pub(super) fn values(&self, tokens: Range<usize>) -> impl Iterator<Item = usize> {
        tokens.filter(|index| self.role(*index).class.has_value())
    }

    pub(super) fn tokens_in(&self, span: Span) -> Range<usize> {
        let at = |offset| self.tokens.partition_point(|token| token.span.start < offset);
        at(span.start)..at(span.end)
    }

    /// They end with one that has no token, and starts at the end marker.
    pub(super) fn lines(&self) -> &[Line] {
        self.lines.get_or_init(|| {
            let (mut lines, mut previous) = (Vec::new(), 0);
            for (first, token) in self.tokens.iter().enumerate() {
                let gap = self.text.as_bytes().get(previous..token.span.start as usize);
                let gap = gap.unwrap_or_default();
                let start = gap.iter().rposition(|byte| *byte == b'\n').map(|end| end + 1);
                // A line break may be a token.
                let after_break = previous == 0 || self.text.as_bytes()[previous - 1] == b'\n';
                if let Some(start) = start.or(after_break.then_some(0)) {
                    lines.push(Line { first, indent: width(&gap[start..]) });
                }
                previous = token.span.end as usize;
            }
            lines.push(Line { first: self.tokens.len(), indent: 0 });
            lines
        })
    }

    /// The index among [`Self::lines`] of the line that has the token at `index`.
    pub(super) fn line_of(&self, index: usize) -> usize {
        self.lines().partition_point(|line| line.first <= index) - 1
    }

    pub(super) fn indent(&self, index: usize) -> usize {
        self.lines()[self.line_of(index)].indent
    }

    /// The tokens on the line of the one at `index`.
    pub(super) fn line_around(&self, index: usize) -> Range<usize> {
        let (lines, line) = (self.lines(), self.line_of(index));
        lines[line].first..lines.get(line + 1).unwrap_or(&lines[line]).first
    }
}

/// Of the blanks that `line` begins with.
fn width(line: &[u8]) -> usize {
    let blanks = line.iter().take_while(|byte| byte.is_ascii_whitespace());
    blanks.fold(0, |width, byte| if *byte == b'\t' { width / 8 * 8 + 8 } else { width + 1 })
}

#[cfg(test)]
mod tests {
    use super::width;

    #[test]
    fn a_tab_goes_to_the_next_multiple_of_eight() {
        let lines = ["", "  x", "\tx", "   \t x", "  { a remark }  x"];
        assert_eq!(lines.map(|line| width(line.as_bytes())), [0, 2, 8, 9, 2]);
    }
}
