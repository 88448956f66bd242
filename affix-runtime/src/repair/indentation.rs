//! Finds the bracket or `begin` that lacks its partner, from the indentation.
//!
//! When a closer is missing, its opener takes the closer of the block around it, and so on outwards.
//! The parser notices only where the outermost block should end. Each of those pairs is out of
//! line, so they lead back to the innermost. A missing opener is found the other way round.

use super::edits::{Cost, SLIP, TYPO};
use super::parser::{Parser, Stacks};
use super::text::Text;
use super::{CLOSE, Mistake, Repair, made_up};
use crate::ids::TerminalId;
use crate::syntax::Token;
use crate::terminals::Class;

/// The most places that one walk suggests.
const PLACES: usize = 6;

struct Walk<'a> {
    parser: &'a Parser<'a>,
    text: &'a Text<'a>,
    history: &'a [Stacks],
    earliest: usize,
    repairs: Vec<Repair>,
    places: Vec<usize>,
}

/// The repairs that the indentation suggests, and the places at which it suggests that something is
/// wrong. `history` has the stacks before each token, up to the one that was refused.
pub(super) fn hints(
    parser: &Parser<'_>,
    history: &[Stacks],
    earliest: usize,
) -> (Vec<Repair>, Vec<usize>) {
    let (text, repairs, places) = (parser.text, Vec::new(), Vec::new());
    let mut walk = Walk { parser, text, history, earliest, repairs, places };
    walk.missing_closer();
    walk.missing_opener();
    (walk.repairs, walk.places)
}

/// Whether a repair opens a block only where the text moves in, and closes one only where it moves
/// out. Within a line, and in text that is not indented, it may do either.
pub(super) fn allows(text: &Text<'_>, repair: &Repair) -> bool {
    let place = repair.removed.start;
    let opened = if repair.mistake == Mistake::Other { repair.opened(text) } else { 0 };
    if opened == 0 || place == 0 || !text.starts_line(place) {
        return true;
    }
    let (before, here) = (text.indent(place - 1), text.indent(place));
    before + here == 0 || here.cmp(&before) == opened.cmp(&0)
}

impl Walk<'_> {
    fn missing_closer(&mut self) -> Option<()> {
        let (text, error) = (self.text, self.history.len() - 1);
        let (mut closing, mut opener) = self.innermost_open()?;
        // The closer that `opener` has taken, or the error.
        let mut limit = error;
        let mut ends = Vec::new();
        let mut line = text.line_of(opener.max(self.earliest.saturating_sub(1)));
        while ends.len() < PLACES / 2 {
            line += 1;
            let (first, indent) = text.lines().get(line).map(|line| (line.first, line.indent))?;
            let (own, body) = (text.indent(opener), text.indent(text.line_around(opener).end));
            self.parser.charge(usize::from(line.is_multiple_of(8)));
            if first >= limit {
                ends.extend((first == limit || limit < error).then_some(limit));
                break;
            }
            if let Some(inner) = self.opener_of(first).filter(|inner| *inner > opener) {
                let is_out_of_line =
                    indent < text.indent(inner) || text.line_of(inner) == text.line_of(opener);
                if is_out_of_line && (indent <= own || indent < body) {
                    (closing[0].terminal, opener, limit) =
                        (text.tokens[first].terminal, inner, first);
                    line = text.line_of(opener);
                    ends.clear();
                }
                continue;
            }
            // A body may be in line with an opener that ends its line. A label may stand out.
            let is_flat = body <= own && text.line_around(opener).end == opener + 1;
            let stands_out = indent < own && text.lines()[line + 1].indent >= body.max(own + 1);
            if indent < if is_flat { body } else { own + 1 } && !stands_out {
                ends.push(first);
            }
        }
        let (own, rest) = (text.indent(opener), text.line_around(opener).end);
        let has_no_body = rest == opener + 1 && text.indent(rest) <= own;
        self.suggest(opener, &[], if has_no_body { TYPO - 1 } else { 2 * SLIP });
        for (cost, end) in (TYPO..).step_by(2).zip(ends) {
            self.suggest(end, &closing, cost);
            if text.role(end - 1).separates {
                self.suggest(end - 1, &closing, cost + 1);
            }
        }
        Some(())
    }

    /// What ends the innermost block that is open at the error, and the index of its opener.
    fn innermost_open(&self) -> Option<(Vec<Token>, usize)> {
        let (text, error) = (self.text, self.history.len() - 1);
        let (mut stacks, completion) =
            (self.history[error], self.parser.completion(self.history[error])?);
        let role = |token: &Token| text.roles.of(token.terminal);
        for (index, token) in completion.iter().enumerate().take(4 * PLACES) {
            // `then` answers an `if`, but what lies between them is no block.
            let is_block = |(_, opener): &(TerminalId, usize)| {
                *opener < error
                    && (role(token).closes || text.line_of(*opener) < text.line_of(error - 1))
            };
            if let Some((_, opener)) =
                self.parser.opener(stacks, token.terminal, error).filter(is_block)
            {
                // `until` needs its condition.
                let operand = completion
                    .get(index + 1)
                    .filter(|next| !role(token).closes && role(next).class.has_value());
                return Some(([token].into_iter().chain(operand).copied().collect(), opener));
            }
            stacks = self.parser.read_all(stacks, &[*token], error)?;
        }
        None
    }

    fn missing_opener(&mut self) {
        let (text, error) = (self.text, self.history.len() - 1);
        // Within a line, a bracket is too easily written to say where its block begins.
        let is_refused = error < text.tokens.len()
            && !text.role(error).openers.is_empty()
            && (text.starts_line(error) || text.role(error).class == Class::Keyword);
        // A block that ends too soon may be noticed only some way after it.
        let ends_too_soon = |index: &usize| {
            let is_out_of_line = |opener| text.indent(opener) < text.indent(*index);
            text.role(*index).closes
                && (text.starts_line(*index) || text.role(*index).class == Class::Keyword)
                && (index + CLOSE > error || self.opener_of(*index).is_some_and(is_out_of_line))
        };
        let recent = text.lines()[text.line_of(error).saturating_sub(4 * PLACES)].first;
        let earlier = (self.earliest.max(recent)..error).rev().find(ends_too_soon);
        is_refused
            .then_some(error)
            .into_iter()
            .chain(earlier)
            .for_each(|closer| self.trace_back(closer));
    }

    /// Looks for the line on which the block of `closer` begins.
    fn trace_back(&mut self, mut closer: usize) {
        let (text, mut index) = (self.text, closer);
        let mut level = text.indent(closer);
        while index > self.earliest
            && (index == closer || !text.starts_line(index) || text.indent(index) > level)
        {
            index -= 1;
            self.parser.charge(usize::from(index.is_multiple_of(8)));
            let is_alike = text.tokens[index].terminal == text.tokens[closer].terminal;
            match is_alike.then(|| self.opener_of(index)).flatten() {
                // It has taken the opener that is in line with `closer`.
                Some(opener) if text.indent(opener) <= level && level < text.indent(index) => {
                    (closer, level) = (index, text.indent(index));
                }
                Some(opener) if !text.starts_line(index) || text.indent(index) > level => {
                    index = opener
                }
                _ => {}
            }
        }
        let head = text.line_around(index);
        let is_in_line = level <= text.indent(head.start);
        if is_in_line && self.opener_of(closer).is_some_and(|opener| head.contains(&opener)) {
            return;
        }
        let has_no_body =
            text.starts_line(closer) && text.indent(closer.saturating_sub(1)) <= level;
        self.suggest(
            closer,
            &[],
            if has_no_body && text.role(closer).closes { TYPO } else { 2 * SLIP },
        );
        let after_keyword = |place: &usize| text.role(place - 1).class == Class::Keyword;
        let inline = (head.start + 1..head.end.min(closer)).rev().filter(after_keyword);
        let below = Some(head.end).filter(|place| *place <= closer && !has_no_body);
        let places = below.into_iter().chain(inline.take(PLACES / 2)).chain([head.start]);
        for (cost, place) in (TYPO + Cost::from(has_no_body) * SLIP..).zip(places) {
            text.role(closer)
                .openers
                .iter()
                .for_each(|opener| self.suggest(place, &[made_up(*opener)], cost));
        }
    }

    /// The index of the opener that the parser has matched with the token at `index`.
    fn opener_of(&self, index: usize) -> Option<usize> {
        let (stacks, closer) = (self.history[index], self.text.tokens[index].terminal);
        self.parser.trying(|| self.parser.opener(stacks, closer, index)).map(|(_, opener)| opener)
    }

    /// Suggests to insert tokens at `place`, or with none to delete the one there.
    fn suggest(&mut self, place: usize, inserted: &[Token], cost: Cost) {
        if place >= self.earliest {
            let removed = place..place + usize::from(inserted.is_empty());
            let mistake = if cost < 2 * SLIP { Mistake::Unmatched } else { Mistake::Other };
            self.repairs.push(Repair::new(removed, inserted.to_vec(), cost).because(mistake));
            self.places.extend(inserted.first().map(|_| place));
        }
    }
}
