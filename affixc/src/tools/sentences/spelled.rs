//! The text of a sentence under `option words`, where the terminals of one token stand together.

use affix_runtime::syntax::{LexemeKind, Tables, Token};

use super::joining::Text;
use crate::ir::cfg::SymbolId;
use crate::ir::model::{Lexicon, Spelling};

/// A gap follows each spelled token in `tokens`, and has no text. It fails with the index of the
/// first terminal that does not scan back.
pub(super) fn join(
    lexicon: &Lexicon,
    tables: &Tables,
    tokens: &[(SymbolId, &str)],
) -> Result<Text, usize> {
    let spells = |terminal: SymbolId| {
        lexicon.spelling.get(terminal as usize).is_some_and(|part| *part != Spelling::Never)
    };
    let (mut joined, mut quote) = (Text::default(), None);
    for (index, &(terminal, text)) in tokens.iter().enumerate() {
        joined.tokens.push(joined.text.len()..joined.text.len() + text.len());
        joined.text += text;
        quote = match quote {
            None => ["'", "\"", "`"].contains(&text).then_some(text),
            open => open.filter(|open| *open != text),
        };
        if quote.is_none() && !spells(terminal) && index + 1 < tokens.len() {
            joined.text.push(' ');
        }
    }
    let mut scanned = scan(tables, &joined.text).into_iter();
    let differs = tokens.iter().zip(&joined.tokens).position(|(&(terminal, _), bytes)| {
        !bytes.is_empty() && scanned.next() != Some((terminal, bytes.start))
    });
    differs.map_or(Ok(joined), Err)
}

/// Each terminal but the gaps, and where it starts.
fn scan(tables: &Tables, text: &str) -> Vec<(SymbolId, usize)> {
    let units = tables.lexemes(text).filter_map(|lexeme| match lexeme.kind {
        LexemeKind::Token(terminal) => Some(Token::new(terminal, lexeme.span)),
        _ => None,
    });
    let tokens = units.filter_map(|unit| Some(tables.vocabulary.as_ref()?.spell_out(unit, text)));
    let written = tokens.flatten().filter(|token| token.span.start < token.span.end);
    written.map(|token| (token.terminal.0, token.span.start as usize)).collect()
}
