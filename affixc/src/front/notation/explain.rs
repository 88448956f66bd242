//! Words the syntax errors of a grammar.

use affix_runtime::report::{Edit, Span};

use super::tokens::{RESERVED, SEMICOLON, STRAY, Token, is_name};
use crate::common::diagnostic::{Diagnostic, FileId, Location};
use crate::common::phrasing::{alternatives, closest, shown};

#[rustfmt::skip]
pub(crate) const DECLARATION_KEYWORDS: [&str; 32] = [
    "context", "contextual", "domain", "eager", "encoding", "export", "extension", "extern",
    "general", "global", "greedy", "import", "indentation", "join", "joined", "left", "lines",
    "mode", "nonassoc", "option", "place", "pred", "reject", "right", "rule", "skip", "soft",
    "spelled", "start", "thread", "token", "var",
];
const SUFFIXES: [&str; 4] = ["@", "with", "else", "at"];
const PATTERN_SUFFIXES: [&str; 5] = ["at", "before", "not", "until", "below"];
const OPERATORS: [&str; 5] = ["+", "-", "*", "/", "%"];

fn error(file: FileId, span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", Location { file, span }, message)
}

fn just_after(token: &Token) -> Span {
    Span { start: token.span.end, end: token.span.end }
}

pub(super) fn missing_semicolon(file: FileId, last: &Token) -> Diagnostic {
    let fix = vec![Edit { span: just_after(last), text: SEMICOLON.to_owned() }];
    Diagnostic {
        fix,
        ..error(file, just_after(last), "expected `;` at the end of this declaration")
    }
}

pub(super) fn unclosed_string(file: FileId, token: &Token) -> Diagnostic {
    let (prefix, _) = token.text.split_once('"').unwrap_or_default();
    let span = Span { start: token.span.start, end: token.span.start + prefix.len() as u32 + 1 };
    match prefix.strip_prefix('r') {
        Some(hashes) => error(file, span, "this regular expression is never closed").with_help(
            format!("end it with `\"{hashes}`; one with a quote in it is written `r#\"…\"#`"),
        ),
        None => error(file, span, "this string is never closed")
            .with_help(r#"end it with `"`; inside it, a quote is `\"` and a backslash `\\`"#),
    }
}

/// Explains why `tokens[stuck]`, or the end of the file, cannot follow the tokens before it.
pub(super) fn unexpected(
    file: FileId,
    tokens: &[Token],
    stuck: usize,
    expected: &[&str],
) -> Diagnostic {
    let (before, found) = (&tokens[..stuck], tokens.get(stuck));
    if let Some(keyword) = misspelt_keyword(tokens, stuck) {
        let message = format!("no declaration starts with `{}`", tokens[0].text);
        return error(file, tokens[0].span, message).with_suggestion(tokens[0].text, keyword);
    }
    let mut expected = expected.to_vec();
    if matches!(before, [first] if DECLARATION_KEYWORDS.contains(&first.terminal)) {
        // The keyword could be the name of a rule, but it hardly ever is.
        expected.retain(|terminal| !matches!(*terminal, "(" | "->" | SEMICOLON));
    }
    let wanted = if before.is_empty() { "a declaration".to_owned() } else { summary(&expected) };
    let mut report = match found {
        Some(found) if found.text.starts_with("/*") => {
            let span = Span { start: found.span.start, end: found.span.start + 2 };
            return error(file, span, "this comment is never closed").with_help("end it with `*/`");
        }
        Some(found) => {
            error(file, found.span, format!("expected {wanted}, found {}", described(found)))
        }
        None => {
            let message = format!("expected {wanted}, found the end of the file");
            error(file, just_after(&before[stuck - 1]), message)
        }
    };
    if found.is_none_or(|found| matches!(found.terminal, SEMICOLON | ")" | "]" | "}"))
        && let Some(open) = innermost_open(before)
        && !found.is_some_and(|found| closes(open, found))
    {
        let note = format!("this `{}` is still open", open.text);
        report = report.with_note(Location { file, span: open.span }, note);
    }
    report.help.extend(found.and_then(|found| advice(before, found, &expected)));
    report
}

fn described(token: &Token) -> String {
    match token.text.chars().collect::<Vec<_>>()[..] {
        _ if RESERVED.contains(&token.terminal) => format!("the reserved word `{}`", token.text),
        [single] if single.escape_debug().len() > 2 || single.is_control() => {
            format!("the character U+{:04X}", u32::from(single))
        }
        _ => format!("`{}`", shown(token.text)),
    }
}

/// Names the expected terminals, by their kind where a whole kind is expected.
fn summary(expected: &[&str]) -> String {
    let has = |terminal| expected.contains(&terminal);
    if has("note") {
        return "a member".to_owned();
    }
    if has("_") && !has("+") {
        return "a form".to_owned();
    }
    let continues_form = has("_");
    let starts_item = |terminal: &str| {
        terminal.starts_with(char::is_uppercase)
            || is_name(terminal)
            || matches!(terminal, "_" | "(" | "[" | "{")
    };
    let mut names: Vec<String> = (expected.iter().copied())
        .filter(|terminal| {
            !(continues_form && (starts_item(terminal) || OPERATORS.contains(terminal)))
        })
        .filter(|terminal| *terminal != "<" || has("<="))
        .filter(|terminal| !(has(",") && SUFFIXES.contains(terminal)))
        .filter(|terminal| !(has("until") && PATTERN_SUFFIXES.contains(terminal)))
        .filter_map(|terminal| match terminal {
            "LOWER" => Some("a name".to_owned()),
            "UPPER" if has("PRIMED") => Some("a variable".to_owned()),
            "UPPER" => Some("an upper-case name".to_owned()),
            "STRING" => Some("a string".to_owned()),
            "REGEX" => Some("a regular expression".to_owned()),
            "NUMBER" => Some("a number".to_owned()),
            "PRIMED" | "FORMAT" | "CASELESS" | "." => None,
            keyword if is_name(keyword) && has("LOWER") => None,
            spelt => Some(format!("`{spelt}`")),
        })
        .collect();
    names.sort_by_key(|name| (name.starts_with('`'), name.replace('`', "")));
    alternatives(&names)
}

fn closes(open: &Token, close: &Token) -> bool {
    matches!((open.terminal, close.terminal), ("(", ")") | ("[", "]") | ("{", "}"))
}

fn innermost_open<'a>(tokens: &'a [Token<'a>]) -> Option<&'a Token<'a>> {
    let mut open = Vec::new();
    for token in tokens {
        match token.terminal {
            "(" | "[" | "{" => open.push(token),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

/// `tokn name = …` reads as the head of a clause up to its second word.
fn misspelt_keyword(tokens: &[Token], stuck: usize) -> Option<&'static str> {
    let second = tokens.get(1)?;
    let declares = second.is_quoted() || second.text.starts_with(char::is_alphabetic);
    if stuck != 1 || !declares || DECLARATION_KEYWORDS.contains(&tokens[0].terminal) {
        return None;
    }
    let written = tokens[0].text;
    let abbreviates = |keyword: &&str| written.starts_with(keyword);
    closest(written, DECLARATION_KEYWORDS)
        .or_else(|| DECLARATION_KEYWORDS.into_iter().find(abbreviates))
}

/// What the author most likely meant, for the usual slips and the habits of other notations.
fn advice(before: &[Token], found: &Token, expected: &[&str]) -> Option<String> {
    let has = |terminal| expected.contains(&terminal);
    let previous = before.last().map_or("", |token| token.terminal);
    let after_member = has("at") && !has("until") || has("|") && has(",");
    let advice = match (found.terminal, found.text) {
        (STRAY, text) => return stray_advice(text).map(str::to_owned),
        (word, _) if SUFFIXES.contains(&word) && after_member => {
            "a member takes each suffix once, in this order: `@Span`, `with`, `else`, `at`"
        }
        (word, _) if SUFFIXES.contains(&word) && previous == "," => {
            "a suffix follows its member with no comma between them"
        }
        (word, _) if RESERVED.contains(&word) && has("LOWER") => {
            return Some(format!("choose another name; as a terminal, write it `\"{word}\"`"));
        }
        (":" | "=", _) if has("->") => "a clause is written `head -> members;`",
        (".", _) if has(SEMICOLON) => "a declaration ends with `;`",
        ("->", _) if after_member => "is the `;` missing before this clause?",
        (SEMICOLON | "|" | ")", _) if matches!(previous, "->" | "|") && has("(") => {
            "an empty alternative is written `()`"
        }
        (SEMICOLON | "|" | ")" | "]" | "}", _) if previous == "," => "remove the `,` before it",
        ("*" | "+", _) if after_member => "`{ a }` repeats `a` any number of times",
        ("*" | "/", _) if before.is_empty() => "comments do not nest: the first `*/` ends one",
        ("UPPER", _) if has("LOWER") => {
            "the names of rules, predicates, tokens and codes start with a lower-case letter"
        }
        ("LOWER", _) if has("in") => "a position is `in Domain`, `out Domain` or a bare `Domain`",
        ("LOWER", _) if has("UPPER") => {
            "the names of domains and variables start with an upper-case letter"
        }
        ("REGEX", _) if has("note") => "declare it as `token name = r\"…\";` and use its name here",
        ("NUMBER", _) if has("STRING") => "put it in quotes",
        _ if previous == "UPPER" && has("!=") => {
            "a member that starts with a variable is a test; the name of a rule is in lower case"
        }
        _ if after_member && (found.is_quoted() || found.text.starts_with(char::is_alphabetic)) => {
            "members are separated by commas"
        }
        _ => return None,
    };
    Some(advice.to_owned())
}

fn stray_advice(text: &str) -> Option<&'static str> {
    Some(match text {
        "==" => "equality is written `=`",
        "!" => "write `not` before a predicate, or `!=` between values",
        "?" => "an optional part is written `[ a ]`",
        "#" => "a comment starts with `//`",
        "→" => "the arrow is written `->`",
        "'" | "`" | "“" | "”" | "‘" | "’" => "a string stands in plain double quotes",
        _ if text.ends_with('\'') => "only a thread takes a prime, and only one: `Uses'`",
        _ if text.starts_with('_') => "a name starts with a letter; `_` alone matches anything",
        _ if text.starts_with(|c: char| c.is_ascii_digit()) => {
            "a number is written `10`, `1_000`, `0xFF`, `0o17` or `0b11`, and a name starts with a letter"
        }
        _ => return None,
    })
}
