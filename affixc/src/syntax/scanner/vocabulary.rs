//! The tables of the scanner that `option words` asks for.

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Tables, Vocabulary};

use crate::model::Lexicon;

pub(super) fn fill(tables: &mut Tables, lexicon: &Lexicon) {
    let mut literals = Vec::new();
    for (index, terminal) in tables.terminals.iter_mut().enumerate() {
        terminal.sample = terminal.literal.as_deref().unwrap_or(" ").to_owned();
        if let Some(text) = &terminal.literal {
            let spells = lexicon.spelling.get(index) == Some(&true);
            literals.push((TerminalId::new(index), text.as_str(), spells));
        }
    }
    tables.vocabulary = Some(Vocabulary::new(&literals, lexicon.gap()));
    tables.dfa.closers = vec![Vocabulary::COMMENT_CLOSE.to_owned()];
}
