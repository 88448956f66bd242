//! What a plan is made from.

use affix_runtime::ids::RuleId;
use affix_runtime::program::{Direction, Program, Symbol};

use super::Visit;
use super::tasks::Tasks;
use crate::common::digraph::Digraph;
use crate::ir::normal::Normal;
use crate::middle::facts::{Class, Dependencies};

pub(super) struct Facts<'p> {
    pub(super) program: &'p Program,
    /// For each rule and each `out` position, the `in` positions that it may depend on.
    pub(super) needs: Vec<Vec<Vec<usize>>>,
    /// For each production, whether some sentence uses it.
    pub(super) useful: Vec<bool>,
    /// For each production, whether it gives way to a longer reading.
    pub(super) yields: Vec<bool>,
    pub(super) closed: Vec<bool>,
    /// For each rule its visits, if they are fixed ahead and not made on demand.
    pub(super) orders: Option<Vec<Vec<Visit>>>,
}

impl<'p> Facts<'p> {
    /// `None` for a class whose order of evaluation cannot be fixed ahead.
    pub(super) fn new(normal: &'p Normal) -> Option<Self> {
        let program = &normal.program;
        let dependencies = Dependencies::new(program);
        if Class::of(normal, &dependencies) > Class::MultiVisit {
            return None;
        }
        let needs = program.rules.iter().zip(&dependencies.merged).map(|(rule, summary)| {
            let mut needs = vec![Vec::new(); rule.positions.len()];
            summary.pairs().for_each(|(input, output)| needs[output].push(input));
            needs
        });
        let (needs, useful) = (needs.collect(), dependencies.useful.productions);
        let mut parents = Digraph::new(program.rules.len());
        for (production, _) in program.productions.iter().zip(&useful).filter(|(_, used)| **used) {
            for child in &production.children {
                if let Symbol::Rule(rule) = child.symbol {
                    parents.add(rule.index(), production.rule.index());
                }
            }
        }
        let inherits = |rule: &usize| {
            program.rules[*rule]
                .positions
                .iter()
                .any(|position| position.direction == Direction::In)
        };
        let open = parents.reach((0..program.rules.len()).filter(inherits));
        let closed = open.into_iter().map(|open| !open).collect();
        let yields = normal.productions.iter().map(|origin| origin.yields).collect();
        Some(Self { program, needs, useful, yields, closed, orders: None })
    }

    pub(super) fn tasks(&self) -> Vec<Option<Tasks<'p>>> {
        (self.program.productions.iter().zip(&self.useful))
            .map(|(production, useful)| useful.then(|| Tasks::new(self.program, production)))
            .collect()
    }

    fn positions(&self, rule: RuleId, direction: Direction) -> Vec<usize> {
        let positions = &self.program.rules[rule.index()].positions;
        (0..positions.len()).filter(|index| positions[*index].direction == direction).collect()
    }

    pub(super) fn inputs(&self, rule: RuleId) -> Vec<usize> {
        self.positions(rule, Direction::In)
    }

    pub(super) fn outputs(&self, rule: RuleId) -> Vec<usize> {
        self.positions(rule, Direction::Out)
    }

    pub(super) fn single_visit(&self, rule: RuleId) -> Vec<Visit> {
        vec![Visit { inputs: self.inputs(rule), outputs: self.outputs(rule) }]
    }
}
