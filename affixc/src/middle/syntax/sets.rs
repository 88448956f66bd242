//! The FIRST and FOLLOW sets of the rules, for `affixc check --verbose`.

use affix_runtime::ids::RuleId;

use super::base::Base;
use crate::ir::cfg::SymbolId;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// Two lines for each named rule. `()` is the empty text, and `$` the end of the input.
pub(crate) fn describe(grammar: &Grammar, normal: &Normal) -> String {
    let base = Base::new(grammar, normal);
    let cfg = &base.cfg;
    let item_firsts = cfg.first_sets();
    let follows = cfg.follow_sets(&item_firsts);
    let name = |terminal: SymbolId| match grammar.lexicon.terminals.get(terminal as usize) {
        Some(terminal) if terminal.is_literal => format!("{:?}", terminal.name),
        Some(terminal) => terminal.name.clone(),
        None => "$".to_owned(),
    };
    let mut lines = vec!["FIRST and FOLLOW sets:".to_owned()];
    for (index, rule) in normal.program.rules.iter().enumerate().filter(|(_, r)| !r.anonymous) {
        let symbol = base.symbol(RuleId::new(index));
        let first = item_firsts.members(cfg.first_row(symbol)).map(name);
        let first: Vec<_> = first.chain(cfg.is_nullable(symbol).then(|| "()".to_owned())).collect();
        let follow: Vec<_> = follows.members(symbol as usize).map(name).collect();
        lines.push(format!("  FIRST({}) = {{{}}}", rule.name, first.join(", ")));
        lines.push(format!("  FOLLOW({}) = {{{}}}", rule.name, follow.join(", ")));
    }
    lines.join("\n")
}
