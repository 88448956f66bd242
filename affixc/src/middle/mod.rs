//! From the model to a grammar that is proved well defined, with its tables.

pub(crate) mod analysis;
pub(crate) mod facts;
pub(crate) mod normalize;
pub(crate) mod orient;
mod sharing;
pub(crate) mod syntax;

use affix_runtime::language::Language;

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
}

/// The result is fit to run only if no diagnostic is an error.
pub(crate) fn prove(mut grammar: Grammar, diagnostics: &mut Vec<Diagnostic>) -> Constructed {
    let orientation = keep(orient::orient(&mut grammar, assess), diagnostics);
    let normal = keep(normalize::normalize(&grammar), diagnostics);
    let class = keep(analysis::analyse(&grammar, &normal), diagnostics);
    let found_none = !diagnostics.iter().any(Diagnostic::is_error);
    let tables = keep(syntax::tables(&grammar, &normal, found_none), diagnostics);
    let lookahead = tables.lr.lookahead;
    let mut language = Language {
        name: grammar.name.clone(),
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
    Constructed { grammar, orientation, normal, language, class, lookahead }
}

fn assess(grammar: &Grammar) -> (Class, Vec<Diagnostic>) {
    let (normal, mut diagnostics) = normalize::normalize(grammar);
    let dependencies = Dependencies::new(&normal.program);
    (keep(analysis::classify(grammar, &normal, &dependencies), &mut diagnostics), diagnostics)
}
