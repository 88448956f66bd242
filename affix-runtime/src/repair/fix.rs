//! Turns a change of tokens into a change of text, spaced as a person would.

use super::Splice;
use super::scan::Scanned;
use crate::report::{Edit, Span};
use crate::syntax::{LexemeKind, Token};
use crate::terminals::{self, Class};

pub(super) fn edit(scanned: &Scanned<'_>, splice: &Splice) -> Edit {
    let (removed, around) = (&splice.removed, scanned.surroundings(splice.removed.clone()));
    let span = match &scanned.tokens[removed.clone()] {
        [] if follows_previous(scanned, splice) => Span { end: around.start, ..around },
        [] => Span { start: around.end, ..around },
        [only] => only.span,
        [first, .., last] => Span { start: first.span.start, end: last.span.end },
    };
    let touches_previous = removed.start > 0 && span.start == around.start;
    let touches_next = removed.end < scanned.tokens.len() && span.end == around.end;
    let mut previous = if touches_previous { scanned.word(removed.start - 1) } else { "" };
    let mut text = String::new();
    for word in splice.inserted.iter().map(|token| spelling(scanned, token)) {
        text.extend([space(scanned, previous, word), word]);
        previous = word;
    }
    if touches_next {
        text.push_str(space(scanned, previous, scanned.word(removed.end)));
    }
    Edit { span, text }
}

fn spelling<'a>(scanned: &Scanned<'a>, token: &Token) -> &'a str {
    match scanned.slice(token.span) {
        "" => terminals::spelling(scanned.tables, token.terminal),
        written => written,
    }
}

/// Whether an insertion ends what is before it, and does not begin what follows.
fn follows_previous(scanned: &Scanned<'_>, splice: &Splice) -> bool {
    let (index, Some(first)) = (splice.removed.start, splice.inserted.first()) else { return true };
    if index == 0 || index == scanned.tokens.len() {
        return index > 0 || scanned.tokens.is_empty();
    }
    match Class::of(scanned.tables, first.terminal) {
        Class::Punctuation => !spelling(scanned, first).starts_with(['(', '[', '{']),
        Class::Keyword => {
            ends_operand(scanned.word(index - 1)) && scanned.class(index - 1) != Class::Keyword
        }
        Class::Name | Class::Constant => {
            scanned.class(index - 1) == Class::Keyword || scanned.word(index - 1) != ";"
        }
    }
}

fn ends_operand(word: &str) -> bool {
    word.ends_with(|last: char| last.is_alphanumeric() || ")]'\"".contains(last))
}

/// What goes between two tokens: nothing, if it may and it looks right or the grammar skips none.
fn space(scanned: &Scanned<'_>, left: &str, right: &str) -> &'static str {
    let first = |text: &str| scanned.tables.lexemes(text).next();
    let is_tight = right.starts_with([',', ';', '.', ')', ']', '(', '['])
        || right == ":"
        || left.ends_with(['(', '[', '.']);
    let stays_apart = || {
        first(&format!("{left}{right}"))
            .is_some_and(|lexeme| lexeme.span.end as usize == left.len())
    };
    let may_space = || first(" ").is_some_and(|lexeme| lexeme.kind == LexemeKind::Skip);
    if left.is_empty() || is_tight && stays_apart() || !may_space() { "" } else { " " }
}
