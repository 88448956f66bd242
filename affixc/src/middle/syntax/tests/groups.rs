//! Groups parse as their spelled-out alternatives do, and the builder sees them as written.

use affix_runtime::ids::ProductionId;
use affix_runtime::program::{Program, Symbol};
use affix_runtime::report::Span;
use affix_runtime::syntax::{Builder, Entry, Input, Token, parse};
use fastrand::Rng;

use super::{build, random};

/// Checks each node against its production, and brackets the text of named rules.
struct Checker<'a> {
    program: &'a Program,
    text: &'a str,
    nodes: Vec<(Symbol, String)>,
}

impl Builder for Checker<'_> {
    type Item = usize;

    fn token(&mut self, Token { terminal, span, .. }: Token) -> usize {
        let text = self.text[span.start as usize..span.end as usize].to_owned();
        self.nodes.push((Symbol::Terminal(terminal), text));
        self.nodes.len() - 1
    }

    fn reduce(&mut self, id: ProductionId, children: &[Entry<usize>], span: Span) -> usize {
        let production = &self.program.productions[id.index()];
        let symbols = children.iter().map(|child| self.nodes[child.item].0);
        assert!(symbols.eq(production.children.iter().map(|child| child.symbol)));
        let inside: String = children.iter().map(|child| &*self.nodes[child.item].1).collect();
        assert_eq!(
            inside.replace(['(', ')'], ""),
            self.text[span.start as usize..span.end as usize]
        );
        let anonymous = self.program.rules[production.rule.index()].anonymous;
        let text = if anonymous { inside } else { format!("({inside})") };
        self.nodes.push((Symbol::Rule(production.rule), text));
        self.nodes.len() - 1
    }
}

/// The grammar's k, and the tree of each input. `None` if it has a conflict.
fn trees(grammar: &str, inputs: &[String]) -> Option<(u32, Vec<Option<String>>)> {
    let (normal, tables, diagnostics) = build(grammar);
    let tree = |text: &String| {
        let mut checker = Checker { program: &normal.program, text, nodes: Vec::new() };
        let root = parse(&tables, Input::Text(text), &mut checker).ok()?;
        Some(checker.nodes.swap_remove(root).1)
    };
    let is_sound = diagnostics.is_empty() && !tables.lr.actions.is_empty();
    is_sound.then(|| (tables.lr.lookahead, inputs.iter().map(tree).collect()))
}

/// Random members with groups in them, and all their spelled-out alternatives.
fn members(rng: &mut Rng, depth: u32) -> (String, Vec<Vec<&'static str>>) {
    let (mut written, mut spelled) = (Vec::new(), vec![Vec::new()]);
    for _ in 0..rng.u32(1..=2 + u32::from(depth == 0)) {
        let (text, alternatives) = if depth < 2 && rng.u32(0..3) == 0 {
            let (first, mut alternatives) = members(rng, depth + 1);
            let (second, more) = members(rng, depth + 1);
            let is_option = rng.bool();
            alternatives.extend(if is_option { vec![Vec::new()] } else { more });
            (
                if is_option { format!("[{first}]") } else { format!("({first} | {second})") },
                alternatives,
            )
        } else {
            let symbol = ["\"0\"", "\"1\"", "\"2\"", "s"][rng.usize(0..4)];
            (symbol.to_owned(), vec![vec![symbol]])
        };
        written.push(text);
        let rows = spelled
            .iter()
            .flat_map(|row| alternatives.iter().map(move |more| [&row[..], more].concat()));
        spelled = rows.collect();
    }
    (written.join(", "), spelled)
}

#[test]
fn groups_parse_as_their_spelled_out_alternatives() {
    let text = |string: Vec<u32>| string.iter().map(u32::to_string).collect();
    let inputs: Vec<String> = random::strings(5).into_iter().map(text).collect();
    let mut sound = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (written, spelled) = members(&mut rng, 0);
        if spelled.len() > 12 {
            continue;
        }
        let row = |row: &Vec<&str>| if row.is_empty() { "()".to_owned() } else { row.join(", ") };
        let spelled = spelled.iter().map(row).collect::<Vec<_>>().join(" | ");
        let precedence = ["", r#"left "0"; right "1"; nonassoc "2";"#][seed as usize % 2];
        let grammar =
            |right: &str| format!(r#"option lookahead = 2; {precedence} s -> "2", "2" | {right};"#);
        let found = trees(&grammar(&written), &inputs);
        assert!(found == trees(&grammar(&spelled), &inputs), "{}", grammar(&written));
        sound += usize::from(found.is_some());
    }
    assert!(sound > 50, "{sound}");
}

#[test]
fn an_operator_in_a_group_has_its_own_precedence() {
    let grammar = r#"left "+"; left "*"; right "!"; e -> e, ("+" | "*"), e, ["!"] | "x" | "[", {e, ";"}, "]";"#;
    let inputs = ["x+x*x+x", "x*x+x*x", "[x;x;]"].map(str::to_owned);
    let expected = ["(((x)+((x)*(x)))+(x))", "(((x)*(x))+((x)*(x)))", "([(x);(x);])"];
    assert_eq!(
        trees(grammar, &inputs),
        Some((1, expected.map(|tree| Some(tree.to_owned())).into()))
    );
}

#[test]
fn lookahead_reaches_across_the_parsers_batches() {
    let grammar = r#"top -> {a, "x", "x", "y" | b, "x", "x", "z"}; a -> "q"; b -> "q";"#;
    let input = "qxxyqxxz".repeat(700);
    let expected = format!("({})", "(q)xxy(q)xxz".repeat(700));
    assert_eq!(trees(grammar, &[input]), Some((3, vec![Some(expected)])));
}
