//! One minimal DFA for all patterns.

use std::collections::VecDeque;

use affix_runtime::syntax::Match;
use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::Hir;
use rustc_hash::FxHashMap;

/// A pattern, and whether only the match that the regex crate would find counts.
type Entrant<'a> = (&'a Hir, bool);

/// The bytes of each automaton on the way, and of the scanner's table.
pub(super) const SIZE_LIMIT: usize = 32 << 20;
/// The cells that are read in search of equal states. Past that, the DFA stays larger than needed.
const MINIMIZING_STEPS: usize = 50_000_000;

/// State [`DEAD`] leads to no match, and [`START`] is the first.
pub(super) struct Machine {
    /// The class of each byte.
    pub(super) classes: [u8; 256],
    /// The most readable byte of each class, most readable first.
    pub(super) bytes: Vec<u8>,
    /// A row for each state.
    next: Vec<u32>,
    pub(super) matches: Vec<Match>,
}

pub(super) const DEAD: u32 = 0;
pub(super) const START: u32 = 1;

/// regex-automata's DFA for some of the entrants.
struct Part {
    dfa: dense::DFA<Vec<u32>>,
    entrants: Vec<usize>,
}

impl Part {
    fn new(all: &[Entrant], entrants: Vec<usize>, kind: MatchKind) -> Option<Self> {
        let hirs: Vec<_> = entrants.iter().map(|&index| all[index].0).collect();
        let config = thompson::Config::new()
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(SIZE_LIMIT));
        let nfa = thompson::Compiler::new().configure(config).build_many_from_hir(&hirs).ok()?;
        let config = dense::Config::new()
            .match_kind(kind)
            .start_kind(StartKind::Anchored)
            .accelerate(false)
            .dfa_size_limit(Some(SIZE_LIMIT))
            .determinize_size_limit(Some(SIZE_LIMIT));
        let dfa = dense::Builder::new().configure(config).build_from_nfa(&nfa).ok()?;
        Some(Self { dfa, entrants })
    }

    /// The entrants that match the text so far. regex-automata tells them one step late.
    fn matching(&self, state: StateID) -> impl Iterator<Item = usize> + '_ {
        let state = self.dfa.next_eoi_state(state);
        let count = if self.dfa.is_match_state(state) { self.dfa.match_len(state) } else { 0 };
        (0..count).map(move |index| self.entrants[self.dfa.match_pattern(state, index).as_usize()])
    }
}

/// All entrants share one part, in which every match counts. But a lazy one has its own, which
/// stops where the regex crate would.
fn parts(entrants: &[Entrant]) -> Option<Vec<Part>> {
    let (lazy, greedy): (Vec<_>, _) = (0..entrants.len()).partition(|&i| entrants[i].1);
    let lazy = lazy.into_iter().map(|i| Part::new(entrants, vec![i], MatchKind::LeftmostFirst));
    std::iter::once(Part::new(entrants, greedy, MatchKind::All)).chain(lazy).collect()
}

/// Numbers equal keys alike, in order of appearance.
fn number<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> (Vec<u32>, usize) {
    let mut known = FxHashMap::default();
    let numbers = keys.map(|key| {
        let fresh = known.len() as u32;
        *known.entry(key).or_insert(fresh)
    });
    (numbers.collect(), known.len())
}

/// Sorts the bytes into classes by a key. Returns the class of each byte, and a byte of each class.
fn classify<K: std::hash::Hash + Eq>(key: impl Fn(u8) -> K) -> ([u8; 256], Vec<u8>) {
    let mut order: Vec<u8> = (0..=255).collect();
    order.sort_by_key(|b| {
        (!b.is_ascii_lowercase(), !b.is_ascii_alphanumeric(), !b.is_ascii_graphic(), *b != b' ')
    });
    let (numbers, _) = number(order.iter().map(|&byte| key(byte)));
    let (mut classes, mut bytes) = ([0; 256], Vec::new());
    for (byte, class) in order.into_iter().zip(numbers) {
        classes[usize::from(byte)] = class as u8;
        if class as usize == bytes.len() {
            bytes.push(byte);
        }
    }
    (classes, bytes)
}

impl Machine {
    /// Also gives, for each state, the entrants that match there, in order. Any match is a `Skip`
    /// until the caller says what it is. `None` if the DFA would be too large.
    pub(super) fn new(entrants: &[Entrant]) -> Option<(Self, Vec<Vec<usize>>)> {
        let parts = parts(entrants)?;
        let (classes, bytes) =
            classify(|b| parts.iter().map(|p| p.dfa.byte_classes().get(b)).collect::<Vec<_>>());
        let anchored = start::Config::new().anchored(Anchored::Yes);
        let start =
            parts.iter().map(|p| p.dfa.start_state(&anchored).ok()).collect::<Option<_>>()?;
        let mut states: Vec<Vec<StateID>> = vec![vec![StateID::ZERO; parts.len()], start];
        let mut known = FxHashMap::from_iter([(states[0].clone(), DEAD)]);
        let (mut next, mut matching, mut target) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(state) = states.get(matching.len()).cloned() {
            for &byte in &bytes {
                target.clear();
                target.extend(parts.iter().zip(&state).map(|(p, &s)| p.dfa.next_state(s, byte)));
                next.push(known.get(&target).copied().unwrap_or_else(|| {
                    known.insert(target.clone(), states.len() as u32);
                    states.push(target.clone());
                    states.len() as u32 - 1
                }));
            }
            let mut here: Vec<_> =
                parts.iter().zip(&state).flat_map(|(p, &s)| p.matching(s)).collect();
            here.sort_unstable();
            matching.push(here);
            if 4 * states.len() * (bytes.len() + 2 * parts.len()) > SIZE_LIMIT {
                return None;
            }
        }
        let outcome = |here: &Vec<usize>| here.first().map_or(Match::Nothing, |_| Match::Skip);
        let matches = matching.iter().map(outcome).collect();
        Some((Self { classes, bytes, next, matches }, matching))
    }

    pub(super) fn states(&self) -> std::ops::Range<u32> {
        0..self.matches.len() as u32
    }

    pub(super) fn row(&self, state: u32) -> &[u32] {
        &self.next[state as usize * self.bytes.len()..][..self.bytes.len()]
    }

    pub(super) fn run(&self, state: u32, text: &str) -> u32 {
        let class = |byte: u8| usize::from(self.classes[usize::from(byte)]);
        text.bytes().fold(state, |state, byte| self.row(state)[class(byte)])
    }

    /// For each state, the match that the fewest further bytes give.
    pub(super) fn nearest_matches(&self) -> Vec<Match> {
        let mut before = vec![Vec::new(); self.matches.len()];
        for state in self.states() {
            for &target in self.row(state).iter().filter(|&&target| target != DEAD) {
                if before[target as usize].last() != Some(&state) {
                    before[target as usize].push(state);
                }
            }
        }
        let mut nearest = self.matches.clone();
        let mut queue: VecDeque<u32> =
            self.states().filter(|&state| nearest[state as usize] != Match::Nothing).collect();
        while let Some(state) = queue.pop_front() {
            for &earlier in &before[state as usize] {
                if nearest[earlier as usize] == Match::Nothing {
                    nearest[earlier as usize] = nearest[state as usize];
                    queue.push_back(earlier);
                }
            }
        }
        nearest
    }

    /// The states in order of their shortest text, each with the state and the byte before it.
    pub(super) fn breadth_first(&self) -> (Vec<u32>, Vec<Option<(u32, u8)>>) {
        let (mut order, mut steps) = (vec![START], vec![None; self.matches.len()]);
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            for (&target, &byte) in self.row(state).iter().zip(&self.bytes) {
                if target > START && steps[target as usize].is_none() {
                    steps[target as usize] = Some((state, byte));
                    order.push(target);
                }
            }
            done += 1;
        }
        (order, steps)
    }

    /// Merges equal states (Moore's algorithm) and equal classes. [`START`] stays on its own.
    pub(super) fn minimized(&self) -> Self {
        let nearest = self.nearest_matches();
        let is_live = |state: u32| state == START || nearest[state as usize] != Match::Nothing;
        let kind = |state: u32| (is_live(state), state == START, self.matches[state as usize]);
        let (mut blocks, mut count) = number(self.states().map(kind));
        for round in 1.. {
            if round * self.next.len() > MINIMIZING_STEPS {
                (blocks, count) =
                    number(self.states().map(|state| is_live(state).then_some(state)));
                break;
            }
            let targets: Vec<u32> = self.next.iter().map(|&next| blocks[next as usize]).collect();
            let (finer, finer_count) = number(blocks.iter().zip(targets.chunks(self.bytes.len())));
            if finer_count == count {
                break;
            }
            (blocks, count) = (finer, finer_count);
        }
        let mut members = vec![DEAD; count];
        for state in self.states().rev() {
            members[blocks[state as usize] as usize] = state;
        }
        let target = |state: u32, byte: u8| {
            blocks[self.row(state)[usize::from(self.classes[usize::from(byte)])] as usize]
        };
        let (classes, bytes) =
            classify(|byte| members.iter().map(|&state| target(state, byte)).collect::<Vec<_>>());
        let next = members.iter().flat_map(|&s| bytes.iter().map(move |&b| target(s, b))).collect();
        let matches = members.iter().map(|&state| self.matches[state as usize]).collect();
        Self { classes, bytes, next, matches }
    }
}
