//! What a grammar says about files: `extension`, `export`, and the predicates that read exports.
//!
//! A value that comes from another file is an inherited affix, and an export a synthesized one. To
//! let the loop test see this, the start rule hands over the exports in their declared order, and
//! each handing-over defines a hidden global. A call reads the global that it has to wait for. So a
//! loop through other files shows as a loop in one, and no later stage knows of files.

use affix_runtime::ids::{DomainId, VarId};
use affix_runtime::language::FileRules;
use affix_runtime::program::{BuiltIn, Operator};
use affix_runtime::schema::{DomainKind, INT, SPAN};

use super::clause::{ClauseResolver, Stance};
use super::findings::Findings;
use super::forms::Slot;
use super::variables::Variables;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, Call, DeclarationKind};
use crate::ir::model::{
    Ambient, AmbientId, AmbientKind, Form, FormKind, Grammar, Member, MemberKind, Role, Target,
    Variable,
};
use crate::ir::written;

/// The exports, in their declared order.
pub(super) fn declared(grammar: &ast::Grammar, variables: &Variables) -> Vec<AmbientId> {
    let names = grammar.declarations.iter().flat_map(|declaration| match &declaration.kind {
        DeclarationKind::Variables { names, exported: true, .. } => &names[..],
        _ => &[],
    });
    let ambient = |name: &ast::Word| {
        variables.ambient(&name.text).filter(|(_, ambient)| ambient.location == name.location)
    };
    names.filter_map(ambient).map(|(id, _)| id).collect()
}

pub(super) fn extensions(grammar: &ast::Grammar, findings: &mut Findings) -> Vec<String> {
    let mut extensions = Vec::new();
    for declaration in &grammar.declarations {
        let DeclarationKind::Extension(words) = &declaration.kind else { continue };
        for ast::Word { text, location } in words {
            let is_odd = |one: char| one.is_control() || "/\\*?".contains(one);
            if text.is_empty() || text.starts_with('.') || text.contains(is_odd) {
                let message = "an extension is what follows a dot at the end of a file's name";
                let error = Diagnostic::error("bad_option", *location, message);
                findings.report(error.with_help("for `notes.txt`, write `extension \"txt\";`"));
            } else if !extensions.contains(text) {
                extensions.push(text.clone());
            }
        }
    }
    extensions
}

impl<'a> ClauseResolver<'_, 'a> {
    /// A call whose form at `rank` names an export. `None` if the forms have not been looked at.
    pub(super) fn export_call(
        &mut self,
        call: &'a Call,
        built_in: BuiltIn,
        rank: usize,
    ) -> Option<MemberKind> {
        let (name, named) = (built_in.name(), &call.forms[rank]);
        let ambient = match &named.kind {
            ast::FormKind::Variable(written) => self.scope.variables.ambient(written),
            _ => None,
        };
        if !ambient.is_some_and(|(id, _)| self.scope.exports.contains(&id)) {
            let message = format!("`{name}` takes the name of an export here");
            let error = Diagnostic::error("bad_form", named.location, message);
            self.report(error.with_help("declare one, as in `export Declared: Env;`"));
            return None;
        }
        let export = self.guess(named)?;
        let (key, value) = match (built_in, self.kind(export)) {
            (BuiltIn::GetIn | BuiltIn::GetAny, DomainKind::Map { key, value }) => (*key, *value),
            (BuiltIn::Exported, _)
            | (_, DomainKind::Map { .. })
            | (BuiltIn::Gathered, DomainKind::Set(_)) => (export, export),
            _ => return self.wrong_domain(call, rank, "an export that is a map"),
        };
        let mut domains = vec![Some(key); built_in.inputs()];
        domains[rank] = Some(export);
        if rank > 0 {
            let many = self.guess(&call.forms[0]).filter(|files| {
                built_in == BuiltIn::GetIn
                    && matches!(
                        self.kind(*files),
                        DomainKind::Set(SPAN) | DomainKind::Map { key: SPAN, .. }
                    )
            });
            domains[0] = many.or(Some(SPAN));
        }
        let slots = domains.into_iter().map(|domain| Slot::new(domain, Stance::Applied));
        let slots = slots.chain([Slot::new(Some(value), Stance::Defining)]);
        let forms = call.forms.iter().zip(slots).map(|(form, slot)| self.form(form, slot));
        Some(MemberKind::Call(Target::BuiltIn(built_in), forms.collect()))
    }

    fn kind(&self, domain: DomainId) -> &DomainKind {
        &self.scope.domains.schema.domain(domain).kind
    }
}

/// Adds the hidden globals, and completes `grammar.files`.
pub(super) fn connect(grammar: &mut Grammar, exports: &[AmbientId], findings: &mut Findings) {
    let FileRules { is_program, gathered, .. } = &mut grammar.files;
    (*is_program, *gathered) = (!exports.is_empty(), vec![false; exports.len()]);
    let mut use_of_start = None;
    for clause in grammar.definitions.iter().flat_map(|definition| &definition.clauses) {
        written::each_member(&clause.body.members, &mut |member| match &member.kind {
            MemberKind::Call(Target::Definition(id), _) if grammar.start == Some(*id) => {
                use_of_start.get_or_insert(member.location);
            }
            MemberKind::Call(Target::BuiltIn(which), forms)
            | MemberKind::Not(Target::BuiltIn(which), forms) => {
                *is_program |= which.is_about_files();
                if which.export_position() == Some(0)
                    && let Some(number) = number_of(&forms[0], &clause.variables, exports)
                {
                    gathered[number] = true;
                }
            }
            _ => {}
        });
    }
    let Some(start) = grammar.start.filter(|_| !exports.is_empty()) else { return };
    if let Some(location) = use_of_start {
        let message = "a file has one value of each export, so no rule may use the start symbol";
        let error = Diagnostic::error("bad_start", location, message);
        findings.report(error.with_help("add a new start rule that uses this one"));
    }

    let first = grammar.ambients.len();
    for export in exports {
        let Ambient { name, location, .. } = &grammar.ambients[export.index()];
        let (name, location) = (format!("{name} of all files"), *location);
        grammar.ambients.push(Ambient { name, kind: AmbientKind::Global, domain: INT, location });
    }
    let wiring = Wiring { ambients: &grammar.ambients, exports, first, files: &grammar.files };
    for clause in grammar.definitions.iter_mut().flat_map(|definition| &mut definition.clauses) {
        wiring.calls(&mut clause.body.members, &mut clause.variables);
    }
    for clause in &mut grammar.definitions[start.index()].clauses {
        for (number, export) in exports.iter().enumerate() {
            let (variables, at) = (&mut clause.variables, wiring.ambients[export.index()].location);
            let forms = vec![
                wiring.count(number, variables, at),
                wiring.global(*export, variables, at),
                wiring.count(number + 1, variables, at),
            ];
            let call = MemberKind::Call(Target::BuiltIn(BuiltIn::Export), forms);
            clause.body.members.push(Member::plain(call, at));
        }
    }
}

fn number_of(form: &Form, variables: &[Variable], exports: &[AmbientId]) -> Option<usize> {
    let FormKind::Variable(variable) = form.kind else { return None };
    exports.iter().position(|export| variables[variable.index()].role == Role::Ambient(*export))
}

struct Wiring<'a> {
    ambients: &'a [Ambient],
    exports: &'a [AmbientId],
    /// The index of the first hidden global.
    first: usize,
    files: &'a FileRules,
}

impl Wiring<'_> {
    /// Puts in place of each export's name the number of exports up to it, computed from the
    /// hidden global that the call waits for.
    fn calls(&self, members: &mut [Member], variables: &mut Vec<Variable>) {
        for member in members {
            let (which, forms) = match &mut member.kind {
                MemberKind::Call(Target::BuiltIn(which), forms)
                | MemberKind::Not(Target::BuiltIn(which), forms) => (*which, forms),
                MemberKind::Group(_, alternatives) => {
                    alternatives.iter_mut().for_each(|one| self.calls(&mut one.members, variables));
                    continue;
                }
                _ => continue,
            };
            let Some(rank) = which.export_position() else { continue };
            let Some(number) = number_of(&forms[rank], variables, self.exports) else { continue };
            // An imported file is finished first, but for what it learns of all files, and so of
            // this one. Where imports form cycles, it is no further on than this one.
            let awaited = match rank == 0 || self.files.import_cycles {
                true => number + 1,
                false => {
                    self.files.gathered[..number].iter().rposition(|is| *is).map_or(0, |n| n + 1)
                }
            };
            let location = forms[rank].location;
            let rest = Form { kind: FormKind::Int((number + 1 - awaited) as i64), location };
            forms[rank] = match self.count(awaited, variables, location) {
                _ if awaited == 0 => rest,
                count if awaited == number + 1 => count,
                count => Form {
                    kind: FormKind::Arithmetic(Operator::Add, Box::new([count, rest])),
                    location,
                },
            };
        }
    }

    /// The number `count`, once so many exports have been handed over.
    fn count(&self, count: usize, variables: &mut Vec<Variable>, location: Location) -> Form {
        match count.checked_sub(1) {
            Some(last) => self.global(AmbientId::new(self.first + last), variables, location),
            None => Form { kind: FormKind::Int(0), location },
        }
    }

    fn global(&self, id: AmbientId, variables: &mut Vec<Variable>, location: Location) -> Form {
        let (Ambient { name, domain, .. }, role) = (&self.ambients[id.index()], Role::Ambient(id));
        let index = variables.iter().position(|one| one.role == role).unwrap_or_else(|| {
            variables.push(Variable { name: name.clone(), domain: Some(*domain), role });
            variables.len() - 1
        });
        Form { kind: FormKind::Variable(VarId::new(index)), location }
    }
}
