//! The scanner of `option words`, for grammars that spell names and numbers from single characters.
//!
//! It is no longest-match scanner, so no DFA can stand for it: a word is a terminal only if it
//! matches whole, and a quote makes a token of every character up to the next.
//!
//! The parser gets one token for each character. Error repair and editors get *units* instead: the
//! characters that spell in one word or quotation, which is what a person takes for a token.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::window::{Fed, Feed};
use super::{Lexeme, LexemeKind, Match, NotASentence, Token};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::sorting::Arrange;

/// The terminals of a grammar with `option words`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Vocabulary {
    /// For each byte, what is known of the terminals that begin with it.
    initials: Vec<Initial>,
    /// The terminals of more than one byte, sorted.
    longer: Vec<(String, Letter)>,
    gap: Option<TerminalId>,
    /// The terminals that spell, sorted.
    spelling: Vec<TerminalId>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Initial {
    /// The terminal that is this byte alone.
    alone: Option<Letter>,
    /// The others are `longer[first..end]`, and at most `longest` bytes long.
    first: u32,
    end: u32,
    longest: u32,
}

/// A terminal, and its part in spelling.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Letter {
    pub terminal: TerminalId,
    /// It occurs in a spelled rule.
    pub spells: bool,
    /// The terminal of the units that begin with it. One stands for all that begin the same tokens.
    pub unit: TerminalId,
}

impl Vocabulary {
    pub const COMMENT_OPEN: &str = "(*";
    pub const COMMENT_CLOSE: &str = "*)";

    /// `letters` are in the order of their terminals. Where white space or a comment parts two
    /// that spell, the scanner puts `gap` between them, with an empty span.
    pub fn new(mut letters: Vec<(&str, Letter)>, gap: Option<TerminalId>) -> Self {
        let spelling = letters.iter().filter(|(_, letter)| letter.spells);
        let spelling = spelling.map(|(_, letter)| letter.terminal).collect();
        letters.arrange_by_key(|&(text, _)| text);
        let (mut initials, mut longer) = (vec![Initial::default(); 256], Vec::new());
        for (text, letter) in letters {
            let Some(&byte) = text.as_bytes().first() else { continue };
            let initial = &mut initials[usize::from(byte)];
            if text.len() == 1 {
                initial.alone = Some(letter);
                continue;
            }
            if initial.longest == 0 {
                initial.first = longer.len() as u32;
            }
            longer.push((text.to_owned(), letter));
            initial.end = longer.len() as u32;
            initial.longest = initial.longest.max(text.len() as u32);
        }
        Self { initials, longer, gap, spelling }
    }

    /// What the parser reads for a unit of `text`, or for a made-up one with an empty span: its
    /// characters, and a gap unless its token may go on.
    pub fn spell_out(&self, unit: Token, text: &str) -> Vec<Token> {
        let (start, end) = (unit.span.start as usize, unit.span.end as usize);
        let spells = self.spelling.binary_search(&unit.terminal).is_ok();
        let Some(gap) = self.gap.filter(|_| spells) else { return vec![unit] };
        let mut tokens = Vec::new();
        let mut scanner = WordScanner { position: start, ..WordScanner::new(self, text) };
        let whole = self.find(&text.as_bytes()[start..end]);
        if start == end || whole.is_some_and(|whole| whole.terminal == unit.terminal) {
            tokens.push(unit);
        } else {
            scanner.characters(end, &mut Batch { tokens: &mut tokens, faulty: false });
        }
        let text = &text[..text.ceil_char_boundary(end + GLIMPSE)];
        let next =
            WordScanner { text, position: end, ..scanner }.units().next().filter(|_| start < end);
        let goes_on = matches!(next, Some(Lexeme { kind: LexemeKind::Token(next), .. })
            if self.spelling.binary_search(&next).is_ok());
        let span = Span { start: unit.span.end, ..unit.span };
        tokens.extend((!goes_on).then_some(Token::new(gap, span)));
        tokens
    }

    #[inline(always)]
    fn find(&self, text: &[u8]) -> Option<Letter> {
        let initial = &self.initials[usize::from(*text.first()?)];
        if text.len() == 1 {
            return initial.alone;
        }
        if text.len() > initial.longest as usize {
            return None;
        }
        let candidates = &self.longer[initial.first as usize..initial.end as usize];
        // Byte by byte, since most differ in their second and a call of `memcmp` costs more.
        let found = candidates.binary_search_by(|(own, _)| own.as_bytes().iter().cmp(text));
        found.ok().map(|index| candidates[index].1)
    }

    /// The longest terminal that `text` begins with, and its length.
    #[inline(always)]
    fn longest(&self, text: &[u8]) -> Option<(Letter, usize)> {
        let most = (self.initials[usize::from(text[0])].longest as usize).clamp(1, text.len());
        (1..=most).rev().find_map(|length| Some((self.find(&text[..length])?, length)))
    }
}

/// Receives what is scanned.
trait Sink {
    fn token(&mut self, letter: Letter, span: Span);
    fn gap(&mut self, gap: Token);
    fn other(&mut self, lexeme: Lexeme);
}

/// The tokens alone, and whether there was a lexical error.
struct Batch<'a> {
    tokens: &'a mut Vec<Token>,
    faulty: bool,
}

impl Sink for Batch<'_> {
    #[inline(always)]
    fn token(&mut self, letter: Letter, span: Span) {
        self.tokens.push(Token::new(letter.terminal, span));
    }

    fn gap(&mut self, gap: Token) {
        self.tokens.push(gap);
    }

    #[inline(always)]
    fn other(&mut self, lexeme: Lexeme) {
        self.faulty |= lexeme.kind != LexemeKind::Skip;
    }
}

/// The units of one word, quotation or symbol.
struct Units {
    ready: VecDeque<Lexeme>,
    /// Whether the last of them spells.
    spelling: bool,
}

impl Sink for Units {
    fn token(&mut self, letter: Letter, span: Span) {
        match self.ready.back_mut() {
            Some(last) if self.spelling && letter.spells => last.span.end = span.end,
            _ => self.ready.push_back(Lexeme { kind: LexemeKind::Token(letter.unit), span }),
        }
        self.spelling = letter.spells;
    }

    fn gap(&mut self, _: Token) {}

    fn other(&mut self, lexeme: Lexeme) {
        self.ready.push_back(lexeme);
        self.spelling = false;
    }
}

/// The bytes that the parser is fed at a time.
const CHUNK: usize = 1024;
/// The bytes that are looked at to tell what kind of unit comes next.
const GLIMPSE: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct WordScanner<'a> {
    vocabulary: &'a Vocabulary,
    text: &'a str,
    position: usize,
    /// Where the last token ends, if it occurs in a spelled rule.
    spelled_to: Option<u32>,
}

impl<'a> WordScanner<'a> {
    pub(super) fn new(vocabulary: &'a Vocabulary, text: &'a str) -> Self {
        Self { vocabulary, text, position: 0, spelled_to: None }
    }

    /// Gives the characters that spell in one word or quotation as one lexeme, and no gaps.
    pub(super) fn units(mut self) -> impl Iterator<Item = Lexeme> + 'a {
        let mut units = Units { ready: VecDeque::new(), spelling: false };
        std::iter::from_fn(move || {
            if units.ready.is_empty() && self.position < self.text.len() {
                self.scan(&mut units);
            }
            units.ready.pop_front()
        })
    }

    /// Scans one run of white space, word, quotation, symbol or comment.
    #[inline(always)]
    fn scan(&mut self, sink: &mut impl Sink) {
        let start = self.position;
        let end = self.run_end(char::is_whitespace);
        if end > start {
            return self.pass(LexemeKind::Skip, end, sink);
        }
        let end = self.run_end(char::is_alphanumeric);
        let rest = &self.text.as_bytes()[start..];
        if end > start {
            match self.vocabulary.find(&rest[..end - start]) {
                Some(word) => self.token(word, end, sink),
                None => self.characters(end, sink),
            }
        } else if matches!(rest[0], b'\'' | b'"' | b'`') {
            self.characters(start + self.quotation_length(rest), sink);
        } else {
            self.symbol(rest, sink);
        }
    }

    #[inline(always)]
    fn run_end(&self, belongs: impl Fn(char) -> bool) -> usize {
        let mut end = self.position;
        while let Some(&byte) = self.text.as_bytes().get(end) {
            if !byte.is_ascii() {
                let rest = &self.text[end..];
                return end + rest.find(|next| !belongs(next)).unwrap_or(rest.len());
            }
            if !belongs(char::from(byte)) {
                break;
            }
            end += 1;
        }
        end
    }

    /// Up to and including the next quote of the same kind, or up to the end of the line. A quote
    /// that is no terminal opens nothing, so that it is one error.
    fn quotation_length(&self, rest: &[u8]) -> usize {
        if self.vocabulary.find(&rest[..1]).is_none() {
            return 1;
        }
        match memchr::memchr3(rest[0], b'\n', b'\r', &rest[1..]) {
            Some(inside) => 1 + inside + usize::from(rest[1 + inside] == rest[0]),
            None => rest.len(),
        }
    }

    #[inline(always)]
    fn symbol(&mut self, rest: &[u8], sink: &mut impl Sink) {
        let open = Vocabulary::COMMENT_OPEN.as_bytes();
        match self.vocabulary.longest(rest) {
            Some((symbol, length)) if length >= open.len() || !rest.starts_with(open) => {
                self.token(symbol, self.position + length, sink);
            }
            _ if rest.starts_with(open) => match comment_length(rest) {
                Some(length) => self.pass(LexemeKind::Skip, self.position + length, sink),
                None => {
                    let opening = open.len() as u32;
                    self.pass(LexemeKind::Unclosed { opening, closer: 0 }, self.text.len(), sink);
                }
            },
            _ => self.stray(sink),
        }
    }

    /// Makes a token of each character up to `end`.
    #[inline(always)]
    fn characters(&mut self, end: usize, sink: &mut impl Sink) {
        let bytes = self.text.as_bytes();
        while self.position < end {
            let next = match bytes[self.position].is_ascii() {
                true => self.position + 1,
                false => self.text.ceil_char_boundary(self.position + 1),
            };
            match self.vocabulary.find(&bytes[self.position..next]) {
                Some(character) => self.token(character, next, sink),
                None => self.stray(sink),
            }
        }
    }

    #[inline(always)]
    fn token(&mut self, letter: Letter, end: usize, sink: &mut impl Sink) {
        let span = Span { start: self.position as u32, end: end as u32 };
        if let Some(before) = self.spelled_to
            && before != span.start
            && letter.spells
            && let Some(terminal) = self.vocabulary.gap
        {
            sink.gap(Token::new(terminal, Span { start: before, end: before }));
        }
        sink.token(letter, span);
        (self.position, self.spelled_to) = (end, letter.spells.then_some(span.end));
    }

    /// A character that is no terminal. It parts nothing: the word around it is one word.
    fn stray(&mut self, sink: &mut impl Sink) {
        let (start, end) = (self.position as u32, self.text.ceil_char_boundary(self.position + 1));
        self.spelled_to = self.spelled_to.map(|to| if to == start { end as u32 } else { to });
        self.pass(LexemeKind::Stray { reach: start, unfinished: Match::Nothing }, end, sink);
    }

    #[inline(always)]
    fn pass(&mut self, kind: LexemeKind, end: usize, sink: &mut impl Sink) {
        sink.other(Lexeme { kind, span: Span { start: self.position as u32, end: end as u32 } });
        self.position = end;
    }
}

/// The length of the comment that `text` begins with, if it is closed.
fn comment_length(text: &[u8]) -> Option<usize> {
    let (mut position, mut depth) = (0, 0_usize);
    loop {
        position += memchr::memchr2(b'(', b'*', &text[position..])?;
        let rest = &text[position..];
        if rest.starts_with(Vocabulary::COMMENT_OPEN.as_bytes()) {
            (position, depth) = (position + 2, depth + 1);
        } else if rest.starts_with(Vocabulary::COMMENT_CLOSE.as_bytes()) {
            (position, depth) = (position + 2, depth - 1);
            if depth == 0 {
                return Some(position);
            }
        } else {
            position += 1;
        }
    }
}

impl Feed for WordScanner<'_> {
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence> {
        if self.position == self.text.len() {
            return Ok(Fed::End(self.position as u32));
        }
        // A copy, so that its fields stay in registers.
        let mut scanner = *self;
        let mut batch = Batch { tokens, faulty: false };
        let stop = self.text.len().min(self.position + CHUNK);
        while scanner.position < stop {
            scanner.scan(&mut batch);
        }
        *self = scanner;
        if batch.faulty { Err(NotASentence) } else { Ok(Fed::More) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first `spelling` of `terminals` occur in spelled rules. The gap comes after the last.
    fn vocabulary(terminals: &[&str], spelling: usize) -> Vocabulary {
        let letters = terminals.iter().enumerate().map(|(index, text)| {
            let terminal = TerminalId::new(index);
            (*text, Letter { terminal, spells: index < spelling, unit: terminal })
        });
        Vocabulary::new(letters.collect(), Some(TerminalId::new(terminals.len())))
    }

    fn names(terminals: &[&str], tokens: &[Token]) -> String {
        let name = |token: &Token| *terminals.get(token.terminal.index()).unwrap_or(&"gap");
        tokens.iter().map(name).collect::<Vec<_>>().join("|")
    }

    fn check(terminals: &[&str], spelling: usize, text: &str, expected: &str) {
        let vocabulary = vocabulary(terminals, spelling);
        let shown =
            WordScanner::new(&vocabulary, text).units().filter_map(|Lexeme { kind, span }| {
                match kind {
                    LexemeKind::Token(_) => Some(&text[span.start as usize..span.end as usize]),
                    LexemeKind::Skip => None,
                    LexemeKind::Unclosed { .. } => Some("unclosed"),
                    _ => Some("stray"),
                }
            });
        assert_eq!(shown.collect::<Vec<_>>().join("|"), expected);
    }

    #[test]
    fn a_word_is_a_terminal_only_if_it_matches_whole() {
        let terminals = ["DO", "D", "O", "x", "1", "_", "αβ", "α", "β"];
        check(&terminals, 0, "DO DOx xDO 1DO D O", "DO|D|O|x|x|D|O|1|D|O|D|O");
        check(&terminals, 0, "DO_DO αβ\u{a0}βα DOα xyx", "DO|_|DO|αβ|β|α|D|O|α|x|stray|x");
    }

    #[test]
    fn the_longest_symbol_is_taken() {
        let terminals = ["<", "<=>", "=", r"\n", "n", "→"];
        check(&terminals, 0, r"<=><=\nn→>", r"<=>|<|=|\n|n|→|stray");
    }

    #[test]
    fn a_quotation_is_read_by_characters_up_to_the_end_of_its_line() {
        let terminals = ["'", "\"", " ", "DO", "D", "O", "(", "*"];
        check(&terminals, 0, "'DO \"(*' DO", "'|D|O| |\"|(|*|'|DO");
        check(&terminals, 0, "'D\n DO `DO`", "'|D|DO|stray|DO|stray");
    }

    #[test]
    fn comments_nest_and_compete_with_symbols() {
        check(&["(", "a"], 0, "(a(* (*) ' *) *)a (* (* *)", "(|a|a|unclosed");
        check(&["(**", "a"], 0, "(**a(* *)", "(**|a");
    }

    #[test]
    fn a_gap_stands_only_between_characters_that_spell() {
        let (terminals, mut tokens) = (["a", ";"], Vec::new());
        let vocabulary = vocabulary(&terminals, 1);
        assert!(WordScanner::new(&vocabulary, " aa a(**) (**)a ; a ").feed(&mut tokens).is_ok());
        assert_eq!(names(&terminals, &tokens), "a|a|gap|a|gap|a|;|a");
    }

    #[test]
    fn a_unit_is_a_run_of_characters_that_spell_and_ends_its_token() {
        let (terminals, text) = (["a", "_", "'", " ", ";"], "aa_a;'a ' a");
        check(&terminals, 4, text, "aa|_|a|;|'a '|a");
        let (vocabulary, mut tokens) = (vocabulary(&terminals, 4), Vec::new());
        for Lexeme { kind, span } in WordScanner::new(&vocabulary, text).units() {
            if let LexemeKind::Token(terminal) = kind {
                tokens.extend(vocabulary.spell_out(Token::new(terminal, span), text));
            }
        }
        assert_eq!(names(&terminals, &tokens), "a|a|_|a|gap|;|'|a| |'|gap|a|gap");
    }
}
