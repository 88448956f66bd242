//! `affixc run --tree` and `--trace`.

use std::cell::RefCell;
use std::fmt::Write;

use affix_runtime::graph::blocking::Role;
use affix_runtime::graph::derivation::Branch;
use affix_runtime::graph::inspection::Event;
use affix_runtime::ids::VarId;
use affix_runtime::program::{Direction, Production, Structure, Symbol};
use affix_runtime::render::visible;
use affix_runtime::report::Span;
use affix_runtime::value::{Miss, Value};
use rustc_hash::FxHashMap;

use super::Evaluated;
use super::picture::{added, clipped};
use crate::ir::listing::Printer;

/// The bytes of a tree or a trace. The rest is left out.
const BYTES: usize = 64 << 20;
/// The levels that a tree indents. Deeper lines say how deep they are instead.
const LEVELS: usize = 40;

/// Remembers words, since one large value may stand at thousands of positions.
struct Writer<'w> {
    evaluated: &'w Evaluated<'w>,
    words: RefCell<FxHashMap<Value, String>>,
}

impl Evaluated<'_> {
    /// The derivation, with the value at every position. Groups have no line of their own.
    pub(crate) fn tree(&self) -> String {
        let writer = Writer { evaluated: self, words: RefCell::default() };
        let applications = &self.inspection.derivation.applications;
        let root = applications.len() as u32 - 1;
        let rule = Symbol::Rule(writer.production(root).rule);
        let branch = Branch { span: applications[root as usize].span, application: Some(root) };
        let mut stack = vec![(rule, branch, 0, true)];
        // For each level above the line, whether more siblings follow there.
        let mut open = Vec::new();
        let lines = std::iter::from_fn(|| {
            let (symbol, branch, depth, is_last) = stack.pop()?;
            open.truncate(depth);
            open.push(!is_last);
            let members = branch.application.map(|id| writer.members(id)).unwrap_or_default();
            let members = members.into_iter().rev().enumerate();
            stack.extend(
                members.map(|(rank, (symbol, branch))| (symbol, branch, depth + 1, rank == 0)),
            );
            Some(format!(
                "{:<7} {}{}",
                writer.place(branch.span),
                indentation(&open[1..]),
                writer.symbol(symbol, branch)
            ))
        });
        joined(lines)
    }

    /// One line for each node that pass two took from the work list.
    pub(crate) fn trace(&self) -> String {
        let writer = Writer { evaluated: self, words: RefCell::default() };
        let events = self.inspection.events.iter().zip(1..);
        joined(
            events
                .map(|(event, number): (_, usize)| format!("{number:>4}  {}", writer.event(event))),
        )
    }
}

fn joined(lines: impl Iterator<Item = String>) -> String {
    let mut text = String::new();
    for line in lines {
        if text.len() > BYTES {
            _ = writeln!(text, "… the rest is left out, after {} MiB", BYTES >> 20);
            break;
        }
        _ = writeln!(text, "{}", visible(&line));
    }
    text
}

fn indentation(open: &[bool]) -> String {
    let Some((has_more, above)) = open.split_last() else { return String::new() };
    let mut text: String =
        above.iter().take(LEVELS).map(|open| if *open { "│ " } else { "  " }).collect();
    if above.len() > LEVELS {
        _ = write!(text, "[{}] ", open.len());
    }
    text + if *has_more { "├─" } else { "└─" }
}

impl<'w> Writer<'w> {
    fn production(&self, application: u32) -> &'w Production {
        let Evaluated { listing, inspection, .. } = self.evaluated;
        let id = inspection.derivation.applications[application as usize].production;
        &listing.normal.program.productions[id.index()]
    }

    /// The members of an application, those of its groups included.
    fn members(&self, application: u32) -> Vec<(Symbol, Branch)> {
        let Evaluated { listing, inspection, .. } = self.evaluated;
        let own = |id: u32| {
            let symbols = self.production(id).children.iter().map(|child| child.symbol);
            symbols
                .zip(inspection.derivation.applications[id as usize].children.iter().copied())
                .rev()
        };
        let (mut members, mut stack) = (Vec::new(), own(application).collect::<Vec<_>>());
        while let Some((symbol, branch)) = stack.pop() {
            match (symbol, branch.application) {
                (Symbol::Rule(rule), Some(id))
                    if listing.normal.program.rules[rule.index()].anonymous =>
                {
                    stack.extend(own(id))
                }
                _ => members.push((symbol, branch)),
            }
        }
        members
    }

    fn symbol(&self, symbol: Symbol, branch: Branch) -> String {
        let Evaluated { listing, inspection, source, .. } = self.evaluated;
        let name = listing.symbol(symbol);
        let (Symbol::Rule(rule), Some(id)) = (symbol, branch.application) else {
            let is_literal = name.starts_with('"');
            return if is_literal {
                name
            } else {
                format!("{name} `{}`", source.slice(branch.span))
            };
        };
        let positions = listing.normal.program.rules[rule.index()].positions.iter();
        let affixes =
            positions.zip(&inspection.values[id as usize].positions).map(|(position, value)| {
                let direction = match position.direction {
                    _ if position.unoriented => "",
                    Direction::In => "in ",
                    Direction::Out => "out ",
                };
                format!("{direction}{} = {}", position.name, self.word(value.unwrap_or_default()))
            });
        match affixes.collect::<Vec<_>>().join(", ") {
            affixes if affixes.is_empty() => name,
            affixes => format!("{name}({affixes})"),
        }
    }

    fn event(&self, event: &Event) -> String {
        let Evaluated { listing, inspection, .. } = self.evaluated;
        let production = self.production(event.application);
        let printer = Printer::as_written(&listing.grammar.schema, &production.variables);
        let head = listing.symbol(Symbol::Rule(production.rule));
        let (what, values) = match event.role {
            Role::Head { position } => {
                self.position(event, &head, position, &production.head[position as usize].structure)
            }
            Role::Child { child, position } => {
                let child = &production.children[child as usize];
                self.position(
                    event,
                    &listing.symbol(child.symbol),
                    position,
                    &child.affixes[position as usize].structure,
                )
            }
            Role::Step(step)
                if let Some(both) =
                    added(&listing.normal.program, &production.steps[step as usize].action) =>
            {
                let (left, right) = (printer.variable(both[0]), printer.variable(both[1]));
                let what = if left == right {
                    format!("add   two occurrences of {left}")
                } else {
                    format!("add   {left} to {right}")
                };
                (what, self.variables(event, &both[1..]))
            }
            Role::Step(step) => {
                let step = &production.steps[step as usize];
                let flow = step.flow();
                let shown = if event.outcome.is_ok() && !flow.defines.is_empty() {
                    flow.defines
                } else {
                    flow.reads
                };
                (
                    format!("run   {}", clipped(&listing.action(&printer, &step.action)).0),
                    self.variables(event, &shown),
                )
            }
        };
        let outcome = match event.outcome {
            Ok(()) => "",
            Err(Miss::Fails) => " FAILS",
            Err(Miss::Undecided) => " is undecided",
        };
        let place = self.place(inspection.derivation.applications[event.application as usize].span);
        let values = if values.is_empty() { values } else { format!(": {values}") };
        format!("{place:<7} {head:<14} {what}{outcome}{values}")
    }

    /// What is done at a position, and the values that come of it.
    fn position(
        &self,
        event: &Event,
        symbol: &str,
        position: u32,
        form: &Structure,
    ) -> (String, String) {
        let Evaluated { listing, inspection, .. } = self.evaluated;
        let (production, program) = (self.production(event.application), &listing.normal.program);
        let written =
            Printer::as_written(&listing.grammar.schema, &production.variables).structure(form);
        let vertex = inspection.derivation.vertex(event.application, event.role);
        let name = format!("{symbol}.{}", position + 1);
        let flow = form.flow();
        let Role::Head { position } = vertex.role else {
            return (format!("add   {name} to {written}"), self.variables(event, &flow.defines));
        };
        let rule = &program.rules[self.production(vertex.application).rule.index()];
        let declared = &rule.positions[position as usize];
        let value = inspection.values[vertex.application as usize].positions[position as usize];
        let value = self.word(value.unwrap_or_default());
        let is_head = vertex.application == event.application;
        if !declared.unoriented && is_head == (declared.direction == Direction::Out) {
            (format!("build {name} from {written}"), value)
        } else {
            let has_values = event.outcome.is_ok() && !flow.defines.is_empty();
            (
                format!("add   {name} to {written}"),
                if has_values { self.variables(event, &flow.defines) } else { value },
            )
        }
    }

    fn variables(&self, event: &Event, variables: &[VarId]) -> String {
        let values = &self.evaluated.inspection.values[event.application as usize].variables;
        let names = &self.production(event.application).variables;
        let each = variables
            .iter()
            .map(|id| format!("{} = {}", names[id.index()].name, self.word(values[id.index()])));
        each.collect::<Vec<_>>().join(", ")
    }

    fn word(&self, value: Value) -> String {
        let quoted = || {
            if value.is_unknown() {
                "?".to_owned()
            } else {
                format!("`{}`", self.evaluated.word(value))
            }
        };
        self.words.borrow_mut().entry(value).or_insert_with(quoted).clone()
    }

    fn place(&self, span: Span) -> String {
        let position = self.evaluated.source.position(span.start);
        format!("{}:{}", position.line, position.column)
    }
}
