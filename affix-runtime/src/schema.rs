//! The affix productions of a grammar: what it takes to build, order and print values.

mod regex;

use serde::{Deserialize, Serialize};

pub use self::regex::{Look, Recogniser, Regex, State};
use crate::ids::{ConstructorId, DomainId, TextId};

/// The built-in domain `Text`.
pub const TEXT: DomainId = DomainId(0);
/// The built-in domain `Int`.
pub const INT: DomainId = DomainId(1);
/// The built-in domain `Span`.
pub const SPAN: DomainId = DomainId(2);

/// Every domain of a grammar. Aliases are resolved away.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schema {
    /// Starts with [`TEXT`], [`INT`] and [`SPAN`].
    pub domains: Vec<Domain>,
    /// The affix productions. Those of one domain stand in their written order.
    pub constructors: Vec<Constructor>,
    /// The text literals of the grammar, each once.
    pub texts: Vec<String>,
    /// The regular expressions that built-in predicates are given, each once.
    pub regexes: Vec<Regex>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Domain {
    pub name: String,
    pub kind: DomainKind,
    /// Printed with no spaces anywhere inside.
    pub joined: bool,
    /// Equal trees of this domain are stored once, so they compare as words. This changes speed
    /// and memory only, never a result.
    pub shared: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DomainKind {
    Text,
    Int,
    Span,
    Integer,
    Real,
    List(DomainId),
    Set(DomainId),
    Map { key: DomainId, value: DomainId },
    Tree(Vec<ConstructorId>),
}

/// One affix production.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    pub domain: DomainId,
    pub items: Vec<Item>,
}

/// One symbol on the right side of an affix production.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Item {
    /// An affix terminal, as it prints.
    Word(String),
    Child(DomainId),
}

impl DomainKind {
    pub fn is_collection(&self) -> bool {
        matches!(self, Self::List(_) | Self::Set(_) | Self::Map { .. })
    }
}

impl Constructor {
    /// The domains of the subtrees, from left to right.
    pub fn children(&self) -> impl Iterator<Item = DomainId> + '_ {
        self.items.iter().filter_map(|item| match item {
            Item::Word(_) => None,
            Item::Child(domain) => Some(*domain),
        })
    }
}

impl Default for Schema {
    /// The built-in domains alone.
    fn default() -> Self {
        let built_in = |name: &str, kind: DomainKind| Domain {
            name: name.to_owned(),
            kind,
            joined: false,
            shared: false,
        };
        Self {
            domains: vec![
                built_in("Text", DomainKind::Text),
                built_in("Int", DomainKind::Int),
                built_in("Span", DomainKind::Span),
            ],
            constructors: Vec::new(),
            texts: Vec::new(),
            regexes: Vec::new(),
        }
    }
}

impl Schema {
    pub fn domain(&self, id: DomainId) -> &Domain {
        &self.domains[id.index()]
    }

    pub fn constructor(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.index()]
    }

    /// The domains of the values that one of this domain holds directly.
    pub fn parts(&self, id: DomainId) -> Vec<DomainId> {
        match &self.domain(id).kind {
            DomainKind::List(item) | DomainKind::Set(item) => vec![*item],
            DomainKind::Map { key, value } => vec![*key, *value],
            DomainKind::Tree(all) => {
                all.iter().flat_map(|id| self.constructor(*id).children()).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn text(&self, id: TextId) -> &str {
        &self.texts[id.index()]
    }
}
