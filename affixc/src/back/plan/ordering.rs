//! Gives each rule one sequence of visits that suits all its parents, where there is one.
//!
//! Variants made on demand multiply when a recursive rule has many outputs that are asked for early,
//! and each is a copy of the rule's code. This is Kastens's construction for ordered grammars (1980).
//! The rules are settled one at a time, and each choice is spread before the next is made, which
//! orders many grammars that his test refuses.

use std::collections::BTreeSet;

use affix_runtime::ids::RuleId;
use affix_runtime::program::{Direction, Production, Symbol};

use super::tasks::{Slot, Tasks};
use super::{Facts, Plan, Visit};
use crate::common::digraph::Digraph;

/// Up to this many variants of a rule cost little, and each does less than an order for all would.
const FEW_VARIANTS: usize = 4;

pub(super) fn has_many_variants(plan: &Plan<'_>) -> bool {
    let mut counts = vec![0; plan.program.rules.len()];
    plan.variants.iter().for_each(|variant| counts[variant.rule.index()] += 1);
    counts.into_iter().any(|count| count > FEW_VARIANTS)
}

/// The same facts with the visits of every rule fixed. A visit is offered all earlier inputs too.
pub(super) fn ordered(mut facts: Facts<'_>) -> Option<Facts<'_>> {
    let (program, tasks) = (facts.program, facts.tasks());
    let mut inducer = Inducer {
        facts: &facts,
        before: vec![BTreeSet::new(); program.rules.len()],
        users: vec![Vec::new(); program.rules.len()],
        uses: Vec::new(),
    };
    for (production, tasks) in program.productions.iter().zip(&tasks) {
        let Some(tasks) = tasks else { continue };
        let one = Use::new(&facts, production, tasks);
        one.occurrences
            .iter()
            .for_each(|(rule, _)| inducer.users[rule.index()].push(inducer.uses.len()));
        inducer.uses.push(one);
    }
    inducer.spread((0..inducer.uses.len()).collect())?;
    let rules = (0..program.rules.len()).map(RuleId::new);
    let orders: Vec<Vec<Visit>> = rules.map(|rule| inducer.settle(rule)).collect::<Option<_>>()?;
    for (needs, order) in facts.needs.iter_mut().zip(&orders) {
        for visit in order {
            visit.outputs.iter().for_each(|output| needs[*output] = visit.inputs.clone());
        }
    }
    facts.orders = Some(orders);
    Some(facts)
}

/// A production as a graph of its slots and of the positions of its rules.
struct Use {
    size: usize,
    arrows: Vec<(usize, usize)>,
    /// Each rule that is visited, the head too, and the node of its first position.
    occurrences: Vec<(RuleId, usize)>,
}

impl Use {
    fn new(facts: &Facts<'_>, production: &Production, tasks: &Tasks<'_>) -> Self {
        let mut this =
            Self { size: tasks.origins.len(), arrows: Vec::new(), occurrences: Vec::new() };
        for task in &tasks.tasks {
            for read in &task.reads {
                this.arrows.extend(task.defines.iter().map(|slot| (read.index(), slot.index())));
            }
        }
        let mut add = |rule: RuleId, slots: &[Slot], defining: Direction| {
            if facts.closed[rule.index()] {
                return;
            }
            this.occurrences.push((rule, this.size));
            for (position, slot) in facts.program.rules[rule.index()].positions.iter().zip(slots) {
                let (node, slot) = (this.size, slot.index());
                this.arrows.push(if position.direction == defining {
                    (node, slot)
                } else {
                    (slot, node)
                });
                this.size += 1;
            }
        };
        add(production.rule, &tasks.head, Direction::In);
        for (child, slots) in production.children.iter().zip(&tasks.children) {
            if let Symbol::Rule(rule) = child.symbol {
                add(rule, slots, Direction::Out);
            }
        }
        this
    }
}

struct Inducer<'a, 'p> {
    facts: &'a Facts<'p>,
    /// For each rule, the pairs of an input and an output, in either order, of which the first must
    /// have its value before the second.
    before: Vec<BTreeSet<(usize, usize)>>,
    /// For each rule, the `uses` in which it occurs.
    users: Vec<Vec<usize>>,
    uses: Vec<Use>,
}

impl Inducer<'_, '_> {
    /// Adds the pairs that follow from the `pending` uses. `None` if they contradict each other.
    fn spread(&mut self, mut pending: BTreeSet<usize>) -> Option<()> {
        while let Some(index) = pending.pop_first() {
            let one = &self.uses[index];
            let mut graph = Digraph::new(one.size);
            one.arrows.iter().for_each(|&(from, to)| graph.add(from, to));
            for &(rule, first) in &one.occurrences {
                self.before[rule.index()].iter().for_each(|(a, b)| graph.add(first + a, first + b));
            }
            graph.order()?;
            for &(rule, first) in &one.occurrences {
                let positions = &self.facts.program.rules[rule.index()].positions;
                let pairs = &mut self.before[rule.index()];
                let count = pairs.len();
                for (from, position) in positions.iter().enumerate() {
                    let reached = graph.reach([first + from]);
                    let follows = |to: &usize| {
                        reached[first + to] && positions[*to].direction != position.direction
                    };
                    pairs.extend((0..positions.len()).filter(follows).map(|to| (from, to)));
                }
                if pairs.len() > count {
                    pending.extend(&self.users[rule.index()]);
                }
            }
        }
        Some(())
    }

    /// Puts each position in the latest visit that it can be in, so that nodes keep few values.
    fn settle(&mut self, rule: RuleId) -> Option<Vec<Visit>> {
        let (mut inputs, mut outputs) = (self.facts.inputs(rule), self.facts.outputs(rule));
        let pairs = &mut self.before[rule.index()];
        let mut visits = Vec::new();
        while visits.is_empty() || !outputs.is_empty() {
            let precedes =
                |from: usize, any: &[usize]| any.iter().any(|to| pairs.contains(&(from, *to)));
            let (earlier, given): (Vec<usize>, _) =
                outputs.iter().partition(|out| precedes(**out, &inputs));
            let (kept, new): (Vec<usize>, Vec<usize>) =
                inputs.iter().partition(|one| precedes(**one, &earlier));
            for input in &inputs {
                pairs.extend(given.iter().map(|output| (*input, *output)));
            }
            for output in &earlier {
                pairs.extend(new.iter().map(|input| (*output, *input)));
            }
            visits.push(Visit { inputs, outputs: given });
            (inputs, outputs) = (kept, earlier);
        }
        visits.reverse();
        self.spread(self.users[rule.index()].iter().copied().collect())?;
        Some(visits)
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::back::plan::plan;
    use crate::construct::{construct, read_file};

    #[test]
    fn a_grammar_whose_variants_multiply_gets_one_for_each_rule() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../grammars/protobuf.ag");
        let normal = construct(&path, &mut read_file).unwrap().constructed.unwrap().normal;
        let mut rules = Vec::from_iter(plan(&normal).unwrap().variants.iter().map(|one| one.rule));
        rules.sort_unstable();
        assert!(rules.windows(2).all(|pair| pair[0] != pair[1]));
    }
}
