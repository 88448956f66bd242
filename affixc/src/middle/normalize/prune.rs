//! Removes the inputs of anonymous rules that turn out not to be needed: mostly the places of
//! members that have nothing to report.

use affix_runtime::ids::RuleId;
use affix_runtime::program::{
    Action, Call, Callee, Failure, Production, Program, Step, Structure, Symbol,
};

use super::tidy;
use super::visit::Visit;
use crate::ir::normal::Normal;
use crate::middle::facts;

/// Tidies every production, the groups from the inside out.
pub(super) fn productions(normal: &mut Normal) {
    let Normal { program, productions: origins, rules: rule_origins, .. } = normal;
    let speaks = speaking_predicates(program);
    // For each rule that has lost positions, which of them.
    let mut dead: Vec<Vec<bool>> = vec![Vec::new(); program.rules.len()];
    let (groups, written): (Vec<_>, Vec<_>) =
        (0..program.rules.len()).partition(|rule| program.rules[*rule].anonymous);
    for index in groups.into_iter().chain(written) {
        let rule = &mut program.rules[index];
        let mut needed = vec![!rule.anonymous; rule.positions.len()];
        for id in &rule.productions {
            let production = &mut program.productions[id.index()];
            for step in production.steps.iter_mut().filter(|step| is_silent(step, &speaks)) {
                step.site.iter_mut().for_each(|site| site.place.span = None);
            }
            drop_arguments(production, |rule| &dead[rule.index()]);
            tidy::production(production, &mut origins[id.index()]);
            if rule.anonymous {
                mark_needed(production, &mut needed);
            }
        }
        if needed.contains(&false) {
            dead[index] = needed.iter().map(|needed| !needed).collect();
            let origin = &mut rule_origins[index];
            origin.places = needed[..origin.places].iter().filter(|needed| **needed).count();
            drop_marked(&mut rule.positions, &dead[index]);
            for id in &rule.productions {
                let production = &mut program.productions[id.index()];
                drop_marked(&mut production.head, &dead[index]);
                drop_arguments(
                    production,
                    |rule| if rule.index() == index { &dead[index] } else { &[] },
                );
                tidy::production(production, &mut origins[id.index()]);
            }
        }
    }
}

/// Whether a call of each predicate can make a report, or reach a limit.
fn speaking_predicates(program: &Program) -> Vec<bool> {
    let speaks_itself = |index: &usize| {
        let predicate = &program.predicates[*index];
        let mut steps = predicate.clauses.iter().flat_map(|clause| &clause.steps);
        predicate.recursive || !steps.all(|step| is_silent(step, &[]))
    };
    let callers = facts::predicate_calls(program).reversed();
    callers.reach((0..program.predicates.len()).filter(speaks_itself))
}

fn is_silent(step: &Step, speaks: &[bool]) -> bool {
    let mut silent = true;
    facts::each_step(std::slice::from_ref(step), &mut |step| {
        silent &= matches!(step.failure, Failure::Clause)
            && match &step.action {
                Action::Report(_) => false,
                Action::Call(Call { callee: Callee::Predicate(id), .. })
                | Action::Not(Call { callee: Callee::Predicate(id), .. }) => {
                    speaks.get(id.index()) != Some(&true)
                }
                _ => true,
            };
    });
    silent
}

/// What a repetition only hands on to its own earlier rounds is not needed.
fn mark_needed(production: &mut Production, needed: &mut [bool]) {
    let own = Symbol::Rule(production.rule);
    let mut read = production.steps.uses().read;
    read.extend(production.head.uses().read);
    for child in production.children.iter_mut().filter(|child| child.symbol != own) {
        read.extend(child.uses().read);
    }
    for (affix, needed) in production.head.iter().zip(needed) {
        *needed |= match &affix.structure {
            Structure::Any => false,
            Structure::Define(variable) => read.contains(variable),
            _ => true,
        };
    }
}

fn drop_arguments<'a>(production: &mut Production, dead: impl Fn(RuleId) -> &'a [bool]) {
    for child in &mut production.children {
        if let Symbol::Rule(rule) = child.symbol {
            drop_marked(&mut child.affixes, dead(rule));
        }
    }
}

fn drop_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() != Some(&true));
}
