//! Lays a parser out as the runtime's tables.

use std::cmp::Reverse;

use affix_runtime::syntax::recipes::UNMARKED;
use affix_runtime::syntax::{Action, Completions, Lr, Reduction, State, Words};

use super::base::Origin;
use super::general::{Branches, Marks, is_cyclic};
use super::lr::{Cell, Decision, Move, Parser, StateId};
use crate::ir::cfg::{Cfg, STOP, SymbolId};

/// Past this many cells, the action table has no column for the last terminals.
const DENSE_CELLS: usize = 1 << 20;
/// The places at which a row of gotos is tried before it is put at the end.
const PLACEMENTS: usize = 2000;

struct Encoder<'a> {
    cfg: &'a Cfg,
    parser: &'a Parser,
    /// For each state that has a row, where it starts.
    rows: Vec<u32>,
    decisions: Vec<u32>,
    marks: &'a Marks,
    /// Merged lookaheads can lead round a cycle of rules with no conflict on the way. Parsers watch
    /// for that only at forks, so in such a grammar each reduction is one.
    is_cyclic: bool,
    barred: Vec<[u32; 3]>,
}

/// The last result is [`General::barred`](affix_runtime::syntax::recipes::General::barred).
pub(super) fn encode(
    cfg: &Cfg,
    origins: &[Origin],
    parser: &Parser,
    marks: &Marks,
) -> (Lr, Completions, Vec<[u32; 3]>) {
    let (automaton, reachable) = (&parser.table.automaton, parser.table.reachable());
    let has_row =
        |&id: &StateId| reachable[id as usize] && automaton.state(id).only_reduction().is_none();
    let states: Vec<StateId> = (0..automaton.states.len() as StateId).filter(has_row).collect();
    let columns = (cfg.end + 1).min((DENSE_CELLS / states.len()).max(2) as u32);
    let mut rows = vec![0; automaton.states.len()];
    for (number, &id) in (0..).zip(&states) {
        rows[id as usize] = number * (columns + 1);
    }
    let is_cyclic = !parser.forks.is_empty() && is_cyclic(cfg);
    let mut encoder =
        Encoder { cfg, parser, rows, decisions: Vec::new(), marks, is_cyclic, barred: Vec::new() };
    let (goto_starts, gotos) = overlay(states.iter().map(|&id| encoder.gotos(id)).collect());
    let mut actions = Vec::new();
    for (&id, goto_start) in states.iter().zip(goto_starts) {
        actions.push(goto_start);
        actions.extend(encoder.row(id, columns).into_iter().map(Action::encode));
    }
    let reductions = cfg.productions.iter().zip(origins).flat_map(|(own, origin)| {
        let Origin { production, children, keep, .. } = *origin;
        let nonterminal = nonterminal(cfg, own.left);
        Reduction { nonterminal, length: own.length, production, children, keep }.encode()
    });
    let lr = Lr {
        spare_caches: Default::default(),
        actions: Words(actions),
        columns,
        gotos: Words(gotos),
        reductions: Words(reductions.collect()),
        decisions: Words(encoder.decisions),
        lookahead: parser.k,
        forks: !parser.forks.is_empty(),
    };
    encoder.barred.sort_unstable();
    (lr, completions(cfg, parser, &states), encoder.barred)
}

fn nonterminal(cfg: &Cfg, symbol: SymbolId) -> u32 {
    symbol - cfg.end - 1
}

impl Encoder<'_> {
    fn enter(&self, target: StateId) -> Action {
        match self.parser.table.automaton.state(target).only_reduction() {
            Some(production) => Action::ShiftReduce(production),
            None => Action::Shift(State(self.rows[target as usize])),
        }
    }

    fn gotos(&self, id: StateId) -> Vec<(usize, u32)> {
        let [_, gotos] = self.parser.table.automaton.state(id).shifts_and_gotos(self.cfg);
        let cell = |&(symbol, target): &(SymbolId, StateId)| {
            (nonterminal(self.cfg, symbol) as usize, self.enter(target).encode())
        };
        gotos.iter().map(cell).collect()
    }

    fn row(&mut self, id: StateId, columns: u32) -> Vec<Action> {
        let mut row = vec![Action::Error; columns as usize];
        let own_columns = if columns > self.cfg.end { columns } else { columns - 1 };
        let mut others = Vec::new();
        for (terminal, action) in self.actions(id) {
            if terminal < own_columns {
                row[terminal as usize] = action;
            } else {
                others.push((terminal, action));
            }
        }
        if !others.is_empty() {
            row[own_columns as usize] = self.node(0, &others, &[]);
        }
        row
    }

    /// Sorted by terminal.
    fn actions(&mut self, id: StateId) -> Vec<(SymbolId, Action)> {
        let Parser { table, decisions, .. } = self.parser;
        let state = table.automaton.state(id);
        let [shifts, gotos] = state.shifts_and_gotos(self.cfg);
        let branches = Branches::new(self.cfg, self.marks, &state.kernel);
        for &(symbol, _) in gotos {
            let entry = |mark| [self.rows[id as usize], mark, nonterminal(self.cfg, symbol)];
            self.barred.extend(branches.barring(symbol).map(entry));
        }
        let mut claims: Vec<_> = shifts.iter().map(|&(t, _)| (t, Move::Shift)).collect();
        for (index, &production) in state.reductions.iter().enumerate() {
            claims.extend(table.lookaheads.after(id, index).map(|t| (t, Move::Reduce(production))));
        }
        claims.sort_unstable();
        claims.dedup_by_key(|claim| claim.0);
        let settle = |(terminal, claim): (SymbolId, Move)| {
            let cell = (id, terminal);
            let left =
                table.contests.get(&cell).map_or(std::slice::from_ref(&claim), Vec::as_slice);
            let action = match (left, branches.moves(terminal, left), decisions.get(&cell)) {
                ([], ..) => Action::Error,
                (_, Some(moves), _) => self.fork(cell, left, moves),
                (&[winner], ..) if winner == Move::Shift || !self.is_cyclic => {
                    self.action(cell, winner)
                }
                (.., Some(decision)) if !self.is_cyclic => self.decision(cell, decision, 1, left),
                _ => self.fork(cell, left, left.iter().map(|&own| (UNMARKED, own)).collect()),
            };
            (terminal, action)
        };
        claims.into_iter().map(settle).collect()
    }

    fn action(&self, (id, terminal): Cell, chosen: Move) -> Action {
        match chosen {
            Move::Reduce(production) => Action::Reduce(production),
            Move::Shift if terminal == self.cfg.end => Action::Accept,
            Move::Shift => {
                let target = self.parser.table.automaton.state(id).target(terminal);
                target.map_or(Action::Error, |target| self.enter(target))
            }
        }
    }

    fn decision(&mut self, cell: Cell, decision: &Decision, token: u32, left: &[Move]) -> Action {
        match decision {
            Decision::Take(chosen) => self.action(cell, *chosen),
            Decision::Look(branches) => {
                let branch = |(t, next): &(SymbolId, Decision)| {
                    (*t, self.decision(cell, next, token + 1, &[]))
                };
                let branches: Vec<_> = branches.iter().map(branch).collect();
                let candidates: Vec<_> =
                    left.iter().map(|&rival| self.action(cell, rival)).collect();
                self.node(token, &branches, &candidates)
            }
        }
    }

    fn fork(&mut self, cell: Cell, left: &[Move], moves: Vec<(u32, Move)>) -> Action {
        let candidates: Vec<_> = left.iter().map(|&rival| self.action(cell, rival)).collect();
        let fork = self.node(Lr::FORK, &[], &candidates);
        self.decisions.push(moves.len() as u32);
        for (mark, own) in moves {
            let code = self.action(cell, own).encode();
            self.decisions.extend([mark, code]);
        }
        fork
    }

    fn node(
        &mut self,
        token: u32,
        branches: &[(SymbolId, Action)],
        candidates: &[Action],
    ) -> Action {
        let node = self.decisions.len() as u32;
        self.decisions.extend([token, branches.len() as u32]);
        self.decisions.extend(branches.iter().flat_map(|&(t, action)| [t, action.encode()]));
        self.decisions.push(candidates.len() as u32);
        self.decisions.extend(candidates.iter().map(|action| action.encode()));
        Action::Decide(node)
    }
}

/// Lays sparse, sorted rows over each other so that their cells agree. Returns where each starts,
/// and the cells.
fn overlay(rows: Vec<Vec<(usize, u32)>>) -> (Vec<u32>, Vec<u32>) {
    let empty = Action::Error.encode();
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|&row| Reverse(rows[row].len()));
    let (mut starts, mut cells) = (vec![0; rows.len()], Vec::new());
    for index in order {
        let row = &rows[index];
        let (Some(&(first, _)), Some(&(last, _))) = (row.first(), row.last()) else { continue };
        let fits = |&start: &usize| {
            row.iter().all(|&(column, code)| {
                cells.get(start + column).is_none_or(|&cell| cell == empty || cell == code)
            })
        };
        let start = (0..PLACEMENTS).find(fits).unwrap_or(cells.len().saturating_sub(first));
        cells.resize(cells.len().max(start + last + 1), empty);
        for &(column, code) in row {
            cells[start + column] = code;
        }
        starts[index] = start as u32;
    }
    (starts, cells)
}

fn completions(cfg: &Cfg, parser: &Parser, states: &[StateId]) -> Completions {
    let goal = cfg.goal();
    let shortest = (cfg.end + 1..goal.left).map(|symbol| match cfg.length(symbol) {
        0 => goal.first + goal.length,
        _ => cfg.production(cfg.shortest_production(symbol)).first,
    });
    let (mut kernel_starts, mut kernels) = (vec![0], Vec::new());
    for &id in states {
        for &item in &parser.table.automaton.state(id).kernel {
            let left = if item >= goal.first { STOP } else { nonterminal(cfg, cfg.left(item)) };
            kernels.push([item, cfg.rest_length(item), cfg.dot(item), left]);
        }
        kernel_starts.push(kernels.len() as u32);
    }
    Completions {
        symbols: Words(cfg.symbols.clone()),
        shortest: Words(shortest.collect()),
        kernel_starts: Words(kernel_starts),
        kernels: Words(kernels.into_flattened()),
    }
}
