//! Values that have left their heap: what one file of a program gives to the others.
//!
//! A frozen value is plain data that any thread may read. Its parts are copied into another heap
//! one at a time, when they are asked for. What was shared stays shared, both ways.
//!
//! Values of different files are compared by [`Digest`] alone. It has 128 bits, and seeds that
//! differ in each process.

#![cfg_attr(not(feature = "programs"), allow(dead_code))]

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use foldhash::fast::FixedState;
use foldhash::quality::RandomState;
use hashbrown::HashTable;

use super::map::opened;
use super::{Heap, Value, View};
use crate::ids::{ConstructorId, FileId};
use crate::limits;
use crate::source::Location;

static SEEDS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);

/// Equal for equal values, in whichever heaps they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Digest([u64; 2]);

impl Digest {
    pub(crate) fn of(data: impl Hash) -> Self {
        Self(SEEDS.each_ref().map(|seed| seed.hash_one(&data)))
    }

    /// Joins the digests of parts whose order does not count.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self([0, 1].map(|half| self.0[half].wrapping_add(other.0[half])))
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        Self([0, 1].map(|half| self.0[half].wrapping_sub(other.0[half])))
    }

    pub(crate) fn half(self) -> u64 {
        self.0[0]
    }
}

/// An index into [`Frozen::nodes`].
pub(crate) type Part = u32;

/// A start and an end.
type Range = [u32; 2];

#[derive(Clone, Copy, Hash)]
enum Node {
    /// The same word in every heap.
    Word(Value),
    Int(i64),
    Real(u64),
    Span(Location),
    Integer(Range),
    Text(Range),
    Tree(ConstructorId, Range),
    List(Range),
    /// Keys and values in turn, and whether it is open.
    Map(Range, bool),
}

/// An entry of a frozen map.
pub(crate) struct Entry {
    pub key: Digest,
    pub value: Digest,
    pub parts: [Part; 2],
}

#[derive(Default)]
pub(crate) struct Frozen {
    /// Each after its children. With none, the value is unknown.
    nodes: Vec<Node>,
    children: Vec<Part>,
    text: String,
    pub digest: Digest,
    /// Those of the whole value, if it is a map.
    pub entries: Vec<Entry>,
    by_key: HashTable<u32>,
}

/// What one heap has copied so far, and room for the next copy.
#[derive(Default)]
pub(crate) struct Copies {
    /// By the address of the frozen value.
    made: HashMap<(usize, Part), Value, FixedState>,
    /// Each part is here a second time once its children are on their way.
    pending: Vec<(Part, bool)>,
    values: Vec<Value>,
}

impl Frozen {
    /// Freezes a value of `file`. `None` if it is too large.
    pub(crate) fn new(heap: &Heap<'_>, file: FileId, value: Value) -> Option<Self> {
        let mut freezer = Freezer::new(heap, file);
        if matches!(heap.view(value), View::Map | View::Set) && value != Value::MEMBER {
            // A key, a value and two parts of that are usual.
            let nodes = 4 * heap.count(value) as usize;
            freezer.parts.reserve(nodes);
            freezer.digests.reserve(nodes);
            freezer.frozen.nodes.reserve(nodes);
        }
        freezer.run(value)?;
        let Freezer { mut frozen, digests, .. } = freezer;
        frozen.digest = *digests.last()?;
        if let Node::Map([start, end], _) = *frozen.nodes.last()? {
            let pairs = frozen.children[start as usize..end as usize].as_chunks().0;
            let entry = |&parts: &[Part; 2]| {
                let [key, value] = parts.map(|part| digests[part as usize]);
                Entry { key, value, parts }
            };
            frozen.entries = pairs.iter().map(entry).collect();
            frozen.by_key = HashTable::with_capacity(pairs.len());
            let hash = |index: &u32| frozen.entries[*index as usize].key.half();
            for index in 0..pairs.len() as u32 {
                frozen.by_key.insert_unique(hash(&index), index, hash);
            }
        }
        frozen.nodes.shrink_to_fit();
        frozen.children.shrink_to_fit();
        frozen.text.shrink_to_fit();
        Some(frozen)
    }

    /// The digest of a value of `file`.
    pub(crate) fn digest_of(heap: &Heap<'_>, file: FileId, value: Value) -> Digest {
        if let Ok(text) = heap.as_text(value) {
            return Digest::of(&*text);
        }
        let mut freezer = Freezer::new(heap, file);
        freezer.run(value).and(freezer.digests.pop()).unwrap_or_default()
    }

    /// Whether a key that it lacks may have been meant to be there.
    pub(crate) fn is_open(&self) -> bool {
        !matches!(self.nodes.last(), Some(Node::Map(_, false)))
    }

    #[inline]
    pub(crate) fn get(&self, key: Digest) -> Option<&Entry> {
        let entry = |index: &u32| &self.entries[*index as usize];
        self.by_key.find(key.half(), |index| entry(index).key == key).map(entry)
    }

    /// The whole value, as [`Frozen::copy`] gives a part.
    pub(crate) fn copy_all(&self, heap: &mut Heap<'_>, copier: &mut impl Copier) -> Value {
        let root = (self.nodes.len() as Part).checked_sub(1);
        root.map_or(Value::UNKNOWN, |root| self.copy(root, heap, copier))
    }

    pub(crate) fn copy(&self, root: Part, heap: &mut Heap<'_>, copier: &mut impl Copier) -> Value {
        let address = std::ptr::from_ref(self).addr();
        if let Some(value) = copier.copies().made.get(&(address, root)) {
            return *value;
        }
        let Copies { pending, values, made } = copier.copies();
        made.reserve(if made.is_empty() { 400 } else { 0 });
        let (mut pending, mut values) = (std::mem::take(pending), std::mem::take(values));
        pending.push((root, false));
        while let Some((part, has_children)) = pending.pop() {
            let node = self.nodes[part as usize];
            let children = match node {
                Node::Tree(_, range) | Node::List(range) | Node::Map(range, _) => {
                    &self.children[range[0] as usize..range[1] as usize]
                }
                _ => &[],
            };
            if !has_children && !children.is_empty() {
                match copier.copies().made.get(&(address, part)) {
                    Some(value) => values.push(*value),
                    None => {
                        pending.push((part, true));
                        pending.extend(children.iter().rev().map(|child| (*child, false)));
                    }
                }
                continue;
            }
            let first = values.len() - children.len();
            let value = self.build(node, &values[first..], heap, copier);
            if has_children || part == root {
                copier.copies().made.insert((address, part), value);
            }
            values.truncate(first);
            values.push(value);
        }
        let (value, copies) = (values.swap_remove(0), copier.copies());
        (copies.pending, copies.values) = (pending, values);
        value
    }

    fn build(
        &self,
        node: Node,
        children: &[Value],
        heap: &mut Heap<'_>,
        copier: &mut impl Copier,
    ) -> Value {
        let text = |[start, end]: Range| &self.text[start as usize..end as usize];
        match node {
            Node::Word(value) => value,
            Node::Int(number) => heap.int(number),
            Node::Real(bits) => heap.real(f64::from_bits(bits)),
            Node::Span(location) => copier.span(heap, location),
            Node::Integer(range) => heap.integer(text(range)),
            Node::Text(range) => heap.text(text(range)),
            Node::Tree(constructor, _) => heap.tree(constructor, children),
            Node::List(_) => heap.list(children),
            Node::Map(_, is_open) => {
                let empty = if is_open { opened(Value::EMPTY_MAP) } else { Value::EMPTY_MAP };
                let put = |map, &[key, value]: &[Value; 2]| heap.put(map, key, value);
                children.as_chunks().0.iter().try_fold(empty, put).unwrap_or_default()
            }
        }
    }
}

/// Who copies frozen values into a heap.
pub(crate) trait Copier {
    fn copies(&mut self) -> &mut Copies;
    fn span(&mut self, heap: &mut Heap<'_>, location: Location) -> Value;
}

impl Heap<'_> {
    /// The keys of a map or a set, in order, and whether it is open.
    pub(crate) fn known_keys(&self, map: Value) -> (Vec<Value>, bool) {
        (self.entries(map).into_iter().map(|(key, _)| key).collect(), map.is_open_map())
    }
}

struct Freezer<'h, 'a> {
    heap: &'h Heap<'a>,
    file: FileId,
    frozen: Frozen,
    /// One for each node.
    digests: Vec<Digest>,
    parts: HashMap<Value, Part, FixedState>,
}

impl<'h, 'a> Freezer<'h, 'a> {
    fn new(heap: &'h Heap<'a>, file: FileId) -> Self {
        let (frozen, digests, parts) = Default::default();
        Self { heap, file, frozen, digests, parts }
    }

    fn run(&mut self, root: Value) -> Option<()> {
        // A value is pending a second time with the place in `done` where its children begin.
        let (mut pending, mut done) = (vec![(root, None)], Vec::new());
        while let Some((value, first)) = pending.pop() {
            if let Some(part) = first.is_none().then(|| self.parts.get(&value)).flatten() {
                done.push(*part);
                continue;
            }
            let view = self.heap.view(value);
            if first.is_none()
                && let children = self.children(value, &view)
                && !children.is_empty()
            {
                pending.push((value, Some(done.len())));
                pending.extend(children.iter().rev().map(|child| (*child, None)));
                continue;
            }
            let first = first.unwrap_or(done.len());
            let (node, digest) = self.node(value, view, &done[first..]);
            let part = self.frozen.nodes.len() as Part;
            self.frozen.nodes.push(node);
            self.digests.push(digest);
            self.parts.insert(value, part);
            done.truncate(first);
            done.push(part);
            if self.frozen.children.len() > limits::EXPORT_CELLS
                || self.frozen.text.len() > limits::TEXT_BYTES
            {
                return None;
            }
        }
        Some(())
    }

    fn children(&self, value: Value, view: &View<'h>) -> Cow<'h, [Value]> {
        match view {
            View::Tree(_, children) => Cow::Borrowed(children),
            View::List => self.heap.items(value).collect(),
            View::Map | View::Set if value != Value::MEMBER => {
                self.heap.unsorted_entries(value).into_iter().flat_map(<[Value; 2]>::from).collect()
            }
            _ => Cow::Borrowed(&[]),
        }
    }

    fn node(&mut self, value: Value, view: View<'_>, children: &[Part]) -> (Node, Digest) {
        let Self { frozen, digests, .. } = self;
        let plain = |node: Node| (node, Digest::of(node));
        let mut store = |text: &str| {
            frozen.text.push_str(text);
            [frozen.text.len() - text.len(), frozen.text.len()].map(|offset| offset as u32)
        };
        let start = frozen.children.len() as u32;
        let range = [start, start + children.len() as u32];
        frozen.children.extend(children);
        let digest = |part: &Part| digests[*part as usize];
        let in_order =
            |first| children.iter().map(digest).fold(first, |all, next| Digest::of((all, next)));
        match view {
            _ if value == Value::MEMBER => plain(Node::Word(value)),
            View::Unknown => plain(Node::Word(Value::UNKNOWN)),
            View::Int(number) => plain(Node::Int(number)),
            View::Real(number) => plain(Node::Real(number.to_bits())),
            View::Span(span) => {
                let own = Location { file: self.file, span };
                plain(Node::Span(self.heap.map.location(span).unwrap_or(own)))
            }
            View::Integer(text) => (Node::Integer(store(&text)), Digest::of(&*text)),
            View::Text(text) => (Node::Text(store(&text)), Digest::of(&*text)),
            View::Tree(id, _) => (Node::Tree(id, range), in_order(Digest::of(id))),
            View::List => (Node::List(range), in_order(Digest::default())),
            View::Map | View::Set => {
                let is_open = value.is_open_map();
                let pairs = children.as_chunks::<2>().0.iter();
                let entries = pairs.map(|pair| Digest::of(pair.each_ref().map(digest)));
                (Node::Map(range, is_open), entries.fold(Digest::of(is_open), Digest::plus))
            }
        }
    }
}
