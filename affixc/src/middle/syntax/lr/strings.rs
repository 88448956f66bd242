//! Which items derive a given short string of terminals, or text that begins with it.
//!
//! This takes the place of FIRST_k sets, which can be huge: only strings in ties are asked about.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::cfg::{Cfg, Item, SymbolId};
use crate::middle::syntax::budget::{Budget, Exhausted};

/// An index into [`Strings::known`].
pub(super) type StringId = u32;

pub(super) struct Strings<'a> {
    cfg: &'a Cfg,
    ids: FxHashMap<Vec<SymbolId>, StringId>,
    known: Vec<Known>,
}

/// A string that is not empty.
struct Known {
    /// Each way to cut it in two such strings.
    cuts: Vec<(StringId, StringId)>,
    exactly: Derivers,
    at_first: Derivers,
}

#[derive(Default)]
struct Derivers {
    /// By the symbols after the dot.
    items: FxHashSet<Item>,
    symbols: FxHashSet<SymbolId>,
}

impl<'a> Strings<'a> {
    pub(super) fn new(cfg: &'a Cfg) -> Self {
        Self { cfg, ids: FxHashMap::default(), known: Vec::new() }
    }

    pub(super) fn add(
        &mut self,
        string: &[SymbolId],
        budget: &mut Budget,
    ) -> Result<StringId, Exhausted> {
        if let Some(&id) = self.ids.get(string) {
            return Ok(id);
        }
        let mut cuts = Vec::new();
        for cut in 1..string.len() {
            cuts.push((self.add(&string[..cut], budget)?, self.add(&string[cut..], budget)?));
        }
        let terminal = Some(string[0]).filter(|_| string.len() == 1);
        let exactly = self.derivers(terminal, &cuts, true, budget)?;
        let at_first = self.derivers(terminal, &cuts, false, budget)?;
        self.ids.insert(string.to_vec(), self.known.len() as StringId);
        self.known.push(Known { cuts, exactly, at_first });
        Ok(self.known.len() as StringId - 1)
    }

    /// Whether the rest of `item` derives text that begins with the string.
    pub(super) fn begins(&self, item: Item, string: StringId) -> bool {
        self.known[string as usize].at_first.items.contains(&item)
    }

    /// What is left of the string after each shorter part that the rest of `item` derives.
    pub(super) fn remainders(
        &self,
        item: Item,
        string: StringId,
    ) -> impl Iterator<Item = StringId> + '_ {
        let cuts = self.known[string as usize].cuts.iter();
        let derived =
            cuts.filter(move |cut| self.known[cut.0 as usize].exactly.items.contains(&item));
        derived.map(|cut| cut.1).chain(self.cfg.rest_is_nullable(item).then_some(string))
    }

    fn derivers(
        &self,
        terminal: Option<SymbolId>,
        cuts: &[(StringId, StringId)],
        exact: bool,
        budget: &mut Budget,
    ) -> Result<Derivers, Exhausted> {
        let cfg = self.cfg;
        let mut items = Vec::new();
        for &(front, back) in cuts {
            let back = &self.known[back as usize];
            let back = if exact { &back.exactly } else { &back.at_first };
            budget.spend(1)?;
            for &symbol in &self.known[front as usize].exactly.symbols {
                budget.spend(1 + cfg.occurrences(symbol).len())?;
                items.extend(
                    cfg.occurrences(symbol).iter().filter(|&i| back.items.contains(&(i + 1))),
                );
            }
        }
        let mut found = Derivers::default();
        let mut symbol = terminal;
        loop {
            if let Some(symbol) = symbol.take().filter(|&symbol| found.symbols.insert(symbol)) {
                budget.spend(4 * cfg.occurrences(symbol).len())?;
                let occurrences = cfg.occurrences(symbol).iter();
                items.extend(occurrences.filter(|&item| !exact || cfg.rest_is_nullable(item + 1)));
            }
            let Some(item) = items.pop() else { return Ok(found) };
            if !found.items.insert(item) {
                continue;
            }
            if cfg.dot(item) == 0 {
                symbol = Some(cfg.left(item));
            } else if cfg.is_nullable(cfg.next(item - 1)) {
                items.push(item - 1);
            }
        }
    }
}
