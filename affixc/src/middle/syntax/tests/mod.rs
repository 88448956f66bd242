mod canonical;
mod conflicts;
mod domains;
mod groups;
mod lr;
mod random;
mod scanner;
mod scanning;

use affix_runtime::syntax::Tables;

use crate::common::diagnostic::Diagnostic;
use crate::ir::normal::Normal;

/// The tables of a grammar that earlier stages accept, and what this stage says of it.
fn build(text: &str) -> (Normal, Tables, Vec<Diagnostic>) {
    let (grammar, earlier) = crate::front::resolve::from_text(text);
    assert!(!earlier.iter().any(Diagnostic::is_error), "{text}\n{earlier:?}");
    let (normal, _) = crate::middle::normalize::normalize(&grammar);
    let (tables, diagnostics) = super::tables(&grammar, &normal, true);
    (normal, tables, diagnostics)
}

/// The one diagnostic of a grammar.
fn only(text: &str) -> Diagnostic {
    let (_, _, mut diagnostics) = build(text);
    assert_eq!(diagnostics.len(), 1, "{diagnostics:#?}");
    diagnostics.remove(0)
}

fn excerpt(text: &str, location: crate::common::diagnostic::Location) -> &str {
    &text[location.span.start as usize..location.span.end as usize]
}
