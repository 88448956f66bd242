//! The tables of the scanner that `option words` asks for.

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Letter, Tables, Vocabulary};
use rustc_hash::FxHashMap;

use crate::ir::lexicon::{Lexicon, Spelling};

/// Of the characters that only begin certain tokens, the first stands for those tokens in
/// messages and repairs. The others get no sample, like the gap, so that neither offers them.
pub(super) fn fill(tables: &mut Tables, lexicon: &Lexicon) {
    let mut letters = Vec::new();
    let mut units = FxHashMap::default();
    let literals = lexicon.terminals.iter().enumerate().filter(|(_, each)| each.is_literal);
    for (index, literal) in literals {
        let (terminal, entry) = (TerminalId::new(index), &mut tables.terminals[index]);
        let spelling = lexicon.spelling.get(index).unwrap_or(&Spelling::Never);
        let mut unit = terminal;
        if let Spelling::Begins(tokens) = spelling {
            unit = *units.entry(tokens).or_insert(terminal);
            (entry.literal, entry.description) = (None, Some(tokens.join(" or ")));
        }
        if unit == terminal {
            entry.sample.clone_from(&literal.name);
        }
        letters.push((
            &*literal.name,
            Letter { terminal, spells: *spelling != Spelling::Never, unit },
        ));
    }
    tables.vocabulary = Some(Vocabulary::new(letters, lexicon.gap()));
    tables.dfa.closers = vec![Vocabulary::COMMENT_CLOSE.to_owned()];
}
