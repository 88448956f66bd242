//! The readings of a form: derivation trees, each stored once, so that equal trees have one index.

use affix_runtime::ids::ConstructorId;
use rustc_hash::FxHashMap;

affix_runtime::ids! {
    /// A tree, or the start of one that still lacks children.
    Reading,
    /// A variable, a literal, a computed value or a `_` of the form. The caller numbers them.
    LeafId,
}

/// A tree is its production with its children appended one by one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Any(LeafId),
    Leaf(LeafId),
    EmptyMap,
    Production(ConstructorId),
    Appended { start: Reading, child: Reading },
}

#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub depth: u32,
    pub size: u32,
}

#[derive(Default)]
pub(crate) struct Readings {
    nodes: Vec<(Node, Measure)>,
    indices: FxHashMap<Node, Reading>,
}

impl Readings {
    pub(crate) fn add(&mut self, node: Node) -> Reading {
        let measure = match node {
            Node::Appended { start, child } => {
                let (start, child) = (self.measure(start), self.measure(child));
                Measure { depth: start.depth.max(child.depth + 1), size: start.size + child.size }
            }
            _ => Measure { depth: 1, size: 1 },
        };
        *self.indices.entry(node).or_insert_with(|| {
            self.nodes.push((node, measure));
            Reading::new(self.nodes.len() - 1)
        })
    }

    pub(crate) fn measure(&self, reading: Reading) -> Measure {
        self.nodes[reading.index()].1
    }

    /// The root, which is never `Appended`, and its children.
    pub(crate) fn parts(&self, mut reading: Reading) -> (Node, Vec<Reading>) {
        let mut children = Vec::new();
        while let Node::Appended { start, child } = self.node(reading) {
            children.push(child);
            reading = start;
        }
        children.reverse();
        (self.node(reading), children)
    }

    /// Whether `general` is `special` with none or more subtrees replaced by `_`.
    pub(crate) fn covers(&self, mut general: Reading, mut special: Reading) -> bool {
        while general != special {
            match (self.node(general), self.node(special)) {
                (Node::Any(_), _) => break,
                (
                    Node::Appended { start, child },
                    Node::Appended { start: other, child: theirs },
                ) if self.covers(child, theirs) => {
                    (general, special) = (start, other);
                }
                _ => return false,
            }
        }
        true
    }

    /// Whether `part` is a subtree of `whole`, below its root.
    pub(crate) fn contains(&self, whole: Reading, part: Reading) -> bool {
        self.measure(whole).size > self.measure(part).size
            && self
                .parts(whole)
                .1
                .into_iter()
                .any(|child| child == part || self.contains(child, part))
    }

    fn node(&self, reading: Reading) -> Node {
        self.nodes[reading.index()].0
    }
}
