//! Keeps a user's text from acting on a terminal.

use std::borrow::Cow;

/// A control character, or one that reorders or breaks a line unseen.
pub(crate) fn acts(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with Rust's escapes for control characters.
pub fn visible(text: &str) -> Cow<'_, str> {
    replace(text, acts, |character| character.escape_default().to_string())
}

/// Like [`visible`], but lines and tabs stay.
pub fn visible_lines(text: &str) -> Cow<'_, str> {
    let unwanted = |character| acts(character) && !matches!(character, '\n' | '\t');
    replace(text, unwanted, |character| character.escape_default().to_string())
}

pub(crate) fn replace(
    text: &str,
    unwanted: impl Fn(char) -> bool,
    escape: impl Fn(char) -> String,
) -> Cow<'_, str> {
    if !text.contains(&unwanted) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if unwanted(character) {
            escaped.push_str(&escape(character));
        } else {
            escaped.push(character);
        }
    }
    Cow::Owned(escaped)
}

/// The start of a source text, in backquotes, for a message.
pub(crate) fn quoted(text: &str) -> String {
    let (start, rest) = text.split_at(text.floor_char_boundary(40));
    format!("`{}{}`", visible(start), if rest.is_empty() { "" } else { "…" })
}
