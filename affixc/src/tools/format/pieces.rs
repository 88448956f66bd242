//! The tokens of a grammar, each with its comments and with what may stand before it.

use crate::front::notation::tokens::{self, SEMICOLON, Token};

pub(super) struct Comment<'t> {
    pub text: &'t str,
    pub after_blank_line: bool,
}

#[derive(Default)]
pub(super) struct Piece<'t> {
    /// Empty for the piece that ends the file.
    pub terminal: &'static str,
    /// With the `/* … */` that follow it in mid-line.
    pub text: String,
    /// The comments on lines of their own before it.
    pub above: Vec<Comment<'t>>,
    /// The comment that ends its line, and that comment's column.
    pub beside: Option<(usize, &'t str)>,
    /// The author began a line with it.
    pub begins_line: bool,
    pub after_blank_line: bool,
    /// The author put several spaces before it.
    pub is_padded: bool,
    /// No space comes before it.
    pub is_tight: bool,
    /// The brackets around it. A bracket counts as outside its own pair.
    pub depth: usize,
    /// For the opening bracket of a group of members, the index of the closing one.
    pub group_end: Option<usize>,
}

pub(super) fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (tokens, mut pieces, mut end) = (tokens::scan(text, 0), Vec::<Piece<'_>>::new(), 0);
    let stop = text.len() as u32;
    let span = crate::Span { start: stop, end: stop };
    for token in tokens.iter().chain([&Token { terminal: "", text: "", span, indentation: None }]) {
        let mut piece =
            Piece { terminal: token.terminal, text: token.text.to_owned(), ..Piece::default() };
        let (mut gap, start) = (&text[end..token.span.start as usize], token.span.start as usize);
        (piece.begins_line, piece.is_padded) = (gap.contains('\n'), gap.len() > 1);
        loop {
            let rest = gap.trim_start();
            let breaks = gap[..gap.len() - rest.len()].matches('\n').count();
            if rest.is_empty() {
                piece.after_blank_line = breaks > 1;
                break;
            }
            let length = match rest.strip_prefix("/*") {
                Some(inside) => inside.find("*/").map_or(rest.len(), |at| at + 4),
                None => rest.find('\n').unwrap_or(rest.len()),
            };
            let (comment, ends_line) = (
                rest[..length].trim_end(),
                !rest[length..].trim_start_matches([' ', '\t']).starts_with(|c| c != '\n'),
            );
            let ends_line = ends_line && (length < rest.len() || token.text.is_empty());
            match pieces.last_mut().filter(|_| breaks == 0 && piece.above.is_empty()) {
                Some(last) if ends_line => {
                    let before = text[..start - rest.len()].rsplit('\n').next().unwrap_or_default();
                    last.beside = Some((before.chars().count(), comment));
                }
                Some(last) => last.text.extend([" ", comment]),
                None => piece.above.push(Comment { text: comment, after_blank_line: breaks > 1 }),
            }
            gap = &rest[length..];
        }
        end = token.span.end as usize;
        pieces.push(piece);
    }
    let mut start = 0;
    for declaration in pieces.split_inclusive_mut(|piece| piece.terminal == SEMICOLON) {
        space(declaration, start);
        start += declaration.len();
    }
    pieces
}

/// What the tokens between a pair of brackets are.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Members,
    Forms,
}

/// Sets the depths, the groups and the spaces of one declaration, which begins at `start`.
fn space(pieces: &mut [Piece<'_>], start: usize) {
    let second = pieces.get(1).map_or("", |piece| piece.terminal);
    let is_clause = matches!(second, "(" | "->" | SEMICOLON);
    let is_signature = !is_clause && matches!(pieces[0].terminal, "rule" | "pred" | "extern");
    let (mut open, mut inside) = (Vec::new(), Inside::Forms);
    // Whether a member begins here, and whether the last token is the name that begins one.
    let (mut begins_member, mut is_callee) = (false, is_clause);
    let mut holds_next = false;
    for index in 1..pieces.len() {
        let (before, own) = (pieces[index - 1].terminal, pieces[index].terminal);
        let next = pieces.get(index + 1).map_or("", |piece| piece.terminal);
        let is_code = own == "[" && (is_callee || matches!(before, "error" | "warning" | "else"));
        let is_numbered = index > 1 && pieces[index - 2].terminal == ".";
        let opens_line = pieces[index].begins_line && matches!(before, "(" | "[" | "{");
        let mut is_tight = holds_next && !opens_line
            || match own {
                "," | SEMICOLON | ":" | "@" | "." => true,
                "(" => is_callee || is_numbered || is_signature,
                "[" => is_code || before == "allow" && index == 1,
                "<" | ">" => !is_clause,
                _ => false,
            };
        let follows_operand = tokens::is_name(before) && !is_callee
            || before.starts_with(char::is_uppercase)
            || matches!(before, ")" | "]" | "}" | "_");
        holds_next = match own {
            "@" | "." | ".." | "CASELESS" => true,
            "<" => !is_clause,
            "-" => !follows_operand,
            _ => false,
        };
        if matches!(own, ")" | "]" | "}")
            && let Some((opener, outer)) = open.pop()
        {
            let opener: &mut Piece<'_> = &mut pieces[opener];
            opener.group_end = (inside == Inside::Members).then_some(start + index);
            (is_tight, inside) = (inside == Inside::Forms, outer);
        }
        (pieces[index].is_tight, pieces[index].depth) = (is_tight, open.len());
        if matches!(own, "(" | "[" | "{") {
            open.push((index, inside));
            inside = if begins_member && !is_callee && next != ")" {
                Inside::Members
            } else {
                Inside::Forms
            };
            holds_next = inside == Inside::Forms;
        } else if own == "->" {
            inside = Inside::Members;
        }
        is_callee = begins_member && tokens::is_name(own);
        begins_member = inside == Inside::Members
            && (matches!(own, "->" | "," | "|" | "(" | "[" | "{")
                || begins_member && matches!(own, "not" | "when"));
    }
}
