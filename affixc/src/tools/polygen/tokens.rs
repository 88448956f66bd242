//! Cuts a `.grm` text into tokens.

use crate::common::diagnostic::{Diagnostic, Location, Read};

/// The longer of two that begin alike comes first.
const SIGNS: [&str; 24] = [
    "::=", ":=", ">>", "<<", ".(", ":", ";", "|", "(", ")", "[", "]", "{", "}", ">", "<", "+", "-",
    "^", "_", "\\", ".", ",", "*",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'t> {
    Sign(&'static str),
    /// It begins with a capital letter.
    Name(&'t str),
    Word(&'t str),
    Quoted(String),
    /// `.label`
    Selection(&'t str),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind<'t>,
    pub location: Location,
}

/// The last token is the end.
pub(super) fn scan(text: &str) -> Read<Vec<Token<'_>>> {
    let place = |start: usize, length: usize| Location::in_root(start..start + length);
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let error =
            |length, message: &str| Diagnostic::error("syntax", place(start, length), message);
        let run = |from: usize, also: char| {
            let is_other = |c: char| !c.is_ascii_alphanumeric() && c != also;
            &rest[from..rest[from..].find(is_other).map_or(rest.len(), |end| from + end)]
        };
        let (kind, length) = if let Some(comment) = rest.strip_prefix("(*") {
            let end = comment.find("*)").ok_or_else(|| error(2, "this comment is never closed"))?;
            rest = comment[end + 2..].trim_start();
            continue;
        } else if first == '"' {
            let (text, length) =
                unquote(rest).ok_or_else(|| error(1, "this string is never closed"))?;
            (Kind::Quoted(text), length)
        } else if first.is_ascii_uppercase() {
            (Kind::Name(run(0, '_')), run(0, '_').len())
        } else if first.is_ascii_alphanumeric() || first == '\'' {
            (Kind::Word(run(0, '\'')), run(0, '\'').len())
        } else if first == '.' && !run(1, '0').is_empty() {
            (Kind::Selection(run(1, '_')), 1 + run(1, '_').len())
        } else if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
            (Kind::Sign(sign), sign.len())
        } else {
            let message = format!("`{}` has no meaning", first.escape_debug());
            return Err(error(first.len_utf8(), &message)
                .with_help("put it in double quotes")
                .into());
        };
        tokens.push(Token { kind, location: place(start, length) });
        rest = rest[length..].trim_start();
    }
    tokens.push(Token { kind: Kind::End, location: place(text.trim_end().len(), 0) });
    Ok(tokens)
}

/// The string that `text` begins with, and its length as written.
fn unquote(text: &str) -> Option<(String, usize)> {
    let (mut plain, mut rest) = (String::new(), &text[1..]);
    loop {
        let code = rest.get(1..4).filter(|digits| digits.bytes().all(|b| b.is_ascii_digit()));
        let (character, length) = match rest.as_bytes() {
            [b'"', ..] => return Some((plain, text.len() - rest.len() + 1)),
            [b'\\', b'n', ..] => ('\n', 2),
            [b'\\', b'r', ..] => ('\r', 2),
            [b'\\', b't', ..] => ('\t', 2),
            [b'\\', b'b', ..] => ('\u{8}', 2),
            [b'\\', same @ (b'\\' | b'"'), ..] => (char::from(*same), 2),
            [b'\\', ..] if let Some(Ok(code)) = code.map(str::parse::<u8>) => (char::from(code), 4),
            _ => rest.chars().next().map(|character| (character, character.len_utf8()))?,
        };
        plain.push(character);
        rest = &rest[length..];
    }
}
