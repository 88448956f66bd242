//! The constructor: all stages in order, from a grammar's files to what the evaluators need.
//!
//! A stage runs whenever its input means something, so that one run finds all errors.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use affix_runtime::language::Language;
use affix_runtime::limits;
use affix_runtime::render::{Finding, Page, Place};
use affix_runtime::report::Kind;
use affix_runtime::source::Source;

use crate::analysis::{self, Class};
use crate::diagnostic::{Diagnostic, Location};
use crate::model::Grammar;
use crate::normal::Normal;
use crate::orient::{self, Orientation};
use crate::plan::sharing;
use crate::{eag, words};
use crate::{normalize, notation, resolve, syntax};

/// The stages recurse over forms and groups, whose nesting the reader limits.
const STACK_BYTES: usize = 256 << 20;

pub struct Construction {
    /// Indexed by `FileId`. Each is named by its path.
    pub sources: Vec<Source>,
    /// Sorted by place, but for loops: among those, the shortest witness comes first.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if a diagnostic is an error.
    pub constructed: Option<Constructed>,
}

/// A well-defined grammar.
pub struct Constructed {
    pub grammar: Grammar,
    pub orientation: Orientation,
    pub normal: Normal,
    pub language: Language,
    pub class: Class,
    pub lookahead: u32,
}

/// Constructs the grammar in `root`, with `load` to read files. Fails if `root` cannot be read.
pub fn construct(
    root: &Path,
    load: &mut dyn FnMut(&Path) -> io::Result<Vec<u8>>,
) -> io::Result<Construction> {
    construct_unless(root, load, Diagnostic::is_error)
}

/// [`construct`] for drawing: a grammar whose only errors are loops is constructed all the same.
pub fn construct_despite_loops(
    root: &Path,
    load: &mut notation::Loader,
) -> io::Result<Construction> {
    construct_unless(root, load, |diagnostic| diagnostic.is_error() && diagnostic.code != "loop")
}

fn construct_unless(
    root: &Path,
    load: &mut notation::Loader,
    is_fatal: fn(&Diagnostic) -> bool,
) -> io::Result<Construction> {
    on_large_stack(|| {
        let read = if eag::is_eag(root) { eag::read } else { read_ag };
        let (sources, grammar, mut diagnostics) = read(root, load)?;
        let constructed = grammar.map(|grammar| from_model(grammar, &mut diagnostics));
        if eag::is_eag(root) {
            eag::adapt(&mut diagnostics);
        }
        diagnostics.sort();
        diagnostics.dedup();
        analysis::shortest_loops_first(&mut diagnostics);
        let constructed = constructed.filter(|_| !diagnostics.iter().any(is_fatal));
        Ok(Construction { sources, diagnostics, constructed })
    })
}

/// There is no grammar after a syntax error.
fn read_ag(
    root: &Path,
    load: &mut notation::Loader,
) -> io::Result<(Vec<Source>, Option<Grammar>, Vec<Diagnostic>)> {
    let (sources, ast, mut diagnostics) = notation::read(root, load)?;
    let is_whole = !diagnostics.iter().any(Diagnostic::is_error);
    let grammar = keep(resolve::resolve(&ast), &mut diagnostics);
    Ok((sources, is_whole.then_some(grammar), diagnostics))
}

fn from_model(mut grammar: Grammar, diagnostics: &mut Vec<Diagnostic>) -> Constructed {
    diagnostics.extend(words::prepare(&mut grammar));
    let orientation = keep(orient::orient(&mut grammar), diagnostics);
    let normal = keep(normalize::normalize(&grammar), diagnostics);
    let class = keep(analysis::analyse(&grammar, &normal), diagnostics);
    let tables = keep(syntax::tables(&grammar, &normal), diagnostics);
    let lookahead = tables.lr.lookahead;
    let mut language = Language {
        name: grammar.name.clone(),
        tables,
        schema: grammar.schema.clone(),
        wordings: normal.wordings.clone().into(),
        predicates: normal
            .program
            .predicates
            .iter()
            .map(|found| found.name.clone())
            .collect::<Vec<_>>()
            .into(),
    };
    if !diagnostics.iter().any(Diagnostic::is_error) {
        sharing::share_compared_domains(&mut language.schema, &normal.program);
    }
    Constructed { grammar, orientation, normal, language, class, lookahead }
}

fn keep<T>((value, found): (T, Vec<Diagnostic>), diagnostics: &mut Vec<Diagnostic>) -> T {
    diagnostics.extend(found);
    value
}

/// The loader for files on disk. It stops just past the limit on a source, which the reader then
/// reports, so an endless file does no harm.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Runs `work` on a stack that is large enough for any stage. Only the part it uses costs memory.
pub fn on_large_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}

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
        fix: &[],
    }
}
