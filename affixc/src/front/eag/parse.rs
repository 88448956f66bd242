//! Text to [`File`], with lrlex and lrpar.
//!
//! A period ends a rule and stands nowhere else, so each rule is parsed on its own. That finds a
//! syntax error in every rule, and needs none of lrpar's repair, whose result depends on the clock.

use affix_runtime::report::Span;
use lrlex::{DefaultLexeme, DefaultLexerTypes, LRNonStreamingLexer};
use lrpar::{LexParseError, Lexeme as _, Lexer as _, NonStreamingLexer};

use super::tree::{File, Rule, RuleKind, cover};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::alternatives;
use crate::front::notation::ast::Word;
use crate::front::notation::limits::{NESTING, SYNTAX_ERRORS, too_many_errors};

lrlex::lrlex_mod!("front/eag/eag.l");
lrpar::lrpar_mod!("front/eag/eag.y");

use eag_l::*;

type Lexeme = DefaultLexeme<u32>;

/// What a syntax error may say was expected.
const EXPECTABLE: [(u32, &str); 18] = [
    (N_NAME, "a name"),
    (N_STRING, "a string"),
    (N_EQUALS, "`=`"),
    (N_COLON, "`:`"),
    (N_COMMA, "`,`"),
    (N_LESS, "`<`"),
    (N_GREATER, "`>`"),
    (N_PLUS, "`+`"),
    (N_MINUS, "`-`"),
    (N_TILDE, "`~`"),
    (N_OPEN_GROUP, "`(`"),
    (N_OPEN_OPTION, "`[`"),
    (N_OPEN_REPETITION, "`{`"),
    (N_BAR, "`|`"),
    (N_CLOSE_GROUP, "`)`"),
    (N_CLOSE_OPTION, "`]`"),
    (N_CLOSE_REPETITION, "`}`"),
    (N_PERIOD, "`.`"),
];

pub(super) fn parse(text: &str, diagnostics: &mut Vec<Diagnostic>) -> File {
    let mut file = File::default();
    let lexemes = scan(text, &mut file, diagnostics);
    for rule in lexemes.split_inclusive(|lexeme| lexeme.tok_id() == N_PERIOD) {
        let location = between(Ok(rule[0]), Ok(rule[rule.len() - 1]));
        if diagnostics.len() >= SYNTAX_ERRORS {
            diagnostics.push(too_many_errors(location));
            file.truncated = true;
            break;
        }
        let parsed = match too_deep(rule) {
            Some(diagnostic) => Err(diagnostic),
            None => parse_rule(text, rule).map_err(|at| syntax_error(text, rule, at)),
        };
        match parsed {
            Ok(kind) => file.rules.push(Rule { kind, location }),
            Err(diagnostic) => {
                diagnostics.push(diagnostic);
                doubt_names(text, rule, &mut file);
            }
        }
    }
    file
}

/// The lexemes that are no part of a comment.
fn scan(text: &str, file: &mut File, diagnostics: &mut Vec<Diagnostic>) -> Vec<Lexeme> {
    let mut lexemes = Vec::new();
    let mut open = Vec::new();
    // The last rule of each start state matches any character, so the lexer has no errors.
    for lexeme in lexerdef().lexer(text).iter().flatten() {
        let location = place(Ok(lexeme));
        match lexeme.tok_id() {
            N_COMMENT_OPEN => open.push(location),
            N_COMMENT_CLOSE => {
                if let Some(start) = open.pop().filter(|_| open.is_empty()) {
                    file.comments.push(cover(start, location).span);
                }
            }
            N_LINE_COMMENT => file.comments.push(location.span),
            _ => lexemes.push(lexeme),
        }
    }
    if let Some(&start) = open.first() {
        file.truncated = true;
        let error = Diagnostic::error("syntax", start, "this comment is never closed");
        diagnostics.push(error.with_help("comments nest: each `/*` needs its own `*/`"));
    }
    lexemes
}

fn too_deep(rule: &[Lexeme]) -> Option<Diagnostic> {
    let mut depth = 0_usize;
    let deepest = rule.iter().find(|lexeme| {
        match lexeme.tok_id() {
            N_OPEN_GROUP | N_OPEN_OPTION | N_OPEN_REPETITION => depth += 1,
            N_CLOSE_GROUP | N_CLOSE_OPTION | N_CLOSE_REPETITION => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > NESTING
    })?;
    let message = format!("operators nest more than {NESTING} deep here");
    Some(Diagnostic::error("limit", place(Ok(*deepest)), message))
}

/// The rule, or the number of lexemes that begin one.
fn parse_rule(text: &str, rule: &[Lexeme]) -> Result<RuleKind, usize> {
    let (kind, errors) = eag_y::parse(&lexer(text, rule));
    match (kind, errors.first()) {
        (Some(kind), None) => Ok(kind),
        (_, Some(LexParseError::ParseError(error))) => {
            Err(rule.partition_point(|read| read.span().start() < error.lexeme().span().start()))
        }
        _ => Err(0),
    }
}

fn lexer<'t>(
    text: &'t str,
    lexemes: &[Lexeme],
) -> LRNonStreamingLexer<'t, 't, DefaultLexerTypes<u32>> {
    let lexemes = lexemes.iter().copied().map(Ok).collect();
    LRNonStreamingLexer::new(text, lexemes, cfgrammar::NewlineCache::new())
}

fn syntax_error(text: &str, rule: &[Lexeme], at: usize) -> Diagnostic {
    let error = |location, message| Diagnostic::error("syntax", location, message);
    let Some(&found) = rule.get(at) else {
        let message = format!("expected {} before the file ends", expected(text, rule));
        return error(place(Ok(rule[at - 1])), message);
    };
    let (location, spelling) = (place(Ok(found)), spelling(text, found));
    let unexpected = || {
        let expected = expected(text, &rule[..at]);
        error(location, format!("expected {expected}, found `{spelling}`"))
    };
    match found.tok_id() {
        N_OPEN_STRING => error(location, "this string does not close on its line".to_owned()),
        N_STRAY if spelling == "#" => {
            error(location, "`#` has no meaning".to_owned()).with_help("\"unequal\" is written `!`")
        }
        N_STRAY => error(location, format!("`{}` has no meaning", spelling.escape_debug())),
        N_NUMBER => unexpected()
            .with_help("digits are never part of a name; only a variable can have a number"),
        N_EQUALS | N_COLON | N_STAR => match next_rule_start(text, &rule[..at]) {
            Some(start) => {
                let message = "this rule does not end with `.`".to_owned();
                error(place(Ok(rule[start - 1])), message)
                    .with_note(place(Ok(rule[start])), "the next rule begins here")
            }
            None => unexpected(),
        },
        _ => unexpected(),
    }
}

/// Where the left side of a rule begins, if `read` ends with one that follows a whole rule.
fn next_rule_start(text: &str, read: &[Lexeme]) -> Option<usize> {
    let after_name = match read.last()?.tok_id() {
        N_GREATER => read.iter().rposition(|lexeme| lexeme.tok_id() == N_LESS)?,
        _ => read.len(),
    };
    let start = after_name.checked_sub(1).filter(|&start| read[start].tok_id() == N_NAME)?;
    can_follow(text, &read[..start], N_PERIOD).then_some(start)
}

fn expected(text: &str, read: &[Lexeme]) -> String {
    let possible = EXPECTABLE.iter().filter(|(token, _)| can_follow(text, read, *token));
    alternatives(&possible.map(|(_, name)| (*name).to_owned()).collect::<Vec<_>>())
}

/// Asks the parser, since a merged LR state would name tokens that cannot follow here.
fn can_follow(text: &str, read: &[Lexeme], token: u32) -> bool {
    let end = read.last().map_or(0, |lexeme| lexeme.span().end());
    let longer = pushed(read.to_vec(), Lexeme::new(token, end, 0));
    match eag_y::parse(&lexer(text, &longer)).1.first() {
        Some(LexParseError::ParseError(error)) => error.lexeme().tok_id() != token,
        _ => true,
    }
}

/// Notes the names that a faulty rule, or rules that ran together with it, may define.
fn doubt_names(text: &str, rule: &[Lexeme], file: &mut File) {
    for (index, name) in rule.iter().enumerate().filter(|(_, name)| name.tok_id() == N_NAME) {
        let mut rest = rule[index + 1..].iter().map(Lexeme::tok_id).skip_while(|&id| id == N_STAR);
        let (meta, hyper) = match (rest.next(), rest.next()) {
            (Some(N_EQUALS), _) => (true, false),
            (Some(N_COLON), _) | (Some(N_LESS), Some(N_PLUS | N_MINUS)) => (false, true),
            _ => (index == 0, index == 0),
        };
        let name = || spelling(text, *name).to_owned();
        file.doubtful_meta.extend(meta.then(name));
        file.doubtful_hyper.extend(hyper.then(name));
    }
}

fn spelling(text: &str, lexeme: Lexeme) -> &str {
    &text[lexeme.span().start()..lexeme.span().end()]
}

pub(super) fn place(lexeme: Result<Lexeme, Lexeme>) -> Location {
    let (Ok(lexeme) | Err(lexeme)) = lexeme;
    let span = Span { start: lexeme.span().start() as u32, end: lexeme.span().end() as u32 };
    Location { span, ..Location::default() }
}

pub(super) fn between(first: Result<Lexeme, Lexeme>, last: Result<Lexeme, Lexeme>) -> Location {
    cover(place(first), place(last))
}

pub(super) fn word(
    lexer: &dyn NonStreamingLexer<DefaultLexerTypes<u32>>,
    lexeme: Result<Lexeme, Lexeme>,
) -> Word {
    let (Ok(read) | Err(read)) = lexeme;
    Word { text: lexer.span_str(read.span()).to_owned(), location: place(lexeme) }
}

pub(super) fn pushed<T>(mut list: Vec<T>, last: T) -> Vec<T> {
    list.push(last);
    list
}
