//! The polynomial loop test, which merges all graphs of a rule into one.

use affix_runtime::ids::RuleId;
use affix_runtime::program::Program;

use super::blocking::{Blocking, Summary};
use super::useful::{self, Useful};
use crate::common::digraph::Digraph;

/// How values flow through a grammar. Productions that stand in no sentence count for nothing.
#[derive(Clone, Debug)]
pub struct Dependencies {
    pub useful: Useful,
    /// One for each production.
    pub blocking: Vec<Blocking>,
    /// For each rule, what reaches what in at least one of its subtrees.
    pub merged: Vec<Summary>,
    /// Whether each production has a cycle under the merged graphs of its children.
    pub suspect: Vec<bool>,
}

impl Dependencies {
    pub fn new(program: &Program) -> Self {
        let useful = Useful::new(program);
        let rules = useful::rule_graph(program, |id| useful.productions[id]);
        let mut this = Self {
            useful,
            blocking: program.productions.iter().map(|p| Blocking::new(program, p)).collect(),
            merged: empty_summaries(program),
            suspect: vec![false; program.productions.len()],
        };
        rules.fixed_point(|rule| {
            let mut grows = false;
            for id in program.rules[rule].productions.iter().map(|id| id.index()) {
                if this.useful.productions[id] {
                    let (summary, has_cycle) = this.blocking[id].summarise(&this.joined(id));
                    grows |= this.merged[rule].merge(&summary);
                    this.suspect[id] = has_cycle;
                }
            }
            grows
        });
        this
    }

    /// Whether the grammar passes the merged test.
    pub fn passes(&self) -> bool {
        !self.suspect.contains(&true)
    }

    /// Whether the position `input` of the rule reaches its position `output` in the merged graph.
    pub fn reaches(&self, rule: RuleId, input: usize, output: usize) -> bool {
        self.merged[rule.index()].reaches(input, output)
    }

    /// A production's blocking graph, joined with the merged graphs of its children.
    pub fn joined(&self, production: usize) -> Digraph {
        let blocking = &self.blocking[production];
        blocking.joined(blocking.children.iter().map(|slot| &self.merged[slot.rule.index()]))
    }

    /// For each rule, the part of its merged graph that could lie on a loop.
    pub fn critical(&self, program: &Program) -> Vec<Summary> {
        let mut critical = empty_summaries(program);
        let parents = useful::rule_graph(program, |id| self.useful.productions[id]).reversed();
        parents.fixed_point(|rule| {
            let mut grows = false;
            for id in program.rules[rule].productions.iter().map(|id| id.index()) {
                if !self.useful.productions[id] || !(self.suspect[id] || critical[rule].count() > 0)
                {
                    continue;
                }
                let component = self.knots(id, &critical[rule]);
                for slot in &self.blocking[id].children {
                    for (input, output) in self.merged[slot.rule.index()].pairs() {
                        if component[slot.first + input] == component[slot.first + output] {
                            grows |= critical[slot.rule.index()].insert(input, output);
                        }
                    }
                }
            }
            grows
        });
        critical
    }

    /// Numbers the nodes of a production so that those which could lie on one loop agree.
    /// `critical` is that of its rule.
    pub fn knots(&self, production: usize, critical: &Summary) -> Vec<usize> {
        let mut graph = self.joined(production);
        critical.pairs().for_each(|(input, output)| graph.add(output, input));
        graph.components().of
    }
}

fn empty_summaries(program: &Program) -> Vec<Summary> {
    program.rules.iter().map(|rule| Summary::empty(rule.positions.len())).collect()
}
