//! The quantities of a predicate's inputs that might shrink, and how one call changes them.

use affix_runtime::program::{Direction, Predicate};
use affix_runtime::schema::{DomainKind, Schema};

use super::change::{BOUNDED, Change, SHRINKS};
use super::linear::Linear;
use super::walk::{self, CallSite, Size};

/// The measures of one predicate that are tried.
const MEASURES: usize = 64;

/// Each number is an index into the inputs.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    Main(usize),
    Extent(usize),
    /// The parts of all inputs together.
    Total,
    /// A counter that rises to a constant.
    Rising(usize),
    /// How far a counter, the second, is from another or from the length of a text.
    Gap(usize, usize),
    /// How far a counter, the second, is from the last key of a map or from its size.
    ToLastKey(usize, usize),
    ToFirstKey(usize, usize),
}

impl Measure {
    /// Those of single inputs; if `all`, also those of several.
    pub(super) fn of(schema: &Schema, predicate: &Predicate, all: bool) -> Vec<Self> {
        let domains = walk::domains(predicate, Direction::In);
        let kinds: Vec<_> = domains.map(|domain| &schema.domain(domain).kind).collect();
        let sized = (0..kinds.len())
            .filter(|input| !matches!(kinds[*input], DomainKind::Span | DomainKind::Real));
        let mut measures: Vec<_> = sized.map(Self::Main).collect();
        let singles = measures.len();
        measures.extend(all.then_some(Self::Total));
        let lists =
            (0..kinds.len()).filter(|input| all && matches!(kinds[*input], DomainKind::List(_)));
        measures.extend(lists.map(Self::Extent));
        for counter in (0..kinds.len())
            .filter(|input| all && matches!(kinds[*input], DomainKind::Int | DomainKind::Integer))
        {
            measures.extend([Self::Extent(counter), Self::Rising(counter)]);
            for (limit, kind) in kinds.iter().enumerate().filter(|(limit, _)| *limit != counter) {
                match kind {
                    DomainKind::Int | DomainKind::Integer | DomainKind::Text => {
                        measures.push(Self::Gap(limit, counter))
                    }
                    DomainKind::List(_) | DomainKind::Set(_) | DomainKind::Map { .. } => measures
                        .extend([
                            Self::ToLastKey(limit, counter),
                            Self::ToFirstKey(limit, counter),
                        ]),
                    DomainKind::Span | DomainKind::Real | DomainKind::Tree(_) => {}
                }
            }
        }
        measures.truncate(MEASURES.max(singles));
        measures
    }

    fn on(self, inputs: &[Size]) -> Linear {
        match self {
            Self::Main(input) => inputs[input].main.clone(),
            Self::Extent(input) => inputs[input].extent.clone(),
            Self::Total => {
                let sized = inputs.iter().filter(|input| !input.is_int);
                sized.fold(Linear::default(), |sum, input| &sum + &input.main)
            }
            Self::Rising(counter) => &Linear::default() - &inputs[counter].main,
            Self::Gap(limit, counter) => &inputs[limit].main - &inputs[counter].main,
            Self::ToLastKey(map, counter) => &inputs[map].extent - &inputs[counter].main,
            Self::ToFirstKey(map, counter) => &inputs[map].extent + &inputs[counter].main,
        }
    }
}

/// How the measures of the callee, `after`, relate to those of a clause with these `inputs`.
pub(super) fn change(
    before: &[Measure],
    inputs: &[Size],
    after: &[Measure],
    site: &CallSite,
) -> Change {
    let facts = &site.known.facts;
    let after: Vec<_> = after.iter().map(|measure| measure.on(&site.arguments)).collect();
    let mut arrows = Vec::new();
    for (from, measure) in before.iter().enumerate() {
        let old = measure.on(inputs);
        let has_floor = old.least(facts).is_some();
        let stops = if matches!(measure, Measure::Rising(_)) { 0 } else { stops(&old, site) };
        for (to, new) in after.iter().enumerate() {
            let fall = &old - new;
            let Some(least @ 0..) = fall.least(facts) else { continue };
            let meets_stop = stops > 0 && fall.as_constant().is_some_and(|fall| fall <= stops);
            let shrinks = if least > 0 { SHRINKS } else { 0 };
            arrows.push((from, to, shrinks | if has_floor || meets_stop { BOUNDED } else { 0 }));
        }
    }
    Change::new(arrows)
}

/// The most consecutive values that the measure is known not to have. A counter that falls by no
/// more than that cannot pass them; that it starts above them is taken on trust.
fn stops(measure: &Linear, site: &CallSite) -> i128 {
    let excluded =
        |nonzero| (measure - nonzero).as_constant().or((measure + nonzero).as_constant());
    let mut values: Vec<i128> = site.known.nonzero.iter().filter_map(excluded).collect();
    values.sort_unstable();
    values.dedup();
    values.chunk_by(|low, high| low + 1 == *high).map(|run| run.len() as i128).max().unwrap_or(0)
}
