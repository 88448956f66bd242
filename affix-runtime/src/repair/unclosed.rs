//! Comments and strings with no end, in any grammar.
//!
//! The scanner knows neither. Here one is a lexeme whose DFA comes to a state that takes nearly
//! any character, and then stops without a match.

use std::collections::{BTreeSet, VecDeque};

use super::scan::Scanned;
use crate::render::quoted;
use crate::report::{Edit, Kind, Note, Report, Span};
use crate::syntax::{Dfa, LexemeKind, Match, Tables, Token};
use crate::vocabulary;

/// The bytes that an opening may have past the longest token that it begins with.
const OPENER: usize = 8;
/// The bytes of a line within which the end of a string is guessed.
const LINE: usize = 250;

pub(super) struct Unclosed {
    opener: Span,
    /// Where the DFA stops.
    pub reach: u32,
    closer: String,
    /// What it would be with the closer.
    what: Match,
}

pub(super) fn nested(scanned: &Scanned<'_>, opener: Span, closer: u32) -> Unclosed {
    let closer = scanned.tables.dfa.closers[closer as usize].clone();
    Unclosed { opener, reach: scanned.text.len() as u32, closer, what: Match::Skip }
}

/// What is left open where the scanner could match no more than `lexeme`.
pub(super) fn find(tables: &Tables, text: &str, lexeme: Span) -> Option<Unclosed> {
    let (dfa, start, end) = (&tables.dfa, lexeme.start as usize, lexeme.end as usize);
    if dfa.cells.is_empty() {
        return None;
    }
    let bytes = text.as_bytes();
    let states = || {
        bytes[start..].iter().scan(dfa.start, |state, byte| {
            *state = dfa.next(*state, *byte)?;
            Some(*state)
        })
    };
    let last = states().take(end - start + OPENER).enumerate().last()?;
    if start + last.0 + 1 < end || dfa.matched(last.1) != Match::Nothing {
        return None;
    }
    let is_open = |state: &u32| dfa.matched(*state) == Match::Nothing && is_inside(dfa, *state);
    let (opened, inside) =
        states().take(last.0 + 1).enumerate().find(|(_, state)| is_open(state))?;
    let (closer, what) = shortest_closer(dfa, inside)?;
    let opened = text.ceil_char_boundary(start + opened + 1);
    let reach = text.floor_char_boundary(start + states().count()).max(opened) as u32;
    Some(Unclosed { opener: Span { start: lexeme.start, end: opened as u32 }, reach, closer, what })
}

fn is_inside(dfa: &Dfa, state: u32) -> bool {
    (b' '..=b'~').filter(|byte| dfa.next(state, *byte).is_none()).nth(15).is_none()
}

/// The shortest text that leads from `state` to a token or a skip. It passes over a `reject`, as
/// that of an empty string, and leaves out the letters that it takes to do so.
fn shortest_closer(dfa: &Dfa, state: u32) -> Option<(String, Match)> {
    let mut queue = VecDeque::from([(state, String::new())]);
    let mut seen = BTreeSet::from([state]);
    while let Some((state, text)) = queue.pop_front().filter(|_| seen.len() < 200) {
        for byte in (b'0'..=b'~').chain(b' '..b'0').chain([b'\n']) {
            let Some(next) = dfa.next(state, byte).filter(|next| seen.insert(*next)) else {
                continue;
            };
            let text = format!("{text}{}", char::from(byte));
            match dfa.matched(next) {
                what @ (Match::Token(_) | Match::Skip) => {
                    return Some((text.trim_start_matches('0').to_owned(), what));
                }
                _ => queue.push_back((next, text)),
            }
        }
    }
    None
}

impl Scanned<'_> {
    /// Reports `open`, guesses where it was meant to end, and gives the offset to go on from.
    pub fn unclosed(&mut self, open: &Unclosed) -> u32 {
        if self.horizon != u32::MAX {
            return self.text.len() as u32;
        }
        let Span { start, end: opened } = open.opener;
        if let Match::Token(terminal) = open.what {
            self.tokens.push(Token { terminal, span: Span { start, end: start } });
        }
        let rest = &self.text[open.reach as usize..];
        if !rest.starts_with('\n')
            && let Some(length) = find_closer(rest, &open.closer)
        {
            let end = open.reach + length as u32;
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
        self.spoil(hole, true, self.not_closed(open, end));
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
                self.tokens.push(Token { terminal, span });
            }
        }
    }

    fn noun(&self, open: &Unclosed) -> String {
        let Match::Token(terminal) = open.what else { return "comment".to_owned() };
        let described = vocabulary::describe(self.tables, terminal);
        let noun = ["a ", "an "].iter().find_map(|article| described.strip_prefix(article));
        noun.unwrap_or(&described).to_owned()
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

/// Where the first `closer` on the first line of `text` ends that has no backslash before it.
fn find_closer(text: &str, closer: &str) -> Option<usize> {
    let line = text[..text.floor_char_boundary(LINE)].split('\n').next()?;
    let (offset, _) = line.match_indices(closer).find(|(at, _)| !line[..*at].ends_with('\\'))?;
    Some(offset + closer.len())
}
