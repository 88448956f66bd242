//! What generated code stands on.
//!
//! A generated module implements [`Semantics`]; [`Native`] makes an [`Evaluator`] of it.

mod locate;
mod machine;
mod promises;

use std::marker::PhantomData;

pub use machine::{CELLS, Doubt, Machine};

use crate::encoding::decode;
use crate::evaluator::Evaluator;
use crate::ids::ConstructorId;
use crate::language::Language;
use crate::program::Collection;
use crate::session::Session;
use crate::syntax::{self, Cursor, Input, NotASentence, Reducer, Stacks, Token};
use crate::value::Value;

/// All that generated code names.
pub mod prelude {
    pub use core::hint::cold_path;
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};

    pub use super::{
        BottomUp, CHAIN, Constant, Doubt, Machine, Native, Results, Semantics, TopDown, bottom_up,
        top_down,
    };
    pub use crate::evaluator::Evaluator;
    pub use crate::ids::{ConstructorId, ExternId, PredicateId, TextId, WordingId};
    pub use crate::program::{Collection, Operator, Probe, Relation};
    pub use crate::report::Span;
    pub use crate::session::{CALLER, Session};
    pub use crate::syntax::{Entry, Input, Stacks};
    pub use crate::value::Miss::{Fails, Undecided};
    pub use crate::value::{Outcome, Value, decide, negate};
}

/// In [`BottomUp::NODE_WORDS`], a production whose node is its child's.
pub const CHAIN: u32 = u32::MAX;

/// A value that is built once. Built in order on a fresh heap, each gets the word that it got at
/// generation time, and generated code names it by that word.
pub enum Constant {
    Int(i64),
    Tree(u32, &'static [Value]),
    Collection(Collection, &'static [Value]),
}

/// The static semantics of one grammar, as code.
pub trait Semantics {
    const CONSTANTS: &'static [Constant];

    /// Calls [`bottom_up`] or [`top_down`].
    fn run(session: &mut Session<'_>, input: Input<'_>) -> Results;
}

/// The start symbol's outputs.
pub type Results = Result<Vec<Value>, NotASentence>;

/// Semantics that follow the LR parser.
pub trait BottomUp {
    /// For each production, the words of its node: 0 if it has none, or [`CHAIN`].
    const NODE_WORDS: &'static [u32];

    /// [`Reducer::is_chain`].
    fn is_chain(index: u32) -> bool;

    /// [`Reducer::reduce`]: evaluates a production of a closed rule, or makes a node.
    fn reduce(machine: &mut Machine<'_, '_>, index: u32, stacks: &mut Stacks<'_, Value>) -> u32;

    /// The start symbol's outputs, from what `reduce` gave for it.
    fn results(machine: &mut Machine<'_, '_>, root: Value) -> Vec<Value>;
}

/// Semantics that parse by recursive descent as they go, and make no node.
pub trait TopDown {
    /// For each production, the number of its first part, and whether it is left-recursive. Its
    /// parts are the whole, and then each child.
    const PARTS: &'static [(u32, bool)];

    fn results(machine: &mut Machine<'_, '_>) -> Vec<Value>;
}

pub struct Native<S> {
    language: Language,
    semantics: PhantomData<fn() -> S>,
}

impl<S> Native<S> {
    pub fn new(language: &[u8]) -> Self {
        Self { language: decode(language), semantics: PhantomData }
    }
}

struct Generated<'m, 's, 'a, S>(&'m mut Machine<'s, 'a>, PhantomData<S>);

impl<S: BottomUp> Reducer for Generated<'_, '_, '_, S> {
    type Item = Value;

    #[inline(always)]
    fn token(&mut self, _: Token) -> Value {
        Value::from_word(0)
    }

    #[inline(always)]
    fn foresee(&self, tokens: &[Token]) {
        self.0.read_texts_ahead(tokens);
    }

    fn is_chain(index: u32) -> bool {
        S::is_chain(index)
    }

    #[inline(always)]
    fn reduce(&mut self, index: u32, stacks: &mut Stacks<'_, Value>) -> u32 {
        S::reduce(self.0, index, stacks)
    }
}

impl<S: Semantics> Evaluator for Native<S> {
    fn language(&self) -> &Language {
        &self.language
    }

    fn evaluate(&self, session: &mut Session<'_>, input: Input<'_>) -> Results {
        for constant in S::CONSTANTS {
            match constant {
                Constant::Int(number) => session.heap.int(*number),
                Constant::Collection(collection, parts) => session.heap.collect(*collection, parts),
                Constant::Tree(id, children) => session.heap.tree(ConstructorId(*id), children),
            };
        }
        S::run(session, input)
    }
}

pub fn bottom_up<S: BottomUp>(session: &mut Session<'_>, input: Input<'_>) -> Results {
    let tables = &session.language().tables;
    let unused = Cursor::over(tables, Input::Tokens(&[]), |cursor| cursor);
    let mut machine = Machine::new(session, unused, true);
    let root = syntax::parse_with(tables, input, Generated::<S>(&mut machine, PhantomData))?;
    let results = S::results(&mut machine, root);
    machine.finish();
    locate::by_node(session, input, S::NODE_WORDS)?;
    Ok(results)
}

pub fn top_down<S: TopDown>(session: &mut Session<'_>, input: Input<'_>) -> Results {
    let tables = &session.language().tables;
    let (results, end) = Cursor::over(tables, input, |cursor| {
        let mut machine = Machine::new(session, cursor, matches!(input, Input::Tokens(_)));
        let results = S::results(&mut machine);
        let (last, end) = (machine.cursor.terminal(), machine.cursor.start());
        machine.finish();
        if last == tables.end().0 { Ok((results, end)) } else { Err(NotASentence) }
    })?;
    locate::by_token(session, input, S::PARTS, end)?;
    Ok(results)
}
