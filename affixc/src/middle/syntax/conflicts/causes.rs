//! Sorts conflicts by cause, so that one mistake gives one report.
//!
//! Two conflicts have one cause if a clause that is under way takes part in both: an operator with
//! no precedence clashes with every other one. They also do if they are between the same rules.

use std::collections::BTreeMap;

use affix_runtime::ids::{ProductionId, RuleId};

use super::Subject;
use crate::middle::syntax::lr::{Conflict, Move};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Party {
    Clause(ProductionId),
    Group(RuleId),
    Rules(Vec<RuleId>),
}

/// Each list begins with the conflict that takes the fewest tokens to reach.
pub(super) fn by_cause<'c>(
    subject: &Subject<'_>,
    conflicts: &'c [Conflict],
) -> Vec<Vec<&'c Conflict>> {
    let mut leaders: Vec<usize> = (0..conflicts.len()).collect();
    let mut first_with = BTreeMap::new();
    for (index, conflict) in conflicts.iter().enumerate() {
        for party in parties(subject, conflict) {
            let other = leader(&mut leaders, *first_with.entry(party).or_insert(index));
            let own = leader(&mut leaders, index);
            leaders[own.max(other)] = own.min(other);
        }
    }
    let mut causes: BTreeMap<usize, Vec<&Conflict>> = BTreeMap::new();
    for (index, conflict) in conflicts.iter().enumerate() {
        causes.entry(leader(&mut leaders, index)).or_default().push(conflict);
    }
    let cfg = &subject.base.cfg;
    let tokens = |c: &&Conflict| c.prefix.iter().map(|&s| u64::from(cfg.length(s))).sum::<u64>();
    causes.values_mut().for_each(|cause| cause.sort_by_cached_key(tokens));
    causes.into_values().collect()
}

fn leader(leaders: &mut [usize], mut index: usize) -> usize {
    while leaders[index] != index {
        leaders[index] = leaders[leaders[index]];
        index = leaders[index];
    }
    index
}

fn parties(subject: &Subject<'_>, conflict: &Conflict) -> Vec<Party> {
    let cfg = &subject.base.cfg;
    let mut productions: Vec<u32> = conflict.reductions().collect();
    let mut rules: Vec<_> = productions.iter().map(|&p| subject.rule_of(p)).collect();
    rules.sort_unstable();
    rules.dedup();
    if conflict.moves.contains(&Move::Shift) {
        let is_under_way = |&item: &u32| {
            item < cfg.goal().first
                && (cfg.dot(item) > 0 || subject.rule(subject.rule_of(cfg.owner(item))).anonymous)
        };
        productions
            .extend(conflict.shifting.iter().copied().filter(is_under_way).map(|i| cfg.owner(i)));
    }
    let party = |production: u32| match subject.rule_of(production) {
        rule if subject.rule(rule).anonymous => Party::Group(rule),
        _ => Party::Clause(subject.base.origins[production as usize].production),
    };
    productions
        .into_iter()
        .map(party)
        .chain((rules.len() > 1).then_some(Party::Rules(rules)))
        .collect()
}
