//! A plan with no tree: recursive descent that evaluates as it reads.
//!
//! An LR parser learns which production it is in only at its end, too late to pass values down.
//! So this takes a `left_to_right` grammar in which one token chooses each production. It reads
//! the same sentences as the LR parser, which still finds and repairs the syntax errors.

use affix_runtime::ids::ProductionId;
use affix_runtime::program::Symbol;

use super::progress::Progress;
use super::tasks::{Origin, Slot, Tasks};
use super::{Body, Facts, Op, Plan, Variant, VariantId, cells, lookahead};

pub(super) fn plan<'p>(facts: &Facts<'p>) -> Option<Plan<'p>> {
    let (program, tasks) = (facts.program, facts.tasks());
    let mut rules = vec![program.start];
    let mut ids = vec![None; program.rules.len()];
    ids[program.start.index()] = Some(VariantId(0));
    let mut variants = Vec::new();
    while let Some(&rule) = rules.get(variants.len()) {
        let mut bodies = Vec::new();
        for &production in &program.rules[rule.index()].productions {
            let Some(tasks) = &tasks[production.index()] else { continue };
            let children = program.productions[production.index()].children.iter().map(|child| {
                let Symbol::Rule(rule) = child.symbol else { return None };
                Some(*ids[rule.index()].get_or_insert_with(|| {
                    rules.push(rule);
                    VariantId::new(rules.len() - 1)
                }))
            });
            let children = children.collect();
            bodies.push(Body { production, ops: vec![order(facts, production, tasks)?], children });
        }
        variants.push(Variant { rule, visits: facts.single_visit(rule), bodies });
    }
    let choices = Some(lookahead::choices(facts)?);
    let (closed, cells) = (vec![false; program.rules.len()], cells::assign(program));
    Some(Plan { program, variants, closed, cells, tasks, choices })
}

/// The children from left to right, with each task as early as it can be.
fn order(facts: &Facts<'_>, id: ProductionId, tasks: &Tasks<'_>) -> Option<Vec<Op>> {
    let production = &facts.program.productions[id.index()];
    let given = |origin: &Origin| matches!(origin, Origin::Input(_) | Origin::Constant(_));
    let mut progress = Progress::new(tasks, tasks.origins.iter().map(given).collect());
    for (index, child) in production.children.iter().enumerate() {
        let op = match child.symbol {
            Symbol::Terminal(_) => Op::Read { child: index },
            Symbol::Rule(rule) => {
                let slots = |row: &[Slot]| -> Vec<Slot> {
                    facts.inputs(rule).into_iter().map(|position| row[position]).collect()
                };
                let inputs = slots(&tasks.children[index]);
                if index == 0 && lookahead::is_left_recursive(production) {
                    // The list so far was read before it was known to go on.
                    (inputs == slots(&tasks.head)).then_some(())?;
                } else {
                    progress.run_until(&inputs)?;
                }
                Op::Visit { child: index, visit: 0 }
            }
        };
        progress.ops.push(op);
        for (slot, origin) in tasks.origins.iter().enumerate() {
            if let Origin::Output { child, .. }
            | Origin::Span { child }
            | Origin::TokenText { child } = origin
            {
                progress.available[slot] |= *child == index;
            }
        }
    }
    while progress.run(|_| true, false) || progress.run(|_| true, true) {}
    progress.keep_promises();
    progress.is_complete().then_some(progress.ops)
}

impl Progress<'_, '_> {
    fn run_until(&mut self, goals: &[Slot]) -> Option<()> {
        while self.run(|_| true, false) || (!self.has(goals) && self.run(|_| true, true)) {}
        self.has(goals).then_some(())
    }
}
