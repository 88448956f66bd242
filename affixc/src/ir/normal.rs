//! A normalised grammar, and where each part of it was written.

use affix_runtime::language::Wording;
use affix_runtime::program::Program;

use crate::common::diagnostic::Location;
use crate::ir::model::{DefinitionId, GroupKind, Precedence};

#[derive(Clone, Debug, Default)]
pub struct Normal {
    pub program: Program,
    pub wordings: Vec<Wording>,
    /// Where each wording was written; `None` for one made from the grammar. Written wordings are
    /// never shared between members.
    pub wording_locations: Vec<Option<Location>>,
    /// One for each of `program.rules`.
    pub rules: Vec<RuleOrigin>,
    /// One for each of `program.productions`.
    pub productions: Vec<ProductionOrigin>,
    /// One for each of `program.predicates`.
    pub predicates: Vec<PredicateOrigin>,
    /// Whether a member that could not be resolved was left out. The base grammar is then not the
    /// one that was meant, and a finding about it would be a follow-on error.
    pub incomplete: bool,
    /// Whether some member or form is faulty, so that the clauses do not say what was meant.
    pub is_faulty: bool,
}

#[derive(Clone, Debug)]
pub struct RuleOrigin {
    /// The written rule; for an anonymous one, the rule in which it stands.
    pub definition: DefinitionId,
    pub location: Location,
    /// The group that the rule stands for. Such a rule is a child of exactly one production.
    ///
    /// `( a | b )` is `G -> a | b` and `[ a ]` is `G -> a | ()`. `{ a }` is `G -> R | ()` with two
    /// more anonymous rules, whose `group` is `None`: `R -> B | R B` and `B -> a`.
    pub group: Option<GroupKind>,
    /// How many of its first positions only bring the span of a member outside the group, for the
    /// reports inside it.
    pub places: usize,
}

#[derive(Clone, Debug)]
pub struct ProductionOrigin {
    /// The clause's head, or the group.
    pub head: Location,
    pub body: Location,
    /// One for each child.
    pub children: Vec<Location>,
    /// One for each step.
    pub steps: Vec<Location>,
    /// From `prec NAME`.
    pub precedence: Option<Precedence>,
    pub weight: Option<u32>,
    /// It belongs to a greedy rule: reading on wins over reducing it.
    pub yields: bool,
    /// From `prefer N`.
    pub preference: i32,
    /// The members that are written with `when`.
    pub guards: Vec<Location>,
}

impl ProductionOrigin {
    /// The steps that are guards.
    pub(crate) fn guard_steps(&self) -> impl Iterator<Item = u32> + '_ {
        (0..)
            .zip(&self.steps)
            .filter(|(_, step)| self.guards.contains(step))
            .map(|(index, _)| index)
    }
}

#[derive(Clone, Debug)]
pub struct PredicateOrigin {
    pub definition: DefinitionId,
    pub location: Location,
    /// The head of each clause.
    pub clauses: Vec<Location>,
}
