//! Runs the exact loop test, and words what it finds: the cycle, position by position, and a
//! shortest sentence that has it.

use affix_runtime::ids::{RuleId, TerminalId};
use affix_runtime::program::{Action, Direction, Symbol};

use super::exact::{Goal, Loop, Search, Subtree};
use super::witness;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;
use crate::ir::listing;
use crate::ir::model::{AmbientKind, Grammar};
use crate::ir::normal::Normal;
use crate::middle::facts::blocking::Node;
use crate::middle::facts::merged::Dependencies;

/// The loops that are reported for one grammar.
const LOOPS: usize = 50;
/// The arrows of one cycle that are shown: half from its beginning and half from its end.
const ARROW_NOTES: usize = 40;
/// The arrows of one cycle that are followed. A cycle can be exponentially long.
const ARROWS: usize = 25_000;

/// For a grammar that fails the merged test: its loops, or that it is not decided, or nothing.
pub(super) fn find(
    grammar: &Grammar,
    normal: &Normal,
    dependencies: &Dependencies,
    budget: u64,
) -> Vec<Diagnostic> {
    let critical = dependencies.critical(&normal.program);
    let run = |goal| Search::run(&normal.program, dependencies, &critical, goal, budget);
    let decision = run(Goal::Decide);
    if decision.loops().is_empty() {
        return Vec::from_iter(
            (!decision.is_complete()).then(|| undecided(normal, dependencies, budget)),
        );
    }
    let shortest = run(Goal::ShortestWitness);
    let is_shortest = shortest.is_complete();
    let search = if is_shortest { &shortest } else { &decision };
    let explainer = Explainer { grammar, normal, dependencies, subtrees: &search.subtrees };
    let report = |found: &Loop| match explainer.report(found) {
        report if is_shortest => report,
        report => report.with_help("the search ran out of budget, so a shorter sentence may exist"),
    };
    search.loops().iter().take(LOOPS).map(report).collect()
}

fn undecided(normal: &Normal, dependencies: &Dependencies, budget: u64) -> Diagnostic {
    let suspect = dependencies.suspect.iter().position(|suspect| *suspect).unwrap_or_default();
    let message = "whether some sentence has a loop through this clause is not decided";
    Diagnostic::warning("loop_undecided", normal.productions[suspect].head, message)
        .with_help(format!(
            "the exact test found no loop within its budget of {budget} steps; the checker reports \
             a loop if it meets one"
        ))
        .with_help(
            "the clauses of its members pass inputs to outputs in too many different ways; split \
             such a rule in two, or give it fewer positions",
        )
}

/// A part of a cycle within one production: from a defining position, through steps, to an applied
/// one. A cycle among steps alone is one such part.
struct Passage {
    production: usize,
    nodes: Vec<usize>,
}

enum Task<'a> {
    Show(Passage),
    /// The way through a subtree, from one node of its root to another.
    Descend(&'a Subtree, usize, usize),
}

struct Explainer<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    dependencies: &'a Dependencies,
    subtrees: &'a [Subtree],
}

impl<'a> Explainer<'a> {
    fn report(&self, found: &'a Loop) -> Diagnostic {
        let (production, start) = (found.root.production, self.start(found));
        let (passages, is_whole) = self.cycle(&found.root, start);
        let message = match self.node(production, start) {
            Node::Step(_) => {
                let variable = self.carried(production, passages[0].nodes[0], passages[0].nodes[1]);
                format!("loop: `{variable}` depends on itself")
            }
            _ => format!("loop: {} depends on itself", self.position(production, start)),
        };
        let mut error = Diagnostic::error("loop", self.location(production, start), message);
        let hidden = ARROW_NOTES / 2..passages.len().saturating_sub(ARROW_NOTES / 2);
        for (index, passage) in passages.iter().enumerate().filter(|(i, _)| !hidden.contains(i)) {
            let number = match passages.len() {
                1 => String::new(),
                all if is_whole => format!("({} of {all}) ", index + 1),
                _ => format!("({}) ", index + 1),
            };
            let end = passage.nodes[passage.nodes.len() - 1];
            let location = self.location(passage.production, end);
            error = error.with_note(location, number + &self.passage(passage));
        }
        let (program, useful) = (&self.normal.program, &self.dependencies.useful);
        let (tokens, are_all) = witness::sentence(program, useful, self.subtrees, &found.root);
        let spell = |id: TerminalId| self.grammar.lexicon.terminals[id.index()].name.clone();
        let witness = tokens.into_iter().map(spell).chain((!are_all).then(|| "…".to_owned()));
        error.witness = Some(witness.collect());
        error.with_help(self.advice(&passages)).with_notation_help(
            "for facts that flow round a program's loops, or declarations that use each other, \
             see the recipes in affixc's docs/cookbook.md",
        )
    }

    /// A cycle is told from an `out` position of a child, if it has one.
    fn start(&self, found: &Loop) -> usize {
        let arrows = &self.dependencies.blocking[found.root.production].arrows;
        let is_source = |node: &&usize| arrows.iter().all(|arrow| arrow.to != **node);
        *found.knot.iter().find(is_source).unwrap_or(&found.knot[0])
    }

    fn graph(&self, subtree: &Subtree) -> Digraph {
        let summaries = subtree.children.iter().map(|id| &self.subtrees[*id].summary);
        self.dependencies.blocking[subtree.production].joined(summaries)
    }

    /// The passages of a cycle through `start`, and whether they are all.
    fn cycle(&self, root: &'a Subtree, start: usize) -> (Vec<Passage>, bool) {
        let (mut passages, mut tasks) = (Vec::new(), vec![Task::Descend(root, start, start)]);
        while passages.len() < ARROWS {
            match tasks.pop() {
                None => return (passages, true),
                Some(Task::Show(passage)) => passages.push(passage),
                Some(Task::Descend(subtree, from, to)) => {
                    let path = self.graph(subtree).path(from, to).unwrap_or_default();
                    tasks.extend(self.divide(subtree, &path).into_iter().rev());
                }
            }
        }
        (passages, false)
    }

    /// Cuts a path where it enters and leaves the children.
    fn divide(&self, subtree: &Subtree, path: &[usize]) -> Vec<Task<'a>> {
        let production = subtree.production;
        let blocking = &self.dependencies.blocking[production];
        let (mut tasks, mut nodes) = (Vec::new(), Vec::new());
        for &node in path {
            match (nodes.last(), blocking.nodes[node]) {
                (Some(&last), Node::Child { .. })
                    if self.carried(production, last, node).is_empty() =>
                {
                    let index = blocking.children.partition_point(|slot| slot.first <= node) - 1;
                    let (first, below) = (blocking.children[index].first, subtree.children[index]);
                    tasks.push(Task::Show(Passage { production, nodes }));
                    tasks.push(Task::Descend(&self.subtrees[below], last - first, node - first));
                    nodes = vec![node];
                }
                _ => nodes.push(node),
            }
        }
        tasks.extend((nodes.len() > 1).then_some(Task::Show(Passage { production, nodes })));
        tasks
    }

    /// The name of the variable on an arrow; empty if there is no such arrow.
    fn carried(&self, production: usize, from: usize, to: usize) -> &str {
        let mut arrows = self.dependencies.blocking[production].arrows.iter();
        let arrow = arrows.find(|arrow| (arrow.from, arrow.to) == (from, to));
        let variables = &self.normal.program.productions[production].variables;
        arrow.map_or("", |arrow| &variables[arrow.variable.index()].name)
    }

    fn passage(&self, Passage { production, nodes }: &Passage) -> String {
        let mut text = String::new();
        for (index, pair) in nodes.windows(2).enumerate().take(ARROW_NOTES) {
            let variable = self.carried(*production, pair[0], pair[1]);
            let target = self.position(*production, pair[1]);
            text += &match index {
                0 if pair[0] == pair[1] => {
                    format!("`{variable}` is both an input and an output of {target}")
                }
                0 => format!(
                    "`{variable}` goes from {} to {target}",
                    self.position(*production, pair[0])
                ),
                _ => format!(", then `{variable}` to {target}"),
            };
        }
        text
    }

    fn node(&self, production: usize, node: usize) -> Node {
        self.dependencies.blocking[production].nodes[node]
    }

    fn location(&self, production: usize, node: usize) -> Location {
        let origin = &self.normal.productions[production];
        match self.node(production, node) {
            Node::Head { .. } => origin.head,
            Node::Child { child, .. } | Node::Span { child } => origin.children[child],
            Node::Step(step) => origin.steps[step],
        }
    }

    /// The rule and the position that a node stands for.
    fn owner(&self, production: usize, node: usize) -> Option<(RuleId, usize)> {
        let lowered = &self.normal.program.productions[production];
        match self.node(production, node) {
            Node::Head { position } => Some((lowered.rule, position)),
            Node::Child { child, position } => match lowered.children[child].symbol {
                Symbol::Rule(rule) => Some((rule, position)),
                Symbol::Terminal(_) => None,
            },
            _ => None,
        }
    }

    fn action(&self, production: usize, node: usize) -> Option<&Action> {
        let Node::Step(step) = self.node(production, node) else { return None };
        Some(&self.normal.program.productions[production].steps[step].action)
    }

    /// The kind of ambient variable that a position was added for.
    fn ambient(&self, production: usize, node: usize) -> Option<AmbientKind> {
        let (rule, index) = self.owner(production, node)?;
        let rule = &self.normal.program.rules[rule.index()];
        let name = rule.positions[index].name.trim_end_matches('\'');
        let ambient = self.grammar.ambients.iter().find(|ambient| ambient.name == name)?;
        (index >= rule.written as usize).then_some(ambient.kind)
    }

    fn position(&self, production: usize, node: usize) -> String {
        let program = &self.normal.program;
        let Some((rule, index)) = self.owner(production, node) else {
            return match self.action(production, node) {
                Some(Action::Call(call)) => {
                    format!("the call of `{}`", listing::callee(program, call.callee))
                }
                Some(Action::Choice { .. }) => "a group that derives no text".to_owned(),
                _ => "an equation".to_owned(),
            };
        };
        let rule = &program.rules[rule.index()];
        let (name, is_in) =
            (&rule.positions[index].name, rule.positions[index].direction == Direction::In);
        let (owner, direction) = (&rule.name, if is_in { "in" } else { "out" });
        match self.ambient(production, node) {
            _ if rule.anonymous => format!("the group's `{direction} {name}`"),
            Some(AmbientKind::Global) => format!("global `{name}` in `{owner}`"),
            Some(AmbientKind::Context) => format!("context `{name}` in `{owner}`"),
            Some(AmbientKind::Thread) => {
                let side = if is_in { "before" } else { "after" };
                format!("thread `{}` {side} `{owner}`", name.trim_end_matches('\''))
            }
            Some(AmbientKind::Gatherer) | None => {
                format!("position {} of `{owner}` (`{direction} {name}`)", index + 1)
            }
        }
    }

    fn advice(&self, passages: &[Passage]) -> &'static str {
        let nodes =
            || passages.iter().flat_map(|p| p.nodes.iter().map(|node| (p.production, *node)));
        let has =
            |kind| nodes().any(|(production, node)| self.ambient(production, node) == Some(kind));
        let waits_for_all = |(production, node)| {
            matches!(self.action(production, node), Some(Action::Call(_) | Action::Choice { .. }))
        };
        if has(AmbientKind::Global) {
            "nothing that goes into a global may be computed from it; carry what is computed from \
             it in a position of its own"
        } else if has(AmbientKind::Context) {
            "nothing that goes into a `with` may be computed from the context that it sets; carry \
             what is computed from it in a position of its own"
        } else if nodes().any(waits_for_all) {
            "every output of a predicate, or of a group that derives no text, waits for all its \
             inputs; split it in two, or give the old and the new value different names"
        } else {
            "a value cannot be computed from itself; give the old and the new value different \
             names, or split a position on the cycle in two"
        }
    }
}
