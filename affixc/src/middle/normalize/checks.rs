//! Takes the check from whatever cannot fail, and gives the rest its default wordings.

use affix_runtime::program::{Affix, Direction, Failure, Production, Symbol};

use super::wording::{Subject, Wordings};
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use crate::middle::facts::failures::{Causes, Fallibility};

pub(super) fn settle(grammar: &Grammar, normal: &mut Normal) {
    let fallibility = Fallibility::new(&grammar.schema, &normal.program);
    let mut productions = std::mem::take(&mut normal.program.productions);
    let mut wordings = Wordings::new(grammar, normal);
    for production in &mut productions {
        settle_production(production, &fallibility, &mut wordings);
    }
    let made = wordings.finish();
    normal.wordings.extend(made);
    normal.wording_locations.resize(normal.wordings.len(), None);
    normal.program.productions = productions;
}

fn settle_production(production: &mut Production, judge: &Fallibility, wordings: &mut Wordings) {
    let Production { rule, variables, head, children, steps } = production;
    let mut settle_affixes = |affixes: &mut [Affix], symbol: Symbol, defining: Direction| {
        for (index, Affix { structure, check }) in affixes.iter_mut().enumerate() {
            let is_pattern = match symbol {
                Symbol::Rule(rule) => {
                    let position = wordings.position(rule, index);
                    position.unoriented || position.direction == defining
                }
                Symbol::Terminal(_) => true,
            };
            let mismatch = is_pattern && !judge.fits(structure);
            let causes = Causes { fails: false, mismatch, arithmetic: structure.has_arithmetic() };
            match check {
                _ if causes == Causes::default() => *check = None,
                Some((_, failure @ Failure::Default { .. })) => {
                    let subject = Subject::Affix(symbol, index, structure);
                    *failure = wordings.failure(subject, causes, variables);
                }
                _ => {}
            }
        }
    };
    settle_affixes(head, Symbol::Rule(*rule), Direction::In);
    for child in children {
        settle_affixes(&mut child.affixes, child.symbol, Direction::Out);
    }
    for step in steps {
        let causes = judge.causes(&step.action);
        if causes == Causes::default() {
            step.failure = Failure::Clause;
        } else if matches!(step.failure, Failure::Default { .. }) {
            step.failure = wordings.failure(Subject::Step(step), causes, variables);
        }
    }
}
