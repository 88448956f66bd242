//! Looks up every name of a syntax tree and parses every form, giving a [`Grammar`].
//!
//! The declarations come first, since their order does not matter: domains, variables, tokens and
//! signatures. Then each clause is resolved by itself. What depends on the flow of values is left
//! to later stages.

#[cfg(test)]
mod brute_force;
mod built_ins;
mod calls;
pub(crate) mod chart;
mod clause;
mod collections;
mod domains;
mod exports;
mod findings;
mod form_errors;
mod forms;
mod gathering;
mod guards;
mod lexicon;
mod modes;
mod numbers;
pub(crate) mod readings;
mod regexes;
mod scanning;
mod settings;
mod symbols;
#[cfg(test)]
mod tests;
mod unused;
mod variables;

pub(crate) use built_ins::built_in_signature;
pub(crate) use findings::{Link, Meaning};

use affix_runtime::language::FileRules;

use crate::common::diagnostic::Diagnostic;
use crate::front::notation::ast;
use crate::ir::model::{AmbientId, Grammar};
use domains::Domains;
use findings::Findings;
use lexicon::Terminals;
use symbols::Symbols;
use variables::Variables;

/// All that a grammar declares, and what has been found so far.
struct Scope<'a> {
    domains: Domains<'a>,
    variables: Variables<'a>,
    exports: Vec<AmbientId>,
    terminals: Terminals<'a>,
    symbols: Symbols<'a>,
    findings: Findings<'a>,
}

pub(crate) fn resolve(grammar: &ast::Grammar) -> (Grammar, Vec<Diagnostic>) {
    let (model, diagnostics, _) = resolve_with_links(grammar);
    (model, diagnostics)
}

/// Also says what each name in the grammar stands for.
pub(crate) fn resolve_with_links(grammar: &ast::Grammar) -> (Grammar, Vec<Diagnostic>, Vec<Link>) {
    let mut findings = Findings::new(grammar);
    let options = settings::options(grammar, &mut findings);
    let mut domains = Domains::declare(grammar, &mut findings);
    let variables = Variables::declare(grammar, &mut domains, &mut findings);
    let mut terminals = Terminals::new(options.ignore_case);
    terminals.lexicon.words = options.words;
    let mut symbols =
        Symbols::declare(grammar, &mut domains, &variables, &mut terminals, &mut findings);
    symbols.declare_manners(grammar, &mut findings);
    terminals.declare_precedence(grammar, &symbols, &mut findings);

    let exports = exports::declared(grammar, &variables);
    let mut scope = Scope { domains, variables, exports, terminals, symbols, findings };
    for declaration in &grammar.declarations {
        if let ast::DeclarationKind::Hyperproduction { head, alternatives } = &declaration.kind {
            clause::resolve(&mut scope, head, alternatives);
        }
    }
    scanning::resolve(grammar, &mut scope);
    let (starts, default_start) = settings::starts(grammar, &scope.symbols, &mut scope.findings);
    scope.symbols.require_clauses(&mut scope.findings);
    unused::report(grammar, &scope.terminals, &mut scope.findings);

    let mut model = Grammar {
        name: grammar.name.clone(),
        schema: scope.domains.schema,
        domain_locations: scope.domains.locations,
        labels: scope.domains.labels,
        lexicon: scope.terminals.lexicon,
        definitions: scope.symbols.definitions,
        ambients: scope.variables.ambients,
        start: starts.first().copied(),
        other_starts: starts.into_iter().skip(1).collect(),
        default_start,
        lookahead: options.lookahead,
        files: FileRules {
            extensions: exports::extensions(grammar, &mut scope.findings),
            import_cycles: options.import_cycles,
            ..FileRules::default()
        },
        general: options.general,
        unordered: options.unordered,
    };
    exports::connect(&mut model, &scope.exports, &mut scope.findings);
    let (diagnostics, links) = scope.findings.finish();
    (model, diagnostics, links)
}

/// Reads and resolves a grammar that has no imports.
#[cfg(test)]
pub(crate) fn from_text(text: &str) -> (Grammar, Vec<Diagnostic>) {
    use std::path::Path;

    use crate::front::notation;

    let mut root = Some(text.as_bytes().to_vec());
    let mut load = |_: &Path| root.take().ok_or(std::io::ErrorKind::NotFound.into());
    let (_, grammar, mut diagnostics) =
        notation::read(Path::new("grammar.ag"), &mut load).unwrap_or_default();
    let (model, more) = resolve(&grammar);
    diagnostics.extend(more);
    diagnostics.sort();
    (model, diagnostics)
}
