//! Finds the conflicts that Yacc settles by default, and the declarations that say the same.
//!
//! Yacc shifts wherever the production or the token has no precedence. So such a production gets
//! the lowest level of all, and such a token the highest. Of several reductions it takes the first
//! written, which is what `eager` says.

use std::collections::BTreeSet;

use super::read::File;
use crate::ir::cfg::{Cfg, Draft};
use crate::ir::model::Precedence;
use crate::middle::syntax::open_choices;

#[derive(Default)]
pub(super) struct Settlement {
    /// The productions that lose to any shift.
    pub lowest: BTreeSet<usize>,
    /// The tokens that are shifted before any reduction.
    pub highest: BTreeSet<usize>,
    /// The rules that win against later ones.
    pub eager: BTreeSet<usize>,
    /// The pairs of a state and a token, as `%expect` and `%expect-rr` count them.
    pub shift_reduce: usize,
    pub reduce_reduce: usize,
}

/// `kept` has the productions that are converted.
pub(super) fn settle(file: &File, start: usize, kept: &[usize]) -> Settlement {
    let count = file.symbols.len();
    let mut levels = vec![None; count];
    for (level, line) in (0..).zip(&file.levels) {
        let precedence = Precedence { level, associativity: line.associativity };
        line.symbols.iter().for_each(|&symbol| levels[symbol] = Some(precedence));
    }
    // Every symbol has a number among the terminals, and one among the rules.
    let number = |id: usize| (id + if file.symbols[id].is_token { 0 } else { count + 1 }) as u32;
    let draft = |&index: &usize| {
        let production = &file.productions[index];
        let last = production.right.iter().copied().rfind(|&id| file.symbols[id].is_token);
        let ranking = production.prec.or(last.filter(|_| !file.only_explicit_precedence));
        Draft {
            left: number(production.left),
            right: production.right.iter().copied().map(number).collect(),
            precedence: ranking.and_then(|id| levels[id]),
            ..Draft::default()
        }
    };
    let drafts = kept.iter().map(draft).collect();
    let cfg = Cfg::new(levels.clone(), 2 * count as u32 + 1, number(start), drafts);
    let mut settlement = Settlement::default();
    for choice in open_choices(&cfg) {
        let (token, reductions) = (choice.terminal as usize, &choice.reductions);
        settlement.reduce_reduce += reductions.len() - 1;
        settlement.shift_reduce += usize::from(choice.shifts);
        if choice.shifts {
            let unranked = reductions.iter().filter(|&&it| cfg.production(it).precedence.is_none());
            settlement.lowest.extend(unranked.map(|&it| kept[it as usize]));
            settlement.highest.extend((levels.get(token) == Some(&None)).then_some(token));
        } else {
            // Left context may take the first away, and then the second must win.
            let winners = reductions[..reductions.len() - 1].iter();
            settlement.eager.extend(winners.map(|&it| file.productions[kept[it as usize]].left));
        }
    }
    settlement
}
