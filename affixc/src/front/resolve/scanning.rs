//! Resolves the declarations that list terminals, and those of encodings.
//!
//! They come after the clauses, since only those say which literals there are.

use affix_runtime::ids::TerminalId;
use affix_runtime::program::{BuiltIn, Direction};
use affix_runtime::schema::{SPAN, TEXT};
use affix_runtime::syntax::{Indentation, Layout, Manner};

use super::findings::Findings;
use super::symbols::Declared;
use super::{Scope, lexicon, modes};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind, Mention, Number, Word};
use crate::front::notation::lexical::{Lexical, LineTerm, PatternText};
use crate::ir::model::{
    Definition, DefinitionId, DefinitionKind, Form, FormKind, MemberKind, Target,
};

/// The contextual tokens that are no literals. The scanner keeps a bit for each.
const UNBOUNDED: usize = 64;
const WIDEST_TAB: u64 = 64;

pub(super) fn declarations(grammar: &ast::Grammar) -> impl Iterator<Item = (&Lexical, Location)> {
    grammar.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Lexical(lexical) => Some((lexical, declaration.location)),
        _ => None,
    })
}

pub(super) fn resolve(grammar: &ast::Grammar, scope: &mut Scope) {
    let (mut lines, mut blocks) = (None, None);
    let (mut default, mut declaration) = (None, None);
    for (lexical, location) in declarations(grammar) {
        // Being listed here is no use of a token.
        scope.findings.owner = Some(location);
        match lexical {
            Lexical::Soft { keywords, token } => soften(scope, keywords, token),
            Lexical::Contextual(listed) => make_contextual(scope, listed, location),
            Lexical::Lines { terminal, terms, .. } => {
                set_once(&mut lines, layout(scope, terminal, terms), location, &mut scope.findings);
            }
            Lexical::Indentation { indent, dedent, tabs } => {
                let found = indentation(scope, [indent, dedent], tabs);
                set_once(&mut blocks, found, location, &mut scope.findings);
            }
            Lexical::DefaultEncoding { name, spares_skips } => {
                set_once(&mut default, (), location, &mut scope.findings);
                let encodings = &mut scope.terminals.lexicon.encodings;
                encodings.default = Some((name.text.clone(), name.location));
                encodings.spares_skips = *spares_skips;
                continue;
            }
            Lexical::DeclaredEncoding(regex) => {
                set_once(&mut declaration, (), location, &mut scope.findings);
                let pattern = lexicon::plain(&PatternText::Regex(regex.clone()), 0);
                scope.terminals.lexicon.encodings.declaration = Some(pattern);
                continue;
            }
            Lexical::EncodingNames { name, aliases } => {
                let alias = |alias: &Word| (alias.text.clone(), (name.text.clone(), name.location));
                scope.terminals.lexicon.encodings.aliases.extend(aliases.iter().map(alias));
                continue;
            }
            Lexical::Skip { .. } | Lexical::Reject { .. } => continue,
            Lexical::Mode { .. } => {}
        }
        if let Some(option) = scope.terminals.lexicon.words {
            let error = "`option words` has a scanner of its own, which this cannot change";
            let error = Diagnostic::error("bad_option", location, error);
            scope.findings.report(error.with_note(option, "the option is set here"));
        }
    }
    if let (None, Some((_, location)), true) = (&lines, blocks, scope.findings.all_read) {
        let error = Diagnostic::error("misplaced", location, "`indentation` needs `lines`");
        scope.findings.report(error.with_help("add `lines newline;`, which says what a line is"));
    }
    let lexicon = &mut scope.terminals.lexicon;
    lexicon.layout = lines.and_then(|(layout, _)| layout).map(|layout| Layout {
        contextual: lexicon.terminals[layout.newline.index()].contextual,
        indentation: blocks.and_then(|(indentation, _)| indentation),
        ..layout
    });
    modes::resolve(grammar, scope);
    scope.findings.owner = None;
}

fn set_once<T>(
    setting: &mut Option<(T, Location)>,
    value: T,
    location: Location,
    findings: &mut Findings,
) {
    match setting {
        Some((_, first)) => findings.report(
            Diagnostic::error("duplicate", location, "a grammar has only one such declaration")
                .with_note(*first, "first declared here"),
        ),
        None => *setting = Some((value, location)),
    }
}

/// The terminal that a list names. `None` has been reported.
pub(super) fn terminal(scope: &mut Scope, mention: &Mention) -> Option<TerminalId> {
    let word = mention.word();
    if let Mention::Quoted(_) = mention {
        let found = scope.terminals.known_literal(word);
        if found.is_none() && scope.findings.is_sound() {
            let message = format!("no rule has the literal {:?}", word.text);
            let warning = Diagnostic::warning("unused_token", word.location, message);
            scope.findings.report(warning.with_help("it is no terminal, so this has no effect"));
        }
        return found;
    }
    match scope.symbols.lookup(word, &mut scope.findings) {
        Declared::Token(id) => return Some(id),
        Declared::Faulty => {}
        _ => {
            let message = format!("`{}` is no token", word.text);
            let error = Diagnostic::error("misplaced", word.location, message);
            scope
                .findings
                .report(error.with_help("only tokens and quoted literals can stand here"));
        }
    }
    None
}

/// The predicate of a named skip: `doc(Span, Text) -> (skipped)(Span, rank, Text);`.
pub(super) fn predicate(scope: &mut Scope, name: &Word, rank: u32) -> Option<DefinitionId> {
    let location = scope.symbols.location(&name.text)?;
    let (definitions, predicates) =
        (&mut scope.symbols.definitions, &mut scope.terminals.predicates);
    let fresh = DefinitionId::new(definitions.len());
    let id = *predicates.entry(rank).or_insert(fresh);
    if id == fresh {
        let positions = [("Span", Direction::In, SPAN), ("Text", Direction::Out, TEXT)];
        let mut definition =
            Definition::supplied(&name.text, DefinitionKind::Predicate, &positions, location);
        definition.supply(location, None, |mut forms| {
            forms.insert(1, Form { kind: FormKind::Int(rank.into()), location });
            MemberKind::Call(Target::BuiltIn(BuiltIn::Skipped), forms)
        });
        definitions.push(definition);
    }
    Some(id)
}

fn soften(scope: &mut Scope, keywords: &[Mention], token: &Word) {
    let Some(token) = terminal(scope, &Mention::Name(token.clone())) else { return };
    for keyword in keywords {
        let (Some(id), Word { text, location }) = (terminal(scope, keyword), keyword.word()) else {
            continue;
        };
        let terminals = &mut scope.terminals.lexicon.terminals;
        let error = match terminals[id.index()].soft {
            _ if !terminals[id.index()].is_literal => {
                Diagnostic::error("misplaced", *location, "a soft keyword is a quoted literal")
            }
            _ if terminals[token.index()].patterns.is_empty() => {
                Diagnostic::error("misplaced", *location, "a token of the layout has no text")
            }
            Some((_, first)) => {
                Diagnostic::error("duplicate", *location, format!("{text:?} is made soft twice"))
                    .with_note(first, "first listed here")
            }
            None => {
                terminals[id.index()].soft = Some((token, *location));
                continue;
            }
        };
        scope.findings.report(error);
    }
}

fn make_contextual(scope: &mut Scope, listed: &[Mention], location: Location) {
    for mention in listed {
        if let Some(id) = terminal(scope, mention) {
            scope.terminals.lexicon.terminals[id.index()].contextual = true;
        }
    }
    let terminals = scope.terminals.lexicon.terminals.iter();
    if terminals.filter(|terminal| terminal.contextual && !terminal.is_literal).count() > UNBOUNDED
    {
        let message = format!("more than {UNBOUNDED} tokens are contextual, literals aside");
        scope.findings.report(Diagnostic::error("limit", location, message));
    }
}

fn layout(scope: &mut Scope, newline: &Mention, terms: &[LineTerm]) -> Option<Layout> {
    let mut manners = vec![Manner::ORDINARY; scope.terminals.lexicon.terminals.len()];
    for manner in &mut manners {
        manner.ends_line = !terms.iter().any(|term| matches!(term, LineTerm::After(true, _)));
        manner.begins_line = !terms.iter().any(|term| matches!(term, LineTerm::Before(true, _)));
    }
    for term in terms {
        match term {
            LineTerm::After(counts, listed) => {
                let listed = listed.iter().filter_map(|mention| terminal(scope, mention));
                listed.for_each(|id| manners[id.index()].ends_line = *counts);
            }
            LineTerm::Before(counts, listed) => {
                let listed = listed.iter().filter_map(|mention| terminal(scope, mention));
                listed.for_each(|id| manners[id.index()].begins_line = *counts);
            }
            LineTerm::Brackets(counts, pairs) => {
                for pair in pairs {
                    if let [Some(open), Some(close)] = pair.each_ref().map(|m| terminal(scope, m)) {
                        manners[open.index()].opens = Some((close, *counts));
                        manners[close.index()].closes = true;
                    }
                }
            }
        }
    }
    let newline = terminal(scope, newline)?;
    scope.terminals.lexicon.terminals[newline.index()].is_layout = true;
    Some(Layout { newline, manners, ..Layout::default() })
}

fn indentation(scope: &mut Scope, names: [&Word; 2], widths: &[Number]) -> Option<Indentation> {
    for (index, Number { value, location }) in widths.iter().enumerate() {
        if index >= 2 || !(1..=WIDEST_TAB).contains(value) {
            let message = format!("`tabs` takes one or two widths from 1 to {WIDEST_TAB}");
            scope.findings.report(Diagnostic::error("bad_option", *location, message));
            return None;
        }
    }
    let tabs = widths.first().zip(widths.last()).map_or([8, 1], |(a, b)| [a.value, b.value]);
    let [indent, dedent] = names.map(|name| terminal(scope, &Mention::Name(name.clone())));
    Some(Indentation { indent: indent?, dedent: dedent?, tabs: tabs.map(|width| width as u32) })
}
