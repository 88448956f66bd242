//! Finds a place in the converted grammar for each comment.
//!
//! A comment between rules goes before the next. One inside a rule goes before the head or member
//! that it stands in or before. One that ends a line goes before what that line ends with.

use affix_runtime::report::Span;
use rustc_hash::FxHashMap;

use crate::front::notation::ast::{Declaration, DeclarationKind};

/// The index of a declaration, and of one of its members. One past the last stands for the end.
pub(super) type Anchor = (usize, Option<usize>);

/// The lines that go before each anchor. Comments do not nest in `.ag`, so all are line comments.
pub(super) fn place(
    declarations: &[Declaration],
    comments: &[Span],
    source: &str,
) -> FxHashMap<Anchor, Vec<String>> {
    let anchors = anchors(declarations);
    let mut placed: FxHashMap<Anchor, Vec<String>> = FxHashMap::default();
    let mut previous_end = 0;
    for &Span { start, end } in comments {
        let (before, after) = (&source[previous_end..start as usize], &source[end as usize..]);
        let is_blank = |line: Option<&str>| line.is_none_or(|line| line.trim().is_empty());
        let ends_line = !is_blank(before.rsplit('\n').next())
            && after.trim_start_matches([' ', '\t', '\r']).starts_with('\n');
        let mut index = anchors.partition_point(|(position, _)| *position <= start);
        if ends_line && index > 0 {
            index = anchors.partition_point(|(position, _)| *position < anchors[index - 1].0);
        }
        let anchor = anchors.get(index).map_or((declarations.len(), None), |found| found.1);
        placed.entry(anchor).or_default().extend(lines(&source[start as usize..end as usize]));
        previous_end = end as usize;
    }
    placed
}

/// Each anchor with the position before which a comment belongs to it, sorted.
fn anchors(declarations: &[Declaration]) -> Vec<(u32, Anchor)> {
    let mut anchors = Vec::new();
    for (index, Declaration { kind, location }) in declarations.iter().enumerate() {
        anchors.push((location.span.start, (index, None)));
        match kind {
            DeclarationKind::Domain { .. } => anchors.push((location.span.end, (index, None))),
            DeclarationKind::Hyperproduction { head, alternatives } => {
                anchors.push((head.location.span.end, (index, None)));
                let members = alternatives.iter().flat_map(|body| &body.members).enumerate();
                anchors.extend(members.map(|(n, each)| (each.location.span.end, (index, Some(n)))));
            }
            _ => {}
        }
    }
    anchors.sort_unstable();
    anchors
}

fn lines(comment: &str) -> Vec<String> {
    let Some(block) = comment.strip_prefix("/*").and_then(|rest| rest.strip_suffix("*/")) else {
        return vec![comment.trim_end().to_owned()];
    };
    let lines = block.trim_matches(|c: char| c == '*' || c.is_whitespace()).lines().map(|line| {
        let line = line.trim();
        let starred = line.strip_prefix('*').filter(|rest| !rest.starts_with('/'));
        format!("// {}", starred.unwrap_or(line).trim_start()).trim_end().to_owned()
    });
    lines.collect()
}
