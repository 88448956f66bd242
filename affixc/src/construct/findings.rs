//! A diagnostic in the form that the runtime renders.

use affix_runtime::render::{Finding, Page, Place};
use affix_runtime::report::Kind;
use affix_runtime::source::Source;

use crate::common::diagnostic::{Diagnostic, Location};

/// Lays a diagnostic out on `page`.
pub fn write_diagnostic(page: &mut Page, sources: &[Source], diagnostic: &Diagnostic) {
    page.finding(&finding(sources, diagnostic));
}

pub fn finding<'a>(sources: &'a [Source], diagnostic: &'a Diagnostic) -> Finding<'a> {
    let place = |at: Location| Place { source: &sources[at.file.index()], span: at.span };
    Finding {
        place: place(diagnostic.location),
        severity: diagnostic.severity,
        kind: Kind::Grammar,
        code: Some(diagnostic.code),
        message: &diagnostic.message,
        notes: diagnostic.notes.iter().map(|(at, note)| (place(*at), note.as_str())).collect(),
        help: &diagnostic.help,
        witness: diagnostic.witness.as_deref(),
        fix: &diagnostic.fix,
    }
}
