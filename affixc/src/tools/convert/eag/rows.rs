//! Writes the tree of a form as a row of items, with only the parentheses that it needs.
//!
//! Each way of writing it is put to the `.ag` form parser, so what is printed reads back as the
//! same tree. Where no parentheses help, the production is named: `Value.2(Bit)`.

use affix_runtime::ids::{ConstructorId, DomainId};
use affix_runtime::schema::{DomainKind, Item, Schema};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::eag::names::is_plain_terminal;
use crate::front::notation::ast::{Form, FormKind};
use crate::front::resolve::chart::{Parser, Part};
use crate::front::resolve::readings::{LeafId, Node, Reading, Readings};

/// A form with more subtrees than this keeps the parentheses that it has been given.
const TIDIED: usize = 200;

pub(super) struct Rows<'a> {
    schema: &'a Schema,
    domains: FxHashMap<&'a str, DomainId>,
}

/// The subtrees of one form, each before its children.
struct Layout<'a> {
    schema: &'a Schema,
    subtrees: Vec<Subtree<'a>>,
}

struct Subtree<'a> {
    domain: DomainId,
    kind: Kind<'a>,
    /// For a variable: written as `_`. For a production: written in parentheses.
    marked: bool,
    /// The number of items in its row.
    width: usize,
}

enum Kind<'a> {
    Variable(&'a str),
    Production(ConstructorId, Vec<usize>),
}

impl<'a> Rows<'a> {
    pub(super) fn new(schema: &'a Schema) -> Self {
        let ids = schema.domains.iter().enumerate();
        Self { schema, domains: ids.map(|(id, each)| (&*each.name, DomainId::new(id))).collect() }
    }

    /// `form` is as lowering makes it. The variables in `unused` become `_` where they can.
    pub(super) fn text(&self, form: &Form, unused: &FxHashSet<&str>) -> String {
        let FormKind::Production { domain, number, children } = &form.kind else {
            let FormKind::Variable(name) = &form.kind else { return "_".to_owned() };
            return if unused.contains(name.as_str()) { "_".to_owned() } else { name.clone() };
        };
        let mut layout = Layout { schema: self.schema, subtrees: Vec::new() };
        layout.add(form, self.domains[domain.text.as_str()]);
        if layout.parenthesise() {
            layout.hide(unused);
            return layout.text(0);
        }
        let children: Vec<String> = children.iter().map(|child| self.text(child, unused)).collect();
        format!("{}.{}({})", domain.text, number.value, children.join(", "))
    }
}

impl<'a> Layout<'a> {
    fn add(&mut self, form: &'a Form, domain: DomainId) -> usize {
        let index = self.subtrees.len();
        let name = if let FormKind::Variable(name) = &form.kind { name } else { "_" };
        self.subtrees.push(Subtree { domain, kind: Kind::Variable(name), marked: false, width: 1 });
        if let FormKind::Production { number, children, .. } = &form.kind
            && let DomainKind::Tree(constructors) = &self.schema.domain(domain).kind
        {
            let id = constructors[number.value as usize - 1];
            let constructor = self.schema.constructor(id);
            let pairs = children.iter().zip(constructor.children());
            let children: Vec<usize> = pairs.map(|(child, its)| self.add(child, its)).collect();
            let inner: usize = children.iter().map(|&child| self.subtrees[child].width).sum();
            self.subtrees[index].width = constructor.items.len() - children.len() + inner;
            self.subtrees[index].kind = Kind::Production(id, children);
        }
        index
    }

    /// Chooses parentheses, and says whether the form then reads back.
    fn parenthesise(&mut self) -> bool {
        if self.reads_back() {
            return true;
        }
        self.subtrees[0].marked = true;
        if self.reads_back() {
            return true;
        }
        let productions: Vec<usize> = (0..self.subtrees.len())
            .filter(|&index| matches!(self.subtrees[index].kind, Kind::Production(..)))
            .collect();
        productions.iter().for_each(|&index| self.subtrees[index].marked = true);
        if !self.reads_back() {
            return false;
        }
        if productions.len() <= TIDIED {
            // Those around one item or none say the least, so they are the first to go.
            let mut order = productions;
            order.sort_by_key(|&index| (self.subtrees[index].width.min(2), index));
            order.into_iter().for_each(|index| self.try_marking(index, false));
        }
        true
    }

    fn hide(&mut self, unused: &FxHashSet<&str>) {
        for index in 0..self.subtrees.len().min(TIDIED) {
            if matches!(self.subtrees[index].kind, Kind::Variable(name) if unused.contains(name)) {
                self.try_marking(index, true);
            }
        }
    }

    fn try_marking(&mut self, index: usize, marked: bool) {
        self.subtrees[index].marked = marked;
        if !self.reads_back() {
            self.subtrees[index].marked = !marked;
        }
    }

    fn reads_back(&self) -> bool {
        let mut parts = Vec::new();
        self.parts(0, &mut parts);
        match parts[..] {
            [] => parts.push(Part::Parenthesised(Vec::new())),
            [Part::Any(_)] => return false,
            [Part::Value(own, _)] if own == self.subtrees[0].domain => return false,
            _ => {}
        }
        let mut parser = Parser::new(self.schema, &parts);
        let found = parser.parse(&parts, self.subtrees[0].domain);
        parser.exceeded.is_none()
            && matches!(found[..], [only] if self.is(0, &parser.readings, only))
    }

    fn is(&self, index: usize, readings: &Readings, reading: Reading) -> bool {
        match (&self.subtrees[index].kind, readings.parts(reading)) {
            (Kind::Variable(_), (Node::Any(_) | Node::Leaf(_), _)) => true,
            (Kind::Production(own, children), (Node::Production(id), read)) if *own == id => {
                children.iter().zip(read).all(|(&child, read)| self.is(child, readings, read))
            }
            _ => false,
        }
    }

    fn parts(&self, index: usize, row: &mut Vec<Part<'a>>) {
        let Subtree { domain, kind, marked, .. } = &self.subtrees[index];
        let Kind::Production(id, children) = kind else {
            let leaf = LeafId::new(index);
            return row.push(if *marked { Part::Any(leaf) } else { Part::Value(*domain, leaf) });
        };
        let (start, mut children) = (row.len(), children.iter());
        for item in &self.schema.constructor(*id).items {
            match item {
                Item::Word(word) => row.push(Part::Word(word)),
                Item::Child(_) => children.next().into_iter().for_each(|&it| self.parts(it, row)),
            }
        }
        if *marked {
            let inner = row.split_off(start);
            row.push(Part::Parenthesised(inner));
        }
    }

    fn text(&self, index: usize) -> String {
        let mut parts = Vec::new();
        self.parts(index, &mut parts);
        if parts.is_empty() { "()".to_owned() } else { self.row(&parts) }
    }

    fn row(&self, parts: &[Part]) -> String {
        let item = |part: &Part| match part {
            Part::Word(word) | Part::Quoted(word, _) => terminal(word),
            Part::Value(_, leaf) if let Kind::Variable(name) = self.subtrees[leaf.index()].kind => {
                name.to_owned()
            }
            Part::Value(..) | Part::Among(..) | Part::Any(_) => "_".to_owned(),
            Part::Parenthesised(inner) => format!("({})", self.row(inner)),
        };
        parts.iter().map(item).collect::<Vec<_>>().join(" ")
    }
}

/// An affix terminal, as `.ag` writes it.
pub(super) fn terminal(text: &str) -> String {
    if is_plain_terminal(text) { text.to_owned() } else { format!("{text:?}") }
}
