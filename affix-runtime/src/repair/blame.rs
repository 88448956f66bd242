//! Tells which semantic reports a repair or a lexical error may have caused.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::edits::Mistake;
use super::faults::Fault;
use super::scan::{Hole, Scanned};
use super::{Repair, Splice};
use crate::report::{Kind, Report, Severity, Span};
use crate::syntax::Token;
use crate::terminals::{self, Class};

/// The tokens on each side of a guess that are in doubt, if they are on its line.
const AROUND_GUESS: usize = 4;
/// The most damaged words that names are compared with.
const DAMAGED_WORDS: usize = 32;
/// No name has more bytes, and no phrase that one changed mark can make wrong as a whole.
const PHRASE: usize = 200;

pub(super) struct Blame<'a> {
    scanned: &'a Scanned<'a>,
    /// Where values or many tokens were changed.
    changed: Zones,
    /// Where only keywords and marks were.
    touched: Zones,
    /// The words, in lower case, that may have lost their declaration.
    lost: BTreeSet<String>,
    /// Words with a bad character in them.
    damaged: Vec<&'a str>,
    /// Whether a name was made up or dropped. A warning may then be about a use that is not seen.
    names_changed: bool,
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
        self.0.sort_unstable();
        let mut greatest = 0;
        for (_, end) in &mut self.0 {
            greatest = greatest.max(*end);
            *end = greatest;
        }
    }

    fn overlap(&self, span: Span) -> bool {
        let (start, end) = Self::scale(span, span.start == span.end);
        let before = self.0.partition_point(|zone| zone.0 < end);
        before > 0 && self.0[before - 1].1 > start
    }
}

impl<'a> Blame<'a> {
    pub(super) fn new(scanned: &'a Scanned<'a>, faults: &[Fault]) -> Self {
        let (changed, touched, lost, damaged) = Default::default();
        let mut blame = Self { scanned, changed, touched, lost, damaged, names_changed: false };
        scanned.holes.iter().for_each(|hole| blame.add_hole(*hole));
        let mut dropped = BTreeMap::new();
        for repair in faults.iter().filter_map(|fault| fault.repairs.first()) {
            blame.add_repair(repair, &mut dropped);
        }
        // A name is mostly declared where it first occurs.
        for index in 0..dropped.values().max().map_or(0, |last| last + 1) {
            if scanned.class(index).has_value()
                && let Some((word, first)) =
                    dropped.remove_entry(&scanned.word(index).to_lowercase())
                && first == index
            {
                blame.lost.insert(word);
            }
        }
        blame.changed.close();
        blame.touched.close();
        blame
    }

    pub(super) fn explains(&self, report: &Report) -> bool {
        let (span, text) = (report.span, self.scanned.slice(report.span));
        let is_phrase = text.len() <= PHRASE && !text.contains('\n');
        report.kind != Kind::Limit
            && (span.start >= self.scanned.horizon
                || report.severity != Severity::Error && self.names_changed
                || self.changed.overlap(span)
                || is_phrase && (self.touched.overlap(span) || self.is_lost(text)))
    }

    fn is_lost(&self, word: &str) -> bool {
        let is_one_off = |damaged: &&str| word.len() > 1 && terminals::is_near(damaged, word);
        self.lost.contains(&word.to_lowercase()) || self.damaged.iter().any(is_one_off)
    }

    fn add_hole(&mut self, Hole { span, loose }: Hole) {
        let letters = |characters: &mut dyn Iterator<Item = char>| -> u32 {
            let letters = characters.take(PHRASE / 4).take_while(|c| c.is_alphanumeric());
            letters.map(|letter| letter.len_utf8() as u32).sum()
        };
        let before = letters(&mut self.scanned.text[..span.start as usize].chars().rev());
        let after = letters(&mut self.scanned.text[span.end as usize..].chars());
        let whole = Span { start: span.start - before, end: span.end + after };
        self.changed.add(if before > 0 && after > 0 { whole } else { span }, false);
        let word = self.scanned.slice(whole);
        if word.contains(char::is_alphabetic) {
            self.names_changed = true;
            if !loose && word.len() > 2 && self.damaged.len() < DAMAGED_WORDS {
                self.damaged.push(word);
            }
        }
    }

    /// `dropped` gets each word that is removed, with the first index at which it is.
    fn add_repair(&mut self, repair: &Repair, dropped: &mut BTreeMap<String, usize>) {
        let is_certain = repair.mistake == Mistake::Misplaced
            || repair.mistake == Mistake::Misspelt && repair.is_single();
        if is_certain {
            return;
        }
        let scanned = self.scanned;
        let has_value = |token: &Token| Class::of(scanned.tables, token.terminal).has_value();
        for Splice { removed, inserted } in &repair.splices {
            if repair.is_guess(scanned.tables) && !removed.is_empty() {
                self.add_guess(removed);
                continue;
            }
            let around = scanned.surroundings(removed.clone());
            let makes_value = inserted.iter().any(has_value);
            let gone = removed.clone().find(|index| {
                has_value(&scanned.tokens[*index]) && !inserted.contains(&scanned.tokens[*index])
            });
            if let Some(index) = gone {
                dropped.entry(scanned.word(index).to_lowercase()).or_insert(index);
            }
            self.names_changed |= makes_value || gone.is_some();
            let zones =
                if makes_value || gone.is_some() { &mut self.changed } else { &mut self.touched };
            zones.add(around, makes_value && around.start == around.end);
        }
    }

    /// A guess may have given the names around it other roles than were meant.
    fn add_guess(&mut self, removed: &Range<usize>) {
        let scanned = self.scanned;
        let same_line = |index: &usize| !scanned.starts_line(*index);
        let before = (1..=removed.start).rev().take(AROUND_GUESS).take_while(same_line).count();
        let after =
            (removed.end..scanned.tokens.len()).take(AROUND_GUESS).take_while(same_line).count();
        let doubted = removed.start - before..removed.end + after;
        self.changed.add(scanned.surroundings(doubted.clone()), false);
        let values = doubted.filter(|index| scanned.class(*index).has_value());
        self.lost.extend(values.map(|index| scanned.word(index).to_lowercase()));
        self.names_changed = true;
    }
}
