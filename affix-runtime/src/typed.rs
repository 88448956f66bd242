//! Carries values between a [`Heap`] and the Rust types that affixc generates for domains.
//!
//! Shared subtrees stay shared in both directions, so a conversion takes time in proportion to the
//! memory that a value occupies, however long its word is.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::LazyLock;

use crate::check::{self, Options};
pub use crate::evaluator::Evaluator;
use crate::ids::{ConstructorId, ExternId};
use crate::language::Language;
use crate::node::{Node, with_room};
use crate::report::{Kind, Report, Span};
use crate::session::{Externs, Session};
use crate::source::Source;
use crate::syntax::{Input, NotASentence};
pub use crate::value::Value;
use crate::value::{Heap, View};
use crate::{Checked, Real};

/// Generated code asserts that this is the version of the affixc that wrote it.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Generated code asserts that the features which its grammar needs are on.
pub const INTEGERS: bool = cfg!(feature = "integers");
pub const PROGRAMS: bool = cfg!(feature = "programs");
pub const UNICODE: bool = cfg!(feature = "unicode");

/// The Rust type of a domain.
pub trait Typed: Sized {
    /// `None` if there is an unknown in `value`.
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self>;
    fn write(&self, writer: &mut Writer<'_, '_>) -> Value;
}

pub struct Reader<'h, 'a> {
    heap: &'h Heap<'a>,
    nodes: HashMap<(Value, TypeId), Box<dyn Any>>,
}

impl<'h, 'a> Reader<'h, 'a> {
    pub fn new(heap: &'h Heap<'a>) -> Self {
        Self { heap, nodes: HashMap::new() }
    }

    pub fn read<T: Typed>(&mut self, value: Value) -> Option<T> {
        T::read(self, value)
    }

    pub fn child<T: Typed>(&mut self, tree: Value, index: usize) -> Option<T> {
        self.read(self.heap.child(tree, index))
    }
}

pub struct Writer<'h, 'a> {
    heap: &'h mut Heap<'a>,
    /// By address: every node lives until the writer's work is done.
    nodes: HashMap<usize, Value>,
}

impl<'h, 'a> Writer<'h, 'a> {
    pub fn new(heap: &'h mut Heap<'a>) -> Self {
        Self { heap, nodes: HashMap::new() }
    }

    pub fn write(&mut self, value: &impl Typed) -> Value {
        value.write(self)
    }

    pub fn tree(&mut self, constructor: u32, children: &[Value]) -> Value {
        self.heap.tree(ConstructorId(constructor), children)
    }
}

impl Typed for i64 {
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        reader.heap.as_int(value).ok()
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        writer.heap.int(*self)
    }
}

#[cfg(feature = "integers")]
impl Typed for crate::Integer {
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        reader.heap.as_big(value).ok()
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        writer.heap.integer(&self.to_string())
    }
}

impl Typed for Real {
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        Self::new(reader.heap.as_real(value).ok()?)
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        writer.heap.real(self.get())
    }
}

impl Typed for String {
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        reader.heap.as_text(value).ok().map(String::from)
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        writer.heap.text(self)
    }
}

impl Typed for Span {
    fn read(_: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        value.as_span()
    }

    /// A span made in Rust is cut to whole characters of the source.
    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        if writer.heap.map.location(*self).is_some() && self.start == self.end {
            return Value::span(*self);
        }
        let inside = |offset| writer.heap.source().floor_char_boundary(offset as usize) as u32;
        Value::span(Span { start: inside(self.start), end: inside(self.end.max(self.start)) })
    }
}

impl<T: Typed> Typed for Vec<T> {
    fn read(reader: &mut Reader<'_, '_>, list: Value) -> Option<Self> {
        let items = list.is_known().then(|| reader.heap.items(list))?;
        items.map(|item| reader.read(item)).collect()
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        let items: Vec<Value> = self.iter().map(|item| writer.write(item)).collect();
        writer.heap.list(&items)
    }
}

impl<T: Typed + Ord> Typed for BTreeSet<T> {
    fn read(reader: &mut Reader<'_, '_>, set: Value) -> Option<Self> {
        let entries = set.is_known().then(|| reader.heap.entries(set))?;
        entries.into_iter().map(|(item, _)| reader.read(item)).collect()
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        let items: Vec<Value> = self.iter().map(|item| writer.write(item)).collect();
        writer.heap.collect(crate::program::Collection::Set, &items)
    }
}

impl<K: Typed + Ord, V: Typed> Typed for BTreeMap<K, V> {
    fn read(reader: &mut Reader<'_, '_>, map: Value) -> Option<Self> {
        if !map.is_known() || reader.heap.view(map) != View::Map {
            return None;
        }
        let entries = reader.heap.entries(map).into_iter();
        entries.map(|(key, value)| Some((reader.read(key)?, reader.read(value)?))).collect()
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        self.iter().fold(Value::EMPTY_MAP, |map, (key, value)| {
            let (key, value) = (writer.write(key), writer.write(value));
            writer.heap.put(map, key, value).unwrap_or(Value::UNKNOWN)
        })
    }
}

impl<T: Typed + 'static> Typed for Node<T> {
    fn read(reader: &mut Reader<'_, '_>, value: Value) -> Option<Self> {
        // The empty map is one word in all its domains, so the type is part of the key.
        let key = (value, TypeId::of::<T>());
        if let Some(node) = reader.nodes.get(&key) {
            return node.downcast_ref().cloned();
        }
        let node = Self::new(with_room(|| reader.read(value))?);
        reader.nodes.insert(key, Box::new(node.clone()));
        Some(node)
    }

    fn write(&self, writer: &mut Writer<'_, '_>) -> Value {
        let address = std::ptr::from_ref::<T>(self).addr();
        if let Some(value) = writer.nodes.get(&address) {
            return *value;
        }
        let value = with_room(|| T::write(self, writer));
        writer.nodes.insert(address, value);
        value
    }
}

/// Runs the `extern pred` with this index, and sets its outputs if it holds.
pub type Dispatch<P> = fn(&P, u32, &mut Heap<'_>, &[Value], &mut [Value]) -> Option<()>;

/// The `extern pred`s of a grammar, as an evaluator calls them.
pub struct Calls<'p, P: ?Sized> {
    pub predicates: &'p P,
    pub dispatch: Dispatch<P>,
}

impl<P: ?Sized> Externs for Calls<'_, P> {
    fn call(
        &mut self,
        predicate: ExternId,
        heap: &mut Heap<'_>,
        inputs: &[Value],
        outputs: &mut [Value],
    ) -> bool {
        (self.dispatch)(self.predicates, predicate.0, heap, inputs, outputs).is_some()
    }
}

/// An evaluator together with the `extern pred`s of its grammar.
pub struct WithPredicates<'p, E, P> {
    pub evaluator: E,
    pub predicates: &'p P,
    pub dispatch: Dispatch<P>,
}

impl<E: Evaluator, P: Sync> Evaluator for WithPredicates<'_, E, P> {
    fn language(&self) -> &Language {
        self.evaluator.language()
    }

    fn evaluate(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence> {
        self.evaluator.evaluate(session, input)
    }

    fn externs(&self) -> Option<Box<dyn Externs + '_>> {
        Some(Box::new(Calls { predicates: self.predicates, dispatch: self.dispatch }))
    }
}

/// The evaluator of a generated module, which decodes its tables once.
pub type Shared = LazyLock<Box<dyn Evaluator + Send>>;

/// All of a generated module's `check`. `read` converts the start symbol's values.
pub fn check<T>(
    evaluator: &dyn Evaluator,
    name: &str,
    text: &str,
    externs: Option<&mut dyn Externs>,
    read: impl FnOnce(&mut Reader<'_, '_>, &[Value]) -> Option<T>,
) -> Checked<T> {
    let source = Source::new(name, text);
    let externs = externs.map(|externs| -> &mut dyn Externs { externs });
    let options = Options { externs, ..Options::default() };
    let take = |heap: &Heap<'_>, values: &[Value]| read(&mut Reader::new(heap), values);
    let check::Judged { mut reports, results, .. } =
        check::check_with(evaluator, &source, options, take);
    if let Some(None) = results {
        reports.insert(0, unknown_result());
    }
    Checked::new(source, reports, results.flatten())
}

/// All of a generated module's `check_program`.
#[cfg(feature = "programs")]
pub fn check_program<T: Send + 'static>(
    evaluator: &dyn Evaluator,
    sources: &crate::Sources,
    read: impl Fn(&mut Reader<'_, '_>, &[Value]) -> Option<T> + Sync,
) -> Vec<Checked<T>> {
    sources.check(
        evaluator,
        &|heap, values| read(&mut Reader::new(heap), values),
        &unknown_result(),
    )
}

fn unknown_result() -> Report {
    let message = "the grammar leaves a part of the result unknown";
    Report::error(Kind::Semantic, Span::default(), message).with_code("unknown_result")
}

impl<E: Evaluator + ?Sized> Evaluator for &E {
    fn language(&self) -> &Language {
        E::language(self)
    }

    fn evaluate(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence> {
        E::evaluate(self, session, input)
    }

    fn externs(&self) -> Option<Box<dyn Externs + '_>> {
        E::externs(self)
    }
}
