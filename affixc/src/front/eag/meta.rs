//! The meta rules of a file, gathered into domains.

use rustc_hash::{FxHashMap, FxHashSet};

use super::strings::meta_text;
use super::tree::{self, File, RuleKind};
use super::undefined;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::Word;

/// Domains are known by their index in [`Domains::list`].
pub(crate) struct Domains<'f> {
    pub list: Vec<Domain<'f>>,
    by_name: FxHashMap<&'f str, usize>,
    doubtful: FxHashSet<&'f str>,
}

pub(crate) struct Domain<'f> {
    pub name: &'f Word,
    pub joined: bool,
    pub alternatives: Vec<Alternative<'f>>,
    /// The first meta rule for it.
    pub rule: Location,
    /// An error has been reported in it, so it may derive more than it seems to.
    pub faulty: bool,
}

pub(crate) struct Alternative<'f> {
    pub symbols: Vec<Part<'f>>,
}

pub(crate) enum Part<'f> {
    Terminal { spelling: &'f Word, text: String },
    Domain(usize, Location),
}

impl<'f> Domains<'f> {
    pub(crate) fn new(file: &'f File, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let doubtful = file.doubtful_meta.iter().map(String::as_str).collect();
        let mut domains = Self { list: Vec::new(), by_name: FxHashMap::default(), doubtful };
        let rules = file.rules.iter().filter_map(|rule| match &rule.kind {
            RuleKind::Meta { name, marked, rows } => Some((name, *marked, rows, rule.location)),
            _ => None,
        });
        for (name, marked, _, location) in rules.clone() {
            let index = domains.declare(name, location);
            domains.list[index].joined |= marked;
        }
        for (name, _, rows, _) in rules {
            for row in rows {
                domains.add(name, row, diagnostics);
            }
        }
        domains
    }

    fn declare(&mut self, name: &'f Word, rule: Location) -> usize {
        *self.by_name.entry(&name.text).or_insert_with(|| {
            let faulty = self.doubtful.contains(name.text.as_str());
            self.list.push(Domain { name, joined: false, alternatives: Vec::new(), rule, faulty });
            self.list.len() - 1
        })
    }

    fn add(&mut self, name: &Word, row: &'f [tree::MetaWord], diagnostics: &mut Vec<Diagnostic>) {
        let symbols = row.iter().filter_map(|symbol| match symbol {
            tree::MetaWord::Name(name) => {
                Some(Part::Domain(self.find(name, diagnostics)?, name.location))
            }
            tree::MetaWord::String(spelling) => {
                let text = meta_text(spelling).map_err(|error| diagnostics.push(*error)).ok()?;
                Some(Part::Terminal { spelling, text })
            }
        });
        let symbols: Vec<Part> = symbols.collect();
        let domain = &mut self.list[self.by_name[name.text.as_str()]];
        domain.faulty |= symbols.len() < row.len();
        domain.alternatives.push(Alternative { symbols });
    }

    pub(crate) fn get(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// Like [`Self::get`], but reports a name that no rule defines.
    pub(crate) fn find(&self, name: &Word, diagnostics: &mut Vec<Diagnostic>) -> Option<usize> {
        let found = self.get(&name.text);
        if found.is_none() && !self.doubtful.contains(name.text.as_str()) {
            let known = self.list.iter().map(|domain| domain.name.text.as_str());
            undefined("undefined_domain", "meta", name, known, diagnostics);
        }
        found
    }

    /// Whether a form of `root` may be underivable only because of an error in a meta rule.
    pub(crate) fn reaches_fault(&self, root: usize) -> bool {
        let mut seen = FxHashSet::from_iter([root]);
        let mut work = vec![root];
        while let Some(domain) = work.pop().map(|index| &self.list[index]) {
            if domain.faulty {
                return true;
            }
            for symbol in domain.alternatives.iter().flat_map(|alternative| &alternative.symbols) {
                if let Part::Domain(child, _) = *symbol {
                    work.extend(seen.insert(child).then_some(child));
                }
            }
        }
        false
    }
}
