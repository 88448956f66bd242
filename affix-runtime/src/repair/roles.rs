//! What the productions say of each terminal: which are brackets, and which part the items of lists.

use std::cell::OnceCell;

use crate::ids::TerminalId;
use crate::sorting::Arrange;
use crate::syntax::{Action, Completions, State, Tables};
use crate::terminals::Class;

#[derive(Clone, Debug)]
pub(super) struct Role {
    pub class: Class,
    /// If it mostly follows another mark or keyword of its own clause, those that it
    /// answers: `(` for `)`, `repeat` for `until`, `if` for `then`.
    pub openers: Vec<TerminalId>,
    /// It has openers, and ends its clause.
    pub closes: bool,
    /// It is an opener of one that closes.
    pub opens: bool,
    /// A mark that stands between or after the items of a list.
    pub separates: bool,
}

pub(super) struct Roles<'a> {
    tables: &'a Tables,
    roles: Vec<Role>,
    rules: Vec<Rule<'a>>,
    /// For each state, whether a text without errors can reach it.
    sound_states: Vec<OnceCell<bool>>,
}

/// A production as it is parsed. A group is a nonterminal at its end.
struct Rule<'a> {
    left: u32,
    right: &'a [u32],
    /// The item before its first symbol.
    first: u32,
    /// Whether some text without errors has it.
    is_sound: bool,
}

impl<'a> Roles<'a> {
    pub(super) fn new(tables: &'a Tables) -> Self {
        let roles = (0..tables.end().0).map(|id| {
            let class = Class::of(tables, TerminalId(id));
            Role { class, openers: Vec::new(), closes: false, opens: false, separates: false }
        });
        let sound_states = vec![OnceCell::new(); tables.completions.kernel_starts.len()];
        let mut this = Self { tables, roles: roles.collect(), rules: rules(tables), sound_states };
        this.find_separators();
        this.find_brackets();
        this
    }

    pub(super) fn of(&self, terminal: TerminalId) -> &Role {
        &self.roles[terminal.index()]
    }

    pub(super) fn are_pair(&self, opener: TerminalId, closer: TerminalId) -> bool {
        self.of(closer).openers.contains(&opener)
    }

    /// Whether `symbol` is a terminal of this class, or a rule with a clause of one such and no more.
    #[cfg(feature = "lsp")]
    pub(super) fn stands_for(&self, symbol: u32, class: Class) -> bool {
        let is_it =
            |symbol: u32| self.roles.get(symbol as usize).is_some_and(|it| it.class == class);
        let clauses = || self.rules.iter().filter(|rule| rule.left == symbol);
        is_it(symbol)
            || clauses().all(|it| it.right.len() == 1) && clauses().any(|it| is_it(it.right[0]))
    }

    /// Whether a shift commits the parser to an alternative that only names a mistake.
    pub(super) fn enters_error(&self, from: State, shift: Action) -> bool {
        let judge = |state| {
            self.kernel(state).any(|item| {
                let after = self.rules.partition_point(|rule| rule.first <= item);
                let rule = &self.rules[after - 1];
                // The goal's items come after the last rule.
                rule.is_sound || item > rule.first + rule.right.len() as u32
            })
        };
        let is_sound =
            |state| *self.sound_states[self.tables.lr.number(state)].get_or_init(|| judge(state));
        let leads_to_error = || match shift {
            Action::Shift(state) => !is_sound(state),
            Action::ShiftReduce(index) => !self.rules[index as usize].is_sound,
            _ => false,
        };
        !self.tables.error_productions.is_empty() && leads_to_error() && is_sound(from)
    }

    /// The symbol by which the parser enters `state`.
    pub(super) fn symbol_before(&self, state: State) -> Option<u32> {
        let item = self.kernel(state).next()?.checked_sub(1)?;
        Some(self.tables.completions.symbols[item as usize])
    }

    fn kernel(&self, state: State) -> impl Iterator<Item = u32> {
        let Completions { kernel_starts, kernels, .. } = &self.tables.completions;
        let number = self.tables.lr.number(state);
        let items = kernel_starts[number] as usize..kernel_starts[number + 1] as usize;
        kernels.as_chunks::<4>().0[items].iter().map(|[item, ..]| *item)
    }

    fn is_literal(&self, symbol: u32) -> bool {
        self.roles.get(symbol as usize).is_some_and(|role| !role.class.has_value())
    }

    /// The only literal of a rule that adds to a list. With the list on both sides it is an operator.
    fn find_separators(&mut self) {
        for Rule { left, right, .. } in self.rules.iter().filter(|rule| rule.is_sound) {
            let literals: Vec<u32> =
                right.iter().copied().filter(|s| self.is_literal(*s)).collect();
            if let [only] = literals[..]
                && right.iter().filter(|symbol| *symbol == left).count() == 1
                && right[0] != only
            {
                let role = &mut self.roles[only as usize];
                role.separates = role.class == Class::Punctuation;
            }
        }
    }

    fn find_brackets(&mut self) {
        // For each terminal: the literals of its kind before it, in each clause that has it.
        let mut leads: Vec<Vec<Vec<u32>>> = vec![Vec::new(); self.roles.len()];
        let mut endings = vec![0; self.roles.len()];
        let inherited = self.inherited_literals();
        for rule in self.rules.iter().filter(|rule| rule.is_sound) {
            let mut before = inherited[rule.left as usize].clone().unwrap_or_default();
            for &symbol in rule.right.iter().filter(|symbol| self.is_literal(**symbol)) {
                let may_open = |other: &u32| {
                    let (other_role, own) = (&self.roles[*other as usize], symbol as usize);
                    other_role.class == self.roles[own].class && !other_role.separates
                };
                leads[symbol as usize].push(before.iter().copied().filter(may_open).collect());
                before.push(symbol);
            }
            if let Some(&last) = rule.right.last().filter(|last| self.is_literal(**last)) {
                endings[last as usize] += usize::from(rule.right.len() > 1 || before.len() > 1);
            }
        }
        for (terminal, leads) in leads.iter().enumerate().filter(|(_, leads)| !leads.is_empty()) {
            // A clause may leave its opener to another rule, so most clauses are enough.
            let is_usual = |has: &dyn Fn(&Vec<u32>) -> bool| {
                2 * leads.iter().filter(|lead| has(lead)).count() > leads.len()
            };
            let is_led = !self.roles[terminal].separates && is_usual(&|lead| !lead.is_empty());
            let common = leads.iter().flatten().find(|one| is_usual(&|lead| lead.contains(one)));
            let opener =
                |lead: &Vec<u32>| common.filter(|one| lead.contains(one)).or(lead.first()).copied();
            let mut openers: Vec<_> =
                leads.iter().filter(|_| is_led).filter_map(opener).map(TerminalId).collect();
            openers.arrange();
            openers.dedup();
            let closes = !openers.is_empty() && endings[terminal] > 0;
            openers.iter().for_each(|opener| self.roles[opener.index()].opens |= closes);
            let role = &mut self.roles[terminal];
            // A mark that ends several kinds of phrase and closes nothing is a terminator.
            role.separates |= role.class == Class::Punctuation && endings[terminal] > 1;
            role.separates &= !closes;
            (role.openers, role.closes) = (openers, closes);
        }
    }

    /// For each nonterminal that only ever ends a rule, as a group does: the literals that always
    /// stand before it.
    fn inherited_literals(&self) -> Vec<Option<Vec<u32>>> {
        let mut inherited: Vec<Option<Vec<u32>>> = vec![None; symbol_count(self.tables)];
        inherited[start(self.tables) as usize] = Some(Vec::new());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rule in self.rules.iter().filter(|rule| rule.is_sound) {
                let Some(mut before) = inherited[rule.left as usize].clone() else { continue };
                for (position, &symbol) in rule.right.iter().enumerate() {
                    if self.is_literal(symbol) && !before.contains(&symbol) {
                        before.push(symbol);
                    }
                    let here = if position + 1 == rule.right.len() { &before[..] } else { &[] };
                    let known = &mut inherited[symbol as usize];
                    let old = known.as_ref().map(Vec::len);
                    let known = known.get_or_insert_with(|| here.to_vec());
                    known.retain(|literal| here.contains(literal));
                    changed |= old != Some(known.len());
                }
            }
        }
        inherited
    }
}

/// The last right side is the goal's: the start symbol, the end marker and a stop.
fn start(tables: &Tables) -> u32 {
    tables.completions.symbols[tables.completions.symbols.len() - 3]
}

fn symbol_count(tables: &Tables) -> usize {
    let lefts = tables.lr.all_reductions().map(|rule| tables.end().0 + 1 + rule.nonterminal);
    let used = tables.completions.symbols.iter().copied().filter(|s| *s != Completions::STOP);
    lefts.chain(used).max().map_or(0, |last| last as usize + 1)
}

fn rules(tables: &Tables) -> Vec<Rule<'_>> {
    let (mut rules, mut first) = (Vec::new(), 0);
    let mut alternatives = vec![Vec::new(); symbol_count(tables)];
    for reduction in tables.lr.all_reductions() {
        let left = tables.end().0 + 1 + reduction.nonterminal;
        if tables.error_productions.binary_search(&reduction.production.0).is_err() {
            alternatives[left as usize].push(rules.len());
        }
        let right = &tables.completions.symbols[first as usize..][..reduction.length as usize];
        rules.push(Rule { left, right, first, is_sound: false });
        first += reduction.length + 1;
    }
    let mut reached = vec![start(tables)];
    while let Some(symbol) = reached.pop() {
        for index in std::mem::take(&mut alternatives[symbol as usize]) {
            rules[index].is_sound = true;
            reached.extend(rules[index].right);
        }
    }
    rules
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ids::ProductionId;
    use crate::syntax::{Reduction, Terminal};

    /// Each rule is its left side and then its right side. A capital is a nonterminal, `x` a name.
    fn tables(rules: &[&str]) -> Tables {
        let mut words: Vec<&str> = rules.iter().flat_map(|rule| rule.split(' ')).collect();
        let is_rule = |word: &str| word.starts_with(char::is_uppercase);
        words.sort_by_key(|word| (is_rule(word), *word));
        words.dedup();
        let end = words.partition_point(|word| !is_rule(word));
        let mut tables = Tables::default();
        for word in &words[..end] {
            let (sample, literal) = (word.to_string(), (*word != "x").then(|| word.to_string()));
            tables.terminals.push(Terminal { sample, literal, ..Terminal::default() });
        }
        words.insert(end, "");
        let symbol = |word: &str| words.iter().position(|other| *other == word).unwrap() as u32;
        for (index, rule) in rules.iter().enumerate() {
            let symbols: Vec<u32> = rule.split(' ').map(symbol).collect();
            let (nonterminal, length) = (symbols[0] - end as u32 - 1, symbols.len() as u32 - 1);
            let production = ProductionId::new(index);
            let reduction =
                Reduction { nonterminal, length, production, children: length, keep: 0 };
            tables.lr.reductions.0.extend(reduction.encode());
            tables.completions.symbols.0.extend(symbols[1..].iter().chain(&[Completions::STOP]));
        }
        tables.completions.symbols.0.extend([
            symbol(&rules[0][..1]),
            end as u32,
            Completions::STOP,
        ]);
        tables
    }

    /// Each pair, with `..` if the second closes; and each separator.
    fn found(tables: &Tables) -> String {
        let (roles, mut found) = (Roles::new(tables), Vec::new());
        for (role, Terminal { sample, .. }) in roles.roles.iter().zip(&tables.terminals) {
            let between = if role.closes { ".." } else { "." };
            let pair = |id: &TerminalId| {
                format!("{}{between}{sample}", tables.terminals[id.index()].sample)
            };
            found.extend(
                role.openers.iter().map(pair).chain(role.separates.then(|| sample.clone())),
            );
        }
        found.join(" ")
    }

    #[test]
    fn brackets_and_separators_may_be_any_marks() {
        assert_eq!(found(&tables(&["L E", "L L | E", "E x", "E < L >", "E E + E"])), "<..> |");
    }

    #[test]
    fn several_keywords_may_share_a_closer() {
        let rules = ["S do S od", "S for x in S od", "S if x then S", "S x"];
        assert_eq!(found(&tables(&rules)), "for.in do..od for..od if.then");
    }

    #[test]
    fn a_group_knows_the_opener_before_it() {
        assert_eq!(found(&tables(&["S x [ G", "G ]", "G S ]"])), "[..]");
    }

    #[test]
    fn an_alternative_that_names_a_mistake_gives_no_role() {
        let mut tables = tables(&["S ( S )", "S x", "S ( S ]"]);
        tables.error_productions.0.push(2);
        assert_eq!(found(&tables), "(..)");
    }
}
