//! Small random grammars with empty clauses, hidden left recursion and cycles.
//!
//! Each clause hands a number from member to member. There is a thread and a context for guards to
//! read, and a second thread that spells the derivation out.

use std::fmt::Write;

use fastrand::Rng;

pub const RULES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Choice,
    Option,
    Repetition,
}

#[derive(Clone, Debug)]
pub enum Member {
    Token(char),
    /// Gives the number, or this constant, and takes the output. It may set the context.
    Call {
        rule: usize,
        constant: Option<u8>,
        context: Option<u8>,
    },
    /// Only a choice hands its number on.
    Group(Kind, Vec<Clause>),
    /// The number becomes the length of the member's text, modulo 3.
    Measure(Box<Member>),
    /// Adds to the number, modulo 3.
    Add(u8),
    /// Adds the number and 1 to the thread, modulo 2.
    Stir,
    /// The number (0), the thread (1) or the context (2) differs from a value.
    Guard(usize, u8),
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub members: Vec<Member>,
    pub label: usize,
    pub preference: i32,
}

pub struct Grammar {
    pub rules: Vec<Vec<Clause>>,
}

struct Maker<'a> {
    rng: &'a mut Rng,
    has_guards: bool,
    labels: usize,
}

impl Maker<'_> {
    fn clause(&mut self, depth: u32, derives_text: bool) -> Clause {
        let mut members = Vec::new();
        for _ in 0..self.rng.usize(usize::from(derives_text)..4 - depth as usize) {
            // An input that changes along a left recursion would make a guard late.
            let is_first = members.is_empty();
            members.extend(self.condition().filter(|it| !(is_first && changes_inputs(it))));
            members.push(self.text_member(depth));
        }
        members.extend(self.condition());
        self.labels += 1;
        Clause { members, label: self.labels, preference: 0 }
    }

    fn condition(&mut self) -> Option<Member> {
        match self.rng.u8(..12) {
            0 | 1 => Some(Member::Add(self.rng.u8(1..3))),
            2 => Some(Member::Stir),
            3..6 if self.has_guards => {
                Some(Member::Guard(self.rng.usize(..3), self.rng.u8(..4).min(1)))
            }
            _ => None,
        }
    }

    fn text_member(&mut self, depth: u32) -> Member {
        let member = match self.rng.u8(..10) {
            0..2 if depth < 2 => {
                let kind = [Kind::Choice, Kind::Option, Kind::Repetition][self.rng.usize(..3)];
                let count = if kind == Kind::Choice { 2 } else { 1 };
                Member::Group(kind, (0..count).map(|_| self.clause(depth + 1, true)).collect())
            }
            0..6 => Member::Token(if self.rng.bool() { 'a' } else { 'b' }),
            _ => {
                let mut rarely = || (self.rng.u8(..5) == 0).then(|| self.rng.u8(..2));
                let (constant, context) = (rarely(), rarely());
                Member::Call { rule: self.rng.usize(..RULES), constant, context }
            }
        };
        if self.rng.u8(..12) == 0 { Member::Measure(member.into()) } else { member }
    }
}

fn changes_inputs(member: &Member) -> bool {
    matches!(member, Member::Add(2) | Member::Stir)
}

impl Grammar {
    pub fn new(rng: &mut Rng, has_guards: bool) -> Self {
        let mut maker = Maker { rng, has_guards, labels: 0 };
        let rule = |_| (0..maker.rng.usize(2..4)).map(|_| maker.clause(0, false)).collect();
        Self { rules: (0..RULES).map(rule).collect() }
    }

    pub fn add_preferences(&mut self, rng: &mut Rng) {
        self.rules.iter_mut().flatten().for_each(|clause| clause.preference = rng.i32(-1..2));
    }

    pub fn text(&self) -> String {
        let mut text =
            "option general; var N: Int; thread T: Int; thread Log: Text; context C: Int;
            rule top(out N, out Text);
            top(N, Log) -> T' = 0, Log' = \"\", r0(0, N) with (C = 0);\n"
                .to_owned();
        for (index, clauses) in self.rules.iter().enumerate() {
            writeln!(text, "rule r{index}(in N, out N);").unwrap();
            for clause in clauses {
                let (members, last) = write(clause, 0, &mut 0);
                let preference = clause.preference;
                writeln!(text, "r{index}(N0, N{last}) -> {members}, prefer {preference};").unwrap();
            }
        }
        text
    }
}

/// The members, and the variable that has the number after them.
fn write(clause: &Clause, mut number: usize, used: &mut usize) -> (String, usize) {
    let members = clause.members.iter().map(|member| write_member(member, "", &mut number, used));
    let log = format!("Log' = f\"{{Log}}{};\"", clause.label);
    (members.chain([log]).collect::<Vec<_>>().join(", "), number)
}

fn write_member(member: &Member, span: &str, number: &mut usize, used: &mut usize) -> String {
    *used += 1;
    let (old, new) = (*number, *used);
    if let Member::Call { .. } | Member::Add(_) | Member::Group(Kind::Choice, _) = member {
        *number = new;
    }
    match member {
        Member::Token(letter) => format!("\"{letter}\"{span}"),
        Member::Call { rule, constant, context } => {
            let input = constant.map_or(format!("N{old}"), |constant| constant.to_string());
            let with = context.map_or(String::new(), |value| format!(" with (C = {value})"));
            format!("r{rule}({input}, N{new}){span}{with}")
        }
        Member::Group(kind, clauses) => {
            let alternative = |clause| match write(clause, old, used) {
                (members, last) if *kind == Kind::Choice => format!("{members}, N{new} = N{last}"),
                (members, _) => members,
            };
            let inner = clauses.iter().map(alternative).collect::<Vec<_>>().join(" | ");
            let [open, close] = [["(", ")"], ["[", "]"], ["{", "}"]][*kind as usize];
            format!("{open} {inner} {close}{span}")
        }
        Member::Measure(inner) => {
            let inner = write_member(inner, &format!("@Span{new}"), number, used);
            *number = new;
            format!(
                "{inner}, source(Span{new}, Text{new}), length(Text{new}, Int{new}), N{new} = Int{new} % 3"
            )
        }
        Member::Add(amount) => format!("N{new} = (N{old} + {amount}) % 3"),
        Member::Stir => format!("T' = (T + N{old} + 1) % 2"),
        Member::Guard(which, value) => {
            format!("when {} != {value}", [&format!("N{old}"), "T", "C"][*which])
        }
    }
}
