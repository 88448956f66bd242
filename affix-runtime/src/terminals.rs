//! What can be told of a terminal from its spelling alone, for any grammar.

use crate::escape::quoted;
use crate::ids::TerminalId;
use crate::nearness;
use crate::syntax::{LexemeKind, Tables};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// A literal that is a word of two letters or more.
    Keyword,
    /// Any other literal, or a token of signs only.
    Punctuation,
    /// A token with many texts, which begin with a letter.
    Name,
    /// Any other token with many texts: a number, a string.
    Constant,
}

impl Class {
    pub(crate) fn of(tables: &Tables, terminal: TerminalId) -> Self {
        let terminal = &tables.terminals[terminal.index()];
        let is_word = |text: &str| text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        match &terminal.literal {
            Some(text) if is_word(text) && text.chars().nth(1).is_some() => Self::Keyword,
            Some(_) => Self::Punctuation,
            None if is_word(&terminal.sample) => Self::Name,
            None if !terminal
                .sample
                .contains(|c: char| c.is_alphanumeric() || "'\"`".contains(c)) =>
            {
                Self::Punctuation
            }
            None => Self::Constant,
        }
    }

    /// Whether the text of such a token says more than its terminal does.
    pub(crate) fn has_value(self) -> bool {
        matches!(self, Self::Name | Self::Constant)
    }
}

/// What a message calls a terminal.
pub(crate) fn describe(tables: &Tables, terminal: TerminalId) -> String {
    let Some(terminal) = tables.terminals.get(terminal.index()) else {
        return "the end of the input".to_owned();
    };
    match (&terminal.description, &terminal.literal) {
        (Some(description), _) => description.clone(),
        (None, Some(text)) if text == "\n" => "a line break".to_owned(),
        (None, Some(text)) => quoted(text),
        (None, None) => terminal.name.replace('_', " "),
    }
}

/// A text that scans as `terminal`.
pub(crate) fn spelling(tables: &Tables, terminal: TerminalId) -> &str {
    let terminal = &tables.terminals[terminal.index()];
    terminal.literal.as_deref().unwrap_or(&terminal.sample)
}

/// The terminal of `text`, if all of it is one token.
pub(crate) fn scan_whole(tables: &Tables, text: &str) -> Option<TerminalId> {
    let lexeme = tables.lexemes(text).next()?;
    match lexeme.kind {
        LexemeKind::Token(terminal) if lexeme.span.end as usize == text.len() => Some(terminal),
        _ => None,
    }
}

/// The token that a keyword would be if it were not reserved.
pub(crate) fn name_like(tables: &Tables, keyword: &str) -> Option<TerminalId> {
    let last = keyword.chars().next_back()?;
    let terminal = scan_whole(tables, &format!("{keyword}{last}{last}"))?;
    (Class::of(tables, terminal) == Class::Name).then_some(terminal)
}

/// Whether `written` may be a slip for `meant`: a third of it is wrong at most, or one character.
pub(crate) fn is_near(written: &str, meant: &str) -> bool {
    let most = nearness::allowance(meant).max(1);
    written.len().abs_diff(meant.len()) <= most
        && nearness::distance(&written.to_lowercase(), &meant.to_lowercase(), most)
            .is_some_and(|distance| distance < written.len().max(meant.len()))
}

/// The terminal of `text` if it is a name, or a soft keyword that can be one.
#[cfg(feature = "lsp")]
pub(crate) fn name_of(tables: &Tables, text: &str) -> Option<TerminalId> {
    let terminal = scan_whole(tables, text)?;
    Some(tables.terminals[terminal.index()].soft.unwrap_or(terminal))
        .filter(|it| Class::of(tables, *it).has_value())
}
