//! Asks left context about ties.
//!
//! A state of the canonical LR(k) automaton knows every string that can follow each of its items.
//! A tie asks about one string and a few items. Those questions are carried backwards through the
//! automaton until the grammar answers them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, StateId};
use super::contests::Move;
use super::decision::Tie;
use super::strings::{StringId, Strings};
use crate::ir::cfg::{Cfg, Item};
use crate::middle::syntax::budget::{Budget, Exhausted};

/// Can what follows this kernel item's production begin with this string?
type Question = (Item, StringId);

/// How a state answers for one of its items.
#[derive(Clone)]
pub(super) enum Answer {
    Yes,
    /// Yes, if it is so for one of the state's own questions, by index.
    AnyOf(Vec<usize>),
}

#[derive(Clone, Default)]
struct Asked {
    indices: FxHashMap<Question, usize>,
    /// Each question, and the answer of each predecessor once they have been asked.
    questions: Vec<(Question, Option<Rc<[Answer]>>)>,
}

pub(super) struct Inquiry<'a> {
    cfg: &'a Cfg,
    automaton: &'a Automaton,
    strings: Strings<'a>,
    asked: Vec<Asked>,
    /// The questions of all states, in the order in which they came up.
    pub(super) raised: Vec<(StateId, usize)>,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(cfg: &'a Cfg, automaton: &'a Automaton) -> Self {
        let asked = vec![Asked::default(); automaton.states.len()];
        Self { cfg, automaton, strings: Strings::new(cfg), asked, raised: Vec::new() }
    }

    /// For each move of the tie, whether its string can follow.
    pub(super) fn about(
        &mut self,
        tie: &Tie,
        budget: &mut Budget,
    ) -> Result<Vec<Answer>, Exhausted> {
        let (cfg, string) = (self.cfg, self.strings.add(&tie.string, budget)?);
        let answer = |&rival: &Move| {
            let items = match rival {
                Move::Shift => self.automaton.items_before(tie.state, tie.string[0]).collect(),
                Move::Reduce(p) => vec![cfg.production(p).first + cfg.production(p).length],
            };
            self.answer(tie.state, items.into_iter(), 0, string, budget)
        };
        tie.moves.iter().map(answer).collect()
    }

    pub(super) fn questions_of(&self, state: StateId) -> usize {
        self.asked[state as usize].questions.len()
    }

    /// What each predecessor of a state answers to one of its questions.
    pub(super) fn ask_predecessors(
        &mut self,
        state: StateId,
        question: usize,
        budget: &mut Budget,
    ) -> Result<Rc<[Answer]>, Exhausted> {
        let ((item, string), known) = self.asked[state as usize].questions[question].clone();
        if let Some(answers) = known {
            return Ok(answers);
        }
        let mut answers = Vec::new();
        for &before in &self.automaton.state(state).predecessors {
            budget.spend(8)?;
            answers.push(if self.cfg.dot(item) > 1 {
                Answer::AnyOf(vec![self.ask(before, (item - 1, string))])
            } else {
                let parents = self.automaton.items_before(before, self.cfg.left(item));
                self.answer(before, parents, 1, string, budget)?
            });
        }
        Ok(self.asked[state as usize].questions[question].1.insert(answers.into()).clone())
    }

    /// Whether the input can go on with the string in one of these items of `state`, after the
    /// given number of symbols past its dot.
    fn answer(
        &mut self,
        state: StateId,
        items: impl Iterator<Item = Item>,
        skipped: u32,
        string: StringId,
        budget: &mut Budget,
    ) -> Result<Answer, Exhausted> {
        let mut open: Vec<_> = items.map(|item| (item, skipped, string)).collect();
        let (mut questions, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((item, skipped, string)) = open.pop() {
            budget.spend(4)?;
            if self.strings.begins(item + skipped, string) {
                return Ok(Answer::Yes);
            }
            let left = self.cfg.left(item);
            for rest in self.strings.remainders(item + skipped, string) {
                if self.cfg.dot(item) > 0 {
                    questions.push((item, rest));
                } else if seen.insert((left, rest)) {
                    open.extend(
                        self.automaton.items_before(state, left).map(|item| (item, 1, rest)),
                    );
                }
            }
        }
        Ok(Answer::AnyOf(questions.into_iter().map(|question| self.ask(state, question)).collect()))
    }

    fn ask(&mut self, state: StateId, question: Question) -> usize {
        let Asked { indices, questions } = &mut self.asked[state as usize];
        *indices.entry(question).or_insert_with(|| {
            self.raised.push((state, questions.len()));
            questions.push((question, None));
            questions.len() - 1
        })
    }
}
