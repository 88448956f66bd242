//! Polygen's `.grm` grammars, which `specs/polygen.md` defines.
//!
//! They are only ever generated from, and are mostly ambiguous. So they are lowered to a weighted
//! base grammar, and get no scanner and no parser.

mod lower;
mod read;
mod tokens;

use std::ops::Range;
use std::path::Path;

use fastrand::Rng;

use self::read::{CAPITAL, GLUE};
use super::sentences::pick;
use crate::common::diagnostic::Diagnostic;
use crate::ir::cfg::{Cfg, SymbolId};

/// After this many choices in a sentence, each rule takes its shortest alternative.
const FREE_CHOICES: usize = 100_000;
/// The steps and words of a sentence, and also its bytes.
const LONGEST: usize = 20_000_000;

pub(crate) struct Polygen {
    cfg: Cfg,
    rules: Vec<Rule>,
    productions: Vec<Production>,
    terminals: Vec<String>,
    /// The number of definitions and groups.
    choices: usize,
}

struct Rule {
    /// The `:=` definition whose text it keeps.
    once: Option<usize>,
    /// The `:=` definitions that begin anew in it.
    locals: Vec<usize>,
}

struct Production {
    weight: f64,
    /// The members that trade places.
    permuted: Vec<usize>,
}

enum Task {
    Generate(SymbolId),
    /// The terminals from this index on are the text of this definition.
    Keep(usize, usize),
    /// A scope ends, and its definition has again the text that it had outside.
    Restore(usize, Option<Range<usize>>),
}

#[derive(Debug, thiserror::Error)]
#[error("a sentence takes more than {LONGEST} steps or bytes")]
pub(crate) struct TooLong;

pub(crate) fn is_polygen(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("grm"))
}

impl Polygen {
    /// `None` if a diagnostic is an error. `labels` are selected at the start.
    pub(crate) fn new(
        text: &str,
        start: &str,
        labels: &[String],
    ) -> (Option<Self>, Vec<Diagnostic>) {
        let mut diagnostics = Vec::new();
        let file = tokens::scan(text).and_then(|tokens| read::read(&tokens, &mut diagnostics));
        let file = file.map_err(|error| diagnostics.push(*error)).ok();
        let polygen = file.and_then(|file| lower::lower(file, start, labels, &mut diagnostics));
        diagnostics.sort();
        diagnostics.dedup();
        (polygen, diagnostics)
    }

    pub(crate) fn sentence(&self, rng: &mut Rng) -> Result<String, TooLong> {
        let (mut text, mut gap, mut capital) = (String::new(), "", false);
        for terminal in self.derive(rng)? {
            match terminal as usize {
                GLUE => gap = "",
                CAPITAL => capital = true,
                _ if text.len() > LONGEST => return Err(TooLong),
                word => {
                    text.push_str(std::mem::replace(&mut gap, " "));
                    let mut rest = self.terminals[word].chars();
                    if std::mem::take(&mut capital) {
                        text.extend(rest.next().into_iter().flat_map(char::to_uppercase));
                    }
                    text.push_str(rest.as_str());
                }
            }
        }
        Ok(text)
    }

    fn derive(&self, rng: &mut Rng) -> Result<Vec<SymbolId>, TooLong> {
        let (cfg, mut kept) = (&self.cfg, vec![None; self.choices]);
        let (mut terminals, mut tasks) = (Vec::new(), vec![Task::Generate(cfg.rule(0))]);
        for step in 0.. {
            let symbol = match tasks.pop() {
                None => break,
                _ if step + terminals.len() + tasks.len() > LONGEST => return Err(TooLong),
                Some(Task::Generate(symbol)) => symbol,
                Some(Task::Keep(choice, start)) => {
                    kept[choice] = Some(start..terminals.len());
                    continue;
                }
                Some(Task::Restore(choice, text)) => {
                    kept[choice] = text;
                    continue;
                }
            };
            if cfg.is_terminal(symbol) {
                terminals.push(symbol);
                continue;
            }
            let Rule { once, locals } = &self.rules[(symbol - cfg.rule(0)) as usize];
            if let Some(text) = once.and_then(|choice| kept[choice].clone()) {
                terminals.extend_from_within(text);
                continue;
            }
            tasks.extend(once.map(|choice| Task::Keep(choice, terminals.len())));
            tasks.extend(locals.iter().map(|&choice| Task::Restore(choice, kept[choice].take())));
            let weighed = cfg.alternatives(symbol).iter();
            let weighed = weighed.map(|&id| (id, self.productions[id as usize].weight));
            let drawn = (step < FREE_CHOICES).then(|| pick(rng, weighed)).flatten();
            let production = drawn.unwrap_or(cfg.shortest_production(symbol));
            let (mut right, permuted) =
                (cfg.right(production).to_vec(), &self.productions[production as usize].permuted);
            for last in 1..permuted.len() {
                right.swap(permuted[last], permuted[rng.usize(..=last)]);
            }
            tasks.extend(right.into_iter().rev().map(Task::Generate));
        }
        Ok(terminals)
    }
}

#[cfg(test)]
mod tests;
