//! The base grammar, in the shape in which it is parsed.
//!
//! As a rule of its own, a group would have to be reduced before the parser has seen what follows
//! it, and so cause conflicts that the spelled-out alternatives do not have. Spelling them out takes
//! exponential space. Instead each group takes in the rest of its production, as a *tail*:
//!
//! ```text
//! A -> x G y     G -> a | b        becomes        A -> x T     T -> a y | b y
//! ```
//!
//! A group within `a` or `y` starts a tail in the same way. So all reductions of a production wait
//! until its end, just as that of a spelled-out alternative does. `T -> a y` then tells the builder
//! to reduce `G -> a` beneath the entries of `y`, and the builder sees the tree as it was written.

use affix_runtime::ids::{ProductionId, RuleId};
use affix_runtime::program::{self, Program};
use rustc_hash::FxHashMap;

use crate::common::diagnostic::Location;
use crate::ir::cfg::{Cfg, Draft, SymbolId};
use crate::ir::model::{Grammar, MemberKind, Precedence, Sequence};
use crate::ir::normal::Normal;

pub(super) struct Base {
    pub(super) cfg: Cfg,
    /// For each production of `cfg` but the goal's.
    pub(super) origins: Vec<Origin>,
}

/// What a production of the parsed grammar stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    pub(super) production: ProductionId,
    pub(super) children: u32,
    /// The number of symbols, each group as one, that it has taken in after those children.
    pub(super) keep: u32,
    /// Of one spelled-out alternative that ends in this production.
    pub(super) last_terminal: Option<SymbolId>,
    pub(super) ends_in_rule: bool,
}

/// The precedence that the symbols so far give a spelled-out alternative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Rank {
    precedence: Option<Precedence>,
    /// It comes from `prec`, so later terminals do not replace it.
    explicit: bool,
}

/// A nonterminal whose productions are still to be drafted.
struct Pending {
    symbol: SymbolId,
    rule: RuleId,
    rest: Vec<program::Symbol>,
    rank: Rank,
    /// As far as the symbols before it tell.
    origin: Origin,
}

struct Factoring<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    symbols: u32,
    /// A group has one tail for each precedence that it can be reached with.
    tails: FxHashMap<(RuleId, Rank), SymbolId>,
    pending: Vec<Pending>,
}

impl Base {
    pub(super) fn new(grammar: &Grammar, normal: &Normal) -> Self {
        let Program { rules, start, .. } = &normal.program;
        let terminals = &grammar.lexicon.terminals;
        let symbols = (terminals.len() + 1 + rules.len()) as u32;
        let mut factoring = Factoring {
            grammar,
            normal,
            symbols,
            tails: FxHashMap::default(),
            pending: Vec::new(),
        };
        for rule in (0..rules.len()).rev().map(RuleId::new) {
            if !factoring.is_group(rule) {
                let symbol = factoring.symbol(rule);
                let (rest, rank, origin) = Default::default();
                factoring.pending.push(Pending { symbol, rule, rest, rank, origin });
            }
        }
        let invalid = invalid_members(grammar);
        let (mut drafts, mut origins) = (Vec::new(), Vec::new());
        while let Some(pending) = factoring.pending.pop() {
            for &production in &rules[pending.rule.index()].productions {
                if !holds_any(normal.productions[production.index()].body, &invalid) {
                    let (draft, origin) = factoring.draft(&pending, production);
                    drafts.push(draft);
                    origins.push(origin);
                }
            }
        }
        let precedences = terminals.iter().map(|terminal| terminal.precedence).collect();
        let mut cfg = Cfg::new(precedences, factoring.symbols, factoring.symbol(*start), drafts);
        cfg.gap = grammar.lexicon.gap().map(|gap| gap.0);
        Self { cfg, origins }
    }

    /// The symbol of a rule that is no group.
    pub(super) fn symbol(&self, rule: RuleId) -> SymbolId {
        self.cfg.end + 1 + rule.0
    }
}

impl Factoring<'_> {
    fn symbol(&self, rule: RuleId) -> SymbolId {
        self.grammar.lexicon.terminals.len() as u32 + 1 + rule.0
    }

    fn is_group(&self, rule: RuleId) -> bool {
        self.normal.rules[rule.index()].group.is_some()
    }

    fn draft(&mut self, pending: &Pending, production: ProductionId) -> (Draft, Origin) {
        let written = &self.normal.productions[production.index()];
        let mut rank = match written.precedence {
            None => pending.rank,
            precedence => Rank { precedence, explicit: true },
        };
        let children = &self.normal.program.productions[production.index()].children;
        let keep = pending.rest.len() as u32;
        let mut origin =
            Origin { production, children: children.len() as u32, keep, ..pending.origin };
        let mut symbols =
            children.iter().map(|child| child.symbol).chain(pending.rest.iter().copied());
        let mut right = Vec::new();
        while let Some(symbol) = symbols.next() {
            right.push(match symbol {
                program::Symbol::Terminal(terminal) => {
                    if !rank.explicit {
                        rank.precedence =
                            self.grammar.lexicon.terminals[terminal.index()].precedence;
                    }
                    (origin.last_terminal, origin.ends_in_rule) = (Some(terminal.0), false);
                    terminal.0
                }
                program::Symbol::Rule(rule) if self.is_group(rule) => {
                    let rest = symbols.by_ref().collect();
                    self.tail(Pending { symbol: self.symbols, rule, rest, rank, origin })
                }
                program::Symbol::Rule(rule) => {
                    origin.ends_in_rule = !self.normal.program.rules[rule.index()].anonymous;
                    self.symbol(rule)
                }
            });
        }
        (
            Draft {
                left: pending.symbol,
                right,
                eager: !self.grammar.unordered
                    && self.grammar.definitions
                        [self.normal.rules[pending.rule.index()].definition.index()]
                    .eager,
                written: written.body,
                precedence: rank.precedence.filter(|_| !self.grammar.unordered),
                yields: written.yields && !self.grammar.unordered,
            },
            origin,
        )
    }

    /// The symbol of an equal tail, or else that of this one.
    fn tail(&mut self, tail: Pending) -> SymbolId {
        *self.tails.entry((tail.rule, tail.rank)).or_insert_with(|| {
            self.pending.push(tail);
            self.symbols += 1;
            self.symbols - 1
        })
    }
}

/// The members that could not be resolved, in order. Nobody knows what text they derive, so their
/// clauses are left out, and cause no conflict.
fn invalid_members(grammar: &Grammar) -> Vec<Location> {
    let clauses = grammar.definitions.iter().flat_map(|definition| &definition.clauses);
    let mut sequences: Vec<&Sequence> = clauses.map(|clause| &clause.body).collect();
    let mut locations = Vec::new();
    while let Some(sequence) = sequences.pop() {
        for member in &sequence.members {
            match &member.kind {
                MemberKind::Invalid(_) => locations.push(member.location),
                MemberKind::Group(_, alternatives) => sequences.extend(alternatives),
                _ => {}
            }
        }
    }
    locations.sort();
    locations
}

fn holds_any(body: Location, sorted: &[Location]) -> bool {
    let first = sorted.partition_point(|l| (l.file, l.span.start) < (body.file, body.span.start));
    sorted.get(first).is_some_and(|l| l.file == body.file && l.span.end <= body.span.end)
}
