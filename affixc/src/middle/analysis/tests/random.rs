//! Random grammars, held in a form of their own, so that the derivation graph of a sentence can be
//! built without any part of the constructor.

use std::collections::HashMap;

use fastrand::Rng;

use crate::common::digraph::Digraph;

/// The variables that a form adds up. `G` is a global, `C` a context and `T` a thread.
type Sum = Vec<String>;

enum Member {
    Token(String),
    Rule {
        rule: usize,
        inputs: Vec<Sum>,
        outputs: Vec<String>,
        with: Option<Sum>,
    },
    /// Its text, what it waits for, and what it defines.
    Step {
        text: String,
        reads: Sum,
        defines: String,
    },
    SetThread(Sum),
    /// Only a `( )` has an export.
    Group {
        brackets: &'static str,
        alternatives: Vec<Vec<Member>>,
        export: Option<String>,
    },
}

struct Production {
    members: Vec<Member>,
    outputs: Vec<Sum>,
}

struct Rule {
    inputs: usize,
    outputs: usize,
    productions: Vec<Production>,
}

/// Rule 0 stands under the start rule, and its first output is the global.
pub(super) struct RandomGrammar(Vec<Rule>);

struct Maker {
    random: Rng,
    shapes: Vec<(usize, usize)>,
    /// Whether there are only rules and their positions.
    is_plain: bool,
    names: usize,
}

impl RandomGrammar {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let is_plain = random.bool();
        let least = if is_plain { 2 } else { 1 };
        let mut shapes = vec![(0, 1)];
        shapes.extend(
            (0..random.usize(1..4)).map(|_| (random.usize(least..3), random.usize(least..3))),
        );
        let mut maker = Maker { random, shapes: shapes.clone(), is_plain, names: 0 };
        let rule = |(index, (inputs, outputs))| {
            let count = if index == 0 { 1 } else { maker.random.usize(2..4) };
            let production = |rank| maker.production(inputs, outputs, index == 0, rank);
            Rule { inputs, outputs, productions: (0..count).map(production).collect() }
        };
        Self(shapes.into_iter().enumerate().map(rule).collect())
    }

    pub(super) fn text(&self) -> String {
        let mut text = "var N: Int; global G: Int; context C: Int; thread T: Int;
            top -> T' = 0, r0(G) with (C = 0);
            pred p(in N, out N); p(N, N);
            pred q(out N); q(C + G);
            pred two(in N, out N, out N); two(N, N, N);\n"
            .to_owned();
        for (index, rule) in self.0.iter().enumerate() {
            let positions = [vec!["in N"; rule.inputs], vec!["out N"; rule.outputs]].concat();
            text += &format!("rule r{index}({});\n", positions.join(", "));
            for production in &rule.productions {
                let inputs = (0..rule.inputs).map(|input| format!("N{input}"));
                let head: Vec<_> = inputs.chain(production.outputs.iter().map(sum)).collect();
                text += &format!(
                    "r{index}({}) -> {};\n",
                    head.join(", "),
                    members(&production.members)
                );
            }
        }
        text
    }

    /// The sentence that `choose` steers to, and whether it has a loop. `choose` gets the tokens
    /// so far and the first token of each way to go on, which is empty for the end of a group.
    pub(super) fn derive(&self, choose: &mut Choose) -> Option<(Vec<String>, bool)> {
        let mut derivation =
            Derivation { grammar: self, choose, tokens: Vec::new(), graph: Digraph::new(2) };
        let (outputs, _) = derivation.rule(0, &[], 1, 1)?;
        derivation.graph.add(0, outputs[0]);
        Some((derivation.tokens, derivation.graph.order().is_none()))
    }
}

fn sum(variables: &Sum) -> String {
    if variables.is_empty() { "1".to_owned() } else { variables.join(" + ") }
}

fn members(list: &[Member]) -> String {
    let member = |member: &Member| match member {
        Member::Token(token) => format!("{token:?}"),
        Member::Rule { rule, inputs, outputs, with } => {
            let forms: Vec<_> = inputs.iter().map(sum).chain(outputs.iter().cloned()).collect();
            let with = with.as_ref().map(|value| format!(" with (C = {})", sum(value)));
            format!("r{rule}({}){}", forms.join(", "), with.unwrap_or_default())
        }
        Member::Step { text, .. } => text.clone(),
        Member::SetThread(value) => format!("T' = {}", sum(value)),
        Member::Group { brackets, alternatives, .. } => {
            let alternatives: Vec<_> = alternatives.iter().map(|inner| members(inner)).collect();
            brackets.replace(' ', &alternatives.join(" | "))
        }
    };
    list.iter().map(member).collect::<Vec<_>>().join(", ")
}

impl Maker {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names + 9)
    }

    fn sum(&mut self, visible: &[String]) -> Sum {
        let terms = [0, 1, 1, 1, 1, 2][self.random.usize(..6)];
        let term = |_| match self.random.usize(..14) {
            index @ 0..3 if !self.is_plain => Some(["G", "C", "T"][index].to_owned()),
            _ => self.random.choice(visible).cloned(),
        };
        (0..terms).filter_map(term).collect()
    }

    fn production(
        &mut self,
        inputs: usize,
        outputs: usize,
        is_root: bool,
        rank: usize,
    ) -> Production {
        let mut visible: Vec<_> = (0..inputs).map(|input| format!("N{input}")).collect();
        let count = if is_root { self.random.usize(1..3) } else { self.random.usize(..=rank) };
        let members = self.sequence(count, &mut visible, 0);
        // Clauses that pass on different inputs are what the merged test confuses.
        let is_sparse = self.is_plain && self.random.usize(..5) > 0;
        let output = |index| match is_sparse {
            true if index == rank % 2 => visible.get(index).cloned().into_iter().collect(),
            true => Vec::new(),
            false => self.sum(&visible),
        };
        Production { members, outputs: (0..outputs).map(output).collect() }
    }

    /// Every sequence begins with a token of its own. Now and then a member reads to its right.
    fn sequence(&mut self, count: usize, visible: &mut Vec<String>, depth: usize) -> Vec<Member> {
        let mut list = vec![Member::Token(self.name("t"))];
        list.extend((self.random.usize(..4) == 0).then(|| Member::Token("pad".to_owned())));
        let kinds = if self.is_plain {
            1
        } else if depth < 2 {
            12
        } else {
            9
        };
        let plans: Vec<(usize, usize, Vec<String>)> = (0..count)
            .map(|_| {
                let (kind, rule) =
                    (self.random.usize(..kinds), self.random.usize(1..self.shapes.len()));
                let defined = match kind {
                    0..4 => self.shapes[rule].1,
                    8 | 10 | 11 => 0,
                    _ => 1,
                };
                (kind, rule, (0..defined).map(|_| self.name("N")).collect())
            })
            .collect();
        let all: Vec<_> =
            visible.iter().chain(plans.iter().flat_map(|plan| &plan.2)).cloned().collect();
        for (kind, rule, defined) in plans {
            let seen = if self.random.usize(..3) > 0 { all.clone() } else { visible.clone() };
            list.push(self.member(kind, rule, &defined, &seen, depth));
            list.extend((kind >= 10).then(|| Member::Token("end".to_owned())));
            visible.extend(defined);
        }
        list
    }

    fn member(
        &mut self,
        kind: usize,
        rule: usize,
        defined: &[String],
        seen: &[String],
        depth: usize,
    ) -> Member {
        let (mut reads, defines) = (self.sum(seen), defined.first().cloned().unwrap_or_default());
        let text = match kind {
            0..4 => {
                let inputs = (0..self.shapes[rule].0).map(|_| self.sum(seen)).collect();
                return Member::Rule {
                    rule,
                    inputs,
                    outputs: defined.to_vec(),
                    with: (kind == 3).then_some(reads),
                };
            }
            4 => format!("p({}, {defines})", sum(&reads)),
            5 => {
                reads = vec!["C".to_owned(), "G".to_owned()];
                format!("q({defines})")
            }
            // The comparison with the context blocks nothing.
            6 => format!("two({}, {defines}, C)", sum(&reads)),
            7 => {
                reads.retain(|read| *read != defines);
                reads.push("T".to_owned());
                format!("( T > 0, {defines} = 0 | {defines} = {} + 1 )", sum(&reads))
            }
            8 => return Member::SetThread(reads),
            _ => return self.group(["( )", "[ ]", "{ }"][kind - 9], defined.first(), seen, depth),
        };
        Member::Step { text, reads, defines }
    }

    fn group(
        &mut self,
        brackets: &'static str,
        export: Option<&String>,
        seen: &[String],
        depth: usize,
    ) -> Member {
        let alternatives = (0..self.random.usize(1..3)).map(|_| {
            let (mut visible, count) = (seen.to_vec(), self.random.usize(..3));
            let mut list = self.sequence(count, &mut visible, depth + 1);
            let reads = self.sum(&visible);
            list.extend(export.map(|defines| Member::Step {
                text: format!("p({}, {defines})", sum(&reads)),
                reads,
                defines: defines.clone(),
            }));
            list
        });
        Member::Group { brackets, alternatives: alternatives.collect(), export: export.cloned() }
    }
}

pub(super) type Choose<'a> = dyn FnMut(&[String], &[&str]) -> Option<usize> + 'a;

/// Each node is a value, and points to those that it is computed from. Node 0 is the global.
struct Derivation<'a, 'c> {
    grammar: &'a RandomGrammar,
    choose: &'a mut Choose<'c>,
    tokens: Vec<String>,
    graph: Digraph,
}

type Scope<'a> = HashMap<&'a str, usize>;

fn first_token(members: &[Member]) -> &str {
    if let Member::Token(token) = &members[0] { token } else { "" }
}

impl<'a> Derivation<'a, '_> {
    fn value(&mut self, sum: &[String], scope: &Scope) -> usize {
        self.graph.edges.push(sum.iter().map(|name| scope[name.as_str()]).collect());
        self.graph.edges.len() - 1
    }

    /// The outputs, and the thread afterwards.
    fn rule(
        &mut self,
        rule: usize,
        inputs: &[usize],
        context: usize,
        thread: usize,
    ) -> Option<(Vec<usize>, usize)> {
        let productions = &self.grammar.0[rule].productions;
        let ways: Vec<_> =
            productions.iter().map(|production| first_token(&production.members)).collect();
        let production = &productions[(self.choose)(&self.tokens, &ways)?];
        let mut scope = Scope::from([("G", 0), ("C", context), ("T", thread)]);
        scope.extend(["N0", "N1"].into_iter().zip(inputs.iter().copied()));
        self.sequence(&production.members, &mut scope)?;
        Some((production.outputs.iter().map(|sum| self.value(sum, &scope)).collect(), scope["T"]))
    }

    fn sequence(&mut self, members: &'a [Member], scope: &mut Scope<'a>) -> Option<()> {
        let defined = members.iter().flat_map(|member| match member {
            Member::Rule { outputs, .. } => &outputs[..],
            Member::Step { defines, .. } => std::slice::from_ref(defines),
            Member::Group { export, .. } => export.as_slice(),
            Member::Token(_) | Member::SetThread(_) => &[],
        });
        for name in defined {
            let node = self.value(&[], scope);
            scope.entry(name).or_insert(node);
        }
        members.iter().try_for_each(|member| self.member(member, scope))
    }

    fn member(&mut self, member: &'a Member, scope: &mut Scope<'a>) -> Option<()> {
        match member {
            Member::Token(token) => self.tokens.push(token.clone()),
            Member::Rule { rule, inputs, outputs, with } => {
                let inputs: Vec<_> = inputs.iter().map(|sum| self.value(sum, scope)).collect();
                let context = with.as_ref().map_or(scope["C"], |sum| self.value(sum, scope));
                let (values, thread) = self.rule(*rule, &inputs, context, scope["T"])?;
                for (name, value) in outputs.iter().zip(values) {
                    self.graph.add(scope[name.as_str()], value);
                }
                scope.insert("T", thread);
            }
            Member::Step { reads, defines, .. } => {
                let value = self.value(reads, scope);
                self.graph.add(scope[defines.as_str()], value);
            }
            Member::SetThread(sum) => _ = scope.insert("T", self.value(sum, scope)),
            Member::Group { brackets, alternatives, .. } => loop {
                let mut ways: Vec<_> =
                    alternatives.iter().map(|inner| first_token(inner)).collect();
                ways.extend((*brackets != "( )").then_some(""));
                let Some(chosen) = alternatives.get((self.choose)(&self.tokens, &ways)?) else {
                    break;
                };
                let mut inner = scope.clone();
                self.sequence(chosen, &mut inner)?;
                scope.insert("T", inner["T"]);
                if *brackets != "{ }" {
                    break;
                }
            },
        }
        Some(())
    }
}
