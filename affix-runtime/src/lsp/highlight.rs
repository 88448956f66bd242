//! Semantic tokens. They come from the scanner, so they are there also where the text does not parse.
//! What the grammar `classifies` refines them.

use std::collections::HashMap;

use super::kinds;
use crate::report::Span;
use crate::source::Source;
use crate::syntax::{Flaw, Lexeme, LexemeKind, Match, Tables};
use crate::terminals::Class;

/// In the order of [`Kind`].
const LEXICAL: [&str; 6] = ["keyword", "comment", "string", "number", "variable", "operator"];

#[derive(Clone, Copy)]
enum Kind {
    Keyword,
    Comment,
    String,
    Number,
    Variable,
    Operator,
}

/// The types of token, each once.
pub(super) fn legend() -> Vec<&'static str> {
    let mut legend = LEXICAL.to_vec();
    for name in kinds::Kind::token_types() {
        legend.extend((!legend.contains(&name)).then_some(name));
    }
    legend
}

/// Five numbers for each token, in the protocol's relative encoding. None spans two lines.
pub(super) fn tokens(
    tables: &Tables,
    source: &Source,
    names: &HashMap<u32, kinds::Kind>,
    range: Span,
) -> Vec<u32> {
    let legend = legend();
    let (mut data, mut last) = (Vec::new(), (0, 0));
    let all = kinds(tables, source).filter(|(span, _)| span.end > range.start);
    for (span, kind) in all.take_while(|(span, _)| span.start < range.end) {
        let named =
            names.get(&span.start).filter(|_| matches!(kind, Kind::Variable | Kind::Keyword));
        let refined = named.and_then(|it| legend.iter().position(|name| *name == it.token));
        let (kind, text, mut offset) =
            (refined.unwrap_or(kind as usize), source.slice(span), span.start);
        for piece in text.split('\n') {
            let length = piece.trim().encode_utf16().count() as u32;
            if length > 0 {
                let indent = (piece.len() - piece.trim_start().len()) as u32;
                let (line, column) = source.utf16_position(offset + indent);
                let step = if line == last.0 { column - last.1 } else { column };
                data.extend([line - last.0, step, length, kind as u32, 0]);
                last = (line, column);
            }
            offset += piece.len() as u32 + 1;
        }
    }
    data
}

fn kinds(tables: &Tables, source: &Source) -> impl Iterator<Item = (Span, Kind)> {
    let (mut scanner, mut lexemes, mut terminals) =
        (tables.scan(source.text()), Vec::new(), Vec::new());
    while let Some(lexeme) = scanner.next() {
        lexemes.push((lexeme, scanner.is_in_string()));
        if let LexemeKind::Token(terminal) = lexeme.kind {
            terminals.push(terminal);
        }
    }
    tables.settle_soft_keywords(&mut terminals);
    let mut terminals = terminals.into_iter();
    lexemes.into_iter().filter_map(move |(Lexeme { kind: found, span }, is_in_string)| {
        let LexemeKind::Token(_) = found else { return Some((span, kind(tables, found, "")?)) };
        let kind = kind(tables, LexemeKind::Token(terminals.next()?), source.slice(span));
        Some((span, if is_in_string { Kind::String } else { kind? }))
    })
}

fn kind(tables: &Tables, lexeme: LexemeKind, text: &str) -> Option<Kind> {
    let terminal = match lexeme {
        LexemeKind::Token(terminal) => terminal,
        LexemeKind::Skip | LexemeKind::Unclosed { .. } => return Some(Kind::Comment),
        LexemeKind::Flawed(Flaw::Unclosed { gives, .. }) => {
            return Some(if gives == Match::Skip { Kind::Comment } else { Kind::String });
        }
        LexemeKind::Rejected(_) | LexemeKind::Stray { .. } | LexemeKind::Flawed(_) => return None,
    };
    let bare = text.trim_start_matches(['+', '-', '.', '#', '$']);
    Some(match Class::of(tables, terminal) {
        Class::Keyword => Kind::Keyword,
        Class::Name | Class::Constant if text.len() > 1 && text.ends_with(['"', '`']) => {
            Kind::String
        }
        Class::Name => Kind::Variable,
        Class::Constant if text.starts_with('\'') => Kind::String,
        _ if bare.starts_with(|first: char| first.is_ascii_digit()) => Kind::Number,
        Class::Constant if text.contains(char::is_alphabetic) => Kind::Variable,
        _ if text.contains(char::is_alphabetic) => Kind::Keyword,
        _ if text.len() == 1 && "()[]{},;.:".contains(text) => return None,
        _ => Kind::Operator,
    })
}
