//! The text of a normalised grammar, and of its parts, in the notation of `.ag` files.
//!
//! It is for reading: a rule for a group is called `rule#1`, and where one name has several values
//! in a clause, the later ones are numbered, as in `Uses₂`.

use std::fmt::Write;

use affix_runtime::ids::{VarId, WordingId};
use affix_runtime::language::Piece;
use affix_runtime::program::{
    Action, Affix, Callee, Child, Clause, Collection, Complaint, Direction, Failure, Operator,
    Position, Predicate, Production, Program, Relation, Step, Structure, Symbol, Variable,
};
use affix_runtime::report::Severity;
use affix_runtime::schema::{Item, Schema};
use rustc_hash::FxHashMap;

use crate::ir::model::Grammar;
use crate::ir::normal::Normal;

/// Clauses longer than this are broken into one member a line.
const WIDTH: usize = 100;

/// Prints the structures of one production or clause.
pub(crate) struct Printer<'a> {
    schema: &'a Schema,
    variables: &'a [Variable],
    /// Which of the variables of its name each one is, from 1; empty if they are not told apart.
    ranks: Vec<usize>,
}

impl<'a> Printer<'a> {
    /// Tells apart the variables that share a name.
    pub(crate) fn new(schema: &'a Schema, variables: &'a [Variable]) -> Self {
        let mut counts = FxHashMap::default();
        let rank = |variable: &'a Variable| {
            *counts.entry(&variable.name).and_modify(|count| *count += 1).or_insert(1)
        };
        Self { schema, variables, ranks: variables.iter().map(rank).collect() }
    }

    /// Calls each variable what the grammar does.
    pub(crate) fn as_written(schema: &'a Schema, variables: &'a [Variable]) -> Self {
        Self { schema, variables, ranks: Vec::new() }
    }

    pub(crate) fn variable(&self, id: VarId) -> String {
        let mut name = self.variables[id.index()].name.clone();
        if let Some(rank @ 2..) = self.ranks.get(id.index()) {
            let subscript = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
            name.extend(rank.to_string().bytes().filter_map(subscript));
        }
        name
    }

    pub(crate) fn structure(&self, structure: &Structure) -> String {
        match structure {
            Structure::Any => "_".to_owned(),
            Structure::Unknown => "?".to_owned(),
            Structure::Define(id) | Structure::Var(id) => self.variable(*id),
            Structure::Int(number) => number.to_string(),
            Structure::Text(text) => format!("{:?}", self.schema.text(*text)),
            Structure::Wide(text) => self.schema.text(*text).to_owned(),
            Structure::EmptyMap => "()".to_owned(),
            Structure::Collection(Collection::List | Collection::Concatenation, _) => {
                format!("[{}]", self.elements(structure))
            }
            Structure::Collection(..) => format!("{{{}}}", self.elements(structure)),
            Structure::Tree(id, parts) => {
                let mut parts = parts.iter().map(|part| self.part(part));
                let items = self.schema.constructor(*id).items.iter().map(|item| match item {
                    Item::Word(word) if is_name(word) => word.clone(),
                    Item::Word(word) => format!("{word:?}"),
                    Item::Child(_) => parts.next().unwrap_or_default(),
                });
                let items: Vec<_> = items.collect();
                if items.is_empty() { "()".to_owned() } else { items.join(" ") }
            }
            Structure::Arithmetic(sign, operands) => {
                format!(
                    "{} {} {}",
                    self.part(&operands[0]),
                    operator(*sign),
                    self.part(&operands[1])
                )
            }
            Structure::Format(parts) => {
                let part = |part: &Structure| match part {
                    Structure::Text(text) => escape(self.schema.text(*text)),
                    _ => format!("{{{}}}", self.structure(part)),
                };
                format!("f\"{}\"", parts.iter().map(part).collect::<String>())
            }
        }
    }

    /// What stands between the brackets of a collection.
    fn elements(&self, collection: &Structure) -> String {
        let parts = collection.parts().iter();
        let run = |run: &Structure| match run.is_spread() {
            true => format!("..{}", self.structure(run)),
            false => self.elements(run),
        };
        let entry = |pair: &[Structure]| {
            format!("{}: {}", self.structure(&pair[0]), self.structure(&pair[1]))
        };
        let elements: Vec<String> = match collection {
            Structure::Collection(Collection::Map, parts) => parts.chunks(2).map(entry).collect(),
            _ if collection.is_spread() => parts.map(run).filter(|run| !run.is_empty()).collect(),
            _ => parts.map(|part| self.structure(part)).collect(),
        };
        elements.join(", ")
    }

    fn part(&self, part: &Structure) -> String {
        let is_long = match part {
            Structure::Tree(id, _) => self.schema.constructor(*id).items.len() > 1,
            _ => matches!(part, Structure::Arithmetic(..)),
        };
        if is_long { format!("({})", self.structure(part)) } else { self.structure(part) }
    }

    /// `name(a, b)`, or `name` if there are no structures.
    pub(crate) fn applied<'s>(
        &self,
        name: &str,
        to: impl IntoIterator<Item = &'s Structure>,
    ) -> String {
        let forms: Vec<_> = to.into_iter().map(|structure| self.structure(structure)).collect();
        if forms.is_empty() { name.to_owned() } else { format!("{name}({})", forms.join(", ")) }
    }
}

pub(crate) fn operator(operator: Operator) -> &'static str {
    match operator.plain() {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        _ => "%",
    }
}

pub(crate) fn callee(program: &Program, callee: Callee) -> &str {
    match callee {
        Callee::Predicate(id) => &program.predicates[id.index()].name,
        Callee::BuiltIn(built_in) => built_in.name(),
        Callee::Extern(id) => &program.externs[id.index()].name,
    }
}

fn is_name(word: &str) -> bool {
    word.starts_with(char::is_lowercase) && word.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The text as it stands between the quotes of a message.
fn escape(text: &str) -> String {
    let quoted = format!("{text:?}");
    quoted[1..quoted.len() - 1].replace('{', "{{").replace('}', "}}")
}

/// Prints whole members, clauses and grammars.
#[derive(Clone, Copy)]
pub(crate) struct Listing<'a> {
    pub grammar: &'a Grammar,
    pub normal: &'a Normal,
}

impl Listing<'_> {
    /// Every rule and predicate with its clauses.
    pub(crate) fn text(&self) -> String {
        let program = &self.normal.program;
        let mut rules: Vec<_> = program.rules.iter().zip(&self.normal.rules).collect();
        rules.sort_by_key(|(_, origin)| origin.definition);
        let mut text = String::new();
        for (rule, _) in rules {
            text += &signature("rule", &rule.name, &rule.positions);
            for id in &rule.productions {
                _ = writeln!(text, "{}", self.production(&program.productions[id.index()]));
            }
            text.push('\n');
        }
        for predicate in &program.predicates {
            text += &signature("pred", &predicate.name, &predicate.positions);
            for clause in &predicate.clauses {
                _ = writeln!(text, "{}", self.clause(predicate, clause));
            }
            text.push('\n');
        }
        for written in &program.externs {
            text += &signature("extern pred", &written.name, &written.positions);
        }
        format!("{}\n", text.trim_end())
    }

    pub(crate) fn production(&self, production: &Production) -> String {
        let printer = Printer::new(&self.grammar.schema, &production.variables);
        let name = &self.normal.program.rules[production.rule.index()].name;
        let head = printer.applied(name, production.head.iter().map(|affix| &affix.structure));
        let children = production.children.iter().map(|child| self.child(&printer, child));
        let steps = production.steps.iter().map(|step| self.step(&printer, step));
        hyperproduction(&head, children.chain(steps).collect())
    }

    fn clause(&self, predicate: &Predicate, clause: &Clause) -> String {
        let printer = Printer::new(&self.grammar.schema, &clause.variables);
        let forms = interleave(&predicate.positions, &clause.inputs, &clause.outputs);
        let steps = clause.steps.iter().map(|step| self.step(&printer, step)).collect();
        hyperproduction(&printer.applied(&predicate.name, forms), steps)
    }

    /// A rule's or a token's name, or a literal in quotes.
    pub(crate) fn symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Rule(rule) => self.normal.program.rules[rule.index()].name.clone(),
            Symbol::Terminal(id) => match &self.grammar.lexicon.terminals[id.index()] {
                terminal if terminal.is_literal => format!("{:?}", terminal.name),
                terminal => terminal.name.clone(),
            },
        }
    }

    pub(crate) fn child(&self, printer: &Printer, child: &Child) -> String {
        let structures = child.affixes.iter().map(|affix| &affix.structure);
        let mut text = printer.applied(&self.symbol(child.symbol), structures);
        if let Some(span) = child.span {
            let name = printer.variable(span);
            _ = write!(text, "@{}", name.trim_start_matches('@'));
        }
        let otherwise = |affix: &Affix| self.otherwise(printer, &affix.check.as_ref()?.1);
        text + &child.affixes.iter().find_map(otherwise).unwrap_or_default()
    }

    pub(crate) fn step(&self, printer: &Printer, step: &Step) -> String {
        self.action(printer, &step.action)
            + &self.otherwise(printer, &step.failure).unwrap_or_default()
    }

    pub(crate) fn action(&self, printer: &Printer, action: &Action) -> String {
        let program = &self.normal.program;
        let infix = |left, sign, right| {
            format!("{} {sign} {}", printer.structure(left), printer.structure(right))
        };
        match action {
            Action::Match { value, pattern: left @ Structure::Define(_) } => {
                infix(left, "=", value)
            }
            Action::Match { value, pattern } => infix(value, "=", pattern),
            Action::Differ { value, pattern } => infix(value, "!=", pattern),
            Action::Compare(Relation::Less, left, right) => infix(left, "<", right),
            Action::Compare(Relation::LessOrEqual, left, right) => infix(left, "<=", right),
            Action::Compare(Relation::Greater, left, right) => infix(left, ">", right),
            Action::Compare(Relation::GreaterOrEqual, left, right) => infix(left, ">=", right),
            Action::Call(call) | Action::Not(call) => {
                let positions = match call.callee {
                    Callee::Predicate(id) => &program.predicates[id.index()].positions[..],
                    Callee::Extern(id) => &program.externs[id.index()].positions,
                    Callee::BuiltIn(_) => &[],
                };
                let forms = interleave(positions, &call.inputs, &call.outputs);
                let not = if matches!(action, Action::Not(_)) { "not " } else { "" };
                format!("{not}{}", printer.applied(callee(program, call.callee), forms))
            }
            Action::Report(report) => {
                let is_error = self.severity(report.wording) == Severity::Error;
                self.report(printer, if is_error { "error" } else { "warning" }, report)
            }
            Action::Choice { alternatives, .. } => {
                let alternative = |steps: &Vec<Step>| {
                    let steps: Vec<_> = steps.iter().map(|step| self.step(printer, step)).collect();
                    if steps.is_empty() { "()".to_owned() } else { steps.join(", ") }
                };
                format!(
                    "( {} )",
                    alternatives.iter().map(alternative).collect::<Vec<_>>().join(" | ")
                )
            }
        }
    }

    fn severity(&self, wording: WordingId) -> Severity {
        self.normal.wordings[wording.index()].severity
    }

    fn otherwise(&self, printer: &Printer, failure: &Failure) -> Option<String> {
        let Failure::Written(report) = failure else { return None };
        Some(self.report(printer, " else", report))
    }

    fn report(&self, printer: &Printer, keyword: &str, report: &Complaint) -> String {
        let wording = &self.normal.wordings[report.wording.index()];
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => escape(text),
            Piece::Argument(i) => {
                format!("{{{}}}", printer.structure(&report.arguments[*i as usize]))
            }
        };
        let code = wording.code.as_ref().map(|code| format!("[{code}]")).unwrap_or_default();
        format!("{keyword}{code} \"{}\"", wording.message.iter().map(piece).collect::<String>())
    }
}

/// The forms in the order of `positions`; any that are left, inputs first.
fn interleave<'a>(
    positions: &[Position],
    inputs: &'a [Structure],
    outputs: &'a [Structure],
) -> Vec<&'a Structure> {
    let (mut inputs, mut outputs) = (inputs.iter(), outputs.iter());
    let next = |position: &Position| match position.direction {
        Direction::In => inputs.next(),
        Direction::Out => outputs.next(),
    };
    let forms: Vec<_> = positions.iter().filter_map(next).collect();
    forms.into_iter().chain(inputs).chain(outputs).collect()
}

fn signature(keyword: &str, name: &str, positions: &[Position]) -> String {
    let position = |position: &Position| match position.direction {
        _ if position.unoriented => position.name.clone(),
        Direction::In => format!("in {}", position.name),
        Direction::Out => format!("out {}", position.name),
    };
    match positions.iter().map(position).collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => format!("{keyword} {name};\n"),
        list => format!("{keyword} {name}({list});\n"),
    }
}

fn hyperproduction(head: &str, members: Vec<String>) -> String {
    let line = format!("{head} -> {};", members.join(", "));
    match members.len() {
        0 => format!("{head};"),
        _ if line.chars().count() <= WIDTH => line,
        _ => format!("{head} ->\n    {};", members.join(",\n    ")),
    }
}
