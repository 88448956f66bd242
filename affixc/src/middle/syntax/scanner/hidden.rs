//! The warning `hidden_token`: text that a pattern is written for, and does not get.

use affix_runtime::syntax::Match;
use regex_syntax::ast::{self, Ast};

use super::machine::{Machine, START};
use super::patterns::{Entrant, is_lazy, read, subject};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::lexicon::{Lexicon, Pattern, PatternKind};

/// The alternatives of one lazy pattern that are examined. Each takes a DFA.
const ALTERNATIVES: usize = 32;

fn warning(location: Location, message: String) -> Diagnostic {
    Diagnostic::warning("hidden_token", location, message)
}

/// `winner` takes `text`, and others take all else that `loser` matches.
pub(super) fn beaten(
    lexicon: &Lexicon,
    loser: &Entrant,
    winner: &Entrant,
    text: &str,
) -> Diagnostic {
    let owner = |entrant: &Entrant| match entrant.gives() {
        Match::Token(id) => Some(&lexicon.terminals[id.index()]),
        _ => None,
    };
    let name = subject(lexicon, loser.gives());
    let message = match owner(loser) {
        Some(terminal) if terminal.patterns.len() > 1 => {
            format!("this pattern of {name} never matches")
        }
        _ => format!("{name} never matches"),
    };
    let help = match [loser, winner].map(|entrant| owner(entrant).is_some_and(|t| t.is_literal)) {
        [true, _] if lexicon.ignore_case => {
            "with `option ignore_case` the two are the same text: spell them alike"
        }
        [true, _] => "use one of the two, or keep them in different modes",
        [_, true] => "a literal in a rule wins every tie: use either the literal or the pattern",
        _ => {
            "of two matches that are equally long the first declared wins: declare the narrower \
              pattern first"
        }
    };
    let note = format!("{} takes {text:?}", subject(lexicon, winner.gives()));
    warning(loser.pattern.location, format!("{message}: others take all of its text"))
        .with_note(winner.pattern.location, note)
        .with_help(help)
}

/// What is wrong with a pattern by itself.
pub(super) fn alone(lexicon: &Lexicon, entrant: &Entrant) -> Vec<Diagnostic> {
    let (name, location) = (subject(lexicon, entrant.gives()), entrant.pattern.location);
    match &entrant.pattern.kind {
        PatternKind::Literal(text) if text.contains('\r') => {
            let message = format!("{name} never matches: no source has a carriage return");
            let help = "every line end becomes `\\n` before it is scanned";
            vec![warning(location, message).with_help(help)]
        }
        PatternKind::Regex(text) if is_lazy(&entrant.hir) => {
            let dead = later_alternatives(text).into_iter().take(ALTERNATIVES).filter(|bytes| {
                let kind =
                    PatternKind::Regex([&text[..bytes.start - 1], &text[bytes.end..]].concat());
                is_needless(lexicon, entrant, &Pattern { kind, ..entrant.pattern.clone() })
            });
            let help = "with a lazy repetition in it, a pattern takes the first alternative that \
                        matches: put the longer first, or part them as `r\"…\" | r\"…\"`";
            let message = |text| format!("the alternative {text:?} of {name} never matches");
            dead.map(|bytes| warning(location, message(&text[bytes])).with_help(help)).collect()
        }
        _ => Vec::new(),
    }
}

/// The bytes of each alternative that has a `|` before it.
fn later_alternatives(text: &str) -> Vec<std::ops::Range<usize>> {
    let Ok(whole) = ast::parse::Parser::new().parse(text) else { return Vec::new() };
    let (mut pending, mut found) = (vec![&whole], Vec::new());
    while let Some(ast) = pending.pop() {
        match ast {
            Ast::Alternation(alternation) => {
                let spans = alternation.asts.iter().skip(1).map(Ast::span);
                found.extend(spans.map(|span| span.start.offset..span.end.offset));
                pending.extend(&alternation.asts);
            }
            Ast::Concat(concat) => pending.extend(&concat.asts),
            Ast::Group(group) => pending.push(&group.ast),
            Ast::Repetition(repetition) => pending.push(&repetition.ast),
            _ => {}
        }
    }
    found.retain(|bytes| text[..bytes.start].ends_with('|'));
    found
}

/// Whether `entrant` matches no text that the `rest` of it does not, though it would if all of its
/// matches counted.
fn is_needless(lexicon: &Lexicon, entrant: &Entrant, rest: &Pattern) -> bool {
    let Ok(rest) = read(rest, lexicon.ignore_case, "") else { return false };
    let differ = |is_lazy| {
        let built = Machine::new(&[(&entrant.hir, is_lazy), (&rest, is_lazy)]);
        built.map(|(_, matching)| matching.iter().any(|here| here.len() == 1))
    };
    differ(true) == Some(false) && differ(false) == Some(true)
}

/// The terminals that a skip takes when a character that it skips stands beside them, as `\s+`
/// takes `"\n"`. `matching` has the indices in `entrants` of those that match in each state.
pub(super) fn swallowed(
    lexicon: &Lexicon,
    machine: &Machine,
    matching: &[Vec<usize>],
    entrants: &[&Entrant],
    texts: &[(usize, String)],
) -> Vec<Diagnostic> {
    let at = |text: &str| &matching[machine.run(START, text) as usize];
    let skip = |text: &str| {
        let is_skip = |&index: &usize| entrants[index].gives() == Match::Skip;
        at(text).first().copied().filter(is_skip)
    };
    // One that takes a letter after it opens a comment, which is meant to take everything.
    let neighbours = [b' '].into_iter().chain(0..128).map(|byte| char::from(byte).to_string());
    let neighbours: Vec<String> = neighbours
        .filter(|one| skip(one).is_some() && skip(&format!("{one}a")).is_none())
        .collect();
    let warn = |(index, text): &(usize, String)| {
        let is_blank = |text: &str| text.trim().is_empty();
        let (taker, both) = neighbours.iter().find_map(|one| {
            let sides = [(format!("{one}{text}"), true), (format!("{text}{one}"), false)];
            sides.into_iter().find_map(|(both, is_last)| {
                let takes = |taker: &usize| at(text).contains(taker) || is_last && is_blank(&both);
                Some((skip(&both).filter(takes)?, both))
            })
        })?;
        let (entrant, taker) = (entrants[*index], entrants[taker]);
        let name = subject(lexicon, entrant.gives());
        let message = format!("{name} is lost beside skipped text: a `skip` takes both");
        let help = "leave this text out of the `skip`; for line breaks that count, see `lines`";
        let note = format!("this `skip` takes {both:?}");
        let warning = warning(entrant.pattern.location, message).with_help(help);
        Some(warning.with_note(taker.pattern.location, note))
    };
    texts.iter().filter_map(warn).collect()
}
