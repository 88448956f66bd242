//! Reads the `.eag` grammars of Epsilon and gamma, which `specs/eag.md` defines.
//!
//! A file is lowered to the declarations of `.ag`, with places in the `.eag` source. All that
//! follows is shared by the two notations, and `affixc convert` only has to print those declarations.
//! Whatever can be wrong in the terms of `.eag` is reported here, before lowering.
//!
//! | Module | Gives |
//! |---|---|
//! | `parse` | the syntax `tree` |
//! | `meta` | the domains |
//! | `hyper` | plain `bnf` rules with no operators, and the trees of their `forms` |
//! | `classes` | which of those are predicates |
//! | `preference` | the rules as a top-down parser takes them, if they are not LR(k) |
//! | `lower` | the declarations, under the `names` that `.ag` allows |

mod advice;
mod bnf;
mod classes;
mod forms;
mod hyper;
mod lookahead;
mod lower;
mod meta;
pub(crate) mod names;
#[allow(unreachable_pub, reason = "it holds code from grmtools")]
mod parse;
mod preference;
mod strings;
#[cfg(test)]
mod tests;
mod tree;
mod variables;

use std::path::Path;

use affix_runtime::program::Direction;
use affix_runtime::report::Span;

pub(crate) use self::advice::adapt;
use self::bnf::{Nonterminal, START};
use self::classes::Classes;
use self::meta::Domains;
use self::names::Names;
use self::tree::{File, RuleKind};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing;
use crate::front::notation::ast;

/// After this many reports no more names are suggested, since each search looks at all names.
const SUGGESTIONS: usize = 200;

/// An `.eag` file in the terms of `.ag`.
pub(crate) struct Lowered {
    pub grammar: ast::Grammar,
    pub names: Names,
    pub comments: Vec<Span>,
}

pub(crate) fn is_eag(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("eag"))
}

/// `has_conflicts` tells whether declarations fail to be LR(k) as they stand.
pub(crate) fn lower(
    text: &str,
    has_conflicts: fn(&ast::Grammar) -> bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Lowered> {
    let file = parse::parse(text, diagnostics);
    if file.truncated {
        return None;
    }
    let domains = Domains::new(&file, diagnostics);
    let nonterminals = hyper::expand(&file, &domains, diagnostics);
    for alternative in nonterminals.iter().flat_map(|nonterminal| &nonterminal.alternatives) {
        variables::check(alternative, &domains, diagnostics);
    }
    diagnostics.extend(check_start(&file, &nonterminals));
    diagnostics.extend(file.rules.iter().filter_map(ignored_layout));
    if diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let lowered = |nonterminals: &[Nonterminal], classes: &Classes| {
        let (declarations, names) = lower::lower(&domains, nonterminals, classes);
        let grammar = ast::Grammar { declarations, ..ast::Grammar::default() };
        Lowered { grammar, names, comments: file.comments.clone() }
    };
    let classes = Classes::new(&nonterminals);
    let as_written = lowered(&nonterminals, &classes);
    match preference::settle(&nonterminals, &classes) {
        Some(settled) if has_conflicts(&as_written.grammar) => {
            diagnostics.extend(settled.warnings);
            Some(lowered(&settled.nonterminals, &Classes::new(&settled.nonterminals)))
        }
        _ => Some(as_written),
    }
}

fn check_start(file: &File, nonterminals: &[Nonterminal]) -> Option<Diagnostic> {
    // A rule with a syntax error may have been the first.
    if !file.doubtful_hyper.is_empty() {
        return None;
    }
    let Some(start) = nonterminals.get(START) else {
        let message = "the grammar has no hyper rule, so it has no start symbol";
        return Some(Diagnostic::error("bad_start", Location::default(), message));
    };
    if matches!(&start.signature[..], [only] if only.direction == Direction::Out) {
        return None;
    }
    let message = format!("the start symbol `{}` must have one parameter, an output", start.name);
    let help = "the first hyper rule names the start symbol, and its value is what gets printed";
    Some(Diagnostic::error("bad_start", start.location, message).with_help(help))
}

fn ignored_layout(rule: &tree::Rule) -> Option<Diagnostic> {
    matches!(rule.kind, RuleKind::Layout).then(|| {
        Diagnostic::warning("ignored_layout", rule.location, "the white space rule is ignored")
            .with_help("white space and nested `(* … *)` comments are always skipped")
    })
}

/// Reports a name that no `kind` rule defines.
fn undefined<'a>(
    code: &'static str,
    kind: &str,
    name: &ast::Word,
    known: impl Iterator<Item = &'a str>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let message = format!("no {kind} rule defines `{}`", name.text);
    let mut error = Diagnostic::error(code, name.location, message);
    let meant =
        phrasing::closest(&name.text, known.take_while(|_| diagnostics.len() < SUGGESTIONS));
    error.help.extend(meant.map(|meant| format!("did you mean `{meant}`?")));
    diagnostics.push(error);
}
