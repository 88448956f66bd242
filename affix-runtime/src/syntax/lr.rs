//! The parser's tables.

use serde::{Deserialize, Serialize};

use super::Words;
use super::gotos::SpareCaches;
use crate::ids::{ProductionId, TerminalId};

/// A state of the parser: the index of its row's first cell in [`Lr::actions`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub u32);

/// LR(k) tables. A state that can only reduce by one production has no row: the action that would
/// enter it is [`Action::ShiftReduce`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lr {
    /// Dense rows. The first cell is where the state's row starts in `gotos`; then comes an action
    /// for each of the `columns`.
    pub actions: Words,
    /// One for each terminal and the end marker, unless that would make `actions` huge. Then the
    /// last column serves all further terminals, and holds a decision on the first token.
    pub columns: u32,
    /// Rows of `Shift` and `ShiftReduce` actions, by nonterminal. They are laid over each other,
    /// since no empty cell is ever read.
    pub gotos: Words,
    /// Encoded [`Reduction`]s.
    pub reductions: Words,
    /// Decision trees. A node is: the index of the token to look at, from 0; a count `n`; `n`
    /// pairs of a terminal and an action, sorted; a count `m`; the `m` actions at its leaves, which
    /// a node on token 0 leaves out.
    ///
    /// A *fork* is a node that no token decides. Its index is [`Lr::FORK`], and it has no branches.
    /// After its actions come a count, and as many pairs of a [mark](super::recipes) and a move
    /// that the general parser can make after it. To make a mark counts as reducing by its recipe.
    pub decisions: Words,
    /// The most tokens that a decision looks at: the k of LR(k).
    pub lookahead: u32,
    /// Whether there is a fork among the decisions.
    pub forks: bool,
    #[serde(skip)]
    pub spare_caches: SpareCaches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Action {
    Error,
    Accept,
    Shift(State),
    /// Shift, and then make the reduction with this index.
    ShiftReduce(u32),
    Reduce(u32),
    /// Go on at this node of [`Lr::decisions`].
    Decide(u32),
}

impl Action {
    pub fn encode(self) -> u32 {
        let (tag, operand) = match self {
            Self::Error => (0, 0),
            Self::Accept => (0, 1),
            Self::Decide(node) => (0, node + 2),
            Self::Shift(state) => (1, state.0),
            Self::Reduce(index) => (2, index),
            Self::ShiftReduce(index) => (3, index),
        };
        operand << 2 | tag
    }

    #[inline]
    pub fn decode(code: u32) -> Self {
        match (code & 3, code >> 2) {
            (1, state) => Self::Shift(State(state)),
            (2, index) => Self::Reduce(index),
            (3, index) => Self::ShiftReduce(index),
            (_, 0) => Self::Error,
            (_, 1) => Self::Accept,
            (_, node) => Self::Decide(node - 2),
        }
    }
}

/// A production of the grammar that is parsed, in which each group has taken in what follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reduction {
    pub nonterminal: u32,
    /// The symbols on its right side.
    pub length: u32,
    /// What the builder reduces by.
    pub production: ProductionId,
    /// The children of `production`.
    pub children: u32,
    /// The entries that lie above those children on the builder's stack, and stay there.
    pub keep: u32,
}

impl Reduction {
    pub(super) const WORDS: usize = 5;

    pub fn encode(self) -> [u32; Self::WORDS] {
        [self.nonterminal, self.length, self.production.0, self.children, self.keep]
    }

    #[inline]
    pub(super) fn decode(words: [u32; Self::WORDS]) -> Self {
        let [nonterminal, length, production, children, keep] = words;
        Self { nonterminal, length, production: ProductionId(production), children, keep }
    }
}

impl Lr {
    pub const START: State = State(0);
    pub const FORK: u32 = u32::MAX;

    pub fn all_reductions(&self) -> impl Iterator<Item = Reduction> + '_ {
        self.reductions.as_chunks().0.iter().copied().map(Reduction::decode)
    }

    /// Which row of [`Lr::actions`] is the state's.
    pub(crate) fn number(&self, state: State) -> usize {
        (state.0 / (self.columns + 1)) as usize
    }

    /// What to do when `terminal` is next. It is `Decide` only if further tokens are needed.
    #[inline]
    pub fn action(&self, state: State, terminal: TerminalId) -> Action {
        let column = terminal.0.min(self.columns - 1);
        match Action::decode(self.actions[(state.0 + 1 + column) as usize]) {
            Action::Decide(node) if self.decisions[node as usize] == 0 => {
                self.branch(node, terminal)
            }
            action => action,
        }
    }

    /// `Shift` or `ShiftReduce`.
    #[inline]
    pub fn goto(&self, state: State, nonterminal: u32) -> Action {
        Action::decode(self.gotos[(self.actions[state.0 as usize] + nonterminal) as usize])
    }

    #[inline]
    pub fn reduction(&self, index: u32) -> Reduction {
        Reduction::decode(self.reductions.as_chunks().0[index as usize])
    }

    /// Follows decisions from `action` on, up to a fork. `ahead(0)` is the next terminal.
    #[inline]
    pub fn decide(&self, mut action: Action, ahead: impl Fn(usize) -> TerminalId) -> Action {
        while let Action::Decide(node) = action
            && self.decisions[node as usize] != Self::FORK
        {
            action = self.branch(node, ahead(self.decisions[node as usize] as usize));
        }
        action
    }

    /// The actions between which a node decides.
    pub(super) fn candidates(&self, node: u32) -> impl Iterator<Item = Action> + '_ {
        let count_at = node as usize + 2 + 2 * self.branches(node).len();
        let count = self.decisions[count_at] as usize;
        self.decisions[count_at + 1..][..count].iter().map(|&code| Action::decode(code))
    }

    /// The code of the action at a fork that is one only for its marks.
    #[inline]
    pub(crate) fn only_candidate(&self, fork: u32) -> Option<u32> {
        (self.decisions[fork as usize + 2] == 1).then(|| self.decisions[fork as usize + 3])
    }

    /// What the general parser can do at a fork, after this mark.
    #[inline]
    pub(crate) fn moves(&self, fork: u32, mark: u32) -> impl Iterator<Item = Action> + '_ {
        let count_at = fork as usize + 3 + self.decisions[fork as usize + 2] as usize;
        let pairs: &[[u32; 2]] = self.decisions[count_at + 1..].as_chunks().0;
        let own =
            pairs[..self.decisions[count_at] as usize].iter().filter(move |pair| pair[0] == mark);
        own.map(|pair| Action::decode(pair[1]))
    }

    fn branches(&self, node: u32) -> &[[u32; 2]] {
        let count = self.decisions[node as usize + 1] as usize;
        &self.decisions[node as usize + 2..].as_chunks().0[..count]
    }

    fn branch(&self, node: u32, terminal: TerminalId) -> Action {
        let branches = self.branches(node);
        let found = branches.binary_search_by_key(&terminal.0, |&[terminal, _]| terminal);
        found.map_or(Action::Error, |index| Action::decode(branches[index][1]))
    }
}
