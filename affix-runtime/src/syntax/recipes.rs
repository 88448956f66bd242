//! What the general parser knows beyond the LR tables.
//!
//! It computes the *slice*: the values that guards depend on. Synthesized ones lie in the *row* of
//! a symbol. Inherited ones and threads lie in *registers*: each point of a stack has a value for
//! all of them, so handing one on unchanged takes no work. A symbol changes only the registers of
//! its own threads.
//!
//! Where a clause computes an input of its next member, the parser makes a *mark*. Like a reduction
//! it takes in the clause's symbols so far, but it leaves the state as it is, and only sets
//! registers. The clause is later finished from its last mark on. So the LR automaton, and what
//! precedence settles in it, does not depend on the guards.

use serde::{Deserialize, Serialize};

use crate::encoding::OnDemand;
use crate::ids::VarId;
use crate::program::{Program, Step};

/// Stands for no mark. A mark is named by its recipe, and the first recipe is a reduction's.
pub const UNMARKED: u32 = 0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct General {
    /// One for each of the parser's reductions, and then one for each mark.
    pub recipes: Vec<Recipe>,
    pub routines: Vec<Routine>,
    /// Only the predicates that the routines call have clauses, and those report nothing.
    pub program: Program,
    pub registers: u32,
    /// Whether some nonterminal derives itself.
    pub is_cyclic: bool,
    /// A state, a mark, and a nonterminal that the state takes only under other marks. Sorted.
    pub barred: Vec<[u32; 3]>,
    /// Present with `option unordered`.
    pub picture: Option<Picture>,
    /// For each production, how a report names it.
    pub clauses: OnDemand<Vec<ClauseName>>,
}

/// A grammar whose tokens are a set. Its clauses have a mark before each symbol.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Picture {
    /// The terminals, the end marker, and the nonterminals.
    pub symbols: Vec<PictureSymbol>,
    pub start: u32,
    /// For each clause, one before each symbol and one at the end.
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PictureSymbol {
    /// The first link of each.
    pub clauses: Vec<u32>,
    /// The registers that it reads, and those that it sets.
    pub inputs: Vec<u32>,
    pub outputs: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link {
    pub recipe: u32,
    /// The symbol after it, unless it is the last.
    pub next: u32,
    /// Two values that a guard needs to be equal, each the row of a recipe that stands in for the
    /// next link's. The first reads only the clause so far, and the second only the symbol.
    pub keys: Option<Box<[Recipe; 2]>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClauseName {
    /// The written rule that it belongs to.
    pub rule: String,
    /// Whether it stands for a group in that rule.
    pub anonymous: bool,
    /// Its members that derive text.
    pub members: String,
}

/// How to make a reduction or a mark.
///
/// Its *values* are those of `loads`, then those of `joins`, then the outputs of `routine`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Recipe {
    /// The symbols that it takes from the stack.
    pub length: u32,
    /// The mark that must lie under those, and is taken too.
    pub after: u32,
    /// `None` for a mark.
    pub nonterminal: Option<u32>,
    /// Each with how many symbols and marks lie above the point that it reads. Sorted by that.
    pub loads: Vec<(u32, Load)>,
    /// Spans, each from the value of a [`Load::Start`] to that of a [`Load::End`].
    pub joins: Vec<[u32; 2]>,
    pub routine: Option<u32>,
    /// For each guard, the value that is 1 if it holds and 0 if it fails, and whether it has an `else`.
    pub guards: Vec<(u32, bool)>,
    /// The values of the new symbol's row.
    pub row: Vec<u32>,
    /// Whether it starts from the registers under what it takes, not from those on top.
    pub restores: bool,
    /// Registers, and the values that they get.
    pub writes: Vec<[u32; 2]>,
    /// Present if the alternatives of its nonterminal differ in preference.
    pub contest: Option<Contest>,
}

/// What can be read at a point of the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Load {
    Register(u32),
    /// From the row of the symbol or the mark that ends there.
    Row(u32),
    /// The text of the token before it.
    Text,
    /// Where the token after it starts.
    Start,
    /// Where the token before it ends.
    End,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Contest {
    pub preference: i32,
    /// Higher than that of any nonterminal that can make up all of this one's text, cycles aside.
    pub rank: u32,
    /// Whether the nonterminal derives itself.
    pub is_cyclic: bool,
}

/// Steps in running order. None reports, and one that does not hold leaves its outputs unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Routine {
    pub variables: u32,
    /// How many of the first variables are given.
    pub inputs: u32,
    pub steps: Vec<Step>,
    pub outputs: Vec<VarId>,
}

impl Recipe {
    /// The symbols and marks that it takes.
    #[inline]
    pub(crate) fn depth(&self) -> u32 {
        self.length + u32::from(self.after != UNMARKED)
    }
}
