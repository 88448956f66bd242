//! The options and the start symbol. What the root file says wins over what an import says.

use std::ops::RangeInclusive;

use affix_runtime::program::Direction;

use super::findings::Findings;
use super::symbols::{Declared, Symbols};
use crate::common::diagnostic::{Diagnostic, FileId, Location};
use crate::front::notation::ast::{self, DeclarationKind, Number, Word};
use crate::ir::model::{DefinitionId, DefinitionKind};

const ROOT: FileId = FileId(0);
const OPTIONS: [&str; 6] =
    ["general", "ignore_case", "import_cycles", "lookahead", "unordered", "words"];
const LOOKAHEADS: RangeInclusive<u64> = 1..=32;
const DEFAULT_LOOKAHEAD: u32 = 3;

pub(super) struct Options {
    pub general: bool,
    pub ignore_case: bool,
    pub import_cycles: bool,
    pub lookahead: u32,
    pub unordered: bool,
    pub words: Option<Location>,
}

pub(super) fn options(grammar: &ast::Grammar, findings: &mut Findings) -> Options {
    let (mut ignore_case, mut words, mut lookaheads) = (false, None, Vec::new());
    let (mut general, mut import_cycles, mut unordered) = (false, false, false);
    for declaration in &grammar.declarations {
        let DeclarationKind::Option(name, value) = &declaration.kind else { continue };
        let error =
            |message: String| Diagnostic::error("bad_option", declaration.location, message);
        match (name.text.as_str(), value) {
            ("general", None) => general = true,
            ("ignore_case", None) => ignore_case = true,
            ("import_cycles", None) => import_cycles = true,
            ("unordered", None) => unordered = true,
            ("words", None) => words = Some(declaration.location),
            ("lookahead", Some(Number { value, .. })) if LOOKAHEADS.contains(value) => {
                lookaheads.push((*value as u32, declaration.location));
            }
            ("lookahead", _) => findings.report(
                error(format!("`lookahead` takes a number from 1 to {}", LOOKAHEADS.end()))
                    .with_help(format!("the default is `option lookahead = {DEFAULT_LOOKAHEAD};`")),
            ),
            (flag, _) if OPTIONS.contains(&flag) => findings.report(
                error(format!("`{flag}` takes no value"))
                    .with_help(format!("write `option {flag};`")),
            ),
            (unknown, _) => {
                let help = match findings.suggest(unknown, OPTIONS) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("the options are `{}`", OPTIONS.join("`, `")),
                };
                findings.report(error(format!("there is no option `{unknown}`")).with_help(help));
            }
        }
    }
    let lookahead = chosen(&lookaheads, "the lookahead", findings);
    Options {
        general,
        ignore_case,
        import_cycles,
        unordered,
        words,
        lookahead: lookahead.map_or(DEFAULT_LOOKAHEAD, |index| lookaheads[index].0),
    }
}

/// The index of the setting that counts. Those that compete with it must agree with it.
fn chosen<T: PartialEq>(
    settings: &[(T, Location)],
    what: &str,
    findings: &mut Findings,
) -> Option<usize> {
    let in_root = settings.iter().any(|(_, location)| location.file == ROOT);
    let mut competing =
        settings.iter().enumerate().filter(|(_, (_, location))| !in_root || location.file == ROOT);
    let (index, (value, first)) = competing.next()?;
    for (_, (_, location)) in competing.filter(|(_, (other, _))| other != value) {
        let error = Diagnostic::error("duplicate", *location, format!("{what} is set twice"));
        findings.report(error.with_note(*first, "first set here"));
    }
    Some(index)
}

/// The start symbols, and the clause that makes the one so if no `start` names any.
pub(super) fn starts(
    grammar: &ast::Grammar,
    symbols: &Symbols,
    findings: &mut Findings,
) -> (Vec<DefinitionId>, Option<Location>) {
    findings.owner = None;
    let named = grammar.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Start(names) => Some(names),
        _ => None,
    });
    let named: Vec<&Vec<Word>> = named.collect();
    let texts = |names: &[Word]| Vec::from_iter(names.iter().map(|name| name.text.clone()));
    let settings: Vec<_> = named.iter().map(|names| (texts(names), names[0].location)).collect();
    let (names, implied) = match chosen(&settings, "the start symbol", findings) {
        Some(index) => (Vec::from_iter(named[index]), false),
        None => (Vec::from_iter(first_rule(grammar, symbols, findings)), true),
    };
    findings.require_distinct(names.iter().copied());
    let starts = names.iter().filter_map(|name| start(name, implied, symbols, findings)).collect();
    (starts, names.first().filter(|_| implied).map(|name| name.location))
}

fn start(
    name: &Word,
    implied: bool,
    symbols: &Symbols,
    findings: &mut Findings,
) -> Option<DefinitionId> {
    let id = match symbols.lookup(name, findings) {
        Declared::Definition(id) if symbols.definition(id).kind == DefinitionKind::Rule => id,
        Declared::Faulty => return None,
        _ => {
            let message = format!("the start symbol must be a rule, and `{}` is not", name.text);
            findings.report(Diagnostic::error("bad_start", name.location, message));
            return None;
        }
    };
    let mut parameters = symbols.definition(id).parameters.iter();
    let Some(input) = parameters.find(|one| one.direction == Some(Direction::In)) else {
        return Some(id);
    };
    let message = format!("the start symbol `{}` has an `in` position", name.text);
    let mut error = Diagnostic::error("bad_start", name.location, message)
        .with_note(input.location, "nothing can give this a value");
    error.help.extend(implied.then(|| {
        "the first rule with a clause is the start symbol, unless `start name;` says otherwise"
            .into()
    }));
    findings.report(error);
    None
}

/// The head of the root file's first clause of a rule.
fn first_rule<'a>(
    grammar: &'a ast::Grammar,
    symbols: &Symbols,
    findings: &mut Findings,
) -> Option<&'a Word> {
    if !findings.all_read {
        return None;
    }
    let is_rule = |name: &Word| match symbols.get(&name.text) {
        Some(Declared::Definition(id)) => symbols.definition(id).kind == DefinitionKind::Rule,
        other => matches!(other, Some(Declared::Faulty)),
    };
    let in_root = || grammar.declarations.iter().filter(|one| one.location.file == ROOT);
    let first = in_root().find_map(|declaration| match &declaration.kind {
        DeclarationKind::Hyperproduction { head, .. } if is_rule(&head.name) => Some(&head.name),
        _ => None,
    });
    if first.is_none() {
        let location = in_root().next().map(|one| one.location).unwrap_or_default();
        let error = Diagnostic::error("bad_start", location, "the grammar has no start symbol")
            .with_help("write a rule in this file, such as `program -> \"x\";`, or name one: `start program;`");
        findings.report(error);
    }
    first
}
