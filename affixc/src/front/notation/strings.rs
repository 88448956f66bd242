//! Undoes the escapes of a string, and finds the `{Variable}` holes of a message.

use affix_runtime::report::Span;

use super::ast::{Piece, Word};
use crate::common::diagnostic::{Diagnostic, Location};

/// Reads the inside of one closed string.
pub(super) struct StringReader<'a> {
    rest: &'a str,
    /// The place of `rest`.
    location: Location,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl<'a> StringReader<'a> {
    /// `token` is `"…"` or `f"…"`.
    pub(super) fn new(
        token: &'a str,
        mut location: Location,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let opening = if token.starts_with('f') { 2 } else { 1 };
        location.span.start += opening as u32;
        Self { rest: &token[opening..token.len() - 1], location, diagnostics }
    }

    pub(super) fn plain(mut self) -> String {
        let mut text = String::new();
        while !self.rest.is_empty() {
            text.extend(self.character());
        }
        text
    }

    pub(super) fn pieces(mut self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        while !self.rest.is_empty() {
            if self.rest.starts_with("{{") || self.rest.starts_with("}}") {
                self.take(1);
            } else if self.rest.starts_with(['{', '}']) {
                pieces.extend(self.hole().map(Piece::Variable));
                continue;
            }
            match (self.character(), pieces.last_mut()) {
                (Some(character), Some(Piece::Text(text))) => text.push(character),
                (Some(character), _) => pieces.push(Piece::Text(character.into())),
                (None, _) => {}
            }
        }
        pieces
    }

    fn take(&mut self, bytes: usize) -> Location {
        let start = self.location.span.start;
        self.rest = &self.rest[bytes..];
        self.location.span.start += bytes as u32;
        Location { span: Span { start, end: self.location.span.start }, ..self.location }
    }

    fn hole(&mut self) -> Option<Word> {
        let (brace, after) = self.rest.split_at(1);
        let inside = after.find(['{', '}']).filter(|end| after[*end..].starts_with('}'));
        let error = match inside.filter(|_| brace == "{").map(|end| &after[..end]) {
            Some(name) if is_variable(name) => {
                self.take(1);
                let word = Word { text: name.to_owned(), location: self.take(name.len()) };
                self.take(1);
                return Some(word);
            }
            Some(other) => {
                let message = "only the name of a variable can stand between these braces";
                Diagnostic::error("bad_string", self.take(other.len() + 2), message)
            }
            None => Diagnostic::error("bad_string", self.take(1), format!("unmatched `{brace}`")),
        };
        let help = "`{Name}` prints a variable; `{{` and `}}` stand for braces";
        self.diagnostics.push(error.with_help(help));
        None
    }

    /// The next character. A continued line has none.
    fn character(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let first = characters.next()?;
        let (value, length) = match (first, characters.next()) {
            ('\r', Some('\n')) => (Some('\n'), 2),
            ('\\', Some('\n' | '\r')) => {
                self.take(self.rest.len() - self.rest[1..].trim_start().len());
                return None;
            }
            ('\\', Some(letter)) => escape(letter, characters.as_str()),
            _ => (Some(first), first.len_utf8()),
        };
        let written = &self.rest[..length];
        let location = self.take(length);
        if value.is_none() {
            self.diagnostics.push(bad_escape(written, location));
        }
        value.or(Some(char::REPLACEMENT_CHARACTER))
    }
}

fn is_variable(name: &str) -> bool {
    matches!(super::tokens::scan(name, 0)[..], [token]
        if token.text == name && matches!(token.terminal, "UPPER" | "PRIMED"))
}

/// The value and the length of the escape that starts with a backslash and `letter`.
fn escape(letter: char, after: &str) -> (Option<char>, usize) {
    let code = |digits: &str| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    let simple = |value| (Some(value), 2);
    match letter {
        'n' => simple('\n'),
        'r' => simple('\r'),
        't' => simple('\t'),
        '0' => simple('\0'),
        '\\' | '"' | '\'' => simple(letter),
        'x' => {
            let digits = after.bytes().take(2).take_while(u8::is_ascii_hexdigit).count();
            (code(&after[..digits]).filter(|value| digits == 2 && value.is_ascii()), 2 + digits)
        }
        'u' if after.starts_with('{') => {
            let rest = after[1..].trim_start_matches(|c: char| c.is_ascii_hexdigit() || c == '_');
            let digits = &after[1..after.len() - rest.len()];
            let closed = rest.starts_with('}');
            let value = code(&digits.replace('_', "")).filter(|_| closed);
            (value, 3 + digits.len() + usize::from(closed))
        }
        _ => (None, 1 + letter.len_utf8()),
    }
}

fn bad_escape(written: &str, location: Location) -> Diagnostic {
    let help = match written.as_bytes()[1] {
        b'x' => r"`\x` takes two hexadecimal digits, up to `\x7f`",
        b'u' => r"`\u` takes a Unicode scalar value in braces, such as `\u{e9}`",
        _ => r#"write `\\` for a backslash, or `r"…"` for a regular expression"#,
    };
    Diagnostic::error("bad_string", location, format!("`{written}` is not an escape"))
        .with_help(help)
}
