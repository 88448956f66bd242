//! Random well-defined grammars that use every kind of member, and sentences of them.
//!
//! Each rule first draws which inputs each output may depend on. A production then takes values
//! only from what that allows, so the grammar passes the merged loop test by construction.

use fastrand::Rng;

const PRELUDE: &str = r#"
token number = r"[0-9]+";
skip r"\s+";
var N: Int;
var T: Tree;
var M: Table;
var L: List<Tree>;
context Level: Int;
thread Sum: Int;
domain Tree = leaf | one Tree | two Tree Int;
domain Table = Map<Int, Tree>;

pred depth(in T, out N);
depth(leaf, 0);
depth(one T, N) -> depth(T, N);
depth(two T _, N + 1) -> depth(T, N), [ N = 1, warning[deep] "deep {T}" ];

pred peel(in T, in N, out T);
peel(T, N, T) -> warning "dropped", N > 4;
peel(one T, N, T1) -> N != 2 else[two] "two in {T}", peel(T, N - 1, T1);
peel(two T N, N, T) -> error[same] "same {N}", note "inside {T}";
peel(two T N, 4, one _) -> error "four";
peel(two T N, N1, T1) -> N2 = N / N1 else "zero", warning "divided", N2 < 2, T1 = two T N2;
"#;

const RULES: usize = 3;

/// A variable, and the head's inputs that it depends on, as bits.
#[derive(Clone)]
struct Variable {
    name: String,
    needs: u32,
}

#[derive(Clone)]
struct Signature {
    /// The initial of each position's domain.
    inputs: Vec<char>,
    /// With the inputs that it may depend on.
    outputs: Vec<(char, u32)>,
}

enum Symbol {
    Word(String),
    Number,
    Rule(usize),
    Optional(String),
}

pub struct Grammar {
    pub text: String,
    /// For each part and each of its rules, the productions. The first ends the recursion.
    parts: Vec<Vec<Vec<Vec<Symbol>>>>,
}

impl Grammar {
    /// Independent parts under one start rule, so that one build tests them all.
    pub fn new(rng: &mut Rng, parts: usize, left_to_right: bool) -> Self {
        let mut grammar =
            Self { text: format!("start top; rule top(out Text);{PRELUDE}"), parts: Vec::new() };
        for part in 0..parts {
            let mut signatures: Vec<_> =
                (0..RULES).map(|_| signature(rng, left_to_right)).collect();
            signatures.push(Signature { inputs: Vec::new(), outputs: vec![('X', 0)] });
            let mut maker = Maker {
                rng,
                part,
                left_to_right,
                signatures: &signatures,
                variables: Vec::new(),
                count: 0,
            };
            let rules = (0..=RULES).map(|rule| maker.rule(rule, &mut grammar.text)).collect();
            grammar.parts.push(rules);
        }
        grammar
    }

    pub fn sentence(&self, rng: &mut Rng) -> Vec<String> {
        let (part, mut words) = (&self.parts[rng.usize(..self.parts.len())], Vec::new());
        derive(part, RULES, rng.u32(1..5), rng, &mut words);
        words
    }
}

fn derive(
    rules: &[Vec<Vec<Symbol>>],
    rule: usize,
    depth: u32,
    rng: &mut Rng,
    words: &mut Vec<String>,
) {
    let choice = if depth == 0 { 0 } else { rng.usize(..rules[rule].len()) };
    for symbol in &rules[rule][choice] {
        match symbol {
            Symbol::Word(word) => words.push(word.clone()),
            Symbol::Number => words.push(rng.u8(..5).to_string()),
            Symbol::Rule(child) => derive(rules, *child, depth.saturating_sub(1), rng, words),
            Symbol::Optional(word) => words.extend(rng.bool().then(|| word.clone())),
        }
    }
}

fn signature(rng: &mut Rng, left_to_right: bool) -> Signature {
    let domain = |rng: &mut Rng| rng.choice(['N', 'N', 'T', 'T', 'M', 'L']).unwrap();
    let inputs: Vec<char> = (0..rng.usize(..4)).map(|_| domain(rng)).collect();
    let all = (1 << inputs.len()) - 1;
    let output = |rng: &mut Rng| (domain(rng), if left_to_right { all } else { rng.u32(..) & all });
    Signature { outputs: (0..rng.usize(..4)).map(|_| output(rng)).collect(), inputs }
}

struct Maker<'a> {
    rng: &'a mut Rng,
    part: usize,
    left_to_right: bool,
    signatures: &'a [Signature],
    variables: Vec<Variable>,
    count: usize,
}

/// A child whose positions are being filled in.
struct Child {
    rule: usize,
    inputs: Vec<Option<(String, u32)>>,
    outputs: Vec<Option<String>>,
}

impl Maker<'_> {
    fn name(&self, rule: usize) -> String {
        if rule == RULES { "top".to_owned() } else { format!("p{}r{rule}", self.part) }
    }

    fn rule(&mut self, rule: usize, text: &mut String) -> Vec<Vec<Symbol>> {
        let word = |word: String| Symbol::Word(word);
        let child = |rng: &mut Rng| [Symbol::Rule(rng.usize(..RULES)), word(".".into())];
        let mut productions = Vec::new();
        if rule == RULES {
            let mut only = vec![word(format!("part{}", self.part))];
            only.extend((0..2).flat_map(|_| child(self.rng)));
            productions.push(only);
        } else {
            let Signature { inputs, outputs } = &self.signatures[rule];
            let inputs = inputs.iter().map(|domain| format!("in {domain}"));
            let positions: Vec<_> =
                inputs.chain(outputs.iter().map(|out| format!("out {}", out.0))).collect();
            *text += &format!("rule {}{};\n", self.name(rule), arguments(&positions));
            let ends_empty = rule == 0 && self.rng.bool();
            productions.push(if ends_empty {
                vec![]
            } else {
                vec![word(format!("a{rule}")), Symbol::Number]
            });
            let mut wide =
                vec![word(format!("b{rule}")), Symbol::Optional("?".into()), word(":".into())];
            wide.extend((0..self.rng.usize(..3)).flat_map(|_| child(self.rng)));
            productions.push(wide);
            if rule + 1 < RULES && self.rng.bool() {
                productions.push(vec![Symbol::Rule(rule + 1)]);
            }
            match self.rng.u8(..3) {
                0 => productions.push(vec![
                    Symbol::Rule(rule),
                    word(format!("c{rule}")),
                    Symbol::Number,
                ]),
                1 => productions.push(vec![word(format!("d{rule}")), Symbol::Rule(rule)]),
                _ => {}
            }
        }
        for symbols in &productions {
            *text += &self.production(rule, symbols);
        }
        productions
    }

    fn production(&mut self, rule: usize, symbols: &[Symbol]) -> String {
        self.variables.clear();
        let signature = self.signatures[rule].clone();
        let is_list = matches!(symbols.first(), Some(Symbol::Rule(first)) if *first == rule);
        let copies = (is_list && self.left_to_right) || self.rng.u8(..3) == 0;
        let inputs = signature.inputs.iter().enumerate();
        let mut head: Vec<_> =
            inputs.map(|(index, domain)| self.pattern(*domain, 1 << index, copies)).collect();
        let mut members = vec![String::new(); symbols.len()];
        let (mut children, mut steps) = (Vec::new(), Vec::new());
        let start = if rule == RULES { "Sum' = 0, " } else { "" };
        for (index, symbol) in symbols.iter().enumerate() {
            match symbol {
                Symbol::Word(word) => members[index] = format!("\"{word}\""),
                Symbol::Optional(word) => {
                    let (number, _) = self.variable('N', u32::MAX).unwrap_or(("7".into(), 0));
                    let tested = number.starts_with('N') && signature.outputs.is_empty();
                    let test = if tested { format!(", {number} > 1") } else { String::new() };
                    members[index] = format!("[ \"{word}\"{test}, warning \"optional\" ]");
                }
                Symbol::Number => {
                    let (text, number) = (format!("Text{index}"), self.define('N', 0));
                    members[index] = format!("number({text})@Span{index}");
                    steps.push(format!("parse_int({text}, {number}) at Span{index}"));
                    if self.rng.bool() {
                        steps.push(format!("Sum' = (Sum * 7 + Level + {number}) % 1009"));
                    }
                }
                Symbol::Rule(child) => {
                    let Signature { inputs, outputs } = &self.signatures[*child];
                    let mut inputs = vec![None; inputs.len()];
                    if copies && *child == rule {
                        inputs = (0..)
                            .zip(&head)
                            .map(|(at, form)| Some((form.clone(), 1 << at)))
                            .collect();
                    }
                    children.push((
                        index,
                        Child { rule: *child, inputs, outputs: vec![None; outputs.len()] },
                    ));
                }
            }
            if self.left_to_right {
                self.connect(&mut children, &mut steps, copies);
            }
        }
        self.connect(&mut children, &mut steps, copies);
        let passed_on =
            children.last().filter(|(_, child)| copies && child.rule == rule && !is_list);
        let passed_on: Vec<_> =
            passed_on.iter().flat_map(|(_, child)| child.outputs.clone()).collect();
        for (index, (domain, allowed)) in signature.outputs.iter().enumerate() {
            let form = passed_on.get(index).cloned().flatten();
            head.push(form.unwrap_or_else(|| self.form(*domain, *allowed).0));
        }
        for (index, child) in children {
            let inputs = child.inputs.into_iter().flatten().map(|(form, _)| form);
            let forms: Vec<_> = inputs.chain(child.outputs.into_iter().flatten()).collect();
            let level = match self.variable('N', u32::MAX) {
                _ if rule == RULES => " with (Level = 0)".to_owned(),
                _ if copies || self.rng.bool() => String::new(),
                Some((number, _)) if !self.left_to_right => format!(" with (Level = {number})"),
                _ => " with (Level = Level + 1)".to_owned(),
            };
            members[index] =
                format!("{}{}{level}{}", self.name(child.rule), arguments(&forms), self.suffix());
        }
        for step in steps {
            let suffix = if step.contains(" at ") || step.starts_with(['[', '(']) {
                String::new()
            } else {
                self.suffix()
            };
            members.push(step + &suffix);
        }
        let body = if members.is_empty() { "()".to_owned() } else { members.join(", ") };
        format!("{}{} -> {start}{body};\n", self.name(rule), arguments(&head))
    }

    /// Fills the children's inputs in a random order. An output is defined once its inputs are.
    fn connect(&mut self, children: &mut [(usize, Child)], steps: &mut Vec<String>, copies: bool) {
        loop {
            for (_, child) in children.iter_mut() {
                for (index, (domain, needs)) in
                    self.signatures[child.rule].outputs.iter().enumerate()
                {
                    let inputs =
                        child.inputs.iter().enumerate().filter(|(at, _)| needs & 1 << at != 0);
                    let needs = inputs
                        .map(|(_, input)| Some(input.as_ref()?.1))
                        .try_fold(0, |all, one| Some(all | one?));
                    if let (None, Some(needs)) = (&child.outputs[index], needs) {
                        child.outputs[index] = Some(self.pattern(*domain, needs, copies));
                    }
                }
            }
            if !copies && self.rng.u8(..3) == 0 {
                steps.extend(self.step());
            }
            let open = children.iter().enumerate().flat_map(|(index, (_, child))| {
                (0..child.inputs.len())
                    .filter(|at| child.inputs[*at].is_none())
                    .map(move |at| (index, at))
            });
            let Some((index, at)) = self.rng.choice(open.collect::<Vec<_>>()) else { return };
            let child = &mut children[index].1;
            child.inputs[at] = Some(self.form(self.signatures[child.rule].inputs[at], u32::MAX));
        }
    }

    fn define(&mut self, domain: char, needs: u32) -> String {
        self.count += 1;
        let name = format!("{domain}{}", self.count);
        self.variables.push(Variable { name: name.clone(), needs });
        name
    }

    /// One of the newer variables that depend on `allowed` inputs only.
    fn variable(&mut self, domain: char, allowed: u32) -> Option<(String, u32)> {
        let fits = |variable: &&Variable| {
            variable.name.starts_with(domain) && variable.needs & !allowed == 0
        };
        let newer: Vec<_> = self.variables.iter().rev().filter(fits).take(3).collect();
        self.rng.choice(newer).map(|variable| (variable.name.clone(), variable.needs))
    }

    fn pattern(&mut self, domain: char, needs: u32, plain: bool) -> String {
        match (domain, if plain { 99 } else { self.rng.u8(..12) }) {
            (_, 0) => "_".to_owned(),
            ('N', 1) => "1".to_owned(),
            ('T', 1) => format!("one {}", self.define('T', needs)),
            ('T', 2) => format!("two {} {}", self.define('T', needs), self.define('N', needs)),
            ('T', 3) => format!("two (two _ {0}) {0}", self.define('N', needs)),
            ('L', 1) => {
                format!("[{}, ..{}]", self.pattern('T', needs, false), self.define('L', needs))
            }
            ('L', 2) => format!("[.._, {}]", self.pattern('T', needs, false)),
            ('L', 3) => format!("[{0}, {0}]", self.define('T', needs)),
            ('M', 1) => {
                format!("{{2: {}, ..{}}}", self.pattern('T', needs, false), self.define('M', needs))
            }
            _ => self.define(domain, needs),
        }
    }

    /// An applied form, and the head's inputs that it depends on.
    fn form(&mut self, domain: char, allowed: u32) -> (String, u32) {
        let (tree, tree_needs) = self.variable('T', allowed).unwrap_or(("leaf".into(), 0));
        let (number, needs) = self.variable('N', allowed).unwrap_or(("2".into(), 0));
        match (domain, self.rng.u8(..6)) {
            ('X', _) => {
                let all: Vec<_> = self
                    .variables
                    .iter()
                    .map(|variable| format!("{{{}}}", variable.name))
                    .collect();
                (format!("f\"{{Sum}} {}\"", all.join(" ")), 0)
            }
            ('L', _) => match self.variable('L', allowed) {
                Some((list, list_needs)) => {
                    (format!("[..{list}, {tree}]"), list_needs | tree_needs)
                }
                None => (format!("[{tree}, leaf]"), tree_needs),
            },
            ('M', 0 | 1) => (format!("{{{number}: {tree}, 3: leaf}}"), needs | tree_needs),
            ('M', _) => self.variable('M', allowed).unwrap_or(("()".into(), 0)),
            ('N', 0) => (format!("{number} + 1"), needs),
            ('N', 1) if number != "2" => (format!("6 / {number}"), needs),
            ('N', _) => (number, needs),
            (_, 0) => (format!("one {tree}"), tree_needs),
            (_, 1 | 2) => (format!("two {tree} ({number} % 3)"), tree_needs | needs),
            _ => (tree, tree_needs),
        }
    }

    fn step(&mut self) -> Option<String> {
        let ((tree, t), (number, n)) = (self.form('T', u32::MAX), self.form('N', u32::MAX));
        let (left, l) = self.variable('N', u32::MAX)?;
        let table = self.variable('M', u32::MAX);
        Some(match (self.rng.u8(..12), table) {
            (0, _) => format!("depth({tree}, {})", self.pattern('N', t, false)),
            (1, _) => format!("peel({tree}, {number}, {})", self.pattern('T', t | n, false)),
            (2, _) => format!("not peel({tree}, {number}, leaf)"),
            (3, _) => format!("{left} <= {number}"),
            (4, _) => format!("{left} != {number}"),
            (5, _) => {
                format!("[ depth({tree}, {left}), error \"as deep as {{{left}}}\" at {left} ]")
            }
            (6, _) => {
                let out = self.define('N', t | n | l);
                format!(
                    "( depth({tree}, {out}), {out} > {left} | {left} > 0 else \"none\", {out} = {number} )"
                )
            }
            (7, Some((table, m))) => {
                format!("get({table}, {number}, {})", self.pattern('T', m | n, false))
            }
            (8, _) => {
                let (list, needs) = self.variable('L', u32::MAX)?;
                format!("get({list}, {number}, {})", self.pattern('T', needs | n, false))
            }
            (9, _) => format!("has({{{left}, 1}}, {number})"),
            (_, Some((table, m))) => {
                format!("put({table}, {number}, {tree}, {})", self.define('M', m | n | t))
            }
            _ => return None,
        })
    }

    /// An `else` and an `at` may name any variable, however late it gets its value.
    fn suffix(&mut self) -> String {
        let Some(name) = self.rng.choice(&self.variables).map(|variable| &variable.name) else {
            return String::new();
        };
        match self.rng.u8(..5) {
            0 | 2 => format!(" else \"failed with {{{name}}}\""),
            1 => format!(" else \"failed\" at {name}"),
            _ => String::new(),
        }
    }
}

fn arguments(forms: &[String]) -> String {
    if forms.is_empty() { String::new() } else { format!("({})", forms.join(", ")) }
}
