//! The normalised grammar: the one thing that both evaluators implement.
//!
//! Groups that derive text have become rules. Contexts, globals and threads have become extra
//! positions. Every variable has exactly one definition on each path, and every report knows its
//! wording and its place. Each step is a function of its inputs, and reports are sorted
//! afterwards, so the order of evaluation cannot show in the output.
//!
//! # Outcomes
//!
//! A step holds, fails or is undecided ([`Outcome`](crate::value::Outcome)). When it does not
//! hold, every variable that it defines is unknown. What follows is set by its [`Failure`]:
//!
//! | `Failure` | The step fails | The step is undecided |
//! |---|---|---|
//! | `Clause` | The clause's reports are dropped; the next clause is tried. | The whole call or choice is undecided, and its reports are dropped. |
//! | `Written`, `Default` | It is reported; evaluation goes on. | Evaluation goes on. |
//!
//! An undecided call keeps the reports up to the last unknown that it made itself: by the failure
//! of a step with an `else`, or by a clause that [gives one](Clause::gives_unknown).
//!
//! The reports made inside a call that holds are kept even if an output pattern then does not fit.
//! Those made under [`Action::Not`] are always dropped.
//!
//! An unknown that was made, and did not go with a clause that failed, is an error of its own if
//! the source has no other.

mod built_in;
mod collection;

use serde::{Deserialize, Serialize};

pub use self::built_in::BuiltIn;
pub use self::collection::{Collection, Inquiry, Probe};
use crate::ids::{
    ConstructorId, DomainId, ExternId, PredicateId, ProductionId, RuleId, TerminalId, TextId,
    VarId, WordingId,
};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    pub rules: Vec<Rule>,
    pub productions: Vec<Production>,
    pub predicates: Vec<Predicate>,
    pub externs: Vec<Extern>,
    /// It has no `in` position, and its `out` positions are the results.
    pub start: RuleId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Direction {
    In,
    Out,
}

/// A nonterminal: a written rule, or a group that derives text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub name: String,
    /// The written positions first, then those added for contexts, globals and threads.
    pub positions: Vec<Position>,
    pub productions: Vec<ProductionId>,
    /// How many of `positions` are written in the grammar.
    pub written: u32,
    /// Whether it stands for a group.
    pub anonymous: bool,
}

/// An affix position of a rule or a predicate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Position {
    pub name: String,
    pub direction: Direction,
    pub domain: DomainId,
    /// No direction fits it. It counts as `Out`, and its form is a pattern in the head as well.
    pub unoriented: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub domain: DomainId,
}

/// A hyperproduction of a rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Production {
    pub rule: RuleId,
    pub variables: Vec<Variable>,
    /// One for each position of `rule`.
    pub head: Vec<Affix>,
    /// The members that derive text: the right side in the base grammar.
    pub children: Vec<Child>,
    /// The other members, and the added equality tests. They run when their inputs are known.
    pub steps: Vec<Step>,
}

/// A member that derives text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Child {
    pub symbol: Symbol,
    /// One for each position of a rule. A terminal has none, or one `out` for its text, which is
    /// unknown if the token was inserted by a repair.
    pub affixes: Vec<Affix>,
    /// Defined as the member's span. It waits for nothing.
    pub span: Option<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Symbol {
    Terminal(TerminalId),
    Rule(RuleId),
}

/// The form at one affix position of a production.
///
/// At a defining position it is a pattern that reads no variable. Where it does not fit, or the
/// fit is undecided, all its variables are unknown. At an applied position it is built; where its
/// arithmetic fails, the position is unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Affix {
    pub structure: Structure,
    /// Present exactly when it can fail. Never `Failure::Clause`.
    pub check: Option<(Site, Failure)>,
}

/// A form, parsed. It is either built into a value or used as a pattern.
///
/// As a pattern it *fails* if some known part of the value differs, or else is *undecided* if
/// anything but `Any` or `Define` meets an unknown. Parts other than those, trees and
/// collections are built and compared; they may read what a `Define` to their left has defined. All
/// arithmetic of a step is computed before anything else in it, so it reads no such variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Structure {
    /// `_`. In patterns only.
    Any,
    /// The defining occurrence of a variable. In patterns only.
    Define(VarId),
    Var(VarId),
    Int(i64),
    /// An `Integer` that is no `Int`, by its decimal text.
    Wide(TextId),
    Text(TextId),
    /// Also the empty set.
    EmptyMap,
    /// `[…]` or `{…}`. As a pattern it is matched by its [probes](Structure::probes), and is never
    /// at an [`Affix`].
    Collection(Collection, Vec<Structure>),
    /// The unknown value: a `_` in a predicate's outputs, or an added position that the caller has
    /// nothing for. Never in patterns.
    Unknown,
    Tree(ConstructorId, Vec<Structure>),
    /// Unknown if an operand is. Fails on overflow and on division by zero. `-N` is `0 - N`.
    Arithmetic(Operator, Box<[Structure; 2]>),
    /// `f"…"`: the parts, printed and joined. Unknown if a part holds an unknown.
    Format(Vec<Structure>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    IntegerAdd,
    IntegerSubtract,
    IntegerMultiply,
    IntegerDivide,
    IntegerRemainder,
    RealAdd,
    RealSubtract,
    RealMultiply,
    RealDivide,
    RealRemainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A member that derives no text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub action: Action,
    /// `Clause` in a predicate or a choice unless the member has an `else`. Directly in a
    /// production it is `Clause` only for a step that cannot fail.
    pub failure: Failure,
    /// Present exactly for the steps that stand directly in a production.
    pub site: Option<Site>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    /// Builds `value` and matches it against `pattern`.
    Match {
        value: Structure,
        pattern: Structure,
    },
    /// Holds when the match fails, and the other way round. Failed arithmetic fails it.
    Differ {
        value: Structure,
        pattern: Structure,
    },
    Compare(Relation, Structure, Structure),
    Call(Call),
    /// Holds when the call or its output patterns fail, and the other way round. Failed
    /// arithmetic fails it. What its patterns define is used nowhere else.
    Not(Call),
    /// Reports, and holds.
    Report(Complaint),
    /// A group that derives no text: a predicate without a name that shares the variables around
    /// it. Each alternative is a clause, with its steps in running order. `[ a ]` has an empty
    /// last alternative.
    Choice {
        alternatives: Vec<Vec<Step>>,
        /// The variables that every alternative defines and that are used outside.
        outputs: Vec<VarId>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub callee: Callee,
    /// Built: one for each `in` position, in order.
    pub inputs: Vec<Structure>,
    /// Patterns, one for each `out` position, matched as one pattern.
    pub outputs: Vec<Structure>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Callee {
    Predicate(PredicateId),
    BuiltIn(BuiltIn),
    Extern(ExternId),
}

/// Where a step or an affix stands in a production.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    /// Numbers all sites of the grammar in written order. It orders reports at one place.
    pub order: u32,
    /// The `order` of the first site of the same member. Of the failures that share a member and
    /// a node of the derivation, only the one with the least `order` is reported.
    pub member: u32,
    /// Where [`Anchor::Caller`] points for the reports made here. Never `Caller` itself.
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    /// `at` a `Span` variable. If it is absent or unknown, `anchor` counts.
    pub span: Option<VarId>,
    pub anchor: Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Anchor {
    /// The span of `Production::children[i]`. Not in predicates.
    Child(u32),
    /// The span of the whole production. Not in predicates.
    Production,
    /// The place of the [`Site`] that is running.
    Caller,
}

/// What a failure does.
///
/// Directly in a production, the variables of a failure's report and of its site's place block
/// nothing: the report is made with their final values. Elsewhere they are defined by earlier
/// steps, or by the step itself and so unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Failure {
    Clause,
    /// The member's `else`.
    Written(Complaint),
    /// Wordings made from the grammar: one for each cause that is possible.
    Default {
        /// A `Call`'s callee, or a `Differ`, `Compare`, `Not` or `Choice`, fails.
        fails: Option<Complaint>,
        /// The pattern of an `Affix` or a `Match`, or a `Call`'s outputs, do not fit. The values
        /// that were found follow `Complaint::arguments`.
        mismatch: Option<Complaint>,
        arithmetic: Option<Complaint>,
    },
}

/// A report to make. It is dropped if its message would print an unknown; so is each note.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Complaint {
    pub wording: WordingId,
    /// Built without arithmetic. The wording and its notes print them by index.
    pub arguments: Vec<Structure>,
    /// The place of the report, then one for each note.
    pub places: Vec<Place>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Predicate {
    pub name: String,
    /// The written positions first, then those added for contexts, globals and threads.
    pub positions: Vec<Position>,
    pub clauses: Vec<Clause>,
    /// Whether it can call itself, directly or not. Only such calls count against the limits.
    pub recursive: bool,
}

/// A hyperproduction of a predicate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause {
    pub variables: Vec<Variable>,
    /// Patterns, one for each `in` position, matched as one pattern.
    pub inputs: Vec<Structure>,
    /// In running order.
    pub steps: Vec<Step>,
    /// Built last, one for each `out` position. Failed arithmetic fails the clause.
    pub outputs: Vec<Structure>,
}

/// A predicate written in Rust. A call with an unknown in an input is undecided.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Extern {
    pub name: String,
    pub positions: Vec<Position>,
}

impl Program {
    /// Whether some position has no direction.
    pub fn is_unoriented(&self) -> bool {
        self.rules.iter().flat_map(|rule| &rule.positions).any(|position| position.unoriented)
    }
}

impl Operator {
    /// Each on `Int`, on `Integer` and on `Real`.
    const ALL: [[Self; 3]; 5] = [
        [Self::Add, Self::IntegerAdd, Self::RealAdd],
        [Self::Subtract, Self::IntegerSubtract, Self::RealSubtract],
        [Self::Multiply, Self::IntegerMultiply, Self::RealMultiply],
        [Self::Divide, Self::IntegerDivide, Self::RealDivide],
        [Self::Remainder, Self::IntegerRemainder, Self::RealRemainder],
    ];

    /// The same on `Int`.
    #[inline]
    pub fn plain(self) -> Self {
        Self::ALL[self as usize % Self::ALL.len()][0]
    }

    pub fn on_integers(self) -> Self {
        Self::ALL[self.plain() as usize][1]
    }

    pub fn on_reals(self) -> Self {
        Self::ALL[self.plain() as usize][2]
    }
}

impl Clause {
    pub fn gives_unknown(&self) -> bool {
        let mut gives = false;
        for output in &self.outputs {
            output.walk(&mut |part| gives |= *part == Structure::Unknown);
        }
        gives
    }
}

impl Structure {
    /// Calls `visit` on this structure and then on every part of it, from left to right.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Structure)) {
        visit(self);
        for part in self.parts() {
            part.walk(visit);
        }
    }

    pub fn parts(&self) -> &[Structure] {
        match self {
            Self::Tree(_, parts) | Self::Collection(_, parts) | Self::Format(parts) => parts,
            Self::Arithmetic(_, operands) => &operands[..],
            _ => &[],
        }
    }

    pub fn has_arithmetic(&self) -> bool {
        matches!(self, Self::Arithmetic(..)) || self.parts().iter().any(Self::has_arithmetic)
    }
}
