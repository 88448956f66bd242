//! A parser's run as a tree of the clauses as written, and the lines that show it.

use std::hash::BuildHasher;
use std::ops::Range;

use affix_runtime::ids::ProductionId;
use rustc_hash::FxHashSet;

use super::Subject;
use crate::common::diagnostic::Location;
use crate::ir::cfg::SymbolId;
use crate::ir::model::GroupKind;
use crate::middle::syntax::examples::{Run, Step};

/// The most clauses that are shown of one derivation.
const LINES: usize = 12;

struct Node {
    /// `None` for a token.
    production: Option<ProductionId>,
    children: Vec<usize>,
    tokens: Range<usize>,
    /// Equal for equal subtrees over the same tokens.
    digest: u64,
}

pub(super) struct Derivation<'a> {
    subject: &'a Subject<'a>,
    pub(super) sentence: Vec<SymbolId>,
    position: usize,
    /// Children come before their parent.
    nodes: Vec<Node>,
}

impl<'a> Derivation<'a> {
    pub(super) fn new(subject: &'a Subject<'a>, run: &Run) -> Self {
        let (mut nodes, mut stack, mut read) = (Vec::<Node>::new(), Vec::new(), 0);
        for &step in &run.steps {
            let (production, count, keep) = match step {
                Step::Shift(_) => (None, 0, 0),
                Step::Reduce(production) => {
                    let origin = subject.base.origins[production as usize];
                    (Some(origin.production), origin.children as usize, origin.keep as usize)
                }
            };
            read += usize::from(production.is_none());
            let above = stack.len() - keep;
            let start_of =
                |index: usize| stack.get(index).map(|&node: &usize| nodes[node].tokens.start);
            let start = start_of(above - count).unwrap_or(read - usize::from(production.is_none()));
            let tokens = start..start_of(above).unwrap_or(read);
            let children: Vec<usize> = stack.splice(above - count..above, [nodes.len()]).collect();
            let digests: Vec<u64> = children.iter().map(|&child| nodes[child].digest).collect();
            let digest = rustc_hash::FxBuildHasher.hash_one((production, start, digests));
            nodes.push(Node { production, children, tokens, digest });
        }
        Self { subject, sentence: run.sentence(), position: run.position, nodes }
    }

    /// The member that takes the token after the conflict.
    pub(super) fn shifted_member(&self) -> Option<Location> {
        self.nodes.iter().find_map(|node| {
            let child = node.children.iter().position(|&child| {
                self.nodes[child].production.is_none()
                    && self.nodes[child].tokens.start == self.position
            })?;
            self.subject.normal.productions[node.production?.index()].children.get(child).copied()
        })
    }

    /// The smallest subtrees of named rules that hold all differences between two derivations.
    pub(super) fn parting(&self, other: &Self) -> [usize; 2] {
        let mut pair = [self.nodes.len() - 1, other.nodes.len() - 1];
        let mut named = pair;
        loop {
            let (own, theirs) = (&self.nodes[pair[0]], &other.nodes[pair[1]]);
            let children = own.children.iter().zip(&theirs.children);
            let mut differing =
                children.filter(|&(&a, &b)| self.nodes[a].digest != other.nodes[b].digest);
            match (own.production == theirs.production, differing.next(), differing.next()) {
                (true, Some((&a, &b)), None) if self.production(a).is_some() => pair = [a, b],
                _ => return named,
            }
            if self.name(pair[0]).is_some() {
                named = pair;
            }
        }
    }

    pub(super) fn production(&self, node: usize) -> Option<ProductionId> {
        self.nodes[node].production
    }

    /// The node's rule, unless it is a token or a group.
    pub(super) fn name(&self, node: usize) -> Option<&'a str> {
        let rule = self.subject.normal.program.productions[self.production(node)?.index()].rule;
        Some(self.subject.rule(rule)).filter(|rule| !rule.anonymous).map(|rule| rule.name.as_str())
    }

    pub(super) fn text(&self, node: usize) -> String {
        self.subject.text(&self.sentence[self.nodes[node].tokens.clone()])
    }

    /// One line for each clause under `root` that `other` lacks: the clause, and the text it takes.
    pub(super) fn lines(&self, root: usize, other: &Self) -> Vec<(String, String)> {
        let common: FxHashSet<u64> = other.nodes.iter().map(|node| node.digest).collect();
        let (mut lines, mut pending) = (Vec::new(), vec![(root, 0)]);
        while let Some((node, depth)) = pending.pop() {
            let indent = "  ".repeat(depth + 1);
            if lines.len() == LINES {
                lines.push((format!("{indent}…"), String::new()));
                break;
            }
            let mut rules = Vec::new();
            let members = self.members(node, &mut rules);
            let right =
                if members.is_empty() { "()".to_owned() } else { super::clip(members, ", ") };
            let name = self.name(node).unwrap_or_default();
            rules.retain(|&rule| !common.contains(&self.nodes[rule].digest));
            lines.push((format!("{indent}{name} -> {right}"), self.bracketed(node, &rules)));
            pending.extend(rules.into_iter().rev().map(|rule| (rule, depth + 1)));
        }
        lines
    }

    /// The node's text, with `⟨ ⟩` around that of each part that takes some but not all of it.
    fn bracketed(&self, node: usize, parts: &[usize]) -> String {
        let whole = &self.nodes[node].tokens;
        let mut words = self.subject.words(&self.sentence[whole.clone()]);
        for part in parts.iter().map(|&part| &self.nodes[part].tokens) {
            if !part.is_empty() && part != whole {
                words[part.start - whole.start].insert(0, '⟨');
                words[part.end - whole.start - 1].push('⟩');
            }
        }
        super::clip(words, " ")
    }

    /// The node's children as written, each group with what it took. Notes the named ones.
    fn members(&self, node: usize, rules: &mut Vec<usize>) -> Vec<String> {
        let mut members = Vec::new();
        for &child in &self.nodes[node].children {
            let Some(production) = self.production(child) else {
                members.push(self.subject.member(self.sentence[self.nodes[child].tokens.start]));
                continue;
            };
            if let Some(name) = self.name(child) {
                rules.push(child);
                members.push(name.to_owned());
                continue;
            }
            let inner = self.members(child, rules);
            let rule = self.subject.normal.program.productions[production.index()].rule;
            match self.subject.normal.rules[rule.index()].group {
                Some(GroupKind::Choice) => members.push(format!("({})", inner.join(", "))),
                Some(GroupKind::Option) => members.push(format!("[{}]", inner.join(", "))),
                Some(GroupKind::Repetition) => members.push(rounds(inner)),
                None if self.subject.is_repeated_body(rule) => members.push(inner.join(", ")),
                None => members.extend(inner),
            }
        }
        members
    }
}

/// A repetition, with a pair of braces for each round that it took.
fn rounds(rounds: Vec<String>) -> String {
    format!("{{{}}}", rounds.join("} {"))
}
