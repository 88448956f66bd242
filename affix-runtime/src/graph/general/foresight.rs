//! Drops a reading whose guards are bound to fail, whatever follows the next token.
//!
//! Where guards give operators their precedence, every stretch of an expression is an expression,
//! and a guard refuses a wrong one only once its operator has its right operand. Left to that, the
//! parser takes cubic time. So once readings pile up, it asks of each new symbol whether the
//! clauses around it could ever be finished. The text to come is tried with the token texts that
//! the source has where those are few, and is otherwise unknown, which no guard refuses.

use foldhash::fast::FixedState;

use super::forks::{Forks, NodeId};
use super::slice::{Row, Verdict};
use crate::node::with_room;
use crate::syntax::recipes::{General, Load, UNMARKED};
use crate::syntax::{Action, Completions, Tables};
use crate::value::Value;

/// The most texts, rows or paths that are tried one by one.
const CHOICES: usize = 256;

type HashMap<K, V> = hashbrown::HashMap<K, V, FixedState>;
type HashSet<T> = hashbrown::HashSet<T, FixedState>;
type Values = Vec<Value>;
/// The next terminal and its text, if no further token has been supposed.
type Next = Option<(u32, Value)>;

/// A symbol that stands on a node, or may come to.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Prospect {
    below: NodeId,
    nonterminal: u32,
    row: Values,
    next: Next,
}

pub(super) struct Foresight<'p> {
    tables: &'p Tables,
    /// For each reduction, its first item and its right side.
    rights: Vec<(u32, &'p [u32])>,
    /// For each symbol, its reductions, and whether it can change a register.
    alternatives: Vec<Vec<u32>>,
    changes: Vec<bool>,
    /// The rows that a symbol can have, from given registers. That of a terminal is its text.
    rows: HashMap<(u32, Option<Row>, Next), Vec<Values>>,
    /// Whether a prospect may be part of a sentence.
    prospects: HashMap<Prospect, bool>,
}

impl<'p> Foresight<'p> {
    pub(super) fn new(tables: &'p Tables, general: &General) -> Self {
        let (mut rights, mut first) = (Vec::new(), 0);
        for right in tables.completions.symbols.split(|symbol| *symbol == Completions::STOP) {
            rights.push((first, right));
            first += right.len() as u32 + 1;
        }
        let symbol = |nonterminal| (tables.end().0 + 1 + nonterminal) as usize;
        let count =
            tables.lr.all_reductions().map(|it| symbol(it.nonterminal) + 1).max().unwrap_or(0);
        let (mut alternatives, mut users) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut changing = Vec::new();
        for (index, recipe) in general.recipes.iter().enumerate() {
            let Some(left) = recipe.nonterminal.map(symbol) else { continue };
            alternatives[left].push(index as u32);
            rights[index].1.iter().for_each(|used| users[*used as usize].push(left));
            changing
                .extend((recipe.after != UNMARKED || !recipe.writes.is_empty()).then_some(left));
        }
        let mut changes = vec![false; count];
        while let Some(symbol) = changing.pop() {
            changes[symbol] = true;
            changing.append(&mut users[symbol]);
        }
        Self {
            tables,
            rights,
            alternatives,
            changes,
            rows: HashMap::default(),
            prospects: HashMap::default(),
        }
    }

    /// The numbers of nodes are about to mean others.
    pub(super) fn forget_nodes(&mut self) {
        self.prospects = HashMap::default();
    }

    /// The reductions that a goto is part of, each with the symbols up to and with it. `None` if
    /// it may end the sentence.
    fn items(&self, entry: u32, next: Next) -> Option<Vec<(u32, u32)>> {
        let Tables { lr, completions, .. } = self.tables;
        match Action::decode(entry) {
            Action::ShiftReduce(index) => Some(vec![(index, lr.reduction(index).length)]),
            Action::Shift(state) => {
                let starts = &completions.kernel_starts[lr.number(state)..];
                let kernel =
                    &completions.kernels.as_chunks().0[starts[0] as usize..starts[1] as usize];
                let may_end = next.is_none_or(|(terminal, _)| terminal == self.tables.end().0);
                let kernel = kernel.iter().filter(|item| may_end || item[3] != Completions::STOP);
                let item = |&[item, _, dot, left]: &[u32; 4]| {
                    let index = self.rights.partition_point(|right| right.0 <= item) as u32 - 1;
                    (left != Completions::STOP).then_some((index, dot))
                };
                kernel.map(item).collect()
            }
            _ => None,
        }
    }

    /// Whether a nonterminal with this row, on a node of an earlier level, may be part of a sentence.
    pub(super) fn may_last(
        &mut self,
        forks: &mut Forks<'_, 'p, '_, '_>,
        (below, nonterminal, row): (NodeId, u32, Values),
        level: u32,
    ) -> bool {
        let token = forks.slice.tokens[level as usize];
        let next = Some((token.terminal.0, forks.slice.heap().token_text(token.span)));
        let mut pending = vec![Prospect { below, nonterminal, row, next }];
        // Each with the height of `pending` under its parents.
        let mut path: Vec<(Prospect, usize)> = Vec::new();
        let (mut seen, mut visits) = (HashSet::default(), HashMap::default());
        while let Some(prospect) = pending.pop() {
            while path.pop_if(|(_, height)| *height > pending.len()).is_some() {}
            let known = self.prospects.get(&prospect).copied();
            if known == Some(false) || !seen.insert(prospect.clone()) {
                continue;
            }
            // Values may grow without end along a left recursion.
            let count = visits.entry(prospect.below).and_modify(|count| *count += 1).or_insert(0);
            let is_open = known.is_none() && *count < CHOICES;
            let parents = is_open.then(|| self.parents(forks, &prospect)).flatten();
            path.push((prospect, pending.len()));
            let Some(parents) = parents else {
                self.prospects.extend(path.into_iter().map(|(prospect, _)| (prospect, true)));
                return true;
            };
            pending.extend(parents);
        }
        self.prospects.extend(seen.into_iter().map(|prospect| (prospect, false)));
        false
    }

    /// All that a prospect can be a child of, unless that is hard to tell.
    fn parents(
        &mut self,
        forks: &mut Forks<'_, 'p, '_, '_>,
        child: &Prospect,
    ) -> Option<Vec<Prospect>> {
        let (point, mut parents) = (forks.point(child.below), Vec::new());
        for (index, dot) in
            self.items(forks.single.goto(point.entry, child.nonterminal), child.next)?
        {
            let recipe = forks.recipe(index);
            let nonterminal = recipe.nonterminal.filter(|_| recipe.after == UNMARKED)?;
            let rest = recipe.length - dot;
            let own = |&(depth, load): &(u32, Load)| match load {
                Load::Row(index) if depth == rest => child.row[index as usize],
                _ => Value::UNKNOWN,
            };
            let mut paths = vec![(child.below, recipe.loads.iter().map(own).collect::<Values>())];
            for depth in rest + 1..=recipe.length {
                for (node, values) in std::mem::take(&mut paths) {
                    let point = forks.point(node);
                    let mut pass = |forks: &mut Forks<'_, '_, '_, '_>, below, row| {
                        let mut values = values.clone();
                        for (value, load) in
                            values.iter_mut().zip(&recipe.loads).filter(|it| it.1.0 == depth)
                        {
                            *value = forks.slice.load(load.1, &point, row);
                        }
                        paths.push((below, values));
                    };
                    if depth == recipe.length {
                        pass(forks, node, 0);
                    } else if point.mark == UNMARKED {
                        forks.each_edge(node, |forks, edge| pass(forks, edge.below, edge.row));
                    }
                }
                (paths.len() <= CHOICES).then_some(())?;
            }
            let is_stable = !self.changes[(self.tables.end().0 + 1 + child.nonterminal) as usize];
            let registers = is_stable.then_some(point.registers);
            for (below, values) in paths {
                let rows = self.outcomes(forks, (index, dot), values, registers, child.next);
                let next = child.next.filter(|_| rest == 0);
                parents.extend(rows.into_iter().map(|row| Prospect {
                    below,
                    nonterminal,
                    row,
                    next,
                }));
            }
        }
        Some(parents)
    }

    /// The rows that a reduction can give, when `values` has its loads up to the dot.
    fn outcomes(
        &mut self,
        forks: &mut Forks<'_, 'p, '_, '_>,
        (index, dot): (u32, u32),
        values: Values,
        mut registers: Option<Row>,
        mut next: Next,
    ) -> Vec<Values> {
        let (recipe, right) = (forks.recipe(index), self.rights[index as usize].1);
        let mut cases = vec![values];
        for (&symbol, depth) in right[dot as usize..].iter().zip((0..recipe.length - dot).rev()) {
            let column = |&(at, load): &(u32, Load)| match load {
                Load::Row(index) if at == depth => Some(index as usize),
                Load::Text if at == depth => Some(0),
                _ => None,
            };
            let is_read = recipe.loads.iter().any(|load| column(load).is_some());
            let rows = match next.take() {
                Some((terminal, _)) if symbol < self.tables.end().0 && symbol != terminal => {
                    Vec::new()
                }
                next if is_read => self.rows(forks, symbol, registers, next),
                _ => vec![Vec::new()],
            };
            registers = registers.filter(|_| !self.changes[symbol as usize]);
            if cases.len() * rows.len() <= CHOICES {
                let with = |case: &Values, row: &Values| {
                    let value = |(load, old): (_, &Value)| {
                        *column(load).and_then(|at| row.get(at)).unwrap_or(old)
                    };
                    recipe.loads.iter().zip(case).map(value).collect()
                };
                cases =
                    cases.iter().flat_map(|case| rows.iter().map(|row| with(case, row))).collect();
            }
        }
        let mut rows = Vec::new();
        for case in cases {
            forks.graph.steps += 8;
            forks.slice.values = case;
            let made = forks.slice.make(recipe, 0, 0);
            forks.slice.tighten(made.row, recipe.row.len());
            let row = forks.slice.row(made.row, recipe.row.len()).to_vec();
            forks.slice.discard(made);
            if made.verdict < Verdict::Fails && !rows.contains(&row) {
                rows.push(row);
            }
        }
        rows
    }

    /// An empty row stands for any.
    fn rows(
        &mut self,
        forks: &mut Forks<'_, 'p, '_, '_>,
        symbol: u32,
        registers: Option<Row>,
        next: Next,
    ) -> Vec<Values> {
        let is_terminal = symbol < self.tables.end().0;
        let key = (symbol, registers.filter(|_| !is_terminal), next);
        if let Some(known) = self.rows.get(&key) {
            return known.clone();
        }
        // That is also what a recursion finds.
        self.rows.insert(key, vec![Vec::new()]);
        let mut rows = Vec::from_iter(next.filter(|_| is_terminal).map(|(_, text)| vec![text]));
        let is_sought = is_terminal && next.is_none();
        let tokens = forks.slice.tokens.iter().take_while(|_| is_sought);
        for token in tokens.filter(|token| token.terminal.0 == symbol) {
            let row = vec![forks.slice.heap().token_text(token.span)];
            if rows.len() <= CHOICES && !rows.contains(&row) {
                rows.push(row);
            }
        }
        for index in self.alternatives[symbol as usize].clone() {
            let recipe = forks.recipe(index);
            let given = |&(depth, load): &(u32, Load)| match (load, registers) {
                (Load::Register(register), Some(row)) if depth == recipe.length => {
                    forks.slice.row(row + register, 1)[0]
                }
                _ => Value::UNKNOWN,
            };
            let values = recipe.loads.iter().map(given).collect();
            rows.extend(match recipe.after {
                UNMARKED => with_room(|| self.outcomes(forks, (index, 0), values, registers, next)),
                _ => vec![Vec::new()],
            });
        }
        if rows.len() <= CHOICES {
            self.rows.insert(key, rows);
        }
        self.rows[&key].clone()
    }
}
