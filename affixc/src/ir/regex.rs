//! Compiles a regular expression into the automaton with which a checker finds its groups.

use affix_runtime::ids::TextId;
use affix_runtime::regex::Groups;
use affix_runtime::schema::{Look, Recogniser, Regex, State};
use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::look::Look as Assertion;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind, PatternID};
use regex_syntax::hir::Hir;

/// The bytes of one automaton.
const SIZE: usize = 8 << 20;
/// The bytes of a recogniser's table in regex-automata. A larger one would slow every start.
const RECOGNISER_SIZE: usize = 16 << 10;

/// An error goes on from "this regular expression".
pub(crate) fn automaton(syntax: &Hir, source: TextId) -> Result<Groups, String> {
    let config = NFA::config().nfa_size_limit(Some(SIZE));
    let automaton = NFA::compiler().configure(config).build_from_hir(syntax);
    let automaton =
        automaton.map_err(|_| format!("needs an automaton of over {} MiB", SIZE >> 20))?;
    let mut choices = 0;
    let mut choice = |ways: Vec<u32>| {
        choices += 1;
        State::Choice(choices - 1, ways)
    };
    let range = |step: &thompson::Transition| (step.start, step.end, step.next.as_u32());
    let states = automaton.states().iter().map(|state| {
        Ok(match state {
            thompson::State::ByteRange { trans } => State::Bytes(vec![range(trans)]),
            thompson::State::Sparse(steps) => {
                State::Bytes(steps.transitions.iter().map(range).collect())
            }
            thompson::State::Dense(steps) => {
                let steps = (0..=u8::MAX)
                    .filter_map(|byte| Some((byte, byte, steps.matches_byte(byte)?.as_u32())));
                State::Bytes(steps.collect())
            }
            thompson::State::Look { look, next } => State::Look(assertion(*look)?, next.as_u32()),
            thompson::State::Union { alternates } => {
                choice(alternates.iter().map(|way| way.as_u32()).collect())
            }
            thompson::State::BinaryUnion { alt1, alt2 } => {
                choice(vec![alt1.as_u32(), alt2.as_u32()])
            }
            thompson::State::Capture { next, slot, .. } => {
                State::Save(slot.as_u32(), next.as_u32())
            }
            thompson::State::Fail => State::Bytes(Vec::new()),
            thompson::State::Match { .. } => State::Match,
        })
    });
    let states = states.collect::<Result<_, String>>()?;
    let groups = syntax.properties().explicit_captures_len() as u32 + 1;
    let names = automaton.group_info().pattern_names(PatternID::ZERO);
    Ok(Groups {
        regex: Regex {
            source,
            states,
            start: automaton.start_anchored().as_u32(),
            groups,
            choices,
            recogniser: recogniser(&automaton),
        },
        names: names.map(|name| name.unwrap_or_default().to_owned()).collect(),
    })
}

fn recogniser(automaton: &NFA) -> Option<Recogniser> {
    let config = dense::Config::new().match_kind(MatchKind::All).start_kind(StartKind::Anchored);
    let config = config.accelerate(false).dfa_size_limit(Some(RECOGNISER_SIZE));
    let dfa = dense::Builder::new().configure(config).build_from_nfa(automaton).ok()?;
    let classes = dfa.byte_classes();
    let bytes: Vec<u8> = classes.representatives(..).filter_map(|unit| unit.as_u8()).collect();
    let width = bytes.len() + 1;
    let mut states = vec![dfa.start_state(&start::Config::new().anchored(Anchored::Yes)).ok()?];
    let mut cells = vec![0; width];
    while let Some(&state) = states.get(cells.len() / width - 1) {
        for next in bytes.iter().map(|byte| dfa.next_state(state, *byte)) {
            let known = states.iter().position(|other| *other == next).unwrap_or(states.len());
            states.extend((known == states.len()).then_some(next));
            cells.push(if dfa.is_dead_state(next) { 0 } else { ((known + 1) * width) as u16 });
        }
        cells.push(dfa.is_match_state(dfa.next_eoi_state(state)).into());
    }
    let columns = (0..=u8::MAX).map(|byte| classes.get(byte)).collect();
    Some(Recogniser { columns, cells, width: width as u16 })
}

fn assertion(look: Assertion) -> Result<Look, String> {
    Ok(match look {
        Assertion::Start => Look::Start,
        Assertion::End => Look::End,
        Assertion::StartLF => Look::LineStart,
        Assertion::EndLF => Look::LineEnd,
        Assertion::WordAscii => Look::Boundary { wanted: true, ascii: true },
        Assertion::WordAsciiNegate => Look::Boundary { wanted: false, ascii: true },
        Assertion::WordUnicode => Look::Boundary { wanted: true, ascii: false },
        Assertion::WordUnicodeNegate => Look::Boundary { wanted: false, ascii: false },
        _ => {
            return Err(
                r"has an assertion other than `^`, `$`, `\A`, `\z`, `\b` and `\B`".to_owned()
            );
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recogniser_agrees_with_the_search() {
        let atoms = ["a", "b", "ż", ".", "[^a]", "(a|ab)", "(b?a)", "(?:^)", "(?:$)", r"(?-u:\b)"];
        let (mut random, mut matches) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..200 {
            let part = |_| {
                [atoms[random.usize(..10)], ["", "", "*", "+?", "?", "|"][random.usize(..6)]]
                    .concat()
            };
            let pattern: String = (0..4).map(part).collect();
            let groups = automaton(&regex_syntax::parse(&pattern).unwrap(), TextId(0)).unwrap();
            for length in (0..6).cycle().take(60) {
                let text: String =
                    (0..length).map(|_| ['a', 'b', 'ż', '\n'][random.usize(..4)]).collect();
                let holds = groups.regex.recogniser.as_ref().unwrap().accepts(&text);
                assert_eq!(holds, groups.whole(&text).is_some(), "{pattern} {text:?}");
                matches += usize::from(holds);
            }
        }
        assert!(matches > 500, "{matches}");
    }
}
