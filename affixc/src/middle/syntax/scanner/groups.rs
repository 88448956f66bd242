//! Compiles a regular expression whose named groups a checker must find.

use affix_runtime::syntax::{GroupState, Groups};
use regex_automata::PatternID;
use regex_automata::nfa::thompson::{self, State, Transition};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use super::machine::SIZE_LIMIT;
use crate::common::diagnostic::{Diagnostic, Location};

/// It fails unless the expression has a group for each of the `needed` names.
pub(super) fn compile<'a>(
    hir: &Hir,
    needed: impl IntoIterator<Item = &'a str>,
    location: Location,
) -> Result<Groups, Box<Diagnostic>> {
    let config = thompson::Config::new().nfa_size_limit(Some(SIZE_LIMIT));
    let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).map_err(|error| {
        Box::new(Diagnostic::error(
            "limit",
            location,
            format!("this pattern is too large: {error}"),
        ))
    })?;
    let names = nfa.group_info().pattern_names(PatternID::ZERO);
    let names: Vec<String> = names.map(|name| name.unwrap_or_default().to_owned()).collect();
    if let Some(name) = needed.into_iter().find(|name| !names.iter().any(|other| other == name)) {
        let message = format!("the pattern has no group `{name}`");
        let error = Diagnostic::error("undefined_variable", location, message);
        return Err(Box::new(error.with_help(format!("name a part of it: `(?<{name}>…)`"))));
    }
    let states = nfa.states().iter().map(state).collect();
    Ok(Groups { states, start: nfa.start_anchored().as_u32(), names })
}

fn state(state: &State) -> GroupState {
    let range = |each: &Transition| (each.start, each.end, each.next.as_u32());
    let either =
        |states: &[StateID]| GroupState::Either(states.iter().map(StateID::as_u32).collect());
    match state {
        State::ByteRange { trans } => GroupState::Bytes(vec![range(trans)]),
        State::Sparse(sparse) => GroupState::Bytes(sparse.transitions.iter().map(range).collect()),
        State::Dense(dense) => {
            let next = |byte| Some((byte, byte, dense.matches_byte(byte)?.as_u32()));
            GroupState::Bytes((0..=255).filter_map(next).collect())
        }
        State::Union { alternates } => either(alternates),
        State::BinaryUnion { alt1, alt2 } => either(&[*alt1, *alt2]),
        State::Capture { next, slot, .. } => {
            GroupState::Mark { slot: slot.as_u32(), next: next.as_u32() }
        }
        State::Match { .. } => GroupState::Match,
        // A pattern with an assertion has been refused.
        State::Look { .. } | State::Fail => either(&[]),
    }
}
