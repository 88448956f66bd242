//! A plain context-free grammar, numbered for the LR construction. Whoever needs shortest texts, or
//! nullable, FIRST or FOLLOW sets, makes one of these.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affix_runtime::program::{Program, Symbol};
use affix_runtime::syntax::Completions;

use crate::common::bits::BitRows;
use crate::common::diagnostic::Location;
use crate::common::digraph::Digraph;
use crate::ir::model::Precedence;

/// A terminal, the end marker, or a nonterminal, numbered in that order.
pub(crate) type SymbolId = u32;
/// A production with a dot in it: the index in [`Cfg::symbols`] of the symbol after the dot.
pub(crate) type Item = u32;

/// Stands after each right side.
pub(crate) const STOP: SymbolId = Completions::STOP;
/// The length of the shortest text of a symbol that has none.
const UNPRODUCTIVE: u32 = u32::MAX;
/// Longer texts count as this long.
const LONGEST: u32 = u32::MAX / 2;

/// A symbol of [`Cfg::plain`]. Each kind counts from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Terminal(usize),
    Rule(usize),
}

impl From<Symbol> for Part {
    fn from(symbol: Symbol) -> Self {
        match symbol {
            Symbol::Terminal(terminal) => Self::Terminal(terminal.index()),
            Symbol::Rule(rule) => Self::Rule(rule.index()),
        }
    }
}

/// One more than the greatest terminal that stands in a production.
pub(crate) fn terminals_of(program: &Program) -> usize {
    let children = program.productions.iter().flat_map(|production| &production.children);
    let after = children.map(|child| match child.symbol {
        Symbol::Terminal(terminal) => terminal.index() + 1,
        Symbol::Rule(_) => 0,
    });
    after.max().unwrap_or(0)
}

/// A production on its way into a [`Cfg`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub(crate) left: SymbolId,
    pub(crate) right: Vec<SymbolId>,
    pub(crate) precedence: Option<Precedence>,
    /// Its reduction loses to any shift.
    pub(crate) yields: bool,
    /// Its reduction wins against those that are `written` later.
    pub(crate) eager: bool,
    pub(crate) written: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Production {
    pub(crate) left: SymbolId,
    pub(crate) first: Item,
    pub(crate) length: u32,
    pub(crate) precedence: Option<Precedence>,
    pub(crate) yields: bool,
    pub(crate) eager: bool,
    pub(crate) written: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Cfg {
    /// The end marker, and so the number of terminals.
    pub(crate) end: SymbolId,
    /// The precedence of each terminal.
    pub(crate) precedences: Vec<Option<Precedence>>,
    /// White space after a spelled token. It continues no token, so no production yields to it.
    pub(crate) gap: Option<SymbolId>,
    /// The drafts in their order, and last `goal -> start end`.
    pub(crate) productions: Vec<Production>,
    pub(crate) symbols: Vec<SymbolId>,
    /// For each item, its production.
    owners: Vec<u32>,
    /// For each symbol, its productive productions.
    alternatives: Vec<Vec<u32>>,
    /// For each symbol, the items of productive productions that have their dot before it.
    occurrences: Vec<Vec<Item>>,
    /// For each symbol, the length of its shortest text, and the production that gives it.
    shortest: Vec<(u32, u32)>,
    /// For each item, the length of the shortest text after its dot.
    rests: Vec<u32>,
}

impl Cfg {
    /// There are `precedences.len()` terminals, and all symbols are less than `symbols`.
    pub(crate) fn new(
        precedences: Vec<Option<Precedence>>,
        symbols: u32,
        start: SymbolId,
        mut drafts: Vec<Draft>,
    ) -> Self {
        let end = precedences.len() as u32;
        drafts.push(Draft { left: symbols, right: vec![start, end], ..Draft::default() });
        let count = symbols as usize + 1;
        let mut cfg = Self {
            end,
            precedences,
            gap: None,
            productions: Vec::new(),
            symbols: Vec::new(),
            owners: Vec::new(),
            alternatives: vec![Vec::new(); count],
            occurrences: vec![Vec::new(); count],
            shortest: vec![(UNPRODUCTIVE, 0); count],
            rests: Vec::new(),
        };
        for draft in drafts {
            cfg.add(draft);
        }
        cfg.find_shortest();
        cfg.drop_unproductive();
        cfg
    }

    /// A grammar with no precedence, whose productions keep their numbers.
    pub(crate) fn plain<R: IntoIterator<Item = Part>>(
        terminals: usize,
        rules: usize,
        start: usize,
        productions: impl IntoIterator<Item = (usize, R)>,
    ) -> Self {
        let symbol = |part| match part {
            Part::Terminal(index) => index as SymbolId,
            Part::Rule(index) => (terminals + 1 + index) as SymbolId,
        };
        let draft = |(rule, right): (usize, R)| Draft {
            left: symbol(Part::Rule(rule)),
            right: right.into_iter().map(symbol).collect(),
            ..Draft::default()
        };
        let (symbols, start) = (Part::Rule(rules.max(start + 1)), Part::Rule(start));
        let drafts = productions.into_iter().map(draft).collect();
        Self::new(vec![None; terminals], symbol(symbols), symbol(start), drafts)
    }

    /// The base grammar of a program, with a rule for each group.
    pub(crate) fn of_program(program: &Program) -> Self {
        let productions = program.productions.iter().map(|production| {
            (production.rule.index(), production.children.iter().map(|c| Part::from(c.symbol)))
        });
        let (rules, start) = (program.rules.len(), program.start.index());
        Self::plain(terminals_of(program), rules, start, productions)
    }

    /// The symbol of a rule, as [`Cfg::plain`] numbers them.
    pub(crate) fn rule(&self, index: usize) -> SymbolId {
        self.end + 1 + index as SymbolId
    }

    fn add(&mut self, Draft { left, right, precedence, yields, eager, written }: Draft) {
        let (first, length) = (self.symbols.len() as Item, right.len() as u32);
        for (item, &symbol) in (first..).zip(&right) {
            self.occurrences[symbol as usize].push(item);
        }
        self.symbols.extend(right);
        self.symbols.push(STOP);
        self.owners.resize(self.symbols.len(), self.productions.len() as u32);
        self.alternatives[left as usize].push(self.productions.len() as u32);
        self.productions.push(Production {
            left,
            first,
            length,
            precedence,
            yields,
            eager,
            written,
        });
    }

    /// Knuth's generalisation of Dijkstra's algorithm (1977).
    fn find_shortest(&mut self) {
        let mut waiting: Vec<_> = self.productions.iter().map(|p| (p.length, 0)).collect();
        let terminals = (0..=self.end).map(|t| (u32::from(t != self.end), 0, t));
        let empty = (0..).zip(&self.productions).filter(|(_, p)| p.length == 0);
        let mut queue: BinaryHeap<_> =
            terminals.chain(empty.map(|(index, p)| (0, index, p.left))).map(Reverse).collect();
        while let Some(Reverse((length, production, symbol))) = queue.pop() {
            if self.shortest[symbol as usize].0 != UNPRODUCTIVE {
                continue;
            }
            self.shortest[symbol as usize] = (length, production);
            for &item in &self.occurrences[symbol as usize] {
                let owner = self.owners[item as usize];
                let (missing, sum) = &mut waiting[owner as usize];
                (*missing, *sum) = (*missing - 1, (*sum + length).min(LONGEST));
                if *missing == 0 {
                    queue.push(Reverse((*sum, owner, self.productions[owner as usize].left)));
                }
            }
        }
        self.rests = vec![0; self.symbols.len()];
        for (item, &symbol) in self.symbols.iter().enumerate().rev().filter(|(_, s)| **s != STOP) {
            self.rests[item] = match (self.shortest[symbol as usize].0, self.rests[item + 1]) {
                (UNPRODUCTIVE, _) | (_, UNPRODUCTIVE) => UNPRODUCTIVE,
                (length, rest) => (length + rest).min(LONGEST),
            };
        }
    }

    fn drop_unproductive(&mut self) {
        let productive = |production: u32| {
            self.rests[self.productions[production as usize].first as usize] != UNPRODUCTIVE
        };
        for alternatives in &mut self.alternatives {
            alternatives.retain(|&production| productive(production));
        }
        for occurrences in &mut self.occurrences {
            occurrences.retain(|&item| productive(self.owners[item as usize]));
        }
    }

    pub(crate) fn symbol_count(&self) -> usize {
        self.alternatives.len()
    }

    /// The production `goal -> start end`.
    pub(crate) fn goal(&self) -> &Production {
        &self.productions[self.productions.len() - 1]
    }

    pub(crate) fn has_sentence(&self) -> bool {
        self.rest_length(self.goal().first) != UNPRODUCTIVE
    }

    /// The end marker counts as a terminal.
    pub(crate) fn is_terminal(&self, symbol: SymbolId) -> bool {
        symbol <= self.end
    }

    pub(crate) fn is_nonterminal(&self, symbol: SymbolId) -> bool {
        symbol > self.end && symbol != STOP
    }

    pub(crate) fn production(&self, index: u32) -> &Production {
        &self.productions[index as usize]
    }

    pub(crate) fn right(&self, production: u32) -> &[SymbolId] {
        let Production { first, length, .. } = *self.production(production);
        &self.symbols[first as usize..][..length as usize]
    }

    pub(crate) fn alternatives(&self, symbol: SymbolId) -> &[u32] {
        &self.alternatives[symbol as usize]
    }

    pub(crate) fn occurrences(&self, symbol: SymbolId) -> &[Item] {
        &self.occurrences[symbol as usize]
    }

    /// The symbol after the dot, or [`STOP`].
    pub(crate) fn next(&self, item: Item) -> SymbolId {
        self.symbols[item as usize]
    }

    pub(crate) fn owner(&self, item: Item) -> u32 {
        self.owners[item as usize]
    }

    pub(crate) fn left(&self, item: Item) -> SymbolId {
        self.production(self.owner(item)).left
    }

    /// The number of symbols before the dot.
    pub(crate) fn dot(&self, item: Item) -> u32 {
        item - self.production(self.owner(item)).first
    }

    /// The length of the symbol's shortest text. That of the end marker is 0.
    pub(crate) fn length(&self, symbol: SymbolId) -> u32 {
        self.shortest[symbol as usize].0
    }

    pub(crate) fn shortest_production(&self, nonterminal: SymbolId) -> u32 {
        self.shortest[nonterminal as usize].1
    }

    pub(crate) fn rest_length(&self, item: Item) -> u32 {
        self.rests[item as usize]
    }

    pub(crate) fn is_productive(&self, symbol: SymbolId) -> bool {
        self.length(symbol) != UNPRODUCTIVE
    }

    pub(crate) fn is_nullable(&self, symbol: SymbolId) -> bool {
        symbol != self.end && self.length(symbol) == 0
    }

    pub(crate) fn rest_is_nullable(&self, item: Item) -> bool {
        self.rest_length(item) == 0 && item < self.goal().first
    }

    /// For each item, the terminals that the text after its dot can begin with. A row for each
    /// symbol comes after those.
    pub(crate) fn first_sets(&self) -> BitRows {
        let items = self.symbols.len();
        let mut sets = BitRows::new(items + self.symbol_count(), self.end as usize + 1);
        let mut flows = vec![Vec::new(); items + self.symbol_count()];
        for symbol in 0..self.symbol_count() as SymbolId {
            let row = items + symbol as usize;
            if self.is_terminal(symbol) {
                sets.insert(row, symbol);
            }
            flows[row].extend(self.occurrences(symbol));
            for &production in self.alternatives(symbol) {
                flows[self.production(production).first as usize].push(row as u32);
            }
            for &item in self.occurrences(symbol).iter().filter(|_| self.is_nullable(symbol)) {
                flows[item as usize + 1].push(item);
            }
        }
        sets.propagate(&flows);
        sets
    }

    /// The row of a symbol in [`Cfg::first_sets`].
    pub(crate) fn first_row(&self, symbol: SymbolId) -> usize {
        self.symbols.len() + symbol as usize
    }

    /// The symbols up to the first that derives some text.
    pub(crate) fn leading<'s>(&self, symbols: &'s [SymbolId]) -> &'s [SymbolId] {
        let solid = symbols.iter().position(|&symbol| !self.is_nullable(symbol));
        solid.map_or(symbols, |last| &symbols[..=last])
    }

    /// For each symbol, whether it can begin with itself.
    pub(crate) fn left_recursive(&self) -> Vec<bool> {
        let begins = |symbol| {
            let rights = self.alternatives(symbol).iter().map(|&p| self.right(p));
            rights.flat_map(|right| self.leading(right)).map(|&first| first as usize).collect()
        };
        Digraph { edges: (0..self.symbol_count() as SymbolId).map(begins).collect() }.on_cycle()
    }

    /// For each symbol, the terminals after it in the sentences of the grammar.
    pub(crate) fn follow_sets(&self, firsts: &BitRows) -> BitRows {
        let mut sets = BitRows::new(self.symbol_count(), self.end as usize + 1);
        let mut flows = vec![Vec::new(); self.symbol_count()];
        let mut reached = vec![false; self.symbol_count()];
        let mut pending = vec![self.goal().left];
        while let Some(left) = pending.pop() {
            for &production in self.alternatives(left) {
                for (item, &symbol) in
                    (self.production(production).first..).zip(self.right(production))
                {
                    sets.add(symbol as usize, firsts.row(item as usize + 1));
                    flows[left as usize].extend(self.rest_is_nullable(item + 1).then_some(symbol));
                    if !std::mem::replace(&mut reached[symbol as usize], true) {
                        pending.push(symbol);
                    }
                }
            }
        }
        sets.propagate(&flows);
        sets
    }
}
