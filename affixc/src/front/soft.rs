//! `soft "match" as name;`: keywords that are names too.
//!
//! The scanner always gives the keyword. This stage puts a rule in the place of the token, which
//! derives the token or any of its keywords. So the parser's lookahead tells the two readings
//! apart, or the general parser follows both, and no later stage treats them specially.

use std::collections::BTreeMap;

use affix_runtime::ids::{TerminalId, VarId};
use affix_runtime::program::Direction;
use affix_runtime::schema::TEXT;

use crate::common::diagnostic::Location;
use crate::ir::model::{
    Clause, Definition, DefinitionId, DefinitionKind, Form, FormKind, Grammar, Member, MemberKind,
    Parameter, Role, Sequence, Target, Variable,
};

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
            let own = clause(token, terminal.location, weight);
            let others = keywords.into_iter().map(|(id, location)| clause(id, location, 1));
            let clauses = [own].into_iter().chain(others).collect();
            grammar.definitions.push(definition(&terminal.name, clauses, terminal.location));
        }
    }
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

fn definition(name: &str, clauses: Vec<Clause>, location: Location) -> Definition {
    let (direction, domain) = (Some(Direction::Out), Some(TEXT));
    Definition {
        name: name.to_owned(),
        kind: DefinitionKind::Rule,
        parameters: vec![Parameter { name: "Text".to_owned(), direction, domain, location }],
        clauses,
        spelled: false,
        eager: false,
        greedy: false,
        general: false,
        location,
    }
}

/// `name(Text) -> terminal(Text);`
fn clause(terminal: TerminalId, location: Location, weight: u32) -> Clause {
    let text = Form { kind: FormKind::Variable(VarId(0)), location };
    let members = vec![Member::plain(MemberKind::Terminal(terminal, Some(text.clone())), location)];
    Clause {
        variables: vec![Variable {
            name: "Text".to_owned(),
            domain: Some(TEXT),
            role: Role::Local,
        }],
        head: vec![text],
        head_location: location,
        body: Sequence {
            members,
            precedence: None,
            weight: Some(weight),
            preference: None,
            location,
        },
    }
}
