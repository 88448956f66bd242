//! The kinds that a grammar can give a name, and what the protocol calls each.

#[derive(Clone, Copy)]
pub(super) struct Kind {
    name: &'static str,
    /// Its type of semantic token.
    pub token: &'static str,
    /// Its `SymbolKind` and its `CompletionItemKind`.
    pub symbol: u8,
    pub completion: u8,
}

const fn kind(name: &'static str, token: &'static str, symbol: u8, completion: u8) -> Kind {
    Kind { name, token, symbol, completion }
}

/// The protocol has no type of token for constants. Themes colour members of enumerations as such.
const KINDS: [Kind; 16] = [
    kind("variable", "variable", 13, 6),
    kind("parameter", "parameter", 13, 6),
    kind("constant", "enumMember", 14, 21),
    kind("member", "enumMember", 22, 20),
    kind("field", "property", 8, 5),
    kind("function", "function", 12, 3),
    kind("method", "method", 6, 2),
    kind("macro", "macro", 12, 3),
    kind("type", "type", 5, 7),
    kind("class", "class", 5, 7),
    kind("struct", "struct", 23, 22),
    kind("enum", "enum", 10, 13),
    kind("interface", "interface", 11, 8),
    kind("type_parameter", "typeParameter", 26, 25),
    kind("module", "namespace", 2, 9),
    kind("label", "label", 20, 18),
];

impl Kind {
    /// A name that is none of the kinds means `variable`.
    pub(super) fn named(name: &str) -> Self {
        KINDS.into_iter().find(|kind| kind.name == name).unwrap_or(KINDS[0])
    }

    pub(super) fn token_types() -> impl Iterator<Item = &'static str> {
        KINDS.iter().map(|kind| kind.token)
    }
}
