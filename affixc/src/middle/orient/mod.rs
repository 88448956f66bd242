//! Finds directions for the positions that are written without one.
//!
//! The `search` proposes directions under which every variable can be defined: first left-to-right
//! ones, then any. The caller assesses each proposal. If it finds an error, such as
//! a loop, the directions in the clauses that it points at are excluded, and the search begins
//! again. Where nothing fits, the positions stay as they are and the grammar is unoriented.

mod computed;
mod demands;
mod outline;
mod search;

use std::collections::BTreeSet;

use affix_runtime::program::Direction;
use affix_runtime::report::Severity;

use self::demands::Judge;
use self::outline::{Numbers, Outline};
use self::search::{Exclusion, Search};
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::{DefinitionId, DefinitionKind, Grammar};
use crate::middle::facts::Class;

/// The members that the search may look at.
const FUEL: u64 = 100_000_000;
/// The clauses that the later stages may judge, over all proposals.
const JUDGED_CLAUSES: usize = 20_000;
/// The proposals that are judged however large the grammar is.
const LEAST_PROPOSALS: usize = 8;
/// Once directions fit, the part of all proposals that may go to finding a simpler class.
const SIMPLER_SHARE: usize = 4;

/// The class of a grammar with proposed directions, and what is wrong with it.
pub(crate) type Assess = fn(&Grammar) -> (Class, Vec<Diagnostic>);

/// The positions that are written without a direction: a rule and a rank each.
#[derive(Clone, Debug, Default)]
pub struct Orientation {
    positions: Vec<(DefinitionId, usize)>,
}

/// Gives a direction to every position that lacks one, or to none.
pub(crate) fn orient(grammar: &mut Grammar, assess: Assess) -> (Orientation, Vec<Diagnostic>) {
    let orientation = Orientation::of(grammar);
    let Some(&(first_rule, _)) = orientation.positions.first() else {
        return (orientation, Vec::new());
    };
    let mut trial = Trial::new(grammar, &orientation, assess);
    trial.run();
    let Trial { best, fuel, proposals, .. } = trial;
    orientation.apply(grammar, best.as_ref().map(|(_, directions)| &directions[..]));
    let mut diagnostics = Vec::new();
    if best.is_none() {
        computed::move_into_equations(grammar);
        if fuel == 0 || proposals == 0 {
            let location = grammar.definitions[first_rule.index()].location;
            let message =
                "the search for directions reached its limit, so the grammar is unoriented";
            let note = Diagnostic::new(Severity::Note, "orientation_limit", location, message);
            diagnostics.push(note.with_help("write `in` or `out` at some positions to narrow it"));
        }
    }
    (orientation, diagnostics)
}

impl Orientation {
    fn of(grammar: &Grammar) -> Self {
        let mut positions = Vec::new();
        for (id, definition) in grammar.definitions.iter().enumerate() {
            let ranks = definition.parameters.iter().enumerate();
            let undirected = ranks.filter(|(_, parameter)| parameter.direction.is_none());
            if definition.kind == DefinitionKind::Rule {
                positions.extend(undirected.map(|(rank, _)| (DefinitionId::new(id), rank)));
            }
        }
        Self { positions }
    }

    fn apply(&self, grammar: &mut Grammar, directions: Option<&[Direction]>) {
        for (number, (rule, rank)) in self.positions.iter().enumerate() {
            grammar.definitions[rule.index()].parameters[*rank].direction =
                directions.map(|directions| directions[number]);
        }
    }

    /// The signatures that were completed, for `affixc check --verbose`.
    pub fn describe(&self, grammar: &Grammar) -> Option<String> {
        let (rule, rank) = self.positions.first()?;
        let mut text = match grammar.definitions[rule.index()].parameters[*rank].direction {
            Some(_) => "// The directions that were found.\n",
            None => "// No directions fit these rules: their values are found by addition.\n",
        }
        .to_owned();
        for rule in self.positions.iter().map(|(rule, _)| *rule).collect::<BTreeSet<_>>() {
            let definition = &grammar.definitions[rule.index()];
            let parameters =
                definition.parameters.iter().map(|parameter| match parameter.direction {
                    Some(Direction::In) => format!("in {}", parameter.name),
                    Some(Direction::Out) => format!("out {}", parameter.name),
                    None => parameter.name.clone(),
                });
            text += &format!(
                "rule {}({});\n",
                definition.name,
                parameters.collect::<Vec<_>>().join(", ")
            );
        }
        Some(text + "\n")
    }
}

/// The search and its judge, taking turns.
struct Trial<'t> {
    grammar: &'t mut Grammar,
    orientation: &'t Orientation,
    assess: Assess,
    /// The clauses that have undirected positions.
    clauses: Vec<Outline>,
    exclusions: Vec<Exclusion>,
    best: Option<(Class, Vec<Direction>)>,
    fuel: u64,
    /// How many more may be judged.
    proposals: usize,
}

impl<'t> Trial<'t> {
    fn new(grammar: &'t mut Grammar, orientation: &'t Orientation, assess: Assess) -> Self {
        let numbers: Numbers = orientation.positions.iter().copied().zip(0..).collect();
        let (mut clauses, mut size) = (Vec::new(), 1);
        for (id, definition) in grammar.definitions.iter().enumerate() {
            size += definition.clauses.len();
            if definition.kind == DefinitionKind::Rule {
                let outline =
                    |clause| Outline::new(grammar, &numbers, DefinitionId::new(id), clause);
                clauses.extend(definition.clauses.iter().map(outline));
            }
        }
        clauses.retain(|clause| !clause.positions.is_empty());
        let results = numbers.iter().filter(|((rule, _), _)| grammar.start == Some(*rule));
        let exclusions = results.map(|(_, number)| vec![(*number, Direction::In)]).collect();
        let proposals = (JUDGED_CLAUSES / size).max(LEAST_PROPOSALS);
        Self {
            grammar,
            orientation,
            assess,
            clauses,
            exclusions,
            best: None,
            fuel: FUEL,
            proposals,
        }
    }

    fn run(&mut self) {
        let for_simpler = self.proposals / SIMPLER_SHARE;
        self.try_synthesized();
        for (in_order, goal) in [(true, Class::LeftToRight), (false, Class::MultiVisit)] {
            let mut patience = for_simpler;
            while self.proposals > 0
                && patience > 0
                && self.best.as_ref().is_none_or(|(class, _)| *class > goal)
            {
                let count = self.orientation.positions.len();
                let search =
                    Search::new(count, &self.clauses, &self.exclusions, in_order, &mut self.fuel);
                let Some(directions) = search.run() else { break };
                self.judge(directions);
                patience -= usize::from(self.best.is_some());
            }
        }
    }

    fn try_synthesized(&mut self) {
        let all_out = vec![Some(Direction::Out); self.orientation.positions.len()];
        let mut judge = Judge { directions: &all_out, fuel: &mut self.fuel };
        if self.clauses.iter().all(|clause| judge.allows(clause, false)) {
            let exclusions = self.exclusions.len();
            self.judge(all_out.into_iter().flatten().collect());
            // In any other class, the search may know more natural directions.
            if self.best.take_if(|(class, _)| *class != Class::Synthesized).is_some() {
                self.exclusions.truncate(exclusions);
            }
        }
    }

    /// Keeps a proposal if it is the best so far, and sees that it is not made again.
    fn judge(&mut self, directions: Vec<Direction>) {
        self.proposals -= 1;
        self.orientation.apply(self.grammar, Some(&directions));
        let (class, mut diagnostics) = (self.assess)(self.grammar);
        diagnostics.retain(Diagnostic::is_error);
        let chosen = |position: usize| (position, directions[position]);
        for error in &diagnostics {
            let places: Vec<_> =
                error.notes.iter().map(|(at, _)| *at).chain([error.location]).collect();
            let blamed =
                self.clauses.iter().filter(|clause| places.iter().any(|at| clause.contains(*at)));
            let positions: BTreeSet<_> =
                blamed.flat_map(|clause| &clause.positions).copied().collect();
            self.exclusions.push(positions.into_iter().map(chosen).collect());
        }
        if diagnostics.is_empty() {
            self.exclusions.push((0..directions.len()).map(chosen).collect());
            if self.best.as_ref().is_none_or(|(best, _)| class < *best) {
                self.best = Some((class, directions));
            }
        }
    }
}
