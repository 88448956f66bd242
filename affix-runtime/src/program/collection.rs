//! The forms `[…]` and `{…}`, and how both evaluators take a value apart by one.

use serde::{Deserialize, Serialize};

use crate::program::Structure;

/// What the parts of a [`Structure::Collection`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Collection {
    List,
    Set,
    /// Keys and values in turn.
    Map,
    /// Lists. One that is not a `List` itself was written after `..`.
    Concatenation,
    /// Sets or maps, likewise. The last that has a key wins.
    Union,
}

/// One step in matching a collection. It gives a part of the value, or the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    Length(u32),
    AtLeast(u32),
    Item(u32),
    /// The last is 1.
    FromEnd(u32),
    /// All but so many at the front and at the back.
    Between(u32, u32),
    /// The value under the operand.
    Get,
    /// Holds if the operand, a set, has as many keys.
    SameSize,
    /// All but the keys in the operand.
    Without,
}

/// A probe, its operand, and the pattern for what it gives.
pub type Inquiry<'s> = (Probe, Structure, &'s Structure);

const ANY: &Structure = &Structure::Any;

impl Structure {
    /// The steps that match this pattern, from left to right. `None` if it is no collection, or one
    /// that is built and compared.
    pub fn probes(&self) -> Option<Vec<Inquiry<'_>>> {
        let Self::Collection(collection, parts) = self else { return None };
        let runs = match collection {
            Collection::Concatenation | Collection::Union => parts,
            _ => std::slice::from_ref(self),
        };
        if runs.iter().filter(|run| run.is_spread()).count() > 1 {
            return None;
        }
        match collection {
            Collection::List | Collection::Concatenation => Some(list_probes(runs)),
            _ => self.is_open().then(|| map_probes(runs)),
        }
    }

    /// Whether this part of a `Concatenation` or a `Union` stands for a whole collection.
    pub fn is_spread(&self) -> bool {
        !matches!(self, Self::Collection(Collection::List | Collection::Set | Collection::Map, _))
    }

    /// Whether it has a collection that is taken apart, and so could not be built.
    pub fn takes_apart(&self) -> bool {
        match self {
            Self::Collection(..) => self.is_open(),
            _ => self.parts().iter().any(Self::takes_apart),
        }
    }

    fn is_open(&self) -> bool {
        matches!(self, Self::Any | Self::Define(_)) || self.parts().iter().any(Self::is_open)
    }

    /// The least length of a list that fits this pattern, and whether it is the only one.
    pub fn list_length(&self) -> Option<(u32, bool)> {
        match self.probes()?.first()?.0 {
            Probe::Length(length) => Some((length, true)),
            Probe::AtLeast(length) => Some((length, false)),
            _ => None,
        }
    }
}

fn list_probes(runs: &[Structure]) -> Vec<Inquiry<'_>> {
    let spread = runs.iter().position(Structure::is_spread);
    let (front, rest) = runs.split_at(spread.unwrap_or(runs.len()));
    let [front, back] = [front, rest.get(1..).unwrap_or_default()]
        .map(|runs| runs.iter().flat_map(Structure::parts).collect::<Vec<_>>());
    let (before, after) = (front.len() as u32, back.len() as u32);
    let length = spread.map_or(Probe::Length(before), |_| Probe::AtLeast(before + after));
    let parts = ((0..).map(Probe::Item).zip(front))
        .chain(rest.first().map(|rest| (Probe::Between(before, after), rest)))
        .chain((1..=after).rev().map(Probe::FromEnd).zip(back))
        .filter(|(_, part)| *part != ANY);
    let probes = std::iter::once((length, ANY)).chain(parts);
    probes.map(|(probe, part)| (probe, Structure::Unknown, part)).collect()
}

fn map_probes(runs: &[Structure]) -> Vec<Inquiry<'_>> {
    let width =
        |run: &Structure| 1 + usize::from(matches!(run, Structure::Collection(Collection::Map, _)));
    let entries =
        |run| if Structure::is_spread(run) { [].chunks(1) } else { run.parts().chunks(width(run)) };
    let keys = runs.iter().flat_map(entries).map(|entry| entry[0].clone());
    let keys = Structure::Collection(Collection::Set, keys.collect());
    let mut probes = Vec::new();
    if !runs.iter().any(Structure::is_spread) {
        probes.push((Probe::SameSize, keys.clone(), ANY));
    }
    for run in runs {
        probes.extend((run.is_spread() && run != ANY).then(|| (Probe::Without, keys.clone(), run)));
        probes.extend(
            entries(run).map(|entry| (Probe::Get, entry[0].clone(), entry.get(1).unwrap_or(ANY))),
        );
    }
    probes
}
