//! Drops the semantic reports that a repair or a lexical error may have caused.
//!
//! One edit casts doubt on its own place. A guess casts doubt on all that follows it. Where text
//! seems to be lost, it may also have declared, defined or used any name that came before.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::faults::Fault;
use super::scan::Hole;
use super::text::Text;
use super::{CLOSE, Mistake, Repair};
use crate::report::{Kind, Report, Severity, Span};
use crate::sorting::Arrange;
use crate::syntax::Token;
use crate::terminals::{self, Class};

/// No name has more bytes, and no phrase that one changed mark can make wrong as a whole.
const PHRASE: usize = 200;

pub(super) struct Blame<'a> {
    text: &'a Text<'a>,
    /// Where values or many tokens were changed.
    changed: Zones,
    /// Where only keywords and marks were.
    touched: Zones,
    /// The words that may have lost their declaration.
    lost: BTreeSet<Cow<'a, str>>,
    /// Words with a bad character in them.
    damaged: Vec<&'a str>,
    /// Whether a name was made up or dropped. A warning may then be about a use that is not seen.
    names_changed: bool,
    /// Whether every repair only adds or drops a separator, or mends a keyword's spelling.
    is_sure: bool,
    /// The offset of the first guess.
    guessed: u32,
    /// The offset of the first place where text seems to be lost.
    missing: u32,
}

/// Ranges of the text. An offset `n` is kept as `2n + 1`, which leaves room for "just before".
#[derive(Default)]
struct Zones(Vec<(u32, u32)>);

impl Zones {
    fn scale(span: Span, with_ends: bool) -> (u32, u32) {
        (2 * span.start + 1 - u32::from(with_ends), 2 * span.end + 1 + u32::from(with_ends))
    }

    fn add(&mut self, span: Span, with_ends: bool) {
        self.0.push(Self::scale(span, with_ends));
    }

    /// Sorts them, and makes each end the greatest so far.
    fn close(&mut self) {
        self.0.arrange();
        (1..self.0.len())
            .for_each(|index| self.0[index].1 = self.0[index].1.max(self.0[index - 1].1));
    }

    fn overlap(&self, span: Span) -> bool {
        let (start, end) = Self::scale(span, span.start == span.end);
        let before = self.0.partition_point(|zone| zone.0 < end);
        before > 0 && self.0[before - 1].1 > start
    }
}

impl<'a> Blame<'a> {
    pub(super) fn new(text: &'a Text<'a>, faults: &[Fault]) -> Self {
        let (changed, touched, lost, damaged, names_changed) = Default::default();
        let (guessed, missing) = (u32::MAX, text.horizon);
        let mut blame = Self {
            text,
            changed,
            touched,
            lost,
            damaged,
            names_changed,
            is_sure: true,
            guessed,
            missing,
        };
        text.holes.iter().for_each(|hole| blame.add_hole(*hole));
        faults.iter().for_each(|fault| blame.add_repair(fault));
        blame.changed.close();
        blame.touched.close();
        blame
    }

    pub(super) fn sift(&self, reports: &mut Vec<Report>) {
        let text = self.text;
        let mut lost = self.lost.clone();
        reports.arrange_by_key(|report| report.span.start);
        reports.retain(|report| {
            let (span, words) = (report.span, text.slice(report.span));
            let is_phrase = words.len() <= PHRASE && !words.contains('\n');
            let tokens = if is_phrase { text.tokens_in(span) } else { 0..0 };
            let key = |index| text.key(text.word(index));
            // A report at the first mention of a word is about its declaration, or the lack of one.
            let is_word = |at: &usize| {
                text.word(*at).starts_with(char::is_alphanumeric)
                    || text.role(*at).class == Class::Name
            };
            let new = || {
                text.values(tokens.clone()).filter(is_word).filter(|at| text.is_first_mention(*at))
            };
            if self.missing < u32::MAX && text.horizon == u32::MAX {
                lost.extend(new().map(key));
            }
            let is_stranger =
                || tokens.len() == 1 && new().any(|at| text.role(at).class == Class::Name);
            let is_one_off = |damaged: &&str| words.len() > 1 && terminals::is_near(damaged, words);
            let is_explained = span.end > self.missing
                || span.end > self.guessed && !is_stranger()
                || report.severity != Severity::Error && self.names_changed
                || self.changed.overlap(span)
                || is_phrase && (self.touched.overlap(span) || self.damaged.iter().any(is_one_off))
                || text.values(tokens.clone()).any(|index| lost.contains(&key(index)));
            // If a repair has lost its declaration, one report of a name is enough.
            if is_stranger() && !self.is_sure {
                lost.insert(key(tokens.start));
            }
            report.kind == Kind::Limit || !is_explained
        });
    }

    fn add_hole(&mut self, Hole { span, loose }: Hole) {
        let letters = |characters: &mut dyn Iterator<Item = char>| -> u32 {
            let letters = characters.take(PHRASE / 4).take_while(|c| c.is_alphanumeric());
            letters.map(|letter| letter.len_utf8() as u32).sum()
        };
        let before = letters(&mut self.text.text[..span.start as usize].chars().rev());
        let after = letters(&mut self.text.text[span.end as usize..].chars());
        let whole = Span { start: span.start - before, end: span.end + after };
        self.changed.add(if before > 0 && after > 0 { whole } else { span }, false);
        let word = self.text.slice(whole);
        if word.contains(char::is_alphabetic) {
            self.names_changed = true;
            if !loose && word.len() > 2 && self.damaged.len() < PHRASE / 4 {
                self.damaged.push(word);
            }
        }
    }

    fn add_repair(&mut self, fault: &Fault) {
        let (error, repair) = (fault.error, &fault.repairs[0]);
        let (text, Repair { removed, inserted, .. }) = (self.text, repair);
        match repair.mistake {
            Mistake::Misspelt => return,
            // Their spans keep the old order, by which a grammar may tell what comes first.
            Mistake::Misplaced { .. } => {
                return self.changed.add(text.surroundings(removed.clone()), false);
            }
            _ => {}
        }
        let role = |token: &Token| text.roles.of(token.terminal);
        self.is_sure &=
            inserted.iter().chain(&text.tokens[removed.clone()]).all(|token| role(token).separates);
        let around = text.surroundings(removed.clone());
        let is_cut_off =
            removed.end == text.tokens.len() && inserted.iter().any(|token| role(token).closes);
        let makes_words =
            inserted.iter().any(|token| token.repaired && role(token).class != Class::Punctuation);
        let is_far = || {
            repair.mistake == Mistake::Other && text.line_of(removed.end) + 1 < text.line_of(error)
        };
        if is_cut_off || makes_words && (repair.is_guess(text) || is_far()) {
            (self.missing, self.names_changed) = (self.missing.min(around.start), true);
        }
        // If the indentation does not say so, a bracket may be wrong anywhere in its block.
        let is_block = || text.line_of(fault.phrase) + 1 < text.line_of(removed.start.max(1) - 1);
        if repair.mistake == Mistake::Other && repair.opened(text) != 0 && is_block() {
            self.guessed = self.guessed.min(text.surroundings(fault.phrase..error).start);
        }
        if repair.is_guess(text) {
            // The names around it may have other roles than were meant.
            let start =
                text.line_around(removed.start).start.max(removed.start.saturating_sub(CLOSE));
            let last = removed.end.max(removed.start + 1) - 1;
            let doubted = start..text.line_around(last).end.min(removed.end + CLOSE);
            self.changed.add(text.surroundings(doubted.clone()), false);
            self.lost.extend(text.values(doubted).map(|index| text.key(text.word(index))));
            (self.guessed, self.names_changed) = (self.guessed.min(around.start), true);
            return;
        }
        // The line that opened a block may be lost with its opener.
        if text.starts_line(removed.start) && inserted.iter().any(|t| t.repaired && role(t).opens)
            || repair.mistake == Mistake::Unmatched && repair.opened(text) > 0
        {
            let after = &text.lines()[text.line_of(error)..];
            // The block goes on past the error, unless that is where it ends.
            let ends = |at: usize| {
                at >= text.tokens.len() || text.role(at).closes || text.role(at).separates
            };
            let end =
                after.iter().find(|line| line.indent < after[0].indent).filter(|_| !ends(error));
            self.changed
                .add(text.surroundings(removed.start..end.map_or(error, |line| line.first)), false);
        }
        let makes_value = inserted.iter().any(|token| role(token).class.has_value());
        let gone =
            text.values(removed.clone()).find(|index| !inserted.contains(&text.tokens[*index]));
        // A name is mostly declared where it first occurs.
        let declared = gone.filter(|index| text.is_first_mention(*index));
        self.lost.extend(declared.map(|index| text.key(text.word(index))));
        self.names_changed |= makes_value || gone.is_some();
        let zones =
            if makes_value || gone.is_some() { &mut self.changed } else { &mut self.touched };
        zones.add(around, makes_value && around.start == around.end);
    }
}

#[cfg(test)]
mod tests {
    use super::{Span, Zones};

    #[test]
    fn a_zone_touches_its_neighbours_only_with_its_ends() {
        let mut zones = Zones::default();
        zones.add(Span { start: 30, end: 30 }, true);
        zones.add(Span { start: 12, end: 13 }, false);
        zones.add(Span { start: 10, end: 20 }, false);
        zones.close();
        let spans = [(5, 10), (5, 11), (18, 19), (20, 25), (20, 20), (25, 30), (31, 32)];
        let found = spans.map(|(start, end)| zones.overlap(Span { start, end }));
        assert_eq!(found, [false, true, true, false, true, true, false]);
    }
}
