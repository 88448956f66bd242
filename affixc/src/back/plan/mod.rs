//! Fixes at generation time the order in which the graph evaluator would find its work.
//!
//! A *closed* rule has no `in` position, nor has any rule below it. It is evaluated as the parser
//! reduces, and leaves no node. Every other rule gets *variants*: one sequence of visits for each
//! order in which a parent asks for its outputs. This is the expansion of an absolutely
//! non-circular grammar into an l-ordered one (Engelfriet and Filè, 1982), made on demand.
//! Where that makes many, one [ordering] for each rule is tried instead.
//!
//! Where it can, a [descent] takes the place of all that.
//!
//! The plan knows nothing of Rust.

pub(crate) mod cells;
pub(crate) mod descent;
pub(crate) mod effects;
mod facts;
pub(crate) mod layout;
mod lookahead;
mod ordering;
mod progress;
mod pruning;
mod schedule;
pub(crate) mod tasks;

use std::collections::BTreeMap;

use affix_runtime::ids::{ProductionId, RuleId};
use affix_runtime::program::{Program, Symbol};

use crate::ir::normal::Normal;
use facts::Facts;
pub(crate) use lookahead::Choice;
use tasks::{Slot, Tasks};

affix_runtime::ids! {
    /// An index into [`Plan::variants`].
    VariantId,
}

/// How many more variants than rules a plan may have. Their number is exponential at worst.
pub(crate) const EXTRA_VARIANTS: usize = 5000;

/// The positions that one visit of a node is given, and those that it gives back.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Visit {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// Runs a task. Its reports are promised the `late` slots, which have no value yet.
    Run {
        task: usize,
        late: Vec<Slot>,
    },
    Visit {
        child: usize,
        visit: usize,
    },
    /// Reads a child that is a terminal. Only in a [descent].
    Read {
        child: usize,
    },
    /// Keeps those promises.
    Keep(Vec<Slot>),
}

pub(crate) struct Variant {
    pub rule: RuleId,
    /// The last may read any input, and leaves nothing in the subtree undone.
    pub visits: Vec<Visit>,
    pub bodies: Vec<Body>,
}

/// One production in one variant.
pub(crate) struct Body {
    pub production: ProductionId,
    /// For each visit, what it does.
    pub ops: Vec<Vec<Op>>,
    /// The variant of each child that is a rule.
    pub children: Vec<Option<VariantId>>,
}

pub(crate) struct Plan<'p> {
    pub program: &'p Program,
    /// The start rule's is first. A closed rule has one, with one visit.
    pub variants: Vec<Variant>,
    pub closed: Vec<bool>,
    /// For each rule and each position, its [cell](cells), if it has one.
    pub cells: Vec<Vec<Option<usize>>>,
    /// For each production that some sentence uses.
    pub tasks: Vec<Option<Tasks<'p>>>,
    /// For each production, when a [descent] takes it. `None` in a plan that follows the LR parser.
    pub choices: Option<Vec<Choice>>,
}

/// `None` for a grammar that is unoriented, fails the merged loop test, or needs more than
/// [`EXTRA_VARIANTS`]. The graph evaluator takes those.
pub(crate) fn plan(normal: &Normal) -> Option<Plan<'_>> {
    let facts = Facts::new(normal)?;
    let needs_no_node = facts.closed[normal.program.start.index()];
    if !needs_no_node && let Some(plan) = descent::plan(&facts) {
        return Some(plan);
    }
    let plan = bottom_up(&facts)?;
    let ordered = ordering::has_many_variants(&plan).then(|| ordering::ordered(facts)).flatten();
    ordered.and_then(|facts| bottom_up(&facts)).or(Some(plan))
}

fn bottom_up<'p>(facts: &Facts<'p>) -> Option<Plan<'p>> {
    let (program, tasks) = (facts.program, facts.tasks());
    let mut keys = vec![(program.start, facts.single_visit(program.start))];
    let mut ids = BTreeMap::from([(keys[0].clone(), VariantId(0))]);
    let mut variants = Vec::new();
    while let Some((rule, visits)) = keys.get(variants.len()).cloned() {
        if variants.len() > program.rules.len() + EXTRA_VARIANTS {
            return None;
        }
        let mut bodies = Vec::new();
        for &id in &program.rules[rule.index()].productions {
            let Some(tasks) = &tasks[id.index()] else { continue };
            let production = &program.productions[id.index()];
            let schedule = schedule::schedule(facts, production, tasks, &visits)?;
            let children =
                production.children.iter().zip(schedule.child_visits).map(|(child, visits)| {
                    let Symbol::Rule(rule) = child.symbol else { return None };
                    let key =
                        (rule, if visits.is_empty() { facts.single_visit(rule) } else { visits });
                    Some(*ids.entry(key).or_insert_with_key(|key| {
                        keys.push(key.clone());
                        VariantId::new(keys.len() - 1)
                    }))
                });
            bodies.push(Body { production: id, ops: schedule.ops, children: children.collect() });
        }
        variants.push(Variant { rule, visits, bodies });
    }
    let mut plan = Plan {
        program,
        variants,
        closed: facts.closed.clone(),
        cells: cells::assign(program),
        tasks,
        choices: None,
    };
    pruning::drop_unread_inputs(&mut plan);
    Some(plan)
}

impl<'p> Plan<'p> {
    pub(crate) fn variant(&self, id: VariantId) -> &Variant {
        &self.variants[id.index()]
    }

    pub(crate) fn tasks(&self, body: &Body) -> &Tasks<'p> {
        self.tasks[body.production.index()].as_ref().expect("only useful productions have bodies")
    }

    /// The variant of a child that `body` visits.
    pub(crate) fn child_variant(&self, body: &Body, child: usize) -> VariantId {
        body.children[child].expect("only rules are visited")
    }

    /// The slots that an operation reads or mentions, and those that it defines.
    pub(crate) fn flow(&self, body: &Body, op: &Op) -> (Vec<Slot>, Vec<Slot>) {
        let tasks = self.tasks(body);
        match op {
            Op::Run { task, late } => {
                let task = &tasks.tasks[*task];
                let mentions = task.mentions.iter().filter(|slot| !late.contains(slot));
                (task.reads.iter().chain(mentions).copied().collect(), task.defines.clone())
            }
            Op::Visit { child, visit } => {
                let visit = &self.variant(self.child_variant(body, *child)).visits[*visit];
                let slots = |positions: &[usize]| {
                    positions.iter().map(|position| tasks.children[*child][*position]).collect()
                };
                (slots(&visit.inputs), slots(&visit.outputs))
            }
            Op::Read { .. } => (Vec::new(), Vec::new()),
            Op::Keep(slots) => (slots.clone(), Vec::new()),
        }
    }

    /// The slots that one visit of a production reads, its outputs included.
    pub(crate) fn reads(&self, variant: &Variant, body: &Body, visit: usize) -> Vec<Slot> {
        let outputs = variant.visits[visit].outputs.iter().map(|out| self.tasks(body).head[*out]);
        let ops = body.ops[visit].iter().flat_map(|op| self.flow(body, op).0);
        let mut slots: Vec<Slot> = ops.chain(outputs).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    pub(crate) fn defines(&self, body: &Body, visit: usize) -> Vec<Slot> {
        body.ops[visit].iter().flat_map(|op| self.flow(body, op).1).collect()
    }

    /// The slots that one visit computes and a later one reads. The node keeps them.
    pub(crate) fn saved(&self, variant: &Variant, body: &Body) -> Vec<Slot> {
        let mut saved = Vec::new();
        for visit in 0..variant.visits.len() - 1 {
            let later: Vec<Slot> = (visit + 1..variant.visits.len())
                .flat_map(|later| self.reads(variant, body, later))
                .collect();
            saved.extend(self.defines(body, visit).into_iter().filter(|slot| later.contains(slot)));
        }
        saved
    }

    fn describe(&self, variant: &Variant) -> String {
        let rule = &self.program.rules[variant.rule.index()];
        let names = |positions: &[usize]| {
            let names = positions.iter().map(|index| rule.positions[*index].name.as_str());
            names.collect::<Vec<&str>>().join(", ")
        };
        let visits = variant.visits.iter().zip(1..).map(|(visit, number)| {
            format!("visit {number} ({}) -> ({})", names(&visit.inputs), names(&visit.outputs))
        });
        let while_parsing = self.closed[variant.rule.index()] || self.choices.is_some();
        let when = if while_parsing { ", while parsing" } else { "" };
        format!("  {}: {}{when}\n", rule.name, visits.collect::<Vec<String>>().join("; "))
    }
}

/// Each rule's visits in words, for `affixc check --verbose`.
pub(crate) fn describe(normal: &Normal) -> String {
    let Some(plan) = plan(normal) else {
        return "Visit plans: none, so a generated checker uses the graph evaluator.\n".to_owned();
    };
    let mut variants: Vec<&Variant> = plan.variants.iter().collect();
    variants.sort_by_key(|variant| variant.rule);
    let lines: String = variants.into_iter().map(|variant| plan.describe(variant)).collect();
    format!("Visit plans:\n{lines}")
}
