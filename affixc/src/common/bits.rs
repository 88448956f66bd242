//! Many sets of small numbers in one allocation, and their closure under "includes".

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct BitRows {
    /// The words of one row.
    width: usize,
    words: Vec<u64>,
}

impl BitRows {
    pub(crate) fn new(rows: usize, bits: usize) -> Self {
        let width = bits.div_ceil(64);
        Self { width, words: vec![0; rows * width] }
    }

    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    pub(crate) fn insert(&mut self, row: usize, bit: u32) {
        self.words[row * self.width + bit as usize / 64] |= 1 << (bit % 64);
    }

    pub(crate) fn contains(&self, row: usize, bit: u32) -> bool {
        self.row(row)[bit as usize / 64] >> (bit % 64) & 1 == 1
    }

    pub(crate) fn add(&mut self, row: usize, other: &[u64]) {
        for (word, other) in self.words[row * self.width..].iter_mut().zip(other) {
            *word |= other;
        }
    }

    pub(crate) fn members(&self, row: usize) -> impl Iterator<Item = u32> + '_ {
        self.row(row).iter().zip((0..).step_by(64)).flat_map(|(&word, base)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| base + rest.trailing_zeros())
        })
    }

    /// Every row with each of its members.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, u32)> + '_ {
        let rows = 0..self.words.len() / self.width.max(1);
        rows.flat_map(|row| self.members(row).map(move |bit| (row, bit)))
    }

    pub(crate) fn count(&self) -> u32 {
        self.words.iter().map(|word| word.count_ones()).sum()
    }

    /// This and the next two go row by row, over rows of one shape.
    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(own, other)| other & !own == 0)
    }

    pub(crate) fn unite(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(own, other)| *own |= other);
    }

    pub(crate) fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(own, other)| *own &= other);
    }

    /// Adds each row to those that `flows` lists for it, until nothing changes.
    pub(crate) fn propagate(&mut self, flows: &[Vec<u32>]) {
        let order = postorder(flows);
        let mut changed = vec![true; flows.len()];
        let mut again = true;
        while std::mem::take(&mut again) {
            for &from in order.iter().rev() {
                if std::mem::take(&mut changed[from]) {
                    for &to in &flows[from] {
                        if self.flow(from, to as usize) {
                            (changed[to as usize], again) = (true, true);
                        }
                    }
                }
            }
        }
    }

    /// Adds one row to another, and says whether that has grown.
    pub(crate) fn flow(&mut self, from: usize, to: usize) -> bool {
        let mut gained = 0;
        for index in 0..self.width {
            let word = self.words[from * self.width + index];
            let target = &mut self.words[to * self.width + index];
            gained |= word & !*target;
            *target |= word;
        }
        gained != 0
    }
}

/// All nodes, each after those that it reaches, as far as cycles allow.
pub(crate) fn postorder(edges: &[Vec<u32>]) -> Vec<usize> {
    let mut order = Vec::with_capacity(edges.len());
    let mut seen = vec![false; edges.len()];
    let mut path = Vec::new();
    for root in 0..edges.len() {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, edges[root].iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&&next| !seen[next as usize]) {
                Some(&next) => {
                    seen[next as usize] = true;
                    path.push((next as usize, edges[next as usize].iter()));
                }
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order
}
