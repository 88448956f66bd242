//! Lowers choices to a weighted base grammar, and finds what is wrong with them.
//!
//! The selected labels are an inherited affix with finitely many values. So a choice becomes one
//! rule for each value that reaches it, counting only the labels that stand somewhere below it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::read::{Atom, CAPITAL, File, Target};
use super::{Polygen, Production, Rule};
use crate::common::bits::BitRows;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;
use crate::common::phrasing::closest;
use crate::ir::cfg::{Cfg, Part};

/// The productions, members and labels of the lowered grammar.
const LARGEST: usize = 20_000_000;
/// No choice counts as more alternatives than this, so that products stay finite.
const BROADEST: f64 = 1e100;
/// Each suggestion looks at every name, so only this many are made.
const SUGGESTIONS: usize = 200;

/// `None` while no label is selected: then every alternative counts.
type Labels = Option<Vec<u32>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Manner {
    Plain,
    /// The alternative is drawn before its label is looked at.
    Unfolded,
    /// The text of the plain one, kept for the rest of its scope.
    Once,
}

struct Lowering<'a, 't> {
    file: &'a File<'t>,
    labels: FxHashMap<&'t str, u32>,
    /// For each choice, the labels that can matter to it.
    relevant: BitRows,
    instances: Vec<(usize, Labels, Manner)>,
    known: FxHashMap<(usize, Labels, Manner), usize>,
    /// The rules that each written selection leads to.
    selections: BTreeMap<Location, Vec<usize>>,
    /// The rules that yield nothing, sometimes or always, for want of a selected label.
    starved: Vec<usize>,
    size: usize,
}

pub(super) fn lower(
    mut file: File<'_>,
    start: &str,
    selected: &[String],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Polygen> {
    resolve(&mut file, diagnostics);
    let root = file.scopes[0].names.get(start).copied();
    if root.is_none() {
        let message = format!("the start symbol `{start}` is not defined");
        let error = Diagnostic::error("bad_start", Location::default(), message);
        diagnostics.push(error.with_help("`--start NAME` begins at another definition"));
    }
    let weights = weigh(&file, diagnostics);
    let root = root.filter(|_| !diagnostics.iter().any(Diagnostic::is_error))?;

    let mut lowering = Lowering::new(&file);
    let selected = lowering.select(&None, selected.iter().map(|label| Some(label.as_str())));
    lowering.instance(root, selected, false);
    let (mut rights, mut productions, mut rule) = (Vec::new(), Vec::new(), 0);
    while rule < lowering.instances.len() {
        for (right, production) in lowering.productions(rule, &weights) {
            rights.push((rule, right));
            productions.push(production);
        }
        if lowering.size > LARGEST {
            let message = "too many different sets of labels reach the parts of this grammar";
            let location = file.choices[lowering.instances[rule].0].location;
            diagnostics.push(Diagnostic::error("limit", location, message));
            return None;
        }
        rule += 1;
    }
    let mut uses = Digraph::new(rule);
    let mut wordy = Vec::new();
    for (rule, part) in rights.iter().flat_map(|(rule, right)| right.iter().map(|p| (*rule, *p))) {
        match part {
            Part::Rule(used) => uses.add(rule, used),
            Part::Terminal(terminal) => wordy.extend((terminal > CAPITAL).then_some(rule)),
        }
    }
    let cfg = Cfg::plain(file.terminals.len(), rule, 0, rights);
    diagnostics.extend(lowering.endless(&cfg, &uses));
    diagnostics.extend(lowering.empty_selections(&uses, wordy));
    let rules = lowering.instances.iter().map(|&(choice, _, manner)| {
        let locals = file.choices[choice].locals.iter().filter(|&&it| file.choices[it].once);
        Rule { once: (manner == Manner::Once).then_some(choice), locals: locals.copied().collect() }
    });
    let (rules, choices) = (rules.collect(), file.choices.len());
    let polygen = Polygen { cfg, rules, productions, choices, terminals: file.terminals };
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(polygen)
}

fn resolve(File { choices, scopes, .. }: &mut File<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let alternatives = choices.iter_mut().flat_map(|choice| &mut choice.alternatives);
    for atom in alternatives.flat_map(|alternative| &mut alternative.atoms) {
        let Target::Name(name, scope) = atom.target else { continue };
        let visible = || std::iter::successors(Some(&scopes[scope]), |it| Some(&scopes[it.outer?]));
        if let Some(&choice) = visible().find_map(|scope| scope.names.get(name)) {
            atom.target = Target::Choice(choice);
            continue;
        }
        let names = visible().flat_map(|scope| scope.names.keys().copied());
        let help = match closest(name, names.take_while(|_| diagnostics.len() < SUGGESTIONS)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("a word with a capital letter needs quotes: \"{name}\""),
        };
        let message = format!("`{name}` is not defined");
        diagnostics
            .push(Diagnostic::error("undefined_symbol", atom.location, message).with_help(help));
    }
}

fn choice_of(atom: &Atom<'_>) -> Option<usize> {
    if let Target::Choice(choice) = atom.target { Some(choice) } else { None }
}

/// For each alternative of each choice, the number of alternatives that it stands for.
fn weigh(file: &File<'_>, diagnostics: &mut Vec<Diagnostic>) -> Vec<Vec<f64>> {
    let unfolded = |atoms: &[Atom<'_>]| -> Vec<usize> {
        atoms.iter().filter(|atom| atom.unfolded).filter_map(choice_of).collect()
    };
    let edges = file
        .choices
        .iter()
        .map(|choice| choice.alternatives.iter().flat_map(|it| unfolded(&it.atoms)).collect());
    let graph = Digraph { edges: edges.collect() };
    let on_cycle = graph.on_cycle();
    let (mut weights, mut breadths) = (vec![Vec::new(); on_cycle.len()], vec![1.0; on_cycle.len()]);
    for component in graph.components().members {
        if on_cycle[component[0]] {
            let (name, location) = first_named(file, component.into_iter());
            let message = format!("`{name}` is unfolded into itself");
            let error = Diagnostic::error("recursive_unfolding", location, message);
            diagnostics.push(error.with_help("drop a `>`, or write `<` before the name"));
            continue;
        }
        let (id, alternatives) = (component[0], &file.choices[component[0]].alternatives);
        let least = alternatives.iter().map(|it| it.bias).min().unwrap_or(0);
        weights[id] = Vec::from_iter(alternatives.iter().map(|it| {
            let own = (it.bias - least + 1) as f64;
            unfolded(&it.atoms).iter().fold(own, |all, &inner| BROADEST.min(all * breadths[inner]))
        }));
        breadths[id] = weights[id].iter().sum();
    }
    weights
}

fn first_named<'t>(file: &File<'t>, choices: impl Iterator<Item = usize>) -> (&'t str, Location) {
    let choices = choices.map(|choice| &file.choices[choice]);
    let first = choices.min_by_key(|choice| (choice.name.is_none(), choice.location));
    first.map(|choice| (choice.name.unwrap_or("(…)"), choice.location)).unwrap_or_default()
}

impl<'a, 't> Lowering<'a, 't> {
    fn new(file: &'a File<'t>) -> Self {
        let alternatives = || {
            let choices = file.choices.iter().enumerate();
            choices.flat_map(|(id, choice)| choice.alternatives.iter().map(move |it| (id, it)))
        };
        let written: BTreeSet<_> = alternatives().filter_map(|(_, it)| it.label).collect();
        let labels: FxHashMap<_, _> = written.into_iter().zip(0..).collect();
        let mut relevant = BitRows::new(file.choices.len(), labels.len());
        let mut flows = vec![Vec::new(); file.choices.len()];
        for (id, alternative) in alternatives() {
            alternative.label.iter().for_each(|label| relevant.insert(id, labels[label]));
            let heirs = alternative.atoms.iter().filter(|atom| !atom.selections.contains(&None));
            heirs.filter_map(choice_of).for_each(|heir| flows[heir].push(id as u32));
        }
        relevant.propagate(&flows);
        let (instances, known, selections, starved, size) = Default::default();
        Self { file, labels, relevant, instances, known, selections, starved, size }
    }

    fn select<'s>(&self, outer: &Labels, added: impl Iterator<Item = Option<&'s str>>) -> Labels {
        added.fold(outer.clone(), |labels, label| {
            let mut labels = labels.unwrap_or_default();
            labels.extend(self.labels.get(label?));
            Some(labels)
        })
    }

    fn instance(&mut self, choice: usize, labels: Labels, unfolded: bool) -> usize {
        let manner = match self.file.choices[choice].once {
            _ if unfolded => Manner::Unfolded,
            true => Manner::Once,
            false => Manner::Plain,
        };
        self.instance_in(choice, labels, manner)
    }

    fn instance_in(&mut self, choice: usize, mut labels: Labels, manner: Manner) -> usize {
        if let Some(labels) = &mut labels {
            self.size += labels.len();
            labels.retain(|&label| self.relevant.contains(choice, label));
            labels.sort_unstable();
            labels.dedup();
        }
        let labels = labels.filter(|_| self.relevant.members(choice).next().is_some());
        *self.known.entry((choice, labels, manner)).or_insert_with_key(|key| {
            self.instances.push(key.clone());
            self.instances.len() - 1
        })
    }

    fn productions(&mut self, rule: usize, weights: &[Vec<f64>]) -> Vec<(Vec<Part>, Production)> {
        let (choice, labels, manner) = self.instances[rule].clone();
        let plain = |right, weight| (right, Production { weight, permuted: Vec::new() });
        if manner == Manner::Once {
            return vec![plain(
                vec![Part::Rule(self.instance_in(choice, labels, Manner::Plain))],
                1.0,
            )];
        }
        let (mut productions, mut refused) = (Vec::new(), 0.0);
        for (alternative, &weight) in
            self.file.choices[choice].alternatives.iter().zip(&weights[choice])
        {
            self.size += 1 + alternative.atoms.len();
            if let (Some(label), Some(labels)) = (alternative.label, &labels)
                && !labels.contains(&self.labels[label])
            {
                refused += weight;
                continue;
            }
            let (mut right, mut permuted) = (Vec::new(), Vec::new());
            for atom in &alternative.atoms {
                permuted.extend(atom.permutes.then_some(right.len()));
                right.extend(self.part(atom, &labels));
            }
            productions.push((right, Production { weight, permuted }));
        }
        if productions.is_empty() || manner == Manner::Unfolded && refused > 0.0 {
            self.starved.push(rule);
            productions.push(plain(Vec::new(), refused));
        }
        productions
    }

    fn part(&mut self, atom: &Atom<'t>, outer: &Labels) -> Option<Part> {
        if let Target::Terminal(terminal) = atom.target {
            return Some(Part::Terminal(terminal));
        }
        let labels = self.select(outer, atom.selections.iter().rev().copied());
        let rule = self.instance(choice_of(atom)?, labels, atom.unfolded);
        if atom.selections.iter().any(Option::is_some) {
            self.selections.entry(atom.location).or_default().push(rule);
        }
        Some(Part::Rule(rule))
    }

    /// One error for each cycle that generation can enter and not leave.
    fn endless(&self, cfg: &Cfg, uses: &Digraph) -> Vec<Diagnostic> {
        let mut stuck = uses.clone();
        stuck.edges.iter_mut().for_each(|used| used.retain(|&it| !cfg.is_productive(cfg.rule(it))));
        let on_cycle = stuck.on_cycle();
        let cycles = stuck.components().members.into_iter().filter(|cycle| on_cycle[cycle[0]]);
        let error = |cycle: Vec<usize>| {
            let (name, location) =
                first_named(self.file, cycle.iter().map(|&it| self.instances[it].0));
            let message = format!("`{name}` can recurse for ever, with no way out");
            let error = Diagnostic::error("unproductive", location, message);
            error.with_help("a recursion needs an alternative that ends it, under every selection")
        };
        cycles.map(error).collect()
    }

    /// Leaving nothing may be meant, so it is an error only if no sentence has a word.
    fn empty_selections(&self, uses: &Digraph, wordy: Vec<usize>) -> Vec<Diagnostic> {
        let users = uses.reversed();
        let (wordy, starved) = (users.reach(wordy), users.reach(self.starved.iter().copied()));
        let is_empty = |rule: &usize| starved[*rule] && !wordy[*rule];
        let empty = self.selections.iter().filter(|(_, rules)| rules.iter().all(is_empty));
        let mut places: Vec<_> = empty.map(|(location, _)| *location).collect();
        if is_empty(&0) && places.is_empty() {
            places.push(self.file.choices[self.instances[0].0].location);
        }
        let report = if is_empty(&0) { Diagnostic::error } else { Diagnostic::warning };
        let message = "the selected labels leave nothing to generate here";
        let help = "an alternative with a label counts only if that label is selected, or none is";
        places
            .into_iter()
            .map(|at| report("empty_selection", at, message).with_help(help))
            .collect()
    }
}
