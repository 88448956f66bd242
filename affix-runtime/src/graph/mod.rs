//! The graph evaluator: the two passes of the method, driven by tables.
//!
//! | Once for a grammar | |
//! |---|---|
//! | `layout` | Makes a `template` of each hyperproduction: its nodes, arrows and cells. |
//! | `compile` | Turns predicates and steps into `code`, through the `assembler`. |
//!
//! | For each input | |
//! |---|---|
//! | `pass_one` | Adds an instance of a template to the graph (`instances`) at each reduction. |
//! | `pass_two` | Works off the nodes. A defining position is a `sum`; the `machine` runs the rest. |
//!
//! It takes grammars of every class, and knows nothing of visit plans.

mod assembler;
pub mod blocking;
mod code;
mod compile;
pub mod derivation;
mod instances;
mod layout;
mod machine;
mod pass_one;
mod pass_two;
mod sum;
mod template;
mod written;

use std::sync::atomic::{AtomicBool, Ordering};

use self::derivation::Derivation;
use self::instances::Graph;
use self::machine::Machine;
use self::pass_one::{PassOne, Positions, Symbol};
use self::pass_two::PassTwo;
use self::template::{Detail, Templates};
use crate::language::{Evaluator, Language};
use crate::limits;
use crate::program::Program;
use crate::report::{Kind, Report, Span};
use crate::session::Session;
use crate::syntax::{self, Input, NotASentence};
use crate::value::{Heap, Value};

pub struct GraphEvaluator {
    language: Language,
    program: Program,
    templates: Templates,
    /// Empty unless coverage is asked for.
    used_productions: Vec<AtomicBool>,
    used_clauses: Vec<AtomicBool>,
}

/// What the inputs so far have used of a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    /// For each production, whether it was reduced.
    pub productions: Vec<bool>,
    /// For each clause of each predicate, whether it gave the outputs of a call.
    pub clauses: Vec<Vec<bool>>,
}

impl GraphEvaluator {
    pub fn new(language: Language, program: Program) -> Self {
        let templates = layout::templates(&program, Detail::Needed);
        Self {
            language,
            program,
            templates,
            used_productions: Vec::new(),
            used_clauses: Vec::new(),
        }
    }

    /// An evaluator that notes its [coverage](Self::coverage).
    pub fn with_coverage(language: Language, program: Program) -> Self {
        let clauses = program.predicates.iter().flat_map(|predicate| &predicate.clauses);
        Self {
            templates: layout::templates(&program, Detail::Coverage),
            used_productions: program.productions.iter().map(|_| false.into()).collect(),
            used_clauses: clauses.map(|_| false.into()).collect(),
            language,
            program,
        }
    }

    /// Empty unless the evaluator was made [to note it](Self::with_coverage).
    pub fn coverage(&self) -> Coverage {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        let mut clauses = self.used_clauses.iter().map(is_set);
        let predicates = self.program.predicates.iter();
        Coverage {
            productions: self.used_productions.iter().map(is_set).collect(),
            clauses: predicates
                .map(|of| clauses.by_ref().take(of.clauses.len()).collect())
                .collect(),
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    fn pass_one<'p, 'a>(
        &'p self,
        templates: &'p Templates,
        machine: &'p Machine<'p>,
        heap: &'p mut Heap<'a>,
    ) -> PassOne<'p, 'a> {
        let (graph, positions) = (Graph::new(), Positions::new(templates));
        PassOne { graph, positions, templates, machine, heap, covered: &self.used_productions }
    }

    /// Gives the graph, with a cell for each position of the start symbol.
    fn end_pass_one(
        &self,
        pass: PassOne<'_, '_>,
        root: Symbol,
    ) -> Result<(Graph, Vec<u32>), Report> {
        if pass.is_too_large() {
            let message =
                format!("the derivation graph of this file has over {} cells", limits::GRAPH_CELLS);
            let code = Some("evaluation_limit".to_owned());
            return Err(Report { code, ..Report::error(Kind::Limit, Span::default(), message) });
        }
        let PassOne { mut graph, positions, .. } = pass;
        let count = self.program.rules[self.program.start.index()].positions.len() as u32;
        let mut result = |position| {
            let cell = graph.relay();
            graph.join(positions.ring(root, position), cell)
        };
        let results = (0..count).map(&mut result).collect();
        Ok((graph, results))
    }
}

impl Evaluator for GraphEvaluator {
    fn language(&self) -> &Language {
        &self.language
    }

    fn evaluate(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence> {
        let machine = Machine::new(&self.templates.code, &self.used_clauses, &mut session.heap);
        let mut first = self.pass_one(&self.templates, &machine, &mut session.heap);
        let root = syntax::parse(&self.language.tables, input, &mut first)?;
        let (graph, results) = match self.end_pass_one(first, root) {
            Ok(built) => built,
            Err(report) => {
                session.abandon(report);
                return Ok(Vec::new());
            }
        };
        let mut second = PassTwo::new(graph, &self.templates, machine, session);
        second.run(&mut |_, _| {});
        if second.graph.open > 0 {
            let mut derivation = Derivation::default();
            syntax::parse(&self.language.tables, input, &mut derivation)?;
            session.abandon(derivation.loop_report(&self.program));
            return Ok(Vec::new());
        }
        second.report();
        Ok(results.iter().map(|cell| second.graph.cells[*cell as usize]).collect())
    }
}
