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
//! A grammar for which no directions fit goes to the `unoriented` solver instead, which shares the
//! `sum` and the `machine`. For a `general` grammar, a parser that asks the guards first chooses the
//! derivation, also for generated code. Nothing here knows of visit plans.

mod assembler;
pub mod blocking;
mod code;
mod compile;
pub mod derivation;
mod failure;
pub mod general;
pub mod inspection;
mod instances;
mod layout;
mod machine;
mod pass_one;
mod pass_two;
mod sum;
mod template;
mod unoriented;
mod written;

use std::sync::atomic::{AtomicBool, Ordering};

use self::derivation::Derivation;
use self::inspection::{Inspection, Recorder};
use self::instances::{Graph, Task};
use self::machine::{Ending, Machine};
use self::pass_one::{PassOne, Positions, Stacked};
use self::pass_two::PassTwo;
use self::template::{Detail, Templates};
use self::unoriented::{Routines, Solver};
use crate::encoding::decode;
use crate::evaluator::Evaluator;
use crate::language::Language;
use crate::limits;
use crate::program::Program;
use crate::report::{Kind, Report, Span};
use crate::session::Session;
use crate::syntax::{self, Input, NotASentence};
use crate::value::{Heap, Value};

pub struct GraphEvaluator {
    language: Language,
    program: Program,
    method: Method,
    /// Empty unless coverage is asked for.
    used_productions: Vec<AtomicBool>,
    used_clauses: Vec<AtomicBool>,
}

enum Method {
    Oriented(Templates),
    Unoriented(Routines),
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
        let method = Method::new(&program, Detail::Needed);
        Self { language, program, method, used_productions: Vec::new(), used_clauses: Vec::new() }
    }

    /// For a generated module whose grammar has no visit plan.
    pub fn decode(language: &[u8], program: &[u8]) -> Self {
        Self::new(decode(language), decode(program))
    }

    /// An evaluator that notes its [coverage](Self::coverage).
    pub fn with_coverage(language: Language, program: Program) -> Self {
        let clauses = program.predicates.iter().flat_map(|predicate| &predicate.clauses);
        Self {
            method: Method::new(&program, Detail::Coverage),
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

    /// Evaluates like [`Evaluator::evaluate`], but with a node for every position, and keeps all.
    pub fn inspect(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Inspection, NotASentence> {
        general::with_reading(session, input, |session, input| self.inspect_reading(session, input))
    }

    fn inspect_reading(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Inspection, NotASentence> {
        if let Method::Unoriented(routines) = &self.method {
            return self.solve(routines, session, input, true);
        }
        let templates = layout::templates(&self.program, Detail::Whole);
        let machine = Machine::new(&templates.code, &[], &mut session.heap);
        let pass = self.pass_one(&templates, &machine, &mut session.heap);
        let mut recorder =
            Recorder { pass, derivation: Derivation::default(), instances: Vec::new() };
        let (root, _) = syntax::parse(&self.language.tables, input, &mut recorder)?;
        let Recorder { pass, derivation, instances } = recorder;
        let Some(built) = self.end_pass_one(pass, root) else {
            session.abandon(too_large(limits::GRAPH_CELLS));
            return Ok(Inspection::default());
        };
        let mut tasks = Vec::new();
        let watch = &mut |task, ending: Ending| tasks.push((task, ending.outcome()));
        let (graph, results) = self.pass_two(&templates, machine, built, session, input, watch)?;
        Ok(Inspection {
            results,
            ..Inspection::read(derivation, &instances, &tasks, &graph, &templates)
        })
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

    /// Gives the graph, with a cell for each position of the start symbol, unless it is too large.
    fn end_pass_one(&self, pass: PassOne<'_, '_>, root: Stacked) -> Option<(Graph, Vec<u32>)> {
        if pass.is_too_large() {
            return None;
        }
        let PassOne { mut graph, positions, .. } = pass;
        let count = self.program.rules[self.program.start.index()].positions.len() as u32;
        let result = |position| {
            let cell = graph.relay();
            graph.join(positions.ring(root, position), cell)
        };
        let results = (0..count).map(result).collect();
        Some((graph, results))
    }

    /// Gives the graph back, with the values of the start symbol.
    fn pass_two(
        &self,
        templates: &Templates,
        machine: Machine<'_>,
        (graph, results): (Graph, Vec<u32>),
        session: &mut Session<'_>,
        input: Input<'_>,
        watch: &mut impl FnMut(Task, Ending),
    ) -> Result<(Graph, Vec<Value>), NotASentence> {
        let mut pass = PassTwo::new(graph, templates, machine, session);
        pass.run(watch);
        if pass.graph.open > 0 {
            let graph = pass.graph;
            session.abandon(self.derive(input)?.loop_report(&self.program));
            return Ok((graph, Vec::new()));
        }
        pass.report();
        let results = results.iter().map(|cell| pass.graph.cells[*cell as usize]).collect();
        Ok((pass.graph, results))
    }

    fn derive(&self, input: Input<'_>) -> Result<Derivation, NotASentence> {
        let mut derivation = Derivation::default();
        syntax::parse(&self.language.tables, input, &mut derivation)?;
        Ok(derivation)
    }

    /// Unless `keeps_all`, only the results are of use.
    fn solve(
        &self,
        routines: &Routines,
        session: &mut Session<'_>,
        input: Input<'_>,
        keeps_all: bool,
    ) -> Result<Inspection, NotASentence> {
        let derivation = self.derive(input)?;
        for application in &derivation.applications {
            if let Some(used) = self.used_productions.get(application.production.index()) {
                used.store(true, Ordering::Relaxed);
            }
        }
        let mut solver =
            Solver::new(&self.program, routines, &self.used_clauses, &derivation, session);
        solver.events = keeps_all.then(Vec::new);
        let Some(results) = solver.solve() else {
            session.abandon(too_large(limits::UNORIENTED_CELLS));
            return Ok(Inspection::default());
        };
        let kept = if keeps_all { derivation.applications.len() as u32 } else { 0 };
        let values = (0..kept).map(|application| solver.values(application)).collect();
        let events = solver.events.unwrap_or_default();
        Ok(Inspection { derivation, values, events, results })
    }
}

impl Method {
    fn new(program: &Program, detail: Detail) -> Self {
        if program.is_unoriented() {
            Self::Unoriented(Routines::new(program, detail == Detail::Coverage))
        } else {
            Self::Oriented(layout::templates(program, detail))
        }
    }
}

fn too_large(cells: usize) -> Report {
    let message = format!("the derivation graph of this file has more than {cells} cells");
    Report::error(Kind::Limit, Span::default(), message).with_code("evaluation_limit")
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
        general::with_reading(session, input, |session, input| {
            self.evaluate_reading(session, input)
        })
    }
}

impl GraphEvaluator {
    fn evaluate_reading(
        &self,
        session: &mut Session<'_>,
        input: Input<'_>,
    ) -> Result<Vec<Value>, NotASentence> {
        let templates = match &self.method {
            Method::Oriented(templates) => templates,
            Method::Unoriented(routines) => {
                return Ok(self.solve(routines, session, input, false)?.results);
            }
        };
        let machine = Machine::new(&templates.code, &self.used_clauses, &mut session.heap);
        let mut pass = self.pass_one(templates, &machine, &mut session.heap);
        let root = syntax::parse(&self.language.tables, input, &mut pass)?;
        let Some(built) = self.end_pass_one(pass, root) else {
            session.abandon(too_large(limits::GRAPH_CELLS));
            return Ok(Vec::new());
        };
        Ok(self.pass_two(templates, machine, built, session, input, &mut |_, _| {})?.1)
    }
}
