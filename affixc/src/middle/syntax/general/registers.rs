//! Says where the general parser keeps each position of the slice.
//!
//! Positions with one name share a register, so a thread, a context or an inherited position that
//! is only handed on is already where it is wanted.

use std::collections::BTreeMap;

use affix_runtime::program::{Direction, Symbol};
use affix_runtime::syntax::recipes::Load;

use super::demand::Interface;
use super::rank_of;
use super::view::Key;
use crate::ir::model::AmbientKind;
use crate::middle::syntax::conflicts::Subject;

/// The places of one nonterminal's positions.
#[derive(Default)]
pub(super) struct Homes {
    /// Each with its register.
    pub inputs: BTreeMap<Key, u32>,
    /// Each in a register or in the row.
    pub outputs: BTreeMap<Key, Load>,
}

/// Gives the homes for each symbol, and the number of registers.
pub(super) fn assign(subject: &Subject<'_>, interfaces: &[Interface]) -> (Vec<Homes>, u32) {
    let mut registers: Vec<(&str, usize)> = Vec::new();
    let threads = subject.grammar.ambients.iter().filter(|it| it.kind == AmbientKind::Thread);
    let threads: Vec<&str> = threads.map(|thread| thread.name.as_str()).collect();
    let homes = |interface: &Interface| {
        let (mut homes, mut names) = (Homes::default(), Vec::new());
        for (key, name) in latest_first(subject, &interface.inputs) {
            let earlier = names.iter().filter(|other| **other == name).count();
            homes.inputs.insert(key, rank_of(&mut registers, (name, earlier)) as u32);
            names.push(name);
        }
        names.clear();
        for (key, name) in latest_first(subject, &interface.outputs) {
            if threads.contains(&name) && !names.contains(&name) {
                homes
                    .outputs
                    .insert(key, Load::Register(rank_of(&mut registers, (name, 0)) as u32));
                names.push(name);
            }
        }
        let others = interface.outputs.keys().filter(|key| !homes.outputs.contains_key(key));
        let row: Vec<_> = others.copied().zip((0..).map(Load::Row)).collect();
        homes.outputs.extend(row);
        homes
    };
    let homes = interfaces.iter().map(homes).collect();
    (homes, registers.len() as u32)
}

/// Of several values of a thread, the last is the one that is handed on.
fn latest_first<'a, T>(subject: &Subject<'a>, keys: &BTreeMap<Key, T>) -> Vec<(Key, &'a str)> {
    let (normal, program) = (subject.normal, &subject.normal.program);
    let name = |rule: affix_runtime::ids::RuleId, index: u32| {
        let rule = &program.rules[rule.index()];
        let position = &rule.positions[index as usize];
        // A written output is no thread, whatever it is called.
        let is_result = index < rule.written && position.direction == Direction::Out;
        if is_result { "" } else { position.name.trim_end_matches('\'') }
    };
    let describe = |&key: &Key| match key {
        Key::Head(rule, index) => ((0, index), key, name(rule, index)),
        Key::Position((id, child), index) => {
            let end = normal.productions[id.index()].children[child as usize].span.end;
            match program.productions[id.index()].children[child as usize].symbol {
                Symbol::Rule(rule) => ((end, index), key, name(rule, index)),
                Symbol::Terminal(_) => ((end, index), key, ""),
            }
        }
        _ => ((0, 0), key, ""),
    };
    let mut described: Vec<_> = keys.keys().map(describe).collect();
    described.sort_unstable();
    described.into_iter().rev().map(|(_, key, name)| (key, name)).collect()
}
