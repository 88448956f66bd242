//! From the model to a grammar that is proved well defined, with its tables.

pub(crate) mod analysis;
pub(crate) mod facts;
pub(crate) mod normalize;
pub(crate) mod orient;
mod sharing;
pub(crate) mod syntax;

use std::collections::BTreeSet;

use affix_runtime::language::{Language, choose_start};

use self::facts::{Class, Dependencies};
use self::orient::Orientation;
use crate::common::diagnostic::{Diagnostic, keep};
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// A well-defined grammar.
pub struct Constructed {
    pub grammar: Grammar,
    pub orientation: Orientation,
    pub normal: Normal,
    pub language: Language,
    pub class: Class,
    pub lookahead: u32,
    /// The same grammar for each further start symbol.
    pub others: Vec<Constructed>,
}

impl Constructed {
    /// The grammar from the start symbol that is `wanted`, or why there is none.
    pub fn starting_at(mut self, wanted: Option<&str>) -> Result<Self, String> {
        let index = choose_start(self.starts().map(|it| it.language.start.as_str()), wanted)?;
        Ok(if index == 0 { self } else { self.others.swap_remove(index - 1) })
    }

    /// The grammar for each of its start symbols, the default first.
    pub fn starts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.others)
    }
}

/// What is said only if it holds whichever symbol is the start.
const ABOUT_ALL_STARTS: [&str; 2] = ["unreachable", "impossible_pattern"];

/// The result is fit to run only if no diagnostic is an error.
///
/// Each start symbol is proved by itself, since each defines the globals, and has its own contexts,
/// lookahead and class.
pub(crate) fn prove(grammar: Grammar, diagnostics: &mut Vec<Diagnostic>) -> Constructed {
    let others =
        grammar.other_starts.iter().map(|&start| Grammar { start: Some(start), ..grammar.clone() });
    let others: Vec<_> = others.collect();
    let mut constructed = prove_from_start(grammar, diagnostics);
    for grammar in others {
        let mut found = diagnostics.clone();
        let other = prove_from_start(grammar, &mut found);
        let found: BTreeSet<_> = found.drain(diagnostics.len()..).collect();
        diagnostics.retain(|it| !ABOUT_ALL_STARTS.contains(&it.code) || found.contains(it));
        let known: BTreeSet<_> = diagnostics.iter().map(|it| (it.location, it.code)).collect();
        let is_new = |it: &Diagnostic| {
            !ABOUT_ALL_STARTS.contains(&it.code) && !known.contains(&(it.location, it.code))
        };
        let help = format!("this is so when `{}` is the start symbol", other.language.start);
        diagnostics.extend(found.into_iter().filter(is_new).map(|it| it.with_help(&help)));
        constructed.others.push(other);
    }
    constructed
}

fn prove_from_start(mut grammar: Grammar, diagnostics: &mut Vec<Diagnostic>) -> Constructed {
    let orientation = keep(orient::orient(&mut grammar, assess), diagnostics);
    let normal = keep(normalize::normalize(&grammar), diagnostics);
    let class = keep(analysis::analyse(&grammar, &normal), diagnostics);
    let found_none = !diagnostics.iter().any(Diagnostic::is_error);
    let tables = keep(syntax::tables(&grammar, &normal, found_none), diagnostics);
    let lookahead = tables.lr.lookahead;
    let mut language = Language {
        name: grammar.name.clone(),
        start: grammar
            .start
            .map(|id| grammar.definitions[id.index()].name.clone())
            .unwrap_or_default(),
        tables,
        files: grammar.files.clone(),
        schema: grammar.schema.clone(),
        wordings: normal.wordings.clone().into(),
        predicates: normal
            .program
            .predicates
            .iter()
            .map(|found| found.name.clone())
            .collect::<Vec<_>>()
            .into(),
    };
    if !diagnostics.iter().any(Diagnostic::is_error) {
        sharing::share_compared_domains(&mut language.schema, &normal.program);
    }
    Constructed { grammar, orientation, normal, language, class, lookahead, others: Vec::new() }
}

fn assess(grammar: &Grammar) -> (Class, Vec<Diagnostic>) {
    let (normal, mut diagnostics) = normalize::normalize(grammar);
    let dependencies = Dependencies::new(&normal.program);
    (keep(analysis::classify(grammar, &normal, &dependencies), &mut diagnostics), diagnostics)
}
