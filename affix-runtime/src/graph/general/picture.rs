//! Reads a picture: puts its tokens in the order of its derivation, or says which one is to blame.

use std::cmp::Reverse;

use super::chart::{Chart, Ending};
use super::slice::Slice;
use super::{Parser, Reading, ambiguity};
use crate::report::{Kind, Report};
use crate::session::{Reservation, Session};
use crate::sorting::Arrange;
use crate::syntax::recipes::Picture;
use crate::syntax::{Action, Lr, Token};

impl Parser<'_> {
    /// Also gives the steps that it took.
    pub(super) fn read_picture(
        &self,
        session: &mut Session<'_>,
        picture: &Picture,
    ) -> (Option<Reading>, u64) {
        let runner = self.code.runner(&mut session.heap);
        let slice =
            &mut Slice::new(session, self.tokens, runner, self.general.registers, Some(u32::MAX));
        let mut chart = Chart::new(self.general, picture, slice, true);
        let mut ending = chart.run();
        // An unknown key finds nothing, though it leaves its guard undecided.
        if chart.has_doubt && matches!(ending, Ending::NoSentence) {
            chart = Chart::new(self.general, picture, slice, false);
            ending = chart.run();
        }
        let (has_doubt, steps) = (chart.has_doubt, chart.steps);
        let stray =
            matches!(ending, Ending::NoSentence).then(|| stray(&chart, self.tokens.len() - 1));
        if slice.has_run_away {
            return (None, steps);
        }
        let (source, mut reading) = (session.heap.source(), None);
        let reports = match (ending, stray) {
            (Ending::Read(choices), _) => {
                let reports =
                    ambiguity::reports(self, source, &choices, |moves| self.in_order(moves));
                reading = (reports.is_empty() || has_doubt).then(|| self.in_order(&choices.codes));
                reports
            }
            (_, Some(index)) => {
                let Token { terminal, span, .. } = self.tokens[index];
                let message = match terminal == self.tables.end() {
                    true => "the picture is not complete".to_owned(),
                    false => format!(
                        "`{}` does not fit into the picture",
                        ambiguity::excerpt(source, span)
                    ),
                };
                vec![Report::error(Kind::Syntax, span, message).with_code("stray_token")]
            }
            _ => {
                let message = "this picture has too many parts to try them all";
                vec![
                    Report::error(Kind::Limit, self.tokens[0].span, message)
                        .with_code("reading_limit"),
                ]
            }
        };
        session.reserve(Reservation { horizon: u32::MAX, reports });
        (reading, steps)
    }

    /// Runs the LR parser along a derivation, to see at which of its moves that forks.
    fn in_order(&self, moves: &[u32]) -> Reading {
        let (lr, end) = (&self.tables.lr, self.tokens[self.tokens.len() - 1]);
        let moves = || moves.iter().map(|&code| Action::decode(code));
        let token = |own| match own {
            Action::Shift(index) => Some(self.tokens[index.0 as usize]),
            _ => None,
        };
        let tokens: Vec<Token> = moves().filter_map(token).chain([end]).collect();
        let (mut stack, mut level, mut choices) = (vec![Action::Shift(Lr::START)], 0, Vec::new());
        for own in moves().chain([Action::Accept]) {
            let mut action = own;
            if let Some(&Action::Shift(state)) = stack.last() {
                let ahead = |count: usize| tokens.get(level + count).unwrap_or(&end).terminal;
                action = lr.decide(lr.action(state, ahead(0)), ahead);
            }
            if let Action::Decide(fork) = action {
                let is_shift =
                    |move_: &Action| matches!(move_, Action::Shift(_) | Action::ShiftReduce(_));
                action = lr
                    .moves(fork, 0)
                    .find(|other| is_shift(other) && is_shift(&own))
                    .unwrap_or(own);
                choices.extend(lr.only_candidate(fork).is_none().then(|| action.encode()));
            }
            if let Action::Reduce(index) = own {
                let reduction = lr.reduction(index);
                stack.truncate(stack.len() - reduction.length as usize);
                if let Some(&Action::Shift(state)) = stack.last() {
                    action = lr.goto(state, reduction.nonterminal);
                }
            } else {
                level += 1;
            }
            stack.push(action);
        }
        Reading { tokens: Some(tokens), choices }
    }
}

/// The token to blame. The picture is covered with what was found, the largest first, and the
/// blame lies in the smallest piece beside the main sentence: with a token that begins an unfinished
/// clause, if there is one, and of those with the one that was sought last.
fn stray(chart: &Chart<'_, '_, '_>, count: usize) -> usize {
    let parts = || chart.parts.iter().filter(|part| part.tokens.count > 0);
    let mut found = Vec::from_iter(parts().filter(|part| part.waits.is_none() || part.sought == 0));
    // Of two that are as large, a whole sentence is the likelier to be meant.
    found.arrange_by_key(|part| (Reverse(part.tokens.count), part.sought));
    let (mut covered, mut pieces) = (vec![0; chart.words], vec![(1, false); count]);
    let mut has_sentence = false;
    for part in found {
        let set = chart.set(part.tokens);
        if covered.iter().zip(set).all(|(old, new)| old & new == 0) {
            covered.iter_mut().zip(set).for_each(|(old, new)| *old |= new);
            let is_main = part.sought == 0 && !std::mem::replace(&mut has_sentence, true);
            for token in (0..count).filter(|token| set[token / 64] >> (token % 64) & 1 == 1) {
                pieces[token] =
                    (if is_main { u32::MAX } else { part.tokens.count }, part.sought == 0);
            }
        }
    }
    let mut last_sought = vec![0; count];
    for part in parts().filter(|part| part.waits.is_some()) {
        let known = &mut last_sought[part.tokens.first as usize];
        *known = part.sought.max(*known);
    }
    (0..count).min_by_key(|&token| (pieces[token], Reverse(last_sought[token]))).unwrap_or(count)
}
