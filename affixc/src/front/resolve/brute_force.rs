//! Holds the chart parser to a list of all readings, on seeded random domains and forms.

use super::tests::read;

const DOMAINS: [&str; 3] = ["D", "E", "F"];
const WORDS: [&str; 2] = ["a", "b"];

/// For each domain, its productions.
type Productions = Vec<Vec<Vec<&'static str>>>;

#[derive(Clone, PartialEq)]
enum Tree {
    Leaf(&'static str),
    Node(Vec<&'static str>, Vec<Tree>),
}

impl Tree {
    fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node(production, children), Self::Node(same, theirs)) => {
                production == same && children.iter().zip(theirs).all(|(a, b)| a.covers(b))
            }
            _ => self == other || *self == Self::Leaf("_"),
        }
    }

    fn shown(&self) -> String {
        match self {
            Self::Leaf(item) => (*item).to_owned(),
            Self::Node(_, items) => {
                format!("[{}]", items.iter().map(Self::shown).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

/// All readings of `form` as `symbol`, which must not derive itself.
fn readings(all: &Productions, symbol: &'static str, form: &[&'static str]) -> Vec<Tree> {
    let domain = DOMAINS.iter().position(|name| *name == symbol);
    let mut trees = Vec::new();
    if form == [symbol] || form == ["_"] && domain.is_some() {
        trees.push(Tree::Leaf(form[0]));
    }
    for production in domain.map_or(&[][..], |domain| &all[domain]) {
        let rows = rows(all, production, form);
        trees.extend(rows.into_iter().map(|row| Tree::Node(production.clone(), row)));
    }
    trees
}

fn rows(all: &Productions, symbols: &[&'static str], form: &[&'static str]) -> Vec<Vec<Tree>> {
    let Some((first, rest)) = symbols.split_first() else {
        return vec![Vec::new(); usize::from(form.is_empty())];
    };
    let words = symbols.iter().filter(|symbol| WORDS.contains(symbol)).count();
    let Some(spare) = form.len().checked_sub(words) else { return Vec::new() };
    let mut found = Vec::new();
    for length in if WORDS.contains(first) { 1..=1 } else { 0..=spare } {
        let tails = rows(all, rest, &form[length..]);
        let heads = if tails.is_empty() { continue } else { readings(all, first, &form[..length]) };
        for tail in tails {
            found.extend(heads.iter().map(|head| [std::slice::from_ref(head), &tail].concat()));
        }
    }
    found
}

/// A production without a word has only later domains, so that none derives itself.
fn random_domain(random: &mut fastrand::Rng, index: usize) -> Vec<Vec<&'static str>> {
    let symbols = [&DOMAINS[..], &WORDS].concat();
    let mut productions = Vec::new();
    while productions.len() < 3 {
        let production: Vec<_> =
            (0..random.usize(..4)).map(|_| symbols[random.usize(..5)]).collect();
        let descends = production.iter().any(|symbol| WORDS.contains(symbol))
            || production.iter().all(|symbol| *symbol > DOMAINS[index]);
        if descends && !productions.contains(&production) {
            productions.push(production);
        }
    }
    productions
}

fn declarations(all: &Productions) -> String {
    let written = |production: &Vec<&str>| match production.join(" ") {
        empty if empty.is_empty() => "()".to_owned(),
        symbols => symbols,
    };
    let domain = |(name, productions): (&&str, &Vec<_>)| {
        format!(
            "domain {name} = {};",
            productions.iter().map(written).collect::<Vec<_>>().join(" | ")
        )
    };
    DOMAINS.iter().zip(all).map(domain).collect()
}

#[test]
fn the_reading_is_the_most_general_of_all() {
    let mut random = fastrand::Rng::with_seed(1980);
    let items = ["a", "a", "b", "b", "_", "_", "_", "D", "E", "F"];
    let (mut unique, mut general, mut ambiguous) = (0, 0, 0);
    for _ in 0..1500 {
        let all: Productions = (0..3).map(|index| random_domain(&mut random, index)).collect();
        let form: Vec<_> =
            (0..random.usize(1..5)).map(|_| items[random.usize(..items.len())]).collect();
        let trees = readings(&all, "D", &form);
        let expected = match trees.iter().find(|tree| trees.iter().all(|other| tree.covers(other)))
        {
            Some(tree) => {
                *(if trees.len() == 1 { &mut unique } else { &mut general }) += 1;
                tree.shown()
            }
            None if trees.is_empty() => "bad_form".to_owned(),
            None => {
                ambiguous += 1;
                "ambiguous_form".to_owned()
            }
        };
        let (domains, form) = (declarations(&all), form.join(" "));
        assert_eq!(read(&domains, &form), expected, "{domains} {form}");
    }
    assert!(unique.min(general).min(ambiguous) > 30, "{unique} {general} {ambiguous}");
}
