//! Prepares pass one of a general grammar: what its guards need, and how the parser computes it.
//!
//! | | |
//! |---|---|
//! | `view`, `steps` | Where a value comes from, within one production of the parsed grammar. |
//! | `demand` | The slice, and `late_guard`. |
//! | `registers` | Where the parser keeps the slice. |
//! | `recipes` | What it does at each reduction and mark. |
//! | `marks` | Where in the automaton it makes the marks. |
//! | `keys` | How the parts of a picture find each other. |

mod demand;
mod keys;
mod marks;
mod recipes;
mod registers;
mod steps;
mod view;

use affix_runtime::encoding::encode;
use affix_runtime::program::{Production, Symbol};
use affix_runtime::syntax::recipes::{
    ClauseName, Contest, General, Link, Load, Picture, PictureSymbol, Recipe,
};
use rustc_hash::FxHashMap;

use self::demand::Demand;
pub(super) use self::marks::{Branches, Marks};
use self::recipes::Writer;
use self::registers::Homes;
use self::view::View;
use super::conflicts::{Subject, clip};
use crate::common::diagnostic::Diagnostic;
use crate::common::digraph::Digraph;
use crate::ir::cfg::{Cfg, SymbolId};
use crate::ir::model::GroupKind;
use crate::middle::facts::failures::Fallibility;

/// For each production of the parsed grammar, whether its conflicts are left to run time. Empty if
/// none are.
pub(super) fn forking(Subject { grammar, normal, base }: &Subject<'_>) -> Vec<bool> {
    let forks = |origin: &super::base::Origin| {
        let rule = normal.program.productions[origin.production.index()].rule;
        grammar.general
            || grammar.unordered
            || grammar.definitions[normal.rules[rule.index()].definition.index()].general
    };
    let forking: Vec<bool> = base.origins.iter().map(forks).collect();
    if forking.contains(&true) { forking } else { Vec::new() }
}

/// Fails with the late guards. [`General::barred`] is left to the encoder.
pub(super) fn prepare(subject: &Subject<'_>) -> Result<(General, Marks), Vec<Diagnostic>> {
    let Subject { grammar, normal, base } = subject;
    let (cfg, program) = (&base.cfg, &normal.program);
    let mut parents = FxHashMap::default();
    for (id, production) in (0..).map(affix_runtime::ids::ProductionId).zip(&program.productions) {
        for (index, child) in (0..).zip(&production.children) {
            if let Symbol::Rule(rule) = child.symbol
                && normal.rules[rule.index()].group.is_some()
            {
                parents.insert(rule, (id, index));
            }
        }
    }
    let fallibility = Fallibility::new(&grammar.schema, program);
    let count = base.origins.len() as u32;
    let views: Vec<_> = (0..count).map(|p| View::new(subject, &fallibility, &parents, p)).collect();
    let mut demand = Demand::new(subject, &views);
    if !demand.errors.is_empty() {
        return Err(demand.errors.into_values().collect());
    }

    let (homes, registers) = registers::assign(subject, &demand.interfaces);
    let corners = derives(cfg, |right, at| cfg.leading(right).len() > at).components().of;
    // Clauses that begin alike then share their marks, and need no fork to tell which to make.
    let mut recipes = Pool::after(vec![Recipe::default(); count as usize]);
    let mut routines = Pool::after(Vec::new());
    let mut marks = Marks::default();
    let mut picture = grammar.unordered.then(|| blank_picture(cfg, &homes));
    for (production, contest) in (0..count).zip(contests(subject)) {
        let (view, own) = (&views[production as usize], cfg.production(production));
        let is_picture = picture.is_some();
        let writer =
            Writer { normal, view, homes: &homes, own: &homes[own.left as usize], is_picture };
        if !view.right.iter().all(|&symbol| cfg.is_productive(symbol)) {
            continue;
        }
        let (stages, mut mark) = (writer.stages(), None);
        for (index, stage) in stages.iter().enumerate() {
            let recipe = writer.recipe(stage, mark, &mut routines);
            let next = view.right.get(stage.dot as usize).copied();
            let id = next.map_or(production, |_| recipes.add(encode(&recipe), recipe.clone()));
            if let Some(Picture { symbols, links, .. }) = &mut picture {
                let own = &mut symbols[own.left as usize];
                own.clauses.extend((index == 0).then_some(links.len() as u32));
                let keys = next.and_then(|_| writer.keys(&stages[..index + 2]));
                let mut write = |key| writer.recipe(&key, Some((stage, id)), &mut routines);
                let keys = keys.map(|keys| keys.map(&mut write).into());
                links.push(Link { recipe: id, next: next.unwrap_or_default(), keys });
            }
            let Some(next) = next else {
                let nonterminal = Some(own.left - cfg.end - 1);
                recipes.items[production as usize] = Recipe { nonterminal, contest, ..recipe };
                break;
            };
            if cfg.leading(view.right).len() > stage.dot as usize
                && corners[next as usize] == corners[own.left as usize]
                && writer.changes_inputs(&stages[..=index])
                && let Some((&key, &need)) =
                    demand.interfaces[next as usize].inputs.first_key_value()
            {
                demand.left_recursive(view.children[stage.dot as usize], key, need);
            }
            marks.extend((!is_picture).then_some((own.first + stage.dot, id)));
            mark = Some((stage, id));
        }
    }
    if !demand.errors.is_empty() {
        return Err(demand.errors.into_values().collect());
    }
    let clauses: Vec<_> = program.productions.iter().map(|own| name(subject, own)).collect();
    let (recipes, routines) = (recipes.items, routines.items);
    let program = steps::predicates(program, &routines);
    let (barred, clauses) = (Vec::new(), clauses.into());
    Ok((
        General {
            recipes,
            routines,
            program,
            registers,
            is_cyclic: is_cyclic(cfg),
            barred,
            picture,
            clauses,
        },
        marks,
    ))
}

/// It has no clauses yet.
fn blank_picture(cfg: &Cfg, homes: &[Homes]) -> Picture {
    let register = |home: &Load| if let Load::Register(index) = home { Some(*index) } else { None };
    let symbol = |homes: &Homes| PictureSymbol {
        clauses: Vec::new(),
        inputs: homes.inputs.values().copied().collect(),
        outputs: homes.outputs.values().filter_map(register).collect(),
    };
    let start = cfg.next(cfg.goal().first);
    Picture { symbols: homes.iter().map(symbol).collect(), start, links: Vec::new() }
}

/// An arrow from each nonterminal to those symbols of its right sides that `counts` picks.
fn derives(cfg: &Cfg, counts: impl Fn(&[SymbolId], usize) -> bool) -> Digraph {
    let mut graph = Digraph::new(cfg.symbol_count());
    for left in 0..cfg.symbol_count() {
        for right in cfg.alternatives(left as SymbolId).iter().map(|&p| cfg.right(p)) {
            let picked = (0..right.len()).filter(|&at| counts(right, at));
            picked.for_each(|at| graph.add(left, right[at] as usize));
        }
    }
    graph
}

/// An arrow from each nonterminal to the symbols that can make up all of its text.
fn units(cfg: &Cfg) -> Digraph {
    let is_all = |right: &[SymbolId], at: usize| {
        right[..at].iter().chain(&right[at + 1..]).all(|&other| cfg.is_nullable(other))
    };
    derives(cfg, is_all)
}

pub(super) fn is_cyclic(cfg: &Cfg) -> bool {
    units(cfg).on_cycle().contains(&true)
}

/// For each production, its part in the choice among its nonterminal's preferences.
fn contests(Subject { normal, base, .. }: &Subject<'_>) -> Vec<Option<Contest>> {
    let cfg = &base.cfg;
    let units = units(cfg);
    let (ranks, cyclic) = (units.components().of, units.on_cycle());
    let preference = |production: u32| {
        normal.productions[base.origins[production as usize].production.index()].preference
    };
    let mut contests = vec![None; base.origins.len()];
    for left in 0..cfg.goal().left {
        let alternatives = cfg.alternatives(left);
        if alternatives.windows(2).any(|pair| preference(pair[0]) != preference(pair[1])) {
            let (rank, is_cyclic) = (ranks[left as usize] as u32, cyclic[left as usize]);
            for &own in alternatives {
                contests[own as usize] =
                    Some(Contest { preference: preference(own), rank, is_cyclic });
            }
        }
    }
    contests
}

fn name(subject: &Subject<'_>, production: &Production) -> ClauseName {
    let Subject { grammar, normal, .. } = subject;
    let member = |symbol| match symbol {
        Symbol::Terminal(terminal) => subject.member(terminal.0),
        Symbol::Rule(rule) => match normal.rules[rule.index()].group {
            Some(GroupKind::Choice) => "( … )".to_owned(),
            Some(GroupKind::Option) => "[ … ]".to_owned(),
            Some(GroupKind::Repetition) => "{ … }".to_owned(),
            None => normal.program.rules[rule.index()].name.clone(),
        },
    };
    let members: Vec<_> = production.children.iter().map(|child| member(child.symbol)).collect();
    let rule = production.rule.index();
    ClauseName {
        rule: grammar.definitions[normal.rules[rule].definition.index()].name.clone(),
        anonymous: normal.program.rules[rule].anonymous,
        members: if members.is_empty() { "()".to_owned() } else { clip(members, ", ") },
    }
}

/// A list in which what is added twice is there once.
struct Pool<T> {
    items: Vec<T>,
    known: FxHashMap<Vec<u8>, u32>,
}

impl<T> Pool<T> {
    fn after(items: Vec<T>) -> Self {
        Self { items, known: FxHashMap::default() }
    }

    /// `bytes` are the item, encoded.
    fn add(&mut self, bytes: Vec<u8>, item: T) -> u32 {
        *self.known.entry(bytes).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

/// The index of an item in a short list, to which it is added if it is new.
fn rank_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}
