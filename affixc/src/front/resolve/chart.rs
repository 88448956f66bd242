//! Parses a form as a sentential form of a domain.
//!
//! This is Earley's algorithm, written as a deduction (Shieber, Schabes and Pereira, 1995): facts
//! go through a queue and each meets all earlier ones, so empty and cyclic productions need no
//! special case. Where Earley keeps a forest, each cell here keeps a few of its most general
//! readings. That is enough to tell one reading from several, and it ends on any domain.

use std::collections::VecDeque;

use affix_runtime::ids::{ConstructorId, DomainId};
use affix_runtime::schema::{DomainKind, Item, Schema, TEXT};
use rustc_hash::{FxHashMap, FxHashSet};

use super::readings::{LeafId, Node, Reading, Readings};

/// The depth of a form's tree.
pub(crate) const DEPTH: u32 = 500;
/// The nodes of a form's tree.
pub(crate) const SIZE: u32 = 10_000;
/// The work that one form may take: the facts that are tried, and the nodes that are compared.
const STEPS: u32 = 3_000_000;

/// One item of a form, as the parser sees it.
#[derive(Clone)]
pub(crate) enum Part<'a> {
    Word(&'a str),
    /// An affix terminal or a `Text`.
    Quoted(&'a str, LeafId),
    Value(DomainId, LeafId),
    /// A value of any of these domains.
    Among(Vec<DomainId>, LeafId),
    Any(LeafId),
    /// Exactly one subtree. With no parts it is also the empty list, set or map.
    Parenthesised(Vec<Part<'a>>),
}

impl Part<'_> {
    fn word(&self) -> Option<&str> {
        match self {
            Self::Word(word) | Self::Quoted(word, _) => Some(word),
            _ => None,
        }
    }

    fn has_any(&self) -> bool {
        match self {
            Self::Parenthesised(parts) => parts.iter().any(Self::has_any),
            other => matches!(other, Self::Any(_)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exceeded {
    Depth,
    Size,
    Steps,
}

/// Where a row of parts stops being the start of a form.
pub(crate) struct Stuck<'a> {
    pub index: usize,
    /// What the productions that have begun go on with.
    pub expected: Vec<&'a Item>,
}

/// The parser for one form and the parenthesised forms in it.
pub(crate) struct Parser<'a> {
    schema: &'a Schema,
    pub readings: Readings,
    pub exceeded: Option<Exceeded>,
    /// The domains that were looked for anywhere in the form.
    pub predicted: FxHashSet<DomainId>,
    /// The readings of each parenthesised form, by its address and domain.
    subtrees: FxHashMap<(*const Part<'a>, DomainId), Vec<Reading>>,
    /// Whether to leave out the readings in which a domain derives itself from the same parts.
    acyclic: bool,
    has_any: bool,
    steps: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// The items of a production before the dot.
    Begun(ConstructorId, usize),
    Complete(DomainId),
}

/// `parts[from..to]` are `goal`, read as `reading`.
#[derive(Clone, Copy)]
struct Fact {
    goal: Goal,
    from: usize,
    to: usize,
    reading: Reading,
}

#[derive(Default)]
struct Chart {
    cells: FxHashMap<(Goal, usize, usize), Vec<Reading>>,
    queue: VecDeque<Fact>,
    /// Has an entry for each domain that is looked for at each place.
    meetings: FxHashMap<(DomainId, usize), Meeting>,
}

#[derive(Default)]
struct Meeting {
    waiting: Vec<Fact>,
    complete: Vec<Fact>,
}

impl<'a> Parser<'a> {
    /// `form` is what will be parsed.
    pub(crate) fn new(schema: &'a Schema, form: &[Part]) -> Self {
        Self {
            schema,
            readings: Readings::default(),
            exceeded: None,
            predicted: FxHashSet::default(),
            subtrees: FxHashMap::default(),
            acyclic: matches!(form, [Part::Parenthesised(_) | Part::Value(..) | Part::Among(..)]),
            has_any: form.iter().any(Part::has_any),
            steps: 0,
        }
    }

    /// A parser that reads `form` as if it stood in parentheses.
    pub(crate) fn without_cycles(schema: &'a Schema, form: &[Part]) -> Self {
        Self { acyclic: true, ..Self::new(schema, form) }
    }

    /// Some of the most general readings: none, the one that is meant, or at least two.
    pub(crate) fn parse(&mut self, parts: &'a [Part<'a>], domain: DomainId) -> Vec<Reading> {
        if let [whole @ Part::Parenthesised(_)] = parts {
            let readings = self.leaves(whole, domain);
            if !readings.is_empty() {
                return readings;
            }
        }
        let mut chart = self.fill(parts, domain);
        chart.cells.remove(&(Goal::Complete(domain), 0, parts.len())).unwrap_or_default()
    }

    /// Explains why `parse` gave no reading.
    pub(crate) fn stuck(&mut self, parts: &'a [Part<'a>], domain: DomainId) -> Stuck<'a> {
        let chart = self.fill(parts, domain);
        let index = chart.cells.keys().map(|(_, _, to)| *to).max().unwrap_or(0);
        let mut begun: Vec<_> = (chart.cells.keys())
            .filter_map(|(goal, from, to)| match goal {
                Goal::Begun(constructor, dot) if *from < index && *to == index => {
                    Some((*constructor, *dot))
                }
                _ => None,
            })
            .collect();
        begun.sort_unstable();
        let schema = self.schema;
        let next = begun.into_iter().filter_map(|(id, dot)| schema.constructor(id).items.get(dot));
        Stuck { index, expected: next.collect() }
    }

    fn fill(&mut self, parts: &'a [Part<'a>], domain: DomainId) -> Chart {
        let mut chart = Chart::default();
        self.predict(&mut chart, parts, domain, 0);
        while let Some(fact) = chart.queue.pop_front().filter(|_| self.exceeded.is_none()) {
            if chart.cells[&(fact.goal, fact.from, fact.to)].contains(&fact.reading) {
                self.deduce(&mut chart, parts, fact);
            }
        }
        chart
    }

    fn deduce(&mut self, chart: &mut Chart, parts: &'a [Part<'a>], fact: Fact) {
        let (id, dot) = match fact.goal {
            Goal::Begun(id, dot) => (id, dot),
            Goal::Complete(domain) => {
                let meeting = chart.meetings.entry((domain, fact.from)).or_default();
                meeting.complete.push(fact);
                return meeting
                    .waiting
                    .clone()
                    .into_iter()
                    .for_each(|one| self.append(chart, one, fact));
            }
        };
        let constructor = self.schema.constructor(id);
        match constructor.items.get(dot) {
            None => self.offer(chart, Fact { goal: Goal::Complete(constructor.domain), ..fact }),
            Some(Item::Word(word)) => {
                if parts.get(fact.to).and_then(Part::word) == Some(word) {
                    self.offer(
                        chart,
                        Fact { goal: Goal::Begun(id, dot + 1), to: fact.to + 1, ..fact },
                    );
                }
            }
            Some(Item::Child(domain)) => {
                self.predict(chart, parts, *domain, fact.to);
                let meeting = chart.meetings.entry((*domain, fact.to)).or_default();
                meeting.waiting.push(fact);
                meeting
                    .complete
                    .clone()
                    .into_iter()
                    .for_each(|child| self.append(chart, fact, child));
            }
        }
    }

    fn predict(&mut self, chart: &mut Chart, parts: &'a [Part<'a>], domain: DomainId, at: usize) {
        if chart.meetings.contains_key(&(domain, at)) {
            return;
        }
        chart.meetings.insert((domain, at), Meeting::default());
        self.predicted.insert(domain);
        let next = parts.get(at);
        for reading in next.map(|part| self.leaves(part, domain)).unwrap_or_default() {
            self.offer(chart, Fact { goal: Goal::Complete(domain), from: at, to: at + 1, reading });
        }
        let DomainKind::Tree(constructors) = &self.schema.domain(domain).kind else { return };
        for id in constructors {
            match self.schema.constructor(*id).items.first() {
                Some(Item::Word(word)) if next.and_then(Part::word) != Some(word) => {}
                _ => {
                    let reading = self.readings.add(Node::Production(*id));
                    self.offer(
                        chart,
                        Fact { goal: Goal::Begun(*id, 0), from: at, to: at, reading },
                    );
                }
            }
        }
    }

    /// The readings of one part as a whole subtree of `domain`.
    fn leaves(&mut self, part: &'a Part<'a>, domain: DomainId) -> Vec<Reading> {
        let is_collection = self.schema.domain(domain).kind.is_collection();
        let node = match part {
            Part::Any(leaf) => Node::Any(*leaf),
            Part::Quoted(_, leaf) if domain == TEXT => Node::Leaf(*leaf),
            Part::Value(own, leaf) if domain == *own => Node::Leaf(*leaf),
            Part::Among(domains, leaf) if domains.contains(&domain) => Node::Leaf(*leaf),
            Part::Parenthesised(parts) if parts.is_empty() && is_collection => Node::EmptyMap,
            Part::Parenthesised(parts) => {
                let key = (std::ptr::from_ref(part), domain);
                if !self.subtrees.contains_key(&key) {
                    let readings = self.parse(parts, domain);
                    self.subtrees.insert(key, readings);
                }
                return self.subtrees[&key].clone();
            }
            _ => return Vec::new(),
        };
        vec![self.readings.add(node)]
    }

    fn append(&mut self, chart: &mut Chart, begun: Fact, child: Fact) {
        let Goal::Begun(id, dot) = begun.goal else { return };
        let goal = Goal::Begun(id, dot + 1);
        let reading =
            self.readings.add(Node::Appended { start: begun.reading, child: child.reading });
        self.offer(chart, Fact { goal, from: begun.from, to: child.to, reading });
    }

    /// Enters a fact, unless its cell is full or has a reading that is as general.
    fn offer(&mut self, chart: &mut Chart, fact: Fact) {
        // Comparing readings takes time only where a `_` can make one cover another.
        self.steps += if self.has_any { self.readings.measure(fact.reading).size } else { 1 };
        if self.steps > STEPS {
            self.exceeded = Some(Exceeded::Steps);
            return;
        }
        let (readings, new) = (&self.readings, fact.reading);
        let cell = chart.cells.entry((fact.goal, fact.from, fact.to)).or_default();
        let no_cycles = self.acyclic && matches!(fact.goal, Goal::Complete(_));
        if cell
            .iter()
            .any(|old| readings.covers(*old, new) || no_cycles && readings.contains(new, *old))
        {
            return;
        }
        cell.retain(|old| !readings.covers(new, *old));
        // Two readings prove ambiguity, unless a `_` covers them later.
        if cell.len() < if self.has_any { 6 } else { 2 } {
            let measure = readings.measure(new);
            let too_deep = (measure.depth > DEPTH).then_some(Exceeded::Depth);
            self.exceeded =
                self.exceeded.or(too_deep).or((measure.size > SIZE).then_some(Exceeded::Size));
            cell.push(new);
            chart.queue.push_back(fact);
        }
    }
}
