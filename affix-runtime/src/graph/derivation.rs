//! The derivation of an input as a tree, and its graph with a vertex for every position.
//!
//! Evaluation needs neither. They are built to show a derivation, or a loop in one.

use std::collections::BTreeMap;

use super::blocking::{self, Blocks, Role};
use crate::ids::ProductionId;
use crate::program::Program;
use crate::report::{Kind, Note, Report, Span};
use crate::syntax::{Builder, Entry, Token};

/// The positions of a loop that its report shows.
const LOOP_NOTES: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// Children come before their parent, so the root is last.
    pub applications: Vec<Application>,
}

/// One use of a production.
#[derive(Clone, Debug)]
pub struct Application {
    pub production: ProductionId,
    pub span: Span,
    pub children: Vec<Branch>,
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub span: Span,
    /// `None` for a token.
    pub application: Option<u32>,
}

/// A position or a step of the derivation. A rule's position is named as that of its own head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex {
    pub application: u32,
    pub role: Role,
}

/// One of the arrows of the production at `application`.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub from: Vertex,
    pub to: Vertex,
    pub application: u32,
    pub blocks: Blocks,
}

impl Builder for Derivation {
    type Item = Option<u32>;

    fn token(&mut self, _: Token) -> Option<u32> {
        None
    }

    fn reduce(
        &mut self,
        production: ProductionId,
        children: &[Entry<Option<u32>>],
        span: Span,
    ) -> Option<u32> {
        let branch = |entry: &Entry<_>| Branch { span: entry.span(), application: entry.item };
        let children = children.iter().map(branch).collect();
        self.applications.push(Application { production, span, children });
        Some(self.applications.len() as u32 - 1)
    }
}

impl Derivation {
    pub fn vertex(&self, application: u32, role: Role) -> Vertex {
        if let Role::Child { child, position } = role
            && let Some(below) =
                self.applications[application as usize].children[child as usize].application
        {
            return Vertex { application: below, role: Role::Head { position } };
        }
        Vertex { application, role }
    }

    pub fn arrows(&self, program: &Program) -> Vec<Arrow> {
        let templates: Vec<_> = program.productions.iter().map(blocking::arrows).collect();
        let mut arrows = Vec::new();
        for (application, applied) in (0..).zip(&self.applications) {
            arrows.extend(templates[applied.production.index()].iter().map(|blocks| Arrow {
                from: self.vertex(application, blocks.from),
                to: self.vertex(application, blocks.to),
                application,
                blocks: *blocks,
            }));
        }
        arrows
    }

    /// The error for a derivation that has a loop.
    pub(super) fn loop_report(&self, program: &Program) -> Report {
        let cycle = find_loop(&self.arrows(program));
        let top = cycle.iter().map(|arrow| arrow.application).max();
        let span = |application: u32| self.applications[application as usize].span;
        let notes = cycle.iter().take(LOOP_NOTES).map(|arrow| Note {
            span: span(arrow.application),
            message: format!(
                "{} blocks {}",
                self.name(program, arrow.from),
                self.name(program, arrow.to)
            ),
        });
        let message = "the grammar has a loop on this text: a value depends on itself";
        Report {
            code: Some("loop".to_owned()),
            notes: notes.collect(),
            ..Report::error(Kind::Grammar, top.map(span).unwrap_or_default(), message)
        }
    }

    fn name(&self, program: &Program, vertex: Vertex) -> String {
        let production = self.applications[vertex.application as usize].production;
        let production = &program.productions[production.index()];
        let rule = &program.rules[production.rule.index()];
        match vertex.role {
            Role::Head { position } => {
                format!(
                    "position {} (`{}`) of `{}`",
                    position + 1,
                    rule.positions[position as usize].name,
                    rule.name
                )
            }
            Role::Child { .. } => format!("a token in `{}`", rule.name),
            Role::Step(step) => {
                let defines = production.steps[step as usize].flow().defines;
                let names: Vec<_> =
                    defines.iter().map(|id| &*production.variables[id.index()].name).collect();
                format!("the member of `{}` that defines `{}`", rule.name, names.join("`, `"))
            }
        }
    }
}

/// The arrows of one loop, in order, or none.
pub fn find_loop(arrows: &[Arrow]) -> Vec<Arrow> {
    let mut leaving: BTreeMap<Vertex, Vec<&Arrow>> = BTreeMap::new();
    for arrow in arrows.iter().rev() {
        leaving.entry(arrow.from).or_default().push(arrow);
    }
    // Each arrow is followed once. `on_path` says which arrow of the path leaves a vertex.
    let mut path: Vec<Arrow> = Vec::new();
    let mut on_path = BTreeMap::new();
    for first in arrows {
        let mut vertex = first.from;
        loop {
            if let Some(arrow) = leaving.get_mut(&vertex).and_then(Vec::pop) {
                on_path.insert(vertex, path.len());
                path.push(*arrow);
                vertex = arrow.to;
                if let Some(start) = on_path.get(&vertex) {
                    return path.split_off(*start);
                }
            } else if let Some(arrow) = path.pop() {
                vertex = arrow.from;
                on_path.remove(&vertex);
            } else {
                break;
            }
        }
    }
    Vec::new()
}
