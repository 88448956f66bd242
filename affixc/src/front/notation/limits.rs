//! The limits on a grammar's text. They bound the depth of every tree that later stages walk.

use super::tokens::Token;
use crate::common::diagnostic::{Diagnostic, FileId, Location};

/// Brackets that are open at once.
pub(crate) const NESTING: usize = 100;
/// The arithmetic operators of one form.
pub(crate) const OPERATORS: usize = 200;
/// The declarations of one file that do not parse.
pub(crate) const SYNTAX_ERRORS: usize = 100;

/// The first place where the tokens of a declaration pass a limit.
pub(crate) fn exceeded(file: FileId, tokens: &[Token]) -> Option<Diagnostic> {
    let (mut nesting, mut operators) = (0_usize, 0);
    for token in tokens {
        match token.terminal {
            "(" | "[" | "{" => nesting += 1,
            ")" | "]" | "}" => nesting = nesting.saturating_sub(1),
            "+" | "-" | "*" | "/" | "%" => operators += 1,
            "," | "|" => operators = 0,
            _ => {}
        }
        let (message, help) = if nesting > NESTING {
            let help = "move the inner part to a rule or a variable of its own";
            (format!("brackets are nested more than {NESTING} deep"), help)
        } else if operators > OPERATORS {
            let help = "give part of it a name with an equation, such as `N1 = …`";
            (format!("this form has more than {OPERATORS} operators"), help)
        } else {
            continue;
        };
        let location = Location { file, span: token.span };
        return Some(Diagnostic::error("limit", location, message).with_help(help));
    }
    None
}

pub(crate) fn too_many_errors(location: Location) -> Diagnostic {
    let message = format!("the rest of this file is not read, after {SYNTAX_ERRORS} syntax errors");
    Diagnostic::error("limit", location, message)
}
