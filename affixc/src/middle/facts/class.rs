//! The class of a grammar: how much freedom its evaluation needs.

use affix_runtime::ids::RuleId;
use affix_runtime::program::Direction;

use super::blocking::{Blocking, Node};
use super::merged::Dependencies;
use crate::ir::normal::Normal;

/// The simpler class is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// No rule has an inherited position, context or global.
    Synthesized,
    /// A member that derives text needs only the head's inputs and members to its left.
    LeftToRight,
    /// Passes the merged test.
    MultiVisit,
    /// Does not pass the merged test.
    Dynamic,
    /// Some position has no direction.
    Unoriented,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Self::Synthesized => "synthesized",
            Self::LeftToRight => "left_to_right",
            Self::MultiVisit => "multi_visit",
            Self::Dynamic => "dynamic",
            Self::Unoriented => "unoriented",
        }
    }

    /// Positions that only bring a place for reports do not count.
    pub fn of(normal: &Normal, dependencies: &Dependencies) -> Self {
        let Dependencies { useful, blocking, .. } = dependencies;
        let rules = || normal.program.rules.iter().zip(&normal.rules).enumerate();
        let mut positions = (rules().filter(|(id, _)| useful.rule(RuleId::new(*id))))
            .flat_map(|(_, (rule, origin))| &rule.positions[origin.places..]);
        let mut blocking = blocking.iter().zip(&useful.productions).filter(|(_, useful)| **useful);
        if rules().any(|(_, (rule, _))| rule.positions.iter().any(|position| position.unoriented)) {
            Self::Unoriented
        } else if !dependencies.passes() {
            Self::Dynamic
        } else if positions.all(|position| position.direction == Direction::Out) {
            Self::Synthesized
        } else if blocking.all(|(blocking, _)| flows_rightwards(normal, blocking)) {
            Self::LeftToRight
        } else {
            Self::MultiVisit
        }
    }
}

fn flows_rightwards(normal: &Normal, blocking: &Blocking) -> bool {
    let graph = blocking.joined([]);
    // How many children must be parsed before each node has its value.
    let mut needs = vec![0; blocking.nodes.len()];
    for from in graph.order().unwrap_or_default() {
        let own = match blocking.nodes[from] {
            Node::Child { child, .. } | Node::Span { child } => child + 1,
            Node::Head { .. } | Node::Step(_) => needs[from],
        };
        graph.edges[from].iter().for_each(|to| needs[*to] = needs[*to].max(own));
    }
    blocking.children.iter().all(|slot| {
        let rule = slot.rule.index();
        let positions = normal.rules[rule].places..normal.program.rules[rule].positions.len();
        positions.into_iter().all(|position| needs[slot.first + position] <= slot.child)
    })
}
