//! The shortest text that each rule derives, the shortest sentence around it, and so which rules
//! and productions stand in some sentence at all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use affix_runtime::ids::{ProductionId, RuleId};
use affix_runtime::program::{Production, Program, Symbol};

use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::digraph::Digraph;
use crate::ir::cfg::Cfg;
use crate::ir::normal::Normal;

/// A number of tokens. It saturates.
pub(crate) type Length = u64;

#[derive(Clone, Debug)]
pub struct Useful {
    /// For each rule, its shortest text and the production that begins it; `None` if it is
    /// unproductive.
    pub shortest: Vec<Option<(Length, ProductionId)>>,
    /// For each rule, the shortest sentence around it; `None` if it stands in none.
    pub around: Vec<Option<Surrounding>>,
    /// Whether each production stands in some sentence.
    pub productions: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Surrounding {
    pub length: Length,
    /// The production and the child where the rule stands; `None` at the root.
    pub parent: Option<(ProductionId, usize)>,
}

/// The children of a production that are rules, with their indices.
pub(crate) fn rule_children(production: &Production) -> impl Iterator<Item = (usize, RuleId)> {
    production.children.iter().enumerate().filter_map(|(index, child)| match child.symbol {
        Symbol::Rule(rule) => Some((index, rule)),
        Symbol::Terminal(_) => None,
    })
}

/// Which rules stand in the productions of each rule, of those that are `wanted`.
pub(crate) fn rule_graph(program: &Program, wanted: impl Fn(usize) -> bool) -> Digraph {
    let mut graph = Digraph::new(program.rules.len());
    for (_, production) in program.productions.iter().enumerate().filter(|(id, _)| wanted(*id)) {
        for (_, child) in rule_children(production) {
            graph.add(production.rule.index(), child.index());
        }
    }
    graph
}

impl Useful {
    pub fn new(program: &Program) -> Self {
        let cfg = Cfg::of_program(program);
        let shortest = |symbol| {
            let production = ProductionId(cfg.shortest_production(symbol));
            cfg.is_productive(symbol).then(|| (cfg.length(symbol).into(), production))
        };
        let mut useful = Self {
            shortest: (0..program.rules.len()).map(|rule| shortest(cfg.rule(rule))).collect(),
            around: vec![None; program.rules.len()],
            productions: vec![false; program.productions.len()],
        };
        useful.find_surroundings(program);
        useful
    }

    /// Whether the rule stands in some sentence.
    pub fn rule(&self, rule: RuleId) -> bool {
        self.around[rule.index()].is_some()
    }

    fn length(&self, production: &Production) -> Option<Length> {
        production.children.iter().try_fold(0, |sum: Length, child| match child.symbol {
            Symbol::Terminal(_) => Some(sum.saturating_add(1)),
            Symbol::Rule(rule) => Some(sum.saturating_add(self.shortest[rule.index()]?.0)),
        })
    }

    fn find_surroundings(&mut self, program: &Program) {
        let mut queue = BinaryHeap::new();
        if let Some(Some(_)) = self.shortest.get(program.start.index()) {
            queue.push(Reverse((Surrounding { length: 0, parent: None }, program.start)));
        }
        while let Some(Reverse((around, rule))) = queue.pop() {
            if self.rule(rule) {
                continue;
            }
            self.around[rule.index()] = Some(around);
            for &id in &program.rules[rule.index()].productions {
                let production = &program.productions[id.index()];
                let Some(whole) = self.length(production) else { continue };
                self.productions[id.index()] = true;
                for (index, child) in rule_children(production) {
                    let own = self.shortest[child.index()].map_or(0, |(length, _)| length);
                    let length = around.length.saturating_add(whole - own);
                    queue.push(Reverse((Surrounding { length, parent: Some((id, index)) }, child)));
                }
            }
        }
    }

    /// Reports the written rules that stand in no sentence.
    pub fn diagnostics(&self, normal: &Normal, default_start: Option<Location>) -> Vec<Diagnostic> {
        let program = &normal.program;
        if normal.incomplete {
            return Vec::new();
        }
        let named = rule_graph(program, |_| true).reach([program.start.index()]);
        let start = normal.rules[program.start.index()].definition;
        let mut found = Vec::new();
        if program
            .rules
            .iter()
            .zip(&named)
            .any(|(rule, named)| *named && rule.productions.is_empty())
        {
            return found;
        }
        for (index, (rule, origin)) in program.rules.iter().zip(&normal.rules).enumerate() {
            let name = &rule.name;
            let unreachable = |message: String, help: &str| {
                Diagnostic::warning("unreachable", origin.location, message).with_help(help)
            };
            if rule.anonymous || self.around[index].is_some() {
                continue;
            }
            if !named[index] {
                let message = format!("rule `{name}` cannot be reached from the start symbol");
                let mut warning =
                    unreachable(message, "use it in a rule that can be, or remove it");
                if let Some(clause) = default_start {
                    let start = &program.rules[program.start.index()].name;
                    let why = format!("`{start}` is the start symbol because it is the first rule");
                    let help = "to start at another rule, name it: `start name;`";
                    warning = warning.with_note(clause, why).with_notation_help(help);
                }
                found.push(warning);
            }
            if self.shortest[index].is_none() && !rule.productions.is_empty() {
                found.push(self.unproductive(normal, index, origin.definition == start));
            } else if named[index] && self.rule(program.start) {
                let message = format!("rule `{name}` is used only in clauses that derive no text");
                found.push(unreachable(message, "mend the unproductive rules beside it first"));
            }
        }
        found
    }

    fn unproductive(&self, normal: &Normal, index: usize, is_start: bool) -> Diagnostic {
        let (rule, location) = (&normal.program.rules[index], normal.rules[index].location);
        let mut diagnostic = if is_start {
            let message = format!("the start symbol `{}` derives no sentence", rule.name);
            Diagnostic::error("unproductive", location, message)
        } else {
            let message = format!("rule `{}` derives no finite text", rule.name);
            Diagnostic::warning("unproductive", location, message)
        };
        for id in rule.productions.iter().take(3) {
            let mut children = rule_children(&normal.program.productions[id.index()]);
            if let Some((child, _)) = children.find(|(_, r)| self.shortest[r.index()].is_none()) {
                let location = normal.productions[id.index()].children[child];
                diagnostic = diagnostic.with_note(location, "this member never ends");
            }
        }
        diagnostic.with_help("a recursion needs an alternative that ends it")
    }
}
