//! Typed 32-bit indices.

/// Declares `u32` newtypes that index a table.
#[doc(hidden)]
#[macro_export]
macro_rules! ids {
    ($($(#[$meta:meta])* $name:ident),* $(,)?) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(unreachable_pub)]
        pub struct $name(pub u32);

        #[allow(unreachable_pub)]
        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

use serde::{Deserialize, Serialize};

ids! {
    /// An index into `Schema::domains`.
    #[derive(Serialize, Deserialize)]
    DomainId,
    /// An index into `Schema::constructors`: one affix production.
    #[derive(Serialize, Deserialize)]
    ConstructorId,
    /// An index into `Schema::texts`: a text literal of the grammar.
    #[derive(Serialize, Deserialize)]
    TextId,
    /// An index into `Language::wordings`.
    #[derive(Serialize, Deserialize)]
    WordingId,
    /// A terminal of the base grammar.
    #[derive(Serialize, Deserialize)]
    TerminalId,
    /// An index into `Program::rules`.
    #[derive(Serialize, Deserialize)]
    RuleId,
    /// An index into `Program::productions`.
    #[derive(Serialize, Deserialize)]
    ProductionId,
    /// An index into `Program::predicates`.
    #[derive(Serialize, Deserialize)]
    PredicateId,
    /// An index into `Program::externs`.
    #[derive(Serialize, Deserialize)]
    ExternId,
    /// A variable of one hyperproduction.
    #[derive(Serialize, Deserialize)]
    VarId,
    /// A file that a project has met.
    FileId,
}
