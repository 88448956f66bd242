//! Reads the regular expressions and literals of a lexicon, and reports the faulty ones.

use affix_runtime::ids::TerminalId;
use affix_runtime::report::Span;
use affix_runtime::syntax::Match;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::model::{Lexicon, Pattern, PatternKind, Skip};

/// A sound pattern.
pub(crate) struct Entrant {
    pub(crate) hir: Hir,
    pub(crate) gives: Match,
    pub(super) location: Location,
}

/// The sound patterns, with the winner of a tie first.
pub(crate) fn entrants(lexicon: &Lexicon, diagnostics: &mut Vec<Diagnostic>) -> Vec<Entrant> {
    let mut patterns: Vec<(&Pattern, Match)> = Vec::new();
    for (id, terminal) in (0..).zip(&lexicon.terminals) {
        patterns.extend(terminal.patterns.iter().map(|p| (p, Match::Token(TerminalId(id)))));
    }
    let mut nested = 0;
    for skip in &lexicon.skips {
        match skip {
            Skip::Plain(pattern) => patterns.push((pattern, Match::Skip)),
            Skip::Nested { open, close } => {
                if close.is_empty() {
                    let message = "the text that closes this nested `skip` is empty";
                    diagnostics.push(Diagnostic::error("empty_token", open.location, message));
                }
                patterns.push((open, Match::Open(nested)));
                nested += 1;
            }
        }
    }
    for (index, reject) in (0..).zip(&lexicon.rejects) {
        patterns.extend(reject.patterns.iter().map(|pattern| (pattern, Match::Reject(index))));
    }
    patterns.sort_by_key(|(pattern, _)| pattern.rank);
    let mut entrants = Vec::new();
    for (pattern, gives) in patterns {
        match read(pattern, lexicon.ignore_case, &subject(lexicon, gives)) {
            Ok(hir) => entrants.push(Entrant { hir, gives, location: pattern.location }),
            Err(diagnostic) => diagnostics.push(*diagnostic),
        }
    }
    entrants
}

/// What a message calls the owner of a pattern.
pub(super) fn subject(lexicon: &Lexicon, gives: Match) -> String {
    match gives {
        Match::Token(id) => match &lexicon.terminals[id.index()] {
            terminal if terminal.is_literal => format!("the literal {:?}", terminal.name),
            terminal => format!("token `{}`", terminal.name),
        },
        Match::Reject(_) => "this `reject`".to_owned(),
        _ => "this `skip`".to_owned(),
    }
}

fn read(pattern: &Pattern, ignore_case: bool, subject: &str) -> Result<Hir, Box<Diagnostic>> {
    let hir = match &pattern.kind {
        PatternKind::Literal(text) if ignore_case => {
            Hir::concat(text.chars().map(either_case).collect())
        }
        PatternKind::Literal(text) => Hir::literal(text.as_bytes()),
        PatternKind::Regex(text) => {
            let mut parser =
                regex_syntax::ParserBuilder::new().case_insensitive(ignore_case).build();
            parser.parse(text).map_err(|error| faulty(&error, text, pattern.location))?
        }
    };
    let error = |code, message: String, help: &str| {
        Err(Box::new(Diagnostic::error(code, pattern.location, message).with_help(help)))
    };
    if !hir.properties().look_set().is_empty() {
        return error(
            "bad_regex",
            format!("{subject} looks at the text around it, with `^`, `$`, `\\b` or the like"),
            "the scanner takes the longest match, so a word needs no `\\b`; \
             for the rest of a line, write `[^\\n]*`",
        );
    }
    if matches_empty(&hir) {
        return error(
            "empty_token",
            format!("{subject} can match the empty text"),
            "make it take at least one character, as with `+` in place of `*`",
        );
    }
    Ok(hir)
}

fn matches_empty(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) | HirKind::Class(_) => false,
        HirKind::Repetition(repetition) => repetition.min == 0 || matches_empty(&repetition.sub),
        HirKind::Capture(capture) => matches_empty(&capture.sub),
        HirKind::Concat(parts) => parts.iter().all(matches_empty),
        HirKind::Alternation(parts) => parts.iter().any(matches_empty),
    }
}

/// Whether it has a repetition like `.*?`, which must not be taken as far as it can go.
pub(super) fn is_lazy(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Repetition(repetition) if !repetition.greedy)
        || hir.kind().subs().iter().any(is_lazy)
}

/// An ASCII letter stays ASCII: the Kelvin sign is no `k` in a keyword.
fn either_case(character: char) -> Hir {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    if character.is_ascii() {
        class.intersect(&ClassUnicode::new([ClassUnicodeRange::new('\0', '\x7f')]));
    }
    Hir::class(Class::Unicode(class))
}

fn faulty(error: &regex_syntax::Error, text: &str, whole: Location) -> Box<Diagnostic> {
    let (reason, span) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), Some(error.span())),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), Some(error.span())),
        _ => (error.to_string(), None),
    };
    // `r#"` is one byte longer than `"#`. Any other difference means that the text is not as written.
    let quotes = ((whole.span.end - whole.span.start) as usize).checked_sub(text.len());
    let location = match (span, quotes) {
        (Some(span), Some(quotes)) if quotes % 2 == 1 || quotes == 0 => {
            let at = |offset: usize| whole.span.start + (quotes.div_ceil(2) + offset) as u32;
            Location {
                span: Span { start: at(span.start.offset), end: at(span.end.offset) },
                ..whole
            }
        }
        _ => whole,
    };
    Box::new(Diagnostic::error(
        "bad_regex",
        location,
        format!("faulty regular expression: {reason}"),
    ))
}
