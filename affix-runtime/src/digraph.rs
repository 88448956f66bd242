//! Directed graphs over `0..n`, walked in constant stack.

use std::collections::VecDeque;

/// `edges[a]` lists the nodes that `a` points to.
#[derive(Clone, Debug, Default)]
pub struct Digraph {
    pub edges: Vec<Vec<usize>>,
}

/// The strongly connected components of a [`Digraph`].
#[derive(Clone, Debug)]
pub struct Components {
    /// Each one comes after all that it points to.
    pub members: Vec<Vec<usize>>,
    /// The index in `members` of each node's component.
    pub of: Vec<usize>,
}

const UNSEEN: usize = usize::MAX;

impl Digraph {
    pub fn new(nodes: usize) -> Self {
        Self { edges: vec![Vec::new(); nodes] }
    }

    pub fn add(&mut self, from: usize, to: usize) {
        self.edges[from].push(to);
    }

    pub fn reversed(&self) -> Self {
        let mut reversed = Self::new(self.edges.len());
        for (from, targets) in self.edges.iter().enumerate() {
            targets.iter().for_each(|to| reversed.add(*to, from));
        }
        reversed
    }

    /// Marks the `roots` and all that they lead to.
    pub fn reach(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.edges.len()];
        let mut stack: Vec<usize> = roots.into_iter().collect();
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                stack.extend(&self.edges[node]);
            }
        }
        reached
    }

    /// A shortest path of at least one edge, with both its ends.
    pub fn path(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let mut before = vec![UNSEEN; self.edges.len()];
        let mut queue = VecDeque::from([from]);
        while before[to] == UNSEEN {
            let node = queue.pop_front()?;
            for &next in &self.edges[node] {
                if before[next] == UNSEEN {
                    before[next] = node;
                    queue.push_back(next);
                }
            }
        }
        let mut path = vec![to, before[to]];
        while let Some(&last) = path.last().filter(|last| **last != from) {
            path.push(before[last]);
        }
        path.reverse();
        Some(path)
    }

    /// The nodes, each before all that it points to; `None` if there is a cycle.
    pub fn order(&self) -> Option<Vec<usize>> {
        let mut waiting = vec![0_u32; self.edges.len()];
        self.edges.iter().flatten().for_each(|to| waiting[*to] += 1);
        let mut order: Vec<_> = (0..waiting.len()).filter(|node| waiting[*node] == 0).collect();
        for index in 0..waiting.len() {
            for &to in &self.edges[*order.get(index)?] {
                waiting[to] -= 1;
                order.extend((waiting[to] == 0).then_some(to));
            }
        }
        Some(order)
    }

    /// Tarjan's algorithm, with its recursion unrolled.
    pub fn components(&self) -> Components {
        let nodes = self.edges.len();
        let mut found = Components { members: Vec::new(), of: vec![UNSEEN; nodes] };
        // A node's height on `open` serves as its number.
        let mut low = vec![UNSEEN; nodes];
        let (mut open, mut calls) = (Vec::new(), Vec::new());
        for root in 0..nodes {
            let mut entering = Some(root).filter(|root| low[*root] == UNSEEN);
            loop {
                if let Some(node) = entering.take() {
                    low[node] = open.len();
                    calls.push((node, open.len(), 0));
                    open.push(node);
                }
                let Some((node, height, edge)) = calls.last_mut() else { break };
                match self.edges[*node].get(*edge) {
                    Some(&next) if low[next] == UNSEEN => entering = Some(next),
                    Some(&next) => {
                        if found.of[next] == UNSEEN {
                            low[*node] = low[*node].min(low[next]);
                        }
                        *edge += 1;
                    }
                    None => {
                        if low[*node] == *height {
                            let members = open.split_off(*height);
                            members.iter().for_each(|node| found.of[*node] = found.members.len());
                            found.members.push(members);
                        }
                        calls.pop();
                    }
                }
            }
        }
        found
    }

    /// Whether each node lies on a cycle.
    pub fn on_cycle(&self) -> Vec<bool> {
        let of = self.components().of;
        let closes = |(node, targets): (usize, &Vec<usize>)| {
            targets.iter().any(|target| of[*target] == of[node])
        };
        self.edges.iter().enumerate().map(closes).collect()
    }

    /// Calls `update` on every node, after those that it points to, and again whenever it has
    /// returned `true` for one of them.
    pub fn fixed_point(&self, mut update: impl FnMut(usize) -> bool) {
        let Components { members, of } = self.components();
        let users = self.reversed();
        let mut queued = vec![true; self.edges.len()];
        for component in members {
            let mut queue: VecDeque<usize> = component.into_iter().rev().collect();
            while let Some(node) = queue.pop_front() {
                queued[node] = false;
                if update(node) {
                    for &user in &users.edges[node] {
                        if of[user] == of[node] && !std::mem::replace(&mut queued[user], true) {
                            queue.push_back(user);
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_classes_of_mutual_reach() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut graph = Digraph::new(8);
            (0..random.usize(..16)).for_each(|_| graph.add(random.usize(..8), random.usize(..8)));
            let (of, on_cycle) = (graph.components().of, graph.on_cycle());
            let reach: Vec<_> = (0..8).map(|node| graph.reach([node])).collect();
            for a in 0..8 {
                assert_eq!(on_cycle[a], graph.path(a, a).is_some());
                for b in 0..8 {
                    assert_eq!(of[a] == of[b], reach[a][b] && reach[b][a]);
                    assert!(!reach[a][b] || of[b] <= of[a]);
                }
            }
        }
    }
}
