//! What an editor asks of the parser, in a text that may be broken anywhere.

use std::collections::BTreeSet;

use super::parser::{Parser, Stacks};
use super::roles::Roles;
use super::{Reading, apply, scan};
use crate::ids::TerminalId;
use crate::report::{Edit, Span};
use crate::syntax::{Tables, Token};
use crate::terminals::{self, Class};

/// The parser's view just before a token.
pub(crate) struct Outlook {
    pub expected: Vec<TerminalId>,
    /// The brackets that are open, the innermost first.
    pub brackets: Vec<OpenBracket>,
    /// What mends the text just after the token, if it needs that, with no change up to there.
    pub bridge: Option<Edit>,
}

pub(crate) struct OpenBracket {
    /// The token before the bracket, and the bracket.
    pub before: Span,
    pub opener: Span,
    /// The items of its list that are finished.
    pub items: usize,
}

/// `None` unless a token begins at `offset`. Only the mistakes before it are repaired.
pub(crate) fn outlook(tables: &Tables, text: &str, offset: u32) -> Option<Outlook> {
    let roles = &Roles::new(tables);
    let Reading { text, faults, .. } = &Reading::of(tables, roles, text);
    let is_it = |token: &Token| token.span.start == offset && token.span.end > offset;
    let index = text.tokens.iter().position(is_it)?;
    let earlier = faults.iter().filter(|fault| fault.error < index);
    let repairs = earlier.filter_map(|fault| fault.repairs.first());
    let tokens = apply(text, repairs.filter(|repair| repair.removed.end <= index))?;
    let tokens = &tokens[..tokens.iter().position(is_it)?];

    let (parser, mut stacks) = (Parser::new(text), Stacks::START);
    // Each open bracket, with the separators in it; and what the parser has read with each.
    let mut open: Vec<Vec<(usize, Stacks)>> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        stacks = parser.read_all(stacks, &[*token], index)?;
        match roles.of(token.terminal) {
            role if role.class != Class::Punctuation => {}
            role if role.closes => _ = open.pop(),
            role if role.opens => open.push(vec![(index, stacks)]),
            role => open
                .last_mut()
                .into_iter()
                .for_each(|marks| marks.extend(role.separates.then_some((index, stacks)))),
        }
    }
    // What parts the items can be followed by most that the bracket can; a `.` in an item cannot.
    let choices = |&(index, stacks): &(usize, Stacks)| parser.expected(stacks, index + 1).len();
    let brackets = open.iter().rev().take(super::CLOSE).filter_map(|marks| {
        let (first, at) = (choices(&marks[0]), marks[0].0);
        let items = marks[1..].iter().filter(|mark| 2 * choices(mark) > first).count();
        Some(OpenBracket {
            before: tokens[at.checked_sub(1)?].span,
            opener: tokens[at].span,
            items,
        })
    });
    let (brackets, next) = (brackets.collect(), parser.successors(stacks, tokens.len()));
    let fits = |terminal| next.iter().any(|(token, _)| token.terminal == terminal);
    // A soft keyword that fits only as a name is not expected.
    let is_own = |id: &TerminalId| tables.terminals[id.index()].soft.is_none_or(|name| !fits(name));
    let expected = next.iter().map(|(token, _)| token.terminal).filter(is_own).collect();
    let bridge = parser.read(stacks, index).and_then(|after| bridge(&parser, after, index + 1));
    Some(Outlook { expected, brackets, bridge })
}

/// A repair might take the token before `next` for the mistake. This one only finishes what is open,
/// as far as lets the text go on after dropping a few tokens; or else it drops all the rest.
fn bridge(parser: &Parser<'_>, stacks: Stacks, next: usize) -> Option<Edit> {
    let (tokens, completion) = (&parser.text.tokens, parser.completion(stacks)?);
    let fits = |&(dropped, added): &(usize, usize)| {
        let limit = (next + dropped + super::CLOSE).min(tokens.len() + 1);
        let finished = parser.read_all(stacks, &completion[..added], next);
        finished.is_some_and(|stacks| parser.reach(stacks, next + dropped, limit) == limit)
    };
    let added = || 0..=completion.len().min(super::LONGEST_FIX);
    let dropped = 0..=super::CLOSE.min(tokens.len() - next);
    let found = dropped.flat_map(|dropped| added().map(move |added| (dropped, added))).find(fits);
    let (dropped, added) = found.unwrap_or((tokens.len() - next, completion.len()));
    let words =
        completion[..added].iter().map(|it| terminals::spelling(parser.text.tables, it.terminal));
    let span = Span { start: tokens[next - 1].span.end, end: tokens[next - 1 + dropped].span.end };
    let text = words.flat_map(|word| [" ", word]).chain([" "]).collect();
    (dropped + added > 0).then_some(Edit { span, text })
}

/// The text from each bracket to its partner, as far as the text has both.
pub(crate) fn bracketed(tables: &Tables, text: &str) -> Vec<Span> {
    let (roles, mut open, mut found) = (Roles::new(tables), Vec::<Token>::new(), Vec::new());
    for token in scan::scan(tables, text, &[]).tokens {
        let role = roles.of(token.terminal);
        let is_partner =
            |opener: &Token| role.closes && roles.are_pair(opener.terminal, token.terminal);
        if let Some(depth) = open.iter().rev().take(super::CLOSE).position(is_partner) {
            found
                .push(Span { start: open[open.len() - 1 - depth].span.start, end: token.span.end });
            open.truncate(open.len() - 1 - depth);
        } else if role.opens {
            open.push(token);
        }
    }
    found
}

/// The items of the first bracketed list in `text`, which describes what `opener` calls.
pub(crate) fn listed(tables: &Tables, text: &str, opener: &str) -> Option<Vec<Span>> {
    let (roles, offset) = (Roles::new(tables), text.find(opener)?);
    let (mut depth, mut items, mut item) = (0, Vec::new(), None::<Span>);
    for Token { terminal, span, .. } in scan::scan(tables, &text[offset..], &[]).tokens {
        let (role, span) = (
            roles.of(terminal),
            Span { start: span.start + offset as u32, end: span.end + offset as u32 },
        );
        let is_mark = role.class == Class::Punctuation;
        depth -= i32::from(is_mark && role.closes);
        if depth <= 0 || depth == 1 && role.separates && text[span.end as usize..].starts_with(' ')
        {
            items.extend(item.take());
        } else {
            item.get_or_insert(span).end = span.end;
        }
        depth += i32::from(is_mark && role.opens);
        if depth <= 0 {
            break;
        }
    }
    Some(items)
}

/// The last characters of the marks that only a name follows, and of those that begin an item.
pub(crate) fn triggers(tables: &Tables) -> [BTreeSet<char>; 2] {
    let (roles, mut found) = (Roles::new(tables), [BTreeSet::new(), BTreeSet::new()]);
    let terminal = |symbol: u32| Some(TerminalId(symbol)).filter(|it| *it < tables.end());
    // A rule that stands for one name, as with soft keywords, counts as a name.
    let is_name = |symbol| roles.stands_for(symbol, Class::Name);
    for pair in tables.completions.symbols.windows(2) {
        let Some(mark) = terminal(pair[0]).filter(|it| roles.of(*it).class == Class::Punctuation)
        else {
            continue;
        };
        let (role, last) = (roles.of(mark), terminals::spelling(tables, mark).chars().next_back());
        let (last, is_item) = (last.filter(|it| !it.is_whitespace()), role.opens || role.separates);
        found[0].extend(last.filter(|_| !role.opens && !role.closes && is_name(pair[1])));
        found[1].extend(last.filter(|_| is_item));
    }
    found
}
