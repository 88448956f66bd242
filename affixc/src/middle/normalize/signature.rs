//! What each rule and predicate becomes, and the positions that are added to it.

use affix_runtime::ids::{ExternId, PredicateId, RuleId};
use affix_runtime::program::{Direction, Extern, Position, Predicate, Rule};
use affix_runtime::report::Severity;
use affix_runtime::schema::{SPAN, TEXT};

use super::ambients::Ambients;
use crate::common::digraph::Digraph;
use crate::ir::model::{
    AmbientId, Clause, DefinitionId, DefinitionKind, Grammar, Member, MemberKind, Parameter, Target,
};
use crate::ir::normal::{Normal, PredicateOrigin, RuleOrigin};
use crate::ir::written;

pub(super) struct Signature {
    pub id: Lowered,
    pub added: Vec<Added>,
    /// Whether a call can report an error.
    pub errs: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Lowered {
    Rule(RuleId),
    Predicate(PredicateId),
    Extern(ExternId),
}

#[derive(Clone, Copy)]
pub(super) enum Added {
    In(AmbientId),
    /// Where the calling member points, for a predicate that some predicate calls with `at`.
    Place,
    Out(AmbientId),
}

/// Enters every definition in `normal`, as yet with no clauses.
pub(super) fn declare(
    grammar: &Grammar,
    ambients: &Ambients,
    calls: &Digraph,
    normal: &mut Normal,
) -> Vec<Signature> {
    let placed = placed(grammar, calls);
    let recursive = calls.on_cycle();
    let errs_itself = |index: &usize| {
        let mut clauses = grammar.definitions[*index].clauses.iter();
        clauses.any(|clause| can_err(clause, |_| false))
    };
    let errs = calls.reversed().reach((0..grammar.definitions.len()).filter(errs_itself));
    let mut signatures = Vec::new();
    for (index, definition) in grammar.definitions.iter().enumerate() {
        let id = DefinitionId::new(index);
        let all = || (0..grammar.ambients.len()).map(AmbientId::new);
        let mut added: Vec<_> = all().filter(|a| ambients.takes(id, *a)).map(Added::In).collect();
        added.extend(placed[index].then_some(Added::Place));
        added.extend(all().filter(|a| ambients.sets(id, *a)).map(Added::Out));
        if grammar.start == Some(id) && !recursive[index] {
            added.clear();
        }
        let written = definition.parameters.iter().map(written_position);
        let positions = written.chain(added.iter().map(|a| added_position(grammar, *a))).collect();
        let (name, location) = (definition.name.clone(), definition.location);
        let program = &mut normal.program;
        let lowered = match definition.kind {
            DefinitionKind::Rule => {
                let (written, productions) = (definition.parameters.len() as u32, Vec::new());
                program.rules.push(Rule {
                    name,
                    positions,
                    productions,
                    written,
                    anonymous: definition.name == crate::ir::model::GAP_RULE,
                });
                normal.rules.push(RuleOrigin { definition: id, location, group: None, places: 0 });
                Lowered::Rule(RuleId::new(program.rules.len() - 1))
            }
            DefinitionKind::Predicate => {
                let (recursive, clauses) = (recursive[index], Vec::new());
                program.predicates.push(Predicate { name, positions, clauses, recursive });
                let clauses = definition.clauses.iter().map(|c| c.head_location).collect();
                normal.predicates.push(PredicateOrigin { definition: id, location, clauses });
                Lowered::Predicate(PredicateId::new(program.predicates.len() - 1))
            }
            DefinitionKind::Extern => {
                program.externs.push(Extern { name, positions });
                Lowered::Extern(ExternId::new(program.externs.len() - 1))
            }
        };
        signatures.push(Signature { id: lowered, added, errs: errs[index] });
    }
    signatures
}

/// Whether the clause has an `error` or an `else`, or calls something that `errs`.
pub(super) fn can_err(clause: &Clause, errs: impl Fn(DefinitionId) -> bool) -> bool {
    let mut found = false;
    written::each_member(&clause.body.members, &mut |member| {
        found |= member.otherwise.is_some()
            || matches!(member.kind, MemberKind::Report(Severity::Error, _))
            || matches!(member.kind, MemberKind::Call(Target::Definition(id), _) if errs(id));
    });
    found
}

fn written_position(parameter: &Parameter) -> Position {
    Position {
        name: parameter.name.clone(),
        direction: parameter.direction.unwrap_or(Direction::Out),
        domain: parameter.domain.unwrap_or(TEXT),
        unoriented: parameter.direction.is_none(),
    }
}

fn added_position(grammar: &Grammar, added: Added) -> Position {
    let of = |ambient: AmbientId, mark: &str, direction| {
        let ambient = &grammar.ambients[ambient.index()];
        Position {
            name: format!("{}{mark}", ambient.name),
            direction,
            domain: ambient.domain,
            unoriented: false,
        }
    };
    match added {
        Added::In(ambient) => of(ambient, "", Direction::In),
        Added::Out(ambient) => of(ambient, "'", Direction::Out),
        Added::Place => Position {
            name: PLACE.to_owned(),
            direction: Direction::In,
            domain: SPAN,
            unoriented: false,
        },
    }
}

/// The name of the variables and positions that hold only a place for reports.
pub(crate) const PLACE: &str = "@";

/// The predicates that can report, under a member with an `at` that is no site of a production.
fn placed(grammar: &Grammar, calls: &Digraph) -> Vec<bool> {
    let (mut reporting, mut roots) = (Vec::new(), Vec::new());
    for (index, definition) in grammar.definitions.iter().enumerate() {
        let is_predicate = definition.kind == DefinitionKind::Predicate;
        for clause in &definition.clauses {
            called_at(grammar, &clause.body.members, is_predicate, false, &mut roots);
            written::each_member(&clause.body.members, &mut |member| {
                let reports = matches!(member.kind, MemberKind::Report(..));
                if is_predicate && (reports || member.otherwise.is_some()) {
                    reporting.push(index);
                }
            });
        }
    }
    let (reports, reached) = (calls.reversed().reach(reporting), calls.reach(roots));
    let is_predicate = |index: usize| grammar.definitions[index].kind == DefinitionKind::Predicate;
    (0..reports.len()).map(|i| reports[i] && reached[i] && is_predicate(i)).collect()
}

fn called_at(
    grammar: &Grammar,
    members: &[Member],
    nested: bool,
    at: bool,
    found: &mut Vec<usize>,
) {
    for member in members {
        let at = at || (nested && member.at.is_some());
        if at && let MemberKind::Call(Target::Definition(callee), _) = member.kind {
            found.push(callee.index());
        }
        let nested = nested || !written::derives_text(grammar, member);
        for inner in written::alternatives(member) {
            called_at(grammar, &inner.members, nested, at, found);
        }
    }
}
