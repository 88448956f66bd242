//! Checks and compiles what a lexicon says of the encodings of its sources.

use affix_runtime::source::{Codec, Encodings};

use super::patterns::{groups, read};
use crate::common::diagnostic::Diagnostic;
use crate::ir::lexicon::Lexicon;

pub(super) fn compile(lexicon: &Lexicon, diagnostics: &mut Vec<Diagnostic>) -> Encodings {
    let written = &lexicon.encodings;
    let names = written.default.iter().chain(written.aliases.iter().map(|(_, meant)| meant));
    for (name, location) in names.filter(|(name, _)| Codec::named(name).is_none()) {
        let error =
            Diagnostic::error("bad_option", *location, format!("there is no encoding {name:?}"));
        diagnostics.push(error.with_help(
            "the encodings are utf-8, ascii, latin-1 and those of the WHATWG Encoding Standard, but \
             for UTF-16",
        ));
    }
    if let Some(pattern) = written.declaration.as_ref().filter(|_| !cfg!(feature = "encodings")) {
        let message = "a declared encoding needs the feature `encodings` of the crate affixc";
        diagnostics.push(Diagnostic::error("bad_option", pattern.location, message));
    }
    let declaration = written.declaration.as_ref().and_then(|pattern| {
        let hir = read(pattern, false, "this `encoding`");
        let groups = hir.and_then(|hir| groups(&hir, ["Name"], pattern.location));
        groups.map_err(|error| diagnostics.push(*error)).ok()
    });
    let aliases = written.aliases.iter().map(|(alias, (meant, _))| (alias.clone(), meant.clone()));
    Encodings {
        default: written.default.as_ref().map(|(name, _)| name.clone()),
        spares_skips: written.spares_skips,
        declaration,
        aliases: aliases.collect(),
    }
}
