//! Splits states until left context has said all that it can about some ties.
//!
//! A state of the canonical LR(k) automaton knows every string that can follow each of its items.
//! A tie asks about one string and a few items. Those questions are carried backwards through the
//! automaton until the grammar answers them, and then each state is copied once for each set of
//! answers that some path gives it. So a tie that remains is one of the canonical automaton too.
//!
//! This is the idea of IELR (Denny and Malloy, 2010), for any k.

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, State, StateId};
use super::contests::Move;
use super::decision::Tie;
use super::strings::{StringId, Strings};
use crate::middle::syntax::budget::{Budget, Exhausted};
use crate::middle::syntax::cfg::{Cfg, Item};

/// Can what follows this kernel item's production begin with this string?
type Question = (Item, StringId);

/// How a state answers for one of its items.
#[derive(Clone)]
enum Answer {
    Yes,
    /// Yes, if it is so for one of the state's own questions, by index.
    AnyOf(Vec<usize>),
}

#[derive(Clone, Default)]
struct Asked {
    indices: FxHashMap<Question, usize>,
    /// For each question, the answer of each predecessor.
    answers: Vec<Vec<Answer>>,
}

struct Inquiry<'a> {
    cfg: &'a Cfg,
    automaton: &'a Automaton,
    budget: &'a mut Budget,
    strings: Strings<'a>,
    asked: Vec<Asked>,
    unanswered: Vec<(StateId, Question)>,
}

/// The finer automaton, or `None` if no state needs a copy.
pub(super) fn split(
    cfg: &Cfg,
    automaton: &Automaton,
    ties: &[Tie],
    budget: &mut Budget,
) -> Result<Option<Automaton>, Exhausted> {
    let asked = vec![Asked::default(); automaton.states.len()];
    let strings = Strings::new(cfg);
    let mut inquiry = Inquiry { cfg, automaton, budget, strings, asked, unanswered: Vec::new() };
    for tie in ties {
        let string = inquiry.strings.add(&tie.string, inquiry.budget)?;
        for &rival in &tie.moves {
            let items = match rival {
                Move::Shift => automaton.items_before(tie.state, tie.string[0]).collect(),
                Move::Reduce(p) => vec![cfg.production(p).first + cfg.production(p).length],
            };
            inquiry.answer(tie.state, items.into_iter(), 0, string)?;
        }
    }
    inquiry.ask_predecessors()?;
    let states = inquiry.copy_states()?;
    Ok((states.len() > automaton.states.len()).then(|| Automaton::linked(states)))
}

impl Inquiry<'_> {
    /// Whether the input can go on with the string in one of these items of `state`, after the
    /// given number of symbols past its dot.
    fn answer(
        &mut self,
        state: StateId,
        items: impl Iterator<Item = Item>,
        skipped: u32,
        string: StringId,
    ) -> Result<Answer, Exhausted> {
        let mut open: Vec<_> = items.map(|item| (item, skipped, string)).collect();
        let (mut questions, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((item, skipped, string)) = open.pop() {
            self.budget.spend(4)?;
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
        let Asked { indices, answers } = &mut self.asked[state as usize];
        *indices.entry(question).or_insert_with(|| {
            self.unanswered.push((state, question));
            answers.push(Vec::new());
            answers.len() - 1
        })
    }

    fn ask_predecessors(&mut self) -> Result<(), Exhausted> {
        while let Some((state, (item, string))) = self.unanswered.pop() {
            let mut answers = Vec::new();
            for &before in &self.automaton.state(state).predecessors {
                self.budget.spend(8)?;
                answers.push(if self.cfg.dot(item) > 1 {
                    Answer::AnyOf(vec![self.ask(before, (item - 1, string))])
                } else {
                    let parents = self.automaton.items_before(before, self.cfg.left(item));
                    self.answer(before, parents, 1, string)?
                });
            }
            let asked = &mut self.asked[state as usize];
            asked.answers[asked.indices[&(item, string)]] = answers;
        }
        Ok(())
    }

    fn copy_states(&mut self) -> Result<Vec<State>, Exhausted> {
        let mut copies: Vec<(StateId, Vec<bool>)> = vec![(0, Vec::new())];
        let mut known = FxHashMap::default();
        let mut states = Vec::new();
        while let Some((id, facts)) = copies.get(states.len()).cloned() {
            let State { core, kernel, reductions, transitions, .. } = self.automaton.state(id);
            let mut transitions = transitions.clone();
            for (_, target) in &mut transitions {
                let answers = &self.asked[*target as usize].answers;
                self.budget.spend(8 + answers.len())?;
                let predecessors = &self.automaton.state(*target).predecessors;
                let position = predecessors.partition_point(|&before| before < id);
                let holds = |answers: &Vec<Answer>| match &answers[position] {
                    Answer::Yes => true,
                    Answer::AnyOf(questions) => questions.iter().any(|&index| facts[index]),
                };
                let copy: (StateId, Vec<bool>) = (*target, answers.iter().map(holds).collect());
                *target = *known.entry(copy).or_insert_with_key(|copy| {
                    copies.push(copy.clone());
                    copies.len() as StateId - 1
                });
            }
            let (kernel, reductions) = (kernel.clone(), reductions.clone());
            states.push(State {
                core: *core,
                kernel,
                transitions,
                reductions,
                predecessors: vec![],
            });
        }
        Ok(states)
    }
}
