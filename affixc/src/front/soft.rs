//! `soft "match" as name;`: keywords that are names too.
//!
//! The scanner always gives the keyword. This stage puts a rule in the place of the token, which
//! derives the token or any of its keywords. So the parser's lookahead tells the two readings
//! apart, or the general parser follows both, and no later stage treats them specially.

use std::collections::BTreeMap;

use affix_runtime::ids::TerminalId;
use affix_runtime::program::Direction;
use affix_runtime::schema::TEXT;

use crate::common::diagnostic::Location;
use crate::ir::model::{
    Definition, DefinitionId, DefinitionKind, Form, FormKind, Grammar, MemberKind, Sequence, Target,
};
use crate::ir::written::each_member;

/// How many times more often `affixc generate` takes the token than one of its keywords.
const TOKEN_WEIGHT: u32 = 20;

pub(crate) fn prepare(grammar: &mut Grammar) {
    let mut keywords: BTreeMap<TerminalId, Vec<(TerminalId, Location)>> = BTreeMap::new();
    for (index, terminal) in grammar.lexicon.terminals.iter().enumerate() {
        if let Some((token, location)) = terminal.soft {
            keywords.entry(token).or_default().push((TerminalId::new(index), location));
        }
    }
    for (token, keywords) in keywords {
        let (rule, mut is_used) = (DefinitionId::new(grammar.definitions.len()), false);
        let clauses = grammar.definitions.iter_mut().flat_map(|definition| &mut definition.clauses);
        clauses.for_each(|clause| is_used |= replace(&mut clause.body, token, rule));
        if is_used {
            let terminal = &grammar.lexicon.terminals[token.index()];
            let weight = TOKEN_WEIGHT.saturating_mul(keywords.len() as u32);
            let text = [("Text", Direction::Out, TEXT)];
            let mut definition = Definition::supplied(
                &terminal.name,
                DefinitionKind::Rule,
                &text,
                terminal.location,
            );
            definition.general = is_general(grammar, token);
            for (id, location) in [(token, terminal.location)].into_iter().chain(keywords) {
                let weight = Some(if id == token { weight } else { 1 });
                definition
                    .supply(location, weight, |mut forms| MemberKind::Terminal(id, forms.pop()));
            }
            grammar.definitions.push(definition);
        }
    }
}

/// Whether a general rule has one of the token's soft keywords. The conflict that it causes is
/// between the new rule and whatever follows the keyword, so the general rule takes no part in it.
fn is_general(grammar: &Grammar, token: TerminalId) -> bool {
    let (general, mut found) = (grammar.definitions.iter().filter(|rule| rule.general), false);
    for clause in general.flat_map(|rule| &rule.clauses) {
        each_member(&clause.body.members, &mut |member| {
            if let MemberKind::Terminal(id, _) = member.kind {
                found |= grammar.lexicon.terminals[id.index()].soft.is_some_and(|it| it.0 == token);
            }
        });
    }
    found
}

/// Says whether `token` stood in `sequence`.
fn replace(sequence: &mut Sequence, token: TerminalId, rule: DefinitionId) -> bool {
    let mut found = false;
    for member in &mut sequence.members {
        match &mut member.kind {
            MemberKind::Terminal(terminal, form) if *terminal == token => {
                let form =
                    form.take().unwrap_or(Form { kind: FormKind::Any, location: member.location });
                (member.kind, found) =
                    (MemberKind::Call(Target::Definition(rule), vec![form]), true);
            }
            MemberKind::Group(_, alternatives) => {
                alternatives.iter_mut().for_each(|inner| found |= replace(inner, token, rule));
            }
            _ => {}
        }
    }
    found
}
