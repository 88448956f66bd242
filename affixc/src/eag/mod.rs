//! Reads the `.eag` grammars of Epsilon and gamma, which `specs/eag.md` defines.
//!
//! A file is lowered to the declarations of `.ag`, with places in the `.eag` source. All that
//! follows is shared by the two notations, and [`convert`] only has to print those declarations.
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
//! | `print` | their text, with forms as `rows` and with the `comments` |

mod advice;
mod bnf;
mod classes;
mod comments;
mod forms;
mod hyper;
mod lookahead;
mod lower;
mod meta;
mod names;
mod parse;
mod preference;
mod print;
mod rows;
mod strings;
#[cfg(test)]
mod tests;
mod tree;
mod variables;

use std::io;
use std::path::Path;

use affix_runtime::program::Direction;
use affix_runtime::report::Span;
use affix_runtime::source::Source;

pub use self::advice::adapt;
use self::bnf::{Nonterminal, START};
use self::classes::Classes;
use self::meta::Domains;
use self::names::Names;
use self::tree::{File, RuleKind};
use crate::diagnostic::{Diagnostic, Location};
use crate::model::Grammar;
use crate::notation::{Loader, ast};
use crate::{normalize, resolve, spelling, syntax, words};

/// After this many reports no more names are suggested, since each search looks at all names.
const SUGGESTIONS: usize = 200;

/// An `.eag` file in the terms of `.ag`.
struct Lowered {
    grammar: ast::Grammar,
    names: Names,
    comments: Vec<Span>,
}

pub fn is_eag(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("eag"))
}

/// The grammar has the names that the file has. There is none if the file has errors.
pub fn read(
    root: &Path,
    load: &mut Loader,
) -> io::Result<(Vec<Source>, Option<Grammar>, Vec<Diagnostic>)> {
    let source = Source::decode(root.to_string_lossy(), load(root)?, None);
    let source = source.map_err(io::Error::other)?;
    let mut diagnostics = Vec::new();
    let grammar = lower(source.text(), &mut diagnostics).map(|lowered| {
        let (mut grammar, found) = resolve::resolve(&lowered.grammar);
        diagnostics.extend(found.into_iter().filter(Diagnostic::is_error));
        lowered.names.restore(&mut grammar);
        grammar.name = root.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        grammar
    });
    Ok((vec![source], grammar, diagnostics))
}

/// The text of an `.ag` file that means the same as `text`, unless [`read`] finds errors in that.
pub fn convert(text: &str) -> Option<String> {
    let lowered = lower(text, &mut Vec::new())?;
    let schema = resolve::resolve(&lowered.grammar).0.schema;
    Some(print::print(&lowered, &schema, text))
}

fn lower(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Lowered> {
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

fn has_conflicts(grammar: &ast::Grammar) -> bool {
    let (mut grammar, _) = resolve::resolve(grammar);
    words::prepare(&mut grammar);
    syntax::has_conflicts(&grammar, &normalize::normalize(&grammar).0)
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
        spelling::closest(&name.text, known.take_while(|_| diagnostics.len() < SUGGESTIONS));
    error.help.extend(meant.map(|meant| format!("did you mean `{meant}`?")));
    diagnostics.push(error);
}
