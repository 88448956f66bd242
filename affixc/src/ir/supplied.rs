//! Rules and predicates that the constructor writes for a declaration of the scanner.

use affix_runtime::ids::{DomainId, VarId};
use affix_runtime::program::Direction;

use super::model::{
    Clause, Definition, DefinitionKind, Form, FormKind, Member, MemberKind, Parameter, Role,
    Sequence, Variable,
};
use crate::common::diagnostic::Location;

impl Definition {
    /// As yet with no clause.
    pub(crate) fn supplied(
        name: &str,
        kind: DefinitionKind,
        positions: &[(&str, Direction, DomainId)],
        location: Location,
    ) -> Self {
        let parameter = |&(name, direction, domain): &(&str, _, _)| Parameter {
            name: name.to_owned(),
            direction: Some(direction),
            domain: Some(domain),
            location,
        };
        Self {
            name: name.to_owned(),
            kind,
            parameters: positions.iter().map(parameter).collect(),
            clauses: Vec::new(),
            spelled: false,
            eager: false,
            greedy: false,
            general: false,
            location,
        }
    }

    /// Adds a clause with a variable at each position, and one `member` that is made of those.
    pub(crate) fn supply(
        &mut self,
        location: Location,
        weight: Option<u32>,
        member: impl FnOnce(Vec<Form>) -> MemberKind,
    ) {
        let form = |index| Form { kind: FormKind::Variable(VarId::new(index)), location };
        let head: Vec<Form> = (0..self.parameters.len()).map(form).collect();
        let variable = |Parameter { name, domain, .. }: &Parameter| Variable {
            name: name.clone(),
            domain: *domain,
            role: Role::Local,
        };
        let members = vec![Member::plain(member(head.clone()), location)];
        self.clauses.push(Clause {
            variables: self.parameters.iter().map(variable).collect(),
            head,
            head_location: location,
            body: Sequence { members, precedence: None, weight, preference: None, location },
        });
    }
}
