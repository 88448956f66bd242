//! Turns the line breaks and the indentation between two tokens into tokens.
//!
//! `mending` has what it does about a faulty text.

use super::Flaw;
use super::listener::Listener;
use super::mending::Mending;
use super::rules::{Layout, Manner};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::syntax::Token;

/// An indentation, with each of the two widths of a tab.
pub(super) type Columns = [u32; 2];

/// A block that is open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    pub columns: Columns,
    /// Its column before a faulty line moved it.
    pub former: Option<u32>,
    /// Its first line lacked the indentation, so its column is not known yet.
    pub supposed: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    pub opener: Span,
    pub closer: TerminalId,
    /// Whether line breaks count in it.
    pub counts: bool,
    /// The blocks that are open around it.
    pub levels: usize,
    /// Whether its closer may have been lost with some faulty text.
    pub doubtful: bool,
}

/// What follows a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    Token(TerminalId),
    Faulty,
    End,
}

/// What a gap gives.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Break {
    pub newline: bool,
    pub dedents: usize,
    pub indent: bool,
    /// The innermost block afterwards, if it is new or has changed.
    pub level: Option<Level>,
    pub flaw: Option<Flaw>,
}

pub(super) struct Lines<'a> {
    pub layout: &'a Layout,
    pub text: &'a str,
    /// How far the gap has been read.
    seen: usize,
    /// Where the line of the next token starts, if the gap has a line break.
    pub line: Option<usize>,
    /// Where the last token ends, and whether a line can end with it.
    pub previous: Option<(u32, bool)>,
    pub brackets: Vec<Bracket>,
    /// Never empty.
    pub levels: Vec<Level>,
    pub mending: Option<Mending>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(layout: &'a Layout, text: &'a str) -> Self {
        let (brackets, levels) = (Vec::new(), vec![Level::default()]);
        let (line, previous, mending) = (Some(0), None, None);
        Self { layout, text, seen: 0, line, previous, brackets, levels, mending }
    }

    /// Takes all text up to `position` for skipped.
    #[inline]
    pub(super) fn read_gap(&mut self, position: u32) {
        let gap = self.text.as_bytes().get(self.seen..position as usize).unwrap_or_default();
        if let Some(at) = gap.iter().rposition(|&byte| byte == b'\n') {
            self.line = Some(self.seen + at + 1);
        }
        self.seen += gap.len();
    }

    /// A line that is joined before it has any indentation takes that of the next.
    pub(super) fn join(&mut self, span: Span) {
        self.read_gap(span.start);
        self.seen = span.end as usize;
        self.line = self.line.map(|line| if self.columns(line)[0] == 0 { self.seen } else { line });
    }

    pub(super) fn columns(&self, line: usize) -> Columns {
        let tabs = self.layout.indentation.map_or([8, 1], |indentation| indentation.tabs);
        let line = &self.text.as_bytes()[line..];
        let spaces = line.iter().take_while(|byte| **byte == b' ').count();
        let mut columns: Columns = [spaces as u32; 2];
        for byte in &line[spaces..] {
            columns = match byte {
                b' ' => columns.map(|column| column.saturating_add(1)),
                b'\t' => {
                    [0, 1].map(|i| (columns[i] - columns[i] % tabs[i]).saturating_add(tabs[i]))
                }
                b'\x0c' => [0; 2],
                _ => break,
            };
        }
        columns
    }

    #[inline]
    pub(super) fn manner(&self, next: Next) -> Manner {
        match next {
            Next::Token(terminal) => self.layout.manners[terminal.index()],
            Next::Faulty | Next::End => Manner::ORDINARY,
        }
    }

    /// Whether the gap that has been read surely gives nothing before `next`.
    #[inline]
    pub(super) fn is_quiet(&self, next: Next) -> bool {
        self.line.is_none() && next != Next::End && self.closed_blocks(next) == 0
    }

    /// The blocks that end because `next` closes the brackets around them.
    #[inline]
    fn closed_blocks(&self, next: Next) -> usize {
        let bracket = self.brackets.last().filter(|_| self.manner(next).closes);
        bracket.map_or(0, |bracket| self.levels.len().saturating_sub(bracket.levels))
    }

    /// What the gap that has been read gives before `next`. It changes nothing.
    pub(super) fn plan(&self, next: Next, listener: &mut Option<Listener<'_>>) -> Break {
        let counts = self.brackets.last().is_none_or(|bracket| bracket.counts);
        if self.is_quiet(next) || !counts {
            return Break::default();
        }
        let newline = self.previous.is_some_and(|(_, ends_line)| ends_line)
            && self.manner(next).begins_line
            && listener.as_mut().is_none_or(|listener| {
                !self.layout.contextual || listener.accepts(&[self.layout.newline])
            });
        let dedents =
            if next == Next::End { self.levels.len() - 1 } else { self.closed_blocks(next) };
        let plan = Break { newline, dedents, ..Break::default() };
        let begins = next != Next::End && dedents == 0 && (newline || self.previous.is_none());
        match self.line.filter(|_| begins && self.layout.indentation.is_some()) {
            Some(line) if self.mending.is_some() => self.mended(plan, line, next, listener),
            Some(line) => self.indented(plan, self.columns(line)),
            None => plan,
        }
    }

    /// Compares a line's indentation with that of the open blocks.
    pub(super) fn indented(&self, plan: Break, columns: Columns) -> Break {
        let outward = self.levels[1..].iter().rev();
        let dedents = outward.take_while(|level| level.columns[0] > columns[0]).count();
        let outer = self.levels[self.levels.len() - 1 - dedents].columns;
        let order = columns[0].cmp(&outer[0]);
        let indent = order.is_gt() && dedents == 0;
        let flaw = if order.is_ne() && !indent {
            Some(Flaw::Unaligned)
        } else {
            (order != columns[1].cmp(&outer[1])).then_some(Flaw::MixedTabs)
        };
        let level = indent.then_some(Level { columns, ..Level::default() });
        Break { dedents, indent, level, flaw, ..plan }
    }

    pub(super) fn terminals(&self, plan: Break) -> impl Iterator<Item = TerminalId> + use<> {
        let newline = self.layout.newline;
        let [indent, dedent] =
            self.layout.indentation.map_or([newline; 2], |blocks| [blocks.indent, blocks.dedent]);
        let first = usize::from(plan.newline);
        (0..first + plan.dedents + usize::from(plan.indent)).map(move |index| match index {
            _ if index < first => newline,
            _ if index < first + plan.dedents => dedent,
            _ => indent,
        })
    }

    /// Whether the parser can read what `plan` gives, and then `next`.
    pub(super) fn fits(&self, plan: Break, next: Next, listener: &mut Listener<'_>) -> bool {
        let next = if let Next::Token(terminal) = next { Some(terminal) } else { None };
        listener.accepts(&self.terminals(plan).chain(next).collect::<Vec<_>>())
    }

    /// Appends the tokens of `plan`. The next token starts at `start`, if there is one.
    pub(super) fn apply(&mut self, plan: Break, start: Option<u32>, tokens: &mut Vec<Token>) {
        let end = self.previous.map_or(0, |(end, _)| end);
        for (index, terminal) in self.terminals(plan).enumerate() {
            let at = if index == 0 && plan.newline { end } else { start.unwrap_or(end) };
            tokens.push(Token::new(terminal, Span { start: at, end: at }));
        }
        self.levels.truncate(self.levels.len() - plan.dedents);
        if let Some(level) = plan.level {
            self.levels.truncate(self.levels.len() - usize::from(!plan.indent));
            self.levels.push(level);
        }
    }

    /// Moves past a token or a faulty text.
    #[inline(always)]
    pub(super) fn pass(&mut self, next: Next, span: Span) {
        let manner = self.manner(next);
        (self.seen, self.line) = (self.seen.max(span.end as usize), None);
        self.previous = Some((span.end, manner.ends_line));
        if let Next::Token(terminal) = next
            && manner.closes
            && (manner.opens.is_none()
                || self.brackets.last().is_some_and(|b| b.closer == terminal))
        {
            let closed = if self.mending.is_some() { self.closed_by(terminal, span) } else { 1 };
            self.brackets.truncate(self.brackets.len().saturating_sub(closed));
        } else if let Some((closer, counts)) = manner.opens {
            let levels = self.levels.len();
            self.brackets.push(Bracket { opener: span, closer, counts, levels, doubtful: false });
        }
    }
}
