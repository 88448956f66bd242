//! The messages for members that fail and have no `else`: what was expected and what was found,
//! or which predicate failed on which values.
//!
//! A collection is named and not printed. It may be long, and one unknown in it would drop the report.

use affix_runtime::ids::{RuleId, VarId, WordingId};
use affix_runtime::language::{Piece, Wording};
use affix_runtime::program::{
    Action, Call, Callee, Complaint, Direction, Failure, Operator, Position, Relation, Step,
    Structure, Symbol, Variable,
};
use affix_runtime::report::Severity;
use affix_runtime::schema::{DomainKind, Item, Schema};
use rustc_hash::FxHashMap;

use super::places::CALLER;
use super::signature::PLACE;
use crate::ir::listing::{self, Printer};
use crate::ir::model::Grammar;
use crate::ir::normal::Normal;
use crate::middle::facts::failures::Causes;

/// The variables that are shown after "where".
const SHOWN_VARIABLES: usize = 6;

#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// The form at one position of a symbol.
    Affix(Symbol, usize, &'a Structure),
    Step(&'a Step),
}

pub(super) struct Wordings<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    made: Vec<Wording>,
    ids: FxHashMap<Wording, WordingId>,
}

impl<'a> Wordings<'a> {
    pub(super) fn new(grammar: &'a Grammar, normal: &'a Normal) -> Self {
        Self { grammar, normal, made: Vec::new(), ids: FxHashMap::default() }
    }

    /// The new wordings, which follow those of `normal`.
    pub(super) fn finish(self) -> Vec<Wording> {
        self.made
    }

    pub(super) fn position(&self, rule: RuleId, index: usize) -> &'a Position {
        &self.normal.program.rules[rule.index()].positions[index]
    }

    pub(super) fn failure(
        &mut self,
        subject: Subject,
        causes: Causes,
        variables: &[Variable],
    ) -> Failure {
        let own = match subject {
            Subject::Affix(.., structure) => structure.flow().defines,
            Subject::Step(step) => step.flow().defines,
        };
        let (grammar, normal) = (self.grammar, self.normal);
        let mut word = |possible: bool, say: fn(&mut Sentence, Subject) -> &'static str| {
            possible.then(|| {
                let (pieces, arguments) = (Vec::new(), Vec::new());
                let own = &own;
                let mut sentence = Sentence { grammar, normal, variables, own, pieces, arguments };
                let code = say(&mut sentence, subject);
                self.report(code, sentence)
            })
        };
        Failure::Default {
            fails: word(causes.fails, |sentence, subject| sentence.fails(subject)),
            mismatch: word(causes.mismatch, |sentence, subject| sentence.mismatch(subject)),
            arithmetic: word(causes.arithmetic, |sentence, subject| sentence.arithmetic(subject)),
        }
    }

    fn report(&mut self, code: &str, sentence: Sentence) -> Complaint {
        let Sentence { pieces, arguments, .. } = sentence;
        let (mut message, mut notes) = (Vec::new(), Vec::new());
        for part in pieces {
            let line = notes.last_mut().unwrap_or(&mut message);
            match (part, line.last_mut()) {
                (Part::Text(text), Some(Piece::Text(last))) => last.push_str(&text),
                (Part::Text(text), _) => line.push(Piece::Text(text)),
                (Part::Argument(index), _) => line.push(Piece::Argument(index as u32)),
                (Part::Found(i), _) => line.push(Piece::Argument((arguments.len() + i) as u32)),
                (Part::Note, _) => notes.push(Vec::new()),
            }
        }
        let places = vec![CALLER; 1 + notes.len()];
        let code = Some(code.to_owned());
        let wording = Wording { severity: Severity::Error, code, message, notes };
        let wording = *self.ids.entry(wording).or_insert_with_key(|wording| {
            self.made.push(wording.clone());
            WordingId::new(self.normal.wordings.len() + self.made.len() - 1)
        });
        Complaint { wording, arguments, places }
    }
}

enum Part {
    Text(String),
    Argument(usize),
    /// One of the values that did not fit.
    Found(usize),
    /// What follows is a note.
    Note,
}

/// A message in the making. The methods that write a whole one return its code.
struct Sentence<'a> {
    grammar: &'a Grammar,
    normal: &'a Normal,
    variables: &'a [Variable],
    /// What the failed member defines, and so has no value to print.
    own: &'a [VarId],
    pieces: Vec<Part>,
    arguments: Vec<Structure>,
}

impl<'a> Sentence<'a> {
    fn fails(&mut self, subject: Subject) -> &'static str {
        let Subject::Step(step) = subject else { return "failed_test" };
        match &step.action {
            Action::Call(call) => {
                self.text(format!("predicate `{}` fails", self.callee(call))).on(call);
                self.explain(call);
                return "failed_predicate";
            }
            Action::Not(call) => {
                self.text(format!("predicate `{}` holds", self.callee(call))).on(call);
                self.text(", but must not");
                return "failed_predicate";
            }
            Action::Differ { value, pattern } => {
                self.text(format!("expected `{}` not to be ", self.source(value))).quote(pattern);
                self.text(", found ").quote(value);
            }
            Action::Compare(relation, left, right) => {
                let relation = match relation {
                    Relation::Less => "less than",
                    Relation::LessOrEqual => "at most",
                    Relation::Greater => "greater than",
                    Relation::GreaterOrEqual => "at least",
                };
                self.text(format!("expected `{}` to be {relation} ", self.source(left)));
                self.quote(right).text(", found ").quote(left);
            }
            Action::Choice { alternatives, .. } => {
                self.text(match alternatives.len() {
                    1 => "the conditions of a group do not all hold",
                    _ => "no alternative of a group holds",
                });
                self.bindings(&step.flow().reads);
            }
            Action::Match { .. } | Action::Report(_) => {}
        }
        "failed_test"
    }

    /// Says what the failure of a built-in predicate means.
    fn explain(&mut self, call: &Call) {
        let Callee::BuiltIn(built_in) = call.callee else { return };
        self.text(": ").text(built_in.reason());
    }

    fn mismatch(&mut self, subject: Subject) -> &'static str {
        match subject {
            Subject::Affix(Symbol::Terminal(id), _, pattern) => {
                let name = &self.grammar.lexicon.terminals[id.index()].name;
                self.text(format!("expected the text of `{name}` to be ")).quote(pattern).found(0);
            }
            Subject::Affix(Symbol::Rule(id), index, pattern) => {
                let rule = &self.normal.program.rules[id.index()];
                let (rule, position) = (&rule.name, &rule.positions[index].name);
                self.text(format!("expected the `{position}` of `{rule}` to be "));
                self.quote(pattern).found(0);
            }
            Subject::Step(Step { action: Action::Match { value, pattern }, .. }) => {
                self.text(format!("expected `{}` to be ", self.source(value)));
                self.quote(pattern).found(0);
            }
            Subject::Step(Step { action: Action::Call(call), .. }) => self.wrong_outputs(call),
            Subject::Step(_) => {}
        }
        "mismatch"
    }

    fn wrong_outputs(&mut self, call: &Call) {
        let is_open = |form: &Structure| matches!(form, Structure::Any | Structure::Define(_));
        let tested: Vec<_> = call.outputs.iter().enumerate().filter(|(_, p)| !is_open(p)).collect();
        self.text(format!("expected `{}` to give ", self.callee(call)));
        self.list(&tested, |this, (_, pattern)| _ = this.quote(pattern));
        self.text(", found ").list(&tested, |this, (index, _)| {
            this.text("`").pieces.push(Part::Found(*index));
            this.text("`");
        });
        if !self.written_inputs(call).is_empty() {
            self.pieces.push(Part::Note);
            self.text(format!("`{}` was called", self.callee(call))).on(call);
        }
    }

    fn arithmetic(&mut self, subject: Subject) -> &'static str {
        let mut open: Vec<&Structure> = match subject {
            Subject::Affix(.., structure) => vec![structure],
            Subject::Step(step) => match &step.action {
                Action::Match { value, pattern }
                | Action::Differ { value, pattern }
                | Action::Compare(_, value, pattern) => vec![value, pattern],
                Action::Call(call) | Action::Not(call) => {
                    call.inputs.iter().chain(&call.outputs).collect()
                }
                Action::Report(_) | Action::Choice { .. } => Vec::new(),
            },
        };
        open.reverse();
        let mut sums = Vec::new();
        while let Some(structure) = open.pop() {
            match structure {
                Structure::Arithmetic(..) => sums.push(structure.clone()),
                _ => open.extend(structure.parts().iter().rev()),
            }
        }
        let sources: Vec<_> = sums.iter().map(|sum| format!("`{}`", self.source(sum))).collect();
        let all = Structure::Format(sums);
        let mut divides = false;
        all.walk(&mut |part| {
            divides |=
                matches!(part, Structure::Arithmetic(sign, _) if matches!(sign.plain(), Operator::Divide | Operator::Remainder));
        });
        self.text(sources.join(" or "));
        self.text(if divides { " divides by zero or overflows" } else { " overflows" });
        self.bindings(&all.flow().reads);
        "arithmetic"
    }

    /// ", where `N` is `3`".
    fn bindings(&mut self, variables: &[VarId]) {
        let shown =
            |id: &&VarId| !self.is_collection(**id) && self.variables[id.index()].name != PLACE;
        let shown: Vec<_> = variables.iter().filter(shown).take(SHOWN_VARIABLES).collect();
        self.text(if shown.is_empty() { "" } else { ", where " });
        self.list(&shown, |this, id| {
            let variable = Structure::Var(**id);
            this.text(format!("`{}` is ", this.source(&variable))).quote(&variable);
        });
    }

    /// " on `a` and `b`".
    fn on(&mut self, call: &Call) {
        let inputs = self.written_inputs(call);
        self.text(if inputs.is_empty() { "" } else { " on " });
        self.list(inputs, |this, input| match input {
            Structure::Var(id) if this.is_collection(*id) => {
                let noun = match this.schema().domain(this.variables[id.index()].domain).kind {
                    DomainKind::List(_) => "list",
                    DomainKind::Set(_) => "set",
                    _ => "map",
                };
                this.text(format!("the {noun} `{}`", this.source(input)));
            }
            _ => _ = this.quote(input),
        });
    }

    fn written_inputs<'c>(&self, call: &'c Call) -> &'c [Structure] {
        let id = match call.callee {
            Callee::Predicate(id) => id,
            // An export has become a number, and what stands before it is a file.
            Callee::BuiltIn(which) => {
                return &call.inputs[which.export_position().map_or(0, |at| at + 1)..];
            }
            Callee::Extern(_) => return &call.inputs,
        };
        let definition = self.normal.predicates[id.index()].definition;
        let parameters = self.grammar.definitions[definition.index()].parameters.iter();
        &call.inputs[..parameters.filter(|p| p.direction == Some(Direction::In)).count()]
    }

    fn list<T>(&mut self, items: &[T], mut each: impl FnMut(&mut Self, &T)) {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.text(if index + 1 == items.len() { " and " } else { ", " });
            }
            each(self, item);
        }
    }

    fn found(&mut self, index: usize) {
        self.text(", found `").pieces.push(Part::Found(index));
        self.text("`");
    }

    fn quote(&mut self, structure: &Structure) -> &mut Self {
        self.text("`").value(structure);
        self.text("`")
    }

    /// The structure's word, with the values that its variables have.
    fn value(&mut self, structure: &Structure) {
        match structure {
            Structure::Int(number) => _ = self.text(number.to_string()),
            Structure::Text(text) => _ = self.text(self.schema().text(*text)),
            _ if self.can_build(structure) => {
                self.pieces.push(Part::Argument(self.arguments.len()));
                self.arguments.push(structure.clone());
            }
            Structure::Tree(id, parts) => {
                let mut parts = parts.iter();
                for (index, item) in self.schema().constructor(*id).items.iter().enumerate() {
                    self.text(if index > 0 { " " } else { "" });
                    match item {
                        Item::Word(word) => _ = self.text(word),
                        Item::Child(_) => parts.next().into_iter().for_each(|p| self.part(p)),
                    }
                }
            }
            Structure::Arithmetic(operator, operands) => {
                self.part(&operands[0]);
                self.text(format!(" {} ", listing::operator(*operator))).part(&operands[1]);
            }
            _ => _ = self.text(self.source(structure)),
        }
    }

    fn part(&mut self, part: &Structure) {
        let is_sum = matches!(part, Structure::Arithmetic(..));
        self.text(if is_sum { "(" } else { "" }).value(part);
        self.text(if is_sum { ")" } else { "" });
    }

    fn can_build(&self, structure: &Structure) -> bool {
        match structure {
            Structure::Any | Structure::Define(_) | Structure::Arithmetic(..) => false,
            Structure::Var(id) => !self.own.contains(id),
            _ => structure.parts().iter().all(|part| self.can_build(part)),
        }
    }

    fn text(&mut self, text: impl Into<String>) -> &mut Self {
        self.pieces.push(Part::Text(text.into()));
        self
    }

    fn source(&self, structure: &Structure) -> String {
        Printer::as_written(self.schema(), self.variables).structure(structure)
    }

    fn callee(&self, call: &Call) -> &'a str {
        listing::callee(&self.normal.program, call.callee)
    }

    fn is_collection(&self, variable: VarId) -> bool {
        let domain = self.schema().domain(self.variables[variable.index()].domain);
        domain.kind.is_collection()
    }

    fn schema(&self) -> &'a Schema {
        &self.grammar.schema
    }
}
