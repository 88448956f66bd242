//! `option words` and `spelled` rules: tokens that the grammar spells from single characters.
//!
//! The parser reads those characters as ordinary terminals. Where white space parts two of them,
//! the scanner puts in one more terminal, the *gap*. This stage lets a gap follow every token and
//! stand inside none, and makes the rules of tokens greedy. No later stage treats them specially.

use affix_runtime::ids::TerminalId;

use crate::common::diagnostic::{Diagnostic, Location};
use crate::ir::cfg::{Cfg, Part};
use crate::ir::model::{
    Clause, Definition, DefinitionId, DefinitionKind, GAP_RULE, Grammar, GroupKind, Lexicon,
    Member, MemberKind, Sequence, Spelling, Target, Terminal,
};

/// One flag of each kind for each definition.
struct Rules<'g> {
    definitions: &'g [Definition],
    /// It is a token that the parser can reach, or part of one.
    inside: Vec<bool>,
    /// It is reached from the start symbol, and not only through tokens.
    outside: Vec<bool>,
    cfg: Cfg,
}

pub(crate) fn prepare(grammar: &mut Grammar) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    let Some(option) = grammar.lexicon.words else {
        let spelled = grammar.definitions.iter().filter(|definition| definition.spelled);
        diagnostics.extend(spelled.map(needs_option));
        return diagnostics;
    };
    check_lexicon(&grammar.lexicon, option, &mut diagnostics);
    let Some(start) = grammar.start else { return diagnostics };
    let definitions = &grammar.definitions;
    let outside = reached(definitions, vec![start], |definition| !definition.spelled);
    let tokens = (0..definitions.len()).filter(|&rule| outside[rule] && definitions[rule].spelled);
    let inside = reached(definitions, tokens.map(DefinitionId::new).collect(), |_| true);
    let rules = Rules { cfg: base_grammar(grammar, start), definitions, inside, outside };
    rules.check(start, &mut diagnostics);
    if rules.inside.contains(&true) && !rules.inside[start.index()] {
        let (spelling, inside) = (rules.spelling(&grammar.lexicon), rules.inside);
        grammar.lexicon.spelling = spelling;
        add_gaps(grammar, &inside, option);
    }
    diagnostics
}

fn needs_option(rule: &Definition) -> Diagnostic {
    let message = format!("`{}` is spelled, which needs `option words;`", rule.name);
    Diagnostic::error("bad_option", rule.location, message)
}

fn check_lexicon(lexicon: &Lexicon, option: Location, diagnostics: &mut Vec<Diagnostic>) {
    let (literals, tokens): (Vec<_>, Vec<_>) =
        lexicon.terminals.iter().partition(|terminal| terminal.is_literal);
    let skips = lexicon.skips.iter().map(|skip| skip.pattern.location);
    let rejects = lexicon.rejects.iter().flat_map(|reject| &reject.patterns);
    let patterns = tokens.iter().map(|token| token.location).chain(skips);
    diagnostics.extend(patterns.chain(rejects.map(|pattern| pattern.location)).map(|location| {
        Diagnostic::error("bad_option", location, "this scanner has no `token`, `skip` or `reject`")
            .with_note(option, "its terminals are the literals of the rules")
    }));
    if lexicon.ignore_case {
        let message = "`option words` and `option ignore_case` exclude each other";
        diagnostics.push(Diagnostic::error("bad_option", option, message));
    }
    diagnostics.extend(literals.into_iter().filter_map(unscannable));
}

/// An error if the scanner could never cut `literal` from a text.
fn unscannable(literal: &Terminal) -> Option<Diagnostic> {
    let text = &literal.name;
    let is_symbol = |c: char| !(c.is_alphanumeric() || c.is_whitespace() || "'\"`".contains(c));
    let (code, message) = match text.chars().count() {
        0 => ("empty_token", "a terminal cannot be empty".to_owned()),
        1 => return None,
        2 if text.starts_with('\\') => return None,
        _ if text.chars().all(char::is_alphanumeric) || text.chars().all(is_symbol) => return None,
        _ => ("bad_terminal", format!("the terminal {text:?} is neither a word nor a symbol")),
    };
    Some(Diagnostic::error(code, literal.location, message).with_help(
        "a terminal is one character, a run of letters and digits, or a run of other visible \
         characters with no quote in it",
    ))
}

fn bodies(definition: &Definition) -> impl Iterator<Item = &Sequence> {
    definition.clauses.iter().map(|clause| &clause.body)
}

/// Calls `visit` on every member of a definition, those in groups included.
fn each_member<'g>(definition: &'g Definition, mut visit: impl FnMut(&'g Member)) {
    let mut sequences: Vec<&Sequence> = bodies(definition).collect();
    while let Some(sequence) = sequences.pop() {
        for member in &sequence.members {
            visit(member);
            if let MemberKind::Group(_, alternatives) = &member.kind {
                sequences.extend(alternatives);
            }
        }
    }
}

fn called_rule(definitions: &[Definition], member: &Member) -> Option<DefinitionId> {
    let MemberKind::Call(Target::Definition(id), _) = member.kind else { return None };
    (definitions[id.index()].kind == DefinitionKind::Rule).then_some(id)
}

/// Flags the rules in `work` and those that they call, going on from the rules that it `enters`.
fn reached(
    definitions: &[Definition],
    mut work: Vec<DefinitionId>,
    enters: impl Fn(&Definition) -> bool,
) -> Vec<bool> {
    let mut flags = vec![false; definitions.len()];
    while let Some(id) = work.pop() {
        let definition = &definitions[id.index()];
        if !std::mem::replace(&mut flags[id.index()], true) && enters(definition) {
            each_member(definition, |member| work.extend(called_rule(definitions, member)));
        }
    }
    flags
}

impl Rules<'_> {
    fn check(&self, start: DefinitionId, diagnostics: &mut Vec<Diagnostic>) {
        let Self { definitions, inside, outside, cfg } = self;
        if inside[start.index()] {
            let Definition { name, location, .. } = &definitions[start.index()];
            let message = format!("the start symbol `{name}` cannot be a token or part of one");
            return diagnostics.push(Diagnostic::error("bad_start", *location, message));
        }
        for (index, rule) in definitions.iter().enumerate() {
            if rule.spelled && inside[index] && cfg.is_nullable(cfg.rule(index)) {
                let message = format!("the token `{}` can derive the empty text", rule.name);
                diagnostics.push(Diagnostic::error("empty_token", rule.location, message));
            }
            if outside[index] && !inside[index] {
                each_member(rule, |member| {
                    let used = called_rule(definitions, member).filter(|used| inside[used.index()]);
                    let part = used.map(|used| &definitions[used.index()]).filter(|it| !it.spelled);
                    diagnostics.extend(part.map(|part| part_outside(part, member.location)));
                });
            }
        }
    }

    fn spelling(&self, lexicon: &Lexicon) -> Vec<Spelling> {
        let count = lexicon.terminals.len();
        let (mut within, mut without) = (vec![false; count], vec![false; count]);
        let (mut begins, firsts) = (vec![Vec::new(); count + 1], self.cfg.first_sets());
        for (index, rule) in self.definitions.iter().enumerate() {
            each_member(rule, |member| {
                if let MemberKind::Terminal(terminal, _) = member.kind {
                    within[terminal.index()] |= self.inside[index];
                    without[terminal.index()] |= self.outside[index] && !self.inside[index];
                }
            });
            if rule.spelled && self.outside[index] {
                let first = firsts.members(self.cfg.first_row(self.cfg.rule(index)));
                first.for_each(|id| begins[id as usize].push(rule.name.clone()));
            }
        }
        let spelling = |(index, tokens): (usize, Vec<String>)| {
            let is_character = lexicon.terminals[index].name.chars().count() == 1;
            match within[index] {
                true if is_character && !without[index] && !tokens.is_empty() => {
                    Spelling::Begins(tokens)
                }
                true => Spelling::Occurs,
                false => Spelling::Never,
            }
        };
        begins.into_iter().take(count).enumerate().map(spelling).collect()
    }
}

fn part_outside(part: &Definition, location: Location) -> Diagnostic {
    let message = format!("`{}` is part of a token, but is used here outside one", part.name);
    Diagnostic::error("sub_token", location, message)
        .with_note(part.location, "mark it as a token of its own, or define a copy for this use")
}

/// The definitions keep their numbers, and each group is a further rule. A member that could not be
/// resolved is a terminal after all others.
fn base_grammar(grammar: &Grammar, start: DefinitionId) -> Cfg {
    let (definitions, invalid) = (&grammar.definitions, grammar.lexicon.terminals.len());
    let bodies = definitions.iter().enumerate().flat_map(|(i, it)| bodies(it).map(move |b| (i, b)));
    let (mut pending, mut rules) = (Vec::from_iter(bodies), definitions.len());
    let mut productions = Vec::new();
    while let Some((rule, sequence)) = pending.pop() {
        let right = sequence.members.iter().filter_map(|member| match &member.kind {
            MemberKind::Terminal(terminal, _) => Some(Part::Terminal(terminal.index())),
            MemberKind::Invalid(_) => Some(Part::Terminal(invalid)),
            MemberKind::Group(kind, alternatives) => {
                // One round of a repetition begins and ends as any number of them do.
                pending.extend(alternatives.iter().map(|inner| (rules, inner)));
                productions.extend((*kind != GroupKind::Choice).then_some((rules, Vec::new())));
                rules += 1;
                Some(Part::Rule(rules - 1))
            }
            _ => called_rule(definitions, member).map(|called| Part::Rule(called.index())),
        });
        let right: Vec<_> = right.collect();
        productions.push((rule, right));
    }
    Cfg::plain(invalid + 1, rules, start.index(), productions)
}

fn add_gaps(grammar: &mut Grammar, inside: &[bool], location: Location) {
    let Grammar { definitions, lexicon, .. } = grammar;
    definitions.iter_mut().zip(inside).for_each(|(rule, inside)| rule.greedy |= inside);
    let gap = DefinitionId::new(definitions.len());
    let ends_token = |member: &Member| match member.kind {
        MemberKind::Terminal(terminal, _) => lexicon.spelling[terminal.index()] != Spelling::Never,
        MemberKind::Call(Target::Definition(called), _) => inside[called.index()],
        _ => false,
    };
    for (rule, _) in definitions.iter_mut().zip(inside).filter(|(_, inside)| !**inside) {
        rule.clauses.iter_mut().for_each(|clause| let_gaps_in(&mut clause.body, gap, &ends_token));
    }
    definitions.push(gap_rule(TerminalId::new(lexicon.terminals.len()), location));
    lexicon.terminals.push(Terminal {
        name: "␣".to_owned(),
        description: Some("white space".to_owned()),
        location,
        ..Terminal::default()
    });
}

/// Puts the rule `gap` after every member that ends a token.
fn let_gaps_in(sequence: &mut Sequence, gap: DefinitionId, ends_token: &impl Fn(&Member) -> bool) {
    for mut member in std::mem::take(&mut sequence.members) {
        if let MemberKind::Group(_, alternatives) = &mut member.kind {
            alternatives.iter_mut().for_each(|inner| let_gaps_in(inner, gap, ends_token));
        }
        let call = MemberKind::Call(Target::Definition(gap), Vec::new());
        let follower = ends_token(&member).then(|| Member::plain(call, member.location));
        sequence.members.extend([member].into_iter().chain(follower));
    }
}

fn gap_rule(gap: TerminalId, location: Location) -> Definition {
    let clause = |members, weight| Clause {
        variables: Vec::new(),
        head: Vec::new(),
        head_location: location,
        body: Sequence { members, precedence: None, weight, preference: None, location },
    };
    Definition {
        name: GAP_RULE.to_owned(),
        kind: DefinitionKind::Rule,
        parameters: Vec::new(),
        clauses: vec![
            clause(vec![Member::plain(MemberKind::Terminal(gap, None), location)], None),
            // `affixc generate` parts all tokens.
            clause(Vec::new(), Some(0)),
        ],
        spelled: false,
        greedy: true,
        eager: false,
        general: false,
        location,
    }
}
