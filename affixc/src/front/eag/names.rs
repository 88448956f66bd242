//! Spells the names of an `.eag` file as `.ag` demands, and back for messages.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bnf::Nonterminal;
use super::meta::Domains;
use super::tree::Variable;
use crate::front::notation::tokens::RESERVED;
use crate::ir::model::{Grammar, GroupKind};

const BUILT_IN_DOMAINS: [&str; 4] = ["Text", "Int", "Span", "Map"];

#[derive(Default)]
pub(crate) struct Names {
    pub domains: Vec<String>,
    pub nonterminals: Vec<String>,
    /// What stands for `!` before a domain's name. No domain is named so.
    unequal: String,
    /// Each `.ag` name, and how the `.eag` file has it.
    written: FxHashMap<String, String>,
}

impl Names {
    pub(crate) fn new(domains: &Domains, nonterminals: &[Nonterminal]) -> Self {
        let mut names = Self::default();
        let mut taken: FxHashSet<String> =
            BUILT_IN_DOMAINS.iter().chain(&RESERVED).map(|&name| name.to_owned()).collect();
        // A variable's domain is found by dropping digits, so a domain's name must not end in one.
        let wishes = domains
            .list
            .iter()
            .map(|domain| (domain.name.text.clone(), upper_camel(&domain.name.text)));
        names.domains = names.assign(wishes.collect(), &mut taken, |wish, attempt| match attempt {
            2 => format!("{wish}Value"),
            _ => format!("{wish}{attempt}Value"),
        });
        let wishes = nonterminals.iter().map(|rule| (rule.title(), rule_name(rule)));
        names.nonterminals =
            names.assign(wishes.collect(), &mut taken, |wish, attempt| format!("{wish}_{attempt}"));
        names.unequal = "Other".to_owned();
        while names.domains.iter().any(|name| name.starts_with(&names.unequal)) {
            names.unequal.push('_');
        }
        names
    }

    /// Gives each written name its wish or a variation of it. Those that need no change go first.
    pub(crate) fn assign(
        &mut self,
        wishes: Vec<(String, String)>,
        taken: &mut FxHashSet<String>,
        vary: impl Fn(&str, usize) -> String,
    ) -> Vec<String> {
        let mut order: Vec<usize> = (0..wishes.len()).collect();
        order.sort_by_key(|&index| wishes[index].0 != wishes[index].1);
        let mut names = vec![String::new(); wishes.len()];
        let mut attempts: FxHashMap<&str, usize> = FxHashMap::default();
        for index in order {
            let (written, wish) = &wishes[index];
            let attempt = attempts.entry(wish).or_insert(1);
            let mut name = wish.clone();
            while !taken.insert(name.clone()) {
                *attempt += 1;
                name = vary(wish, *attempt);
            }
            self.written.insert(name.clone(), written.clone());
            names[index] = name;
        }
        names
    }

    pub(crate) fn variable(&mut self, variable: &Variable, domain: usize) -> String {
        let prefix = if variable.unequal { &self.unequal } else { "" };
        let name = format!("{prefix}{}{}", self.domains[domain], variable.number);
        self.written.entry(name.clone()).or_insert_with(|| variable.to_string());
        name
    }

    /// Puts the written names back, so that all later reports use them.
    pub(crate) fn restore(&self, grammar: &mut Grammar) {
        let restore = |name: &mut String| {
            if let Some(written) = self.written.get(name) {
                name.clone_from(written);
            }
        };
        grammar.schema.domains.iter_mut().for_each(|domain| restore(&mut domain.name));
        for definition in &mut grammar.definitions {
            restore(&mut definition.name);
            definition.parameters.iter_mut().for_each(|parameter| restore(&mut parameter.name));
            let variables = definition.clauses.iter_mut().flat_map(|clause| &mut clause.variables);
            variables.for_each(|variable| restore(&mut variable.name));
        }
    }
}

/// Whether `.ag` takes the text of an affix terminal without quotes.
pub(crate) fn is_plain_terminal(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.chars().all(|next| matches!(next, 'a'..='z' | '0'..='9' | '_'))
        && !RESERVED.contains(&text)
}

fn rule_name(nonterminal: &Nonterminal) -> String {
    let suffix = match nonterminal.operator {
        None => "",
        Some(GroupKind::Choice) => "_choice",
        Some(GroupKind::Option) => "_option",
        Some(GroupKind::Repetition) => "_list",
    };
    lower_snake(nonterminal.name) + suffix
}

fn upper_camel(name: &str) -> String {
    let capitalised = name.split('_').flat_map(|part| {
        let mut letters = part.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
    });
    let name: String = capitalised.collect();
    if name.starts_with(char::is_uppercase) { name } else { format!("Domain{name}") }
}

pub(crate) fn lower_snake(name: &str) -> String {
    let letters: Vec<char> = name.trim_start_matches('_').chars().collect();
    let mut snake = String::new();
    for (index, letter) in letters.iter().enumerate() {
        let begins_word = letter.is_uppercase()
            && letters[..index].last().is_some_and(|before| {
                let lower_follows = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
                before.is_lowercase() || (before.is_uppercase() && lower_follows)
            });
        snake.extend(begins_word.then_some('_'));
        snake.extend(letter.to_lowercase());
    }
    if snake.starts_with(|first: char| !first.is_uppercase()) {
        snake
    } else {
        format!("rule_{snake}")
    }
}
