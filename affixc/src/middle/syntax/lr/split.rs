//! Splits states until left context has said all that it can about some ties.
//!
//! Each state is copied once for each set of answers that some path gives to its questions. So a
//! tie that remains is one of the canonical automaton too. This is the idea of IELR (Denny and
//! Malloy, 2010), for any k. The copies can be exponentially many, so only ties that a split will
//! break are brought here.

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, State, StateId};
use super::decision::Tie;
use super::inquiry::{Answer, Inquiry};
use crate::ir::cfg::Cfg;
use crate::middle::syntax::budget::{Budget, Exhausted};

/// The finer automaton, or `None` if no state needs a copy.
pub(super) fn split(
    cfg: &Cfg,
    automaton: &Automaton,
    ties: &[Tie],
    budget: &mut Budget,
) -> Result<Option<Automaton>, Exhausted> {
    let mut inquiry = Inquiry::new(cfg, automaton);
    for tie in ties {
        inquiry.about(tie, budget)?;
    }
    if inquiry.raised.is_empty() {
        return Ok(None);
    }
    let mut done = 0;
    while let Some(&(state, question)) = inquiry.raised.get(done) {
        inquiry.ask_predecessors(state, question, budget)?;
        done += 1;
    }
    let states = copy_states(automaton, &mut inquiry, budget)?;
    Ok((states.len() > automaton.states.len()).then(|| Automaton::linked(states)))
}

fn copy_states(
    automaton: &Automaton,
    inquiry: &mut Inquiry<'_>,
    budget: &mut Budget,
) -> Result<Vec<State>, Exhausted> {
    let mut copies: Vec<(StateId, Vec<bool>)> = vec![(0, Vec::new())];
    let mut known = FxHashMap::default();
    let mut states = Vec::new();
    while let Some((id, facts)) = copies.get(states.len()).cloned() {
        let State { core, kernel, reductions, transitions, .. } = automaton.state(id);
        let mut transitions = transitions.clone();
        for (_, target) in &mut transitions {
            let questions = inquiry.questions_of(*target);
            budget.spend(8 + questions)?;
            let position =
                automaton.state(*target).predecessors.partition_point(|&before| before < id);
            let holds = |question| {
                Ok(match &inquiry.ask_predecessors(*target, question, budget)?[position] {
                    Answer::Yes => true,
                    Answer::AnyOf(questions) => questions.iter().any(|&index| facts[index]),
                })
            };
            let copy = (*target, (0..questions).map(holds).collect::<Result<Vec<_>, _>>()?);
            *target = *known.entry(copy).or_insert_with_key(|copy| {
                copies.push(copy.clone());
                copies.len() as StateId - 1
            });
        }
        let (kernel, reductions) = (kernel.clone(), reductions.clone());
        states.push(State { core: *core, kernel, transitions, reductions, predecessors: vec![] });
    }
    Ok(states)
}
