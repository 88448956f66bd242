//! Where the values of one source file live: trees and numbers.
//!
//! Texts and lists go into a bump arena. The children of trees go into one vector instead, because a 32-bit
//! index into it fits in a value's word beside the constructor, and needs no `unsafe`.

use bumpalo::Bump;
use hashbrown::HashTable;

use super::canonical::Canon;
use super::list::ListRope;
use super::map::Maps;
use super::text::Texts;
use super::{
    BIG_INT, LOOSE, MAP, Miss, Outcome, PAYLOAD_SHIFT, REAL, SMALL_INT, TAINTED, TEXT, TREE, Value,
    View, WIDE, mix,
};
use crate::ids::ConstructorId;
use crate::limits;
use crate::program::Operator;
use crate::schema::Schema;
use crate::source::{Index, SourceMap};

/// A constructor's trees are no longer shared once this many more were new than were found again.
const FIRST_CREDIT: u32 = 20_000;

/// What has reached a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    Trees,
    Maps,
    Texts,
    Lists,
    OneText,
    OneList,
    Search,
}

pub struct Heap<'a> {
    pub(super) schema: &'a Schema,
    pub(super) source: &'a str,
    pub(crate) map: SourceMap,
    /// Made when the first line or column is asked for.
    pub(super) lines: Option<Index>,
    /// For each line, the columns that hold no white space. Made at the first call of `ink`.
    pub(super) ink: Option<Vec<Vec<u32>>>,
    pub(super) arena: &'a Bump,
    pub(super) texts: Texts<'a>,
    /// Starts with the empty list.
    pub(super) lists: Vec<ListRope<'a>>,
    pub(super) canon: Canon,
    pub(super) maps: Maps,
    /// Each text that `closest` has answered, with the answer; both in lower case.
    pub(crate) suggestions: std::collections::BTreeSet<(String, String)>,
    /// Starts with the children of the unknown, which are all unknown.
    cells: Vec<Value>,
    /// For each constructor, its number of children and whether its domain is shared.
    shapes: Vec<(u32, bool)>,
    /// Each with the high half of its hash, so that growing the table reads no tree.
    shared_trees: HashTable<(Value, u32)>,
    /// For each constructor, how many more new trees are worth sharing. Finding one again adds to it.
    credits: Vec<u32>,
    pub(super) big_ints: Vec<i64>,
    big_int_index: std::collections::BTreeMap<i64, u32>,
    /// Set when a limit on memory is reached. From then on new values may be unknown.
    exhausted: Option<Growth>,
}

impl<'a> Heap<'a> {
    pub fn new(schema: &'a Schema, source: &'a str, arena: &'a Bump) -> Self {
        let shapes = schema.constructors.iter().map(|constructor| {
            (constructor.children().count() as u32, schema.domain(constructor.domain).shared)
        });
        let shapes: Vec<(u32, bool)> = shapes.collect();
        let widest = shapes.iter().map(|(arity, _)| *arity as usize).max().unwrap_or(0);
        Self {
            schema,
            source,
            map: SourceMap::default(),
            texts: Texts::new(&schema.texts, source, arena),
            lines: None,
            ink: None,
            arena,
            lists: vec![ListRope::default()],
            canon: Canon::default(),
            maps: Maps::default(),
            cells: vec![Value::UNKNOWN; widest],
            shapes,
            shared_trees: HashTable::new(),
            suggestions: Default::default(),
            credits: vec![FIRST_CREDIT; schema.constructors.len()],
            big_ints: Vec::new(),
            big_int_index: std::collections::BTreeMap::new(),
            exhausted: None,
        }
    }

    pub fn schema(&self) -> &'a Schema {
        self.schema
    }

    pub fn source(&self) -> &'a str {
        self.source
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted.is_some()
    }

    /// The first thing that reached a limit.
    pub fn outgrown(&self) -> Option<Growth> {
        self.exhausted
    }

    /// Gives the unknown, to stand for the value that there is no room for.
    #[cold]
    pub(super) fn exhaust(&mut self, growth: Growth) -> Value {
        self.exhausted.get_or_insert(growth);
        Value::UNKNOWN
    }

    /// Whether texts and lists may take so many more bytes.
    #[inline]
    pub(super) fn has_room(&mut self, growth: Growth, bytes: usize) -> bool {
        let in_arena = self.arena.allocated_bytes() - self.arena.chunk_capacity();
        if in_arena + self.texts.memory() + size_of_val(&self.lists[..]) + bytes
            > limits::TEXT_BYTES
        {
            self.exhaust(growth);
        }
        !self.is_exhausted()
    }

    pub fn view(&self, value: Value) -> View<'_> {
        match value.kind() {
            TREE => View::Tree(ConstructorId(value.constructor()), self.children(value)),
            TEXT => View::Text(self.texts.get(value.index())),
            MAP if value.is_list() => View::List,
            MAP if self.is_set(value) => View::Set,
            MAP => View::Map,
            BIG_INT if value.0 & WIDE != 0 => View::Integer(self.texts.get(value.index())),
            BIG_INT if value.0 & REAL != 0 => View::Real(self.as_real(value).unwrap_or_default()),
            _ => match (self.as_int(value), value.as_span()) {
                (Ok(number), _) => View::Int(number),
                (_, Some(span)) => View::Span(span),
                _ => View::Unknown,
            },
        }
    }

    pub fn tree(&mut self, constructor: ConstructorId, children: &[Value]) -> Value {
        match self.shapes[constructor.index()] {
            (0, _) => Value::leaf(constructor),
            (_, true) => self.share(constructor, children),
            (_, false) => self.allocate(constructor, children),
        }
    }

    /// [`Heap::tree`] for a constructor with children in a domain that is not shared.
    #[inline]
    pub fn plain_tree<const N: usize>(&mut self, constructor: u32, children: [Value; N]) -> Value {
        self.allocate(ConstructorId(constructor), &children)
    }

    /// [`Heap::tree`] for a constructor with children in a shared domain.
    #[inline(never)]
    pub fn shared_tree<const N: usize>(&mut self, constructor: u32, children: [Value; N]) -> Value {
        self.share(ConstructorId(constructor), &children)
    }

    #[inline(always)]
    fn allocate(&mut self, constructor: ConstructorId, children: &[Value]) -> Value {
        let index = self.cells.len();
        if self.cells.capacity() - index < children.len() && !self.grow(children.len()) {
            return Value::UNKNOWN;
        }
        self.cells.extend_from_slice(children);
        let taint = children.iter().fold(0, |bits, child| bits | child.0) & TAINTED;
        Value::indexed(Value::leaf(constructor).0 | LOOSE | taint, index as u32)
    }

    #[cold]
    fn grow(&mut self, more: usize) -> bool {
        if self.cells.len() + more > limits::TREE_CELLS {
            self.exhaust(Growth::Trees);
            return false;
        }
        self.cells.reserve(more.max(1024));
        true
    }

    #[inline(always)]
    fn share(&mut self, constructor: ConstructorId, children: &[Value]) -> Value {
        if self.credits[constructor.index()] == 0 || children.iter().any(|child| child.is_loose()) {
            return self.allocate(constructor, children);
        }
        self.unique_tree(constructor, children)
    }

    /// The one tree that is not loose and has these children, which are not either.
    #[inline(always)]
    pub(super) fn unique_tree(&mut self, constructor: ConstructorId, children: &[Value]) -> Value {
        let hash = hash_tree(constructor.0, children);
        let same = |(tree, tree_hash): &(Value, u32)| {
            *tree_hash == hash
                && tree.constructor() == constructor.0
                && self.cells[tree.index() as usize..].iter().zip(children).all(|(a, b)| a == b)
        };
        let Some((tree, _)) = self.shared_trees.find(spread(hash), same) else {
            return self.share_new(hash, constructor, children);
        };
        let credit = &mut self.credits[constructor.index()];
        *credit = (*credit + 1).min(FIRST_CREDIT);
        *tree
    }

    #[inline(never)]
    fn share_new(&mut self, hash: u32, constructor: ConstructorId, children: &[Value]) -> Value {
        let loose = self.allocate(constructor, children);
        if loose.is_unknown() {
            return loose;
        }
        let tree = Value(loose.0 & !LOOSE);
        self.shared_trees.insert_unique(spread(hash), (tree, hash), |(_, hash)| spread(*hash));
        let credit = &mut self.credits[constructor.index()];
        *credit = credit.saturating_sub(1);
        tree
    }

    /// The children of a value that is a tree.
    #[inline]
    pub fn children(&self, tree: Value) -> &[Value] {
        let arity = self.shapes[tree.constructor() as usize].0;
        &self.cells[tree.index() as usize..][..arity as usize]
    }

    /// One child of a value that is a tree or unknown.
    #[inline(always)]
    pub fn child(&self, tree: Value, index: usize) -> Value {
        self.cells[tree.index() as usize + index]
    }

    #[inline]
    pub fn int(&mut self, number: i64) -> Value {
        match Value::small_int(number) {
            Some(value) => value,
            None => self.big_int(number),
        }
    }

    #[cold]
    pub(super) fn big_int(&mut self, number: i64) -> Value {
        let index = *self.big_int_index.entry(number).or_insert_with(|| {
            self.big_ints.push(number);
            self.big_ints.len() as u32 - 1
        });
        Value::indexed(BIG_INT, index)
    }

    #[inline]
    pub fn as_int(&self, value: Value) -> Outcome<i64> {
        match value.kind() {
            SMALL_INT => Ok(value.0 as i64 >> PAYLOAD_SHIFT),
            BIG_INT if value.0 & (WIDE | REAL) == 0 => Ok(self.big_ints[value.index() as usize]),
            _ => Err(Miss::Undecided),
        }
    }

    /// `None` on overflow and on division by zero. Otherwise unknown if an operand is.
    #[inline]
    pub fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Option<Value> {
        if operator != operator.plain() {
            return self.wide_arithmetic(operator, left, right);
        }
        let (Ok(left), Ok(right)) = (self.as_int(left), self.as_int(right)) else {
            return Some(Value::UNKNOWN);
        };
        let result = match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => left.checked_div(right),
            _ => (right != 0).then(|| left.wrapping_rem(right)),
        };
        Some(self.int(result?))
    }
}

#[inline(always)]
fn hash_tree(constructor: u32, children: &[Value]) -> u32 {
    let hash =
        children.iter().fold(u64::from(constructor) << 40, |hash, child| mix(hash ^ child.0));
    (hash >> 32) as u32
}

/// The table uses both ends of a hash.
#[inline(always)]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
