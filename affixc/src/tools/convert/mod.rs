//! Writes the grammars of other tools as `.ag`.

pub(crate) mod eag;
pub(crate) mod yacc;
