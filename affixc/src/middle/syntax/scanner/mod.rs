//! Builds the scanner, and reports the patterns that it could never match.

mod layout;
mod machine;
mod patterns;
mod spelled;

use affix_runtime::syntax::{Match, Reject, Tables, Terminal};

use self::machine::{Machine, SIZE_LIMIT};
pub(crate) use self::patterns::entrants;
use self::patterns::{Entrant, subject};
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::{self, Lexicon, PatternKind};

/// Tables with all but the parser in them.
pub(super) fn scanner(lexicon: &Lexicon, diagnostics: &mut Vec<Diagnostic>) -> Tables {
    let rejects = lexicon.rejects.iter();
    let mut tables = Tables {
        terminals: lexicon.terminals.iter().map(terminal).collect(),
        rejects: rejects
            .map(|r| Reject { code: r.code.clone(), message: r.message.clone() })
            .collect(),
        ..Tables::default()
    };
    if lexicon.words.is_some() {
        spelled::fill(&mut tables, lexicon);
        return tables;
    }
    let entrants = entrants(lexicon, diagnostics);
    let Some((machine, matching)) = Machine::new(&entrants) else {
        diagnostics.extend(too_large(lexicon, &entrants));
        return tables;
    };
    let (order, steps) = machine.breadth_first();
    let mut records = vec![Record::default(); entrants.len()];
    for state in order {
        let here = &matching[state as usize];
        for &index in here {
            let record = &mut records[index];
            record.first.get_or_insert((state, here[0]));
            record.counts |= entrants[here[0]].gives == entrants[index].gives;
        }
        if let Match::Token(id) = machine.matches[state as usize] {
            let Terminal { sample, literal, .. } = &mut tables.terminals[id.index()];
            if sample.is_empty() {
                *sample = literal.clone().unwrap_or_else(|| text(&steps, state));
            }
        }
    }
    for (entrant, record) in entrants.iter().zip(records).filter(|(_, record)| !record.counts) {
        let subject = subject(lexicon, entrant.gives);
        diagnostics.push(match record.first {
            Some((state, winner)) => {
                hidden(lexicon, entrant, &subject, &entrants[winner], &text(&steps, state))
            }
            None => {
                let message = format!("no text matches this pattern of {subject}");
                Diagnostic::error("empty_token", entrant.location, message)
            }
        });
    }
    tables.dfa = layout::lay_out(&machine.minimized(), lexicon);
    tables
}

/// How a pattern fares against the others.
#[derive(Clone, Default)]
struct Record {
    /// The state of its shortest text, and the entrant that wins there.
    first: Option<(u32, usize)>,
    /// Whether some text of it is scanned as what it stands for.
    counts: bool,
}

fn terminal(terminal: &model::Terminal) -> Terminal {
    let literal = match &terminal.patterns[..] {
        [model::Pattern { kind: PatternKind::Literal(text), .. }] => Some(text.clone()),
        _ => None,
    };
    let (name, description) = (terminal.name.clone(), terminal.description.clone());
    Terminal { name, description, literal, sample: String::new() }
}

/// The shortest text that leads to a state.
fn text(steps: &[Option<(u32, u8)>], mut state: u32) -> String {
    let mut bytes = Vec::new();
    while let Some((before, byte)) = steps[state as usize] {
        bytes.push(byte);
        state = before;
    }
    bytes.reverse();
    String::from_utf8_lossy(&bytes).into_owned()
}

fn hidden(
    lexicon: &Lexicon,
    loser: &Entrant,
    name: &str,
    winner: &Entrant,
    text: &str,
) -> Diagnostic {
    let owner = |entrant: &Entrant| match entrant.gives {
        Match::Token(id) => Some(&lexicon.terminals[id.index()]),
        _ => None,
    };
    let message = match owner(loser) {
        Some(terminal) if terminal.patterns.len() > 1 => {
            format!("this pattern of {name} never matches")
        }
        _ => format!("{name} never matches"),
    };
    let help = match [loser, winner].map(|entrant| owner(entrant).is_some_and(|t| t.is_literal)) {
        [true, _] => "with `option ignore_case` the two are the same text: spell them alike",
        [_, true] => "a literal in a rule wins every tie: use either the literal or the pattern",
        _ => {
            "of two matches that are equally long the first declared wins: declare the narrower \
              pattern first"
        }
    };
    let note = format!("{} takes {text:?}", subject(lexicon, winner.gives));
    Diagnostic::warning(
        "hidden_token",
        loser.location,
        format!("{message}: others take all of its text"),
    )
    .with_note(winner.location, note)
    .with_help(help)
}

/// Blames the first pattern that is too large together with those before it.
fn too_large(lexicon: &Lexicon, entrants: &[Entrant]) -> Option<Diagnostic> {
    let counts: Vec<usize> = (1..entrants.len()).collect();
    let entrant =
        entrants.get(counts.partition_point(|&n| Machine::new(&entrants[..n]).is_some()))?;
    let (subject, mebibytes) = (subject(lexicon, entrant.gives), SIZE_LIMIT >> 20);
    let message = format!("with {subject}, the scanner's DFA would take more than {mebibytes} MiB");
    Some(Diagnostic::error("limit", entrant.location, message).with_help(
        "a counted repetition such as `{100}` is spelled out in states: match any length, and test \
         it with `length`",
    ))
}
