//! The tokens of the shortest sentence around a subtree.

use affix_runtime::ids::TerminalId;
use affix_runtime::program::{Program, Symbol};

use super::exact::Subtree;
use crate::middle::facts::useful::Useful;

/// A longer witness is cut, and ends in `…`.
pub(super) const WITNESS_TOKENS: usize = 50_000;
/// The nodes of its derivation that are visited.
const WITNESS_NODES: usize = 5_000_000;

#[derive(Clone, Copy)]
enum Task<'a> {
    /// A terminal, or the shortest text of a rule.
    Symbol(Symbol),
    Subtree(&'a Subtree),
}

/// The terminals, and whether they are all.
pub(super) fn sentence(
    program: &Program,
    useful: &Useful,
    subtrees: &[Subtree],
    root: &Subtree,
) -> (Vec<TerminalId>, bool) {
    let symbols =
        |production: usize| program.productions[production].children.iter().map(|c| c.symbol);
    // Both hold the symbols beside the path from `root` up, the nearest first.
    let (mut before, mut after) = (Vec::new(), Vec::new());
    let mut rule = program.productions[root.production].rule;
    while let Some((parent, child)) = useful.around[rule.index()].and_then(|around| around.parent) {
        before.extend(symbols(parent.index()).take(child).rev().map(Task::Symbol));
        after.extend(symbols(parent.index()).skip(child + 1).map(Task::Symbol));
        rule = program.productions[parent.index()].rule;
    }
    let mut tasks: Vec<Task> =
        after.into_iter().rev().chain([Task::Subtree(root)]).chain(before).collect();
    let mut tokens = Vec::new();
    for _ in 0..WITNESS_NODES {
        match tasks.pop() {
            None => return (tokens, true),
            Some(Task::Symbol(Symbol::Terminal(_))) if tokens.len() == WITNESS_TOKENS => break,
            Some(Task::Symbol(Symbol::Terminal(terminal))) => tokens.push(terminal),
            Some(Task::Symbol(Symbol::Rule(rule))) => {
                if let Some((1.., production)) = useful.shortest[rule.index()] {
                    tasks.extend(symbols(production.index()).rev().map(Task::Symbol));
                }
            }
            Some(Task::Subtree(Subtree { length: 0, .. })) => {}
            Some(Task::Subtree(subtree)) => {
                let mut children = subtree.children.iter().rev().map(|id| &subtrees[*id]);
                tasks.extend(symbols(subtree.production).rev().filter_map(|symbol| match symbol {
                    Symbol::Terminal(_) => Some(Task::Symbol(symbol)),
                    Symbol::Rule(_) => children.next().map(Task::Subtree),
                }));
            }
        }
    }
    (tokens, false)
}
