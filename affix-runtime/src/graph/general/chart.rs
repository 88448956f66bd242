//! The parser of a picture: of tokens that are a set, and that a sentence takes in any order.
//!
//! It is Earley's, with sets of tokens in place of stretches of text. A symbol is *sought* once for
//! each of its inputs, and whatever is *found* for it is joined to each clause that waits for it,
//! if they share no token and the guards hold. Where a guard is an equation between the two, they
//! meet in a table, so the relation leads straight to the next token.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use hashbrown::HashMap;

use super::forest::{self, Choices, Forest, NOTHING, Trace};
use super::slice::{Made, Point, Row, Slice, Verdict};
use crate::limits;
use crate::syntax::recipes::{General, Load, Picture, Recipe};
use crate::syntax::{Action, State};
use crate::value::Value;

type Table<K, V> = HashMap<K, V, foldhash::fast::FixedState>;
/// An index into [`Chart::parts`].
type PartId = u32;

/// The steps that one try to join two parts counts as.
const JOIN_STEPS: u64 = 12;

/// A set of tokens, and the two that the reading takes first and last.
#[derive(Clone, Copy, Default)]
pub(super) struct Tokens {
    /// Where its bits are in [`Chart::bits`].
    pub bits: u32,
    pub count: u32,
    /// The sum of its tokens' digests, which stands for the set.
    digest: u128,
    pub first: u32,
    after_last: u32,
}

/// The beginning of a clause, or all of it.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// An index into [`Chart::sought`].
    pub sought: u32,
    /// Into [`Picture::links`], if it has yet to be finished.
    pub waits: Option<u32>,
    pub tokens: Tokens,
    row: Row,
    registers: Row,
    trace: Trace,
}

#[derive(Default)]
struct Sought {
    /// The fewest tokens that a reading has taken when it seeks this.
    spent: u32,
    registers: Row,
    found: Vec<PartId>,
    /// The links at which clauses wait for it.
    links: Vec<u32>,
}

/// The greatest goes first. So what is sought is first sought with the fewest tokens spent, and all
/// rivals of a contender are there in time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    spent: Reverse<u32>,
    /// Of a contender, its tokens and its rank.
    contest: Reverse<Option<[u32; 2]>>,
    preference: i32,
    part: Reverse<PartId>,
}

pub(super) enum Ending {
    /// Its codes shift each token by its number, and reduce.
    Read(Choices),
    NoSentence,
    Exhausted,
}

pub(super) struct Chart<'c, 'p, 'a> {
    general: &'p General,
    picture: &'p Picture,
    slice: &'c mut Slice<'p, 'a>,
    /// Whether parts meet by their keys.
    uses_keys: bool,
    pub has_doubt: bool,
    pub steps: u64,
    /// The words of each set of tokens. The first is empty.
    pub bits: Vec<u64>,
    pub words: usize,
    pub parts: Vec<Part>,
    sought: Vec<Sought>,
    forest: Forest,
    known_sought: Table<u128, u32>,
    known_parts: Table<u128, PartId>,
    /// For what is sought, a link and a key: the parts that wait, and those that are found.
    meetings: Table<(u32, u32, Value), [Vec<PartId>; 2]>,
    pending: BinaryHeap<Turn>,
    winners: Table<(u32, u128), i32>,
}

/// Wide enough to stand for what it is made from.
fn digest(value: impl Hash) -> u128 {
    let [high, low] = [1, 2].map(|seed| FixedState::with_seed(seed).hash_one(&value));
    u128::from(high) << 64 | u128::from(low)
}

impl<'c, 'p, 'a> Chart<'c, 'p, 'a> {
    pub(super) fn new(
        general: &'p General,
        picture: &'p Picture,
        slice: &'c mut Slice<'p, 'a>,
        uses_keys: bool,
    ) -> Self {
        let words = (slice.tokens.len() - 1).div_ceil(64);
        let (parts, sought, forest, known_sought, known_parts) = Default::default();
        let (meetings, winners, pending) = Default::default();
        Self {
            general,
            picture,
            slice,
            uses_keys,
            has_doubt: false,
            steps: 0,
            bits: vec![0; words],
            words,
            parts,
            sought,
            forest,
            known_sought,
            known_parts,
            meetings,
            winners,
            pending,
        }
    }

    pub(super) fn run(&mut self) -> Ending {
        let count = self.slice.tokens.len() as u32 - 1;
        if (count as usize + 1) * self.words / 2 > limits::FORK_CELLS {
            return Ending::Exhausted;
        }
        self.seek(self.picture.start, 0, 0);
        while let Some(part) = self.next_part() {
            self.meet(part);
            if self.is_exhausted() {
                return Ending::Exhausted;
            }
        }
        let found = self.sought[0].found.iter().map(|&part| &self.parts[part as usize]);
        let mut whole = found.filter(|part| part.tokens.count == count).map(|part| part.trace);
        let Some(first) = whole.next() else { return Ending::NoSentence };
        whole.for_each(|other| self.forest.merge(first, other, NOTHING));
        let mut choices = Choices::default();
        self.forest.spell(first, &mut choices);
        Ending::Read(choices)
    }

    fn is_exhausted(&self) -> bool {
        let size = 10 * self.parts.len() + (self.bits.len() + self.slice.size()) / 2;
        self.steps > limits::FORK_STEPS || size > limits::FORK_CELLS
    }

    /// The next part that no higher contender has beaten.
    fn next_part(&mut self) -> Option<PartId> {
        loop {
            let Turn { contest, preference, part: Reverse(id), .. } = self.pending.pop()?;
            let Part { sought, tokens, .. } = self.parts[id as usize];
            if contest.0.is_none()
                || *self.winners.entry((sought, tokens.digest)).or_insert(preference) <= preference
            {
                return Some(id);
            }
        }
    }

    /// Begins to look for a symbol with the inputs that these registers hold, unless that is done.
    fn seek(&mut self, symbol: u32, registers: Row, spent: u32) -> u32 {
        let (own, new) = (&self.picture.symbols[symbol as usize], self.sought.len() as u32);
        let inputs: Vec<Value> =
            own.inputs.iter().map(|&at| self.slice.register(registers, at)).collect();
        let sought = *self.known_sought.entry(digest((symbol, inputs))).or_insert(new);
        if sought != new {
            return sought;
        }
        let registers = self.slice.overlay(0, registers, &own.inputs);
        self.sought.push(Sought { spent, registers, ..Sought::default() });
        let tokens = Tokens::default();
        let blank = Part { sought, waits: None, tokens, row: 0, registers, trace: NOTHING };
        for &link in &own.clauses {
            self.advance(link, &blank, &blank, registers);
        }
        let is_terminal = own.clauses.is_empty();
        for (first, token) in (0..).zip(self.slice.tokens).take_while(|_| is_terminal) {
            if token.terminal.0 == symbol {
                let bits = self.bits.len();
                self.bits.resize(bits + self.words, 0);
                self.bits[bits + first as usize / 64] = 1 << (first % 64);
                let (bits, digest, after_last) = (bits as u32, digest(first), first + 1);
                let tokens = Tokens { bits, count: 1, digest, first, after_last };
                let trace = forest::choice(Action::Shift(State(first)).encode());
                self.sought[sought as usize].found.push(self.parts.len() as PartId);
                self.parts.push(Part { tokens, trace, ..blank });
            }
        }
        sought
    }

    /// Joins a new part to all that it meets.
    fn meet(&mut self, id: PartId) {
        let part = self.parts[id as usize];
        let Some(link) = part.waits else {
            self.sought[part.sought as usize].found.push(id);
            for link in self.sought[part.sought as usize].links.clone() {
                self.enter(part.sought, link, id, 1);
            }
            return;
        };
        let spent = self.sought[part.sought as usize].spent + part.tokens.count;
        let sought = self.seek(self.picture.links[link as usize].next, part.registers, spent);
        let own = &mut self.sought[sought as usize];
        if !own.links.contains(&link) {
            own.links.push(link);
            for found in own.found.clone() {
                self.enter(sought, link, found, 1);
            }
        }
        self.enter(sought, link, id, 0);
    }

    /// Puts a part on one side of a meeting, and joins it to each on the other.
    fn enter(&mut self, sought: u32, link: u32, id: PartId, side: usize) {
        let part = self.parts[id as usize];
        let mut key = Value::UNKNOWN;
        if let Some(keys) =
            self.picture.links[link as usize].keys.as_ref().filter(|_| self.uses_keys)
        {
            let made = self.make(&keys[side], &part, &part, part.registers);
            key = self.slice.row(made.row, 1)[0];
            self.slice.discard(made);
            self.has_doubt |= !key.is_known();
        }
        let meeting = self.meetings.entry((sought, link, key)).or_default();
        meeting[side].push(id);
        for other in meeting[1 - side].clone() {
            let [before, found] = if side == 0 { [id, other] } else { [other, id] };
            if !self.is_exhausted() {
                self.join(link, self.parts[before as usize], self.parts[found as usize]);
            }
        }
    }

    fn join(&mut self, link: u32, before: Part, found: Part) {
        self.steps += JOIN_STEPS + self.words as u64 / 8;
        // Without this, an input that grows along a recursion would be sought without end.
        let spent =
            self.sought[before.sought as usize].spent + before.tokens.count + found.tokens.count;
        let mut pairs = self.set(before.tokens).iter().zip(self.set(found.tokens));
        if (spent as usize) < self.slice.tokens.len() && pairs.all(|(one, other)| one & other == 0)
        {
            let own = &self.picture.symbols[self.picture.links[link as usize].next as usize];
            let registers = self.slice.overlay(before.registers, found.registers, &own.outputs);
            self.advance(link + 1, &before, &found, registers);
        }
    }

    pub(super) fn set(&self, tokens: Tokens) -> &[u64] {
        &self.bits[tokens.bits as usize..][..self.words]
    }

    /// Follows a recipe for the beginning of a clause and its next symbol.
    fn make(&mut self, recipe: &Recipe, before: &Part, found: &Part, registers: Row) -> Made {
        let inputs = self.sought[before.sought as usize].registers;
        self.slice.values.clear();
        for &(depth, load) in &recipe.loads {
            let (part, registers) =
                [(found, registers), (before, before.registers), (before, inputs)][depth as usize];
            let level =
                if load == Load::Start { found.tokens.first } else { part.tokens.after_last };
            let value =
                self.slice.load(load, &Point { registers, level, ..Point::default() }, part.row);
            self.slice.values.push(value);
        }
        let made = self.slice.make(recipe, if recipe.restores { inputs } else { registers }, 0);
        self.slice.tighten(made.row, recipe.row.len());
        made
    }

    /// Makes the part that ends at `link`, unless a guard fails.
    fn advance(&mut self, link: u32, before: &Part, found: &Part, registers: Row) {
        let index = self.picture.links[link as usize].recipe;
        let recipe = &self.general.recipes[index as usize];
        let made = self.make(recipe, before, found, registers);
        if made.verdict >= Verdict::Fails {
            return self.slice.discard(made);
        }
        self.has_doubt |= made.verdict == Verdict::Doubt;
        let (old, new) = (before.tokens, found.tokens);
        let mut tokens = if old.count == 0 { new } else { old };
        if old.count > 0 && new.count > 0 {
            let (count, digest) = (old.count + new.count, old.digest.wrapping_add(new.digest));
            tokens = Tokens {
                bits: self.bits.len() as u32,
                count,
                digest,
                after_last: new.after_last,
                ..old
            };
        }
        let waits = recipe.nonterminal.is_none().then_some(link);
        let end = waits.map_or(forest::choice(Action::Reduce(index).encode()), |_| NOTHING);
        let rest = self.forest.pair(found.trace, end);

        self.slice.tighten(made.registers, self.general.registers as usize);
        let values =
            [(made.row, recipe.row.len()), (made.registers, self.general.registers as usize)];
        let values = values.map(|(row, width)| self.slice.row(row, width));
        let preference = recipe.contest.map(|contest| contest.preference);
        let identity = (
            before.sought,
            waits,
            preference,
            tokens.digest,
            tokens.first,
            tokens.after_last,
            values,
        );
        let id = self.parts.len() as PartId;
        let known = *self.known_parts.entry(digest(identity)).or_insert(id);
        if known != id {
            self.slice.discard(made);
            return self.forest.merge(self.parts[known as usize].trace, before.trace, rest);
        }
        for word in (0..self.words).take_while(|_| old.count > 0 && new.count > 0) {
            self.bits
                .push(self.bits[old.bits as usize + word] | self.bits[new.bits as usize + word]);
        }
        let (Made { row, registers, .. }, trace) = (made, self.forest.pair(before.trace, rest));
        self.parts.push(Part { sought: before.sought, waits, tokens, row, registers, trace });
        self.pending.push(Turn {
            spent: Reverse(self.sought[before.sought as usize].spent + tokens.count),
            contest: Reverse(recipe.contest.map(|own| [tokens.count, own.rank])),
            preference: preference.unwrap_or(0),
            part: Reverse(id),
        });
    }
}
