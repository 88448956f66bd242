//! Cuts a text into lexemes by longest match, in linear time.
//!
//! The parser is fed by a loop that never backs up and has no branch at the end of a lexeme. What
//! that loop cannot do is done one lexeme at a time, as all of a faulty text is.

use std::collections::VecDeque;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::rules::{Candidate, Context, Move, Reach, Role, ScanRules};
use super::{Dfa, Flaw, Lexeme, LexemeKind, Match};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::syntax::{Tables, Token};

/// The bytes that the fast loop reads at a time. A power of two.
const CHUNK: usize = 1024;
/// Text is sparse if its lexemes have more bytes than this on average.
const LONG_LEXEME: usize = 8;
/// What a DFA comes to is remembered at the positions that are multiples of this.
const CHECKPOINT: u32 = 64;

/// Says whether the parser can read a terminal next.
pub(super) type Ask<'a> = dyn FnMut(TerminalId) -> bool + 'a;

/// A position in the text, and the DFA's state there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Point {
    position: u32,
    state: u32,
}

/// A lexeme, with what is still to be done about it.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub lexeme: Lexeme,
    pub role: Role,
    pub then: Move,
}

/// All that decides what matches, besides the text: the mode, whether the lexeme starts its line,
/// and which of [`ScanRules::unbounded`] the parser refuses.
type Setting = (u32, bool, u64);

pub(super) struct Cutter<'a> {
    tables: &'a Tables,
    rules: &'a ScanRules,
    /// The present mode, and its table.
    mode: u32,
    dfa: &'a Dfa,
    whole: &'a str,
    /// `whole`, or up to the end of a line below which text is `owed`.
    text: &'a str,
    /// The openers of that text, each with its index in [`ScanRules::closers`].
    owed: VecDeque<(Span, u32)>,
    /// Where the current lexeme starts.
    start: usize,
    /// How far the fast loop has got in it.
    point: Point,
    /// Points from which no match is reached, each with the point at which the DFA stops. They
    /// keep backing up from taking quadratic time (Reps, "Maximal-munch" tokenization in linear
    /// time, 1998; he remembers every position).
    dead_ends: HashMap<(Setting, Point), Point, FixedState>,
    /// No dead end lies past this position. Before it, the fast loop is not used.
    frontier: usize,
    /// In the same way, whether the DFA of a trailing context comes to a match from a point.
    verdicts: HashMap<(u32, Point), bool, FixedState>,
    /// The last position for which it was asked whether it starts a line, and the answer.
    margin: (usize, bool),
    /// The choices that the current lexeme has passed since its last sure match.
    choices: Vec<(u32, u32)>,
    /// The ends of the lexemes in one chunk.
    ends: Option<Box<[Point; CHUNK]>>,
    /// Whether the last chunk was.
    is_sparse: bool,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(tables: &'a Tables, text: &'a str) -> Self {
        Self {
            tables,
            rules: &tables.scanning,
            mode: 0,
            dfa: &tables.dfa,
            whole: text,
            text,
            owed: VecDeque::new(),
            start: 0,
            point: Point { position: 0, state: tables.dfa.start },
            dead_ends: HashMap::default(),
            frontier: 0,
            verdicts: HashMap::default(),
            margin: (0, true),
            choices: Vec::new(),
            ends: None,
            is_sparse: false,
        }
    }

    pub(super) fn position(&self) -> u32 {
        self.start as u32
    }

    pub(super) fn mode(&self) -> u32 {
        self.mode
    }

    /// Goes on at `position`, in `mode`.
    pub(super) fn restart(&mut self, position: u32, mode: u32) {
        (self.start, self.mode, self.dfa) = (position as usize, mode, self.tables.dfa_of(mode));
        self.point = Point { position, state: self.dfa.start };
        if self.start > self.text.len() {
            self.owed.clear();
            self.show(self.whole);
        }
    }

    fn show(&mut self, text: &'a str) {
        self.text = text;
        self.dead_ends = HashMap::default();
    }

    /// Runs the DFA over one chunk, and says whether it got through.
    pub(super) fn run_chunk(&mut self, tokens: &mut Vec<Token>) -> bool {
        if self.start < self.frontier {
            return false;
        }
        if self.is_sparse { self.run::<true>(tokens) } else { self.run::<false>(tokens) }
    }

    /// While the state stays the same, no step has to wait for the one before. But the branch that
    /// this takes is worth it only in `SPARSE` text, such as comments.
    fn run<const SPARSE: bool>(&mut self, tokens: &mut Vec<Token>) -> bool {
        let Some(columns) = self.dfa.columns.first_chunk::<256>() else { return false };
        let (cells, first_inner) = (&*self.dfa.cells, self.dfa.first_inner);
        let (mut at, mut state) = (self.point.position as usize, self.point.state);
        let bytes = &self.text.as_bytes()[..self.text.len().min(at + CHUNK)];
        let ends = self.ends.get_or_insert_with(|| Box::new([Point::default(); CHUNK]));
        let (ends, mut count, has_more) = (&mut **ends, 0, at < bytes.len());
        let step =
            |state: u32, byte: u8| cells[state as usize + columns[usize::from(byte)] as usize];
        while let Some(&byte) = bytes.get(at) {
            let before = state;
            (ends[count % CHUNK], state) =
                (Point { position: at as u32, state }, step(state, byte));
            if state == Dfa::TRAP {
                break;
            }
            (count, at) = (count + usize::from(state < first_inner), at + 1);
            if SPARSE && state == before && state >= first_inner {
                at += bytes[at..].iter().take_while(|byte| step(state, **byte) == state).count();
            }
        }
        self.is_sparse = count * LONG_LEXEME < at - self.point.position as usize;
        self.point = Point { position: at as u32, state };
        self.keep_tokens(count, tokens);
        state != Dfa::TRAP && has_more
    }

    /// Appends the tokens among the first `count` lexemes of the chunk.
    fn keep_tokens(&mut self, count: usize, tokens: &mut Vec<Token>) {
        let (old, mut kept) = (tokens.len(), 0);
        tokens.resize(old + count, Token::default());
        let (new, cells, mut start) = (&mut tokens[old..], &*self.dfa.cells, self.start as u32);
        for end in self.ends.as_ref().map_or(&[][..], |ends| &ends[..count]) {
            let code = cells[end.state as usize + Dfa::MATCH];
            let span = Span { start, end: end.position };
            new[kept] = Token::new(TerminalId(code >> Match::TAG_BITS), span);
            kept += (code & Match::TOKEN_BIT) as usize;
            start = end.position;
        }
        tokens.truncate(old + kept);
        self.start = start as usize;
    }

    /// The next lexeme. The mode stays as it is.
    pub(super) fn cut(&mut self, ask: &mut Ask<'_>) -> Option<Cut> {
        let (kind, end, role, then) = if self.start < self.text.len() {
            if self.start >= self.frontier && !self.dead_ends.is_empty() {
                self.dead_ends = HashMap::default();
            }
            let (candidate, end, stop) = self.longest_match(ask);
            let (kind, end) = self.complete(candidate, end as usize, stop);
            (kind, end, candidate.role, candidate.then)
        } else {
            let (kind, end) = self.lines_below()?;
            (kind, end, Role::Plain, Move::Stay)
        };
        let span = Span { start: self.start as u32, end: end as u32 };
        self.restart(span.end, self.mode);
        Some(Cut { lexeme: Lexeme { kind, span }, role, then })
    }

    /// The longest match at `self.start`, where it ends, and where the DFA stops.
    fn longest_match(&mut self, ask: &mut Ask<'_>) -> (Candidate, u32, Point) {
        let mut point = Point { position: self.start as u32, state: self.dfa.start };
        let mut best = (Candidate::plain(Match::Nothing), point.position);
        let (mut passed, mut setting) = (Vec::new(), None);
        self.choices.clear();
        for &byte in &self.text.as_bytes()[self.start..] {
            let Some(state) = self.dfa.next(point.state, byte) else { break };
            point = Point { position: point.position + 1, state };
            match self.dfa.matched(state) {
                Match::Nothing => {}
                Match::Choice(choice) => self.choices.push((choice, point.position)),
                sure => {
                    (best.0.gives, best.1) = (sure, point.position);
                    self.choices.clear();
                    continue;
                }
            }
            if point.position.is_multiple_of(CHECKPOINT) {
                let setting = *setting.get_or_insert_with(|| self.setting(ask));
                if let Some(&stop) = self.dead_ends.get(&(setting, point)) {
                    point = stop;
                    break;
                }
                passed.push((setting, point));
            }
        }
        if !self.choices.is_empty() {
            best = self.choose(best, ask);
        }
        for key in passed.into_iter().filter(|(_, passed)| passed.position > best.1) {
            self.frontier = self.frontier.max(key.1.position as usize);
            self.dead_ends.insert(key, point);
        }
        (best.0, best.1, point)
    }

    fn setting(&mut self, ask: &mut Ask<'_>) -> Setting {
        let unbounded = self.rules.unbounded.iter();
        let refused = unbounded.fold(0, |mask, &terminal| mask << 1 | u64::from(!ask(terminal)));
        (self.mode, self.starts_line(), refused)
    }

    fn starts_line(&mut self) -> bool {
        let (from, known) = Some(self.margin).filter(|m| m.0 <= self.start).unwrap_or((0, true));
        let mut before = self.whole.as_bytes()[from..self.start].iter();
        let last = before.rfind(|byte| !matches!(byte, b' ' | b'\t' | b'\x0c'));
        self.margin = (self.start, last.map_or(known, |&byte| byte == b'\n'));
        self.margin.1
    }

    /// The longest of the choices that can be taken, or else the `sure` match before them.
    fn choose(&mut self, sure: (Candidate, u32), ask: &mut Ask<'_>) -> (Candidate, u32) {
        let (mut refused, mut taken) = (None, sure);
        'choices: while let Some((choice, end)) = self.choices.pop() {
            for &candidate in &self.rules.choices[choice as usize] {
                if candidate.starts_line && !self.starts_line()
                    || candidate.context.is_some_and(|context| !self.is_followed(end, context))
                {
                    continue;
                }
                if matches!(candidate.gives, Match::Token(id) if candidate.contextual && !ask(id)) {
                    refused = refused.or(Some((candidate, end)));
                    continue;
                }
                taken = (candidate, end);
                break 'choices;
            }
        }
        // Where the parser can read neither, the longer match is more likely what was meant.
        let is_futile = |_: &_| match taken.0.gives {
            Match::Token(terminal) => !ask(terminal),
            gives => gives == Match::Nothing,
        };
        refused.filter(is_futile).unwrap_or(taken)
    }

    /// Whether the text from `position` on is as `context` wants it.
    fn is_followed(&mut self, position: u32, Context { index, wanted }: Context) -> bool {
        let dfa = &self.rules.contexts[index as usize];
        let (mut point, mut passed) = (Point { position, state: dfa.start }, Vec::new());
        let mut bytes = self.whole.as_bytes()[position as usize..].iter();
        let found = loop {
            let Some(state) = bytes.next().and_then(|&byte| dfa.next(point.state, byte)) else {
                break false;
            };
            point = Point { position: point.position + 1, state };
            if dfa.matched(state) != Match::Nothing {
                break true;
            }
            if point.position.is_multiple_of(CHECKPOINT) {
                match self.verdicts.get(&(index, point)) {
                    Some(&found) => break found,
                    None => passed.push(point),
                }
            }
        };
        self.verdicts.extend(passed.into_iter().map(|point| ((index, point), found)));
        found == wanted
    }

    /// The lexeme that a match up to `end` begins, and where it ends.
    fn complete(&mut self, candidate: Candidate, end: usize, stop: Point) -> (LexemeKind, usize) {
        let kind = match candidate.gives {
            Match::Token(terminal) => LexemeKind::Token(terminal),
            Match::Skip => LexemeKind::Skip,
            Match::Reject(index) => LexemeKind::Rejected(index),
            Match::Open(closer) => {
                let unclosed = LexemeKind::Unclosed { opening: (end - self.start) as u32, closer };
                let end = self.nested_end(end, &self.tables.dfa.closers[closer as usize]);
                return end.map_or((unclosed, self.text.len()), |end| (LexemeKind::Skip, end));
            }
            Match::Nothing | Match::Choice(_) => return self.stray(stop),
        };
        let Some(index) = candidate.closer else { return (kind, end) };
        let (closer, opener) =
            (&self.rules.closers[index as usize], Span { start: self.position(), end: end as u32 });
        if closer.reach == Reach::Below {
            if self.owed.is_empty() {
                let rest = &self.whole.as_bytes()[end - 1..];
                let line = memchr::memchr(b'\n', rest).map_or(self.whole.len(), |at| end + at);
                self.show(&self.whole[..line]);
            }
            self.owed.push_back((opener, index));
            return (kind, end);
        }
        let unclosed = Flaw::Unclosed { opener, closer: index, gives: candidate.gives };
        let end = closer.find(self.whole, opener, end);
        end.map_or((LexemeKind::Flawed(unclosed), self.whole.len()), |end| (kind, end))
    }

    /// The lines that belong to the first opener on the line that has just ended.
    fn lines_below(&mut self) -> Option<(LexemeKind, usize)> {
        let (opener, closer) = self.owed.pop_front()?;
        let found = self.rules.closers[closer as usize].find(self.whole, opener, self.start);
        let end = found.map_or(self.whole.len(), |end| self.whole.len().min(end + 1));
        if found.is_none() {
            self.owed.clear();
        }
        self.show(if self.owed.is_empty() { self.whole } else { &self.whole[..end] });
        let unclosed = LexemeKind::Flawed(Flaw::Unclosed { opener, closer, gives: Match::Skip });
        Some((found.map_or(unclosed, |_| LexemeKind::Skip), end))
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
        let nearest = self.rules.outcome(self.dfa.nearest(stop.state));
        let unfinished = if reach > self.start { nearest } else { Match::Nothing };
        let kind = LexemeKind::Stray { reach: reach as u32, unfinished };
        (kind, self.text.ceil_char_boundary(self.start + 1))
    }
}
