//! Reads the regular expressions and literals of a lexicon, and reports the faulty ones.

use affix_runtime::ids::{TerminalId, TextId};
use affix_runtime::regex::Groups;
use affix_runtime::report::Span;
use affix_runtime::syntax::{Candidate, Closer, Context, Match, Role, ScanRules};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use super::machine::Machine;
use super::{layout, size_limit};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::lexicon::{Lexicon, Owner, Pattern, PatternKind};
use crate::ir::regex::automaton;

/// A sound pattern.
pub(crate) struct Entrant<'a> {
    pub(crate) hir: Hir,
    /// With no move, since that depends on the mode.
    pub(crate) candidate: Candidate,
    pub(super) pattern: &'a Pattern,
}

impl Entrant<'_> {
    pub(crate) fn gives(&self) -> Match {
        self.candidate.gives
    }

    pub(super) fn owner(&self) -> Owner {
        match self.gives() {
            Match::Token(terminal) => Owner::Terminal(terminal),
            _ => Owner::Dropped(self.pattern.rank),
        }
    }
}

/// The sound patterns, with the winner of a tie first. Their contexts and closers go into `rules`.
pub(crate) fn entrants<'a>(
    lexicon: &'a Lexicon,
    rules: &mut ScanRules,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Entrant<'a>> {
    let mut patterns: Vec<(&Pattern, Candidate)> = Vec::new();
    for (id, terminal) in (0..).zip(&lexicon.terminals) {
        // What the parser decides for the terminal of `lines` is whether a line break gives it.
        let contextual = terminal.contextual && !terminal.is_layout;
        let candidate = Candidate { contextual, ..Candidate::plain(Match::Token(TerminalId(id))) };
        patterns.extend(terminal.patterns.iter().map(|pattern| (pattern, candidate)));
    }
    let mut nested = (0..).map(Match::Open);
    for skip in &lexicon.skips {
        let gives = skip.nested.as_ref().and_then(|_| nested.next()).unwrap_or(Match::Skip);
        patterns.push((&skip.pattern, Candidate { role: skip.role, ..Candidate::plain(gives) }));
    }
    for (index, reject) in (0..).zip(&lexicon.rejects) {
        let candidate = Candidate::plain(Match::Reject(index));
        patterns.extend(reject.patterns.iter().map(|pattern| (pattern, candidate)));
    }
    // An exact literal goes before one that takes it in either case.
    patterns.sort_by_key(|(pattern, _)| (pattern.rank, pattern.caseless));
    let mut entrants = Vec::new();
    for (pattern, candidate) in patterns {
        match entrant(lexicon, pattern, candidate, rules) {
            Ok(entrant) => entrants.push(entrant),
            Err(diagnostic) => diagnostics.push(*diagnostic),
        }
    }
    entrants
}

fn entrant<'a>(
    lexicon: &Lexicon,
    pattern: &'a Pattern,
    mut candidate: Candidate,
    rules: &mut ScanRules,
) -> Result<Entrant<'a>, Box<Diagnostic>> {
    let hir = read(pattern, lexicon.ignore_case, &subject(lexicon, candidate.gives))?;
    candidate.starts_line = pattern.starts_line;
    if let Role::Place(number) = candidate.role {
        rules.places.push((number, groups(&hir, ["Line"], pattern.location)?));
    }
    if let Some((wanted, context)) = &pattern.context {
        let subject = "this trailing context";
        let hir = read(context, lexicon.ignore_case, subject)?;
        let (machine, _) =
            Machine::new(&[(&hir, false)]).ok_or_else(|| size_limit(subject, context))?;
        candidate.context = Some(Context { index: rules.contexts.len() as u32, wanted: *wanted });
        rules.contexts.push(layout::lay_out(&machine.minimized()));
    }
    if let Some(closer) = &pattern.closer {
        let names = closer.pieces.iter().filter_map(|(_, name)| name.as_deref());
        let opener = groups(&hir, names, closer.location)?;
        candidate.closer = Some(rules.closers.len() as u32);
        rules.closers.push(Closer { opener, pieces: closer.pieces.clone(), reach: closer.reach });
    }
    Ok(Entrant { hir, candidate, pattern })
}

/// It fails unless the expression has a group for each of the `needed` names.
pub(super) fn groups<'a>(
    hir: &Hir,
    needed: impl IntoIterator<Item = &'a str>,
    location: Location,
) -> Result<Groups, Box<Diagnostic>> {
    let groups = automaton(hir, TextId::default()).map_err(|cause| {
        Diagnostic::error("limit", location, format!("this regular expression {cause}"))
    })?;
    let Some(name) = needed.into_iter().find(|name| !groups.names.iter().any(|it| it == name))
    else {
        return Ok(groups);
    };
    let message = format!("the pattern has no group `{name}`");
    let error = Diagnostic::error("undefined_variable", location, message);
    Err(Box::new(error.with_help(format!("name a part of it: `(?<{name}>…)`"))))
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

pub(super) fn read(
    pattern: &Pattern,
    ignore_case: bool,
    subject: &str,
) -> Result<Hir, Box<Diagnostic>> {
    let hir = match &pattern.kind {
        PatternKind::Literal(text) if ignore_case || pattern.caseless => {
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
