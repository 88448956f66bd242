//! Lays the DFA out so that it runs from one lexeme into the next. See the runtime's [`Dfa`].

use affix_runtime::syntax::{Dfa, Match, Words};

use super::machine::{DEAD, Machine, START};

pub(super) fn lay_out(machine: &Machine) -> Dfa {
    let mut firsts: Vec<u32> = machine.row(START).iter().copied().filter(|&s| s != DEAD).collect();
    firsts.sort_unstable();
    firsts.dedup();
    let mut is_inner = vec![false; machine.matches.len()];
    for &target in machine.states().skip(2).flat_map(|state| machine.row(state)) {
        is_inner[target as usize] = true;
    }
    let inner = machine.states().skip(2).filter(|&state| is_inner[state as usize]);
    let order: Vec<u32> =
        [DEAD].into_iter().chain(firsts.clone()).chain([START]).chain(inner).collect();

    let width = (Dfa::FIRST_CLASS + machine.bytes.len()) as u32;
    let start = (1 + firsts.len() as u32) * width;
    let first_row =
        |state: &u32| firsts.binary_search(state).map_or(Dfa::TRAP, |i| (1 + i as u32) * width);
    let restarts: Vec<u32> = machine.row(START).iter().map(first_row).collect();
    let mut inner_rows = vec![Dfa::TRAP; machine.matches.len()];
    for (number, &state) in (0..).zip(&order).skip(2 + firsts.len()) {
        inner_rows[state as usize] = number * width;
    }

    let nearest = machine.nearest_matches();
    let mut cells = Vec::new();
    for state in order {
        let matched = if state == START { Match::Skip } else { machine.matches[state as usize] };
        cells.extend([matched.encode(), nearest[state as usize].encode()]);
        let runs_on = matches!(matched, Match::Token(_) | Match::Skip);
        cells.extend(machine.row(state).iter().zip(&restarts).map(|(&target, &restart)| {
            let restarts = state == START || (target == DEAD && runs_on);
            if restarts { restart } else { inner_rows[target as usize] }
        }));
    }
    Dfa {
        columns: Words(
            machine.classes.map(|class| Dfa::FIRST_CLASS as u32 + u32::from(class)).into(),
        ),
        cells: Words(cells),
        start,
        first_inner: start + width,
        ..Dfa::default()
    }
}
