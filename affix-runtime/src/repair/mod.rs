//! Finds the lexical and syntax errors of a text.

use crate::report::{Kind, Report, Span};
use crate::session::Findings;
use crate::syntax::{Input, LexemeKind, Lr, NotASentence, Step, Tables};

/// Runs the static semantics over one reading of a text.
pub(crate) type Evaluate<'a> = dyn FnMut(&str, Input<'_>) -> Result<Findings, NotASentence> + 'a;

/// Reports the first error of a text that is not a sentence.
pub(crate) fn recover(tables: &Tables, text: &str, _: &mut Evaluate<'_>) -> Findings {
    let mut stacks = vec![vec![Lr::START]];
    let end = Span { start: text.len() as u32, end: text.len() as u32 };
    let first = tables.lexemes(text).find_map(|lexeme| match lexeme.kind {
        LexemeKind::Skip => None,
        LexemeKind::Token(terminal) => {
            let mut forks = Vec::new();
            stacks.retain_mut(|stack| tables.lr.step(stack, terminal, &mut forks) != Step::Refused);
            stacks.append(&mut forks);
            stacks.is_empty().then(|| Report::error(Kind::Syntax, lexeme.span, "unexpected token"))
        }
        _ => Some(Report::error(Kind::Lexical, lexeme.span, "unexpected character")),
    });
    let report = first.unwrap_or_else(|| Report::error(Kind::Syntax, end, "unexpected end"));
    Findings { reports: vec![report], ..Findings::default() }
}
