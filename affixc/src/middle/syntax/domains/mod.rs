//! The method's first condition: each domain is LR(k).
//!
//! Values are trees, so affixc can do without it. But where one word has two trees, values that
//! print alike can be unequal, and an author who compares or matches them should know. A `Text`, an
//! `Int`, a `Span` and a map each count as one terminal.

mod uses;

use affix_runtime::ids::DomainId;
use affix_runtime::report::Severity;
use affix_runtime::schema::{DomainKind, Item, Schema};
use rustc_hash::FxHashMap;

use self::uses::Use;
use super::budget::Budget;
use super::conflicts::clip;
use super::examples::{Examples, Run, Step};
use super::lr::{self, Cause};
use crate::common::bits::postorder;
use crate::common::diagnostic::Diagnostic;
use crate::ir::cfg::{Cfg, Draft, SymbolId};
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// The steps for one domain's deeper lookahead, and those for its example.
const DOMAIN_STEPS: usize = 300_000;
/// The affix productions that are read for all domains, one by one. Later domains go unchecked.
const PRODUCTIONS: usize = 200_000;

#[derive(Clone)]
enum Fault {
    /// One word as two trees, with parentheses around the subtrees.
    Ambiguous {
        word: String,
        trees: [String; 2],
    },
    Lookahead,
    /// It is too costly to tell.
    Undecided,
    /// It contains this domain, which has one of the other faults.
    Within(DomainId),
}

pub(super) fn check(grammar: &Grammar, normal: &Normal) -> Vec<Diagnostic> {
    let faults = faults(&grammar.schema, grammar.lookahead);
    if faults.iter().all(Option::is_none) {
        return Vec::new();
    }
    let uses = uses::uses(grammar, normal);
    let domains = (0..faults.len()).map(DomainId::new);
    domains.filter_map(|domain| report(grammar, &faults, domain, uses[domain.index()])).collect()
}

fn faults(schema: &Schema, k: u32) -> Vec<Option<Fault>> {
    let mut faults = vec![None; schema.domains.len()];
    let mut parts = vec![Vec::new(); schema.domains.len()];
    for constructor in &schema.constructors {
        parts[constructor.domain.index()].extend(constructor.children().map(|child| child.0));
    }
    let mut budget = Budget(PRODUCTIONS);
    for domain in postorder(&parts).into_iter().map(DomainId::new) {
        if matches!(schema.domain(domain).kind, DomainKind::Tree(_)) {
            let words = Words::new(schema, domain, &faults);
            if budget.spend(words.cfg.productions.len()).is_err() {
                break;
            }
            faults[domain.index()] = words.fault(k).or(words.faulty_part.map(Fault::Within));
        }
    }
    faults
}

/// A domain as a grammar, in which the domains already found faulty are terminals.
struct Words {
    cfg: Cfg,
    terminals: Vec<String>,
    /// The domain of each production.
    domains: Vec<String>,
    faulty_part: Option<DomainId>,
}

impl Words {
    fn new(schema: &Schema, root: DomainId, faults: &[Option<Fault>]) -> Self {
        let (mut terminals, mut terminal_ids) = (Vec::new(), FxHashMap::default());
        let mut terminal = |text: &str, is_word: bool| {
            *terminal_ids.entry((text.to_owned(), is_word)).or_insert_with(|| {
                terminals.push(text.to_owned());
                terminals.len() as SymbolId - 1
            })
        };
        let (mut order, mut numbers) = (vec![root], FxHashMap::from_iter([(root, 0)]));
        // A nonterminal is `Err` until the terminals have been counted.
        let mut rights: Vec<(SymbolId, Vec<Result<SymbolId, SymbolId>>)> = Vec::new();
        let (mut faulty_part, mut left) = (None, 0);
        while let Some(DomainKind::Tree(constructors)) =
            order.get(left).map(|&d| &schema.domain(d).kind)
        {
            for &constructor in constructors {
                let right =
                    schema.constructor(constructor).items.iter().filter_map(|item| match item {
                        Item::Word(word) => (!word.is_empty()).then(|| Ok(terminal(word, true))),
                        Item::Child(child) => {
                            Some(match (&schema.domain(*child).kind, &faults[child.index()]) {
                                (DomainKind::Tree(_), None) => {
                                    Err(*numbers.entry(*child).or_insert_with(|| {
                                        order.push(*child);
                                        order.len() as SymbolId - 1
                                    }))
                                }
                                (_, fault) => {
                                    faulty_part =
                                        faulty_part.or(fault.as_ref().map(|f| f.source(*child)));
                                    Ok(terminal(&schema.domain(*child).name, false))
                                }
                            })
                        }
                    });
                rights.push((left as SymbolId, right.collect()));
            }
            left += 1;
        }
        let first = terminals.len() as SymbolId + 1;
        let domains = rights
            .iter()
            .map(|(left, _)| schema.domain(order[*left as usize]).name.clone())
            .collect();
        let drafts = rights.into_iter().map(|(left, right)| {
            let right =
                right.into_iter().map(|symbol| symbol.unwrap_or_else(|n| first + n)).collect();
            Draft { left: first + left, right, ..Draft::default() }
        });
        let cfg = Cfg::new(
            vec![None; terminals.len()],
            first + order.len() as SymbolId,
            first,
            drafts.collect(),
        );
        Self { cfg, terminals, domains, faulty_part }
    }

    fn fault(&self, k: u32) -> Option<Fault> {
        if !self.cfg.has_sentence() {
            return None;
        }
        let Ok(parser) = lr::construct(&self.cfg, 1, 0) else { return Some(Fault::Undecided) };
        if parser.conflicts.is_empty() {
            return None;
        }
        let mut budget = Budget(DOMAIN_STEPS);
        let examples = Examples::new(&self.cfg, &parser.table, &mut budget).ok();
        let conflicts = Vec::from_iter(&parser.conflicts);
        if let Some(runs) =
            examples.and_then(|examples| examples.ambiguity(&conflicts, &mut budget))
        {
            let word = runs[0].sentence().into_iter().map(|t| self.terminals[t as usize].clone());
            let plain = runs.each_ref().map(|run| self.tree(run, false));
            let labelled = plain[0] == plain[1] || plain.iter().any(String::is_empty);
            let trees = runs.each_ref().map(|run| self.tree(run, labelled));
            return Some(Fault::Ambiguous { word: clip(word.collect(), " "), trees });
        }
        let Ok(lr::Parser { conflicts, .. }) = lr::construct(&self.cfg, k, DOMAIN_STEPS) else {
            return Some(Fault::Undecided);
        };
        let is_sure = conflicts.iter().any(|conflict| conflict.cause == Cause::Tie);
        conflicts.first().map(|_| if is_sure { Fault::Lookahead } else { Fault::Undecided })
    }

    /// With `labelled`, each subtree has its domain's name. Without, only a row has parentheses.
    fn tree(&self, run: &Run, labelled: bool) -> String {
        let mut stack: Vec<String> = Vec::new();
        for (index, &step) in run.steps.iter().enumerate() {
            let tree = match step {
                Step::Shift(terminal) => self.terminals[terminal as usize].clone(),
                Step::Reduce(production) => {
                    let children = stack.split_off(stack.len() - self.cfg.right(production).len());
                    let inside = Some(children.join(" ")).filter(|inside| inside.len() < 1000);
                    match inside.unwrap_or_else(|| "…".to_owned()) {
                        inside if labelled => {
                            format!("{}({inside})", self.domains[production as usize])
                        }
                        inside if children.len() == 1 || index + 1 == run.steps.len() => inside,
                        inside => format!("({inside})"),
                    }
                }
            };
            stack.push(tree);
        }
        stack.concat()
    }
}

impl Fault {
    /// The domain that is to blame for this fault of `domain`.
    fn source(&self, domain: DomainId) -> DomainId {
        if let Self::Within(source) = *self { source } else { domain }
    }
}

fn report(
    grammar: &Grammar,
    faults: &[Option<Fault>],
    domain: DomainId,
    used: Use,
) -> Option<Diagnostic> {
    let (name, k) = (&grammar.schema.domain(domain).name, grammar.lookahead);
    let location = grammar.domain_locations[domain.index()]?;
    let source = faults[domain.index()].as_ref()?.source(domain);
    let (subject, matched) = if source == domain {
        (format!("domain `{name}`"), used.matched)
    } else {
        (format!("domain `{name}` contains `{}`, which", grammar.schema.domain(source).name), None)
    };
    let note = |message| Diagnostic::new(Severity::Note, "domain_not_lr", location, message);
    let Fault::Ambiguous { word, trees: [first, second] } = faults[source.index()].as_ref()? else {
        return Some(note(match faults[source.index()] {
            Some(Fault::Undecided) => {
                format!("{subject} is not LR(1); up to LR({k}) was not decided")
            }
            _ => format!("{subject} is not LR({k})"),
        }));
    };
    let word = if word.is_empty() { "nothing".to_owned() } else { format!("`{word}`") };
    let example = format!("these two trees both print as {word}:\n  {first}\n  {second}");
    let (at, verb) = match (used.compared, matched) {
        (Some(at), _) => (at, "compared"),
        (_, Some(at)) => (at, "matched"),
        _ => {
            return Some(
                note(format!("{subject} is ambiguous, and so not LR({k})")).with_help(example),
            );
        }
    };
    let message = format!("{subject} is ambiguous, and its values are {verb} as trees");
    let warning = Diagnostic::warning("ambiguous_domain", location, message)
        .with_note(at, format!("values of `{name}` that print alike may differ here"))
        .with_help(example);
    Some(
        warning
            .with_help("give each word one tree: let a list grow at one end only, or bracket it"),
    )
}
