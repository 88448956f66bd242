//! Chooses the tree of an affix form, by section 6 of `specs/eag.md`.
//!
//! Ambiguity is no error here: the notation prescribes the first derivation that Earley's parser
//! (CACM 13(2), 1970) completes. So the order in which items enter a set is part of the meaning,
//! and neither the `.ag` form parser nor a crate can stand in for this one.

use rustc_hash::FxHashSet;

use super::meta::{Domains, Part};
use super::strings::meta_text;
use super::tree::{FormItem, Variable};
use crate::common::diagnostic::{Diagnostic, Location};

/// How deep the tree of a form may be.
const DEPTH: usize = 500;
/// The items that the parser may look at for one form.
const STEPS: usize = 50_000_000;

pub(crate) enum Tree<'f> {
    Variable(&'f Variable),
    Node { domain: usize, alternative: usize, children: Vec<Tree<'f>> },
}

pub(super) enum Refusal {
    /// So many items of the form begin a derivation, and no more.
    Underivable(usize),
    TooLarge,
}

impl Refusal {
    /// `None` if an error that has been reported may be the cause.
    pub(super) fn explain(
        self,
        domains: &Domains,
        domain: usize,
        form: &[FormItem],
        location: Location,
    ) -> Option<Diagnostic> {
        let Self::Underivable(read) = self else {
            let message = format!("this form is too long, or its tree is more than {DEPTH} deep");
            let help = "build part of it in a predicate of its own";
            return Some(Diagnostic::error("limit", location, message).with_help(help));
        };
        let is_undefined = |item: &FormItem| matches!(item, FormItem::Variable(each) if domains.get(&each.domain.text).is_none());
        if form.iter().any(is_undefined) || domains.reaches_fault(domain) {
            return None;
        }
        let name = domains.list[domain].name;
        let (location, message) = match form.get(read) {
            _ if form.is_empty() => (location, format!("`{}` has no empty form", name.text)),
            Some(item) if read == 0 => {
                (item.location(), format!("no form of `{}` begins with `{item}`", name.text))
            }
            Some(item) => (
                item.location(),
                format!("this form of `{}` cannot go on with `{item}`", name.text),
            ),
            None => (location, format!("this form of `{}` is incomplete", name.text)),
        };
        let note = format!("`{}` is defined here", name.text);
        Some(Diagnostic::error("bad_form", location, message).with_note(name.location, note))
    }
}

/// An item of the form, as the parser compares it.
enum Leaf<'f> {
    Spelling(&'f str),
    Text(Option<String>),
    Variable(Option<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Dotted {
    domain: usize,
    alternative: usize,
    dot: usize,
    origin: usize,
}

/// An Earley item, and how it was first reached.
#[derive(Clone, Copy)]
struct Entry {
    dotted: Dotted,
    /// The entry with the dot one symbol further left.
    before: usize,
    passed: Passed,
}

#[derive(Clone, Copy)]
enum Passed {
    Nothing,
    Leaf(usize),
    Completed(usize),
}

pub(super) fn parse<'f>(
    domains: &Domains,
    domain: usize,
    form: &'f [FormItem],
) -> Result<Tree<'f>, Refusal> {
    let leaves = |by_text: bool| -> Vec<Leaf> {
        let leaf = |item: &'f FormItem| match item {
            FormItem::String(string) if by_text => Leaf::Text(meta_text(string).ok()),
            FormItem::String(string) => Leaf::Spelling(&string.text),
            FormItem::Variable(variable) => Leaf::Variable(domains.get(&variable.domain.text)),
        };
        form.iter().map(leaf).collect()
    };
    // Other quotes than the meta rule's are tolerated where that changes no valid form.
    match derive(domains, domain, form, &leaves(false)) {
        Err(Refusal::Underivable(_)) => derive(domains, domain, form, &leaves(true)),
        settled => settled,
    }
}

fn derive<'f>(
    domains: &Domains,
    domain: usize,
    form: &'f [FormItem],
    leaves: &[Leaf],
) -> Result<Tree<'f>, Refusal> {
    if let ([FormItem::Variable(variable)], [Leaf::Variable(own)]) = (form, leaves)
        && *own == Some(domain)
    {
        return Ok(Tree::Variable(variable));
    }
    let equal = domains.list[domain].alternatives.iter().position(|alternative| {
        alternative.symbols.len() == leaves.len()
            && alternative.symbols.iter().zip(leaves).all(|(symbol, leaf)| leaf.is(symbol))
    });
    if let Some(alternative) = equal {
        let children = form.iter().filter_map(variable_of).collect();
        return Ok(Tree::Node { domain, alternative, children });
    }
    let mut parser = Parser::new(domains);
    let root = parser.run(domain, leaves)?;
    parser.tree(root, form, 0)
}

fn variable_of(item: &FormItem) -> Option<Tree<'_>> {
    match item {
        FormItem::Variable(variable) => Some(Tree::Variable(variable)),
        FormItem::String(_) => None,
    }
}

impl Leaf<'_> {
    fn is(&self, symbol: &Part) -> bool {
        match (self, symbol) {
            (Self::Spelling(own), Part::Terminal { spelling, .. }) => *own == spelling.text,
            (Self::Text(own), Part::Terminal { text, .. }) => own.as_ref() == Some(text),
            (Self::Variable(own), Part::Domain(domain, _)) => *own == Some(*domain),
            _ => false,
        }
    }
}

struct Parser<'d> {
    domains: &'d Domains<'d>,
    entries: Vec<Entry>,
    /// For each set so far, its entries that wait for a domain.
    waiting: Vec<Vec<(usize, usize)>>,
    /// The items of the last set, and the domains predicted in it.
    present: FxHashSet<Dotted>,
    predicted: FxHashSet<usize>,
    steps: usize,
}

impl<'d> Parser<'d> {
    fn new(domains: &'d Domains) -> Self {
        let (present, predicted) = Default::default();
        Self {
            domains,
            entries: Vec::new(),
            waiting: vec![Vec::new()],
            present,
            predicted,
            steps: 0,
        }
    }

    /// The first entry that derives all of `leaves` from `root`.
    fn run(&mut self, root: usize, leaves: &[Leaf]) -> Result<usize, Refusal> {
        let mut first = 0;
        self.predict(root);
        self.close(first)?;
        for (position, leaf) in leaves.iter().enumerate() {
            let set = first..self.entries.len();
            first = set.end;
            self.waiting.push(Vec::new());
            self.present.clear();
            self.predicted.clear();
            for index in set {
                if self.next(index).is_some_and(|symbol| leaf.is(symbol)) {
                    self.advance(index, Passed::Leaf(position));
                }
            }
            if first == self.entries.len() {
                return Err(Refusal::Underivable(position));
            }
            self.close(first)?;
        }
        let whole = (first..self.entries.len()).find(|&index| {
            let Dotted { domain, origin, .. } = self.entries[index].dotted;
            (domain, origin) == (root, 0) && self.next(index).is_none()
        });
        whole.ok_or(Refusal::Underivable(leaves.len()))
    }

    fn next(&self, index: usize) -> Option<&'d Part<'d>> {
        let Dotted { domain, alternative, dot, .. } = self.entries[index].dotted;
        self.domains.list[domain].alternatives[alternative].symbols.get(dot)
    }

    /// Predicts and completes in the order of entry. An empty derivation may be completed before
    /// all that waits for it has entered, so the set is swept until it stays the same.
    fn close(&mut self, first: usize) -> Result<(), Refusal> {
        loop {
            let (mut index, size) = (first, self.entries.len());
            while index < self.entries.len() {
                match self.next(index) {
                    Some(Part::Domain(domain, _)) => self.predict(*domain),
                    Some(Part::Terminal { .. }) => {}
                    None => self.complete(index),
                }
                index += 1;
                if self.steps > STEPS {
                    return Err(Refusal::TooLarge);
                }
            }
            if size == self.entries.len() {
                return Ok(());
            }
        }
    }

    fn predict(&mut self, domain: usize) {
        if self.predicted.insert(domain) {
            let origin = self.waiting.len() - 1;
            for alternative in 0..self.domains.list[domain].alternatives.len() {
                let dotted = Dotted { domain, alternative, dot: 0, origin };
                self.add(Entry { dotted, before: 0, passed: Passed::Nothing });
            }
        }
    }

    fn complete(&mut self, completed: usize) {
        let Dotted { domain, origin, .. } = self.entries[completed].dotted;
        let mut rank = 0;
        while let Some(&(wanted, index)) = self.waiting[origin].get(rank) {
            if wanted == domain {
                self.advance(index, Passed::Completed(completed));
            }
            rank += 1;
        }
        self.steps += rank;
    }

    fn advance(&mut self, before: usize, passed: Passed) {
        let dotted = self.entries[before].dotted;
        self.add(Entry { dotted: Dotted { dot: dotted.dot + 1, ..dotted }, before, passed });
    }

    fn add(&mut self, entry: Entry) {
        if self.present.insert(entry.dotted) {
            let index = self.entries.len();
            self.entries.push(entry);
            self.steps += 10;
            if let (Some(Part::Domain(domain, _)), Some(waiting)) =
                (self.next(index), self.waiting.last_mut())
            {
                waiting.push((*domain, index));
            }
        }
    }

    fn tree<'f>(
        &mut self,
        index: usize,
        form: &'f [FormItem],
        depth: usize,
    ) -> Result<Tree<'f>, Refusal> {
        // Empty derivations are shared among entries, so their trees can be exponentially larger.
        self.steps += 100;
        if depth >= DEPTH || self.steps > STEPS {
            return Err(Refusal::TooLarge);
        }
        let mut children = Vec::new();
        let mut entry = self.entries[index];
        loop {
            match entry.passed {
                Passed::Nothing => break,
                Passed::Leaf(position) => children.extend(variable_of(&form[position])),
                Passed::Completed(child) => children.push(self.tree(child, form, depth + 1)?),
            }
            entry = self.entries[entry.before];
        }
        children.reverse();
        let Dotted { domain, alternative, .. } = entry.dotted;
        Ok(Tree::Node { domain, alternative, children })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::front::eag::parse::parse as parse_file;
    use crate::front::eag::tree::RuleKind;

    /// The tree of `form` in the first domain of `meta`, with alternatives counted from 1.
    fn tree(meta: &str, form: &str) -> String {
        let mut diagnostics = Vec::new();
        let file = parse_file(&format!("S <+ {form}: T>: . {meta}"), &mut diagnostics);
        let domains = Domains::new(&file, &mut diagnostics);
        assert_eq!(diagnostics, []);
        let RuleKind::Hyper { formals: Some(head), .. } = &file.rules[0].kind else { panic!() };
        match parse(&domains, 0, &head.formals[0].form) {
            Ok(tree) => show(&domains, &tree),
            Err(Refusal::Underivable(read)) => format!("fails after {read}"),
            Err(Refusal::TooLarge) => "too large".to_owned(),
        }
    }

    fn show(domains: &Domains, tree: &Tree) -> String {
        match tree {
            Tree::Variable(variable) => variable.to_string(),
            Tree::Node { domain, alternative, children } => {
                let children: Vec<_> = children.iter().map(|child| show(domains, child)).collect();
                let name = &domains.list[*domain].name.text;
                format!("{name}.{}({})", alternative + 1, children.join(" "))
            }
        }
    }

    #[test]
    fn a_lone_variable_and_an_equal_alternative_come_first() {
        assert_eq!(tree("T = T | 'a'.", "T1"), "T1");
        assert_eq!(tree("T = U | 'a' | 'a'. U = 'a'.", "'a'"), "T.2()");
    }

    #[test]
    fn ambiguous_forms_group_to_the_left_with_no_empty_subtrees() {
        assert_eq!(tree("T = | T T | 'a'.", "T1 T2 T3"), "T.2(T.2(T1 T2) T3)");
        assert_eq!(tree("T = | T T | 'a'.", "'a' 'a' 'a'"), "T.2(T.2(T.3() T.3()) T.3())");
        assert_eq!(tree("T = T ',' T | 'a'.", "T1 ',' T2 ',' 'a'"), "T.1(T.1(T1 T2) T.2())");
    }

    #[test]
    fn the_shorter_chain_wins_and_then_the_earlier() {
        assert_eq!(tree("T = U | V. U = V. V = 'a'.", "'a'"), "T.2(V.1())");
        assert_eq!(tree("T = U | V. V = W. U = W. W = 'a'.", "W"), "T.1(U.1(W))");
    }

    #[test]
    fn empty_subtrees_are_put_in_where_needed() {
        assert_eq!(tree("T = U U 'a' U. U = | 'b'.", "'a'"), "T.1(U.1() U.1() U.1())");
    }

    #[test]
    fn the_spelling_counts_before_the_text() {
        assert_eq!(tree("T = 'a' | \"a\".", "\"a\""), "T.2()");
        assert_eq!(tree("T = 'a' | 'b'.", "`b`"), "T.2()");
    }

    #[test]
    fn refusals() {
        assert_eq!(tree("T = 'a' T | .", "'a' 'b' 'a'"), "fails after 1");
        assert_eq!(tree("T = 'a' 'b'.", "'a'"), "fails after 1");
        assert_eq!(tree("T = T 'a' | .", &"'a' ".repeat(DEPTH + 1)), "too large");
    }
}
