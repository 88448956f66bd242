//! Builds the scanner, and reports the patterns that it could never match.

mod encodings;
mod hidden;
mod layout;
mod machine;
mod patterns;
mod spelled;

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Candidate, Dfa, Match, Mode, Move, Reject, Tables, Terminal};
use rustc_hash::FxHashMap;

use self::machine::{Machine, SIZE_LIMIT};
pub(crate) use self::patterns::entrants;
use self::patterns::{Entrant, is_lazy, subject};
use crate::common::diagnostic::Diagnostic;
use crate::ir::lexicon::{self, Lexicon, Pattern, PatternKind};

/// Tables with all but the parser in them.
pub(super) fn scanner(lexicon: &Lexicon, diagnostics: &mut Vec<Diagnostic>) -> Tables {
    let rejects = lexicon.rejects.iter();
    let mut tables = Tables {
        terminals: lexicon.terminals.iter().map(|each| terminal(lexicon, each)).collect(),
        rejects: rejects
            .map(|r| Reject { code: r.code.clone(), message: r.message.clone() })
            .collect(),
        ..Tables::default()
    };
    tables.scanning.encodings = encodings::compile(lexicon, diagnostics);
    if lexicon.words.is_some() {
        spelled::fill(&mut tables, lexicon);
        return tables;
    }
    let entrants = entrants(lexicon, &mut tables.scanning, diagnostics);
    let records = vec![Record::default(); entrants.len()];
    let mut builder = Builder { lexicon, entrants: &entrants, records, tables, diagnostics };
    if (0..lexicon.modes.len().max(1)).all(|mode| builder.add_mode(mode)) {
        builder.report_hidden();
    }
    let Tables { dfa, scanning, terminals, .. } = &mut builder.tables;
    dfa.closers = lexicon.skips.iter().filter_map(|skip| skip.nested.clone()).collect();
    scanning.layout.clone_from(&lexicon.layout);
    for (index, terminal) in lexicon.terminals.iter().enumerate() {
        let id = TerminalId::new(index);
        scanning.listens |= terminal.contextual;
        scanning.unbounded.extend((terminal.contextual && !terminal.is_literal).then_some(id));
        if terminal.is_layout && terminal.patterns.is_empty() {
            let is_newline = lexicon.layout.as_ref().is_some_and(|layout| layout.newline == id);
            terminals[index].sample = if is_newline { "\n" } else { " " }.to_owned();
        }
    }
    builder.tables
}

struct Builder<'a> {
    lexicon: &'a Lexicon,
    entrants: &'a [Entrant<'a>],
    /// For each entrant.
    records: Vec<Record>,
    tables: Tables,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// How a pattern fares against the others.
#[derive(Clone, Default)]
struct Record {
    is_in_a_mode: bool,
    /// Its shortest text, and the entrant that wins there.
    first: Option<(String, usize)>,
    /// Whether some text of it is scanned as what it stands for.
    counts: bool,
}

impl Builder<'_> {
    /// The indices of a mode's entrants, the winner of a tie first, and what each does there.
    fn members(&self, mode: usize) -> Vec<(usize, Candidate)> {
        let mut members = Vec::new();
        for (index, entrant) in self.entrants.iter().enumerate() {
            match self.lexicon.modes.get(mode).map(|mode| mode.get(&entrant.owner())) {
                None => members.push((0, index, entrant.candidate)),
                Some(None) => {}
                Some(Some(&lexicon::Admission { then, distance })) => {
                    members.push((distance, index, Candidate { then, ..entrant.candidate }));
                }
            }
        }
        members.sort_by_key(|&(distance, index, _)| (distance, index));
        members.into_iter().map(|(_, index, candidate)| (index, candidate)).collect()
    }

    /// Says whether its DFA is within the limit.
    fn add_mode(&mut self, mode: usize) -> bool {
        let members = self.members(mode);
        let entrants: Vec<&Entrant> = members.iter().map(|(i, _)| &self.entrants[*i]).collect();
        let Some((mut machine, matching)) = machine(&entrants) else {
            self.diagnostics.extend(too_large(self.lexicon, &entrants));
            return false;
        };
        let mut known = FxHashMap::default();
        let choices = &mut self.tables.scanning.choices;
        let outcome = |here: &Vec<usize>| match rivals(here, &members)[..] {
            [] => Match::Nothing,
            [only] if only == Candidate::plain(only.gives) => only.gives,
            ref several => *known.entry(several.to_vec()).or_insert_with(|| {
                choices.push(several.to_vec());
                Match::Choice(choices.len() as u32 - 1)
            }),
        };
        machine.matches = matching.iter().map(outcome).collect();
        let texts = self.record(&machine, &matching, &members);
        self.diagnostics.extend(hidden::swallowed(
            self.lexicon,
            &machine,
            &matching,
            &entrants,
            &texts,
        ));
        let dfa =
            Dfa { ignore_case: self.lexicon.ignore_case, ..layout::lay_out(&machine.minimized()) };
        let closer = members.iter().find_map(|(_, candidate)| match candidate.gives {
            Match::Token(terminal) if candidate.then == Move::Pop => Some(terminal),
            _ => None,
        });
        match mode {
            0 => self.tables.dfa = dfa,
            _ => self.tables.scanning.modes.push(Mode { dfa, closer }),
        }
        true
    }

    /// Notes how each member fares, and gives each terminal a sample. Returns the shortest text of
    /// each member that wins some text for a terminal.
    fn record(
        &mut self,
        machine: &Machine,
        matching: &[Vec<usize>],
        members: &[(usize, Candidate)],
    ) -> Vec<(usize, String)> {
        members.iter().for_each(|(index, _)| self.records[*index].is_in_a_mode = true);
        let (order, steps) = machine.breadth_first();
        let (mut texts, mut has_won) = (Vec::new(), vec![false; members.len()]);
        for state in order {
            let (here, text) = (&matching[state as usize], || text(&steps, state));
            let rivals = rivals(here, members);
            for (place, &member) in here.iter().enumerate() {
                let (index, candidate) = members[member];
                let record = &mut self.records[index];
                record.first.get_or_insert_with(|| (text(), members[here[rivals.len() - 1]].0));
                record.counts |= rivals.iter().any(|rival| rival.gives == candidate.gives);
                let Match::Token(id) = candidate.gives else { continue };
                if place >= rivals.len() || std::mem::replace(&mut has_won[member], true) {
                    continue;
                }
                texts.push((member, text()));
                let Terminal { sample, literal, .. } = &mut self.tables.terminals[id.index()];
                if sample.is_empty() {
                    *sample = literal.clone().unwrap_or_else(text);
                    let closer =
                        candidate.closer.map(|i| &self.tables.scanning.closers[i as usize]);
                    *sample += &closer.map(|closer| closer.ending(sample)).unwrap_or_default();
                }
            }
        }
        texts
    }

    fn report_hidden(&mut self) {
        for (entrant, record) in self.entrants.iter().zip(&self.records) {
            let (subject, at) = (subject(self.lexicon, entrant.gives()), entrant.pattern.location);
            self.diagnostics.extend(hidden::alone(self.lexicon, entrant));
            self.diagnostics.push(match &record.first {
                _ if record.counts => continue,
                Some((text, winner)) => {
                    hidden::beaten(self.lexicon, entrant, &self.entrants[*winner], text)
                }
                None if !record.is_in_a_mode => {
                    let message = format!("{subject} never matches: no mode has it");
                    Diagnostic::warning("hidden_token", at, message)
                }
                None => {
                    let message = format!("no text matches this pattern of {subject}");
                    Diagnostic::error("empty_token", at, message)
                }
            });
        }
    }
}

/// Of the members that match, those that can win: up to the first that has no condition.
fn rivals(matching: &[usize], members: &[(usize, Candidate)]) -> Vec<Candidate> {
    let candidates = matching.iter().map(|&member| members[member].1);
    let sure = candidates.clone().position(Candidate::is_sure);
    candidates.take(sure.map_or(usize::MAX, |sure| sure + 1)).collect()
}

fn machine(entrants: &[&Entrant]) -> Option<(Machine, Vec<Vec<usize>>)> {
    Machine::new(&entrants.iter().map(|each| (&each.hir, is_lazy(&each.hir))).collect::<Vec<_>>())
}

fn terminal(lexicon: &Lexicon, terminal: &lexicon::Terminal) -> Terminal {
    let (literal, caseless) = match &terminal.patterns[..] {
        [Pattern { kind: PatternKind::Literal(text), closer: None, caseless, .. }] => {
            (Some(text.clone()), *caseless)
        }
        _ => (None, false),
    };
    Terminal {
        name: terminal.name.clone(),
        description: terminal.description.clone(),
        literal,
        sample: String::new(),
        ignores_case: caseless || lexicon.ignore_case,
        soft: terminal.soft.map(|(token, _)| token),
        is_layout: terminal.is_layout,
    }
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

/// Blames the first pattern that is too large together with those before it.
fn too_large(lexicon: &Lexicon, entrants: &[&Entrant]) -> Option<Diagnostic> {
    let counts: Vec<usize> = (1..entrants.len()).collect();
    let entrant = entrants.get(counts.partition_point(|&n| machine(&entrants[..n]).is_some()))?;
    Some(size_limit(&subject(lexicon, entrant.gives()), entrant.pattern))
}

fn size_limit(subject: &str, pattern: &Pattern) -> Diagnostic {
    let mebibytes = SIZE_LIMIT >> 20;
    let message = format!("with {subject}, the scanner's DFA would take more than {mebibytes} MiB");
    Diagnostic::error("limit", pattern.location, message).with_help(
        "a counted repetition such as `{100}` is spelled out in states: match any length, and test \
         it with `length`",
    )
}
