//! Random sentences of a grammar that also meet its context conditions: `affixc generate`.
//!
//! A large random sentence is almost never valid, so a sentence starts small and stays valid as it
//! grows. Each round puts larger subtrees on trial. Where the checker reports an error, a name is
//! drawn anew or a subtree regrown; what is still faulty after some tries is taken back. The
//! checker's reports are all that is known of the context conditions.

mod edits;
mod growth;
mod joining;
mod judge;
mod names;
mod spelled;
mod texts;
mod tree;

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use affix_runtime::evaluator::Evaluator;
use affix_runtime::syntax::{Tables, Terminal};
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::edits::Editor;
use self::growth::{Growth, Room};
use self::judge::{Fault, judge};
use self::names::Names;
use self::texts::Spelling;
use self::tree::Tree;
use crate::middle::Constructed;

/// The most tokens in a sentence.
pub(crate) const LARGEST: u32 = 100_000;
/// The texts that are judged in search of a first valid one, and again while it grows.
const CHECKS: usize = 10_000;
/// What a text counts as if judging it runs into a limit of the checker.
const LIMIT_CHECKS: usize = CHECKS / 4;
/// The times that a trial is mended before it is taken back.
const MENDINGS: usize = 12;
/// The same for a first tree, which has nothing to go back to.
const FIRST_MENDINGS: usize = 40;
/// The rounds in a row that may add nothing before a sentence is left as it is.
const PATIENCE: usize = 80;
/// A round has one trial, and one more for each so many tokens.
const TOKENS_PER_TRIAL: usize = 16;
/// With more tokens than this for each use of a name, the clauses that bring uses are preferred.
const TOKENS_PER_USE: usize = 10;
/// The sentences that are made in search of one that has not come before.
const REPEATS: usize = 5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum NoSentence {
    #[error("every sentence needs a clause with `weight 0`, or a token that no text scans as")]
    Excluded,
    #[error("the shortest sentence has more than {LARGEST} tokens")]
    TooLong,
    #[error(
        "found no valid sentence within the budget of {CHECKS} checks; the most frequent error was: {0}"
    )]
    Budget(String),
}

pub(crate) struct Sentence {
    pub text: String,
    /// Whether the scanner would drop a line end after the text.
    pub may_end_line: bool,
}

pub(crate) struct Generator<'a> {
    growth: Growth,
    spelling: Spelling<'a>,
    names: Names,
    tables: &'a Tables,
    evaluator: Option<&'a dyn Evaluator>,
    rng: Rng,
    /// The checks that are left for the work at hand.
    checks: usize,
    /// How often each message has come since the last valid text.
    complaints: BTreeMap<String, usize>,
    /// For each clause, its trials that added the use of a name, and all that were kept.
    yields: FxHashMap<u32, (f64, f64)>,
    /// The digests of the sentences so far.
    made: FxHashSet<u64>,
}

/// A valid sentence.
struct Valid {
    tree: Tree,
    text: String,
}

impl<'a> Generator<'a> {
    /// Without an evaluator, the sentences need not meet the context conditions.
    pub(crate) fn new(
        constructed: &'a Constructed,
        evaluator: Option<&'a dyn Evaluator>,
        seed: u64,
    ) -> Self {
        let Constructed { grammar, normal, language, .. } = constructed;
        let (mut rng, tables) = (Rng::with_seed(seed), &language.tables);
        let has_text = |t: &Terminal| !t.sample.is_empty() || tables.vocabulary.is_some();
        let has_text: Vec<bool> = tables.terminals.iter().map(has_text).collect();
        let spelling = Spelling::new(&grammar.lexicon, tables, &mut rng);
        let (growth, names) =
            (Growth::new(normal, &has_text), Names::new(&language.schema, &spelling));
        let (checks, complaints, yields, made) = Default::default();
        Self { growth, spelling, names, tables, evaluator, rng, checks, complaints, yields, made }
    }

    /// The next sentence: of nearly `size` tokens if the grammar allows, and a new one if possible.
    pub(crate) fn sentence(&mut self, size: u32) -> Result<Sentence, NoSentence> {
        if !self.growth.cfg.has_sentence() {
            return Err(NoSentence::Excluded);
        } else if self.growth.cfg.length(self.growth.start()) > LARGEST {
            return Err(NoSentence::TooLong);
        }
        let mut text = String::new();
        for repeat in 0..REPEATS {
            let least = if repeat == 0 { size - size / 4 } else { 0 };
            let goal = self.rng.u32(least..=size);
            let first = self.first(size as usize)?;
            text = self.enlarge(first, goal as usize, size as usize).text;
            if self.made.insert(FxBuildHasher.hash_one(&text)) {
                break;
            }
        }
        Ok(Sentence { may_end_line: self.spelling.joiner.may_end_line(&text), text })
    }

    /// A small valid sentence. It is larger than `size` only if none that small is found.
    fn first(&mut self, size: usize) -> Result<Valid, NoSentence> {
        self.checks = CHECKS;
        let (start, mut attempts) = (self.growth.start(), 0);
        let shortest = self.growth.cfg.length(start) as usize;
        while self.checks > 0 {
            let size = size.max(shortest) + (attempts as usize).saturating_sub(20);
            let finite = (size - shortest) as u32;
            let room = Room { usual: self.rng.u32(0..=finite.min(4 + attempts)), finite };
            let mut nodes = self.growth.grow(&mut self.rng, (start, None), room, Vec::new());
            nodes[0].before = Some(Rc::new([]));
            if let Some(valid) = self.settle(Tree::new(&self.growth.cfg, nodes), size, true) {
                return Ok(valid);
            }
            attempts += 1;
        }
        let commonest = std::mem::take(&mut self.complaints).into_iter().max_by_key(|c| c.1);
        Err(NoSentence::Budget(commonest.unwrap_or_default().0))
    }

    fn enlarge(&mut self, mut valid: Valid, goal: usize, size: usize) -> Valid {
        self.checks = CHECKS;
        let mut idle = 0;
        while idle < PATIENCE && self.checks > 0 {
            let (tokens, uses) = (valid.tree.tokens.len(), self.names.uses(&valid.tree.nodes));
            if tokens >= goal {
                break;
            }
            let lacks_uses = uses * TOKENS_PER_USE < tokens;
            let liking = |production| match self.yields.get(&production) {
                Some(&(uses, trials)) if lacks_uses => {
                    ((uses + 0.3) / (trials + 1.0)).clamp(0.02, 1.0)
                }
                _ if lacks_uses => 0.3,
                _ => 1.0,
            };
            let free = size.saturating_sub(tokens);
            let mut editor =
                Editor { growth: &self.growth, tree: &valid.tree, rng: &mut self.rng, free };
            let grafts = editor.enlarge(1 + tokens / TOKENS_PER_TRIAL, liking);
            idle += 1;
            if grafts.is_empty() {
                continue;
            }
            let settled = self.settle(valid.tree.grafted(&self.growth.cfg, grafts), size, false);
            // For a while, what brings no use is refused, to keep room for what does.
            let insists = idle < PATIENCE / 8
                && (uses + 2) * 2 * TOKENS_PER_USE < tokens
                && self.yields.values().any(|&(uses, _)| uses > 0.0);
            let is_better = |next: &Valid| {
                next.tree.tokens.len() >= tokens
                    && (!insists || self.names.uses(&next.tree.nodes) > uses)
            };
            if let Some(next) = settled.filter(is_better) {
                idle = if next.tree.tokens.len() > tokens { 0 } else { idle };
                valid = next;
            }
        }
        valid
    }

    fn editor<'e>(&'e mut self, tree: &'e Tree, size: usize) -> Editor<'e> {
        let free = size.saturating_sub(tree.tokens.len());
        Editor { growth: &self.growth, tree, rng: &mut self.rng, free }
    }

    /// Mends the subtrees on trial until the sentence is valid, and takes back those that resist.
    fn settle(&mut self, mut tree: Tree, size: usize, is_first: bool) -> Option<Valid> {
        let mendings = if is_first { FIRST_MENDINGS } else { MENDINGS };
        for attempt in 0..mendings + if is_first { 0 } else { MENDINGS } {
            self.names.draw(&mut self.rng, &self.growth.cfg, &self.spelling, &mut tree);
            let faults = match judge(&tree, &self.spelling, self.tables, self.evaluator) {
                Ok(text) => return Some(self.accept(tree, text)),
                Err(faults) => faults,
            };
            self.learn(&tree, &faults)?;
            let mut editor = self.editor(&tree, size);
            let grafts = faults.iter().filter_map(|fault| {
                if attempt < mendings { editor.answer(fault) } else { editor.undo(fault) }
            });
            let grafts = grafts.collect();
            tree = tree.grafted(&self.growth.cfg, grafts);
        }
        None
    }

    fn accept(&mut self, mut tree: Tree, text: String) -> Valid {
        self.checks = self.checks.saturating_sub(1);
        self.complaints.clear();
        for trial in 0..tree.nodes.len() {
            let Some(before) = tree.nodes[trial].before.take() else { continue };
            let words = tree.subtree(trial).iter().filter_map(|node| node.word.as_ref());
            // A word that an earlier tree shares has had its credit.
            words
                .filter(|word| Rc::strong_count(word) == 1)
                .for_each(|word| self.names.credit(word));
            let has_gained = self.names.uses(tree.subtree(trial)) > self.names.uses(&before);
            let (uses, trials) =
                self.yields.entry(tree.nodes[trial].production.unwrap_or(0)).or_default();
            (*uses, *trials) = (*uses + f64::from(has_gained), *trials + 1.0);
        }
        Valid { tree, text }
    }

    /// Returns `None` once the budget is spent.
    fn learn(&mut self, tree: &Tree, faults: &[Fault]) -> Option<()> {
        for fault in faults {
            *self.complaints.entry(fault.message.clone()).or_default() += 1;
            let tokens = &tree.tokens[fault.tokens.clone()];
            for word in tokens.iter().filter_map(|&token| tree.nodes[token].word.as_ref()) {
                self.names.blame(word, 1.0 / tokens.len() as f64);
            }
        }
        let cost = if faults.iter().any(|fault| fault.is_limit) { LIMIT_CHECKS } else { 1 };
        self.checks = self.checks.saturating_sub(cost);
        (self.checks > 0).then_some(())
    }
}

/// One of some things, by their weights.
pub(crate) fn pick<T>(rng: &mut Rng, weighed: impl Iterator<Item = (T, f64)>) -> Option<T> {
    let mut total = 0.0;
    let taken = weighed.filter(|(_, weight)| {
        total += weight;
        rng.f64() * total < *weight
    });
    taken.last().map(|(thing, _)| thing)
}
