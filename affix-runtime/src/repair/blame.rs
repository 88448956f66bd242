//! Tells which semantic reports a repair or a lexical error may have caused.

use std::collections::BTreeSet;

use super::Splice;
use super::edits::Mistake;
use super::faults::Fault;
use super::scan::Scanned;
use crate::report::{Kind, Report, Severity, Span};
use crate::syntax::Token;
use crate::vocabulary::{self, Class};

/// The tokens on each side of a guess that are in doubt, if they are on its line.
const AROUND_GUESS: usize = 8;
/// The most damaged words that names are compared with.
const DAMAGED_WORDS: usize = 32;

pub(super) struct Blame<'a> {
    scanned: &'a Scanned<'a>,
    /// What was changed, in half bytes: an offset `n` is `2n`. Each end is the greatest so far.
    zones: Vec<(u32, u32)>,
    /// The words, in lower case, that may have lost their declaration.
    lost: BTreeSet<String>,
    /// Words with a bad character in them.
    damaged: Vec<&'a str>,
    /// Whether a name was made up or dropped. A warning may then be about a use that is not seen.
    names_changed: bool,
}

impl<'a> Blame<'a> {
    pub fn new(scanned: &'a Scanned<'a>, faults: &[Fault]) -> Self {
        let (zones, lost, damaged) = (Vec::new(), BTreeSet::new(), Vec::new());
        let mut blame = Self { scanned, zones, lost, damaged, names_changed: false };
        for hole in &scanned.holes {
            blame.add_hole(hole.span, hole.loose);
        }
        for repair in faults.iter().filter_map(|fault| fault.repairs.first()) {
            if repair.mistake != Mistake::Misplaced {
                repair
                    .splices
                    .iter()
                    .for_each(|splice| blame.add_splice(splice, repair.is_guess()));
            }
        }
        blame.zones.sort_unstable();
        let mut greatest = 0;
        for (_, end) in &mut blame.zones {
            greatest = greatest.max(*end);
            *end = greatest;
        }
        blame
    }

    pub fn explains(&self, report: &Report) -> bool {
        let is_warning = report.severity != Severity::Error;
        report.kind != Kind::Limit
            && (report.span.start >= self.scanned.horizon
                || is_warning && self.names_changed
                || self.is_changed(report.span)
                || self.is_lost(self.scanned.slice(report.span)))
    }

    fn is_changed(&self, Span { start, end }: Span) -> bool {
        let is_empty = u32::from(start == end);
        let (start, end) = ((2 * start + 2).saturating_sub(is_empty), 2 * end + 2 + is_empty);
        let before = self.zones.partition_point(|zone| zone.0 < end);
        before > 0 && self.zones[before - 1].1 > start
    }

    fn is_lost(&self, word: &str) -> bool {
        let is_one_off = |damaged: &&str| word.len() > 1 && vocabulary::is_near(damaged, word);
        word.len() <= 200
            && (self.lost.contains(&word.to_lowercase()) || self.damaged.iter().any(is_one_off))
    }

    /// A report is in the zone if it overlaps `span`, or with `touching` if it only meets it.
    fn add_zone(&mut self, span: Span, touching: bool) {
        let margin = u32::from(touching);
        self.zones.push((2 * span.start + 2 - margin, 2 * span.end + 2 + margin));
    }

    fn add_hole(&mut self, span: Span, loose: bool) {
        self.add_zone(span, false);
        let text = self.scanned.text;
        let letters = |characters: &mut dyn Iterator<Item = char>| -> u32 {
            characters
                .take(64)
                .take_while(|c| c.is_alphanumeric())
                .map(|c| c.len_utf8() as u32)
                .sum()
        };
        let start = span.start - letters(&mut text[..span.start as usize].chars().rev());
        let end = span.end + letters(&mut text[span.end as usize..].chars());
        let word = self.scanned.slice(Span { start, end });
        if word.contains(char::is_alphabetic) {
            self.names_changed = true;
            if !loose && word.len() > 2 && self.damaged.len() < DAMAGED_WORDS {
                self.damaged.push(word);
            }
        }
    }

    fn add_splice(&mut self, Splice { removed, inserted }: &Splice, is_guess: bool) {
        let scanned = self.scanned;
        let has_value = |token: &&Token| Class::of(scanned.tables, token.terminal).has_value();
        let mut around = scanned.surroundings(removed.clone());
        let mut doubted = removed.clone();
        if is_guess {
            let same_line =
                |index: &usize| !scanned.slice(scanned.surroundings(*index..*index)).contains('\n');
            doubted.start -=
                (1..=removed.start).rev().take(AROUND_GUESS).take_while(same_line).count();
            let after = removed.end + 1..scanned.tokens.len();
            doubted.end += after.take(AROUND_GUESS).take_while(same_line).count() + 1;
            doubted.end = doubted.end.min(scanned.tokens.len());
            around = scanned.surroundings(doubted.clone());
        }
        let makes_value = inserted.iter().any(|token| has_value(&token));
        self.add_zone(around, makes_value && around.start == around.end);
        self.names_changed |= makes_value;
        for token in scanned.tokens[doubted].iter().filter(has_value) {
            self.names_changed = true;
            if is_guess || !inserted.contains(token) {
                self.lost.insert(scanned.slice(token.span).to_lowercase());
            }
        }
    }
}
