//! Whether one token tells the productions of each rule apart: LL(1), with direct left recursion
//! read as a repetition.

use std::collections::BTreeSet;

use affix_runtime::ids::TerminalId;
use affix_runtime::program::{Production, Symbol};

use super::Facts;
use crate::ir::cfg::{self, Cfg, Part};

type Terminals = BTreeSet<TerminalId>;

/// When a production is taken.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// The tokens that it can start with; if it is left-recursive, that its second child can.
    pub first: Terminals,
    /// It can be empty, so it is also taken on any token that starts no other.
    pub is_default: bool,
    pub is_left_recursive: bool,
}

pub(super) fn is_left_recursive(production: &Production) -> bool {
    production.children.first().is_some_and(|child| child.symbol == Symbol::Rule(production.rule))
}

/// A choice for each production, or `None` if some rule needs more than one token.
pub(super) fn choices(facts: &Facts<'_>) -> Option<Vec<Choice>> {
    let (cfg, loops) = without_left_recursion(facts);
    if cfg.left_recursive().contains(&true) {
        return None;
    }
    let firsts = cfg.first_sets();
    let follows = cfg.follow_sets(&firsts);
    let mut choices = vec![Choice::default(); facts.program.productions.len()];
    for (index, rule) in facts.program.rules.iter().enumerate() {
        let follow = follows.members(cfg.rule(index) as usize).map(TerminalId);
        let (mut starts, mut repeats) = (Terminals::new(), Terminals::from_iter(follow));
        let mut default = None;
        for id in rule.productions.iter().filter(|id| facts.useful[id.index()]) {
            let production = &facts.program.productions[id.index()];
            let is_left_recursive = is_left_recursive(production);
            let own = cfg.right(id.0);
            let own = &own[..own.len() - usize::from(loops[index])];
            let rows = cfg.leading(own).iter().map(|&symbol| cfg.first_row(symbol));
            let first: Terminals =
                rows.flat_map(|row| firsts.members(row)).map(TerminalId).collect();
            let is_default = own.iter().all(|&symbol| cfg.is_nullable(symbol));
            let taken = if is_left_recursive { &mut repeats } else { &mut starts };
            if !first.is_disjoint(taken) || (is_default && (is_left_recursive || default.is_some()))
            {
                return None;
            }
            taken.extend(&first);
            default = if is_default { Some(id) } else { default };
            choices[id.index()] = Choice { first, is_default, is_left_recursive };
        }
        if let Some(id) = default.map(|id| id.index()) {
            let gives_way = facts.yields[id] && facts.program.productions[id].children.is_empty();
            if !gives_way && starts.difference(&choices[id].first).any(|t| repeats.contains(t)) {
                return None;
            }
        }
    }
    Some(choices)
}

/// The grammar as descent reads it: `a -> b | a, c` is `a -> b, more` with `more -> c, more | ()`.
/// With it comes whether each rule has such a loop.
fn without_left_recursion(facts: &Facts<'_>) -> (Cfg, Vec<bool>) {
    let (program, count) = (facts.program, facts.program.rules.len());
    let useful = || program.productions.iter().zip(&facts.useful);
    let mut loops = vec![false; count];
    for (production, _) in useful().filter(|(it, useful)| **useful && is_left_recursive(it)) {
        loops[production.rule.index()] = true;
    }
    let productions = useful().map(|(production, useful)| {
        let (rule, repeats) = (production.rule.index(), is_left_recursive(production));
        let children = production.children[usize::from(repeats)..].iter();
        let more = loops[rule].then_some(Part::Rule(count + rule));
        let right: Vec<_> = children.map(|child| Part::from(child.symbol)).chain(more).collect();
        // The others keep their numbers, in a rule that nothing uses.
        let left = if !useful { 2 * count } else { rule + if repeats { count } else { 0 } };
        (left, right)
    });
    let ends = (0..count).map(|rule| (count + rule, Vec::new()));
    let (terminals, start) = (cfg::terminals_of(program), program.start.index());
    (Cfg::plain(terminals, 2 * count + 1, start, productions.chain(ends)), loops)
}
