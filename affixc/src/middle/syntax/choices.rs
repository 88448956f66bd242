//! The choices that one token and precedence leave open, for those who settle them in writing.

use super::lr::{self, Move};
use crate::ir::cfg::{Cfg, SymbolId};

pub(crate) struct OpenChoice {
    pub terminal: SymbolId,
    pub shifts: bool,
    /// At least one, in the order of the productions.
    pub reductions: Vec<u32>,
}

/// One for each state and terminal. There are none if the automaton is too large.
pub(crate) fn open_choices(cfg: &Cfg) -> Vec<OpenChoice> {
    let Ok(lr::Parser { table, .. }) = lr::construct(cfg, 1, 0) else { return Vec::new() };
    let reachable = table.reachable();
    let open =
        table.contests.iter().filter(|(cell, left)| left.len() > 1 && reachable[cell.0 as usize]);
    let choices = open.map(|(&(_, terminal), left)| {
        let production = |rival: &Move| if let Move::Reduce(it) = rival { Some(*it) } else { None };
        let reductions = left.iter().filter_map(production).collect();
        OpenChoice { terminal, shifts: left.contains(&Move::Shift), reductions }
    });
    choices.collect()
}
