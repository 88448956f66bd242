//! Linear expressions over unnamed numbers, and a small prover for inequalities between them.
//!
//! The prover is sound and incomplete. The crates for linear programming work in floating point,
//! and the problems here have a handful of terms.

use std::ops::{Add, Sub};

/// The facts that one proof may try.
const PROOF_STEPS: u32 = 200;
/// Larger coefficients and constants are not used, so no sum overflows.
const LARGEST: i128 = 1 << 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atom {
    pub id: u32,
    /// Whether it can be negative.
    pub signed: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    /// Sorted, with no zero coefficient.
    terms: Vec<(Atom, i128)>,
    constant: i128,
}

impl From<Atom> for Linear {
    fn from(atom: Atom) -> Self {
        Self { terms: vec![(atom, 1)], constant: 0 }
    }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl Linear {
    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn plus(mut self, constant: i128) -> Self {
        self.constant += constant;
        self
    }

    /// Whether it may be used in further sums.
    pub fn is_modest(&self) -> bool {
        self.constant.abs() < LARGEST && self.terms.iter().all(|(_, factor)| factor.abs() < LARGEST)
    }

    pub fn times(&self, factor: i128) -> Option<Self> {
        let scale = |number: i128| number.checked_mul(factor).filter(|n| n.abs() < LARGEST);
        let terms = self.terms.iter().filter(|_| factor != 0);
        let terms = terms.map(|(atom, own)| Some((*atom, scale(*own)?))).collect::<Option<_>>()?;
        Some(Self { terms, constant: scale(self.constant)? })
    }

    fn combine(&self, other: &Self, sign: i128) -> Self {
        let mut terms = self.terms.clone();
        for (atom, factor) in &other.terms {
            match terms.binary_search_by_key(atom, |(own, _)| *own) {
                Ok(index) => terms[index].1 += sign * factor,
                Err(index) => terms.insert(index, (*atom, sign * factor)),
            }
        }
        terms.retain(|(_, factor)| *factor != 0);
        Self { terms, constant: self.constant + sign * other.constant }
    }

    /// The greatest constant that `facts`, each at least zero, are found to put below it.
    pub fn least(&self, facts: &[Self]) -> Option<i128> {
        self.lower(facts, &mut Vec::new(), &mut { PROOF_STEPS })
    }

    pub fn is_at_least(&self, bound: i128, facts: &[Self]) -> bool {
        self.least(facts).is_some_and(|least| least >= bound)
    }

    /// Subtracts facts that cancel a term, each once, until no term can be negative.
    fn lower(&self, facts: &[Self], used: &mut Vec<usize>, steps: &mut u32) -> Option<i128> {
        let harmful = self.terms.iter().find(|(atom, factor)| atom.signed || *factor < 0);
        let mut best = harmful.is_none().then_some(self.constant);
        let terms = harmful.map_or(&self.terms[..], std::slice::from_ref);
        for (index, fact) in facts.iter().enumerate() {
            let cancels = |(atom, factor): &(Atom, i128)| {
                let (_, other) = fact.terms.iter().find(|(other, _)| other == atom)?;
                (factor % other == 0 && factor / other > 0).then(|| fact.times(factor / other))?
            };
            if *steps > 0
                && !used.contains(&index)
                && let Some(multiple) = terms.iter().find_map(cancels)
            {
                *steps -= 1;
                used.push(index);
                best = best.max((self - &multiple).lower(facts, used, steps));
                used.pop();
            }
        }
        best
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: Self) -> Linear {
        self.combine(other, 1)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: Self) -> Linear {
        self.combine(other, -1)
    }
}
