//! The FIRST and FOLLOW sets of the rules, for `affixc check --verbose`.

use affix_runtime::ids::RuleId;

use super::base::Base;
use super::bits::BitRows;
use super::cfg::{Cfg, SymbolId};
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// Two lines for each named rule. `()` is the empty text, and `$` the end of the input.
pub(crate) fn describe(grammar: &Grammar, normal: &Normal) -> String {
    let base = Base::new(grammar, normal);
    let cfg = &base.cfg;
    let item_firsts = cfg.first_sets();
    let follows = follow_sets(cfg, &item_firsts);
    let name = |terminal: SymbolId| match grammar.lexicon.terminals.get(terminal as usize) {
        Some(terminal) if terminal.is_literal => format!("{:?}", terminal.name),
        Some(terminal) => terminal.name.clone(),
        None => "$".to_owned(),
    };
    let mut lines = vec!["FIRST and FOLLOW sets:".to_owned()];
    for (index, rule) in normal.program.rules.iter().enumerate().filter(|(_, r)| !r.anonymous) {
        let symbol = base.symbol(RuleId::new(index));
        let first = item_firsts.members(cfg.symbols.len() + symbol as usize).map(name);
        let first: Vec<_> = first.chain(cfg.is_nullable(symbol).then(|| "()".to_owned())).collect();
        let follow: Vec<_> = follows.members(symbol as usize).map(name).collect();
        lines.push(format!("  FIRST({}) = {{{}}}", rule.name, first.join(", ")));
        lines.push(format!("  FOLLOW({}) = {{{}}}", rule.name, follow.join(", ")));
    }
    lines.join("\n")
}

/// For each symbol, the terminals after it in the sentences of the grammar.
fn follow_sets(cfg: &Cfg, firsts: &BitRows) -> BitRows {
    let mut sets = BitRows::new(cfg.symbol_count(), cfg.end as usize + 1);
    let mut flows = vec![Vec::new(); cfg.symbol_count()];
    let mut reached = vec![false; cfg.symbol_count()];
    let mut pending = vec![cfg.goal().left];
    while let Some(left) = pending.pop() {
        for &production in cfg.alternatives(left) {
            for (item, &symbol) in (cfg.production(production).first..).zip(cfg.right(production)) {
                sets.add(symbol as usize, firsts.row(item as usize + 1));
                flows[left as usize].extend(cfg.rest_is_nullable(item + 1).then_some(symbol));
                if !std::mem::replace(&mut reached[symbol as usize], true) {
                    pending.push(symbol);
                }
            }
        }
    }
    sets.propagate(&flows);
    sets
}
