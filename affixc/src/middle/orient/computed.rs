//! In an unoriented grammar, arithmetic, collections and formatted texts move out of undirected positions.
//!
//! Such a position is a pattern to the later stages, and a pattern computes nothing. So
//! `count(N + 1)` becomes `count(X), X = N + 1`, which the solver adds once `N` is terminal.

use affix_runtime::ids::VarId;
use affix_runtime::schema::{INT, TEXT};

use crate::ir::model::{
    Form, FormKind, Grammar, Member, MemberKind, Occurrence, Role, Sequence, Target, Variable,
};

pub(super) fn move_into_equations(grammar: &mut Grammar) {
    let undirected = grammar.definitions.iter().map(|definition| {
        definition.parameters.iter().map(|parameter| parameter.direction.is_none()).collect()
    });
    let undirected: Vec<Vec<bool>> = undirected.collect();
    for (definition, own) in grammar.definitions.iter_mut().zip(&undirected) {
        for clause in &mut definition.clauses {
            let mut mover = Mover { undirected: &undirected, variables: &mut clause.variables };
            mover.sequence(&mut clause.body);
            mover.forms(&mut clause.head, own, &mut clause.body.members);
        }
    }
}

struct Mover<'m> {
    undirected: &'m [Vec<bool>],
    variables: &'m mut Vec<Variable>,
}

impl Mover<'_> {
    fn sequence(&mut self, sequence: &mut Sequence) {
        let mut equations = Vec::new();
        for member in &mut sequence.members {
            match &mut member.kind {
                MemberKind::Call(Target::Definition(id), forms) => {
                    let first = equations.len();
                    self.forms(forms, &self.undirected[id.index()], &mut equations);
                    for equation in &mut equations[first..] {
                        equation.otherwise.clone_from(&member.otherwise);
                        equation.notes.clone_from(&member.notes);
                        equation.at = member.at;
                    }
                }
                MemberKind::Group(_, alternatives) => {
                    alternatives.iter_mut().for_each(|alternative| self.sequence(alternative));
                }
                _ => {}
            }
        }
        sequence.members.append(&mut equations);
    }

    fn forms(&mut self, forms: &mut [Form], undirected: &[bool], equations: &mut Vec<Member>) {
        for (form, _) in
            forms.iter_mut().zip(undirected).filter(|(_, is_undirected)| **is_undirected)
        {
            self.form(form, equations);
        }
    }

    fn form(&mut self, form: &mut Form, equations: &mut Vec<Member>) {
        let (name, domain) = match &mut form.kind {
            FormKind::Tree(_, parts) => {
                return parts.iter_mut().for_each(|part| self.form(part, equations));
            }
            FormKind::Arithmetic(..) => ("Int", INT),
            FormKind::Collection(_, domain, _) => ("Collection", *domain),
            FormKind::Format(_) => ("Text", TEXT),
            _ => return,
        };
        let (variable, location) = (VarId::new(self.variables.len()), form.location);
        let name = format!("Computed{name}{}", variable.0);
        self.variables.push(Variable { name, domain: Some(domain), role: Role::Local });
        let computed =
            std::mem::replace(form, Form { kind: FormKind::Variable(variable), location });
        let equation = MemberKind::Equal(Occurrence { variable, location }, computed);
        equations.push(Member::plain(equation, location));
    }
}
