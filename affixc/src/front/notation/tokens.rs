//! Cuts a file into the terminals of `ag.y`.
//!
//! Scanning never fails. Text that is no terminal becomes [`STRAY`], which the parser never
//! accepts, and is explained where the parser meets it.

use std::sync::LazyLock;

use affix_runtime::Integer;
use affix_runtime::limits::INTEGER_BITS;
use affix_runtime::report::Span;
use lrlex::{DefaultLexerTypes, LRNonStreamingLexerDef, LexerDef};
use lrpar::{Lexeme, Lexer};
use rustc_hash::FxHashMap;

lrlex::lrlex_mod!("front/notation/ag.l");

/// The terminals of `ag.y`, in the order of their numbers. Keywords and marks are named by their
/// spelling, and the others in upper case.
pub(crate) const TERMINALS: &[&str] =
    include!(concat!(env!("OUT_DIR"), "/front/notation/terminals.rs"));

pub(crate) const STRAY: &str = "STRAY";
/// Ends a declaration. It never reaches the parser.
pub(crate) const SEMICOLON: &str = ";";
/// The keywords that cannot be names.
pub(crate) const RESERVED: [&str; 8] =
    ["at", "else", "error", "not", "note", "prec", "warning", "with"];

static SCANNER: LazyLock<LRNonStreamingLexerDef<DefaultLexerTypes>> = LazyLock::new(ag_l::lexerdef);
static NUMBERS: LazyLock<FxHashMap<&str, u32>> =
    LazyLock::new(|| TERMINALS.iter().copied().zip(0..).collect());

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    /// One of [`TERMINALS`], or [`SEMICOLON`].
    pub terminal: &'static str,
    pub text: &'a str,
    pub span: Span,
    /// For the first token of a line, the bytes before it on that line.
    pub indentation: Option<usize>,
}

impl Token<'_> {
    /// Whether it can be the name of a rule, a predicate or a token.
    pub(crate) fn is_name(&self) -> bool {
        is_name(self.terminal)
    }

    /// Whether it opens a string or a regular expression, closed or not.
    pub(crate) fn is_quoted(&self) -> bool {
        !self.text.starts_with("/*") && self.text.contains('"')
    }
}

pub(crate) fn is_name(terminal: &str) -> bool {
    matches!(terminal, "LOWER" | "CASELESS")
        || terminal.starts_with(|c: char| c.is_ascii_lowercase()) && !RESERVED.contains(&terminal)
}

/// The parser's number for a terminal.
pub(crate) fn number(terminal: &str) -> u32 {
    NUMBERS[terminal]
}

/// The tokens of `text` from the byte `from` on, which starts a line.
pub(crate) fn scan(text: &str, from: usize) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut gap_start = from;
    for lexeme in SCANNER.lexer(&text[from..]).iter().flatten() {
        let (start, end) = (from + lexeme.span().start(), from + lexeme.span().end());
        let class = SCANNER.get_rule_by_id(lexeme.tok_id()).name().unwrap_or_default();
        let Some(mut terminal) = terminal(class, &text[start..end]) else { continue };
        // It is a token by itself, since in a form it is a name.
        if &text[start..end] == "i" && text[end..].starts_with('"') {
            terminal = "CASELESS";
        }
        let gap = &text[gap_start..start];
        let line_start = gap.rfind('\n').map(|at| at + 1).or(tokens.is_empty().then_some(0));
        tokens.push(Token {
            terminal,
            text: &text[start..end],
            span: Span { start: start as u32, end: end as u32 },
            indentation: line_start.map(|at| gap.len() - at),
        });
        gap_start = end;
    }
    tokens
}

/// The terminal for text of one of the classes of `ag.l`; `None` for a comment.
fn terminal(class: &str, text: &str) -> Option<&'static str> {
    let spelt = || NUMBERS.get_key_value(text).map(|(terminal, _)| *terminal);
    Some(match class {
        "COMMENT" if text.len() >= 4 && text.ends_with("*/") => return None,
        "STRING" if is_closed(text) && text.starts_with('f') => "FORMAT",
        "STRING" if is_closed(text) => "STRING",
        "REGEX" if regex_body(text).is_some() => "REGEX",
        "WORD" if text.starts_with(char::is_uppercase) => upper_word(text),
        "WORD" if digits(text).is_some() => "NUMBER",
        "WORD" if text.starts_with(char::is_alphabetic) && !text.ends_with('\'') => {
            spelt().unwrap_or("LOWER")
        }
        "MARK" if text == SEMICOLON => SEMICOLON,
        "WORD" | "MARK" => spelt().unwrap_or(STRAY),
        _ => STRAY,
    })
}

/// The digits of a number and their radix.
fn digits(text: &str) -> Option<(&str, u32)> {
    let prefixed = |(prefix, radix)| Some((text.strip_prefix(prefix)?, radix));
    let (digits, radix) =
        [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find_map(prefixed).unwrap_or((text, 10));
    let is_run = |run: &str| !run.is_empty() && run.chars().all(|digit| digit.is_digit(radix));
    digits.split('_').all(is_run).then_some((digits, radix))
}

/// The value of a `NUMBER`. One that is far too long is cut, and is still too large for any use.
pub(crate) fn numeral(text: &str) -> Option<Integer> {
    let (digits, radix) = digits(text)?;
    let digits = digits.bytes().filter(|byte| *byte != b'_').skip_while(|digit| *digit == b'0');
    let digits: Vec<u8> =
        [b'0'].into_iter().chain(digits.take(INTEGER_BITS as usize + 1)).collect();
    Integer::parse_bytes(&digits, radix)
}

fn upper_word(text: &str) -> &'static str {
    match text.len() - text.trim_end_matches('\'').len() {
        0 => "UPPER",
        1 => "PRIMED",
        _ => STRAY,
    }
}

fn is_closed(string: &str) -> bool {
    let inside = string.trim_start_matches('f')[1..].strip_suffix('"');
    inside.is_some_and(|inside| (inside.len() - inside.trim_end_matches('\\').len()) % 2 == 0)
}

/// What stands between the quotes of `r#"…"#`, if it is closed.
pub(crate) fn regex_body(text: &str) -> Option<&str> {
    let (hashes, rest) = text.strip_prefix('r')?.split_once('"')?;
    rest.strip_suffix(hashes)?.strip_suffix('"')
}
