//! What the parser keeps of each production: a node of 32-bit words, or nothing.
//!
//! A node starts with its production's number. A chain production has no node where its parent can
//! tell it from the number in the node below.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::ids::{ProductionId, RuleId};
use affix_runtime::program::Symbol;

use super::Plan;
use super::tasks::{Origin, Slot};

/// The most chain productions in a row that share one node.
const CHAIN: usize = 12;

#[derive(Clone, Debug, Default)]
pub(crate) enum Shape {
    /// In no sentence.
    #[default]
    Unused,
    /// Evaluated while parsing.
    Closed,
    /// Its node is its only child's, which has one of these productions.
    Chain(BTreeSet<ProductionId>),
    Node(Node),
}

/// What a node holds beside its production.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    /// One word: a child's node, or the index of the outputs of a closed child that has several.
    Child(usize),
    /// Two words: the only output of a closed child.
    Value(usize),
    /// One word: a token's text. While parsing, nothing waits for the look-up that finds it.
    Text(usize),
    /// Two words: the ends of a child.
    Span(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// The offset of each field.
    pub fields: BTreeMap<Field, usize>,
    /// The offset of the values that are kept between visits, two words each.
    pub saved: usize,
    pub words: usize,
}

/// The shape of each production.
pub(crate) fn shapes(plan: &Plan<'_>) -> Vec<Shape> {
    let mut needs: BTreeMap<ProductionId, (BTreeSet<Field>, usize)> = BTreeMap::new();
    let mut shapes = vec![Shape::Unused; plan.program.productions.len()];
    for variant in &plan.variants {
        for body in &variant.bodies {
            if plan.closed[variant.rule.index()] {
                shapes[body.production.index()] = Shape::Closed;
                continue;
            }
            let (fields, saved) = needs.entry(body.production).or_default();
            *saved = plan.saved(variant, body).len().max(*saved);
            let children = &plan.program.productions[body.production.index()].children;
            let visited = (0..children.len())
                .filter(|child| open_rule(plan, children[*child].symbol).is_some());
            fields.extend(visited.map(Field::Child));
            let reads =
                (0..variant.visits.len()).flat_map(|visit| plan.reads(variant, body, visit));
            fields.extend(reads.filter_map(|slot| field_of(plan, body.production, slot)));
        }
    }
    for (production, (fields, saved)) in needs {
        let mut node = Node { words: 1, ..Node::default() };
        for field in fields {
            node.fields.insert(field, node.words);
            node.words += if matches!(field, Field::Child(_) | Field::Text(_)) { 1 } else { 2 };
        }
        node.saved = node.words;
        node.words += 2 * saved;
        shapes[production.index()] = Shape::Node(node);
    }
    let mut chains = Chains { plan, shapes, below: BTreeMap::new() };
    for variant in plan.variants.iter().filter(|variant| !plan.closed[variant.rule.index()]) {
        chains.settle(variant.rule, 0);
    }
    chains.shapes
}

fn open_rule(plan: &Plan<'_>, symbol: Symbol) -> Option<RuleId> {
    match symbol {
        Symbol::Rule(rule) if !plan.closed[rule.index()] => Some(rule),
        _ => None,
    }
}

/// The field that the parser fills for a slot, if it has one.
pub(crate) fn field_of(plan: &Plan<'_>, production: ProductionId, slot: Slot) -> Option<Field> {
    match *plan.tasks[production.index()].as_ref()?.origin(slot) {
        Origin::Span { child } => Some(Field::Span(child)),
        Origin::TokenText { child } => Some(Field::Text(child)),
        Origin::Output { child, .. } => {
            let member = &plan.program.productions[production.index()].children[child];
            let several = member.affixes.len() > 1;
            let field = if several { Field::Child(child) } else { Field::Value(child) };
            open_rule(plan, member.symbol).is_none().then_some(field)
        }
        _ => None,
    }
}

struct Chains<'a, 'p> {
    plan: &'a Plan<'p>,
    shapes: Vec<Shape>,
    /// The productions that a rule's node can have, and the longest chain down to one. `None`
    /// while the rule is being settled.
    below: BTreeMap<RuleId, Option<(BTreeSet<ProductionId>, usize)>>,
}

impl Chains<'_, '_> {
    /// Decides which productions of `rule` are chains.
    fn settle(&mut self, rule: RuleId, depth: usize) -> Option<(BTreeSet<ProductionId>, usize)> {
        if self.below.contains_key(&rule) || depth > CHAIN {
            return self.below.get(&rule).cloned().flatten();
        }
        self.below.insert(rule, None);
        let program = self.plan.program;
        let (mut all, mut longest) = (BTreeSet::new(), 0);
        for &id in &program.rules[rule.index()].productions {
            let Shape::Node(node) = &self.shapes[id.index()] else { continue };
            let only_child = match &program.productions[id.index()].children[..] {
                [child] if node.words == 2 => open_rule(self.plan, child.symbol),
                _ => None,
            };
            match only_child.and_then(|child| self.settle(child, depth + 1)) {
                Some((below, length)) if length < CHAIN && below.is_disjoint(&all) => {
                    all.extend(&below);
                    longest = longest.max(length + 1);
                    self.shapes[id.index()] = Shape::Chain(below);
                }
                _ => drop(all.insert(id)),
            }
        }
        self.below.insert(rule, Some((all.clone(), longest)));
        Some((all, longest))
    }
}
