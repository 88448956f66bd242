//! Keeps one mistake from spoiling the layout of the rest of a faulty text.
//!
//! A lost bracket or a misplaced line changes layout tokens far from it, which no local repair can
//! undo. So it is made good here, and named as a [`Flaw`]. Nothing changes while brackets pair up
//! and the parser can go on, and so a sentence is scanned as ever.

use std::collections::BTreeMap;

use super::layout::{Bracket, Break, Level, Lines, Next};
use super::listener::Listener;
use super::rules::Layout;
use super::{Flaw, Lexeme, LexemeKind};
use crate::ids::TerminalId;
use crate::report::Span;
use crate::sorting::Arrange;

/// The open brackets among which a closer's own is sought.
const NEAR_BRACKETS: usize = 8;
/// The bytes within which a closer is sought for a line that has lost its opener.
const NEAR_BYTES: usize = 16 << 10;

#[derive(Default)]
pub(super) struct Mending {
    /// Where the brackets start that have no partner. Both are sorted.
    openers: Vec<u32>,
    closers: Vec<(u32, TerminalId)>,
    /// The listener's errors when the present statement began.
    pub errors: u32,
}

impl Mending {
    /// Each kind of bracket is paired by itself, so that a wrong one disturbs no other.
    pub(super) fn new(layout: &Layout, lexemes: impl Iterator<Item = Lexeme>) -> Self {
        let (mut mending, mut open) = (Self::default(), BTreeMap::<u32, Vec<u32>>::new());
        for Lexeme { kind, span } in lexemes {
            let LexemeKind::Token(terminal) = kind else { continue };
            let manner = layout.manners[terminal.index()];
            if manner.closes && open.get_mut(&terminal.0).and_then(Vec::pop).is_some() {
                continue;
            }
            match manner.opens {
                Some((closer, _)) => open.entry(closer.0).or_default().push(span.start),
                None if manner.closes => mending.closers.push((span.start, terminal)),
                None => {}
            }
        }
        mending.openers.extend(open.into_values().flatten());
        mending.openers.arrange();
        mending
    }

    fn is_unclosed(&self, bracket: &Bracket) -> bool {
        self.openers.binary_search(&bracket.opener.start).is_ok()
    }
}

impl Lines<'_> {
    /// How many of the open brackets a closer ends.
    pub(super) fn closed_by(&self, closer: TerminalId, span: Span) -> usize {
        let (Some(mending), Some(last)) = (&self.mending, self.brackets.last()) else { return 0 };
        if last.closer == closer {
            1
        } else if mending.closers.binary_search(&(span.start, closer)).is_ok() {
            usize::from(mending.is_unclosed(last))
        } else {
            let mut near = self.brackets.iter().rev().take(NEAR_BRACKETS);
            near.position(|bracket| bracket.closer == closer).map_or(1, |index| index + 1)
        }
    }

    /// At a line break, ends the brackets that lack a closer if the statement cannot go on, or
    /// opens one that a closer lacks. Gives the outermost bracket that it ends.
    pub(super) fn mend_brackets(
        &mut self,
        next: Next,
        listener: &mut Option<Listener<'_>>,
    ) -> Option<Bracket> {
        let (mending, listener) = (self.mending.as_ref()?, listener.as_mut()?);
        let line = if next == Next::End { self.text.len() } else { self.line? };
        let failed = listener.errors > mending.errors;
        let Some(last) = self.brackets.last() else {
            let bracket = self.lost_opener(line)?;
            let plan =
                self.indented(Break { newline: true, ..Break::default() }, self.columns(line));
            self.brackets.extend((failed || !self.fits(plan, next, listener)).then_some(bracket));
            return None;
        };
        let is_outside = next == Next::End
            || self.columns(line)[0] <= self.margin(last.opener) && !self.manner(next).closes;
        let is_stuck = failed || !self.fits(Break::default(), next, listener);
        let ends = |bracket: &&Bracket| match mending.is_unclosed(bracket) {
            _ if bracket.counts => false,
            true => is_outside || is_stuck && !self.manner(next).closes,
            false => is_outside && is_stuck && bracket.doubtful,
        };
        let kept = self.brackets.len() - self.brackets.iter().rev().take_while(ends).count();
        self.brackets.drain(kept..).next()
    }

    /// The column of the statement that has `opener` in it.
    fn margin(&self, opener: Span) -> u32 {
        if self.layout.indentation.is_some() {
            return self.levels[self.levels.len() - 1].columns[0];
        }
        let from = (opener.start as usize).saturating_sub(NEAR_BYTES);
        let line = memchr::memrchr(b'\n', &self.text.as_bytes()[from..opener.start as usize]);
        self.columns(line.map_or(from, |at| from + at + 1))[0]
    }

    /// A bracket for a closer with no opener, if all lines up to that one hang below this statement.
    fn lost_opener(&self, line: usize) -> Option<Bracket> {
        let closers = &self.mending.as_ref()?.closers;
        let &(at, closer) = closers.get(closers.partition_point(|c| (c.0 as usize) < line))?;
        let between = Some(&self.text[line..at as usize]).filter(|text| text.len() < NEAR_BYTES)?;
        let end = self.previous?.0;
        let (opener, mut start) = (Span { start: end, end }, line);
        let margin = self.margin(opener);
        let hangs = between.split_inclusive('\n').all(|text| {
            start += text.len();
            text.trim().is_empty() || self.columns(start - text.len())[0] > margin
        });
        let levels = self.levels.len();
        hangs.then_some(Bracket { opener, closer, counts: false, levels, doubtful: true })
    }

    /// As [`Lines::indented`], but a line that fits nowhere joins the block that can take it.
    pub(super) fn mended(
        &self,
        bare: Break,
        line: usize,
        next: Next,
        listener: &mut Option<Listener<'_>>,
    ) -> Break {
        let columns = self.columns(line);
        let mut plan = self.indented(bare, columns);
        let (Some(mending), Some(listener)) = (&self.mending, listener) else { return plan };
        let failed = listener.errors > mending.errors;
        let mut fits = |plan| self.fits(plan, next, listener);
        let level = |dedents: usize| self.levels[self.levels.len() - 1 - dedents];
        // The line joins a block, which follows it to its column. That is one flaw, however many
        // lines are out of place.
        let join = |dedents: usize, flaw: Flaw| {
            let old = level(dedents);
            let home = old.former.unwrap_or(old.columns[0]);
            let former = (home != columns[0] && !old.supposed).then_some(home);
            let flaw = (old.former.is_none() && !old.supposed).then_some(flaw);
            Break { dedents, level: Some(Level { columns, former, supposed: false }), flaw, ..bare }
        };
        if plan.flaw == Some(Flaw::MixedTabs) && fits(plan) {
            return plan;
        }
        if plan.indent {
            let joined = join(0, plan.flaw.unwrap_or(Flaw::Indented));
            return if fits(plan) || failed || !fits(joined) { plan } else { joined };
        }
        let outermost = self.levels.len() - 1;
        if let Some(home) = (0..=plan.dedents).find(|&n| level(n).former == Some(columns[0])) {
            return join(home, Flaw::Unaligned);
        }
        while plan.dedents < outermost && level(plan.dedents).supposed {
            plan.dedents += 1;
        }
        let supposed = Some(Level { columns: level(0).columns, former: None, supposed: true });
        let opened = Break { indent: true, level: supposed, flaw: Some(Flaw::NotIndented), ..bare };
        if plan.flaw != Some(Flaw::Unaligned) {
            return if fits(plan) || failed || !fits(opened) { plan } else { opened };
        }
        let mut blocks = [plan.dedents.saturating_sub(1), plan.dedents];
        blocks.arrange_by_key(|&dedents| level(dedents).columns[0].abs_diff(columns[0]));
        let plans = blocks.map(|dedents| join(dedents, Flaw::Unaligned));
        plans.into_iter().chain([opened]).find(|plan| fits(*plan)).unwrap_or(plans[0])
    }
}
