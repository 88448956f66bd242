//! A grammar as it was written, with every name resolved and every form parsed.
//!
//! Nothing here depends on the directions of a rule's positions, so they can be found later. A
//! faulty grammar has a model too: what could not be resolved is `Invalid`, has been reported, and
//! must cause no second report.

use affix_runtime::ids::{ConstructorId, DomainId, TerminalId, TextId, VarId};
use affix_runtime::language::FileRules;
use affix_runtime::program::{BuiltIn, Collection, Direction, Operator, Relation};
use affix_runtime::report::Severity;
use affix_runtime::schema::Schema;

pub(crate) use super::lexicon::{Lexicon, Spelling, Terminal};
use crate::common::diagnostic::Location;

/// The name of the rule that derives a gap or nothing. Nobody wrote it, so it is not shown.
pub(crate) const GAP_RULE: &str = "(gap)";

affix_runtime::ids! {
    /// An index into [`Grammar::definitions`].
    DefinitionId,
    /// An index into [`Grammar::ambients`].
    AmbientId,
}

#[derive(Clone, Debug)]
pub struct Grammar {
    /// The root file's stem.
    pub name: String,
    pub schema: Schema,
    /// Where each domain is declared; `None` for the built-in ones.
    pub domain_locations: Vec<Option<Location>>,
    /// For each constructor, what the grammar calls it and its children in Rust.
    pub labels: Vec<Labels>,
    pub lexicon: Lexicon,
    pub definitions: Vec<Definition>,
    pub ambients: Vec<Ambient>,
    /// A rule. `None` only after an error.
    pub start: Option<DefinitionId>,
    /// The start symbols that `--start` may choose instead.
    pub other_starts: Vec<DefinitionId>,
    /// The clause that made its rule the start symbol, if no `start` names one.
    pub default_start: Option<Location>,
    /// The largest k to try.
    pub lookahead: u32,
    pub files: FileRules,
    /// `option general;`: every conflict is left to run time.
    pub general: bool,
    /// `option unordered;`: the tokens are a set.
    pub unordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Precedence {
    /// The higher level binds tighter.
    pub level: u32,
    pub associativity: Associativity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Associativity {
    Left,
    Right,
    None,
}

/// A variable that reaches a clause without being passed.
#[derive(Clone, Debug)]
pub struct Ambient {
    pub name: String,
    pub kind: AmbientKind,
    pub domain: DomainId,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AmbientKind {
    Global,
    Context,
    /// Passed from each member to the next, in written order, through rules and predicates.
    /// `Uses` reads the value so far, and a member that defines `Uses'` sets it from there on.
    Thread,
    /// The thread behind a variable with `+=`. It passes through groups, and through no call.
    Gatherer,
}

/// A rule or a predicate, with its clauses.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub kind: DefinitionKind,
    pub parameters: Vec<Parameter>,
    pub clauses: Vec<Clause>,
    /// It is a token: no white space may stand inside it.
    pub spelled: bool,
    /// In a conflict with a shift, its productions give way.
    pub greedy: bool,
    /// Its reductions win against those of clauses that are written later.
    pub eager: bool,
    /// The conflicts in which it takes part are left to run time.
    pub general: bool,
    /// The name in the signature, or in the first clause if there is none.
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Rule,
    Predicate,
    Extern,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// `None` only in a rule.
    pub direction: Option<Direction>,
    /// `None` only after an error.
    pub domain: Option<DomainId>,
    pub location: Location,
}

/// One alternative of a hyperproduction: `head -> a | b;` gives two.
#[derive(Clone, Debug)]
pub struct Clause {
    /// One for each name in the clause, whichever groups it stands in.
    pub variables: Vec<Variable>,
    /// One for each parameter.
    pub head: Vec<Form>,
    pub head_location: Location,
    pub body: Sequence,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `None` only after an error.
    pub domain: Option<DomainId>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Local,
    Ambient(AmbientId),
    /// `Uses'`: the next value of a thread.
    Next(AmbientId),
}

/// The members of a clause, or of one alternative of a group.
#[derive(Clone, Debug)]
pub struct Sequence {
    pub members: Vec<Member>,
    /// From `prec NAME`.
    pub precedence: Option<Precedence>,
    /// From `weight N`: how often `affixc generate` takes this alternative.
    pub weight: Option<u32>,
    /// From `prefer N`, with its place.
    pub preference: Option<(i32, Location)>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub kind: MemberKind,
    /// `@Span`.
    pub span: Option<Occurrence>,
    /// `with (Scope = …)`.
    pub rebinds: Vec<(AmbientId, Form)>,
    /// `else "…"`.
    pub otherwise: Option<Message>,
    /// `at Variable`.
    pub at: Option<Occurrence>,
    /// The `note` members that follow a report or a member with an `else`.
    pub notes: Vec<Note>,
    /// `when …`: a reading in which it fails is no reading.
    pub is_guard: bool,
    pub location: Location,
}

impl Member {
    /// A member with no suffix.
    pub(crate) fn plain(kind: MemberKind, location: Location) -> Self {
        let (span, rebinds, otherwise, at, notes) = Default::default();
        Self { kind, span, rebinds, otherwise, at, notes, is_guard: false, location }
    }
}

#[derive(Clone, Debug)]
pub enum MemberKind {
    Terminal(TerminalId, Option<Form>),
    /// A rule or a predicate, with one form for each parameter.
    Call(Target, Vec<Form>),
    Not(Target, Vec<Form>),
    Equal(Occurrence, Form),
    Differ(Occurrence, Form),
    Compare(Relation, Occurrence, Form),
    Report(Severity, Message),
    Group(GroupKind, Vec<Sequence>),
    /// It may derive text, and may define any of these variables.
    Invalid(Vec<Occurrence>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Definition(DefinitionId),
    BuiltIn(BuiltIn),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupKind {
    Choice,
    Option,
    Repetition,
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub variable: VarId,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Message {
    pub code: Option<String>,
    pub pieces: Vec<Piece>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Variable(Occurrence),
}

#[derive(Clone, Debug)]
pub struct Note {
    pub message: Message,
    pub at: Option<Occurrence>,
}

#[derive(Clone, Debug)]
pub struct Form {
    pub kind: FormKind,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum FormKind {
    Any,
    Variable(VarId),
    Int(i64),
    Text(TextId),
    /// An `Integer` that is no `Int`, by its decimal text.
    Wide(TextId),
    /// Also the empty set.
    EmptyMap,
    Collection(Collection, DomainId, Vec<Form>),
    Tree(ConstructorId, Vec<Form>),
    /// `-N` is `0 - N`.
    Arithmetic(Operator, Box<[Form; 2]>),
    /// The parts are `Text` and `Variable`.
    Format(Vec<Form>),
    /// It may define any of these variables.
    Invalid(Vec<Occurrence>),
}

#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub variant: Option<String>,
    /// One for each child.
    pub fields: Vec<Option<String>>,
}
