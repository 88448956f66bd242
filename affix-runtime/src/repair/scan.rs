//! Scans a faulty text into tokens, with one report for each lexical error.

use std::ops::Range;

use super::unclosed::{self, Table};
use crate::escape::quoted;
use crate::ids::TerminalId;
use crate::limits;
use crate::report::{Edit, Kind, Report, Span};
use crate::syntax::{Lexeme, LexemeKind, Lexemes, Match, Tables, Token};
use crate::terminals::{self, Class};

/// More control characters than this, with a NUL among them, make a file binary.
const BINARY: usize = 16;
/// No guess is made about a word of more bytes.
const LONGEST_WORD: usize = 100;

pub(super) struct Scanned<'a> {
    pub tables: &'a Tables,
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub reports: Vec<Report>,
    /// Sorted and disjoint.
    pub holes: Vec<Hole>,
    /// Places where a token was scanned only because a comment or a string there has no end.
    pub openings: Vec<u32>,
    /// What follows may be the inside of an unclosed comment, so nothing is reported there.
    pub horizon: u32,
    /// Where the last fault of indentation ends.
    pub misindented: Option<u32>,
    /// Whether there were too many errors to go on.
    pub abandoned: bool,
}

/// Text that a lexical error has spoilt. Tokens in it are guesses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hole {
    pub span: Span,
    /// Whether its tokens may well be the inside of a string.
    pub loose: bool,
}

/// At the `confirmed` openings, the token is taken for the start of something unclosed.
pub(super) fn scan<'a>(tables: &'a Tables, text: &'a str, confirmed: &[u32]) -> Scanned<'a> {
    let mut scanned = Scanned {
        tables,
        text,
        tokens: Vec::new(),
        reports: Vec::new(),
        holes: Vec::new(),
        openings: Vec::new(),
        horizon: u32::MAX,
        misindented: None,
        abandoned: false,
    };
    scanned.scan_all(&mut tables.scan(text), confirmed);
    scanned.reports.retain(|report| report.span.start <= scanned.horizon);
    scanned.notice_binary();
    scanned
}

impl<'a> Scanned<'a> {
    pub(super) fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(super) fn word(&self, index: usize) -> &'a str {
        self.slice(self.tokens[index].span)
    }

    /// From the end of the token before `range` to the start of the token after it.
    pub(super) fn surroundings(&self, range: Range<usize>) -> Span {
        let start = range.start.checked_sub(1).map_or(0, |before| self.tokens[before].span.end);
        let end = self.tokens.get(range.end).map_or(self.text.len() as u32, |t| t.span.start);
        Span { start, end: end.max(start) }
    }

    /// Whether a line ends between the token at `index` and the one before it.
    pub(super) fn starts_line(&self, index: usize) -> bool {
        self.slice(self.surroundings(index..index)).contains('\n')
    }

    /// The first hole in the tokens of `range`, or between them and their neighbours.
    pub(super) fn hole_at(&self, range: Range<usize>) -> Option<Hole> {
        let Span { start, end } = self.surroundings(range);
        let hole = *self.holes.get(self.holes.partition_point(|hole| hole.span.end < start))?;
        (hole.span.start <= end).then_some(hole)
    }

    fn scan_all(&mut self, lexemes: &mut Lexemes<'a>, confirmed: &[u32]) {
        // How far openings have been sought, and the stray characters that are not reported yet.
        let (mut searched, mut strays) = (0, None::<(Span, Match)>);
        while let Some(lexeme @ Lexeme { kind, span }) = lexemes.next() {
            if self.reports.len() >= limits::SYNTAX_ERRORS {
                self.abandoned = true;
                return;
            }
            let table = Table::new(self.tables, lexemes);
            if let Some((run, _)) = &mut strays
                && matches!(kind, LexemeKind::Stray { .. })
                && unclosed::beyond(table, self.text, span).is_none()
            {
                run.end = span.end;
                continue;
            }
            self.report_strays(strays.take());
            let known = self.tokens.len();
            let resumed = match kind {
                LexemeKind::Token(terminal) => {
                    let is_sought = span.start >= searched && span.start < span.end;
                    let open = is_sought.then(|| unclosed::beyond(table, self.text, span));
                    match open.flatten().filter(|open| !open.is_contextual(self.tables)) {
                        Some(open) if confirmed.binary_search(&span.start).is_ok() => {
                            Some(self.unclosed(&open, None))
                        }
                        open => {
                            self.openings.extend(open.as_ref().map(|_| span.start));
                            searched = open.map_or(searched, |open| open.reach);
                            self.push(Token::new(terminal, span));
                            None
                        }
                    }
                }
                _ => self.faulty(lexeme, table, &mut strays),
            };
            if let Some(offset) = resumed {
                searched = 0;
                lexemes.resume(offset, &self.tokens[known..]);
            }
        }
        self.report_strays(strays);
    }

    /// Takes in a lexeme that is no token. Gives the offset to go on from, if it has made guesses.
    fn faulty(
        &mut self,
        Lexeme { kind, span }: Lexeme,
        table: Table<'_>,
        strays: &mut Option<(Span, Match)>,
    ) -> Option<u32> {
        match kind {
            LexemeKind::Skip | LexemeKind::Token(_) => None,
            LexemeKind::Rejected(index) => {
                let reject = &self.tables.rejects[index as usize];
                if let Some(open) = unclosed::rejected(table, self.text, span) {
                    return Some(self.unclosed(&open, Some(reject)));
                }
                let report = Report::error(Kind::Lexical, span, &*reject.message);
                self.spoil(span, false, Report { code: reject.code.clone(), ..report });
                let known = self.tokens.len();
                self.salvage(span);
                (self.tokens.len() > known && self.tables.scanning.listens).then_some(span.end)
            }
            LexemeKind::Unclosed { opening, closer } => {
                let closer = self.tables.dfa.closers[closer as usize].clone();
                let open = unclosed::to_the_end(
                    self,
                    Span { end: span.start + opening, ..span },
                    closer,
                    Match::Skip,
                );
                Some(self.unclosed(&open, None))
            }
            LexemeKind::Stray { unfinished, .. } => {
                if let Some(open) = unclosed::beyond(table, self.text, span) {
                    return Some(self.unclosed(&open, None));
                }
                let end = self.misquoted(span);
                *strays = end.is_none().then_some((span, unfinished));
                end
            }
            LexemeKind::Flawed(flaw) => self.flawed(flaw, span),
        }
    }

    fn report_strays(&mut self, strays: Option<(Span, Match)>) {
        if let Some((span, unfinished)) = strays {
            self.spoil(span, false, self.stray(span, unfinished));
        }
    }

    pub(super) fn spoil(&mut self, mut span: Span, mut loose: bool, report: Report) {
        while let Some(last) = self.holes.pop_if(|last| last.span.end > span.start) {
            (span.start, loose) = (span.start.min(last.span.start), loose || last.loose);
        }
        self.holes.push(Hole { span, loose });
        self.reports.push(report);
    }

    /// Adds the tokens that a rejected word was most likely meant as: `my_name`, `42div`.
    fn salvage(&mut self, span: Span) {
        let (tables, text) = (self.tables, self.slice(span));
        if text.len() > LONGEST_WORD
            || text.contains(char::is_whitespace)
            || !text.starts_with(is_letter)
        {
            return;
        }
        if let Some(terminal) =
            self.plain_word(text).filter(|id| Class::of(tables, *id).has_value())
        {
            return self.tokens.push(Token::new(terminal, span));
        }
        let split = text.char_indices().skip(1).find_map(|(length, _)| {
            let (first, second) = text.split_at(length);
            let terminals =
                [terminals::scan_whole(tables, first)?, terminals::scan_whole(tables, second)?];
            let middle = span.start + length as u32;
            let spans = [Span { end: middle, ..span }, Span { start: middle, ..span }];
            (Class::of(tables, terminals[1]) == Class::Keyword)
                .then_some(terminals.into_iter().zip(spans))
        });
        self.tokens
            .extend(split.into_iter().flatten().map(|(terminal, span)| Token::new(terminal, span)));
    }

    /// The terminal of the plain letters and digits in `text`.
    fn plain_word(&self, text: &str) -> Option<TerminalId> {
        let letters: String = text.chars().filter(char::is_ascii_alphanumeric).collect();
        terminals::scan_whole(self.tables, &letters)
    }

    fn push(&mut self, token: Token) {
        match (self.joined(token), self.tokens.last_mut()) {
            (Some(joined), Some(last)) => *last = joined,
            _ => self.tokens.push(token),
        }
    }

    /// The one word that `token` makes with the last, if only bad characters part them: `my_name`.
    fn joined(&self, token: Token) -> Option<Token> {
        let (last, hole) = (*self.tokens.last()?, self.holes.last()?);
        if hole.span != (Span { start: last.span.end, end: token.span.start }) {
            return None;
        }
        let (left, right) = (self.slice(last.span), self.slice(token.span));

        if !left.ends_with(is_letter) || !right.starts_with(is_letter) || left.len() > LONGEST_WORD
        {
            return None;
        }
        let terminal = self.plain_word(&format!("{left}{right}"))?;
        let is_one_word = Class::of(self.tables, terminal) == Class::Keyword
            || self.slice(hole.span).contains(is_letter);
        is_one_word.then_some(Token::new(terminal, Span { end: token.span.end, ..last.span }))
    }

    /// Takes a text in the wrong quotes for the string that it was meant as. Gives its end.
    fn misquoted(&mut self, opener: Span) -> Option<u32> {
        let quotes =
            ["\"“”„", "'‘’´"].into_iter().find(|quotes| quotes.contains(self.slice(opener)))?;
        let rest = &self.text[opener.end as usize..];
        let line = rest[..rest.floor_char_boundary(LONGEST_WORD)].split('\n').next()?;
        let (length, closer) = line.match_indices(|c| quotes.contains(c)).next()?;
        let (terminal, text) = [&quotes[..1], "'", "\""].into_iter().find_map(|quote| {
            let text = format!("{quote}{}{quote}", &line[..length]);
            Some((terminals::scan_whole(self.tables, &text)?, text))
        })?;
        let span = Span { end: opener.end + (length + closer.len()) as u32, ..opener };
        self.tokens.push(Token::repaired(terminal, Span { end: span.start, ..span }));
        let report = self.stray(opener, Match::Nothing);
        self.spoil(span, false, Report { fix: vec![Edit { span, text }], ..report });
        Some(span.end)
    }

    fn stray(&self, span: Span, unfinished: Match) -> Report {
        let text = self.slice(span);
        let mut characters = text.chars();
        let mut message = match (characters.next(), characters.next()) {
            (Some('\n'), None) => "unexpected line break".to_owned(),
            (Some(only), None) if !only.is_ascii_graphic() => {
                format!("unexpected character {} (U+{:04X})", quoted(text), u32::from(only))
            }
            (_, None) => format!("unexpected character {}", quoted(text)),
            _ => format!("unexpected characters {}", quoted(text)),
        };
        if let Match::Token(terminal) = unfinished {
            let begun = terminals::describe(self.tables, terminal);
            message.push_str(&format!(", which can only begin a longer token, such as {begun}"));
        }
        if terminals::scan_whole(self.tables, text).is_some() {
            message.push_str(", which are a terminal only as a whole word");
        }
        let twin = ascii_twin(text).filter(|twin| self.knows(twin)).unwrap_or_default();
        let fix = vec![Edit { span, text: twin.to_owned() }];
        Report { fix, ..Report::error(Kind::Lexical, span, message).with_code("bad_character") }
    }

    /// Whether anything of the grammar begins with `text`.
    pub(super) fn knows(&self, text: &str) -> bool {
        self.tables.lexemes(text).next().is_some_and(|lexeme| {
            !matches!(lexeme.kind, LexemeKind::Stray { unfinished: Match::Nothing, .. })
        })
    }

    fn notice_binary(&mut self) {
        let controls = self.holes.iter().flat_map(|hole| self.slice(hole.span).bytes());
        let controls =
            controls.filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
        if controls.take(BINARY + 1).count() > BINARY
            && let Some(first) = self.reports.first()
            && self.text.contains('\0')
        {
            let message = "this is a binary file, or text in an encoding that was not recognised";
            // UTF-16 has the zero bytes of its ASCII characters one by one, and binary data in runs.
            let zeros = |run| self.text.matches(run).count();
            let message = match 8 * zeros("\0\0") < zeros("\0") {
                true => format!("{message}: try `--encoding utf-16le` or `--encoding utf-16be`"),
                false => message.to_owned(),
            };
            self.reports =
                vec![Report::error(Kind::Lexical, first.span, message).with_code("binary")];
            self.abandoned = true;
        }
    }
}

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// What a word processor or a web page turns into `text`.
fn ascii_twin(text: &str) -> Option<&'static str> {
    Some(match text {
        "‘" | "’" | "´" => "'",
        "“" | "”" | "„" => "\"",
        "–" | "—" | "−" => "-",
        "\u{A0}" | "\u{202F}" | "\u{3000}" => " ",
        "；" | "\u{37E}" => ";",
        "，" => ",",
        "×" => "*",
        "≤" => "<=",
        "≥" => ">=",
        _ => return None,
    })
}
