//! Works out which patterns each mode of the scanner has, and what each does to the stack of modes.

use std::collections::{BTreeMap, VecDeque};

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::Move;

use super::Scope;
use super::findings::{Findings, Meaning};
use super::scanning::{declarations, terminal};
use super::symbols::Declared;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, Mention, Word};
use crate::front::notation::lexical::{Effect, Entry, Lexical};
use crate::ir::lexicon::{Admission, Mode, Owner};

/// The mode in which scanning starts.
const MAIN: &str = "main";
/// Each has a DFA of its own.
const MODES: usize = 256;

/// A mode as it was declared.
#[derive(Default)]
struct Declaration<'a> {
    name: &'a str,
    location: Option<Location>,
    entries: &'a [Entry],
    /// `None` excludes it.
    own: Vec<(Owner, Option<Move>)>,
    included: Vec<usize>,
}

pub(super) fn resolve(grammar: &ast::Grammar, scope: &mut Scope) {
    let mut modes = declare(grammar, scope);
    for index in 0..modes.len() {
        for entry in modes[index].entries {
            enter(&mut modes, index, entry, scope);
        }
    }
    let mut unplaced = Vec::new();
    for (rank, names) in std::mem::take(&mut scope.terminals.dropped) {
        unplaced.extend(names.is_empty().then_some(Owner::Dropped(rank)));
        for name in &names {
            if let Some(mode) = find(&modes, name, &mut scope.findings) {
                modes[mode as usize].own.push((Owner::Dropped(rank), Some(Move::Stay)));
            }
        }
    }
    if modes.len() == 1 && modes[0].entries.is_empty() {
        return;
    }
    let lexicon = &mut scope.terminals.lexicon;
    let elsewhere = modes[1..].iter().flat_map(|mode| &mode.own);
    let elsewhere: BTreeMap<_, _> = elsewhere.filter(|own| own.1.is_some()).copied().collect();
    let terminals = (0..lexicon.terminals.len()).map(TerminalId::new).map(Owner::Terminal);
    let is_main = |owner: &Owner| {
        matches!(owner, Owner::Terminal(id) if lexicon.terminals[id.index()].is_literal)
            || !elsewhere.contains_key(owner)
    };
    let implied = terminals.chain(unplaced).filter(is_main);
    modes[0].own.extend(implied.map(|owner| (owner, Some(Move::Stay))));
    lexicon.modes = (0..modes.len()).map(|index| flatten(&modes, index)).collect();
}

fn declare<'a>(grammar: &'a ast::Grammar, scope: &mut Scope) -> Vec<Declaration<'a>> {
    let mut modes = vec![Declaration { name: MAIN, ..Declaration::default() }];
    for (lexical, _) in declarations(grammar) {
        let Lexical::Mode { name, entries } = lexical else { continue };
        let location = Some(name.location);
        let mode = Declaration { name: &name.text, location, entries, ..Declaration::default() };
        match modes.iter().position(|other| other.name == name.text) {
            Some(index) => match modes[index].location {
                Some(first) => scope.findings.duplicate(name, first),
                None => modes[index] = mode,
            },
            None if modes.len() < MODES => modes.push(mode),
            None => {
                let message = format!("the scanner has more than {MODES} modes");
                scope.findings.report(Diagnostic::error("limit", name.location, message));
                break;
            }
        }
    }
    modes
}

fn find(modes: &[Declaration], name: &Word, findings: &mut Findings) -> Option<u32> {
    let Some(index) = modes.iter().position(|mode| mode.name == name.text) else {
        let message = format!("there is no mode `{}`", name.text);
        let error = Diagnostic::error("undefined_symbol", name.location, message)
            .with_help(format!("declare it with its terminals: `mode {} = …;`", name.text));
        findings.undefined(&name.text, error, modes.iter().map(|mode| mode.name));
        return None;
    };
    if let Some(declaration) = modes[index].location {
        findings.link(name.location, Meaning::Symbol, Some(declaration));
    }
    Some(index as u32)
}

/// Modes have a name space of their own. In an entry, a token or a skip of the same name wins.
fn enter(
    modes: &mut [Declaration],
    index: usize,
    Entry { subject, effect }: &Entry,
    scope: &mut Scope,
) {
    let word = subject.word();
    let declared = scope.symbols.get(&word.text).filter(|_| matches!(subject, Mention::Name(_)));
    let owner = match (subject, declared, effect) {
        (_, Some(Declared::Skip(number)), _) => {
            scope.symbols.lookup(word, &mut scope.findings);
            Some(Owner::Dropped(number))
        }
        (_, Some(Declared::Token(_)), _) => terminal(scope, subject).map(Owner::Terminal),
        (Mention::Name(_), _, Effect::Stay) if modes.iter().any(|mode| mode.name == word.text) => {
            let included = find(modes, word, &mut scope.findings);
            return modes[index].included.extend(included.map(|mode| mode as usize));
        }
        _ => terminal(scope, subject).map(Owner::Terminal),
    };
    let mut target = |name| find(modes, name, &mut scope.findings).unwrap_or(0);
    let then = match effect {
        Effect::Stay => Some(Move::Stay),
        Effect::Push(name) => Some(Move::Push(target(name))),
        Effect::Switch(name) => Some(Move::Switch(target(name))),
        Effect::Pop => Some(Move::Pop),
        Effect::Exclude => None,
    };
    let Some(owner) = owner else { return };
    if modes[index].own.iter().any(|(other, _)| *other == owner) {
        let message = format!("the mode `{}` lists `{}` twice", modes[index].name, word.text);
        scope.findings.report(Diagnostic::error("duplicate", word.location, message));
    }
    modes[index].own.push((owner, then));
}

/// The nearest mention of a pattern says what it does. The farthest says how it fares in a tie, so
/// that giving a name a move does not put it before the keywords.
fn flatten(modes: &[Declaration], index: usize) -> Mode {
    let (mut queue, mut seen) = (VecDeque::from([(index, 0)]), vec![false; modes.len()]);
    let mut mentions = BTreeMap::new();
    while let Some((index, distance)) = queue.pop_front() {
        if std::mem::replace(&mut seen[index], true) {
            continue;
        }
        for &(owner, then) in &modes[index].own {
            mentions.entry(owner).or_insert((then, distance)).1 = distance;
        }
        queue.extend(modes[index].included.iter().map(|&inner| (inner, distance + 1)));
    }
    let admit = |(owner, (then, distance)): (Owner, (Option<Move>, u32))| {
        Some((owner, Admission { then: then?, distance }))
    };
    mentions.into_iter().filter_map(admit).collect()
}
