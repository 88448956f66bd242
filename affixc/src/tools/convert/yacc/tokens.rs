//! Cuts a Yacc file into tokens, as far as its second `%%`. C code is one token.

use crate::common::diagnostic::{Diagnostic, Location, Read};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'t> {
    /// Without its `%`. That of `%%` is `%`.
    Directive(&'t str),
    Name(&'t str),
    Character(String),
    String(String),
    Number(&'t str),
    /// `{ … }` or `%{ … %}`.
    Code,
    /// `<type>` or `[name]`, which only the code needs.
    Annotation,
    Sign(char),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind<'t>,
    pub location: Location,
}

pub(super) struct Comment<'t> {
    /// Without its brackets.
    pub text: &'t str,
    pub start: u32,
    /// A token ends before it on its line.
    pub trails: bool,
    pub after_blank_line: bool,
}

/// The last token is the end.
pub(super) fn scan(text: &str) -> Read<(Vec<Token<'_>>, Vec<Comment<'_>>)> {
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
    let (mut rest, mut sections, mut last_end) = (text.trim_start(), 0, None);
    while let Some(first) = rest.chars().next().filter(|_| sections < 2) {
        let start = text.len() - rest.len();
        let place = |length| Location::in_root(start..start + length);
        let unclosed =
            |what| Diagnostic::error("syntax", place(1), format!("this {what} is never closed"));
        if rest.starts_with("/*") || rest.starts_with("//") {
            let length = comment_length(rest).ok_or_else(|| unclosed("comment"))?;
            let trails = last_end.is_some_and(|end| {
                !text[end..start].contains('\n') && !text[..end].ends_with("%%")
            });
            let after_blank_line =
                text[text[..start].trim_end().len()..start].matches('\n').count() > 1;
            let text = &rest[2..length - if rest.starts_with("/*") { 2 } else { 0 }];
            comments.push(Comment { text, start: start as u32, trails, after_blank_line });
            last_end = trails.then_some(start + length);
            rest = rest[length..].trim_start();
            continue;
        }
        let word = |from: usize| {
            let is_other = |c: char| !c.is_alphanumeric() && !"_.-".contains(c);
            &rest[from..rest[from..].find(is_other).map_or(rest.len(), |end| from + end)]
        };
        let (kind, length) = match first {
            '%' if rest.starts_with("%%") => (Kind::Directive("%"), 2),
            '%' if rest.starts_with("%?") => (Kind::Directive("?"), 2),
            '%' | '{' if first == '{' || rest.starts_with("%{") => {
                (Kind::Code, code_length(rest).ok_or_else(|| unclosed("code"))?)
            }
            '%' => (Kind::Directive(word(1)), 1 + word(1).len()),
            '<' => (Kind::Annotation, tag_length(rest).ok_or_else(|| unclosed("type"))?),
            '[' => (Kind::Annotation, 1 + rest.find(']').ok_or_else(|| unclosed("bracket"))?),
            '\'' | '"' => {
                let length = quoted_length(rest).ok_or_else(|| unclosed("quote"))?;
                let plain = unescape(&rest[1..length - 1]);
                (if first == '"' { Kind::String(plain) } else { Kind::Character(plain) }, length)
            }
            // `_("text")` marks an alias for translation.
            '_' if word(0) == "_" && rest[1..].trim_start().starts_with('(') => {
                (Kind::Annotation, 1)
            }
            '(' | ')' => (Kind::Annotation, 1),
            '0'..='9' => (Kind::Number(word(0)), word(0).len()),
            _ if first != '-' && !word(0).is_empty() => (Kind::Name(word(0)), word(0).len()),
            _ => (Kind::Sign(first), first.len_utf8()),
        };
        sections += usize::from(kind == Kind::Directive("%"));
        if kind != Kind::Annotation && sections < 2 {
            tokens.push(Token { kind, location: place(length) });
        }
        (last_end, rest) = (Some(start + length), rest[length..].trim_start());
    }
    let end = last_end.unwrap_or(0);
    tokens.push(Token { kind: Kind::End, location: Location::in_root(end..end) });
    Ok((tokens, comments))
}

fn comment_length(text: &str) -> Option<usize> {
    match text.strip_prefix("/*") {
        Some(inside) => Some(inside.find("*/")? + 4),
        None => Some(text.find('\n').unwrap_or(text.len())),
    }
}

/// `None` if the line ends first.
fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    while *bytes.get(at).filter(|byte| **byte != b'\n')? != bytes[0] {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    Some(at + 1)
}

/// Braces in the code's strings and comments do not count.
fn code_length(text: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 0, 0_isize);
    loop {
        at += match bytes.get(at..)? {
            [] => return None,
            [b'%', b'}', ..] if bytes[0] == b'%' => return Some(at + 2),
            [b'}', ..] if bytes[0] == b'{' && depth == 1 => return Some(at + 1),
            [b'/', b'*' | b'/', ..] => comment_length(&text[at..])?,
            // A lone `'` may part the digits of a number, or begin a lifetime.
            [b'"' | b'\'', ..] => quoted_length(&text[at..]).unwrap_or(1),
            [byte, ..] => {
                depth += isize::from(*byte == b'{') - isize::from(*byte == b'}');
                1
            }
        };
    }
}

fn tag_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |&(at, sign): &(usize, &str)| {
        depth += if sign == "<" { 1 } else { -i32::from(!text[..at].ends_with('-')) };
        depth == 0
    };
    Some(text.match_indices(['<', '>']).find(closes)?.0 + 1)
}

/// Undoes C's escapes.
fn unescape(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, rest)) = text.split_once('\\') {
        plain.push_str(before);
        let letter = rest.chars().next().unwrap_or('\\');
        let (skipped, radix, most) = match letter {
            'x' | 'U' => (1, 16, 8),
            'u' => (1, 16, 4),
            _ => (0, 8, 3),
        };
        let digits = rest[skipped..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&rest[skipped..skipped + digits], radix).ok();
        let named = "abfnrtv".find(letter).map(|at| char::from(b"\x07\x08\x0C\n\r\t\x0B"[at]));
        plain.push(code.and_then(char::from_u32).or(named).unwrap_or(letter));
        text = rest.get((skipped + digits).max(letter.len_utf8())..).unwrap_or_default();
    }
    plain + text
}
