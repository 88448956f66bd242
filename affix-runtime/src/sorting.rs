//! One stable sort for all types.
//!
//! The standard library's is compiled anew for each call, and three dozen of those were an eighth
//! of the code in a checker's first build.

use std::cmp::Ordering;

pub(crate) trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for (to, from) in
            swaps(self.len(), &mut |a, b| compare(&self[a], &self[b])).iter().enumerate()
        {
            self.swap(to, *from);
        }
    }
}

/// For each place in turn, the one to swap it with.
fn swaps(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    if (1..length).all(|next| compare(next - 1, next).is_le()) {
        return Vec::new();
    }
    let mut order = Vec::from_iter(0..length);
    order.sort_by(|a, b| compare(*a, *b));
    // Which item is in each place, and where each item is.
    let (mut items, mut places) = (Vec::from_iter(0..length), Vec::from_iter(0..length));
    for (to, wanted) in order.iter_mut().enumerate() {
        let (from, displaced) = (places[*wanted], items[to]);
        (items[from], places[displaced], *wanted) = (displaced, from, from);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::Arrange;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..200 {
            let mut own = Vec::from_iter((0..length).map(|index| (random.u8(..20), index)));
            let mut standard = own.clone();
            own.arrange_by_key(|item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(own, standard);
        }
    }
}
