//! Spells a tree out, and says what keeps the text from being a valid sentence.

use std::ops::Range;

use affix_runtime::check::{Options, check_with};
use affix_runtime::evaluator::Evaluator;
use affix_runtime::ids::TerminalId;
use affix_runtime::project::Project;
use affix_runtime::report::{Kind, Report, Severity};
use affix_runtime::source::Source;
use affix_runtime::syntax::{Lr, Step, Tables};

use super::joining::Text;
use super::texts::Spelling;
use super::tree::Tree;
use crate::ir::cfg::SymbolId;

/// With more readings open than this, precedence is taken to leave one.
const READINGS: usize = 64;

pub(super) struct Fault {
    pub(super) tokens: Range<usize>,
    pub(super) message: String,
    /// Whether the evaluation ran into a limit, and so took long.
    pub(super) is_limit: bool,
}

/// Without an evaluator, only the syntax is judged.
pub(super) fn judge(
    tree: &Tree,
    spelling: &Spelling<'_>,
    tables: &Tables,
    evaluator: Option<&dyn Evaluator>,
) -> Result<String, Vec<Fault>> {
    let spelt = tree.tokens.iter().map(|&token| {
        let node = &tree.nodes[token];
        let word = node.word.as_ref().map(|word| &*word.text);
        (node.symbol, word.or(spelling.fixed(node.symbol)).unwrap_or_default())
    });
    let tokens: Vec<(SymbolId, &str)> = spelt.collect();
    let fault = |token: usize, message: &str| {
        let tokens = token.saturating_sub(1)..(token + 1).min(tokens.len());
        vec![Fault { tokens, message: message.to_owned(), is_limit: false }]
    };
    if let Some(token) = first_refused(tables, &tokens) {
        return Err(fault(token, "precedence does not allow a token where it stands"));
    }
    let joined =
        spelling.join(&tokens).map_err(|token| fault(token + 1, "two tokens run together"))?;
    let Some(evaluator) = evaluator else { return Ok(joined.text) };
    let source = Source::new("", joined.text.clone());
    let reports = if evaluator.language().files.is_program {
        // A sentence is a program by itself, so it can import nothing.
        let reports = Project::of(evaluator, &source, false).0.reports();
        reports.into_values().flatten().map(|placed| placed.report).collect()
    } else {
        check_with(evaluator, &source, Options::default(), |_, _| ()).reports
    };
    let errors = reports.into_iter().filter(|report| report.severity == Severity::Error);
    let faults: Vec<Fault> = errors.map(|report| locate(report, &joined)).collect();
    if faults.is_empty() { Ok(joined.text) } else { Err(faults) }
}

fn first_refused(tables: &Tables, tokens: &[(SymbolId, &str)]) -> Option<usize> {
    let (mut stacks, mut forks) = (vec![vec![Lr::START]], Vec::new());
    let terminals = tokens.iter().map(|token| TerminalId(token.0)).chain([tables.end()]);
    for (index, terminal) in terminals.enumerate() {
        stacks.retain_mut(|stack| tables.lr.step(stack, terminal, &mut forks) != Step::Refused);
        stacks.append(&mut forks);
        stacks.sort_unstable();
        stacks.dedup();
        if stacks.is_empty() || tables.lr.forks && stacks.len() > READINGS {
            return stacks.is_empty().then_some(index);
        }
    }
    None
}

fn locate(Report { span, kind, message, .. }: Report, joined: &Text) -> Fault {
    let first = joined.tokens.partition_point(|bytes| bytes.end <= span.start as usize);
    let end = joined.tokens.partition_point(|bytes| bytes.start < span.end as usize);
    Fault { tokens: first..end.max(first), message, is_limit: kind == Kind::Limit }
}
