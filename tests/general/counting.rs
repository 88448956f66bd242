//! Counts the derivations of every short text by brute force, straight from the definition.

use std::collections::BTreeMap;

use super::random_grammar::{Clause, Grammar, Kind, Member, RULES};

/// The number, the thread and the context.
type Values = [u8; 3];

#[derive(Clone, Debug, PartialEq)]
pub enum Count {
    /// With the labels of its clauses.
    One(String),
    Several,
}

/// The derivations of a text that end in each of some values.
pub type Endings = BTreeMap<Values, Count>;
/// The same for the beginnings of a text, by their length.
type Progress = BTreeMap<(usize, Values), Count>;

pub struct Counter<'a> {
    grammar: &'a Grammar,
    /// For a text, and for each rule and the values that it is given.
    known: BTreeMap<&'a str, BTreeMap<(usize, Values), Endings>>,
}

fn add<K: Ord>(counts: &mut BTreeMap<K, Count>, key: K, count: Count) {
    counts.entry(key).and_modify(|old| *old = Count::Several).or_insert(count);
}

fn then(first: &Count, second: &Count) -> Count {
    match (first, second) {
        (Count::One(first), Count::One(second)) => Count::One(format!("{first}{second}")),
        _ => Count::Several,
    }
}

impl<'a> Counter<'a> {
    /// Each of `texts` comes after all its parts. A cycle is counted up to a fixed point.
    pub fn new(grammar: &'a Grammar, texts: &'a [String]) -> Self {
        let mut counter = Self { grammar, known: BTreeMap::new() };
        let all_values = (0..12).map(|index| [index % 3, index / 3 % 2, index / 6]);
        for text in texts {
            counter.known.insert(text, BTreeMap::new());
            loop {
                let keys =
                    (0..RULES).flat_map(|rule| all_values.clone().map(move |own| (rule, own)));
                let found = keys.map(|key| (key, counter.rule(key.0, text, key.1))).collect();
                if counter.known.insert(text, found).as_ref() == counter.known.get(&**text) {
                    break;
                }
            }
        }
        counter
    }

    pub fn sentence(&self, text: &str) -> &Endings {
        &self.known[text][&(0, [0; 3])]
    }

    fn rule(&self, rule: usize, text: &str, values: Values) -> Endings {
        let (mut best, mut endings) = (i32::MIN, Endings::new());
        for clause in &self.grammar.rules[rule] {
            let start = Progress::from([((0, values), Count::One(String::new()))]);
            for ((length, values), count) in self.clause(clause, text, start) {
                if length == text.len() && clause.preference >= best {
                    endings.retain(|_, _| clause.preference == best);
                    best = clause.preference;
                    add(&mut endings, values, count);
                }
            }
        }
        endings
    }

    fn clause(&self, clause: &Clause, text: &str, mut progress: Progress) -> Progress {
        for member in &clause.members {
            for ((at, values), before) in std::mem::take(&mut progress) {
                for (key, count) in self.member(member, text, at, values) {
                    add(&mut progress, key, then(&before, &count));
                }
            }
        }
        let label = Count::One(format!("{};", clause.label));
        progress.into_iter().map(|(key, count)| (key, then(&count, &label))).collect()
    }

    fn member(&self, member: &Member, text: &str, at: usize, values: Values) -> Progress {
        let [number, thread, context] = values;
        let only = |at, values| Progress::from([((at, values), Count::One(String::new()))]);
        let mut found = Progress::new();
        match member {
            Member::Token(letter) if text[at..].starts_with(*letter) => {
                return only(at + 1, values);
            }
            Member::Guard(which, value) if values[*which] != *value => return only(at, values),
            Member::Token(_) | Member::Guard(..) => {}
            Member::Add(amount) => return only(at, [(number + amount) % 3, thread, context]),
            Member::Stir => return only(at, [number, (thread + number + 1) % 2, context]),
            Member::Call { rule, constant, context: inner } => {
                let given = [constant.unwrap_or(number), thread, inner.unwrap_or(context)];
                for end in at..=text.len() {
                    for (own, count) in
                        self.known[&text[at..end]].get(&(*rule, given)).into_iter().flatten()
                    {
                        add(&mut found, (end, [own[0], own[1], context]), count.clone());
                    }
                }
            }
            Member::Measure(inner) => {
                for ((end, own), count) in self.member(inner, text, at, values) {
                    add(&mut found, (end, [(end - at) as u8 % 3, own[1], context]), count);
                }
            }
            Member::Group(kind, clauses) => loop {
                let mut next =
                    if *kind == Kind::Choice { Progress::new() } else { only(at, values) };
                for clause in clauses {
                    let start =
                        if *kind == Kind::Repetition { found.clone() } else { only(at, values) };
                    for ((end, own), count) in self.clause(clause, text, start) {
                        let number = if *kind == Kind::Choice { own[0] } else { number };
                        add(&mut next, (end, [number, own[1], context]), count);
                    }
                }
                if std::mem::replace(&mut found, next) == found || *kind != Kind::Repetition {
                    break;
                }
            },
        }
        found
    }
}

/// Whether a rule may derive itself and nothing else. It errs towards yes.
pub fn may_be_cyclic(grammar: &Grammar) -> bool {
    fn calls(member: &Member, into: &mut Vec<usize>) {
        match member {
            Member::Call { rule, .. } => into.push(*rule),
            Member::Measure(inner) => calls(inner, into),
            Member::Group(_, clauses) => clauses.iter().for_each(|clause| alone(clause, into)),
            _ => {}
        }
    }
    fn alone(clause: &Clause, into: &mut Vec<usize>) {
        if !clause.members.iter().any(|member| matches!(member, Member::Token(_))) {
            clause.members.iter().for_each(|member| calls(member, into));
        }
    }
    let mut reached: Vec<usize> = (0..RULES).collect();
    for _ in 0..RULES {
        let clauses =
            std::mem::take(&mut reached).into_iter().flat_map(|rule| &grammar.rules[rule]);
        clauses.for_each(|clause| alone(clause, &mut reached));
    }
    !reached.is_empty()
}
