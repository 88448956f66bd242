//! Names and places for the parts of the parsed grammar.

use affix_runtime::ids::RuleId;
use affix_runtime::program::{self, Rule};

use crate::common::diagnostic::Location;
use crate::ir::cfg::SymbolId;
use crate::ir::model::GAP_RULE;
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use crate::middle::syntax::base::Base;
use crate::middle::syntax::lr::{Conflict, Move};

/// The most tokens or members in a message. The middle of a longer row is left out.
const ROW: usize = 40;

/// The grammar whose conflicts are worded.
pub(in crate::middle::syntax) struct Subject<'a> {
    pub(in crate::middle::syntax) grammar: &'a Grammar,
    pub(in crate::middle::syntax) normal: &'a Normal,
    pub(in crate::middle::syntax) base: &'a Base,
}

impl Subject<'_> {
    pub(super) fn rule(&self, rule: RuleId) -> &Rule {
        &self.normal.program.rules[rule.index()]
    }

    /// The rule or the group that a production of the parsed grammar stands for.
    pub(super) fn rule_of(&self, production: u32) -> RuleId {
        let production = self.base.origins[production as usize].production;
        self.normal.program.productions[production.index()].rule
    }

    /// Whether an anonymous rule that is no group is one round of a repetition, not the list of them.
    pub(super) fn is_repeated_body(&self, rule: RuleId) -> bool {
        let productions = self.rule(rule).productions.iter();
        let mut firsts =
            productions.filter_map(|p| self.normal.program.productions[p.index()].children.first());
        !firsts.any(|child| child.symbol == program::Symbol::Rule(rule))
    }

    pub(super) fn clause(&self, rival: Move) -> Option<Location> {
        let Move::Reduce(production) = rival else { return None };
        let origin =
            &self.normal.productions[self.base.origins[production as usize].production.index()];
        Some(if origin.body.span.start < origin.body.span.end { origin.body } else { origin.head })
    }

    pub(super) fn name(&self, rule: RuleId) -> String {
        match self.rule(rule) {
            Rule { name, .. } if name == GAP_RULE => "the token".to_owned(),
            Rule { anonymous: true, .. } => "the group".to_owned(),
            Rule { name, .. } => format!("`{name}`"),
        }
    }

    pub(super) fn doing(&self, chosen: Move) -> String {
        match chosen {
            Move::Shift => "reading on (shift)".to_owned(),
            Move::Reduce(production) => {
                format!("finishing {} (reduce)", self.name(self.rule_of(production)))
            }
        }
    }

    pub(super) fn rivals(&self, conflict: &Conflict) -> String {
        let names: Vec<_> = conflict.reductions().map(|p| self.name(self.rule_of(p))).collect();
        match conflict.moves[0] {
            Move::Shift => format!("whether {} ends here", names[0]),
            _ if names[0] == names[1] => format!("between two clauses of {}", names[0]),
            _ => format!("between {} and {}", names[0], names[1]),
        }
    }

    /// A terminal as it is written in a clause.
    pub(in crate::middle::syntax) fn member(&self, terminal: SymbolId) -> String {
        match self.grammar.lexicon.terminals.get(terminal as usize) {
            Some(terminal) if terminal.is_literal => format!("{:?}", terminal.name),
            Some(terminal) => terminal.name.clone(),
            None => "the end".to_owned(),
        }
    }

    /// The name of each terminal but the end marker.
    pub(super) fn words(&self, terminals: &[SymbolId]) -> Vec<String> {
        let known = &self.grammar.lexicon.terminals;
        terminals
            .iter()
            .filter_map(|&terminal| Some(known.get(terminal as usize)?.name.clone()))
            .collect()
    }

    pub(super) fn text(&self, terminals: &[SymbolId]) -> String {
        clip(self.words(terminals), " ")
    }
}

/// Joins a row into one line.
pub(in crate::middle::syntax) fn clip(mut row: Vec<String>, separator: &str) -> String {
    if row.len() > ROW {
        row.splice(ROW / 2..row.len() - ROW / 2, ["…".to_owned()]);
    }
    row.join(separator).replace('\n', "\\n")
}
