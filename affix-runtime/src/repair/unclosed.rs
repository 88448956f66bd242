//! Comments and strings with no end, in any grammar.
//!
//! The scanner knows neither. Here one is a lexeme whose DFA comes to a state that takes nearly
//! any character, and then stops without a match.

use std::collections::{BTreeSet, VecDeque};

use super::scan::Scanned;
use super::wording::without_article;
use crate::escape::quoted;
use crate::report::{Edit, Kind, Note, Report, Span};
use crate::syntax::{Dfa, LexemeKind, Lexemes, Match, Reject, ScanRules, Tables, Token};
use crate::terminals;

/// The bytes that an opening may have past the longest token that it begins with.
const OPENER: usize = 8;
/// The bytes of a line within which the end of a string is guessed.
const LINE: usize = 250;

pub(super) struct Unclosed {
    opener: Span,
    /// Where the DFA stops.
    pub reach: u32,
    closer: String,
    /// Where it ends on that line, if what the DFA stops at is passed over.
    end: Option<u32>,
    /// What it would be with the closer.
    what: Match,
}

impl Unclosed {
    /// Whether it would be a contextual token, which is meant to begin like another one.
    pub(super) fn is_contextual(&self, tables: &Tables) -> bool {
        matches!(self.what, Match::Token(terminal) if tables.scanning.unbounded.contains(&terminal))
    }
}

/// The DFA of the mode in which a lexeme was cut.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    dfa: &'a Dfa,
    rules: &'a ScanRules,
}

impl<'a> Table<'a> {
    pub(super) fn new(tables: &'a Tables, lexemes: &Lexemes<'a>) -> Self {
        Self { dfa: lexemes.dfa().unwrap_or(&tables.dfa), rules: &tables.scanning }
    }

    fn next(self, state: u32, byte: u8) -> Option<u32> {
        self.dfa.next(state, byte)
    }

    fn matched(self, state: u32) -> Match {
        self.rules.outcome(self.dfa.matched(state))
    }
}

/// What is left open if the scanner has sought `closer` in all the rest of the text.
pub(super) fn to_the_end(
    scanned: &Scanned<'_>,
    opener: Span,
    closer: String,
    what: Match,
) -> Unclosed {
    Unclosed { opener, reach: scanned.text.len() as u32, closer, end: None, what }
}

/// What is left open where the scanner could match no more than `lexeme`.
pub(super) fn beyond(table: Table<'_>, text: &str, lexeme: Span) -> Option<Unclosed> {
    let length = (lexeme.end - lexeme.start) as usize;
    let (index, last) =
        states(table, text, lexeme.start).take(length + OPENER).enumerate().last()?;
    let is_open = index + 1 >= length && table.matched(last) == Match::Nothing;
    is_open.then(|| opened(table, text, lexeme.start, index + 1))?
}

/// What is left open by `lexeme`, if a grammar's own `reject` is there to catch that.
pub(super) fn rejected(table: Table<'_>, text: &str, lexeme: Span) -> Option<Unclosed> {
    let length = (lexeme.end - lexeme.start) as usize;
    let last = states(table, text, lexeme.start).nth(length - 1)?;
    is_inside(table, last).then(|| opened(table, text, lexeme.start, length))?
}

/// The state after each byte from `start` on. With `option words` there is no DFA.
fn states(table: Table<'_>, text: &str, start: u32) -> impl Iterator<Item = u32> {
    let rest = if table.dfa.cells.is_empty() { "" } else { &text[start as usize..] };
    rest.bytes().scan(table.dfa.start, move |state, byte| {
        *state = table.next(*state, byte)?;
        Some(*state)
    })
}

/// What opens at `start` with no more than `most` bytes.
fn opened(table: Table<'_>, text: &str, start: u32, most: usize) -> Option<Unclosed> {
    let is_open = |state| !is_closed(table, state) && is_inside(table, state);
    let (index, inside) =
        states(table, text, start).take(most).enumerate().find(|(_, state)| is_open(*state))?;
    let end = text.ceil_char_boundary(start as usize + index + 1);
    let (closer, what) = mirror(table, inside, &text[start as usize..end])
        .or_else(|| shortest_closer(table, inside))?;
    let reach = text.floor_char_boundary(start as usize + states(table, text, start).count());
    Some(Unclosed {
        opener: Span { start, end: end as u32 },
        reach: reach.max(end) as u32,
        closer,
        end: end_on_line(table, inside, text, reach.max(end)),
        what,
    })
}

fn is_closed(table: Table<'_>, state: u32) -> bool {
    matches!(table.matched(state), Match::Token(_) | Match::Skip)
}

/// The opener backwards, if that closes it. Its first character may be turned into another sign.
fn mirror(table: Table<'_>, inside: u32, opener: &str) -> Option<(String, Match)> {
    let mut characters = opener.chars();
    let (first, rest) = (characters.next()?, characters.rev().collect::<String>());
    [first].into_iter().chain(('!'..='~').filter(char::is_ascii_punctuation)).find_map(|last| {
        let closer = format!("{rest}{last}");
        let end =
            format!("0{closer}").bytes().try_fold(inside, |state, byte| table.next(state, byte))?;
        is_closed(table, end).then(|| (closer, table.matched(end)))
    })
}

/// Where the lexeme would end on the line from `from` on, if all that it cannot hold were plain.
fn end_on_line(table: Table<'_>, inside: u32, text: &str, from: usize) -> Option<u32> {
    let plain = table.next(inside, b'0').unwrap_or(inside);
    let line = text.as_bytes()[from..].iter().take(LINE).take_while(|byte| **byte != b'\n');
    let mut states = line.scan(plain, |state, byte| {
        *state = table.next(*state, *byte).unwrap_or(plain);
        Some(*state)
    });
    Some(text.ceil_char_boundary(from + 1 + states.position(|state| is_closed(table, state))?)
        as u32)
}

fn is_inside(table: Table<'_>, state: u32) -> bool {
    (b' '..=b'~').filter(|byte| table.next(state, *byte).is_none()).nth(15).is_none()
}

/// The shortest text that leads from `state` to a token or a skip, less the digits that fill it.
fn shortest_closer(table: Table<'_>, state: u32) -> Option<(String, Match)> {
    let mut queue = VecDeque::from([(state, String::new())]);
    let mut seen = BTreeSet::from([state]);
    while let Some((state, text)) = queue.pop_front().filter(|_| seen.len() < 200) {
        for byte in (b'0'..=b'~').chain(b' '..b'0').chain([b'\n']) {
            let Some(next) = table.next(state, byte).filter(|next| seen.insert(*next)) else {
                continue;
            };
            let text = format!("{text}{}", char::from(byte));
            if is_closed(table, next) {
                return Some((text.trim_start_matches('0').to_owned(), table.matched(next)));
            }
            queue.push_back((next, text));
        }
    }
    None
}

impl Scanned<'_> {
    /// Reports `open`, guesses where it was meant to end, and gives the offset to go on from.
    pub(super) fn unclosed(&mut self, open: &Unclosed, reject: Option<&Reject>) -> u32 {
        if self.horizon != u32::MAX {
            return self.text.len() as u32;
        }
        let Span { start, end: opened } = open.opener;
        if let Match::Token(terminal) = open.what {
            self.tokens.push(Token::repaired(terminal, Span { start, end: start }));
        }
        if let (None, Some(end)) = (reject, open.end) {
            self.spoil(Span { start, end }, false, self.bad_inside(open));
            return end;
        }
        let rest = &self.text[opened as usize..];
        let end = opened + rest.find('\n').unwrap_or(rest.len()) as u32;
        if open.reach > end {
            self.horizon = start;
        }
        let before = &self.text
            [self.text.ceil_char_boundary((start as usize).saturating_sub(LINE))..start as usize];
        let line = before.rsplit('\n').next().unwrap_or_default();
        // An earlier string on the line may be the one that lacks its end.
        let shifted = line.contains(self.slice(open.opener));
        let hole = Span { start: if shifted { start - line.len() as u32 } else { start }, end };
        let mut report = self.not_closed(open, end);
        if let Some(Reject { code, message }) = reject.cloned() {
            (report.code, report.message) = (code, message);
        }
        self.spoil(hole, true, report);
        self.guess_tokens(Span { start: opened, end });
        end
    }

    /// Adds the tokens that the end of `span` has, if it is taken for code.
    fn guess_tokens(&mut self, span: Span) {
        let from = (span.end as usize).saturating_sub(LINE).max(span.start as usize);
        let from = self.text.ceil_char_boundary(from) as u32;
        for lexeme in self.tables.lexemes(self.slice(Span { start: from, ..span })) {
            if let LexemeKind::Token(terminal) = lexeme.kind {
                let span = Span { start: from + lexeme.span.start, end: from + lexeme.span.end };
                self.tokens.push(Token::new(terminal, span));
            }
        }
    }

    fn noun(&self, open: &Unclosed) -> String {
        let Match::Token(terminal) = open.what else { return "comment".to_owned() };
        without_article(&terminals::describe(self.tables, terminal)).to_owned()
    }

    fn not_closed(&self, open: &Unclosed, line_end: u32) -> Report {
        let within = if open.reach as usize == self.text.len() { "input" } else { "line" };
        let (noun, closer) = (self.noun(open), quoted(&open.closer));
        let message = format!("unclosed {noun}: expected {closer} before the end of the {within}");
        let code = if open.what == Match::Skip { "unclosed_comment" } else { "unclosed_string" };
        let fix = Edit { span: Span { start: line_end, end: line_end }, text: open.closer.clone() };
        Report {
            fix: vec![fix],
            ..Report::error(Kind::Lexical, open.opener, message).with_code(code)
        }
    }

    fn bad_inside(&self, open: &Unclosed) -> Report {
        let end = self.text.ceil_char_boundary(open.reach as usize + 1) as u32;
        let span = Span { start: open.reach, end };
        let (noun, found) = (self.noun(open), quoted(self.slice(span)));
        let message = format!("this {noun} cannot go on with {found}");
        let notes = vec![Note { span, message: format!("{found} is here") }];
        Report {
            notes,
            ..Report::error(Kind::Lexical, open.opener, message).with_code("bad_token")
        }
    }
}
