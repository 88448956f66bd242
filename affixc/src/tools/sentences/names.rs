//! Draws the text of a name: a new one, one that the sentence already has, or one of the grammar's.
//!
//! Nothing says which of these a place needs, so that is learnt from the reports. A place that
//! declares soon gets new names, and one that uses a variable gets those from places that declare one.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use affix_runtime::schema::Schema;
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::pick;
use super::texts::Spelling;
use super::tree::{Node, Tree};
use crate::ir::cfg::{Cfg, SymbolId};

/// The most clauses above a token that make up its [`Place`].
const DEPTH: usize = 12;

/// The text of a token that has several.
pub(super) struct Word {
    pub(super) text: Rc<str>,
    place: Place,
    source: Source,
}

/// A kind of place in a sentence, by the clauses above it: roughly, and more exactly.
type Place = [u64; 2];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Invented,
    /// From a token in this exact kind of place.
    Copied(u64),
    /// By its index in [`Names::known`].
    Known(usize),
    /// In records only: the other three together.
    Any,
}

#[derive(Clone, Copy, Default)]
struct Record {
    kept: f64,
    blamed: f64,
}

pub(super) struct Names {
    /// The grammar's own texts that scan as a token. Predeclared names are among them.
    known: Vec<(SymbolId, Rc<str>)>,
    records: FxHashMap<(u64, Source), Record>,
}

/// The tokens with a text of their own, by terminal and exact place.
type Originals = BTreeMap<(SymbolId, u64), Vec<usize>>;

impl Names {
    pub(super) fn new(schema: &Schema, spelling: &Spelling<'_>) -> Self {
        let tokens = schema
            .texts
            .iter()
            .filter_map(|text| Some((spelling.terminal(text)?, text[..].into())));
        Self { known: tokens.collect(), records: FxHashMap::default() }
    }

    /// Gives a text to each token that lacks one.
    pub(super) fn draw(&self, rng: &mut Rng, cfg: &Cfg, spelling: &Spelling<'_>, tree: &mut Tree) {
        let (mut originals, mut blank) = (Originals::new(), Vec::new());
        for &token in &tree.tokens {
            let node = &tree.nodes[token];
            match &node.word {
                Some(word) if word.source == Source::Invented => {
                    originals.entry((node.symbol, word.place[1])).or_default().push(token);
                }
                Some(_) => {}
                None => blank.extend(spelling.fixed(node.symbol).is_none().then_some(token)),
            }
        }
        for token in blank {
            let (terminal, place) = (tree.nodes[token].symbol, place(cfg, tree, token));
            let source = self.source(rng, terminal, place, &originals);
            let text = match source {
                Source::Invented | Source::Any => {
                    let others = originals.entry((terminal, place[1])).or_default();
                    others.insert(others.partition_point(|&other| other < token), token);
                    spelling.invent(terminal, rng).into()
                }
                Source::Known(index) => self.known[index].1.clone(),
                Source::Copied(from) => {
                    let original = in_scope(rng, tree, &originals[&(terminal, from)], token);
                    tree.nodes[original].word.as_ref().map_or("".into(), |word| word.text.clone())
                }
            };
            tree.nodes[token].word = Some(Rc::new(Word { text, place, source }));
        }
    }

    fn source(
        &self,
        rng: &mut Rng,
        terminal: SymbolId,
        place: Place,
        originals: &Originals,
    ) -> Source {
        let tolerance = self.tolerance(place);
        if rng.f64() < (4.0 * tolerance * tolerance).clamp(0.02, 0.96) {
            return Source::Invented;
        }
        let copied = originals.range((terminal, 0)..=(terminal, u64::MAX));
        let copied = copied.map(|(&(_, from), _)| (Source::Copied(from), 8.0));
        let known = self.known.iter().enumerate().filter(|(_, known)| known.0 == terminal);
        let sources = copied.chain(known.map(|(index, _)| (Source::Known(index), 1.0)));
        let weighed = sources.map(|(source, liking)| {
            // The cap keeps the first source that works from crowding out the untried ones.
            let success = self.success(place, source, 0.2).min(0.6);
            (source, liking * success * success.sqrt())
        });
        pick(rng, weighed).unwrap_or(Source::Invented)
    }

    /// How well new names do in such places, against all others. It is near 0 where names are used.
    fn tolerance(&self, place: Place) -> f64 {
        self.success(place, Source::Invented, 0.5) / self.success(place, Source::Any, 0.5)
    }

    /// How often a source has worked in such places. `guess` counts as one try.
    fn success(&self, place: Place, source: Source, guess: f64) -> f64 {
        place.into_iter().fold(guess, |guess, key| {
            let Record { kept, blamed } =
                self.records.get(&(key, source)).copied().unwrap_or_default();
            (kept + guess) / (kept + blamed + 1.0)
        })
    }

    /// How many of the tokens use a name from elsewhere in the sentence, where a new one would not do.
    pub(super) fn uses(&self, nodes: &[Node]) -> usize {
        let words = nodes.iter().filter_map(|node| node.word.as_ref());
        let copies = words.filter(|word| matches!(word.source, Source::Copied(_)));
        copies.filter(|word| self.tolerance(word.place) < 0.25).count()
    }

    /// Notes that a word stands in a valid sentence.
    pub(super) fn credit(&mut self, word: &Word) {
        self.record(word, |record| record.kept += 1.0);
    }

    /// Notes that a word has this share in an error.
    pub(super) fn blame(&mut self, word: &Word, share: f64) {
        self.record(word, |record| record.blamed += share);
    }

    fn record(&mut self, word: &Word, change: impl Fn(&mut Record)) {
        for key in word.place {
            for source in [word.source, Source::Any] {
                change(self.records.entry((key, source)).or_default());
            }
        }
    }
}

/// Roughly, the two clauses above a token. Exactly, all up to the first with other members. A list
/// counts as its first item.
fn place(cfg: &Cfg, tree: &Tree, token: usize) -> Place {
    let mut steps = Vec::new();
    for (parent, child) in tree.above(token) {
        let node = &tree.nodes[parent];
        let right = node.production.map_or(&[][..], |production| cfg.right(production));
        let is_list = cfg
            .alternatives(node.symbol)
            .iter()
            .any(|&p| cfg.right(p).first() == Some(&node.symbol));
        if !is_list {
            steps.push((node.production, child));
        }
        if (!is_list && right.len() > 1) || steps.len() == DEPTH {
            break;
        }
    }
    let key = |count: usize, is_exact: bool| {
        FxBuildHasher.hash_one((&steps[..count.min(steps.len())], is_exact))
    };
    [key(2, false), key(DEPTH, true)]
}

/// One of some sorted tokens that is likely to be in scope at `token`: mostly one before it, and
/// not deep within a subtree that `token` is outside of.
fn in_scope(rng: &mut Rng, tree: &Tree, tokens: &[usize], token: usize) -> usize {
    let before = tokens.partition_point(|&other| other < token);
    let tokens = if before > 0 && rng.u32(0..8) > 0 { &tokens[..before] } else { tokens };
    let depth = |&other: &usize| {
        let apart = tree.lineage(other).take_while(|&node| !tree.extent(node).contains(&token));
        apart.map(|node| tree.nodes[node].symbol).collect::<FxHashSet<_>>().len()
    };
    let draws = rng.u32(1..5);
    (0..draws).map(|_| tokens[rng.usize(..tokens.len())]).min_by_key(depth).unwrap_or(token)
}
