//! Cuts a text into lexemes by longest match, in linear time.
//!
//! The parser is fed by a loop that never backs up and has no branch that depends on the text. What
//! that loop cannot do is done one lexeme at a time, as all of a faulty text is.

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::window::{Fed, Feed};
use super::{Dfa, Match, NotASentence, Token};
use crate::ids::TerminalId;
use crate::report::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    pub kind: LexemeKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexemeKind {
    Token(TerminalId),
    Skip,
    /// An index into [`Tables::rejects`](super::Tables::rejects).
    Rejected(u32),
    /// A nested skip that runs to the end of the text.
    Unclosed {
        /// Where the text that opens it ends.
        opened: u32,
        /// An index into [`Dfa::closers`].
        closer: u32,
    },
    /// One character at which nothing matches.
    Stray {
        /// The DFA read on up to this character boundary: far, for an unclosed string or comment.
        reach: u32,
        /// What the text up to `reach` is the beginning of. `Nothing` if that text is empty.
        unfinished: Match,
    },
}

/// The bytes that the fast loop reads at a time. A power of two.
const CHUNK: usize = 1024;
/// Dead ends are remembered at the positions that are multiples of this.
const CHECKPOINT: usize = 64;

/// A position in the text, and the DFA's state there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Point {
    position: u32,
    state: u32,
}

pub(super) struct Scanner<'a> {
    dfa: &'a Dfa,
    text: &'a str,
    /// Where the current lexeme starts.
    start: usize,
    /// How far the fast loop has got in it.
    point: Point,
    /// Points from which no match is reached, each with the point at which the DFA stops. They
    /// keep backing up from taking quadratic time (Reps, "Maximal-munch" tokenization in linear
    /// time, 1998; he remembers every position).
    dead_ends: HashMap<Point, Point, FixedState>,
    /// No dead end lies past this position. Before it, the fast loop is not used.
    frontier: usize,
    /// The ends of the lexemes in one chunk.
    ends: Box<[Point; CHUNK]>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(dfa: &'a Dfa, text: &'a str) -> Self {
        Self {
            dfa,
            text,
            start: 0,
            point: Point { position: 0, state: dfa.start },
            dead_ends: HashMap::default(),
            frontier: 0,
            ends: Box::new([Point::default(); CHUNK]),
        }
    }

    /// Runs the DFA over one chunk, and says whether it got through.
    fn run_chunk(&mut self, tokens: &mut Vec<Token>) -> bool {
        let Some(columns) = self.dfa.columns.first_chunk::<256>() else { return false };
        let (cells, first_inner) = (&*self.dfa.cells, self.dfa.first_inner);
        let Point { mut position, mut state } = self.point;
        let rest = &self.text.as_bytes()[position as usize..];
        let (ends, mut count) = (&mut *self.ends, 0);
        for &byte in &rest[..rest.len().min(CHUNK)] {
            ends[count % CHUNK] = Point { position, state };
            state = cells[state as usize + columns[usize::from(byte)] as usize];
            if state == Dfa::TRAP {
                break;
            }
            count += usize::from(state < first_inner);
            position += 1;
        }
        self.point = Point { position, state };
        self.keep_tokens(count, tokens);
        state != Dfa::TRAP && !rest.is_empty()
    }

    /// Appends the tokens among the first `count` lexemes of the chunk.
    fn keep_tokens(&mut self, count: usize, tokens: &mut Vec<Token>) {
        let (old, mut kept) = (tokens.len(), 0);
        tokens.resize(old + count, Token::default());
        let (new, cells, mut start) = (&mut tokens[old..], &*self.dfa.cells, self.start as u32);
        for end in &self.ends[..count] {
            let code = cells[end.state as usize + Dfa::MATCH];
            let span = Span { start, end: end.position };
            new[kept] = Token::new(TerminalId(code >> Match::TAG_BITS), span);
            kept += (code & Match::TOKEN_BIT) as usize;
            start = end.position;
        }
        tokens.truncate(old + kept);
        self.start = start as usize;
    }

    /// Where the longest match at `self.start` ends, and where the DFA stops.
    fn longest_match(&mut self) -> (Point, Point) {
        let first = Point { position: self.start as u32, state: self.dfa.start };
        let (mut matched, mut point) = (first, first);
        let mut passed = Vec::new();
        for &byte in &self.text.as_bytes()[self.start..] {
            let Some(state) = self.dfa.next(point.state, byte) else { break };
            point = Point { position: point.position + 1, state };
            if self.dfa.matched(state) != Match::Nothing {
                matched = point;
                passed.clear();
            } else if (point.position as usize).is_multiple_of(CHECKPOINT) {
                if let Some(&stop) = self.dead_ends.get(&point) {
                    point = stop;
                    break;
                }
                passed.push(point);
            }
        }
        if let Some(last) = passed.last() {
            self.frontier = self.frontier.max(last.position as usize);
            self.dead_ends.extend(passed.iter().map(|&passed| (passed, point)));
        }
        (matched, point)
    }

    /// Where the nested skip ends that is opened by the text from `self.start` to `opened`.
    fn nested_end(&self, opened: usize, closer: &str) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let (opener, closer) = (&bytes[self.start..opened], closer.as_bytes());
        let stands_at = |position: usize, bracket: &[u8]| {
            bytes[position..].get(..bracket.len()).is_some_and(|text| {
                if self.dfa.ignore_case {
                    text.eq_ignore_ascii_case(bracket)
                } else {
                    text == bracket
                }
            })
        };
        let (open, close) = (*opener.first()?, *closer.first()?);
        let by_letter =
            self.dfa.ignore_case && (open.is_ascii_alphabetic() || close.is_ascii_alphabetic());
        let (mut position, mut depth) = (opened, 1usize);
        while depth > 0 {
            let rest = bytes.get(position..).filter(|rest| !rest.is_empty())?;
            position += if by_letter { 0 } else { memchr::memchr2(open, close, rest)? };
            let (opens, closes) = (stands_at(position, opener), stands_at(position, closer));
            (position, depth) = if closes && !(opens && opener.len() > closer.len()) {
                (position + closer.len(), depth - 1)
            } else if opens {
                (position + opener.len(), depth + 1)
            } else {
                (position + 1, depth)
            };
        }
        Some(position)
    }

    fn stray(&self, stop: Point) -> (LexemeKind, usize) {
        let reach = self.text.floor_char_boundary(stop.position as usize);
        let unfinished =
            if reach > self.start { self.dfa.nearest(stop.state) } else { Match::Nothing };
        let kind = LexemeKind::Stray { reach: reach as u32, unfinished };
        (kind, self.text.ceil_char_boundary(self.start + 1))
    }
}

impl Iterator for Scanner<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        if self.start == self.text.len() {
            return None;
        }
        if self.start >= self.frontier && !self.dead_ends.is_empty() {
            self.dead_ends = HashMap::default();
        }
        let (matched, stop) = self.longest_match();
        let end = matched.position as usize;
        let (kind, end) = match self.dfa.matched(matched.state) {
            Match::Token(terminal) => (LexemeKind::Token(terminal), end),
            Match::Skip if end > self.start => (LexemeKind::Skip, end),
            Match::Reject(index) => (LexemeKind::Rejected(index), end),
            Match::Open(closer) => match self.nested_end(end, &self.dfa.closers[closer as usize]) {
                Some(end) => (LexemeKind::Skip, end),
                None => (LexemeKind::Unclosed { opened: end as u32, closer }, self.text.len()),
            },
            Match::Skip | Match::Nothing => self.stray(stop),
        };
        let span = Span { start: self.start as u32, end: end as u32 };
        self.start = end;
        self.point = Point { position: span.end, state: self.dfa.start };
        Some(Lexeme { kind, span })
    }
}

impl Feed for Scanner<'_> {
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence> {
        if self.start >= self.frontier && self.run_chunk(tokens) {
            return Ok(Fed::More);
        }
        match self.next() {
            None => return Ok(Fed::End(self.text.len() as u32)),
            Some(Lexeme { kind: LexemeKind::Token(terminal), span }) => {
                tokens.push(Token::new(terminal, span));
            }
            Some(Lexeme { kind: LexemeKind::Skip, .. }) => {}
            Some(_) => return Err(NotASentence),
        }
        Ok(Fed::More)
    }
}
