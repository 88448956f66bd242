//! Runs a clause on sizes instead of values, to learn what holds at each of its calls.

use std::rc::Rc;

use affix_runtime::ids::{ConstructorId, DomainId, PredicateId, VarId};
use affix_runtime::program::{
    Action, Call, Callee, Clause, Direction, Failure, Operator, Predicate, Program, Relation, Step,
    Structure, Variable,
};
use affix_runtime::schema::{DomainKind, INT, Schema, TEXT};

use super::linear::{Atom, Linear};
use crate::middle::facts::failures::Fallibility;
use crate::middle::facts::patterns;

/// The earlier clauses whose failure is taken into account, and the facts that are kept.
const EARLIER_CLAUSES: usize = 32;
const FACTS: usize = 256;

/// What is known of a value.
#[derive(Clone, Default)]
pub(super) struct Size {
    /// An `Int` itself, the length of a text, or the number of parts in a tree or a map, with all
    /// their parts. An unknown has none.
    pub main: Linear,
    /// The magnitude of an `Int`; for a map or a set, a bound on its size and on the magnitude of
    /// its keys; the length of a list.
    pub extent: Linear,
    pub is_int: bool,
    pub shape: Option<Rc<(ConstructorId, Vec<Size>)>>,
}

impl Size {
    /// What it adds to a tree or a map that holds it.
    pub(super) fn weight(&self) -> Linear {
        if self.is_int { Linear::from(1) } else { self.main.clone().plus(1) }
    }
}

/// A call of a predicate, and what holds when it is made.
pub(super) struct CallSite<'a> {
    pub callee: PredicateId,
    pub call: &'a Call,
    pub arguments: Vec<Size>,
    pub known: Known,
}

#[derive(Clone, Default)]
pub(super) struct Known {
    /// Each is at least zero.
    pub facts: Vec<Linear>,
    pub nonzero: Vec<Linear>,
}

/// Something that a clause needs in order to hold.
enum Condition {
    NotNegative(Linear),
    Zero(Linear),
    NotZero(Linear),
    Other,
}

/// When a predicate holds, `left - right` is at least `by`. Both count its inputs and then its
/// outputs; `None` is zero.
#[derive(Clone, Copy)]
pub(super) struct Promise {
    pub left: usize,
    pub right: Option<usize>,
    pub by: i128,
}

impl Promise {
    pub(super) fn margin(&self, sizes: &[Size]) -> Linear {
        let left = sizes[self.left].main.clone().plus(-self.by);
        self.right.map_or(left.clone(), |right| &left - &sizes[right].main)
    }
}

#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub schema: &'a Schema,
    pub program: &'a Program,
    pub fallibility: &'a Fallibility<'a>,
}

impl World<'_> {
    /// Whether the domain is `Int` or `Integer`.
    fn is_whole(&self, domain: DomainId) -> bool {
        domain == INT || self.schema.domain(domain).kind == DomainKind::Integer
    }
}

pub(super) struct Walk<'a, 'p> {
    pub world: World<'a>,
    promises: &'p [Vec<Promise>],
    variables: &'a [Variable],
    values: Vec<Size>,
    atoms: u32,
    conditions: Vec<Condition>,
    /// The maps that are known to have a key, with the key.
    pub present: Vec<(&'a Structure, &'a Structure)>,
    pub known: Known,
    pub inputs: Vec<Size>,
    pub calls: Vec<CallSite<'a>>,
}

pub(super) fn domains(predicate: &Predicate, wanted: Direction) -> impl Iterator<Item = DomainId> {
    let positions = predicate.positions.iter().filter(move |position| position.direction == wanted);
    positions.map(|position| position.domain)
}

impl<'a, 'p> Walk<'a, 'p> {
    /// Walks a clause to the end of its steps. Without `promises`, nothing is known of callees.
    pub(super) fn clause(
        world: World<'a>,
        promises: &'p [Vec<Promise>],
        predicate: &'a Predicate,
        index: usize,
    ) -> Self {
        let clause = &predicate.clauses[index];
        let mut walk = Self {
            world,
            promises,
            variables: &clause.variables,
            values: vec![Size::default(); clause.variables.len()],
            atoms: 0,
            conditions: Vec::new(),
            present: Vec::new(),
            known: Known::default(),
            inputs: Vec::new(),
            calls: Vec::new(),
        };
        for (pattern, domain) in clause.inputs.iter().zip(domains(predicate, Direction::In)) {
            let input = walk.size(pattern, domain);
            walk.inputs.push(input);
        }
        if walk.inputs.iter().any(|input| input.is_int) {
            predicate.clauses[..index]
                .iter()
                .take(EARLIER_CLAUSES)
                .filter(|earlier| patterns::all_may_fit(&earlier.inputs, &clause.inputs))
                .for_each(|c| walk.not_chosen(c));
        }
        walk.steps(&clause.steps);
        walk
    }

    fn is_int(&self, variable: usize) -> bool {
        self.world.is_whole(self.variables[variable].domain)
    }

    pub(super) fn atom(&mut self, signed: bool) -> Linear {
        self.atoms += 1;
        Linear::from(Atom { id: self.atoms, signed })
    }

    pub(super) fn fresh(&mut self, is_int: bool) -> Size {
        let main = self.atom(is_int);
        Size { is_int, ..self.measuring(main) }
    }

    /// A value that is no `Int`.
    pub(super) fn measuring(&mut self, main: Linear) -> Size {
        let main = if main.is_modest() { main } else { self.atom(false) };
        Size { main, extent: self.atom(false), is_int: false, shape: None }
    }

    pub(super) fn int(&mut self, main: Linear) -> Size {
        let main = if main.is_modest() { main } else { self.atom(true) };
        let extent = main.as_constant().map_or(self.atom(false), |number| number.abs().into());
        Size { main, extent, is_int: true, shape: None }
    }

    /// Notes that `larger` is at least `smaller`.
    pub(super) fn assume(&mut self, larger: &Linear, smaller: &Linear) {
        if self.known.facts.len() < FACTS {
            self.known.facts.push(larger - smaller);
        }
    }

    fn require(&mut self, condition: Condition) {
        let zero = Linear::default();
        match &condition {
            Condition::NotNegative(margin) => self.assume(margin, &zero),
            Condition::Zero(difference) => {
                self.assume(difference, &zero);
                self.assume(&zero, difference);
            }
            Condition::NotZero(difference) => self.known.nonzero.push(difference.clone()),
            Condition::Other => {}
        }
        self.conditions.push(condition);
    }

    /// The size of a value that is built, or of one that is known to fit a pattern.
    pub(super) fn size(&mut self, structure: &Structure, domain: DomainId) -> Size {
        let schema = self.world.schema;
        match structure {
            Structure::Unknown if !self.world.is_whole(domain) => Size::default(),
            Structure::Any | Structure::Unknown => self.fresh(self.world.is_whole(domain)),
            Structure::Define(id) => {
                self.values[id.index()] = self.fresh(self.is_int(id.index()));
                self.values[id.index()].clone()
            }
            Structure::Var(id) => self.values[id.index()].clone(),
            Structure::Int(number) => self.int(i128::from(*number).into()),
            Structure::Text(id) => {
                self.measuring((schema.text(*id).chars().count() as i128).into())
            }
            Structure::EmptyMap => Size::default(),
            Structure::Wide(_) => self.fresh(true),
            Structure::Collection(collection, parts) => {
                self.collection(*collection, parts, structure)
            }
            Structure::Arithmetic(operator, _) if *operator == operator.on_reals() => {
                self.fresh(false)
            }
            Structure::Format(_) => self.fresh(false),
            Structure::Tree(id, parts) => {
                let parts = parts.iter().zip(schema.constructor(*id).children());
                let parts: Vec<_> = parts.map(|(part, domain)| self.size(part, domain)).collect();
                let main = parts.iter().fold(Linear::default(), |sum, part| &sum + &part.weight());
                Size { shape: Some(Rc::new((*id, parts))), ..self.measuring(main) }
            }
            Structure::Arithmetic(operator, operands) => {
                let (left, right) = (self.size(&operands[0], INT), self.size(&operands[1], INT));
                self.arithmetic(operator.plain(), &left, &right)
            }
        }
    }

    fn arithmetic(&mut self, operator: Operator, left: &Size, right: &Size) -> Size {
        let scaled = |a: &Size, b: &Size| a.main.times(b.main.as_constant()?);
        let exact = match operator {
            Operator::Add => Some(&left.main + &right.main),
            Operator::Subtract => Some(&left.main - &right.main),
            Operator::Multiply => scaled(left, right).or_else(|| scaled(right, left)),
            _ => None,
        };
        if let Some(main) = exact {
            return self.int(main);
        }
        let (result, facts) = (self.fresh(true), &self.known.facts);
        let negated = &Linear::default() - &left.main;
        let (least, is_negative) = (left.main.least(facts), negated.is_at_least(1, facts));
        let is_nonzero = least >= Some(1)
            || is_negative
            || self.known.nonzero.iter().any(|known| *known == left.main || *known == negated);
        let divisor = right.main.least(facts);
        if operator == Operator::Remainder {
            self.assume(&right.extent, &result.extent.clone().plus(1));
        } else if operator == Operator::Divide {
            let shrinks = i128::from(is_nonzero && divisor >= Some(2));
            self.assume(&left.extent, &result.extent.clone().plus(shrinks));
            if least >= Some(0) && divisor >= Some(1) {
                self.assume(&left.main, &result.main.clone().plus(shrinks));
                self.assume(&result.main, &Linear::default());
            }
        }
        result
    }

    /// Notes that a value fits a pattern.
    pub(super) fn fit(&mut self, value: &Size, pattern: &Structure) {
        match (pattern, value.shape.as_deref()) {
            (Structure::Any, _) => {}
            (Structure::Define(id), _) => self.values[id.index()] = value.clone(),
            (Structure::Tree(id, parts), Some((shape, sizes))) if id == shape => {
                sizes.iter().zip(parts).for_each(|(size, part)| self.fit(size, part));
            }
            _ if value.is_int => {
                let other = self.size(pattern, INT);
                self.require(Condition::Zero(&value.main - &other.main));
            }
            _ => {
                let other = self.size(pattern, TEXT);
                self.assume(&value.main, &other.main);
                if pattern.list_length().is_some() {
                    self.assume(&value.extent, &other.extent);
                    self.assume(&other.extent, &value.extent);
                }
                if !patterns::always_fits(self.world.schema, pattern) {
                    self.require(Condition::Other);
                }
            }
        }
    }

    /// Notes that an earlier clause has failed.
    fn not_chosen(&mut self, earlier: &'a Clause) {
        let values = vec![Size::default(); earlier.variables.len()];
        let values = std::mem::replace(&mut self.values, values);
        let variables = std::mem::replace(&mut self.variables, &earlier.variables);
        let (conditions, calls) = (self.conditions.len(), self.calls.len());
        let denial = self.aside(|walk| {
            let inputs = walk.inputs.clone();
            inputs
                .iter()
                .zip(&earlier.inputs)
                .for_each(|(input, pattern)| walk.fit(input, pattern));
            walk.steps(&earlier.steps);
            walk.denial(conditions)
        });
        self.calls.truncate(calls);
        (self.values, self.variables) = (values, variables);
        denial.into_iter().for_each(|denial| self.require(denial));
    }

    /// The opposite of the conditions since `first`, if there is just one.
    fn denial(&self, first: usize) -> Option<Condition> {
        match &self.conditions[first..] {
            [Condition::NotNegative(margin)] => {
                Some(Condition::NotNegative(&Linear::from(-1) - margin))
            }
            [Condition::Zero(difference)] => Some(Condition::NotZero(difference.clone())),
            [Condition::NotZero(difference)] => Some(Condition::Zero(difference.clone())),
            _ => None,
        }
    }

    /// Runs `work`, and forgets what it has learnt.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (known, conditions, present) =
            (self.known.clone(), self.conditions.len(), self.present.len());
        let result = work(self);
        self.known = known;
        self.conditions.truncate(conditions);
        self.present.truncate(present);
        result
    }

    fn steps(&mut self, steps: &'a [Step]) {
        for step in steps {
            if matches!(step.failure, Failure::Clause) {
                self.action(step);
                continue;
            }
            // The clause goes on if the step fails, with its outputs unknown.
            let mut join = Join::new(self, step);
            self.aside(|walk| {
                walk.action(step);
                join.add(walk);
            });
            for id in &join.outputs {
                let is_int = self.is_int(id.index());
                self.values[id.index()] = if is_int { self.fresh(true) } else { Size::default() };
            }
            join.add(self);
            join.finish(self);
        }
    }

    fn action(&mut self, step: &'a Step) {
        match &step.action {
            Action::Match { value, pattern } => {
                let value = self.size(value, TEXT);
                self.fit(&value, pattern);
            }
            Action::Differ { value, pattern } => {
                let (value, other) = (self.size(value, TEXT), self.size(pattern, TEXT));
                let differs = Condition::NotZero(&value.main - &other.main);
                self.require(if value.is_int && other.is_int { differs } else { Condition::Other });
            }
            Action::Compare(relation, left, right) => {
                let (left, right) = (self.size(left, TEXT), self.size(right, TEXT));
                let margin = Condition::NotNegative(match relation {
                    Relation::Less => (&right.main - &left.main).plus(-1),
                    Relation::LessOrEqual => &right.main - &left.main,
                    Relation::Greater => (&left.main - &right.main).plus(-1),
                    Relation::GreaterOrEqual => &left.main - &right.main,
                });
                self.require(if left.is_int { margin } else { Condition::Other });
            }
            Action::Call(call) => self.call(call),
            Action::Not(call) => {
                self.aside(|walk| walk.call(call));
                self.require(Condition::Other);
            }
            Action::Report(_) => {}
            Action::Choice { alternatives, .. } => match &alternatives[..] {
                [only] => self.steps(only),
                _ => self.choice(step, alternatives),
            },
        }
    }

    fn choice(&mut self, step: &'a Step, alternatives: &'a [Vec<Step>]) {
        let mut join = Join::new(self, step);
        self.aside(|walk| {
            for steps in alternatives {
                let denial = walk.aside(|walk| {
                    let conditions = walk.conditions.len();
                    walk.steps(steps);
                    join.add(walk);
                    walk.denial(conditions)
                });
                denial.into_iter().for_each(|denial| walk.require(denial));
            }
        });
        join.finish(self);
        if self.world.fallibility.causes(&step.action).fails {
            self.require(Condition::Other);
        }
    }

    fn call(&mut self, call: &'a Call) {
        let program = self.world.program;
        let mut sizes: Vec<Size> = call.inputs.iter().map(|input| self.size(input, TEXT)).collect();
        let outputs = match call.callee {
            Callee::BuiltIn(built_in) => self.built_in(built_in, call, &sizes),
            Callee::Extern(_) => call.outputs.iter().map(|output| self.like(output)).collect(),
            Callee::Predicate(callee) => {
                let (arguments, known) = (sizes.clone(), self.known.clone());
                self.calls.push(CallSite { callee, call, arguments, known });
                let domains = domains(&program.predicates[callee.index()], Direction::Out);
                sizes.extend(domains.map(|domain| self.fresh(self.world.is_whole(domain))));
                for promise in self.promises.get(callee.index()).into_iter().flatten() {
                    self.assume(&promise.margin(&sizes), &Linear::default());
                }
                sizes.split_off(call.inputs.len())
            }
        };
        if self.world.fallibility.can_fail(call.callee) {
            self.require(Condition::Other);
        }
        outputs.iter().zip(&call.outputs).for_each(|(output, pattern)| self.fit(output, pattern));
    }

    /// Any value of the domain that the pattern is for.
    pub(super) fn like(&mut self, pattern: &Structure) -> Size {
        self.fresh(match pattern {
            Structure::Define(id) | Structure::Var(id) => self.is_int(id.index()),
            _ => matches!(
                pattern,
                Structure::Int(_) | Structure::Wide(_) | Structure::Arithmetic(..)
            ),
        })
    }
}

/// What holds of a step's outputs on every one of several ways through it.
struct Join {
    outputs: Vec<VarId>,
    bounds: Vec<Bound>,
}

/// An output lies below, or above, a value that the step reads.
struct Bound {
    output: VarId,
    other: Linear,
    is_above: bool,
    by: i128,
}

impl Bound {
    fn gap(&self, walk: &Walk) -> Linear {
        let output = &walk.values[self.output.index()].main;
        if self.is_above { output - &self.other } else { &self.other - output }
    }
}

impl Join {
    fn new(walk: &Walk, step: &Step) -> Self {
        let flow = step.flow();
        let mut bounds = Vec::new();
        let others = flow.reads.iter().map(|id| &walk.values[id.index()]).chain(&walk.inputs);
        for (other, &output) in others.flat_map(|o| flow.defines.iter().map(move |id| (o, id))) {
            if other.is_int == (walk.is_int(output.index())) {
                let bound = |is_above| Bound { output, other: other.main.clone(), is_above, by: 1 };
                bounds.push(bound(false));
                bounds.extend(other.is_int.then(|| bound(true)));
            }
        }
        Self { outputs: flow.defines, bounds }
    }

    fn add(&mut self, walk: &Walk) {
        self.bounds.retain_mut(|bound| {
            bound.by = bound.by.min(bound.gap(walk).least(&walk.known.facts).unwrap_or(-1));
            bound.by >= 0
        });
    }

    fn finish(self, walk: &mut Walk) {
        for id in self.outputs {
            walk.values[id.index()] = walk.fresh(walk.is_int(id.index()));
        }
        for bound in self.bounds {
            walk.assume(&bound.gap(walk), &bound.by.into());
        }
    }
}
