//! What generated code stands on.
//!
//! A generated module implements [`Semantics`]; [`Native`] makes an [`Evaluator`] of it.

mod locate;
mod machine;
mod promises;

use std::marker::PhantomData;

pub use machine::{Doubt, Machine};

use crate::ids::{ConstructorId, ProductionId};
use crate::language::{Evaluator, Language};
use crate::program::Program;
use crate::report::Span;
use crate::session::Session;
use crate::syntax::{self, Builder, Entry, Input, NotASentence, Token};
use crate::value::Value;

/// All that generated code names.
pub mod prelude {
    pub use core::option::Option::{None, Some};
    pub use core::result::Result::{Err, Ok};

    pub use super::{CHAIN, Constant, Doubt, Machine, Native, Semantics, decode_graph};
    pub use crate::ids::{ConstructorId, ExternId, PredicateId, TextId, WordingId};
    pub use crate::language::Evaluator;
    pub use crate::program::{Operator, Relation};
    pub use crate::report::Span;
    pub use crate::session::CALLER;
    pub use crate::syntax::Entry;
    pub use crate::value::Miss::{Fails, Undecided};
    pub use crate::value::{Outcome, Value, decide, negate};
}

/// In [`Semantics::NODE_WORDS`], a production whose node is its child's.
pub const CHAIN: u32 = u32::MAX;

/// A value that is built once. Built in order on a fresh heap, each gets the word that it got at
/// generation time, and generated code names it by that word.
pub enum Constant {
    Int(i64),
    Tree(u32, &'static [Value]),
}

/// The static semantics of one grammar, as code.
pub trait Semantics {
    const CONSTANTS: &'static [Constant];
    /// For each production, the words of its node: 0 if it has none, or [`CHAIN`].
    const NODE_WORDS: &'static [u32];

    /// Evaluates a production of a closed rule, or makes a node.
    fn reduce(
        machine: &mut Machine<'_, '_>,
        production: u32,
        children: &[Entry<Value>],
        span: Span,
    ) -> Value;

    /// The start symbol's outputs, from what `reduce` gave for it.
    fn results(machine: &mut Machine<'_, '_>, root: Value) -> Vec<Value>;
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

/// The bytes that a generated checker embeds.
pub fn encode(data: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_allocvec(data).expect("tables have no type that postcard lacks")
}

fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("the tables come from this very version of affixc")
}

/// The evaluator of a grammar that has no visit plan.
pub fn decode_graph(language: &[u8], program: &[u8]) -> impl Evaluator + use<> {
    crate::graph::GraphEvaluator::new(decode::<Language>(language), decode::<Program>(program))
}

struct Reducer<'m, 's, 'a, S>(&'m mut Machine<'s, 'a>, PhantomData<S>);

impl<S: Semantics> Builder for Reducer<'_, '_, '_, S> {
    type Item = Value;

    #[inline(always)]
    fn token(&mut self, _: Token) -> Value {
        Value::from_word(0)
    }

    #[inline(always)]
    fn reduce(&mut self, production: ProductionId, children: &[Entry<Value>], span: Span) -> Value {
        S::reduce(self.0, production.0, children, span)
    }
}

impl<S: Semantics> Evaluator for Native<S> {
    fn language(&self) -> &Language {
        &self.language
    }

    fn evaluate(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence> {
        for constant in S::CONSTANTS {
            match constant {
                Constant::Int(number) => session.heap.int(*number),
                Constant::Tree(id, children) => session.heap.tree(ConstructorId(*id), children),
            };
        }
        let tables = &self.language.tables;
        let mut machine = Machine::new(session);
        let root = syntax::parse(tables, input, &mut Reducer::<S>(&mut machine, PhantomData))?;
        let results = S::results(&mut machine, root);
        machine.finish();
        locate::in_tree(session, tables, input, S::NODE_WORDS)?;
        Ok(results)
    }
}
