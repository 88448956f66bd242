//! A normalised grammar, and where each part of it was written.

use affix_runtime::language::Wording;
use affix_runtime::program::Program;

use crate::diagnostic::Location;
use crate::model::{GroupKind, Precedence};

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
}

#[derive(Clone, Debug)]
pub struct RuleOrigin {
    pub location: Location,
    /// The group that the rule stands for. Such a rule is a child of exactly one production.
    ///
    /// `( a | b )` is `G -> a | b` and `[ a ]` is `G -> a | ()`. `{ a }` is `G -> R | ()` with two
    /// more anonymous rules, whose `group` is `None`: `R -> B | R B` and `B -> a`.
    pub group: Option<GroupKind>,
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
}

#[derive(Clone, Debug)]
pub struct PredicateOrigin {
    pub location: Location,
    /// The head of each clause.
    pub clauses: Vec<Location>,
}
