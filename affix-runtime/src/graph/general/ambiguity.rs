//! Words the report for a text with two readings: replays both, and shows where they part.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;

use super::forest::Choices;
use super::{Parser, Reading};
use crate::ids::ProductionId;
use crate::report::{Kind, Note, Report, Span};
use crate::syntax::recipes::ClauseName;
use crate::syntax::{self, Builder, Entry, Input, Token};

/// The characters of a text that is shown, and the members of a reading. The middle is left out.
const EXCERPT: usize = 40;
const MEMBERS: usize = 12;

#[derive(Clone)]
struct Node {
    /// `None` for a token.
    production: Option<ProductionId>,
    span: Span,
    children: Range<usize>,
    /// Of the whole subtree.
    hash: u64,
}

#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
    children: Vec<usize>,
}

impl Builder for Tree {
    type Item = usize;

    fn token(&mut self, Token { span, .. }: Token) -> usize {
        let hash = FixedState::default().hash_one(span);
        self.nodes.push(Node { production: None, span, children: 0..0, hash });
        self.nodes.len() - 1
    }

    fn reduce(&mut self, production: ProductionId, entries: &[Entry<usize>], span: Span) -> usize {
        let first = self.children.len();
        self.children.extend(entries.iter().map(|entry| entry.item));
        let hash = entries.iter().fold(u64::from(production.0), |hash, entry| {
            FixedState::default().hash_one((hash, self.nodes[entry.item].hash))
        });
        // In a picture the first and the last token need not be the ends.
        let spans =
            entries.iter().map(|entry| self.nodes[entry.item].span).filter(|it| it.start < it.end);
        let cover = |a: Span, b: Span| Span { start: a.start.min(b.start), end: a.end.max(b.end) };
        let span = spans.reduce(cover).unwrap_or(span);
        let children = first..self.children.len();
        self.nodes.push(Node { production: Some(production), span, children, hash });
        self.nodes.len() - 1
    }
}

impl Tree {
    fn children(&self, node: &Node) -> impl DoubleEndedIterator<Item = &Node> + use<'_> {
        self.children[node.children.clone()].iter().map(|&child| &self.nodes[child])
    }

    /// The children of a node, with those of its groups in their place. Each comes with the
    /// production that it stands in.
    fn members<'t>(&'t self, node: &'t Node, names: &[ClauseName]) -> Vec<(&'t Node, &'t Node)> {
        let under =
            |parent: &'t Node| self.children(parent).rev().map(move |child| (child, parent));
        let (mut members, mut pending) = (Vec::new(), under(node).collect::<Vec<_>>());
        while let Some((child, parent)) = pending.pop() {
            match child.production {
                Some(id) if names[id.index()].anonymous => pending.extend(under(child)),
                _ => members.push((child, parent)),
            }
        }
        members
    }
}

/// `read` says what a row of codes stands for.
pub(super) fn reports(
    parser: &Parser<'_>,
    source: &str,
    choices: &Choices,
    read: impl Fn(&[u32]) -> Reading,
) -> Vec<Report> {
    let replay = |codes: &[u32]| {
        let (reading, mut tree) = (read(codes), Tree::default());
        syntax::parse(parser.tables, Input::Chosen(&parser.chosen(&reading)), &mut tree)
            .ok()
            .map(|_| tree)
    };
    let Some(first) = choices.ambiguities.first().and_then(|_| replay(&choices.codes)) else {
        return Vec::new();
    };
    let mut reports: Vec<Report> = Vec::new();
    for (range, rival) in &choices.ambiguities {
        let mut codes = choices.codes.clone();
        codes.splice(range.clone(), rival.iter().copied());
        let found = replay(&codes).map(|second| report([&first, &second], parser, source));
        reports.extend(found.filter(|new| reports.iter().all(|old| old.span != new.span)));
    }
    reports
}

fn report(trees: [&Tree; 2], parser: &Parser<'_>, source: &str) -> Report {
    let names = &*parser.general.clauses;
    let nodes = parting(trees);
    let name = |node: &Node| &names[node.production.unwrap_or_default().index()];
    let mut members = [0, 1].map(|side| trees[side].members(nodes[side], names));
    let mut span = nodes[0].span;
    // A repetition reaches back to its first round, however far from the rounds that differ.
    if name(nodes[0]).anonymous {
        let is_same = |(a, b): &(&(&Node, &Node), &(&Node, &Node))| {
            (a.0.hash, a.1.hash) == (b.0.hash, b.1.hash)
        };
        let same = members[0].iter().zip(&members[1]).take_while(is_same).count();
        if let Some((first, _)) = members[0].get(same) {
            span.start = first.span.start.min(span.end);
            members.iter_mut().for_each(|members| _ = members.drain(..same));
        }
    }
    let note = |side: usize, lead: &str| {
        let ClauseName { rule, anonymous, members: clause } = name(nodes[side]);
        let shown = members[side].iter().map(|(member, _)| match member.production {
            Some(id) => format!("⟨{}: {}⟩", names[id.index()].rule, excerpt(source, member.span)),
            None => excerpt(source, member.span),
        });
        let mut shown: Vec<String> = shown.collect();
        if shown.len() > MEMBERS {
            shown.splice(MEMBERS / 2..shown.len() - MEMBERS / 2, ["…".to_owned()]);
        }
        let clause = if *anonymous {
            format!("a group in `{rule}`")
        } else {
            format!("`{rule} -> {clause}`")
        };
        Note {
            span,
            message: format!("{lead} is by {clause}: {}", shown.join(" "))
                .trim_end_matches([':', ' '])
                .to_owned(),
        }
    };
    let message = format!("this text can be read as `{}` in several ways", name(nodes[0]).rule);
    let notes = vec![note(0, "one reading"), note(1, "another")];
    Report { notes, ..Report::error(Kind::Syntax, span, message).with_code("ambiguous") }
}

/// The deepest nodes that hold the first difference of two trees, and have the same text.
fn parting(trees: [&Tree; 2]) -> [&Node; 2] {
    let mut nodes = trees.map(|tree| &tree.nodes[tree.nodes.len() - 1]);
    loop {
        let pairs = || trees[0].children(nodes[0]).zip(trees[1].children(nodes[1]));
        let is_alike =
            nodes[0].production == nodes[1].production && pairs().all(|(a, b)| a.span == b.span);
        match pairs().find(|(a, b)| a.hash != b.hash) {
            Some((a, b)) if is_alike => nodes = [a, b],
            _ => return nodes,
        }
    }
}

/// The text of a span, on one short line.
pub(super) fn excerpt(source: &str, span: Span) -> String {
    let text = source.get(span.start as usize..span.end as usize).unwrap_or_default();
    let line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let offsets = || text.char_indices().map(|(offset, _)| offset);
    match (offsets().nth(EXCERPT / 2), offsets().nth_back(EXCERPT / 2)) {
        (Some(head), Some(tail)) if head < tail => {
            format!("{} … {}", line(&text[..head]), line(&text[tail..]))
        }
        _ => line(text),
    }
}
