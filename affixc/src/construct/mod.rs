//! The constructor: all stages in order, from a grammar's files to what the evaluators need.
//!
//! A stage runs whenever its input means something, so that one run finds all errors.

mod disk;
mod findings;

use std::io;
use std::path::Path;

use affix_runtime::source::Source;

pub use self::disk::read_file;
pub use self::findings::{finding, write_diagnostic};
use crate::common::diagnostic::{Diagnostic, keep};
use crate::front::allowances::Allowances;
use crate::front::notation::ast;
use crate::front::{eag, notation, resolve, soft, spelled};
use crate::ir::model::Grammar;
pub use crate::middle::Constructed;
pub use crate::middle::facts::Class;
use crate::middle::{self, analysis, normalize, syntax};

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
        let mut allowances = Allowances::default();
        let (sources, grammar, mut diagnostics) = if eag::is_eag(root) {
            read_eag(root, load)?
        } else {
            read_ag(root, load, &mut allowances)?
        };
        let constructed = grammar.map(|mut grammar| {
            diagnostics.extend(spelled::prepare(&mut grammar));
            soft::prepare(&mut grammar);
            middle::prove(grammar, &mut diagnostics)
        });
        if eag::is_eag(root) {
            eag::adapt(&mut diagnostics);
        }
        allowances.apply(&sources, &mut diagnostics);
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
    allowances: &mut Allowances,
) -> io::Result<(Vec<Source>, Option<Grammar>, Vec<Diagnostic>)> {
    let (sources, ast, mut diagnostics) = notation::read(root, load)?;
    *allowances = Allowances::new(&ast);
    let is_whole = !diagnostics.iter().any(Diagnostic::is_error);
    let grammar = keep(resolve::resolve(&ast), &mut diagnostics);
    Ok((sources, is_whole.then_some(grammar), diagnostics))
}

/// The grammar has the names that the file has. There is none if the file has errors.
fn read_eag(
    root: &Path,
    load: &mut notation::Loader,
) -> io::Result<(Vec<Source>, Option<Grammar>, Vec<Diagnostic>)> {
    let source = Source::decode(root.to_string_lossy(), load(root)?, None);
    let source = source.map_err(io::Error::other)?;
    let mut diagnostics = Vec::new();
    let grammar = lower_eag(source.text(), &mut diagnostics).map(|lowered| {
        let (mut grammar, found) = resolve::resolve(&lowered.grammar);
        diagnostics.extend(found.into_iter().filter(Diagnostic::is_error));
        lowered.names.restore(&mut grammar);
        grammar.name = root.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        grammar
    });
    Ok((vec![source], grammar, diagnostics))
}

/// An `.eag` text in the terms of `.ag`, unless it has errors.
pub(crate) fn lower_eag(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<eag::Lowered> {
    eag::lower(text, has_conflicts, diagnostics)
}

fn has_conflicts(grammar: &ast::Grammar) -> bool {
    let (mut grammar, _) = resolve::resolve(grammar);
    spelled::prepare(&mut grammar);
    syntax::has_conflicts(&grammar, &normalize::normalize(&grammar).0)
}

/// Runs `work` on a stack that is large enough for any stage. Only the part it uses costs memory.
pub fn on_large_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}
