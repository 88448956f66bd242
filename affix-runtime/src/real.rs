//! The Rust type of the domain `Real`.

use std::fmt;

/// A value of the domain `Real`: an `f64` that is no NaN, and so has a total order.
///
/// ```
/// use affix_runtime::Real;
///
/// assert!(Real::new(0.5) < Real::new(f64::INFINITY));
/// assert_eq!(Real::new(-0.0), Real::new(0.0));
/// assert_eq!(Real::new(f64::NAN), None);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Real(u64);

impl Real {
    /// `None` for a NaN. The two zeros are one.
    pub fn new(number: f64) -> Option<Self> {
        (!number.is_nan()).then_some(Self((number + 0.0).to_bits()))
    }

    /// The number.
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Ord for Real {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.get().total_cmp(&other.get())
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(formatter)
    }
}
