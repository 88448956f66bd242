//! "Did you mean": how near a written name is to one that exists.

/// A longer name gets no suggestion.
pub const LONGEST: usize = 64;

/// The edits that a name may be from the one that was meant: a third of its length as in rustc,
/// and at most 3.
pub fn allowance(name: &str) -> usize {
    name.chars().take(9).count() / 3
}

/// The insertions, deletions, replacements and swaps between two names, if they are at most `most`.
pub fn distance(written: &str, meant: &str, most: usize) -> Option<usize> {
    let [left, right] = [written, meant].map(|name| name.chars().take(2 * LONGEST).count());
    if left > LONGEST || left.abs_diff(right) > most || right == 2 * LONGEST {
        return None;
    }
    // Each letter that only one of them has takes an edit, which rules out most pairs quickly.
    let [left, right] = [written, meant]
        .map(|name| name.chars().fold(0_u64, |all, it| all | 1 << (it as u32 % 64)));
    if (left & !right).count_ones().max((right & !left).count_ones()) as usize > most {
        return None;
    }
    Some(strsim::osa_distance(written, meant)).filter(|edits| *edits <= most)
}

/// The nearest other name within the [`allowance`], where letter case counts for nothing. Of
/// several, the first in alphabetical order.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (most, lower) = (allowance(name), name.to_lowercase());
    let others = candidates.into_iter().filter(|candidate| *candidate != name);
    let near = others.filter_map(|it| Some((distance(&lower, &it.to_lowercase(), most)?, it)));
    near.min().map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn a_third_of_a_name_may_be_wrong() {
        let names = ["count", "counter", "ab", "Total"];
        assert_eq!(closest("cuont", names), Some("count"));
        assert_eq!(closest("total", names), Some("Total"));
        assert_eq!(closest("ac", names), None);
        assert_eq!(closest("count", names), None);
    }
}
